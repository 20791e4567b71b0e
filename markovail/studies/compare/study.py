"""Gives each option's figures, and sets them against the first's."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, Unpack

from markovail import analytic, opening, simulation
from markovail.errors import InputError
from markovail.figures import Solver
from markovail.model import Figure, Row
from markovail.parametric.runs import Runs
from markovail.scenarios import Scenario, load
from markovail.simulation.settings import FIGURES_BUDGET
from markovail.studies.compare import alignment
from markovail.studies.compare.results import Choice, Difference, Option
from markovail.studies.differences import sharpened
from markovail.studies.losses import check_group_by

MAX_OPTIONS = 50

_LACKING = Figure.absent("undefined", "This option has no such measure.")


def compare(
    source: opening.Source | Sequence[opening.Source],
    *others: opening.Source,
    parameters: opening.Parameters | None = None,
    times: opening.Times | None = None,
    measures: Iterable[str] | None = None,
    per: float | str | None = None,
    group_by: str | None = None,
    simulate: bool | None = None,
    max_states: int = analytic.DEFAULT_MAX_STATES,
    **options: Unpack[opening.SimulationOptions],
) -> Choice:
    """Two or more scenarios side by side, each with its differences from the first. They may come as one list.

    `parameters` are set in each. `times` and `per` are in the time unit of the first, as are the results. What no
    method reaches is simulated, and its differences are taken on common random numbers.
    """
    settings, named = simulation.Settings(**options), opening.named_measures(measures)
    sources: Sequence[Any] = source if isinstance(source, list | tuple) and not others else [source, *others]
    scenarios = _loaded(sources, parameters, times)
    names, footings = alignment.names_of(scenarios), alignment.footings(scenarios)
    titles = alignment.titles_of(scenarios, names)
    own_rows = alignment.common_rows(footings, named, per)
    rows = tuple(dict.fromkeys(row for own in own_rows for row in own))
    if not (named or any(each.measures for each in scenarios)):
        asides = (opening.beside_the_point(each.scenario.plant, [*map(each.own, rows)]) for each in footings)
        first_scenario, rows = opening.without(scenarios[0], rows, [*dict.fromkeys(chain.from_iterable(asides))])
        footings[0], own_rows = footings[0]._replace(scenario=first_scenario), [rows] * len(scenarios)
    for scenario in scenarios:
        check_group_by(scenario.plant, group_by)
    count = 2 * len(scenarios) - 1
    solver, runs = Solver(max_states, simulate), Runs(settings, count, FIGURES_BUDGET / count)
    found: list[Option] = []
    for name, title, footing, own in zip(names, titles, footings, own_rows, strict=True):
        logging.getLogger(__name__).info(f"Working out {name}")
        scenario, first = footing.scenario, found[0] if found else None
        if same := next((each for each in found if _are_alike(each.scenario, scenario)), None):
            found.append(replace(same, name=name, title=title, scenario=scenario, same_as=same.name))
            continue
        with opening.opened(scenario):
            values = runs.figures(solver, scenario.plant, [footing.own(row) for row in own]).values if own else {}
            figures = dict.fromkeys(rows, _LACKING) | {
                row: footing.converted(row, values[footing.own(row)]) for row in own
            }
            found.append(Option(name, title, scenario, figures, _differences(scenario, figures, first, runs)))
    lead = opening.lead_row(rows, named, lambda row: [each.figures[row].value for each in found])
    remarks = tuple(alignment.remarks(titles, footings, rows))
    return Choice(tuple(found), lead, remarks, group_by, runs.work(options, simulate))


def _loaded(
    sources: Sequence[opening.Source], parameters: opening.Parameters | None, times: opening.Times | None
) -> list[Scenario]:
    if not 2 <= len(sources) <= MAX_OPTIONS:
        remedy = "Give, say, base.yaml spare-train.yaml. To vary a number of one scenario, use markovail sweep."
        raise InputError(f"compare takes from 2 to {MAX_OPTIONS} scenarios, and has {len(sources):,}.", remedy)
    scenarios = [load(each, parameters=parameters) for each in sources]
    if times is None:
        return scenarios
    if not all(each.time_unit for each in scenarios) and any(each.time_unit for each in scenarios):
        raise InputError("--times needs a time_unit in every scenario, or in none.", "Add it where it is missing.")
    return [scenarios[0].with_times(times), *(replace(each, times=None) for each in scenarios[1:])]


def _are_alike(one: Scenario, other: Scenario) -> bool:
    """Plants are equal whatever their blocks are called, but a loss is asked for by that name."""
    return (one.plant, one.time_unit, [*one.plant.blocks]) == (other.plant, other.time_unit, [*other.plant.blocks])


def _differences(
    scenario: Scenario, figures: Mapping[Row, Figure], first: Option | None, runs: Runs
) -> dict[Row, Difference]:
    if first is None:
        return {row: Difference(each if each.value is None else Figure(0.0)) for row, each in figures.items()}
    apart = {row: each.minus(first.figures[row]) for row, each in figures.items()}
    # The same random numbers give the same luck only on the same scale of time.
    can_pair = scenario.time_unit == first.scenario.time_unit
    sharper = sharpened([scenario.plant, first.scenario.plant], apart, runs) if can_pair else {}
    return {row: Difference(sharper.get(row, each), row in sharper, figures[row].size) for row, each in apart.items()}
