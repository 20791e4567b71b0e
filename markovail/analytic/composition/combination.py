"""Independent modules, combined through the structure and held against the demand.

Chances and rates are only multiplied and added on the way. So with each raised by its error, a curve of the plant
rises by at least its own.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from markovail.analytic.composition.cycles import dates_of, repeated, retimed
from markovail.analytic.composition.demand import Cells
from markovail.analytic.composition.moments import Columns, Moment
from markovail.analytic.composition.sampled import DownOrUp
from markovail.analytic.curves import BLAME, DETAILS, SINCE, is_instant, is_loss, of_capacity, with_errors
from markovail.analytic.measures import History
from markovail.analytic.modules import Module, Tree
from markovail.analytic.outcomes import Course, SolvedModule
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats, Ints
from markovail.analytic.solvers.calendar import NO_COMMON_PERIOD, common_period
from markovail.analytic.solvers.quadrature import (
    MOST_PANELS,
    NODES,
    POINTS,
    SAME_INSTANT,
    TOLERANCE,
    Panels,
    distinct,
    doubling,
    edges_to,
    fit,
    nodes_of,
    ties,
)
from markovail.analytic.statespace.dates import dated_clocks
from markovail.model import Block, Plant, Row, family_of

BATCH = 2_000_000  # numbers in hand for one step of a diagram, or for one curve of all the modules
MOST_MEMBERS = 10_000
MOST_EDGES = 150_000  # of the modules' curves together
MOST_WORK = 5e9  # branches of a diagram, over all the times
NOISY_TOLERANCE = 1e-8  # of an integral over curves that have errors of their own

Courses = Mapping[SolvedModule, Course]


def only_composed(plant: Plant, row: Row) -> bool:
    """Whether no method gives this row of the plant's course, except as a module for the composer."""
    if plant.tanks or family_of(row.measure) in ("stockout", "state"):
        return False
    dated = plant.profile or plant.shutdowns or (plant.up_when != "structure" and dated_clocks(plant))
    return bool(dated) or is_loss(row.measure)


