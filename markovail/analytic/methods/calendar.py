"""A plant that is Markov but for its inspections, shifts and shutdowns: the chain between dates, and a jump at each.

The reference plant `trip-loop` cannot be validated without this.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from markovail.analytic.curves import BLAME, DROPS, UP, detail_of, instant_of, is_instant
from markovail.analytic.measures import (
    History,
    Survival,
    about_first_stop,
    curves_of,
    evaluate_course,
    evaluate_first_stop,
)
from markovail.analytic.methods import Method, Settings
from markovail.analytic.outcomes import MOST_REWARDS, Course, Cycle, Leaps, Siblings, StateModule
from markovail.analytic.results import Exact
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats, Ints, Rates
from markovail.analytic.solvers.calendar import Due, Jump, LargeChain, SmallChain, Stretch, dated_chain
from markovail.analytic.solvers.quadrature import SAME_INSTANT
from markovail.analytic.solvers.stationary import within
from markovail.analytic.solvers.work import Budget
from markovail.analytic.statespace.clocks import MOST_STATES, SECONDS_PER_STATE, covered, least_states, until_first_stop
from markovail.analytic.statespace.dates import BEGINNINGS, STEPS, DatedStates, runs_by_dates
from markovail.analytic.statespace.grids import Gridded
from markovail.analytic.statespace.rewards import MEETS_DEMAND
from markovail.analytic.statespace.rules import IN_THE_NET
from markovail.model import Plant, Row
from markovail.model.features import PROFILE, SHUTDOWNS, Reader

NAME = "Markov chain between the dates of a calendar"
READER = Reader("the calendar method", IN_THE_NET - {"Subsystem.maintenance"} | PROFILE | SHUTDOWNS)
MOST_STEPPED = 500_000  # states at all levels of demand, times its steps in a period
_CURVES = ("up", "down", "stops", "capacity", "shortfall", "costs")


def followed(space: DatedStates, rewards: Floats, costs: int, budget: Budget | None = None) -> SmallChain | LargeChain:
    """The chain with these rewards. What is paid on a date is added to the column `costs`."""

    def jump(due: Due) -> Jump:
        chances, paid = space.jump(due)
        return Jump(chances, np.outer(paid, np.arange(rewards.shape[1]) == costs))

    return dated_chain(space.rates, np.zeros(len(rewards)), rewards, space.calendar, jump, budget)


class ByCalendar:
    """Every measure but the first stop's, for a plant that `runs_by_dates`; of those with a colon, the `named`."""

    def __init__(self, plant: Plant, settings: Settings, named: Sequence[str] = ()) -> None:
        self._plant = plant
        space = DatedStates(plant, settings.max_states)
        self.states, self._curves = space.size, [*_CURVES, *(curve for each in named for curve in curves_of(each))]
        rewards = np.column_stack([space.reward(curve) for curve in self._curves])
        self._chain = followed(space, rewards, _CURVES.index("costs"), settings.budget)

    def history(self, times: Floats, wanted: Collection[str]) -> History:
        now, earned = self._chain.at(times)
        means = np.divide(earned, times[:, None], out=now.copy(), where=times[:, None] > 0)
        # Parts that come only on ticks give an instant a ripple, which its mean over one step has not.
        laws = (spare.lead_time for spare in self._plant.spares)
        waits = [law for law in laws if isinstance(law, Gridded) and law.first is None]
        if (late := times > min((law.mean - 1.5 * law.step for law in waits), default=math.inf)).any():
            step = max(law.step for law in waits)
            starts = np.maximum(times[late] - step / 2, 0)
            now[late] = (self._chain.at(starts + step)[1] - self._chain.at(starts)[1]) / step
        return {c: (now if is_instant(c) else means)[:, self._curves.index(instant_of(c))] for c in wanted}

    def recurs(self, stop_rate: float) -> bool:
        return bool(self._chain.means()[:, _CURVES.index("stops")].all())

    def steady(self, wanted: Collection[str]) -> dict[str, float]:
        return {c: float(self._chain.means()[:, self._curves.index(instant_of(c))].sum()) for c in wanted}


