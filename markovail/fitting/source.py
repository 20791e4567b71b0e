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
from markovail.tables import read_table
from markovail.tables.numbers import AmbiguousNumber
from markovail.tables.table import Table
from markovail.tables.workbook import AmbiguousSheet

if TYPE_CHECKING:
    import pandas

Source: TypeAlias = "str | os.PathLike[str] | pandas.DataFrame"


@dataclass(frozen=True)
class Reading:
    """How a file was read: the column in each role, and `notes` on what was skipped or had to be worked out."""

    file: str
    shape: Shape
    rows: int
    columns: Mapping[str, str]
    unused: tuple[str, ...]
    notes: tuple[str, ...]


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
        expected = [*EXPECTED, *(getattr(options, role) for role in options.given(*ROLES))]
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
    roles = assign_roles(table, options)
    records = (read_lifetimes if roles.shape == "lifetimes" else read_outages)(table, roles, options, confidence)
    columns = {role: column.name for role, column in roles.columns.items()}
    return Reading(table.file, roles.shape, len(table), columns, roles.unused, tuple(table.notes)), records
