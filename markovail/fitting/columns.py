"""Which column holds what, and so whether a table lists lifetimes or outages."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np

from markovail.errors import InputError
from markovail.fitting.cells import (
    as_argument,
    first_value,
    joined,
    looks_like_events,
    numbers_in,
    says_failed_or_not,
    words_of,
)
from markovail.fitting.records import FileOptions, flag
from markovail.fitting.sample import Floats
from markovail.tables import Column, Table
from markovail.tables.time_units import UNIT_OF_WORD
from markovail.tables.timestamps import is_time_of_day, looks_like_date

_NAMES = {
    "time": "life lifetime lifetimes life_length age exit ttf tbf to_failure between_failures failure survival running "
    "operating run runtime service in_service uptime gap gaps interval duration cycles km miles mileage observed "
    "lebensdauer laufzeit dauer durée duree duración tiempo temps tempo zeit t",
    "event": "event events status state failed failure fail observed dead died death outcome result f_s f_or_s delta "
    "censored censor censoring cens right_censored uncensored suspended suspension running survived alive "
    "ausfall ausgefallen ereignis zensiert",
    "entry": "entry entered entry_age age_entry start_age age_start late_entry truncation left_truncation eintritt",
    "count": "count counts quantity qty frequency freq number_in_state in_state tally multiplicity how_many "
    "anzahl häufigkeit menge stück stückzahl nombre effectif quantité cantidad frecuencia quantità quantidade aantal",
    "failures": "failures failed fails deaths events ausfälle",
    "survivors": "suspensions suspended censored survivors running withdrawn withdrawals",
    "lower": "lower left lo lower_bound lower_limit last_good last_ok last_seen_good last_seen_working last_inspected "
    "last_inspection previous_inspection interval_start start_interval",
    "upper": "upper right hi upper_bound upper_limit found_failed first_bad first_failed first_seen_failed "
    "interval_end end_interval state_end",
    "unit": "unit asset machine equipment server device component node host hostname tag serial item system pump "
    "turbine vehicle truck engine aircraft maschine anlage gerät einheit equipo équipement unité",
    "start": "start started begin began from down went_down failed failure fault trip tripped onset stopped "
    "beginn anfang von ausfall début debut inicio",
    "end": "end ended stop finish finished to until up back_up restored restart restarted repaired resolved recovered "
    "recovery fixed ende bis fin",
    "duration": "duration downtime repair ttr to_repair outage down length dauer ausfalldauer durée duree duración",
}
NAMES = {role: frozenset(names.split()) for role, names in _NAMES.items()}
EXPECTED = frozenset(
    f"{name}{suffix}"
    for name in {"time", "hours", "days", "years"}.union(*NAMES.values())
    for suffix in ("", "_time", "_date", "_day", "_hours", "_id")
)
"""Headings by which the header is told from the titles above it."""

_OF_DATE = {"date", "datetime", "timestamp", "datum"}
_OF_TIME = {"time", "times", "ts", "uhrzeit", *_OF_DATE, *UNIT_OF_WORD} - {"tag"}
_FILLERS = {"at", "on", "of", "the", "is", "has", "utc", "local", "flag", "indicator"}
OF_TOTAL = {"cumulative", "cumulated", "cum", "accumulated", "odometer", "kumuliert"}
_OF_NAME = {"id", "no", "nr", "number", "name", "code"}
_OF_COUNT = {"n", "no", "nr", "num", "number", "count", "qty", "quantity", "units", "items", "parts", "pieces", "cases"}
_OF_OUTAGE = {"outage", "downtime", "failure", "fault", "incident", "event", "down"}

Shape = Literal["lifetimes", "outages"]

ROLES = ("time", "event", "entry", "count", "unit", "start", "end", "duration", "group", "lower", "upper")
"""Those that an option names. Two counts on one row, of `failures` and of `survivors`, are known only by heading."""

_OF_LIFETIMES: tuple[str, ...] = ("time", "event", "entry", "count", "lower", "upper")
_BOTH_SHAPES = "For lifetimes give --time NAME. For an outage log give --unit, --start and --end."


def speaks_of_dates(heading: str) -> bool:
    return not _OF_DATE.isdisjoint(words_of(heading))


def suits(heading: str, role: str) -> bool:
    """Whether a heading names this role, apart from words such as "date" and "id" that only qualify it."""
    words = [word for word in words_of(heading) if word not in _FILLERS]
    if role == "unit":
        return "_".join(word for word in words if word not in _OF_NAME) in NAMES[role]
    if role == "event":
        return "_".join(words) in NAMES[role]
    if role in ("count", "failures", "survivors"):
        counted = [word for word in words if word not in _OF_COUNT]
        plain = role == "count" and not counted and not NAMES[role].isdisjoint(words)
        return plain or "_".join(counted) in NAMES[role] or (role == "count" and not counted and len(words) > 1)
    core = [word for word in words if word not in _OF_TIME and (role != "time" or word not in OF_TOTAL)]
    if role in ("lower", "upper"):
        core = [word for word in core if word != "age"]
    if role in ("start", "end") and len(core) > 1:
        core = [word for word in core if word not in _OF_OUTAGE]
    if role == "time" and words and core in ([], ["in"]):
        return not speaks_of_dates(heading)
    if role == "time" and core[-1:] == ["in"]:
        core.pop()
    return "_".join(core) in NAMES[role]


def whole_numbers(table: Table, column: Column) -> Floats | None:
    """A column's values, if they could be numbers of units. An empty cell is NaN."""
    values = numbers_in(table, column)
    if values is None:
        return None
    known = values[~np.isnan(values)]
    return values if len(known) and (known >= 0).all() and (known == known.round()).all() else None


