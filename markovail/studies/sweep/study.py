"""Solves or simulates each point of a sweep, here or on a cluster."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Unpack

from markovail import analytic, opening, simulation
from markovail.figures import BUDGET, Figures, Solver, merged, seeded
from markovail.model import Plant, Row
from markovail.parametric.runs import Runs, solving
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
    per: float | str | None = None,
    simulate: bool | None = None,
    max_states: int = analytic.DEFAULT_MAX_STATES,
    **options: Unpack[opening.SimulationOptions],
) -> Sweep:
    """The measures at every combination of the values in `vary`, such as {"lam": [0.01, 0.02], "n": "1..4"}.

    What no method reaches is simulated, unless `simulate` is False. If it is True, simulation checks every point.
    All the intervals of a sweep hold at once, and `max_events` is the budget of the whole. `per` is as in `solve`.
    """
    settings, named = seeded(simulation.Settings(**options)), opening.named_measures(measures)
    with opening.opened(source, parameters=parameters, times=times) as scenario:
        variables = Variables(scenario)
        axes = grid.read_axes(variables, vary)
        grid.check_not_set(variables, axes, parameters or {})
        grid.check_size(axes, 1)
        scenario, rows = opening.rows_to_vary(scenario, named, per)
        grid.check_size(axes, len(rows))
        if simulate:
            grid.check_simulated_size(math.prod(map(len, axes.values())))
        laid_out = grid.plants_on(variables, axes)
        plants = {index: plant for index, (_, plant) in enumerate(laid_out) if isinstance(plant, Plant)}
        solver = Solver(max_states, False if simulate is False else None)
        solved = _solve(list(plants.values()), functools.partial(_solved, solver, rows), settings)
        tasks = [
            _Task(solver, plant, exact, bool(simulate)) for plant, exact in zip(plants.values(), solved, strict=True)
        ]
        grid.check_simulated_size(count := sum(task.is_simulated(settings) for task in tasks))
        share = settings.budget / max(count, 1)
        runs = Runs(settings, max(count, 1), share if simulate else min(share, BUDGET))
        found = dict(zip(plants, _complete(tasks, runs), strict=True))

    points = [
        Point(setting, *found[index])
        if isinstance(plant, Plant)
        else Point(setting, note=f"There is no such plant: {plant.cause}")
        for index, (setting, plant) in enumerate(laid_out)
    ]
    lead = opening.lead_row(rows, named, lambda row: [point.figure(row).value for point in points])
    work = runs.work(options, simulate, used=["scheduler"])
    return Sweep(scenario, axes, rows, tuple(points), lead, settings.tolerance, work=work)


def _solved(solver: Solver, rows: Sequence[Row], plants: Iterable[Plant]) -> list[analytic.Exact]:
    return [solver.solve(plant, rows) for plant in plants]


def _solve(
    plants: Sequence[Plant], job: Callable[[Iterable[Plant]], list[analytic.Exact]], settings: simulation.Settings
) -> list[analytic.Exact]:
    if settings.scheduler is None or not plants:
        return job(solving(plants, settings))
    size = math.ceil(len(plants) / _MOST_BATCHES)
    batches = [plants[start : start + size] for start in range(0, len(plants), size)]
    with simulation.open_workers(settings) as workers:
        return [exact for batch in workers.map(job, batches) for exact in batch]


_Outcome = tuple[Figures, dict[Row, "Comparison"]]


class _Task(NamedTuple):
    """A solved point, which simulation may complete or judge."""

    solver: Solver
    plant: Plant
    exact: analytic.Exact
    is_judged: bool

    def is_simulated(self, settings: simulation.Settings) -> bool:
        return bool(self.is_judged or self.solver.open_rows(self.exact, settings.tolerance))

    def run(self, settings: simulation.Settings) -> _Outcome:
        if not self.is_judged:
            return self.solver.completed(self.plant, self.exact, settings), {}
        from markovail.validation import judge

        found = judge(self.plant, self.exact, settings)
        return merged(self.exact, found.simulated), {each.row: each for each in found.comparisons}


def _complete(tasks: Sequence[_Task], runs: Runs) -> Iterator[_Outcome]:
    """Here, each point in turn has all the cores; on a cluster, each worker takes a point. The seed decides alike."""
    with contextlib.ExitStack() as stack:
        outcomes: Iterable[_Outcome] = (task.run(runs.each) for task in tasks)
        if runs.each.scheduler and any(task.is_simulated(runs.each) for task in tasks):
            alone = dataclasses.replace(runs.each, scheduler=None, workers=1, progress=None)
            workers = stack.enter_context(simulation.open_workers(runs.each))
            outcomes = workers.map(functools.partial(_Task.run, settings=alone), tasks)
        yield from ((runs.count(figures), comparisons) for figures, comparisons in outcomes)
