"""A plant's Markov chain."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import sparse

from markovail.analytic.solvers.arrays import Flags, Floats, Ints, Rates
from markovail.analytic.statespace.labels import Tariff, steps
from markovail.analytic.statespace.limits import DEFAULT_MAX_STATES, TooManyStates, check_max_states, too_many_states
from markovail.analytic.statespace.reachability import Graph, explore, explore_bare
from markovail.analytic.statespace.size import fewest_states
from markovail.analytic.twin import chain_plant
from markovail.model import Plant, formula_of

LARGE_GRAPH = 20_000  # states; graphs are kept for the next plant of the same shape, but only one that is larger


class Edge(NamedTuple):
    """All transitions from one state to another: their rate, and its formula over the scenario's parameters."""

    source: int
    target: int
    rate: float
    formula: str


@dataclass(frozen=True, eq=False)
class Chain:
    """The states that a plant can reach, numbered from `initial` = 0, and the rates between them.

    `approximations` lists where the generator departs from `plant`. An overhaul that is not exponential is among
    them, although `solve_chain` solves it exactly.
    """

    plant: Plant
    approximations: tuple[str, ...]
    _markov: Plant = field(repr=False)
    _graph: Graph = field(repr=False)
    _max_states: int = field(repr=False)

    initial = 0

    @property
    def size(self) -> int:
        return len(self.up)

    @property
    def up(self) -> Flags:
        return self._graph.up

    @cached_property
    def capacity(self) -> Floats:
        return self._graph.states.capacity(self._markov)

    def label(self, state: int) -> str:
        """Such as "all new" or "2 of pumps failed (1 waiting)". A bare chain's states keep their names."""
        return self._graph.states.label(state)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.label(state) for state in range(self.size))

    def subsystems_up(self) -> dict[str, Flags]:
        """For each subsystem, the states in which it is up. The states of an overhaul do not tell."""
        return self._graph.states.subsystems_up()

    def subsystem_capacities(self) -> dict[str, Floats]:
        """For each subsystem, its capacity in each state. The states of an overhaul do not tell."""
        return self._graph.states.subsystem_capacities(self._markov)

    def overhaul_cases(self) -> Ints:
        """For each state, the overhaul under way: -1 for none, 0 for the usual one, and from 1 those of `by_failed`."""
        return self._graph.states.overhaul_cases()

    @cached_property
    def rates(self) -> Rates:
        """The generator without its diagonal."""
        graph = self._graph
        rates = sparse.csc_array((self._term_rates[graph.kinds], (graph.sources, graph.targets)), (self.size,) * 2)
        rates.eliminate_zeros()  # a long row of failed starts can be too unlikely for floating point
        return rates

    @cached_property
    def generator(self) -> Any:
        """Q, as a `scipy.sparse.csr_array`: row i holds the rates out of state i, and sums to 0."""
        return sparse.csr_array(self.rates - sparse.diags_array(self.rates.sum(axis=1)))

    @cached_property
    def stop_rate(self) -> Floats:
        """For each state, the rate at which the plant goes from up to down."""
        return (self.rates @ (~self.up).astype(float)) * self.up

    @cached_property
    def cost_rate(self) -> Floats:
        """For each state, the cost of repairs and overhauls per unit of time."""
        tariff, graph = Tariff(self._markov), self._graph
        costs = self._term_rates * np.array([tariff.cost(term) for term in graph.terms])
        return np.bincount(graph.sources, costs[graph.kinds], self.size).astype(float)

    def cost_formulas(self) -> list[str]:
        """Each state's `cost_rate` as a formula over the scenario's parameters."""
        tariff, graph = Tariff(self._markov), self._graph
        charges: list[list[str]] = [[] for _ in range(self.size)]
        for source, kind in zip(graph.sources.tolist(), graph.kinds.tolist(), strict=True):
            if (term := graph.terms[kind]).charged:
                charges[source].append(f"{tariff.formula(term)}*({formula_of(tariff.cost(term))})")
        return [" + ".join(own) or "0" for own in charges]

    def edges(self) -> Iterator[Edge]:
        """Every transition, by source and then target. Those between the same two states are added up."""
        tariff, graph = Tariff(self._markov), self._graph
        formulas = [tariff.formula(term) for term in graph.terms]
        order = np.lexsort((graph.targets, graph.sources))
        changes = np.diff(graph.sources[order]) | np.diff(graph.targets[order])
        for same in np.split(order, np.flatnonzero(changes) + 1) if order.size else ():
            kinds = graph.kinds[same]
            source, target = int(graph.sources[same[0]]), int(graph.targets[same[0]])
            yield Edge(source, target, float(self._term_rates[kinds].sum()), " + ".join(formulas[k] for k in kinds))

    def with_plant(self, plant: Plant) -> Chain:
        """The chain of another plant. If only its numbers differ, and none to or from 0, the states are reused."""
        markov, changes = chain_plant(plant)
        if _Shape.of(markov) != _Shape.of(self._markov):
            return build_chain(plant, max_states=self._max_states)
        return Chain(plant, changes, markov, self._graph, self._max_states)

    @cached_property
    def _term_rates(self) -> Floats:
        tariff = Tariff(self._markov)
        return np.array([tariff.rate(term) for term in self._graph.terms], float)


