"""Differentiates each figure by each parameter: exactly if the plant allows, and otherwise by simulation."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Unpack

from markovail import analytic, opening, simulation
from markovail.errors import InputError
from markovail.model import Row
from markovail.parametric.derivatives import WHOLE_NUMBER, exact_derivatives, ranged_derivatives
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
    A plant that only its Markov twin could solve is simulated, as is any with `simulate`.
    """
    settings, named = simulation.Settings(**options), opening.named_measures(measures)
    with opening.opened(source, parameters=parameters, times=times) as scenario, offering_simulation():
        variables = Variables(scenario)
        names = _names(variables, wrt)
        rows = opening.rows_of(scenario, named)
        _check_size(len(names), len(rows))
        solver = RepeatedSolver(max_states)
        centre = None if simulate else solver.unless_simulated(scenario.plant, rows)
        reasons = () if centre or simulate else analytic.approximations(scenario.plant)
        found = (
            _solved(variables, names, centre, settings, solver)
            if centre
            else _simulated(variables, names, rows, settings)
        )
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
        states=found.solved.states if found.solved else None,
        totals=found.totals,
        simulated_because=reasons,
        idle_options=() if found.totals else idle_options(options),
        solved=found.solved.values if found.solved else {},
    )


class _Found(NamedTuple):
    figures: Mapping[Row, Quantity]
    derivatives: Mapping[str, Mapping[Row, Quantity]]
    solved: analytic.Exact | None = None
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


def _solved(
    variables: Variables,
    names: list[str],
    centre: analytic.Exact,
    settings: simulation.Settings,
    solver: RepeatedSolver,
) -> _Found:
    exact = [row for row, each in centre.values.items() if each.basis == "exact" and each.absence != "out_of_reach"]
    rough = [row for row, each in centre.values.items() if each.basis != "exact"]
    figures = {row: Quantity(each.value, note=each.note) for row, each in centre.values.items()}
    derivatives = {name: dict(figures) for name in names}  # a row that is out of reach keeps its note
    for name in solving(names, settings):
        for row, slope in exact_derivatives(variables.scenario, name, exact, solver).items() if exact else ():
            derivatives[name][row] = Quantity(slope.value, note=slope.note)
        for row, slope in ranged_derivatives(variables, name, rough, solver).items() if rough else ():
            derivatives[name][row] = Quantity.around(slope.value, slope.error, slope.note)
    return _Found(figures, derivatives, centre)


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
