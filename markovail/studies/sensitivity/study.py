"""Differentiates each figure by each parameter: exactly if the plant allows, and otherwise by simulation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Unpack

from markovail import analytic, opening, simulation
from markovail.errors import InputError
from markovail.figures import Figures, Solver
from markovail.model import Figure, Row
from markovail.model.figure import lowest_basis
from markovail.parametric.derivatives import WHOLE_NUMBER, derivatives
from markovail.parametric.runs import Runs, solving
from markovail.parametric.stencils import stencil
from markovail.parametric.variables import Variables
from markovail.simulation.settings import CONTRAST_BUDGET
from markovail.studies.differences import paired
from markovail.studies.sensitivity.results import Effect, Sensitivity

MAX_FIGURES = 250_000

_NEARLY_ALWAYS = 0.999  # above this availability, its elasticities are too small to read


def sensitivity(
    source: opening.Source,
    *,
    wrt: Sequence[str] | None = None,
    parameters: opening.Parameters | None = None,
    times: opening.Times | None = None,
    measures: Iterable[str] | None = None,
    simulate: bool | None = None,
    max_states: int = analytic.DEFAULT_MAX_STATES,
    **options: Unpack[opening.SimulationOptions],
) -> Sensitivity:
    """The derivative and the elasticity of each measure by each parameter, or by those in `wrt`.

    In a scenario with no parameters, the plant's own numbers stand for them, under names like "pump.failure.rate".
    What no method reaches is simulated. `simulate` is True to simulate all, or False for none.
    """
    settings, named = simulation.Settings(**options), opening.named_measures(measures)
    with opening.opened(source, parameters=parameters, times=times) as scenario:
        variables = Variables(scenario)
        names = _names(variables, wrt)
        scenario, rows = opening.rows_to_vary(scenario, named)
        if (count := len(names) * len(rows)) > MAX_FIGURES:
            raise InputError(
                f"there are {count:,} derivatives ({len(rows):,} by each of {len(names):,} parameters).",
                f"Keep to {MAX_FIGURES:,}: choose with --wrt, --measure and --times.",
            )
        solver, runs = Solver(max_states, simulate), Runs(settings, 1 + len(names), CONTRAST_BUDGET)
        centre = runs.figures(solver, scenario.plant, rows)
        slopes = {name: _derivatives(variables, name, centre, solver, runs) for name in solving(names, settings)}
    values, figures = {name: variables.values[name] for name in names}, centre.values
    effects = {
        name: {row: Effect(own[row], _elasticity(own[row], values[name], figures[row])) for row in rows}
        for name, own in slopes.items()
    }
    lead = opening.lead_row(rows, named, lambda row: [own[row].elasticity.value for own in effects.values()])
    if not (named or scenario.measures) and lead.measure == "steady_availability":
        lead = Row("steady_unavailability") if (figures[lead].value or 0) > _NEARLY_ALWAYS else lead
    return Sensitivity(scenario, values, figures, effects, lead, work=runs.work(options, simulate))


def _names(variables: Variables, wrt: Sequence[str] | None) -> list[str]:
    names = list(dict.fromkeys(variables.known(name, "--wrt") for name in wrt or ())) or variables.stated()
    if not names:
        raise InputError(
            "there is no parameter to differentiate by, and no number of the plant can vary smoothly.",
            "Define one under parameters, and use it in the plant.",
        )
    return names


def _derivatives(variables: Variables, name: str, centre: Figures, solver: Solver, runs: Runs) -> dict[Row, Figure]:
    """Each on the basis of its figure. A row that has no figure keeps its note."""
    known = {row: each for row, each in centre.values.items() if each.value is not None}
    solved = {row: each for row, each in known.items() if each.basis != "simulation"}
    found = {**centre.values, **derivatives(variables, name, solved, solver)}
    simulated = [row for row in known if row not in solved]
    return found | (_simulated(variables, name, simulated, runs) if simulated else {})


def _simulated(variables: Variables, name: str, rows: list[Row], runs: Runs) -> dict[Row, Figure]:
    if variables.is_count(name):
        return dict.fromkeys(rows, Figure(None, note=WHOLE_NUMBER))
    if (plan := stencil(variables, name)) is None:
        return dict.fromkeys(rows, Figure(None, note="Too few nearby values are allowed for a slope to be simulated."))
    return paired(plan.plants, rows, runs, plan.weights)


def _elasticity(derivative: Figure, parameter: float, figure: Figure) -> Figure:
    if derivative.value is None or figure.value is None:
        return Figure(None, note=derivative.note or figure.note)
    if figure.value == 0:
        return Figure(None, note="The figure is 0, so it has no elasticity.")
    value, basis = derivative.value * parameter / figure.value + 0.0, lowest_basis(derivative, figure)
    if not derivative.error or parameter == 0:
        return Figure(value)
    # Both ranges hold at once, so the ratio lies between the extremes of theirs.
    if figure.low <= 0 <= figure.high or math.isinf(derivative.error):
        return Figure(value, basis=basis, below=math.inf, above=math.inf)
    ends = [
        slope * parameter / size for slope in (derivative.low, derivative.high) for size in (figure.low, figure.high)
    ]
    return Figure(value, basis=basis, below=value - min(ends), above=max(ends) - value)
