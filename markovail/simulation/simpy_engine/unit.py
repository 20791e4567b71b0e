"""A unit and the subsystem that it works in (rules 1 to 3, 7 to 11, 13, 15 and 17)."""

from __future__ import annotations

import math
from collections.abc import Generator, Mapping
from typing import Any

import simpy

from markovail.model import Exponential, Inspection, Law, Mode, Subsystem
from markovail.model.kinds import Kind
from markovail.simulation import task
from markovail.simulation.simpy_engine.clock import Clock
from markovail.simulation.simpy_engine.resources import Store
from markovail.simulation.simpy_engine.state import PlantState


class RunningSubsystem:
    """The units of one subsystem."""

    def __init__(
        self,
        state: PlantState,
        subsystem: Subsystem,
        priority: float,
        first_number: int,
        stores: Mapping[str, Store],
        kind: type[Unit],
    ) -> None:
        self.state = state
        self.subsystem = subsystem
        self.priority = priority
        self.stores = stores
        self.unit_share = state.plant.unit_share(subsystem)
        self.last_level = len(subsystem.stages) or 1
        self.first_number = first_number
        self.units = [kind(state, self, first_number + index) for index in range(subsystem.units)]
        self.waiting: list[Unit] = []  # on standby, longest first
        self.working = 0
        self.load = 1.0  # on each working unit
        self.pace = 1.0  # of its failure clocks, by rules 22, 24 and 26
        self.shut_by: int | None = None  # a shutdown, by position

    @property
    def up(self) -> bool:
        return self.working >= self.subsystem.needed and self.shut_by is None

    @property
    def running(self) -> int:
        return self.working - len(self.waiting)

    @property
    def capacity(self) -> float:
        """Rules 8 and 18: as a share of demand, before it is capped at 1."""
        return self.unit_share * math.fsum([unit.factor for unit in self.running_units]) if self.up else 0.0

    @property
    def running_units(self) -> list[Unit]:
        return [unit for unit in self.units if unit.works and unit not in self.waiting]

    @property
    def can_spare_a_unit(self) -> bool:
        """Rule 9: maintenance is put off while it would take a redundant subsystem down."""
        return self.subsystem.units == self.subsystem.needed or self.working != self.subsystem.needed

    def make_new(self) -> None:
        self.working, self.waiting, self.load = 0, [], 1.0
        for unit in self.units:
            unit.works = unit.overdue = False
            unit.make_new()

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
        if self.starts(unit):
            self.waiting.remove(unit)
            unit.pace()

    def starts(self, unit: Unit) -> bool:
        chance = self.subsystem.start_failure
        if fails := chance and unit.fails_to_start(chance):
            unit.fail(task.START_FAILURE, self.subsystem.position_of(self.subsystem.start_failure_mode))
        return not fails

    def start_up(self) -> None:
        """Rule 24: its part of a standby block is started."""
        if self.shut_by is None:
            for unit in self.running_units:
                self.starts(unit)
            self.take_over()

    def share_load(self) -> None:
        """Rule 17."""
        if self.subsystem.load_sharing and self.working:
            self.load = (len(self.units) / self.working) ** self.subsystem.load_sharing
            for unit in self.units:
                unit.pace()


