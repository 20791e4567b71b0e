"""solve: the figures, the states' probabilities, and the command."""

import math
import subprocess
import sys

import pytest

from markovail import model as m
from markovail.errors import InputError
from markovail.studies.solve import solve
from tests.command_line import markovail
from tests.plants import PAPERS, expected_values, reference_path, unit
from tests.reports.hostile import NAMES, SCRIPT

SINGLE = m.Plant([unit("pump", 0.1, 0.4)])
LARGE = m.Plant(
    [unit(f"s{i}", 0.01 * (i + 1), 1, crew="c") for i in range(11)], crews=[m.Crew("c", order="preemptive")]
)


@pytest.mark.parametrize("name", PAPERS)
def test_the_papers_plants_have_their_reference_values(name):
    expected = expected_values("solve")[f"papers/{name}"]
    found = solve(name, times={row.time for row in expected} - {None})
    assert {row: found.value(*row) for row in expected} == pytest.approx(expected, rel=1e-8)


def test_state_probabilities_follow_the_closed_form():
    new, failed = solve(SINGLE, times=[0, 2]).state_probabilities.listed
    assert (new.up, failed.up) == (True, False)
    assert failed.over_time == pytest.approx((0, 0.2 * (1 - math.exp(-1))))
    assert (new.long_run, failed.long_run) == pytest.approx((0.8, 0.2))


def test_a_large_chain_lists_its_likeliest_states_only_on_request():
    options = {"times": [1], "measures": ["availability"]}
    assert solve(LARGE, **options).state_probabilities is None
    found = solve(LARGE, states=2, **options).to_dict()["state_probabilities"]
    assert found["left_out"] == 2**11 - 2
    assert [each["label"].split()[0] for each in found["states"]] == ["all", "s10"]


def test_the_command_gives_json_and_a_report(tmp_path):
    run = markovail("solve", "washing", "--json", "--out", tmp_path, "--measure", "mttf", "--set", "mu1=1")
    assert (run.status, run.json["states"], run.json["approximations"]) == (0, 12, [])
    assert run.json["results"] == [{"measure": "mttf", "time": None, "exact": pytest.approx(437.5503935)}]
    assert len((tmp_path / "washing-solve" / "states.csv").read_text().splitlines()) == 13


def test_a_twin_is_named_wherever_its_figures_are(tmp_path):
    run = markovail("solve", reference_path("cases/cold-pair"), "--out", tmp_path)
    for text in (run.stdout, *(path.read_text("utf-8") for path in tmp_path.glob("*/re*.[hj]*"))):
        assert "taken as exponential" in " ".join(text.split())


def test_an_infinite_figure_is_null_with_a_note():
    (record,) = solve(m.Plant([unit("rock", 0)]), measures=["mttf"]).to_dict()["results"]
    assert record["exact"] is None
    assert "Infinite" in record["note"]


def test_hostile_names_stay_text(tmp_path):
    plant = m.Plant([unit(name, 0.1, 1) for name in NAMES[:3]], while_down="freeze")
    report = solve(plant, times=[1, 2, 3, 4]).save(tmp_path)
    assert SCRIPT not in report.read_text("utf-8")
    assert ",'=cmd" in report.with_name("states.csv").read_text("utf-8")


@pytest.mark.parametrize("options", [{"states": -1}, {"states": 10**6}, {"seed": 1}, {"draws": 64}, {"max_states": 1}])
def test_an_option_that_cannot_apply_is_refused_by_name(options):
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        solve(SINGLE, **options)


def test_a_small_solve_loads_no_compiler_and_no_algebra(tmp_path):
    script = (
        "import sys; from markovail.cli import main; main(['solve', 'washing', '--json', '--out', sys.argv[1]]);"
        "sys.exit(str({'numba', 'llvmlite', 'sympy', 'pandas', 'scipy.stats'} & set(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True)
    assert run.stderr.splitlines()[-1] == "set()"
