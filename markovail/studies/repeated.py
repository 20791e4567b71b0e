"""What the studies that look at many variants of one plant have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from markovail import analytic, simulation
from markovail.model import Plant, Row
from markovail.scenarios import Scenario
from markovail.studies import opening

_LEADS = ("steady_availability", "availability", "reliability", "mttf")


class RepeatedSolver:
    """Solves plant after plant exactly, and builds a chain anew only when its structure changes."""

    def __init__(self, max_states: int = analytic.DEFAULT_MAX_STATES) -> None:
        self.max_states = max_states

    def solve(self, plant: Plant, rows: Sequence[Row]) -> analytic.Exact:
        """The same answer as `analytic.solve_exact` gives."""
        return analytic.solve_exact(plant, tuple(rows), max_states=self.max_states)


def reasons_to_simulate(plant: Plant) -> tuple[str, ...]:
    """What keeps the plant from an exact solution; nothing if it has one."""
    return tuple(analytic.approximations(plant))


def study_rows(scenario: Scenario, measures: Iterable[str] | None) -> tuple[Row, ...]:
    """The rows asked for. Default times are chosen once, for the scenario as it stands, and build no twin."""
    inexact = reasons_to_simulate(scenario.plant)
    return opening.rows_of(scenario, measures, simulation.suggested_times if inexact else None)


def lead_row(rows: Sequence[Row], named: Sequence[str] | None, figures: Callable[[Row], Iterable[float | None]]) -> Row:
    """The row for a summary: the first measure named, or else the first of the usual ones that says something."""
    last = {row.measure: row for row in rows}
    if named:
        return last[rows[0].measure]
    usual = [last[measure] for measure in _LEADS if measure in last] or [rows[-1]]
    return next((row for row in usual if set(figures(row)) - {None, 0, 1}), usual[0])