class CalendarFirstStop:
    """Reliability and mean time to failure, from the chain that leaks at each stop that is not planned.

    Under rule 20 the states that are up depend on the demand, so the chain has its states once for each such set.
    """

    def __init__(self, plant: Plant, settings: Settings) -> None:
        space = self._space = DatedStates(plant if plant.shutdowns else until_first_stop(plant), settings.max_states)
        levels = np.array(plant.profile.shares if plant.profile else [1.0]) * (plant.up_when == "demand_met")
        heights = np.where(space.running, space.capacity, -1.0) if levels.any() else space.running - 1.0
        known = np.unique(heights)
        firsts = np.searchsorted(known, levels * MEETS_DEMAND).tolist()
        sets = {first: number for number, first in enumerate(dict.fromkeys(firsts))}  # that of time 0 comes first
        self._set_of = [sets[first] for first in firsts]
        if (size := len(sets) * space.size) > MOST_STATES or (len(sets) > 1 and size * len(levels) > MOST_STEPPED):
            raise OutOfReach("the demand has too many steps to follow the plant through them up to its first stop")
        self._up = np.concatenate([heights >= np.append(known, math.inf)[first] for first in sets])
        self._sets = len(sets)
        rates, leak = self._without_stops(sparse.block_diag([space.rates] * len(sets)))
        # Only a planned stop leads to a state that is down.
        self._kept = self._up | bool(plant.shutdowns)
        self.states, self._leaks = int(self._kept.sum()), leak.any() or len(sets) > 1
        rewards = np.column_stack([np.ones(len(leak)), leak])[self._kept]
        rates, leak = within(rates, self._kept), leak[self._kept]
        self._jump = cache(self._jump_of)
        self._chain = self._up[0] and dated_chain(rates, leak, rewards, space.calendar, self._dated, settings.budget)

    def survival(self, times: Floats) -> Survival:
        if not self._chain:
            return Survival(np.zeros(len(times)), np.ones(len(times)))
        now, earned = self._chain.at(np.minimum(times, self._space.reach))
        return Survival(np.where(times < self._space.reach, now[:, 0], np.nan), earned[:, 1])

    def mttf(self) -> float | None:
        if not self._chain:
            return 0.0
        earned = self._chain.until_leak() if self._leaks or self._space.plant.shutdowns else None
        return None if earned is None else float(earned[0])

    def _without_stops(self, moves: Rates) -> tuple[Rates, Floats]:
        """The other moves, and the sum of the stops from each state."""
        moves = moves.tocoo()
        stops = self._up[moves.row] & ~self._up[moves.col]
        others = sparse.csc_array((moves.data[~stops], (moves.row[~stops], moves.col[~stops])), moves.shape)
        return others, np.bincount(moves.row[stops], moves.data[stops], len(self._up)).astype(float)

    def _dated(self, due: Due) -> Jump:
        clocks = self._space.clocks
        step = next((self._set_of[int(clocks[at].clock[1])] for at in due if clocks[at].step == STEPS), None)
        return self._jump(tuple(at for at in due if clocks[at].step != STEPS), step)

    def _jump_of(self, due: Due, step: int | None) -> Jump:
        sets = np.eye(self._sets) if step is None else np.eye(self._sets)[[step] * self._sets]
        chances, leak = sparse.csc_array(sparse.kron(sets, self._space.jump(due)[0])), np.zeros(len(self._up))
        if not any(self._space.clocks[at].step == BEGINNINGS for at in due):
            chances, leak = self._without_stops(chances)
        return Jump(within(chances, self._kept), np.outer(leak[self._kept], [0, 1]), leak[self._kept])


