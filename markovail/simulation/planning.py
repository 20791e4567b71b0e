"""Which estimator serves which rows, and which experiment each module gets, from the model and from small pilots."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np

from markovail.model import Plant, Row
from markovail.model.measures import COMPLEMENTS, LONG_RUN, family_of
from markovail.simulation import modules, task
from markovail.simulation.deducing import deduce, mirror_for, plants_for
from markovail.simulation.estimators import intervals
from markovail.simulation.estimators.composition import circuit_of
from markovail.simulation.estimators.estimator import Estimator, measure_of, needs_capacities
from markovail.simulation.estimators.experiment import ODD_STARTS, Experiment
from markovail.simulation.estimators.late import Late, late_from
from markovail.simulation.estimators.long_run import UP_OR_DOWN, Cycles, LongRun, aims_for
from markovail.simulation.estimators.over_time import READING_FOR, SPANS, FromNew, OverTime, earliest, finer, periods_in
from markovail.simulation.estimators.warm_up import MEMORIES, StopRate, WarmedUp, warm_up_task
from markovail.simulation.execution.session import Session
from markovail.simulation.modules import Gate, Split
from markovail.simulation.results import Estimate
from markovail.simulation.structural import analyse
from markovail.simulation.structural.dates import in_whole_periods, periods_of
from markovail.simulation.structural.fatal import survival_of, without_fatal
from markovail.simulation.structural.hastening import hastened
from markovail.simulation.structural.outputs import is_static
from markovail.simulation.structural.units import first_lives
from markovail.simulation.task import DOWN, DOWNTIME, GROUPS, LENGTH, LOSS, LOST, STOPPED, STOPS, Task
from markovail.simulation.tempering import Tempering

_PILOT_EVENTS = 1 << 15  # within which `GROUPS` cycles, or first stops, must come for them to be worth using
_WIDEST_RANGE = 1e9  # of a cycle over the plant's memory, beyond which its outages would lose their digits
_MOST_SPANS = 1 << 14  # of all the modules together
_MOST_CHANCES = 3e7  # of pairs of capacities, over all the spans
_FAR_APART = 3  # times. If a row needs histories in inverse proportion to its time, bands e times apart cost least
_LONG_HISTORY = 10  # failures, beyond its setting up, for a history to be worth cutting short
_MANY_MODULES = 32  # to tune each of them again for a band costs more than its short histories save
_TOO_SLOW = "The plant changes for good so slowly that no warm-up within the budget gets past it."


class Trial(NamedTuple):
    """An estimator, with the experiment to begin with on each of its modules."""

    estimator: Estimator
    experiments: list[Experiment]


class Lot(NamedTuple):
    """Rows of different lots share no trial."""

    number: int = 0
    mirrored: bool = False  # whether they are played on the chain that `mirror_for` gives


class Plan:
    """The trials for some rows of a plant, and the rows that need none. Each interval may take the `risk`.

    `apart` lets independent modules be played apart. `paired` allows only runs that can share their random numbers.
    """

    def __init__(
        self,
        session: Session,
        plant: Plant,
        rows: Sequence[Row],
        risk: float,
        apart: bool,
        paired: bool = False,
        lots: Mapping[Row, Lot] | None = None,
    ) -> None:
        self.session, self.risk, self.apart, self.paired = session, risk, apart, paired
        self.lots = defaultdict(Lot, lots or {})
        self.trials: list[Trial] = []
        self.settled = deduce(plant, rows)
        self._analyse = cache(analyse)
        self._samplers: dict[Plant, Tempering] = {}
        for other, own in plants_for(plant, [row for row in rows if row not in self.settled]):
            mirrors = {row: mirror_for(other, row) if self.lots[row].mirrored else None for row in own}
            for mirror in dict.fromkeys(mirrors.values()):
                before = len(self.trials)
                self._plan(mirror or other, [row for row in own if mirrors[row] == mirror])
                for at, (estimator, made) in enumerate(self.trials[before:] if mirror else (), before):
                    self.trials[at] = Trial(replace(estimator, mirrored=True), made)

    def _plan(self, plant: Plant, rows: Sequence[Row]) -> None:
        ends = finer(_times_of([row for row in rows if row.time is not None]) or [1.0])
        most, longest = _most_modules(spans := len(ends)), 2 * ends[-1] / SPANS
        ways: dict[str, Callable[[], Split]] = {
            "whole": lambda: modules.whole(plant),
            "over time": lambda: modules.modules_of(plant, most, longest),
            "in the long run": lambda: modules.modules_of(plant, most, 0.0),
            "at instants": lambda: modules.modules_of(plant, most, None),
        }
        split = cache(lambda way: ways[way if self.apart else "whole"]())
        can_join = cache(lambda way, by_capacity: _can_join(split(way), by_capacity, spans))
        by_capacity = cache(lambda measure: needs_capacities(plant, measure))
        groups: dict[tuple[Callable[..., None], str, bool, Lot], list[Row]] = {}
        # Forcing for an instant comes just before it, and for a total all along, so each needs a sample of its own.
        may_force = self.session.settings.sampling == "auto" and not self.paired
        for row in rows:
            measure = measure_of(plant, row)
            if measure == "mttf":
                planner, way = self._plan_mttf, "whole"
            elif measure in LONG_RUN:
                follows = measure in UP_OR_DOWN or measure == "steady_throughput"
                planner, way = self._plan_long_run, "in the long run" if follows else "whole"
            elif READING_FOR[measure] == STOPPED:
                planner, way = self._plan_first_stop, "whole"  # it makes its own split
            elif READING_FOR[measure] == DOWN and self.apart:
                planner, way = self._plan_instants, "at instants"
            else:
                planner, way = self._plan_over_time, "whole" if READING_FOR[measure] == LOSS else "over time"
            way = way if can_join(way, by_capacity(measure)) else "whole"
            is_aimed = may_force and READING_FOR.get(measure) == DOWN
            groups.setdefault((planner, way, is_aimed, self.lots[row]), []).append(row)
        for (planner, way, *_), own in groups.items():
            counts = any(by_capacity(measure_of(plant, row)) for row in own)
            planner(plant, tuple(own), split(way) if counts else split(way)._replace(shares=None))

    def _make(self, kind: type[Experiment], plant: Plant, asked: Task, aims: set[int], **more: Any) -> Any:
        asked, facts = replace(asked, paired=self.paired), self._analyse(plant)
        # The length of a run is not weighted, so one that is open-ended must start as it would by itself.
        if self.session.settings.sampling == "auto" and not (self.paired or kind.open_ended):
            asked = replace(asked, chances=_odd_starts(plant))
        return kind(plant=plant, deductions=facts, task=asked, aims=tuple(sorted(aims)), risk=self.risk, **more)

    def _sampler(self, plant: Plant, aims: set[int]) -> Tempering | None:
        """For a module that never changes, if no more is asked of it than whether it is down."""
        is_plain = not (task.is_graded(plant) or plant.profile)
        known = {DOWN, DOWNTIME, STOPPED, STOPS, *((LOST, LOSS) if is_plain else ())}
        if not (self.apart and aims <= known and is_static(plant) and self._analyse(plant).random):
            return None
        if plant not in self._samplers:
            self._samplers[plant] = Tempering(plant, np.random.default_rng(self.session.next_seed()))
        return self._samplers[plant]

    def _from_new(self, plant: Plant, asked: Task, aims: set[int], rows: Sequence[Row]) -> Experiment:
        wanted, sampler = periods_in(rows), self._sampler(plant, aims)
        found: Experiment = self._make(FromNew, plant, asked, aims - {LOSS} or aims, wanted=wanted, sampler=sampler)
        return found

    def _plan_first_stop(self, plant: Plant, rows: tuple[Row, ...], split: Split) -> None:
        times = _times_of(rows)
        rest, fatal = without_fatal(plant, times) if self.apart else (plant, ())
        if fatal and (left := self._analyse(rest)).starts_up and left.calm_until >= 0 and not left.can_fail:
            for row in rows:
                lasts = intervals.certain(
                    survival_of(plant, fatal, row.time or 0.0), "Its first failure stops the plant."
                )
                found = intervals.complement(lasts) if row.measure in COMPLEMENTS else intervals.share(lasts)
                self.settled[row] = intervals.deduced(found)
            return
        split = (
            modules.sections_of(rest, _most_modules(len(finer(times))))._replace(shares=None) if self.apart else split
        )
        made = [self._from_new(each, Task(times, to_stop=True), {STOPPED}, rows) for each in split.modules]
        self.trials.append(Trial(OverTime(plant, rows, split, fatal), made))

    def _plan_over_time(self, plant: Plant, rows: tuple[Row, ...], split: Split) -> None:
        for band in _by_length(plant, rows) if self.apart and len(split.modules) < _MANY_MODULES else [rows]:
            played = earliest(plant, band)
            spans, aims = _times_of(played), {READING_FOR[measure_of(plant, row)] for row in band}
            if not split.is_whole and aims != {DOWN}:
                spans, aims = finer(spans), aims - {LOST} | {DOWNTIME}
            made = [self._from_new(each, Task(spans), aims, played) for each in split.modules]
            self.trials.append(Trial(OverTime(plant, band, split), made))

    def _plan_instants(self, plant: Plant, rows: tuple[Row, ...], split: Split) -> None:
        """A module that has forgotten its start by the first instant of a band is played as `Late`."""
        facts = [self._analyse(each) for each in split.modules]
        starts = list(map(late_from, split.modules, facts))
        for band in _by_lateness(rows, starts):
            times, made = _times_of(band), []
            if times[0] < min(starts):
                self._plan_over_time(plant, band, split)
                continue
            for each, own, start in zip(split.modules, facts, starts, strict=True):
                direct, watch = self._from_new(each, Task(times), {DOWN}, band), warm_up_task(MEMORIES * own.memory)
                made.append(self._make(Late, each, watch, {DOWNTIME}, direct=direct) if start <= times[0] else direct)
            self.trials.append(Trial(OverTime(plant, band, split), made))

    def _plan_long_run(self, plant: Plant, rows: tuple[Row, ...], split: Split) -> None:
        measures = [measure_of(plant, row) for row in rows]
        gauges = tuple(each for each in measures if family_of(each) in task.GAUGED)
        aims = {reading for each in measures for reading in aims_for(each, gauges)}
        if not split.is_whole:
            aims = aims - {LOST} | {DOWNTIME}
        made = [self._long_run(each if split.is_whole else hastened(each), aims, gauges) for each in split.modules]
        if None in made:
            self.settled |= dict.fromkeys(rows, Estimate(None, note=_TOO_SLOW))
        else:
            self.trials.append(Trial(LongRun(plant, rows, split), list(filter(None, made))))

    def _long_run(self, plant: Plant, aims: set[int], gauges: tuple[str, ...]) -> Experiment | None:
        facts, found = self._analyse(plant), None
        if not gauges and (sampler := self._sampler(plant, aims)):
            found = self._make(Cycles, plant, Task((1.0,)), aims, sampler=sampler)
        elif facts.keeps_renewing and not self.paired:
            found = self._if_short(self._make(Cycles, plant, Task(to_return=facts.renewal, gauges=gauges), aims))
        if not found and (warm_up := _warm_up(plant, facts.memory, self._time_to_settle(facts.settling))) < math.inf:
            found = self._make(WarmedUp, plant, replace(warm_up_task(warm_up), gauges=gauges), aims)
        return found

    def _plan_mttf(self, plant: Plant, rows: tuple[Row, ...], split: Split) -> None:
        facts = self._analyse(plant)
        renewal = task.WHEN_NEW if facts.renewal == task.WHEN_NEW and not self.paired else task.NEVER
        runs = self._make(Cycles, plant, Task(to_stop=True, to_return=renewal), {STOPS})
        found = runs if self.paired else self._if_short(runs) or self._stop_rate(plant) or runs
        self.trials.append(Trial(LongRun(plant, rows, split), [found]))

    def _if_short(self, cycles: Cycles) -> Experiment | None:
        """With each made long enough to outweigh setting every unit up, unless the user counts them."""
        pilot = self.session.pilot(cycles, GROUPS, _PILOT_EVENTS)
        facts, length = cycles.deductions, pilot.sums[..., LENGTH].sum() if pilot.count else math.inf
        if pilot.cut or length > _WIDEST_RANGE * facts.memory * pilot.count:
            return None
        if self.session.settings.replications or not facts.random:
            return cycles
        return cycles.afresh(shortest_cycle=16 + 4 * sum(each.units for each in cycles.plant.subsystems))

    def _stop_rate(self, plant: Plant) -> Experiment | None:
        """If most runs outlast it. Before the first stop there is no overhaul, so that makes nothing new."""
        before = self._analyse(replace(plant, overhaul=None))
        if before.ages_for_ever or before.settling or not before.random or before.calm_until < 0:
            return None
        found: Experiment = self._make(
            StopRate, plant, replace(warm_up_task(_warm_up(plant, before.memory)), to_stop=True), {STOPS}
        )
        pilot = self.session.pilot(found, GROUPS // 8, 32 * _PILOT_EVENTS)
        return None if pilot.cut or pilot.sums[..., STOPPED].sum() > pilot.count else found

    def _time_to_settle(self, settling: Plant | None) -> float:
        if settling is None:
            return 0.0
        runs = self._make(Cycles, settling, Task(to_stop=True), {STOPS})
        pilot = self.session.pilot(runs, GROUPS, self.session.settings.budget // 400 + _PILOT_EVENTS)
        return math.inf if pilot.cut else 3 * float(pilot.sums[..., LENGTH].max())


def _times_of(rows: Sequence[Row]) -> tuple[float, ...]:
    """At which the rows end, or begin."""
    return tuple(sorted({float(row.time or 0) for row in rows} | {float(row.since) for row in rows if row.since}))


def _by_length(plant: Plant, rows: Sequence[Row]) -> list[tuple[Row, ...]]:
    """An early row needs many histories and a late one long ones, so those far apart get histories of their own."""
    clocks = [(each.units, life.mean) for each in plant.subsystems for life in first_lives(each)]
    failing = sum(units / mean for units, mean in clocks if mean)
    times = [row.time or 0.0 for row in earliest(plant, rows)]
    horizons: list[float] = []
    for time in sorted(set(times), reverse=True):
        is_long = horizons and failing * horizons[-1] > _LONG_HISTORY + sum(units for units, _ in clocks) / 2
        if not horizons or (is_long and 0 < _FAR_APART * time < horizons[-1]):
            horizons.append(time)
    bands = zip(horizons, [*horizons[1:], -1.0], strict=True)
    return [tuple(compress(rows, (before < time <= horizon for time in times))) for horizon, before in bands]


def _by_lateness(rows: Sequence[Row], starts: Sequence[float]) -> list[tuple[Row, ...]]:
    """A band begins where the first module is late, and again where one more is, if that is far on."""
    firsts: list[float] = []
    for time in _times_of(rows):
        last = firsts[-1] if firsts else -1.0
        is_worth = last < min(starts) or _FAR_APART * last <= time
        if not firsts or (is_worth and any(last < start <= time for start in starts)):
            firsts.append(time)
    bands = pairwise([*firsts, math.inf])
    return [tuple(row for row in rows if first <= (row.time or 0.0) < after) for first, after in bands]


def _most_modules(spans: int) -> int:
    return max(2, min(modules.MOST_MODULES, _MOST_SPANS // spans))


def _can_join(split: Split, by_capacity: bool, spans: int) -> bool:
    """Whether a plant's figures can be had from those of these modules."""
    shares = split.shares if by_capacity else (1.0,) * len(split.modules)
    circuit = circuit_of(split.tree, shares) if isinstance(split.tree, Gate) and shares else None
    return circuit is not None and circuit.pairs * spans <= _MOST_CHANCES


def _warm_up(plant: Plant, memory: float, settling: float = 0.0) -> float:
    """It lasts beyond the first of each shutdown."""
    first = max((each.start + each.duration for each in plant.shutdowns), default=0.0)
    return in_whole_periods(MEMORIES * memory + settling + first, periods_of(plant))


def _odd_starts(plant: Plant) -> tuple[tuple[int, float], ...]:
    """The chances to draw units with, where their own would hardly ever show."""
    chancy = [
        (at, each.probability) for at, each in enumerate(plant.subsystems) if each.probability not in (None, 0, 1)
    ]
    least = ODD_STARTS / max(1, sum(plant.subsystems[at].units for at, _ in chancy))
    drawn = ((at, own, min(max(own or 0.0, least), 1 - least)) for at, own in chancy)
    return tuple((at, chance) for at, own, chance in drawn if chance != own)
