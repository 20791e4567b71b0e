"""A module that shutdowns make new: after each it starts again, as a plant whose other dates are counted from then."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from markovail.analytic.composition.cycles import dates_of, mean_of
from markovail.analytic.curves import BLAME, DROPS, UP, detail_of
from markovail.analytic.outcomes import Course, Cycle, Layout, Leaps, Outcomes, SolvedModule, faces_of
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.analytic.solvers.calendar import MOST_DATES, TOO_MANY_DATES, common_period
from markovail.analytic.solvers.quadrature import SAME_INSTANT, WEIGHTS, distinct, nodes_of
from markovail.analytic.statespace.dates import dated_clocks
from markovail.analytic.twin import phases, shifts, starts_at_random
from markovail.model import Inspection, Mode, Plant, Shutdown, Subsystem
from markovail.model.structure import appearances_in

SLIVER = 1e-9  # of a date


def renewals_of(module: Plant) -> list[Shutdown]:
    """The shutdowns that leave nothing of its past. Orders, hours, an overhaul and a shock's age outlast them."""
    if not module.shutdowns or module.spares or module.overhaul or shifts(module) or starts_at_random(module):
        return []
    if any(phases(cause.failure) not in (0, 1) for cause in module.common_causes):
        return []
    return [each for each in module.shutdowns if each.renews and len(module.stopped_by(each)) == len(module.subsystems)]


class _Runs(NamedTuple):
    """From one renewal to the next: its start, how long it is until the shutdown that ends it, and its plant."""

    starts: Floats
    lengths: Floats
    plants: Sequence[Plant]


