"""A table of lifetimes: exact or found by inspection, censored, entering late, or as the ages of repaired units."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from markovail.fitting import repaired
from markovail.fitting.cells import labels, read_events, read_lengths, refuse_rows
from markovail.fitting.columns import Roles
from markovail.fitting.records import MAX_UNITS, NO_GROUP, FileOptions, Group, Grouping, Records, check_groups
from markovail.fitting.sample import Flags, Floats, Sample
from markovail.tables import Column, Table
from markovail.tables.time_units import UNIT_OF_WORD

_NO_LIMIT = re.compile(r"(?<![^\0])\x01?(?:[-+]?(?:inf|infinity|∞)|\*|\.)(?=\0)", re.IGNORECASE)


def read_lifetimes(table: Table, roles: Roles, options: FileOptions, confidence: float) -> Records:
    options.refuse("for lifetimes", "window_start", "window_end", "units", "never_failed", "timezone", "date_order")
    columns = roles.columns
    ages, unit = _ages(table, columns, options.time_unit)
    ended, meaning = None, None
    if "event" in columns:
        ended, meaning = read_events(table, columns["event"], tuple(options.failed or ()))
    else:
        options.refuse("without an event column", "failed")
    inspected = "lower" in columns or "upper" in columns
    rows = (_inspected if inspected else _exact)(table, columns, ages, ended)
    rows = _counted(table, columns, rows, options)
    assumptions = []
    if not (meaning or inspected or "failures" in columns):
        assumptions.append("There is no event column, so every row is taken as a failure.")
    if options.cumulative:
        rows, trend = repaired.gaps_between(table, roles, rows, options, confidence)
        assumptions.append(repaired.RENEWAL)
    else:
        repaired.question_ages(table, roles, rows, options)
        trend = repaired.trend_of_lives(table, roles, rows, confidence)
    counts = {
        **(_inspection_counts(rows) if inspected else {"failed": rows.ended}),
        "still_running": ~rows.ended,
        "late_entry": rows.entry > 0,
        "failed_at_zero": rows.ended & (rows.time == 0),
        "never_watched": (~rows.ended & (rows.time == rows.entry)) | (rows.count == 0),
    }
    shown = rows.count > 0 if "failures" in columns else True
    grouping, groups = _groups(table, columns["group"], rows) if "group" in columns else (None, ())
    return Records(
        rows.where(rows.count > 0),
        trend,
        unit,
        {name: int((chosen & shown).sum()) for name, chosen in counts.items()},
        tuple(assumptions),
        meaning,
        grouping=grouping,
        groups=groups,
    )


def _inspection_counts(rows: Sample) -> dict[str, Flags]:
    first = rows.lasted == rows.entry
    return {
        "failed": rows.ended & ~rows.inexact,
        "failed_between": rows.inexact & ~first,
        "failed_before": rows.inexact & first,
    }


def _ages(table: Table, columns: dict[str, Column], unit: str | None) -> tuple[dict[str, Floats], str | None]:
    """The columns of ages by role, in one unit, with NaN where a cell is empty."""
    _refuse_mixed_units(table)
    used: dict[str, Column] = {role: columns[role] for role in ("time", "lower", "upper", "entry") if role in columns}
    for role in used.keys() & {"lower", "upper"}:
        used[role] = Column(used[role].name, _NO_LIMIT.sub("", used[role].packed))
    lengths, unit = read_lengths(table, list(used.values()), unit)
    for column, values in zip(used.values(), lengths, strict=True):
        refuse_rows(table, column, values < 0, "{} is negative.", "Give an age of 0 or more.")
    ages = dict(zip(used, lengths, strict=True))
    if "entry" in ages and (blank := int(np.isnan(ages["entry"]).sum())):
        table.notes.append(
            f"{used['entry'].name} is empty on {blank:,} of the rows, which are taken as watched from new."
        )
    return ages, unit


def _exact(table: Table, columns: dict[str, Column], ages: dict[str, Floats], ended: Flags | None) -> Sample:
    time = ages["time"]
    refuse_rows(table, columns["time"], np.isnan(time), "{} holds no lifetime.", "Fill it in, or remove the row.")
    _refuse_bare_total(table, columns["time"], time)
    return Sample.of(time, ended, _entry(table, columns, ages, time))


def _inspected(table: Table, columns: dict[str, Column], ages: dict[str, Floats], ended: Flags | None) -> Sample:
    """With no lower limit a unit failed before its first inspection, and with no upper one it is still running."""
    role = "upper" if "upper" in columns else "time"
    column, upper = columns[role], ages[role]
    lower = ages.get("lower", np.full(len(upper), np.nan))
    time = np.fmax(lower, upper)
    refuse_rows(table, column, np.isnan(time), "this row has neither limit.", "Fill one in, or remove the row.")
    refuse_rows(table, column, upper < lower * (1 - 1e-12), "{} is below the lower limit.", "Correct it.")
    if ended is None:
        ended = ~np.isnan(upper)
    remedy = "Give the age at which it was found failed; if the failure was seen, its age as both limits."
    refuse_rows(table, column, ended & np.isnan(upper), "{} holds no age, though the unit failed.", remedy)
    entry = _entry(table, columns, ages, np.fmin(np.where(lower > 0, lower, np.nan), time))
    since = np.fmax(lower, entry)
    return replace(Sample.of(time, ended, entry), since=np.where(ended & (since < time * (1 - 1e-9)), since, time))


def _entry(table: Table, columns: dict[str, Column], ages: dict[str, Floats], latest: Floats) -> Floats:
    if "entry" not in ages:
        return np.zeros(len(latest))
    entry = np.nan_to_num(ages["entry"])
    refuse_rows(
        table,
        columns["entry"],
        entry > latest * (1 + 1e-12),
        "{} is later than the row's time.",
        "Both are ages: entry when watching began, and time at the failure or when last seen.",
    )
    return np.minimum(entry, latest)


def _counted(table: Table, columns: dict[str, Column], rows: Sample, options: FileOptions) -> Sample:
    """With two counts, every row comes twice: first for its failures, then for its survivors."""
    if "failures" in columns:
        failures, survivors = (_counts(table, columns[role], blank=0) for role in ("failures", "survivors"))
        remedy = "Give the age at which they were found failed."
        refuse_rows(table, columns["failures"], ~rows.ended & (failures > 0), "{} failed, at no upper limit.", remedy)
        table.notes.append(
            f"{columns['failures'].name} and {columns['survivors'].name} were taken as the numbers that failed, and "
            "that were last seen running, at each row's age."
        )
        time = np.tile(rows.time, 2)
        since = None if rows.since is None else np.append(rows.since, rows.time)
        ended = np.arange(len(time)) < len(table)
        return Sample(time, ended, np.tile(rows.entry, 2), np.append(failures, survivors), since)
    if "count" not in columns:
        return rows
    if options.count is None:
        table.notes.append(f"{columns['count'].name} was taken as the number of units on each row (or --count none).")
    return replace(rows, count=_counts(table, columns["count"]))


def _refuse_bare_total(table: Table, column: Column, time: Floats) -> None:
    """A sum at the foot of a column, with no label, would pass for one very long life."""
    is_sum = len(time) > 3 and time[-1] > 0 and abs(time[-1] - time[:-1].sum()) < 1e-6 * time[-1]
    if is_sum and (len(time) > 6 or any(not other.cells[-1] for other in table.columns)):
        raise table.error(
            "this is the sum of the rows above it.",
            "Remove the row if it is a total; if it is a life, move it up.",
            len(time) - 1,
            column,
        )


def _refuse_mixed_units(table: Table) -> None:
    """A column that says "h" on some rows and "days" on others must not be passed over."""
    for column in table.columns:
        cells = set(column.cells)
        units = {UNIT_OF_WORD.get(cell.casefold()) for cell in cells} if len(cells) < 20 else {None}
        if None not in units and len(units) > 1:
            raise table.error("the rows have different units of time.", "Bring them to one unit.", None, column)


def _counts(table: Table, column: Column, blank: float = np.nan) -> Floats:
    count = np.nan_to_num(table.floats(column), nan=blank)
    wrong = ~((count >= 0) & (count <= MAX_UNITS) & (count == np.round(count)))
    refuse_rows(table, column, wrong, "{} is not a number of units.", "Give a whole number, or --count none.")
    return count


def _groups(table: Table, column: Column, rows: Sample) -> tuple[Grouping, Iterator[Group]]:
    """Where the running units have a label that no failure has, such as none, the labels are causes of failure."""
    group, names = labels(table, column, NO_GROUP)
    check_groups(table, column, names)
    group, real = np.resize(group, len(rows.time)), rows.count > 0
    of_failures, of_running = set(group[rows.ended].tolist()), set(group[~rows.ended].tolist())
    if len(of_running) == 1 and not of_running & of_failures:
        return "cause", (Group(names[each], rows.ending(group == each).where(real)) for each in sorted(of_failures))
    return "kind", (Group(name, rows.where(real & (group == each))) for each, name in enumerate(names))
