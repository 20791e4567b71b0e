"""What the parts of a running plant share: time, random streams, costs and the events of this instant."""

from __future__ import annotations

from typing import Protocol

from markovail.model import Plant
from markovail.simulation.simpy_engine.biasing import Bias
from markovail.simulation.simpy_engine.clock import Choice, Timeline
from markovail.simulation.simpy_engine.streams import RandomStreams


class PlantState:
    def __init__(self, plant: Plant, streams: RandomStreams, bias: Bias | None, window: float) -> None:
        self.plant = plant
        self.streams = streams
        self.bias = bias
        self.window = window  # times this close, relative to their size, are one instant
        self.timeline = Timeline()
        self.up = True
        self.capacity = 1.0
        self.cost = 0.0
        self.tickets = 0
        self.fired: list[tuple[int, int, int]] = []

    @property
    def failure_speed(self) -> float:
        """Rule 5: failure clocks stop with the plant, unless it is `run`."""
        return float(self.up or self.plant.while_down == "run")

    def note(self, kind: int, subject: int = 0, level: int = 0) -> None:
        self.fired.append((kind, subject, level))

    def next_ticket(self) -> int:
        """A number for joining a queue."""
        self.tickets += 1
        return self.tickets


class Dynamics(Protocol):
    """A running plant, made of subsystems or of a bare chain."""

    @property
    def is_new(self) -> bool: ...

    def settle(self) -> None:
        """Judge the plant once all the clocks of an instant have fired."""

    def choices(self) -> list[Choice]: ...

    def subsystem_is_up(self, unit: int) -> bool: ...
