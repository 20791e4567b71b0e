"""Which column of an equipment list holds what, and the questions that are left."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from markovail.errors import InputError, shown, suggest
from markovail.scenarios.equipment.headings import Heading, Role, read_heading
from markovail.tables import Column, Table
from markovail.tables.durations import unit_in_name
from markovail.tables.headings import sense_of, words_of
from markovail.tables.layout import fold, is_figure, stem
from markovail.tables.numbers import MISSING
from markovail.tables.questions import Choice, Unrecognised
from markovail.tables.table import quoted
from markovail.tables.units import Unit, read_unit

FAILURE: tuple[Role, ...] = ("scale", "life", "failure rate")
REPAIR: tuple[Role, ...] = ("repair time", "repair rate")
_STANDBY = {"hot": "hot", "active": "hot", "parallel": "hot", "cold": "cold", "standby": "cold", "passive": "cold"}
_COMMON_CAUSE = r"0[.,][012]|.*%"  # its beta factor is small, or in percent
_UNUSED = "{} is not used, and could change the answer."
_NO_ROLE = {
    r"delay|waiting|lead.?time|logistic|mldt": "If it lengthens each outage, add it to the repair time.",
    r"test.?interval|proof.?test": "If failures stay hidden until a test, add inspection to the scenario afterwards.",
    r"impact|production.loss": "Give what each unit delivers under Capacity (%), with columns System and Train.",
    r"redundan|stand.?by|spare": "If units stand in for each other, give them one row, with columns Qty and Required.",
}
"""Words that show a column to matter, though no role would read it."""
READ_AS: dict[Role, str] = {
    "name": "the subsystem's name",
    "description": "a comment beside the name",
    "units": "the number of like units",
    "required": "how many of them must work",
    "standby": "how many units are spare, or whether the spare ones are hot or cold",
    "redundancy": "the number of like units, and how many of them must work",
    "life": "the mean life of one unit, without its repair",
    "failure rate": "the failure rate of one unit",
    "scale": "the scale of a Weibull life",
    "shape": "the shape of a Weibull life",
    "repair time": "the mean time from a unit's failure to its return",
    "repair rate": "the repair rate of one unit",
    "crew": "the crew, which repairs one unit at a time",
    "unit of time": "the unit of the column before it",
    "system": "the system, which is a block in series with the others",
    "train": "the train, which is a block in parallel with its system's other trains",
    "trains required": "how many of the system's trains must work",
    "capacity": "what one unit delivers",
    "label": "a label",
}
_LABELS = {"criticality", "discipline", "package", "subsystem", "sub_system", "taxonomy"}


def stated_role(text: str) -> tuple[str, Role | None]:
    heading, _, word = text.rpartition("=")
    words: dict[str, Role | None] = {fold(role): role for role in READ_AS} | {"none": None}
    if fold(word) not in words or not heading:
        remedy = suggest(word, (each.replace("_", "-") for each in words)) if heading else "Write it as in Nos=units."
        raise InputError(f"--column {shown(text)} does not say what a column holds.", remedy)
    return heading.strip(), words[fold(word)]


def _holds(column: Column, role: Role | None) -> Choice:
    meaning = f"holds {READ_AS[role]}" if role else "does not matter"
    return Choice(f"{column.name[:60]} {meaning}", {"column": [f"{column.name}={(role or 'none').replace(' ', '-')}"]})


def _filled(column: Column) -> list[str]:
    return [cell for cell in column.cells if cell.casefold() not in MISSING]


def _roles(table: Table, stated: Mapping[str, Role | None]) -> dict[Role, list[tuple[Column, Heading]]]:
    """The columns that could play each role, the surest first. Where a heading is vague, the cells decide."""
    found: dict[Role, list[tuple[Column, Heading]]] = defaultdict(list)
    has_trains = "train" in {stated.get(c.name, getattr(read_heading(c.name), "role", "")) for c in table.columns}
    for column in table.columns:
        heading, cells = read_heading(column.name), _filled(column)
        if said := stated.get(column.name):
            unit = re.search(r"[(\[].*", column.name)
            rest = heading.rest if heading and heading.role == said else unit[0] if unit else unit_in_name(column.name)
            found[said].append((column, Heading(said, -1, rest or "")))
        if heading is None or not cells or column.name in stated:
            continue
        role, word = heading.role, fold(column.name)
        if role == "capacity" and any(re.search(r"\d\s*[x×*]\s*\d.*%", cell) for cell in cells):
            role = "redundancy"
        elif word in ("unit", "units") and all((read_unit(cell, rate=True) or Unit()).base for cell in cells):
            role = "unit of time"
        elif role in ("units", "required") and any(re.search(r"\d\s*(oo|/|of|out|x|\+)", cell) for cell in cells):
            role = "redundancy"
        elif role in ("units", "required") and not any(re.search(r"\d", cell) for cell in cells):
            if not (has_trains and all(standby_word(cell) for cell in cells)):
                continue  # such as a pump's duty in words
            role = "standby"
        elif role == "capacity" and not has_trains and "%" not in column.name + column.packed:
            continue  # such as the ratings of motors, which say nothing of the product
        elif role == "redundancy" and all(standby_word(cell) for cell in cells):
            role = "standby"
        elif word in ("n", "number") and len(cells) > 2 and cells == [str(n + 1) for n in range(len(cells))]:
            continue  # the rows' own numbers
        elif role == "shape" and "weibull" not in word and all(re.match(_COMMON_CAUSE, cell + word) for cell in cells):
            continue
        found[role].append((column, heading._replace(role=role)))
    return {role: sorted(each, key=lambda pair: pair[1].rank) for role, each in found.items()}


def standby_word(cell: str) -> str | None:
    return "hot" if fold(cell) in ("duty", "running", "main") else _STANDBY.get(re.split(r"[_/]", fold(cell))[0])


class Columns:
    """`roles` has every candidate, `chosen` the one that is read, and `readings` that in words, by its id."""

    def __init__(self, table: Table, stated: Mapping[str, Role | None]) -> None:
        self.table, self.roles, self._stated = table, _roles(table, stated), stated
        self.chosen: dict[Role, Column] = {}
        self.readings: dict[int, str] = {}
        if not any(role in self.roles for role in FAILURE):
            headings = ", ".join(quoted(column.name) for column in self.table.columns[:12])
            choices = [_holds(each, role) for each in self._unknown_figures() for role in ("life", "failure rate")]
            cause = f"no column has lives or failure rates. The headings are {headings}."
            otherwise = "Otherwise, head one MTBF (h) or Failure rate (1/year). For a log, use markovail fit."
            raise table.question(cause, choices, otherwise, kind=Unrecognised)
        self._choose_names()
        for role, ((column, heading), *others) in self.roles.items():
            if role in ("name", "description", "unit of time", "label") or id(column) in self.readings:
                continue
            for other, rival in (each for each in others if each[1].rank == heading.rank):
                if rival.rest.strip() == heading.rest.strip():
                    cause = f"both {quoted(column.name)} and {quoted(other.name)} could be {READ_AS[role]}."
                    choices = [_holds(each, role) for each in (column, other) if column.name != other.name]
                    raise self.table.question(cause, choices, "" if choices else "Remove or rename one of them.")
            self._use(role, column)
        self._refuse_records()

    def _refuse_records(self) -> None:
        """A log has a row for each failure, so its names repeat, and its lives are no means."""
        names = _filled(self.chosen["name"]) if "name" in self.chosen else []
        for column, heading in self.roles.get("life", [])[:1]:
            if heading.rank >= 0 and fold(column.name).startswith("time") and not 0 < len(set(names)) == len(names):
                cause = f"{column.name} seems to hold single lives, one for each failure, and not a mean for each unit."
                otherwise = "Otherwise, markovail fit fits laws to such records."
                raise self.table.question(cause, [_holds(column, "life")], otherwise, kind=Unrecognised)

    def _unknown_figures(self) -> list[Column]:
        """The columns of numbers whose headings say nothing that is known, and which do not number the rows."""
        known = {*self.readings, *(id(column) for pairs in self.roles.values() for column, _ in pairs)}
        unknown = [each for each in self.table.columns if id(each) not in known and not sense_of(each.name)]
        counted = [str(row + 1) for row in range(max(len(self.table), 3))]
        return [
            each
            for each in unknown
            if (cells := _filled(each))
            and cells != counted
            and all(re.match(r"[.,]?\d|[Nn]\+", cell) for cell in cells)
        ]

    def labels(self) -> dict[str, Column]:
        """The columns that sort the items into kinds or places, by their keys. They change no figure."""
        found: dict[str, Column] = {}
        for column in self.table.columns:
            cells, sense = _filled(column), sense_of(column.name)
            is_free = id(column) not in self.readings or column is self.chosen.get("description")
            is_kind = stem(column.name) in _LABELS or (sense in ("kind", "place") and not all(map(is_figure, cells)))
            sorts = is_kind or (sense is None and len(set(cells)) <= len(cells) / 2 and not all(map(is_figure, cells)))
            if self._stated.get(column.name, "label" if cells and is_free and sorts else None) == "label":
                found.setdefault("_".join(words_of(column.name))[:100] or "label", column)
        return found

    def ask_about_unused(self, counts: Sequence[tuple[int, int]]) -> None:
        """A column that is not understood may hold what the list seems to lack. `counts` are units and required."""
        lacks_need = not self.chosen.keys() & {"required", "redundancy"} and all(n == k for n, k in counts)
        for column in (column for column in self._unknown_figures() if column.name not in self._stated):
            cells, has_several = _filled(column), any(units > 1 for units, _ in counts)
            is_count = all(re.fullmatch(r"\d{1,3}", cell) for cell in cells) and not unit_in_name(column.name)
            is_vote = all(re.search(r"\d ?(oo|/|of|x|\+) ?\d|[Nn]\+", cell) for cell in cells)
            fits: dict[Role, bool] = {
                "units": is_count and not self.chosen.keys() & {"units", "redundancy"},
                "required": is_count and lacks_need and has_several,
                "standby": is_count and lacks_need and "standby" not in self.chosen,
                "redundancy": is_vote and lacks_need,
                "repair time": not is_vote and not self.chosen.keys() & REPAIR,
            }
            if choices := [_holds(column, role) for role, fit in fits.items() if fit]:
                raise self.table.question(_UNUSED.format(column.name), [*choices, _holds(column, None)])
        for column in (each for each in self.table.columns if not (id(each) in self.readings or sense_of(each.name))):
            said = set() if column.name in self._stated else {*map(fold, _filled(column))} - {"0", "no", "n"}
            for words, remedy in _NO_ROLE.items():
                if said and (re.search(words, fold(column.name)) or any(re.fullmatch(words, each) for each in said)):
                    raise self.table.question(_UNUSED.format(column.name), [_holds(column, None)], remedy)

    def _use(self, role: Role, column: Column) -> None:
        self.chosen[role], self.readings[id(column)] = column, READ_AS[role]

    def _choose_names(self) -> None:
        """The surest column whose cells tell the rows apart, and are more than their numbers."""

        def merit(column: Column) -> tuple[bool, bool]:
            cells = _filled(column)
            return not all(cell.isdigit() for cell in cells), len(set(cells)) == len(cells)

        headed = [column for role in ("name", "description") for column, _ in self.roles.get(role, ())]
        unknown = [each for each in self.table.columns if not (read_heading(each.name) or self._stated.get(each.name))]
        wordy = [each for each in unknown if any(re.search(r"[^\W\d]", cell) for cell in _filled(each))]
        systems = [each for each, heading in self.roles.get("system", ()) if heading.rank >= 0]
        lone = [] if "train" in self.roles else [each for each in systems if len({*_filled(each)}) == len(self.table)]
        if candidates := headed or lone or wordy[:1]:
            self._use("name", name := max(candidates, key=merit))
            described = [column for column, _ in self.roles.get("description", ())] + headed
            if others := [each for each in described if each is not name and merit(each)[0]]:
                self._use("description", others[0])
