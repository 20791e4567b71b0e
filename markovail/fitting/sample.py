"""Observed lengths, of lives or of repairs, some of which are known only in part."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Sample:
    """`count` spells were watched from age `entry` to age `time`, where they `ended` or were last seen going on.

    Where there is a `since`, each was last seen going on at that age: one that ended did so between it and `time`.
    """

    time: Floats
    ended: Flags
    entry: Floats
    count: Floats
    since: Floats | None = None

    @classmethod
    def of(cls, time: Floats, ended: Flags | None = None, entry: Floats | None = None) -> Sample:
        """One spell for each time; by default watched from new to its end."""
        ones = np.ones(len(time))
        return cls(time, ones > 0 if ended is None else ended, 0 * ones if entry is None else entry, ones)

    def where(self, chosen: Flags | Indices) -> Sample:
        since = None if self.since is None else self.since[chosen]
        return Sample(self.time[chosen], self.ended[chosen], self.entry[chosen], self.count[chosen], since)

    def ending(self, chosen: Flags) -> Sample:
        """With only these ends. Any other cuts its spell short, at the age when it was last seen going on."""
        ended = self.ended & chosen
        return Sample(np.where(ended, self.time, self.lasted), ended, self.entry, self.count, self.since)

    @property
    def lasted(self) -> Floats:
        """The age that each spell is known to have reached."""
        return self.time if self.since is None else self.since

    @property
    def inexact(self) -> Flags:
        """Which ends are known only to lie in an interval."""
        return self.lasted < self.time

    @property
    def events(self) -> int:
        return int(self.count[self.ended].sum())

    @property
    def exposure(self) -> float:
        """The time watched, in all. An end within an interval counts as at its middle."""
        return float((self.count * ((self.time + self.lasted) / 2 - self.entry)).sum())

    @property
    def resolution(self) -> float:
        """The shortest length above 0. A spell that ended at 0 is taken to have been shorter than this."""
        return float(self.time[self.time > 0].min())


class Tally(NamedTuple):
    """Distinct times in order, and how often each occurs."""

    time: Floats
    weight: Floats

    @classmethod
    def of(cls, time: Floats, weight: Floats) -> Tally:
        distinct, index = np.unique(time, return_inverse=True)
        return cls(distinct, np.bincount(index, weight, len(distinct)).astype(float))

    def below(self, times: Floats) -> Floats:
        """The weight before each of these times."""
        return np.concatenate(([0.0], np.cumsum(self.weight)))[np.searchsorted(self.time, times)]
