"""Lifetimes of units that were repaired and failed again: their ages as gaps, and whether the gaps have a trend."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from markovail.fitting.cells import as_argument, labels, refuse_rows, words_of
from markovail.fitting.columns import OF_TOTAL, Roles
from markovail.fitting.records import FileOptions
from markovail.fitting.sample import Indices, Sample
from markovail.fitting.spells import running_time
from markovail.fitting.trend import FEWEST, FailureTrend, find_trend, find_trend_within_units
from markovail.fitting.unused import could_name_units
from markovail.tables import Column, Table

RENEWAL = "The laws are for the gaps between a unit's failures, and take it to be new at first and after each repair."

_FEWEST_RISES = 3  # under a heading that does not say "unit", fewer are too likely to be chance


def gaps_between(
    table: Table, roles: Roles, ages: Sample, options: FileOptions, confidence: float
) -> tuple[Sample, FailureTrend]:
    """Each row's time since its unit's last failure, or since its entry if that is later. Rows may be in any order."""
    for role in roles.columns.keys() & {"lower", "upper", "failures"}:
        raise table.error(
            "--cumulative needs one exact age on each row.", "Leave one or the other out.", None, roles.columns[role]
        )
    if "count" in roles.columns:
        remedy = "Give each failure a row of its own, or --count none."
        refuse_rows(table, roles.columns["count"], ages.count != 1, "{} cannot count the ages of one unit.", remedy)
    unit = _units(table, roles)
    if "unit" not in roles.columns and options.unit is None:
        _question_one_unit(table, roles, ages)
    order = np.lexsort((~ages.ended, ages.time, unit))
    unit, ordered = unit[order], ages.where(order)
    follows = np.append(False, unit[1:] == unit[:-1])
    start = np.maximum(np.where(follows, np.roll(ordered.time, 1), 0), ordered.entry)
    place = np.argsort(order)
    refuse_rows(
        table,
        roles.columns["time"],
        (~ordered.ended & np.roll(follows, -1))[place],
        "the unit is still running at {}, and has another row at that age or later.",
        "Keep only its failures and its last sighting. If several units share this name, give --unit A,B.",
    )
    if unseen := int((ordered.ended & ~np.roll(follows, -1)).sum()):
        table.notes.append(
            f"Units with no row after their last failure ({unseen:,}) are taken as watched only until then. "
            "If they ran on, the gaps come out too short: add a row for the age at which each was last seen."
        )
    gaps = Sample.of(ordered.time - start, ordered.ended)
    if not unit.any():
        return gaps.where(place), _trend_of_one(gaps, confidence)
    return gaps.where(place), _trend_of_several(unit, replace(ordered, entry=start), confidence)


def _question_one_unit(table: Table, roles: Roles, ages: Sample) -> None:
    names = [each for each in roles.unused if could_name_units(each) and 1 < len(set(each.cells)) < len(table)]
    steps = np.diff(ages.time)
    if names or ((steps < 0).any() and (steps > 0).any()):
        raise table.error(
            "these could be the ages of several units, and no column is clearly the unit.",
            f"Give --unit {as_argument(names[0].name) if names else 'NAME'}, or --unit none if all rows are of one.",
        )


def question_ages(table: Table, roles: Roles, rows: Sample, options: FileOptions) -> None:
    """Stop where the times could be ages at one failure after another, and not lives."""
    if (
        options.cumulative is not None
        or rows.since is not None
        or (rows.count != 1).any()
        or len(rows.time) > len(table)
    ):
        return
    time, named = roles.columns["time"], roles.columns.get("unit")
    remedy = "Give {}--cumulative if they are ages, or --no-cumulative if each is a life of its own."
    if not OF_TOTAL.isdisjoint(words_of(time.name.replace("(", " "))):
        raise table.error(f"{time.name} could hold a unit's age at each of its failures.", remedy.format(""))
    others = [column for column in roles.unused if options.unit is None and could_name_units(column)]
    for column in [named] if named else others:
        if _repeats(column, rows) and _could_be_ages(
            labels(table, column, "", note=False)[0], rows, is_unit=bool(named)
        ):
            raise table.error(
                f"each {column.name} has times that only rise, so they could be its ages at one failure after another.",
                remedy.format("" if named else f"--unit {as_argument(column.name)} "),
            )
    if not named and len(table) >= FEWEST and rows.ended[:-1].all() and (np.diff(rows.time) >= 0).all():
        table.notes.append("The times only rise. If they are one unit's ages at its failures, give --cumulative.")


def _repeats(column: Column, rows: Sample) -> bool:
    """A quick first test: some names must repeat, and a unit is last seen only once."""
    return int((~rows.ended).sum()) <= len(set(column.cells)) < len(rows.time)


def _could_be_ages(unit: Indices, rows: Sample, *, is_unit: bool) -> bool:
    """Whether units repeat, each with its times in order, or each with one last sighting after all its failures."""
    if len(unit) - (unit.max() + 1) < (1 if is_unit else _FEWEST_RISES):
        return False
    by_age = np.lexsort((~rows.ended, rows.time, unit))
    last = np.append(np.diff(unit[by_age]) != 0, True)
    if not rows.ended[by_age][~last].all():
        return False
    if not rows.ended[by_age][last].any() and (is_unit or unit.any()):
        return True
    # In a file that is sorted by time, the times rise under any label.
    if not is_unit and (np.diff(rows.time) >= 0).all():
        return False
    steps = np.diff(rows.time[np.argsort(unit, kind="stable")])[~last[:-1]]
    return bool((steps >= 0).all() and steps.any())


def trend_of_lives(table: Table, roles: Roles, rows: Sample, confidence: float) -> FailureTrend:
    """Lifetimes carry no dates, so a trend shows only if each unit's rows are its lives in their order."""
    untested = FailureTrend("untested", "these are the lives of several units, with no dates")
    if rows.entry.any() or rows.inexact.any() or (rows.count != 1).any() or len(rows.time) > len(table):
        return untested
    if "unit" in roles.columns and len(table) > 1 and not _repeats(roles.columns["unit"], rows):
        return untested
    unit = _units(table, roles, blank="")
    order = np.argsort(unit, kind="stable")
    unit, rows = unit[order], rows.where(order)
    follows = unit[1:] == unit[:-1]
    if not rows.ended[:-1][follows].all() or (unit.any() and not follows.any()):
        return untested
    steps = np.diff(rows.time)[follows]
    if len(rows.time) >= FEWEST and ((steps >= 0).all() or (steps <= 0).all()):
        return FailureTrend("untested", "the rows are sorted by length, so their order says nothing")
    if not unit.any():
        return replace(_trend_of_one(rows, confidence), presumes_order=True)
    before = np.cumsum(rows.time) - rows.time
    start = before - before[np.searchsorted(unit, unit)]
    ages = Sample.of(start + rows.time, rows.ended, start)
    return replace(_trend_of_several(unit, ages, confidence), presumes_order=True)


def _units(table: Table, roles: Roles, blank: str | None = None) -> Indices:
    named = roles.columns.get("unit")
    return labels(table, named, blank)[0] if named else np.zeros(len(table), dtype=np.intp)


def _trend_of_one(gaps: Sample, confidence: float) -> FailureTrend:
    clock = np.cumsum(gaps.time)
    return find_trend(clock[gaps.ended], None if gaps.ended[-1] else float(clock[-1]), confidence)


def _trend_of_several(unit: Indices, ages: Sample, confidence: float) -> FailureTrend:
    """Each spell runs from its `entry` to its `time`, on its unit's own clock."""
    failed = ages.ended
    running = running_time(ages.entry, ages.time, np.append(np.sort(ages.time[failed]), ages.time.max()))
    gaps = (ages.time - ages.entry)[failed]
    return find_trend_within_units(unit[failed], gaps, running[:-1], float(running[-1]), confidence)
