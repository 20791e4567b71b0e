"""The weak points of a plant. Run in a worker."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import markovail
from markovail.model import Figure
from markovail.reports import charts, wording
from markovail.reports.answer import unit_for
from markovail.reports.document import Chart
from markovail.studies.answer import HOURS_A_YEAR
from markovail.web.draft import Draft
from markovail.web.studies import reporting
from markovail.web.workers import Emit

_YEARLY = {"steady_availability": "Downtime saved a year", "steady_throughput": "Full production gained a year"}


@dataclass(frozen=True)
class Ranking:
    """The largest `gains` first."""

    draft: Draft
    gains: Mapping[str, Figure]
    chart: Chart
    is_simulated: bool


def rank(draft: Draft, limits: Mapping[str, Any], emit: Emit) -> None:
    """By what would be gained if each subsystem never failed."""
    result = markovail.rank(draft.scenario(), seed=1, tolerance=0.1, progress=reporting(emit), **limits)
    gains = {each.subsystem: each.figures["removal"] for each in result.ranking}
    axis = f"Gain in {wording.row_label(result.row, result.scenario.time_unit)}"
    if result.row.measure in _YEARLY and any(result.scenario.plant.laws()):
        unit, factor = unit_for(next(iter(gains.values())).times(HOURS_A_YEAR).value)
        gains = {name: each.times(HOURS_A_YEAR * factor) for name, each in gains.items()}
        axis = wording.in_unit(_YEARLY[result.row.measure], unit)
    is_simulated = result.figure.basis == "simulation"
    caption = f"The gain if each subsystem never failed{', by simulation' * is_simulated}."
    emit(Ranking(draft, gains, charts.bars("ranking", caption, gains, axis), is_simulated))
