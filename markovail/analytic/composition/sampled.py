"""A module that is known only by its figures: solved at nodes, with polynomials between.

Without this, `pairs-worn` cannot be validated, and `bus-depot` takes three times as long.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from numpy.polynomial import legendre

from markovail.analytic.curves import BLAME, is_instant
from markovail.analytic.measures import COST_RATE, Survival
from markovail.analytic.outcomes import PLAIN_COLUMNS, Course, Cycle, Outcomes, down_or_up, faces_of
from markovail.analytic.results import Exact, Unsolved
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats
from markovail.analytic.solvers.quadrature import Panels, doubling, fit, nodes_of
from markovail.analytic.statespace.dates import EARLY_TICKS, INSTANT_REPAIRS, REPAIRS, TICKS, dated_clocks
from markovail.analytic.structures import capacities
from markovail.analytic.twin import all_laws
from markovail.model import Basis, Figure, Plant, Row

EXACT_TOLERANCE, ROUGH_TOLERANCE = 1e-7, 1e-4  # of the polynomials, for exact figures and for others
MOST_EDGES = 1500
MORE_PANELS = 150

_TOO_ROUGH = "a module's curves have too much detail to combine"
_DOWN, _UP, _STOPS, _COSTS = range(4)  # the curves; those from `_STOPS` on are totals up to t
_MEASURES = {_STOPS: "failures", _COSTS: "profit"}


class _Figures:
    """A plant's curves, from a way to `solve` it for any rows. `bases` gathers those of the figures that are read."""

    _up = "availability"

    def __init__(self, plant: Plant, solve: Callable[[Sequence[Row]], Exact]) -> None:
        self.plant, self._solve = plant, solve
        self.bases: set[Basis] = set()
        self.methods: dict[str, None] = {}
        self.states = 1
        self._known: dict[Row, Figure] = {}

    def figures(self, rows: Sequence[Row]) -> list[Figure]:
        if new := [row for row in dict.fromkeys(rows) if row not in self._known]:
            found = self._solve(new)
            self.states = max(self.states, found.states)
            self.methods |= dict.fromkeys(filter(None, [found.method.split(" (")[0]]))
            self._known |= found.values
        figures = [self._known[row] for row in rows]
        if cause := next((each.cause for each in figures if each.absence == "out_of_reach"), None):
            raise Unsolved(cause)
        self.bases |= {each.basis for each in figures}
        return figures

    def curves(self, times: Floats, totals: Collection[int] = ()) -> Floats:
        """Values, then errors: each by time and curve."""
        found = np.zeros((2, len(times), 4))
        measures = {_UP: self._up} | {curve: _MEASURES[curve] for curve in totals}
        figures = iter(self.figures([Row(measure, time) for measure in measures.values() for time in times.tolist()]))
        for curve in measures:
            value, rest, error = np.array(
                [(each.value, each.complement or 0.0, each.error) for each in itertools.islice(figures, len(times))]
            ).T
            if curve == _UP:
                found[:, :, _DOWN] = rest, error
            found[:, :, curve] = np.abs(value), error
        return found

    def table(self, times: Floats, totals: Collection[int]) -> tuple[Panels, Floats]:
        """Up to each time: the chances and the totals' rates; and each panel's errors."""
        seen: list[tuple[Floats, Floats]] = []

        def sample(at: Floats) -> Floats:
            values, errors = self.curves(at, totals)
            seen.append((at, errors))
            return values

        edges = self._edges(times)
        rough = self.curves(nodes_of(edges).ravel(), totals)[1].any()
        tolerance = ROUGH_TOLERANCE if rough else EXACT_TOLERANCE
        panels = fit(sample, edges, times, len(edges) + MORE_PANELS, tolerance)
        errors = np.zeros((len(panels.starts), 4))
        for at, own in seen:
            np.maximum.at(errors, np.searchsorted(panels.starts, at, side="right") - 1, own)
        errors += (errors > 0) * np.abs(panels.coefficients[:, -2:]).sum(axis=1)
        errors[:, _STOPS:] = (
            np.diff(np.maximum.accumulate(errors[:, _STOPS:]), axis=0, prepend=0) / panels.widths[:, None]
        )
        return _with_slopes(panels, times, 100 * tolerance), errors

    def _edges(self, times: Floats) -> Floats:
        """Graded after time 0 and each date, with the kinks that fixed lengths make."""
        horizon, laws = times[-1], [law for _, law in all_laws(self.plant)]
        ends = {end for law in laws for end in (law.shortest, law.longest, *law.atoms[0]) if 0 < end < math.inf}
        ends |= {each.maintenance.age for each in self.plant.subsystems if each.maintenance}
        shortest = min([horizon, *(law.mean for law in laws if law.mean)])
        graded = np.union1d(doubling(2 * shortest, horizon), np.outer(sorted(ends), [1, 2, 3]))
        edges = [graded, times[: 50 * (len(times) <= 50)]]
        for each in (
            own for own in dated_clocks(self.plant) if own.step not in (REPAIRS, EARLY_TICKS, TICKS, INSTANT_REPAIRS)
        ):
            if horizon / each.every * np.count_nonzero(graded < each.every) > MOST_EDGES:
                raise OutOfReach(_TOO_ROUGH)
            dates = np.arange(each.first, horizon, each.every)
            edges.append(np.add.outer(dates, graded[graded < each.every]).ravel())
        found = np.unique(np.clip(np.concatenate(edges), 0, horizon))
        if len(found) > MOST_EDGES:
            raise OutOfReach(_TOO_ROUGH)
        return found[np.diff(found, append=math.inf) > 1e-10 * found]


