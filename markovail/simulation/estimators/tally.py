"""Sums over groups of replications: all that is kept of them, so that memory does not grow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from markovail.simulation.task import FIRST, GROUPS, Lessons, Played


class Histories(NamedTuple):
    """Natural replications from new to a horizon, kept one by one for their spread."""

    readings: np.ndarray  # as `Played.histories`
    outages: np.ndarray  # the bins of their lengths
    periods: np.ndarray | None = None  # [replication, row], where the spread of periods is asked for


def _nothing() -> np.ndarray:
    return np.zeros(0)


@dataclass(frozen=True)
class Tally:
    """A replication is one run of each of an experiment's tasks. Groups that have no replication yet are left out."""

    events: int = 0
    wasted: int = 0  # events of replications that were cut short
    cut: bool = False  # whether the events ran out before all the replications asked for were done
    sizes: np.ndarray = field(default_factory=_nothing)
    sums: np.ndarray = field(default_factory=_nothing)  # [group, run, span, reading]
    counts: np.ndarray = field(default_factory=_nothing)  # [group, kind of event], in the first run
    kinds: np.ndarray = field(default_factory=_nothing)  # as `Played.kinds`, over all the runs
    lessons: Lessons | None = None  # of one block; a sum has none
    histories: Histories | None = None  # likewise

    @staticmethod
    def of(runs: Sequence[Played], count: int) -> Tally:
        first, done = runs[0], min(len(each.sizes) for each in runs)
        kinds = first.kinds
        for each in runs[1:]:
            kinds = _joined(kinds, each.kinds)
        return Tally(
            sum(each.events for each in runs),
            sum(each.wasted for each in runs),
            first.sizes[:done].sum() < count,
            first.sizes[:done],
            np.stack([each.sums[:done] for each in runs], axis=1),
            first.counts[:done],
            kinds,
            Lessons(*(np.sum(parts, axis=0) for parts in zip(*(each.lessons for each in runs), strict=True))),
            Histories(first.histories, first.outages) if len(first.histories) == count else None,
        )

    @property
    def count(self) -> int:
        return int(self.sizes.sum())

    @property
    def cost(self) -> float:
        """Events for each replication."""
        return max(1.0, self.events / max(1, self.count))

    def __add__(self, other: Tally) -> Tally:
        spent = self.events + other.events, self.wasted + other.wasted, self.cut or other.cut
        if not (self.count and other.count):
            kept = self if self.count else other
            return Tally(*spent, kept.sizes, kept.sums, kept.counts, kept.kinds)
        # The other's groups go to new places while there are any, and then round the old ones.
        places = (len(self.sizes) if len(self.sizes) < GROUPS else self.count) + np.arange(len(other.sizes))
        places %= GROUPS

        def added(mine: np.ndarray, theirs: np.ndarray) -> np.ndarray:
            total = np.zeros((max(len(mine), places.max() + 1), *mine.shape[1:]), mine.dtype)
            total[: len(mine)] = mine
            total[places] += theirs
            return total

        groups = added(self.sizes, other.sizes), added(self.sums, other.sums), added(self.counts, other.counts)
        return Tally(*spent, *groups, _joined(self.kinds, other.kinds))


def _joined(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    kinds: np.ndarray = one + other
    kinds[:, FIRST] = np.minimum(one[:, FIRST], other[:, FIRST])
    return kinds
