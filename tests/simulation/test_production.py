"""Rules 20 to 27, between the engines and the estimates. Intervals are at 99.999%: under 0.1% false alarms in all."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

import markovail
from markovail import model as m
from markovail.simulation import Settings, contrast, deduce, estimate, estimate_with_spread, task
from markovail.simulation.estimators.over_time import earliest
from markovail.simulation.modules import modules_of, sections_of
from markovail.simulation.numba_engine.simulator import CompiledSimulator
from markovail.simulation.scales import margins_from
from markovail.simulation.structural import analyse
from tests.plants import ANY_LAW, plants_with_production_rules, unit

CASES = Path(__file__).parent.parent / "reference" / "production"
NAMES = ["trains", "shortfalls", "daily-load", "turnaround", "degraded", "grid-and-diesel", "battery", "tank"]
OPTIONS = Settings(seed=3, confidence=0.99999, tolerance=0.2, max_events=2e7, workers=1, engine="compiled")
TURNAROUND = m.Shutdown("turnaround", every=100, duration=10, renews=True)


def assert_holds(plant, expected, **options):
    run = estimate(plant, list(expected), replace(OPTIONS, **options))
    for row, value in expected.items():
        found = run.estimates[row]
        assert found.low * (1 - 1e-9) <= value <= found.high * (1 + 1e-9), row
    assert not run.shortfall
    return run


def expected_of(name):
    found = {}
    with (CASES / "expected.csv").open() as file:
        for line in (each for each in csv.DictReader(file) if each["scenario"] == name):
            times = [float(each) for each in line["time"].split(" to ") if each]
            found[m.Row(line["measure"], *reversed(times))] = float(line["value"])
    return found


@pytest.mark.parametrize("name", NAMES)
def test_the_intervals_hold_the_reference_values(name):
    assert_holds(markovail.load(CASES / f"{name}.yaml").plant, expected_of(name))


@pytest.mark.parametrize("name", NAMES)
def test_every_default_row_agrees(name):
    found = markovail.validate(CASES / f"{name}.yaml", seed=3, tolerance=0.1, workers=1)
    assert found.verdict == "agrees"
    assert sum(each.checked_by == "simulation" for each in found.comparisons) > 8


def test_a_power_system_is_joined_from_its_units_against_an_hourly_load():
    rows = m.Row("mean_unavailability", 17472, 8736), m.Row("unserved", 17472, 8736)
    run = assert_holds(markovail.load("rts").plant, dict(zip(rows, (9.394175 / 8736, 1176.298), strict=True)))
    assert "part by part" in run.efforts[0].method


@settings(max_examples=40)
@given(plants_with_production_rules(ANY_LAW))
def test_what_is_deduced_holds_in_every_history(plant):
    times, count = (0.0, 0.7, 1.5, 7.0, 300.0, 400.0), 40
    asked = task.Task(times, groups=count)
    sums = CompiledSimulator(plant).play(asked, np.random.default_rng(1), count, 10**7).sums
    totals, facts = sums.cumsum(axis=1), analyse(plant)
    seen = {"unavailability": sums[..., task.DOWN], "unreliability": totals[..., task.STOPPED]}
    seen |= {"failures": totals[..., task.STOPS], "unserved": totals[..., task.LOST]}
    for row, found in deduce(plant, m.rows_for(plant, times, seen)).items():
        assert (seen[row.measure][:, times.index(row.time)] == found.value).all(), row
    assert facts.can_stop or not sums[..., task.DOWN].any()
    assert facts.ever_up or sums[..., task.DOWN].all()
    assert facts.starts_up or sums[:, 0, task.STOPPED].all()
    if facts.final_availability == 0:
        assert sums[:, -1, task.DOWNTIME].mean() > 90
    assert (np.ptp(sums[:, np.array(times) < facts.calm_until, : task.LENGTH], axis=0) == 0).all()


@settings(max_examples=12)
@given(plants_with_production_rules(base=None, most_rules=2))
def test_modules_apart_give_what_the_whole_plant_does(plant):
    plant = replace(plant, while_down="run")
    names = ["availability", "mean_availability", "reliability", "failures", "throughput", "unserved"]
    rows = m.rows_for(plant, [0, 13.5], [*names, "steady_throughput", "failure_frequency", "mean_down_time"], per=9)
    options = replace(OPTIONS, confidence=1 - 1e-6, max_events=3e5)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("markovail.simulation.sequential._is_refuted", lambda *_: False)
        apart = estimate(plant, rows, options).estimates
    for row, whole in estimate(plant, rows, replace(options, sampling="plain")).estimates.items():
        assert max(apart[row].low - whole.high, whole.low - apart[row].high) <= 1e-9, row


def test_a_shutdown_ties_its_subsystems_over_time_and_not_at_an_instant():
    plant = m.Plant([unit(name, 0.01 + at, 1) for at, name in enumerate("abc")], shutdowns=[TURNAROUND])
    assert modules_of(plant).is_whole
    assert len(modules_of(plant, span=None).modules) == len(sections_of(plant).modules) == 3
    assert sections_of(replace(plant, shutdowns=[replace(TURNAROUND, stops=["a"])])).is_whole


def test_planned_stops_are_spells_and_no_failures():
    plant = m.Plant([unit("a", 0, 1)], shutdowns=[TURNAROUND])
    expected = {m.Row("mean_up_time"): 90, m.Row("mean_down_time"): 10, m.Row("failure_frequency"): 0}
    run = assert_holds(plant, expected | {m.Row("failures", 500): 0, m.Row("availability", 105): 0})
    assert run.estimates[m.Row("failure_frequency")].checked_by == "deduction"
    assert {each.absence for each in deduce(plant, [m.Row("mttf"), m.Row("mtbf")]).values()} == {
        "infinite",
        "undefined",
    }


def test_nothing_is_lost_before_a_hold_up_can_have_run_out():
    plant = m.Plant([unit("a", 1, 0.1)], structure=m.HoldUp(5, "a"))
    found = deduce(plant, m.rows_for(plant, [4.9, 5.1], ["availability", "throughput", "unserved"]))
    assert [(row.time, each.value) for row, each in found.items()] == [(4.9, 1), (4.9, 1), (4.9, 0)]


def test_a_unit_that_only_a_shutdown_renews_is_not_lost_for_good():
    plant = m.Plant([unit("a", 0.01)], shutdowns=[TURNAROUND])
    assert_holds(plant, {m.Row("steady_availability"): -math.expm1(-0.9), m.Row("availability", 210): 1})


@pytest.mark.parametrize(("first", "soonest"), [(90, 125), (30, 125), (130, 225)])
def test_a_late_period_is_played_as_it_first_comes(first, soonest):
    service = m.Shutdown("service", every=50, duration=2, first=10, stops=["a"])
    parts = [unit("a", m.Weibull(3, 60), 5), unit("b", 0.01, 1, inspection=m.Inspection(20))]
    plant = m.Plant(parts, shutdowns=[replace(TURNAROUND, first=first), service])
    rows = [m.Row("failures", 525, 500), m.Row("mean_availability", 525, 500), m.Row("availability", 588)]
    assert [row.time for row in earliest(plant, rows[:2])] == [soonest] * 2
    assert earliest(replace(plant, common_causes=[m.CommonCause("c", ["a"], m.Weibull(2, 99))]), rows) == rows
    found = estimate(plant, rows, OPTIONS).estimates
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("markovail.simulation.estimators.over_time.fresh_starts", lambda _: None)
        for row, played in estimate(plant, rows, OPTIONS).estimates.items():
            assert max(found[row].low - played.high, played.low - found[row].high) <= 0, row


def test_a_reliability_too_small_to_play_is_taken_from_the_fatal_lives():
    plant = m.Plant([unit("a", m.Weibull(2, 20), 1), unit("b", 0.001, 1)], shutdowns=[TURNAROUND])
    lasting = math.exp(-((100 / 20) ** 2) - (40 / 20) ** 2 - 0.14)
    assert_holds(plant, {m.Row("reliability", 150): lasting})


def test_a_shock_that_hits_a_fatal_life_is_fatal_too():
    shocks = [m.CommonCause("flood", ["a", "b"], m.Weibull(2, 40)), m.CommonCause("fire", ["b"], m.Exponential(0.01))]
    plant = m.Plant([unit("a", 1, 1), unit("b", 0.001, 1)], common_causes=shocks)
    assert_holds(plant, {m.Row("reliability", 20): math.exp(-20 - 0.25 - 0.22)})


def test_what_was_never_met_cannot_put_a_stop_off_beyond_a_fatal_life():
    spare = unit("b", 1e-5, units=3, required=1, standby=0, start_failure=1e-5)
    assert_holds(m.Plant([unit("a", 0.5, 5), spare]), {m.Row("mttf"): 2})


def test_a_plant_that_is_short_when_new_is_never_up_and_loses_that_apart():
    plant = m.Plant([unit("a", 1, 3, capacity=60)], demand=100, up_when="demand_met")
    expected = {m.Row("steady_availability"): 0, m.Row("mttf"): 0, m.Row("availability", 5): 0}
    assert_holds(plant, expected | {m.Row("lost_when_new"): 0.4, m.Row("lost:a"): 0.15})


def test_the_long_run_is_the_mean_over_the_starts_however_rare_they_are():
    fixed = [m.Subsystem(name, probability=1e-3) for name in "pq"]
    plant = m.Plant([*fixed, unit("a", 1e-6, 1)], structure=m.Series(["a", m.Parallel(["p", "q"])]), while_down="idle")
    run = estimate(plant, [m.Row("unavailability", 50)], replace(OPTIONS, max_events=3e5))
    found = run.estimates[m.Row("unavailability", 50)]
    assert found.low <= 2e-6 <= found.high
    plant = m.Plant([m.Subsystem("p", probability=0.25), unit("a", 1, 4)], while_down="idle")
    assert_holds(plant, {m.Row("steady_availability"): 0.6, m.Row("mttf"): 0.75, m.Row("availability", 0): 0.75})


def test_a_reserve_that_is_never_repaired_is_gone_though_it_seldom_runs():
    parts = [unit("grid", 0.001, 1), unit("diesel", 0, start_failure=0.05)]
    plant = m.Plant(parts, structure=m.Standby("grid", ["diesel"]))
    assert analyse(plant).memory >= 1000 / 0.05
    assert_holds(plant, {m.Row("steady_unavailability"): 1 / 1001})


def test_the_parts_of_the_loss_and_the_periods_each_have_a_floor():
    sizes = {m.Row("lost:a"): 1e-2, m.Row("lost:b"): 1e-9, m.Row("tank_empty:t"): 1e-9, m.Row("failures", 1): 1e-9}
    sizes |= {m.Row("failures", 2, 1): 1e-9, m.Row("failures", 3, 2): 5.0}
    assert list(margins_from(sizes, 1.0).values()) == pytest.approx([1e-2, 1e-3, 1e-9, 1e-9, 0.5, 5.0])


def test_each_period_has_its_percentiles():
    plant = m.Plant([unit("a", m.Uniform(0, 10))], economics=m.Economics(2, 1), demand=50)
    rows = m.rows_for(plant, [10], ["unserved", "profit"], per=5)
    periods = estimate_with_spread(plant, rows, 10, replace(OPTIONS, replications=4000))[1].periods
    for row, level, value in [
        (m.Row("mean_availability", 5, 0), 10, 0.2),
        (m.Row("throughput", 10, 5), 90, 0.8),
        (m.Row("unserved", 10, 5), 10, 50),
        (m.Row("profit", 5, 0), 10, -3),
    ]:
        found = periods[row][level]
        assert found.low <= value <= found.high
        assert found.half_width < 0.3 * abs(value)


def test_unlike_designs_share_the_histories_of_what_they_have_in_common():
    shared, row = unit("compressor", m.Weibull(2, 10), 0.5), m.Row("mean_availability", 50)
    plants = [m.Plant([unit("valve", 0.002, 1), shared]), m.Plant([shared])]
    options = replace(OPTIONS, replications=20_000)
    found, alone = contrast(plants, [1, -1], [row], options).estimates[row], estimate(plants[1], [row], options)
    change = -alone.estimates[row].value * 0.002 * 0.98
    assert found.low <= change <= found.high
    assert found.half_width < 0.7 * alone.estimates[row].half_width


def test_a_design_that_never_changes_is_set_against_one_that_does():
    plants = [m.Plant([m.Subsystem("a", probability=0.1)]), m.Plant([unit("a", 1, 3)])]
    rows = [m.Row("availability", 20), m.Row("throughput", 20), m.Row("steady_availability")]
    found = contrast(plants, [1, -1], rows, replace(OPTIONS, max_events=1e6)).estimates
    assert all(0.1 < found[row].low <= 0.15 <= found[row].high < 0.2 for row in (rows[0], rows[2]))


def test_a_few_replications_that_all_start_the_usual_way_are_not_trusted():
    """Starts against the odds are drawn more often than they come, so all others weigh more than 1."""
    parts = [unit("pump", 10, 0.1), m.Subsystem("valve", units=2, required=1, probability=7e-4)]
    plant, row = m.Plant(parts, shutdowns=[m.Shutdown("stop", every=4, duration=0.2)]), m.Row("lost:pump")
    right = markovail.solve(plant, measures=[row.measure], simulate=False).value(row.measure)
    for seed in range(4):
        options = replace(OPTIONS, seed=seed, replications=8)
        found = estimate(plant, [row], options).estimates[row]
        assert found.low <= right <= found.high
