"""Running sums over replications: all that is kept of them, so that memory does not grow."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from markovail.simulation.estimators.kinds import KindTally
from markovail.simulation.jit import entry, inlined
from markovail.simulation.task import DOWN, DOWNTIME, LOST, Played


def kish(total: float, squares: float) -> float:
    """The effective sample size of weights with this sum and sum of squares."""
    return float(total * total / squares) if squares else 0.0


def _nothing() -> np.ndarray:
    return np.zeros(0)


class Histories(NamedTuple):
    """Natural replications from new to a horizon, kept one by one for their spread."""

    readings: np.ndarray  # [replication, (DOWN, DOWNTIME, LOST)], at the horizon
    outages: np.ndarray  # the bins of their lengths

    @staticmethod
    def of(played: Played) -> Histories:
        return Histories(played.readings[:, -1, [DOWN, DOWNTIME, LOST]], played.outages)


@dataclass(frozen=True)
class Tally:
    """Of each column of results, its sum, sum of squares, least and most; and products with the first few."""

    count: int = 0
    events: int = 0
    wasted: int = 0  # events of replications that were cut short
    cut: bool = False  # whether the events ran out before all the replications asked for were done
    totals: np.ndarray = field(default_factory=_nothing)
    squares: np.ndarray = field(default_factory=_nothing)
    least: np.ndarray = field(default_factory=_nothing)
    most: np.ndarray = field(default_factory=_nothing)
    products: np.ndarray = field(default_factory=_nothing)
    kinds: KindTally | None = None
    histories: tuple[Histories, ...] = ()  # of one block, if it was asked for them; a sum has none

    @staticmethod
    def of(
        columns: np.ndarray, events: int, wasted: int, cut: bool, crossed: int = 0, kinds: KindTally | None = None
    ) -> Tally:
        (totals, squares, least, most), products = summarise(np.ascontiguousarray(columns, dtype=float), crossed)
        return Tally(len(columns), events, wasted, cut, totals, squares, least, most, products, kinds)

    @property
    def cost(self) -> float:
        """Events for each replication."""
        return max(1.0, self.events / max(1, self.count))

    @cached_property
    def effective_sizes(self) -> np.ndarray:
        """Of each column, the effective number of replications that carry its sum."""
        return np.divide(self.totals**2, self.squares, out=np.zeros(len(self.totals)), where=self.squares > 0)

    def first(self, columns: int, times: int) -> Tally:
        """With only so many columns, which belong to so many times."""
        kept = {name: getattr(self, name)[..., :columns] for name in ("totals", "squares", "least", "most", "products")}
        return replace(self, **kept, kinds=self.kinds and replace(self.kinds, seen=self.kinds.seen[:times]))

    def __add__(self, other: Tally) -> Tally:
        spent = (self.count + other.count, self.events + other.events, self.wasted + other.wasted, self.cut | other.cut)
        if not (self.count and other.count):
            kept = self if self.count else other
            return Tally(*spent, kept.totals, kept.squares, kept.least, kept.most, kept.products, kept.kinds)
        return Tally(
            *spent,
            self.totals + other.totals,
            self.squares + other.squares,
            np.minimum(self.least, other.least),
            np.maximum(self.most, other.most),
            self.products + other.products,
            self.kinds + other.kinds if self.kinds and other.kinds else None,
        )


@entry
def summarise(columns: np.ndarray, crossed: int) -> tuple[np.ndarray, np.ndarray]:
    """Each column's sum, sum of squares, least and most; and its products with the first `crossed` ones.

    One compiled pass, since a short replication costs less than NumPy takes to add up its readings.
    """
    count, width = columns.shape
    totals, squares = np.zeros(width), np.zeros(width)
    least, most = np.full(width, np.inf), np.full(width, -np.inf)
    products = np.zeros((crossed, width))
    for start in range(0, count - 3, 4):  # four rows for each load and store of the sums
        one, two, three, four = columns[start], columns[start + 1], columns[start + 2], columns[start + 3]
        for column in range(width):
            a, b, c, d = one[column], two[column], three[column], four[column]
            totals[column] += (a + b) + (c + d)
            squares[column] += (a * a + b * b) + (c * c + d * d)
            least[column] = _lesser(_lesser(_lesser(a, b), _lesser(c, d)), least[column])
            most[column] = _greater(_greater(_greater(a, b), _greater(c, d)), most[column])
        for column in range(crossed):
            a, b, c, d = one[column], two[column], three[column], four[column]
            for other in range(width):
                products[column, other] += (a * one[other] + b * two[other]) + (c * three[other] + d * four[other])
    for row in range(count - count % 4, count):
        for column in range(width):
            value = columns[row, column]
            totals[column] += value
            squares[column] += value * value
            least[column] = _lesser(value, least[column])
            most[column] = _greater(value, most[column])
        for column in range(crossed):
            for other in range(width):
                products[column, other] += columns[row, column] * columns[row, other]
    summary = np.empty((4, width))
    for column in range(width):
        summary[0, column], summary[1, column] = totals[column], squares[column]
        summary[2, column], summary[3, column] = least[column], most[column]
    return summary, products


@inlined
def _lesser(one: float, other: float) -> float:
    return one if one < other else other


@inlined
def _greater(one: float, other: float) -> float:
    return one if one > other else other
