"""A unit that follows a chain (rule 23), and one that is down from the start or never (rule 27)."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import Any

import simpy

from markovail.model.kinds import Kind
from markovail.simulation import task
from markovail.simulation.simpy_engine.clock import Clock
from markovail.simulation.simpy_engine.state import PlantState
from markovail.simulation.simpy_engine.unit import RunningSubsystem, Unit
from markovail.simulation.sources import Moves


class ChainUnit(Unit):
    """Its level is its state. The failures out of that share one clock, and the repairs another.

    Those on one clock run and stand still together, so the first to end is known as soon as they are drawn.
    """

    def __init__(self, state: PlantState, group: RunningSubsystem, number: int) -> None:
        super().__init__(state, group, number)
        assert self.subsystem.chain is not None
        self.chain, self.races = self.subsystem.chain, state.sources.races[self.subsystem.name]
        self.life, self.life.kind, self.job.kind = self.lives[0], task.TRANSITION, task.MENDED
        self.targets: dict[Clock, int] = {}
        self.next_failure = 0  # among those out of its state

    @property
    def factor(self) -> float:
        return self.state.plant.state_factor(self.subsystem, self.chain.states[self.level])

    @property
    def damage(self) -> float:
        return self.state.sources.damages_of(self.subsystem)[self.level]

    @property
    def failures(self) -> Moves:
        return self.races.failures[self.level]

    def live(self) -> Generator[simpy.Event, Any, None]:
        while True:
            clock, done = yield self.turns.get()
            self.state.note(task.TRANSITION, self.targets[clock], self.number)
            self.state.cost += self.subsystem.repair_cost * (clock is self.job)
            self.enter(self.targets[clock])
            done.succeed()

    def make_new(self) -> None:
        self.enter(0)

    def enter(self, level: int) -> None:
        works = self.chain.states[level] in self.chain.up
        self.group.working += works - self.works
        self.level, self.works = level, works
        self.drop_clocks()
        if self.failures:
            self.next_failure = self.race(self.life, self.failures)
            self.pace()
        if repairs := self.races.repairs[level]:
            self.race(self.job, repairs)
            self.ticket, self.in_hand = self.state.next_ticket(), False

    def race(self, clock: Clock, moves: Moves) -> int:
        """Set a clock, standing still, to the first of these to end. Returns which that is."""
        laws = {position: self.chain.transitions[position].after for position, _ in moves}
        lengths = [self.state.streams.draw(law, self.streams[0] + position) for position, law in laws.items()]
        winner = self.first_to_end(lengths)
        clock.rivals = tuple(self.kind_of(position) for position in laws)
        clock.start(lengths[winner], speed=0.0)
        self.aim(clock, *moves[winner])
        return winner

    def first_to_end(self, lengths: list[float]) -> int:
        """The first listed wins a tie."""
        soonest, winner = math.inf, 0
        for index, length in enumerate(lengths):
            if length * (1 + self.state.window) < soonest:
                soonest, winner = length, index
        return winner

    def aim(self, clock: Clock, position: int, target: int) -> None:
        clock.event, self.targets[clock] = self.kind_of(position), target

    def kind_of(self, position: int) -> Kind:
        return Kind("transition", "" if self.subsystem.is_bare else self.subsystem.name, position)

    def pace(self) -> None:
        self.life.set_speed(self.speed)

    def drop_clocks(self) -> None:
        self.life.drop()
        self.job.drop()

    def scatter(self) -> None:
        """It starts new."""


class FixedUnit(Unit):
    def __init__(self, state: PlantState, group: RunningSubsystem, number: int) -> None:
        super().__init__(state, group, number)
        self.is_drawn = False

    @property
    def damage(self) -> float:
        return 0.0

    def make_new(self) -> None:
        if not self.is_drawn:
            self.is_drawn, self.level = True, int(self.starts_down())
            if self.level:
                self.state.note(task.FAILURE, self.number, self.level)
        self.works = not self.level
        self.group.working += self.works

    def starts_down(self) -> bool:
        """It may be drawn with another chance than its own, which the history's weight makes up for."""
        own = self.subsystem.probability or 0.0
        chance = self.state.chances.get(self.subsystem.name, own)
        down = self.state.streams.uniform(self.streams[0] + task.FOR_START) < chance
        self.state.weight *= own / chance if down else (1 - own) / (1 - chance)
        return down

    def scatter(self) -> None:
        """It has no age."""
