"""The loop of a replication: each clock that rings gets its turn, and then the plant is judged (rule 12)."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import Any

import numpy as np
import simpy

from markovail.model import Plant
from markovail.simulation import task as tasks
from markovail.simulation.simpy_engine.biasing import Bias
from markovail.simulation.simpy_engine.chain import ChainTable, RunningChain
from markovail.simulation.simpy_engine.clock import Clock, Running
from markovail.simulation.simpy_engine.meter import Meter
from markovail.simulation.simpy_engine.plant import RunningPlant
from markovail.simulation.simpy_engine.snapshot import Snapshot
from markovail.simulation.simpy_engine.state import Dynamics, PlantState
from markovail.simulation.simpy_engine.streams import RandomStreams
from markovail.simulation.task import Played, Task


class SimpySimulator:
    """Plays one plant, with a fresh SimPy environment for each replication."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.kinds = tasks.kind_positions(plant)
        self.window = 0.0 if tasks.is_memoryless(plant) else tasks.SAME_INSTANT
        self.bursts = tasks.bursts_of(plant)
        self.table = ChainTable(plant, plant.chain) if plant.chain else None

    def play(
        self, task: Task, rng: np.random.Generator, count: int, max_events: int, halt: np.ndarray | None = None
    ) -> Played:
        readings = np.empty((count, max(1, len(task.times)), task.readings))
        endings = np.empty((count, tasks.ENDINGS))
        counts = np.empty((count, len(self.kinds), tasks.COUNTS))
        outages = np.zeros(tasks.OUTAGE_BINS if task.count_outages else 0, np.int64)
        log: list[tuple[Any, ...]] = []
        least = tasks.least_events(self.plant, task)
        done = events = wasted = 0
        while done < count and events + least <= max_events and not (halt is not None and halt[0]):
            replication = Replication(self, task, rng, log, outages)
            if not replication.run(max_events - events):
                wasted = replication.events
                break
            readings[done], endings[done] = replication.readings, replication.ending
            for kind, position in self.kinds.items():
                counts[done, position] = replication.state.counts[kind]
            events += max(replication.events, least)
            done += 1
        lines = np.array(log[: task.log_lines], tasks.LOG_LINE)
        return Played(readings[:done], endings[:done], counts[:done], events + wasted, wasted, lines, outages)


