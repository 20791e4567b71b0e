"""The cells of an equipment list by their roles, and the faults among them that are left to mend."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from markovail.errors import InputError
from markovail.scenarios.equipment.columns import FAILURE, REPAIR, Columns
from markovail.scenarios.equipment.headings import Role
from markovail.tables import Column, Table
from markovail.tables.layout import note_lines
from markovail.tables.numbers import MISSING
from markovail.tables.questions import Question

_KEYS: dict[Role, str] = {
    **dict.fromkeys((*FAILURE, "shape"), "failure"),
    **dict.fromkeys(REPAIR, "repair"),
    **dict.fromkeys(("required", "redundancy", "standby"), "required"),
    "units": "units",
    "capacity": "capacity",
}


_WITH_UNIT = re.compile(r"(.*?\d)\s*((?![eE][-+]?\d)(?:[^\W\d]|[/%]).*)")


def with_units(table: Table, column: Column) -> tuple[list[Decimal | None], list[str]]:
    """Each cell's number, and the unit that follows it, if any."""
    parts = [_WITH_UNIT.fullmatch(cell) if len(cell) < 100 else None for cell in column.cells]
    bare = (part[1] if part else cell for part, cell in zip(parts, column.marked, strict=True))
    return table.decimals(Column.of(column.name, bare)), [part[2] if part else "" for part in parts]


class Fault(NamedTuple):
    """A cell that cannot be read, and the key of the scenario that it is for."""

    row: int
    key: str
    cause: str


class Cells:
    def __init__(self, table: Table, columns: Columns, faults: Sequence[Fault]) -> None:
        self.table, self.columns, self.faults = table, columns, faults
        self.roles, self.chosen, self.readings = columns.roles, columns.chosen, dict(columns.readings)

    def fault(self, error: InputError) -> Fault | None:
        """The cell that an error is about, if it is one that can be mended in the scenario."""
        role = next((role for role, column in self.chosen.items() if (column.name,) == error.key), None)
        if isinstance(error, Question) or role is None or role not in _KEYS or error.line not in self.table.lines:
            return None
        row = self.table.lines.index(error.line)
        return Fault(row, _KEYS[role], f"{self.chosen[role].name}: {error.cause}")

    def column(self, role: Role) -> Column:
        """With its faulty cells empty."""
        column, rows = self.chosen[role], {fault.row for fault in self.faults if fault.key == _KEYS.get(role)}
        return Column.of(column.name, ("" if row in rows else cell for row, cell in enumerate(column.marked)))

    def cells(self, role: Role) -> list[str]:
        return self.texts(self.column(role)) if role in self.chosen else [""] * len(self.table)

    @staticmethod
    def texts(column: Column) -> list[str]:
        return ["" if cell.casefold() in MISSING else " ".join(cell.split()) for cell in column.cells]

    def error(self, cause: str, remedy: str, row: int, *roles: Role) -> InputError:
        return self.table.error(cause, remedy, row, next(filter(None, map(self.chosen.get, roles)), None))

    def note(self, text: str, rows: Sequence[int]) -> None:
        note_lines(self.table.notes, text, [self.table.lines[row] for row in rows])
