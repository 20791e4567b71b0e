"""A plant's Markov chain."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import sparse

from markovail.analytic.solvers.arrays import Floats, Ints
from markovail.analytic.statespace.labels import Numbers
from markovail.analytic.statespace.limits import (
    DEFAULT_MAX_STATES,
    NoChain,
    TooManyStates,
    check_max_states,
    random_start,
    too_many_states,
)
from markovail.analytic.statespace.reachability import Graph, Watch, explore
from markovail.analytic.statespace.rewards import RatedStates
from markovail.analytic.statespace.rules import Overhaul, translate
from markovail.analytic.statespace.size import fewest_states
from markovail.analytic.statespace.space import Net
from markovail.analytic.twin import chain_plant, starts_at_random
from markovail.errors import InputError
from markovail.model import Plant
from markovail.model.kinds import Kind

LARGE_GRAPH = 20_000  # states; graphs are kept for the next plant with the same net, but only one that is larger


class Edge(NamedTuple):
    """All transitions from one state to another: their rate, and its formula over the scenario's parameters."""

    source: int
    target: int
    rate: float
    formula: str


class Chain(RatedStates):
    """The states that a plant can reach, numbered from `initial` = 0, and the rates between them.

    `approximations` lists where the generator departs from `plant`. An overhaul that is not exponential is among
    them, although the long run and the first stop are still the plant's.
    """

    initial = 0

    def __init__(self, plant: Plant, graph: Graph, numbers: Numbers, approximations: tuple[str, ...]) -> None:
        super().__init__(plant, graph, numbers)
        self.approximations = approximations

    def label(self, state: int) -> str:
        """Such as "all new" or "2 of pumps failed (1 waiting)". A bare chain's states keep their names."""
        return self.graph.space.describe(self.graph.states[:, state])

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.label(state) for state in range(self.size))

    def overhaul_cases(self) -> Ints:
        """For each state, the overhaul under way: -1 for none, 0 for the usual one, and from 1 those of `by_failed`."""
        for table, own in zip(self.graph.space.tables, self.graph.states, strict=True):
            if isinstance(table.part, Overhaul):
                return table.fact(table.part.case, own)
        return np.full(self.size, -1)

    @property
    def move_rates(self) -> Floats:
        return self._label_rates[self.graph.labelled]

    @cached_property
    def generator(self) -> Any:
        """Q, as a `scipy.sparse.csr_array`: row i holds the rates out of state i, and sums to 0."""
        return sparse.csr_array(self.rates - sparse.diags_array(self.rates.sum(axis=1)))

    def edges(self) -> Iterator[Edge]:
        """Every transition, by source and then target. Those between the same two states are added up."""
        numbers, graph = self.numbers, self.graph
        formulas = [numbers.formula(label) for label in graph.labels]
        order = np.lexsort((graph.targets, graph.sources))
        changes = np.diff(graph.sources[order]) | np.diff(graph.targets[order])
        for same in np.split(order, np.flatnonzero(changes) + 1) if order.size else ():
            own = graph.labelled[same]
            source, target = int(graph.sources[same[0]]), int(graph.targets[same[0]])
            yield Edge(source, target, float(self._label_rates[own].sum()), " + ".join(formulas[k] for k in own))

    def firing_rates(self) -> dict[Kind, Floats]:
        """For each kind of event that can happen, its rate in each state."""
        graph, rates = self.graph, self._label_rates
        sources, labelled = np.hstack([[graph.sources, graph.labelled], graph.loops])
        by_label = sparse.csr_array((rates[labelled], (sources, labelled)), (self.size, len(rates)))
        counts: dict[Kind, Floats] = defaultdict(lambda: np.zeros(len(rates)))
        for index, label in enumerate(graph.labels):
            if label.kind:
                counts[label.kind][index] = 1
            for name, count in label.failed_starts:
                counts[Kind("start_failure", name)][index] = count
        found = {kind: by_label @ own for kind, own in counts.items()}
        cases = self.overhaul_cases()
        for case in range(cases.max() + 1):  # an overhaul counts as it begins, which is on some other clock
            found[Kind("overhaul", position=case)] = (self.rates @ (cases == case).astype(float)) * (cases < 0)
        return found

    @cached_property
    def _label_rates(self) -> Floats:
        return np.array([self.numbers.rate(label) for label in self.graph.labels], float)


def build_chain(plant: Plant, *, max_states: int = DEFAULT_MAX_STATES, blame: bool = False) -> Chain:
    """The chain of the plant, or of its Markov twin if it has none. Raises `NoChain`, an `InputError`.

    With `blame`, the states of an overhaul still tell which subsystems were down when it began.
    """
    check_max_states(max_states)
    for each in starts_at_random(plant):
        raise random_start(each.name)
    markov, changes = chain_plant(plant)
    net, numbers = translate(markov)
    if blame:
        rules = (replace(rule, keeps_faults=True) if isinstance(rule, Overhaul) else rule for rule in net.rules)
        net = replace(net, rules=tuple(rules))
    return Chain(plant, graph_cache(net).graph(markov, max_states), numbers, changes)


def small_chain(plant: Plant, most: int, max_states: int = DEFAULT_MAX_STATES) -> Chain | None:
    """The chain, if there is one of at most so many states."""
    try:
        return build_chain(plant, max_states=min(most, max_states))
    except NoChain:
        return None


def capped_chain(plant: Plant, most: int, max_states: int, refusal: InputError) -> Chain:
    """Past a study's own `most`, raises its `refusal`, since to raise --max-states would not help."""
    try:
        return build_chain(plant, max_states=min(most, max_states))
    except TooManyStates:
        if max_states < most:
            raise
        raise refusal from None


class _CacheEntry:
    """What is known of one net: its graph, or a size that the graph exceeds."""

    _large: ClassVar[_CacheEntry | None] = None  # the only one that holds a large graph

    def __init__(self, net: Net, watch: Watch | None) -> None:
        self._net, self._watch = net, watch
        self._kept: Graph | None = None
        self._exceeds = 0

    def graph(self, plant: Plant, max_states: int) -> Graph:
        if self._kept and len(self._kept.up) <= max_states:
            return self._kept
        fewest = len(self._kept.up) if self._kept else fewest_states(plant, self._net)
        if fewest > max_states or max_states <= self._exceeds:
            raise too_many_states(max_states, fewest if fewest > max_states else None)
        try:
            graph = self._kept = explore(self._net, max_states, self._watch)
        except TooManyStates:
            self._exceeds = max_states
            raise
        self._exceeds = len(graph.up) - 1
        if len(graph.up) > LARGE_GRAPH:
            if _CacheEntry._large is not None:
                _CacheEntry._large._kept = None
            _CacheEntry._large = self
        return graph


@lru_cache(maxsize=16)
def graph_cache(net: Net, watch: Watch | None = None) -> _CacheEntry:
    """The net is the whole key, since exploring sees nothing else of a plant."""
    return _CacheEntry(net, watch)
