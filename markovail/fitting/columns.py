"""Which column holds what, and so whether a table lists lifetimes or outages; and its events and lengths."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from markovail.errors import InputError
from markovail.fitting.records import FileOptions, flag
from markovail.fitting.sample import Flags, Floats, Indices
from markovail.tables import Column, Table
from markovail.tables.durations import read_durations
from markovail.tables.layout import STORED, fold, stem
from markovail.tables.numbers import MISSING
from markovail.tables.table import quoted
from markovail.tables.time_units import SECONDS, UNIT_OF_WORD
from markovail.tables.timestamps import is_time_of_day, looks_like_date

_NAMES = {
    "time": "life lifetime lifetimes life_length age exit ttf tbf to_failure between_failures failure survival running "
    "operating run runtime service in_service uptime gap gaps interval duration cycles km miles mileage observed "
    "lebensdauer laufzeit dauer durée duree duración tiempo temps tempo zeit t",
    "event": "event events status state failed failure fail observed dead died death outcome result f_s f_or_s delta "
    "censored censor censoring cens right_censored uncensored suspended suspension running survived alive "
    "ausfall ausgefallen ereignis zensiert",
    "entry": "entry entered entry_age age_entry start_age age_start late_entry truncation left_truncation eintritt",
    "count": "count quantity qty frequency freq number_in_state anzahl",
    "unit": "unit asset machine equipment server device component node host hostname tag serial item system pump "
    "turbine vehicle maschine anlage gerät einheit equipo équipement unité",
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
_OF_NAME = {"id", "no", "nr", "number", "name", "code"}
_OF_OUTAGE = {"outage", "downtime", "failure", "fault", "incident", "event", "down"}

Shape = Literal["lifetimes", "outages"]

ROLES = ("time", "event", "entry", "count", "unit", "start", "end", "duration", "group")

_BOTH_SHAPES = "For lifetimes give --time NAME. For an outage log give --unit, --start and --end."

# Far wider than any record, and narrow enough that a fitted mean stays within what a scenario takes.
SMALLEST, LARGEST = 1e-30, 1e30


def words_of(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", stem(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)))


def speaks_of_dates(heading: str) -> bool:
    return not _OF_DATE.isdisjoint(words_of(heading))


def suits(heading: str, role: str) -> bool:
    """Whether a heading names this role, apart from words such as "date" and "id" that only qualify it."""
    words = [word for word in words_of(heading) if word not in _FILLERS]
    if role == "unit":
        return "_".join(word for word in words if word not in _OF_NAME) in NAMES[role]
    if role in ("event", "count"):
        return "_".join(words) in NAMES[role]
    core = [word for word in words if word not in _OF_TIME]
    if role in ("start", "end") and len(core) > 1:
        core = [word for word in core if word not in _OF_OUTAGE]
    if role == "time" and words and core in ([], ["in"]):
        return not speaks_of_dates(heading)
    if role == "time" and core[-1:] == ["in"]:
        core.pop()
    return "_".join(core) in NAMES[role]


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
    for column in columns.values():
        table.check_calculated(column)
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


def _meanings(true: str, false: str) -> dict[str, bool]:
    return dict.fromkeys(true.split(), True) | dict.fromkeys(false.split(), False)


_ANSWERS = _meanings(
    "1 yes y true t ja wahr oui vrai sí si sim verdadero vero да истина 是",
    "0 no n false nein falsch non faux não falso nee нет ложь 否",
)
_STATES = _meanings(
    "failed failure fail broken dead died event observed uncensored ausgefallen ausfall defekt défaillance panne fallo",
    "suspended suspension susp s censored right_censored c running still_running working operating in_service ok "
    "survived alive not_failed no_failure zensiert läuft in_betrieb censuré",
)
_CENSORING = {"censored", "suspended", "suspension", "running", "survived", "alive", "working", "zensiert"}
_EITHER_WAY = {"cens", "censor", "censoring", "active", "ok"}  # data sets differ on what 1 means under these


def looks_like_events(column: Column) -> bool:
    """Whether all that a column holds is 0 and 1, yes and no, or failed and suspended."""
    words = _distinct(column)
    return bool(words - {""}) and words <= {*_ANSWERS, *_STATES, "f", ""}


def says_failed_or_not(column: Column) -> bool:
    """Whether a column's own words show it to be the event column, whatever its heading."""
    words = _distinct(column)
    return words <= _STATES.keys() and len({_STATES[word] for word in words if len(word) > 2}) == 2


