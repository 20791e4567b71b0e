"""Differentiates each figure by each parameter: exactly if the plant allows, and otherwise by simulation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Unpack

from markovail import analytic, opening, simulation
from markovail.errors import InputError
from markovail.model import Row
from markovail.parametric.derivatives import WHOLE_NUMBER, exact_derivatives
from markovail.parametric.repeated import RepeatedSolver, lead_row, offering_simulation
from markovail.parametric.runs import Runs, idle_options, solving
from markovail.parametric.stencils import Stencil, stencil
from markovail.parametric.variables import Variables
from markovail.results.quantity import Quantity
from markovail.results.records import Totals
from markovail.simulation.settings import CONTRAST_BUDGET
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
    simulate: bool = False,
    max_states: int = analytic.DEFAULT_MAX_STATES,
    **options: Unpack[opening.SimulationOptions],
) -> Sensitivity:
    """The derivative and the elasticity of each measure by each parameter, or by those in `wrt`.

    In a scenario with no parameters, the plant's own numbers stand for them, under names like "pump.failure.rate".
    A plant with no exact solution is simulated, as is any with `simulate`.
    """
    settings, named = simulation.Settings(**options), opening.named_measures(measures)
    with opening.opened(source, parameters=parameters, times=times) as scenario, offering_simulation():
        variables = Variables(scenario)
        names = _names(variables, wrt)
        rows = opening.rows_of(scenario, named)
        _check_size(len(names), len(rows))
        reasons = analytic.approximations(scenario.plant)
        if simulate or reasons:
            found = _simulated(variables, names, rows, settings)
        else:
            found = _exact(variables, names, rows, settings, RepeatedSolver(max_states))
    values = {name: variables.values[name] for name in names}
    effects = {
        name: {row: Effect(slope, _elasticity(slope, values[name], found.figures[row])) for row, slope in own.items()}
        for name, own in found.derivatives.items()
    }
    lead = lead_row(rows, named, lambda row: [own[row].elasticity.value for own in effects.values()])
    if not named and lead.measure == "steady_availability" and (found.figures[lead].value or 0) > _NEARLY_ALWAYS:
        lead = Row("steady_unavailability")
    return Sensitivity(
        scenario,
        values,
        found.figures,
        effects,
        lead,
        states=found.states,
        totals=found.totals,
        simulated_because=reasons,
        idle_options=() if found.totals else idle_options(options),
    )


class _Found(NamedTuple):
    figures: Mapping[Row, Quantity]
    derivatives: Mapping[str, Mapping[Row, Quantity]]
    states: int | None = None
    totals: Totals | None = None


def _names(variables: Variables, wrt: Sequence[str] | None) -> list[str]:
    asked = [wrt] if isinstance(wrt, str) else wrt or ()
    names = list(dict.fromkeys(variables.known(name, "--wrt") for name in asked)) or variables.stated()
    if not names:
        raise InputError(
            "there is no parameter to differentiate by, and no number of the plant can vary smoothly.",
            "Define one under parameters, and use it in the plant.",
        )
    return names


def _check_size(names: int, rows: int) -> None:
    if names * rows > MAX_FIGURES:
        raise InputError(
            f"there are {names * rows:,} derivatives ({rows:,} by each of {names:,} parameters).",
            f"Keep to {MAX_FIGURES:,}: choose with --wrt, --measure and --times.",
        )


def _exact(
    variables: Variables, names: list[str], rows: tuple[Row, ...], settings: simulation.Settings, solver: RepeatedSolver
) -> _Found:
    centre = solver.solve(variables.scenario.plant, rows)
    derivatives = {}
    for name in solving(names, settings):
        slopes = exact_derivatives(variables.scenario, name, rows, solver)
        derivatives[name] = {row: Quantity(slope.value, note=slope.note) for row, slope in slopes.items()}
    figures = {row: Quantity(centre.values[row].value, note=centre.values[row].note) for row in rows}
    return _Found(figures, derivatives, centre.states)


def _simulated(variables: Variables, names: list[str], rows: tuple[Row, ...], settings: simulation.Settings) -> _Found:
    plans = {name: _plan(variables, name) for name in names}
    runs = Runs(settings, 1 + sum(isinstance(plan, Stencil) for plan in plans.values()), CONTRAST_BUDGET)

    def quantities(run: simulation.Simulated) -> dict[Row, Quantity]:
        estimates = runs.add(run).estimates
        return {row: Quantity.estimated(estimates[row]) for row in rows}

    figures = quantities(simulation.estimate(variables.scenario.plant, rows, runs.each))
    derivatives = {
        name: quantities(simulation.contrast(plan.plants, plan.weights, rows, runs.each))
        if isinstance(plan, Stencil)
        else dict.fromkeys(rows, plan)
        for name, plan in plans.items()
    }
    return _Found(figures, derivatives, totals=runs.totals())


def _plan(variables: Variables, name: str) -> Stencil | Quantity:
    """What to simulate, or the answer if it takes no simulation."""
    if variables.is_count(name):
        return Quantity(None, note=WHOLE_NUMBER)
    found = stencil(variables, name)
    if found is None:
        return Quantity(None, note="Too few nearby values are allowed for a slope to be simulated.")
    return Quantity(0.0) if all(plant == variables.scenario.plant for plant in found.plants) else found


def _elasticity(derivative: Quantity, parameter: float, figure: Quantity) -> Quantity:
    if derivative.value is None or figure.value is None:
        return Quantity(None, note=derivative.note or figure.note)
    if figure.value == 0:
        return Quantity(None, note="The figure is 0, so it has no elasticity.")
    value = derivative.value * parameter / figure.value + 0.0
    if derivative.interval is None or parameter == 0:
        return Quantity(value)
    # Both intervals hold at once, so the ratio lies between the extremes of theirs.
    ends = [slope * parameter / size for slope in derivative.bounds for size in figure.bounds if size]
    if figure.bounds[0] <= 0 <= figure.bounds[1] or any(map(math.isnan, ends)):
        return Quantity(value, (-math.inf, math.inf))
    return Quantity(value, (min(ends), max(ends)))