def shows_running(upper: Column | None) -> bool:
    """Whether some rows have no upper limit, which marks the running units without an event column."""
    return upper is not None and any(not re.search(r"\d", cell) for cell in upper.cells)


def is_numbering(values: Floats) -> bool:
    """Whether whole numbers only number the rows: in order, or so many that counts would not all differ."""
    shuffled = len(values) >= 10 and len(np.unique(values)) == len(values) and np.ptp(values) < 1.2 * len(values)
    return bool(shuffled or (len(values) > 2 and (np.diff(values) == 1).all()))


@dataclass(frozen=True)
class Roles:
    """The column in each role, and those that were not used. `unit_parts` names the ones that make up the unit's."""

    shape: Shape
    columns: dict[str, Column]
    unused: tuple[Column, ...]
    unit_parts: tuple[str, ...]


def assign_roles(table: Table, options: FileOptions, filtered: Collection[str] = ()) -> Roles:
    """A column that is `filtered` on may take a role as well, and otherwise counts as used."""
    chooser = _Chooser(table, options)
    shape = chooser.shape()
    if shape == "lifetimes":
        chooser.choose_for_lifetimes()
    else:
        chooser.choose_for_outages()
    columns = {role: chooser.chosen[role] for role in (*ROLES, "failures", "survivors") if role in chooser.chosen}
    for column in columns.values():
        table.check_calculated(column)
    parts = chooser.unit_parts or ([columns["unit"]] if "unit" in columns else [])
    unused = tuple(column for column in chooser.free if column.name not in filtered)
    return Roles(shape, columns, unused, tuple(column.name for column in parts))


