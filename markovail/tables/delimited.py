"""Rows from text that is separated by commas, semicolons, tabs or bars."""

from __future__ import annotations

import csv
import re
from collections.abc import Collection, Iterator
from itertools import islice

from markovail.errors import InputError
from markovail.tables.layout import HEAD_ROWS, Line, find_header, is_figure

ONE_COLUMN = "\x1f"
"""A separator that no file holds, so that 3,5 in a file of one column stays whole."""

MAX_LINE = 100_000
MAX_LINES = 5_000_000

_SEPARATORS = ("\t", ";", "|", ",", ONE_COLUMN)  # the likeliest to be part of a cell comes last
_DECLARED = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*\n', re.IGNORECASE)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\x01]")


def split_text(content: str, file: str, expected: Collection[str]) -> tuple[str, Iterator[Line]]:
    """The separator, and the rows that are not empty."""
    if content.count("\n") > MAX_LINES:
        raise InputError(f"this has more than {MAX_LINES:,} lines.", "Cut it down.", file=file)
    content = _INVISIBLE.sub("", content)
    if declared := _DECLARED.match(content):
        return declared[1], _rows(content[declared.end() - 1 :], declared[1], file)
    head = content.lstrip()[: 20 * MAX_LINE]
    separator = max(_SEPARATORS, key=lambda each: _merit(head, each, expected))
    return separator, _rows(content, separator, file)


def _merit(head: str, separator: str, expected: Collection[str]) -> tuple[int, float]:
    """How well a separator explains the start of a file: expected names found, then the share of rows that fit."""
    rows: list[Line] = []
    try:
        for row in islice(_rows(head, separator, ""), HEAD_ROWS):
            rows.append(row)
    except InputError:
        pass  # judged on the rows before the fault, which is reported if this separator wins
    header = find_header(rows, expected)
    body = rows[header.place + 1 :]
    if separator == ONE_COLUMN:
        fitting = sum(is_figure(row.cells[0]) for row in body)
    elif header.width < 2:
        return -1, 0
    else:
        fitting = sum(len(row.cells) > 1 and not any(row.cells[header.width :]) for row in body)
    return header.known, round(fitting / max(len(body), 1))


def _rows(content: str, separator: str, file: str) -> Iterator[Line]:
    reader = csv.reader(_lines(content, file), delimiter=separator, skipinitialspace=separator != " ")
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
