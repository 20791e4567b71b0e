"""Long-run measures and the time to the first stop, as ratios of sums over spans of a plant's life."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from markovail.model import STEADY, Row
from markovail.simulation import task
from markovail.simulation.estimators import intervals
from markovail.simulation.estimators.estimator import Estimator
from markovail.simulation.estimators.tally import Tally
from markovail.simulation.results import Estimate
from markovail.simulation.task import Played

LENGTH, UP, DOWN, STOPS, STOPPING, WEIGHTS = range(6)
COLUMNS = 6
_NO_STOP = "No stop was seen."


@dataclass(frozen=True, kw_only=True)
class Cycles(Estimator):
    """Each replication is one span from a fresh start: to the next, or to a stop if that comes first."""

    crossed = 4
    open_ended = True

    @property
    def longest_span(self) -> float:
        return math.inf

    def describe(self) -> tuple[str, str]:
        if self.task.to_return == task.NEVER:
            return "runs to the first stop", "Each replication plays the plant from new until it stops."
        end = "the end of an overhaul" if self.task.to_return == task.WHEN_OVERHAULED else "its next return there"
        sentence = f"Each cycle runs from the plant's start to {end}{', or to a stop' * self.task.to_stop}."
        if self.task.biased:
            return "importance sampling over cycles", f"{sentence} Bursts of forced failures make rare events common."
        return "regenerative cycles", sentence

    def columns(self, *parts: Played) -> np.ndarray:
        (played,) = parts
        reading, weight = played.readings[:, 0], played.endings[:, task.WEIGHT]
        downtime = reading[:, task.DOWNTIME] + played.endings[:, task.PAUSE] * (not self.deductions.starts_up)
        return cycle_columns(self.spans(played), downtime, reading[:, task.STOPS], weight)

    def effective_sample_size(self, tally: Tally) -> float | None:
        return float(tally.effective_sizes[WEIGHTS]) if self.task.biased else None

    def spans(self, played: Played) -> np.ndarray:
        return played.endings[:, task.LENGTH] + played.endings[:, task.PAUSE]

    def extent(self, tally: Tally, time: float) -> tuple[float, float]:
        """An aftermath is taken to last as long as the plant's memory; before the first stop, to be one more stop."""
        length, up, down, stops = tally.totals[: STOPS + 1].tolist()
        memory = max(self.deductions.memory, self.deductions.slowest_return)
        aftermath, size = (1.0, stops) if self.task.to_stop else (memory, min(up, down))
        return length, aftermath / size if size > 0 else math.inf

    def estimates(self, tally: Tally, risk: float) -> dict[Row, Estimate]:
        if not math.isfinite(tally.totals[LENGTH]):
            return dict.fromkeys(self.rows, Estimate(None, note="The plant can come to rest for good."))
        found = {row: self._measure(row.measure, tally, risk) for row in self.rows}
        if self.deductions.random or self.task.jitter:
            return found
        return {row: _without_width(estimate) for row, estimate in found.items()}

    def _measure(self, measure: str, tally: Tally, risk: float) -> Estimate:
        length, up, down, stops = tally.totals[: STOPS + 1].tolist()
        longest = float(tally.most[LENGTH])
        slowest = min(self.deductions.longest_outage, self.longest_span) or longest
        outage = 0.0 if self.weighted else min(self.outage, slowest)
        if measure in STEADY:  # from the lesser of the shares down and up, whose interval is the narrower
            if up < down:
                share = intervals.complement(self.mean(tally, UP, LENGTH, risk, 0.0, longest, outage * up / length))
            else:
                share = intervals.share(self.mean(tally, DOWN, LENGTH, risk, outage, slowest, 0.0))
            return share if measure == "steady_unavailability" else intervals.opposite(share)
        if measure == "mean_down_time" and stops and down <= up:
            return self.mean(tally, DOWN, STOPS, risk, outage, slowest, 0.0)
        # The rate of stops is estimated and inverted, since their count is the doubtful part of the ratio.
        time = {"mtbf": LENGTH, "mean_down_time": DOWN}.get(measure, UP)
        if tally.totals[time] == 0:
            return Estimate(0.0, 0.0, math.inf) if stops else Estimate(None, 0.0, math.inf, _NO_STOP)
        fall = 0.0 if time == UP else outage * stops / float(tally.totals[time])
        return intervals.inverted(self.mean(tally, STOPS, time, risk, 1.0, 1.0, fall), _NO_STOP)


def cycle_columns(length: np.ndarray, down: np.ndarray, stops: np.ndarray, weight: np.ndarray) -> np.ndarray:
    stopping = stops > 0
    return np.column_stack(
        [weight * length, weight * (length - down), weight * down, weight * stops, stopping, weight * stopping]
    )


def _without_width(estimate: Estimate) -> Estimate:
    if estimate.value is None:
        return estimate
    other = estimate.complement and _without_width(estimate.complement)
    return replace(intervals.certain(estimate.value), complement=other)
