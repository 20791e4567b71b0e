"""Checks each printed figure against the exact one, and against what the faulty claims would give."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from markovail.analytic import ExactValue
from markovail.audit import phrases
from markovail.audit.claims_table import ClaimsTable, Printed
from markovail.audit.judging import judge
from markovail.audit.results import FigureCheck, Finding, TableCheck
from markovail.errors import InputError
from markovail.model import Row, rows_for
from markovail.parametric.derivatives import exact_derivatives
from markovail.parametric.differences import Slope, slopes
from markovail.parametric.repeated import RepeatedSolver
from markovail.parametric.runs import solving
from markovail.scenarios import Scenario
from markovail.simulation.settings import Settings

FaultyClaim = Callable[[Scenario, Sequence[Row]], Sequence[float | None]]
"""What one of the faulty claims gives for these rows."""

Batch = tuple[Scenario, list[Printed]]
"""Figures with the same parameters and the same `wrt`, and the scenario at those parameters."""


def batches(scenario: Scenario, table: ClaimsTable) -> list[Batch]:
    """Sorts the figures by their parameters, and refuses any that the plant cannot take, before anything is solved."""
    settings: dict[tuple[tuple[str, float], ...], Scenario] = {}
    found: dict[object, Batch] = {}
    for figure in table.figures:
        try:
            rows_for(scenario.plant, [0], [figure.row.measure])
            if (setting := tuple(figure.parameters.items())) not in settings:
                settings[setting] = scenario.with_parameters(figure.parameters)
        except InputError as error:
            where = f"with {phrases.settings(figure.parameters)}, " if error.key else ""
            cause = where + str(InputError(error.cause, key=error.key))
            raise InputError(cause, error.remedy, file=table.file, line=figure.line) from None
        varied = settings[setting]
        found.setdefault((tuple(varied.parameters.values()), figure.wrt), (varied, []))[1].append(figure)
    return list(found.values())


def check_tables(
    work: Sequence[Batch], sources: Mapping[str, FaultyClaim], solver: RepeatedSolver, settings: Settings
) -> list[TableCheck]:
    """Each table, in the order of the file."""
    checks = [check for batch in solving(work, settings) for check in _check(*batch, sources, solver)]
    tables: dict[str, list[FigureCheck]] = defaultdict(list)
    for check in sorted(checks, key=lambda check: check.printed.line):
        tables[check.printed.table].append(check)
    return [TableCheck(label, tuple(figures), _largest(figures)) for label, figures in tables.items()]


def table_finding(table: TableCheck, witness: str) -> Finding:
    """For a table in which something differs. `witness` is what simulation says of its largest difference."""
    assert table.largest is not None
    printed, exact, differing = table.largest.printed, table.largest.exact, table.count("differs")
    verb = "differs" if differing == 1 else "differ"
    lead = f"In table {table.label}, {differing} of {len(table.figures)} figures {verb} from the plant."
    truth = "infinite" if exact is None else phrases.apart(exact, printed.value)
    values = f"printed {phrases.as_printed(printed)}, exact {truth}"
    details = [f"The largest difference is in {phrases.quantity_of(printed)}: {values}.", witness]
    for source, count in Counter(source for figure in table.figures for source in figure.follows).items():
        share = (
            "It matches"
            if differing == 1
            else f"{'All' if count == differing else f'{count} of the'} {differing} match"
        )
        details.append(f"{share} {source} instead.")
    return Finding("table", lead, " ".join(filter(None, details)), printed.line, table=table.label)


def _check(
    scenario: Scenario, figures: list[Printed], sources: Mapping[str, FaultyClaim], solver: RepeatedSolver
) -> Iterator[FigureCheck]:
    rows, wrt = list(dict.fromkeys(figure.row for figure in figures)), figures[0].wrt
    if wrt is None:
        exact, doubt = solver.solve(scenario.plant, rows).values, {}
    else:
        found = exact_derivatives(scenario, wrt, rows, solver)
        exact = {row: _as_figure(slope) for row, slope in found.items()}
        doubt = {row: slope.error for row, slope in found.items()}
    checks = []
    for figure in figures:
        verdict = judge(figure.value, exact[figure.row], figure.last_digit + doubt.get(figure.row, 0))
        checks.append(FigureCheck(figure, exact[figure.row].value, verdict, exact[figure.row].note))
    disputed = list(dict.fromkeys(check.printed.row for check in checks if check.verdict == "differs"))
    given = {name: _given(source, scenario, disputed, wrt) for name, source in sources.items() if disputed}
    for check in checks:
        if check.verdict == "differs":
            follows = (name for name, values in given.items() if _matches(check.printed, values.get(check.printed.row)))
            check = dataclasses.replace(check, follows=tuple(follows))
        yield check


def _as_figure(slope: Slope) -> ExactValue:
    return ExactValue(slope.value, note=slope.note, absence="undefined" if slope.value is None else None)


def _matches(printed: Printed, value: float | None) -> bool:
    return judge(printed.value, ExactValue(value), printed.last_digit) == "agrees"


def _given(source: FaultyClaim, scenario: Scenario, rows: list[Row], wrt: str | None) -> dict[Row, float | None]:
    def figures(changes: Mapping[str, float]) -> Sequence[float | None] | None:
        try:
            return source(scenario.with_parameters(changes), rows)
        except InputError:
            return None

    if wrt is None:
        return dict(zip(rows, figures({}) or (), strict=False))
    found = slopes(lambda value: figures({wrt: value}), scenario.parameters[wrt])
    return {row: slope.value for row, slope in zip(rows, found or (), strict=False)}


def _largest(figures: Sequence[FigureCheck]) -> FigureCheck | None:
    """By plain difference; by relative difference in a table that mixes measures."""
    mixed = len({(figure.printed.row.measure, figure.printed.wrt is None) for figure in figures}) > 1

    def size(figure: FigureCheck) -> float:
        if figure.exact is None or figure.difference is None:
            return math.inf
        return abs(figure.difference) / (max(abs(figure.exact), abs(figure.printed.value)) if mixed else 1)

    return max((figure for figure in figures if figure.verdict == "differs"), key=size, default=None)