class Renewed:
    """`solve` is given the module from a renewal on. That keeps the next shutdown only if it costs anything then.

    It has one fate, unless other `fates` are given.
    """

    periodic = True

    def __init__(
        self,
        plant: Plant,
        renewals: Sequence[Shutdown],
        solve: Callable[[Plant], SolvedModule],
        fates: Callable[[], list[Flags]] | None = None,
    ) -> None:
        self._fates = fates
        self._plant, self._renewals, self._solve = plant, renewals, cache(solve)
        self._first = self._solve(self._runs(0, 0, False).plants[0])
        self._names = [str(index) for index in range(len(faces_of(plant)))]

    @property
    def states(self) -> int:
        return self._first.states

    def outcomes(self, names: Sequence[str], detail: int) -> Outcomes:
        return self._first.outcomes(names, detail)

    def course(self, times: Floats, wanted: Collection[str]) -> Course:
        return self._course(0.0, times, wanted)

    def cycle(self, wanted: Collection[str] = ()) -> Cycle:
        clocks = dated_clocks(self._plant)
        period, own = common_period([each.every for each in clocks]), self._renewals[0]
        settled = max(each.first - each.every for each in clocks)
        origin = own.start + own.duration + own.every * max(math.ceil((settled - own.start) / own.every), 0)
        return Cycle(period, origin, self._course(origin, np.array([period]), wanted))

    def mean(self, wanted: Collection[str] = ()) -> Floats:
        return mean_of(self.cycle(wanted), self._layout(UP).cost)

    def fates(self) -> list[Flags]:
        return self._fates() if self._fates else [np.ones(self._layout(UP).cost, bool)]

    def _layout(self, detail: int) -> Layout:
        return Layout.of(self.outcomes(self._names, UP), self.outcomes(self._names, detail))

    def _runs(self, origin: float, horizon: float, paying: bool) -> _Runs:
        """Those from a renewal at `origin` that begin by the horizon, which is counted from there as they are."""
        if sum(horizon / each.every for each in self._renewals) > MOST_DATES / 10:
            raise OutOfReach(TOO_MANY_DATES)
        end = origin + horizon + max(each.start + each.every for each in self._renewals)
        table = np.vstack([np.add.outer(dates_of(e, origin, end), [0, e.duration]) for e in self._renewals])
        begins, ends = np.sort(table[table[:, 1] > origin * (1 + SAME_INSTANT)], axis=0).T
        starts = np.append(origin, ends[ends <= (origin + horizon) * (1 + 3 * SAME_INSTANT)])
        lengths = np.maximum(begins[: len(starts)] - starts, 0)
        plants = [_from(self._plant, *each, paying) for each in zip(starts.tolist(), lengths.tolist(), strict=True)]
        return _Runs(starts - origin, lengths, plants)

    def _course(self, origin: float, times: Floats, wanted: Collection[str]) -> Course:
        paying, detail = "costs" in wanted and _has_costs(self._plant), detail_of(wanted)
        starts, lengths, plants = self._runs(origin, horizon := float(times.max()), paying)
        spans, slack = np.diff(starts, append=max(horizon, starts[-1])), SAME_INSTANT * origin
        numbers = {plant: number for number, plant in enumerate(dict.fromkeys(plants))}
        kinds = np.array([numbers[plant] for plant in plants])

        def placed(at: Floats) -> tuple[Ints, Floats, Flags]:
            runs = np.searchsorted(starts, at * (1 + SAME_INSTANT) + slack, side="right") - 1
            since, near = at - starts[runs], 3 * (SAME_INSTANT * at + slack)
            return runs, since * (since > near), since + near / 3 >= lengths[runs]

        asked = placed(times)[1]
        longest = (spans if paying else np.minimum(spans, lengths)).max()
        asked = np.unique(np.append(np.minimum(asked, longest), longest))
        courses = [self._alike(plant, detail).course(asked, wanted) for plant in numbers]
        layout = self._layout(detail)
        stopped = self._stopped(layout, detail, courses[0].at(np.zeros(1)).shape[1])

        def joined(readers: Sequence[Callable[[Floats], Floats] | None], row: Floats) -> Callable[[Floats], Floats]:
            def read(at: Floats) -> Floats:
                (runs, since, shut), found = placed(at), np.zeros((len(at), len(row)))
                for kind, reader in enumerate(readers):
                    if reader and (own := (kinds[runs] == kind) & (paying | ~shut)).any():
                        found[own] = reader(since[own])
                return found if paying else np.where(shut[:, None], row, found)

            return read

        def whole(own: Sequence[Course]) -> Course:
            error = joined([each.error for each in own], 0 * stopped) if any(each.error for each in own) else None
            return Course(joined([each.at for each in own], stopped), starts, error=error)

        precise = whole([each.precise or each for each in courses])
        courses = [_blunted(each, SLIVER * (origin + starts[-1])) for each in courses]
        course, turns = whole(courses), distinct(np.concatenate([starts[1:], starts + lengths]))
        inner = [
            (start, courses[kind], own)
            for start, kind, own in zip(starts, kinds, spans if paying else lengths, strict=True)
        ]
        edges = np.concatenate([[0], turns, *(start + own.edges[own.edges < end] for start, own, end in inner)])
        reach = min((start + own.reach for start, own, end in inner if own.reach < end), default=math.inf)
        deciding = layout.graded if detail == DROPS else layout.chances
        leaps = leaps_at(turns[turns > 0], lambda at: precise.at(at)[:, deciding], 3 * slack, inner)
        return replace(course, edges=edges, reach=reach, leaps=leaps, precise=precise, costly=courses[0].costly)

    def _alike(self, plant: Plant, detail: int) -> SolvedModule:
        own = self._solve(plant)
        for each in (UP, detail):
            one, other = (module.outcomes(self._names, each) for module in (own, self._first))
            if not all(map(np.array_equal, *([own.falls, *own.heights.values()] for own in (one, other)))):
                raise OutOfReach("a module shows other outcomes after a shutdown than before it")
        return own

    def _stopped(self, layout: Layout, detail: int, columns: int) -> Floats:
        """The row of a course while all is shut down. Whichever part is blamed then, the loss is the shutdown's."""
        row = np.zeros(columns)
        for each, own in {UP: layout.chances, detail: layout.graded if detail else layout.chances}.items():
            down = ~np.any([*self.outcomes(self._names, each).up.values()], axis=0)
            row[own] = down
        first = layout.shares.start
        for face in (each for each in faces_of(self._plant) if detail == BLAME and not isinstance(each, str)):
            row[first : first + len(down)], first = down, first + appearances_in(face) * len(down)
        return row


