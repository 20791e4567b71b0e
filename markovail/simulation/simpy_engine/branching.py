"""When a history branches into a forced failure, and its weight (docs/methods/rare-events.md)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from markovail.model import Exponential, Lognormal, Weibull
from markovail.simulation import task
from markovail.simulation.simpy_engine.chain import ChainUnit
from markovail.simulation.simpy_engine.clock import Clock
from markovail.simulation.simpy_engine.plant import RunningPlant
from markovail.simulation.simpy_engine.streams import rest_of_life
from markovail.simulation.sources import has_hazard
from markovail.simulation.task import Forcing, Lessons

Entry = tuple[int, int]  # of the rates: a context and a source
_DRAWN_AGAIN = Exponential | Weibull | Lognormal  # any other varies too little, or is too slow to invert


class Failure(NamedTuple):
    """One that is about to come."""

    top: int = 0  # its source
    entry: Entry | None = None
    hazard: float = math.inf
    urge: float = 0.0  # the rate at which it is forced


class Episode(NamedTuple):
    """From a rise in damage until that is undone."""

    damage: float  # before it
    weight: float  # likewise
    failure: Failure
    forced: bool
    context: int


def damage_of(plant: RunningPlant) -> float:
    found = sum(unit.damage for unit in plant.units) + sum(store.disturbance for store in plant.stores.values())
    found += sum(each.lasts for each in plant.shutdowns) + sum(not each.is_as_new for each in plant.line.tanks)
    return found + sum(not each.whole for each in plant.structure.hold_ups.values())


class Forcer:
    def __init__(self, plant: RunningPlant, forcing: Forcing, lessons: Lessons) -> None:
        self.plant, self.state, self.sources = plant, plant.state, plant.state.sources
        self.forcing, self.lessons, self.rng = forcing, lessons, plant.state.streams.rng
        self.weight, self.piece, self.failure = self.state.weight, 0, Failure()
        self.episodes: list[Episode] = []
        self.phase = 1 - self.rng.random()  # how much of the rate must go by until the next try

    @property
    def context(self) -> int:
        """The row of the rates: that of the last episode, or a bare chain's state."""
        if self.sources.chain:
            return self.plant.units[0].level
        return self.episodes[-1].context if self.episodes else 0

    def next_context(self) -> int:
        """For an episode that opens now. Its level counts damage, so that no everyday failure hides a rare one."""
        tops, depth = self.forcing.tops, len(self.episodes) + 1
        level = depth + int(max(0.0, damage_of(self.plant) - depth) / self.forcing.grain)
        return (min(level, (len(self.forcing.rates) - 1) // tops) - 1) * tops + 1 + self.failure.top % tops

    @property
    def leverage(self) -> float:
        """What the rates of the present context are multiplied by."""
        found: float = min(self.weight * self.forcing.pace[self.piece][1], self.forcing.most[self.context])
        return found * (len(self.episodes) < task.MOST_EPISODES)

    def next_try(self, limit: float) -> float:
        """When a failure is next forced, or infinity if that is not before the limit."""
        time = self.state.timeline.now
        while limit < math.inf:
            until, density = self.forcing.pace[self.piece]
            span, rate = max(0.0, min(until, limit) - time), self.leverage * self.forcing.rates[self.context].sum()
            if is_due := rate * span > self.phase:
                span = self.phase / rate
            if self.forcing.learns:
                self.lessons.contexts[self.context, task.WEIGHTED_SPAN] += span * self.weight * density
                self.lessons.contexts[self.context, task.SPAN] += span
            if is_due:
                self.phase = 1.0
                return float(time + span)
            self.phase -= rate * span
            if until >= limit:
                break
            time, self.piece = until, self.piece + 1
        return math.inf

    def pick(self) -> Clock | None:
        """Choose a source by its rate, and one of its units. None if that cannot fail now."""
        rates = self.forcing.rates[self.context]
        column = int(np.searchsorted(rates.cumsum(), rates.sum() * self.rng.random(), "right"))
        self.learn((self.context, column), task.TRIES)
        self.learn((self.context, column), task.WORK)
        if not (clock := self._clock_of(column)):
            return None
        self._weigh(clock, column)
        return clock if task.FAR_TAIL < self.failure.hazard < math.inf else None

    def begin_branch(self, clock: Clock) -> None:
        self.state.forced, self.state.counting, self.phase = True, False, 1 - self.rng.random()
        # Branches that shared the ends of the jobs in hand would all be long, or all short.
        for job in (job for unit in self.plant.units for job in (unit.job, unit.delay) if job.is_running):
            if job.kind != task.MENDED and isinstance(job.law, _DRAWN_AGAIN) and job.law.mean < math.inf:
                job.age += job.elapsed()
                job.start(max(0.0, rest_of_life(job.law, job.age, 1 - self.rng.random())), job.speed)
        if unit := self._chain_unit_of(clock):
            unit.aim(clock, *unit.failures[self.sources.all[self.failure.top].position])

    def expect(self, due: list[Clock]) -> None:
        """Before clocks fire by themselves. Only lengths with atoms tie, and those are never forced."""
        clock, self.failure = due[0], Failure()
        if len(due) > 1 or (column := self._column_of(clock)) is None:
            return
        if clock.kind == task.MAINTENANCE:
            self.failure = Failure(column)
        else:
            self._weigh(clock, column)
            self.learn(self.failure.entry, task.NATURAL)

    def open(self, damage: float) -> bool:
        """After an instant that began with so much damage. False if that was forced and did none."""
        state, failure = self.state, self.failure
        forced, tilt, state.forced, state.tilt = state.forced, state.tilt, False, 1.0
        own = [failure] if forced else [each.failure for each in self.episodes if each.forced][-1:]
        for each in own:
            self.learn(each.entry, task.WORK)
        if damage_of(self.plant) <= damage:
            if not (self.sources.chain and failure.urge):
                return not forced
            damage = -1.0  # a chain's stop on its way back to the start: nothing undoes it
        if len(self.episodes) < task.MOST_EPISODES:
            self.episodes.append(Episode(damage, self.weight, failure, forced, self.next_context()))
            if failure.urge and failure.hazard < math.inf:
                self.weight *= failure.hazard / (failure.hazard + failure.urge * tilt)
        if self.forcing.learns:
            self.lessons.contexts[self.context, [task.FLUX, task.VISITS]] += self.weight, 1
        return True

    def close(self) -> bool:
        """The episodes whose damage is undone. False if one of them was forced, which ends its branch."""
        damage = damage_of(self.plant)
        while self.episodes and damage <= self.episodes[-1].damage:
            if (episode := self.episodes.pop()).forced:
                return False
            self.weight = episode.weight
        return True

    def learn(self, entry: Entry | None, what: int, amount: float = 1.0) -> None:
        if self.forcing.learns and entry:
            self.lessons.entries[(*entry, what)] += amount

    def credit(self, amounts: np.ndarray) -> None:
        """To each failure whose episode is open."""
        for episode in self.episodes if self.forcing.learns else ():
            if entry := episode.failure.entry:
                self.lessons.entries[entry][task.YIELDS :] += amounts[: task.MOST_AIMS]

    def _clock_of(self, column: int) -> Clock | None:
        owner, position, _ = self.sources.all[column]
        if owner is None:
            clock = self.plant.shocks[position]
            return clock if clock.is_running else None
        units = self.plant.subsystems[owner].units
        unit = units[int(self.rng.random() * len(units))]
        if isinstance(unit, ChainUnit):
            return unit.life if unit.life.is_running and position < len(unit.failures) else None
        clock = unit.lives[position if unit.subsystem.modes else 0]
        return clock if unit.works and clock.is_running and unit.level + clock.mode == position else None

    def _chain_unit_of(self, clock: Clock) -> ChainUnit | None:
        unit = self.plant.units[clock.position] if clock.kind == task.TRANSITION else None
        return unit if isinstance(unit, ChainUnit) else None

    def _column_of(self, clock: Clock) -> int | None:
        if clock.kind == task.SHOCK:
            return len(self.sources.all) - len(self.plant.shocks) + self.plant.shocks.index(clock)
        if chained := self._chain_unit_of(clock):
            return self.sources.first[chained.subsystem.name] + chained.next_failure
        if clock.kind not in (task.FAILURE, task.MAINTENANCE):
            return None
        unit = self.plant.units[clock.position]
        return self.sources.first[unit.subsystem.name] + unit.level + clock.mode

    def _weigh(self, clock: Clock, column: int) -> None:
        (owner, position, _), law, hazard = self.sources.all[column], clock.law, math.inf
        urge = self.leverage * self.forcing.rates[self.context, column]
        urge /= 1 if owner is None else self.plant.plant.subsystems[owner].units
        speed, age = clock.speed, clock.age + clock.elapsed()
        if unit := self._chain_unit_of(clock):
            law = unit.chain.transitions[unit.failures[position][0]].after
        if isinstance(law, Exponential):
            hazard = speed * law.rate
        elif urge and law and has_hazard(law) and age > 0:
            hazard = speed * float(law.hazard(age))
        self.failure = Failure(column, (self.context, column), hazard, urge)
