"""From what a method can tell about a plant to the rows that were asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from markovail.analytic.results import ExactValue
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.model import LONG_RUN, Economics, Row

History = Mapping[str, Floats]
"""Curves over the times asked for, NaN where out of reach.

`up` and `down` are chances at t. The rest are means over [0, t]: `uptime` and `downtime`, `capacity` and its
`shortfall` from 1, and the rates of `stops` and of `costs` of repair.
"""

INSTANT = ("up", "down")
OF_CAPACITY = frozenset({"capacity", "shortfall"})
FIRST_STOP = ("reliability", "mttf")

_CURVES = {
    "availability": ("up", "down"),
    "mean_availability": ("uptime", "downtime"),
    "failures": ("stops",),
    "throughput": ("capacity", "shortfall"),
    "profit": ("capacity", "costs"),
}
NEVER_STOPS = ExactValue.absent("infinite", "Infinite: the plant may never stop.")
_TOO_LARGE = ExactValue.absent("too_large", "Finite, but too large for floating point.")
_TOO_MANY_LEVELS = ExactValue.absent(
    "out_of_reach", "Out of reach: the plant has too many levels of capacity to combine."
)
_TOO_FAR = ExactValue.absent(
    "out_of_reach",
    "Out of reach: the solver cannot follow this plant so far and keep its accuracy. "
    "Ask for an earlier time, or use `markovail simulate`.",
)


class LongRun(NamedTuple):
    up: float
    down: float
    stop_rate: float
    recurring: bool  # stops go on for ever, with certainty


class FirstStopMethod(Protocol):
    """A way to follow a plant until it first stops. Any method may raise `OutOfReach`."""

    def survival(self, times: Floats) -> tuple[Floats, Floats]:
        """The chance of no stop by each time, and its complement."""

    def mttf(self) -> float | None:
        """None if the plant may never stop, and infinity if the time is finite but beyond floating point."""


class CourseMethod(Protocol):
    """A way to follow a plant through all its stops."""

    def history(self, times: Floats, wanted: Collection[str]) -> History: ...

    def long_run(self) -> LongRun: ...


class Method(CourseMethod, FirstStopMethod, Protocol):
    """A way to solve a plant for every measure."""


def evaluate(method: Method, rows: Sequence[Row], economics: Economics | None) -> dict[Row, ExactValue]:
    """Each row's value. Nothing is computed that no row needs."""
    values = evaluate_course(method, rows, economics) | evaluate_first_stop(method, rows)
    return {row: values[row] for row in rows}


def evaluate_course(method: CourseMethod, rows: Sequence[Row], economics: Economics | None) -> dict[Row, ExactValue]:
    """The values of those rows that are not about the first stop."""
    values = _family(rows, _CURVES, partial(_over_time, method, economics or Economics()))
    return values | evaluate_long_run(method.long_run, rows)


def evaluate_long_run(long_run: Callable[[], LongRun], rows: Sequence[Row]) -> dict[Row, ExactValue]:
    return _family(rows, set(LONG_RUN) - {"mttf"}, lambda own: _long_run(long_run(), own))


def evaluate_first_stop(method: FirstStopMethod, rows: Sequence[Row]) -> dict[Row, ExactValue]:
    """The values of those rows that are about the first stop."""
    values = _family(rows, ["reliability"], partial(_reliability, method))
    values |= _family(rows, ["mttf"], partial(_mttf, method))
    return {row: values[row] for row in rows if row in values}


def _family(
    rows: Sequence[Row], measures: Collection[str], solve: Callable[[Sequence[Row]], Iterable[ExactValue]]
) -> dict[Row, ExactValue]:
    """The rows of these measures, which are solved together."""
    own = [row for row in rows if row.measure in measures]
    try:
        return dict(zip(own, solve(own), strict=True)) if own else {}
    except OutOfReach as error:
        return dict.fromkeys(own, ExactValue.absent("out_of_reach", str(error)))


def _times(rows: Sequence[Row]) -> tuple[Floats, list[int]]:
    times, places = np.unique(np.array([row.time for row in rows], float), return_inverse=True)
    return times, places.tolist()


def _over_time(method: CourseMethod, economics: Economics, rows: Sequence[Row]) -> Iterable[ExactValue]:
    times, places = _times(rows)
    history = method.history(times, {curve for row in rows for curve in _CURVES[row.measure]})
    for row, place in zip(rows, places, strict=True):
        curves = _CURVES[row.measure]
        if not all(curve in history for curve in curves):
            yield _TOO_MANY_LEVELS
            continue
        figures, time = [float(history[curve][place]) for curve in curves], float(times[place])
        if any(math.isnan(figure) for figure in figures):
            yield _TOO_FAR
        elif row.measure == "failures":
            yield ExactValue(figures[0] * time)
        elif row.measure == "profit":
            revenue, costs = economics.revenue * figures[0] * time, (economics.running_cost + figures[1]) * time
            yield ExactValue(revenue - costs, turnover=revenue + costs)
        else:
            yield _share(*figures)


def _reliability(method: FirstStopMethod, rows: Sequence[Row]) -> Iterable[ExactValue]:
    times, places = _times(rows)
    alive, stopped = method.survival(times)
    for place in places:
        yield (_TOO_FAR if np.isnan(alive[place] + stopped[place]) else _share(alive[place], stopped[place]))


def _mttf(method: FirstStopMethod, rows: Sequence[Row]) -> Iterable[ExactValue]:
    mttf = method.mttf()
    return [NEVER_STOPS if mttf is None else _time(mttf)] * len(rows)


def _long_run(found: LongRun, rows: Sequence[Row]) -> Iterable[ExactValue]:
    up, down, stop_rate, recurring = found
    spells = {"mean_up_time": up, "mean_down_time": down, "mtbf": up + down}
    for row in rows:
        if row.measure not in spells:
            yield _share(up, down) if row.measure == "steady_availability" else _share(down, up)
        elif not recurring:
            yield ExactValue.absent("undefined", _why_no_spells(up, down))
        elif stop_rate < 1e-290:
            yield ExactValue.absent("too_large", "Out of reach: stops are too rare for floating point.")
        else:
            yield _time(spells[row.measure] / stop_rate)


def _why_no_spells(up: float, down: float) -> str:
    if not down:
        return "Undefined: in the long run the plant never stops."
    if not up:
        return "Undefined: the plant ends up down for good."
    return "Undefined: the plant may end up for good in a state that is up, or in one that is down."


def _share(part: float, rest: float) -> ExactValue:
    """Both sides are worked out directly. Their sum is 1 but for rounding, which is taken out here."""
    return ExactValue(float(part / (part + rest)), complement=float(rest / (part + rest)))


def _time(length: float) -> ExactValue:
    return ExactValue(float(length)) if math.isfinite(length) else _TOO_LARGE
