"""A register's capacities: shares of the demand, or amounts in real units."""

from __future__ import annotations

import re
from typing import NamedTuple

from markovail.scenarios.equipment.cells import with_units
from markovail.tables import Column, Table
from markovail.tables.layout import fold
from markovail.tables.table import quoted

_PERCENT = re.compile(r"%|percent|pct")
_LARGEST_SHARE = 2
_UNUSED = 'If they are not all of the product that the plant delivers, leave them out with --column "{}=none".'


class Capacities(NamedTuple):
    """Each row's. Unless they are shares they have a `unit`, which is "" if none is stated."""

    values: list[float | None]
    unit: str | None


def read_capacities(table: Table, column: Column, headed: str) -> Capacities:
    """`headed` is what the heading says of their unit."""
    if "train" in headed:
        remedy = "Give each as a share of what the whole plant must deliver, under Capacity (%)."
        raise table.error(f"{quoted(column.name)} does not say what a train delivers.", remedy)
    headed = "" if headed.strip("()[] ,_") in ("-", "share", "fraction", "pu", "each") else headed.strip("()[] ,_")
    numbers, stated = with_units(table, column)
    units: dict[str, str] = {}
    for row, number in enumerate(numbers):
        if number is None:
            continue
        if number <= 0:
            remedy = "Correct it. Leave it empty for an item that does not limit the flow."
            raise table.error(f"{quoted(column.cells[row])} is not above 0.", remedy, row, column)
        unit = stated[row] or headed
        units.setdefault("%" if _PERCENT.search(unit) else fold(unit), unit)
        if len(units) > 1:
            cause = f"{quoted(column.cells[row])} is not in the unit of the capacities above it."
            raise table.error(cause, f"Give all in one unit. {_UNUSED.format(column.name)}", row, column)
    values = [None if number is None else float(number / 100 if "%" in units else number) for number in numbers]
    unit = next(iter(units.values()), "")
    are_shares = "%" in units or (not unit and max(filter(None, values), default=0) <= _LARGEST_SHARE)
    return Capacities(values, None if are_shares else unit)
