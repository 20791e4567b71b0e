"""Fits each curve, and follows the fits and the true curve beyond the fitted times."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import NamedTuple, Unpack

from markovail import analytic, opening, simulation
from markovail.audit.claims_table import ClaimsTable, Printed, read_claims_table, read_claims_tables
from markovail.errors import InputError, suggest
from markovail.figures import Figures, Solver
from markovail.model import MEASURES, OVER_TIME, SHARES, Figure, Plant, Row
from markovail.model.figure import lowest_basis
from markovail.parametric.runs import Runs
from markovail.scenarios import Scenario
from markovail.simulation.settings import FIGURES_BUDGET
from markovail.studies.trend.regression import TERMS, CannotFit, Form, regress
from markovail.studies.trend.results import REACH, Curve, CurveFit, Trend

MAX_CURVES = 200

_DEFAULT_POINTS = 20
_DRAWN_POINTS = 90
_SIMULATED_POINTS = 9  # of those drawn, since each costs about as much as the first
_FEWEST_TIMES = 3


class _Points(NamedTuple):
    """What to fit. `values` is None for the plant's own curve, and `line` is a printed one's first."""

    measure: str
    times: tuple[float, ...]
    values: tuple[float, ...] | None = None
    table: str | None = None
    parameters: Mapping[str, float] = {}
    line: int | None = None


def trend(
    source: opening.Source,
    *,
    printed: bool = False,
    table: str | PathLike[str] | None = None,
    parameters: opening.Parameters | None = None,
    times: opening.Times | None = None,
    measures: Iterable[str] | None = None,
    simulate: bool | None = None,
    max_states: int = analytic.DEFAULT_MAX_STATES,
    **options: Unpack[opening.SimulationOptions],
) -> Trend:
    """Linear, quadratic, exponential and logarithmic regressions on time, by default of the plant's availability.

    `printed` fits the curves in the scenario's claims tables instead. `table` picks one of those by its label, or
    names another file in the same form.
    """
    settings, named = simulation.Settings(**options), opening.named_measures(measures)
    _check(named)
    with opening.opened(source, parameters=parameters, times=times) as scenario:
        claims = None
        if not printed and table is None:
            given = _own_points(scenario, named or ["availability"], times is not None)
        elif times is not None:
            raise InputError("--times cannot apply to a printed table, which has its own.", "Leave it out.")
        else:
            claims, figures = _read(scenario, None if table is None else fspath(table))
            given = _printed_points(figures, named, claims.file)
        solver, runs = Solver(max_states, simulate), Runs(settings, len(given), FIGURES_BUDGET / len(given))
        true = [_true(_plant_of(scenario, points, claims), points, solver, runs) for points in given]
    return Trend(
        scenario,
        tuple(_curve(points, found.values, settings.confidence) for points, found in zip(given, true, strict=True)),
        settings.confidence,
        basis=lowest_basis(*(each for found in true for each in found.values.values())),
        notes=claims.notes if claims else (),
        work=runs.work(options, simulate, used=["confidence"]),
    )


def _check(measures: Sequence[str]) -> None:
    for measure in measures:
        if measure not in MEASURES:
            raise InputError(f"{measure} is not a known measure.", suggest(measure, OVER_TIME))
        if measure not in OVER_TIME:
            raise InputError(f"{measure} has no time, and so no trend.", f"Choose from: {', '.join(OVER_TIME)}.")


def _own_points(scenario: Scenario, measures: Sequence[str], times_given: bool) -> list[_Points]:
    """A scenario that lists only a few times gets an even grid up to its last."""
    times = tuple(sorted({row.time for row in opening.rows_of(scenario, measures) if row.time is not None}))
    if not times:
        raise InputError(f"{measures[0]} needs times for a trend.", "Give them with --times.")
    if not times_given and len(times) <= _FEWEST_TIMES and times[-1]:
        times = _grid(times[-1], _DEFAULT_POINTS)[1:]
    if len(times) < _FEWEST_TIMES:
        raise InputError(
            f"a regression needs at least {_FEWEST_TIMES} times, and there {'is 1' if len(times) == 1 else 'are 2'}.",
            f"Give more, as in --times {','.join(f'{time:g}' for time in _grid(times[-1] or 1, 5)[1:])}.",
        )
    return [_Points(measure, times) for measure in dict.fromkeys(measures)]


def _grid(end: float, steps: int) -> tuple[float, ...]:
    return tuple(float(f"{end * step / steps:.12g}") for step in range(steps + 1))


def _read(scenario: Scenario, table: str | None) -> tuple[ClaimsTable, Sequence[Printed]]:
    """The file to read, and the figures in it that were asked for."""
    is_file = table is not None and Path(table).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx")
    if not is_file and not (scenario.claims and scenario.claims.table_files):
        raise InputError(
            "the scenario has no printed tables.",
            "Name a file with --table FILE.csv or under claims: {tables: ...}.",
        )
    claims = read_claims_table(table, scenario) if table and is_file else read_claims_tables(scenario)
    if is_file or table is None:
        return claims, claims.figures
    chosen = [figure for figure in claims.figures if figure.table.casefold() == table.strip().casefold()]
    if not chosen:
        labels = dict.fromkeys(figure.table for figure in claims.figures)
        raise InputError(f"there is no table {table}.", suggest(table, labels), file=claims.file)
    return claims, chosen


def _printed_points(figures: Sequence[Printed], measures: Sequence[str], file: str) -> list[_Points]:
    """A curve is one measure in one table, at one setting of the parameters."""
    curves: dict[tuple[object, ...], list[Printed]] = {}
    for figure in sorted(figures, key=lambda figure: figure.line):
        if figure.wrt is None and figure.row.time is not None and figure.row.measure in (measures or OVER_TIME):
            curves.setdefault((figure.table, figure.row.measure, *sorted(figure.parameters.items())), []).append(figure)
    found = []
    for curve in curves.values():
        times, values = zip(*sorted((figure.row.time or 0.0, figure.value) for figure in curve), strict=True)
        if len(set(times)) >= _FEWEST_TIMES:
            found.append(
                _Points(curve[0].row.measure, times, values, curve[0].table, curve[0].parameters, curve[0].line)
            )
    missing = [measure for measure in measures if all(points.measure != measure for points in found)]
    if missing or not found:
        raise InputError(
            f"no table asked for prints {missing[0] if missing else 'a measure'} at {_FEWEST_TIMES} or more times.",
            "Choose another with --table, or fit the plant's own curve.",
            file=file,
        )
    if len(found) > MAX_CURVES:
        raise InputError(f"there are {len(found):,} curves.", f"Keep to {MAX_CURVES}: choose with --table.", file=file)
    return found


def _plant_of(scenario: Scenario, points: _Points, claims: ClaimsTable | None) -> Plant:
    try:
        variant = scenario.with_parameters(points.parameters)
        opening.rows_of(variant.with_times([0]), [points.measure])
    except InputError as error:
        raise InputError(error.cause, error.remedy, file=claims.file if claims else None, line=points.line) from None
    return variant.plant


def _true(plant: Plant, points: _Points, solver: Solver, runs: Runs) -> Figures:
    """At the fitted times, and on beyond them."""
    drawn = _grid(REACH * points.times[-1], _DRAWN_POINTS)
    exact = solver.solve(plant, [Row(points.measure, time) for time in sorted({*points.times, *drawn})])
    needed = {*points.times, *drawn[:: _DRAWN_POINTS // _SIMULATED_POINTS]}
    dropped = {row for row in solver.open_rows(exact, runs.each.tolerance) if row.time not in needed}
    kept = {row: each for row, each in exact.values.items() if row not in dropped}
    return runs.count(solver.completed(plant, replace(exact, values=kept), runs.each))


def _curve(points: _Points, figures: Mapping[Row, Figure], confidence: float) -> Curve:
    true = {row.time or 0.0: each for row, each in figures.items()}
    lacking = [] if points.values else [true[time].note for time in points.times if true[time].value is None]
    values = () if lacking else points.values or tuple(true[time].value or 0.0 for time in points.times)
    fits = tuple(
        CurveFit(form, None, note=f"There is no curve to fit. {lacking[0] or ''}".strip())
        if lacking
        else _fit(form, points._replace(values=values), tuple(true), confidence)
        for form in TERMS
    )
    times = () if lacking else points.times
    return Curve(points.measure, points.table, points.parameters, times, values, true, fits)


def _fit(form: Form, points: _Points, times: tuple[float, ...], confidence: float) -> CurveFit:
    try:
        regression = regress(form, points.times, points.values or (), confidence)
    except CannotFit as reason:
        return CurveFit(form, None, note=f"No {form} fit: {reason}.")
    predicted = tuple(regression.predict(times).tolist())
    beyond = ((time, value) for time, value in zip(times, predicted, strict=True) if time > points.times[-1])
    impossible = (time for time, value in beyond if not _is_possible(points.measure, value))
    return CurveFit(form, regression, predicted, next(impossible, None))


def _is_possible(measure: str, value: float) -> bool:
    return 0 <= value <= 1 if measure in SHARES else value >= 0 or measure == "profit"
