"""Reads what is asked, searches, and has the choice confirmed."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Unpack

from markovail import analytic, opening, simulation
from markovail.errors import InputError
from markovail.figures import Solver, seeded
from markovail.model import Row
from markovail.parametric.runs import spare_events
from markovail.parametric.variables import Variables
from markovail.scenarios.scenario import with_uses
from markovail.studies.optimise.candidates import Candidate, near_ranges
from markovail.studies.optimise.confirmation import confirm_simulated, confirm_solved
from markovail.studies.optimise.problem import Problem, read_problem
from markovail.studies.optimise.results import Optimum
from markovail.studies.optimise.search import Found, search
from markovail.studies.sweep import grid
from markovail.studies.sweep.ranges import Values


def optimise(
    source: opening.Source,
    *,
    vary: Mapping[str, Values] | None = None,
    maximise: str | None = None,
    minimise: str | None = None,
    subject_to: Iterable[str] = (),
    parameters: opening.Parameters | None = None,
    times: opening.Times | None = None,
    simulate: bool | None = None,
    confirm: bool = True,
    max_states: int = analytic.DEFAULT_MAX_STATES,
    **options: Unpack[opening.SimulationOptions],
) -> Optimum:
    """The values in `vary`, such as {"age": "100:2000", "n": "1..4"}, that make a measure or a parameter best.

    Each of `subject_to` is a constraint such as "mttf>=1000". A candidate that no method solves is simulated, as is
    any if `simulate` is True. Unless `confirm` is off, an independent simulation checks the choice. With `simulate`
    False, nothing is simulated.
    """
    settings = seeded(simulation.Settings(**options))
    confirm = confirm and simulate is not False
    with opening.opened(source, parameters=parameters, times=times) as scenario:
        variables, solver = Variables(scenario), Solver(max_states, simulate)
        problem = read_problem(variables, vary or {}, maximise, minimise, subject_to, times is not None)
        grid.check_not_set(variables, problem.names, parameters or {})
        half = replace(settings, max_events=settings.max_events and max(settings.max_events / 2, 1))
        found = search(variables, problem, solver, half if confirm else settings)
        work = found.runs.work(options, simulate, used=options if confirm else ())
        _check_has_figures(found, problem, variables)
        choice, confirmation = found.choice, None
        rest, bases = (
            half if work.totals else settings,
            {e.basis for e in choice.figures.values() if e.value is not None},
        )
        if confirm and "simulation" in bases and choice.has(problem.targets):
            confirmation = confirm_simulated(choice, problem, rest)
        elif confirm and bases:
            confirmation = confirm_solved(choice, problem, solver, rest, scenario.time_unit)
    feasible = choice.is_feasible(problem)
    spent = sum(each.events for each in (work.totals, confirmation and confirmation.simulated) if each)
    return Optimum(
        with_uses(scenario, [each for each in problem.targets if isinstance(each, str)]),
        best=choice if feasible else None,
        nearest=None if feasible else choice,
        near=near_ranges(choice, found.candidates, problem),
        tied=_in_order(found.tied),
        current=_as_it_stands(found.current, problem, variables),
        candidates=_in_order(found.candidates),
        problem=problem,
        confirmation=confirmation,
        work=replace(work, states=None, spare_events=spare_events(settings, spent, simulate)),
    )


def _in_order(candidates: Iterable[Candidate]) -> tuple[Candidate, ...]:
    return tuple(sorted(candidates, key=lambda each: tuple(each.parameters.values())))


def _check_has_figures(found: Found, problem: Problem, variables: Variables) -> None:
    if found.choice.has(problem.targets):
        return
    if not (plants := [each for each in found.candidates if each.plant]):
        grid.plants_on(variables, {name: (value,) for name, value in found.choice.parameters.items()})
    shown = plants[len(plants) // 2]
    target = next(each for each in problem.targets if not shown.has([each]))
    if isinstance(target, Row) and shown.reading(target).absence == "out_of_reach":
        return  # the question is sound, though it has no answer
    why = shown.figure_record(target).get("note", "")
    name = target if isinstance(target, str) else target.measure
    raise InputError(f"no candidate has a figure for {name}. {why}".strip(), "Use another measure, or other ranges.")


def _as_it_stands(current: Candidate, problem: Problem, variables: Variables) -> Candidate | None:
    if not (current.has(problem.targets) and all(name in variables.values for name in problem.names)):
        return None
    return replace(current, parameters={name: variables.values[name] for name in problem.names})
