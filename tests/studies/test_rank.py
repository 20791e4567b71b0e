"""Simulated rankings here use a confidence of 0.999, so each has a false-alarm rate of at most 0.1%."""

import dataclasses
import math
from unittest.mock import Mock

import pytest
from hypothesis import Phase, assume, given, settings

from markovail import model as m
from markovail.analytic import Exact, OutOfReach, rerating, solve_exact
from markovail.analytic.methods.bounded import METHOD as BOUNDS
from markovail.errors import InputError
from markovail.scenarios import load
from markovail.studies.rank import improvements, rank
from tests.command_line import markovail
from tests.plants import ANY_LAW, random_plants, reference_path, unit


def figures(result, criterion):
    return {each.subsystem: each.figures[criterion].value for each in result.ranking}


def test_the_air_pressure_regulator_comes_first(tmp_path):
    run = markovail("rank", "uncaser", "--json", "--out", tmp_path)
    first, availability, ratio = run.json["ranking"][0], 0.9764648040, 0.00019 / 0.02
    assert (run.status, first["subsystem"], first["birnbaum"]) == (0, "air_pressure_regulator", None)
    # In a frozen series line, 1/A is 1 plus each subsystem's ratio of downtime to uptime.
    assert first["gain_no_failures"] == pytest.approx(1 / (1 / availability - ratio) - availability)
    assert first["gain_half_failures"] == pytest.approx(1 / (1 / availability - ratio / 2) - availability)
    assert first["gain_half_repair_time"] == pytest.approx(first["gain_half_failures"])
    assert first["downtime_share"] == pytest.approx(ratio * availability / (1 - availability))


def test_birnbaum_importance_in_a_bridge():
    a, b, c, d = 0.1 / 0.11, 0.1 / 0.12, 0.2 / 0.23, 0.2 / 0.24
    with_tie, without = (1 - (1 - a) * (1 - b)) * (1 - (1 - c) * (1 - d)), 1 - (1 - a * c) * (1 - b * d)
    result = rank(reference_path("cases/bridge"), by="birnbaum")
    assert result.ranking[-1].subsystem == "tie"
    assert figures(result, "birnbaum")["tie"] == pytest.approx(with_tie - without)
    assert figures(result, "removal")["tie"] == pytest.approx((with_tie - without) * 0.05 / 0.35)


def test_gains_keep_their_digits_beside_an_availability_of_one():
    plant = m.Plant([unit("a", 1e-7, 1, units=3, required=1), unit("b", 2e-7, 1, units=3, required=1)])
    assert figures(rank(plant), "removal") == pytest.approx({"b": 8e-21, "a": 1e-21}, rel=1e-5, abs=0)


@settings(max_examples=10)
@given(random_plants(most_units=2))
def test_gains_are_differences_of_whole_plants(plant):
    plant, row = dataclasses.replace(plant, while_down="run", overhaul=None), m.Row("steady_availability")
    result, first = rank(plant, measures=[row.measure]), plant.subsystems[0]
    for criterion, improve in {
        "removal": improvements.without_failures,
        "failures": improvements.with_half_the_failures,
        "repairs": improvements.with_half_the_repair_time,
    }.items():
        after, before = (solve_exact(each, [row]).values[row].value for each in (improve(plant, first), plant))
        assert figures(result, criterion)[first.name] == pytest.approx(after - before, abs=1e-11)


def test_ties_are_called_ties():
    result = rank(m.Plant([unit("a", 0.01, 0.1), unit("b", 0.01, 0.1), unit("c", 0.001, 0.1)]))
    assert result.leaders == ["a", "b"]
    assert "a and b tie" in str(result)


def test_a_plant_with_no_repair_is_ranked_by_another_measure():
    plant = m.Plant([unit("a", 0.01), unit("b", 0.03)])
    assert "--measure" in str(rank(plant))
    by_mttf, by_reliability = rank(plant, measures=["mttf"]), rank(plant, measures=["reliability"], times=[10])
    assert figures(by_mttf, "removal") == pytest.approx({"b": 100 - 25, "a": 100 / 3 - 25})
    assert figures(by_mttf, "repairs") == {"b": None, "a": None}
    assert figures(by_reliability, "removal")["b"] == pytest.approx(math.exp(-0.1) - math.exp(-0.4))


