"""A running bare chain: one unit whose transitions race."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from typing import Any

import simpy

from markovail.model import BareChain, Plant, Transition
from markovail.model.kinds import Kind
from markovail.simulation import task
from markovail.simulation.simpy_engine.clock import Clock, Running
from markovail.simulation.simpy_engine.state import Gauge, PlantState


class ChainTable:
    """What every replication needs to know of a chain. A transition's position is also its random stream."""

    def __init__(self, plant: Plant, chain: BareChain) -> None:
        self.numbers = {state: number for number, state in enumerate(chain.states)}
        self.initial, self.up = chain.initial, set(chain.up)
        self.away = task.leading_away(plant)
        self.leaving: dict[str, list[tuple[int, Transition]]] = {state: [] for state in chain.states}
        for position, move in enumerate(chain.transitions):
            self.leaving[move.source].append((position, move))


class RunningChain:
    is_fitting_a_part = False

    def __init__(self, state: PlantState, table: ChainTable) -> None:
        self.state, self.table = state, table
        self.turns = simpy.Store(state.timeline.env)
        self.targets: dict[Clock, str] = {}
        self.enter(table.initial)
        self.settle()
        state.timeline.env.process(self.live())

    @property
    def is_new(self) -> bool:
        return self.current == self.table.initial

    def subsystem_is_up(self, unit: int) -> bool:
        return True

    def live(self) -> Generator[simpy.Event, Any, None]:
        while True:
            clock, done = yield self.turns.get()
            self.state.note(task.TRANSITION, self.table.numbers[self.targets[clock]])
            self.enter(self.targets[clock])
            done.succeed()

    def enter(self, state: str) -> None:
        self.current, self.targets = state, {}
        for position, move in self.table.leaving[state]:
            clock = Clock(self.state.timeline, self.turns, task.TRANSITION, position)
            self.state.start(clock, Kind("transition", position=position), move.after, position, speed=0.0)
            self.targets[clock] = move.target
        if winner := self.first_to_end(list(self.targets)):
            winner.set_speed(1.0)

    def first_to_end(self, clocks: list[Clock]) -> Clock | None:
        """The first listed wins a tie."""
        soonest, winner = math.inf, None
        for clock in clocks:
            if clock.length * (1 + self.state.window) < soonest:
                soonest, winner = clock.length, clock
        return winner

    def settle(self) -> None:
        self.state.up = self.current in self.table.up
        capacity = self.state.plant.state_share(self.current)
        self.state.capacity = 1.0 if capacity >= task.NEARLY_FULL else capacity

    def gauge(self, measure: str) -> Gauge:
        return self.state.capacity_gauge(measure)

    def running(self) -> list[Running]:
        """All the transitions out of the state, although only the winner's clock is set going."""
        away = self.table.away
        return [Running(clock, 1.0, clock.since + clock.length, True, away[clock.position]) for clock in self.targets]

    def aim(self, running: list[Running], tilts: Sequence[float]) -> list[Running]:
        return running

    def is_as_usual(self, limits: Sequence[int]) -> bool:
        return self.is_new

    def scatter(self) -> None:
        """Only one state is ever occupied, so nothing can be in step with anything else."""
