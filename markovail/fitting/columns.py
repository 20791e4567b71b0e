"""Which column holds what, and so whether a table lists lifetimes or outages."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

import numpy as np

from markovail.errors import InputError
from markovail.fitting.events import looks_like_events, says_failed_or_not
from markovail.fitting.headings import suits
from markovail.fitting.options import FileOptions, flag
from markovail.fitting.sample import Indices
from markovail.tables import Column, Table
from markovail.tables.layout import STORED
from markovail.tables.numbers import MISSING
from markovail.tables.timestamps import is_time_of_day, looks_like_date

Shape = Literal["lifetimes", "outages"]

ROLES = ("time", "event", "entry", "count", "unit", "start", "end", "duration", "group")

_BOTH_SHAPES = "For lifetimes give --time NAME. For an outage log give --unit, --start and --end."


@dataclass(frozen=True)
class Roles:
    """The column in each role, and the names of those that were not used."""

    shape: Shape
    columns: dict[str, Column]
    unused: tuple[str, ...]


def assign_roles(table: Table, options: FileOptions) -> Roles:
    chooser = _Chooser(table, options)
    shape = chooser.shape()
    if shape == "lifetimes":
        chooser.choose_for_lifetimes()
    else:
        chooser.choose_for_outages()
    columns = {role: chooser.chosen[role] for role in ROLES if role in chooser.chosen}
    return Roles(shape, columns, tuple(column.name for column in chooser.free))


def labels(table: Table, column: Column, blank: str | None = None) -> tuple[Indices, list[str]]:
    """Each row's number among the column's distinct names, and those names. Case and spacing make no difference."""
    cells = column.cells
    numbers: dict[str, int] = {}
    known: dict[str, int] = {}
    names: list[str] = []
    respelt = []
    for cell in dict.fromkeys(cells):
        if not cell and blank is None:
            raise table.error("this cell is empty.", "Name the unit on every row.", cells.index(cell), column)
        name = unicodedata.normalize("NFC", " ".join(cell.split())) or blank or ""
        numbers[cell] = known.setdefault(name.casefold(), len(names))
        if numbers[cell] == len(names):
            names.append(name)
        elif names[numbers[cell]] != name:
            respelt.append(f"{name} and {names[numbers[cell]]}")
    if respelt:
        table.notes.append(
            f"In {column.name}, names that differ only in case, such as {respelt[0]}, were taken as one."
        )
    return np.array([numbers[cell] for cell in cells], dtype=np.intp), names


def first_value(column: Column) -> str:
    cells = (found[0].lstrip(STORED) for found in re.finditer("[^\0]+", column.packed))
    return next((cell for cell in cells if cell.casefold() not in MISSING), "")


class _Chooser:
    def __init__(self, table: Table, options: FileOptions) -> None:
        self.table, self.options = table, options
        self.chosen: dict[str, Column] = {}
        self.free = list(table.columns)
        for role in options.given(*ROLES):
            name = getattr(options, role)
            if name.casefold() != "none" or table.find(name):
                self._take_named(role, table.column(name))

    def shape(self) -> Shape:
        for_lifetimes = [role for role in ("time", "event", "entry", "count") if role in self.chosen]
        for_outages = [role for role in ("start", "end", "duration") if role in self.chosen]
        if for_lifetimes and for_outages:
            raise InputError(
                f"{flag(for_lifetimes[0])} is for lifetimes, and {flag(for_outages[0])} for an outage log.",
                _BOTH_SHAPES,
            )
        if for_lifetimes or for_outages:
            return "lifetimes" if for_lifetimes else "outages"
        starts = self._candidates("start")
        if not starts:
            return "lifetimes"
        ends = self._candidates("end")
        if not ends and (lengths := [each for each in self._candidates("duration") if each not in starts]):
            self._refuse_two_lengths(starts[0], lengths[0])
            ends = lengths
        events = [each for each in self._candidates("event") if looks_like_events(each)]
        if ends and not (events and self.options.event is None):
            return "outages"
        if not ends and all(suits(start.name, "time") for start in starts):
            return "lifetimes"
        raise self.table.error(
            f"{starts[0].name} could be when an outage began, or when a life came under watch.",
            "For an outage log give --start with --end or --duration. For lifetimes give --time, and --entry if any.",
        )

    def choose_for_lifetimes(self) -> None:
        for role in ("event", "entry", "count", "unit"):
            self._recognise(role)
        if self._is_open("event"):
            self._take_only("event", [column for column in self.free if says_failed_or_not(column)])
        self._recognise("time")
        if self._is_open("time") and len(self.free) == 1 and len(self.table.columns) <= 1 + ("event" in self.chosen):
            self._take_only("time", self.free)
        self._require("time", "the lifetimes")
        for column in self.free if self._is_open("event") else ():
            if looks_like_events(column) and len(set(column.cells)) > 1:
                raise self.table.error(
                    f"{column.name} looks as if it tells failures from units that are still running.",
                    f"Give --event {_as_argument(column.name)}, or --event none if every row is a failure.",
                )

    def choose_for_outages(self) -> None:
        self._recognise("start")
        if "duration" not in self.chosen:
            self._recognise("end")
        if "end" not in self.chosen:
            self._recognise("duration")
        self._recognise("unit")
        self._require("start", "the start of each outage")
        if "duration" not in self.chosen:
            self._require("end", "the end of each outage")
        for role in ("start", "end"):
            if role in self.chosen:
                self._join_time_of_day(role)

    def _refuse_two_lengths(self, start: Column, length: Column) -> None:
        """Under failure_time and repair_time, people list moments as often as lengths."""
        if suits(start.name, "time") and not looks_like_date(first_value(start)):
            raise self.table.error(
                f"{start.name} and {length.name} could each hold moments or lengths of time.",
                "For an outage log give --start with --end or --duration. For lifetimes give --time.",
            )

    def _is_open(self, role: str) -> bool:
        return role not in self.chosen and getattr(self.options, role) is None

    def _candidates(self, role: str) -> list[Column]:
        """Headings such as "failure" suit several roles, and the cells then decide."""
        found = [column for column in self.free if suits(column.name, role)]
        if role == "event":
            return [each for each in found if not (suits(each.name, "time") and len(set(each.cells)) > 10)]
        if role in ("start", "end", "time", "duration"):
            found = [each for each in found if not (suits(each.name, "event") and looks_like_events(each))]
            found = [each for each in found if re.search(r"\d", each.packed) or not first_value(each)]
        if role == "duration":
            return [each for each in found if not looks_like_date(first_value(each))]
        if role == "end" and not found:  # as in repair_date
            suited = [each for each in self.free if suits(each.name, "duration") and not suits(each.name, "start")]
            return [each for each in suited if looks_like_date(first_value(each))]
        if role in ("start", "end") and any(looks_like_date(first_value(each)) for each in found):
            return [each for each in found if not is_time_of_day(first_value(each))]
        return found

    def _recognise(self, role: str) -> None:
        if self._is_open(role):
            found = self._candidates(role)
            if role == "event" and len(found) > 1:
                found = [column for column in found if looks_like_events(column)] or found
            self._take_only(role, found)

    def _take_only(self, role: str, found: list[Column]) -> None:
        if len(found) > 1:
            raise self.table.error(
                f"{' and '.join(column.name for column in found[:5])} could each be the {role} column.",
                f"Choose one, such as {flag(role)} {_as_argument(found[0].name)}.",
            )
        if found:
            self.chosen[role] = found[0]
            self.free.remove(found[0])

    def _take_named(self, role: str, column: Column) -> None:
        twice = [other for other, taken in self.chosen.items() if taken is column]
        if twice and not (role == "group" and twice[0] in ("unit", "event")):
            raise InputError(f"{flag(twice[0])} and {flag(role)} both name {column.name}.", "Name two columns.")
        self.chosen[role] = column
        self.free = [other for other in self.free if other is not column]

    def _require(self, role: str, what: str) -> None:
        if role not in self.chosen:
            names = ", ".join(column.name[:40] for column in self.table.columns[:20])
            raise self.table.error(f"no column is clearly {what}; the columns are {names}.", _BOTH_SHAPES)

    def _join_time_of_day(self, role: str) -> None:
        """Many logs keep the date and the time of day in two columns."""
        day = self.chosen[role]
        if not looks_like_date(first_value(day)):
            return
        place = self.table.columns.index(day)
        clocks = [column for column in self.free if is_time_of_day(first_value(column))]
        named = [column for column in clocks if suits(column.name, role)]
        beside = [
            each for each in clocks if each in self.table.columns[place + 1 : place + 2] and suits(each.name, "time")
        ]
        for clock in (named or beside)[:1]:
            self.free.remove(clock)
            dates = [cell.removesuffix(" 00:00:00") for cell in day.cells]
            if any(":" in date for date in dates):
                self.free.append(clock)
                return
            cells = (f"{date} {time}".strip() + "\0" for date, time in zip(dates, clock.cells, strict=True))
            self.chosen[role] = Column(f"{day.name} + {clock.name}", "".join(cells))


def _as_argument(name: str) -> str:
    return name if re.fullmatch(r"[\w.-]+", name) else f'"{name}"'
