"""Clocks that start together, of which the first to fire ends the race. A stay in a state is one."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from markovail.analytic.solvers.arrays import Complexes, Floats
from markovail.analytic.solvers.quadrature import (
    SAME_INSTANT,
    WEIGHTS,
    nodes_of,
)

FORGOTTEN = 1e-12  # a race that has lasted with only this chance is no longer looked back on
_SCORES = np.array([-37, -28, -20, -15, -11, -8, -6, -4, -2, 0, 2, 4, 6, 8])


class Length(Hashable, Protocol):
    """What a solver needs to know of a law."""

    @property
    def mean(self) -> float: ...

    @property
    def shortest(self) -> float: ...

    @property
    def longest(self) -> float: ...

    @property
    def atoms(self) -> tuple[Floats, Floats]: ...

    def survival(self, times: ArrayLike) -> Floats: ...

    def distribution(self, times: ArrayLike) -> Floats: ...

    def density(self, times: ArrayLike) -> Floats: ...

    def inverse_survival(self, chances: ArrayLike) -> Floats: ...

    def survival_transform(self, s: ArrayLike) -> Complexes | None: ...


class Race:
    """In a tie the first clock wins. `cells` leave out the lengths that have less than the `least` chance."""

    def __init__(self, clocks: Sequence[Length], least: float = 1e-24) -> None:
        self.clocks, self._least = clocks, least
        self.atoms = [
            (length, index, chance)
            for index in range(len(clocks))
            for length, chance in zip(*self._atoms_of(index), strict=True)
            if chance > 0
        ]
        self.shortest = min((clock.shortest for clock in clocks), default=math.inf)
        longest = min((clock.longest for clock in clocks), default=math.inf)
        ends = [end for clock in clocks for end in (clock.shortest, clock.longest, *clock.atoms[0])]
        self.kinks = sorted({end for end in ends if end <= longest and end < math.inf})

    @cached_property
    def cells(self) -> Floats:
        """Pieces of its length on which Gauss's rule is right to rounding."""
        own = [_cells(clock, self._least) for clock in self.clocks]
        end = min((cells[-1] for cells in own), default=math.inf)
        cells = np.unique(np.concatenate([[0.0, end], *own]))
        return cells[cells <= end]

    @cached_property
    def end(self) -> float:
        return float(self.cells[-1])

    @cached_property
    def memory(self) -> float:
        return min([self.end, *(float(clock.inverse_survival(FORGOTTEN)) for clock in self.clocks)])

    @cached_property
    def landmarks(self) -> Floats:
        """Lengths between which the densities are smooth and not narrow. There are none if all lengths are fixed."""
        smooth = (clock for clock in self.clocks if not clock.atoms[0].size)
        return np.array(
            [(*own.inverse_survival(special.ndtr(_SCORES)), own.shortest, own.longest) for own in smooth]
        ).ravel()

    @cached_property
    def fixed(self) -> tuple[Floats, Floats]:
        """The lengths of the `atoms`, rising, and their chances by length and clock."""
        lengths, clocks, chances = np.reshape(self.atoms, (-1, 3)).T
        lengths, places = np.unique(lengths, return_inverse=True)
        table = np.zeros((len(lengths), len(self.clocks)))
        table[places, clocks.astype(int)] = chances
        return lengths, table

    def survival(self, lengths: Floats) -> Floats:
        return np.prod([clock.survival(lengths) for clock in self.clocks], axis=0)

    def early(self, lengths: Floats) -> Floats:
        """By length and clock, the integrals of the densities, for lengths by which the race has seldom ended."""
        alive = [clock.survival(lengths) for clock in self.clocks]
        ended = (clock.distribution(lengths) * (not clock.atoms[0].size) for clock in self.clocks)
        return np.stack([math.prod(alive[:at] + alive[at + 1 :], start=own) for at, own in enumerate(ended)], axis=-1)

    def curves(self, lengths: Floats) -> Floats:
        """Along a last axis, the chance that the race goes on, then the density of its end by each clock."""
        alive = [clock.survival(lengths) for clock in self.clocks]
        one = np.ones_like(lengths)
        ends = [
            math.prod(alive[:index] + alive[index + 1 :], start=clock.density(lengths))
            for index, clock in enumerate(self.clocks)
        ]
        return np.stack([math.prod(alive, start=one), *ends], axis=-1)

    @cached_property
    def spread(self) -> Floats:
        """The integrals of `curves`."""
        if len(self.clocks) < 2:
            return np.array([[clock.mean, not clock.atoms[0].size] for clock in self.clocks] or [[math.inf]])[0]
        widths = np.diff(self.cells)[:, None]
        return np.einsum("cq,cqk->k", widths * WEIGHTS / 2, self.curves(nodes_of(self.cells)))

    @cached_property
    def chances(self) -> Floats:
        """Each clock's chance of ending the race."""
        return self.spread[1:] + self.fixed[1].sum(axis=0)

    def _atoms_of(self, index: int) -> tuple[Floats, Floats]:
        lengths, chances = self.clocks[index].atoms
        for other, clock in enumerate(self.clocks):
            if other != index and lengths.size:
                tied = lengths * (1 + SAME_INSTANT) if other < index else lengths * (1 - SAME_INSTANT) - 1e-300
                chances = chances * clock.survival(tied if clock.atoms[0].size else lengths)
        return lengths, chances


def _cells(clock: Length, least: float) -> Floats:
    """Edges at normal scores, and between them at most a factor of 4 apart. The chance outside is under `least`."""
    if clock.longest < math.inf:
        return np.unique([clock.shortest, *clock.atoms[0], clock.longest])
    last = 1 - special.ndtri(least * float(clock.survival(clock.mean)))  # so that the mean is whole too
    marks = clock.inverse_survival(special.ndtr(-np.arange(-6.0, last + 1.5, 1.5)))
    marks = np.unique(marks[(marks > 1e-250) & (marks < 1e250)])
    below = marks[0] / min(4.0, marks[1] / marks[0]) ** np.arange(1, 200)
    below = below[: 1 + np.count_nonzero((clock.distribution(below) > least) & (below > 1e-290))]
    steps = np.ceil(np.diff(np.log(marks)) / math.log(4)).astype(int)
    filled = [np.geomspace(low, high, n + 1) for low, high, n in zip(marks, marks[1:], steps, strict=False)]
    cells = np.unique(np.concatenate([below, *filled]))
    # A density that starts like an exponential law's is smooth at 0, and needs no grading there.
    start = clock.density(cells[:2])
    return cells[cells >= clock.mean / 8] if math.isclose(start[0], start[1], rel_tol=1e-6) and start[0] else cells
