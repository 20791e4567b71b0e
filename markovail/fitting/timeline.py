"""An outage log's starts, ends and window, as numbers counted from the start of the window."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from markovail.errors import InputError
from markovail.fitting.cells import form_of, read_lengths, read_spans, refuse_rows, unit_question
from markovail.fitting.headings import speaks_of_dates
from markovail.fitting.records import FileOptions
from markovail.fitting.sample import Floats
from markovail.tables import Column, Table
from markovail.tables.numbers import MISSING
from markovail.tables.questions import flag
from markovail.tables.time_units import SECONDS
from markovail.tables.timestamps import Calendar

_STILL_OPEN = re.compile(
    r"(?<![^\0])(?:open|ongoing|still down|not yet|pending|unresolved|in progress|offen|en cours)(?=\0)", re.IGNORECASE
)
_CLOCK = re.compile(r"[ T]\d\d?:\d\d.*")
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
    """In a log with no ends, each row ends as it starts."""
    closing_roles = columns.keys() & {"end", "end time", "duration"}
    columns = columns | {
        role: Column(columns[role].name, _STILL_OPEN.sub("", columns[role].packed)) for role in closing_roles
    }
    columns = with_dates(table, columns, "start", "end")
    same_day = "end time" in columns and "end" not in columns
    columns = columns | {
        role: _with_clock(columns.get(role) or columns["start"], columns[f"{role} time"], same_day and role == "end")
        for role in ("start", "end")
        if f"{role} time" in columns
    }
    closing = columns.get("end") or columns.get("duration") or columns["start"]
    is_length = "duration" in columns
    if (form := form_of(columns["start"])) == "clock":
        raise table.error("this is a time of day with no date.", "Add the dates.", None, columns["start"])
    read = _dated if form == "date" else _numbered
    clock = read(table, columns["start"], closing, is_length, options)
    start, end = clock.start, clock.end
    if same_day and (overnight := end < start).any():
        end[overnight] += SECONDS["d"]
        table.notes.append(f"Ends that come before their starts ({overnight.sum():,}) were put on the next day.")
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


def _with_clock(day: Column, clock: Column, needs_clock: bool) -> Column:
    """Dates and times of day as one column. With `needs_clock`, a row that has no time is empty."""
    dates, times = (["" if cell.casefold() in MISSING else cell for cell in each.cells] for each in (day, clock))
    cells = (
        f"{_CLOCK.sub('', date) if time or not needs_clock else ''} {time}".strip()
        for date, time in zip(dates, times, strict=True)
    )
    return Column.of(f"{day.name} + {clock.name}", cells)


def _dated(table: Table, start: Column, closing: Column, is_length: bool, options: FileOptions) -> _Clock:
    calendar = Calendar(table, [start] if is_length else [start, closing], options.date_order, options.timezone)
    starts = np.array(calendar.seconds(start))
    if is_length:
        lengths, stated = read_spans(table, closing, options.time_unit)
        ends = starts + np.round(lengths * SECONDS[stated], 6)
        refuse_rows(table, closing, ends - starts > _LONGEST, "{} is too long to be real.", "Correct it.")
    else:
        ends = starts if closing == start else np.array(calendar.seconds(closing))
    if not calendar.has_zone and ":" in start.packed:
        table.notes.append("The times state no zone, so no clock change is allowed for. --timezone names one.")
    unit = options.time_unit or "d"
    return _Clock(starts, ends, unit, SECONDS[unit], calendar.option, calendar.show)


def _numbered(table: Table, start: Column, closing: Column, is_length: bool, options: FileOptions) -> _Clock:
    (starts,), stated = read_lengths(table, [start], None)
    if stated is None and _could_be_days(table, starts):
        if options.time_unit not in (None, "d") or is_length:
            raise table.error(
                f"{np.nanmin(starts):g} could be a plain time, or a spreadsheet's number for a date.",
                'Put the unit in the heading, as in "start (h)"; for dates, put the word "date" in it.',
                None,
                start,
            )
        if options.time_unit is None:
            table.notes.append(
                "The times were read as plain numbers. If they are a spreadsheet's dates, they are days."
            )
    options.refuse("for times that are plain numbers", "timezone", "date_order")
    (starts, ends), unit = read_lengths(table, [start, closing], options.time_unit)
    if is_length and unit and not stated and not options.time_unit:
        raise unit_question(table, start)
    # The sum is rounded, so that an outage that ends at 0.1 + 0.2 touches one that starts at 0.3.
    ends = np.array([float(f"{end:.15g}") for end in starts + ends]) if is_length else ends
    return _Clock(starts, ends, unit, 1, _number, float, counts_from_zero=True)


def with_dates(table: Table, columns: dict[str, Column], first: str, last: str) -> dict[str, Column]:
    """With the columns of two roles as dates, if a spreadsheet has left them as its count of days."""
    if not (speaks_of_dates(columns[first].name) and form_of(columns[first]) == "number"):
        return columns
    (numbers,), stated = read_lengths(table, [columns[first]], None)
    if stated or not _could_be_days(table, numbers):
        return columns
    table.notes.append("The dates are numbers, and were read as a spreadsheet's count of days.")
    return columns | {role: _as_dates(table, columns[role]) for role in (first, last) if role in columns}


def _could_be_days(table: Table, numbers: Floats) -> bool:
    known = numbers[~np.isnan(numbers)] + _DAYS_TO_1904 * table.days_from_1904
    return bool(len(known) and _SERIAL_DAYS[0] < known.min() and known.max() < _SERIAL_DAYS[1])


def _as_dates(table: Table, column: Column) -> Column:
    days = read_lengths(table, [column], None)[0][0] + _DAYS_TO_1904 * table.days_from_1904
    refuse_rows(table, column, days > _SERIAL_DAYS[1], "{} is too far off to be real.", "Leave an open end empty.")
    moments = np.round((days - _SERIAL_DAYS[0]) * SECONDS["d"] * 1000).astype("datetime64[ms]")
    return Column.of(column.name, np.datetime_as_string(moments))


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
        "window_start": "start at time 0" if from_zero else "start with the first entry",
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
