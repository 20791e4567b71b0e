"""Measures over time for a plant with exponential lives that is often all new.

Such a plant leaves its all-new state at a constant rate, on an excursion that does not depend on the past. So any
reading at time t is that rate times an integral, over the moments s at which the plant is new, of what an excursion
begun at s adds by t. A natural history gives those moments. Excursions are played apart, with their first failure
forced and later ones made likelier, and weighted back. Each counts at every moment at once.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from markovail.simulation import task
from markovail.simulation.estimators.aggregation import aggregate
from markovail.simulation.estimators.over_time import OverTime
from markovail.simulation.estimators.tally import Tally, kish
from markovail.simulation.task import Played, Task

FEWEST_EXCURSIONS = 8
_LINES_AT_ONCE = 1 << 16
_STOPPING, _WEIGHTS, _SQUARED_WEIGHTS = range(3)


def excursion_task(horizon: float, tilts: tuple[float, ...] = ()) -> Task:
    return Task((horizon,), to_return=task.WHEN_NEW, onset=1.0, tilts=tilts)


@dataclass(frozen=True, kw_only=True)
class Excursions(OverTime):
    each: int  # excursions for each history
    lines: float  # of log for each replication, roughly
    leaving_rate: float
    tilts: tuple[float, ...]

    leading = 3

    def describe(self) -> tuple[str, str]:
        return (
            "importance sampling over excursions",
            f"Each replication joins a natural history to {self.each} or fewer excursions from the all-new state, "
            "with the first failure forced and bursts of forced failures after it. "
            "The effective sample size counts excursions.",
        )

    @property
    def tasks(self) -> tuple[tuple[Task, int], ...]:
        natural, biased = Task(self.task.times[-1:]), excursion_task(self.task.times[-1], self.tilts)
        logged = [replace(each, log_lines=task.MOST_LOG_LINES) for each in (natural, biased)]
        return (logged[0], 1), (logged[1], self.each)

    @property
    def weighted(self) -> bool:
        return True

    @property
    def work(self) -> float:
        return super().work + len(self.times) / 5  # each event is added to each time

    @property
    def at_once(self) -> int:
        return max(1, min(super().at_once // self.each, int(_LINES_AT_ONCE / self.lines)))

    def columns(self, *played: Played) -> np.ndarray:
        histories, excursions = played
        done = len(excursions.endings) // self.each
        readings, weights = np.zeros((done, len(self.task.times), task.READINGS)), np.zeros((done, 3))
        if done:
            endings, times = excursions.endings[: done * self.each], np.array(self.task.times)
            aggregate(histories.log, excursions.log, endings, times, float(self.economics.revenue), readings, weights)
        return np.hstack([weights, readings.reshape(done, len(self.task.times) * task.READINGS)])

    def until(self, time: float, tally: Tally) -> tuple[OverTime, Tally]:
        """Shorter histories need fewer excursions to match them."""
        each = max(FEWEST_EXCURSIONS, round(self.each * time / self.times[-1]))
        return OverTime.until(replace(self, each=each), time, tally)

    def one_outage(self, length: float, reading: int) -> float:
        """An excursion counts at every moment at which it could begin."""
        return super().one_outage(length, reading) * self.leaving_rate * self.times[-1] / self.each

    def effective_sample_size(self, tally: Tally) -> float:
        return kish(tally.totals[_WEIGHTS], tally.totals[_SQUARED_WEIGHTS])
