"""Solves or simulates each point of a sweep, here or on a cluster."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar, Unpack

from markovail import analytic, opening, simulation
from markovail.figures import Figures, Solver, merged, seeded
from markovail.model import Plant, Row
from markovail.parametric.runs import Runs, solving
from markovail.parametric.variables import Variables
from markovail.simulation.settings import FIGURES_BUDGET
from markovail.studies.sweep import grid
from markovail.studies.sweep.ranges import Values
from markovail.studies.sweep.results import Point, Sweep

if TYPE_CHECKING:
    from markovail.validation.results import Comparison

_Item = TypeVar("_Item")
_Found = TypeVar("_Found")


def sweep(
    source: opening.Source,
    *,
    vary: Mapping[str, Values] | None = None,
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
        axes = grid.read_axes(variables, vary or {})
        grid.check_not_set(variables, axes, parameters or {})
        grid.check_size(axes, 1)
        scenario, rows = opening.rows_to_vary(scenario, named, per)
        grid.check_size(axes, len(rows))
        if simulate:
            grid.check_simulated_size(math.prod(map(len, axes.values())))
        laid_out = grid.plants_on(variables, axes)
        plants = [plant for _, plant in laid_out if isinstance(plant, Plant)]
        solver = Solver(max_states, False if simulate is False else None)
        solved = list(_mapped(partial(solver.solve, rows=rows), solving(plants, settings), settings))
        count = sum(bool(simulate or solver.open_rows(each, settings.tolerance)) for each in solved)
        grid.check_simulated_size(count)
        share = settings.budget / max(count, 1)
        runs = Runs(settings, max(count, 1), share if simulate else min(share, FIGURES_BUDGET))
        # Here, each point in turn has all the cores; on a cluster, each worker takes a point. The seed decides alike.
        own = replace(runs.each, scheduler=None, workers=1, progress=None) if settings.scheduler else runs.each
        job, tasks = partial(_completed, solver, bool(simulate), own), zip(plants, solved, strict=True)
        found = iter([(runs.count(each), judged) for each, judged in _mapped(job, tasks, settings if count else own)])
    points = [
        Point(setting, *next(found))
        if isinstance(plant, Plant)
        else Point(setting, note=f"There is no such plant: {plant.cause}")
        for setting, plant in laid_out
    ]
    lead = opening.lead_row(rows, named, lambda row: [point.figure(row).value for point in points])
    work = runs.work(options, simulate, used=["scheduler"])
    return Sweep(scenario, axes, rows, tuple(points), lead, settings.tolerance, work=work)


def _mapped(job: Callable[[_Item], _Found], items: Iterable[_Item], settings: simulation.Settings) -> Iterator[_Found]:
    if settings.scheduler is None:
        yield from map(job, items)
    else:
        with simulation.open_workers(settings) as workers:
            yield from workers.map(job, items)


def _completed(
    solver: Solver, is_judged: bool, settings: simulation.Settings, point: tuple[Plant, analytic.Exact]
) -> tuple[Figures, dict[Row, Comparison]]:
    """A solved point, which simulation may complete or judge."""
    if not is_judged:
        return solver.completed(*point, settings), {}
    from markovail.validation import judge

    found = judge(*point, settings)
    return merged(point[1], found.simulated), {each.row: each for each in found.comparisons}
