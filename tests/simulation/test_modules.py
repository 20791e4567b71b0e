"""Modules are played apart and joined through the structure. Intervals are at 99.99%: under 0.2% false alarms."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from markovail import model as m
from markovail.analytic import solve_exact
from markovail.simulation import Settings, estimate, modules
from markovail.simulation.estimators.composition import Circuit, chances
from markovail.simulation.modules import Gate, modules_of, sections_of
from tests.plants import unit

OPTIONS = Settings(seed=5, confidence=0.9999, tolerance=0.2, max_events=2e7, workers=1, engine="compiled")
WORN = m.Weibull(2, 10)


def names(split):
    return sorted(sorted(copy) for copies in split.copies for copy in copies)


def assert_all_hold(plant, rows, run):
    for row, figure in solve_exact(plant, rows).values.items():
        found = run.estimates[row]
        assert found.less(figure).low <= figure.error and found.less(figure).high >= -figure.error, row
        assert row not in run.shortfall


@pytest.mark.parametrize(
    "tie",
    [
        {"each": {"crew": "fitter"}, "plant": {"crews": [m.Crew("fitter")]}},
        {"each": {"spare": "seal"}, "plant": {"spares": [m.Spare("seal", 1, m.Fixed(3))]}},
        {"plant": {"common_causes": [m.CommonCause("flood", ["a", "c"], m.Exponential(0.01))]}},
        {"each": {"inspection": m.Inspection(5)}},
        {"each": {"maintenance": m.Maintenance(5, m.Fixed(1))}},
    ],
)
def test_what_shares_something_or_keeps_time_stays_together(tie):
    parts = [unit(name, WORN, 1, **(tie.get("each", {}) if name in "ac" else {})) for name in "abcd"]
    assert names(modules_of(m.Plant(parts, **tie.get("plant", {})))) == [["a", "c"], ["b"], ["d"]]


def test_a_subsystem_that_appears_twice_or_not_at_all_stays_with_what_it_touches():
    parts = [unit(name, 0.1, 1, crew="fitter" if name in "de" else None) for name in "abcde"]
    structure = m.Series([m.Parallel(["a", "b"]), m.Parallel(["a", "c"]), "d"])
    assert names(modules_of(m.Plant(parts, structure=structure, crews=[m.Crew("fitter")]))) == [list("abc"), list("de")]


def test_what_follows_a_stop_ties_everything_but_the_first_stop():
    plant = m.Plant([unit("a", 0.1, 1), unit("b", 0.2, 1)], while_down="idle")
    assert modules_of(plant).is_whole
    assert names(sections_of(plant)) == [["a"], ["b"]]


def test_like_modules_are_played_once_and_many_unlike_ones_in_lumps():
    assert len(modules_of(m.Plant([unit(f"s{at}", WORN, 1) for at in range(50)])).modules) == 1
    split = modules_of(m.Plant([unit(f"s{at}", 0.1 + at, 1) for at in range(50)]), most=10)
    assert len(split.modules) == 10
    assert sum(map(len, names(split))) == 50


GATES = st.recursive(
    st.integers(0, 2),
    lambda parts: st.lists(parts, min_size=1, max_size=3).flatmap(
        lambda some: st.builds(Gate, st.integers(1, len(some)), st.just(tuple(some)))
    ),
    max_leaves=6,
)


@given(GATES, st.lists(st.floats(0, 1), min_size=3, max_size=3))
def test_chances_and_stops_are_those_of_every_combination_of_copies(tree, down):
    def leaves(node):
        return [node] if isinstance(node, int) else [leaf for part in node.parts for leaf in leaves(part)]

    def is_up(node, states):
        return next(states) if isinstance(node, int) else sum([is_up(p, states) for p in node.parts]) >= node.required

    def chance_down(downs):
        return sum(
            math.prod(1 - each if up else each for up, each in zip(ups, downs, strict=True))
            for ups in itertools.product([True, False], repeat=len(downs))
            if not is_up(tree, iter(ups))
        )

    rates, own = [0.3, 0.5, 0.7], [down[leaf] for leaf in leaves(tree)]
    stops = sum(
        rates[leaf] * (chance_down([*own[:at], 1, *own[at + 1 :]]) - chance_down([*own[:at], 0, *own[at + 1 :]]))
        for at, leaf in enumerate(leaves(tree))
    )
    circuit = Circuit(Gate(1, (tree, 3)), [1.0] * 4)  # beside a module that is always down
    down, rates = np.array([*down, 1]), np.array([*rates, 0])
    found = chances(circuit, 1.0 * (circuit.levels < 0), 1 - down, down, rates)
    assert [found.down, found.up, found.stops] == pytest.approx(
        [chance_down(own), 1 - chance_down(own), stops], abs=1e-9
    )


def test_a_cut_of_three_costs_the_sum_of_three_efforts():
    parts = [unit("a", 1e-4, 1), unit("b", 2e-4, 0.5), unit("c", 1e-5, 0.1)]
    plant = m.Plant(parts, structure=m.Parallel(["a", "b", "c"]))
    rows = m.rows_for(plant, [3, 500], ["availability", "mean_availability", "failures", "steady_availability", "mtbf"])
    run = estimate(plant, rows, OPTIONS)
    assert all("part by part" in each.method for each in run.efforts)
    assert_all_hold(plant, rows, run)
    assert {each.kind.subject for each in run.frequencies} == {"a", "b", "c"}


def test_curves_that_rise_steeply_together_are_joined_rightly():
    parts = [unit(name, m.Weibull(3, 100), m.Fixed(2)) for name in "abc"]
    plant = m.Plant(parts, structure=m.AtLeast(2, ["a", "b", "c"]))
    rows = m.rows_for(plant, [0, 20, 60], ["mean_availability", "failures"])
    assert_all_hold(plant, rows, estimate(plant, rows, OPTIONS))


def test_a_reliability_near_zero_is_the_product_of_its_sections():
    plant, row = m.Plant([unit(f"s{at}", 1 + at / 10, 1) for at in range(10)]), m.Row("reliability", 1)
    found = estimate(plant, [row], OPTIONS).estimates[row]
    assert found.low <= math.exp(-14.5) <= found.high < 1.3 * found.low


def test_the_whole_plant_refutes_a_wrong_split(monkeypatch):
    parts = [unit(name, 1, 1, crew="fitter") for name in "abc"]
    plant = m.Plant(parts, structure=m.Parallel(["a", "b", "c"]), crews=[m.Crew("fitter")])
    monkeypatch.setattr(modules, "ties", lambda _: [])
    assert not modules_of(plant).is_whole
    rows = m.rows_for(plant, [10], ["mean_availability", "steady_availability"])
    assert_all_hold(plant, rows, estimate(plant, rows, OPTIONS))
