"""markovail list and markovail new."""

import re

import pytest

from markovail.scenarios import load, load_text
from markovail.studies.list import list as list_bundled
from markovail.studies.new import new
from tests.command_line import markovail
from tests.plants import PAPERS

NAMES = [*sorted(PAPERS), "backup-power", "boiler-feed", "bottling-line", "crushing-line", "gas-plant", "rts"]
NAMES += ["safety-loop"]


def test_list():
    run = markovail("list")
    assert run.status == 0
    assert [line.split()[0] for line in run.stdout.splitlines()[4 : 4 + len(NAMES)]] == NAMES
    assert list(list_bundled().to_frame()["name"]) == NAMES


def test_list_as_json():
    printed = markovail("list", "--json").json
    assert (printed["format"], printed["command"]) == (1, "list")
    assert {each["name"]: each["claims"] for each in printed["scenarios"]} == {name: name in PAPERS for name in NAMES}


def test_new_prints_a_scenario_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = markovail("new")
    assert (run.status, load_text(run.stdout).notes, list(tmp_path.iterdir())) == (0, (), [])
    assert markovail("new", "--json").json["text"] == run.stdout
    assert run.stdout.isascii()


def test_the_starters_optional_keys_work():
    text, count = re.subn(r"(?m)^( *)# (\w+: )", r"\1\2", new().text)
    assert (count, load_text(text).notes) == (6, ())


def test_new_writes_a_file_but_never_over_one(tmp_path):
    path = tmp_path / "plant.yaml"
    assert markovail("new", path).status == 0
    assert load(path).name == "Boiler feed"
    path.write_text("mine")
    run = markovail("new", path)
    assert (run.status, "exists already" in run.stderr, path.read_text()) == (2, True, "mine")


@pytest.mark.parametrize("name", ["no-such-folder/plant.yaml", "x" * 300])
def test_new_explains_a_place_it_cannot_write(tmp_path, name):
    run = markovail("new", tmp_path / name)
    assert (run.status, "cannot be written" in run.stderr) == (2, True)
