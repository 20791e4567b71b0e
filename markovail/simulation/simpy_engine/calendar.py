"""What comes by the calendar: a demand that varies, and shutdowns (rules 21 and 22)."""

from __future__ import annotations

import math

import numpy as np
import simpy

from markovail.model.kinds import Kind
from markovail.simulation import task
from markovail.simulation.simpy_engine.clock import Clock
from markovail.simulation.simpy_engine.state import PlantState
from markovail.simulation.simpy_engine.structure import lack


class RunningDemand:
    """A step is an event only if it changes what the plant lacks, or what flows through its tanks."""

    def __init__(self, state: PlantState, steps: tuple[np.ndarray, np.ndarray], turns: simpy.Store) -> None:
        self.state, (self.starts, self.shares) = state, steps
        self.clock = Clock(state.timeline, turns, task.DEMAND_STEP, 0)

    def look_up(self) -> tuple[float, float, int]:
        """What is asked just after this instant, when this period began, and how many of its steps have passed."""
        if not (len(self.starts) and self.state.plant.profile):
            return 1.0, 0.0, 0
        after, every = self.state.timeline.now * (1 + self.state.window), self.state.plant.profile.every
        start = math.floor(after / every) * every
        passed = max(1, int(np.searchsorted(self.starts, after - start, "right")))
        return float(self.shares[passed - 1]), start, passed

    def await_step(self, capacity: float) -> None:
        """Set the clock for the next step that matters, in a plant that gives up to so much with no change in it."""
        asked, start, passed = self.look_up()
        beyond = np.flatnonzero(capacity < self.shares[passed:] * task.NEARLY_FULL)
        if len(beyond):
            step = passed if lack(asked, capacity) else passed + beyond[0]
            self.clock.start(max(0.0, start + float(self.starts[step]) - self.state.timeline.now))
        else:
            self.clock.drop()


class RunningShutdown:
    """Its one clock rings as it begins, and as it ends."""

    def __init__(self, state: PlantState, number: int, turns: simpy.Store) -> None:
        self.state, self.number, self.shutdown = state, number, state.plant.shutdowns[number]
        self.clock = Clock(state.timeline, turns, task.SHUTDOWN, number)
        self.passed = 0
        self.since = 0.0  # when it began, or an overhaul last ended
        self.holds_off_overhaul = False
        self.await_next()

    @property
    def lasts(self) -> bool:
        return self.clock.kind == task.RESTART

    @property
    def date(self) -> float:
        return self.shutdown.start + self.passed * self.shutdown.every

    def begin(self) -> None:
        self.state.note(task.SHUTDOWN, self.number)
        self.state.count(event := Kind("shutdown", self.shutdown.name))
        self.since = self.state.planned_at = self.state.timeline.now
        self.clock.kind, self.clock.event = task.RESTART, event
        self.clock.start(max(0.0, self.date + self.shutdown.duration - self.since))

    def end(self) -> None:
        self.state.note(task.RESTART, self.number)
        self.state.cost += self.shutdown.cost
        self.passed += 1
        self.holds_off_overhaul = False
        self.await_next()

    def await_next(self) -> None:
        self.clock.kind, self.clock.event = task.SHUTDOWN, None
        self.clock.start(max(0.0, self.date - self.state.timeline.now))