class Replication:
    def __init__(
        self,
        simulator: SimpySimulator,
        task: Task,
        rng: np.random.Generator,
        log: list[tuple[Any, ...]],
        outages: np.ndarray,
    ) -> None:
        self.task, self.log = task, log
        self.bias = Bias(rng, task, simulator.bursts) if task.biased else None
        if self.bias and not task.branched:
            self.bias.begin(stops=0)
        self.state = PlantState(
            simulator.plant, RandomStreams(rng, task.paired, task.biased), self.bias, simulator.window
        )
        self.timeline, self.env = self.state.timeline, self.state.timeline.env
        delay = task.jitter * rng.random() if task.jitter else 0.0
        self.dynamics: Dynamics = (
            RunningChain(self.state, simulator.table) if simulator.table else RunningPlant(self.state)
        )
        if task.scattered:
            self.state.scattered_until = tasks.SCATTERED_JOBS * task.jitter
            self.dynamics.scatter()
        self.meter = Meter(self.state, self.dynamics, [time + delay for time in task.times], task.gauges, outages)
        self.horizon = self.meter.times[-1] if task.times else math.inf
        self.closing = math.nextafter(self.horizon * (1 + 4 * simulator.window), math.inf)  # after its last ties
        self.events = self.earlier_events = 0  # in all, and before this segment
        self.readings = np.zeros((max(1, len(task.times)), task.readings))
        self.overhauled = False

    @property
    def ending(self) -> tuple[float, float, float]:
        return (self.timeline.now, self.bias.weight, self.bias.pause) if self.bias else (self.timeline.now, 1.0, 0.0)

    @property
    def has_ended(self) -> bool:
        if self.task.to_stop and self.meter.stopped:
            return True
        if self.task.branched:
            usual = self.task.usual_damage
            return self.events > self.earlier_events and (
                self.dynamics.is_new or (bool(usual) and self.dynamics.is_as_usual(usual))
            )
        if self.task.to_return == tasks.WHEN_NEW:
            return self.events >= self.task.shortest_cycle and self.dynamics.is_new
        return self.task.to_return == tasks.WHEN_OVERHAULED and self.overhauled

    @property
    def log_is_full(self) -> bool:
        return len(self.log) > self.task.log_lines

    def run(self, max_events: int) -> bool:
        """Play to the end, and say whether the events and the log sufficed."""
        self.state.note(tasks.BEGIN)
        self.write_log()
        # With no times, this rings only when no clock ever will.
        self.env.timeout(self.closing).callbacks.append(self.timeline.wake)
        play = self.play_branched if self.task.branched else self.play_whole
        return bool(self.env.run(until=self.env.process(play(max_events)))) and not self.log_is_full

    def play_whole(self, max_events: int) -> Generator[simpy.Event, Any, bool]:
        finished = yield from self.advance(max_events)
        self.readings += self.all_readings()
        return finished

    def play_branched(self, max_events: int) -> Generator[simpy.Event, Any, bool]:
        """Play each segment twice from the same state: forced, for what it adds to the readings, and then naturally."""
        assert self.bias is not None
        meter, state = self.meter, self.state
        self.readings[:, tasks.STOPPED] = meter.stopped
        while not meter.is_full and not (self.task.to_stop and meter.stopped):
            first, before = len(meter.readings), np.array(meter.reading_at(self.timeline.now))
            before[tasks.DOWN] = 0.0
            snapshot = Snapshot((self.dynamics, meter), kept=(state.counts, state.streams))
            self.bias.begin(meter.stops)
            if not (yield from self.advance(max_events)):
                return False
            added = self.all_readings() - before
            added[len(meter.readings) :, tasks.DOWN] = 0.0  # those times lie in later segments
            self.readings[first:] += self.bias.weight * added[first:]
            snapshot.restore()
            if not (yield from self.advance(max_events)):
                return False
        return True

    def all_readings(self) -> np.ndarray:
        """Those taken, and the present totals for the times that were not reached."""
        rest = len(self.readings) - len(self.meter.readings)
        return np.array(self.meter.readings + [self.meter.reading_at(self.timeline.now)] * rest, dtype=float)

    def advance(self, max_events: int) -> Generator[simpy.Event, Any, bool]:
        """Play to the end of the replication or of its segment."""
        self.earlier_events = self.events
        while not self.has_ended:
            running = self.dynamics.running()
            time, due = self.force_next(self.bias, running) if self.bias else (yield from self.await_next())
            self.count_until(time, running)
            self.meter.read_before(time)
            if self.meter.is_full or not due:
                self.timeline.now = self.horizon
                break
            if self.log_is_full:
                return False
            self.timeline.now = time
            for clock in due:
                if clock.has_rung:  # unless an earlier turn dropped it
                    if self.events >= max_events:
                        return False
                    yield from self.take_turn(clock)
            self.dynamics.settle()
            self.meter.follow()
            self.write_log()
        return True

    def take_turn(self, clock: Clock) -> Generator[simpy.Event, Any, None]:
        """Hand a clock that has rung to its owner's process, and wait until that has acted."""
        if clock.event and clock.kind not in (tasks.MAINTAINED, tasks.OVERHAULED):  # those count as begun
            self.state.count(clock.event)
        if clock.due > self.timeline.now * (1 + self.state.window):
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

    def force_next(self, bias: Bias, running: list[Running]) -> tuple[float, list[Clock]]:
        """As `await_next`, under importance sampling. SimPy's time stands still, since any event may be forestalled."""
        now, window = self.timeline.now, 1 + self.state.window
        running = self.dynamics.aim(running, self.task.tilts) if self.task.tilts else running
        drawn = [each for each in running if each.due < math.inf and each.clock.is_running]
        first = min(drawn, key=lambda each: each.due, default=None)
        bias.fitting = self.dynamics.is_fitting_a_part
        wait, clock = bias.step(running, first, now, self.horizon, self.meter.stops, not self.dynamics.is_new)
        if bias.steps == 1:
            self.state.expose(running, bias.pause)
        if clock:
            time, due = now + wait, [clock]
        elif first:
            time, due = first.due, [each.clock for each in drawn if each.due <= first.due * window]
        else:
            return math.inf, []
        for each in due:
            each.has_rung = True
        return time, sorted(due, key=lambda each: each.precedence)

    def count_until(self, time: float, running: list[Running]) -> None:
        """Count how long the clocks run before the next event. What came before `counted_from` is dropped."""
        since, start = self.timeline.now, self.task.counted_from
        if len(self.meter.readings) <= start and self.meter.times[start] * (1 + self.state.window) < time:
            since = self.meter.times[start]
            self.state.counts.clear()
        self.state.expose(running, min(time, self.horizon) - since)

    def write_log(self) -> None:
        state = self.state
        if self.task.log_lines:
            settled = (state.up, self.dynamics.is_new, state.capacity, state.cost, state.wages)
            for kind, subject, level, mode in state.fired:
                subsystem_up = kind > tasks.MAINTAINED or self.dynamics.subsystem_is_up(subject)
                self.log.append((self.timeline.now, kind, subject, level, mode, subsystem_up, *settled))
        state.fired.clear()
