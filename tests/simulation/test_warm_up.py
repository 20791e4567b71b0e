"""Changes too slow for a test of drift. Intervals are at 99.99%, so the file's false-alarm rate is under 0.1%."""

import math
from dataclasses import replace

import pytest

from markovail import model as m
from markovail.analytic import solve_exact
from markovail.simulation import Settings, estimate
from markovail.simulation.estimators.late import late_from
from markovail.simulation.structural import analyse
from tests.plants import chain, unit

DOWN = m.Row("steady_unavailability")
CELLS = {"units": 20, "required": 17, "load_sharing": 4, "crew": "fitter"}


def long_run(plant, **options):
    return estimate(plant, [DOWN], Settings(seed=3, confidence=0.9999, workers=1, **options)).estimates[DOWN]


def patched(life, q):
    return m.Plant([unit("pump", life, m.Fixed(20), imperfect_repair=m.ImperfectRepair(2, q))])


def test_the_warm_up_outlasts_a_virtual_age_that_takes_a_thousand_repairs_to_settle():
    found = long_run(patched(m.Weibull(1.015, mean=1000), 0.999), max_events=2e7)
    assert 0.0215 < found.low <= 0.02187 <= found.high < 0.0223


@pytest.mark.parametrize(
    "plant",
    [
        patched(m.Weibull(1.015, mean=1000), 1 - 1e-9),
        patched(m.Lognormal(0.5, 1000), 0.999),  # whose hazard falls, so that the age runs away
        m.Plant([unit("cells", m.Weibull(1.1, mean=6000), 1 / 24, **CELLS)], crews=[m.Crew("fitter", 1)]),
    ],
    ids=["virtual age", "runaway age", "overload"],
)
def test_a_change_too_slow_to_wait_for_gives_no_figure(plant):
    found = long_run(plant, max_events=1e6)
    assert (found.value, found.low, found.high) == (None, 0, 1)
    assert found.note


def test_an_overload_that_was_never_met_is_allowed_for():
    plant = m.Plant([unit("cells", 1 / 6000, 1 / 24, **CELLS)], crews=[m.Crew("fitter", 1)])
    found = long_run(plant, max_events=1e5, sampling="plain")
    assert found.low <= 0.894684 <= found.high


def test_a_chain_is_watched_until_it_has_crossed_between_its_quick_loops():
    """Half of the long run is spent in the second loop, which is down for half of the time."""
    loops = [("a", "a down", 0.1), ("a down", "a", 1), ("b", "b down", 1), ("b down", "b", 1)]
    plant = chain(["new", "a", "b"], ("new", "a", 1), *loops, ("a", "b", 1e-8), ("b", "a", 1e-8))
    assert analyse(plant).memory == pytest.approx(1e8)
    found = long_run(plant, max_events=1e6)
    assert found.low <= solve_exact(plant, [DOWN]).values[DOWN].value <= found.high


def test_lives_are_stretched_by_the_time_for_which_they_stand_still():
    plant = m.Plant([unit("quick", 1.0, 0.01), unit("slow", m.Weibull(3, mean=1000), 1.0)])
    assert analyse(replace(plant, while_down="idle")).memory >= 100 * 1000 > 10 * analyse(plant).memory


def test_a_chain_with_one_fate_is_played_from_within_it():
    plant = chain(["new", "up"], ("new", "up", 1e-9), ("up", "down", 0.1), ("down", "up", 0.9))
    found = long_run(plant, max_events=2e6)
    assert 0.097 < found.low <= 0.1 <= found.high < 0.103


@pytest.mark.parametrize(("order", "is_starved"), [("fifo", False), ("priority", True)])
def test_a_long_life_counts_only_if_a_busy_crew_may_never_get_to_its_repair(order, is_starved):
    quick = unit("quick", 1.0, m.Gamma(2, 2), units=3, required=1, crew="crew")
    subsystems = [quick, unit("slow", 1e-6, 1.0, crew="crew")]
    assert (analyse(m.Plant(subsystems, crews=[m.Crew("crew", 1, order)])).memory >= 1e6) == is_starved


def test_the_life_of_a_later_stage_counts_only_until_the_stage_before_is_repaired():
    def memory(repair):
        stages = [m.Stage(m.Exponential(0.1), repair), m.Stage(m.Weibull(2, mean=1e6), m.Exponential(1))]
        return analyse(m.Plant([m.Subsystem("a", stages)])).memory

    assert memory(m.Exponential(1)) < 100 < 1e6 < memory(None)


def test_a_late_instant_is_told_by_every_outage_and_an_early_one_is_played_to():
    plant = m.Plant([unit("a", 0.01, 1.0, units=2, required=1, crew="crew")], crews=[m.Crew("crew", 1)])
    rows = m.rows_for(plant, [1, 5000], ["unavailability"])
    run = estimate(plant, rows, Settings(seed=1, confidence=0.9999, tolerance=0.2, workers=1))
    assert [("warm-up" in each.method, each.rows) for each in run.efforts] == [(False, rows[:1]), (True, rows[1:])]
    for row, figure in solve_exact(plant, rows).values.items():
        assert run.estimates[row].low <= figure.value <= run.estimates[row].high


@pytest.mark.parametrize(
    "part",
    [
        unit("a", 1, 1, inspection=m.Inspection(1)),
        unit("a", m.Weibull(8, 1), 10),
        unit("a", 1, m.Lognormal(3, 1)),
        m.Subsystem("a", [m.Stage(m.Exponential(1)), m.Stage(m.Exponential(1), m.Exponential(1))]),
    ],
    ids=["tested", "regular", "long tail", "changed for good"],
)
def test_no_instant_is_late_for_what_may_still_remember(part):
    plant = m.Plant([part])
    assert late_from(plant, analyse(plant)) > 1e6


def test_no_instant_is_late_where_fixed_jobs_follow_each_other():
    crewed = m.Plant([unit("a", 0.3, m.Fixed(1), units=20, required=3, crew="crew")], crews=[m.Crew("crew", 1)])
    for plant in (crewed, m.Plant([unit("a", 10, 1)], overhaul=m.Overhaul(m.Fixed(100)))):
        assert late_from(plant, analyse(plant)) == math.inf


def test_an_instant_is_played_to_if_the_plant_is_slower_than_it_was_taken_for(monkeypatch):
    plant, row = m.Plant([unit("a", 0.1, 0.1)]), m.Row("unavailability", 6)
    monkeypatch.setattr("markovail.simulation.planning.analyse", lambda each: replace(analyse(each), memory=0.1))
    run = estimate(plant, [row], Settings(seed=1, confidence=0.9999, tolerance=0.1, workers=1))
    assert run.estimates[row].low <= -math.expm1(-1.2) / 2 <= run.estimates[row].high
    assert run.efforts[0].method == "independent replications"
