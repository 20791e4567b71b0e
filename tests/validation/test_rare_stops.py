"""Rare stops under laws with a memory, held against the exact side.

Each run's intervals hold together with a chance of 99.99%, so the false-alarm rate of the file is under 0.2%.
"""

import math
from dataclasses import replace

import pytest

from markovail import model as m
from markovail.analytic import solve_exact
from markovail.simulation import Settings
from markovail.validation import judge
from tests.plants import chain, unit

LONG_RUN = ["steady_unavailability", "mtbf"]
OVER_TIME = ["mean_availability", "failures"]
WORN = m.Plant([unit("a", m.Weibull(2.5, 1e4), m.Lognormal(0.9, 5), units=2, required=1)])
TESTED = m.Plant([unit("a", 1e-6, 0.1, units=2, required=1, inspection=m.Inspection(720))])
ONE_FITTER = m.Plant([unit("a", 1e-5, m.Lognormal(1, 5), units=2, required=1, crew="crew")], crews=[m.Crew("crew", 1)])


def judged(plant, measures, solved=None, tolerance=0.1, max_events=2e7):
    exact = solve_exact(solved or plant, m.rows_for(plant, [2e4], measures))
    options = {"confidence": 0.9999, "tolerance": tolerance, "max_events": max_events}
    return judge(plant, exact, Settings(seed=1, workers=1, **options))


def assert_confirmed(judgement):
    assert judgement.verdict == "agrees"
    for each in judgement.comparisons:
        assert each.difference.low <= 0 <= each.difference.high, each.row


@pytest.mark.parametrize("measures", [LONG_RUN, OVER_TIME])
def test_units_that_share_nothing_need_no_rare_stop_at_all(measures):
    judgement = judged(WORN, measures)
    assert_confirmed(judgement)
    assert all(each.method.endswith("part by part") for each in judgement.simulated.efforts)


@pytest.mark.parametrize("measures", [LONG_RUN, OVER_TIME])
@pytest.mark.parametrize("plant", [TESTED, ONE_FITTER], ids=["tested", "one fitter"])
def test_rare_stops_are_forced_and_confirmed(plant, measures):
    judgement = judged(plant, measures)
    assert_confirmed(judgement)
    assert all(each.effective_sample_size > 500 for each in judgement.simulated.efforts)


def test_a_distant_first_stop_comes_from_the_rate_of_stops():
    judgement = judged(TESTED, ["mttf"])
    assert_confirmed(judgement)
    assert "rate of first stops" in judgement.simulated.efforts[0].method


def test_another_repair_law_with_the_same_mean_differs():
    (pair,) = ONE_FITTER.subsystems
    fixed = replace(pair, stages=(replace(pair.stages[0], repair=m.Fixed(pair.stages[0].repair.mean)),))
    assert judged(ONE_FITTER, LONG_RUN[:1], solved=replace(ONE_FITTER, subsystems=(fixed,))).verdict == "differs"


def test_a_scattered_start_does_not_shorten_a_repair_that_comes_after_the_warm_up():
    plant = m.Plant([unit("a", 1e-4, m.Weibull(3, 30), inspection=m.Inspection(30))])
    assert_confirmed(judged(plant, LONG_RUN[:1], tolerance=0.04))


def test_a_unit_that_is_never_repaired_needs_no_warm_up_as_long_as_its_life():
    plant = m.Plant([unit("a", 1e-9), unit("b", 1.0, 3.0)], structure=m.Parallel(["a", "b"]))
    judgement = judged(plant, LONG_RUN, max_events=2e6)
    assert_confirmed(judgement)
    assert judgement.comparisons[0].exact == pytest.approx(0.25)


HARDLY_UP = chain(["up"], ("new", "set", 1e-7), ("set", "up", 1e-8), ("up", "half", 0.5), ("half", "new", 1e-3))


def test_a_chain_that_is_hardly_ever_up_is_confirmed():
    assert_confirmed(judged(HARDLY_UP, ["availability", "throughput", *OVER_TIME]))


def test_a_chain_that_is_seldom_up_and_then_for_long_has_its_long_run_confirmed():
    plant = chain(["up"], ("a", "b", 1), ("b", "a", 1), ("b", "up", 1e-9), ("up", "a", 1e-4))
    assert_confirmed(judged(plant, ["steady_availability", "steady_unavailability", "steady_throughput"]))


def test_a_rare_stop_on_the_way_back_to_the_start_is_forced():
    plant = chain(["a", "b"], ("down", "a", 4), ("a", "b", 1e-9), ("b", "down", 1e-9), ("b", "a", 1e-3))
    assert_confirmed(judged(plant, OVER_TIME))


def test_a_chain_that_is_hardly_ever_up_gives_its_capacities():
    plant = m.Plant(chain=replace(HARDLY_UP.chain, up=("up", "half"), capacity={"up": 80, "half": 20}), demand=100)
    assert_confirmed(judged(plant, ["throughput", "mean_unavailability"]))


