"""What the parts of a running plant share: time, chance, money and the news of this instant."""

from __future__ import annotations

from typing import Protocol

from markovail.model import Plant
from markovail.simulation.reference.bias import Bias
from markovail.simulation.reference.clock import Choice, Timeline
from markovail.simulation.reference.dice import Dice


class Site:
    def __init__(self, plant: Plant, dice: Dice, bias: Bias | None, window: float) -> None:
        self.plant = plant
        self.dice = dice
        self.bias = bias
        self.window = window  # times this close, relative to their size, are one instant
        self.timeline = Timeline()
        self.up = True
        self.capacity = 1.0
        self.cost = 0.0
        self.tickets = 0
        self.news: list[tuple[int, int, int]] = []

    @property
    def failure_speed(self) -> float:
        """Rule 5: failure clocks stop with the plant, unless it is `run`."""
        return float(self.up or self.plant.while_down == "run")

    def note(self, kind: int, subject: int = 0, level: int = 0) -> None:
        self.news.append((kind, subject, level))

    def next_ticket(self) -> int:
        """A number for joining a queue."""
        self.tickets += 1
        return self.tickets


class Machinery(Protocol):
    """A running plant, made of subsystems or of a bare chain."""

    @property
    def is_new(self) -> bool: ...

    def settle(self) -> None:
        """Judge the plant once all the clocks of an instant have fired."""

    def choices(self) -> list[Choice]: ...

    def subsystem_is_up(self, unit: int) -> bool: ...
