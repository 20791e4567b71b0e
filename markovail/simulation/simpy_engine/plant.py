"""A running plant: its crews, shocks, overhaul and shutdowns, and what it delivers (rules 4 to 7, 16 and 20 to 22)."""

from __future__ import annotations

import math
from collections.abc import Generator
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np
import simpy

from markovail import model as m
from markovail.model.kinds import Kind
from markovail.model.measures import family_of, least_share, subject_of
from markovail.simulation import task
from markovail.simulation.simpy_engine.calendar import RunningDemand, RunningShutdown
from markovail.simulation.simpy_engine.chain import ChainUnit, FixedUnit
from markovail.simulation.simpy_engine.clock import Clock
from markovail.simulation.simpy_engine.line import Line
from markovail.simulation.simpy_engine.losses import losses_in
from markovail.simulation.simpy_engine.resources import RunningCrew, Store
from markovail.simulation.simpy_engine.state import Gauge, PlantState
from markovail.simulation.simpy_engine.structure import RunningStructure, capped, lack
from markovail.simulation.simpy_engine.unit import RunningSubsystem, Unit


class RunningPlant:
    def __init__(self, state: PlantState, steps: tuple[np.ndarray, np.ndarray]) -> None:
        self.state, self.plant, self.graph = state, state.plant, state.graph
        turns = simpy.Store(state.timeline.env)
        self.stores = {each.name: Store(state, each, turns, at) for at, each in enumerate(self.plant.spares)}
        self.subsystems: list[RunningSubsystem] = []
        self.units: list[Unit] = []
        for each, priority in zip(self.plant.subsystems, self.plant.priorities, strict=True):
            kind = ChainUnit if each.chain else Unit if each.probability is None else FixedUnit
            self.subsystems.append(RunningSubsystem(state, each, priority, len(self.units), self.stores, kind))
            self.units += self.subsystems[-1].units
        self.structure = RunningStructure(state, self.subsystems, turns)
        self.demand, self.line = RunningDemand(state, steps, turns), Line(state, turns)
        self.shutdowns = [RunningShutdown(state, number, turns) for number in range(len(self.plant.shutdowns))]
        clock, places = partial(Clock, state.timeline, turns), count(len(self.units))
        self.shocks = [clock(task.SHOCK, next(places)) for _ in self.plant.common_causes]
        self.overhaul = clock(task.OVERHAULED, 0)
        self.crews = {each.name: RunningCrew(state, each, clock(task.SHIFT, next(places))) for each in self.plant.crews}
        self.clocks = (
            *(each for unit in self.units for each in unit.clocks),
            *self.shocks,
            self.overhaul,
            *(crew.shift for crew in self.crews.values()),
            self.demand.clock,
            *(each.clock for each in self.shutdowns),
            *(each.clock for each in self.line.tanks),
            *(each.clock for each in self.structure.hold_ups.values()),
        )
        self.losses: dict[str, float] | None = None  # of this instant, once they have been asked for
        state.timeline.env.process(self.live(turns))
        self.make_new()
        self.settle()

    def gauge(self, measure: str) -> Gauge:
        family, name = family_of(measure), subject_of(measure)
        if family == "stockout":
            return Gauge(self.stores[name].in_stock == 0)
        if family == "crew_busy":
            return Gauge(self.crews[name].at_work / self.crews[name].crew.size)
        if family == "blame":
            return Gauge(self.blame(name))
        if family == "crew_visits":
            return Gauge(total=self.crews[name].visits)
        if family in ("tank_full", "tank_empty"):
            tank = self.line.tanks[[each.name for each in self.plant.tanks_in_line].index(name)]
            return Gauge(tank.rests_full if family == "tank_full" else tank.rests_empty)
        if family in ("lost", "lost_when_new"):
            return Gauge(self.lost(measure))
        return Gauge(self.state.capacity < least_share(self.plant, measure))

    def lost(self, measure: str) -> float:
        if self.state.shortfall and self.losses is None:
            self.losses = losses_in(self.structure, self.graph.sections[self.line.first_joined].start)
        return (self.losses or {}).get(measure, 0.0)

    def blame(self, name: str) -> float:
        """Each moment of downtime is split equally among the subsystems that are down then."""
        down = [] if self.state.up else self.parts_down()
        return 1 / len(down) if name in down else 0.0

    def parts_down(self) -> list[str]:
        return [each.subsystem.name for each in self.subsystems if not each.up]

    def live(self, turns: simpy.Store) -> Generator[simpy.Event, Any, None]:
        """The process for what happens to the plant as a whole."""
        while True:
            clock, done = yield turns.get()
            if clock is self.overhaul:
                self.finish_overhaul()
            elif clock.kind == task.DELIVERY:
                self.stores[self.plant.spares[clock.position].name].take_delivery(clock)
            elif clock.kind == task.SHIFT:  # the crew looks at the calendar when jobs are assigned
                self.state.note(task.SHIFT, [crew.shift for crew in self.crews.values()].index(clock))
            elif clock.kind == task.SHUTDOWN:
                self.shut_down(self.shutdowns[clock.position])
            elif clock.kind == task.RESTART:
                self.restart(self.shutdowns[clock.position])
            elif clock.kind == task.RAN_OUT:
                self.state.note(task.RAN_OUT, clock.position)
                self.structure.hold_ups[clock.position].spend()
            elif clock.kind == task.DEMAND_STEP:  # demand is looked up as the instant is settled
                self.state.note(task.DEMAND_STEP)
            elif clock.kind == task.TANK_FLOW:
                self.line.tanks[clock.position].reach_its_bound()
            else:
                self.strike(self.shocks.index(clock))
            done.succeed()

    def make_new(self) -> None:
        for group in self.subsystems:
            group.make_new()
        for index in range(len(self.shocks)):
            self.start_shock(index)
        self.structure.make_new()

    def shut_down(self, shutdown: RunningShutdown) -> None:
        """During an overhaul the plant is left as it was when that began, and catches up at its end."""
        shutdown.begin()
        if not self.overhaul.is_set:
            self.hold(shutdown)

    def hold(self, shutdown: RunningShutdown) -> None:
        for position in self.graph.stopped[shutdown.number]:
            self.subsystems[position].shut_by = shutdown.number
        self.structure.spend_shut_hold_ups()

    def restart(self, shutdown: RunningShutdown) -> None:
        shutdown.end()
        for group in () if self.overhaul.is_set else self.subsystems:
            if group.shut_by == shutdown.number:
                group.shut_by = None
                if shutdown.shutdown.renews:
                    self.renew(group)

    def renew(self, group: RunningSubsystem) -> None:
        for unit in group.units:
            unit.drop_clocks()
        for store in self.stores.values():
            store.waiting = [unit for unit in store.waiting if unit not in group.units]
        group.make_new()

    def strike(self, index: int) -> None:
        self.state.note(task.SHOCK, index)
        cause = self.plant.common_causes[index]
        for unit in self.victims(cause):
            unit.fail(task.FAILURE, unit.subsystem.position_of(cause.mode))
        self.start_shock(index)

    def victims(self, cause: m.CommonCause) -> list[Unit]:
        """Rule 7: every unit that it hits and that has not yet failed, in file order."""
        hit = (unit for unit in self.units if unit.subsystem.name in cause.hits)
        return [unit for unit in hit if unit.level < unit.group.last_level]

    def start_shock(self, index: int, scattered: bool = False) -> None:
        cause = self.plant.common_causes[index]
        stream = task.stream_of("shock", cause.name)
        age = cause.failure.mean * self.state.streams.uniform(stream) if scattered else 0.0
        event = Kind("shock", cause.name)
        self.state.start(self.shocks[index], event, cause.failure, stream, self.shock_speed(index), age)

    def shock_speed(self, index: int) -> float:
        """It stands still while all that it hits is shut down, or has no flow (rules 22 and 26)."""
        hit = self.graph.struck[index]
        is_open = any(self.subsystems[position].shut_by is None for position in hit)
        return self.state.failure_speed * (is_open and any(map(self.has_flow, hit)))

    def has_flow(self, position: int) -> bool:
        sections = self.graph.idles_with[position]
        return not sections or any(self.line.flows[each] > 0 for each in sections)

    def scatter(self) -> None:
        for unit in self.units:
            unit.scatter()
        for index, cause in enumerate(self.plant.common_causes):
            if cause.failure.mean < math.inf:
                self.start_shock(index, scattered=True)

    def settle(self) -> None:
        if not self.overhaul.is_set:
            self.judge()
            while self.structure.change_over():
                self.judge()
            self.structure.follow_hold_ups()
        ran = self.state.runs
        self.deliver()
        if self.state.runs != ran or self.shutdowns or self.line.tanks or self.graph.speeds:
            self.pace(afresh=self.state.runs != ran)
        if self.plant.overhaul and not (self.state.runs or self.overhaul.is_set or self.holds_off_overhaul()):
            self.begin_overhaul(self.plant.overhaul)
        self.assign_jobs()

    def judge(self) -> None:
        for unit in self.units:
            if unit.overdue and unit.group.can_spare_a_unit:
                unit.go_for_maintenance()
        for group in self.subsystems:
            group.share_load()
        self.structure.judge()

    def deliver(self) -> None:
        state, capacities = self.state, self.structure.capacities
        state.runs, state.capacity = self.structure.ups[0], capacities[0]
        state.demand, at_rest = self.demand.look_up()[0], state.capacity
        if self.line.tanks:
            sections = [min(capacities[self.graph.parts[0][at]] for at in each) for each in self.graph.sections]
            state.capacity = capped(self.line.follow(sections, state.demand))
            state.runs = state.capacity > 0
            rests = all(each.rests_full for each in self.line.tanks) and not task.idles_unasked(self.plant)
            at_rest = capped(min(sections)) if rests else -1.0
        self.demand.await_step(at_rest)
        state.shortfall, self.losses = lack(state.demand, state.capacity), None
        state.up = state.runs and not (self.plant.up_when == "demand_met" and state.shortfall)

    def pace(self, afresh: bool) -> None:
        for position, group in enumerate(self.subsystems):
            if (pace := self.pace_of(position)) != group.pace or afresh:
                group.pace = pace
                for unit in group.units:
                    unit.pace()
        for index, shock in enumerate(self.shocks):
            shock.set_speed(self.shock_speed(index))

    def pace_of(self, position: int) -> float:
        if self.subsystems[position].shut_by is not None or not self.has_flow(position):
            return 0.0
        waits_in = self.structure.waits_in(len(self.graph.groups) + position)
        return math.prod((self.graph.speeds[switch] for switch in waits_in), start=1.0)

    def holds_off_overhaul(self) -> bool:
        """Rule 22, for a structure that is down: a shutdown that finds it so keeps the overhaul off while it lasts."""
        for each in self.shutdowns:
            each.holds_off_overhaul |= each.lasts and self.state.is_now(each.since)
        return any(each.holds_off_overhaul for each in self.shutdowns)

    @property
    def damaged(self) -> set[str]:
        """The subsystems that have a unit above level 0."""
        return {unit.subsystem.name for unit in self.units if unit.level > 0}

    def begin_overhaul(self, overhaul: m.Overhaul) -> None:
        self.state.note(task.OVERHAUL)
        position, law = overhaul_case(overhaul, self.damaged)
        for unit in self.units:
            unit.drop_clocks()
        for shock in self.shocks:
            shock.drop()
        for store in self.stores.values():
            store.waiting.clear()
        for each in self.structure.hold_ups.values():
            each.clock.drop()
        self.state.count(event := Kind("overhaul", position=position))
        self.state.start(self.overhaul, event, law, task.stream_of("overhaul"), speed=1.0)

    def finish_overhaul(self) -> None:
        assert self.plant.overhaul is not None
        self.state.note(task.OVERHAULED)
        self.state.cost += self.plant.overhaul.cost
        self.make_new()
        for group in self.subsystems:
            group.shut_by = None
        for shutdown in self.shutdowns:
            if shutdown.lasts:
                shutdown.since = self.state.timeline.now
                self.hold(shutdown)

    def assign_jobs(self) -> None:
        """Set going the repairs, maintenance and delays that may run now, and pause the rest."""
        asking = [unit for unit in self.units if unit.job.is_set]
        for name, crew in self.crews.items():
            crew.call(has_job=any(unit.subsystem.crew == name for unit in asking))
        chosen = self.choose_jobs([unit for unit in asking if not self.is_frozen(unit)])
        for unit in asking:
            unit.in_hand = unit in chosen
            unit.job.set_speed(float(unit.in_hand and self.is_within_hours(unit)))
        for unit in self.units:
            if unit.delay.is_set:
                unit.delay.set_speed(float(not self.is_frozen(unit)))
        for name, crew in self.crews.items():
            crew.at_work = sum(unit.job.is_running for unit in chosen if unit.subsystem.crew == name)
        self.state.wages = sum(each.at_work * each.crew.cost for each in self.crews.values())

    def is_within_hours(self, unit: Unit) -> bool:
        return unit.subsystem.crew is None or self.crews[unit.subsystem.crew].on_duty

    def is_frozen(self, unit: Unit) -> bool:
        """Rule 5: in a frozen plant, work goes on only on units that are out, in subsystems that are down."""
        return self.plant.while_down == "freeze" and not self.state.runs and (unit.works or unit.group.up)

    def choose_jobs(self, allowed: list[Unit]) -> set[Unit]:
        """Rule 4: every job that needs no crew, and the head of each crew's queue. Rule 16: no new one out of hours."""
        allowed = [unit for unit in allowed if unit.in_hand or self.is_within_hours(unit)]
        chosen = {unit for unit in allowed if unit.subsystem.crew is None}
        for crew in self.plant.crews:
            queue = [unit for unit in allowed if unit.subsystem.crew == crew.name]
            chosen.update(sorted(queue, key=partial(place_in_queue, crew))[: crew.size])
        return chosen

    def running(self) -> list[Clock]:
        orders = (order for store in self.stores.values() for order in store.orders)
        return [each for each in (*self.clocks, *orders) if each.is_running]


class Place(NamedTuple):
    """A job's place in its crew's queue. The least goes first."""

    can_wait: bool  # unless it is in hand and must be finished
    priority: float
    ticket: int


def place_in_queue(crew: m.Crew, unit: Unit) -> Place:
    can_wait = not unit.in_hand or crew.order == "preemptive"
    return Place(can_wait, 0 if crew.order == "fifo" else unit.group.priority, unit.ticket)


def overhaul_case(overhaul: m.Overhaul, damaged: set[str]) -> tuple[int, m.Law]:
    """Rule 6: the entry of `by_failed` for exactly these subsystems, from 1, and its law; else 0 and `duration`."""
    for position, case in enumerate(overhaul.by_failed, 1):
        if set(case.subsystems) == damaged:
            return position, case.duration
    return 0, overhaul.duration
