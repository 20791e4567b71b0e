"""The lumped chain against a solver that tracks every unit."""

from dataclasses import replace

import pytest
from hypothesis import given, reject, settings

from markovail import model as m
from markovail.analytic import build_chain, downtime_shares, solve_chain
from markovail.analytic.statespace.size import fewest_states
from tests.analytic.unit_by_unit import TooBig, UnitByUnit
from tests.plants import MARKOV, PHASED, random_plants, unit

MONEY = m.Economics(10, 1)


def assert_same(plant, most_states=400):
    slow = UnitByUnit(plant, most_states)
    expected = slow.values(3.0)
    chain = build_chain(plant)
    found = {row: each.value for row, each in solve_chain(chain, expected).values.items()}
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-12)  # the textbook solver is the one that loses digits
    if not chain.approximations:  # the shares are never the twin's
        assert downtime_shares(plant) == pytest.approx(slow.downtime_shares(), abs=1e-6)
    assert fewest_states(plant) <= chain.size <= len(slow.states)
    assert len(set(chain.labels)) == chain.size


@pytest.mark.parametrize(("laws", "most_units"), [(MARKOV, 3), (PHASED, 2)])
def test_random_plants(laws, most_units):
    @settings(max_examples=40)
    @given(random_plants(laws, most_units=most_units))
    def check(plant):
        try:
            assert_same(plant)
        except TooBig:
            reject()

    check()


@pytest.mark.parametrize("while_down", ["run", "idle", "freeze"])
@pytest.mark.parametrize("order", ["fifo", "priority", "preemptive"])
@pytest.mark.parametrize("size", [1, 2])
def test_interrupted_repairs_keep_their_place_and_phase(while_down, order, size):
    subsystems = [
        unit("a", 0.2, m.Gamma(2, 1.0), crew="c", priority=1, units=2, required=1),
        unit("b", 0.3, 0.9, crew="c", priority=1),
        unit("urgent", 0.1, 0.7, crew="c", priority=0, repair_cost=2.0),
    ]
    assert_same(m.Plant(subsystems, crews=[m.Crew("c", size, order)], while_down=while_down, economics=MONEY), 600)


@pytest.mark.parametrize("start_failure", [0.0, 0.3, 1.0])
def test_warm_spares_age_slowly_and_take_over_in_turn(start_failure):
    pumps = unit("pumps", m.Gamma(2, 3.0), 0.8, units=3, required=1, standby=0.4, start_failure=start_failure)
    shock = m.CommonCause("flood", ["pumps"], m.Gamma(2, 9.0))
    assert_same(m.Plant([pumps, unit("fan", 0.1, 1)], common_causes=[shock], while_down="idle", economics=MONEY))


@pytest.mark.parametrize("while_down", ["run", "freeze"])
def test_the_twin_finds_hidden_failures_at_a_constant_rate(while_down):
    stages = [m.Stage(m.Exponential(0.3), m.Exponential(1), 0.5), m.Stage(m.Exponential(0.2), m.Exponential(2))]
    valve = m.Subsystem("valve", stages, crew="c", inspection=m.Inspection(4))
    pumps = unit("pumps", 0.2, 1, units=2, required=1, standby=0.0, start_failure=0.2, crew="c")
    subsystems = [valve, replace(pumps, inspection=m.Inspection(3))]
    assert_same(m.Plant(subsystems, crews=[m.Crew("c")], while_down=while_down, economics=MONEY))


@pytest.mark.parametrize(
    ("order", "size", "states"),
    [("preemptive", 1, 8), ("priority", 1, 13), ("fifo", 1, 16), ("fifo", 2, 10), ("fifo", 3, 8)],
)
def test_the_queue_is_in_the_state_only_where_it_must_be(order, size, states):
    plant = m.Plant([unit(name, 0.1, 1, crew="c") for name in "abc"], crews=[m.Crew("c", size, order)])
    assert build_chain(plant).size == states
