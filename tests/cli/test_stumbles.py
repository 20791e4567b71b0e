"""What a newcomer meets: common slips, a narrow terminal, and several logs in one folder."""

from pathlib import Path

import pytest

from tests.command_line import markovail


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "text", "options", "remedy"),
    [
        ("plant.yaml", "subsystems: {pump: {MTBF: 100}}", (), "Write failure: {mean: ...}."),
        ("plant.yaml", "subsystems: {pump: {mttr: 5}}", (), "Write repair: {mean: ...}."),
        ("log.csv", "start,end\n1,2\n", (), "markovail fit"),
        ("plant.yaml", "", ("--tolerance", "5%"), "--tolerance takes a plain number"),
    ],
)
def test_a_common_slip_gets_its_own_remedy(name, text, options, remedy):
    Path(name).write_text(text, encoding="utf-8")
    done = markovail("validate", name, *options)
    assert done.status == 2
    assert remedy in done.stderr


def test_a_narrow_terminal_keeps_names_whole_and_indents_bullets(monkeypatch):
    for name, value in {"TTY_COMPATIBLE": "1", "TERM": "xterm", "COLUMNS": "80"}.items():
        monkeypatch.setenv(name, value)
    shown = markovail("rank", "uncaser").stdout
    assert "visual_inspection" in shown
    assert shown.partition("  - Birnbaum")[2].splitlines()[1].startswith("    ")


def test_each_log_gives_a_scenario_of_its_own_name():
    Path("east pumps.csv").write_text("time\n" + "\n".join(map(str, range(10, 200, 13))), encoding="utf-8")
    done = markovail("fit", "east pumps.csv")
    scenario = Path("reports", "east-pumps-fit", "east-pumps.yaml")
    assert scenario.exists()
    assert f"Scenario: {scenario}" in done.stdout


def test_a_trace_replaces_an_earlier_trace_but_not_a_log():
    command = ("simulate", "washing", "--measure", "failures", "--replications", 100, "--seed", 1, "--trace", "my.csv")
    assert [markovail(*command).status for _ in range(2)] == [0, 0]
    Path("my.csv").write_text("start,end\n1,2\n", encoding="utf-8")
    assert markovail(*command).status == 2
    assert Path("my.csv").read_text(encoding="utf-8") == "start,end\n1,2\n"
