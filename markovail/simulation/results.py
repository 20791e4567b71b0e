"""What the simulated side returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from markovail.model import Row


@dataclass(frozen=True)
class Estimate:
    """A value with its interval. `value` is None, with a `note`, if there is none; either end may be infinite."""

    value: float | None
    low: float = -math.inf
    high: float = math.inf
    note: str | None = None
    complement: Estimate | None = None  # 1 - value, estimated directly, for every share
    noise: float = 0.0  # the part of the half-width that shrinks as 1/sqrt(n); the rest shrinks as 1/n
    unseen: float = 0.0  # how far the replications that chance may have hidden could move the value
    turnover: float | None = None  # revenue plus costs, for profit

    @property
    def half_width(self) -> float:
        # The ends of a share near 1 round together, and those of its complement do not.
        return max((self.high - self.low) / 2, self.complement.half_width if self.complement else 0.0)

    def growth_to(self, half_width: float) -> float:
        """By what factor the replications must grow for the interval to shrink to this half-width."""
        if self.half_width == 0:
            return 0.0
        if half_width <= 0 or math.isinf(self.half_width):
            return math.inf
        noise = min(self.noise, self.half_width) / half_width
        rest = self.half_width / half_width - noise
        root = (noise + math.sqrt(noise * noise + 4 * rest)) / 2
        return root * root


class Look(NamedTuple):
    """An estimator's estimates after so many replications: one point of its convergence."""

    replications: int
    estimates: Mapping[Row, Estimate]


@dataclass(frozen=True)
class Effort:
    """One estimator of a run: how it estimated its rows, and what that took."""

    method: str  # a short name, such as "regenerative cycles"
    detail: str  # a sentence for the reader
    rows: tuple[Row, ...]
    replications: int
    events: int
    effective_sample_size: float | None  # under importance sampling only
    looks: tuple[Look, ...]


@dataclass(frozen=True)
class Simulated:
    """The estimates of one run. Their intervals hold all at once, with the chance `confidence`."""

    estimates: Mapping[Row, Estimate]
    efforts: tuple[Effort, ...]
    engine: str  # "compiled" or "simpy"
    seed: int
    confidence: float
    replications: int  # of the measures over time, or else of the long run
    events: int  # in all, pilots included
    witnessed: int  # events that SimPy replayed and found the same
    shortfall: Mapping[Row, float]  # for each row that missed its goal, the budget that would reach it (may be inf)


@dataclass(frozen=True)
class Spread:
    """How single histories of the plant vary over [0, horizon]. Each interval stands alone."""

    horizon: float
    replications: int
    availability: Mapping[int, Estimate]  # by percentile: 10, 50, 90
    throughput: Mapping[int, Estimate]
    availability_curve: tuple[float, ...]  # percentiles 0 to 100, for drawing
    throughput_curve: tuple[float, ...]
    target: float | None
    availability_missed: Estimate | None  # the chance of ending below the target
    throughput_missed: Estimate | None
    outages: int  # that ended within the horizon
    unfinished_outages: int
    outage_bins: tuple[tuple[float, float, int], ...]  # (from, to, count), on a logarithmic scale
    outage_percentiles: Mapping[int, float]  # 10, 50, 90; empty if no outage ended


class Event(NamedTuple):
    """One line of a replication's history. `up` and `capacity` are the plant's, once the instant is settled."""

    time: float
    kind: str  # failure, start_failure, repair, found, maintenance, maintained, shock, overhaul, overhauled, transition
    subject: str  # the subsystem, the common cause or the state entered; empty for an overhaul
    unit: int | None  # from 1, within the subsystem
    level: int | None  # the unit's new level
    up: bool
    capacity: float
