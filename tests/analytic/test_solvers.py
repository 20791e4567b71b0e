"""Stiff, long, large and reducible chains."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse, stats

from markovail import model as m
from markovail.analytic import build_chain, solve_chain, solve_exact
from markovail.analytic.solvers import iteration, krylov, stationary, transient
from markovail.analytic.solvers.gth import eliminate_dense
from markovail.analytic.solvers.squaring import by_squaring
from markovail.analytic.solvers.uniformisation import Uniformised
from tests.analytic.figures import bare, close, figure, numbers
from tests.plants import unit

STIFF = [(1e-9, 1e4), (1e-9, 1e-7), (1.0, 1e3)]


def down_at(failure, repair, time):
    return failure / (failure + repair) * -np.expm1(-(failure + repair) * time)


def in_parallel(rates):
    names = [f"s{i}" for i in range(len(rates))]
    return m.Plant([unit(name, *own) for name, own in zip(names, rates, strict=True)], structure=m.Parallel(names))


def test_a_stiff_chain_at_a_thousand_times_over_twenty_decades():
    times = np.geomspace(1e-9, 1e11, 1000)
    values = solve_exact(in_parallel(STIFF), [m.Row("availability", time) for time in times]).values
    expected = math.prod(down_at(*own, times) for own in STIFF)
    assert [each.complement for each in values.values()] == close(list(expected), 1e-12)


@pytest.mark.parametrize("time", [1e-30, 1e9, 1e100])
def test_means_and_reliability_at_extreme_times(time):
    plant = m.Plant([unit("a", 1e-9, 1e4)])
    mean_down = 1e-9 * time / 2 if time < 1 else 1e-13 * (1 - 1e-4 / time)
    assert figure(plant, "mean_availability", time).complement == close(mean_down)
    assert figure(plant, "reliability", time).complement == close(-math.expm1(-1e-9 * time))


def test_figures_are_smooth_in_the_rates():
    # The step of the first series halves as the fastest rate passes 1.
    rates = 1 + 1e-7 * np.arange(-3, 4)
    values = [figure(in_parallel([(0.01, rate), (0.02, 1)]), "failures", 300).value for rate in rates]
    assert np.abs(np.diff(values, 3)).max() < 1e-13 * values[0]


@pytest.mark.parametrize("leaky", [False, True])
def test_uniformisation_gives_what_squaring_gives(leaky):
    chain = build_chain(in_parallel([(0.001 * i, 0.3 * i) for i in range(1, 6)]))
    leak = chain.stop_rate * leaky
    rewards = np.column_stack([chain.up, ~chain.up, chain.stop_rate])
    times = np.array([0, 1e-5, 1, 30, 300, 1e5, 1e14])
    found = Uniformised(chain.rates, leak, rewards).solve(times, 1e4)
    assert np.array(found) == close(np.array(by_squaring(chain.rates, leak, rewards, times)))


def test_a_large_stiff_chain_at_early_and_late_times(monkeypatch):
    monkeypatch.setattr(transient, "RATHER_SQUARED", 200)
    monkeypatch.setattr(transient, "MOST_SQUARED", 200)
    rates = [*STIFF, *((0.001 * i, 0.02 * i) for i in range(1, 7))]
    rows = [m.Row("availability", time) for time in (0.01, 1e7)]
    values = solve_chain(build_chain(in_parallel(rates)), rows).values
    expected = [math.prod(down_at(*own, row.time) for own in rates) for row in rows]
    assert [each.complement for each in values.values()] == close(expected, 1e-8)


@pytest.mark.parametrize("leaky", [False, True])
def test_the_krylov_method_gives_what_squaring_gives(leaky):
    chain = build_chain(in_parallel([*STIFF, (0.01, 0.1)]))
    problem = chain.rates, chain.stop_rate * leaky, np.column_stack([chain.up, ~chain.up]), np.array([50, 300, 1e9])
    assert np.array(krylov.by_krylov(*problem)) == close(np.array(by_squaring(*problem)), 1e-8)


def test_a_time_that_no_method_reaches_gets_no_figure(monkeypatch):
    for module, name, value in [
        (transient, "MOST_SQUARED", 0),
        (transient, "RATHER_SQUARED", 0),
        (krylov, "MOST_VECTORS", 2),
    ]:
        monkeypatch.setattr(module, name, value)
    rates = [*STIFF, *[(0.1, 1.0)] * 5]
    early, late = m.Row("availability", 0.01), m.Row("availability", 1e6)
    values = solve_chain(build_chain(in_parallel(rates)), [early, late]).values
    assert values[early].complement == close(math.prod(down_at(*own, 0.01) for own in rates))
    assert values[late].absence == "out_of_reach"


def test_elimination_keeps_the_digits_of_every_state():
    rng = np.random.default_rng(1)
    weights, flows = 10.0 ** rng.uniform(-60, 0, 150), 10.0 ** rng.uniform(-80, -60, (150, 150))
    assert eliminate_dense((flows + flows.T) / weights[:, None]) == close(weights / weights.sum(), 1e-12)


@pytest.mark.parametrize("scales", [[1] * 12, [1] * 10 + [1e-5, 1e-12], np.geomspace(1e-7, 1e4, 12)])
def test_iteration_is_right_on_large_stiff_chains(scales):
    rates = [(0.01 * (i + 1) * scale, scale) for i, scale in enumerate(scales)]
    chain = build_chain(in_parallel(rates))
    found = iteration.iterate(chain.rates)[~chain.up].item()
    assert found == close(math.prod(down_at(*own, math.inf) for own in rates))


def test_an_iteration_that_has_not_converged_gives_no_figure(monkeypatch):
    for module, name, value in [(stationary, "MOST_DENSE", 0), (iteration, "MOST_ROUNDS", 2)]:
        monkeypatch.setattr(module, name, value)
    found = solve_chain(build_chain(in_parallel([(0.1, 1.0)] * 11)), [m.Row("mtbf")]).values[m.Row("mtbf")]
    assert found.value is None
    assert "did not converge" in found.note


@pytest.mark.parametrize("failure", [0.01, 1.0, 100.0])
def test_a_long_thin_chain_whose_probabilities_pass_the_range_of_floats(failure):
    size = 6000
    counts = np.arange(size)
    rates = sparse.diags_array([(size - counts) * failure, counts + 1.0], offsets=[1, -1], format="csc")
    expected = stats.binom(size, failure / (1 + failure)).pmf(np.arange(size + 1))
    shown = expected > 1e-200
    assert stationary.stationary(rates)[shown] == close(expected[shown], 1e-9)


def test_a_plant_that_never_fails():
    plant = m.Plant([unit("a", 0, 1)])
    values = solve_exact(plant, m.rows_for(plant, [0, 5])).values
    assert {row.measure for row, each in values.items() if each.note} == {
        "mttf", "mean_up_time", "mean_down_time", "mtbf"
    }  # fmt: skip
    assert all((each.value is None) == bool(each.note) for each in values.values())
    assert values[m.Row("reliability", 5)].complement == values[m.Row("failures", 5)].value == 0


@pytest.mark.parametrize("repair", [None, 0])
def test_a_plant_that_is_never_repaired(repair):
    plant = m.Plant([unit("a", 0.5, repair, units=2, required=1)])
    assert figure(plant, "mttf").value == close(3)
    assert figure(plant, "availability", 400).value == close(2 * math.exp(-200))
    assert figure(plant, "mean_availability", 1e12).value == close(3e-12)
    assert figure(plant, "steady_availability").value == 0
    assert "down for good" in figure(plant, "mean_up_time").note


def test_a_chain_that_starts_down():
    plant = bare("off", ["on"], ("off", "on", 2), ("on", "off", 1))
    found = numbers(solve_exact(plant, m.rows_for(plant, [0])).values)
    for measure in ("availability", "mean_availability", "reliability", "failures", "throughput"):
        assert found[m.Row(measure, 0)] == 0
    assert found[m.Row("mttf")] == 0
    assert found[m.Row("mtbf")] == close(1.5)


def test_spells_need_stops_that_go_on_for_certain():
    loops = [("a", "a down", 1), ("a down", "a", 1), ("b", "b down", 1), ("b down", "b", 3)]
    both = bare("new", ["new", "a", "b"], ("new", "a", 1), ("new", "b", 3), *loops)
    assert figure(both, "mtbf").value == close(1 / (0.25 * 0.5 + 0.75 * 0.75))
    safe = m.Transition("new", "safe", m.Exponential(4e-30))
    chain = m.BareChain("new", ["new", "a", "b", "safe"], [*both.chain.transitions, safe])
    assert figure(replace(both, chain=chain), "mtbf").value is None
    assert "Infinite" in figure(replace(both, chain=chain), "mttf").note


def test_a_rare_fate_keeps_its_digits():
    plant = bare("a", ["a", "b", "safe"], ("a", "b", 1e4), ("b", "a", 1e4), ("a", "safe", 1e-9), ("b", "lost", 1e-40))
    assert figure(plant, "steady_unavailability").value == close(1e-31)


def test_racing_gamma_transitions_keep_their_phases():
    plant = bare("a", ["a"], ("a", "b", m.Gamma(2, 2.0)), ("a", "c", m.Gamma(3, 1.0)), ("b", "a", 1))
    expected = stats.gamma(2).sf(1.5) * stats.gamma(3, scale=1 / 3).sf(1.5)
    assert figure(plant, "reliability", 1.5).value == close(expected)
    assert build_chain(plant).size == 8


def test_a_mean_life_past_floating_point_is_named():
    found = figure(m.Plant([unit("a", 1e-100, 1, units=5, required=1)]), "mttf")
    assert found.value is None
    assert "too large" in found.note
