"""The search. Each combination of listed values is solved if it can be, and simulated if not, as in every study.

Those that the leader does not clearly beat are then compared with it on fresh common random numbers. All intervals hold
at once, so the best candidate is the choice or is among those tied with it (subset selection: Gupta, Technometrics
7(2), 1965).
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from markovail.errors import InputError
from markovail.figures import Solver
from markovail.model import Figure, Row
from markovail.parametric.runs import Runs
from markovail.parametric.variables import Variables
from markovail.simulation import Estimate
from markovail.simulation.settings import Settings
from markovail.studies.differences import sharpened
from markovail.studies.optimise.candidates import Candidate, best_of, candidate_at, combinations, has_flatness
from markovail.studies.optimise.exact_search import ExactSearch
from markovail.studies.optimise.problem import Problem
from markovail.studies.optimise.simulated_search import SimulatedSearch

MAX_COMBINATIONS = 10_000
MAX_SEARCHES = 200  # combinations that each need a search of their own


class Found(NamedTuple):
    """`choice` is the best candidate, or if none is feasible the nearest."""

    candidates: list[Candidate]
    choice: Candidate
    tied: list[Candidate]  # that cannot be told from it
    current: Candidate  # the scenario as it stands
    runs: Runs


def search(variables: Variables, problem: Problem, solver: Solver, settings: Settings) -> Found:
    most = MAX_SEARCHES if problem.spans else MAX_COMBINATIONS
    if problem.combinations > most:
        raise InputError(
            f"there are {problem.combinations:,} combinations of values.",
            f"Keep to {most:,}{' beside a continuous range' * bool(problem.spans)}: take fewer.",
        )
    exact = ExactSearch(variables, problem, solver, settings)
    winners: list[Candidate] = []
    unsolved = []
    for held in combinations(problem):
        if exact.can_solve(held):
            winners.append(exact.best_with(held))
        else:
            unsolved.append(held)
    simulated = SimulatedSearch(variables, problem, solver, settings, unsolved, len(winners))
    if unsolved:
        simulated.explore()
    choice, tied = _chosen([*winners, *simulated.tried.values()], problem, simulated.runs)
    if choice in winners:
        for name in problem.spans:  # the curves through the choice
            exact.scan_along(name, choice)
            if has_flatness(choice, problem):
                exact.find_flat_stretch(name, choice)
    solved = [each for each in exact.tried.values() if not simulated.covers(each)]
    current = simulated.as_it_stands() if unsolved else exact.solve(candidate_at(variables, problem, {}))
    return Found([*solved, *simulated.tried.values()], choice, tied, current, simulated.runs)


def _chosen(candidates: list[Candidate], problem: Problem, runs: Runs) -> tuple[Candidate, list[Candidate]]:
    """With those that cannot be told from it. Of equals the first is taken, but a range of error is no reason to pass
    over the best figure."""
    leader = best_of(candidates, problem)
    rivals = [each for each in candidates if each is leader or each.may_beat(leader, problem)]
    if not leader.is_feasible(problem):
        return leader, [each for each in rivals if each is not leader]
    gains = [(each, Figure(0.0) if each is leader else _gain(each, leader, problem, runs)) for each in rivals]
    feasible, rounding = [(each, gain) for each, gain in gains if each.is_feasible(problem)], leader.rounding(problem)
    floor, top = max(gain.low for _, gain in feasible), max(gain.value or 0.0 for _, gain in feasible)
    choice = next(each for each, gain in feasible if (gain.value or 0.0) >= top - rounding)
    open_to_doubt = gains if runs.totals() else feasible  # no more work would show that a solved one is feasible
    return choice, [each for each, gain in open_to_doubt if each is not choice and gain.high >= floor - rounding]


def _gain(rival: Candidate, leader: Candidate, problem: Problem, runs: Runs) -> Figure:
    """How much worse a rival is does not matter, so it is played no further once it is shown to be."""
    apart, row = rival.gain(leader, problem), problem.objective
    if isinstance(row, str) or not (rival.plant and leader.plant):
        return apart

    def goal(gains: Mapping[Row, Estimate]) -> dict[Row, float]:
        return {row: each.growth_to(-(each.value or 0.0)) for row, each in gains.items()}

    return sharpened((rival.plant, leader.plant)[:: problem.direction], {row: apart}, runs, goal).get(row, apart)
