"""Solves or simulates each point of a sweep, here or on a cluster."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Unpack

from markovail import analytic, opening, simulation
from markovail.model import Plant, Row
from markovail.parametric.repeated import RepeatedSolver, lead_row, offering_simulation
from markovail.parametric.runs import Runs, idle_options, solving
from markovail.parametric.variables import Variables
from markovail.studies.sweep import grid
from markovail.studies.sweep.ranges import Values
from markovail.studies.sweep.results import Point, Sweep

if TYPE_CHECKING:
    from markovail.validation.results import Comparison

_MOST_BATCHES = 64  # on a cluster; each batch builds the chain's structure once


def sweep(
    source: opening.Source,
    *,
    vary: Mapping[str, Values],
    parameters: opening.Parameters | None = None,
    times: opening.Times | None = None,
    measures: Iterable[str] | None = None,
    simulate: bool = False,
    max_states: int = analytic.DEFAULT_MAX_STATES,
    **options: Unpack[opening.SimulationOptions],
) -> Sweep:
    """The measures at every combination of the values in `vary`, such as {"lam": [0.01, 0.02], "n": "1..4"}.

    A point that only its Markov twin could solve is simulated. `simulate` also checks the others by simulation.
    All the intervals of a sweep hold at once, and `max_events` is the budget of the whole.
    """
    settings, named = simulation.Settings(**options), opening.named_measures(measures)
    with opening.opened(source, parameters=parameters, times=times) as scenario, offering_simulation():
        variables = Variables(scenario)
        axes = grid.read_axes(variables, vary)
        grid.check_not_set(variables, axes, parameters or {})
        grid.check_size(axes, 1)
        rows = opening.rows_of(scenario, named)
        grid.check_size(axes, len(rows))
        if simulate:
            grid.check_simulated_size(math.prod(map(len, axes.values())))
        laid_out = grid.plants_on(variables, axes)
        plants = {index: plant for index, (_, plant) in enumerate(laid_out) if isinstance(plant, Plant)}
        exact = _solve(list(plants.values()), _Job(rows, max_states, simulate), settings)
        solved = dict(zip(plants, exact, strict=True))
        to_simulate = [index for index in plants if simulate or solved[index] is None]
        reasons = (analytic.approximations(plants[index]) for index in to_simulate if solved[index] is None)
        grid.check_simulated_size(len(to_simulate))
        runs = Runs(settings, max(len(to_simulate), 1))
        tasks = [_Task(plants[index], solved.get(index), rows, named) for index in to_simulate]
        simulated = dict(zip(to_simulate, _simulate(tasks, runs), strict=True))

    points = [
        Point(setting, solved.get(index), *simulated.get(index, ()))
        if isinstance(plant, Plant)
        else Point(setting, note=f"There is no such plant: {plant.cause}")
        for index, (setting, plant) in enumerate(laid_out)
    ]
    return Sweep(
        scenario,
        axes,
        rows,
        tuple(points),
        lead=lead_row(rows, named, lambda row: [point.value(row) for point in points]),
        totals=runs.totals(),
        simulated_because=next(filter(None, reasons), ()),
        idle_options=() if to_simulate else idle_options(options, used=["scheduler"]),
    )


class _Job(NamedTuple):
    """What to solve at each point. If the points are `simulated` too, a chain that is too large is passed over."""

    rows: tuple[Row, ...]
    max_states: int
    simulated: bool

    def run(self, plants: Iterable[Plant]) -> list[analytic.Exact | None]:
        solver = RepeatedSolver(self.max_states)
        return [self._solve(solver, plant) for plant in plants]

    def _solve(self, solver: RepeatedSolver, plant: Plant) -> analytic.Exact | None:
        try:
            return solver.unless_simulated(plant, self.rows)
        except analytic.TooManyStates:
            if not self.simulated:
                raise
            return None


def _solve(plants: Sequence[Plant], job: _Job, settings: simulation.Settings) -> list[analytic.Exact | None]:
    if settings.scheduler is None or not plants:
        return job.run(solving(plants, settings))
    size = math.ceil(len(plants) / _MOST_BATCHES)
    batches = [plants[start : start + size] for start in range(0, len(plants), size)]
    with simulation.open_workers(settings) as workers:
        return [exact for batch in workers.map(job.run, batches) for exact in batch]


class _Task(NamedTuple):
    """A point to simulate, and to judge if it has an exact solution."""

    plant: Plant
    exact: analytic.Exact | None
    rows: tuple[Row, ...]
    insisted: tuple[str, ...]

    def run(self, settings: simulation.Settings) -> tuple[simulation.Simulated, dict[Row, Comparison]]:
        if self.exact is None:
            return simulation.estimate(self.plant, self.rows, settings), {}
        from markovail.validation import judge

        judgement = judge(self.plant, self.exact, settings, insisted=self.insisted)
        return judgement.simulated, {comparison.row: comparison for comparison in judgement.comparisons}


def _simulate(
    tasks: Sequence[_Task], runs: Runs
) -> Iterator[tuple[Mapping[Row, simulation.Estimate], dict[Row, Comparison]]]:
    """Here, each point in turn has all the cores; on a cluster, each worker takes a point. The seed decides alike."""
    if runs.each.scheduler is None or not tasks:
        for task in tasks:
            simulated, comparisons = task.run(runs.each)
            yield runs.add(simulated).estimates, comparisons
        return
    alone = dataclasses.replace(runs.each, scheduler=None, workers=1, progress=None)
    with simulation.open_workers(runs.each) as workers:
        for simulated, comparisons in workers.map(functools.partial(_Task.run, settings=alone), tasks):
            yield runs.add(simulated).estimates, comparisons