class Combination:
    """Like modules are solved as one. Any method may raise `OutOfReach`.

    `structure` is given if it is not the tree's own, as when modules have taken in their neighbours. A module in
    `spans` is always solved for those times, which take in all that are asked, so that it can remember its course.
    """

    def __init__(
        self,
        tree: Tree,
        solved: Mapping[Module, SolvedModule],
        structure: Block | None = None,
        spans: Mapping[SolvedModule, Floats] | None = None,
    ) -> None:
        if sum(module.copies for module in solved) > MOST_MEMBERS:
            raise OutOfReach(f"there are more than {MOST_MEMBERS:,} independent parts to combine")
        self._plant, self.moment = tree.plant, Moment(tree, solved, structure or tree.structure)
        self.members, self._copies, self._demand = self.moment.members, self.moment.copies, self.moment.demand
        self._steady: dict[str, float] = {}
        self._spans = spans or {}

    def size(self, max_states: int) -> int:
        """The states of the modules' product, or, if that is past the limit, of the modules together."""
        sizes = [module.states for module in self._copies.elements()]
        return math.prod(sizes) if sum(map(math.log, sizes)) <= math.log(max_states + 0.5) else sum(sizes)

    def history(self, times: Floats, wanted: Collection[str], span: Floats | None = None) -> History:
        """A module that is solved for the same `span` again, in place of these very times, is remembered."""
        if not (curves := self._within_reach(wanted)):
            return {}
        asked = self._asking(curves)
        courses = {
            own: own.course(self._spans.get(own, times if span is None else span), asked) for own in self._copies
        }
        found, since = np.full((2, 2, len(times), len(curves)), np.nan)
        reached = times <= min(course.reach for course in courses.values())
        # Means are integrated on nodes of their own; at time 0 a mean is the value there.
        means, later = np.array([not is_instant(curve) for curve in curves]), reached & (times > 0)
        detail = self.moment.detail_for(curves)
        for own, at in ((~means, later), (np.ones_like(means), reached & ~later)):
            if own.any() and at.any():
                names = list(itertools.compress(curves, own))
                found[np.ix_(np.arange(2), at, own)] = self._instants(names, courses, times[at], detail)
        if means.any() and later.any():
            totals = self._totals(list(itertools.compress(curves, means)), courses, times[later], detail)
            since[np.ix_(np.arange(2), later, means)] = totals
            found[np.ix_(np.arange(2), later, means)] = totals.cumsum(axis=1) / times[later, None]
        periods = with_errors(curves, since.transpose(0, 2, 1))
        return with_errors(curves, found.transpose(0, 2, 1)) | {SINCE + name: own for name, own in periods.items()}

    def steady(self, wanted: Collection[str]) -> dict[str, float]:
        """Costs only add up, so they never need the modules' cycles."""
        new = [curve for curve in wanted if curve not in self._steady]
        if any(map(is_loss, new)):
            self._steady |= self._losses()
        curves = self._within_reach([curve for curve in new if not is_loss(curve)])
        found: dict[str, Floats] = {}
        if cyclic := [curve for curve in curves if curve != "costs" and self.in_step]:
            cyclic += ["planned"] * ("stops" in cyclic)
            period, courses = self._cycles(self._asking(cyclic))
            totals = self._totals(cyclic, courses, np.array([period]), self.moment.detail_for(cyclic), endless=True)
            found |= with_errors(cyclic, totals[:, 0] / period)
        if rest := [curve for curve in curves if curve not in cyclic]:
            courses = {module: constant_course(module, self._asking(rest)) for module in self._copies}
            found |= with_errors(rest, self._instants(rest, courses, np.zeros(1), self.moment.detail_for(rest))[:, 0])
            if "costs" in rest:
                found["costs"] += sum(each.cost / each.every for each in self._plant.shutdowns)
        self._steady |= {name: float(mean) for name, mean in found.items()}
        return self._steady

    @cached_property
    def in_step(self) -> bool:
        """The mean of a product is the product of the means only if at most one factor is periodic."""
        periodic = sum(count for module, count in self._copies.items() if module.periodic)
        return periodic > 1 or self._demand.varies or bool(self._plant.shutdowns)

    def recurs(self, stop_rate: float) -> bool:
        """Whether the plant can stop in every combination of closed classes that its modules may end in."""
        if not (self._plant.shutdowns or self._demand.must_be_met):
            return not (self.in_step and not stop_rate) and self.moment.can_always_stop()
        if stop_rate and any(module.fates()[1:] for module in self._copies):
            raise OutOfReach("the plant can end up in several ways")
        return stop_rate > 0

    def _within_reach(self, wanted: Collection[str]) -> list[str]:
        """A module's stock is no concern of the structure's."""
        graded = of_capacity(wanted)
        if graded and not self._demand.must_be_met and not self.moment.has_capacity:
            wanted, graded = set(wanted) - graded, set()
        return sorted({curve for curve in wanted if ":" not in curve} | graded)

    def _asking(self, curves: Sequence[str]) -> list[str]:
        """What the modules are asked for."""
        return [*curves, DETAILS[self.moment.detail_for(curves)]]

    def _cycles(self, asked: Sequence[str]) -> tuple[float, Courses]:
        """The period of the plant's long run, and each module's course through one that starts like time 0."""
        cycles = {module: module.cycle(asked) for module in self._copies if module.periodic}
        periods = [cycle.period for cycle in cycles.values()] + [each.every for each in self._plant.shutdowns]
        period = common_period(list(dict.fromkeys(periods + [self._demand.every] * self._demand.varies)))
        if sum(period / cycle.period * len(cycle.course.edges) for cycle in cycles.values()) > MOST_EDGES / 2:
            raise OutOfReach(NO_COMMON_PERIOD)
        return period, {
            m: repeated(cycles[m], period) if m in cycles else constant_course(m, asked) for m in self._copies
        }

    def _panels(self, names: Sequence[str], courses: Courses, cuts: Floats, detail: int) -> tuple[Panels, Courses]:
        """Panels on which these curves are polynomials, and the courses as they are quickest to read there.

        If the demand varies, a few curves at a few levels stand in for all.
        """
        edges = edges_to(cuts[-1], *(course.edges for course in courses.values()))
        if any(len(course.edges) > 1 for course in courses.values()):
            edges = np.union1d(edges, doubling(edges[1] / len(self.members), edges[1]))
        if len(edges) > MOST_EDGES or len(edges) * NODES * self.moment.diagram_for(detail).nodes > MOST_WORK:
            raise OutOfReach("the plant's curves have too much detail to combine")
        readings = len(edges) + len(self._demand.levels)
        quick = {module: _tabulated(course, cuts, readings) for module, course in courses.items()}
        tolerance = NOISY_TOLERANCE if any(course.error for course in courses.values()) else TOLERANCE
        levels = np.unique(np.quantile(self._demand.levels, [0, 0.5, 1]))
        plain = [("down" if name == "stops" else name) for name in names] if self._demand.varies else names

        def curves(at: Floats) -> Floats:
            found = np.hstack(self._rates([*plain, *["falls"] * (plain != names)], quick, at, levels, detail)[0])
            return np.maximum(found, 0) if self._demand.varies else found

        return fit(curves, edges, cuts, len(edges) + MOST_PANELS, tolerance), quick

    def _totals(
        self, names: Sequence[str], courses: Courses, cuts: Floats, detail: int, endless: bool = False
    ) -> Floats:
        """Values, then errors: each by curve, and up to each cut from the one before."""
        names, rises = list(names), self._demand.must_be_met and self._demand.varies and "stops" in names
        totals, rising = self._leaps(names, courses, cuts, detail, endless)
        smooth = [name for name in names if name != "planned"]
        panels, quick = self._panels(smooth, courses, cuts, detail)
        edges, found = np.append(panels.starts, cuts[-1]), totals[..., : len(smooth)]
        cells = self._demand.cells(edges, cuts, rising)
        if not (self._demand.varies or any(course.error for course in courses.values())):
            values = np.polynomial.legendre.legvander(POINTS, NODES - 1) @ panels.coefficients[cells.panel]
            np.add.at(found[0], cells.period, np.einsum("cq,cqn->cn", cells.weights, values))
            return np.maximum(totals, 0)
        for own, times, levels, picks in self._batches(cells, edges, detail):
            table = self._rates([*smooth, *["down"] * rises], quick, times, levels, detail, raising=True)
            table = table.reshape(2, len(levels), -1, NODES, table.shape[-1])[:, picks[0], picks[1]]
            sums = np.einsum("cq,scqn->csn", own.weights, table)[..., : len(smooth)]
            if rises:
                sums[:, :, smooth.index("stops")] += np.einsum("cq,scq->cs", own.rises, table[..., -1])
            np.add.at(found.transpose(1, 0, 2), own.period, sums)
        return np.maximum(totals, 0)

    def _batches(
        self, cells: Cells, edges: Floats, detail: int
    ) -> Iterator[tuple[Cells, Floats, Floats, tuple[Ints, Ints]]]:
        """Some cells at a time: with their panels' nodes, their levels, and each cell's level and panel among those."""
        width = max(self.moment.diagram_for(detail).width, len(self._copies), len(self._demand.levels))
        for own in cells.batches(max(1, BATCH // (NODES * width))):
            levels, level = np.unique(own.level, return_inverse=True)
            panels, panel = np.unique(own.panel, return_inverse=True)
            yield own, nodes_of(edges)[panels].ravel(), levels, (level, panel)

    def _weighted(self, edges: Floats, detail: int) -> list[tuple[Floats, Floats, Floats]]:
        """Times, rising levels of demand, and the weights by level and time that make a mean over these panels."""
        cells, found = self._demand.cells(edges, edges[-1:], (np.empty(0),) * 3), list[tuple[Floats, Floats, Floats]]()
        for own, times, levels, picks in self._batches(cells, edges, detail):
            weights = np.zeros((len(levels), len(times) // NODES, NODES))
            weights[picks] = own.weights / edges[-1]
            found.append((times, levels, weights.reshape(len(levels), -1)))
        return found

    def _leaps(
        self, names: Sequence[str], courses: Courses, cuts: Floats, detail: int, endless: bool
    ) -> tuple[Floats, tuple[Floats, Floats, Floats]]:
        """As `_totals`, for what comes at fixed instants; and the steps up in demand at which nothing else changes."""
        totals, end = np.zeros((2, len(cuts), len(names))), cuts[-1] * (1 + SAME_INSTANT)
        leaps = {module: course.leaps for module, course in courses.items() if course.leaps}
        begins = [dates_of(each, 0, end, endless) for each in self._plant.shutdowns]

        def add(name: str, dates: Floats, amounts: Floats) -> None:
            periods = np.searchsorted(cuts * (1 + SAME_INSTANT), dates)
            totals[0, :, names.index(name)] += np.bincount(periods, amounts, len(cuts) + 1)[:-1]

        if "costs" in names:
            for module, own in leaps.items():
                add("costs", own.dates, own.costs * self._copies[module])
            for each, dates in zip(self._plant.shutdowns, begins, strict=True):
                add("costs", dates + each.duration, np.full(len(dates), each.cost))
        steps = np.array(self._demand.steps(end if "stops" in names and self._demand.must_be_met else 0.0))
        steps = steps[:, steps[1] < steps[2]]
        if "stops" in names:
            planned = distinct(np.concatenate([[], *begins]))
            alone = ties(steps[0], distinct(np.concatenate([planned, *(own.dates for own in leaps.values())]))) < 0
            falls = (own.dates[own.falling] for own in leaps.values())
            instants, steps = distinct(np.concatenate([planned, steps[0, ~alone], *falls])), steps[:, alone]
            instants = instants[(instants > SAME_INSTANT * end * endless) & (instants <= end)]
            is_planned = ties(instants, planned) >= 0
            for name, own_instants in {"stops": instants[~is_planned], "planned": instants[is_planned]}.items():
                if name in names and own_instants.size:
                    add(name, own_instants, self._stop_chances(courses, own_instants, detail))
        return totals, (steps[0], steps[1], steps[2])

    def _stop_chances(self, courses: Courses, instants: Floats, detail: int) -> Floats:
        """At instants at which modules and the demand may change together."""
        found, changes = {module: course.at(instants) for module, course in courses.items()}, {}
        for module, chances in self.moment.deciding(found, detail).items():
            change = changes[module] = np.einsum("ab,at->abt", np.eye(len(chances)), chances)
            if (leaps := courses[module].leaps) and (tied := (which := ties(instants, leaps.dates)) >= 0).any():
                if (own := leaps.changes(which[tied])).shape[:2] != change.shape[:2]:
                    raise OutOfReach("a unit with stages changes its capacity at fixed instants")
                change[..., tied] = own
        levels = self._demand.at(instants * (1 - 3 * SAME_INSTANT)), self._demand.at(instants)
        return self.moment.stop_chances(changes, np.array(levels), detail)

    def _instants(self, names: Sequence[str], courses: Courses, times: Floats, detail: int) -> Floats:
        """Values, then errors: each by time and curve. A time sees the leaps and the steps that tie with it."""
        after = {
            module: retimed(own.precise or own, lambda at: at * (1 + SAME_INSTANT)) if own.leaps else own.precise or own
            for module, own in courses.items()
        }
        levels, which = np.unique(self._demand.at(times), return_inverse=True)
        return self._rates(names, after, times, levels, detail, raising=True)[:, which, np.arange(len(times))]

    def _rates(
        self, names: Sequence[str], courses: Courses, times: Floats, levels: Floats, detail: int, raising: bool = False
    ) -> Floats:
        """By level, time and curve: each curve, or the rate whose mean it is; and then how far off those may be."""
        stride = max(1, BATCH // max(self.moment.diagram_for(detail, names).width, len(courses)))
        found = [
            _raised(lambda own: self.moment.curves(names, own, levels, detail), courses, at, raising)
            for at in np.split(times, np.arange(stride, len(times), stride))
        ]
        return np.concatenate(found, axis=2)

    def _losses(self) -> dict[str, float]:
        """Every one of the long run, from one pass."""
        asked = ["uptime", DETAILS[BLAME]]
        if self.in_step:
            period, courses = self._cycles(asked)
            panels, courses = self._panels(["shortfall"], courses, np.array([period]), BLAME)
            batches = self._weighted(np.append(panels.starts, period), BLAME)
        else:
            courses = {module: constant_course(module, asked) for module in self._copies}
            batches = [(np.zeros(1), np.ones(1), np.ones((1, 1)))]
        totals = np.zeros((2, len(names := self.moment.losers)))
        for times, levels, weights in batches:
            totals += _raised(lambda own: self.moment.losses(own, times, levels, weights), courses, times)  # noqa: B023
        means = with_errors(names, np.maximum(totals, 0) / self._demand.mean)
        return {name: float(each) for name, each in means.items()}


def _raised(combine: Callable[[Columns], Floats], courses: Courses, times: Floats, raising: bool = True) -> Floats:
    """What is made of the courses at these times, and then how much more with each raised by its error."""
    found = {module: own.at(times) for module, own in courses.items()}
    values = combine(found)
    if raising and (raised := {m: found[m] + own.error(times) for m, own in courses.items() if own.error}):
        return np.array([values, np.maximum(combine(found | raised) - values, 0)])
    return np.array([values, np.zeros_like(values)])


def _tabulated(course: Course, times: Floats, readings: int) -> Course:
    """A costly course as polynomials, if other modules' panels or the demand's steps have it read far more often."""
    edges = edges_to(times[-1], course.edges)
    if not course.costly or readings <= max(100, 2 * len(edges)):
        return course
    return replace(course, at=fit(course.at, edges, times, len(edges) + MOST_PANELS).at, costly=False)


def constant_course(module: SolvedModule, wanted: Collection[str]) -> Course:
    def always(row: Floats) -> Callable[[Floats], Floats]:
        return lambda times: row[None].repeat(len(times), axis=0)

    error = always(module.mean_error(wanted)) if isinstance(module, DownOrUp) else None
    return Course(always(module.mean(wanted)), np.zeros(1), error=error)
