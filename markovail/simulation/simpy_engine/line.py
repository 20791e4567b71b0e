"""A line of sections with tanks between them (rule 26). Flows are shares of the peak demand."""

from __future__ import annotations

import math
from collections.abc import Sequence

import simpy

from markovail.model import Tank
from markovail.simulation import task
from markovail.simulation.simpy_engine.clock import Clock
from markovail.simulation.simpy_engine.state import PlantState


class RunningTank:
    """Its level is a straight line from the last change of its net flow, and its clock rings where that ends."""

    def __init__(self, state: PlantState, tank: Tank, number: int, turns: simpy.Store) -> None:
        self.state, self.number = state, number
        self.size, self.initial = (each / state.plant.full_capacity for each in (tank.size, tank.level))
        self.stored, self.since, self.net = self.initial, 0.0, math.inf  # no net flow is known yet
        self.clock = Clock(state.timeline, turns, task.TANK_FLOW, number)

    @property
    def level(self) -> float:
        if self.state.is_now(self.since):
            return self.stored
        return min(max(self.stored + self.net * (self.state.timeline.now - self.since), 0.0), self.size)

    @property
    def rests_full(self) -> bool:
        return self.net == 0 and self.stored == self.size

    @property
    def rests_empty(self) -> bool:
        return self.net == 0 and self.stored == 0

    @property
    def is_as_new(self) -> bool:
        return (self.rests_full or self.rests_empty) and self.stored == self.initial

    def reach_its_bound(self) -> None:
        self.stored, self.since = self.size if self.net > 0 else 0.0, self.state.timeline.now

    def follow(self, inflow: float, outflow: float) -> None:
        rounding = task.SAME_INSTANT * max(inflow, outflow)
        net = inflow - outflow if abs(inflow - outflow) > rounding else 0.0
        if (net == 0) == (self.net == 0) and abs(net - self.net) <= rounding:
            return
        self.stored, self.since, self.net = self.level, self.state.timeline.now, net
        kind = task.TANK_FULL if self.rests_full else task.TANK_EMPTY if self.rests_empty else task.TANK_FLOW
        self.state.note(kind, self.number, stored=self.stored, filling=net)
        if net:
            self.clock.start((self.size - self.stored if net > 0 else self.stored) / abs(net))
        else:
            self.clock.drop()


class Line:
    def __init__(self, state: PlantState, turns: simpy.Store) -> None:
        self.tanks = [RunningTank(state, tank, at, turns) for at, tank in enumerate(state.plant.tanks_in_line)]
        self.flows = (0.0,) * (len(self.tanks) + 1)

    @property
    def first_joined(self) -> int:
        """The first section that is joined to the last by empty tanks."""
        return max((tank.number + 1 for tank in self.tanks if not tank.rests_empty), default=0)

    def follow(self, capacities: Sequence[float], demand: float) -> float:
        """Set the flows, given each section's capacity. Returns what could reach the end."""
        supplies, rooms = list(capacities), [*capacities[:-1], min(capacities[-1], demand)]
        for before, tank in enumerate(self.tanks):
            if self.starves(tank):
                supplies[before + 1] = min(supplies[before + 1], supplies[before])
        for before, tank in reversed(list(enumerate(self.tanks))):
            if self.blocks(tank):
                rooms[before] = min(rooms[before], rooms[before + 1])
        self.flows = tuple(map(min, supplies, rooms))
        for before, tank in enumerate(self.tanks):
            tank.follow(self.flows[before], self.flows[before + 1])
        return min(capacities[self.first_joined :])

    def starves(self, tank: RunningTank) -> bool:
        return tank.level == 0

    def blocks(self, tank: RunningTank) -> bool:
        return tank.level == tank.size
