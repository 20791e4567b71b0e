"""Wording that the reports on variants of a plant share: sweep and sensitivity."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from markovail.reports import digits, wording

if TYPE_CHECKING:
    from markovail.model import Row

ELSEWHERE = "The report's sections and results.csv have the other figures. Choose with --measure and --times."


def setting_text(parameters: Mapping[str, float]) -> str:
    """Such as "lam = 0.01, n = 3"."""
    return ", ".join(f"{name} = {value_text(value)}" for name, value in parameters.items())


def value_text(value: float) -> str:
    """A parameter's value, with enough digits to tell it from its neighbours."""
    return digits.number(value, 10)


def sections_of(rows: Iterable[Row], lead: Row) -> dict[str, list[list[Row]]]:
    """Each section's title and its measures' rows: the lead, each other measure over time, and then the long run."""
    groups = wording.by_measure(rows)
    sections = {wording.series_name(lead): [groups.pop(wording.series_key(lead))]}
    for own in groups.values():
        long_run = "Other long-run measures" if lead.time is None else "Long run"
        sections.setdefault(long_run if own[0].time is None else wording.series_name(own[0]), []).append(own)
    return sections