class CalendarModule(StateModule[DatedStates]):
    """A module that `runs_by_dates`. Its long run repeats, so it is not independent of another's in its phase."""

    periodic = True

    def __init__(self, plant: Plant, siblings: Siblings, settings: Settings) -> None:
        super().__init__(DatedStates(plant, settings.max_states), siblings)
        self._budget, self._chains = settings.budget, dict[int, SmallChain | LargeChain]()

    def course(self, times: Floats, wanted: Collection[str]) -> Course:
        chain, horizon = self._followed(wanted), times.max() or 1.0
        course = Course(lambda at: chain.at(at)[0][:, :-1], np.zeros(1), self.chain.reach, costly=True)
        if all(map(is_instant, wanted)):
            return course
        stretches = chain.calendar.stretches(0, horizon * (1 + 3 * SAME_INSTANT))
        leaps = self._leaps(stretches, wanted, lambda own, dates: own.at(dates * (1 - 3 * SAME_INSTANT))[0])
        if leaps and "costs" in wanted:
            leaps = leaps._replace(costs=np.diff(chain.at(leaps.dates)[1][:, -1], prepend=0))
        return replace(course, edges=self._edges(0, horizon), leaps=leaps)

    def mean(self, wanted: Collection[str] = ()) -> Floats:
        *means, paid = self._followed(wanted).means().sum(axis=0)
        return np.array(means) + paid * (np.arange(len(means)) == self.by_up.count + len(self.by_up.falls))

    def fates(self) -> list[Flags]:
        chain = next(iter(self._chains.values()), None) or self._followed(())
        return list(chain.means()[:, : self.by_up.count + len(self.by_up.falls)] > 0)

    def cycle(self, wanted: Collection[str] = ()) -> Cycle:
        chain = self._followed(wanted)
        (first, *others), period = chain.calendar.cycle, chain.calendar.period
        origin, slack = first.start, 3 * SAME_INSTANT * (first.start + period)
        stretches = [*(each._replace(start=each.start - origin) for each in others), first._replace(start=period)]
        leaps = self._leaps(stretches, wanted, lambda own, dates: own.in_the_long_run(dates - slack))
        edges = self._edges(origin, origin + period) - origin
        return Cycle(
            period, origin, Course(lambda at: chain.in_the_long_run(at)[:, :-1], edges, leaps=leaps, costly=True)
        )

    def _followed(self, wanted: Collection[str]) -> SmallChain | LargeChain:
        """A last column has what is paid on dates."""
        if (detail := detail_of(wanted)) not in self._chains:
            if detail == BLAME and self.chain.plant.overhaul:
                raise OutOfReach("the losses of an overhaul are not followed through a calendar")
            rewards = np.pad(self.rewards(wanted), ((0, 0), (0, 1)))
            self._chains[detail] = followed(self.chain, rewards, rewards.shape[1] - 1, self._budget)
        return self._chains[detail]

    def _leaps(
        self, stretches: Sequence[Stretch], wanted: Collection[str], before: Callable[[Any, Floats], Floats]
    ) -> Leaps | None:
        """`before` reads a chain just before some dates."""
        if "stops" not in wanted and "costs" not in wanted:
            return None
        view = self.view(DROPS if detail_of(wanted) == DROPS else UP)

        @cache
        def effects(due: Due) -> tuple[Any, Ints, Any, Any]:
            """A jump's moves, the pair of outcomes that each joins, whether it does anything, and whether it falls."""
            chances, costs = self.chain.jump(due)
            moves = chances.tocoo()
            old, new = view.outcome[moves.row], view.outcome[moves.col]
            return moves, old * view.count + new, (old != new).any() or costs.any(), view.is_fall(old, new).any()

        active = [each for each in stretches if each.due and effects(each.due)[2]]
        dates = np.array([each.start for each in active])

        def changes(picks: Ints) -> Floats:
            dues = {due: number for number, due in enumerate(dict.fromkeys(active[at].due for at in picks))}
            if self.states * len(dues) * view.count**2 > MOST_REWARDS:
                raise OutOfReach("a module can change in too many ways on its dates")
            rewards = np.zeros((self.states, len(dues), view.count**2))
            for due, number in dues.items():
                moves, pairs, *_ = effects(due)
                np.add.at(rewards[:, number], (moves.row, pairs), moves.data)
            found = before(self._followed(wanted).showing(rewards.reshape(self.states, -1)), dates[picks])
            found = found.reshape(len(picks), len(dues), view.count, view.count)
            return found[np.arange(len(picks)), [dues[active[at].due] for at in picks]].transpose(1, 2, 0)

        falling = np.array([effects(each.due)[3] for each in active])
        return Leaps(dates, falling, np.zeros(len(dates)), changes) if active else None

    def _edges(self, start: float, end: float) -> Floats:
        """Powers of 4 after each date, which all modules have in common."""
        fastest = self.chain.rates.sum(axis=1).max()
        return self.chain.calendar.edges(
            start, end, 4.0 ** math.floor(1.5 - math.log(fastest, 4)) if fastest else math.inf
        )


def _applies(plant: Plant, rows: Sequence[Row]) -> bool:
    """A pool does not know that it is shut down, which under `freeze` would let the repair of a spare go on."""
    stopped = {name for each in plant.shutdowns if plant.while_down == "freeze" for name in plant.stopped_by(each)}
    if any(plant.subsystem(name).units > plant.subsystem(name).needed for name in stopped):
        return False
    until = about_first_stop(rows) and not plant.shutdowns
    return runs_by_dates(until_first_stop(plant) if until else plant) and covered(plant, READER)


def _cost(plant: Plant, rows: Sequence[Row], settings: Settings) -> float:
    return 0.02 + SECONDS_PER_STATE * least_states(plant, () if plant.shutdowns else rows)


def _solve(plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
    if about_first_stop(rows):
        until = CalendarFirstStop(plant, settings)
        return Exact(evaluate_first_stop(until, rows), until.states, f"{NAME}, up to the first stop")
    whole = ByCalendar(plant, settings, [row.measure for row in rows if ":" in row.measure])
    return Exact(evaluate_course(whole, rows, plant.economics), whole.states, NAME)


METHOD = Method("exact", _applies, _cost, _solve, CalendarFirstStop, CalendarModule, NAME)
