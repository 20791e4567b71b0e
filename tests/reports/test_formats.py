"""format-1.json holds results that were published as format 1. Never regenerate it: a key in it is a promise."""

import json
from pathlib import Path

import pytest

from tests.command_line import markovail

FROZEN = json.loads((Path(__file__).parent / "format-1.json").read_text(encoding="utf-8"))


def shape(value, path=""):
    """Each key's path, with the JSON type that it holds."""
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in shape(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {(path, "list"), *(found for item in value for found in shape(item, f"{path}[]"))}
    return {(path, "float" if type(value) is int else type(value).__name__)}


@pytest.mark.parametrize("command", FROZEN)
def test_every_key_of_format_1_is_kept_with_its_type(command, tmp_path):
    now = markovail(*command.split(), "--json", "--out", tmp_path).json
    assert now["format"] == 1
    assert shape(FROZEN[command]) - shape(now) == set()
