"""A log of outages on one unit or many."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from markovail.errors import InputError
from markovail.fitting import spells
from markovail.fitting.cells import is_fixed_for, labels, rows_holding
from markovail.fitting.columns import Roles
from markovail.fitting.doubts import ask_about_overlaps, ask_about_runs
from markovail.fitting.records import NO_GROUP, FileOptions, Group, Grouping, Logged, Records, Window, check_groups
from markovail.fitting.sample import Flags, Floats, Indices, Sample
from markovail.fitting.timeline import Timeline, read_timeline
from markovail.fitting.trend import FailureTrend, find_trend
from markovail.results.prose import listed
from markovail.tables import Column, Table
from markovail.tables.headings import sense_of
from markovail.tables.table import quoted

_ALWAYS = 0.95  # of the time: no fleet is down for so much of it
_NO_ENDS = (
    "The log gives no ends, so each unit is taken to run again at once. There is no repair law and no availability."
)


def read_outages(
    table: Table, roles: Roles, options: FileOptions, confidence: float, others: Mapping[str, Column]
) -> Records:
    """`others` holds the unit and the group of each unit of the fleet whose rows were all filtered out."""
    options.refuse("for an outage log", "failed", "cumulative")
    timeline = read_timeline(table, roles.columns, options)
    has_ends = bool(roles.columns.keys() & {"end", "end time", "duration"})
    named, grouped = (
        column and Column(column.name, column.packed + (others[role].packed if others else ""))
        for role, column in ((role, roles.columns.get(role)) for role in ("unit", "group"))
    )
    unit = labels(table, named)[0] if named else np.zeros(len(table), dtype=np.intp)
    is_up, meaning = _rows_up(table, roles.columns.get("event"), options.states_up)
    unit_only = int(np.isnan(timeline.start).sum())
    if meaning and not has_ends:
        start, end = spells.outages_of_states(unit[: len(table)], timeline.start, is_up)
    else:
        start, end = (np.where(is_up, np.nan, each) for each in (timeline.start, timeline.end))
    outages, counts = spells.tidy_outages(unit[: len(table)], start, end, timeline.length)
    counts |= {"unit_only": unit_only} | ({"up": int(is_up.sum())} if meaning else {})
    if has_ends and not meaning:
        logged, watched = float(np.nansum(end - start)), len(np.unique(unit)) * timeline.length
        if 2 * logged > watched:
            ask_about_runs(table, roles, options)
        is_unbroken = 2 * counts["overlapping"] >= len(table) or logged > _ALWAYS * watched
        if counts["overlapping"] or is_unbroken:
            ask_about_overlaps(table, roles, options, is_unbroken=is_unbroken)
    has_ends = has_ends or bool(meaning)
    if named and counts["unit_only"]:
        row = int(np.isnan(timeline.start).argmax())
        table.notes.append(
            f"Rows with no start or end, such as {quoted(named.cells[row])} on line {table.lines[row]}, "
            "were taken to name units of the fleet."
        )
    in_file = int(unit.max()) + 1
    up = spells.spells_up(outages, timeline.length, from_opening=not has_ends and options.window_start is not None)
    log = _Log(unit, _fleet(in_file, options), outages, up, timeline.length, has_ends)
    window = log.window(timeline, _logged(end - start))
    if window.watched <= 0:
        raise table.error("no outage in the window has an end, so no time was watched.", "Check the columns.")
    grouping, groups = log.groups(table, grouped) if grouped else (None, ())
    return Records(
        spells.lives(log.up, log.up.failed, np.ones(len(log.up.unit), dtype=bool), log.unlisted, log.length),
        log.trend(confidence),
        timeline.time_unit,
        {"outages": int(outages.real.sum()), **counts} if has_ends else _failure_counts(up, counts),
        (*_fleet_assumptions(named, in_file, options), *timeline.assumptions, *(() if has_ends else (_NO_ENDS,))),
        meaning,
        repairs=log.repairs(~outages.missing),
        window=window,
        grouping=grouping,
        groups=groups,
    )


def _rows_up(table: Table, states: Column | None, up: list[str]) -> tuple[Flags, str | None]:
    """Which rows have a state that is up, and that in words."""
    if states is None:
        return np.zeros(len(table), dtype=bool), None
    is_up = rows_holding(table, states, up)
    sides = ([cell or "empty" for cell in dict.fromkeys(states.where(rows.tolist()).cells)] for rows in (is_up, ~is_up))
    return is_up, "{} = up; {} = down".format(*map(listed, sides))


def _failure_counts(up: spells.Spells, counts: Mapping[str, int]) -> dict[str, int]:
    failures = int(up.failed.sum())
    return {
        "failures": failures,
        "repeated": counts["overlapping"],
        "failed_at_zero": int((up.failed & (up.end == up.start)).sum()),
        "opens_window": counts["zero_length"] - failures,
        "outside_window": counts["outside_window"],
        "unit_only": counts["unit_only"],
    }


def _logged(lengths: Floats) -> Logged:
    lengths = lengths[np.isfinite(lengths)]
    mean = float(lengths.mean()) if len(lengths) else None
    return Logged(len(lengths), mean, float(lengths.std(ddof=1)) / mean if mean and len(lengths) > 1 else None)


def _fleet(in_file: int, options: FileOptions) -> int:
    if options.units is not None and options.units < in_file:
        raise InputError(
            f"--units {options.units:,} is fewer than the {in_file:,} units in the file.",
            "Count all units, those that never failed included.",
        )
    return int(options.units or in_file + (options.never_failed or 0))


def _fleet_assumptions(named: Column | None, in_file: int, options: FileOptions) -> list[str]:
    if not named:
        return ["There is no unit column, so all outages are taken to be of one unit."]
    if in_file == 1 or options.given("units", "never_failed"):
        return []
    return [
        f"Only the {in_file:,} units in the file are counted. If others never failed, lives and availability come out "
        "too low: give their number with --never-failed, or the total with --units."
    ]


@dataclass(frozen=True)
class _Log:
    unit_of_row: Indices
    units: int
    outages: spells.Outages
    up: spells.Spells
    length: float
    has_ends: bool

    def repairs(self, chosen: Flags) -> Sample | None:
        return spells.repairs(self.outages, chosen, self.length) if self.has_ends else None

    @property
    def unlisted(self) -> int:
        """How many units were up throughout."""
        return self.units - len(np.unique(self.outages.unit))

    def window(self, timeline: Timeline, logged: Logged) -> Window:
        """The time after an outage with no end, up to its unit's next outage, counts as neither up nor down."""
        inside, missing = spells.time_inside(self.outages, self.length), self.outages.missing
        downtime, watched = float(inside[~missing].sum()), self.units * self.length - float(inside[missing].sum())
        never_failed = self.units - len(np.unique(self.outages.unit[self.outages.real]))
        window = Window(*timeline.window, self.length, self.units, never_failed, downtime, watched, logged)
        return window if self.has_ends else replace(window, downtime=math.nan, logged=Logged(0, None, None))

    def trend(self, confidence: float) -> FailureTrend:
        times = np.append(np.sort(self.up.end[self.up.failed]), self.length)
        running = spells.running_time(self.up.start, self.up.end, times, self.unlisted)
        return find_trend(running[:-1], float(running[-1]), confidence)

    def groups(self, table: Table, column: Column) -> tuple[Grouping, Iterator[Group]]:
        """The groups are kinds of unit if every unit is in the file and keeps to one. Otherwise they are causes."""
        group, names = labels(table, column, NO_GROUP)
        check_groups(table, column, names)
        kind_of_unit = np.zeros(self.unit_of_row.max() + 1, dtype=np.intp)
        kind_of_unit[self.unit_of_row] = group
        if is_fixed_for(self.unit_of_row, group) and len(kind_of_unit) < self.units and sense_of(column.name) == "kind":
            remedy = "Give each a row with its name and kind and no dates, in place of --never-failed or --units."
            raise table.error("nothing says of which kind the units that never failed are.", remedy, None, column)
        if is_fixed_for(self.unit_of_row, group) and len(kind_of_unit) == self.units:
            return "kind", (self._kind(name, kind_of_unit == each) for each, name in enumerate(names))
        causes = group[self.outages.row]
        return "cause", (self._cause(names[each], causes == each) for each in np.unique(causes[self.outages.real]))

    def _kind(self, name: str, members: np.ndarray) -> Group:
        own = members[self.outages.unit]
        never_failed = int(members.sum()) - len(np.unique(self.outages.unit[own]))
        lives = spells.lives(self.up, self.up.failed, members[self.up.unit], never_failed, self.length)
        return Group(name, lives, self.repairs(own), int(members.sum()), self._downtime(own))

    def _cause(self, name: str, own: np.ndarray) -> Group:
        """A failure from another cause cuts a spell short, as the end of the window does."""
        ended = self.up.failed & np.append(own, np.zeros(len(self.up.unit) - len(own), dtype=bool))
        lives = spells.lives(self.up, ended, np.ones(len(ended), dtype=bool), self.unlisted, self.length)
        return Group(name, lives, self.repairs(own), self.units, self._downtime(own))

    def _downtime(self, own: np.ndarray) -> float | None:
        if not self.has_ends:
            return None
        return float(spells.time_inside(self.outages, self.length)[own & ~self.outages.missing].sum())
