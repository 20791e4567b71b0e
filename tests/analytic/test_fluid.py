"""One tank between Markov sections."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

from markovail import model as m
from markovail.analytic import solve_exact
from markovail.analytic.methods import chain, fitted, fluid
from markovail.analytic.twin import without_tanks
from tests.analytic.figures import close, numbers
from tests.analytic.methods import by, holds
from tests.plants import plants_with_production_rules, unit

LONG_RUN = ["steady_availability", "steady_throughput", "failure_frequency", "mean_down_time", "mttf"]


def line(before, after, size, initial=None, **options):
    structure = m.Series([before.name, "silo", after.name])
    return m.Plant([before, after], structure=structure, tanks=[m.Tank("silo", size, initial)], **options)


def solved(plant, measures, times=()):
    return by(fluid, plant, m.rows_for(plant, times, measures))


@pytest.mark.parametrize(("size", "right"), [(10, 0.8557718), (0, 0.8264463)])
def test_two_like_machines(size, right):
    plant = line(unit("a", 0.01, 0.1), unit("b", 0.01, 0.1), size)
    assert solved(plant, ["steady_throughput"])["steady_throughput", None].value == close(right, 1e-7)


@pytest.mark.parametrize("size", [1e-9, 10, 1e4, 1e8])
def test_a_balanced_line_has_no_mean_drift_and_keeps_its_digits(size):
    """The density of the level is flat, so the share of time at each end falls as 1 over the size."""
    found = solved(line(unit("a", 0.01, 0.1), unit("b", 0.01, 0.1), size), ["tank_empty:silo", "tank_full:silo"])
    assert [each.value for each in found.values()] == close([1 / (2 + 0.11 * size)] * 2, 1e-8)


@pytest.mark.parametrize("size", [0.5, 30, 2000])
def test_a_source_before_a_steady_demand_has_its_closed_form_however_rare(size):
    failure, repair, surplus = 0.01, 0.1, 0.5
    plant = line(unit("a", failure, repair, capacity=1 + surplus), unit("b", 0, 1), size)
    decay, load = repair - failure / surplus, failure / surplus / repair
    empty = failure / (failure + repair) * (1 - load) / (math.exp(decay * size) - load)
    found = solved(plant, ["steady_unavailability", "failure_frequency", "lost:a"])
    assert [each.value for each in found.values()] == close([empty, empty * repair, empty], 1e-9)


def on_a_grid(cells, idle, times):
    """The mill and kiln below, with the level as a count of cells: availability, stops and flow, and reliability."""
    states = [(a, b, cell) for a in (1, 0) for b in (1, 0) for cell in range(cells + 1)]
    rates, flows = np.zeros((len(states),) * 2), []
    for at, (a, b, cell) in enumerate(states):
        fill, draw = min(1.5 * a, b if cell == cells else 9), min(b, 1.5 * a if cell == 0 else 9)
        rates[at, states.index((1 - a, b, cell))] = 0.1 * (fill > 0 or not idle) if a else 0.4
        rates[at, states.index((a, 1 - b, cell))] = 0.05 * (draw > 0 or not idle) if b else 0.5
        if fill != draw:
            rates[at, at + int(np.sign(fill - draw))] = abs(fill - draw) * cells / 2
        flows.append(draw)
    up = np.array(flows) > 0
    rewards = np.column_stack([rates @ ~up * up, flows])
    rates -= np.diag(rates.sum(axis=1))
    whole = np.block([[rates, rewards], [np.zeros((2, len(states) + 2))]])
    now, alive = linalg.expm(whole * times)[cells // 2], linalg.expm(rates * up[:, None] * times)[cells // 2]
    return np.array([now[:-2] @ up, now[-2], now[-1] / times, alive @ up])


@pytest.mark.parametrize("while_down", ["run", "idle"])
def test_the_course_is_the_limit_of_a_level_on_a_grid(while_down):
    plant = line(unit("a", 0.1, 0.4, capacity=1.5), unit("b", 0.05, 0.5), 2, 1, while_down=while_down)
    found = solved(plant, ["availability", "failures", "throughput", "reliability"], [9])
    grids = [on_a_grid(cells, while_down == "idle", 9) for cells in (8, 16, 32, 64)]
    for gain in (2, 4, 8):
        grids = [(gain * fine - coarse) / (gain - 1) for coarse, fine in pairwise(grids)]
    assert {each.basis for each in found.values()} == {"exact"}
    assert [each.value for each in found.values()] == close(list(grids[0]), 2e-5)


def test_a_tank_that_surely_runs_dry_does_so_on_its_date():
    plant = line(unit("a", 0, 1, capacity=0.8), unit("b", 0, 1), 12, up_when="demand_met")
    found = solved(plant, ["availability", "failures", "throughput", "mttf"], [59.9, 60, 120])
    assert [each.value for each in found.values()] == pytest.approx([1, 0, 0, 0, 1, 1, 1, 1, 0.9, 60], abs=1e-8)


def test_a_line_that_is_never_repaired_delivers_its_tank_and_ends():
    plant = line(unit("a", 0.1, None), unit("b", 0, 1), 5)
    found = solved(plant, [*LONG_RUN, "reliability"], [4, 15])
    assert found.pop(m.Row("mean_down_time")).absence == "undefined"
    assert [each.value for each in found.values()] == close([0, 0, 0, 15, 1, math.exp(-1)], 1e-8)
    assert found["reliability", 4].basis == "exact"


def test_losses_go_to_the_section_that_starves_the_rest():
    plant = line(unit("a", 0.1, 0.4, capacity=1.5), unit("b", 0.05, 0.5, capacity=0.9), 2)
    found = solved(plant, ["lost:a", "lost:b", "lost_when_new", "steady_throughput", "capacity_at_least:0.9"])
    a, b, when_new, delivered, at_its_best = (each.value for each in found.values())
    assert (a + b + when_new + delivered, when_new, 0.9 * at_its_best) == close((1, 0.1, delivered))
    assert 0 < a < 0.9 * 0.2
    assert b < 0.9 / 11  # it shares with the mill while both are down and the tank is empty


def small_lines():
    base = st.builds(lambda rate: m.Plant([unit("s0", rate, 0.5, units=2, required=1, capacity=0.6)]), st.just(0.2))
    return plants_with_production_rules(rules=("chain", "standby", "demand_met"), most_rules=1, base=base).flatmap(
        lambda plant: plants_with_production_rules(rules=("tank",), base=st.just(plant))
    )


def resized(plant, size):
    return replace(plant, tanks=[m.Tank("silo", size)])


@settings(max_examples=8)
@given(small_lines())
def test_a_tank_of_size_0_changes_nothing(plant):
    rows = m.rows_for(plant, [7.0], [*LONG_RUN, "availability", "failures", "throughput", "reliability"])
    assert numbers(by(fluid, resized(plant, 0), rows)) == close(numbers(by(chain, without_tanks(plant), rows)), 1e-6)


@settings(max_examples=15)
@given(small_lines())
def test_production_never_falls_as_a_tank_grows(plant):
    sizes = (0, 0.01, 1, 30, 1e4)
    made = [solved(resized(plant, size), ["steady_throughput"])["steady_throughput", None].value for size in sizes]
    assert (np.diff(made) > -1e-12).all()
    assert made[-1] > made[0]


def test_a_fit_holds_the_figure_of_a_law_that_nearly_has_phases():
    def plant(shape):
        return line(unit("a", 0.05, m.Gamma(shape, 4), capacity=1.5), unit("b", 0.02, 0.5), 5)

    rows = m.rows_for(plant(2), [], ["steady_unavailability", "mttf"])
    right, found = by(fluid, plant(2), rows), by(fitted, plant(2 + 1e-9), rows)
    assert all(found[row].basis == "fitted" and holds(found[row], right[row].size) for row in rows)


def test_cells_hold_the_figures_of_the_fluid_queue():
    plant = line(unit("a", 0.02, 0.1, capacity=1.5), unit("b", 0.01, 0.2), 12, 3, while_down="idle")
    rows = m.rows_for(plant, [400], ["availability", "failures", "reliability", "mttf", "tank_empty:silo", "lost:a"])
    right, found = by(fluid, plant, rows), by(fitted, plant, rows)
    assert all(holds(found[row], right[row].size) and found[row].error < 0.005 * found[row].size for row in rows)


def test_two_tanks_around_a_pipe_that_never_fails_are_one_of_their_sum():
    ends = unit("a", 0.02, 0.1, capacity=1.5), unit("b", 0.01, 0.2)
    tanks, structure = [m.Tank("silo", 4), m.Tank("bin", 8)], m.Series(["a", "silo", "pipe", "bin", "b"])
    plant = m.Plant([*ends, unit("pipe", 0, 1, capacity=1.5)], structure=structure, tanks=tanks)
    rows = m.rows_for(plant, [], ["steady_throughput", "failure_frequency"])
    right, found = by(fluid, line(*ends, 12), rows), by(fitted, plant, rows)
    assert all(holds(found[row], right[row].size) and found[row].error < 0.005 * found[row].size for row in rows)


def test_cells_give_no_figure_before_a_tank_that_starts_empty_could_have_filled():
    """In cells it would stay empty for hours, and so pass on outages that the first minutes' stock covers."""
    parts = [unit("a", 1e-3, 0.04, capacity=1.5), unit("b", 1e-3, 0.1, capacity=1.2), unit("c", 1e-3, 0.1)]
    tanks = [m.Tank("first", 200, 0.0), m.Tank("second", 20)]
    plant = m.Plant(parts, structure=m.Series(["a", "first", "b", "second", "c"]), tanks=tanks)
    early, late = solve_exact(plant, m.rows_for(plant, [1, 2000], ["failures"]), max_states=2000).values.values()
    assert (early.absence, late.basis) == ("out_of_reach", "fitted")
