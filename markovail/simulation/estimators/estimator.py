"""What every estimator does: it names the tasks to play, and turns what was played into estimates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from markovail.model import Plant, Row
from markovail.simulation.estimators.tally import Tally
from markovail.simulation.results import Estimate
from markovail.simulation.structural import Deductions
from markovail.simulation.task import READINGS, Played, Task

_READINGS_AT_ONCE = 1 << 18
_TRUSTED_SAMPLE = 500  # effective replications


@dataclass(frozen=True, kw_only=True)
class Estimator(ABC):
    plant: Plant
    deductions: Deductions
    rows: tuple[Row, ...]
    task: Task

    crossed = 0  # how many of the columns appear in ratios
    open_ended = False  # whether a replication can last for any number of events

    @abstractmethod
    def describe(self) -> tuple[str, str]:
        """The method's name, and a sentence on it."""

    @abstractmethod
    def columns(self, *played: Played) -> np.ndarray:
        """What to tally of each replication, from what was played for each of `tasks`."""

    @abstractmethod
    def estimates(self, tally: Tally, risk: float) -> dict[Row, Estimate]:
        """From at least one replication; each interval misses with the chance `risk`."""

    @property
    def tasks(self) -> tuple[tuple[Task, int], ...]:
        """What one replication is made of: each task, and how often it is played."""
        return ((self.task, 1),)

    @property
    def at_once(self) -> int:
        """How many replications to hold in memory."""
        return max(1, _READINGS_AT_ONCE // (READINGS * (len(self.task.times) + 2)))

    def effective_sample_size(self, tally: Tally) -> float | None:
        return None

    def revised(self, tally: Tally) -> Estimator | None:
        """A better estimator to start over with, if the tally shows this one to be biased."""
        return None


def unseen_under_bias(tally: Tally, columns: int | slice, near_misses: float, usual: float, at_worst: float) -> float:
    """What an importance-sampled replication that has not been seen could add to one of these columns.

    Biasing makes some ways to a stop rarer, and those weigh far more than the ones seen. Until the weights have
    settled, only the bound that the unbiased replications give is safe. After that, each near miss that could come
    before a stop may hide a way to it as heavy as the heaviest seen.
    """
    if tally.effective_sizes[columns].max() < _TRUSTED_SAMPLE:
        return at_worst
    return min(at_worst, max(usual, near_misses * float(tally.most[columns].max())))
