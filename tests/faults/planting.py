"""Faults, and how one is planted in the running code.

simulated.yaml lists the faults under the rules of docs/rules.md. Each names the `case` that catches it,
and then its edits as `module:function: {snippet: replacement}`. When a function is rewritten and its snippet is gone,
the test says so: write the same fault in the new code's terms.
"""

import __future__

import inspect
import pkgutil
import textwrap
from contextlib import contextmanager
from pathlib import Path
from types import CodeType
from typing import NamedTuple

import pytest
from ruamel.yaml import YAML


class Fault(NamedTuple):
    rule: str
    name: str
    case: str
    edits: dict

    def __str__(self):
        return f"{self.rule}: {self.name}"


def read_faults(file_name, package):
    listed = YAML(typ="safe").load(Path(__file__).with_name(file_name))
    return [
        Fault(rule, name, entry["case"], {f"{package}.{place}": entry[place] for place in entry if place != "case"})
        for rule, faults in listed.items()
        for name, entry in faults.items()
    ]


@contextmanager
def planted(fault):
    """Swapping the code inside a function reaches every caller, however it was imported."""
    with pytest.MonkeyPatch.context() as patch:
        for place, replacements in fault.edits.items():
            function = _plain_function(pkgutil.resolve_name(place))
            patch.setattr(function, "__code__", _edited_code(function, replacements))
        yield


def _plain_function(found):
    """The function inside a property, a cached property or a decorator."""
    inside = next((getattr(found, inner) for inner in ("fget", "func") if hasattr(found, inner)), found)
    return inspect.unwrap(inside)


def _edited_code(function, replacements):
    source = textwrap.dedent(inspect.getsource(function))
    for snippet, replacement in replacements.items():
        assert source.count(snippet) == 1, f"{function.__qualname__} must hold {snippet!r} exactly once"
        source = source.replace(snippet, replacement)
    module = compile(source, f"<faulty {function.__qualname__}>", "exec", __future__.annotations.compiler_flag)
    return next(each for each in module.co_consts if isinstance(each, CodeType) and each.co_name == function.__name__)
