"""Solves the plant, and adds whatever else was asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from markovail import analytic
from markovail.opening import Parameters, Source, Times, opened, rows_of
from markovail.studies.solve.formulas import formulas
from markovail.studies.solve.methods import Method, by_method, check_method
from markovail.studies.solve.results import Solution
from markovail.studies.solve.states import check_states, state_probabilities
from markovail.studies.state_graph import state_graph
from markovail.studies.uncertainty import check_draws, exact_uncertainty

if TYPE_CHECKING:
    from markovail.simulation.settings import Progress


def solve(
    source: Source,
    *,
    parameters: Parameters | None = None,
    times: Times | None = None,
    measures: Iterable[str] | None = None,
    max_states: int = analytic.DEFAULT_MAX_STATES,
    states: int | None = None,
    method: Method = "default",
    step: float | None = None,
    terms: int | None = None,
    symbolic: bool = False,
    draws: int | None = None,
    seed: int | None = None,
    confidence: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Solution:
    """Solve the plant exactly, or its Markov twin if it has no exact solution.

    `states` is how many of the likeliest states to list. `method` "rk4" with a `step`, or "series" with so many
    `terms`, adds the figures by that method, with their error. `symbolic` adds formulas. `draws`, `seed` and
    `confidence` shape the intervals that uncertain parameters give.
    """
    with opened(source, parameters=parameters, times=times) as scenario:
        plant, rows = scenario.plant, rows_of(scenario, measures)
        points = sorted({row.time for row in rows if row.time is not None})
        check_method(method, step, terms, points)
        check_states(states, points)
        check_draws(scenario, draws=draws, seed=seed, confidence=confidence)
        closed_forms = formulas(scenario, max_states) if symbolic else ()
        chain = None if method == "default" else analytic.build_chain(plant, max_states=max_states)
        exact = analytic.solve_chain(chain, rows) if chain else analytic.solve_exact(plant, rows, max_states=max_states)
        return Solution(
            scenario,
            exact=exact,
            method_check=by_method(chain, exact, step, terms) if chain else None,
            state_probabilities=state_probabilities(plant, points, states, max_states),
            formulas=closed_forms,
            uncertainty=exact_uncertainty(scenario, exact, max_states, draws, seed, confidence, progress),
            graph=state_graph(plant),
        )
