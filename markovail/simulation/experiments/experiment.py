"""What every experiment can do, and the block: the piece of one that a worker plays."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markovail.model import Row
from markovail.simulation.foresight import Outlook
from markovail.simulation.results import Estimate
from markovail.simulation.tally import Tally
from markovail.simulation.task import READINGS, Played, Player, Task

_READINGS_AT_ONCE = 1 << 18
_TRUSTED_SAMPLE = 500  # effective replications


@dataclass(frozen=True, kw_only=True)
class Experiment(ABC):
    player: Player
    outlook: Outlook
    rows: tuple[Row, ...]
    task: Task

    crossed = 0  # how many of the columns appear in ratios
    open_ended = False  # whether a replication can last for any number of events

    @abstractmethod
    def describe(self) -> tuple[str, str]:
        """The method's name, and a sentence on it."""

    @abstractmethod
    def columns(self, played: Played) -> np.ndarray:
        """What to tally of each replication."""

    @abstractmethod
    def estimates(self, tally: Tally, risk: float) -> dict[Row, Estimate]:
        """From at least one replication; each interval misses with the chance `risk`."""

    @property
    def tasks(self) -> tuple[Task, ...]:
        return (self.task,)

    @property
    def at_once(self) -> int:
        """How many replications to hold in memory."""
        return max(1, _READINGS_AT_ONCE // (READINGS * (len(self.task.times) + 2)))

    def effective_sample_size(self, tally: Tally) -> float | None:
        return None

    def revised(self, tally: Tally) -> Experiment | None:
        """A better experiment to start over with, if the tally shows this one to be biased."""
        return None

    def play(self, rng: np.random.Generator, count: int, max_events: int, halt: np.ndarray | None) -> Tally:
        tally = Tally()
        while tally.count < count and not tally.cut:
            tally += self.play_some(rng, min(self.at_once, count - tally.count), max_events - tally.events, halt)
        return tally

    def play_some(self, rng: np.random.Generator, count: int, max_events: int, halt: np.ndarray | None) -> Tally:
        played = self.player.play(self.task, rng, count, max_events, halt)
        with np.errstate(invalid="ignore"):  # a replication that is stuck for ever has an infinite length
            columns = self.columns(played)
        return Tally.of(columns, played.events, played.wasted, len(columns) < count, self.crossed)


class Block(NamedTuple):
    """Replications with a generator of their own, so that the result does not depend on who plays them."""

    experiment: Experiment
    seed: np.random.SeedSequence
    replications: int
    max_events: int


def unseen_under_bias(tally: Tally, columns: int | slice, near_misses: float, usual: float, at_worst: float) -> float:
    """What an importance-sampled replication that has not been seen could add to one of these columns.

    Biasing makes some ways to a stop rarer, and those weigh far more than the ones seen. Until the weights have
    settled, only the bound that the unbiased replications give is safe. After that, each near miss that could come
    before a stop may hide a way to it as heavy as the heaviest seen.
    """
    if tally.effective_sizes[columns].max() < _TRUSTED_SAMPLE:
        return at_worst
    return min(at_worst, max(usual, near_misses * float(tally.most[columns].max())))