def _blunted(course: Course, sliver: float) -> Course:
    """With its mean up to so short a time. A new unit's rate may be infinite, and a late date cannot resolve that."""
    edges = np.concatenate([[0], course.edges[(course.edges > 0) & (course.edges < sliver)], [sliver]])
    if len(edges) < 3:
        return course
    mean = np.outer(np.diff(edges), WEIGHTS / 2).ravel() @ course.at(nodes_of(edges).ravel()) / sliver
    return replace(
        course,
        at=lambda times: np.where(times[:, None] < sliver, mean, course.at(times)),
        edges=np.append(sliver, course.edges[course.edges > sliver]),
    )


def leaps_at(
    turns: Floats, chances: Callable[[Floats], Floats], slack: float, inner: Sequence[tuple[float, Course, float]] = ()
) -> Leaps:
    """The leaps of a module that is wholly shut down just before each of the `turns`, or just after.

    Between them it follows the `inner` courses, each from a start and for so long.
    """
    table = [np.column_stack([turns, np.tile([1, 0, -1, -1], (len(turns), 1))])]
    for number, (start, course, length) in enumerate(inner):
        if own := course.leaps:
            rows = np.column_stack([start + own.dates, own.falling, own.costs, *np.indices((1, len(own.dates)))[:, 0]])
            table.append(np.add(rows, [0, 0, 0, number, 0])[own.dates <= length * (1 + SAME_INSTANT)])
    times, falling, costs, runs, places = np.vstack(table).T
    dates = distinct(times)
    which = np.searchsorted(dates, times, side="right") - 1
    rows = np.unique(which, return_index=True)[1]  # a turn's own, where it has one

    def changes(picks: Ints) -> Floats:
        before, after = chances(dates[picks] * (1 - 3 * SAME_INSTANT) - slack), chances(dates[picks])
        found, own_runs = np.einsum("ta,tb->abt", before, after), runs[rows[picks]].astype(int)
        for run in np.unique(own_runs[own_runs >= 0]).tolist():
            leaps = inner[run][1].leaps
            assert leaps is not None
            if (own := leaps.changes(places[rows[picks[own_runs == run]]].astype(int))).shape[0] != len(found):
                raise OutOfReach("a unit with stages changes its capacity at fixed instants")
            found[..., own_runs == run] = own
        return found

    return Leaps(dates, np.bincount(which, falling) > 0, np.bincount(which, costs).astype(float), changes)


def _has_costs(module: Plant) -> bool:
    """Whether anything can be paid while it is shut down."""
    if any(crew.cost or crew.visit_cost for crew in module.crews):
        return True
    return any(
        each.repair_cost or (each.maintenance and each.maintenance.cost) or any(way.repair_cost for way in each.modes)
        for each in module.subsystems
    )


def _from(module: Plant, start: float, length: float, paying: bool) -> Plant:
    """With dates counted from this start, and the shutdowns that begin within this length, or if paying at its end."""

    def first(date: float, every: float) -> float:
        later = date + every * max(math.ceil((start * (1 - SAME_INSTANT) - date) / every), 0) - start
        return float(f"{later:.13g}") if later > 3 * SAME_INSTANT * start else 0.0

    def inspected(part: Mode | Subsystem) -> Inspection | None:
        return part.inspection and Inspection(
            part.inspection.every, first(part.inspection.start, part.inspection.every)
        )

    subsystems = (
        replace(each, inspection=inspected(each), modes=tuple(replace(m, inspection=inspected(m)) for m in each.modes))
        for each in module.subsystems
    )
    renewals, end = renewals_of(module), length + (3 if paying else -3) * SAME_INSTANT * (start + length)
    moved = (replace(e, first=first(e.start, e.every), renews=e.renews and e not in renewals) for e in module.shutdowns)
    return replace(module, subsystems=tuple(subsystems), shutdowns=tuple(each for each in moved if each.start < end))
