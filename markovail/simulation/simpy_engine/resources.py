"""What repairs draw on: a store of spare parts, and a crew with its hours (rules 14 and 16)."""

from __future__ import annotations

import math
from bisect import bisect_right
from typing import Protocol

import simpy

from markovail.model import Crew, Hours, Spare
from markovail.model.kinds import Kind
from markovail.simulation import task
from markovail.simulation.simpy_engine.clock import Clock
from markovail.simulation.simpy_engine.state import PlantState


class Customer(Protocol):
    def receive_part(self) -> None: ...


class Store:
    """The parts of one spare. Each order is a clock of its own."""

    def __init__(self, state: PlantState, spare: Spare, turns: simpy.Store, number: int) -> None:
        self.state, self.spare, self.turns, self.number = state, spare, turns, number
        self.stream = task.stream_of("spare", spare.name)
        self.in_stock, self.damage = spare.stock, state.sources.damage_of_order(spare)
        self.orders: list[Clock] = []
        self.waiting: list[Customer] = []  # longest first

    @property
    def disturbance(self) -> float:
        """How far it is from its start: the parts on order, and any surplus that an overhaul has left."""
        return self.damage * (len(self.orders) + max(0, self.in_stock - self.spare.stock))

    @property
    def is_short(self) -> bool:
        return self.in_stock + len(self.orders) - len(self.waiting) < self.spare.stock

    def ask(self, unit: Customer) -> None:
        self.waiting.append(unit)
        if self.is_short:
            self.order()
        self.hand_out()

    def order(self) -> None:
        self.orders.append(clock := Clock(self.state.timeline, self.turns, task.DELIVERY, self.number))
        self.state.note(task.ORDER, self.number, len(self.orders))
        self.state.cost += self.spare.cost
        self.state.start(clock, Kind("delivery", self.spare.name), self.spare.lead_time, self.stream, speed=1.0)

    def take_delivery(self, order: Clock) -> None:
        self.orders.remove(order)
        self.state.note(task.DELIVERY, self.number, len(self.orders))
        self.in_stock += 1
        self.hand_out()

    def hand_out(self) -> None:
        if self.in_stock and self.waiting:
            self.in_stock -= 1
            self.waiting.pop(0).receive_part()


class RunningCrew:
    """A crew looks at the calendar only while it has a job, so that idle days are no events."""

    def __init__(self, state: PlantState, crew: Crew, shift: Clock) -> None:
        self.state, self.crew, self.shift = state, crew, shift
        self.on_duty, self.had_job = True, False
        self.at_work = self.visits = 0

    def call(self, has_job: bool) -> None:
        """Once an instant is settled, and before its jobs are chosen."""
        if has_job and not self.had_job:
            self.visit()
        self.had_job = has_job
        if not has_job:
            self.shift.drop()
        elif self.crew.hours and self.crew.hours.changes and not self.shift.is_set:
            self.on_duty, change = self.look_up(self.crew.hours)
            self.shift.start(max(0.0, change - self.state.timeline.now))

    def visit(self) -> None:
        self.visits += 1
        self.state.cost += self.crew.visit_cost

    def look_up(self, hours: Hours) -> tuple[bool, float]:
        """Whether it is at work just after this instant, and when that next changes."""
        after = self.state.timeline.now * (1 + self.state.window)
        start = math.floor(after / hours.every) * hours.every
        passed = bisect_right(hours.changes, after - start)
        changes = (*hours.changes, hours.every + hours.changes[0])
        return hours.starts_on == (passed % 2 == 0), start + changes[passed]
