"""Columns of lengths of time, checked and brought to one unit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from markovail.fitting.sample import Flags, Floats
from markovail.tables import Column, Table
from markovail.tables.durations import read_durations
from markovail.tables.table import quoted
from markovail.tables.time_units import SECONDS

# Far wider than any record, and narrow enough that a fitted mean stays within what a scenario takes.
SMALLEST, LARGEST = 1e-30, 1e30


def read_lengths(table: Table, columns: Sequence[Column], unit: str | None) -> tuple[list[Floats], str | None]:
    """The columns in `unit`, or else in the first unit that one of them states. NaN where a cell is empty."""
    read = [read_durations(table, column) for column in columns]
    unit = unit or next((stated for _, stated in read if stated), None)
    lengths = []
    for column, (values, stated) in zip(columns, read, strict=True):
        array = np.array(values, dtype=float)
        extreme = (np.abs(array) > LARGEST) | ((array != 0) & (np.abs(array) < SMALLEST))
        refuse_rows(table, column, extreme, "{} is too extreme to compute with.", "Correct it, or use another unit.")
        lengths.append(array * (SECONDS[stated] / SECONDS[unit] if stated and unit else 1))
    return lengths, unit


def refuse_rows(table: Table, column: Column, wrong: Flags, cause: str, remedy: str) -> None:
    """Stop at the first wrong row, if any. `cause` has {} where that row's cell goes."""
    rows = np.flatnonzero(wrong)
    if len(rows):
        others = f" There are {len(rows):,} such rows." if len(rows) > 1 else ""
        cell = column.cells[rows[0]]
        raise table.error(cause.format(quoted(cell) if cell else "this cell") + others, remedy, int(rows[0]), column)
