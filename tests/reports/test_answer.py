"""How every report opens, and the one way in which figures and their bases are shown."""

import io
import re

import numpy as np
import pytest
import rich.console

import markovail as mv
from markovail import model as m
from markovail.reports import bases, publish, tables, terminal
from markovail.reports.answer import opened
from markovail.reports.document import Cell, Document, Table
from markovail.studies.answer import Answer
from markovail.studies.twin_gap import Twin
from tests.plants import reference_path, unit

STUDIES = {
    "solve": {"measures": ["availability"]},
    "sweep": {"vary": {"mu1": [0.01, 0.02]}},
    "sensitivity": {"measures": ["mttf"], "wrt": ["mu1"]},
    "rank": {},
    "trend": {},
    "depart": {"departures": ["single_crew"]},
}
KEYS = re.compile("|".join(name for name in m.MEASURES if "_" in name or name in ("mttf", "mtbf")))


def opening(result):
    return {each.label: each.value for each in publish.document_of(result).answer}


@pytest.mark.parametrize("command", STUDIES)
def test_whatever_was_asked_the_long_run_comes_first_and_in_plain_words(command):
    result = getattr(mv, command)("washing", **STUDIES[command])
    assert list(opening(result).items()) == [
        ("Long-run availability", "0.6096"),
        ("Downtime a year", "3,420 h"),
        ("Verdict", "Not checked"),
        ("Main cause", "cleaner"),
    ]
    assert not KEYS.search(re.sub(r"\[\w+\]", "", str(result)))


def test_the_answer_is_the_plants_even_when_the_twin_is_asked_for():
    result = mv.solve(reference_path("cases/cold-pair"), against="twin")
    assert result.value("steady_availability") == pytest.approx(6 / 7)
    assert opening(result)["Long-run availability"] == "0.9037"


@pytest.mark.parametrize(("down", "text"), [(1e-2, "87.6 h"), (1e-5, "5.26 min"), (1e-9, "0.0315 s")])
def test_downtime_a_year_is_in_a_unit_that_suits_it(down, text):
    assert opening(mv.solve(m.Plant([unit("a", down, 1 - down)]), times=[1]))["Downtime a year"] == text


def test_a_plant_that_is_never_repaired_opens_with_its_life():
    plant = m.Plant([m.Subsystem("lamp", failure=m.Exponential(0.01))])
    assert opening(mv.solve(plant, times=[100])) == {
        "Mean time to first failure": "100",
        "Reliability at time 100": "0.3679",
        "Long-run availability": "None",
        "Verdict": "Not checked",
    }


def test_causes_that_tie_are_named_together_and_a_chain_names_its_state():
    assert opening(mv.solve(m.Plant([unit("a", 1, 9), unit("b", 1, 9)]), times=[1]))["Main cause"] == "a and b"
    moves = [("ok", "leak", 1), ("ok", "jam", 1), ("leak", "ok", 3), ("jam", "ok", 1)]
    chain = m.BareChain("ok", ["ok"], [m.Transition(a, b, m.Exponential(rate)) for a, b, rate in moves])
    causes = mv.solve(m.Plant(chain=chain), times=[1]).answer.causes
    assert [(name, each.value) for name, each in causes.items()] == [
        ("jam", pytest.approx(0.75)),
        ("leak", pytest.approx(0.25)),
    ]


def test_an_answer_that_may_not_simulate_does_not():
    scenario = mv.load(reference_path("faults/patched-up"))
    assert Answer(scenario, {}, spare_events=0).availability.value is None


def test_a_table_gives_the_basis_only_if_it_mixes_them_and_has_no_empty_column():
    def cells(*lines):
        made = tables.table(
            ["Time", "A", "B", "C"], [(time, *line, "x") for time, line in zip("12", lines, strict=True)]
        )
        return [made.columns, *made.rows]

    exact, fitted, absent = m.Figure(1.0), m.Figure(2.0, basis="fitted"), m.Figure(None)
    assert cells((exact, absent), (exact, "")) == [["Time", "A", "C"], ("1", "1", "x"), ("2", "1", "x")]
    assert cells((exact, fitted), (exact, absent))[0] == ["Time", "A, exact", "B, fitted", "C"]
    assert [line[3] for line in cells((exact, exact), (exact, fitted))] == ["Basis", "exact", "exact, fitted"]


@pytest.mark.parametrize(("error", "said"), [(1.0, "would be off"), (20.0, None)])
def test_the_twin_is_called_off_only_beyond_the_range_of_the_plants_figure(error, said):
    row = m.Row("mttf")
    own = {row: m.Figure(100.0, basis="simulation", below=error, above=error)}
    notices = bases.twin_comparison(own, Twin({row: m.Figure(110.0, basis="twin")}), "h")
    assert [said in each.text and "as 110 h" in each.text for each in notices] == [True] * bool(said)


@pytest.mark.parametrize("width", [50, 80, 120])
def test_a_terminal_of_any_width_loses_no_column_and_breaks_no_figure(width):
    figures = [f"0.98{index}071 ± 0.000046" for index in range(6)]
    headings = [Cell("Mean availability", key="mean_availability")] * 6
    table = Table(["Time (h)", *headings], [["8,760", *figures]])
    screen = rich.console.Console(file=io.StringIO(), width=width, force_terminal=True, color_system=None)
    terminal.show(Document(title="", headline="", summary=[table]), screen)
    lines = [line for line in screen.file.getvalue().splitlines() if "±" in line]
    assert [figure for line in lines for figure in re.findall(r"\S+ ± \S+", line)] == figures
    assert all(line.split()[0] == "8,760" and len(line.rstrip()) <= width for line in lines)


def test_a_twin_that_is_nearly_twice_the_plant_is_said_to_be_so():
    row = m.Row("mttf")
    (notice,) = bases.twin_comparison({row: m.Figure(1.0)}, Twin({row: m.Figure(1.999995)}, ("a change",)), None)
    assert "2.0 times the true" in notice.text


def test_a_figure_that_could_be_anything_is_not_put_in_percent():
    wide = m.Figure(np.float64(0.9999), np.float64(1e-4), basis="simulation", below=0.9999, above=1e-4)
    found = Answer(mv.load(m.Plant([unit("a", 1, 9)])), {m.Row("steady_availability"): wide})
    assert opened(Document(title="", headline=""), found).answer[0].remark == "simulated"
