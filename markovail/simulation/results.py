"""What the simulated side returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Literal, NamedTuple

from markovail.model import Figure, Row
from markovail.model.figure import Absence
from markovail.model.kinds import Kind

CheckedBy = Literal["simulation", "deduction"]

OFTEN_ENOUGH = 30
"""Replications that must show something before its spread is taken from the sample."""

SURE_TO_BE_MET = 5.0
"""Firings to expect of a kind of event, for fewer than 1 run in 100 to meet none."""


class Blind(NamedTuple):
    """The part of a half-width that allows for kinds of event never met, and the growth that will meet them."""

    reach: float
    growth: float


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
    absence: Absence | None = None  # "infinite" or "undefined", if the description shows that there is no value
    doubts: tuple[Kind, ...] = ()  # kinds of event that were never met, and for which the interval is wider
    risk: float | None = field(default=None, repr=False, compare=False)  # that this interval misses, at this look
    events: int = field(default=0, repr=False, compare=False)  # that it took
    blind: Blind | None = field(default=None, repr=False, compare=False)
    forced: bool = field(default=False, repr=False, compare=False)  # whether failures were forced for it

    @property
    def half_width(self) -> float:
        # The ends of a share near 1 round together, and those of its complement do not.
        return max((self.high - self.low) / 2, self.complement.half_width if self.complement else 0.0)

    @property
    def size(self) -> float:
        """As a figure's. Until a failure has been seen, the width stands in, so that no goal is met by default."""
        return 0.0 if self.value is None or math.isinf(self.half_width) else self.figure().size or self.half_width

    def figure(self) -> Figure:
        if self.value is None:
            return Figure(None, note=self.note, absence=self.absence or "out_of_reach", basis="simulation")
        below, above = self._reaches()
        rest = self.complement.value if self.complement else None
        return Figure(self.value, rest, self.turnover, self.note, basis="simulation", below=below, above=above)

    def less(self, figure: Figure) -> Estimate:
        """This less a figure's value, taken between the complements where those keep more digits."""
        assert figure.value is not None
        if self.complement and figure.complement is not None and figure.complement < figure.value:
            rest, centre = self.complement, figure.complement
            return Estimate(None if rest.value is None else centre - rest.value, centre - rest.high, centre - rest.low)
        value = None if self.value is None else self.value - figure.value
        return Estimate(value, self.low - figure.value, self.high - figure.value)

    def with_risk_times(self, factor: float) -> Estimate:
        """The interval for another risk, with each tail taken at its worst: normal inwards, and exponential outwards.

        Inwards only the noise shrinks. The allowances for what was not seen stay whole.
        """
        if not (self.risk and self.half_width):
            return self
        risk = min(self.risk * factor, 0.5)
        if factor < 1:
            stretch = math.log(2 / risk) / math.log(2 / self.risk)
            if self.value is None:  # a bound from the absence of events
                return replace(self, low=self.low / stretch if self.low > 0 else self.low)
            return self._reaching(*(each * stretch for each in self._reaches()))
        if self.value is None or math.isinf(self.noise):
            return self
        spared = 1 - min(1.0, NormalDist().inv_cdf(risk / 2) / NormalDist().inv_cdf(self.risk / 2))
        reaches = (each - spared * min(each, self.noise) for each in self._reaches())
        return replace(self._reaching(*reaches), noise=self.noise * (1 - spared))

    def _reaches(self) -> tuple[float, float]:
        """How far the interval goes below the value, and above it."""
        assert self.value is not None
        if (rest := self.complement) and rest.value is not None and rest.value < self.value:
            return rest.high - rest.value, rest.value - rest.low
        return self.value - self.low, self.high - self.value

    def _reaching(self, below: float, above: float) -> Estimate:
        """As far as the measure can go: an interval that stays above 0 is of one that does."""
        assert self.value is not None
        low, high = self.value - below, self.value + above
        if (rest := self.complement) is None or rest.value is None:
            return replace(self, low=low if self.low < 0 or self.turnover else max(0.0, low), high=high)
        rest = replace(rest, low=max(0.0, rest.value - above), high=min(1.0, rest.value + below))
        return replace(self, low=max(0.0, low), high=min(1.0, high), complement=rest)

    def growth_to(self, half_width: float) -> float:
        """By what factor the replications must grow for the interval to shrink to this half-width."""
        if self.half_width == 0:
            return 0.0
        if half_width <= 0:
            return math.inf
        reach, until_met = self.blind or (0.0, math.inf)
        seeing = max(self._growth(self.half_width - reach, half_width), until_met)
        return min(seeing, self._growth(self.half_width - reach, half_width - reach)) if reach < half_width else seeing

    def _growth(self, now: float, wanted: float) -> float:
        now = max(now, min(self.noise, self.half_width))
        noise = min(self.noise, now) / wanted
        if math.isinf(now):
            return math.inf
        root = (noise + math.sqrt(noise * noise + 4 * (now / wanted - noise))) / 2
        return root * root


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
    effective_sample_size: float | None  # under forcing only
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
    periods: Mapping[Row, Mapping[int, Estimate]] = field(default_factory=dict)  # each measure's percentiles in each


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
    stored: float | None = None  # in a tank
    filling: float | None = None  # its net rate from now on
