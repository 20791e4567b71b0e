"""A unit that shares nothing, with any laws, through shutdowns that do not renew it.

The bundled `gas-plant` cannot be solved exactly without this: its export compressors wear, and stop for services.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from markovail.analytic.composition.cycles import dates_of, mean_of
from markovail.analytic.composition.renewed import SLIVER, leaps_at
from markovail.analytic.curves import is_instant
from markovail.analytic.methods.units import Unit, unit_of
from markovail.analytic.outcomes import PLAIN_COLUMNS, Course, Cycle, Outcomes
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats
from markovail.analytic.solvers.calendar import common_period
from markovail.analytic.solvers.paused import TOLERANCE, Paused, Response
from markovail.analytic.solvers.quadrature import MOST_PANELS, SAME_INSTANT, distinct, fit
from markovail.model import Law, Plant

MOST_PAUSES = 120
SETTLED = 1e-9  # the relative change, over each of two periods, in the repairs that are in hand at the shutdowns
NOISE = 1e-7  # of the chance of being down before a shutdown, which is what an instant just after it may be off by


class PausedUnit:
    """For a module of one unit that `can_pause`."""

    periodic = True

    def __init__(self, plant: Plant) -> None:
        (own,), self._shutdowns = plant.subsystems, plant.shutdowns
        self._unit, (way,) = unit_of(own, plant), own.failures
        assert way.repair is not None
        if any(way.failure.distribution(SLIVER * e.duration) > NOISE for e in self._shutdowns if not e.start):
            raise OutOfReach("a unit that starts late may fail too soon after that for its date to resolve")
        self._repair, self.states = way.repair, self._unit.states
        self._prices = plant.crew(own.crew).cost if own.crew else 0.0, way.repair_cost or 0.0
        self._cycle: Cycle | None = None

    def outcomes(self, names: Sequence[str], detail: int) -> Outcomes:
        return self._unit.outcomes(names, detail)

    def course(self, times: Floats, wanted: Collection[str]) -> Course:
        horizon = float(times.max()) or 1.0
        span = float(times[times > 0].min(initial=horizon)), horizon
        pauses = self._pauses(horizon)
        if len(pauses) > MOST_PAUSES:
            raise OutOfReach(f"a unit that wears is stopped more than {MOST_PAUSES} times with no renewal")
        usual, paused = _usual(self._unit, span)
        for begin, length in pauses:
            paused.add(begin, _response(self._unit, span, self._repair, self._prices, length))
        return _course(usual, paused, 0.0, horizon, all(map(is_instant, wanted)))

    def mean(self, wanted: Collection[str] = ()) -> Floats:
        return mean_of(self.cycle(), 3)

    def fates(self) -> list[Flags]:
        return self._unit.fates()

    def cycle(self, wanted: Collection[str] = ()) -> Cycle:
        self._cycle = self._cycle or self._settled()
        return self._cycle

    def _settled(self) -> Cycle:
        period, first = common_period([each.every for each in self._shutdowns]), max(e.start for e in self._shutdowns)
        count = round(sum(period / each.every for each in self._shutdowns))
        span = period, first + period * (MOST_PAUSES // count + 1)
        (usual, paused), seen = _usual(self._unit, span), []
        for begin, length in self._pauses(min(span[1], usual.reach))[:MOST_PAUSES]:
            seen.append(paused.add(begin, _response(self._unit, span, self._repair, self._prices, length)))
            if len(seen) > 2 * count and paused.begins[-1 - 2 * count] >= first:
                last, before, earlier = seen[::-count][:3]
                if (np.abs([last - before, before - earlier]) <= SETTLED * last[0]).all():
                    return Cycle(period, begin - period, _course(usual, paused, begin - period, period, False))
        raise OutOfReach("a unit that wears does not settle between its shutdowns")

    def _pauses(self, horizon: float) -> list[tuple[float, float]]:
        ends = (min(horizon, each.start + each.every * MOST_PAUSES) for each in self._shutdowns)
        pairs = zip(self._shutdowns, ends, strict=True)
        return sorted((date, each.duration) for each, end in pairs for date in dates_of(each, 0, end).tolist())


def _usual(unit: Unit, span: tuple[float, float]) -> tuple[Course, Paused]:
    course = unit.course(np.array(span), ())
    return course, Paused(lambda times: course.at(times)[:, :4], _edges(course, span[1]))


def _edges(course: Course, horizon: float) -> Floats:
    return np.append(course.edges[course.edges < min(horizon, course.reach)], min(horizon, course.reach))


@lru_cache(maxsize=16)
def _response(
    unit: Unit, span: tuple[float, float], repair: Law, prices: tuple[float, float], length: float
) -> Response:
    """Like units have one, whatever their dates."""
    course = unit.course(np.array(span), ())
    return Response(lambda times: course.at(times)[:, :4], _edges(course, span[1]), repair, prices, length)


def _course(usual: Course, paused: Paused, origin: float, horizon: float, instants: bool) -> Course:
    """From the origin on. Means are taken from polynomials, since each reading adds up all the pauses before it."""

    def doubt(times: Floats, noise: float) -> Floats:
        running, still = paused.running(times + origin)
        errors = 2 * usual.error(running) if usual.error else 0.0
        noise *= (times + origin > paused.begins.min(initial=math.inf))[:, None]
        return (errors + noise * usual.at(running) * (np.array(PLAIN_COLUMNS) != 1)) * ~still[:, None]

    reach = usual.reach if usual.reach < origin + horizon else math.inf
    precise = Course(lambda times: paused.at(times + origin)[:, PLAIN_COLUMNS], np.zeros(1), reach - origin)
    precise = replace(precise, error=lambda times: doubt(times, NOISE))
    turns = distinct(np.concatenate([paused.begins, paused.ends])) - origin
    turns = turns[(turns > SAME_INSTANT * origin) & (turns <= horizon + 3 * SAME_INSTANT * (origin + horizon))]
    leaps = leaps_at(turns, lambda times: precise.at(times)[:, :2], 3 * SAME_INSTANT * origin)
    if instants:
        return replace(precise, leaps=leaps)
    end = np.array([min(horizon, reach - origin)])
    edges = paused.edges(origin + end[0] * (1 - 3 * SAME_INSTANT)) - origin
    edges = np.concatenate([[0], edges[edges > 3 * SAME_INSTANT * origin], end])
    panels = fit(lambda times: paused.at(times + origin), edges, end, len(edges) + MOST_PANELS, TOLERANCE)
    error = (lambda times: doubt(times, 0.0)) if usual.error else None
    return Course(
        lambda times: np.maximum(panels.at(times), 0)[:, PLAIN_COLUMNS],
        panels.starts,
        precise.reach,
        leaps,
        False,
        precise,
        error,
    )
