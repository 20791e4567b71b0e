"""Long-run measures and the time to the first stop, as ratios of sums over spans of a plant's life."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from markovail.model import STEADY, Row
from markovail.simulation import task
from markovail.simulation.estimators import intervals
from markovail.simulation.estimators.estimator import Estimator, unseen_under_bias
from markovail.simulation.estimators.tally import Tally
from markovail.simulation.results import Estimate
from markovail.simulation.task import Played

LENGTH, UP, DOWN, STOPS, STOPPING, WEIGHTS, UNWEIGHTED_DOWN = range(7)
_NO_STOP = "No stop was seen."


class Unseen(NamedTuple):
    """The most that one replication could hold, though none like it has been played."""

    stops: float
    downtime: float
    uptime: float


@dataclass(frozen=True, kw_only=True)
class Cycles(Estimator):
    """Each replication is one span from a fresh start: to the next, or to a stop if that comes first."""

    crossed = 4
    open_ended = True

    def describe(self) -> tuple[str, str]:
        if self.task.to_return == task.NEVER:
            return "runs to the first stop", "Each replication plays the plant from new until it stops."
        end = "the end of an overhaul" if self.task.to_return == task.WHEN_OVERHAULED else "its next return there"
        sentence = f"Each cycle runs from the plant's start to {end}{', or to a stop' * self.task.to_stop}."
        if self.task.biased:
            return "importance sampling over cycles", f"{sentence} Balanced failure biasing makes stops common."
        return "regenerative cycles", sentence

    def columns(self, *parts: Played) -> np.ndarray:
        (played,) = parts
        reading, weight = played.readings[:, 0], played.endings[:, task.WEIGHT]
        length = played.endings[:, task.LENGTH] + played.endings[:, task.PAUSE]
        return cycle_columns(length, reading[:, task.DOWNTIME], reading[:, task.STOPS], weight)

    def effective_sample_size(self, tally: Tally) -> float | None:
        return float(tally.effective_sizes[WEIGHTS]) if self.task.biased else None

    def worst_unseen(self, tally: Tally) -> Unseen:
        return Unseen(*self.deductions.worst_bout(math.inf), self.deductions.longest_calm)

    def estimates(self, tally: Tally, risk: float) -> dict[Row, Estimate]:
        if not math.isfinite(tally.totals[LENGTH]):
            return dict.fromkeys(self.rows, Estimate(None, note="The plant can come to rest for good."))
        unseen = self._weighted_unseen(tally, risk)
        found = {row: self._measure(row.measure, tally, risk, unseen) for row in self.rows}
        if self.deductions.random or self.task.jitter:
            return found
        return {row: _without_width(estimate) for row, estimate in found.items()}

    def has_seen_slow_outages(self, tally: Tally) -> bool:
        return bool(tally.most[UNWEIGHTED_DOWN] >= self.deductions.longest_outage / 2)

    def _weighted_unseen(self, tally: Tally, risk: float) -> Unseen:
        stops, downtime, uptime = self.worst_unseen(tally)
        stops, downtime = 1.0 if self.task.to_stop else stops, downtime or float(tally.most[LENGTH])
        if not self.task.biased:
            return Unseen(stops, downtime, uptime)
        heaviest, near_misses = task.HEAVIEST_WEIGHT, self.deductions.near_misses.stops(math.inf)
        weight = float(tally.totals[WEIGHTS] / tally.totals[STOPPING]) if tally.totals[STOPPING] else heaviest
        # Slow outages come with a far smaller weight than the usual stop, but for the share of them that begin while
        # the plant is down already, when nothing is biased.
        down, length = float(tally.totals[DOWN]), float(tally.totals[LENGTH])
        unbiased = down * down / length / math.log(2 / risk) if down else 0.0
        outage = max(unbiased, 0.0 if self.has_seen_slow_outages(tally) else weight * downtime)
        return Unseen(
            unseen_under_bias(tally, STOPS, near_misses, weight * stops, heaviest * stops),
            unseen_under_bias(tally, DOWN, near_misses, outage, heaviest * downtime),
            uptime,
        )

    def _measure(self, measure: str, tally: Tally, risk: float, unseen: Unseen) -> Estimate:
        outage = unseen.downtime
        if measure in STEADY:
            down = self._share_down(tally, risk, outage, unseen.uptime)
            return down if measure == "steady_unavailability" else intervals.opposite(down)
        if measure == "mean_down_time" and not is_mostly_down(tally):
            spell = intervals.ratio(tally, DOWN, STOPS, risk, outage, float(tally.totals[DOWN]) / tally.count)
            return replace(spell, note=_NO_STOP) if spell.value is None else spell
        # The rate of stops is estimated and inverted, since their count is the doubtful part of the ratio.
        time = {"mtbf": LENGTH, "mean_down_time": DOWN}.get(measure, UP)
        if tally.totals[time] == 0:
            return Estimate(0.0, 0.0, math.inf)
        quiet = max(0.0 if time == UP else outage, 0.0 if time == DOWN else unseen.uptime)
        fall = quiet * float(tally.totals[STOPS] / tally.totals[time])
        return intervals.inverted(intervals.ratio(tally, STOPS, time, risk, unseen.stops, fall), _NO_STOP)

    def _share_down(self, tally: Tally, risk: float, outage: float, calm: float) -> Estimate:
        """From the lesser of the shares down and up, whose interval is the narrower."""
        up, down, length = (float(tally.totals[column]) for column in (UP, DOWN, LENGTH))
        if 0 < up < down:
            return intervals.complement(intervals.ratio(tally, UP, LENGTH, risk, calm, outage * up / length))
        fall = max(calm * down / (length or 1.0), min(down / tally.count, outage))
        return intervals.share(intervals.ratio(tally, DOWN, LENGTH, risk, outage, fall))


def is_mostly_down(tally: Tally) -> bool:
    return bool(tally.totals[UP] < tally.totals[DOWN])


def cycle_columns(length: np.ndarray, down: np.ndarray, stops: np.ndarray, weight: np.ndarray) -> np.ndarray:
    stopping = stops > 0
    return np.column_stack(
        [weight * length, weight * (length - down), weight * down, weight * stops, stopping, weight * stopping, down]
    )


def _without_width(estimate: Estimate) -> Estimate:
    if estimate.value is None:
        return estimate
    other = estimate.complement and _without_width(estimate.complement)
    return replace(intervals.certain(estimate.value), complement=other)
