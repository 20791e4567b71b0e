"""Stops to ask where a column that has no role could change the answer. Each question names an option for no."""

from __future__ import annotations

import re

import numpy as np

from markovail.fitting.cells import (
    as_argument,
    distinct_words,
    first_value,
    looks_like_events,
    mentions_running,
    numbers_in,
    word_of,
    words_of,
)
from markovail.fitting.columns import Roles, is_numbering, shows_running, suits, whole_numbers
from markovail.fitting.records import FileOptions
from markovail.tables import Column, Table
from markovail.tables.durations import unit_in_name
from markovail.tables.table import quoted
from markovail.tables.timestamps import looks_like_date

_WORDS = {
    "label": "id serial sn code name row index order ticket ref tag unnamed",
    "kind": "type kind group class mode cause model batch lot grade category make supplier vendor manufacturer design "
    "material treatment sex reason remark remarks comment comments note notes description",
    "condition": "temp temperature volt volts voltage kv stress load pressure speed rpm humidity size cost price year",
    "place": "site plant location line area station building factory facility farm depot region standort werk",
    "earlier": "last previous prior since start from begin began entry install installed lower left inspected "
    "inspection",
    "later": "upper right found next end to until",
}
_SIGNS = {sense: frozenset(words.split()) for sense, words in _WORDS.items()}
_NO_FAILURE = re.compile(
    r"(planned|scheduled|preventa?t?ive|routine)(_(maintenance|outage|stop|shutdown|work|service))?|pm|inspection"
    r"|service|calibration|lubrication|cancell?ed|geplant|wartung|préventif|preventivo"
)


def speaks_of(column: Column, *senses: str) -> bool:
    return any(not _SIGNS[sense].isdisjoint(words_of(column.name)) for sense in senses)


def could_name_units(column: Column) -> bool:
    return not speaks_of(column, "kind", "condition") and "\0\0" not in f"\0{column.packed}"


def question_unused(table: Table, roles: Roles, options: FileOptions) -> None:
    def is_open(*names: str) -> bool:
        return not any(name in roles.columns for name in names) and not options.given(
            *set(names) & vars(options).keys()
        )

    of_lives = roles.shape == "lifetimes"
    has_no_ends = not of_lives and "end" not in roles.columns and "duration" not in roles.columns
    checks = (
        (_event, of_lives and is_open("event", "failures") and not shows_running(roles.columns.get("upper"))),
        (_limit, of_lives and is_open("lower", "upper") and options.entry is None and not options.cumulative),
        (_count, of_lives and is_open("count", "failures") and not options.cumulative),
        (_inspections, not of_lives and is_open("count", "unit")),
        (_end, has_no_ends and is_open("end", "duration")),
        (_unit, has_no_ends and is_open("unit")),
        (_place, "unit" in roles.columns and options.unit is None and (not of_lives or bool(options.cumulative))),
        (_work, (not of_lives or bool(options.cumulative)) and options.where is None),
    )
    if options.unit is not None and len(roles.unit_parts) == 1 and (not of_lives or options.cumulative):
        table.notes.extend(f"{each.name} {found[0]}" for each in roles.unused if (found := _place(table, roles, each)))
    for check in (check for check, applies in checks if applies):
        for column in roles.unused:
            if question := check(table, roles, column):
                cause, remedy = question
                raise table.error(f"{column.name} {cause}", remedy.replace("NAME", as_argument(column.name), 2))


Question = tuple[str, str] | None
"""What a column might be, and the options that settle it, with NAME for the column."""


def _event(table: Table, roles: Roles, column: Column) -> Question:
    if not ((looks_like_events(column) and len(set(column.cells)) > 1) or mentions_running(column)):
        return None
    return (
        "looks as if it tells failures from units that are still running.",
        "Give --event NAME, or --event none if every row is a failure.",
    )


