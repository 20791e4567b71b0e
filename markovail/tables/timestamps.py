"""Dates with times of day, as seconds on one clock, across time zones and clock changes."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from typing import NamedTuple, get_args
from zoneinfo import ZoneInfo

from markovail.errors import InputError
from markovail.tables import dates
from markovail.tables.dates import Order
from markovail.tables.numbers import MISSING
from markovail.tables.table import Column, Table, quoted
from markovail.tables.zones import SHARED_NAMES, named_zone, refuse_clock_change, zone_in_cell

_EPOCH = datetime(1970, 1, 1)
_YEARS = range(1901, 2200)  # beyond these lie placeholders such as 9999-12-31 and a spreadsheet's day 0
_LONGEST = 100
_EXAMPLE = "Write a date such as 2025-03-04 or 2025-03-04 14:30."
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:\d\d)?)?", re.ASCII)
_COMPACT = re.compile(r"^(\d{8})[T ]?(\d\d)(\d\d)(\d\d)?(?!\d)")
_CLOCK = re.compile(
    r"(?:(?<=\d)T|[\s,]+|^)(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m\b))"
    r"\s*(?:([ap])\.? ?m\b\.?|uhr\b)?\s*(.*)",
    re.IGNORECASE,
)


class _Stamp(NamedTuple):
    day: str
    seconds: float
    zone: str


class Calendar:
    """Reads the timestamps of some columns of one table, all by the same order of day and month."""

    def __init__(self, table: Table, columns: Sequence[Column], order: Order | None, zone: str | None) -> None:
        self._table, self._columns = table, columns
        self._zone = named_zone(zone) if zone else None
        self._stated_zones: set[tzinfo | None] = set()
        self._spellings: dict[str, dates.Readings] = {}
        self._zone_names: set[str] = set()
        self._order = self._settle_order(order)

    def seconds(self, column: Column) -> list[float]:
        """Seconds since 1970 for each row; NaN where it is empty."""
        values = []
        for row, cell in enumerate(column.cells):
            try:
                values.append(math.nan if cell.casefold() in MISSING else self._seconds(self._moment(cell), cell))
            except InputError as error:
                raise self._table.error(error.cause, error.remedy, row, column) from None
        return values

    def option(self, text: str, flag: str) -> float:
        """A timestamp from the command line, read as the file's are. Call this after `seconds`."""
        try:
            moment = self._moment(text.strip())
            if moment.tzinfo is None and self._zone is None and len(self._stated_zones) == 1:
                moment = moment.replace(tzinfo=next(iter(self._stated_zones)))
            return self._seconds(moment, text)
        except InputError as error:
            raise InputError(f"{flag}: {error.cause}", error.remedy) from None

    def show(self, seconds: float) -> str:
        zone = self._zone or (next(iter(self._stated_zones)) if len(self._stated_zones) == 1 else UTC)
        moment = _EPOCH + timedelta(seconds=round(seconds))
        return (moment.replace(tzinfo=UTC).astimezone(zone) if zone else moment).isoformat(" ")

    @property
    def has_zone(self) -> bool:
        return self._zone is not None or None not in self._stated_zones

    def _moment(self, cell: str) -> datetime:
        moment = None
        try:
            if _ISO.fullmatch(cell):
                moment = datetime.fromisoformat(cell)
            elif stamp := _split(cell):
                found = self._spellings.get(stamp.day) or dates.readings(stamp.day)
                day = self._pick(found, cell)
                moment = datetime(day.year, day.month, day.day, tzinfo=self._stated_zone(stamp.zone))
                moment += timedelta(seconds=stamp.seconds)
        except InputError:
            raise
        except (ValueError, OverflowError):
            moment = None
        if moment is None:
            raise _not_a_date(cell)
        if moment.year not in _YEARS:
            raise InputError(f"{quoted(cell)} is too far off to be real.", "Correct it, or leave an open end empty.")
        return moment

    def _pick(self, found: dates.Readings, cell: str) -> date:
        if self._order in found:
            return found[self._order]
        if self._order is None and len(set(found.values())) == 1:
            return next(iter(found.values()))
        if self._order is None and found:
            raise InputError(f"{quoted(cell)} has its day and month in an unknown order.", _EXAMPLE)
        raise _not_a_date(cell)

    def _stated_zone(self, name: str) -> tzinfo | None:
        if not name:
            return None
        if name in SHARED_NAMES and self._zone:
            return None
        self._zone_names.add(name)
        shared = self._zone_names & SHARED_NAMES.keys()
        if shared and len(self._zone_names) > 1 and self._zone_names != {"CST", "CDT"}:
            raise InputError(f"{min(shared)} stands for several time zones.", "Name the zone with --timezone.")
        return zone_in_cell(name)

    def _seconds(self, moment: datetime, cell: str) -> float:
        if self._zone is None:
            self._stated_zones.add(moment.tzinfo)
            if None in self._stated_zones and len(self._stated_zones) > 1:
                raise InputError(
                    f"some times state their zone and others do not, as at {quoted(cell)}.",
                    "Say where the others were taken, such as --timezone Europe/Berlin or --timezone UTC.",
                )
        elif moment.tzinfo is None:
            moment = moment.replace(tzinfo=self._zone)
        if moment.tzinfo is None:
            return (moment - _EPOCH).total_seconds()
        if isinstance(moment.tzinfo, ZoneInfo):
            refuse_clock_change(moment, cell)
        return moment.timestamp()

    def _spelt_dates(self) -> Iterator[tuple[str, int, Column]]:
        """Each date that is not in ISO form, at its first appearance."""
        for column in self._columns:
            for row, cell in enumerate(column.cells):
                if cell.casefold() in MISSING or _ISO.fullmatch(cell):
                    continue
                stamp = _split(cell)
                if stamp is None or stamp.day not in self._spellings:
                    found = dates.readings(stamp.day) if stamp else {}
                    if stamp is None or not found:
                        error = _not_a_date(cell)
                        raise self._table.error(error.cause, error.remedy, row, column)
                    self._spellings[stamp.day] = found
                    yield stamp.day, row, column

    def _settle_order(self, stated: Order | None) -> Order | None:
        possible: list[Order] = [stated] if stated else list(get_args(Order))
        places = {}
        against = f"--date-order {stated}"
        for text, row, column in self._spelt_dates():
            places[text] = row, column
            fitting = [order for order in possible if order in self._spellings[text]]
            if not fitting:
                raise self._table.error(
                    f"{quoted(text)} has its day and month in another order than {against}.",
                    "Use one order throughout; year first (2025-03-04) is safest.",
                    row,
                    column,
                )
            if fitting != possible:
                possible, against = fitting, f"{quoted(text)} on line {self._table.lines[row]}"
        if stated or all(_is_certain(found) for found in self._spellings.values()):
            return stated
        self._refuse_half_converted(places)
        orders = dates.likely_orders(self._spellings, possible)
        for text, found in self._spellings.items():
            days = {order: f"{found[order].day} {found[order]:%B %Y}" for order in orders}
            if len(set(days.values())) > 1:
                raise self._table.error(
                    f"{quoted(text)} could be {' or '.join(days.values())}, and no other date in the file settles it.",
                    f"Give {' or '.join(f'--date-order {order}' for order in orders)}.",
                    *places[text],
                )
        self._table.notes.append(f"Dates were read as {_ORDER_WORDS[orders[0]]}.")
        return orders[0]

    def _refuse_half_converted(self, places: dict[str, tuple[int, Column]]) -> None:
        """A spreadsheet set to another country swaps day and month where it can, and leaves the rest as text."""
        if self._table.separator or any({"dmy", "mdy"} <= found.keys() for found in self._spellings.values()):
            return
        stored = [cell for column in self._columns for cell in column.cells if _ISO.fullmatch(cell)]
        if all(cell[8:10] <= "12" for cell in stored) and any(cell[5:7] != cell[8:10] for cell in stored):
            text = next(iter(places))
            raise self._table.error(
                f"{quoted(text)} is text, while every date up to the 12th is stored as a date: "
                "the spreadsheet may have swapped their days and months.",
                "Import the dates again with the right order. If they are right as they are, give --date-order.",
                *places[text],
            )


