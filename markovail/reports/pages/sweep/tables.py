"""A sweep's tables, each both as text for the reader and as CSV with every digit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from markovail.model import Row
from markovail.reports import variants, wording
from markovail.reports.document import Cell, Table
from markovail.reports.pages.sweep import layout
from markovail.reports.spreadsheet import csv_text
from markovail.reports.tables import Lines, Written, aligned, table

if TYPE_CHECKING:
    from markovail.studies.sweep import Point, Sweep


class Grid(NamedTuple):
    """Figures laid out under `columns`, each line led by the values of its `keys`."""

    caption: str
    keys: Sequence[str]
    columns: Sequence[str | Cell]
    lines: Sequence[tuple[Sequence[float], Sequence[tuple[Point, Row]]]]

    def table(self, most_columns: int = 16, folded: bool = False) -> Table:
        kept = layout.spaced(len(self.columns), most_columns)
        cut = (
            f" ({len(kept)} of {len(self.columns):,} columns; the CSV has all)" if len(kept) < len(self.columns) else ""
        )
        figures = aligned([point.figure(row) for point, row in cells] for _, cells in self.lines)
        lines: Lines = [
            (*map(variants.value_text, keys), *(_judged(own[i], *cells[i]) for i in kept))
            for (keys, cells), own in zip(self.lines, figures, strict=True)
        ]
        return table([*self.keys, *(self.columns[i] for i in kept)], lines, self.caption + cut, folded=folded)

    def csv(self) -> str:
        """Where figures were simulated, each column is followed by the ends of its intervals."""
        simulated = any(point.estimate(row) for _, cells in self.lines for point, row in cells)
        ends = ("", " low", " high") if simulated else ("",)
        rows = ([*keys, *(x for each in cells for x in _numbers(*each)[: len(ends)])] for keys, cells in self.lines)
        names = (column.key if isinstance(column, Cell) else column for column in self.columns)
        return csv_text([*self.keys, *(name + end for name in names for end in ends)], rows)


def _judged(written: Written, point: Point, row: Row) -> Written:
    """Marked with its verdict, if it was checked."""
    check = point.comparisons.get(row)
    return written._replace(cell=Cell(str(written.cell), wording.VERDICT_TONES[check.verdict])) if check else written


def listing(result: Sweep, rows: Sequence[Row], caption: str = "") -> Grid:
    """A line for each point, and a column for each row."""
    unit = result.scenario.time_unit
    columns = [wording.measure_cell(row, unit) for row in rows]
    lines = [(list(point.parameters.values()), [(point, row) for row in rows]) for point in result.points]
    return Grid(caption, list(result.axes), columns, lines)


def over_time(result: Sweep, rows: Sequence[Row]) -> Grid:
    """The papers' table of time against one parameter."""
    name = layout.varied(result)[0]
    columns = [variants.setting_text({name: point.parameters[name]}) for point in result.points]
    lines = [([row.time or 0.0], [(point, row) for point in result.points]) for row in rows]
    return Grid(
        f"{wording.series_name(rows[0])} by time and {name}",
        [_time_heading(result, rows)],
        columns,
        lines,
    )


def decision_matrix(result: Sweep, rows: Sequence[Row]) -> Grid:
    """One parameter down and another across. Further parameters, and time, repeat the matrix."""
    matrices, unit = layout.matrices(result), result.scenario.time_unit
    first, timed = matrices[0], len(rows) > 1
    lines = [
        ([*([row.time or 0.0] if timed else []), *matrix.held.values(), value], [(point, row) for point in line])
        for row in rows
        for matrix in matrices
        for value, line in zip(matrix.down_values, matrix.points, strict=True)
    ]
    columns = [variants.setting_text({first.across: value}) for value in first.across_values]
    name = wording.measure_cell(rows[0], unit, timed=not timed).text
    keys = [*([_time_heading(result, rows)] if timed else []), *first.held, first.down]
    return Grid(f"{name} by {first.down} and {first.across}", keys, columns, lines)


def checks(result: Sweep, most: int) -> Table:
    """Exact beside simulated: the summary's figure at each point, and before it all that did not agree."""
    order = {"differs": 0, "inconclusive": 1}
    checked = [(point, each) for point in result.points for each in point.comparisons.values()]
    shown = [(point, each) for point, each in checked if each.verdict in order or each.row == result.lead]
    shown.sort(key=lambda pair: order.get(pair[1].verdict, len(order)))
    lines: Lines = [
        [
            *map(variants.value_text, point.parameters.values()),
            wording.measure_cell(each.row, result.scenario.time_unit),
            point.figure(each.row),
            *wording.check_cells(each),
        ]
        for point, each in shown[:most]
    ]
    return table((*result.axes, "Measure", "Figure", "Simulated", "Within", "Verdict"), lines)


def _time_heading(result: Sweep, rows: Sequence[Row]) -> str:
    label = wording.time_label(result.scenario.time_unit)
    return label if rows[0].since is None else label.replace("Time", "End of the period")


def _numbers(point: Point, row: Row) -> tuple[float | None, ...]:
    estimate = point.estimate(row)
    return (point.figure(row).value, estimate.low, estimate.high) if estimate else (point.figure(row).value, None, None)
