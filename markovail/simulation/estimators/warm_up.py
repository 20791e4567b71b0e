"""The long run of a plant with no fresh starts, from independent replications with a checked warm-up."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from markovail.simulation import task
from markovail.simulation.estimators import intervals
from markovail.simulation.estimators.long_run import DOWN, STOPS, UP, Cycles, Unseen, cycle_columns, is_mostly_down
from markovail.simulation.estimators.tally import Tally
from markovail.simulation.task import Played, Task

STILL_DRIFTS = "This estimate cannot be trusted: it still drifts after the longest warm-up that was tried."

_READ_AT = np.array([0.5, 1, 3, 5])  # in warm-ups
_DRIFTS = range(7, 11)
_DRIFT_RISK = 1e-4  # of a false alarm, for each test at each look; an alarm only lengthens the warm-up
_HARMLESS_DRIFT = 1e-3
_ROUNDING = 1e-12


def window_task(warm_up: float, paired: bool = False) -> Task:
    """The random delay keeps a periodic plant from being seen always at the same point of its period."""
    return Task(tuple((warm_up * _READ_AT).tolist()), jitter=warm_up, paired=paired)


@dataclass(frozen=True, kw_only=True)
class Windows(Cycles):
    """Each replication warms up, and is then watched for four times as long. Drift lengthens the warm-up."""

    open_ended = False

    @property
    def warm_up(self) -> float:
        return self.task.jitter

    def worst_unseen(self, tally: Tally) -> Unseen:
        """A cycle starts with the plant up, but all the windows of a plant that is rarely up may miss that."""
        deductions, window = self.deductions, 4 * self.warm_up
        stops, downtime = deductions.worst_bout(window)
        if not is_mostly_down(tally):
            return Unseen(stops, downtime, deductions.longest_calm)
        uptime = min(deductions.longest_life, window)
        return Unseen(max(stops, 1 + uptime * deductions.failure_rate), downtime, max(uptime, deductions.longest_calm))

    def describe(self) -> tuple[str, str]:
        return (
            "replications with a warm-up",
            f"Each warms up until at least time {float(f'{self.warm_up:.3g}'):,g} and is watched for four times that, "
            "with the late warm-up and both halves of the window checked for drift.",
        )

    def columns(self, *parts: Played) -> np.ndarray:
        (played,) = parts
        down, stops = (np.diff(played.readings[:, :, reading]) for reading in (task.DOWNTIME, task.STOPS))
        ones, window, downtime = np.ones(len(down)), 4 * self.warm_up, down[:, 1:].sum(axis=1)
        downtime[downtime > window * (1 - _ROUNDING)] = window  # or rounding would pass for uptime
        spans = cycle_columns(window * ones, downtime, stops[:, 1:].sum(axis=1), ones)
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