_ORDER_WORDS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}


def looks_like_date(cell: str) -> bool:
    stamp = _split(cell)
    return bool(stamp and dates.readings(stamp.day))


def is_time_of_day(cell: str) -> bool:
    stamp = _split(cell)
    return bool(stamp and not stamp.day)


def _is_certain(found: dates.Readings) -> bool:
    return len(found) == len(get_args(Order)) and len(set(found.values())) == 1


def _not_a_date(cell: str) -> InputError:
    return InputError(f"{quoted(cell)} is not a date.", _EXAMPLE)


def _split(cell: str) -> _Stamp | None:
    """The date, the time of day and the zone. None if the time of day is impossible."""
    if len(cell) > _LONGEST:
        return None
    if compact := _COMPACT.match(cell):
        cell = f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4] or '00'}{cell[compact.end() :]}"
    clock = _CLOCK.search(cell)
    if clock is None:
        return _Stamp(cell, 0, "")
    hour, minute, second = int(clock[1]), int(clock[2] or 0), float((clock[3] or "0").replace(",", "."))
    if clock[4]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (clock[4].lower() == "p")
    seconds = 3600 * hour + 60 * minute + second
    if minute > 59 or second >= 61 or seconds > 86_400:
        return None
    day, zone = cell[: clock.start()], clock[5]
    if late_year := re.fullmatch(r"(?:(\S+) )?(\d{4})", zone):  # as in Tue Mar 4 14:30:00 CET 2025
        day, zone = f"{day} {late_year[2]}", late_year[1] or ""
    return _Stamp(day, seconds, zone)
