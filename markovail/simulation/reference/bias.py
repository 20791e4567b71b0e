"""Importance sampling: choose the next of the running exponential clocks with failures made likelier."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from markovail.simulation.reference.clock import Choice, Clock
from markovail.simulation.task import MIXTURE


class Bias:
    """Steers one replication under one row of the mixture, and keeps its weight."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.row = self._pick(MIXTURE[:, 0].tolist())
        self.odds = [1.0] * len(MIXTURE)
        self.pause = 0.0

    @property
    def weight(self) -> float:
        return 1 / float(MIXTURE[:, 0] @ self.odds)

    def choose(self, choices: Sequence[Choice], stopped: bool) -> tuple[float, Clock]:
        """The wait for the next event, and its clock. The first comes at once, and its mean wait is kept apart."""
        total = sum(choice.rate for choice in choices)
        wait = self.rng.standard_exponential() / total if self.pause else 0.0
        self.pause = self.pause or 1 / total
        natural = [choice.rate / total for choice in choices]
        chances = [natural if stopped else _forced(choices, natural, *row[1:]) for row in MIXTURE.tolist()]
        picked = self._pick(chances[self.row])
        self.odds = [odds * (row[picked] / natural[picked]) for odds, row in zip(self.odds, chances, strict=True)]
        return wait, choices[picked].clock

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
