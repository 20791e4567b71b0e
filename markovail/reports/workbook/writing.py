"""Sheets as the bytes of an xlsx file. Text stays text, and a number keeps every digit."""

from __future__ import annotations

import io
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from markovail.reports.document import Sheet
from markovail.reports.text import printable

MOST_CELLS = 500_000  # in a sheet; they take seconds to write

_LONGEST_TEXT = 32_000  # Excel's limit is a little above
_LONGEST_TITLE = 28  # likewise
_NUMBER_WIDTH, _WIDEST = 14, 90  # characters
_EXACT_WHOLE = 2**53


class _EveryDigit(float):
    """XlsxWriter would round it to 16 digits, where a float may need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0")


def xlsx(sheets: Sequence[Sheet]) -> bytes:
    import xlsxwriter

    taken: Counter[str] = Counter()
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "text_wrap": True, "bg_color": "#e3e7ec"})
        prose = book.add_format({"quote_prefix": True, "text_wrap": True})
        words = book.add_format({"quote_prefix": True})  # so that they stay text even if the cell is edited
        for sheet in sheets:
            taken[title := sheet.title[:_LONGEST_TITLE]] += 1
            page = book.add_worksheet(title if taken[title] == 1 else f"{title} {taken[title]}")
            rows = sheet.rows[: MOST_CELLS // len(sheet.columns)]
            for column, (top, *values) in enumerate(zip(sheet.columns, *rows, strict=True)):
                page.write_string(0, column, _text(top), heading)
                longest = max(map(len, top.split()), default=0)
                for row, value in enumerate(values, 1):
                    if _is_number(value):
                        page.write_number(row, column, _EveryDigit(value))
                    elif text := _text(value):
                        page.write_string(row, column, text, prose if len(text) > _WIDEST else words)
                        longest = max(longest, len(text))
                page.set_column(column, column, min(max(longest, _NUMBER_WIDTH), _WIDEST) + 2)
            page.freeze_panes(1, 0)
            if len(rows) < len(sheet.rows):
                cut = f"These are the first {len(rows):,} of {len(sheet.rows):,} rows. The files beside this have all."
                page.write_string(len(rows) + 2, 0, cut)
    return buffer.getvalue()


def _is_number(value: Any) -> bool:
    """A seed may have more digits than a cell keeps."""
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int) and not isinstance(value, bool) and abs(value) < _EXACT_WHOLE


def _text(value: object) -> str:
    if value is None or isinstance(value, float):
        return ""
    text = ("yes" if value else "no") if isinstance(value, bool) else printable(str(value))
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}… (results.json has the rest)"
