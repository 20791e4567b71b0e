"""An outage log's starts, ends and window, as numbers counted from the start of the window."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from markovail.errors import InputError
from markovail.fitting.cells import first_value, read_lengths, refuse_rows
from markovail.fitting.columns import speaks_of_dates
from markovail.fitting.records import FileOptions, flag
from markovail.fitting.sample import Floats
from markovail.tables import Column, Table
from markovail.tables.time_units import SECONDS
from markovail.tables.timestamps import Calendar, is_time_of_day, looks_like_date

_STILL_OPEN = re.compile(
    r"(?<![^\0])(?:open|ongoing|still down|not yet|pending|unresolved|in progress|offen|en cours)(?=\0)", re.IGNORECASE
)
_LONGEST = 300 * SECONDS["year"]
_SERIAL_DAYS = (25_569, 73_051)  # 1970 to 2100, as a spreadsheet numbers its days
_DAYS_TO_1904 = 1462


@dataclass(frozen=True)
class Timeline:
    """`start` and `end` are NaN where a cell is empty. `window` holds its two ends for showing."""

    start: Floats
    end: Floats
    length: float
    window: tuple[float | str, float | str]
    time_unit: str | None
    assumptions: tuple[str, ...]


@dataclass(frozen=True)
class _Clock:
    """Times as the file gives them, of which `per_unit` make one unit of time."""

    start: Floats
    end: Floats
    time_unit: str | None
    per_unit: float
    read: Callable[[str, str], float]
    show: Callable[[float], float | str]
    counts_from_zero: bool = False


def read_timeline(table: Table, columns: dict[str, Column], options: FileOptions) -> Timeline:
    """In a log with no ends, each outage ends as it starts."""
    closing = columns.get("end") or columns.get("duration") or columns["start"]
    closing = Column(closing.name, _STILL_OPEN.sub("", closing.packed))
    is_length = "duration" in columns
    first = first_value(columns["start"])
    if is_time_of_day(first):
        raise table.error(f"{first} is a time of day with no date.", "Add the dates.", None, columns["start"])
    read = _dated if _is_dated(columns["start"]) else _numbered
    clock = read(table, columns["start"], closing, is_length, options)
    start, end = clock.start, clock.end
    refuse_rows(table, columns["start"], np.isnan(start) & ~np.isnan(end), "{} holds no start.", "Fill it in.")
    if np.isnan(start).all():
        raise table.error("no row has a start, so there are too few failures to fit a law.", "Check the columns.")
    remedy = "Correct it. If the clocks went back in between, give --timezone." if read is _dated else "Correct it."
    refuse_rows(table, closing, end < start, "{} puts the outage's end before its start.", remedy)
    opens, closes, assumptions = _window(clock, options, table.file)
    return Timeline(
        (start - opens) / clock.per_unit,
        (end - opens) / clock.per_unit,
        (closes - opens) / clock.per_unit,
        (clock.show(opens), clock.show(closes)),
        clock.time_unit,
        assumptions,
    )


def _is_dated(column: Column) -> bool:
    first = first_value(column)
    if re.fullmatch(r"[-+]?[\d ]*[.,]?\d*", first):  # a number, unless all are dates such as 20250304
        cells = [cell for cell in column.cells if cell] if len(first) in (8, 12, 14) else ["no"]
        return all(cell[:2] in ("19", "20") and looks_like_date(cell) for cell in cells)
    return looks_like_date(first) or bool(re.match(r"\d+([-/])\w+\1\d|\d+\.\d\d?\.\d", first))


def _dated(table: Table, start: Column, closing: Column, is_length: bool, options: FileOptions) -> _Clock:
    calendar = Calendar(table, [start] if is_length else [start, closing], options.date_order, options.timezone)
    starts = np.array(calendar.seconds(start))
    if is_length:
        lengths, stated = _outage_lengths(table, closing, options)
        ends = starts + np.round(lengths * SECONDS[stated], 6)
        refuse_rows(table, closing, ends - starts > _LONGEST, "{} is too long to be real.", "Correct it.")
    else:
        ends = starts if closing == start else np.array(calendar.seconds(closing))
    if not calendar.has_zone and ":" in start.packed:
        table.notes.append("The times state no zone, so no clock change is allowed for. --timezone names one.")
    unit = options.time_unit or "d"
    return _Clock(starts, ends, unit, SECONDS[unit], calendar.option, calendar.show)


def _numbered(table: Table, start: Column, closing: Column, is_length: bool, options: FileOptions) -> _Clock:
    options.refuse("for times that are plain numbers", "timezone", "date_order")
    (starts,), stated = read_lengths(table, [start], None)
    known = starts[~np.isnan(starts)] + _DAYS_TO_1904 * table.days_from_1904
    if stated is None and len(known) and _SERIAL_DAYS[0] < known.min() and known.max() < _SERIAL_DAYS[1]:
        if speaks_of_dates(start.name):
            return _serial(table, starts, closing, is_length, options)
        if options.time_unit not in (None, "d") or is_length:
            raise table.error(
                f"{first_value(start)} could be a plain time, or a spreadsheet's number for a date.",
                'Put the unit in the heading, as in "start (h)"; for dates, put the word "date" in it.',
                None,
                start,
            )
        if options.time_unit is None:
            table.notes.append(
                "The times were read as plain numbers. If they are a spreadsheet's dates, they are days."
            )
    (starts, ends), unit = read_lengths(table, [start, closing], options.time_unit)
    if is_length and unit and not stated and not options.time_unit:
        raise table.error(f"{closing.name} is in {unit}, but {start.name} states no unit.", "Give it with --time-unit.")
    # The sum is rounded, so that an outage that ends at 0.1 + 0.2 touches one that starts at 0.3.
    ends = np.array([float(f"{end:.15g}") for end in starts + ends]) if is_length else ends
    return _Clock(starts, ends, unit, 1, _number, float, counts_from_zero=True)


def _serial(table: Table, starts: Floats, closing: Column, is_length: bool, options: FileOptions) -> _Clock:
    """Dates that a spreadsheet left as its count of days."""
    table.notes.append("The dates are numbers, and were read as a spreadsheet's count of days.")
    if is_length:
        lengths, stated = _outage_lengths(table, closing, options)
        ends = starts + lengths * SECONDS[stated] / SECONDS["d"]
    else:
        (ends,), _ = read_lengths(table, [closing], None)
    calendar = Calendar(table, [], None, None)

    def seconds(days: Floats) -> Floats:
        return np.round((days + _DAYS_TO_1904 * table.days_from_1904 - _SERIAL_DAYS[0]) * SECONDS["d"], 3)

    refuse_rows(table, closing, ends > _SERIAL_DAYS[1], "{} is too far off to be real.", "Leave an open end empty.")
    unit = options.time_unit or "d"
    return _Clock(seconds(starts), seconds(ends), unit, SECONDS[unit], calendar.option, calendar.show)


def _outage_lengths(table: Table, column: Column, options: FileOptions) -> tuple[Floats, str]:
    """Lengths that are added to dates, and so must have a unit."""
    (lengths,), stated = read_lengths(table, [column], None)
    if not (unit := stated or options.time_unit):
        raise table.error("these lengths have no unit.", "Give one, such as --time-unit h.", None, column)
    return lengths, unit


def _number(text: str, name: str) -> float:
    try:
        if math.isfinite(value := float(text)) and abs(value) < 1e30:
            return value
    except ValueError:
        pass
    raise InputError(f"{name} {text} is not a number, as the times in the file are.", "Give one, with a decimal point.")


def _window(clock: _Clock, options: FileOptions, file: str) -> tuple[float, float, tuple[str, ...]]:
    first, last = float(np.nanmin(clock.start)), float(np.nanmax(np.fmax(clock.start, clock.end)))
    # Numbers that begin near 0 count from the start of the log. Far from 0, they are a meter's readings.
    from_zero = clock.counts_from_zero and 0 <= first <= last - first
    ends = {"window_start": 0.0 if from_zero else first, "window_end": last}
    defaults = {
        "window_start": "start at time 0" if from_zero else "start with the first outage",
        "window_end": "end with the last entry",
    }
    for name in options.given(*ends):
        ends[name] = clock.read(str(getattr(options, name)), flag(name))
        del defaults[name]
    opens, closes = ends.values()
    if closes <= opens:
        raise InputError(
            f"the window, from {clock.show(opens)} to {clock.show(closes)}, has no length.",
            "Give --window-start and a later --window-end.",
            file=file,
        )
    said = f"The log is taken to {' and to '.join(defaults.values())} ({', '.join(map(flag, defaults))})."
    return opens, closes, (said,) if defaults else ()
