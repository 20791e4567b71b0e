"""A table of lifetimes: exact or found by inspection, censored, entering late, or as the ages of repaired units."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import starmap
from typing import NamedTuple

import numpy as np

from markovail.fitting import repaired
from markovail.fitting.cells import labels, read_lengths, read_spans, refuse_rows, unit_question
from markovail.fitting.columns import Roles
from markovail.fitting.headings import suits
from markovail.fitting.records import MAX_UNITS, NO_GROUP, FileOptions, Group, Grouping, Records, check_groups
from markovail.fitting.sample import Flags, Floats, Indices, Sample
from markovail.fitting.statuses import Status, read_statuses
from markovail.fitting.timeline import with_dates
from markovail.tables import Column, Table
from markovail.tables.durations import multiple_in_name, read_durations
from markovail.tables.questions import Choice
from markovail.tables.time_units import SECONDS, UNIT_OF_WORD
from markovail.tables.timestamps import Calendar

_LENGTHS = ("time", "lower", "upper", "entry", "suspensions", "earlier", "repair")
_NO_LIMIT = re.compile(r"(?<![^\0])\x01?(?:[-+]?(?:inf|infinity|∞)|\*|\.)(?=\0)", re.IGNORECASE)
_MARKED = re.compile(r"(?P<RIGHT>>=?.+|.*\d ?\+)|(?P<LEFT><=?.+)|(?P<INTERVAL>[\d.,]+ ?(?:-|–|to) ?[\d.,]+)")


def read_lifetimes(table: Table, roles: Roles, options: FileOptions, confidence: float) -> Records:
    columns, dated = roles.columns, "installed" in roles.columns
    options.refuse("for lifetimes", "window_start", "units", "never_failed")
    options.refuse("for lifetimes", *(() if dated else ("window_end", "timezone", "date_order")))
    status, meaning = None, None
    if "event" in columns:
        status, meaning = read_statuses(table, columns["event"], options.failed or ())
    else:
        options.refuse("without an event column", "failed")
    ages, unit, implied = (_between_dates if dated else _ages)(table, columns, options)
    if implied is not None:
        status = implied if status is None else np.where(implied == Status.FAILED, status, implied)
    inspected = "lower" in ages or "upper" in ages or (status is not None and status.max() >= Status.LEFT)
    if "suspensions" in columns:
        rows, inspected = _side_by_side(table, columns, ages), "earlier" in ages
    elif inspected or options.lower == "previous":
        rows, inspected = _counted(table, columns, _inspected(table, columns, ages, status, options), options), True
    else:
        rows = _counted(table, columns, _exact(table, columns, ages, status), options)
    assumptions = []
    if status is None and not inspected and len(rows.time) == len(table):
        assumptions.append("There is no event column, so every row is taken as a failure.")
    if options.cumulative:
        rows, trend = repaired.gaps_between(table, roles, rows, options, confidence)
        assumptions.append(repaired.RENEWAL)
    else:
        trend = repaired.trend_of_lives(table, roles, rows, confidence)
    counts = {
        **(_inspection_counts(rows) if inspected else {"failed": rows.ended}),
        "still_running": ~rows.ended,
        "late_entry": rows.entry > 0,
        "failed_at_zero": rows.ended & (rows.time == 0),
        "never_watched": (~rows.ended & (rows.time == rows.entry)) | (rows.count == 0),
    }
    repairs = None
    if "repair" in ages:
        lengths = np.resize(ages["repair"], len(rows.time))
        counts |= {"repair_missing": rows.ended & np.isnan(lengths), "repair_unneeded": ~rows.ended & (lengths > 0)}
        repairs = replace(Sample.of(lengths), count=rows.count * (rows.ended & ~np.isnan(lengths)))
    shown = rows.count > 0 if len(rows.time) > len(table) else True
    grouping, groups = _groups(table, columns["group"], rows, repairs) if "group" in columns else (None, ())
    return Records(
        rows.where(rows.count > 0),
        trend,
        unit,
        {name: int((chosen & shown).sum()) for name, chosen in counts.items()},
        tuple(assumptions),
        meaning,
        repairs and repairs.where(repairs.count > 0),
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


class _Ages(NamedTuple):
    """The columns of lengths by role, with NaN where a cell is empty, and any status that the ages themselves show."""

    by_role: dict[str, Floats]
    unit: str | None
    status: Indices | None = None


def _ages(table: Table, columns: dict[str, Column], options: FileOptions) -> _Ages:
    _refuse_other_units(table, options.time_unit)
    used = {role: columns[role] for role in _LENGTHS if role in columns}
    status = None
    if "time" in used and "lower" not in used and re.search(r"[<>+]|\d ?(-|–|to) ?\d", used["time"].packed):
        status, marked = _without_marks(used["time"])
        used |= marked
    for role in used.keys() & {"lower", "upper"}:
        used[role] = Column(used[role].name, _NO_LIMIT.sub("", used[role].packed))
    lengths, unit = read_lengths(table, list(used.values()), options.time_unit)
    for column, values in zip(used.values(), lengths, strict=True):
        refuse_rows(table, column, values < 0, "{} is negative.", "Give a time of 0 or more.")
    if "repair" in used and unit and not options.time_unit:  # lives are often in days, and repairs in hours
        for column in used.values():
            if not (read_durations(table, column)[1] or multiple_in_name(column.name)):
                raise unit_question(table, column, "If they are cycles or a distance, give --repair none.")
    ages = dict(zip(used, lengths, strict=True))
    if "entry" in ages and (blank := int(np.isnan(ages["entry"]).sum())):
        table.notes.append(
            f"{used['entry'].name} is empty on {blank:,} of the rows, which are taken as watched from new."
        )
    return _Ages(ages, unit, status)


def _without_marks(time: Column) -> tuple[Indices | None, dict[str, Column]]:
    """Textbooks write 900+ or >900 for a unit still running, <500 for one that failed earlier, and 500-1000."""
    status, lower, upper = [], [], []
    for cell in time.marked:
        mark = _MARKED.fullmatch(cell[:100])
        status.append(Status[mark.lastgroup or ""] if mark else Status.FAILED)
        *low, high = re.split("-|–|to", cell) if status[-1] == Status.INTERVAL else [cell]
        lower.append("".join(low).strip())
        upper.append(high.strip("<>=+ ") if mark else high)
    columns = {"time": Column.of(time.name, upper)}
    if Status.INTERVAL in status:
        columns["lower"] = Column.of(time.name, lower)
    return np.array(status, dtype=np.intp) if set(status) != {Status.FAILED} else None, columns


def _between_dates(table: Table, columns: dict[str, Column], options: FileOptions) -> _Ages:
    """Each life from the date when its unit was put in. A unit with no second date was still running."""
    for role in columns.keys() & {"entry", "lower", "upper", "suspensions"}:
        raise table.error("--installed needs dates, and no ages.", "Leave one or the other out.", None, columns[role])
    columns = with_dates(table, columns, "installed", "time")
    calendar = Calendar(table, [columns["installed"], columns["time"]], options.date_order, options.timezone)
    first, last = (np.array(calendar.seconds(columns[role])) for role in ("installed", "time"))
    refuse_rows(table, columns["installed"], np.isnan(first), "{} holds no date.", "Fill it in, or remove the row.")
    if options.window_end is None:
        remedy = "If the unit is still running, give the date of the records with --window-end."
        refuse_rows(table, columns["time"], np.isnan(last), "{} holds no date.", remedy)
    closes = np.inf if options.window_end is None else calendar.option(str(options.window_end), "--window-end")
    unit = options.time_unit or "d"
    ages = {"time": (np.fmin(last, closes) - first) / SECONDS[unit]}
    refuse_rows(table, columns["installed"], ages["time"] < 0, "{} is after the end of this life.", "Correct it.")
    if "repair" in columns:
        lengths, stated = read_spans(table, columns["repair"], options.time_unit)
        ages["repair"] = lengths * SECONDS[stated] / SECONDS[unit]
    return _Ages(
        ages, unit, None if (last <= closes).all() else np.where(last <= closes, Status.FAILED, Status.RUNNING)
    )


def _exact(table: Table, columns: dict[str, Column], ages: dict[str, Floats], status: Indices | None) -> Sample:
    time = ages["time"]
    refuse_rows(table, columns["time"], np.isnan(time), "{} holds no lifetime.", "Fill it in, or remove the row.")
    _refuse_bare_total(table, columns["time"], time)
    return Sample.of(time, None if status is None else status >= Status.FAILED, _entry(table, columns, ages, time))


def _side_by_side(table: Table, columns: dict[str, Column], ages: dict[str, Floats]) -> Sample:
    """Every row comes once for each column of ages. An empty cell stands for no unit."""
    for role in columns.keys() & {"event", "count", "entry", "lower", "upper"}:
        remedy = "Put all ages in one column, with a status beside each."
        raise table.error("this could belong to the failures or to the survivors.", remedy, None, columns[role])
    roles = [role for role in ("time", "suspensions", "earlier") if role in ages]
    for role in roles:
        _refuse_bare_total(table, columns[role], np.nan_to_num(ages[role]))
    time, kind = np.concatenate([ages[role] for role in roles]), np.repeat(roles, len(table))
    rows = replace(Sample.of(np.nan_to_num(time), kind != "suspensions"), count=1.0 * ~np.isnan(time))
    return replace(rows, since=np.where(kind == "earlier", 0, rows.time)) if "earlier" in ages else rows


def _inspected(
    table: Table, columns: dict[str, Column], ages: dict[str, Floats], status: Indices | None, options: FileOptions
) -> Sample:
    """With no lower limit a unit failed before its first inspection, and with no upper one it is still running.

    Beside a status such as left or exact, a row's one age may stand in either column, or in both.
    """
    role = "upper" if "upper" in columns else "time"
    column, upper = columns[role], ages[role]
    lower = ages.get("lower", np.full(len(upper), np.nan))
    if status is not None:  # some programs write 0 for no upper limit
        upper = np.where((upper == 0) & (lower > 0) & (status < Status.FAILED), np.nan, upper)
    time = np.fmax(lower, upper)
    refuse_rows(table, column, np.isnan(time), "this row has neither limit.", "Fill one in, or remove the row.")
    refuse_rows(table, column, upper < lower * (1 - 1e-12), "{} is below the lower limit.", "Correct it.")
    if status is None:
        status = np.where(np.isnan(upper), Status.RUNNING, Status.FAILED)
    elif status.max() >= Status.LEFT:
        status = np.where(status == Status.FAILED, Status.EXACT, status)
    spans = (status == Status.FAILED) | (status == Status.INTERVAL)
    if "lower" not in ages and options.lower == "previous":
        inspections = np.unique(np.append(time[status != Status.EXACT], 0))
        lower = np.where(spans, inspections[np.maximum(np.searchsorted(inspections, time) - 1, 0)], np.nan)
    elif "lower" not in ages and (status == Status.INTERVAL).any():
        choices = [Choice("each began at the next lower age in the file", {"lower": "previous"})]
        otherwise = "Otherwise add a column with the other end of each interval, and head the two lower and upper."
        raise table.question("an interval needs two ages.", choices, otherwise, int(status.argmax()), column)
    remedy = "Give the age at which it was found failed; if the failure was seen, its age as both limits."
    refuse_rows(table, column, spans & np.isnan(upper), "{} holds no age, though the unit failed.", remedy)
    has_two = (lower > 0) & (lower < upper)
    cause = "{} is a second age on a row whose status allows only one."
    refuse_rows(table, column, has_two & np.isin(status, (Status.RIGHT, Status.LEFT)), cause, "Remove the wrong one.")
    lower = np.select([has_two | spans, status == Status.LEFT], [lower, np.nan], time)
    ended = status >= Status.FAILED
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
        failures = _counts(table, columns["failures"], blank=0)
        remedy = "Give the age at which they were found failed."
        refuse_rows(table, columns["failures"], ~rows.ended & (failures > 0), "{} failed, at no upper limit.", remedy)
        survivors = _survivors(table, columns, np.argsort(rows.time), failures, options)
        time = np.tile(rows.time, 2)
        since = None if rows.since is None else np.append(rows.since, rows.time)
        ended = np.arange(len(time)) < len(table)
        return Sample(time, ended, np.tile(rows.entry, 2), np.append(failures, survivors), since)
    if "count" not in columns:
        return rows
    if options.count is None:
        table.notes.append(f"{columns['count'].name} was taken as the number of units on each row (or --count none).")
    return replace(rows, count=_counts(table, columns["count"]))


def _survivors(
    table: Table, columns: dict[str, Column], order: Indices, failures: Floats, options: FileOptions
) -> Floats:
    """How many units were last seen running on each row. The same ones may be counted again at each age."""
    column, age = columns["survivors"], (columns.get("upper") or columns["time"]).name
    is_total, is_once = suits(column.name, "tested"), "upper" in columns and "lower" not in columns
    survivors, said = _counts(table, column, blank=0) - failures * is_total, "were last seen running"
    leaving = survivors.copy()
    leaving[order[:-1]] -= (survivors + failures)[order[1:]]
    are_same = len(table) > 2 and failures.any() and not leaving[order[:-1]].any()
    if not (are_same or options.lower or "lower" in columns or suits(column.name, "removed")):
        ways = {
            "each row is of other units, which were inspected once, at that age": {"upper": age, "lower": "none"},
            "each inspection found the failures since the one before": {"lower": "previous"},
            "the units failed at just that age": {"lower": "none"},
        }
        raise table.question("it is not clear when these units failed.", starmap(Choice, ways.items()))
    if (are_same or is_total) and not is_once:
        survivors, said = leaving, "were left"
    refuse_rows(table, column, survivors < 0, "{} is fewer than fail or are counted later.", "Correct it.")
    said = "were watched" if is_total else said
    table.notes.append(
        f"{columns['failures'].name} and {column.name} were taken as the numbers that failed, and that {said}, "
        "at each row's age."
    )
    return survivors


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


def _refuse_other_units(table: Table, wanted: str | None) -> None:
    """A column that says "h" on some rows and "days" on others, or not what is `wanted`, must not be passed over."""
    for column in table.columns:
        cells = set(column.cells)
        units = {UNIT_OF_WORD.get(cell.casefold()) for cell in cells} if len(cells) < 20 else {None}
        if None not in units and len(units) > 1:
            raise table.error("the rows have different units of time.", "Bring them to one unit.", None, column)
        if None not in units and wanted and units != {wanted}:
            cause = f"the times are in {min(cells)}, and --time-unit is {wanted}."
            raise table.error(cause, f"Remove this column, and add ({min(cells)}) to their heading.", None, column)


def _counts(table: Table, column: Column, blank: float = np.nan) -> Floats:
    count = np.nan_to_num(table.floats(column), nan=blank)
    wrong = ~((count >= 0) & (count <= MAX_UNITS) & (count == np.round(count)))
    refuse_rows(table, column, wrong, "{} is not a number of units.", "Give a whole number, or --count none.")
    return count


def _groups(table: Table, column: Column, rows: Sample, repairs: Sample | None) -> tuple[Grouping, Iterator[Group]]:
    """Where the running units have a label that no failure has, such as none, the labels are causes of failure."""
    group, names = labels(table, column, NO_GROUP)
    check_groups(table, column, names)
    group, real = np.resize(group, len(rows.time)), rows.count > 0
    of_failures, of_running = set(group[rows.ended].tolist()), set(group[~rows.ended].tolist())
    are_causes = len(of_running) == 1 and not of_running & of_failures

    def part(own: Flags, name: str) -> Group:
        lives = rows.ending(own).where(real) if are_causes else rows.where(real & own)
        return Group(name, lives, repairs and repairs.where(own & (repairs.count > 0)))

    chosen = sorted(of_failures) if are_causes else range(len(names))
    return "cause" if are_causes else "kind", (part(group == each, names[each]) for each in chosen)
