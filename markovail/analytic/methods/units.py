"""One unit that shares nothing, with any laws: a semi-Markov process on its levels, delays and maintenance.

An inspected unit's repair can start only on a date. With X the curves from the start of a repair until the next
failure, and q_k the chance that a repair starts on date k, its curves are the sum of q_k X(t - date k). The q_k obey a
discrete renewal equation, and tend to a constant, so in the long run the sum is periodic.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import linalg

from markovail.analytic.curves import DROPS
from markovail.analytic.modules import are_independent
from markovail.analytic.outcomes import DOWN, Course, Cycle, Leaps, Outcomes, down_or_up
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.analytic.solvers.calendar import common_period
from markovail.analytic.solvers.quadrature import NODES, SAME_INSTANT, Panels, distinct, nodes_of, running_integral
from markovail.analytic.solvers.semi_markov import Jumps, MeanCurves, Move, SemiMarkov
from markovail.analytic.solvers.volterra import Transient, noise, over_time
from markovail.analytic.statespace.phases import Coxian
from markovail.analytic.twin import ages
from markovail.model import Crew, Fixed, Law, Plant, Subsystem

MOST_DATED_PANELS = 100_000  # of an inspected unit, over all its dates
MOST_PERIODS = 4096
SMOOTH = 32  # periods; where panels are wider than this, a sum over the periods is an integral

_UNSETTLED = "a unit's life spans too many of its periods to tell when in a period it fails"


def shares_nothing(module: Plant) -> bool:
    """Whether the module is one subsystem whose units are independent, and each a `Unit`."""
    fitted = any(isinstance(law, Coxian) for _, law in module.laws())  # such a law is known only by its phases
    if fitted or not (are_independent(module) and is_semi_markov(module.subsystems[0])):
        return False
    return all(each.renews for each in module.shutdowns) or can_pause(module.subsystems[0])


def can_pause(subsystem: Subsystem) -> bool:
    """Whether a unit only fails, after a life that is not fixed, and is then repaired."""
    way, *others = subsystem.failures
    if others or subsystem.maintenance or way.inspection or way.delay or not way.repair:
        return False
    return 0 < way.repair.mean < math.inf and way.failure.mean < math.inf and not way.failure.atoms[0].size


def is_semi_markov(subsystem: Subsystem) -> bool:
    """Whether a unit forgets its past at each move, but for the dates of one inspection."""
    if len(subsystem.failures) == 1:
        return True
    remembers = subsystem.modes and (subsystem.maintenance or ages(subsystem))
    return not any(mode.inspection or (remembers and mode.repair) for mode in subsystem.failures)


def unit_of(subsystem: Subsystem, plant: Plant | None = None) -> Unit:
    """Units that differ only in name or number are one, and are remembered from one plant to the next."""
    crew = plant.crew(subsystem.crew) if plant and subsystem.crew else Crew("")
    capacity = plant.unit_share(subsystem) if plant else subsystem.unit_capacity
    one = replace(subsystem, name="", units=1, required=None, capacity=capacity, priority=None, crew=None)
    return _unit(one, crew.cost, crew.visit_cost)


@lru_cache(maxsize=64)
def _unit(subsystem: Subsystem, wage: float, visit_cost: float) -> Unit:
    return Unit(subsystem, wage, visit_cost)


def renewal_function(life: Law, age: float) -> float:
    """How many lives in a row end by this age, on average."""
    if not life.distribution(age):
        return 0.0
    found = over_time(SemiMarkov(2, [Move(0, 1, life), Move(1, 0, life)], earliest=age), age)
    if found.reach < age:
        raise OutOfReach("too many lives of a mode fit into the age of maintenance")
    return float(found.panels.integral(np.array([age]))[0, 2:].sum())


class Unit:
    """A module of one unit, whose crew is its own.

    Its states are its levels, with one for each mode; then maintenance, a failure that is still hidden, and each
    repair that comes after a delay.
    """

    def __init__(self, subsystem: Subsystem, wage: float = 0.0, visit_cost: float = 0.0) -> None:
        ways, care = subsystem.failures, subsystem.maintenance
        self._inspection = ways[0].inspection
        self._failed, self._hidden = len(subsystem.stages) or 1, len(ways) + 2
        self._size = len(ways) + 3
        failures, returns = [], []  # each a source, a target, a law and a cost
        lost = next((level for level, way in enumerate(ways, 1) if not way.repair), 0)  # one state for all such modes
        for level, way in enumerate(ways, 1):
            before, job = 0 if subsystem.modes else level - 1, level
            failures.append((before, level if way.repair or not subsystem.modes else lost, way.failure, 0.0))
            if way.delay:
                job, self._size = self._size, self._size + 1
                failures.append((level, job, way.delay, 0.0))
            if way.repair:
                returns.append((job, before, way.repair, way.repair_cost or 0.0))
        if care:
            for_good = lost and care.duration.mean == math.inf and not (wage or visit_cost)
            failures.append((0, lost if for_good else len(ways) + 1, Fixed(care.age), 0.0))
            returns.append((len(ways) + 1, 0, care.duration, care.cost))
        self.states = self._size - 2 + bool(care) + bool(self._inspection)
        firing = [(Move(a, b, law), cost) for a, b, law, cost in returns + failures if law.mean < math.inf]
        self._moves = [move for move, _ in firing]
        self._up = np.arange(self._size) < self._failed
        # By capacity, its outcomes are being down and then each level at which it works.
        factors = np.array([1.0, *(stage.capacity for stage in subsystem.stages[:-1])])
        self._heights = np.append(DOWN, np.minimum(factors * subsystem.unit_capacity, 1))
        self._outcome = (1 + np.arange(self._size)) * self._up
        changes = self._outcome[np.array([move[:2] for move in self._moves], np.intp).reshape(-1, 2)]
        self._drops = self._heights[changes[:, 0]] > self._heights[changes[:, 1]]
        self._falls = np.unique(np.vstack([changes[self._drops], [1, 0]]), axis=0)
        self._by_fall = (changes[:, None] == self._falls).all(axis=2)
        self._failures = np.array([move.target == self._failed for move in self._moves], bool)
        jobs = np.isin(np.arange(self._size), [job for job, *_ in returns])
        self._wages = wage * jobs
        # For each move: whether it is a fall, whether it is a rise, and its cost.
        visits = [visit_cost * (jobs[move.target] > jobs[move.source]) for move in self._moves]
        ends = [(self._up[move.source], self._up[move.target], cost) for move, cost in firing]
        self._effects = np.array([(old > new, old < new, cost) for old, new, cost in ends], float).reshape(-1, 3)
        self._effects[:, 2] += visits
        self._last: tuple[list[float], Course] | None = None

    def outcomes(self, names: Sequence[str], detail: int) -> Outcomes:
        if not detail:
            return down_or_up(names[0])
        falls = self._falls if detail == DROPS else self._falls[:0]
        return Outcomes({names[0]: self._heights >= 0}, {names[0]: np.maximum(self._heights, 0)}, falls)

    def course(self, times: Floats, wanted: Collection[str]) -> Course:
        if all(move.source == 0 for move in self._moves) and not self._wages.any():
            return self._until_it_stops
        earliest, horizon = float(times[times > 0].min(initial=math.inf)), float(times.max()) or 1.0
        asked = times.tolist()
        if not (self._last and self._last[0] == asked):
            found = (
                self._inspected(earliest, horizon)
                if self._inspection
                else over_time(self._process(0, earliest), horizon, asked)
            )
            self._last = asked, self._course(found)
        return self._last[1]

    def mean(self, wanted: Collection[str] = ()) -> Floats:
        if self._by_dates:
            period, found = self._periodic
            curves = found.panels.integral(np.array([period]))[0]
            curves[self._size :] += np.bincount(found.jumps.moves, found.jumps.chances, len(self._moves))
            return (curves / period) @ self._columns
        return self._unhidden.curves @ self._columns

    def fates(self) -> list[Flags]:
        return [self.mean()[:3] > 0]

    @cached_property
    def periodic(self) -> bool:
        return self._unhidden.lattice or self._by_dates

    def cycle(self, wanted: Collection[str] = ()) -> Cycle:
        period, found = self._periodic
        if self._in_step:
            raise OutOfReach("a unit is only ever repaired at every so many inspections")
        origin = self._inspection.start if self._inspection and self._by_dates else 0.0
        return Cycle(period, origin, self._course(found, period))

    @cached_property
    def _by_dates(self) -> bool:
        """Whether inspections go on finding failures for ever."""
        return bool(self._inspection and self._unhidden.curves[self._size :][self._failures].any())

    @cached_property
    def _unhidden(self) -> MeanCurves:
        """The long run, if no failure were hidden."""
        return SemiMarkov(self._size, self._moves).limit

    def _process(self, start: int, earliest: float = math.inf) -> SemiMarkov:
        """An inspected unit's failure ends the process."""
        moves = self._redirected(self._failed) if self._inspection else self._moves
        return SemiMarkov(self._size, moves, start, earliest)

    def _redirected(self, target: int) -> list[Move]:
        return [move._replace(target=self._hidden) if move.target == target else move for move in self._moves]

    @cached_property
    def _columns(self) -> Floats:
        """From the curves of a `Transient` to those of a `Course`."""
        graded = np.eye(len(self._heights), len(self._heights) + len(self._falls))[self._outcome]
        chances = np.column_stack([~self._up, self._up, np.zeros(self._size), self._wages, graded])
        flows = np.zeros((len(self._moves), chances.shape[1]))
        flows[:, 2:4], flows[:, -len(self._falls) :] = self._effects[:, [0, 2]], self._by_fall
        return np.vstack([chances, flows])

    def _course(self, found: Transient, period: float = math.inf) -> Course:
        panels = replace(found.panels, coefficients=found.panels.coefficients @ self._columns)

        def at(times: Floats) -> Floats:
            return np.maximum(panels.at(times), 0)

        course = Course(at, panels.starts, found.reach, self._leaps(found.jumps, at, period))
        if found.errors is None:
            return course

        def with_error(errors: Floats) -> Course:
            starts = np.append(1e-300, panels.starts[1:])  # nothing is in doubt at time 0
            table = np.pad(errors @ self._columns, ((1, 0), (0, 0)))
            return replace(course, error=lambda at: table[np.searchsorted(starts, at, side="right")])

        return replace(with_error(found.errors[0]), precise=with_error(found.errors[1]))

    def _leaps(self, jumps: Jumps, at: Callable[[Floats], Floats], period: float = math.inf) -> Leaps | None:
        """A rise that ends a stay of length 0 comes after the plant is judged. A period ends as the next begins."""
        if not jumps.times.size:
            return None
        times = (
            jumps.times if period == math.inf else np.where(jumps.times > SAME_INSTANT * period, jumps.times, period)
        )
        dates = distinct(times)
        which = np.searchsorted(dates, times, side="right") - 1
        effects = (self._effects[jumps.moves] * jumps.chances[:, None]).T
        effects[1] *= ~jumps.late
        falls, rises, costs, drops = (np.bincount(which, own) for own in (*effects, self._drops[jumps.moves]))

        def changes(picks: Ints) -> Floats:
            (down, up), fall, rise = at(dates[picks] * (1 - 2 * SAME_INSTANT))[:, :2].T, falls[picks], rises[picks]
            change = np.array([[down - rise, rise], [fall, up - fall]])
            return np.where(change < 1e-14 * (fall + rise), 0, change)  # what is left of a certain change is rounding

        return Leaps(dates, drops > 0, costs.astype(float), changes)

    @cached_property
    def _until_it_stops(self) -> Course:
        """A unit that never comes back is its own laws, which keep their digits however far out."""
        stay = self._process(0).stays[0]

        def at(times: Floats) -> Floats:
            own = stay.curves(np.maximum(times, 1e-300))
            curves = np.zeros((len(times), self._size + len(self._moves)))
            curves[:, 0], curves[:, self._size :] = own[:, 0], own[:, 1:]
            for clock in stay.clocks:
                curves[:, self._failed] += (1 - curves[:, self._failed]) * clock.distribution(times)
            return curves @ self._columns

        times, moves, chances = np.array(stay.atoms).reshape(-1, 3).T
        leaps = self._leaps(Jumps(times, moves.astype(np.intp), chances, times == 0), at)
        return Course(at, stay.cells[stay.cells < math.inf], leaps=leaps)

    def _inspected(self, earliest: float, horizon: float) -> Transient:
        assert self._inspection
        origin, every = self._inspection.start, self._inspection.every
        first = over_time(process := self._process(0, earliest), horizon + every)
        if origin > min(first.reach, horizon * (1 + SAME_INSTANT)):
            return replace(first, reach=min(first.reach, origin * (1 - 1e-9)))
        again = over_time(self._process(self._failed, earliest), horizon - origin + every)
        edges = np.union1d(_phase_edges(first, origin, every), _phase_edges(again, 0.0, every))
        whole = min(first.reach - origin, again.reach) / every
        count = int(min(whole, MOST_PERIODS, MOST_DATED_PANELS / max(len(edges), len(again.jumps.times))))
        if not count:
            return replace(first, reach=origin * (1 - 1e-9))
        dates = every * np.arange(count, dtype=np.float64)
        early, later = _table(first, origin + dates, edges), _table(again, dates, edges)

        starting = np.zeros(count + 1)  # the chance that a repair starts on each date
        before = _periods(first.jumps.times, origin, every)[0] < 0
        starting[0] = first.panels.integral(np.array([origin]))[0, self._size :] @ self._failures
        starting[0] += first.jumps.chances[before] @ self._failures[first.jumps.moves[before]]
        starting[1:] = self._failing(early, first.jumps, origin, edges)[:, -1, -1]
        returning = self._failing(later, again.jumps, 0.0, edges)[:, -1, -1]
        for date in range(1, count):
            starting[date] += starting[:date] @ returning[date - 1 :: -1]
        starting = starting[:count]

        table = early + np.tensordot(np.tril(linalg.toeplitz(starting)), later, 1)
        repeated = Jumps(
            np.add.outer(origin + dates, again.jumps.times).ravel(),
            np.tile(again.jumps.moves, count),
            np.outer(starting, again.jumps.chances).ravel(),
            np.tile(again.jumps.late, count),
        )
        jumps = Jumps._make(map(np.concatenate, zip(first.jumps, repeated, strict=True)))
        table[..., self._hidden] = self._failing(table, jumps, origin, edges)[..., :NODES]
        opening = np.append(first.panels.starts[first.panels.starts < origin], origin)
        panels = Panels.through(
            np.append(opening[:-1], np.add.outer(origin + dates, edges[:-1])),
            np.append(np.diff(opening), np.tile(np.diff(edges), count)),
            np.concatenate([_table(first, np.zeros(1), opening)[0], table.reshape(-1, *table.shape[2:])]),
        )
        return Transient(panels, jumps, panels.starts, (origin + count * every) * (1 - 1e-9), noise(process, panels))

    def _failing(self, table: Floats, jumps: Jumps, origin: float, edges: Floats) -> Floats:
        """The failures since the last date: by period, by panel, and at each node and then the panel's end."""
        within = running_integral(table[..., self._size :] @ self._failures) * np.diff(edges)[:, None]
        periods, offsets = _periods(jumps.times, origin, edges[-1])
        kept = self._failures[jumps.moves] & (periods >= 0) & (periods < len(table))
        panels = np.searchsorted(edges, offsets[kept] - SAME_INSTANT * jumps.times[kept])
        gains = np.zeros(within.shape[:2])
        np.add.at(gains, (periods[kept], np.minimum(panels, len(edges) - 2)), jumps.chances[kept])
        gains[:, 1:] += within[:, :-1, -1]
        return np.cumsum(gains, axis=1)[:, :, None] + within

    @cached_property
    def _one_cycle(self) -> tuple[float, SemiMarkov, Transient]:
        """The period, and the curves from one renewal to the next. Renewals come only at whole periods."""
        if self._inspection and self._by_dates:
            process = self._process(self._failed)
            return self._inspection.every, process, over_time(process, MOST_PERIODS * self._inspection.every)
        if self._failed > 1:
            raise OutOfReach("units with stages of fixed lengths keep in step")
        process = SemiMarkov(self._size, self._redirected(0))
        once = over_time(process, 2 * sum(stay.end for stay in process.stays if stay.end < math.inf))
        lengths = np.unique(once.jumps.times[process.targets[once.jumps.moves] == self._hidden])
        period = 1 / common_period((1 / lengths).tolist())  # the longest that divides them all
        return period, process, once

    @cached_property
    def _in_step(self) -> bool:
        """Whether the periods from one repair to the next always have a common factor."""
        if not self._by_dates:
            return False
        period, _, once = self._one_cycle
        failed = once.panels.at(period * np.arange(1, MOST_PERIODS) * (1 - 1e-11))[:, self._hidden]
        return np.gcd.reduce(1 + np.flatnonzero(np.diff(failed, prepend=0) > 1e-7 * failed[-1])) > 1

    @cached_property
    def _periodic(self) -> tuple[float, Transient]:
        """One period of the long run: one cycle, summed over all its periods (the last by Euler and Maclaurin)."""
        period, process, once = self._one_cycle
        starts, widths = once.panels.starts, once.panels.widths
        sharp = np.concatenate([(starts + widths)[:-1][widths[:-1] < SMOOTH * period], once.kinks, once.jumps.times])
        if self._by_dates:  # what comes once the unit has all but surely failed cannot be seen
            sharp = sharp[np.delete(once.panels.at(sharp)[:, : self._size], self._hidden, 1).sum(axis=1) > 1e-11]
        count = int(sharp.max(initial=0) / period) + 2 + 4 * SMOOTH * self._by_dates
        if count > MOST_PERIODS or (self._by_dates and _sharp_beyond(process, once.reach, count, period)):
            raise OutOfReach(_UNSETTLED)
        edges = _phase_edges(once, 0.0, period)
        if count * len(edges) > 2 * MOST_DATED_PANELS:
            raise OutOfReach(_UNSETTLED)
        table = _table(once, period * np.arange(count + 1, dtype=np.float64), edges)
        summed = table[:-1].sum(axis=0)
        if self._by_dates:
            totals = self._unhidden.curves / (self._unhidden.curves[self._size :] @ self._failures)
            totals[self._size :] -= np.bincount(once.jumps.moves, once.jumps.chances, len(self._moves))
            done = once.panels.integral(period * (count - 0.5) + nodes_of(edges).ravel()).reshape(summed.shape)
            summed += np.maximum(totals - done, 0) / period + (table[-1] - table[-2]) / 24
        jumps = once.jumps._replace(times=_periods(once.jumps.times, 0.0, period)[1])
        summed[..., self._hidden] = self._by_dates * self._failing(summed[None], jumps, 0.0, edges)[0, :, :NODES]
        panels = Panels.through(edges[:-1], np.diff(edges), summed)
        chance = period / panels.integral(np.array([period]))[0, : self._size].sum()  # of a renewal, at each period
        panels = replace(panels, coefficients=panels.coefficients * chance)
        return period, Transient(panels, jumps._replace(chances=jumps.chances * chance), edges, period)


