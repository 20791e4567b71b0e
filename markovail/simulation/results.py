"""What the simulated side returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from markovail.model import Row
from markovail.model.kinds import Kind

CheckedBy = Literal["simulation", "deduction", "window"]

AT_AN_INSTANT = ("availability", "unavailability")  # the measures for which a window may stand in
SHORT_WINDOW, LONG_WINDOW = 1 / 16, 1 / 4  # as shares of the row's time

OFTEN_ENOUGH = 30
"""Replications that must show something before its spread is taken from the sample."""


class Sightings(NamedTuple):
    """Of one kind of event: the replications in which it fired, and about how many firings its exposure calls for."""

    seen: int
    expected: float | None  # None where the model alone cannot say


class Evidence(NamedTuple):
    """What a row's estimate rests on."""

    replications: int
    time: float  # watched in all, for the long run
    weighted: bool  # by importance sampling
    quantile: float  # how many standard errors its interval allows
    rare: Mapping[Kind, Sightings]  # the kinds whose clocks ran, but that were not seen often enough
    at_stake: float  # the share of time that those never seen could take, over the lesser of the shares up and down


class Doubt(NamedTuple):
    """Kinds of event that could move a row and are not yet seen often enough, and the sightings that it will take."""

    kinds: tuple[Kind, ...]
    sightings: float = OFTEN_ENOUGH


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
    checked_by: CheckedBy = "simulation"
    window: float | None = None  # the estimate is of the mean over so long a span, which ends at the row's time
    doubts: tuple[Kind, ...] = ()  # kinds of event that could move the figure, and were not seen often enough
    matures: float | None = field(default=None, repr=False)  # if few replications carry it, the growth until enough do
    evidence: Evidence | None = field(default=None, repr=False, compare=False)

    @property
    def half_width(self) -> float:
        # The ends of a share near 1 round together, and those of its complement do not.
        return max((self.high - self.low) / 2, self.complement.half_width if self.complement else 0.0)

    def widened(self, reach: float, is_noise: bool = False) -> Estimate:
        """With an interval that reaches at least so far to each side, as far as a share can."""
        if self.value is None:
            return self
        low, high = min(self.low, self.value - reach), max(self.high, self.value + reach)
        noise = max(self.noise, reach * is_noise)
        if self.complement is None:
            return replace(self, low=low if self.low < 0 else max(0.0, low), high=high, noise=noise)
        other = self.complement.widened(reach, is_noise)
        other = replace(other, high=min(1.0, other.high))
        return replace(self, low=max(0.0, low), high=min(1.0, high), noise=noise, complement=other)

    def growth_to(self, half_width: float) -> float:
        """By what factor the replications must grow for the interval to shrink to this half-width."""
        if self.half_width == 0:
            return 0.0
        if half_width <= 0:
            return math.inf
        noise = min(self.noise, self.half_width) / half_width
        mature = math.inf if self.matures is None else max(self.matures, noise * noise)
        if math.isinf(self.half_width):
            return mature
        root = (noise + math.sqrt(noise * noise + 4 * (self.half_width / half_width - noise))) / 2
        return min(root * root, mature)


class Frequency(NamedTuple):
    """How often one kind of event comes: its mean count up to `time`, or with no time its long-run rate."""

    kind: Kind
    time: float | None
    fired: int  # in all the replications, forced or not
    exposure: float  # how long its clocks ran; for a failure to start, the tries
    estimate: Estimate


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
    frequencies: tuple[Frequency, ...] = ()
    unseen: tuple[Kind, ...] = ()  # the kinds of event whose clocks ran and never fired
    hindrances: Mapping[Row, tuple[Kind, ...]] = field(default_factory=dict)  # rare kinds that made a row fall short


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
    kind: str  # one of `task.KIND_NAMES`
    subject: str  # the subsystem, common cause, spare or crew, or the state entered; empty for an overhaul
    unit: int | None  # from 1, within the subsystem
    level: int | None  # the unit's new level
    up: bool
    capacity: float
    mode: str | None = None  # in which the unit failed, if it has modes
