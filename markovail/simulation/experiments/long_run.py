"""Long-run measures and the time to the first stop, as ratios of sums over spans of a plant's life."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from markovail.model import Row
from markovail.simulation import intervals, task
from markovail.simulation.experiments.experiment import Experiment, kish
from markovail.simulation.results import Estimate
from markovail.simulation.tally import Tally
from markovail.simulation.task import Played, Task

LENGTH, UP, DOWN, STOPS, STOPPING, WEIGHTS = range(6)
_NO_STOP = "No stop was seen."


@dataclass(frozen=True, kw_only=True)
class Spans(Experiment):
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

    def columns(self, played: Played) -> np.ndarray:
        reading, weight = played.readings[:, 0], played.endings[:, task.WEIGHT]
        length = played.endings[:, task.LENGTH] + played.endings[:, task.PAUSE]
        return _span_columns(length, reading[:, task.DOWNTIME], reading[:, task.STOPS], weight)

    def effective_sample_size(self, tally: Tally) -> float | None:
        return kish(tally.totals[WEIGHTS], tally.squares[WEIGHTS]) if self.task.biased else None

    @property
    def longest_outage(self) -> float:
        return self.outlook.longest_outage

    def estimates(self, tally: Tally, risk: float) -> dict[Row, Estimate]:
        if not math.isfinite(tally.totals[LENGTH]):
            return dict.fromkeys(self.rows, Estimate(None, note="The plant can come to rest for good."))
        found = {row: self._measure(row.measure, tally, risk) for row in self.rows}
        if self.outlook.random or self.task.jitter:
            return found
        return {row: _without_width(estimate) for row, estimate in found.items()}

    def _measure(self, measure: str, tally: Tally, risk: float) -> Estimate:
        stopping = tally.totals[STOPPING]
        heaviest = task.HEAVIEST_WEIGHT if self.task.biased else 1.0
        weight = float(tally.totals[WEIGHTS] / stopping) if stopping else heaviest
        outage = weight * (self.longest_outage or float(tally.most[LENGTH]))
        down = float(tally.totals[DOWN]) / tally.count
        if measure.startswith("steady"):
            calm = self.outlook.longest_calm * down * tally.count / (float(tally.totals[LENGTH]) or 1.0)
            share = intervals.ratio(tally, DOWN, LENGTH, risk, outage, max(calm, min(down, outage)))
            return intervals.complement(share) if measure == "steady_availability" else intervals.share(share)
        if measure == "mean_down_time":
            spell = intervals.ratio(tally, DOWN, STOPS, risk, outage, down)
            return replace(spell, note=_NO_STOP) if spell.value is None else spell
        time, unseen = (LENGTH, outage) if measure == "mtbf" else (UP, 0.0)
        if tally.totals[time] == 0:
            return Estimate(0.0, 0.0, math.inf)
        fall = max(unseen, self.outlook.longest_calm) * float(tally.totals[STOPS] / tally.totals[time])
        return intervals.inverted(intervals.ratio(tally, STOPS, time, risk, weight, fall), _NO_STOP)


def _span_columns(length: np.ndarray, down: np.ndarray, stops: np.ndarray, weight: np.ndarray) -> np.ndarray:
    stopping = stops > 0
    return np.column_stack(
        [weight * length, weight * (length - down), weight * down, weight * stops, stopping, weight * stopping]
    )


def _without_width(estimate: Estimate) -> Estimate:
    if estimate.value is None:
        return estimate
    other = estimate.complement and _without_width(estimate.complement)
    return replace(intervals.certain(estimate.value), complement=other)


_READ_AT = np.array([0.5, 1, 3, 5])  # in warm-ups
_DRIFTS = range(6, 10)
_DRIFT_RISK = 1e-4  # of a false alarm, for each test at each look; an alarm only lengthens the warm-up
_HARMLESS_DRIFT = 1e-3


def window_task(warm_up: float, paired: bool = False) -> Task:
    """The random delay keeps a periodic plant from being seen always at the same point of its period."""
    return Task(tuple((warm_up * _READ_AT).tolist()), jitter=warm_up, paired=paired)


@dataclass(frozen=True, kw_only=True)
class Windows(Spans):
    """Each replication warms up, and is then watched for four times as long. Drift lengthens the warm-up."""

    open_ended = False

    @property
    def warm_up(self) -> float:
        return self.task.jitter

    @property
    def longest_outage(self) -> float:
        return min(self.outlook.longest_outage, 4 * self.warm_up)

    def describe(self) -> tuple[str, str]:
        return (
            "replications with a warm-up",
            f"Each is watched for {4 * self.warm_up:.3g} after a warm-up of at least {self.warm_up:.3g}, "
            "and the late warm-up and both halves of the window are checked against each other for drift.",
        )

    def columns(self, played: Played) -> np.ndarray:
        down, stops = (np.diff(played.readings[:, :, reading]) for reading in (task.DOWNTIME, task.STOPS))
        ones = np.ones(len(down))
        spans = _span_columns(4 * self.warm_up * ones, down[:, 1:].sum(axis=1), stops[:, 1:].sum(axis=1), ones)
        # Both contrasts are scaled to the window, and have mean 0 once the start is forgotten.
        contrasts = np.array([[8.0, -1.0, -1.0], [0.0, 2.0, -2.0]]).T
        return np.hstack([spans, down @ contrasts, stops @ contrasts])

    def revised(self, tally: Tally) -> Windows | None:
        if tally.count < 2:
            return None
        levels = [min(tally.totals[DOWN], tally.totals[UP])] * 2 + [tally.totals[STOPS]] * 2
        for column, level in zip(_DRIFTS, levels, strict=True):
            drift = abs(tally.totals[column])
            scatter = max(0.0, tally.squares[column] - drift * drift / tally.count) * tally.count / (tally.count - 1)
            if drift > max(intervals.student(_DRIFT_RISK, tally.count) * math.sqrt(scatter), _HARMLESS_DRIFT * level):
                return replace(self, task=window_task(4 * self.warm_up, self.task.paired))
        return None