def _sharp_beyond(process: SemiMarkov, reach: float, count: int, period: float) -> bool:
    """Whether the process was not followed far enough, or a law has a feature further off that a period can resolve."""
    narrow = [stay.cells[1:][np.diff(stay.cells) < 3 * period].max(initial=0) for stay in process.stays]
    kinks = [kink for stay in process.stays for kink in stay.kinks]
    return max((count + 1) * period, *narrow, *kinks) > reach


def _periods(times: Floats, origin: float, every: float) -> tuple[Ints, Floats]:
    """The period that each time lies in, and how far into it. A time that ties with a date comes after it."""
    periods = np.floor((times * (1 + SAME_INSTANT) - origin) / every).astype(np.intp)
    return periods, np.maximum(times - origin - periods * every, 0)


def _phase_edges(found: Transient, origin: float, every: float) -> Floats:
    """Edges within a period, between which the curves are polynomials in every period. Wide panels need none."""
    starts, narrow = found.panels.starts, found.panels.widths < 2 * every
    times = np.concatenate([starts[narrow], starts[1:][narrow[:-1]], found.kinks])
    return np.union1d(_periods(times[times >= origin], origin, every)[1], [0, every])


def _table(found: Transient, dates: Floats, edges: Floats) -> Floats:
    """The curves by date, by panel after it, and by node."""
    times = np.add.outer(dates, nodes_of(edges))
    return found.panels.at(times.ravel()).reshape(*times.shape, found.panels.coefficients.shape[2])
