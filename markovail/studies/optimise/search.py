"""The search. Each combination of listed values is solved if it can be, and simulated if not, as in every study."""

from __future__ import annotations

from markovail.errors import InputError
from markovail.figures import Solver
from markovail.parametric.variables import Variables
from markovail.simulation.settings import Settings
from markovail.studies.optimise.candidates import Candidate, Found, best_of, candidate_at, combinations, has_flatness
from markovail.studies.optimise.exact_search import ExactSearch
from markovail.studies.optimise.problem import Problem
from markovail.studies.optimise.simulated_search import SimulatedSearch

MAX_COMBINATIONS = 10_000
MAX_SEARCHES = 200  # combinations that each need a search of their own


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
    choice, tied = simulated.choose(winners) if unsolved else _choose(exact, winners, problem)
    if choice in winners:
        for name in problem.spans:  # the curves through the choice
            exact.scan_along(name, choice)
            if has_flatness(choice, problem):
                exact.find_flat_stretch(name, choice)
    solved = [each for each in exact.tried.values() if not simulated.covers(each)]
    current = simulated.as_it_stands() if unsolved else exact.solve(candidate_at(variables, problem, {}))
    return Found(
        [*solved, *simulated.tried.values()], choice, tied, current if current.figures else None, simulated.runs
    )


def _choose(exact: ExactSearch, winners: list[Candidate], problem: Problem) -> tuple[Candidate, list[Candidate]]:
    """Of equals the smallest is taken, but a range of error is no reason to pass over the best figure."""
    top = best_of(winners, problem)
    level = [each for each in winners if exact.is_as_good(each, top)] or [top]
    choice = next(each for each in level if each is top or exact.is_as_good(each, top, errors=False))
    return choice, [each for each in level if each is not choice]
