"""The loop of a replication: each clock that rings gets its turn, and then the plant is judged (rule 12)."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import Any

import numpy as np
import simpy

from markovail.model import Plant
from markovail.simulation import task as tasks
from markovail.simulation.graph import Graph
from markovail.simulation.simpy_engine.branching import Forcer, damage_of
from markovail.simulation.simpy_engine.clock import Clock
from markovail.simulation.simpy_engine.meter import Meter
from markovail.simulation.simpy_engine.plant import RunningPlant
from markovail.simulation.simpy_engine.snapshot import Snapshot
from markovail.simulation.simpy_engine.state import Counts, PlantState
from markovail.simulation.simpy_engine.streams import RandomStreams
from markovail.simulation.sources import Sources
from markovail.simulation.task import Played, Task

Process = Generator[simpy.Event, Any, bool]
_COUNTED_AS_BEGUN = (tasks.MAINTAINED, tasks.OVERHAULED, tasks.RESTART)


class SimpySimulator:
    """Plays one plant, with a fresh SimPy environment for each replication."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.graph, self.sources = plant, Graph(plant), Sources(plant)
        self.kinds = tasks.kind_positions(plant)
        self.window = 0.0 if tasks.is_memoryless(plant) else tasks.SAME_INSTANT
        self.steps = tasks.demand_steps(plant)

    def play(
        self, task: Task, rng: np.random.Generator, count: int, max_events: int, halt: np.ndarray | None = None
    ) -> Played:
        sizes, records = tasks.group_sizes(count, task.groups), Records(task, tasks.least_events(self.plant, task))
        sums = np.zeros((len(sizes), max(1, len(task.times)), task.readings))
        counts, histories = np.zeros((len(sizes), len(self.kinds))), []
        done = events = wasted = 0
        while done < len(sizes) and events + records.least <= max_events and not (halt is not None and halt[0]):
            replication = Replication(self, task, rng, records, sums[done])
            if not replication.run(max_events - events):
                wasted = replication.events
                break
            events += max(replication.events, records.least)
            meter = replication.meter
            histories.append([not (meter.up or meter.is_planned), *meter.booked[[tasks.DOWNTIME, tasks.LOST]]])
            if len(histories) == sizes[: done + 1].sum():
                counts[done] = [records.counts.counted.pop(kind, 0.0) for kind in self.kinds]
                done += 1
        found = records.counts
        kinds = np.array([(found.fired[kind], found.exposure[kind], found.first[kind]) for kind in self.kinds])
        kept = np.array(histories[: sizes[:done].sum() * task.keeps_histories], dtype=float).reshape(-1, 3)
        log = np.array(records.log[: task.log_lines], tasks.LOG_LINE)
        groups = sums[:done], sizes[:done], counts[:done], kinds.reshape(-1, 3)
        return Played(*groups, events + wasted, wasted, log, kept, records.outages, records.lessons)


class Records:
    """What the replications of one call share."""

    def __init__(self, task: Task, least: int) -> None:
        self.least, self.counts, self.lessons = least, Counts(), task.blank_lessons()
        self.outages = np.zeros(tasks.OUTAGE_BINS * task.keeps_histories, np.int64)
        self.log: list[tuple[Any, ...]] = []


