from markovail.cli import progress
from markovail.simulation.settings import Progress


def test_compiling_is_said_once_and_a_quick_run_says_nothing_more(capsys):
    display = progress.ProgressDisplay()
    for stage in ("compiling", "compiling", "simulating"):
        display(Progress(stage, 1, 2))
    output = capsys.readouterr()
    assert (output.out, output.err.count("\n"), output.err.split()[0]) == ("", 1, "Compiling")


def test_a_long_run_writes_plain_lines_to_a_log(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_LOG_SECONDS", 0)
    monkeypatch.setenv("TTY_COMPATIBLE", "0")
    progress.ProgressDisplay()(Progress("simulating", 1000, 4000))
    assert capsys.readouterr() == ("", "Simulating: 1,000 of about 4,000 events.\n")


def test_a_long_run_draws_a_bar_in_a_terminal_and_gives_the_cursor_back(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    display = progress.ProgressDisplay()
    display(Progress("simulating", 1000, 4000))
    display.close()
    output = capsys.readouterr()
    assert output.out == ""
    assert "1,000 of about 4,000 events" in output.err
    assert "\x1b[?25h" in output.err


def test_a_pilot_makes_no_guess_at_the_whole(capsys, monkeypatch):
    monkeypatch.setattr(progress, "_LOG_SECONDS", 0)
    monkeypatch.setenv("TTY_COMPATIBLE", "0")
    progress.ProgressDisplay()(Progress("simulating", 1, 1))
    assert capsys.readouterr().err == "Simulating: 1 event so far.\n"
