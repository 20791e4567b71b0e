"""Measures over time for an exponential plant that is rarely down.

Such a plant leaves its all-new state at a constant rate, on an excursion that does not depend on the past. So any
reading at time t is that rate times an integral, over the moments s at which the plant is new, of what an excursion
begun at s adds by t. A natural history gives those moments. Excursions are played apart, with their first failure
forced and later ones made likelier, and weighted back. Each counts at every moment at once.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from markovail.simulation import task
from markovail.simulation.estimators import intervals
from markovail.simulation.estimators.aggregation import aggregate
from markovail.simulation.estimators.estimator import unseen_under_bias
from markovail.simulation.estimators.over_time import OverTime
from markovail.simulation.estimators.tally import Tally, kish
from markovail.simulation.results import Estimate
from markovail.simulation.task import Played, Task

_LINES_AT_ONCE = 1 << 16
_STOPPING, _WEIGHTS, _SQUARED_WEIGHTS = -3, -2, -1


def excursion_task(horizon: float) -> Task:
    return Task((horizon,), to_return=task.WHEN_NEW, biased=True)


@dataclass(frozen=True, kw_only=True)
class Excursions(OverTime):
    each: int  # excursions for each history
    lines: float  # of log for each replication, roughly
    leaving_rate: float

    def describe(self) -> tuple[str, str]:
        return (
            "importance sampling over excursions",
            f"Each replication joins a natural history to {self.each} excursions from the all-new state, "
            "with the first failure forced and balanced failure biasing after it. "
            "The effective sample size counts excursions.",
        )

    @property
    def tasks(self) -> tuple[tuple[Task, int], ...]:
        natural, biased = Task(self.task.times[-1:]), excursion_task(self.task.times[-1])
        logged = [replace(each, log_lines=task.MOST_LOG_LINES) for each in (natural, biased)]
        return (logged[0], 1), (logged[1], self.each)

    @property
    def at_once(self) -> int:
        return max(1, min(super().at_once, int(_LINES_AT_ONCE / self.lines)))

    def columns(self, *played: Played) -> np.ndarray:
        histories, excursions = played
        done = len(excursions.endings) // self.each
        readings, weights = np.zeros((done, len(self.task.times), task.READINGS)), np.zeros((done, 3))
        if done:
            endings, times = excursions.endings[: done * self.each], np.array(self.task.times)
            aggregate(histories.log, excursions.log, endings, times, float(self._economics.revenue), readings, weights)
        return np.hstack([readings.reshape(done, len(self.task.times) * task.READINGS), weights])

    def mean(self, tally: Tally, time: float, reading: int, risk: float) -> Estimate:
        stopping = tally.totals[_STOPPING]
        weight = tally.totals[_WEIGHTS] / stopping if stopping else task.HEAVIEST_WEIGHT
        moments = (
            self.one_outage(time, task.DOWNTIME) if reading == task.DOWN else time * self.one_outage(time, reading)
        )
        one = self.leaving_rate * moments / self.each
        columns = slice(reading, len(self.task.times) * task.READINGS, task.READINGS)
        near_misses = self.deductions.near_misses.stops(self.task.times[-1])
        unseen = unseen_under_bias(tally, columns, near_misses, float(weight) * one, task.HEAVIEST_WEIGHT * one)
        column = self.column(time, reading)
        return intervals.ratio(tally, column, None, risk, unseen, tally.totals[column] / tally.count)

    def effective_sample_size(self, tally: Tally) -> float:
        return kish(tally.totals[_WEIGHTS], tally.totals[_SQUARED_WEIGHTS])
