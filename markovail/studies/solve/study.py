"""Solves the plant, and adds whatever else was asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from markovail import analytic
from markovail.analytic.symbolic import formulas
from markovail.errors import InputError
from markovail.model import Row
from markovail.opening import Parameters, Source, Times, opened, rows_of
from markovail.results.state_graph import state_graph
from markovail.scenarios import Scenario
from markovail.scenarios import expressions as ex
from markovail.studies.solve.methods import Method, by_method, check_method
from markovail.studies.solve.results import Solution
from markovail.studies.solve.states import check_states, state_probabilities
from markovail.studies.twin_gap import twin_of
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
    against: analytic.Against = "plant",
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
    """Solve the plant, each figure on the best basis that can be had; or, `against` the "twin", its Markov twin.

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
        analytic.check_against(against)
        # A plant with phases has a chain of its own, so its twin must be asked for.
        twin, changes = analytic.markov_twin(plant) if against == "twin" else (plant, ())
        chained = scenario.with_plant(twin) if changes and not analytic.approximations(plant) else scenario
        closed_forms = _formulas(chained, max_states, changes) if symbolic else ()
        check = None
        if method == "default":
            exact = analytic.solve_exact(plant, rows, max_states=max_states, against=against)
        else:
            chain = analytic.build_chain(chained.plant, max_states=max_states)
            exact = analytic.solve_chain(chain, rows)
            check, exact = by_method(chain, exact, step, terms), exact.as_twin(changes) if changes else exact
        return Solution(
            scenario,
            exact=exact,
            method_check=check,
            state_probabilities=state_probabilities(chained.plant, points, states, max_states, changes),
            formulas=closed_forms,
            uncertainty=exact_uncertainty(scenario, exact, max_states, draws, seed, confidence, progress),
            graph=state_graph(plant),
            twin=twin_of(plant, exact, max_states),
        )


def _formulas(scenario: Scenario, max_states: int, changes: tuple[str, ...]) -> tuple[formulas.ClosedForm, ...]:
    """Refuses a chain too large for any. They are the twin's if the plant is one, by `changes`, or needs one."""
    too_large = _refusal(f"has more than {formulas.MOST_STATES} states")
    chain = analytic.capped_chain(scenario.plant, formulas.MOST_STATES, max_states, too_large)
    rates: dict[int, dict[int, Any]] = {state: {} for state in range(chain.size)}
    for edge in chain.edges():
        rates[edge.source][edge.target] = ex.to_sympy(ex.parse(edge.formula))
    exact = analytic.solve_chain(chain, [Row("steady_availability"), Row("mttf")]).values
    found = tuple(formulas.closed_form(row.measure, exact[row], chain, rates, scenario.parameters) for row in exact)
    if all(each.text is None for each in found):
        raise _refusal(f"gives formulas of more than {formulas.MOST_SYMBOLS:,} symbols")
    twin = changes or any(each.basis == "twin" for each in exact.values())
    return tuple(replace(each, basis="twin") for each in found) if twin else found


def _refusal(fault: str) -> InputError:
    return InputError(
        f"--symbolic is for small chains, and this one {fault}.",
        "Leave it out. To see how the figures follow the parameters, use markovail sensitivity or sweep.",
    )
