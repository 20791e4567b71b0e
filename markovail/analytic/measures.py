"""From what a method can tell about a plant to the rows that were asked for."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple, Protocol

import numpy as np

from markovail.analytic.curves import COMPLEMENT, ERROR, SINCE, is_loss
from markovail.analytic.results import EXACT, cause_of
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.model import Cause, Economics, Figure, Row

History = Mapping[str, Floats]
"""Curves over the times asked for, NaN where out of reach. `curves.py` has their names."""

FIRST_STOP = ("reliability", "unreliability", "mttf")
SPELLS = ("mean_up_time", "mean_down_time", "mtbf")
COST_RATE = "cost_rate"
"""A measure for the exact side's own use: the long run of costs, but for the running cost, per unit of time."""

UNDERFLOW = 1e-280  # an error this small is only the end of floating point
ROUNDING = 1e-13  # of a total, which is what its difference from another may be off by

_OF_LONG_RUN = ("steady_availability", "steady_unavailability", "failure_frequency", *SPELLS)
_CURVES = {
    "availability": ("up", "down"),
    "mean_availability": ("uptime", "downtime"),
    "failures": ("stops",),
    "throughput": ("capacity", "shortfall"),
    "unserved": ("shortfall",),
    "profit": ("capacity", "costs"),
    "steady_throughput": ("capacity", "shortfall"),
    "profit_rate": ("capacity", "costs"),
    COST_RATE: ("costs",),
}
_NEVER_STOPS = Figure.absent("infinite", "Infinite: the plant may never stop.")
_TOO_LARGE = Figure.absent("too_large", "Finite, but too large for floating point.")
_TOO_MANY_LEVELS = Figure.out_of_reach(Cause("too_many_states", "the plant has too many levels of capacity to combine"))
_TOO_FAR = Figure.out_of_reach(
    Cause("not_settled", "no solver can follow the plant so far", "Ask for an earlier time.")
)


class Survival(NamedTuple):
    """By time: the chance of no stop yet, its complement, and how far off either may be."""

    alive: Floats
    stopped: Floats
    error: Floats | float = 0.0


class FirstStop(Protocol):
    """A way to follow a plant until it first stops. Any method may raise `OutOfReach`."""

    @property
    def states(self) -> int: ...

    def survival(self, times: Floats) -> Survival: ...

    def mttf(self) -> float | None:
        """None if the plant may never stop, and infinity if the time is finite but beyond floating point."""


class LongRunMethod(Protocol):
    def recurs(self, stop_rate: float) -> bool:
        """Whether stops go on for ever, with certainty. Their long-run rate can be 0 by underflow."""

    def steady(self, wanted: Collection[str]) -> Mapping[str, float]:
        """The long-run mean of each of these curves that it can give."""


class CourseMethod(LongRunMethod, Protocol):
    """A way to follow a plant through all its stops."""

    def history(self, times: Floats, wanted: Collection[str]) -> History: ...


def evaluate_course(method: CourseMethod, rows: Sequence[Row], economics: Economics | None) -> dict[Row, Figure]:
    """The values of those rows that are not about the first stop."""
    timed = [row for row in rows if row.time is not None and row.measure not in FIRST_STOP]
    over_time = partial(_over_time, method, economics or Economics())
    values, unpriced = _family(timed, over_time), [row for row in timed if row.measure != "profit"]
    if len(unpriced) < len(timed) and all(each.absence for each in values.values()):  # perhaps only for its costs
        values |= _family(unpriced, over_time)
    return values | evaluate_long_run(method, rows, economics)


def evaluate_long_run(method: LongRunMethod, rows: Sequence[Row], economics: Economics | None) -> dict[Row, Figure]:
    lasting = [row for row in rows if row.time is None and row.measure not in FIRST_STOP]
    spells, shares = [row for row in lasting if row.measure in _OF_LONG_RUN], Row("steady_throughput")
    if spells and shares in lasting:  # the composer remembers them, and finds them sooner together
        with contextlib.suppress(OutOfReach):
            method.steady(("uptime", "downtime", "stops", *curves_of(shares.measure)))
    values = _family(spells, partial(_long_run, method))
    steady = partial(_steady, method, economics or Economics())
    values |= _family([row for row in lasting if is_loss(row.measure)], steady)
    for row in lasting:
        if row not in values:
            values |= _family([row], steady)
    return values


