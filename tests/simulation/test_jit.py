"""numba's cache and its switch must not end a run."""

import json
import os
import subprocess
import sys

import numba
import pytest
from numba.core import caching, event

from markovail.simulation.jit import entry
from tests.plants import reference_path


def compilations():
    """Of a small entry, defined anew as in a fresh process."""

    def double(number):
        return 2 * number

    with event.install_recorder("numba:compile") as recorder:
        assert entry(double)(21) == 42
    return sum(each.is_start for _, each in recorder.buffer)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("kept", [0, 40])
def test_a_damaged_file_is_compiled_afresh_and_mended(cache, pattern, kept):
    assert compilations() == 1
    (file,) = cache.rglob(pattern)
    file.write_bytes(file.read_bytes()[:kept])
    assert [compilations(), compilations()] == [1, 0]


def test_a_file_that_cannot_be_written_costs_only_the_compilation(cache, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert [compilations(), compilations()] == [1, 1]


def test_with_numba_turned_off_simpy_plays(tmp_path):
    words = ["simulate", reference_path("cases/single"), "--seed", 1, "--replications", 100, "--workers", 1, "--json"]
    words += ["--measure", "mttf"]
    command = [sys.executable, "-m", "markovail", *map(str, words), "--out", str(tmp_path)]
    run = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, check=False)
    assert (run.returncode, json.loads(run.stdout).get("engine")) == (0, "simpy")
