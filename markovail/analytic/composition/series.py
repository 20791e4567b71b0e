"""Independent sections in series, up to the first stop: reliabilities multiply, and the mean life is their integral."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from markovail.analytic.measures import FirstStop, Survival, evaluate_mttf, evaluate_reliability
from markovail.analytic.results import EXACT
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.quadrature import MOST_PANELS, doubling, fit
from markovail.analytic.statespace.dates import calendar_of, dated_clocks
from markovail.analytic.twin import all_laws, has_chain
from markovail.model import Figure, Plant, Row

FEW_SECTIONS = 8
TAIL = 1e-10  # the chance of lasting to a horizon, times that horizon over the mean life, at which it is cut off
HEAD = 1e-8  # the most by which a straight start may be off, relative to the area
TOLERANCE = 1e-7  # of a panel's last coefficients. Gauss's rule makes the integral far closer
MOST_READINGS = 4e6  # of the sections' curves, if some are on calendars


def all_of(parts: Iterable[tuple[Survival, Floats | int]], hazard: Floats) -> Survival:
    """So many of each, and a total hazard. Logarithms are added, so that a tiny chance of a stop keeps its digits."""
    logarithms, signs = np.tile(-hazard, (3, 1)), np.array([[0], [-1], [1]])
    with np.errstate(divide="ignore", invalid="ignore"):
        for (alive, stopped, error), count in parts:
            shifts = signs * error
            near_one, near_zero = np.log1p(np.clip(shifts - stopped, -1, 0)), np.log(np.clip(alive + shifts, 0, 1))
            logarithms += np.where(count, count * np.where(stopped < 0.5, near_one, near_zero), 0)
    alive, stopped = np.exp(logarithms), -np.expm1(logarithms) + 0.0
    lesser = np.where(stopped[0] < 0.5, stopped, alive)
    return Survival(alive[0], stopped[0], np.abs(lesser[1:] - lesser[0]).max(axis=0))


class InSeries:
    """So many `copies` of each section, and stops at a constant `rate`. `plants` and `dated` are for `area_under`."""

    def __init__(self, copies: Mapping[Any, int], rate: float, plants: Sequence[Plant], dated: bool) -> None:
        self._copies: Mapping[FirstStop, int] = copies
        self._rate, self._plants, self._dated = rate, plants, dated

    def figures(self, rows: Sequence[Row]) -> dict[Row, Figure]:
        values = evaluate_reliability(self.survival, rows)
        return values | evaluate_mttf(self._mean_life, rows)

    def survival(self, times: Floats) -> Survival:
        return all_of(((section.survival(times), count) for section, count in self._copies.items()), self._rate * times)

    def over_their_shares(self, time: float, excess: float) -> dict[FirstStop, float]:
        """If the error at this time is `excess` times too large: the sections to blame, each with the precision due.

        Errors of the logarithms add up. The least are left as they are, for as long as they make up half of what is
        allowed, and the other sections share the other half.
        """
        relative, errors = {}, {}
        for section, count in self._copies.items():
            alive, stopped, error = (np.asarray(each).item() for each in section.survival(np.array([time])))
            if error > EXACT * min(alive, stopped) > 0:
                relative[section], errors[section] = error / min(alive, stopped), count * error / alive
        half, ordered = sum(errors.values()) / excess / 2, sorted(errors, key=errors.__getitem__)
        over = ordered[np.searchsorted(np.cumsum([errors[each] for each in ordered]), half) :]
        return {each: relative[each] * half / len(over) / errors[each] for each in over}

    def _mean_life(self) -> tuple[float | None, float]:
        """The means of a few sections are enough for a first guess."""
        finite = (life / count for section, count in self._copies.items() if (life := section.mttf()) is not None)
        lives = list(itertools.islice(finite, FEW_SECTIONS))
        rate = sum(1 / life if life else math.inf for life in lives)
        rate = self._rate + rate * (len(self._copies) / FEW_SECTIONS if len(lives) == FEW_SECTIONS else 1)
        if not (self._copies and 0 < rate < math.inf):
            return 1 / rate if rate else math.inf if lives else None, 0.0
        return area_under(self.survival, self._plants, 1 / rate, self._dated)


def area_under(
    survival: Callable[[Floats], Survival], sections: Sequence[Plant], guess: float, dated: bool = False
) -> tuple[float, float]:
    """The mean time to the first stop of these sections, and its error. `guess` is the mean roughly.

    With `dated`, their inspections and shifts come on dates, and so make kinks without end.
    """
    for horizon in (guess * 32 * 8.0**power for power in itertools.count()):
        (_, left), _, (error, error_left) = np.broadcast_arrays(*survival(np.array([guess, horizon])))
        if not horizon * (left - error_left) > TAIL * guess:
            break
        if left > 1 - TAIL or horizon > guess / TAIL:  # no horizon within reach will do
            raise OutOfReach("the time to the first stop has too long a tail")

    def curves(times: Floats) -> Floats:
        alive, _, error = survival(times)
        return np.column_stack([alive, alive + error])

    if clocks := [clock for each in sections if dated for clock in dated_clocks(each)]:
        settles = all(has_chain(each) for each in sections if not dated_clocks(each))
        integral = partial(
            calendar_of(clocks).area, horizon=horizon, most_times=MOST_READINGS / len(sections), settles=settles
        )
        area = integral(lambda times: curves(times)[:, 0])
        return area, integral(lambda times: curves(times)[:, 1]) - area if error > EXACT else 0.0
    start, head = _head(survival, guess)
    kinks = [kink for each in sections for kink in _kinks(each) if start < kink < horizon]
    edges = np.union1d([start, *doubling(start, horizon)[2:]], kinks)
    end = np.array([horizon])
    tolerance = max(TOLERANCE, error / 20)
    area, raised = fit(curves, edges, end, len(edges) + MOST_PANELS, tolerance).integral(end)[0]
    return head + area, raised - area


def _head(survival: Callable[[Floats], Survival], guess: float) -> tuple[float, float]:
    """A time before which a straight line will do for the curve, since that only falls, and the area up to it."""
    least = 0.0  # of the whole area
    for times in np.split(guess / 16.0 ** np.arange(18), [5, 8]):  # several at once, as a reading visits each section
        for time, alive, stopped in zip(times, *survival(times)[:2], strict=True):
            least = max(least, time * alive)
            if not time * stopped > HEAD * least:
                return time, time * (1 + alive) / 2
    return time, time * (1 + alive) / 2


def _kinks(section: Plant) -> list[float]:
    """Where a life begins, ends or is cut short."""
    lives = [law for key, law in all_laws(section) if key[-1] in ("failure", "length")]
    ages = [each.maintenance.age for each in section.subsystems if each.maintenance]
    return ages + [end for law in lives for end in (law.shortest, law.longest, *law.atoms[0])]
