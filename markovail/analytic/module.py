"""One independent module of a plant: its own chain, and what each of its states shows to the structure."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from markovail.analytic.decision_diagram import Outcomes, Places, TooWide, distinct_columns
from markovail.analytic.solvers.arrays import Floats, Ints
from markovail.analytic.solvers.stationary import Fate, fate
from markovail.analytic.statespace.chain import Chain
from markovail.model import Parallel, Series

MOST_REWARDS = 50_000_000  # states times outcomes and falls

Siblings = tuple[tuple[bool, tuple[int, ...]], ...]
"""Members that stand only side by side in one group: whether it is a series (or else parallel), and which they are."""


def siblings_of(names: Sequence[str], places: Places) -> Siblings:
    by_group = defaultdict(list)
    for index, name in enumerate(names):
        if len(homes := places.homes.get(name, [])) == 1 and isinstance(places.groups[homes[0]], Series | Parallel):
            by_group[homes[0]].append(index)
    return tuple((isinstance(places.groups[home], Series), tuple(own)) for home, own in by_group.items() if own[1:])


class View:
    """The states of a module sorted into outcomes. `rewards` picks out each outcome's chance, then each fall's rate."""

    def __init__(self, chain: Chain, up: Floats, capacity: Floats, with_falls: bool) -> None:
        # Being all up and being all down are always outcomes, so that "what if it were down" has an answer.
        ends = np.array([[1.0, 0.0]] * len(up))
        table = np.block([[up, ends], [capacity, np.zeros_like(ends)]] if with_falls else [[up], [capacity]])
        examples, which = distinct_columns(table)
        self.outcome = which[: chain.size]
        self._up, self._capacity = table[: len(up), examples] > 0, table[len(up) :, examples]
        self.count = len(examples)
        self.falls: Ints = np.empty((0, 2), np.intp)
        sources, kinds, rates = np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0)
        if with_falls:
            moves = chain.rates.tocoo(copy=False)
            height = self._up.sum(axis=0)[self.outcome]
            falling = height[moves.col] < height[moves.row]  # no move takes one member down and another up
            sources, rates = moves.row[falling], moves.data[falling]
            codes = self.outcome[sources] * self.count + self.outcome[moves.col[falling]]
            codes, kinds = np.unique(np.append(codes, which[-2] * self.count + which[-1]), return_inverse=True)
            self.falls, kinds = np.column_stack(np.divmod(codes, self.count)), kinds[:-1]
        if chain.size * (self.count + len(self.falls)) > MOST_REWARDS:
            raise TooWide
        self.rewards = np.zeros((chain.size, self.count + len(self.falls)))
        self.rewards[np.arange(chain.size), self.outcome] = 1
        np.add.at(self.rewards, (sources, self.count + kinds), rates)

    def outcomes(self, names: Sequence[str]) -> Outcomes:
        return Outcomes(
            dict(zip(names, self._up, strict=True)), dict(zip(names, self._capacity, strict=True)), self.falls
        )


class Module:
    """Like modules of a plant are one of these, and are solved once."""

    def __init__(self, chain: Chain, siblings: Siblings) -> None:
        self.chain = chain
        self._siblings = siblings
        self._names = [subsystem.name for subsystem in chain.plant.subsystems]
        up = chain.subsystems_up()
        self.members_up = np.array([up[name] for name in self._names])

    @cached_property
    def fate(self) -> Fate:
        return fate(self.chain.rates)

    @cached_property
    def by_up(self) -> View:
        """Outcomes that differ in what is up."""
        return View(self.chain, *self._joined(np.zeros(self.members_up.shape)), with_falls=True)

    @cached_property
    def by_capacity(self) -> View:
        """Outcomes that differ in what is up, or in capacity."""
        given = self.chain.subsystem_capacities()
        return View(self.chain, *self._joined(np.array([given[name] for name in self._names])), with_falls=False)

    def _joined(self, capacity: Floats) -> tuple[Floats, Floats]:
        """Siblings matter only together. Showing each as their whole saves outcomes: 2 in place of 2 to the n."""
        up = self.members_up.astype(float)
        for series, members in self._siblings:
            rows = list(members)
            if series:
                up[rows], capacity[rows] = up[rows].min(axis=0), capacity[rows].min(axis=0)
            else:
                up[rows], capacity[rows] = up[rows].max(axis=0), np.minimum(capacity[rows].sum(axis=0), 1) / len(rows)
        return up, capacity
