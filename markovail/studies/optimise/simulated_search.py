"""The search where figures are simulated, and so are noisy: a grid, made finer around its leader, and then pairing.

All candidates are simulated from one seed. Those that the leader does not clearly beat are then compared with it on
fresh common random numbers. All intervals hold at once, so the best candidate is the choice or is among those tied with
it (subset selection: Gupta, Technometrics 7(2), 1965).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from markovail.errors import InputError
from markovail.figures import Solver
from markovail.model import Figure, Row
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
from markovail.studies.pairing import paired_differences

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

    def choose(self, solved: Sequence[Candidate]) -> tuple[Candidate, list[Candidate]]:
        """The best of its own and of those `solved`, and those that cannot be told from it."""
        problem = self.problem
        leader = best_of(
            (self._at(each) for held in self.unsolved for each in scan(problem, held, self.across)), problem
        )
        for halving in range(1, _HALVINGS + 1):
            for name in problem.spans:
                leader = self._refined(leader, name, halving)
        standing = {name: self.variables.values[name] for name in problem.names if name in self.variables.values}
        if _is_in_range(standing, problem) and self.covers(Candidate(standing)):
            leader = best_of([leader, self._at(standing)], problem)
        return _compared([*solved, *self.tried.values()], best_of([*solved, leader], problem), problem, self.runs)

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
            if outer and (halving <= _SURE_HALVINGS or not _may_beat(outer[0], centre, problem)):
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


def _may_beat(one: Candidate, leader: Candidate, problem: Problem) -> bool:
    """Whether it may be feasible, and as good as the leader."""
    if one is leader or one.least_slack(problem, hopeful=True) < 0:
        return False
    return not leader.is_feasible(problem) or one.gain(leader, problem).high >= 0


def _compared(
    candidates: list[Candidate], leader: Candidate, problem: Problem, runs: Runs
) -> tuple[Candidate, list[Candidate]]:
    """The choice, and those that cannot be told from it."""
    rivals = [each for each in candidates if _may_beat(each, leader, problem)]
    if not leader.is_feasible(problem):
        return leader, rivals
    gains = [(leader, Figure(0.0)), *((each, _paired_gain(each, leader, problem, runs)) for each in rivals)]
    feasible = [(each, gain) for each, gain in gains if each.is_feasible(problem)]
    floor = max(gain.low for _, gain in feasible)
    choice, _ = max((pair for pair in feasible if pair[1].high >= floor), key=lambda pair: pair[1].value or 0.0)
    return choice, [each for each, gain in gains if each is not choice and gain.high >= floor]


def _paired_gain(one: Candidate, leader: Candidate, problem: Problem, runs: Runs) -> Figure:
    apart, row = one.gain(leader, problem), problem.objective
    if isinstance(row, str) or not (one.plant and leader.plant):
        return apart
    better, worse = (one.plant, leader.plant)[:: problem.direction]
    return paired_differences(better, worse, {row: apart}, runs).get(row, apart)