def _with_slopes(panels: Panels, times: Floats, tolerance: float) -> Panels:
    """With each total replaced by its rate. What the polynomials miss at an edge is spread over the panel before."""
    totals = panels.coefficients[:, :, _STOPS:]
    ends = totals.sum(axis=1)
    missed = np.vstack([(-1.0) ** np.arange(totals.shape[1]) @ totals[1:] - ends[:-1], np.zeros_like(ends[0])])
    asked = times[np.minimum(np.searchsorted(times, panels.starts, side="right"), len(times) - 1)]
    if (np.abs(missed) > tolerance * np.abs(panels.at(asked)[:, _STOPS:])).any():
        raise OutOfReach("a module stops at fixed instants")
    slopes = np.zeros_like(totals)
    slopes[:, :-1] = 2 * legendre.legder(totals, axis=1)
    slopes[:, 0] += missed
    rates = slopes / panels.widths[:, None, None]
    return replace(panels, coefficients=np.concatenate([panels.coefficients[:, :, :_STOPS], rates], axis=2))


class SampledSection(_Figures):
    """Up to its first stop. The `rows` that were asked for are solved as they are, and other times interpolated."""

    _up = "reliability"

    def __init__(self, plant: Plant, solve: Callable[[Sequence[Row]], Exact], rows: Sequence[Row]) -> None:
        super().__init__(plant, solve)
        self._asked = {row.time for row in rows}
        self._reach = 0.0

    def survival(self, times: Floats) -> Survival:
        if self._asked.issuperset(times.tolist()):
            values, errors = self.curves(times)
        else:
            if times.max() > self._reach:
                self._reach = max(times.max(), 4 * self._reach)
                self._table = self.table(np.array([self._reach]), ())
            values, errors = _read(*self._table, times)
        alive, stopped = np.clip(values[:, [_UP, _DOWN]], 0, 1).T
        return Survival(alive, stopped, errors[:, _UP])

    def mttf(self) -> float | None:
        (found,) = self.figures([Row("mttf")])
        return math.inf if found.absence == "too_large" else found.value


class DownOrUp:
    """A module that is known only as a whole, with errors. For its capacity, it must have only one when it is up."""

    plant: Plant

    def means(self, wanted: Collection[str]) -> Floats:
        """Values, then errors: of its long-run chances of being down and up, and its rates of stops and of cost."""
        raise NotImplementedError

    def outcomes(self, names: Sequence[str], detail: int) -> Outcomes:
        if not detail:
            return down_or_up(names[0])
        if detail == BLAME and not isinstance(faces_of(self.plant)[0], str):
            raise OutOfReach("a module is known only as a whole, so its losses cannot be shared out")
        if len(levels := capacities(self.plant.tree, self.plant)) > 1:
            raise OutOfReach("the plant has too many levels of capacity to combine")
        return Outcomes({names[0]: np.array([False, True])}, {names[0]: np.array([0, *levels])}, np.array([[1, 0]]))

    def mean(self, wanted: Collection[str] = ()) -> Floats:
        return np.maximum(self.means(wanted)[0, PLAIN_COLUMNS], 0)

    def mean_error(self, wanted: Collection[str]) -> Floats:
        return self.means(wanted)[1, PLAIN_COLUMNS]

    def fates(self) -> list[Flags]:
        return [self.means(())[0, :_COSTS] > 0]

    def cycle(self, wanted: Collection[str] = ()) -> Cycle:
        raise OutOfReach("dates or lives of fixed lengths keep modules in step")


class Sampled(_Figures, DownOrUp):
    @cached_property
    def periodic(self) -> bool:
        return keeps_in_step(self.plant)

    def course(self, times: Floats, wanted: Collection[str]) -> Course:
        precise = course_of(self.curves, np.zeros(1))
        if all(map(is_instant, wanted)) or not times.any():
            return precise
        totals = [_STOPS] * ("stops" in wanted) + [_COSTS] * ("costs" in wanted)
        panels, errors = self.table(times[times > 0], totals)
        return replace(course_of(partial(_read, panels, errors), panels.starts), precise=precise)

    def means(self, wanted: Collection[str]) -> Floats:
        share, cycle = self.figures([Row("steady_availability"), Row("mtbf")])
        cost = self.figures([Row(COST_RATE)])[0] if "costs" in wanted else Figure(0.0)
        if cycle.value is None and share.value and share.complement:
            raise OutOfReach("a module can end up in more than one way")
        rate = 1 / cycle.value if cycle.value else 0.0
        error = cycle.error * rate / max((cycle.value or 1.0) - cycle.error, 1e-300)
        return np.array(
            [[share.complement, share.value, rate, cost.value], [share.error, share.error, error, cost.error]]
        )


def course_of(read: Callable[[Floats], Floats], edges: Floats) -> Course:
    """Only the rates may dip under 0, since their slips must cancel in the total."""
    least = np.array([0, 0, -math.inf, -math.inf])
    return Course(
        lambda at: np.maximum(read(at)[0], least)[:, PLAIN_COLUMNS],
        edges,
        error=lambda at: read(at)[1][:, PLAIN_COLUMNS],
    )


def keeps_in_step(plant: Plant) -> bool:
    """Whether its chances may never settle, as it has dates or lives of fixed lengths."""
    return bool(dated_clocks(plant)) or any(law.atoms[0].size for key, law in plant.laws() if key[-1] == "failure")


def _read(panels: Panels, errors: Floats, times: Floats) -> Floats:
    return np.array([panels.at(times), errors[np.searchsorted(panels.starts, times, side="right") - 1]])