def test_a_chain_whose_first_transition_stops_it_lasts_by_its_laws():
    (row,) = judged(chain(["up"], ("up", "a", 1e-3), ("up", "b", 2e-3), ("a", "up", 1)), ["reliability"]).comparisons
    assert row.verdict == "agrees"
    assert row.estimate.value == pytest.approx(math.exp(-60), rel=1e-9, abs=0)


def test_a_row_that_is_far_dearer_than_the_rest_gets_a_trial_of_its_own():
    stages = [m.Stage(m.Gamma(2, 1e5), m.Exponential(1 / 240)), m.Stage(m.Gamma(2, 6e4), m.Gamma(2, 2.6))]
    plant = m.Plant([m.Subsystem("a", stages)])
    exact = solve_exact(plant, m.rows_for(plant, [1, 100], ["failures"]))
    assert_confirmed(judge(plant, exact, Settings(seed=1, workers=1, confidence=0.9999, max_events=3e7, tolerance=0.1)))


def test_a_plant_that_collapses_at_once_has_its_uptime_from_its_parts():
    plant = m.Plant([unit("a", 0.15, 30), unit("b", 10, units=3, required=3)])
    judgement = judged(plant, ["mean_availability"], max_events=4e6)
    (row,) = judgement.comparisons
    assert row.estimate.low <= row.exact <= row.estimate.high < 1.5 * row.estimate.low
    assert "part by part" in judgement.simulated.efforts[0].method


def test_a_forced_failure_is_followed_until_its_order_has_come():
    """Each order is placed under an everyday first stage, whose repair must not end the episode."""
    stages = [m.Stage(m.Exponential(1 / 78), m.Exponential(80)), m.Stage(m.Exponential(1 / 6100), m.Exponential(2))]
    plant = m.Plant([m.Subsystem("a", stages, spare="part")], spares=[m.Spare("part", 2, m.Exponential(1 / 2300))])
    for max_events in (2e6, 2e7):
        (row,) = judged(plant, ["stockout:part"], max_events=max_events).comparisons
        assert row.difference.low <= 0 <= row.difference.high
    assert row.verdict == "agrees"


def test_a_cheap_row_is_narrowed_into_its_margin_and_a_tight_budget_still_settles_it():
    plant = m.Plant([unit("a", 0.1, 1.0)])
    ample, tight = (judged(plant, LONG_RUN[:1], tolerance=0.02, max_events=each) for each in (1e8, 8e5))
    assert ample.verdict == tight.verdict == "agrees"
    (row,) = ample.comparisons
    assert -row.margin <= row.difference.low <= row.difference.high <= row.margin
    assert ample.simulated.events < 3e6


def test_everyday_failures_do_not_hide_a_rare_one_from_forcing():
    """The pair's second failure comes while the other units fail and are repaired many times over."""
    parts = [unit("busy", 0.2, 1, units=5, required=5), unit("pair", 1e-6, 0.02, units=2, required=1)]
    plant = m.Plant(parts, structure=m.Parallel(["busy", "pair"]), while_down="idle")
    exact = solve_exact(plant, m.rows_for(plant, [300], ["mean_unavailability"]))
    assert_confirmed(judge(plant, exact, Settings(seed=1, workers=1, confidence=0.9999, tolerance=0.1, max_events=2e7)))


def test_a_failed_start_does_not_hide_the_next_failure_from_forcing():
    plant = m.Plant([unit("a", 1e-4, 1, units=3, required=1, standby=0, start_failure=5e-5)])
    assert_confirmed(judged(plant, ["steady_unavailability"]))


def test_a_long_spell_up_that_only_branches_reach_is_allowed_for():
    moves = [("a", "b", 3), ("b", "c", 6), ("c", "a", 0.06), ("c", "d", 1e4), ("d", "a", 3e5)]
    moves = [m.Transition(source, target, m.Exponential(1 / mean)) for source, target, mean in moves]
    plant = m.Plant(chain=m.BareChain("a", ("a", "d"), moves))
    (found,) = judged(plant, ["steady_unavailability"], tolerance=0.02, max_events=2e5).comparisons
    assert found.difference.low <= 0 <= found.difference.high


@pytest.mark.parametrize("while_down", ["run", "idle"])
@pytest.mark.parametrize("up_when", ["structure", "demand_met"])
def test_what_follows_the_last_tank_lasts_by_its_laws(while_down, up_when):
    parts = [unit("mill", 2e-4, 0.05, capacity=1.5), unit("kiln", 1e-3, 0.1)]
    line = {"structure": m.Series(["mill", "silo", "kiln"]), "tanks": [m.Tank("silo", 20)]}
    judgement = judged(m.Plant(parts, while_down=while_down, up_when=up_when, **line), ["reliability"])
    assert_confirmed(judgement)
    assert judgement.comparisons[0].exact < 1e-9
