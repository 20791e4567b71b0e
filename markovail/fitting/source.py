"""From a file to its records."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from markovail.errors import InputError, shown
from markovail.fitting.columns import EXPECTED, ROLES, Shape, assign_roles
from markovail.fitting.lifetimes import read_lifetimes
from markovail.fitting.outage_log import read_outages
from markovail.fitting.records import FileOptions, Records
from markovail.fitting.selection import filtered_columns, select_rows
from markovail.fitting.unused import question_unused
from markovail.tables import read_table
from markovail.tables.numbers import AmbiguousNumber
from markovail.tables.table import Table
from markovail.tables.workbook import AmbiguousSheet

if TYPE_CHECKING:
    import pandas

Source: TypeAlias = "str | os.PathLike[str] | pandas.DataFrame"


@dataclass(frozen=True)
class Reading:
    """How a file was read: the column in each role, and `notes` on what was skipped or had to be worked out.

    `rows` counts those that meet the conditions in `where`, and `left_out` the others.
    """

    file: str
    shape: Shape
    rows: int
    columns: Mapping[str, str]
    unused: tuple[str, ...]
    notes: tuple[str, ...]
    where: tuple[str, ...] = ()
    left_out: int = 0
    cumulative: bool = False


def read_records(path: Source, options: FileOptions, confidence: float) -> tuple[Reading, Records]:
    if isinstance(path, str | os.PathLike) and Path(path).suffix.lower() in (".yaml", ".yml"):
        remedy = "Give lifetimes or an outage log, as CSV, TSV or xlsx. For a scenario, use markovail validate."
        raise InputError("this is a scenario, not a file of records.", remedy, file=os.fspath(path))
    try:
        return _read(path, options, confidence)
    except (AmbiguousNumber, AmbiguousSheet) as error:
        number = isinstance(error, AmbiguousNumber)
        remedy = "Give --decimal point or --decimal comma." if number else "Choose one with --sheet NAME."
        raise InputError(error.cause, remedy, error.key, error.file, error.line) from None


def _table(source: Source, options: FileOptions) -> Table:
    if isinstance(source, str | os.PathLike):
        named = [part for role in ROLES for name in options.names(role) for part in (name, *name.split(","))]
        expected = [*EXPECTED, *named, *filtered_columns(options.where)]
        return read_table(
            source, expected=expected, sheet=options.sheet, decimal=options.decimal, encoding=options.encoding
        )
    import pandas

    from markovail.tables.frames import read_frame

    if not isinstance(source, pandas.DataFrame):
        remedy = 'Give the path of a CSV or xlsx file, or a DataFrame such as DataFrame({"time": [410, 980, 1200]}).'
        raise InputError(f"{shown(source)} is not a table of records.", remedy)
    options.refuse("for a DataFrame", "sheet", "encoding")
    return replace(read_frame(source), decimal=options.decimal)


def _read(source: Source, options: FileOptions, confidence: float) -> tuple[Reading, Records]:
    table = _table(source, options)
    if not len(table):
        raise table.error("there are no rows of figures below this header.", "Check the file.")
    selection = select_rows(table, options.where)
    table = selection.table()
    roles = assign_roles(table, options, selection.passed.keys())
    question_unused(table, roles, options)
    if roles.shape == "lifetimes":
        records = read_lifetimes(table, roles, options, confidence)
    else:
        records = read_outages(table, roles, options, confidence, selection.other_units(roles))
    left_out = len(selection.whole) - len(table)
    if left_out and roles.shape == "lifetimes" and not options.cumulative:
        table.notes.append(
            "The lives that --where leaves out add no running time. To fit one cause of failure among others, "
            "keep them: use --group, or --event with --failed."
        )
    reading = Reading(
        table.file,
        roles.shape,
        len(table),
        {role: column.name for role, column in roles.columns.items()},
        tuple(column.name for column in roles.unused),
        tuple(table.notes),
        selection.conditions,
        left_out,
        bool(options.cumulative),
    )
    return reading, records
