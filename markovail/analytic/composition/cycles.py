"""A module's course moved in time: read just after an instant, repeated, or averaged over its period."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from markovail.analytic.outcomes import Course, Cycle, Leaps
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.quadrature import MOST_PANELS, SAME_INSTANT, edges_to, fit
from markovail.model import Shutdown

MEAN_TOLERANCE = 1e-9


def retimed(course: Course, own_time: Callable[[Floats], Floats]) -> Course:
    at, error = course.at, course.error
    return replace(course, at=lambda t: at(own_time(t)), error=error and (lambda t: error(own_time(t))))


def repeated(cycle: Cycle, span: float) -> Course:
    """A cycle from time 0 to the end of a span of whole periods. A leap at either end is put at the later."""
    period, own, leaps = cycle.period, cycle.course, cycle.course.leaps
    starts = cycle.origin % period + period * np.arange(-1, round(span / period) + 1)
    edges = np.add.outer(starts, own.edges).ravel()
    if leaps:
        count, changes = (
            np.count_nonzero(leaps.dates <= period + 3 * SAME_INSTANT * (period + cycle.origin)),
            leaps.changes,
        )
        dates = np.add.outer(starts, leaps.dates[:count]).ravel()
        inside = np.flatnonzero((dates > SAME_INSTANT * (span + cycle.origin)) & (dates <= span * (1 + SAME_INSTANT)))
        which = inside % max(int(count), 1)
        leaps = Leaps(dates[inside], leaps.falling[which], leaps.costs[which], lambda picks: changes(which[picks]))
    repeating = retimed(own, lambda times: (times - starts[1]) % period)
    return replace(repeating, edges=edges[edges > 0], reach=math.inf, leaps=leaps)


def dates_of(shutdown: Shutdown, start: float, end: float, endless: bool = False) -> Floats:
    """When it begins, each time that it lasts into this span. If `endless`, it has been coming for ever."""
    first = math.ceil((start - shutdown.duration - shutdown.start) / shutdown.every - SAME_INSTANT)
    last = math.floor((end * (1 + SAME_INSTANT) - shutdown.start) / shutdown.every)
    return shutdown.start + shutdown.every * np.arange(first if endless else max(first, 0), last + 1)


def mean_of(cycle: Cycle, cost: int) -> Floats:
    """Of each column. What is paid on dates is added to that of the `cost`."""
    period, _, course = cycle
    edges = edges_to(period, course.edges)
    total = fit(course.at, edges, edges[-1:], len(edges) + MOST_PANELS, MEAN_TOLERANCE).integral(edges[-1:])[0]
    total[cost] += course.leaps.costs[course.leaps.dates <= period * (1 + SAME_INSTANT)].sum() if course.leaps else 0.0
    return total / period
