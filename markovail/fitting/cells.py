"""What a column's cells hold: names, dates or lengths."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Literal

import numpy as np

from markovail.errors import InputError, suggest
from markovail.fitting.headings import speaks_of_dates
from markovail.fitting.sample import Flags, Floats, Indices
from markovail.tables import Column, Table
from markovail.tables.durations import multiple_in_name, read_durations
from markovail.tables.layout import STORED, fold
from markovail.tables.questions import Choice, Question
from markovail.tables.table import quoted
from markovail.tables.time_units import SECONDS
from markovail.tables.timestamps import is_time_of_day, looks_like_date

# Far wider than any record, and narrow enough that a fitted mean stays within what a scenario takes.
SMALLEST, LARGEST = 1e-30, 1e30

Form = Literal["date", "clock", "number", "text"]

_NO_NAME = re.compile(r"^$|(^| / )(nan|null|#?n/a|#[A-Z/0]+[!?])($| / )", re.IGNORECASE)
_SERIAL = re.compile(r"^[\W\d_]+|[\W_]*(?:\b(?:no|nr)\W*)?\d.*|(?:^|[\W_]+)(?:[^\W\d_]|[ivx]+)$", re.I | re.S)


@dataclass(frozen=True, eq=False)
class Content:
    """A look at a column before its role is known. It refuses nothing, and leaves no notes."""

    table: Table
    column: Column

    @property
    def name(self) -> str:
        return self.column.name

    @cached_property
    def form(self) -> Form:
        form = form_of(self.column)
        return "date" if form == "number" and speaks_of_dates(self.name) else form  # as a spreadsheet counts days

    @cached_property
    def tally(self) -> Counter[str]:
        return Counter(self.column.cells)

    @cached_property
    def values(self) -> dict[str, str]:
        """The commonest values, each as a word and as it is written."""
        return {word_of(cell): cell for cell, _ in self.tally.most_common(200)}

    @cached_property
    def numbers(self) -> Floats:
        """NaN where a cell is empty, and all NaN if the column holds anything but numbers."""
        for mark in (self.table.decimal, "point") if self.form in ("number", "clock") else ():
            with suppress(InputError):
                return np.array(read_durations(replace(self.table, notes=[], decimal=mark), self.column)[0])
        return np.full(len(self.table), np.nan)

    @cached_property
    def groups(self) -> Indices:
        return labels(self.table, self.column, "", note=False)[0]

    @property
    def is_whole(self) -> bool:
        known = self.numbers[~np.isnan(self.numbers)]
        return bool(len(known) and (known >= 0).all() and (known == known.round()).all())

    @property
    def rises(self) -> bool:
        return bool((np.diff(self.numbers) >= 0).all())

    @property
    def is_like_counts(self) -> bool:
        """Serial numbers are large, or only rise."""
        return bool(
            self.is_whole and self.numbers.min() < 10 and (np.diff(self.numbers) <= 0).any() and not self.numbers_rows
        )

    @property
    def repeats(self) -> bool:
        """Whether it sorts the rows into groups, as names and codes do."""
        return 1 < len(self.tally) < len(self.table) and self.form in ("text", "number")

    @property
    def numbers_rows(self) -> bool:
        """In order, or shuffled and so many that counts would not all differ."""
        rows = len(self.table)
        shuffled = len(self.tally) == rows >= 10 and self.is_whole and np.ptp(self.numbers) < 1.2 * rows
        return bool(shuffled or (rows > 2 and (np.diff(self.numbers) == 1).all()))


def form_of(column: Column) -> Form:
    """That of most of the first cells with a digit."""
    cells = islice(filter(re.compile(r"\d").search, (each[0] for each in re.finditer("[^\0]+", column.packed))), 20)
    forms = Counter(_form(cell.lstrip(STORED)) for cell in cells)
    return forms.most_common(1)[0][0] if forms else "text"


def _form(cell: str) -> Form:
    if re.fullmatch(r"[-+]?[\d ]*[.,]?\d*", cell):  # a number, unless it is a date such as 20250304
        return "date" if cell[:2] in ("19", "20") and len(cell) in (8, 12, 14) and looks_like_date(cell) else "number"
    if looks_like_date(cell) or re.match(r"\d+([-/])\w+\1\d|\d+\.\d\d?\.\d\d(\d\d)?\b(?!\.)", cell):
        return "date"
    if is_time_of_day(cell):
        return "clock"
    return "number" if re.match(r"""[-+−.,<>='" ]*\d""", cell) else "text"


def word_of(cell: str) -> str:
    """A value without its case or a full stop, and 1.0 as 1. The sign of -1 is kept."""
    text = re.sub(r"(?<=\d)[.,]0*$|(?<=\w)\.$", "", str(cell).strip())
    return text if text[:1] == "-" else fold(text)


def rows_holding(table: Table, column: Column, values: Sequence[str]) -> Flags:
    """Which rows hold any of the values that the user names. One that no row holds is refused."""
    cells, named = column.cells, set(map(word_of, values))
    words = {cell: word_of(cell) for cell in dict.fromkeys(cells)}
    for value in (value for value in values if word_of(value) not in words.values()):
        raise table.error(f"no row holds {quoted(value)}.", suggest(value, list(words)[:1000]), None, column)
    return np.array([words[cell] in named for cell in cells], dtype=bool)


def labels(table: Table, column: Column, blank: str | None = None, *, note: bool = True) -> tuple[Indices, list[str]]:
    """Each row's number among the column's distinct names, and those names. Case and spacing make no difference."""
    cells = column.cells
    numbers: dict[str, int] = {}
    known: dict[str, int] = {}
    names: list[str] = []
    respelt = []
    for cell in dict.fromkeys(cells):
        if blank is None and _NO_NAME.search(cell):
            cause = f"{quoted(cell)} is no name." if cell else "this cell is empty."
            raise table.error(cause, "Name the unit on every row.", cells.index(cell), column)
        name = unicodedata.normalize("NFC", " ".join(cell.split())) or blank or ""
        numbers[cell] = known.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), len(names))
        if numbers[cell] == len(names):
            names.append(name)
        elif names[numbers[cell]] != name:
            respelt.append(f"{name} and {names[numbers[cell]]}")
    if respelt and note:
        table.notes.append(f"In {column.name}, names that hardly differ, such as {respelt[0]}, were taken as one.")
    return np.array([numbers[cell] for cell in cells], dtype=np.intp), names


