"""A plant whose laws all have phases, by its Markov chain. docs/methods/exact.md has the solvers and their errors."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from markovail.analytic.measures import FIRST_STOP, about_first_stop, evaluate_course, evaluate_first_stop
from markovail.analytic.methods import Method, Settings
from markovail.analytic.outcomes import Course, Siblings, StateModule
from markovail.analytic.results import Exact
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats
from markovail.analytic.solvers.quadrature import doubling
from markovail.analytic.solvers.stationary import Fate
from markovail.analytic.solvers.transient import propagate
from markovail.analytic.solvers.work import Budget
from markovail.analytic.statespace.chain import Chain, build_chain
from markovail.analytic.statespace.clocks import until_first_stop
from markovail.analytic.statespace.size import fewest_states
from markovail.analytic.twin import chain_plant, has_chain, overhaul_laws
from markovail.analytic.whole_chain import WholeChain, lasting_fate
from markovail.model import Plant, Row

NAME = "Markov chain"
SECONDS_PER_CHAIN_STATE = 3e-5


def figures(chain: Chain, rows: Sequence[Row], budget: Budget | None = None) -> Exact:
    """From a chain that is already built, which may be that of the plant's Markov twin.

    An overhaul plays no part up to the first stop, and in the long run only its mean does. If its law has no phases,
    the other rows are left out.
    """
    whole, own = WholeChain(chain, budget), has_chain(chain.plant)
    if own and chain.approximations:
        rows = [row for row in rows if row.time is None or row.measure in FIRST_STOP]
    values = evaluate_course(whole, rows, chain.plant.economics) | evaluate_first_stop(whole, rows)
    found = Exact(values, chain.size, NAME)
    return found if own else found.as_twin(chain.approximations)


class ChainModule(StateModule[Chain]):
    def __init__(self, plant: Plant, siblings: Siblings, settings: Settings) -> None:
        super().__init__(build_chain(plant, max_states=settings.max_states, blame=bool(plant.overhaul)), siblings)
        self._budget = settings.budget

    def course(self, times: Floats, wanted: Collection[str]) -> Course:
        if self.chain.approximations and has_chain(self.chain.plant):
            raise OutOfReach("the overhaul's law has no phases")
        rates, fastest = self.chain.rates, self.chain.rates.sum(axis=1).max()
        rewards, leak = self.rewards(wanted), np.zeros(self.states)
        # Powers of 2, which all modules have in common.
        edges = doubling(1 / fastest if fastest else math.inf, 2.0 ** math.ceil(math.log2(times.max() or 1.0)))
        return Course(lambda at: propagate(rates, leak, rewards, at, self._budget)[0], edges, costly=True)

    def mean(self, wanted: Collection[str] = ()) -> Floats:
        if {"costs", "stops"} & set(wanted) and not all(law.mean for _, law in overhaul_laws(self.chain.plant)):
            raise OutOfReach("an overhaul takes no time")
        return self.fate.probabilities @ self.rewards(wanted)

    def fates(self) -> list[Flags]:
        classes = self.fate.classes
        return [(classes == number) @ self.by_up.rewards > 0 for number in range(classes.max() + 1)]

    @cached_property
    def fate(self) -> Fate:
        return lasting_fate(self.chain)


def _for(plant: Plant, rows: Sequence[Row]) -> Plant:
    return until_first_stop(plant) if about_first_stop(rows) else plant


def _cost(plant: Plant, rows: Sequence[Row], settings: Settings) -> float:
    states = fewest_states(chain_plant(_for(plant, rows))[0])
    return SECONDS_PER_CHAIN_STATE * (100 + (states if states <= settings.max_states else 2 * settings.max_states))


def _solve(plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
    return figures(build_chain(_for(plant, rows), max_states=settings.max_states), rows, settings.budget)


def _first_stop(plant: Plant, settings: Settings) -> WholeChain:
    return WholeChain(build_chain(until_first_stop(plant), max_states=settings.max_states), settings.budget)


METHOD = Method("exact", lambda plant, _: has_chain(plant), _cost, _solve, _first_stop, ChainModule, NAME)