class Unit:
    """One unit. Its repair and its maintenance are both a job, whose clock the plant or a crew sets going."""

    def __init__(self, state: PlantState, group: RunningSubsystem, number: int) -> None:
        self.state, self.group, self.subsystem, self.number = state, group, group.subsystem, number
        first = task.stream_of("unit", self.subsystem.name, number - group.first_number)
        self.streams = [first + task.PURPOSES * mode for mode in range(len(self.subsystem.modes) or 1)]
        self.turns = simpy.Store(state.timeline.env)
        modes = range(len(self.streams))
        self.lives = [Clock(state.timeline, self.turns, task.FAILURE, number, mode) for mode in modes]
        self.job = Clock(state.timeline, self.turns, task.REPAIR, number)
        self.service = Clock(state.timeline, self.turns, task.MAINTENANCE, number)
        self.inspection = Clock(state.timeline, self.turns, task.FOUND, number)
        self.delay = Clock(state.timeline, self.turns, task.DELAYED, number)
        self.clocks = (*self.lives, self.job, self.service, self.inspection, self.delay)
        self.level = self.mode = self.ticket = 0  # a unit without modes is always in mode 0
        self.works = self.overdue = self.in_hand = False
        self.age = 0.0  # less what its first failure clock has counted, while it works
        self.virtual_ages = [0.0 for _ in modes]
        self.next_job_share = 1.0  # below 1 once, after a scattered start
        state.timeline.env.process(self.live())

    @property
    def position(self) -> int:
        """Of its present failure, among the subsystem's stages or modes."""
        return self.level - 1 + self.mode

    @property
    def failure(self) -> Mode:
        return self.subsystem.failures[self.position]

    @property
    def factor(self) -> float:
        """On its capacity, while it runs."""
        return self.subsystem.stages[self.level - 1].capacity if self.level else 1.0

    @property
    def damage(self) -> float:
        return self.state.sources.damage(self.subsystem, self.position) if self.level else float(not self.works)

    def live(self) -> Generator[simpy.Event, Any, None]:
        while True:
            clock, done = yield self.turns.get()
            if clock in self.lives:
                self.fail(task.FAILURE, self.level + clock.mode)
                self.group.take_over()
            elif clock is self.job:
                self.come_back()
            elif clock is self.inspection:
                self.state.note(task.FOUND, self.number, self.level, self.mode)
                self.ask_for_part()
            elif clock is self.delay:
                self.state.note(task.DELAYED, self.number, self.level, self.mode)
                self.ask_for_repair()
            elif self.group.can_spare_a_unit:
                self.go_for_maintenance()
            else:
                self.put_off_maintenance()
            done.succeed()

    def fails_to_start(self, chance: float) -> bool:
        event = Kind("start_failure", self.subsystem.name)
        self.state.counts.exposure[event] += self.state.counting
        forced = max(chance, task.FORCED_START_FAILURE)
        fails = self.state.streams.uniform(self.streams[0] + task.FOR_START) < (forced if self.state.forced else chance)
        self.state.tilt *= forced / chance if fails else (1 - forced) / (1 - chance)
        if fails:
            self.state.count(event)
        return fails

    def fail(self, kind: int, position: int) -> None:
        level, self.mode = (1, position) if self.subsystem.modes else (position + 1, 0)
        self.state.note(kind, self.number, level, self.mode)
        if self.works and level == self.group.last_level:
            self.stop_working()
        self.drop_clocks()
        self.level = level
        if self.works:
            self.start_life()
        if self.failure.inspection:
            self.inspection.start(self.time_to_inspection(self.failure.inspection))
        else:
            self.ask_for_part()

    def time_to_inspection(self, inspection: Inspection) -> float:
        """Rule 10: the next one after this instant."""
        now = self.state.timeline.now
        passed = max(0, math.floor((now * (1 + self.state.window) - inspection.start) / inspection.every) + 1)
        return max(0.0, inspection.start + passed * inspection.every - now)

    def ask_for_part(self) -> None:
        if self.failure.spare is None:
            self.receive_part()
        else:
            self.group.stores[self.failure.spare].ask(self)

    def receive_part(self) -> None:
        """Rule 15. The plant sets the delay going, unless it is frozen."""
        if law := self.failure.delay:
            event = Kind("delay", self.subsystem.name, self.position)
            self.state.start(self.delay, event, law, self.streams[self.mode] + task.FOR_DELAY, speed=0.0)
        else:
            self.ask_for_repair()

    def ask_for_repair(self) -> None:
        if self.level and (law := self.failure.repair):
            self.ask_for_job(task.REPAIR, law, self.streams[self.mode] + task.FOR_REPAIR)

    def ask_for_job(self, kind: int, law: Law, stream: int) -> None:
        self.job.kind, self.ticket, self.in_hand = kind, self.state.next_ticket(), False
        name = self.subsystem.name
        event = Kind("repair", name, self.position) if kind == task.REPAIR else Kind("maintenance", name)
        self.state.start(self.job, event, law, stream, speed=0.0)
        if self.state.timeline.now < self.state.scattered_until and not isinstance(law, Exponential):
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
        self.ask_for_job(task.MAINTAINED, self.subsystem.maintenance.duration, self.streams[0] + task.FOR_MAINTENANCE)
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
        self.state.note(task.REPAIR, self.number, self.level - 1, self.mode)
        self.state.cost += self.failure.repair_cost or 0.0
        self.drop_clocks()
        self.level -= 1
        self.reduce_age()
        self.lives[self.mode].drop()
        self.start_life()
        self.ask_for_repair()

    def reduce_age(self) -> None:
        """Rules 11 and 13: what a repair leaves of its mode's virtual age, and of the unit's age."""
        imperfect, mode, life = self.subsystem.imperfect_repair, self.mode, self.lives[self.mode].elapsed()
        if imperfect is None or imperfect.q == 0:
            self.virtual_ages[mode] = 0.0
            self.age = self.age if len(self.lives) > 1 else 0.0
        elif imperfect.kijima == 1:
            self.virtual_ages[mode] += imperfect.q * life
        else:
            self.virtual_ages[mode] = imperfect.q * (self.virtual_ages[mode] + life)

    def make_new(self) -> None:
        self.level, self.age, self.virtual_ages = 0, 0.0, [0.0 for _ in self.lives]
        self.drop_lives()
        self.start_life()

    def start_life(self) -> None:
        """A failure clock that is not set gets a new length. Any other goes on with what it has left."""
        if not self.works:
            self.works = True
            self.group.admit(self)
        for mode, clock in enumerate(self.lives):
            if not clock.is_set:
                law = self.subsystem.failures[self.level + mode].failure
                event, stream = Kind("failure", self.subsystem.name, self.level + mode), self.streams[mode]
                self.state.start(clock, event, law, stream + task.FOR_LIFE, 0.0, self.virtual_ages[mode])
        if self.subsystem.maintenance:
            self.service.start(max(0.0, self.subsystem.maintenance.age - self.age), 0.0)
        self.age -= self.lives[0].elapsed()
        self.pace()

    def scatter(self) -> None:
        """Start part of the way through each life, and do only part of the first job."""
        maintenance, stream = self.subsystem.maintenance, self.streams[0] + task.FOR_START
        self.next_job_share = 1 - self.state.streams.uniform(stream)
        for mode in range(len(self.lives)):
            span = min(self.subsystem.failures[mode].failure.mean, maintenance.age if maintenance else math.inf)
            self.virtual_ages[mode] = span * self.state.streams.uniform(stream) if span < math.inf else 0.0
        self.age = max(self.virtual_ages)
        self.drop_lives()
        self.start_life()
        if not self.subsystem.imperfect_repair:
            self.virtual_ages[0] = 0.0  # the life of a later stage starts afresh

    def stop_working(self) -> None:
        self.age += self.lives[0].elapsed()
        self.works = self.overdue = False
        self.group.release(self)
        for clock in self.lives:
            clock.hold()

    @property
    def speed(self) -> float:
        """How fast this unit wears. Rule 3: while it waits, at the `standby` factor, which is 0 for cold standby."""
        standby = self.subsystem.standby
        waits = standby is not None and self in self.group.waiting
        return self.state.failure_speed * self.group.pace * (standby or 0.0 if waits else self.group.load)

    def pace(self) -> None:
        speed = self.speed
        for clock in (*self.lives, self.service) if self.works else ():
            clock.set_speed(speed)

    def drop_clocks(self) -> None:
        """All but the failure clocks of a unit that has stopped, which stand still."""
        for clock in (self.job, self.service, self.inspection, self.delay):
            clock.drop()
        if self.works:
            self.drop_lives()

    def drop_lives(self) -> None:
        for clock in self.lives:
            clock.drop()
