"""Asks about each unused column that could change the answer, with every role that its cells could fill.

Only a heading that is known to be harmless, such as a cost or a remark, lets a column pass unasked. A column is settled
once the user has said no to any of its roles.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from markovail.fitting.cells import Content, form_of, is_fixed_for, kind_of, word_of
from markovail.fitting.columns import Roles, holds, together
from markovail.fitting.headings import OF_TOTAL, suits
from markovail.fitting.records import MAX_GROUPS, FileOptions
from markovail.fitting.sample import Indices
from markovail.fitting.statuses import Status, is_flag, statuses_in
from markovail.results.prose import listed
from markovail.tables import Table
from markovail.tables.durations import unit_in_name
from markovail.tables.headings import sense_of, words_of
from markovail.tables.numbers import MISSING
from markovail.tables.questions import Choice
from markovail.tables.table import quoted

_NO_FAILURE = re.compile(
    r"(planned|scheduled|preventa?t?iv\w?|routine|pm|ppm|inspection|service$|calibration|lubrication|cancell?ed|idle"
    r"|stand_?by|changeover|geplant|wartung|préventif|.*[:(]_?(planned|scheduled|preventive))(?![a-z])"
)
_FAILURE = re.compile(r"(corrective|breakdown|forced|unplanned|unscheduled|emergency|cm|em)(?![a-z])")
_RUNNING = re.compile(r"running|(run|up|operating|operational|producing|production|online|in_service|läuft)($|_?[(:])")
_RESTART = re.compile(r".*(started|restored|back_in)")
_DENIALS: dict[str, Any] = {"cumulative": False, "where": ["none"], "running": ["none"]}

Offers = Iterator[tuple[str, Choice]]
"""What a column could be, each with the option by which the user says that it is not."""


def ask_about_doubts(table: Table, roles: Roles, options: FileOptions) -> None:
    doubts = _Doubts(table, roles, options)
    unused = {each.name: doubts.unsettled(each) for each in roles.unused if any(each.tally)}
    if unused := {name: offers for name, offers in unused.items() if offers}:
        no = {**_DENIALS, "unit": ",".join(roles.unit_parts) or "none"}
        denied = [role for offers in unused.values() for role, _ in offers if role in (offers[0][0], "unit")]
        choices = [choice for offers in unused.values() for _, choice in offers]
        if "unit" not in roles.columns and len(parts := [name for name in unused if "unit" in dict(unused[name])]) > 1:
            choices.append(together(parts))
        names, is_not = listed([*unused], 8), "are not" if len(unused) > 1 else "is not"
        choices.append(Choice(f"{names} can be left out", {role: no.get(role, "none") for role in denied}))
        raise table.question(f"{names} {is_not} used, and could change the answer.", choices)
    doubts.ask_about_ages() if roles.shape == "lifetimes" else doubts.ask_about_states()
    if roles.unit_parts and (choices := kind_choices(table, roles.unit_parts[-1], options)):
        if options.unit is None:
            raise table.question(f"the units in {roles.unit_parts[-1]} seem to be of several kinds.", choices)
        table.notes.append(f"All units were taken to be alike. If {choices[0].meaning}, give {choices[0].flags}.")


def ask_about_overlaps(table: Table, roles: Roles, options: FileOptions, *, is_unbroken: bool) -> None:
    """Outages that overlap may be of several units. If they leave no time between them, the rows may be states."""
    worded = [each for each in roles.unused if each.form in ("text", "number")]
    units = [holds("unit", each) for each in worded if "unit" not in roles.columns and options.unit is None]
    coded = [each for each in worded if each.repeats and is_unbroken and options.running is None]
    if states := [_up_while(each.name, cell) for each in coded for cell, _ in each.tally.most_common(3)]:
        choices = [*states, *units, Choice("every row is an outage", {"running": ["none"]})]
        raise table.question("these outages leave hardly any time between them.", choices)
    if units:
        choices = [*units, Choice("all rows are of one unit", {"unit": "none"})]
        raise table.question("outages overlap, and no column is clearly the unit.", choices)


def ask_about_runs(table: Table, roles: Roles, options: FileOptions) -> None:
    """For a log whose rows fill most of its time. From Start to Stop, a unit may as well have been running."""
    start, end = roles.columns["start"], roles.columns.get("end")
    if end and options.end is None and "stop" in words_of(end.name) and form_of(start) == "date":
        choices = [Choice("each row is a run that ended in a failure", {"installed": start.name, "time": end.name})]
        choices.append(Choice("each row is an outage", {"end": end.name}))
        raise table.question("as outages, these rows would keep the units down for most of the time.", choices)


def kind_choices(table: Table, heading: str, options: FileOptions) -> list[Choice]:
    """Whether to pool units whose names are of several kinds. None if they are of one, or the user has said."""
    if options.group is not None or "serial" in words_of(heading) or not (column := table.find(heading)):
        return []
    names = dict.fromkeys(column.cells)
    kinds = list({kind.casefold(): kind for kind in map(kind_of, names) if kind}.values())
    apart = column.name if table.find("kind") or kinds == list(names) else "kind"
    choices = [Choice(f"{listed(kinds)} are kinds to be fitted apart", {"group": apart})]
    choices.append(Choice(f"{listed(kinds)} are alike, and one law is to serve all", {"group": "none"}))
    return choices if 1 < len(kinds) < min(len(table), MAX_GROUPS + 1) else []


class _Doubts:
    """A table `is_closed` if a column already says how each life or outage ended."""

    def __init__(self, table: Table, roles: Roles, options: FileOptions) -> None:
        self.table, self.options, self.used, self.unit_parts = table, options, roles.columns, roles.unit_parts
        self.is_log = roles.shape == "outages"
        self.times = Content(table, next(self.used[role] for role in ("start", "time", "upper") if role in self.used))
        self.is_closed = self._has("event", "end", "end time", "duration", "failures", "suspensions")

    def unsettled(self, content: Content) -> list[tuple[str, Choice]]:
        fits = self._as_end(content) if self.is_log else self._beside_lives(content)
        offers = [(role, holds(role, content)) for role, fit in fits.items() if fit]
        if fits.get("count") and suits(content.name, "failures"):  # and not how many came in all those hours
            meaning = f"{content.name} counts units that each failed at the row's age, and none survived"
            offers = [("count", Choice(meaning, {"count": content.name}))]
        if len(content.values) > 1 and content.form in ("text", "number"):
            is_of_events = self.is_log or self.options.cumulative
            offers += [*self._as_work(content), *self._as_names(content)] if is_of_events else self._as_sorts(content)
        if any(self.options.denies(role) for role, _ in offers if role != "group"):
            return []
        taken = self.used.keys() - {"unit"}  # a unit's name may have a further part
        return [(role, choice) for role, choice in offers if role not in taken and not self.options.denies(role)]

    def _as_end(self, content: Content) -> dict[str, object]:
        if self.is_closed:
            return {}
        is_later = content.form == self.times.form and not (content.numbers < self.times.numbers).any()
        is_moment = content.form == "date" or _is_figure(content)
        return {"end": content.form == "clock" or (is_later and is_moment), "duration": _is_figure(content)}

    def _beside_lives(self, content: Content) -> dict[str, object]:
        name, fits = content.name, dict[str, object]()
        if len(content.values) > 1 and not self.is_closed:
            lacks_cause = {"mode", "cause"} & set(words_of(name)) and content.values.keys() & MISSING
            is_code = not sense_of(name) and content.repeats and len(content.values) <= 3
            is_told = is_code or lacks_cause or tells_failures(content) or statuses_in(content) - {Status.FAILED}
            fits["event"] = is_told and not (self._has("upper") and np.isnan(self.times.numbers).any())
        if not _is_figure(content):
            return fits
        values, ages = content.numbers, self.times.numbers
        has_one_age = not (self.options.cumulative or self._has("lower", "upper", "installed", "suspensions"))
        is_earlier, is_later = (values < ages).any(), (values > ages).any()
        is_length = unit_in_name(name) or suits(name, "time", "entry") or 30 < len(values) == len(content.tally)
        fits["count"] = content.is_whole and not (is_length or self._has("failures"))
        return fits | {
            "lower": is_earlier and not is_later and has_one_age,
            "entry": is_earlier and not is_later,
            "upper": is_later and not is_earlier and has_one_age,
            "repair": not (np.nanmedian(values) >= np.median(np.nan_to_num(ages, nan=np.inf)) or self._has("failures")),
            "suspensions": has_one_age and not self.is_closed and np.isnan(values + ages).any(),
        }

    def _as_sorts(self, content: Content) -> Offers:
        """Lives may be those of a few repaired units, or of several kinds."""
        name, sense = content.name, sense_of(content.name)
        is_open = not (self._has("unit") or sense == "kind" or self.times.rises)  # any label fits sorted times
        if is_open and self._could_name_units(content) and self._could_be_ages(content.groups):
            meaning = f"{name} names repaired units, and the times are their ages at one failure after another"
            yield "cumulative", Choice(meaning, {"unit": name, "cumulative": True})
        most = MAX_GROUPS if sense == "kind" else 0 if sense or content.form == "number" else 10
        if content.repeats and len(content.tally) <= most:
            yield "group", holds("group", content)

    def _as_work(self, content: Content) -> Offers:
        """Which of a list of events are failures."""
        name, values, running = content.name, list(content.values.values()), _matching(content, _RUNNING)
        is_label = sense_of(name) in ("label", "place") and "code" not in words_of(name)
        if self.is_log and not self._has("event") and (running or not is_label):
            restarts = _matching(content, _RESTART)
            is_state = content.repeats and (suits(name, "event", "message") or is_flag(content))
            states = running or ([] if self.is_closed else restarts or self._turns(content) or values[: 4 * is_state])
            yield from (("running", _up_while(name, state)) for state in states)
        is_type = "type" in words_of(name) and sense_of(name) == "kind" and content.repeats
        if not running and (tells_failures(content) or (is_type and not self._is_fixed(content))):
            others = _matching(content, _NO_FAILURE)
            rest = [cell for cell in values if cell not in others]
            for cells in filter(
                None, (_matching(content, _FAILURE), rest * bool(others), *([each] for each in rest[:5]))
            ):
                sign, named = ("!=", others) if cells == rest and others else ("=", cells)
                meaning = f"the only failures are where {name} is {listed([*map(quoted, cells)])}"
                yield "where", Choice(meaning, {"where": [f"{name}{sign}{cell}" for cell in named]})

    def _as_names(self, content: Content) -> Offers:
        """Of which unit, and of which kind, each event is."""
        name, sense, is_fixed = content.name, sense_of(content.name), self._is_fixed(content)
        if self._could_name_units(content) and not self._has("unit"):
            yield "unit", holds("unit", content)
        elif self._could_name_units(content) and not is_fixed and (sense != "kind" or "type" in words_of(name)):
            yield "unit", together([name, *self.unit_parts])
        is_no_chance = sense != "place" and 2 * (self._unit.max() + 1) <= len(self.table)
        is_kind = is_fixed and (sense == "kind" or (is_no_chance and kind_choices(self.table, name, self.options)))
        if is_kind and len(content.tally) <= MAX_GROUPS:
            yield "group", holds("group", content)

    def _could_name_units(self, content: Content) -> bool:
        name, sense = content.name, sense_of(content.name)
        if self.options.unit is not None or sense == "remark" or "" in content.tally or tells_failures(content):
            return False
        if content.form == "number":
            return content.repeats and not (unit_in_name(name) or suits(name, "count", "event"))
        return (content.repeats or sense != "label") and not suits(name, "event")

    def ask_about_states(self) -> None:
        """In a log of states, any that is not named as up is a failure."""
        if self._has("event") and not self.options.denies("where"):
            states, up = Content(self.table, self.used["event"]), set(map(word_of, self.options.states_up))
            if others := [cell for cell in _matching(states, _RUNNING, _NO_FAILURE) if word_of(cell) not in up]:
                choices = [_up_while(states.name, *cells) for cells in (others, *([cell] for cell in others))]
                choices.append(Choice("every other state is a failure", {"where": ["none"]}))
                raise self.table.question(f"{states.name} holds {quoted(others[0])}, which may be no failure.", choices)

    def ask_about_ages(self) -> None:
        """Times that only rise may be a clock, and not lives."""
        name, choices = self.times.name, []
        if self._has("event") and not self.options.time:
            states = Content(self.table, self.used["event"])
            turns = [] if statuses_in(states) & {Status.LEFT, Status.RIGHT} else self._turns(states)
            if turns and (_steps(self.times.numbers, self._unit) > 0).all():
                choices += [_up_while(states.name, state) for state in _matching(states, _RUNNING) or turns]
        if OF_TOTAL & set(words_of(name.replace("(", " "))) or (self._has("unit") and self._could_be_ages(self._unit)):
            choices.append(Choice(f"{name} holds a unit's age at one failure after another", {"cumulative": True}))
        are_lives = suits(name, "gap") or (suits(name, "failure ages") and self._has("repair"))
        if choices and self.options.cumulative is None and not are_lives:
            choices.append(Choice("each is a life of its own", {"cumulative": False}))
            raise self.table.question(f"the times in {name} could be read off one clock that runs on.", choices)

    def _could_be_ages(self, unit: Indices) -> bool:
        """Whether units repeat, and each has its times in order, or a status of its own at its greatest age."""
        if unit.max() + 1 == len(unit) or self._has("lower", "upper", "count", "failures", "suspensions"):
            return False
        steps = _steps(self.times.numbers, unit)
        if (steps >= 0).all() or not self._has("event"):
            return bool((steps >= 0).all() and steps.any())
        by_age, status = np.lexsort((self.times.numbers, unit)), Content(self.table, self.used["event"]).groups
        last = np.append(np.diff(unit[by_age]) != 0, True)
        return set(status[by_age][last]).isdisjoint(status[by_age][~last])

    def _turns(self, content: Content) -> list[str]:
        """The values that keep coming back but never twice running, as "up" does in a log of changes of state."""
        cells, rows = np.array(content.column.cells, dtype=object), len(self.table)
        least = max(rows / 3, 2) if self.is_log else max(rows / 2 - 1, 3)  # sorted lives may alternate by chance
        common = [cell for cell, count in content.tally.most_common(3) if count >= least]
        steps = {cell: _steps(np.where(cells == cell, -1, np.arange(rows)), self._unit) for cell in common}
        return [cell for cell in common if len(steps[cell]) > 1 and (steps[cell] == 0).sum() <= least / 10]

    def _is_fixed(self, content: Content) -> bool:
        return self._has("unit") and is_fixed_for(self._unit, content.groups)

    def _has(self, *roles: str) -> bool:
        return not self.used.keys().isdisjoint(roles)

    @cached_property
    def _unit(self) -> Indices:
        unit = self.used.get("unit")
        return Content(self.table, unit).groups if unit else np.zeros(len(self.table), dtype=np.intp)


def _is_figure(content: Content) -> bool:
    return not (sense_of(content.name) or np.isnan(content.numbers).all() or content.numbers_rows or is_flag(content))


def _steps(values: np.ndarray, unit: Indices) -> np.ndarray:
    """The change from each row of a unit to its next."""
    order = np.argsort(unit, kind="stable")
    return np.diff(values[order])[np.diff(unit[order]) == 0]


def tells_failures(content: Content) -> bool:
    """Whether a column says of each row, and not of each unit, whether it is a failure."""
    return is_flag(content) or bool(_matching(content, _NO_FAILURE, _FAILURE, _RUNNING))


def _matching(content: Content, *patterns: re.Pattern[str]) -> list[str]:
    return [cell for word, cell in content.values.items() if any(pattern.match(word) for pattern in patterns)]


def _up_while(heading: str, *states: str) -> Choice:
    meaning = f"{heading} holds each unit's state, and it is up while {listed([*map(quoted, states)])}"
    return Choice(meaning, {"running": list(states)})
