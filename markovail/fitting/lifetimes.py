"""A table of lifetimes, with censoring and late entry."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from markovail.fitting.columns import Roles, labels, read_events, read_lengths, refuse_rows
from markovail.fitting.records import MAX_UNITS, NO_GROUP, FileOptions, Group, Grouping, Records, check_groups
from markovail.fitting.sample import Floats, Sample
from markovail.fitting.trend import FEWEST, FailureTrend, find_trend
from markovail.tables import Column, Table
from markovail.tables.time_units import UNIT_OF_WORD


def read_lifetimes(table: Table, roles: Roles, options: FileOptions, confidence: float) -> Records:
    options.refuse("for lifetimes", "window_start", "window_end", "units", "never_failed", "timezone", "date_order")
    columns = roles.columns
    time, entry, unit = _ages(table, columns, options.time_unit)
    if "event" in columns:
        ended, meaning = read_events(table, columns["event"], tuple(options.failed or ()))
    else:
        options.refuse("without an event column", "failed")
        ended, meaning = np.ones(len(table), dtype=bool), None
    count = _counts(table, columns["count"]) if "count" in columns else np.ones(len(table))
    if "count" in columns and options.count is None:
        table.notes.append(f"{columns['count'].name} was taken as the number of units on each row (or --count none).")
    rows = Sample(time, ended, entry, count)
    counts = {
        "failed": ended,
        "still_running": ~ended,
        "late_entry": entry > 0,
        "failed_at_zero": ended & (time == 0),
        "never_watched": (~ended & (time == entry)) | (count == 0),
    }
    grouping, groups = _groups(table, columns["group"], rows) if "group" in columns else (None, ())
    return Records(
        rows.where(count > 0),
        _trend(rows, columns.get("unit"), confidence),
        unit,
        {name: int(chosen.sum()) for name, chosen in counts.items()},
        () if meaning else ("There is no event column, so every row is taken as a failure.",),
        meaning,
        grouping=grouping,
        groups=groups,
    )


def _ages(table: Table, columns: dict[str, Column], unit: str | None) -> tuple[Floats, Floats, str | None]:
    _refuse_mixed_units(table)
    used = [columns[role] for role in ("time", "entry") if role in columns]
    lengths, unit = read_lengths(table, used, unit)
    time = lengths[0]
    refuse_rows(table, used[0], np.isnan(time), "{} holds no lifetime.", "Fill it in, or remove the row.")
    for column, values in zip(used, lengths, strict=True):
        refuse_rows(table, column, values < 0, "{} is negative.", "Give an age of 0 or more.")
    _refuse_bare_total(table, used[0], time)
    entry = np.nan_to_num(lengths[1]) if len(used) > 1 else np.zeros(len(time))
    if len(used) > 1 and (blank := int(np.isnan(lengths[1]).sum())):
        table.notes.append(f"{used[1].name} is empty on {blank:,} of the rows, which are taken as watched from new.")
    refuse_rows(
        table,
        used[-1],
        entry > time * (1 + 1e-12),
        "{} is later than the row's time.",
        "Both are ages: entry when watching began, and time at the failure or when last seen.",
    )
    return time, np.minimum(entry, time), unit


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


def _counts(table: Table, column: Column) -> Floats:
    count = np.array(table.floats(column))
    wrong = ~((count >= 0) & (count <= MAX_UNITS) & (count == np.round(count)))
    refuse_rows(table, column, wrong, "{} is not a number of units.", "Give a whole number, or --count none.")
    return count


def _groups(table: Table, column: Column, rows: Sample) -> tuple[Grouping, Iterator[Group]]:
    """Where the running units have a label that no failure has, such as none, the labels are causes of failure."""
    group, names = labels(table, column, NO_GROUP)
    check_groups(table, column, names)
    real = rows.count > 0
    of_failures, of_running = set(group[rows.ended].tolist()), set(group[~rows.ended].tolist())
    if len(of_running) == 1 and not of_running & of_failures:
        return "cause", (
            Group(names[each], replace(rows, ended=rows.ended & (group == each)).where(real))
            for each in sorted(of_failures)
        )
    return "kind", (Group(name, rows.where(real & (group == each))) for each, name in enumerate(names))


def _trend(rows: Sample, unit: Column | None, confidence: float) -> FailureTrend:
    """Lifetimes carry no dates, so a trend shows only if the rows are one unit's lives in their order."""
    if rows.entry.any() or not rows.ended[:-1].all() or (rows.count != 1).any() or (unit and len(set(unit.cells)) > 1):
        return FailureTrend("untested", "these are the lives of several units, with no dates")
    steps = np.diff(rows.time)
    if len(rows.time) >= FEWEST and ((steps >= 0).all() or (steps <= 0).all()):
        return FailureTrend("untested", "the rows are sorted by length, so their order says nothing")
    clock = np.cumsum(rows.time)
    return find_trend(clock[rows.ended], None if rows.ended[-1] else float(clock[-1]), confidence)