def evaluate_first_stop(method: FirstStop, rows: Sequence[Row]) -> dict[Row, Figure]:
    """The values of those rows that are about the first stop."""
    return evaluate_reliability(method.survival, rows) | evaluate_mttf(lambda: (method.mttf(), 0.0), rows)


def evaluate_reliability(survival: Callable[[Floats], Survival], rows: Sequence[Row]) -> dict[Row, Figure]:
    return _family([row for row in rows if row.measure == "reliability"], partial(_reliability, survival))


def evaluate_mttf(with_error: Callable[[], tuple[float | None, float]], rows: Sequence[Row]) -> dict[Row, Figure]:
    def solve(own: Sequence[Row]) -> list[Figure]:
        length, error = with_error()
        return [_NEVER_STOPS if length is None else _time(length, error)] * len(own)

    return _family([row for row in rows if row.measure == "mttf"], solve)


def about_first_stop(rows: Sequence[Row]) -> bool:
    return bool(rows) and all(row.measure in FIRST_STOP for row in rows)


def curves_of(measure: str) -> tuple[str, ...]:
    """The curves that a measure is made of; none for the shares and spells of the long run, or for the first stop."""
    if is_loss(measure):
        return (measure,)
    return (measure, COMPLEMENT + measure) if ":" in measure else _CURVES.get(measure, ())


def _family(rows: Sequence[Row], solve: Callable[[Sequence[Row]], Iterable[Figure]]) -> dict[Row, Figure]:
    """Rows that are solved together."""
    try:
        return dict(zip(rows, solve(rows), strict=True)) if rows else {}
    except OutOfReach as error:
        return dict.fromkeys(rows, Figure.out_of_reach(cause_of(error)))


def _times(rows: Sequence[Row]) -> tuple[Floats, list[int]]:
    times, places = np.unique(np.array([row.time for row in rows], float), return_inverse=True)
    return times, places.tolist()


def _over_time(method: CourseMethod, economics: Economics, rows: Sequence[Row]) -> Iterable[Figure]:
    times = np.unique(np.array([row.time for row in rows] + [row.since for row in rows if row.since], float))
    history = method.history(times, {curve for row in rows for curve in curves_of(row.measure)})
    for row in rows:
        last = int(np.searchsorted(times, row.time or 0.0))
        if row.since:
            own = _in_period(history, curves_of(row.measure), times, int(np.searchsorted(times, row.since)), last)
        else:
            own = {name: curve[last] for name, curve in history.items()}
        yield _from_curves(row.measure, own, economics, float(times[last]) - (row.since or 0.0))


def _in_period(history: History, curves: Iterable[str], times: Floats, first: int, last: int) -> dict[str, float]:
    """The means between two of the times. Where they must be differences, the errors at both ends add up."""
    totals, ends = dict[str, float](), [first, last]
    for curve in (each for each in curves if each in history):
        if SINCE + curve in history:
            totals |= {name: history[SINCE + name][first + 1 : last + 1].sum() for name in (curve, ERROR + curve)}
        else:
            before, after = history[curve][ends] * times[ends]
            errors = history[ERROR + curve][ends] @ times[ends] if ERROR + curve in history else 0.0
            totals |= {curve: np.maximum(after - before, 0), ERROR + curve: errors + ROUNDING * before}
    return {name: total / (times[last] - times[first]) for name, total in totals.items()}


def _steady(method: LongRunMethod, economics: Economics, rows: Sequence[Row]) -> Iterable[Figure]:
    means = method.steady([curve for row in rows for curve in curves_of(row.measure)])
    return (_from_curves(row.measure, means, economics, 1.0) for row in rows)


