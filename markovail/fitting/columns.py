"""Which column holds what, and so whether a table lists lifetimes or outages.

A column takes a role only where its heading names that role, its cells fit it, and no other column does the same.
Anything less is a question.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal

from markovail.errors import InputError
from markovail.fitting.cells import Content, joined, kinds_in, word_of
from markovail.fitting.headings import core_of, is_vague_count, speaks_of_dates, suits
from markovail.fitting.records import FileOptions
from markovail.fitting.statuses import Status, is_coded, is_flag, statuses_in
from markovail.results.prose import listed
from markovail.tables import Column, Table
from markovail.tables.durations import unit_in_name
from markovail.tables.headings import sense_of, words_of
from markovail.tables.questions import Choice, Question, Unrecognised, flag

Shape = Literal["lifetimes", "outages"]

MEANINGS = {
    "time": "each unit's age at its failure, or when it was last seen",
    "event": "whether each unit failed or was still running",
    "entry": "the age at which each unit came under watch",
    "count": "the number of units on each row",
    "unit": "the name of each unit",
    "start": "when each unit went down",
    "end": "when each unit was back",
    "duration": "how long each outage took",
    "lower": "the age at which each unit was last seen working",
    "upper": "the age at which each unit was found failed",
    "repair": "how long each repair took",
    "suspensions": "the ages of other units, which were still running",
    "installed": "when each unit was put into service",
    "group": "kinds of unit, to be fitted apart",
}
"""The roles that an option names. Two counts, left-censored ages and a time of day are known only by heading."""

_OF_OUTAGES = ("start", "end", "duration")
_OF_LIFETIMES = tuple(role for role in MEANINGS if role not in (*_OF_OUTAGES, "unit", "group"))
_LENGTH, _MOMENT = ("number", "clock"), ("number", "clock", "date")
_FORMS: dict[str, tuple[str, ...]] = {"start": _MOMENT, "end": _MOMENT, "installed": ("date",)}
_FORMS |= {"event": ("text", "number"), "unit": (*_MOMENT, "text")}
_TWO_COUNTS = ("failures", "survivors")
_OTHERWISE = "Otherwise, name the columns with the options that markovail fit --help lists."
_MADE_UP = {"lower": "previous", "group": "kind"}  # words that stand for a column which is worked out


@dataclass(frozen=True)
class Roles:
    """The column in each role, and those that were not used. `unit_parts` names the ones that make up the unit's."""

    shape: Shape
    columns: dict[str, Column]
    unused: tuple[Content, ...]
    unit_parts: tuple[str, ...]


def holds(role: str, content: Content) -> Choice:
    return Choice(f"{content.name[:60]} holds {MEANINGS[role]}", {role: content.name})


def together(names: list[str]) -> Choice:
    return Choice(f"{listed(names)} together name each unit", {"unit": ",".join(names)})


def assign_roles(table: Table, options: FileOptions, filtered: Collection[str] = ()) -> Roles:
    """A column that is `filtered` on may take a role as well, and otherwise counts as used."""
    chooser = _Chooser(table, options)
    shape = chooser.shape()
    chooser.choose_for_lifetimes() if shape == "lifetimes" else chooser.choose_for_outages()
    chooser.recognise("unit")
    columns = {role: content.column for role, content in chooser.chosen.items()}
    for column in columns.values():
        table.check_calculated(column)
    parts = chooser.unit_parts or ([columns["unit"]] if "unit" in columns else [])
    if options.group == "kind" and "group" not in columns:
        columns["group"] = kinds_in(parts[-1]) if parts else table.column("kind")
    unused = tuple(each for each in chooser.free if each.name not in filtered)
    return Roles(shape, columns, unused, tuple(column.name for column in parts))


def _figures(among: Iterable[Content]) -> list[Content]:
    return [each for each in among if each.form in _LENGTH and not sense_of(each.name)]


def _is_bare_date(content: Content) -> bool:
    return content.form == "date" and ":" not in content.column.packed.replace(" 00:00:00", "")


