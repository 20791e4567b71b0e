"""Importance sampling: choose the next of the running exponential clocks with failures made likelier."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from markovail.simulation.simpy_engine.clock import Choice, Clock
from markovail.simulation.task import MIXTURE

_FORCES: list[float] = MIXTURE[:, 1].tolist()


class Bias:
    """Steers one replication under one row of the mixture, and keeps its weight."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.row = self._pick(MIXTURE[:, 0].tolist())
        self.odds = [1.0] * len(MIXTURE)
        self.pause = 0.0
        self.stopped = False  # after the first stop, nothing is biased

    @property
    def weight(self) -> float:
        return 1 / float(MIXTURE[:, 0] @ self.odds)

    def choose(self, choices: Sequence[Choice], stopped: bool, time_left: float) -> tuple[float, Clock]:
        """The wait for the next event, and its clock. The first comes at once, and its mean wait is kept apart."""
        total = sum(choice.rate for choice in choices)
        self.stopped, hurried = stopped, not stopped and any(choice.failure for choice in choices)
        wait = self._wait(total, time_left if hurried else math.inf) if self.pause else 0.0
        self.pause = self.pause or 1 / total
        natural = [choice.rate / total for choice in choices]
        chances = [natural if stopped else _forced(choices, natural, *row[1:]) for row in MIXTURE.tolist()]
        picked = self._pick(chances[self.row])
        self._weigh([row[picked] / natural[picked] for row in chances])
        return wait, choices[picked].clock

    def fails_to_start(self, chance: float) -> bool:
        """A failure to start is forced half as often as any other, which leaves room for the start that works."""
        added = [0.0 if self.stopped else force * (1 - chance) / 2 for force in _FORCES]
        fails = self.rng.random() < chance + added[self.row]
        self._weigh([1 + more / chance if fails else 1 - more / (1 - chance) for more in added])
        return bool(fails)

    def _wait(self, rate: float, time_left: float) -> float:
        """Forcing: the wait falls within the time left more often than it would. One beyond it never ends."""
        if not 0 < time_left < math.inf:
            return self.rng.standard_exponential() / rate
        in_time, force = -math.expm1(-rate * time_left), _FORCES[self.row]
        pick = self.rng.random() / (force + (1 - force) * in_time)
        if pick >= 1:
            self._weigh([1 - each for each in _FORCES])
            return math.inf
        self._weigh([1 - each + each / in_time for each in _FORCES])
        return -math.log1p(-pick * in_time) / rate

    def _weigh(self, ratios: Sequence[float]) -> None:
        """Take in how much likelier each row of the mixture made what has just been drawn."""
        self.odds = [odds * ratio for odds, ratio in zip(self.odds, ratios, strict=True)]

    def _pick(self, chances: Sequence[float]) -> int:
        rest = self.rng.random()
        for index, chance in enumerate(chances):
            rest -= chance
            if rest < 0:
                return index
        return len(chances) - 1


def _forced(choices: Sequence[Choice], natural: list[float], force: float, focus: float) -> list[float]:
    """Balanced failure biasing: `force` is shared equally among failures, whatever their rates."""
    failures = sum(choice.failure for choice in choices)
    focused = sum(choice.focus for choice in choices)
    if not failures:
        return natural
    to_each, to_focused = ((1 - focus) / failures, focus / focused) if focused else (1 / failures, 0.0)
    return [
        (1 - force) * chance + force * (choice.failure * to_each + choice.focus * to_focused)
        for choice, chance in zip(choices, natural, strict=True)
    ]
