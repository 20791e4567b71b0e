"""The best of the continuous parameters, where their figures are solved and so are smooth.

Along one parameter it scans the range, finds where a constraint starts to bind by Brent's root finder, and refines each
promising point of the scan by Brent's minimiser (Algorithms for Minimization without Derivatives, 1973). Several
parameters are first moved together by COBYQA (Ragonneau, PhD thesis, Hong Kong Polytechnic University, 2022).
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import optimize

from markovail.figures import Solver
from markovail.parametric.variables import Variables
from markovail.simulation.settings import Progress, Settings
from markovail.studies.optimise.candidates import (
    TIE,
    Candidate,
    Setting,
    best_of,
    candidate_at,
    line_through,
    scale_of,
    scan,
)
from markovail.studies.optimise.problem import Problem

_SCAN = 21  # points along one parameter
_SCAN_OF_SEVERAL = {2: 7, 3: 4}  # points along each, and otherwise 3
_STARTS = 3  # of the scan's best points, which are refined
_STEPS = 15  # about how many solutions a refinement takes for each parameter, for the report of progress
_PRECISION, _ROUGH_PRECISION = 1e-8, 1e-3  # of a range, for exact figures and for bounded or fitted ones
_FAR = 1e6  # stands for what has no figure, since the optimisers take no infinity


class ExactSearch:
    """`tried` holds each candidate. One that no method solves closely enough has no figures."""

    def __init__(self, variables: Variables, problem: Problem, solver: Solver, settings: Settings) -> None:
        self.variables, self.problem, self.solver, self.progress = variables, problem, solver, settings.progress
        self.tolerance = settings.tolerance
        self.tried: dict[tuple[float, ...], Candidate] = {}
        count = len(problem.spans)
        self.across = _SCAN if count == 1 else _SCAN_OF_SEVERAL.get(count, 3)
        together = _STARTS * _STEPS * count + _SCAN * count if count > 1 else 0
        self.expected = problem.combinations * (self.across**count + _STEPS * count + together) + _STEPS * count

    def at(self, setting: Setting) -> Candidate:
        key = tuple(setting[name] for name in self.problem.names)
        if key not in self.tried:
            self.tried[key] = self.solve(candidate_at(self.variables, self.problem, setting))
            if self.progress:
                self.progress(Progress("solving", len(self.tried), max(self.expected, len(self.tried))))
        return self.tried[key]

    def solve(self, candidate: Candidate) -> Candidate:
        if candidate.plant is None:
            return candidate
        exact = self.solver.solve(candidate.plant, self.problem.rows)
        if not (lacking := self.solver.open_rows(exact, self.tolerance)):
            return replace(candidate, figures=exact.values)
        return replace(candidate, note=exact.values[lacking[0]].note or "No method solves it closely enough.")

    def can_solve(self, held: Setting) -> bool:
        """Whether it has figures in the middle of the continuous ranges, and over half of them."""

        def is_open(setting: Setting) -> bool:
            return bool((found := self.at(setting)).plant and not found.figures)

        if is_open({**held, **{name: span.at(0.5) for name, span in self.problem.spans.items()}}):
            return False
        return 2 * sum(map(is_open, scan(self.problem, held, self.across))) <= self.across ** len(self.problem.spans)

    def best_with(self, held: Setting) -> Candidate:
        """The best of the continuous parameters, with the others held."""
        problem = self.problem
        scanned = [self.at(setting) for setting in scan(problem, held, self.across)]
        best = best_of(scanned, problem)
        if len(problem.spans) > 1 and best.has(problem.targets):
            starts: list[Candidate] = []
            for _ in range(_STARTS):
                starts.append(best_of((each for each in scanned if each not in starts), problem))
            best = best_of([best, *(self._together(each) for each in starts if each.has(problem.targets))], problem)
        for name in problem.spans:
            best = self._along(name, best)
        return best

    def find_flat_stretch(self, name: str, best: Candidate) -> None:
        """Try the points where the objective stops being nearly as good."""
        self._edges(name, best, lambda each: _bounded(each.nearness(best, self.problem)), _ROUGH_PRECISION / 10)

    def scan_along(self, name: str, through: Candidate) -> list[Candidate]:
        return [self._moved(name, through, step / (_SCAN - 1)) for step in range(_SCAN)]

    def _moved(self, name: str, start: Candidate, position: float) -> Candidate:
        return self.at({**start.parameters, name: self.problem.spans[name].at(position)})

    def _line(self, name: str, through: Candidate) -> list[Candidate]:
        return line_through(through, name, self.tried.values())

    def _along(self, name: str, start: Candidate) -> Candidate:
        problem = self.problem
        scanned = self.scan_along(name, start)
        precision = _ROUGH_PRECISION if any(each.error for each in start.figures.values()) else _PRECISION

        def slack(each: Candidate) -> float:
            return _bounded(each.least_slack(problem))

        # Two constraints may leave a gap between two points of the scan, which only their own edges reveal.
        for constraint in problem.constraints:
            self._edges(name, start, lambda each: _bounded(each.slack(constraint)), precision)  # noqa: B023
        if not any(each.is_feasible(problem) for each in self._line(name, start)):
            self._refine(name, self._line(name, start), lambda each: -slack(each), precision)
            self._edges(name, start, slack, precision)
        if (best := best_of(self._line(name, start), problem)).is_feasible(problem):
            loss = self._loss(best)
            feasible = [each for each in self._line(name, start) if each.is_feasible(problem)]
            edges = [each for each in feasible if each in scanned or each is start] + feasible[:1] + feasible[-1:]
            line = [each for each in self._line(name, start) if each in edges or each in scanned]
            self._refine(name, line, lambda each: loss(each) if each.is_feasible(problem) else _FAR, precision)
        line = self._line(name, start)
        best = best_of(line, problem)
        # The optimisers stop just short of an end, and on a plateau they stop anywhere.
        ends = (each for each in (line[0], line[-1]) if each.is_feasible(problem))
        return next((each for each in ends if each.gain_over(best, problem) >= -best.rounding(problem)), best)

    def _loss(self, reference: Candidate) -> Callable[[Candidate], float]:
        size = scale_of(reference.reading(self.problem.objective)) or 1.0
        return lambda each: -_bounded(each.gain_over(reference, self.problem) / size)

    def _edges(self, name: str, through: Candidate, room: Callable[[Candidate], float], precision: float) -> None:
        """Try points on both sides of each place where `room` changes its sign."""
        span = self.problem.spans[name]
        for pair in pairwise(self._line(name, through)):
            if (room(pair[0]) < 0) != (room(pair[1]) < 0) and all(each.figures for each in pair):
                known = {span.position(each.parameters[name]): each for each in pair}

                def signed(position: float) -> float:
                    """No root may be 0, since the figure can stay on its limit for a stretch."""
                    return room(known.get(position) or self._moved(name, through, position)) or 1e-300  # noqa: B023

                if max(known) > min(known):
                    optimize.brentq(signed, min(known), max(known), xtol=precision, disp=False)

    def _refine(
        self, name: str, line: Sequence[Candidate], loss: Callable[[Candidate], float], precision: float
    ) -> None:
        """Search between the neighbours of the best few points that have none better beside them."""
        span, losses = self.problem.spans[name], [loss(each) for each in line]
        dips = [at for at, own in enumerate(losses) if own < _FAR and own <= min(losses[max(at - 1, 0) : at + 2])]
        for at in sorted(dips, key=losses.__getitem__)[:_STARTS]:
            # A neighbour that is no plant, as at an age of 0, may hide good values; one past an edge cannot.
            beside = [i for i in (at - 1, at + 1) if 0 <= i < len(line) and (losses[i] < _FAR or not line[i].plant)]
            places = [span.position(line[i].parameters[name]) for i in (at, *beside)]
            low, high = min(places), max(places)
            if high - low <= precision:
                continue
            if len(beside) == 1:  # at an end, which is best unless a step inwards gains
                inside = places[0] + (places[1] - places[0]) * max(1e-3, 10 * precision)
                if loss(self._moved(name, line[at], inside)) >= losses[at]:
                    continue
            optimize.minimize_scalar(
                lambda position: loss(self._moved(name, line[0], position)),
                bounds=(low, high),
                method="bounded",
                options={"xatol": precision},
            )

    def _together(self, start: Candidate) -> Candidate:
        problem, seen = self.problem, [start]
        precision = _ROUGH_PRECISION if any(each.error for each in start.figures.values()) else math.sqrt(TIE) / 10

        def at(positions: np.ndarray) -> Candidate:
            moved = {name: span.at(each) for (name, span), each in zip(problem.spans.items(), positions, strict=True)}
            seen.append(self.at({**start.parameters, **moved}))
            return seen[-1]

        def slacks(positions: np.ndarray) -> list[float]:
            """A shade inside each limit, since the method may end a shade outside what it is given."""
            return [math.asinh(_bounded(at(positions).slack(each))) - precision for each in problem.constraints]

        loss = self._loss(start)
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            optimize.minimize(
                lambda positions: math.asinh(loss(at(positions))),
                [span.position(start.parameters[name]) for name, span in problem.spans.items()],
                method="COBYQA",
                bounds=[(0, 1)] * len(problem.spans),
                constraints=[optimize.NonlinearConstraint(slacks, 0, np.inf)] if problem.constraints else (),
                options={
                    "initial_tr_radius": 0.5 / (self.across - 1),
                    "final_tr_radius": precision,
                    "maxfev": 100 * len(problem.spans),
                },
            )
        return best_of(seen, problem)


def _bounded(number: float) -> float:
    """Where more is better, so that no figure at all is worst."""
    return -_FAR if math.isnan(number) else min(max(number, -_FAR), _FAR)
