"""The weak points of a plant. Run in a worker."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import markovail
from markovail.model import plain_name
from markovail.reports import digits
from markovail.web.draft import Draft
from markovail.web.headlines import yearly
from markovail.web.studies import reporting
from markovail.web.workers import Emit

_YEARLY = {
    "steady_availability": "Downtime saved a year",
    "steady_throughput": "Production gained a year, as time at full demand,",
}


class WeakPoint(NamedTuple):
    name: str
    gain: float
    text: str


@dataclass(frozen=True)
class Ranking:
    draft: Draft
    points: tuple[WeakPoint, ...]
    is_simulated: bool
    about: str


def rank(draft: Draft, limits: Mapping[str, Any], emit: Emit) -> None:
    """By what would be gained if each subsystem never failed."""
    result = markovail.rank(draft.scenario(), seed=1, tolerance=0.1, progress=reporting(emit), **limits)
    gains = [(each.subsystem, each.figures["removal"]) for each in result.ranking]
    top, about = gains[0][1].value, _YEARLY.get(result.row.measure) if any(result.scenario.plant.laws()) else None
    points = tuple(
        WeakPoint(name, max(gain.value or 0.0, 0.0), yearly(gain, top) if about else digits.figure(gain, 3))
        for name, gain in gains
    )
    about = about or f"{plain_name(result.row, result.scenario.time_unit)}: the gain"
    emit(Ranking(draft, points, result.figure.basis == "simulation", about))
