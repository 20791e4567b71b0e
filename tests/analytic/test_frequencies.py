"""How often each kind of event happens, against closed forms and the balance of failures and repairs."""

import math

import pytest
from hypothesis import assume, given, settings

from markovail import model as m
from markovail.analytic import kind_frequencies, solve_exact
from markovail.model.kinds import Kind, kinds_of
from tests.analytic.figures import close
from tests.plants import PHASED, chain, random_plants, unit


def test_one_unit_over_time_and_in_the_long_run():
    found = kind_frequencies(m.Plant([unit("a", 0.5, 2)]), [3, 0])
    down = 0.2 * -math.expm1(-2.5 * 3)
    failures = 0.5 * (0.8 * 3 + down / 2.5)
    assert found.by_time[Kind("failure", "a")] == close((failures, 0))
    assert found.by_time[Kind("repair", "a")] == close((failures - down, 0))
    assert found.long_run == close({Kind("failure", "a"): 0.4, Kind("repair", "a"): 0.4})
    assert found.approximations == ()


def test_a_step_between_phases_is_no_firing():
    found = kind_frequencies(m.Plant([unit("a", m.Gamma(3, 8), m.Gamma(2, 2))]), [])
    assert list(found.long_run.values()) == close([0.1, 0.1])
    found = kind_frequencies(chain(["a"], ("a", "b", m.Gamma(2, 2)), ("a", "c", 1)), [1e3])
    assert found.by_time == {Kind("transition"): close((0.25,)), Kind("transition", position=1): close((0.75,))}


def test_each_failed_start_counts():
    found = kind_frequencies(m.Plant([unit("a", 1, units=3, required=1, standby=0, start_failure=0.25)]), [1e3])
    assert found.by_time == {Kind("failure", "a"): close((2.5,)), Kind("start_failure", "a"): close((0.5,))}


def test_modules_keep_their_names_and_a_shock_counts_though_all_has_failed():
    causes = [m.CommonCause(f"s{i}", [f"s{99 - i}"], m.Exponential(1 + i)) for i in range(2)]
    plant = m.Plant([unit(f"s{i}", 0.5, 2) for i in range(100)], common_causes=causes)
    found = kind_frequencies(plant, [7], max_states=2)
    assert [found.by_time[Kind("shock", name)] for name in ("s0", "s1")] == [close((7,)), close((14,))]
    assert [found.long_run[Kind("failure", name)] for name in ("s0", "s98", "s99")] == close([0.4, 1 / 4.5, 1 / 3.5])


def test_an_overhaul_counts_as_it_begins():
    overhaul = m.Overhaul(m.Exponential(0), [m.OverhaulCase(["b"], m.Gamma(2, 1e9))])
    found = kind_frequencies(m.Plant([unit("a", 1), unit("b", 3)], overhaul=overhaul), [20])
    assert [found.by_time[Kind("overhaul", position=case)][0] for case in (0, 1)] == close([0.25, 0.75])


def test_the_twin_is_named_and_too_large_a_chain_gives_none():
    worn = m.Plant([unit("a", m.Fixed(8), m.Fixed(2), maintenance=m.Maintenance(5, m.Fixed(1)))])
    found = kind_frequencies(worn, [1])
    assert list(found.long_run.values()) == close([0.1, 0.1, 0])
    assert len(found.approximations) == 3
    assert kind_frequencies(worn, [1], max_states=1) is None


@settings(max_examples=30)
@given(random_plants(PHASED, most_units=2))
def test_what_fails_is_repaired_and_each_stop_is_an_overhaul(plant):
    found = kind_frequencies(plant, [5], max_states=300)
    assume(found)
    assert found.long_run.keys() == kinds_of(plant).keys()
    if plant.overhaul:
        stops = solve_exact(plant, [row := m.Row("failures", 5)]).values[row].value
        assert sum(own[0] for kind, own in found.by_time.items() if kind.change == "overhaul") == close(stops)
    elif not plant.common_causes:
        for kind, rate in found.long_run.items():
            if kind.change == "repair":
                falls = [found.long_run.get(kind._replace(change=each), 0) for each in ("failure", "start_failure")]
                assert rate == pytest.approx(sum(falls), rel=1e-9)
