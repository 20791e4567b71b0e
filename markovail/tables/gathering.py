"""Reads a table from an xlsx file, or from text that is separated by commas, semicolons, tabs or bars."""

from __future__ import annotations

import csv
import os
import re
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, islice, repeat
from typing import TYPE_CHECKING

from markovail.errors import InputError
from markovail.tables.durations import unit_in_name
from markovail.tables.layout import (
    HEAD_ROWS,
    MAX_COLUMNS,
    STORED,
    UNCALCULATED,
    Line,
    find_header,
    fold,
    is_aside,
    is_figure,
    is_footer,
    is_units_row,
    legend_rows,
    note_lines,
    stem,
)
from markovail.tables.numbers import Mark
from markovail.tables.table import Column, Table
from markovail.tables.text import decode, read_bytes

if TYPE_CHECKING:
    from markovail.tables.workbook import Workbook

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
MAX_CELLS = 50_000_000

_BATCH = 2000
_MOST_FOOTERS = 5

ONE_COLUMN = "\x1f"
"""A separator that no file holds, so that 3,5 in a file of one column stays whole."""

MAX_LINE = 100_000
MAX_LINES = 5_000_000

_SEPARATORS = ("\t", ";", "|", ",", ONE_COLUMN)  # the likeliest to be part of a cell comes last
_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*\n', re.IGNORECASE)
_COMMENT = re.compile(
    r"""^[ \t]*"?(?:#(?![\d,;\t]|N/A|[A-Z/0]+[!?])|%|//).*|(?<=[\d.;\]])[ \t]+(?:#|//) *[^\W\d].*""", re.M
)
_OPENS_BRACKET = re.compile(r"\s*(\w+ *= *)?([\w.]+\()?\[[\[\s]*-?[\d.]+[\s,eE]")
_BRACKETS = re.compile(r"^[ \t]*(\w+ *= *)?([\w.]+\()?[\[ \t]*|[\]);, \t]+$", re.M)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\x01\x02]")


