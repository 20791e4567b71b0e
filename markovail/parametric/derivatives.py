"""Differences of exact solutions, each with its error."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from markovail.figures import Solver
from markovail.model import Figure, Plant, Row
from markovail.parametric.differences import Figures, slope, slopes
from markovail.parametric.variables import Variables

WHOLE_NUMBER = "It sets a whole number, so there is no derivative by it. Sweep it instead."
OUT_OF_STEP = (
    "The least change in it puts the dates of the calendar out of step, so the long run has no derivative. "
    "Give all the intervals by one parameter, or sweep it."
)
NO_EXACT_NEARBY = "The plant has no exact solution at any nearby value. Add --simulate for an estimate."

_ROUGH_STEP = 0.05  # of the parameter


def derivatives(
    variables: Variables, parameter: str, centre: Mapping[Row, Figure], solver: Solver
) -> dict[Row, Figure]:
    """Of each solved figure by the parameter, with those defined from it following and all others held.

    At a bound, such as a rate of 0, it is the derivative from the allowed side. Where there is none, its value is None
    with a note.
    """
    if variables.is_count(parameter):
        return dict.fromkeys(centre, Figure(None, note=WHOLE_NUMBER))
    found = {row: Figure(None, note=each.note) for row, each in centre.items() if each.value is None}
    found |= _out_of_step(variables, parameter, list(centre))
    for method, is_exact in ((_extrapolated, True), (_ranged, False)):
        if own := {
            row: each for row, each in centre.items() if row not in found and (each.basis == "exact") == is_exact
        }:
            found |= method(variables, parameter, own, solver)
    return found


def _extrapolated(
    variables: Variables, parameter: str, centre: Mapping[Row, Figure], solver: Solver
) -> dict[Row, Figure]:
    rows = list(centre)
    flipped = {row for row, each in centre.items() if _is_near_one(each)}
    left_the_exact = False

    def figures(value: float) -> Figures | None:
        nonlocal left_the_exact
        plant = variables.plant_if_allowed(parameter, value)
        if plant is None:
            return None
        nearby = solver.solve(plant, rows).values
        if all(each.cause or each.basis != "exact" for each in nearby.values()):
            left_the_exact = True
            return None
        return [_figure(each, row in flipped) if each.basis == "exact" else None for row, each in nearby.items()]

    found = slopes(figures, variables.values[parameter])
    if found is None:
        note = NO_EXACT_NEARBY if left_the_exact else "No nearby value is allowed, so there is no derivative by it."
        return dict.fromkeys(rows, Figure(None, note=note))
    return dict(zip(rows, map(_settled, found), strict=True))


def _ranged(variables: Variables, parameter: str, centre: Mapping[Row, Figure], solver: Solver) -> dict[Row, Figure]:
    """For bounded and fitted figures, too rough to extrapolate: one central difference."""
    at, rows = variables.values[parameter], list(centre)
    step = _ROUGH_STEP * abs(at)
    plants = [plant for side in (-1, 1) if step and (plant := variables.plant_if_allowed(parameter, at + side * step))]
    if len(plants) < 2:
        return dict.fromkeys(rows, Figure(None, note=NO_EXACT_NEARBY))
    below, above = (solver.solve(plant, rows).values for plant in plants)
    return {row: _central(below[row], centre[row], above[row], step) for row in rows}


def _central(below: Figure, centre: Figure, above: Figure, step: float) -> Figure:
    """Of the logarithm where the figure is clear of 0, since a small chance can change manyfold within the step.

    The error is the figures' own over the step, plus a third derivative that is guessed from the first two.
    """
    flipped = _is_near_one(centre)
    values = [value for each in (below, centre, above) if (value := _figure(each, flipped)) is not None]
    if len(values) < 3:
        return Figure(None, note=NO_EXACT_NEARBY)
    errors, scale, scale_error = [below.error, centre.error, above.error], 1.0, 0.0
    if all(value * values[1] > 0 and abs(value) > 2 * error for value, error in zip(values, errors, strict=True)):
        errors = [error / (abs(value) - error) for value, error in zip(values, errors, strict=True)]
        values, scale, scale_error = [math.log(value / values[1]) for value in values], values[1], errors[1]
    change, bend = (values[2] - values[0]) / 2, abs(values[2] - 2 * values[1] + values[0])
    curving = bend * (_ROUGH_STEP + (min(1.0, bend / abs(change)) / 3 if change else 0.0))
    error = (errors[0] + errors[2]) / 2 + curving + abs(change) * scale_error
    return slope(scale * change / step, abs(scale) * error / step)


def _out_of_step(variables: Variables, parameter: str, rows: Sequence[Row]) -> dict[Row, Figure]:
    """The rows with no time, if the parameter changes some periods of the calendar but not all alike."""
    plants = variables.scenario.plant, variables.plant_if_allowed(parameter, 1.001 * variables.values[parameter])
    own, moved = (_periods(plant) if plant else [] for plant in plants)
    if len({round(after / before, 9) for before, after in zip(own, moved, strict=False)}) < 2:
        return {}
    return {row: Figure(None, note=OUT_OF_STEP) for row in rows if row.time is None}


def _periods(plant: Plant) -> list[float]:
    tests = [way.inspection for each in plant.subsystems for way in each.failures]
    shifts = [crew.hours for crew in plant.crews]
    return [each.every for each in (*tests, *shifts, *plant.shutdowns, plant.profile) if each]


def _is_near_one(figure: Figure) -> bool:
    """The digits of such a share are in its complement."""
    return figure.complement is not None and figure.complement < 0.5


def _figure(figure: Figure, flipped: bool) -> float | None:
    return -figure.complement if flipped and figure.complement is not None else figure.value


def _settled(found: Figure) -> Figure:
    """Where rounding spoils the promised precision, the error is itself rough, so ten times as much is allowed."""
    if found.value is None:
        return Figure(None, note=found.note or "The figure has no value close by.")
    if abs(found.value) <= 10 * found.error:  # no effect can be told from rounding
        return slope(0.0, abs(found.value) + 10 * found.error)
    return slope(found.value, 10 * found.error)
