"""What a plant loses with one module swapped for another, for all such swaps at once.

At each moment the plant's loss is linear in any one module's chances. So one pass back through the diagram, which gives
the loss given each outcome of each module, answers for every swap.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from markovail.analytic.composition.combination import Combination, constant_course
from markovail.analytic.composition.cycles import retimed
from markovail.analytic.composition.demand import excess
from markovail.analytic.composition.diagram import Diagram, Shown
from markovail.analytic.composition.logic import Logic
from markovail.analytic.curves import DETAILS, LEVELS, UP, is_instant
from markovail.analytic.modules import Module, Tree
from markovail.analytic.outcomes import DOWN, Course, Layout, Outcomes, SolvedModule, distinct_columns
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.quadrature import SAME_INSTANT, edges_to
from markovail.model import AtLeast, Block

BATCH = 20_000_000  # numbers in hand for a diagram, or for all the modules' chances
_STEP = 1e-40  # of time, in the imaginary direction

Courses = Mapping[SolvedModule, Course]
Moments = tuple[Floats, Floats, Floats]
"""Times, rising levels of demand, and weights by level and time."""


class Swapped(NamedTuple):
    """The plant's loss after a swap, how much less that is than before, and how far off the two modules make either."""

    loss: float
    gain: float
    error: float


class _Table:
    """One solved module's heights by face and outcome, with its units' vote already taken."""

    def __init__(self, solved: SolvedModule, copies: int, needed: int, faces: int, detail: int) -> None:
        names = [str(face) for face in range(faces)]
        self.solved, self._copies, self._plain = solved, copies, solved.outcomes(names, UP)
        shown = solved.outcomes(names, detail)
        self._layout, self._detail = Layout.of(self._plain, shown), detail
        self.heights = np.array([shown.heights[name] for name in names])
        if copies > 1:
            self._vote = _diagram(
                names[0], {names[0]: AtLeast(needed, tuple(names * copies))}, [shown] * copies, detail
            )
            self.heights = self._vote.heights if isinstance(self._vote, Diagram) else np.array([[DOWN, 0.0]])

    def chances(self, columns: Floats, stops: bool) -> Floats:
        """By outcome and case. With `stops`, a small imaginary step of the module's falls is added.

        The imaginary part of the plant's chance of being down is then its rate of stops, times that step.
        Squire and Trapp, SIAM Review 40(1), 1998.
        """
        own = columns[:, self._layout.graded if self._detail else self._layout.chances].T
        if stops:
            moves = np.eye(len(own))[self._plain.falls]
            own = own + 1j * _STEP * (moves[:, 1] - moves[:, 0]).T @ columns[:, self._layout.falls].T
        return own if self._copies == 1 else self._vote.ends([own] * self._copies)


class _Choices:
    """The tables of a module and of its swaps, over all the outcomes that any has. The last outcome is the best."""

    def __init__(self, tables: Sequence[_Table]) -> None:
        heights = np.hstack([each.heights for each in tables])
        heights = np.column_stack([heights, heights.max(axis=1), np.full(len(heights), DOWN)])
        examples, which = distinct_columns(heights)
        self.tables, self.heights = tables, heights[:, examples]
        self._rows = np.split(which[:-2], np.cumsum([each.heights.shape[1] for each in tables])[:-1])

    def outcomes(self, names: Sequence[str]) -> Outcomes:
        """With a fall from the best to each."""
        each = np.arange(self.heights.shape[1])
        up, capacity = (dict(zip(names, own, strict=True)) for own in (self.heights >= 0, np.maximum(self.heights, 0)))
        return Outcomes(up, capacity, np.column_stack([np.full_like(each, each[-1]), each]))

    def chances(self, columns: Mapping[SolvedModule, Floats], stops: bool) -> Floats:
        """By table, outcome and case."""
        own = [each.chances(columns[each.solved], stops) for each in self.tables]
        found = np.zeros((len(own), self.heights.shape[1], own[0].shape[1]), own[0].dtype)
        for table, rows, chances in zip(found, self._rows, own, strict=True):
            np.add.at(table, rows, chances)
        return found


