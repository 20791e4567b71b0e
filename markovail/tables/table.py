"""A table's cells as text and as numbers, with the line that each row came from."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from itertools import compress

from markovail.errors import InputError, suggest
from markovail.tables import numbers
from markovail.tables.layout import STORED, UNCALCULATED, fold, stem
from markovail.tables.numbers import MISSING, Mark
from markovail.tables.questions import Choice, Question


@dataclass(frozen=True)
class Column:
    """One column. Its cells are kept in one string, which takes a tenth of the memory of a list."""

    name: str
    packed: str = field(repr=False)

    @classmethod
    def of(cls, name: str, cells: Iterable[str]) -> Column:
        return cls(name, "\0".join([*cells, ""]))

    @property
    def marked(self) -> list[str]:
        """The cells, with the marks that a workbook's numbers and formulas start with."""
        return self.packed.split("\0")[:-1]

    @property
    def cells(self) -> list[str]:
        """Each row's text, without spaces around it; "" where it is empty."""
        return self.packed.replace(STORED, "").replace(UNCALCULATED, "").split("\0")[:-1]

    def where(self, chosen: Sequence[bool]) -> Column:
        return Column.of(self.name, compress(self.marked, chosen))


@dataclass(frozen=True)
class Table:
    """`lines` holds each row's line. `notes` say what was skipped or assumed, and grow as cells are read.

    `days_from_1904` marks a workbook that numbers its days from 1904, and not from 1900. With `asks`, the command has
    the options that settle how to read a number.
    """

    file: str
    columns: tuple[Column, ...]
    lines: Sequence[int]
    header_line: int
    notes: list[str]
    separator: str = ""
    decimal: Mark | None = None
    days_from_1904: bool = False
    asks: bool = False
    skipped: Sequence[int] = ()  # the lines of units, comments and totals below the header

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, name: str) -> Column | None:
        """The column of exactly this name, or else the one that differs in case, spacing or a bracketed unit."""
        for form in (str, fold, stem):
            found = [column for column in self.columns if form(column.name) == (name if form is str else fold(name))]
            if len(found) > 1:
                raise self.error(f"{len(found)} columns are named {name}.", "Give each its own name.")
            if found:
                self.check_calculated(found[0])
                return found[0]
        return None

    def where(self, chosen: Sequence[bool]) -> Table:
        """The chosen rows, with the same list of notes."""
        columns = tuple(column.where(chosen) for column in self.columns)
        return replace(self, columns=columns, lines=array("q", compress(self.lines, chosen)))

    def check_calculated(self, column: Column) -> None:
        """Refuse a column that holds a formula with no result. One that is not used may."""
        if (place := column.packed.find(UNCALCULATED)) >= 0:
            row = column.packed.count("\0", 0, place)
            raise self.error(f"{quoted(column.cells[row])} was never calculated.", _CALCULATE, row, column)

    def column(self, name: str) -> Column:
        """As `find`, for a column that must be there."""
        if found := self.find(name):
            return found
        raise self.error(f"there is no column {name}.", suggest(name, [column.name for column in self.columns]))

    def error(self, cause: str, remedy: str, row: int | None = None, column: Column | None = None) -> InputError:
        """An error at a row (counted from 0), or else at the header."""
        line = self.header_line if row is None else self.lines[row]
        return InputError(cause, remedy, (column.name,) if column else (), self.file, int(line))

    def question(
        self,
        cause: str,
        choices: Iterable[Choice],
        otherwise: str = "",
        row: int | None = None,
        column: Column | None = None,
        kind: type[Question] = Question,
    ) -> Question:
        """As `error`, where options settle it."""
        at = self.error(cause, "", row, column)
        return kind(cause, choices, otherwise, at.key, at.file, at.line)

    def decimals(self, column: Column) -> list[Decimal | None]:
        """A column's numbers with their printed digits (0,750 gives 0.750, and 97.5% gives 0.975). None if empty."""
        cells = column.marked
        texts = self._plain(column, [cell.removesuffix("%").rstrip() or cell for cell in cells])
        self._finite(column, texts)
        return [
            (Decimal(text).scaleb(-2) if cell.endswith("%") else Decimal(text)) if text else None
            for text, cell in zip(texts, cells, strict=True)
        ]

    def floats(self, column: Column) -> list[float]:
        """A column's numbers. NaN where a cell is empty, or holds a mark for no value such as N/A."""
        return self._finite(column, self._plain(column, column.marked))

    @cached_property
    def _points_are_decimal(self) -> bool:
        if self.decimal:
            return self.decimal == "point"
        return self.separator == "," and not any(re.search(r"\d,\d", column.packed) for column in self.columns)

    def _finite(self, column: Column, texts: list[str]) -> list[float]:
        values = [float(text) if text else math.nan for text in texts]
        for row in (values.index(end) for end in (math.inf, -math.inf) if end in values):
            raise self.error(f"{quoted(texts[row])} is too large.", "Correct it.", row, column)
        return values

    def _plain(self, column: Column, cells: list[str]) -> list[str]:
        """Each cell as Python writes numbers, or "" if it has no value."""
        self.check_calculated(column)
        if self._points_are_decimal and not _UNUSUAL.search(column.packed):
            return cells
        cells = [numbers.tidy(cell) for cell in cells]
        marks = self._marks(column, cells)
        texts = [numbers.plain(cell, marks) or "" for cell in cells]
        for row, text in enumerate(texts):
            if not text and (cell := cells[row]).casefold() not in MISSING:
                remedy = _CALCULATE if cell.startswith("=") else "Write a number."
                raise self.error(f"{quoted(cell)} is not a number.", remedy, row, column)
        return texts

    def _marks(self, column: Column, cells: list[str]) -> tuple[Mark, ...]:
        """The decimal marks to try, in order. Only a cell such as 1,234 fits both."""
        if self.decimal:
            return self.decimal, "point", "comma"
        row = next((row for row, cell in enumerate(cells) if numbers.is_ambiguous(cell)), None)
        if row is None:
            return "point", "comma"
        shown = numbers.marks_shown(cells)
        if len(shown) == 1:
            return (shown.pop(),)
        mark = None if shown else numbers.likely_mark(cells, self._other_numbers(column), self.separator)
        cell = cells[row]
        readings = {each: numbers.plain(cell, [each]) for each in ("point", "comma")}
        if mark is None:
            cause = f"{cell} could be {readings['point']} or {readings['comma']}, and nothing in the file settles it."
            if self.asks:
                choices = (Choice(f"it is {float(text or 0):g}", {"decimal": each}) for each, text in readings.items())
                raise self.question(cause, choices, "", row, column)
            remedy = "Save the file with commas between cells, decimal points and no thousands separators."
            raise self.error(cause, remedy, row, column)
        if readings[mark] != cell:
            note = f"In {column.name}, {cell} (line {self.lines[row]}) was read as {readings[mark]}."
            self.notes.extend([note] if note not in self.notes else [])
        return (mark,)

    def _other_numbers(self, column: Column) -> list[str]:
        """The first cells of the other columns that hold only numbers."""
        found = []
        for other in (other for other in self.columns if other.name != column.name):
            sample = [numbers.tidy(cell) for cell in other.packed.split("\0", 10_000)[:-1] if cell]
            if all(numbers.plain(cell, ("point", "comma")) or cell.casefold() in MISSING for cell in sample):
                found += sample
        return found


_CALCULATE = "Open the file in a spreadsheet and save it, so that the formula has a result."

# The first cell that is not plain digits with at most one point. A column without one needs no closer look.
_UNUSUAL = re.compile(r"(?:^|\0)(?!(?:-?[0-9]{1,40}(?:\.[0-9]{0,40})?)?(?:\0|\Z))")


def quoted(cell: str) -> str:
    """A cell for a message, cut short if it is long."""
    cell = " ".join(cell.replace(STORED, "").split())
    return f'"{cell[:40]}..."' if len(cell) > 43 else f'"{cell}"'
