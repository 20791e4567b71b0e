"""Running sums over replications: all that is kept of them, so that memory does not grow."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from markovail.simulation.estimators.kinds import KindTally
from markovail.simulation.jit import entry


def kish(total: float, squares: float) -> float:
    """The effective sample size of weights with this sum and sum of squares."""
    return float(total * total / squares) if squares else 0.0


def _nothing() -> np.ndarray:
    return np.zeros(0)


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
    for row in range(count):
        for column in range(width):
            value = columns[row, column]
            totals[column] += value
            squares[column] += value * value
            least[column] = value if value < least[column] else least[column]
            most[column] = value if value > most[column] else most[column]
        for column in range(crossed):
            for other in range(width):
                products[column, other] += columns[row, column] * columns[row, other]
    summary = np.empty((4, width))
    for column in range(width):
        summary[0, column], summary[1, column] = totals[column], squares[column]
        summary[2, column], summary[3, column] = least[column], most[column]
    return summary, products