def read_table(
    path: str | os.PathLike[str],
    *,
    expected: Iterable[str] = (),
    entries: Collection[str] = (),
    max_bytes: int = MAX_BYTES,
    max_rows: int = MAX_ROWS,
    sheet: str | None = None,
    decimal: Mark | None = None,
    encoding: str | None = None,
    asks: bool = False,
    merged: bool = False,
) -> Table:
    """Read a table, whatever the file's name ends in. `expected` column names help to tell the header from titles.

    A row that holds a figure and one of the `entries` is data, though it may look like a total, as "mttf, 650" does.
    With `asks`, the command has --sheet and --decimal, and a doubt about those is a Question. With `merged`, a
    workbook's cell that spans several rows of data stands in each of them.
    """
    file = os.fspath(path)
    names = {stem(name) for name in expected} - {""}
    separator, rows, notes, sheet_of = _open(read_bytes(path, max_bytes=max_bytes), file, names, sheet, encoding, asks)
    head = list(islice(rows, HEAD_ROWS))
    if not head:
        raise InputError("this file is empty.", "Check the name.", file=file)
    header = find_header(head, names)
    top = head[max(header.place, 0)]
    labels = [cell.lstrip(STORED + UNCALCULATED) for cell in top.cells] if header.place >= 0 else []
    # A sheet's rows end at their last cell, so a column without a heading can lie beyond the header.
    width = header.width if separator else max(len(row.cells) for row in head)
    if width > MAX_COLUMNS:
        raise InputError(f"there are more than {MAX_COLUMNS:,} columns.", "Remove some.", (), file, top.number)
    if header.place < 0:
        notes.append("There is no header, so the columns are called column 1, column 2 and so on.")
    note_lines(notes, "Skipped above the header", [row.number for row in head[: max(header.place, 0)]])
    below = head[header.place + 1 :]
    legends = [below.pop(0) for _ in range(legend_rows(below) if labels else 0)]
    note_lines(notes, "Skipped as a row of units or descriptions", [row.number for row in legends])
    skipped: list[int] = []
    body = _data_rows(below, rows, labels, entries, notes, skipped)
    if merged and sheet_of:
        body = _unmerged(body, sheet_of[0].merged(sheet_of[1]))
    lines, packed = _pack(body, width, file, min(max_rows, MAX_CELLS // width), ragged=not separator)
    for row in legends:
        labels = [_with_legend(label, cell) for label, cell in zip(labels, chain(row.cells, repeat("")), strict=False)]
    labels += [""] * width
    columns = tuple(
        Column(" ".join(labels[index].split()) or f"column {index + 1}", cells)
        for index, cells in enumerate(packed)
        if labels[index] or cells.strip("\0")
    )
    from_1904 = bool(sheet_of and sheet_of[0].days_from_1904)
    passed = [*(row.number for row in legends), *skipped]
    return Table(file, columns, lines, top.number, notes, separator, decimal, from_1904, asks, passed)


def read_rows(
    path: str | os.PathLike[str], *, expected: Iterable[str], max_bytes: int, max_rows: int, square: bool = False
) -> tuple[str, list[Line], list[str]]:
    """The separator ("" for a workbook), the rows that are not empty and the notes, with no search for a header.

    A `square` table is a matrix, which may also be written as programs print it: with spaces, comments and brackets.
    """
    file = os.fspath(path)
    raw = read_bytes(path, max_bytes=max_bytes)
    separator, rows, notes, _ = _open(raw, file, {stem(name) for name in expected} - {""}, square=square)
    found = list(islice(rows, max_rows + 1))
    if len(found) > max_rows:
        raise InputError(f"there are more than {max_rows:,} rows.", "Cut the table down.", (), file, found[-1].number)
    return separator, found, notes


def _with_legend(label: str, cell: str) -> str:
    """A heading with what the cell below it says of its unit, or of its codes, as in "1 = censored"."""
    if is_units_row([cell]) or "=" in cell:
        stated = cell.strip("()[]-")
    else:
        stated = "" if unit_in_name(label) else unit_in_name(cell) or ""
    return f"{label} ({stated})" if label and stated else label


def _open(
    raw: bytes,
    file: str,
    expected: set[str],
    sheet: str | None = None,
    encoding: str | None = None,
    asks: bool = False,
    square: bool = False,
) -> tuple[str, Iterator[Line], list[str], tuple[Workbook, str] | None]:
    """The separator ("" for a workbook), the rows, the notes so far, and any workbook with the sheet's title."""
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old xls file, or one with a password.", "Save it as xlsx or CSV.", file=file)
    if raw.startswith(b"PK\x03\x04"):
        from markovail.tables.workbook import Workbook

        if encoding is not None:
            raise InputError("--encoding has no meaning for a workbook.", "Leave it out.", file=file)
        book = Workbook(raw, file)
        title, others = book.choose_sheet(sheet, expected, asks=asks)
        notes = [f"Sheet {title} was read, and not {', '.join(others)}."] if others else []
        return "", book.rows(title), notes, (book, title)
    if sheet is not None:
        raise InputError("--sheet has no meaning for a text file.", "Leave it out.", file=file)
    text = decode(raw, file, encoding)
    content, notes = text.content, list(text.notes)
    if square:
        note_lines(
            notes, "Skipped as a comment", [n for n, line in enumerate(content.split("\n"), 1) if _COMMENT.match(line)]
        )
        content = _COMMENT.sub("", content)
        content = _BRACKETS.sub("", content) if _OPENS_BRACKET.match(content) else content
    return *_split(content, file, expected, square), notes, None


def _data_rows(
    head: list[Line],
    rest: Iterator[Line],
    labels: list[str],
    entries: Collection[str],
    notes: list[str],
    skipped: list[int],
) -> Iterator[Line]:
    """The rows without comments, repeats of the header, and totals or remarks at the end."""

    def is_entry(cells: list[str]) -> bool:
        return any(fold(cell[:200]) in entries for cell in cells) and any(map(_has_figure, cells))

    rows, last = chain(head, rest), list[Line]()
    while batch := list(islice(rows, _BATCH)):
        for row in batch:
            if row.cells == labels or (is_aside(row.cells) and not is_entry(row.cells)):
                skipped.append(row.number)
            else:
                last.append(row)
        yield from last[:-_MOST_FOOTERS]
        del last[:-_MOST_FOOTERS]
    footers: list[int] = []
    while len(last) > 1 and is_footer(last[-1].cells, head) and not is_entry(last[-1].cells):
        footers.insert(0, last.pop().number)
    yield from last
    note_lines(notes, "Skipped as a comment, a total or a repeat of the header", skipped)
    note_lines(notes, "Skipped as a total or a remark below the table", footers)


def _unmerged(rows: Iterator[Line], spans: Mapping[tuple[int, int], int]) -> Iterator[Line]:
    """`spans` has the last row of each merged cell, by its first row and its column."""
    held: dict[int, tuple[int, str]] = {}
    for number, cells in rows:
        held |= {at: (spans[number, at], cell) for at, cell in enumerate(cells) if (number, at) in spans}
        for at, (last, cell) in held.items():
            if number <= last:
                cells.extend([""] * (at + 1 - len(cells)))
                cells[at] = cell
        yield Line(number, cells)


def _has_figure(cell: str) -> bool:
    return is_figure(cell.lstrip("<>=≤≥ "))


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


def _split(content: str, file: str, expected: Collection[str], square: bool) -> tuple[str, Iterator[Line]]:
    """The separator, and the rows that are not empty."""
    if content.count("\n") > MAX_LINES:
        raise InputError(f"this has more than {MAX_LINES:,} lines.", "Cut it down.", file=file)
    content = _INVISIBLE.sub("", content)
    if declared := _DECLARED.match(content):
        return declared[1], _rows(content[declared.end() - 1 :], declared[1], file)
    head = content.lstrip()[: 20 * MAX_LINE]
    separators = (*_SEPARATORS, " ") if square else _SEPARATORS
    separator = max(
        separators, key=lambda each: (square and _square(head, each), each != " ", _merit(head, each, expected))
    )
    return separator, _rows(content, separator, file)


def _merit(head: str, separator: str, expected: Collection[str]) -> tuple[int, float]:
    """How well a separator explains the start of a file: expected names found, then the share of rows that fit."""
    rows = _first_rows(head, separator, HEAD_ROWS)
    header = find_header(rows, expected)
    body = rows[header.place + 1 :]
    if separator == ONE_COLUMN:
        fitting = sum(is_figure(row.cells[0]) for row in body)
    elif header.width < 2:
        return -1, 0
    else:
        fitting = sum(len(row.cells) > 1 and not any(row.cells[header.width :]) for row in body)
    return header.known, round(fitting / max(len(body), 1))


def _square(head: str, separator: str) -> int:
    """How many rows a separator splits alike, if they are about as many as their cells; otherwise 0."""
    widths = Counter(len(row.cells) for row in _first_rows(head, separator, MAX_COLUMNS))
    return max((rows for width, rows in widths.items() if min(width, rows) > 1 and abs(rows - width) <= 1), default=0)


def _first_rows(head: str, separator: str, most: int) -> list[Line]:
    """Those before any fault, which is reported if this separator wins."""
    rows: list[Line] = []
    with suppress(InputError):
        for row in islice(_rows(head, separator, ""), most):
            rows.append(row)
    return rows


def _rows(content: str, separator: str, file: str) -> Iterator[Line]:
    lines = _lines(content, file)
    if separator == " ":
        lines = (line.expandtabs(1).strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for raw in reader:
            if reader.line_num > number:
                _refuse_swallowed_rows(raw, separator, file, number)
            cells = [cell.strip() for cell in raw]
            if any(cells):
                yield Line(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        raise _open_quote(file, number) from None


def _lines(content: str, file: str) -> Iterator[str]:
    """One at a time, since a list of them would take several times the file's size."""
    for number, match in enumerate(re.finditer(r".*\n|.+", content), 1):
        if match.end() - match.start() > MAX_LINE:
            raise InputError(
                f"this line has more than {MAX_LINE:,} characters.", "Put one row on each line.", file=file, line=number
            )
        yield match[0]


def _refuse_swallowed_rows(cells: list[str], separator: str, file: str, number: int) -> None:
    """A cell may span lines, but a stray quotation mark must not turn the rows below into one cell."""
    for cell in cells:
        for inner in cell.split("\n")[1:]:
            parts = [part.strip(' "') for part in inner.split(separator)]
            if len(parts) >= len(cells) and any(map(is_figure, parts)):
                raise _open_quote(file, number)


def _open_quote(file: str, number: int) -> InputError:
    return InputError(
        "a quotation mark opens on this line and takes in the rows below.", "Close it or remove it.", (), file, number
    )
