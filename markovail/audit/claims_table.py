"""Reads printed figures: a table as printed, or a list with one figure a row (docs/reference/claims.md)."""

from __future__ import annotations

import dataclasses
import os
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from markovail.audit.judging import Bound
from markovail.audit.printed.context import Context
from markovail.audit.printed.entries import Entry, entries_of, long_run_of
from markovail.audit.printed.headings import TIME, Headings
from markovail.audit.printed.layouts import Layouts
from markovail.audit.printed.rows import rows_in
from markovail.errors import InputError, placed, suggest
from markovail.model import LONG_RUN, MEASURES, OVER_TIME, Row
from markovail.model.numbers import LARGEST, check_amount
from markovail.parametric.variables import Variables
from markovail.scenarios import Scenario
from markovail.scenarios.claims import MAX_PRINTED_BYTES
from markovail.scenarios.fields import existing
from markovail.tables import Column, Table, read_table, read_text
from markovail.tables.gathering import read_rows
from markovail.tables.layout import HEAD_ROWS, fold, known_as, note_lines, stem
from markovail.tables.table import quoted
from markovail.tables.time_units import UNIT_OF_WORD

MAX_FIGURES = 10_000
MAX_BYTES = 10_000_000

_COLUMNS = ("table", "measure", "time", "wrt", "printed")
_UNREAD = "exact"  # somebody's own right values, kept beside the printed ones
_BOUND = re.compile(r"((?P<below><<?=?|[≤≦⩽≪＜]|less than|below|at most)|>>?=?|[≥≧⩾≫＞]|more than|above|at least)\s*")


@dataclass(frozen=True)
class Printed:
    """One figure as printed: `row`'s value, or its derivative by `wrt`, with `parameters` changed.

    With a `bound`, the value is only said to lie below or above the digits.
    """

    table: str
    row: Row
    wrt: str | None
    parameters: Mapping[str, float]
    digits: Decimal
    line: int
    bound: Bound | None = None
    file: str = ""

    @property
    def value(self) -> float:
        return float(self.digits)

    @property
    def last_digit(self) -> float:
        """One unit of the last printed digit."""
        return last_digit(self.digits)


class Skipped(NamedTuple):
    """A row whose cell `printed` holds no figure, but a dash, `n/a` or the like."""

    table: str
    line: int
    printed: str


@dataclass(frozen=True)
class ClaimsTable:
    """The figures of one file, in its order. `notes` say what was skipped or assumed in reading it."""

    file: str
    figures: tuple[Printed, ...]
    notes: tuple[str, ...]
    skipped: tuple[Skipped, ...] = ()


def last_digit(digits: Decimal) -> float:
    """One unit of a number's last digit: 0.001 for 0.830, and 1e-6 for 2.4e-5."""
    return float(f"1e{digits.as_tuple().exponent}")


def read_claims_tables(scenario: Scenario) -> ClaimsTable:
    """All the files that the scenario's claims name, as one."""
    named = scenario.claims.table_files if scenario.claims else ()
    tables = [read_claims_table(existing(each.path, each.key), scenario, each.measure) for each in named]
    return ClaimsTable(
        ", ".join(table.file for table in tables),
        tuple(figure for table in tables for figure in table.figures),
        tuple(dict.fromkeys(note for table in tables for note in table.notes)),
        tuple(each for table in tables for each in table.skipped),
    )


def read_claims_table(path: str | os.PathLike[str], scenario: Scenario, measure: str | None = None) -> ClaimsTable:
    """Read a file that may name this scenario's parameters and paths. Any fault is an InputError with its line."""
    separator, lines, notes = read_rows(path, expected=_COLUMNS, max_bytes=MAX_BYTES, max_rows=MAX_FIGURES + HEAD_ROWS)
    headers = ({stem(cell) for cell in line.cells} for line in lines[:HEAD_ROWS])
    if any("printed" in names or {"measure", "time"} <= names for names in headers):
        if measure:
            cause = "this names the measure of each of its figures."
            raise InputError(cause, "Remove measure from the scenario's entry for it.", file=os.fspath(path), line=1)
        return _read_list(path, scenario)
    values = Variables(scenario).values
    headings = Headings(values, scenario.plant.chain.states if scenario.plant.chain else ())
    if separator:
        separator, rows = rows_in(read_text(path, max_bytes=MAX_PRINTED_BYTES).content, headings.split)
    else:
        sheet = {line.number: "\t".join(" ".join(cell.split()) for cell in line.cells) for line in lines}
        content = "\n".join(sheet.get(number, "") for number in range(1, max(sheet, default=0) + 1))
        _, rows = rows_in(content, headings.split, "\t")
    context = Context(os.fspath(path), headings, values, scenario.time_unit, measure)
    entries = list(islice(entries_of(list(Layouts(context).blocks(rows)), context), MAX_FIGURES + 1))
    if not 0 < len(entries) <= MAX_FIGURES:
        cause = f"there are more than {MAX_FIGURES:,} figures." if entries else "there are no figures here."
        raise InputError(cause, "Give one table as it is printed.", file=os.fspath(path), line=1)
    return _with_numbers(entries, Table(os.fspath(path), (), (), 1, [*notes, *context.notes], separator))


