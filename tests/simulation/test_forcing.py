"""Forced branches bias nothing, whatever their rates. Intervals are at 99.99%: under 0.3% false alarms in all."""

import math
from dataclasses import replace

import numpy as np
import pytest

from markovail import model as m
from markovail import simulate
from markovail.scenarios import load
from markovail.simulation import Settings, estimate, task
from markovail.simulation.estimators.quantity import Quantity
from markovail.simulation.numba_engine.simulator import CompiledSimulator
from markovail.simulation.task import Task
from tests.plants import chain, reference_path, unit
from tests.simulation.test_engines import forced

OPTIONS = Settings(seed=3, confidence=0.9999, tolerance=0.2, max_events=3e7, workers=1, engine="compiled")
PAIR = {"units": 2, "required": 1}
MODES = [m.Mode("seal", m.Uniform(2, 9), m.Fixed(1), spare="kit"), m.Mode("shaft", m.Gamma(2, 12), m.Exponential(1))]
PLANTS = {
    "standby": m.Plant([unit("a", m.Weibull(2, 4), m.Fixed(2), units=3, required=1, standby=0.3, start_failure=0.1)]),
    "modes": m.Plant([m.Subsystem("a", modes=MODES, **PAIR)], spares=[m.Spare("kit", 1, m.Fixed(4))]),
    "ageing": m.Plant(
        [
            unit("a", m.Lognormal(0.6, 6), 1, imperfect_repair=m.ImperfectRepair(2, 0.5), load_sharing=1, **PAIR),
            unit("b", m.Weibull(3, 9), 2, maintenance=m.Maintenance(6, m.Fixed(0.5))),
        ],
        while_down="freeze",
        common_causes=[m.CommonCause("flood", ["a"], m.Weibull(2, 30))],
    ),
    "chain": chain(["a", "b"], ("a", "b", m.Weibull(2, 3)), ("b", "a", m.Fixed(1)), ("b", "c", 0.4), ("c", "a", 1)),
}


@pytest.mark.parametrize("name", PLANTS)
def test_any_rates_give_the_means_of_plain_histories(name):
    simulator, plain = CompiledSimulator(PLANTS[name]), Task((4.0, 15.0))
    one, other = (
        simulator.play(job, np.random.default_rng(seed), 40_000, 10**8)
        for seed, job in enumerate((plain, forced(PLANTS[name], plain, 1)))
    )
    assert other.kinds[:, task.FIRED].sum() > 1.3 * one.kinds[:, task.FIRED].sum()
    readings = [task.DOWN, task.DOWNTIME, task.STOPPED, task.STOPS]
    one, other = (Quantity.ratio(each.sums[:, :, readings].reshape(64, -1), each.sizes) for each in (one, other))
    assert (abs(one.value - other.value) <= 4.5 * np.sqrt(one.variance + other.variance)).all()


def assert_holds(plant, row, value):
    found = estimate(plant, [row], OPTIONS).estimates[row]
    assert found.low <= value <= found.high < 1.3 * found.low
    assert found.forced


def test_a_life_with_no_hazard_at_first_is_forced():
    # Both fail within the first hour after the 100th, and neither is repaired by then.
    assert_holds(
        m.Plant([unit("a", m.Uniform(100, 1e6), m.Fixed(5), **PAIR)]), m.Row("unreliability", 101), 999_900**-2
    )


def test_a_brief_outage_is_found_at_a_late_instant():
    life = m.Weibull(3, 1e5)
    down = float(life.distribution(8750) - life.distribution(8746))  # a second failure adds a part in 1e4
    assert_holds(m.Plant([unit("drive", life, m.Fixed(4))]), m.Row("unavailability", 8750), down)


def test_a_worn_standby_pair_that_is_never_all_new():
    assert_holds(load(reference_path("faults/standby-pair")).plant, m.Row("steady_unavailability"), 9.45e-7)


def test_four_overlapping_repairs_are_counted_early_and_late():
    plant = m.Plant([unit("a", 4e-6, 27, units=5, required=2)])
    rate = 5 * 4 * 3 * 2 * 4e-6**4 / (27 * 54 * 81)
    rows = m.rows_for(plant, [10, 100], ["availability", "failures"])
    found = estimate(plant, rows, replace(OPTIONS, tolerance=0.4)).estimates[m.Row("failures", 100)]
    assert found.low <= 100 * rate <= found.high < 2 * found.low


def test_an_instant_allows_for_maintenance_which_is_never_forced():
    # The drive is hardly ever failed. A service, due at 200 h, is still going on at 208 h with the chance exp(-8).
    service = m.Maintenance(200, m.Exponential(1))
    plant, row = m.Plant([unit("drive", 1e-7, m.Fixed(4), maintenance=service)]), m.Row("unavailability", 208)
    found = estimate(plant, [row], replace(OPTIONS, replications=3000, max_events=1e6)).estimates[row]
    assert found.low <= math.exp(-8) <= found.high


def test_a_forced_sample_that_few_replications_carry_allows_for_the_worst():
    plant, row = m.Plant([unit("a", 1e-9, m.Fixed(1), **PAIR)]), m.Row("failures", 10)
    found = estimate(plant, [row], replace(OPTIONS, replications=4)).estimates[row]
    assert found.low <= 2e-18 * 9.5 and found.high > 1


def test_a_collapse_that_no_run_gets_out_of_gives_no_figure_and_shows_progress():
    shown = []
    options = {"max_events": 1e7, "seed": 1, "workers": 1, "progress": shown.append}
    result = simulate(reference_path("faults/cascade"), measures=["steady_unavailability"], **options)
    (found,) = result.estimates.values()
    assert (found.value, found.low, found.high, result.exit_status) == (None, 0, 1, 3)
    assert max(np.diff([0, *(each.events for each in shown)])) <= 2e6


@pytest.mark.parametrize("chance", [0.003, 0.03, 0.3])
def test_intervals_cover_when_few_replications_carry_the_mean(chance):
    """With a true rate of misses of 5%, over 70 in 1,000 has a chance of 0.2%. These intervals miss far less."""
    rng, sizes = np.random.default_rng(1), np.full(64, 5)
    draws = (rng.random((1000, 64, 5)) < chance) * rng.exponential(size=(1000, 64, 5))
    found = [Quantity.ratio(each.sum(axis=1), sizes, 320, math.inf, 0, 2).estimate(0.05) for each in draws]
    assert sum(not each.low <= chance <= each.high for each in found) <= 70


def test_a_ratio_that_two_long_cycles_make_up_is_in_doubt_both_ways():
    lengths = np.array([1000.0, 900.0, *[2.0] * 62])
    found = Quantity.ratio(lengths * np.where(lengths > 2, 0.056, 0.001), lengths, 64, most=1.0).estimate(0.05)
    assert found.low < 0.001 < 0.1 < found.high


def test_errors_that_two_quantities_share_cancel():
    lengths = np.random.default_rng(1).exponential(size=64)
    one, other = (Quantity.ratio(factor * lengths, np.ones(64)) for factor in (3, 2))
    assert one.variance > 0.01
    assert (one * other.inverse()).value == pytest.approx(1.5)
    assert (one * other.inverse()).variance == pytest.approx(0, abs=1e-20)