class _Chooser:
    def __init__(self, table: Table, options: FileOptions) -> None:
        self.table, self.options = table, options
        self.chosen: dict[str, Column] = {}
        self.free = list(table.columns)
        self.unit_parts: list[Column] = []
        for role in options.given(*ROLES):
            names = options.names(role)
            if role == "unit":
                names = [part.strip() for name in names for part in ([name] if table.find(name) else name.split(","))]
            found = [table.column(name) for name in names if name.casefold() != "none" or table.find(name)]
            for column in found:
                self._take_named(role, column)
            if role == "unit" and found:
                self.unit_parts, self.chosen[role] = found, joined(found)

    def shape(self) -> Shape:
        for_lifetimes = [role for role in _OF_LIFETIMES if role in self.chosen]
        for_lifetimes += self.options.given("cumulative")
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
            return "outages" if self._dates() and not self._candidates("time") else "lifetimes"
        ends = self._candidates("end")
        if not ends and (lengths := [each for each in self._candidates("duration") if each not in starts]):
            self._refuse_two_lengths(starts[0], lengths[0])
            ends = lengths
        events = [each for each in self._candidates("event") if looks_like_events(each)]
        dated = not ends and not self._candidates("time") and looks_like_date(first_value(starts[0]))
        if (ends or dated) and not (events and self.options.event is None):
            return "outages"
        if not ends and all(suits(start.name, "time") or suits(start.name, "failures") for start in starts):
            return "lifetimes"
        raise self.table.error(
            f"{starts[0].name} could be when an outage began, or when a life came under watch.",
            "For an outage log give --start with --end or --duration. For lifetimes give --time, and --entry if any; "
            "for failures found by inspection, --lower and --upper.",
        )

    def choose_for_lifetimes(self) -> None:
        self._recognise_limits()
        self._recognise_two_counts()
        needs_event = "failures" not in self.chosen and not shows_running(self.chosen.get("upper"))
        if needs_event:
            self._recognise("event")
        elif self._is_open("event"):  # a column such as "censoring" may only name each row's kind of limit
            self._take_only("event", [each for each in self._candidates("event") if looks_like_events(each)])
        for role in ("entry", "count", "unit"):
            self._recognise(role)
        if self._is_open("event") and needs_event:
            self._take_only("event", [column for column in self.free if says_failed_or_not(column)])
        if "upper" not in self.chosen:
            self._recognise("time")
            if self._is_open("time") and len(self.table.columns) <= 1 + ("event" in self.chosen):
                self._take_only("time", self.free[:] if len(self.free) == 1 else [])
            self._require("time", "the lifetimes")
        elif "lower" not in self.chosen and self.options.lower is None:
            raise self.table.error(
                "no column is clearly the age at which each unit was last seen working.",
                "Give --lower NAME, or --lower none if each was inspected only once.",
            )
        if self._is_open("count") and "failures" not in self.chosen:
            self._take_only("count", [column for column in self.free if self._is_loosely_a_count(column)])

    def _recognise_limits(self) -> None:
        """Either alone may be something else, so they are taken only as a pair."""
        if "time" in self.chosen or self.options.cumulative:
            return
        if all(role in self.chosen or (self._is_open(role) and self._candidates(role)) for role in ("lower", "upper")):
            self._recognise("lower")
            self._recognise("upper")

    def _recognise_two_counts(self) -> None:
        """A life table gives, at each age, how many failed and how many were withdrawn."""
        if not (self._is_open("event") and self._is_open("count")):
            return
        found = {
            role: [each for each in self._candidates(role) if whole_numbers(self.table, each) is not None]
            for role in ("failures", "survivors")
        }
        counts = [column for columns in found.values() for column in columns]
        has_ages = self.chosen.keys() & {"time", "upper"} or any(
            each not in counts for each in self._candidates("time")
        )
        if has_ages and all(found.values()) and not self._candidates("count"):
            for role, columns in found.items():
                self._take_only(role, columns)

    def _is_loosely_a_count(self, column: Column) -> bool:
        """Under "number" stand serial numbers too. Counts start small, and do not run 1, 2, 3."""
        words = words_of(column.name)
        of_failures = "lower" in self.chosen and suits(column.name, "failures")
        if not (of_failures or (len(words) == 1 and words[0] in _OF_COUNT)):
            return False
        values = whole_numbers(self.table, column)
        if values is None or np.isnan(values).any():
            return False
        runs = np.isin(np.diff(values), (0, 1)).all() or ((np.diff(values) > 0).all() and "lower" not in self.chosen)
        return bool(of_failures or (values.min() < 10 and not runs and not is_numbering(values)))

    def _dates(self) -> list[Column]:
        """The columns of dates whose headings give them no other role."""
        found = [each for each in self.free if speaks_of_dates(each.name) or suits(each.name, "time")]
        return [each for each in found if looks_like_date(first_value(each)) and not suits(each.name, "end")]

    def choose_for_outages(self) -> None:
        self._recognise("start")
        if "duration" not in self.chosen:
            self._recognise("end")
        if "end" not in self.chosen:
            self._recognise("duration")
        self._recognise("unit")
        if self._is_open("start"):
            self._take_only("start", self._dates())
        self._require("start", "the start of each outage")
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
        if role == "time":
            found = [each for each in found if not re.match(r"\d{4}-\d\d-", first_value(each))]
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
                f"Choose one, such as {flag(role)} {as_argument(found[0].name)}.",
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
