import logging
import sys
import time

import pytest

import markovail as api
from markovail.cli import console, progress
from markovail.simulation.settings import Progress
from tests.command_line import markovail


def wait_for(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(progress, "_IN_A_LOG", (0.01, 0.01))
    monkeypatch.setattr(progress, "_IN_A_TERMINAL", (0.01, 0.01))


def test_the_first_beat_and_each_after_it_come_within_fifteen_seconds():
    assert max(*progress._IN_A_LOG, *progress._IN_A_TERMINAL) < 15


def test_a_command_that_never_calls_back_still_says_its_latest_stage(quick, monkeypatch):
    bundled = api.list

    def slow():
        wait_for(lambda: "Working (0:" in sys.stderr.getvalue())
        logging.getLogger("markovail.analytic.planner").info("Solving the pumps")
        wait_for(lambda: "Solving the pumps (0:" in sys.stderr.getvalue())
        return bundled()

    monkeypatch.setattr(api, "list", slow)
    run = markovail("list", "--json")
    assert run.status == 0
    assert run.json["command"] == "list"
    assert "\r" not in run.stderr


def test_a_terminal_has_one_line_which_gives_way_to_warnings_and_ends_at_the_answer(capsys):
    with console.guarded():
        console.status("Solving \x1b[2J", redraw=True)
        console.warn("A warning.")
        console.status("Simulating", redraw=True)
        console.write("The answer.")
        console.status("Too late", redraw=True)
    output = capsys.readouterr()
    drawn = [part.strip() for part in output.err.split("\r")]
    assert drawn == ["", "Solving \\x1b[2J", "", "A warning.", "Simulating", "", ""]
    assert output.out == "The answer."


def test_a_quick_command_says_nothing(monkeypatch):
    monkeypatch.setattr(progress, "_IN_A_LOG", (600, 600))
    assert markovail("list").stderr == ""


def test_compiling_is_said_once(capsys):
    display = progress.ProgressDisplay()
    for stage in ("compiling", "compiling", "simulating"):
        display(Progress(stage, 1, 2))
    output = capsys.readouterr()
    assert (output.out, output.err.count("\n"), output.err.split()[0]) == ("", 1, "Compiling")


@pytest.mark.parametrize(
    ("report", "stage"),
    [
        (Progress("simulating", 1000, 4000), "Simulating: 1,000 of about 4,000 events"),
        (Progress("simulating", 1, 1), "Simulating: 1 event so far"),
        (Progress("solving", 3, 10), "Solving: 3 of 10"),
    ],
)
def test_the_counts_of_a_study_are_the_stage(caplog, report, stage):
    with caplog.at_level(logging.INFO, "markovail"):
        progress.ProgressDisplay()(report)
    assert caplog.messages == [stage]