def _limit(table: Table, roles: Roles, column: Column) -> Question:
    """A second age on each row, always on one side of the first."""
    if not (speaks_of(column, "earlier", "later") or suits(column.name, "time")):
        return None
    ages, time = numbers_in(table, column), numbers_in(table, roles.columns["time"])
    if ages is None or time is None:
        return None
    if speaks_of(column, "earlier") and ((ages > 0) & (ages < time)).any() and not (ages > time).any():
        return (
            "could be the age at which each unit came under watch, or was last seen working.",
            "Give --entry NAME or --lower NAME; or --lower none if it is neither.",
        )
    starts = (numbers_in(table, each) for each in roles.unused if speaks_of(each, "earlier"))
    on_a_clock = any(each is not None and (each > time).any() for each in starts)  # a start and an end, not two ages
    if speaks_of(column, "later") and (ages > time).any() and not (ages < time).any() and not on_a_clock:
        return (
            "could be the age at which each unit was found failed.",
            "Give --upper NAME with --lower, in place of --time; or --upper none if it is not.",
        )
    return None


def _count(table: Table, roles: Roles, column: Column) -> Question:
    if speaks_of(column, "label", "kind", "condition", "place", "earlier", "later") or suits(column.name, "unit"):
        return None
    if unit_in_name(column.name) or suits(column.name, "time") or suits(column.name, "entry"):
        return None
    values = whole_numbers(table, column)
    if values is None or np.nanmax(values) <= 1 or is_numbering(values):
        return None
    if len(values) > 30 and len(np.unique(values)) == len(values):  # among so many counts, some would be equal
        return None
    return (
        "could be the number of units on each row.",
        "Give --count NAME, or --count none if each row is one unit.",
    )


def _inspections(table: Table, roles: Roles, column: Column) -> Question:
    counts = (
        suits(column.name, "count") or suits(column.name, "failures") or words_of(column.name) in (["n"], ["number"])
    )
    values = whole_numbers(table, column) if counts else None
    if values is None or is_numbering(values):
        return None
    return (
        "could be the number of units on each row, which an outage log does not have.",
        "For failures between two inspections give --lower, --upper and --count NAME. For a log give --count none.",
    )


def _end(table: Table, roles: Roles, column: Column) -> Question:
    first, start = first_value(column), first_value(roles.columns["start"])
    values = None if speaks_of(column, "label", "kind", "condition", "place") else numbers_in(table, column)
    if not (
        looks_like_date(first) or (values is not None and (unit_in_name(column.name) or not looks_like_date(start)))
    ):
        return None
    return (
        "could say when each outage ended, or how long it took.",
        "Give --end NAME or --duration NAME; or --end none if the log has only the moments of failure.",
    )


def _unit(table: Table, roles: Roles, column: Column) -> Question:
    if not (could_name_units(column) and 1 < len(set(column.cells)) < len(table)):
        return None
    return "could name the unit that failed.", "Give --unit NAME, or --unit none if all rows are of one unit."


def _place(table: Table, roles: Roles, column: Column) -> Question:
    unit = roles.columns["unit"]
    if not speaks_of(column, "place") or len(set(zip(unit.cells, column.cells, strict=True))) == len(set(unit.cells)):
        return None
    both = as_argument(f"{column.name},{unit.name}")
    return (
        f"differs between rows with the same {unit.name}, which may then be different units.",
        f"Give --unit {both} if they are, or --unit {as_argument(unit.name)} if they are not.",
    )


def _work(table: Table, roles: Roles, column: Column) -> Question:
    words = distinct_words(column)
    if len(words) < 2:
        return None
    found = sorted(word for word in words if _NO_FAILURE.fullmatch(word))
    if not found and suits(column.name, "event") and looks_like_events(column) and "end" not in roles.columns:
        found = [min(words - {""})]
    if not found:
        return None
    cell = next(cell for cell in column.cells if word_of(cell) in found)
    without = "--where " + (f"'{column.name}!={cell}'" if len(cell) < 60 else "COLUMN=VALUE")
    return (
        f"holds {quoted(cell)}, so some rows may be no failures.",
        f"Choose the failures with --where COLUMN=VALUE or {without}; or give --where none to count every row.",
    )
