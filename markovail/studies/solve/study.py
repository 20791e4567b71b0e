"""Solves the plant, and adds whatever else was asked for."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Unpack

from markovail import analytic
from markovail.analytic.symbolic import formulas
from markovail.errors import InputError
from markovail.figures import Solver, seeded
from markovail.model import Figure, Row
from markovail.opening import Parameters, SimulationOptions, Source, Times, opened, rows_of
from markovail.parametric.runs import Runs
from markovail.results.state_graph import state_graph
from markovail.scenarios import Scenario
from markovail.scenarios import expressions as ex
from markovail.simulation import Settings
from markovail.studies.answer import solved_for
from markovail.studies.losses import check_group_by
from markovail.studies.solve.methods import Method, by_method, check_method
from markovail.studies.solve.results import Solution
from markovail.studies.solve.states import check_states, state_probabilities
from markovail.studies.twin_gap import twin_of
from markovail.studies.uncertainty import check_draws, uncertainty

_FOR_DRAWS = ("seed", "confidence")


def solve(
    source: Source,
    *,
    parameters: Parameters | None = None,
    times: Times | None = None,
    measures: Iterable[str] | None = None,
    per: float | str | None = None,
    group_by: str | None = None,
    max_states: int = analytic.DEFAULT_MAX_STATES,
    against: analytic.Against = "plant",
    states: int | None = None,
    method: Method = "default",
    step: float | None = None,
    terms: int | None = None,
    symbolic: bool = False,
    draws: int | None = None,
    simulate: bool | None = None,
    **options: Unpack[SimulationOptions],
) -> Solution:
    """The plant's figures, each on the best basis that can be had; or, `against` the "twin", its Markov twin's.

    What no method reaches is simulated, unless `simulate` is False. `states` is how many of the likeliest states to
    list. `method` "rk4" with a `step`, or "series" with so many `terms`, adds the figures by that method, with their
    error. `symbolic` adds formulas. `draws` is of any uncertain parameters. `per` adds the figures of each period of
    that length, and `group_by` groups the lost production by "block" or by a label's key.
    """
    settings, solver = seeded(Settings(**options)), Solver(max_states, simulate)
    with opened(source, parameters=parameters, times=times) as scenario:
        plant, rows = scenario.plant, rows_of(scenario, measures, per=per)
        points = sorted({row.time for row in rows if row.time is not None and row.since is None})
        check_method(method, step, terms, points)
        if per is not None and method != "default":
            raise InputError(f"--method {method} gives no figures for a period.", "Leave out --method or --per.")
        check_group_by(plant, group_by)
        check_states(states, points)
        check_draws(scenario, draws)
        analytic.check_against(against)
        twin, changes = analytic.markov_twin(plant) if against == "twin" else (plant, ())
        is_dated = bool(plant.shutdowns or plant.profile)  # its twin keeps the calendar, which no chain can
        lacks = () if changes and not is_dated else analytic.approximations(plant)
        for flag, asked in {"--method": method != "default", "--symbolic": symbolic, "--states": states}.items():
            if asked and lacks:
                other = ", or add --against twin for the chain in which every law is exponential" * (not is_dated)
                raise InputError(f"{flag} needs a Markov chain, and this plant has none.", f"Leave it out{other}.")
        # A plant with phases has a chain of its own, so its twin must be asked for.
        chained = scenario.with_plant(twin) if changes and not analytic.approximations(plant) else scenario
        closed_forms = _formulas(chained, max_states, changes) if symbolic else ()
        check, losses = None, dict[Row, Figure]()
        if method == "default":
            scenario, exact, losses = solved_for(scenario, rows, bool(measures), solver, "twin" if changes else "plant")
        else:
            chain = analytic.build_chain(chained.plant, max_states=max_states)
            exact = analytic.solve_chain(chain, rows)
            check, exact = by_method(chain, exact, step, terms), exact.as_twin(changes) if changes else exact
        runs = Runs(settings, 1)
        figures = runs.count(solver.completed(plant, exact, settings))
        drawn = uncertainty(scenario, figures, solver, settings, draws)
        listed = None if lacks else state_probabilities(chained.plant, points, states, max_states, changes)
        return Solution(
            scenario,
            figures=figures,
            method_check=check,
            state_probabilities=listed,
            formulas=closed_forms,
            uncertainty=drawn,
            graph=state_graph(plant),
            twin=twin_of(plant, figures, solver),
            group_by=group_by,
            beside=losses,
            work=runs.work(options, simulate, used=() if drawn is None else options if drawn.events else _FOR_DRAWS),
        )


def _formulas(scenario: Scenario, max_states: int, changes: tuple[str, ...]) -> tuple[formulas.ClosedForm, ...]:
    """Refuses a chain too large for any. They are the twin's if `changes` made the plant."""
    too_large = _refusal(f"has more than {formulas.MOST_STATES} states")
    chain = analytic.capped_chain(scenario.plant, formulas.MOST_STATES, max_states, too_large)
    rates: dict[int, dict[int, Any]] = {state: {} for state in range(chain.size)}
    for edge in chain.edges():
        rates[edge.source][edge.target] = ex.to_sympy(ex.parse(edge.formula))
    exact = analytic.solve_chain(chain, [Row("steady_availability"), Row("mttf")]).values
    found = tuple(formulas.closed_form(row.measure, exact[row], chain, rates, scenario.parameters) for row in exact)
    if all(each.text is None for each in found):
        raise _refusal(f"gives formulas of more than {formulas.MOST_SYMBOLS:,} symbols")
    return tuple(replace(each, basis="twin") for each in found) if changes else found


def _refusal(fault: str) -> InputError:
    return InputError(
        f"--symbolic is for small chains, and this one {fault}.",
        "Leave it out. To see how the figures follow the parameters, use markovail sensitivity or sweep.",
    )
