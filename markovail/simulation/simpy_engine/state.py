"""What the parts of a running plant share: time, random streams, costs and the events of this instant."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from markovail.model import Law
from markovail.model.kinds import Kind
from markovail.simulation.graph import Graph
from markovail.simulation.simpy_engine.clock import Clock, Timeline
from markovail.simulation.simpy_engine.streams import RandomStreams
from markovail.simulation.sources import Sources


class Counts:
    """Of each kind of event. Only `fired` takes in the forced branches."""

    def __init__(self) -> None:
        self.fired: dict[Kind, float] = defaultdict(float)
        self.counted: dict[Kind, float] = defaultdict(float)
        self.exposure: dict[Kind, float] = defaultdict(float)
        self.first: dict[Kind, float] = defaultdict(lambda: math.inf)


class PlantState:
    def __init__(self, graph: Graph, sources: Sources, streams: RandomStreams, counts: Counts, window: float) -> None:
        self.plant, self.graph, self.sources = graph.plant, graph, sources
        self.streams = streams
        self.counts, self.counting = counts, True
        self.window = window  # times this close, relative to their size, are one instant
        self.timeline = Timeline()
        self.up = self.runs = True  # rule 20: a plant that is only short of demand is down, but runs
        self.capacity, self.demand, self.shortfall = 1.0, 1.0, 0.0  # as shares of the peak demand
        self.planned_at = -1.0  # when a shutdown last began
        self.chances: dict[str, float] = {}  # with which units of rule 27 are drawn, if not their own
        self.weight = 1.0  # of the history, for that
        self.cost = self.wages = 0.0  # so far; and for each unit of time
        self.tickets = 0
        self.scattered_until = 0.0  # a unit's first job is cut short if it comes before this
        self.fired: list[tuple[float, ...]] = []
        self.forced = False  # whether the failure in hand is
        self.tilt = 1.0  # how much likelier that makes the starts that it calls for to go as they went

    @property
    def failure_speed(self) -> float:
        """Rule 5: failure clocks stop with the plant, unless it is `run`. With tanks, each section stops by itself."""
        return float(self.runs or self.plant.while_down == "run" or bool(self.plant.tanks))

    def is_now(self, time: float) -> bool:
        """Whether a time that is not in the future is the instant in hand."""
        return self.timeline.now <= time * (1 + self.window)

    def note(
        self, kind: int, subject: int = 0, level: int = 0, mode: int = 0, stored: float = 0.0, filling: float = 0.0
    ) -> None:
        self.fired.append((kind, subject, level, mode, stored, filling))

    def start(self, clock: Clock, event: Kind, law: Law, stream: int, speed: float, age: float = 0.0) -> None:
        """Set a clock to a length drawn from its law."""
        clock.event, clock.law, clock.age = event, law, age
        clock.start(self.streams.draw(law, stream, age), speed)

    def count(self, event: Kind) -> None:
        self.counts.fired[event] += 1
        self.counts.counted[event] += self.counting
        self.counts.first[event] = min(self.counts.first[event], self.timeline.now)

    def expose(self, clocks: Iterable[Clock], span: float) -> None:
        """Count a span of time through which these clocks ran."""
        for each in clocks if self.counting and 0 < span < math.inf else ():
            for event in each.rivals or ([each.event] if each.event else []):
                self.counts.exposure[event] += span * each.speed

    def next_ticket(self) -> int:
        """A number for joining a queue."""
        self.tickets += 1
        return self.tickets


class Gauge(NamedTuple):
    """What a measure is adding for each unit of time, and what it has counted."""

    rate: float = 0.0
    total: float = 0.0