def test_an_endless_gain_comes_first():
    plant = m.Plant([unit("idle", 0, 1), unit("a", 0.01, 1)])
    assert figures(rank(plant, measures=["mttf"]), "removal") == {"a": math.inf, "idle": 0}


def test_simulated_gains_hold_the_truth():
    result = rank(reference_path("cases/worn-series"), simulate=True, seed=1, confidence=0.999, max_events=4e6)
    availability = 1 / (1 + 0.05 + 0.08)
    assert result.leaders == ["b"]
    for standing, ratio in zip(result.ranking, (0.08, 0.05), strict=True):
        gain, half = (1 / (1.13 - ratio / part) - availability for part in (1, 2))
        for criterion, truth in {"removal": gain, "failures": half, "repairs": half, "downtime": ratio / 0.13}.items():
            low, high = standing.figures[criterion].low, standing.figures[criterion].high
            assert truth / 2 < low <= truth <= high, (standing.subsystem, criterion)
    assert result.to_dict()["results"][0]["exact"] is None


def test_a_plant_that_is_not_markov_has_its_own_gains_and_shares():
    """Inspected together, the two fail together more often than their twins do, and the long run is not linear."""
    tested = [unit(name, rate, 1e4, inspection=m.Inspection(100)) for name, rate in (("a", 1e-6), ("b", 2e-6))]
    result = rank(m.Plant([*tested, unit("c", 1e-9, 1)], structure=m.Series([m.Parallel(["a", "b"]), "c"])))
    pair = 1e-6 * 2e-6 * 100**2 / 3
    assert (result.work.totals, result.to_dict()["results"][0]["basis"]) == (None, "exact")
    assert figures(result, "removal") == pytest.approx({"a": pair, "b": pair, "c": 1e-9}, rel=1e-3, abs=0)
    assert figures(result, "downtime")["c"] == pytest.approx(1e-9 / (pair + 1e-9), rel=1e-3)


def test_shares_that_cannot_be_solved_are_simulated_beside_exact_gains(monkeypatch):
    plant = load(reference_path("cases/worn-series")).plant
    assert figures(rank(plant), "downtime") == pytest.approx({"a": 0.05 / 0.13, "b": 0.08 / 0.13})
    monkeypatch.setattr("markovail.analytic.downtime_shares", Mock(side_effect=OutOfReach("none")))
    result = rank(plant, seed=1, confidence=0.999, max_events=4e5)
    assert figures(result, "removal")["b"] == pytest.approx(1 / 1.05 - 1 / 1.13)
    low, high = (share := result.ranking[0].figures["downtime"]).low, share.high
    assert low <= 0.08 / 0.13 <= high


