"""Plants with no fresh starts: replications with a warm-up and two unlike starts."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from markovail.simulation.estimators import intervals
from markovail.simulation.estimators.experiment import Revision
from markovail.simulation.estimators.long_run import Cycles
from markovail.simulation.estimators.quantity import Quantity
from markovail.simulation.task import DOWNTIME, LENGTH, STOPPED, STOPS, Task

STILL_DRIFTS = "No figure: the estimate still drifts after the longest warm-up that was tried."
REMEMBERS = (
    "No figure: the plant remembers its start. Runs from all new and from scattered ages still disagree after the "
    "longest warm-up that was tried, as when nearly fixed clocks stay in step. Use the measures over time."
)

MEMORIES = 8  # in the first warm-up

_ENDS = np.array([0.5, 1, 3, 5])  # of the spans, in warm-ups
_Part = tuple[slice, slice]  # of the runs, and of their spans
_BOTH, _WATCH, _FROM_NEW = slice(0, 2), slice(2, 4), (slice(0, 1), slice(0, 4))
# The two parts of each contrast have the same mean once the start is forgotten.
_CONTRASTS: tuple[tuple[_Part, _Part, str], ...] = (
    ((slice(0, 1), _WATCH), (slice(1, 2), _WATCH), REMEMBERS),
    ((_BOTH, slice(1, 2)), (_BOTH, _WATCH), STILL_DRIFTS),
    ((_BOTH, slice(2, 3)), (_BOTH, slice(3, 4)), STILL_DRIFTS),
)
_DRIFT_RISK = 1e-4  # of a false alarm, for each contrast at each look; an alarm only lengthens the warm-up
_HARMLESS_DRIFT = 1e-3
_LIKELY = 2.0  # standard errors of a contrast


def warm_up_task(warm_up: float) -> Task:
    """The random delay keeps a periodic plant from being seen always at the same point of its period."""
    return Task(tuple((warm_up * _ENDS).tolist()), jitter=warm_up, counted_from=1)


@dataclass(frozen=True, kw_only=True)
class WarmedUp(Cycles):
    """A replication is a pair of runs, each watched for four times its warm-up. Disagreement lengthens the warm-up."""

    open_ended = False

    def describe(self) -> tuple[str, str]:
        starts = "" if self.deductions.repeats else ", one from all new and one from scattered ages, which must agree"
        return (
            "replications with a warm-up",
            f"Each is a pair of runs{starts}. They are watched for four times their warm-up, with a check for drift.",
        )

    @property
    def warm_up(self) -> float:
        return self.task.jitter

    @property
    def longest_span(self) -> float:
        return 4 * self.warm_up

    @property
    def tasks(self) -> tuple[Task, ...]:
        return self.task, replace(self.task, scattered=not self.deductions.repeats)

    @property
    def spans(self) -> np.ndarray:
        return self.tally.sizes * self.longest_span

    @property
    def lengths(self) -> np.ndarray:
        return 2 * self.spans

    def totals(self, reading: int) -> np.ndarray:
        return self._sum((_BOTH, _WATCH), reading)

    def mean(self, reading: int) -> Quantity:
        """A drift that is likely, but too faint to start again for, is taken as a bias that the interval allows for."""
        return super().mean(reading).biased_by(self._likely_drift * self.sizes(reading))

    def revised(self) -> Revision | None:
        sure = intervals.student(_DRIFT_RISK, len(self.tally.sizes))
        for drift, error, note in self._drifts if len(self.tally.sizes) > 1 else ():
            if drift > max(sure * error, _HARMLESS_DRIFT):
                return Revision(self.with_warm_up(4 * self.warm_up), note)
        return None

    def with_warm_up(self, warm_up: float) -> WarmedUp:
        return self.afresh(times=warm_up_task(warm_up).times, jitter=warm_up)

    @property
    def _likely_drift(self) -> float:
        return max([0.0, *(drift - _LIKELY * error for drift, error, _ in self._drifts)])

    @cached_property
    def _drifts(self) -> list[tuple[float, float, str]]:
        """Each contrast and its standard error, as shares of the level that it is taken in, and what it would show."""
        found = []
        for reading in [STOPS] if self.task.to_stop else sorted({DOWNTIME, STOPS, *self.aims}):
            level = self._rate((_BOTH, _WATCH), reading).value
            level = min(level, max(self.most(reading) - level, 1e-9 * level))  # the rest is a difference of large times
            for one, other, note in _CONTRASTS:
                drift = self._rate(one, reading) - self._rate(other, reading)
                if size := abs(float(drift.value)):  # with nothing left to watch, all that the warm-up showed is drift
                    found.append((size / (level or size), math.sqrt(drift.variance) / (level or size), note))
        return found

    def _sum(self, part: _Part, reading: int) -> np.ndarray:
        return self.tally.sums[:, *part, reading].sum(axis=(1, 2))

    def _length_of(self, part: _Part) -> float:
        """In one of its runs."""
        return float(self.warm_up * (_ENDS[part[1].stop - 1] - _ENDS[part[1].start - 1]))

    def _rate(self, part: _Part, reading: int) -> Quantity:
        lengths = self.tally.sizes * self._length_of(part) * (part[0].stop - part[0].start)
        return Quantity.ratio(self._sum(part, reading), lengths)


@dataclass(frozen=True, kw_only=True)
class StopRate(WarmedUp):
    """The mean time to a first stop that is too far off to be played to, as in a worn duty and standby pair.

    Once the plant has forgotten its start, its reliability R falls at a constant rate θ (the quasi-stationary regime).
    Then mttf = E[min(T, b)] + R(b) / θ, for any time b after the warm-up.
    """

    def describe(self) -> tuple[str, str]:
        return (
            "rate of first stops",
            "Pairs of runs warm up. Reliability then falls at a steady rate, which is checked, and which gives the "
            "rest of the mean.",
        )

    def mean(self, reading: int) -> Quantity:
        """The inverse of the mean time to the first stop."""
        tally, decay = self.tally, self._rate((_BOTH, _WATCH), STOPS, self.firings_missed[0])
        played = Quantity.ratio(self._sum(_FROM_NEW, LENGTH), tally.sizes)
        stopped = Quantity.ratio(self._sum(_FROM_NEW, STOPPED), tally.sizes, most=1.0)
        rate = decay * (decay * played + stopped.times(-1.0, 1.0)).inverse()
        return rate.biased_by(self._likely_drift * rate.value)

    def _rate(self, part: _Part, reading: int, missed: float = 0.0) -> Quantity:
        """θ: the first stops within a part, over the time for which runs lasted in it."""
        lasted = self._sum(part, LENGTH)
        lasted = lasted if lasted.any() else self.tally.sizes / self.tally.count * self._length_of(part)
        limits = math.inf, 1.0 * (not self.finds_all_stops), 1.0, missed
        return Quantity.ratio(self._sum(part, STOPPED), lasted, self.tally.count, *limits, self.enough)
