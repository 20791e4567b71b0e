"""What a command loads decides how soon it starts."""

import subprocess
import sys

import pytest

NUMERICAL = {"numpy", "scipy", "pandas", "matplotlib", "numba", "llvmlite", "sympy", "simpy", "dask"}


def loaded_by(*arguments):
    script = """
import sys
from markovail.cli import main
status = main(sys.argv[1:])
print("\\n", *sys.modules)
sys.exit(status)
"""
    run = subprocess.run([sys.executable, "-c", script, *map(str, arguments)], capture_output=True, check=True)
    return set(run.stdout.splitlines()[-1].decode().split())


@pytest.mark.parametrize("arguments", [("--help",), ("validate", "--help"), ("--version",)])
def test_help_loads_no_numerical_library(arguments):
    loaded = loaded_by(*arguments)
    assert "click" in loaded
    assert not loaded & NUMERICAL


def test_a_small_solve_loads_no_compiler(tmp_path):
    loaded = loaded_by("solve", "washing", "--out", tmp_path)
    assert "numpy" in loaded
    assert not loaded & {"numba", "llvmlite", "pandas", "dask", "sympy", "scipy.stats", "matplotlib"}


@pytest.mark.parametrize("name", ["audit", "export"])
def test_a_package_does_not_hide_the_function_of_its_name(name):
    script = (
        f"import importlib.util, inspect, markovail; package = 'markovail.{name}'\n"
        "importlib.util.find_spec(package) and importlib.import_module(package)\n"
        f"from markovail import {name}\n"
        f"assert inspect.isfunction({name}) and markovail.{name} is {name}"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
