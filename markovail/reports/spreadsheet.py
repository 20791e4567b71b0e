"""CSV that a spreadsheet opens without running anything or garbling a name."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

from markovail.reports.text import printable
from markovail.results.result import columns_of

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# Where the list separator is a semicolon or a tab, a spreadsheet starts a new cell after one.
_FORMULA = re.compile(r"(^|[;\t\n])(?=[\s\"]*[=+\-@])")


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Numbers keep every digit, None is empty, and text that would be read as a formula gets a leading '."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(_without_formulas, columns))
    writer.writerows(map(_without_formulas, row) for row in rows)
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark, which other readers trip over: add it only where needed.
    return text if text.isascii() else "\ufeff" + text


def records_csv(records: Sequence[Mapping[str, object]]) -> str:
    """A column for every key that any record has."""
    columns = columns_of(records)
    return csv_text(columns, ([record.get(column) for column in columns] for record in records))


def _without_formulas(value: object) -> object:
    if not isinstance(value, str) or _NUMBER.fullmatch(value):
        return value
    return _FORMULA.sub(r"\1'", printable(value))