class _Chooser:
    def __init__(self, table: Table, options: FileOptions) -> None:
        self.table, self.options = table, options
        self.all = [Content(table, column) for column in table.columns]
        self.chosen: dict[str, Content] = {}
        self.unit_parts: list[Column] = []
        for role in options.given(*MEANINGS):
            names = options.names(role)
            if role == "unit":
                names = [part.strip() for name in names for part in ([name] if table.find(name) else name.split(","))]
            unnamed = ("none", _MADE_UP.get(role))
            found = [table.column(name) for name in names if name.casefold() not in unnamed or table.find(name)]
            if role == "unit" and len(found) > 1:
                self.unit_parts, self.chosen[role] = found, Content(table, joined(found))
            elif found:
                [content] = (each for each in self.all if each.column is found[0])
                for other in (other for other in self.chosen if self.chosen[other] is content and role != "group"):
                    raise InputError(f"{flag(other)} and {flag(role)} both name {content.name}.", "Name two columns.")
                self.chosen[role] = content

    def __contains__(self, role: str) -> bool:
        return role in self.chosen

    @property
    def free(self) -> list[Content]:
        return [each for each in self.all if each not in self.chosen.values() and each.column not in self.unit_parts]

    def shape(self) -> Shape:
        if self.options.states_up and "time" in self and "start" not in self:
            self.chosen["start"] = self.chosen.pop("time")
        outages = [role for role in _OF_OUTAGES if role in self] + ["running"] * bool(self.options.states_up)
        lives = [role for role in _OF_LIFETIMES if role in self and (role != "event" or "running" not in outages)]
        lives += ["cumulative"] * bool(self.options.cumulative)
        if lives and outages:
            remedy = "Lifetimes take --time, and --repair for repair times. A log takes --start and --end."
            raise InputError(f"{flag(lives[0])} is for lifetimes, and {flag(outages[0])} for an outage log.", remedy)
        flags = [each for each in self._suited("event") if is_flag(each)]
        if lives or outages or any(Status.INTERVAL in statuses_in(each) for each in flags):
            return "outages" if outages else "lifetimes"
        return self._shape_by_headings(flags)

    def _shape_by_headings(self, flags: list[Content]) -> Shape:
        """A log needs starts, and is certain if no statuses, ages, counts or installations speak for lives."""
        starts = (named := self._suited("start")) or self._dates()
        ends = [each for each in (*self._suited("end"), *self._suited("duration")) if each not in starts]
        times = [each for each in self._suited("time") if each.form == "number" or unit_in_name(each.name)]
        if not starts or (not named and any(suits(each.name, "gap", "failure ages") for each in times)):
            return "lifetimes"
        is_dated, could_be_lengths = starts[0].form != "number", any(not core_of(each.name, "time") for each in times)
        if not (ends or (is_dated and (named or not times or (could_be_lengths and not flags)))):
            return "lifetimes"
        installed = [] if self._suited("end") else self._suited("installed")
        could_be_lives = starts[0] in times or (flags and ends) or (times and not (named and ends))
        could_be_lives = could_be_lives or (not is_dated and words_of(starts[0].name) == ["down", "time"])
        if could_be_lives or (installed if is_dated else self._suited("count")):
            cause = "this could be a list of lives or a log of outages."
            raise self._ask(Question, cause, [*starts, *ends, *times, *installed])
        return "outages"

    def _ask(self, kind: type[Question], cause: str, among: Iterable[Content]) -> Question:
        """Which of these is the main column. Any others are recognised, or asked about, once that is known."""
        choices, dates = [], [each for each in self.all if each.form == "date"]
        for each in among:
            name, is_number, is_start = each.name, each.form == "number", suits(each.name, "start")
            if suits(name, "repair", "survivors", "count") and not is_start:
                continue
            could_start = (each in dates or each.rises) and not suits(name, "end", "installed", "duration", "failures")
            fits = {
                "time": each.form in _LENGTH and (not is_start or suits(name, "failure ages")),
                "upper": is_number and suits(name, "end"),
                "start": is_start or could_start,
                "installed": each in dates[:-1] or (each in dates and suits(name, "installed")),
            }
            choices += [holds(role, each) for role, fit in fits.items() if fit]
            if is_number and re.search("inspect|read.?out|check", name, re.IGNORECASE):
                meaning = f"{name} holds inspections, each of which found the failures since the one before"
                choices.append(Choice(meaning, {"time": name, "lower": "previous"}))
        return self.table.question(cause, choices, _OTHERWISE, kind=kind)

    def _require(self, role: str, what: str) -> None:
        if role not in self:
            cause = f"no column clearly holds {what}: they are {listed([each.name[:40] for each in self.all], 20)}."
            raise self._ask(Unrecognised, cause, (each for each in self.free if not is_flag(each)))

    def choose_for_lifetimes(self) -> None:
        if "time" not in self and all(role in self or self._suited(role) for role in ("lower", "upper")):
            self.recognise("lower", "upper")  # either alone may be something else
        self._recognise_two_columns()
        if "failures" not in self and "suspensions" not in self:
            spelt = [each for each in self.free if is_flag(each) and len(statuses_in(each)) > 1]
            spelt = [each for each in spelt if each.values.keys() != {"left", "right"}]  # which may be sides
            named = self._suited("event")
            self._take_only("event", [each for each in named if is_flag(each)] or named or spelt)
            self.recognise("entry")
            self._take_only("count", self._suited("count") or self._suited("failures") * ("lower" in self))
        figures = _figures(self.free)
        has_intervals = "event" in self and Status.INTERVAL in statuses_in(self.chosen["event"])
        if has_intervals and len(figures) == 2 and all(map(self._is_open, ("time", "lower", "upper"))):
            self.chosen["lower"], self.chosen["upper"] = figures
        elif "installed" in self:
            self._take_only("time", [each for each in self.free if each.form == "date"])
        elif "upper" not in self or self._is_open("lower"):
            is_lone = self.free == figures[:1] != [] and not (suits(figures[0].name, "start") or "upper" in self)
            only = figures if is_lone else []
            self._take_only("time", [each for each in self._suited("time") if not suits(each.name, "repair")] or only)
        if "upper" not in self:
            self._require("time", "lives or outages")
        elif "lower" not in self and "time" in self:
            self.chosen["lower"] = self.chosen.pop("time")
        elif self._is_open("lower"):
            choices = [holds("lower", each) for each in figures]
            choices.append(Choice("each unit was inspected only once", {"lower": "none"}))
            raise self.table.question(f"no column clearly holds {MEANINGS['lower']}.", choices)
        if "failures" not in self:
            self.recognise("repair")

    def _recognise_two_columns(self) -> None:
        """Failures beside survivors: their numbers at each age, as in a life table, or else their ages."""
        if not all(map(self._is_open, ("event", "count", "suspensions"))) or self._suited("count"):
            return
        failures, survivors = ([each for each in self._suited(role) if each.is_whole] for role in _TWO_COUNTS)
        ages = [each for each in self._suited("time") if each not in (*failures, *survivors)]
        if failures and survivors and (ages or "time" in self or "upper" in self):
            self._take_only("failures", failures)
            return self._take_only(
                "survivors", [each for each in survivors if not suits(each.name, "tested")] or survivors
            )
        earlier = [each for each in self._suited("earlier") if not is_flag(each)]
        figures = _figures(each for each in self.all if each not in earlier)
        running = [each for each in self._suited("suspensions") if not is_flag(each)]
        lives = [each for each in figures if suits(each.name, "failure ages") and each not in running]
        if running and lives and (len(figures) == 2 or self.chosen.get("time") in lives):
            self._take_only("time", lives)
            self._take_only("suspensions", running)
            self._take_only("earlier", earlier)

    def choose_for_outages(self) -> None:
        for state in self.options.states_up[:1]:
            found = [each for each in self.free if word_of(state) in map(word_of, each.tally)]
            self._take_only("event", [each for each in found if suits(each.name, "event")] or found)
            if "event" not in self:
                raise self.table.error(f"no column holds {state}.", "Give --running the state of a unit that is up.")
        self._take_only("start", self._suited("start") or self._dates() or self._suited("time"))
        self._require("start", MEANINGS["start"])
        if "duration" not in self:
            self.recognise("end")
        for role in (role for role in ("start", "end") if role in self):
            self._recognise_clock(role, self.chosen[role])
        if "end" not in self and "end time" not in self:
            self.recognise("duration")
        elif "end time" not in self and self.options.end is None and _is_bare_date(end := self.chosen["end"]):
            for finer in (each for each in self._suited("duration") if unit_in_name(each.name) in ("h", "min", "s")):
                cause = f"{end.name} has no time of day, so it may not agree with {finer.name}."
                raise self.table.question(cause, [holds("duration", finer), holds("end", end)])

    def _recognise_clock(self, role: str, moment: Content) -> None:
        """Many logs keep the date and the time of day in two columns, and some have one date for both times."""
        if _is_bare_date(moment):
            self._take_only(f"{role} time", self._clocks_of(role, moment))
        elif moment.form == "clock" and (role == "end" or len(self._dates()) == 1):
            self.chosen[f"{role} time"] = self.chosen.pop(role)
            self.chosen |= {"start": self._dates()[0]} if role == "start" else {}

    def _clocks_of(self, role: str, day: Content) -> list[Content]:
        """The times of day that are headed as the date is; or else that name its role, or stand bare beside it."""
        clocks = [each for each in self.free if each.form == "clock"]
        plain = [each for each in clocks if not unit_in_name(each.name)]
        shared, following = {word for word in words_of(day.name) if suits(word, role)}, self.all.index(day) + 1
        named = [
            each for each in clocks if shared & {*words_of(each.name)} or (each in plain and suits(each.name, role))
        ]
        return (
            [each for each in plain if core_of(each.name, role) == core_of(day.name, role)]
            or [each for each in named if not suits(each.name, "duration")]
            or [each for each in self.all[following:][:1] if each in plain and not core_of(each.name, "time")]
        )

    def _dates(self) -> list[Content]:
        """The columns of dates whose headings give them no other role."""
        dated = [each for each in self.free if each.form == "date" and not suits(each.name, "end", "installed")]
        return [each for each in dated if speaks_of_dates(each.name) or suits(each.name, "time")] or dated

    def _suited(self, role: str) -> list[Content]:
        """The free columns whose headings name a role and whose cells fit it. "Failure" may name several."""
        named = [each for each in self.free if suits(each.name, role) and self._is_open(role)]
        found = [each for each in named if each.form in _FORMS.get(role, _LENGTH) or not any(each.tally)]
        if role == "end" and not named:  # as in repair_date
            return [each for each in self.free if each.form == "date" and suits(each.name, "duration")]
        if role == "event":
            return [each for each in found if is_coded(each) or not suits(each.name, "time", *_TWO_COUNTS)]
        if role == "count":
            return [each for each in found if not is_vague_count(each.name) or each.is_like_counts]
        if role == "duration" and "start" in self:  # under repair_time, people list moments as often as lengths
            later = [each for each in found if (each.numbers >= self.chosen["start"].numbers).all()]
            return [each for each in found if each not in later or core_of(each.name, role) != ("repair",)]
        if role == "start" and self._dates() and not self._suited("end"):  # with no up time, down time is a length
            found = [each for each in found if each.form == "date" or not suits(each.name, "duration")]
        if role in ("time", "start"):
            found = [each for each in found if not (suits(each.name, "event") and is_coded(each))]
        return [each for each in found if each.form == "date"] or found

    def _is_open(self, role: str) -> bool:
        return role not in self and getattr(self.options, role, None) is None

    def recognise(self, *roles: str) -> None:
        for role in roles:
            self._take_only(role, self._suited(role))

    def _take_only(self, role: str, found: list[Content]) -> None:
        if len(found) > 1 and self._is_open(role):
            names = [each.name for each in found]
            choices = [holds(role, each) for each in found if role in MEANINGS]
            choices += [together(names)] if role == "unit" else []
            otherwise = "" if choices else "Remove or rename all but one."
            raise self.table.question(f"{listed(names)} could each be the {role} column.", choices, otherwise)
        if found and self._is_open(role):
            self.chosen[role] = found[0]
