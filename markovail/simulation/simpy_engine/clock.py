"""Clocks that can be slowed, stopped and resumed, which a bare SimPy timeout cannot."""

from __future__ import annotations

import math

import simpy

from markovail.model import Law
from markovail.model.kinds import Kind
from markovail.simulation import task

_RANKS = {task.REPAIR: 0, task.MAINTAINED: 0, task.MENDED: 0, task.DELIVERY: 1, task.DELAYED: 2}
_RANKS |= {task.FAILURE: 3, task.TRANSITION: 3}  # and 4 for a kind that is not listed
_RANKS |= {task.RESTART: 5, task.SHUTDOWN: 6, task.RAN_OUT: 7, task.DEMAND_STEP: 8, task.TANK_FLOW: 9}


class Timeline:
    """The time of one replication, and the clocks that have rung and wait for their turn."""

    def __init__(self) -> None:
        self.env = simpy.Environment()
        self.now = 0.0  # the instant in hand; SimPy's own time runs a hair ahead while ties are gathered
        self.rung: list[Clock] = []
        self.alarm = self.env.event()

    def wake(self, _: object = None) -> None:
        if not self.alarm.triggered:
            self.alarm.succeed()


class Clock:
    """Counts up to `length` at `speed` and then rings. `turns` is where its owner's process waits for it."""

    def __init__(self, timeline: Timeline, turns: simpy.Store, kind: int, position: int, mode: int = 0) -> None:
        self.timeline = timeline
        self.turns = turns
        self.kind = kind
        self.position = position
        self.mode = mode
        self.law: Law | None = None  # if its length was drawn
        self.event: Kind | None = None  # the kind of event that its running time counts towards
        self.rivals: tuple[Kind, ...] = ()  # or all those, if it stands for a race
        self.age = 0.0  # of its life when it started
        self.length = math.inf
        self.counted = 0.0
        self.speed = 0.0
        self.since = 0.0
        self.due = math.inf
        self.is_set = self.is_running = False
        self.has_rung = False
        self.has_turn = False  # at the instant in hand; a clock of length 0 rings meanwhile, and waits for the next
        self._timeout: simpy.Timeout | None = None

    @property
    def precedence(self) -> tuple[int, int, int]:
        """Rule 12: repairs, deliveries, delays, unit failures and then the rest, each in file order."""
        return _RANKS.get(self.kind, 4), self.position, self.mode

    def elapsed(self) -> float:
        """How much of its length the clock has counted. All of it, once it has had its turn."""
        if not self.is_set:
            return self.length
        return min(self.length, self.counted + (self.timeline.now - self.since) * self.speed)

    def start(self, length: float, speed: float = 1.0) -> None:
        self.length, self.counted, self.is_set, self.has_turn = length, 0.0, True, False
        self._schedule(speed)

    def cut_short(self) -> None:
        """Have the clock end now."""
        self.length = self.elapsed()

    def set_speed(self, speed: float) -> None:
        if self.is_set and not self.has_turn and speed != self.speed:
            self.counted = self.elapsed()
            self._schedule(speed)

    def hold(self) -> None:
        """Stand still, and give up a turn that is due."""
        self.has_turn = False
        self.set_speed(0.0)

    def drop(self) -> None:
        self.is_set = self.is_running = self.has_rung = self.has_turn = False
        self._timeout = None

    def _schedule(self, speed: float) -> None:
        self.speed, self.since, self.has_rung, self._timeout = speed, self.timeline.now, False, None
        self.is_running = speed > 0
        self.due = self.since + (self.length - self.counted) / speed if speed else math.inf
        if self.due < math.inf:
            self._timeout = self.timeline.env.timeout(max(0.0, self.due - self.timeline.env.now))
            self._timeout.callbacks.append(self._ring)

    def _ring(self, timeout: simpy.Event) -> None:
        # SimPy cannot cancel a timeout, so one that was replaced rings unheard.
        if timeout is self._timeout:
            self.has_rung = True
            self.timeline.rung.append(self)
            self.timeline.wake()
