"""The system and the train in which each row of a register stands."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from markovail.tables import Column, Table
from markovail.tables.layout import fold, note_lines
from markovail.tables.numbers import MISSING

_DITTO = {'"', "''", "〃", "”", "„", "ditto", "do."}
_COMMON = {"common", "com", "comm", "shared", "all", "both", "gemeinsam", "commun", "comun", "común"} | MISSING - {""}
_AND = re.compile(r"\s*(?:[/+&,]|\band\b)\s*")
_LONGEST_SUFFIX = 3  # as the A and B of A/B


class Position(NamedTuple):
    """With no `trains`, an item serves its whole system. `all_trains` is the number of the system's trains."""

    system: str = ""
    trains: tuple[str, ...] = ()
    all_trains: int = 0


def positions(table: Table, systems: Column | None, trains: Column | None, skipped: Sequence[bool]) -> list[Position]:
    """Each row's position. One that is `skipped` holds no item, but may head a system."""
    named = _systems(table, systems, skipped) if systems else [""] * len(table)
    found = [Position(system) for system in named]
    if trains is None:
        return found
    cells, rows = _cells(trains), defaultdict(list)
    for row, system in enumerate(named):
        if cells[row] or not skipped[row]:
            rows[system].append(row)
    if systems and len(rows) > 1:
        for row in (row for row in rows.get("", ()) if cells[row] and fold(cells[row]) not in _COMMON):
            raise table.error("this row has a train, but no system.", "Write its system.", row, systems)
    continued: list[int] = []
    for system, own in rows.items():
        filled = _continued(table, trains, {row: cells[row] for row in own}, skipped)
        continued += [row for row in own if filled[row] != cells[row] and not skipped[row]]
        served = _served({row: cell for row, cell in filled.items() if not skipped[row]})
        count = len({train for each in served.values() for train in each})
        for row, each in served.items():
            found[row] = Position(system, each, count)
    note_lines(table.notes, "Taken to be in the train above", sorted(table.lines[row] for row in continued))
    return found


def _cells(column: Column) -> list[str]:
    """With ditto marks written out. Names that differ only in case, spacing or a final stop are one."""
    spellings: dict[str, str] = {}
    cells: list[str] = []
    for cell in (" ".join(each.split()) for each in column.cells):
        is_ditto = cells and cell.casefold() in _DITTO
        cells.append(cells[-1] if is_ditto else spellings.setdefault(fold(cell).rstrip(".") or cell, cell))
    return cells


def _systems(table: Table, column: Column, skipped: Sequence[bool]) -> list[str]:
    """An empty cell continues the one above, unless the list writes out every row's."""
    cells = _cells(column)
    if not any(one == other != "" and one.casefold() not in MISSING for one, other in pairwise(cells)):
        continued = []
        for row in range(1, len(cells)):
            if not cells[row] and cells[row - 1]:
                cells[row] = cells[row - 1]
                continued += [table.lines[row]] * (not skipped[row])
        note_lines(table.notes, "Taken to be in the system above", continued)
    return ["" if cell.casefold() in MISSING else cell for cell in cells]


def _continued(table: Table, column: Column, cells: Mapping[int, str], skipped: Sequence[bool]) -> Mapping[int, str]:
    """One system's cells. An empty one is a common item, or else what a merged cell leaves in a CSV."""
    named = Counter(cell for cell in cells.values() if cell and fold(cell) not in _COMMON)
    if max(named.values(), default=2) > 1:
        return cells
    filled, above = {}, ""
    for row, cell in cells.items():
        filled[row] = above = cell or above
    sizes = Counter(cell for row, cell in filled.items() if cell in named and not skipped[row])
    if len(set(sizes.values())) <= 1:
        return filled
    *earlier, _ = sizes
    if all(sizes[train] == 1 for train in earlier) and not any(skipped[row] for row in cells):
        return cells  # only the last train has empty cells below it
    row = max(row for row, train in filled.items() if train == max(sizes, key=sizes.__getitem__))
    cause = f"this empty cell could continue train {filled[row]}, or mean that all trains share the item."
    raise table.error(cause, "Write the train in each row of this system, or the word common.", row, column)


def _served(cells: Mapping[int, str]) -> dict[int, tuple[str, ...]]:
    """The trains that each row names: none, one, or several as in A/B."""
    singles = {fold(cell): cell for cell in cells.values() if not _AND.search(cell)}

    def trains(cell: str) -> tuple[str, ...]:
        if not cell or cell.casefold() in _COMMON:
            return ()
        parts = _AND.split(cell)
        if not all(0 < len(part) <= _LONGEST_SUFFIX or (part and fold(part) in singles) for part in parts):
            return (cell,)
        return tuple(dict.fromkeys(singles.get(fold(part), part) for part in parts))

    return {row: trains(cell) for row, cell in cells.items()}