def build_chain(plant: Plant, *, max_states: int = DEFAULT_MAX_STATES) -> Chain:
    """The chain of the plant, or of its Markov twin if it has none. Raises `TooManyStates`, an `InputError`."""
    check_max_states(max_states)
    markov, changes = chain_plant(plant)
    return Chain(plant, changes, markov, _shelf(_Shape.of(markov)).graph(max_states), max_states)


def small_chain(plant: Plant, most: int, max_states: int = DEFAULT_MAX_STATES) -> Chain | None:
    """The chain, if it has at most so many states."""
    try:
        return replace(build_chain(plant, max_states=min(most, max_states)), _max_states=max_states)
    except TooManyStates:
        return None


def build_blame_chain(plant: Plant, max_states: int) -> Chain:
    """As `build_chain`, but the states of an overhaul still tell which subsystems were down when it began."""
    markov, changes = chain_plant(plant)
    return Chain(plant, changes, markov, _graph_of(markov, max_states, blame=True), max_states)


def _graph_of(plant: Plant, max_states: int, blame: bool = False) -> Graph:
    if plant.chain:
        return explore_bare(plant.chain, max_states)
    if (fewest := fewest_states(plant)) > max_states:
        raise too_many_states(max_states, fewest)
    return explore(plant, max_states, blame)


class _Shelf:
    """What is known of one shape of plant: its graph, or a size that the graph exceeds."""

    _large: ClassVar[_Shelf | None] = None  # the only one that holds a large graph

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._kept: Graph | None = None
        self._exceeds = 0

    def graph(self, max_states: int) -> Graph:
        if max_states <= self._exceeds:
            fewest = len(self._kept.up) if self._kept else fewest_states(self._plant)
            raise too_many_states(max_states, fewest if fewest > max_states else None)
        return self._kept or self._built(max_states)

    def _built(self, max_states: int) -> Graph:
        try:
            graph = self._kept = _graph_of(self._plant, max_states)
        except TooManyStates:
            self._exceeds = max_states
            raise
        self._exceeds = len(graph.up) - 1
        if len(graph.up) > LARGE_GRAPH:
            if _Shelf._large is not None:
                _Shelf._large._kept = None
            _Shelf._large = self
        return graph


@lru_cache(maxsize=16)
def _shelf(shape: _Shape) -> _Shelf:
    return _Shelf(shape.plant)


@dataclass(frozen=True)
class _Shape:
    """All that a plant's graph depends on, with one plant that has it."""

    key: Hashable
    plant: Plant = field(compare=False)

    @staticmethod
    def of(plant: Plant) -> _Shape:
        clocks = tuple((key, steps(law)) for key, law in plant.laws())
        if chain := plant.chain:
            ends = tuple((move.source, move.target) for move in chain.transitions)
            return _Shape((clocks, chain.initial, chain.up, ends), plant)
        subsystems = tuple(
            (
                (each.units, each.needed, each.crew, each.inspection is None),
                (each.standby is None, each.standby == 0, each.start_failure == 0, each.start_failure == 1),
            )
            for each in plant.subsystems
        )
        causes = tuple((cause.name, cause.hits) for cause in plant.common_causes)
        cases = plant.overhaul and tuple(case.subsystems for case in plant.overhaul.by_failed)
        shared = (plant.blocks, plant.while_down, plant.crews, plant.priorities, causes, cases)
        return _Shape((clocks, subsystems, shared), plant)
