"""A table from a CSV, TSV or xlsx file, with the line that each row came from."""

from __future__ import annotations

import math
import os
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain, islice

from markovail.errors import InputError, suggest
from markovail.reading import numbers
from markovail.reading.delimited import split_text
from markovail.reading.layout import HEAD_ROWS, STORED, Line, find_header, fold, is_comment, is_footer, stem
from markovail.reading.numbers import MISSING, AmbiguousNumber, Mark
from markovail.reading.text import decode, read_bytes

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 1000
MAX_CELLS = 50_000_000

_BATCH = 2000
_MOST_FOOTERS = 5


@dataclass(frozen=True)
class Column:
    """One column. Its cells are kept in one string, which takes a tenth of the memory of a list."""

    name: str
    packed: str = field(repr=False)

    @property
    def cells(self) -> list[str]:
        """Each row's text, without spaces around it; "" where it is empty."""
        return self.packed.replace(STORED, "").split("\0")[:-1]


@dataclass(frozen=True)
class Table:
    """`lines` holds each row's line. `notes` say what was skipped or assumed, and grow as cells are read."""

    file: str
    columns: tuple[Column, ...]
    lines: Sequence[int]
    header_line: int
    notes: list[str]
    separator: str = ""
    decimal: Mark | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, name: str) -> Column | None:
        """The column of exactly this name, or else the one that differs in case, spacing or a bracketed unit."""
        for form in (str, fold, stem):
            found = [column for column in self.columns if form(column.name) == (name if form is str else fold(name))]
            if len(found) > 1:
                raise self.error(f"{len(found)} columns are named {name}.", "Give each its own name.")
            if found:
                return found[0]
        return None

    def column(self, name: str) -> Column:
        """As `find`, for a column that must be there."""
        if found := self.find(name):
            return found
        raise self.error(f"there is no column {name}.", suggest(name, [column.name for column in self.columns]))

    def error(self, cause: str, remedy: str, row: int | None = None, column: Column | None = None) -> InputError:
        """An error at a row (counted from 0), or else at the header."""
        line = self.header_line if row is None else self.lines[row]
        return InputError(cause, remedy, (column.name,) if column else (), self.file, int(line))

    def decimals(self, column: Column) -> list[Decimal | None]:
        """A column's numbers with their printed digits (0,750 gives 0.750, and 97.5% gives 0.975). None if empty."""
        cells = column.packed.split("\0")[:-1]
        texts = self._plain(column, [cell.removesuffix("%").rstrip() or cell for cell in cells])
        self._finite(column, texts)
        return [
            (Decimal(text).scaleb(-2) if cell.endswith("%") else Decimal(text)) if text else None
            for text, cell in zip(texts, cells, strict=True)
        ]

    def floats(self, column: Column) -> list[float]:
        """A column's numbers. NaN where a cell is empty, or holds a mark for no value such as N/A."""
        return self._finite(column, self._plain(column, column.packed.split("\0")[:-1]))

    def _finite(self, column: Column, texts: list[str]) -> list[float]:
        values = [float(text) if text else math.nan for text in texts]
        for row in (values.index(end) for end in (math.inf, -math.inf) if end in values):
            raise self.error(f"{shorten(texts[row])} is too large.", "Correct it.", row, column)
        return values

    def _plain(self, column: Column, cells: list[str]) -> list[str]:
        """Each cell as Python writes numbers, or "" if it has no value."""
        if self.separator == "," and self.decimal != "comma" and not _UNUSUAL.search(column.packed):
            return cells
        cells = [numbers.tidy(cell) for cell in cells]
        marks = self._marks(column, cells)
        texts = [numbers.plain(cell, marks) or "" for cell in cells]
        for row, text in enumerate(texts):
            if not text and (cell := cells[row]).casefold() not in MISSING:
                remedy = f"Write a number, with a decimal {self.decimal}." if self.decimal else "Write a number."
                if cell.startswith("="):
                    remedy = "Open the file in a spreadsheet and save it, so that the formula has a result."
                raise self.error(f"{shorten(cell)} is not a number.", remedy, row, column)
        return texts

    def _marks(self, column: Column, cells: list[str]) -> tuple[Mark, ...]:
        """The decimal marks to try, in order. Only a cell such as 1,234 fits both."""
        if self.decimal:
            return (self.decimal,)
        row = next((row for row, cell in enumerate(cells) if numbers.is_ambiguous(cell)), None)
        if row is None:
            return "point", "comma"
        shown = numbers.marks_shown(cells)
        if len(shown) == 1:
            return (shown.pop(),)
        mark = None if shown else self._mark_from_elsewhere(cells)
        cell = cells[row]
        readings = {each: numbers.plain(cell, [each]) for each in ("point", "comma")}
        if mark is None:
            raise AmbiguousNumber(
                f"{cell} could be {readings['point']} or {readings['comma']}, and nothing in the file settles it.",
                "Save the file with commas between cells, decimal points and no thousands separators.",
                *self.error("", "", row, column).args[2:],
            )
        if readings[mark] != cell:
            note = f"In {column.name}, {cell} (line {self.lines[row]}) was read as {readings[mark]}."
            self.notes.extend([note] if note not in self.notes else [])
        return (mark,)

    def _mark_from_elsewhere(self, cells: list[str]) -> Mark | None:
        shown: set[Mark] = set()
        for other in self.columns:
            sample = [numbers.tidy(cell) for cell in other.packed.split("\0", 10_000)[:-1] if cell]
            if all(numbers.plain(cell, ("point", "comma")) or cell.casefold() in MISSING for cell in sample):
                shown |= numbers.marks_shown(sample)
        if shown:
            return shown.pop() if len(shown) == 1 else None
        return numbers.customary_mark(cells, self.separator)


