"""Phrases and notices that several pages share."""

from __future__ import annotations

from collections.abc import Sequence

from markovail.model import Row
from markovail.reports import digits
from markovail.reports.document import Block, Cell, Notice, Tone

VERDICT_TONES: dict[str, Tone] = {"agrees": "good", "differs": "bad", "inconclusive": "warning", "unchecked": "neutral"}
DURATIONS = frozenset({"mttf", "mean_up_time", "mean_down_time", "mtbf"})

_MOST_APPROXIMATIONS = 12


def verdict_cell(verdict: str | None) -> Cell:
    return Cell(verdict, VERDICT_TONES[verdict]) if verdict else Cell(digits.MISSING)


def time_label(unit: str | None) -> str:
    """For an axis or a column."""
    return f"Time ({unit})" if unit else "Time"


def measure_label(measure: str, unit: str | None) -> str:
    """A measure's name, with the time unit if it is a duration."""
    return f"{measure} ({unit})" if unit and measure in DURATIONS else measure


def row_label(row: Row, unit: str | None = None) -> str:
    """Such as "mttf" or "availability at 100 h"."""
    return row.measure if row.time is None else f"{row.measure} at {digits.duration(row.time, unit)}"


def twin_notice(approximations: Sequence[str]) -> list[Block]:
    """The notice that goes with exact figures of a Markov twin; nothing if the plant itself was solved."""
    if not approximations:
        return []
    items = list(approximations[:_MOST_APPROXIMATIONS])
    if rest := len(approximations) - len(items):
        items.append(f"{rest:,} more, listed in results.json.")
    return [Notice("The exact figures are those of the plant's Markov twin, with these approximations:", items)]