def _from_curves(measure: str, means: Mapping[str, float], economics: Economics, time: float) -> Figure:
    """A measure that accumulates does so for this long."""
    if not all(curve in means for curve in curves_of(measure)):
        return _TOO_MANY_LEVELS
    figures = [float(means[curve]) for curve in curves_of(measure)]
    if any(math.isnan(figure) for figure in figures):
        return _TOO_FAR
    errors = [float(means.get(ERROR + curve, 0.0)) for curve in curves_of(measure)]
    if is_loss(measure):
        return _within(Figure(lost := min(figures[0], 1.0), 1 - lost), errors[0])
    if measure == "throughput" and not any(figures):  # nothing was asked for
        return Figure(1.0, 0.0)
    if measure in ("failures", "unserved", COST_RATE):
        return _within(Figure(figures[0] * time), errors[0] * time)
    if measure in ("profit", "profit_rate"):
        revenue, costs = economics.revenue * figures[0] * time, (economics.running_cost + figures[1]) * time
        error = (economics.revenue * errors[0] + errors[1]) * time
        return _within(Figure(revenue - costs, turnover=revenue + costs), error)
    return _share(*figures, *errors)


def _reliability(survival: Callable[[Floats], Survival], rows: Sequence[Row]) -> Iterable[Figure]:
    times, places = _times(rows)
    table = np.column_stack(np.broadcast_arrays(*survival(times)))
    for alive, stopped, error in table[places].tolist():
        yield _TOO_FAR if math.isnan(alive + stopped) else _share(alive, stopped, error, error)


def _long_run(method: LongRunMethod, rows: Sequence[Row]) -> Iterable[Figure]:
    means = method.steady(curves := ("uptime", "downtime", "stops"))
    up, down, stop_rate, of_up, of_down, of_rate = (means.get(name + c, 0.0) for name in ("", ERROR) for c in curves)
    shares = {"steady_availability": _share(up, down, of_up, of_down)}
    shares["steady_unavailability"] = _share(down, up, of_down, of_up)
    slack = shares["steady_availability"].error
    shares["failure_frequency"] = _within(Figure(float(stop_rate)), of_rate)
    every = stop_rate + means.get("planned", 0.0), of_rate + means.get(ERROR + "planned", 0.0)
    spells = {"mean_up_time": (up, slack, *every), "mean_down_time": (down, slack, *every)}
    spells["mtbf"] = up + down, 0.0, stop_rate, of_rate
    recurs = cache(method.recurs)

    def lengths(own: Sequence[Row]) -> Iterable[Figure]:
        for share, error, rate, doubt in (spells[row.measure] for row in own):
            if not recurs(rate):
                yield Figure.absent("undefined", _why_no_spells(up, down, planned=every[0] > rate))
            elif rate < 1e-290:
                yield Figure.absent("too_large", "Out of reach: stops are too rare for floating point.")
            else:
                yield _time(share / rate, (error + share / rate * doubt) / (rate - doubt) if rate > doubt else math.inf)

    found = _family([row for row in rows if row.measure in spells], lengths)
    return (found.get(row) or shares[row.measure] for row in rows)


def _why_no_spells(up: float, down: float, planned: bool) -> str:
    if planned:
        return "Undefined: in the long run the plant may stop only for its shutdowns."
    if not down:
        return "Undefined: in the long run the plant never stops."
    if not up:
        return "Undefined: the plant ends up down for good."
    return "Undefined: the plant may end up for good in a state that is up, or in one that is down."


def _share(part: float, rest: float, of_part: float = 0.0, of_rest: float = 0.0) -> Figure:
    """Both sides are worked out directly, each with its error. What their sum lacks of 1 is taken out here."""
    share, complement = float(part / (part + rest)), float(rest / (part + rest))
    return _within(Figure(share, complement), complement * of_part + share * of_rest)


def _time(length: float, error: float = 0.0) -> Figure:
    return _within(Figure(float(length)), error) if math.isfinite(length) else _TOO_LARGE


def _within(figure: Figure, error: float) -> Figure:
    """The figure with its range, which stops where the measure does. It is exact if the error cannot be seen."""
    if error <= EXACT * figure.size + UNDERFLOW:
        return figure
    below = error if figure.turnover is not None else min(error, figure.value or 0.0)
    above = error if figure.complement is None else min(error, figure.complement)
    return replace(figure, basis="bounded", below=float(below), above=float(above))
