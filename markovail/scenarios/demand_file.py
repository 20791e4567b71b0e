"""The values of a demand, from a table with one a row. Other columns may number or date the rows."""

from __future__ import annotations

import math
import re
import statistics
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from markovail.errors import InputError
from markovail.model.production import MAX_STEPS
from markovail.tables import Column, Table, read_table
from markovail.tables.headings import words_of
from markovail.tables.layout import is_figure
from markovail.tables.table import quoted
from markovail.tables.timestamps import Calendar, is_time_of_day, looks_like_date

MAX_BYTES = 20_000_000

_OF_DEMAND = ("demand", "load", "nomination", "offtake", "consumption", "last", "bedarf", "charge", "demanda")
_OF_TIME = (
    "t time timestamp date datetime hour hours hr day week month year step period interval index row no n from to"
)
_TIME_OF_DAY = re.compile(r"(\d\d?):([0-5]\d)(?::[0-5]\d)?")
_UNEVEN = 1.25  # months differ in length by less
_FILL = "Give a value for every step."


class Profile(NamedTuple):
    """`seconds` is the time from one row to the next, if the rows are dated."""

    values: list[float]
    seconds: float | None
    notes: list[str]


def read_demand_file(path: Path, name: str | None) -> Profile:
    """The column of this name, or else the one that can hold a demand. A gap is refused at its line."""
    table = read_table(path, expected=[name] if name else _OF_DEMAND, max_bytes=MAX_BYTES, max_rows=MAX_STEPS)
    if not len(table):
        raise table.error("there are no values.", "Give one on each row.")
    column = table.column(name) if name else _demand_column(table)
    if len(table.columns) == 1:
        table.notes[:] = [note for note in table.notes if not note.startswith("There is no header")]
    values = [math.nan if each is None else float(each) for each in table.decimals(column)]
    for row, value in enumerate(values):
        if math.isnan(value):
            raise table.error("there is a gap: this row has no value.", _FILL, row, column)
        if value < 0:
            raise table.error(f"{value:g} is negative.", "Give a demand of 0 or more.", row, column)
    clocks = [each for each in table.columns if each is not column and _is_clock(each)]
    paces = [(each, pace) for each in clocks if (pace := _pace(table, each))]
    if not paces:
        _refuse_empty_lines(table)
    return Profile(values, next((pace for each, pace in paces if _is_dated(each)), None), table.notes)


def _demand_column(table: Table) -> Column:
    if len(table.columns) == 1:
        return table.columns[0]
    figures = [each for each in table.columns if any(map(is_figure, each.marked[:50])) and not _is_clock(each)]
    if len(figures) > 1 and len(headed := [each for each in figures if set(words_of(each.name)) & {*_OF_DEMAND}]) == 1:
        table.notes.append(f"The demand was read from the column {headed[0].name}.")
        return headed[0]
    if len(figures) != 1:
        example = quoted((figures or table.columns)[-1].name)
        raise table.error("it is not clear which column holds the demand.", f"Name it, as in column: {example}.")
    return figures[0]


def _is_dated(column: Column) -> bool:
    first = next(filter(None, column.cells), "")
    return not re.fullmatch(r"[\d.,]{1,7}|\d+[.,]\d+", first) and (looks_like_date(first) or is_time_of_day(first))


def _is_clock(column: Column) -> bool:
    """Whether it dates or numbers the rows."""
    words = set(words_of(column.name))
    if words & {*_OF_DEMAND}:
        return False
    counts = column.cells[:4] in (list("0123"), list("1234"))
    return counts or _is_dated(column) or bool(words and words <= {*_OF_TIME.split(), "of", "ending", "number"})


def _pace(table: Table, column: Column) -> float | None:
    """The usual rise from row to row, in seconds for a date; None if it has none. A gap is refused."""
    is_dated = _is_dated(column)
    readings = _readings(replace(table, notes=[]), column, is_dated)
    rises = [later - earlier for earlier, later in pairwise(readings)]
    if not rises or any(map(math.isnan, rises)) or (usual := statistics.median_low(rises)) <= 0:
        return None
    # A clock may start again, as the hour of the day does. Local time skips an hour in spring and repeats it later.
    faults = [(row, rise) for row, rise in enumerate(rises, 1) if rise > _UNEVEN * usual or rise == 0]
    skips, repeats = (sum(math.isclose(rise, usual + hour) for rise in rises) for hour in (3600, -3600))
    if is_dated and skips and skips == repeats <= 1 + (readings[-1] - readings[0]) / 3e7:
        faults = [(row, rise) for row, rise in faults if not math.isclose(abs(rise - usual), 3600)]
        table.notes.append("The clock skips an hour and repeats one, as local time does. Each row lasts one step.")
    for row, rise in faults:
        before, cell = map(quoted, column.cells[row - 1 : row + 1])
        if rise:
            raise table.error(f"there is a gap: {cell} follows {before}.", _FILL, row, column)
        raise table.error(f"{cell} is given twice.", "Keep one row for each step.", row, column)
    return usual


def _readings(table: Table, column: Column, is_dated: bool) -> list[float]:
    """Empty if the cells are no clock after all, as the names of months are not."""
    times = [_TIME_OF_DAY.fullmatch(cell) for cell in column.cells]
    if all(times):
        return [3600.0 * int(each[1]) + 60 * int(each[2]) for each in times if each]
    try:
        return Calendar(table, [column], None, None).seconds(column) if is_dated else table.floats(column)
    except InputError:
        return []


def _refuse_empty_lines(table: Table) -> None:
    """With nothing to number the rows, an empty one is a missing value, unless all are spaced so."""
    lines = sorted({table.header_line, *table.lines, *table.skipped})
    spacing = min((later - earlier for earlier, later in pairwise(lines)), default=1)
    for earlier, later in pairwise(lines):
        if later - earlier > spacing and later <= table.lines[-1]:
            raise InputError(
                "there is a gap: this line is empty.", f"{_FILL} Or remove it.", (), table.file, earlier + 1
            )