@given(random_plants(ANY_LAW))
def test_improvements_scale_the_means_of_any_law(plant):
    first = plant.subsystems[0]
    longer = improvements.with_half_the_failures(plant, first).subsystems[0].stages[-1]
    quicker = improvements.with_half_the_repair_time(plant, first).subsystems[0].stages[-1]
    stage, perfect = first.stages[-1], improvements.without_failures(plant, first)
    assert (longer.failure.mean, longer.repair) == (pytest.approx(2 * stage.failure.mean), stage.repair)
    assert (quicker.failure, quicker.repair.mean) == (stage.failure, pytest.approx(stage.repair.mean / 2))
    assert not any(first.name in cause.hits for cause in perfect.common_causes)
    assert perfect.subsystems[1:] == plant.subsystems[1:]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (reference_path("cases/two-fates"), {}, "sensitivity"),
        ("uncaser", {"by": "birnbaum"}, "independent"),
        ("uncaser", {"by": "repair"}, "Did you mean repairs?"),
        ("uncaser", {"times": [5]}, "has no time"),
        ("uncaser", {"measures": ["mttf", "mtbf"]}, "one measure"),
        ("uncaser", {"measures": ["reliability"], "times": [1, 2]}, "one time"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(InputError, match=message):
        rank(source, **options)


def test_a_gain_that_is_out_of_reach_is_not_called_infinite(monkeypatch):
    plant = m.Plant([unit("pump", m.Exponential(0.01), m.Exponential(1))])
    assert figures(rank(plant, measures=["mttf"]), "removal") == {"pump": math.inf}

    def unless_perfect(variant, rows, **options):
        found = solve_exact(variant, rows, **options)
        lost = dict.fromkeys(rows, m.Figure.out_of_reach(m.Cause("not_settled", "it is too far")))
        return found if found.values[rows[0]].value else Exact(lost, 0, "")

    monkeypatch.setattr("markovail.analytic.solve_exact", unless_perfect)
    assert figures(rank(plant, measures=["mttf"], simulate=False), "removal") == {"pump": None}


@pytest.mark.parametrize(("max_events", "is_advised"), [(None, False), (20_000, True)])
def test_a_larger_budget_is_advised_for_a_tie_only_if_the_budget_ran_out(max_events, is_advised):
    """The two are alike, so their intervals miss each other with a chance of under 1 in 1,000."""
    plant = {"subsystems": {name: {"failure": {"mean": 100}, "repair": {"mean": 10}} for name in "ab"}}
    result = rank(plant, simulate=True, max_events=max_events, confidence=0.999, engine="compiled", workers=1)
    said = " ".join(str(result).split())
    assert "cannot tell which of" in said
    assert ("--max-events" in said) == is_advised


def test_every_change_has_bounds_where_the_plant_has():
    subsystems = [m.Subsystem(name, failure=m.Exponential(1e-3), repair=m.Exponential(1), crew="c") for name in "abcde"]
    plant = m.Plant(subsystems, crews=[m.Crew("c")])
    exact, bounded = (rank(plant, simulate=False, max_states=most).ranking for most in (1000, 60))
    truth = exact[0].figures["removal"].value
    gains = [each.figures["removal"] for each in bounded]
    assert all(gain.basis == "bounded" and gain.low <= truth <= gain.high for gain in gains)


def test_the_gains_of_a_bounded_plant_are_narrower_than_its_bounds():
    machines = [unit(f"m{at}", 0.002 * at, 0.5, units=1 + at % 2, required=1, crew="fitter") for at in range(1, 6)]
    plant = m.Plant(machines, crews=[m.Crew("fitter", size=1)])
    exact, bounded = rank(plant), rank(plant, max_states=600, max_events=1e5)
    assert not bounded.work.idle_options  # the shares of the downtime were simulated
    assert (exact.figure.basis, bounded.figure.basis) == ("exact", "bounded")
    for criterion in ("removal", "failures", "repairs"):
        for each in bounded.ranking:
            gain = each.figures[criterion]
            assert gain.basis == "fitted"
            assert 0 < gain.low <= figures(exact, criterion)[each.subsystem] <= gain.high


def test_a_pattern_is_improved_in_all_its_copies():
    units = {"pump": {"failure": {"mean": 90}, "repair": {"mean": 10}}, "pipe": {"probability": 0.005}}
    blocks = {"pumps": {"copies": 2, "of": "pump", "required": 1}}
    plant = {"subsystems": units, "blocks": blocks, "structure": {"series": ["pumps", "pipe"]}}
    found = rank(plant, patterns=True, by="failures")
    assert figures(found, "failures") == pytest.approx({"pump": 0.995 * (0.1**2 - 19**-2), "pipe": 0.99 * 0.0025})
    assert figures(found, "birnbaum")["pump"] == pytest.approx(0.995)
    with pytest.raises(InputError, match="has none"):
        rank("washing", patterns=True)


@settings(max_examples=40, phases=[Phase.generate])
@given(random_plants())
def test_changed_rates_on_the_same_states_give_the_changed_plants_figure(plant):
    row, first = m.Row("steady_throughput"), plant.subsystems[0]
    assume(BOUNDS.applies(plant, [row]))
    changes = improvements.without_failures, improvements.with_half_the_failures, improvements.with_half_the_repair_time
    changed = {change: change(plant, first) for change in changes}
    assume(gains := rerating.gains(plant, row, changed, 2000))
    before = solve_exact(plant, [row]).values[row]
    for change, gain in gains.items():
        truth = solve_exact(changed[change], [row]).values[row].less(before)
        assert gain.value == pytest.approx(truth, abs=gain.error + 1e-6 * before.complement + 1e-15)
