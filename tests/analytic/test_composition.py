"""Modules solved alone and combined, against the whole chain and against closed forms."""

import math
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from scipy import integrate, stats

from markovail import model as m
from markovail.analytic import (
    build_chain,
    downtime_shares,
    planner,
    solve_chain,
    solve_exact,
)
from markovail.analytic.methods import Settings, calendar
from markovail.analytic.statespace.chain import small_chain
from tests.analytic.figures import close, figure, numbers
from tests.plants import PHASED, random_plants, unit


@pytest.fixture(autouse=True)
def no_plant_is_small(monkeypatch):
    monkeypatch.setattr(planner, "RATHER_WHOLE", 1)
    monkeypatch.setattr(planner.course, "FEW_MODULES", 0)


def assert_as_whole(plant, chain):
    rows = m.rows_for(plant, [0, 1e-4, 0.7, 40])
    combined = solve_exact(plant, rows).values
    assert numbers(combined) == close(numbers(solve_chain(chain, rows).values), 1e-9)


@settings(max_examples=25)
@given(random_plants(PHASED, most_subsystems=4, most_units=2))
def test_random_plants(plant):
    plant = replace(plant, while_down="run", overhaul=None)
    chain = small_chain(plant, 150)
    assume(chain)
    assert_as_whole(plant, chain)


@pytest.mark.parametrize("group", [m.Series, m.Parallel, lambda parts: m.AtLeast(2, parts)])
def test_subsystems_that_share_a_crew_are_one_module(group):
    subsystems = [
        unit(name, 0.1 * i, 1, crew="c" if i < 4 else None, capacity=0.4) for i, name in enumerate("abcde", 1)
    ]
    structure = m.Parallel([group(["a", "b", "d"]), m.Series(["c", "e", "d"])])
    plant = m.Plant(subsystems, crews=[m.Crew("c")], structure=structure)
    assert_as_whole(plant, build_chain(plant))


def test_inspected_modules_are_combined_over_their_common_period():
    """A repair that ends on a date is paid for on it, so the costs alone need the whole plant."""
    pumps = unit("pumps", 0.02, 0.3, units=2, required=1, crew="c", inspection=m.Inspection(20))
    fans = unit(
        "fans", 0.05, m.Fixed(2), units=2, required=1, standby=0.0, repair_cost=3, inspection=m.Inspection(30, 5)
    )
    plant = m.Plant(
        [pumps, fans], structure=m.Parallel(["pumps", "fans"]), crews=[m.Crew("c")], economics=m.Economics()
    )
    rows = m.rows_for(plant, [50], ["mean_availability", "failures", "mtbf", "steady_throughput", "profit_rate"])
    found = solve_exact(plant, rows)
    assert found.method.startswith("2 independent parts")
    assert numbers(found.values) == close(numbers(calendar.METHOD.solve(plant, rows, Settings()).values), 1e-8)


def test_a_module_with_two_fates_leaves_spells_undefined():
    # Whichever fails first holds the crew for ever, but only a stops the plant.
    stuck = [m.Subsystem("a", [m.Stage(m.Exponential(1), m.Exponential(0))], crew="c"), unit("b", 1, 0, crew="c")]
    plant = m.Plant([*stuck, unit("d", 1, 2)], crews=[m.Crew("c")], structure=m.Series(["a", "d"]))
    assert_as_whole(plant, build_chain(plant))
    assert figure(plant, "mtbf").value is None


def test_a_thousand_units_in_pairs():
    failure, repair = 1e-4, 0.1
    plant = m.Plant([unit(f"s{i}", failure, repair, units=2, required=1) for i in range(500)])
    exact = solve_exact(plant, m.rows_for(plant, [10]))

    def down(time):
        return failure / (failure + repair) * -math.expm1(-(failure + repair) * time)

    def stop_rate(time):
        return 500 * 2 * down(time) * (1 - down(time)) * failure * (1 - down(time) ** 2) ** 499

    values = exact.values
    assert values[m.Row("availability", 10)].complement == close(-math.expm1(500 * math.log1p(-(down(10) ** 2))))
    assert values[m.Row("failures", 10)].value == close(integrate.quad(stop_rate, 0, 10, epsabs=0)[0])
    assert values[m.Row("mtbf")].value == close(1 / stop_rate(math.inf))
    assert values[m.Row("mttf")].value == close((3 * failure + repair) / (2 * failure**2) / 500, 2e-3)
    assert exact.states == 1500
    assert downtime_shares(plant) == close(dict.fromkeys((each.name for each in plant.subsystems), 1 / 500))


def test_most_of_many_has_no_first_stop_but_all_the_rest():
    names = [f"s{i}" for i in range(200)]
    plant = m.Plant([unit(name, 1e-3, 1) for name in names], structure=m.AtLeast(180, names))
    values = solve_exact(plant, m.rows_for(plant, [5]), seconds=0.1).values
    failed = stats.binom(200, 1e-3 / 1.001)
    assert values[m.Row("steady_unavailability")].value == close(failed.sf(20))
    assert values[m.Row("mtbf")].value == close(1 / (failed.pmf(20) * 180 * 1e-3))
    assert {row.measure for row, each in values.items() if each.cause} == {"reliability", "mttf"}


def test_a_unit_that_stands_twice_in_parallel_is_still_hit_by_shocks():
    shock = m.CommonCause("flood", ["a"], m.Exponential(3))
    plant = m.Plant([unit("a", 1, 5)], structure=m.Parallel(["a", "a"]), common_causes=[shock])
    assert figure(plant, "mttf").value == close(1 / 4)


def test_reliability_needs_no_state_past_the_first_stop():
    plant = m.Plant([unit(f"s{i}", 0.01 * i, 1, crew="c") for i in range(1, 31)], crews=[m.Crew("c")])
    assert figure(plant, "mttf").value == close(1 / 4.65)
    assert figure(plant, "reliability", 100).value == close(math.exp(-465))
