"""Plants of fixed probabilities. Intervals are at 99.999%, so the false-alarm rate of the file is under 0.1%."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import markovail
from markovail import model as m
from markovail.simulation import Settings, estimate
from markovail.simulation.structural.outputs import is_cut
from markovail.simulation.structural.tree import tree_of

TREES = Path(__file__).parents[3] / "shared" / "trees"
OPTIONS = Settings(seed=2, confidence=0.99999, tolerance=0.3, workers=1, engine="compiled")
DOWN = m.Row("steady_unavailability")


@st.composite
def trees(draw):
    """Each gate takes its parts from all that came before, so that blocks are shared."""
    chances = draw(st.lists(st.sampled_from([0.0, 1e-7, 1e-3, 0.3, 1.0, 1e-5]), min_size=3, max_size=7))
    nodes = [f"e{at}" for at in range(len(chances))]
    events = [m.Subsystem(name, probability=chance) for name, chance in zip(nodes, chances, strict=True)]
    for _ in range(draw(st.integers(1, 6))):
        parts = [nodes[-1], *draw(st.lists(st.sampled_from(nodes), min_size=1, max_size=3))]
        nodes.append(m.AtLeast(draw(st.integers(1, len(parts))), parts))
    return m.Plant(events, structure=nodes[-1])


def enumerated(chances, is_down):
    return sum(
        math.prod(chance if down else 1 - chance for down, chance in zip(states, chances, strict=True))
        for states in itertools.product([False, True], repeat=len(chances))
        if is_down(states)
    )


def chance_down(plant):
    names = [each.name for each in plant.subsystems]
    chances = [each.probability for each in plant.subsystems]
    return enumerated(chances, lambda states: is_cut(plant.tree, list(itertools.compress(names, states))))


@given(trees())
def test_merging_events_keeps_the_chance(plant):
    tree = tree_of(plant)

    def is_down(states):
        nodes = list(states)
        for gate in tree.gates:
            nodes.append(sum(nodes[part] for part in gate.parts) >= gate.fatal)
        return nodes[tree.top]

    assert enumerated(tree.chances, is_down) == pytest.approx(chance_down(plant), rel=1e-9, abs=0)


@settings(max_examples=15)
@given(trees())
def test_the_interval_holds_the_chance_however_small(plant):
    found, chance = estimate(plant, [DOWN], OPTIONS).estimates[DOWN], chance_down(plant)
    assert found.low * (1 - 1e-9) <= chance <= found.high * (1 + 1e-9)
    assert found.half_width <= 0.15 * chance


def test_a_block_with_a_trillion_appearances_is_walked_once():
    block, events = m.Parallel(["a", "b"]), [m.Subsystem(name, probability=1e-6) for name in "abc"]
    for level in range(40):
        block = (
            m.Series([block, m.Parallel([block, "c"])]) if level % 2 else m.Parallel([block, m.Series([block, "c"])])
        )
    plant = m.Plant(events, structure=block)
    found = estimate(plant, m.rows_for(plant, [0, 5]), OPTIONS).estimates
    for row in (m.Row("availability", 0), m.Row("reliability", 5), m.Row("throughput", 5)):
        assert found[row].complement.low <= 1e-12 <= found[row].complement.high < 2e-12
    assert (found[m.Row("failures", 5)].high, found[m.Row("mttf")].absence) == (0, "infinite")


def test_a_fixed_module_is_joined_with_those_that_change():
    pump = m.Subsystem("pump", failure=m.Exponential(1e-3), repair=m.Exponential(1))
    plant = m.Plant([pump, m.Subsystem("valve", probability=1e-9)], structure=m.Parallel(["pump", "valve"]))
    expected = {DOWN: 1e-9 / 1001, m.Row("failures", 100): 1e-10, m.Row("unavailability", 100): 1e-9 / 1001}
    for row, found in estimate(plant, list(expected), OPTIONS).estimates.items():
        assert found.low <= expected[row] <= found.high < 2 * expected[row]


@pytest.mark.skipif(not TREES.is_dir(), reason="the Aralia trees are other people's, and are not in this repository")
@pytest.mark.parametrize(("name", "chance"), [("baobab1", 1.01708e-4), ("das9209", 1.058e-13)])
def test_industrial_trees(name, chance):
    found = estimate(markovail.load(TREES / f"{name}.xml").plant, [DOWN], OPTIONS).estimates[DOWN]
    assert found.low <= chance <= found.high
    assert np.isclose(found.value, chance, 0.15, 0)
