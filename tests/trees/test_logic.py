"""The decision diagram against the enumeration of every state."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from markovail.analytic import OutOfReach
from markovail.analytic.composition import binary
from markovail.analytic.composition.logic import Logic
from markovail.analytic.outcomes import Outcomes, down_or_up
from markovail.model import AtLeast, Parallel, Series
from tests.trees.random_trees import is_up, random_structure, states

SEEDS = st.integers(0, 2**32 - 1)


def module(names):
    flags = states([2] * len(names)).astype(bool)
    falls = [(a, b) for a, b in product(range(flags.shape[1]), repeat=2) if a != b and all(flags[:, a] >= flags[:, b])]
    return Outcomes(dict(zip(names, flags, strict=True)), {}, np.array(falls))


class Case:
    """Chances span 16 orders of magnitude, and some are 0."""

    def __init__(self, seed, most):
        rng = self.rng = np.random.default_rng(seed)
        sizes = rng.choice([1, 1, 1, 2], rng.integers(1, most))
        self.modules = [module([f"e{number}{'ab'[at]}" for at in range(size)]) for number, size in enumerate(sizes)]
        self.structure = random_structure(rng, [name for each in self.modules for name in each.up], rng.integers(1, 9))
        self.logic = Logic(self.structure, {}, self.modules)
        self.states = states(2**sizes)
        self.up = self.up_in(self.states)
        self.chances = [self.random((2**size,)) for size in sizes]

    def random(self, shape):
        weights = 10.0 ** -self.rng.choice([0, 0.5, 3, 8, 16, np.inf], (np.prod(shape), 2))
        weights[self.rng.integers(len(weights))] = 1
        return (weights / weights.sum(axis=0)).reshape(*shape, 2)

    def up_in(self, outcomes):
        flags = {
            name: up[own] for each, own in zip(self.modules, outcomes, strict=True) for name, up in each.up.items()
        }
        return is_up(self.structure, flags)

    def of_the_rest(self, number):
        own = [chances[outcomes] for chances, outcomes in zip(self.chances, self.states, strict=True)]
        return np.prod([np.ones_like(own[0]), *own[:number], *own[number + 1 :]], axis=0)

    def criticality(self, number):
        for before, after in self.modules[number].falls:
            fallen = self.states.copy()
            fallen[number] = after
            yield (self.up & ~self.up_in(fallen) & (self.states[number] == before)) @ self.of_the_rest(number)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-8, atol=0)


@settings(max_examples=120)
@given(SEEDS)
def test_chances_and_rates_keep_their_relative_precision(seed):
    case = Case(seed, 9)
    logic, chances, ends = case.logic, case.chances, np.array([~case.up, case.up])
    assert_close(logic.ends(chances), ends @ case.of_the_rest(len(chances)))
    critical = [np.array(list(case.criticality(number))) for number in range(len(chances))]
    for number, (found, given_each) in enumerate(zip(logic.criticality(chances), logic.given(chances), strict=True)):
        assert_close(found, critical[number])
        for outcome, own in enumerate(given_each):
            assert_close(own, (ends & (case.states[number] == outcome)) @ case.of_the_rest(number))
    flows = [case.rng.choice([0, 1e-9, 1], own.shape) for own in critical]
    rate = sum((flow * own).sum(axis=0) for flow, own in zip(flows, critical, strict=True))
    assert_close(logic.stop_rate(chances, flows), rate)
    assert list(logic.stop_rate([np.sign(each) for each in chances], flows, possible=True) > 0) == list(rate > 0)
    assert all(logic.stop_rate([each * 1.001 for each in chances], flows) >= rate * (1 - 1e-8))


@settings(max_examples=40)
@given(SEEDS)
def test_modules_may_change_at_the_same_instant(seed):
    case = Case(seed, 6)
    changes = [case.random((len(own), len(own))) for own in case.chances]
    joint = np.prod([own[at[:, None], at] for own, at in zip(changes, case.states, strict=True)], axis=0)
    assert_close(case.logic.stop_chance(changes), joint[case.up][:, ~case.up].sum(axis=(0, 1)))


def test_a_rare_stop_is_not_lost_beside_a_likely_one_that_shares_its_parts():
    structure = Series([Parallel(["a", "b"]), Parallel(["b", "c", "d"]), Parallel(["c", "e"])])
    down = {"a": 0.5, "b": 1e-20, "c": 0.5, "d": 0.5, "e": 0.5}
    logic = Logic(structure, {}, [down_or_up(name) for name in down])
    found = logic.criticality([np.array([[each], [1 - each]]) for each in down.values()])
    assert_close(found[0], 1e-20 * (0.5 + 0.125))


def test_units_vote_and_a_stop_that_underflows_is_still_possible():
    logic = Logic("bank", {"bank": AtLeast(2, ["bank"] * 1200)}, [down_or_up("bank")] * 1200)
    assert logic.stop_rate([np.ones((2, 1))] * 1200, [np.ones((1, 1))] * 1200, possible=True).all()
    assert_close(logic.ends([np.array([[0.9], [0.1]])] * 1200)[0], 0.9**1200 + 120 * 0.9**1199)


def test_a_structure_past_the_limit_is_refused_with_its_cause(monkeypatch):
    monkeypatch.setattr(binary, "ROOMS", binary.ROOMS[:1])
    rng, names = np.random.default_rng(0), [f"e{number}" for number in range(90)]
    structure = Series([Parallel([names[at] for at in rng.choice(90, 3)]) for _ in range(200)])
    with pytest.raises(OutOfReach, match="its blocks share too many parts"):
        Logic(structure, {}, [down_or_up(name) for name in names])