def _with_numbers(entries: Sequence[Entry], table: Table) -> ClaimsTable:
    """All the numbers are read together, since any of them may show which mark is the decimal one."""
    cells = list(dict.fromkeys(cell for entry in entries for cell in (entry.figure, *entry.settings.values())))
    column = Column.of("", (cell.text for cell in cells))
    table = dataclasses.replace(table, columns=(column,), lines=[cell.line for cell in cells])
    numbers = dict(zip(cells, _printed(table, column), strict=True))
    figures, skipped = [], []
    for entry in entries:
        (bound, digits), (text, line) = numbers[entry.figure], entry.figure
        if digits is None:
            skipped.append(Skipped(entry.table, line, text))
            continue
        changed = {}
        for name, cell in entry.settings.items():
            sign, value = numbers[cell]
            if sign or value is None or (name == TIME and not 0 <= value <= LARGEST):
                cause = f"{quoted(cell.text)} is no value for {name.strip()}."
                raise InputError(cause, "Give a number.", file=table.file, line=cell.line)
            changed[name] = float(value)
        row = Row(entry.measure, changed.pop(TIME) * entry.time_scale if TIME in changed else None)
        digits = digits.scaleb(-2) if entry.in_percent and not text.endswith("%") else digits
        figures.append(Printed(entry.table, row, entry.wrt, changed, digits, line, bound, table.file))
    return _claims_table(table, figures, skipped)


def _claims_table(table: Table, figures: Sequence[Printed], skipped: Sequence[Skipped]) -> ClaimsTable:
    if not figures:
        cause = f"{quoted(skipped[0].printed)} is not a number." if skipped[0].printed else "the figure is missing."
        raise InputError(f"{cause} No row has a figure.", "Give them as printed.", (), table.file, skipped[0].line)
    lines = [f"{each.line} ({quoted(each.printed) if each.printed else 'empty'})" for each in skipped]
    note_lines(table.notes, "Skipped, since no figure is printed", lines)
    return ClaimsTable(table.file, tuple(figures), tuple(table.notes), tuple(skipped))


def _read_list(path: str | os.PathLike[str], scenario: Scenario) -> ClaimsTable:
    parameters, time_unit = Variables(scenario).values.keys(), scenario.time_unit
    table = read_table(
        path, expected=[*_COLUMNS, *parameters], entries=MEASURES, max_bytes=MAX_BYTES, max_rows=MAX_FIGURES
    )
    fixed, varied = _sort_columns(table, parameters, time_unit)
    if not len(table):
        raise table.error("there are no figures below the header.", "Add one row for each printed figure.")
    settings = {name: table.decimals(column) for name, column in varied.items()}
    columns = zip(
        _labels(table, fixed.get("table")),
        _rows(table, fixed["measure"], fixed.get("time")),
        _derivatives(table, fixed.get("wrt"), parameters),
        _printed(table, fixed["printed"]),
        strict=True,
    )
    figures, skipped, cells = [], [], fixed["printed"].cells
    for index, (label, row, wrt, (bound, digits)) in enumerate(columns):
        if digits is None:
            skipped.append(Skipped(label, table.lines[index], cells[index]))
            continue
        changed = {name: float(value) for name, values in settings.items() if (value := values[index]) is not None}
        figures.append(Printed(label, row, wrt, changed, digits, table.lines[index], bound, table.file))
    return _claims_table(table, figures, skipped)


