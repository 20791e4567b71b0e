"""Availability over time, three ways: by the equations as written, exactly, and by simulation."""

from __future__ import annotations

from markovail import opening, simulation
from markovail.audit.results import Curves
from markovail.audit.solution import WrittenSolution
from markovail.model import Row
from markovail.parametric.repeated import RepeatedSolver
from markovail.parametric.runs import Runs
from markovail.scenarios import Scenario

_STEPS = 120
_SIMULATED_EVERY = 10


def curves(scenario: Scenario, solution: WrittenSolution, solver: RepeatedSolver, runs: Runs | None) -> Curves:
    """From 0 to the scenario's last time."""
    step = (opening.rows_of(scenario, ["availability"])[-1].time or 1) / _STEPS
    times = [step * index for index in range(_STEPS + 1)]
    rows = [Row("availability", time) for time in times]
    exact = solver.solve(scenario.plant, rows).values
    if is_twin := any(each.basis == "twin" for each in exact.values()):
        exact = solver.solve_twin(scenario.plant, rows).values
    simulated = {}
    if runs:
        few = rows[_SIMULATED_EVERY::_SIMULATED_EVERY]
        estimates = runs.add(simulation.estimate(scenario.plant, few, runs.each)).estimates
        simulated = {row.time or 0.0: estimates[row] for row in few}
    return Curves(times, *solution.curves(step, _STEPS), [exact[row].value for row in rows], simulated, is_twin)
