"""solve: the figures, the states' probabilities, and the command."""

import math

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
    assert run.json["results"] == [
        {"measure": "mttf", "time": None, "exact": pytest.approx(437.5503935), "basis": "exact"}
    ]
    assert len((tmp_path / "washing-solve" / "states.csv").read_text().splitlines()) == 13


def test_a_twin_is_named_wherever_its_figures_are(tmp_path):
    run = markovail("solve", reference_path("cases/cold-pair"), "--against", "twin", "--out", tmp_path)
    for text in (run.stdout, *(path.read_text("utf-8") for path in tmp_path.glob("*/re*.[hj]*"))):
        assert "taken as exponential" in " ".join(text.split())


def test_a_plant_that_is_not_markov_has_its_twin_beside_it():
    result = solve(reference_path("cases/cold-pair"), measures=["steady_unavailability"])
    truth = 1 - 1 / (0.5 + math.exp(-0.5))
    (record,) = result.to_frame().to_dict("records")
    assert (record["exact"], record["basis"], record["twin"]) == (pytest.approx(truth), "exact", pytest.approx(1 / 7))
    assert result.approximations == ()
    text = " ".join(str(result).split())
    assert "it gives long-run unavailability as 0.143, 48% above the true 0.0963, on the safe side" in text
    assert result.state_probabilities is None


@pytest.mark.parametrize("options", [{"symbolic": True}, {"states": 3}, {"method": "rk4", "step": 1}])
def test_what_needs_a_chain_takes_the_twins_only_on_request(options):
    with pytest.raises(InputError, match="add --against twin"):
        solve(reference_path("cases/cold-pair"), **options)
    result = solve(reference_path("cases/cold-pair"), against="twin", **options)
    assert {each.basis for each in (*result.formulas, *result.figures.values.values())} == {"twin"}
    assert result.state_probabilities.approximations


def test_a_markov_model_is_said_to_do_where_it_does():
    result = solve(reference_path("beyond/worn-units"), measures=["steady_availability", "mtbf"])
    assert "A Markov model would do for the figures asked for" in " ".join(str(result).split())


def test_the_twin_of_a_plant_with_phases_is_exponential():
    plant = m.Plant([unit("a", m.Gamma(2, 10))])
    for options in ({}, {"method": "rk4", "step": 0.1}):
        result = solve(plant, times=[10], measures=["reliability"], against="twin", **options)
        assert result.value("reliability", 10) == pytest.approx(math.exp(-1))
        assert (result.to_dict()["results"][0]["basis"], len(result.state_probabilities.listed)) == ("twin", 2)


def test_bounds_come_with_their_ends_and_are_not_called_exact():
    result = solve(reference_path("beyond/shared-crew"), measures=["steady_unavailability"])
    (record,) = result.to_dict()["results"]
    assert record["exact_low"] <= 0.002851319823 <= record["exact_high"]
    assert (record["basis"], "twin" in record, "exact" in str(result).lower()) == ("bounded", False, False)


def test_an_infinite_figure_is_null_with_a_note():
    (record,) = solve(m.Plant([unit("rock", 0)]), measures=["mttf"]).to_dict()["results"]
    assert record["exact"] is None
    assert "Infinite" in record["note"]


def test_hostile_names_stay_text(tmp_path):
    plant = m.Plant([unit(name, 0.1, 1) for name in NAMES[:3]], while_down="freeze")
    report = solve(plant, times=[1, 2, 3, 4]).save(tmp_path)
    assert SCRIPT not in report.read_text("utf-8")
    assert ",'=cmd" in report.with_name("states.csv").read_text("utf-8")


@pytest.mark.parametrize("options", [{"states": -1}, {"states": 10**6}, {"seed": -1}, {"draws": 64}, {"max_states": 0}])
def test_an_option_that_cannot_apply_is_refused_by_name(options):
    with pytest.raises(InputError, match="--" + next(iter(options)).replace("_", "-")):
        solve(SINGLE, **options)
