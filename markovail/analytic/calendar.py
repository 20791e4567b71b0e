"""A plant that is Markov but for its inspections: the chain between their dates, and a jump at each."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from markovail.analytic.measures import FIRST_STOP, INSTANT, History, LongRun, evaluate, evaluate_first_stop
from markovail.analytic.results import Exact
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.calendar import MOST_DATES, Calendar, Due, Jump, LargeChain, SmallChain, dated_chain
from markovail.analytic.solvers.stationary import within
from markovail.analytic.statespace.clocks import covered, until_first_stop
from markovail.analytic.statespace.dates import DatedStates, runs_by_dates
from markovail.model import Plant, Row
from markovail.model.features import ANY_LAW, BASIC_RULES, Reader

MOST_STATES = 100_000
READER = Reader("the calendar method", ANY_LAW | BASIC_RULES - {"Subsystem.maintenance"})
_CURVES = ("up", "down", "stops", "capacity", "shortfall", "costs")


def calendar_of(space: DatedStates) -> Calendar:
    intervals = [each.every for each in space.clocks]
    ratios = [Fraction(every / intervals[0]).limit_denominator(MOST_DATES) for every in intervals]
    period = intervals[0] * math.lcm(*(ratio.numerator for ratio in ratios))
    close = all(math.isclose(a * intervals[0], b, rel_tol=1e-13) for a, b in zip(ratios, intervals, strict=True))
    short = sum(period / every for every in intervals) <= MOST_DATES
    return Calendar([(each.first, each.every) for each in space.clocks], period if close and short else math.inf)


def followed(space: DatedStates, rewards: Floats, costs: int) -> SmallChain | LargeChain:
    """The chain with these rewards. What is paid on a date is added to the column `costs`."""

    def jump(due: Due) -> Jump:
        targets, paid = space.jump(due)
        return Jump(targets, np.outer(paid, np.arange(rewards.shape[1]) == costs))

    return dated_chain(space.rates, np.zeros(len(rewards)), rewards, calendar_of(space), jump)


class ByCalendar:
    """Every measure of a plant that `runs_by_dates`. Raises `TooManyStates`."""

    def __init__(self, plant: Plant, max_states: int) -> None:
        self._plant, self._max_states = plant, max_states
        space = DatedStates(plant, min(max_states, MOST_STATES))
        up, capacity = space.states.up, space.states.capacity
        stops = (space.rates @ (~up).astype(float)) * up
        self.states = len(up)
        self._chain = followed(space, np.column_stack([up, ~up, stops, capacity, 1 - capacity, space.cost_rate]), 5)

    def history(self, times: Floats, wanted: Collection[str]) -> History:
        now, earned = self._chain.at(times)
        means = np.divide(earned, times[:, None], out=now.copy(), where=times[:, None] > 0)
        return {c: (now if c in INSTANT else means)[:, _CURVES.index(c.removesuffix("time"))] for c in wanted}

    def long_run(self) -> LongRun:
        means = self._chain.means()
        up, down, stop_rate = means[:, :3].sum(axis=0).tolist()
        return LongRun(up, down, stop_rate, bool(means[:, 2].all()))

    def survival(self, times: Floats) -> tuple[Floats, Floats]:
        return self._first_stop.survival(times)

    def mttf(self) -> float | None:
        return self._first_stop.mttf()

    @cached_property
    def _first_stop(self) -> CalendarFirstStop:
        return CalendarFirstStop(self._plant, self._max_states)


class CalendarFirstStop:
    """Reliability and mean time to failure, from the states in which the plant is up."""

    def __init__(self, plant: Plant, max_states: int) -> None:
        space = DatedStates(until_first_stop(plant), min(max_states, MOST_STATES))
        up = space.states.up
        numbers, leak = np.cumsum(up) - 1, (space.rates @ (~up).astype(float))[up]
        self.states, self.calendar = len(leak), calendar_of(space)

        def jump(due: Due) -> Jump:
            return Jump(numbers[space.jump(due)[0][up]], np.zeros((len(leak), 2)))

        rewards = np.column_stack([np.ones(len(leak)), leak])
        self._chain = dated_chain(within(space.rates, up), leak, rewards, self.calendar, jump)
        self._leaks = leak.any()

    def survival(self, times: Floats) -> tuple[Floats, Floats]:
        now, earned = self._chain.at(times)
        return now[:, 0], earned[:, 1]

    def mttf(self) -> float | None:
        earned = self._chain.until_leak() if self._leaks else None
        return None if earned is None else float(earned[0])


def by_calendar(plant: Plant, rows: Sequence[Row], max_states: int) -> Exact | None:
    """The whole plant at once. Its overhaul, whatever the law, plays no part up to the first stop."""
    if not covered(plant, READER):
        return None
    first = [row for row in rows if row.measure in FIRST_STOP]
    if runs_by_dates(plant) and (len(first) < len(rows) or not rows):
        whole = ByCalendar(plant, max_states)
        return Exact(
            evaluate(whole, rows, plant.economics), whole.states, "Markov chain between the dates of inspections"
        )
    if not first or not runs_by_dates(until_first_stop(plant)):
        return None
    until = CalendarFirstStop(plant, max_states)
    method = "Markov chain between the dates of inspections, up to the first stop"
    return Exact(evaluate_first_stop(until, first), until.states, method)