# The first cell that is not plain digits with at most one point. A column without one needs no closer look.
_UNUSUAL = re.compile(r"(?:^|\0)(?!(?:-?[0-9]{1,40}(?:\.[0-9]{0,40})?)?(?:\0|\Z))")


def shorten(cell: str) -> str:
    """A cell as quoted in a message."""
    cell = " ".join(cell.replace(STORED, "").split())
    return f'"{cell[:40]}..."' if len(cell) > 43 else f'"{cell}"'


def read_table(
    path: str | os.PathLike[str],
    *,
    expected: Iterable[str] = (),
    max_bytes: int = MAX_BYTES,
    max_rows: int = MAX_ROWS,
    sheet: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
) -> Table:
    """Read a table, whatever the file's name ends in. `expected` column names help to tell the header from titles."""
    file = os.fspath(path)
    names = {stem(name) for name in expected} - {""}
    separator, rows, notes = _open(read_bytes(path, max_bytes=max_bytes), file, names, sheet, encoding)
    head = list(islice(rows, HEAD_ROWS))
    if not head:
        raise InputError("this file is empty.", "Check the name.", file=file)
    header = find_header(head, names)
    top = head[max(header.place, 0)]
    labels = [cell.removeprefix(STORED) for cell in top.cells] if header.place >= 0 else []
    # A sheet's rows end at their last cell, so a column without a heading can lie beyond the header.
    width = header.width if separator else max(len(row.cells) for row in head)
    if width > MAX_COLUMNS:
        raise InputError(f"there are more than {MAX_COLUMNS:,} columns.", "Remove some.", (), file, top.number)
    if header.place < 0:
        notes.append("There is no header, so the columns are called column 1, column 2 and so on.")
    _note_skipped(notes, "above the header", [row.number for row in head[: max(header.place, 0)]])
    body = _data_rows(chain(head[header.place + 1 :], rows), labels, width, notes)
    lines, packed = _pack(body, width, file, min(max_rows, MAX_CELLS // width), ragged=not separator)
    labels += [""] * width
    columns = tuple(
        Column(" ".join(labels[index].split()) or f"column {index + 1}", cells)
        for index, cells in enumerate(packed)
        if labels[index] or cells.strip("\0")
    )
    return Table(file, columns, lines, top.number, notes, separator, decimal)


def _open(
    raw: bytes, file: str, expected: set[str], sheet: str | None, encoding: str | None
) -> tuple[str, Iterator[Line], list[str]]:
    """The separator ("" for a workbook), the rows and the notes so far."""
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old xls file, or one with a password.", "Save it as xlsx or CSV.", file=file)
    if raw.startswith(b"PK\x03\x04"):
        from markovail.reading.workbook import Workbook

        if encoding is not None:
            raise InputError("--encoding has no meaning for a workbook.", "Leave it out.", file=file)
        book = Workbook(raw, file)
        title, others = book.choose_sheet(sheet, expected)
        return "", book.rows(title), [f"Sheet {title} was read, and not {', '.join(others)}."] if others else []
    if sheet is not None:
        raise InputError("--sheet has no meaning for a text file.", "Leave it out.", file=file)
    text = decode(raw, file, encoding)
    return *split_text(text.content, file, expected), list(text.notes)


def _data_rows(rows: Iterator[Line], labels: list[str], width: int, notes: list[str]) -> Iterator[Line]:
    """The rows without comments, repeats of the header, and totals or remarks at the end."""
    skipped: list[int] = []
    last: list[Line] = []
    while batch := list(islice(rows, _BATCH)):
        for row in batch:
            if row.cells == labels or is_comment(row.cells):
                skipped.append(row.number)
            else:
                last.append(row)
        yield from last[:-_MOST_FOOTERS]
        del last[:-_MOST_FOOTERS]
    footers: list[int] = []
    while len(last) > 1 and is_footer(last[-1].cells, width):
        footers.insert(0, last.pop().number)
    yield from last
    _note_skipped(notes, "as a comment or a repeat of the header", skipped)
    _note_skipped(notes, "as a total or a remark below the table", footers)


def _note_skipped(notes: list[str], why: str, lines: list[int]) -> None:
    if lines:
        listed = ", ".join(map(str, lines[:8])) + (f" and {len(lines) - 8:,} more" if len(lines) > 8 else "")
        notes.append(f"Skipped {why}: line{'s' * (len(lines) > 1)} {listed}.")


def _pack(rows: Iterator[Line], width: int, file: str, most: int, *, ragged: bool) -> tuple[array[int], list[str]]:
    lines = array("q")
    pieces: list[list[str]] = [[] for _ in range(width)]
    while batch := list(islice(rows, _BATCH)):
        for number, cells in batch:
            if len(cells) != width:
                if any(cells[width:]) and not ragged:
                    raise InputError(
                        f"this row has {len(cells)} cells, but the header has {width}.",
                        "Put quotation marks round a cell that holds the separator, such as a number with a comma.",
                        file=file,
                        line=number,
                    )
                cells[width:] = [""] * (width - len(cells))
            lines.append(number)
        if len(lines) > most:
            raise InputError(f"there are more than {most:,} rows.", "Cut the table down.", (), file, lines[most])
        for piece, column in zip(pieces, zip(*(row.cells for row in batch), strict=True), strict=True):
            piece.append("\0".join(column) + "\0")
    return lines, ["".join(piece) for piece in pieces]
