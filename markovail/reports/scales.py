"""Where an axis begins and ends, where a value falls on it, and which values are written along it."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from markovail.reports import digits
from markovail.reports.plot import Axis, Plot, Words, runs

_PADDING = 0.05  # of the span, at each free end
_FURTHEST = 100  # spans beyond the frame; a viewer may fail on more
_MOST_STEPS = 8


class Scale(NamedTuple):
    start: float
    end: float
    log: bool
    ticks: dict[float, str]

    def share(self, value: float) -> float:
        """How far along the axis it is, from 0 to 1."""
        if self.log and value <= 0:
            return -_FURTHEST
        start, end, own = map(math.log10 if self.log else float, (self.start, self.end, value))
        return min(max((own - start) / (end - start), -_FURTHEST), _FURTHEST)


def scales_of(plot: Plot) -> tuple[Scale, Scale]:
    points = [point for mark in plot.marks for point in ([mark.at] if isinstance(mark, Words) else mark.points)]
    points = [point for run in runs(points) for point in run]
    return _scale(plot.x, [x for x, _ in points]), _scale(plot.y, [y for _, y in points])


def _scale(axis: Axis, values: list[float]) -> Scale:
    given = [end for end in (axis.start, axis.end) if end is not None]
    known = [
        each for each in (*(axis.holding or values), *given) if abs(each) < 1e300 and (each > 1e-300 or not axis.log)
    ] or [1.0]
    low, high = map(math.log10 if axis.log else float, (min(known), max(known)))
    padding = _PADDING * (high - low)
    if high - low <= max(1e-11 * abs(high), 1e-300):  # they differ by rounding alone
        padding = 0.3 if axis.log else _PADDING * abs(high) if abs(high) > 1e-290 else 1.0
    low, high = low - padding, high + padding
    if axis.log:
        low, high = 10 ** max(low, -307), 10 ** min(high, 307)
    start, end = low if axis.start is None else axis.start, high if axis.end is None else axis.end
    if start == end:
        end = high
    least, most = sorted((start, end))
    ticks = axis.ticks
    if ticks is None:
        is_whole = all(float(each).is_integer() for each in known)
        ticks = _decades(least, most) if axis.log and 0 < 5 * least <= most else _even(least, most, is_whole)
    return Scale(start, end, axis.log, {at: text for at, text in ticks.items() if least <= at <= most})


def _decades(low: float, high: float) -> dict[float, str]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    values = (float(f"{each}e{power}") for power in powers for each in ((1, 2, 5) if high < 100 * low else (1,)))
    return {value: digits.number(value) for value in values}


def _even(low: float, high: float, is_whole: bool) -> dict[float, str]:
    """Each is a whole figure, with no factor set apart. Tiny ones all take an exponent."""
    least = max((high - low) / _MOST_STEPS, is_whole)
    power = math.floor(math.log10(least))
    step = next(step for each in (1, 2, 5, 10, 20) if (step := float(f"{each}e{power}")) >= least)
    values = [float(f"{each * step:.14g}") for each in range(math.floor(low / step), math.ceil(high / step) + 1)]
    if 1e-3 <= max(-low, high) < 1e9:
        return {value: digits.number(value, 13) for value in values}
    return {value: re.sub(r"\.?0*e", "e", digits.scientific(value, 12)) for value in values}
