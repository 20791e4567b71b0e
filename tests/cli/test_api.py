import inspect

import pytest

import markovail
from markovail.arguments import annotations_of
from markovail.cli.commands import COMMANDS


@pytest.mark.parametrize("name", sorted(COMMANDS.keys() - {"serve"}))
def test_each_command_is_a_documented_function_with_a_keyword_for_each_flag(name):
    function = getattr(markovail, name)
    assert inspect.isfunction(function)
    assert function.__doc__
    assert name in dir(markovail)
    flags = {each.key for each in COMMANDS[name].flags} - {"json", "out", "save", "trace_file"}
    assert flags == annotations_of(function).keys() - {"progress", "interim"}


def test_a_star_import_gives_the_api_and_spares_pythons_list():
    names = {}
    exec("from markovail import *", names)
    assert {"load", "validate", "Plant", "InputError"} <= set(names)
    assert "list" not in names


def test_a_result_shows_itself_in_every_form():
    result = markovail.solve("washing", times=[10, 20], measures=["availability"])
    assert list(result.to_frame()["time"]) == [10, 20]
    assert result.plot().axes
    assert result._repr_html_().startswith("<iframe ")
    assert "availability" in str(result)
    with pytest.raises(markovail.InputError, match="Did you mean blocks"):
        result.plot("block")
