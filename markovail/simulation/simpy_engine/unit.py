"""A unit and the subsystem that it works in (rules 1 to 3 and 7 to 11)."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import Any

import simpy

from markovail.model import Inspection, Law, Subsystem
from markovail.model.kinds import Kind
from markovail.simulation import task
from markovail.simulation.simpy_engine.clock import Clock, Running
from markovail.simulation.simpy_engine.state import PlantState


class RunningSubsystem:
    """The units of one subsystem."""

    def __init__(self, state: PlantState, subsystem: Subsystem, priority: float, first_number: int) -> None:
        self.state = state
        self.subsystem = subsystem
        self.priority = priority
        self.units = [Unit(state, self, first_number + index) for index in range(subsystem.units)]
        self.waiting: list[Unit] = []  # on standby, longest first
        self.working = 0

    @property
    def up(self) -> bool:
        return self.working >= self.subsystem.needed

    @property
    def running(self) -> int:
        return self.working - len(self.waiting)

    @property
    def capacity(self) -> float:
        """Rule 8, before it is capped at 1."""
        running = (unit for unit in self.units if unit.works and unit not in self.waiting)
        levels = (self.subsystem.stages[unit.level - 1].capacity if unit.level else 1.0 for unit in running)
        return self.subsystem.unit_capacity * math.fsum(levels) if self.up else 0.0

    @property
    def can_spare_a_unit(self) -> bool:
        """Rule 9: maintenance is put off while it would take a redundant subsystem down."""
        return self.subsystem.units == self.subsystem.needed or self.working != self.subsystem.needed

    def admit(self, unit: Unit) -> None:
        if self.subsystem.standby is not None and self.running == self.subsystem.needed:
            self.waiting.append(unit)
        self.working += 1

    def release(self, unit: Unit) -> None:
        self.working -= 1
        if unit in self.waiting:
            self.waiting.remove(unit)

    def take_over(self) -> None:
        """Rule 3: waiting units are tried in turn until enough run."""
        while self.waiting and self.running < self.subsystem.needed:
            self.try_to_start(self.waiting[0])

    def try_to_start(self, unit: Unit) -> None:
        chance = self.subsystem.start_failure
        if chance and unit.fails_to_start(chance):
            unit.fail(task.START_FAILURE, 1)
        else:
            self.waiting.remove(unit)
            unit.pace()


class Unit:
    """One unit. Its repair and its maintenance are both a job, whose clock the plant or a crew sets going."""

    def __init__(self, state: PlantState, group: RunningSubsystem, number: int) -> None:
        self.state, self.group, self.subsystem, self.number = state, group, group.subsystem, number
        self.stream = task.PURPOSES * number
        self.turns = simpy.Store(state.timeline.env)
        self.failure = Clock(state.timeline, self.turns, task.FAILURE, number)
        self.job = Clock(state.timeline, self.turns, task.REPAIR, number)
        self.service = Clock(state.timeline, self.turns, task.MAINTENANCE, number)
        self.inspection = Clock(state.timeline, self.turns, task.FOUND, number)
        self.level = self.ticket = 0
        self.works = self.overdue = False
        self.last_life = self.age = self.virtual_age = 0.0
        self.next_job_share = 1.0  # below 1 once, after a scattered start
        state.timeline.env.process(self.live())

    def live(self) -> Generator[simpy.Event, Any, None]:
        while True:
            clock, done = yield self.turns.get()
            if clock is self.failure:
                self.fail(task.FAILURE, self.level + 1)
                self.group.take_over()
            elif clock is self.job:
                self.come_back()
            elif clock is self.inspection:
                self.state.note(task.FOUND, self.number, self.level)
                self.ask_for_repair()
            elif self.group.can_spare_a_unit:
                self.go_for_maintenance()
            else:
                self.put_off_maintenance()
            done.succeed()

    def fails_to_start(self, chance: float) -> bool:
        event = Kind("start_failure", self.subsystem.name)
        self.state.counts[event][task.EXPOSURE] += 1
        if self.state.bias:
            fails = self.state.bias.fails_to_start(chance)
        else:
            fails = self.state.streams.uniform(self.stream + task.FOR_START) < chance
        if fails:
            self.state.count(event)
        return fails

    def fail(self, kind: int, level: int) -> None:
        self.state.note(kind, self.number, level)
        if self.works and level == len(self.subsystem.stages):
            self.stop_working()
        self.drop_clocks()
        self.level = level
        if self.works:
            self.start_life()
        if self.subsystem.inspection and self.subsystem.stages[level - 1].repair:
            self.inspection.start(self.time_to_inspection(self.subsystem.inspection))
        else:
            self.ask_for_repair()

    def time_to_inspection(self, inspection: Inspection) -> float:
        """Rule 10: the next one after this instant."""
        now = self.state.timeline.now
        passed = max(0, math.floor((now * (1 + self.state.window) - inspection.start) / inspection.every) + 1)
        return max(0.0, inspection.start + passed * inspection.every - now)

    def ask_for_repair(self) -> None:
        if self.level and (law := self.subsystem.stages[self.level - 1].repair):
            self.ask_for_job(task.REPAIR, law, task.FOR_REPAIR)

    def ask_for_job(self, kind: int, law: Law, purpose: int) -> None:
        self.job.kind, self.ticket = kind, self.state.next_ticket()
        name = self.subsystem.name
        event = Kind("repair", name, self.level - 1) if kind == task.REPAIR else Kind("maintenance", name)
        self.state.start(self.job, event, law, self.stream + purpose, speed=0.0)
        self.job.length *= self.next_job_share
        self.next_job_share = 1.0

    def put_off_maintenance(self) -> None:
        """The plant sends it once its subsystem can spare it."""
        self.overdue = True

    def go_for_maintenance(self) -> None:
        assert self.subsystem.maintenance is not None
        self.state.note(task.MAINTENANCE, self.number)
        self.state.count(Kind("maintenance", self.subsystem.name))
        self.stop_working()
        self.drop_clocks()
        self.ask_for_job(task.MAINTAINED, self.subsystem.maintenance.duration, task.FOR_MAINTENANCE)
        self.group.take_over()

    def come_back(self) -> None:
        if self.job.kind == task.MAINTAINED:
            self.finish_maintenance()
        else:
            self.finish_repair()

    def finish_maintenance(self) -> None:
        assert self.subsystem.maintenance is not None
        self.state.note(task.MAINTAINED, self.number)
        self.state.cost += self.subsystem.maintenance.cost
        self.make_new()

    def finish_repair(self) -> None:
        self.state.note(task.REPAIR, self.number, self.level - 1)
        self.state.cost += self.subsystem.repair_cost
        self.drop_clocks()
        self.level -= 1
        self.reduce_age()
        self.start_life()
        self.ask_for_repair()

    def reduce_age(self) -> None:
        """Rule 11: what a repair leaves of the unit's age."""
        imperfect = self.subsystem.imperfect_repair
        if imperfect is None or imperfect.q == 0:
            self.age = self.virtual_age = 0.0
        elif imperfect.kijima == 1:
            self.virtual_age += imperfect.q * self.last_life
        else:
            self.virtual_age = imperfect.q * (self.virtual_age + self.last_life)

    def make_new(self) -> None:
        self.level, self.age, self.virtual_age = 0, 0.0, 0.0
        self.start_life()

    def start_life(self) -> None:
        if not self.works:
            self.works = True
            self.group.admit(self)
        law = self.subsystem.stages[self.level].failure
        event = Kind("failure", self.subsystem.name, self.level)
        self.state.start(self.failure, event, law, self.stream + task.FOR_LIFE, self.speed, self.virtual_age)
        if self.subsystem.maintenance:
            self.service.start(max(0.0, self.subsystem.maintenance.age - self.age), self.speed)

    def scatter(self) -> None:
        """Start part of the way through a life, and do only part of the first job."""
        maintenance, stream = self.subsystem.maintenance, self.stream + task.FOR_START
        span = min(self.subsystem.stages[0].failure.mean, maintenance.age if maintenance else math.inf)
        self.next_job_share = 1 - self.state.streams.uniform(stream)
        if span < math.inf:
            self.age = self.virtual_age = span * self.state.streams.uniform(stream)
            self.start_life()
        if not self.subsystem.imperfect_repair:
            self.virtual_age = 0.0  # the life of a later stage starts afresh

    def running(self) -> list[Running]:
        damaged = self.level > 0 or self.group.working < len(self.group.units)
        clocks = (clock for clock in (self.failure, self.job, self.service, self.inspection) if clock.is_running)
        focus, name = damaged * task.OWN_FOCUS / len(self.group.units), self.subsystem.name
        return [Running(clock, clock.speed, clock.due, clock is self.failure, focus, name) for clock in clocks]

    def stop_working(self) -> None:
        self.last_life = self.failure.elapsed() if self.failure.is_set else self.failure.length
        self.age += self.last_life
        self.works = self.overdue = False
        self.group.release(self)

    @property
    def speed(self) -> float:
        """How fast this unit wears. Rule 3: while it waits, at the `standby` factor, which is 0 for cold standby."""
        standby = self.subsystem.standby
        return self.state.failure_speed * (standby if standby is not None and self in self.group.waiting else 1.0)

    def pace(self) -> None:
        self.failure.set_speed(self.speed)
        self.service.set_speed(self.speed)

    def drop_clocks(self) -> None:
        for clock in (self.failure, self.job, self.service, self.inspection):
            clock.drop()
