import re
from pathlib import Path

import pytest

from markovail.cli import main
from markovail.cli.commands import COMMANDS
from markovail.errors import InternalError
from tests.command_line import markovail


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--sed", 1), "--seed"),
        (("--seed", "x"), "--seed"),
        (("--set", "mu1"), "NAME=VALUE"),
        (("--set", "mu1=1", "--set", "mu1=2"), "twice"),
        (("--set", "mu1=nan"), "mu1"),
        (("--set", "lamda1=1"), "Did you mean lambda1?"),
        (("--times", "1,,2"), "empty entry"),
        (("--times", "-1"), "negative"),
        (("--measure", "mtff"), "Did you mean mttf?"),
        (("--replications", 1.5), "whole number"),
        (("--replications", "inf"), "whole number"),
        (("--max-states", 0), "--max-states"),
        (("--confidence", 95), "--confidence"),
        (("--tolerance", "nan"), "--tolerance"),
        (("--engine", "simply"), "Did you mean simpy?"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(tmp_path, flags, words):
    run = markovail("validate", "washing", *flags, "--out", tmp_path / "reports")
    assert (run.status, run.stdout) == (2, "")
    assert words in run.stderr
    assert not list(tmp_path.iterdir())


def test_an_unknown_command_gets_a_suggestion():
    run = markovail("validat", "washing")
    assert run.status == 2
    assert "validate" in run.stderr


def test_a_flag_that_must_be_given_is_named():
    run = markovail("export", "washing")
    assert (run.status, "--to" in run.stderr) == (2, True)


def test_with_json_an_error_is_one_object_too(tmp_path):
    path = tmp_path / "plant.yaml"
    path.write_text("format: 1\nsubsystems:\n  pump: {failure: {rate: 1}, repair: 8}\n")
    run = markovail("validate", path, "--json", "--out", tmp_path)
    error = run.json["error"]
    assert (run.status, run.json["command"], error["status"], error["line"]) == (2, "validate", 2, 3)
    assert error["message"] == run.stderr.strip()


@pytest.mark.parametrize("error", [InternalError("the engines differ"), ZeroDivisionError("oops"), EOFError()])
def test_a_fault_of_ours_exits_4_without_a_traceback(tmp_path, monkeypatch, error):
    def fail(*arguments, **keywords):
        raise error

    monkeypatch.delenv("MARKOVAIL_TRACEBACK", raising=False)
    monkeypatch.setattr("markovail.analytic.solve_exact", fail)
    run = markovail("validate", "washing", "--out", tmp_path)
    assert run.status == 4
    assert run.stderr.startswith(f"Internal error: {type(error).__name__}")
    assert "Traceback" not in run.stderr


def test_the_manual_names_every_option():
    manual = (Path(__file__).parents[2] / "docs" / "reference" / "commands.md").read_text(encoding="utf-8")
    flags = " ".join(each.names for command in COMMANDS.values() for each in command.flags if each.help)
    assert set(re.findall(r"--[\w-]+", flags)) - set(re.findall(r"--[\w-]+", manual)) == set()


@pytest.mark.parametrize("words", [["--help"], ["simulate", "--help"]])
def test_help_shows_no_value_after_a_flag(words, capsys):
    assert main(words) == 0
    shown = capsys.readouterr().out
    assert ("--trace  " if words[1:] else "--version  ") in shown
    assert "bool" not in shown
