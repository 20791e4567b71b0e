"""The search where figures are simulated, and so are noisy: a grid, made finer around its leader, all from one seed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from markovail.errors import InputError
from markovail.figures import Solver
from markovail.model import Row
from markovail.parametric.runs import Runs
from markovail.parametric.variables import Variables
from markovail.simulation.settings import CONTRAST_BUDGET, Settings
from markovail.studies.optimise.candidates import (
    Candidate,
    Setting,
    best_of,
    candidate_at,
    line_through,
    scan,
)
from markovail.studies.optimise.problem import Problem

MAX_CANDIDATES = 400

_GRID = {1: 9, 2: 5}  # points along each continuous parameter, and otherwise 3
_HALVINGS = 6  # of the grid's step beside the leader, at most
_SURE_HALVINGS = 2  # even where the intervals overlap, since pairing is sharper than they are


class SimulatedSearch:
    """Over the combinations of listed values that are `unsolved`. So many `others` have been solved."""

    def __init__(
        self,
        variables: Variables,
        problem: Problem,
        solver: Solver,
        settings: Settings,
        unsolved: Sequence[Setting],
        others: int,
    ) -> None:
        self.variables, self.problem, self.solver, self.unsolved = variables, problem, solver, unsolved
        self.across = _GRID.get(len(problem.spans), 3)
        if (size := len(unsolved) * self.across ** len(problem.spans)) > MAX_CANDIDATES:
            raise InputError(
                f"there are {size:,} candidates to simulate.", f"Keep to {MAX_CANDIDATES}: vary less at once."
            )
        most = size + 2 * _HALVINGS * len(problem.spans) + 1
        pairs = most - 1 + others if isinstance(problem.objective, Row) else 0
        self.runs = Runs(settings, most + pairs if unsolved else 1, CONTRAST_BUDGET)
        self.tried: dict[tuple[float, ...], Candidate] = {}

    def covers(self, candidate: Candidate) -> bool:
        return {name: candidate.parameters[name] for name in self.problem.choices} in self.unsolved

    def explore(self) -> None:
        problem = self.problem
        leader = best_of(
            (self._at(each) for held in self.unsolved for each in scan(problem, held, self.across)), problem
        )
        for halving in range(1, _HALVINGS + 1):
            for name in problem.spans:
                leader = self._refined(leader, name, halving)
        standing = {name: self.variables.values[name] for name in problem.names if name in self.variables.values}
        if _is_in_range(standing, problem) and self.covers(Candidate(standing)):
            self._at(standing)

    def as_it_stands(self) -> Candidate:
        same = (each for each in self.tried.values() if each.plant == self.variables.scenario.plant)
        return next(same, None) or self._figured({})

    def _refined(self, centre: Candidate, name: str, halving: int) -> Candidate:
        """Try a point to each side, nearer than those before."""
        problem, span, step = self.problem, self.problem.spans[name], 1 / (self.across - 1) / 2**halving
        leader, line = centre, line_through(centre, name, self.tried.values())
        # If the parameter is itself the objective, nothing is to be gained on its worse side.
        for side in (problem.direction,) if problem.objective == name and centre.is_feasible(problem) else (-1, 1):
            outer = line[line.index(centre) :: side][1:2]
            if outer and (halving <= _SURE_HALVINGS or not outer[0].may_beat(centre, problem)):
                value = span.at(round(span.position(centre.parameters[name]) / step + side) * step)
                leader = best_of([leader, self._at({**centre.parameters, name: value})], problem)
        return leader

    def _at(self, setting: Setting) -> Candidate:
        if (key := tuple(setting[name] for name in self.problem.names)) not in self.tried:
            self.tried[key] = self._figured(setting)
        return self.tried[key]

    def _figured(self, setting: Setting) -> Candidate:
        each = candidate_at(self.variables, self.problem, setting)
        if each.plant is None:
            return each
        return replace(each, figures=self.runs.figures(self.solver, each.plant, self.problem.rows).values)


def _is_in_range(setting: Setting, problem: Problem) -> bool:
    return (
        len(setting) == len(problem.names)
        and all(span.low <= setting[name] <= span.high for name, span in problem.spans.items())
        and all(setting[name] in values for name, values in problem.choices.items())
    )