class Swaps(Combination):
    """`swaps` has the modules that may stand in the place of each. Any method may raise `OutOfReach`."""

    def __init__(
        self,
        tree: Tree,
        solved: Mapping[Module, SolvedModule],
        structure: Block,
        swaps: Mapping[Module, Sequence[SolvedModule]],
    ) -> None:
        super().__init__(tree, solved, structure)
        self._structure, self._is_cyclic = structure, self.in_step  # of the plant as it is
        self._options = {module: (own, *swaps[module]) for module, own in solved.items()}
        self._copies = Counter(own for options in self._options.values() for own in options)

    def losses(self, curve: str, time: float | None) -> dict[Module, list[Swapped]]:
        """Of `down` at a time; or the mean of `downtime`, `stops` or `shortfall` up to it, or in the long run."""
        detail, stops = LEVELS if curve == "shortfall" or self._demand.must_be_met else UP, curve == "stops"
        if stops and (detail or self._plant.shutdowns):
            raise OutOfReach("stops that come of the calendar or of the demand are not linear in a module's chances")
        kinds = {
            module: (own, module.copies, module.needed, len(module.names)) for module, own in self._options.items()
        }
        shared = {kind: _Choices([_Table(own, *kind[1:], detail) for own in kind[0]]) for kind in set(kinds.values())}
        choices = [shared[kind] for kind in kinds.values()]
        shown = [own.outcomes(module.names) for module, own in zip(kinds, choices, strict=True)]
        diagram = _diagram(self._structure, {}, shown, detail)
        courses, moments = self._moments(curve, time, detail)
        if stops and any(each.leaps and each.leaps.falling.any() for each in courses.values()):
            raise OutOfReach("a module stops at fixed instants")
        totals = [np.zeros((3, len(own.tables))) for own in choices]
        stride = max(1, BATCH // (diagram.nodes + sum(len(own.tables) * own.heights.shape[1] for own in choices)))
        for times, levels, weights in (own for each in moments for own in _in_batches(each, stride)):
            columns = {module: course.at(times) for module, course in courses.items()}
            raised = {m: columns[m] + course.error(times) for m, course in courses.items() if course.error}
            chances = {own: own.chances(columns, stops) for own in shared.values()}
            slips = {own: own.chances(columns | raised, stops) - chances[own] for own in chances} if raised else {}
            worths = self._worths(diagram, curve, [chances[own][0] for own in choices], levels, weights)
            for total, own, (given, rises) in zip(totals, choices, worths, strict=True):
                found = partial(_summed, stops=stops)
                total[:2] += found(chances[own], given), found(chances[own][:1] - chances[own], rises)
                total[2] += np.abs(found(slips[own] + slips[own][:1], rises)) if slips else 0
        return {
            module: [Swapped(*own) for own in total.T[1:].tolist()] for module, total in zip(kinds, totals, strict=True)
        }

    def _worths(
        self, diagram: Diagram | Logic, curve: str, chances: Sequence[Floats], levels: Floats, weights: Floats
    ) -> Iterator[tuple[Floats, Floats]]:
        """For each module, by outcome and case: the weighted loss given that outcome, and its rise from the best's."""
        if isinstance(diagram, Logic):
            given = [own[:, 0] * weights.sum(axis=0) for own in diagram.given(chances)]
            if curve != "stops":
                return zip(given, (own * weights.sum(axis=0) for own in diagram.criticality(chances)), strict=True)
        elif curve == "shortfall":
            given = diagram.given(chances, excess(-levels[::-1], weights[::-1], -np.maximum(diagram.heights[0], 0)))
        else:
            unmet = np.cumsum(np.vstack([np.zeros_like(weights[:1]), weights[::-1]]), axis=0)[::-1]
            given = diagram.given(chances, unmet[self._demand.needed(levels).searchsorted(diagram.heights[0], "right")])
        return ((own, own - own[-1]) for own in given)

    def _moments(self, curve: str, time: float | None, detail: int) -> tuple[Courses, list[Moments]]:
        """The courses, and where to read them. The weights make a mean."""
        asked, one = [curve, DETAILS[detail]], np.ones((1, 1))
        if time is None and not self._is_cyclic:
            return {each: constant_course(each, asked) for each in self._copies}, [(np.zeros(1), np.ones(1), one)]
        if time is None:
            end, courses = self._cycles(asked)
        else:
            end, at = time, np.array([time])
            courses = {each: each.course(at, asked) for each in self._copies}
            if any(each.reach < time for each in courses.values()):
                raise OutOfReach("no solver can follow the plant so far")
            if is_instant(curve) or not time:
                late = {m: retimed(own.precise or own, lambda t: t * (1 + SAME_INSTANT)) for m, own in courses.items()}
                return late, [(at, self._demand.at(at), one)]
        own = {each: courses[each] for each in self.moment.copies}
        panels, quick = self._panels([curve], own, np.array([end]), detail)
        edges = edges_to(end, panels.starts, *(each.edges for each in courses.values()))
        return {**courses, **quick}, self._weighted(edges, detail)


def _diagram(structure: Block, votes: Mapping[str, AtLeast], shown: Sequence[Outcomes], detail: int) -> Diagram | Logic:
    if not detail:
        return Logic(structure, votes, shown)
    rows = [
        Shown({name: own[None] for name, own in each.heights.items()}, np.zeros(each.count, bool)) for each in shown
    ]
    return Diagram(structure, votes, rows)


def _in_batches(moments: Moments, stride: int) -> Iterator[Moments]:
    times, levels, weights = moments
    return ((times[at : at + stride], levels, weights[:, at : at + stride]) for at in range(0, len(times), stride))


def _summed(chances: Floats, worth: Floats, stops: bool) -> Floats:
    total = np.einsum("toc,oc->t", chances, worth)
    return total.imag / _STEP if stops else total
