"""The values of a demand, from a table with one a row."""

from __future__ import annotations

import math
from itertools import pairwise
from pathlib import Path

from markovail.model.production import MAX_STEPS
from markovail.tables import read_table

MAX_BYTES = 20_000_000


def read_demand_file(path: Path, name: str | None) -> tuple[list[float], list[str]]:
    """The values in the column of this name, and the notes on how they were read."""
    table = read_table(path, max_bytes=MAX_BYTES, max_rows=MAX_STEPS)
    if name is None and len(table.columns) != 1:
        raise table.error("it is not clear which column holds the demand.", "Name it, as in column: load.")
    column = table.column(name) if name else table.columns[0]
    values = table.floats(column)
    for row, (before, line) in enumerate(pairwise(table.lines), 1):
        if line > before + 1:
            raise table.error("there is a gap before this value.", "Give a value for every step.", row, column)
    for row, value in enumerate(values):
        if math.isnan(value):
            raise table.error("there is a gap: this row has no value.", "Give one for every step.", row, column)
        if value < 0:
            raise table.error(f"{value:g} is negative.", "Give a demand of 0 or more.", row, column)
    return values, table.notes