class Replication:
    def __init__(
        self, simulator: SimpySimulator, task: Task, rng: np.random.Generator, records: Records, sums: np.ndarray
    ) -> None:
        self.task, self.records, self.sums = task, records, sums
        streams = RandomStreams(rng, task.paired)
        self.state = PlantState(simulator.graph, simulator.sources, streams, records.counts, simulator.window)
        self.state.chances = {simulator.plant.subsystems[position].name: chance for position, chance in task.chances}
        self.state.counting = task.counted_from < 0
        self.timeline, self.env = self.state.timeline, self.state.timeline.env
        delay = task.jitter * rng.random() if task.jitter else 0.0
        self.state.note(tasks.BEGIN)
        self.plant = RunningPlant(self.state, simulator.steps)
        if task.scattered:
            self.state.scattered_until = tasks.SCATTERED_JOBS * task.jitter
            self.plant.scatter()
        times = [time + delay for time in task.times] or [math.inf]
        self.meter, self.horizon = Meter(self.plant, times, task.gauges, records.outages, self.add), times[-1]
        self.forcer = Forcer(self.plant, task.forcing, records.lessons) if task.forcing else None
        self.closing = math.nextafter(self.horizon * (1 + 4 * simulator.window), math.inf)  # after its last ties
        self.events = self.steps = 0  # in all; and the instants of the history in hand
        self.overhauled = False

    @property
    def weight(self) -> float:
        return self.forcer.weight if self.forcer else self.state.weight

    @property
    def has_ended(self) -> bool:
        if self.task.to_stop and self.meter.stopped:
            return True
        if self.task.to_return == tasks.WHEN_NEW:
            return self.steps >= self.task.shortest_cycle and not damage_of(self.plant)
        return self.task.to_return == tasks.WHEN_OVERHAULED and self.overhauled

    @property
    def log_is_full(self) -> bool:
        return len(self.records.log) > self.task.log_lines

    def run(self, max_events: int) -> bool:
        """Play to the end, and say whether the events and the log sufficed."""
        self.write_log()
        # With no times, this rings only when no clock ever will.
        self.env.timeout(self.closing).callbacks.append(self.timeline.wake)
        finished = self.env.run(until=self.env.process(self.advance(max_events)))
        ends = np.minimum(self.meter.times if self.task.jitter else [math.inf], self.timeline.now)
        self.sums[: len(ends), tasks.LENGTH] += np.diff(ends, prepend=0.0)
        return bool(finished) and not self.log_is_full

    def add(self, span: int, amounts: np.ndarray) -> None:
        self.sums[span] += self.weight * amounts
        if self.forcer:
            self.forcer.credit(self.weight * amounts)

    def advance(self, max_events: int) -> Process:
        """Play to the end of the replication, or of the branch in hand."""
        while not self.has_ended:
            running = self.plant.running()
            time, due = self.look_ahead(running) if self.forcer else (yield from self.await_next())
            if self.forcer and (tried_at := self.forcer.next_try(min(time, self.horizon))) < math.inf:
                time, due = min(time, tried_at), []
            self.count_until(time, running)
            self.meter.read_before(time)
            if self.meter.is_full:
                self.timeline.now = self.horizon
                return True
            if self.log_is_full or self.events >= max_events:
                return False
            self.timeline.now = time
            if not due:
                if not (yield from self.branch(max_events)):
                    return False
            elif (goes_on := (yield from self.play_instant(due, max_events))) is not True:
                return goes_on is False
        self.meter.book(self.timeline.now)
        return True

    def play_instant(self, due: list[Clock], max_events: float) -> Generator[simpy.Event, Any, bool | None]:
        """Returns whether the history in hand goes on, or None if the events ran out."""
        forcer, goes_on = self.forcer, True
        if forcer:
            damage = damage_of(self.plant)
            self.meter.book(self.timeline.now)
            if not self.state.forced:
                forcer.expect(due)
        for clock in due:
            clock.has_turn = True
        for clock in due:
            if clock.has_turn:  # unless an earlier turn dropped it
                if self.events >= max_events:
                    return None
                yield from self.take_turn(clock)
        self.plant.settle()
        self.meter.follow()
        self.steps += 1
        if forcer and (goes_on := forcer.open(damage)):
            self.meter.book(self.timeline.now)
            goes_on = forcer.close()
        self.write_log()
        return goes_on

    def branch(self, max_events: int) -> Process:
        """Force a failure, play on until its episode closes, and then go back to the history as it was."""
        assert self.forcer is not None
        if not (clock := self.forcer.pick()):
            self.events += 1
            return True
        self.forcer.learn(self.forcer.failure.entry, tasks.WORK, self.records.least - 1)
        self.meter.book(self.timeline.now)
        snapshot = Snapshot((self.plant, self.meter, self.forcer), kept=(self.records.counts, self.state.streams))
        before = self.steps, self.overhauled
        self.events += self.records.least
        self.forcer.begin_branch(clock)
        finished = not (yield from self.play_instant([clock], math.inf)) or (yield from self.advance(max_events))
        snapshot.restore()
        self.steps, self.overhauled = before
        return finished

    def take_turn(self, clock: Clock) -> Generator[simpy.Event, Any, None]:
        """Hand a clock that has rung to its owner's process, and wait until that has acted."""
        if clock.event and clock.kind not in _COUNTED_AS_BEGUN:
            self.state.count(clock.event)
        if self.state.forced:
            clock.cut_short()
        clock.drop()
        done = self.env.event()
        clock.turns.put((clock, done))
        yield done
        self.events += 1
        self.overhauled |= clock.kind == tasks.OVERHAULED

    def await_next(self) -> Generator[simpy.Event, Any, tuple[float, list[Clock]]]:
        """The next instant at which clocks ring, and those clocks in the order of their turns."""
        timeline = self.timeline
        while not any(clock.has_rung for clock in timeline.rung):
            if self.env.now >= self.closing:
                return math.inf, []
            timeline.alarm = self.env.event()
            yield timeline.alarm
        first = min((clock for clock in timeline.rung if clock.has_rung), key=lambda clock: clock.due)
        due, limit = {first}, first.due * (1 + self.state.window)
        if self.state.window:
            yield self.env.timeout(max(0.0, limit - self.env.now))
            due.update(clock for clock in timeline.rung if clock.has_rung and clock.due <= limit)
        timeline.rung = [clock for clock in timeline.rung if clock.has_rung and clock not in due]
        return first.due, sorted(due, key=lambda clock: clock.precedence)

    def look_ahead(self, running: list[Clock]) -> tuple[float, list[Clock]]:
        """As `await_next`, for a history that branches. SimPy's own time cannot go back, so it stands still."""
        time = min((each.due for each in running), default=math.inf)
        due = (each for each in running if each.due <= time * (1 + self.state.window))
        return time, sorted(due, key=lambda clock: clock.precedence)

    def count_until(self, time: float, running: list[Clock]) -> None:
        """Count how long the clocks run before the next event, from `counted_from` on."""
        since, start = self.timeline.now, self.task.counted_from
        in_a_branch = self.forcer and any(each.forced for each in self.forcer.episodes)
        if self.meter.span <= start and self.meter.times[start] * (1 + self.state.window) < time and not in_a_branch:
            since, self.state.counting = self.meter.times[start], True
        self.state.expose(running, min(time, self.horizon) - since)

    def write_log(self) -> None:
        state = self.state
        if self.task.log_lines:
            settled = (state.up, state.capacity, state.cost, state.wages, self.weight)
            self.records.log += [(self.timeline.now, *line, *settled) for line in state.fired]
        state.fired.clear()
