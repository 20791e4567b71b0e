"""Lengths of time in a table: plain numbers, numbers with a unit, or hours, minutes and seconds."""

from __future__ import annotations

import re
from datetime import timedelta
from functools import lru_cache

from markovail.tables.headings import words_of
from markovail.tables.layout import STORED, fold
from markovail.tables.numbers import MISSING
from markovail.tables.table import Column, Table, quoted
from markovail.tables.time_units import SECONDS, UNIT_OF_WORD
from markovail.tables.units import read_unit

_WITH_UNIT = re.compile(r"(.*\d)\s*([^\W\d]+)\.?")
_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?")
_CLOCK_FORMAT = re.compile(r"\b(?:(h+):m|m(?:m|in):s)", re.IGNORECASE)


def unit_in_name(name: str) -> str | None:
    """The unit that a heading such as `start_day` or `Life (h)` states."""
    if multiple_in_name(name) or re.search(r"10|,000|thousand", name, re.IGNORECASE):  # (1000 h) is not h
        return None
    if _CLOCK_FORMAT.search(name) or "time of day" in name.casefold():  # neither need be a length
        return None
    words = re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])|\(s\)(?<=\w...)(?<=[rye]...)", " ", name)))
    # A lone letter is a unit only at the end, and "tag" is more often a label than a German day.
    stated = [
        word for place, word in enumerate(words, 1) if (len(word) > 1 or 1 < place == len(words)) and word != "tag"
    ]
    units = {UNIT_OF_WORD[word] for word in stated if word in UNIT_OF_WORD}
    return units.pop() if len(units) == 1 else None


@lru_cache(maxsize=4096)
def multiple_in_name(name: str) -> float | None:
    """The seconds that 1 stands for under a heading in months, or in thousands or millions of a unit."""
    words = [word for word in words_of(name) if word.isalpha()]
    for text in (*re.findall(r"[(\[].*| in .*", name), " ".join(words[-2:]), *words[-1:]):
        if (unit := read_unit(text, rate=False)) and unit.base and unit.factor >= 100:  # (24 h) is a kind of clock
            return float(unit.factor * SECONDS[unit.base])
    return None


def as_clock(length: timedelta) -> str:
    """Such as 30:15:00."""
    minutes, seconds = divmod(round(abs(length.total_seconds()), 6), 60)
    return f"{'-' * (length.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")


def read_durations(table: Table, column: Column) -> tuple[list[float], str | None]:
    """A column's lengths, and their unit if the heading or the cells state it. NaN where a cell is empty."""
    unit = unit_in_name(column.name)
    if not re.search(r":|\d\s*(?![eE][-+]?\d)[^\W\d]", column.packed):
        return table.floats(column), unit
    if stated_format := _CLOCK_FORMAT.search(column.name):
        unit = "h" if stated_format[1] else "min"
    numbers, units = [], []
    for row, cell in enumerate(column.cells):
        number, stated = _split(cell, unit)
        if stated == "?":
            raise table.error(
                f"{quoted(cell)} could be hours and minutes, or minutes and seconds.",
                "Add (h) or (min) to the heading, for the unit of its first part.",
                row,
                column,
            )
        numbers.append(number)
        units.append(stated or unit)
    values = table.floats(Column.of(column.name, numbers))
    common = unit or next((each for each in units if each), None)
    for row, each in enumerate(units):
        if each and common:
            values[row] *= SECONDS[each] / SECONDS[common]
        elif common and numbers[row].casefold() not in MISSING:
            raise table.error(f"{quoted(numbers[row])} has no unit, though other rows do.", "Add one.", row, column)
    return values, common


def _split(cell: str, unit: str | None) -> tuple[str, str | None]:
    """A cell's number and its unit, which is "?" for 12:30 under a heading that does not settle it."""
    if clock := _CLOCK.fullmatch(cell):
        if clock[4] is None and unit not in ("h", "min"):
            return cell, "?"
        seconds = float((clock[4] or "0").replace(",", "."))
        length = 24 * int(clock[1] or 0) + int(clock[2]) + int(clock[3]) / 60 + seconds / 3600
        return f"{STORED}{length!r}", "h" if clock[4] else unit
    if len(cell) < 100 and (parts := _WITH_UNIT.fullmatch(cell)) and parts[2].casefold() in UNIT_OF_WORD:
        return parts[1], UNIT_OF_WORD[parts[2].casefold()]
    return cell, None