def _sort_columns(
    table: Table, parameters: Collection[str], time_unit: str | None
) -> tuple[dict[str, Column], dict[str, Column]]:
    """The format's own columns, and those named after parameters."""
    fixed: dict[str, Column] = {}
    varied: dict[str, Column] = {}
    for column in table.columns:
        bare = re.split(r"[(\[]", column.name)[0].strip()
        if stem(bare) in _COLUMNS and stem(bare) not in fixed and (bare in _COLUMNS or bare not in parameters):
            group, name = fixed, stem(bare)
        elif known := known_as(bare, parameters):
            group, name = varied, known
        elif stem(bare) == _UNREAD:
            table.notes.append(f"The column {column.name} was not read: exact values are computed afresh.")
            continue
        elif stem(bare) in fixed:
            group, name = fixed, stem(bare)
        else:
            remedy = suggest(bare, [*_COLUMNS, *parameters])
            raise table.error(f"the column {quoted(column.name)} is neither known nor a parameter.", remedy)
        if name in group:
            raise table.error(f"two columns are named {name}.", "Keep one.")
        _check_unit(table, column, name, time_unit)
        group[name] = column
    for name in ("measure", "printed"):
        if name not in fixed:
            raise table.error(f"there is no column {name}.", f"The header needs it, as in {','.join(_COLUMNS)}.")
    return fixed, varied


def _bracketed(column: Column) -> str:
    return re.sub(r"^[^(\[]*|[()\[\]]", "", column.name).strip()


def _check_unit(table: Table, column: Column, name: str, time_unit: str | None) -> None:
    """A heading such as `time (days)` must not be read as hours, nor `rate (x 0.001)` as a plain rate."""
    unit = _bracketed(column)
    if not unit or name in ("table", "measure", "wrt") or (name, unit) == ("printed", "%"):
        return
    stated = UNIT_OF_WORD.get(re.sub(r"^(1? ?/ ?|per |in )", "", unit.casefold()))
    if stated is None or time_unit not in (None, stated):
        wanted = f"in the scenario's time unit ({time_unit})" if time_unit else "as the scenario does"
        raise table.error(
            f"the column {quoted(column.name)} names a unit that is not the scenario's.",
            f"Give its numbers {wanted}, and head it {name}.",
        )


def _labels(table: Table, column: Column | None) -> Iterator[str]:
    """An empty label continues the one above, as merged cells do when saved."""
    label = Path(table.file).stem
    for cell in column.cells if column else [""] * len(table):
        label = " ".join(cell.split()) or label
        yield label


def _rows(table: Table, measures: Column, times: Column | None) -> Iterator[Row]:
    stated = table.decimals(times) if times else [None] * len(table)
    for index, (cell, time) in enumerate(zip(measures.cells, stated, strict=True)):
        family, colon, subject = cell.partition(":")  # a name after the colon keeps its spelling
        measure = fold(family) + colon + unicodedata.normalize("NFC", subject.strip())
        if measure not in MEASURES:
            cause = f"{quoted(cell)} is not a known measure." if cell else "the measure is missing."
            raise table.error(cause, suggest(measure, MEASURES), index, measures)
        if measure not in OVER_TIME and time is not None:
            raise table.error(f"{measure} has no time.", "Leave the time empty.", index, times)
        if measure not in LONG_RUN and time is None:
            other = f", or write {steady} for the long run" if (steady := long_run_of(measure)) else ""
            raise table.error(f"{measure} needs a time.", f"Give one in the column time{other}.", index, times)
        with placed(table.error, index, times):
            check_amount(float(time or 0))
        yield Row(measure, None if time is None else float(time))


def _derivatives(table: Table, column: Column | None, parameters: Collection[str]) -> Iterator[str | None]:
    for index, cell in enumerate(column.cells if column else [""] * len(table)):
        if cell.strip("-–") and not known_as(cell, parameters):
            raise table.error(f"{quoted(cell)} is not a parameter.", suggest(cell, parameters), index, column)
        yield known_as(cell, parameters) if cell.strip("-–") else None


def _printed(table: Table, column: Column) -> Iterator[tuple[Bound | None, Decimal | None]]:
    """Each cell's digits, and its sign if it is a bound. A cell with no digit in it has no figure to check."""
    bounds: list[Bound | None] = []
    figures = []
    for cell in column.marked:
        sign = _BOUND.match(cell)
        bounds.append(None if not sign else "<" if sign["below"] else ">")
        figures.append(cell[sign.end() if sign else 0 :] if re.search(r"\d|^=", cell) else "")
    numbers = table.decimals(Column.of(column.name, figures))
    in_percent = _bracketed(column) == "%"
    for index, (cell, bound, digits) in enumerate(zip(column.cells, bounds, numbers, strict=True)):
        if digits is not None and not 1 / LARGEST <= last_digit(digits) <= LARGEST:
            raise table.error(f"{quoted(cell)} is too extreme to compute with.", "Correct it.", index, column)
        yield bound, digits.scaleb(-2) if digits is not None and in_percent and not cell.endswith("%") else digits
