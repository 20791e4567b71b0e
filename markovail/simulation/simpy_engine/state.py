"""What the parts of a running plant share: time, random streams, costs and the events of this instant."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from markovail.model import Law, Plant
from markovail.model.kinds import Kind
from markovail.model.measures import least_share
from markovail.simulation import task
from markovail.simulation.simpy_engine.biasing import Bias
from markovail.simulation.simpy_engine.clock import Clock, Running, Timeline
from markovail.simulation.simpy_engine.streams import RandomStreams, rest_of_life


class PlantState:
    def __init__(self, plant: Plant, streams: RandomStreams, bias: Bias | None, window: float) -> None:
        self.plant = plant
        self.streams = streams
        self.bias = bias
        self.window = window  # times this close, relative to their size, are one instant
        self.timeline = Timeline()
        self.up = True
        self.capacity = 1.0
        self.cost = self.wages = 0.0  # so far; and for each unit of time
        self.tickets = 0
        self.scattered_until = 0.0  # a unit's first job is cut short if it comes before this
        self.shock_stream = task.PURPOSES * sum(each.units for each in plant.subsystems)
        self.overhaul_stream = self.last_stream = self.shock_stream + len(plant.common_causes)
        self.fired: list[tuple[int, int, int, int]] = []
        self.counts: dict[Kind, list[float]] = defaultdict(lambda: [0.0, 0.0, math.inf])

    @property
    def failure_speed(self) -> float:
        """Rule 5: failure clocks stop with the plant, unless it is `run`."""
        return float(self.up or self.plant.while_down == "run")

    def note(self, kind: int, subject: int = 0, level: int = 0, mode: int = 0) -> None:
        self.fired.append((kind, subject, level, mode))

    def new_streams(self) -> int:
        """The first of a set of random streams, one for each purpose."""
        self.last_stream += task.PURPOSES
        return self.last_stream - task.PURPOSES + 1

    def start(self, clock: Clock, event: Kind, law: Law, stream: int, speed: float, age: float = 0.0) -> None:
        """Set a clock to a length drawn from its law."""
        clock.event, clock.law, clock.age = event, law, age
        if self.bias and self.bias.forcing and (slowing := task.slowing(event, law)) < 1:
            clock.start(max(0.0, rest_of_life(law, 0.0, self.bias.slowed_survival(slowing))), speed)
        else:
            clock.start(self.streams.draw(law, stream, age), speed)

    def count(self, event: Kind) -> None:
        count = self.counts[event]
        count[task.FIRED] += 1
        count[task.FIRST] = min(count[task.FIRST], self.timeline.now)

    def expose(self, running: list[Running], span: float) -> None:
        """Count a span of time through which these clocks ran."""
        for each in running if 0 < span < math.inf else ():
            if each.clock.event:
                self.counts[each.clock.event][task.EXPOSURE] += span * each.speed

    def capacity_gauge(self, measure: str) -> Gauge:
        return Gauge(self.capacity < least_share(self.plant, measure))

    def next_ticket(self) -> int:
        """A number for joining a queue."""
        self.tickets += 1
        return self.tickets


class Gauge(NamedTuple):
    """What a measure is adding for each unit of time, and what it has counted."""

    rate: float = 0.0
    total: float = 0.0


class Dynamics(Protocol):
    """A running plant, made of subsystems or of a bare chain."""

    @property
    def is_new(self) -> bool: ...

    @property
    def is_fitting_a_part(self) -> bool:
        """Whether a unit is delayed or has a repair, with a part that is kept in stock."""

    def settle(self) -> None:
        """Judge the plant once all the clocks of an instant have fired."""

    def running(self) -> list[Running]: ...

    def aim(self, running: list[Running], tilts: Sequence[float]) -> list[Running]:
        """The same clocks, with the focus that `Task.tilts` gives them in this state."""

    def is_as_usual(self, limits: Sequence[int]) -> bool:
        """Whether it is up, and no more damaged than `Task.usual_damage`."""

    def scatter(self) -> None:
        """Give everything that has an age a random one."""

    def subsystem_is_up(self, unit: int) -> bool: ...

    def gauge(self, measure: str) -> Gauge: ...