def read_events(table: Table, column: Column, failed: tuple[str, ...] | None) -> tuple[Flags, str]:
    """Which rows are failures, and that in words."""
    cells = column.cells
    words = {cell: _word(cell) for cell in dict.fromkeys(cells)}
    if failed:
        named = {_word(value) for value in failed}
        for value in named - set(words.values()):
            choices = ", ".join(map(quoted, list(words)[:10]))
            raise table.error(f"no row holds {quoted(value)}.", f"Give --failed one of {choices}.", None, column)
        meaning = {word: word in named for word in words.values()}
    else:
        meaning = _usual_meanings(table, column, set(words.values()))
    for cell, word in words.items():
        if word not in meaning:
            raise table.error(
                f"{quoted(cell) if cell else 'an empty cell'} says neither failed nor still running.",
                "Name each value that means a failure with --failed VALUE; all others then mean still running.",
                cells.index(cell),
                column,
            )
    is_failure = {cell: meaning[word] for cell, word in words.items()}
    sides = [
        f"{', '.join(cell or 'empty' for cell in found[:5])}{', ...' * (len(found) > 5)} = {label}"
        for label, side in (("failed", True), ("still running", False))
        if (found := [cell for cell in words if is_failure[cell] == side])
    ]
    return np.array([is_failure[cell] for cell in cells], dtype=bool), "; ".join(sides)


def _usual_meanings(table: Table, column: Column, words: set[str]) -> dict[str, bool]:
    # The whole heading counts here, brackets included, as in "status (1 = censored)".
    heading = set(words_of(re.sub(r"[()\[\]]", " ", column.name)))
    plain = set(words_of(column.name))
    answers = words & _ANSWERS.keys()
    negated = bool(heading & {"not", "non", "no"})
    if answers and (plain & _EITHER_WAY or negated or (heading - plain) & (_CENSORING | _EITHER_WAY | {"0"})):
        raise table.error(
            f"under this heading, {min(answers)} could mean failed or still running.",
            f"Say which value is a failure: {' or '.join(f'--failed {word}' for word in sorted(answers))}.",
            None,
            column,
        )
    inverted = bool(plain & _CENSORING)
    meaning = {word: answer != inverted for word, answer in _ANSWERS.items()} | _STATES
    # F is false beside T, and otherwise failed.
    if "t" in words:
        return meaning | {"f": inverted}
    return meaning | {"f": True}


def _distinct(column: Column) -> set[str]:
    cells = set(column.cells)
    return {_word(cell) for cell in cells} if len(cells) < 100 else cells


def _word(cell: str) -> str:
    """A value without its case, and 1.0 as 1. The sign of -1 is kept."""
    text = re.sub(r"(?<=\d)[.,]0*$", "", str(cell).strip())
    return text if text[:1] == "-" else fold(text)


def read_lengths(table: Table, columns: Sequence[Column], unit: str | None) -> tuple[list[Floats], str | None]:
    """The columns in `unit`, or else in the first unit that one of them states. NaN where a cell is empty."""
    read = [read_durations(table, column) for column in columns]
    unit = unit or next((stated for _, stated in read if stated), None)
    lengths = []
    for column, (values, stated) in zip(columns, read, strict=True):
        array = np.array(values, dtype=float)
        extreme = (np.abs(array) > LARGEST) | ((array != 0) & (np.abs(array) < SMALLEST))
        refuse_rows(table, column, extreme, "{} is too extreme to compute with.", "Correct it, or use another unit.")
        lengths.append(array * (SECONDS[stated] / SECONDS[unit] if stated and unit else 1))
    return lengths, unit


def refuse_rows(table: Table, column: Column, wrong: Flags, cause: str, remedy: str) -> None:
    """Stop at the first wrong row, if any. `cause` has {} where that row's cell goes."""
    rows = np.flatnonzero(wrong)
    if len(rows):
        others = f" There are {len(rows):,} such rows." if len(rows) > 1 else ""
        cell = column.cells[rows[0]]
        raise table.error(cause.format(quoted(cell) if cell else "this cell") + others, remedy, int(rows[0]), column)
