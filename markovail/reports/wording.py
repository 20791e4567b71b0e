"""Phrases and notices that several pages share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from markovail.model import COMPLEMENTS, DURATIONS, OVER_TIME, RATES, Figure, Row, plain_name
from markovail.reports import digits
from markovail.reports.document import Block, Bullets, Cell, Notice, Tone
from markovail.results.prose import listed

if TYPE_CHECKING:
    from markovail.validation.results import Comparison

VERDICT_TONES: dict[str, Tone] = {"agrees": "good", "differs": "bad", "inconclusive": "warning"}

_COMPLEMENTS = {"steady_availability": "steady_unavailability"} | {up: down for down, up in COMPLEMENTS.items()}
_MOST_APPROXIMATIONS = 12
_MOST_NOTES = 8


def verdict_cell(verdict: str | None) -> Cell:
    return Cell(verdict, VERDICT_TONES[verdict]) if verdict else Cell(digits.MISSING)


def check_cells(comparison: Comparison) -> tuple[str, str, Cell]:
    """For the columns "Simulated", "Within" and "Verdict"."""
    return digits.figure(comparison.estimate.figure()), within_text(comparison.within), verdict_cell(comparison.verdict)


def within_text(within: float) -> str:
    """The smallest tolerance at which a figure would agree, rounded up so that it suffices."""
    from markovail.validation.advice import rounded_up

    if math.isinf(within):
        return digits.MISSING
    return "over 100%" if within > 1 else digits.percent(rounded_up(within, 2), 2)


def in_unit(name: str, unit: str | None) -> str:
    """For an axis or a column."""
    return f"{name} ({unit})" if unit else name


def time_label(unit: str | None) -> str:
    return in_unit("Time", unit)


def unit_suffix(measure: str, unit: str | None) -> str:
    """What follows a figure: " h" for a duration, " per h" for a rate, and otherwise nothing."""
    return "" if not unit else f" {unit}" if measure in DURATIONS else f" per {unit}" if measure in RATES else ""


def with_unit(figure: Figure, row: Row, unit: str | None, places: int = 6) -> str:
    """A row's figure for a sentence, such as "25.3 h"."""
    return digits.figure(figure, places) + unit_suffix(row.measure, unit) * (figure.value is not None)


def measure_cell(row: Row, unit: str | None, *, timed: bool = True) -> Cell:
    """For a table or an axis: the plain name with its unit, and its time if `timed`; then the JSON key."""
    name = plain_name(row, unit) if timed else series_name(row)
    return Cell(in_unit(name, unit_suffix(row.measure, unit).strip()), key=row.measure)


def series_name(row: Row, *, capital: bool = True) -> str:
    """The plain name of the row's measure, without its time."""
    name = plain_name(row if row.time is None else row.measure, capital=capital)
    return name if row.since is None else f"{name} in each period"


def series_key(row: Row) -> str:
    """For a file's name. A measure that is also given over time, as a state's chance is, has its long run apart."""
    if row.since is not None:
        return f"{row.measure} per period"
    return f"{row.measure} in the long run" if row.time is None and row.measure in OVER_TIME else row.measure


def row_label(row: Row, unit: str | None = None) -> str:
    """For the middle of a sentence: "mean time to first failure", or "availability at 100 h"."""
    return plain_name(row, unit, capital=False)


def complement_label(row: Row, unit: str | None = None, *, timed: bool = True) -> str:
    """Likewise for 1 less a share: "long-run unavailability", or "1 − mean throughput"."""
    other = row._replace(measure=_COMPLEMENTS.get(row.measure, row.measure))
    name = row_label(other, unit) if timed else series_name(other, capital=False)
    return name if other != row else f"1 − {name}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def first_of(items: Sequence[str], most: int, rest: str) -> list[str]:
    """The first few, and then the `rest` with the number of the others in its braces."""
    return [*items[:most], *[rest.format(f"{len(items) - most:,}")] * (len(items) > most)]


def twin_notice(approximations: Sequence[str], subject: str = "The figures") -> list[Block]:
    """The notice that goes with figures of a Markov twin; nothing if the plant itself was solved."""
    if not approximations:
        return []
    items = first_of(approximations, _MOST_APPROXIMATIONS, "{} more, listed in results.json.")
    return [Notice(f"{subject} are those of the plant's Markov twin, with these approximations:", items)]


def thinned(rows: Sequence[Row], most: int, keep: Iterable[Row] = ()) -> list[Row]:
    """About `most` evenly spaced rows, with the first, the last and those to `keep`."""
    step, kept = math.ceil(len(rows) / most), set(keep)
    return [row for index, row in enumerate(rows) if index % step == 0 or index == len(rows) - 1 or row in kept]


def by_measure(rows: Iterable[Row]) -> dict[str, list[Row]]:
    """Each measure's rows under its `series_key`, in the order given."""
    grouped: dict[str, list[Row]] = {}
    for row in rows:
        grouped.setdefault(series_key(row), []).append(row)
    return grouped


def time_text(row: Row) -> str:
    """For a column of times."""
    return " to ".join(digits.number(time, 9) for time in (row.since, row.time) if time is not None)


def from_the_start(rows: Iterable[Row]) -> list[Row]:
    """Those over time that are not of a period."""
    return [row for row in rows if row.time is not None and row.since is None]


def long_run_first(rows: Iterable[Row]) -> list[Row]:
    """The long run is what a reader takes "availability" to mean, so a figure at some time must not come before it."""
    return sorted(rows, key=lambda row: row.time is not None)


def times_caption(measure: str, shown: int, times: int) -> str:
    """For the table of one measure over time."""
    if shown == times:
        return f"{measure} at {digits.count(times, 'time')}"
    return f"{measure} at {shown:,} of {times:,} times (results.csv has all)"


def notes(pairs: Iterable[tuple[str | None, str]]) -> list[Block]:
    """Each distinct note once, with what it concerns unless that is everything. A pair is a note, or None, and that."""
    concerned: dict[str | None, dict[str, None]] = {}
    for note, subject in pairs:
        concerned.setdefault(note, {})[subject] = None
    everything = {subject for subjects in concerned.values() for subject in subjects}
    items = [
        note if len(subjects) == len(everything) else f"{note} This concerns {listed(list(subjects), 4)}."
        for note, subjects in concerned.items()
        if note
    ]
    return [Bullets(first_of(items, _MOST_NOTES, "{} more in results.csv."))] if items else []


def note_list(by_row: Mapping[Row, str | None], unit: str | None) -> list[Block]:
    return notes((by_row[row], row_label(row, unit)) for row in long_run_first(by_row))