def joined(columns: Sequence[Column]) -> Column:
    """One name from several columns. It is empty where any part is."""
    rows = zip(*(column.cells for column in columns), strict=True)
    return Column.of(" + ".join(each.name for each in columns), (" / ".join(parts) * all(parts) for parts in rows))


def kind_of(name: str) -> str:
    """A unit's name without its number or letter: Pump 2 and Pump B are of the kind Pump, and K-201A of K."""
    return _SERIAL.sub("", name[:200])


def kinds_in(names: Column) -> Column:
    return Column.of(f"the kind in {names.name}", map(kind_of, names.cells))


def is_fixed_for(unit: Indices, value: Indices) -> bool:
    """Whether each unit has one value on all its rows."""
    of_unit = np.zeros(unit.max(initial=0) + 1, dtype=np.intp)
    of_unit[unit] = value
    return bool((of_unit[unit] == value).all())


def read_lengths(table: Table, columns: Sequence[Column], unit: str | None) -> tuple[list[Floats], str | None]:
    """The columns in `unit`, or else in the first unit that one of them states. NaN where a cell is empty."""
    read = [read_durations(table, column) for column in columns]
    unit = unit or next((stated for _, stated in read if stated), None)
    lengths = []
    for column, (values, stated) in zip(columns, read, strict=True):
        array = np.array(values, dtype=float)
        extreme = (np.abs(array) > LARGEST) | ((array != 0) & (np.abs(array) < SMALLEST))
        refuse_rows(table, column, extreme, "{} is too extreme to compute with.", "Correct it, or use another unit.")
        seconds = SECONDS[stated] if stated else multiple_in_name(column.name)
        lengths.append(array * (seconds / SECONDS[unit] if seconds and unit else 1))
    return lengths, unit


def read_spans(table: Table, column: Column, unit: str | None) -> tuple[Floats, str]:
    """Lengths that are set beside dates, and so must have a unit: their own, or else this one."""
    (lengths,), stated = read_lengths(table, [column], "h" if multiple_in_name(column.name) else None)
    if not (unit := stated or unit):
        raise unit_question(table, column)
    return lengths, unit


def unit_question(table: Table, column: Column, otherwise: str = "") -> Question:
    """For lengths that state no unit, and have to be set against others that do."""
    units = {"h": "hours", "min": "minutes", "d": "days", "s": "seconds", "year": "years"}
    choices = [Choice(f"they are {words}", {"time_unit": unit}) for unit, words in units.items()]
    return table.question("these times have no unit.", choices, otherwise, None, column)


def refuse_rows(table: Table, column: Column, wrong: Flags, cause: str, remedy: str) -> None:
    """Stop at the first wrong row, if any. `cause` has {} where that row's cell goes."""
    rows = np.flatnonzero(wrong)
    if len(rows):
        others = f" There are {len(rows):,} such rows." if len(rows) > 1 else ""
        cell = column.cells[rows[0]]
        raise table.error(cause.format(quoted(cell) if cell else "this cell") + others, remedy, int(rows[0]), column)
