"""Which method solves what. Each module takes the best basis that it can afford, before any time is spent."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import replace

from markovail.analytic.curves import is_loss
from markovail.analytic.measures import FIRST_STOP
from markovail.analytic.methods import chain
from markovail.analytic.methods.operating_time import is_line, with_mean_lives
from markovail.analytic.planner.choices import RATHER_WHOLE, Planner
from markovail.analytic.planner.course import solve_course
from markovail.analytic.planner.first_stop import solve_first_stop
from markovail.analytic.results import Exact, merged, relative_errors
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.statespace.chain import small_chain
from markovail.model import Cause, Plant, Row

_AS_NARROW = Cause("not_settled", "no method narrows the figure further with modest work")


def solve_planned(planner: Planner, plant: Plant, rows: Sequence[Row]) -> Exact:
    """The cheap figures come first. Each that is out of reach or wide has a cause, and no other has."""
    if is_line(plant) and sum(each.units for each in plant.subsystems) == 1:  # it has no other to stand still
        plant = replace(plant, while_down="run")
    parts, waiting = [], list(rows)
    direct = [row for row in rows if not is_loss(row.measure)]
    if (direct or not rows) and any(each.name == chain.NAME and each.applies(plant, rows) for each in planner.methods):
        small = small_chain(plant, RATHER_WHOLE, planner.settings.max_states)
        if small and (found := chain.figures(small, direct)).complete and len(found.values) == len(direct):
            parts, waiting = [found], [row for row in rows if is_loss(row.measure)]
    first = [row for row in waiting if row.measure in FIRST_STOP]
    others = [row for row in waiting if row.measure not in FIRST_STOP]
    with contextlib.suppress(OutOfReach):
        if (lasting := [row for row in others if row.time is None]) and (simpler := with_mean_lives(plant)):
            found = solve_course(planner, simpler, lasting)
            parts.append(replace(found, method=found.method and f"{found.method}, with rates in operating time"))
            others = [row for row in others if row.time is not None]
    parts += [solve(planner, plant, own) for solve, own in ((solve_course, others), (solve_first_stop, first)) if own]
    values = {row: figure for each in parts for row, figure in each.values.items()}
    for row, error in relative_errors(values).items():
        if values[row].value is not None:
            cause = (values[row].cause or _AS_NARROW) if error > planner.settings.precision else None
            values[row] = replace(values[row], cause=cause)
    return merged(rows, values, parts)
