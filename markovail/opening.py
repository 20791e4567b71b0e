"""How a study begins: its scenario, its rows, and the options of its simulation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from markovail.errors import InputError
from markovail.model import MEASURES, OVER_TIME, Figure, Plant, Row, plain_name, rows_for
from markovail.tables.time_units import SECONDS

if TYPE_CHECKING:
    from markovail.scenarios import Scenario
    from markovail.simulation.settings import Engine, Progress, Sampling

Source: TypeAlias = "str | PathLike[str] | Sequence[str | PathLike[str]] | Mapping[str, Any] | Scenario | Plant"
Parameters: TypeAlias = Mapping[str, float | str]
Times: TypeAlias = Iterable[float | str]

_PERIODS = 10  # if no last time is stated
_LIFETIME = 60 * SECONDS["year"]
UNTIL_A_STOP = ("reliability", "mttf")
_MOST_ON_A_CALENDAR = 30  # subsystems
_ASIDE_SECONDS, _ASIDE_ERROR = 2.0, 0.02
_LEADS = ("steady_throughput", "steady_availability", "availability", "reliability", "mttf")


class SimulationOptions(TypedDict, total=False):
    """The fields of simulation.Settings, for a study's `**options: Unpack[SimulationOptions]`."""

    seed: int | None
    engine: Engine
    workers: int | None
    confidence: float
    tolerance: float
    max_events: float | None
    replications: int | None
    sampling: Sampling
    scheduler: str | None
    progress: Callable[[Progress], None] | None


@contextmanager
def opened(
    source: Source, *, parameters: Parameters | None = None, times: Times | None = None, for_audit: bool = False
) -> Iterator[Scenario]:
    """Load a scenario. An InputError raised inside the block with a `key` gets that key's file and line."""
    from markovail.scenarios.loading import read

    scenario = read(source, parameters, times, for_audit=for_audit)
    try:
        yield scenario
    except InputError as error:
        if error.file is not None or not error.key:
            raise
        raise scenario.locate(error) from None


def named_measures(measures: Iterable[str] | None) -> tuple[str, ...]:
    """One name alone is taken as that name, and not as its letters."""
    return (measures,) if isinstance(measures, str) else tuple(measures or ())


def rows_of(
    scenario: Scenario,
    measures: Iterable[str] | None,
    times: Callable[[], Iterable[float]] | None = None,
    *,
    per: float | str | None = None,
) -> tuple[Row, ...]:
    """The rows asked for. Where times are needed and not stated, they are these `times`, or `default_times`."""
    named = named_measures(measures) or scenario.measures
    if per is not None:
        return _with_periods(scenario, named, per)
    if scenario.times is not None:
        return rows_for(scenario.plant, scenario.times, named)
    if named and all(name not in OVER_TIME and name in MEASURES for name in named):
        return rows_for(scenario.plant, (), named)
    rows_for(scenario.plant, (0,), named)  # refuses a misspelt measure before any work
    return rows_for(scenario.plant, times() if times else default_times(scenario), named)


def default_times(scenario: Scenario) -> tuple[float, ...]:
    """Within the life of a plant, if the scenario tells its unit of time."""
    from markovail import analytic

    unit = scenario.time_unit
    return analytic.default_times(scenario.plant, _LIFETIME / SECONDS[unit] if unit else math.inf)


def _with_periods(scenario: Scenario, named: Sequence[str], per: float | str) -> tuple[Row, ...]:
    from markovail.scenarios.units import unit_named

    text = f"1 {per}" if isinstance(per, str) and per not in scenario.parameters and unit_named(per) else per
    try:
        (length,) = scenario.with_times([text]).times or ()
        return rows_for(scenario.plant, scenario.times or [_PERIODS * length], named, length)
    except InputError as error:
        if error.key[:1] not in (("--times",), ("per",)):
            raise
        raise InputError(f"--per: {error.cause}", error.remedy) from None


def is_long_to_follow(plant: Plant) -> bool:
    """Whether many subsystems must each be followed through every date, so that any work unasked is costly."""
    return bool(plant.shutdowns or plant.profile) and len(plant.subsystems) > _MOST_ON_A_CALENDAR


def beside_the_point(plant: Plant, rows: Sequence[Row], solved: Mapping[Row, Figure] | None = None) -> list[str]:
    """The measures of the first stop that are not `solved`, in a plant with shutdowns or a demand to follow.

    Such a plant is studied for what it delivers, and to simulate its first stop would take most of the command's time.
    """
    if not (plant.shutdowns or plant.profile or plant.up_when == "demand_met"):
        return []
    from markovail.analytic import solve_exact
    from markovail.analytic.results import relative_errors

    own = [row for row in rows if row.measure in UNTIL_A_STOP]
    errors = relative_errors(solved or solve_exact(plant, own, seconds=_ASIDE_SECONDS).values)
    return list(dict.fromkeys(row.measure for row in own if errors[row] > _ASIDE_ERROR))


def without(scenario: Scenario, rows: Sequence[Row], left_out: Sequence[str]) -> tuple[Scenario, tuple[Row, ...]]:
    """The other rows, and the scenario with a note that says so."""
    if left_out:
        flags = " ".join(f"--measure {name}" for name in left_out)
        note = f"Left out, as slow to simulate: {', '.join(plain_name(name, capital=False) for name in left_out)}."
        scenario = replace(scenario, notes=(*scenario.notes, f"{note} Ask with {flags}."))
    return scenario, tuple(row for row in rows if row.measure not in left_out)


def rows_to_vary(
    scenario: Scenario, named: Sequence[str], per: float | str | None = None
) -> tuple[Scenario, tuple[Row, ...]]:
    """For a study of many plants like this one: `rows_of`, `without` the usual ones that are `beside_the_point`."""
    rows = rows_of(scenario, named, per=per)
    return without(scenario, rows, [] if named or scenario.measures else beside_the_point(scenario.plant, rows))


def lead_row(rows: Sequence[Row], named: Sequence[str], figures: Callable[[Row], Iterable[float | None]]) -> Row:
    """The row for a summary: the first measure named, or else the first of the usual ones that says something."""
    last = {row.measure: row for row in rows if row.since is None}
    if named:
        return last[rows[0].measure]
    usual = [last[measure] for measure in _LEADS if measure in last] or [rows[-1]]
    return next((row for row in usual if set(figures(row)) - {None, 0, 1}), usual[0])
