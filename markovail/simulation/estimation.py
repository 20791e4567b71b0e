"""Simulation on its own, with no exact figures to aim at."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from markovail.model import Plant, Row
from markovail.simulation.execution.session import Collector
from markovail.simulation.results import Estimate, Simulated
from markovail.simulation.scales import margins_from, size_of
from markovail.simulation.sequential import run
from markovail.simulation.settings import Settings


def estimate(plant: Plant, rows: Sequence[Row], settings: Settings, collector: Collector | None = None) -> Simulated:
    """Estimate the rows until each half-width is at most half of `tolerance` times the measure's own scale."""

    def goal(estimates: Mapping[Row, Estimate]) -> dict[Row, float]:
        margins = margins_from({row: own_size(each) for row, each in estimates.items()}, settings.tolerance)
        return {
            row: each.growth_to(margins[row] / 2) if each.value is not None else math.inf
            for row, each in estimates.items()
        }

    return run(plant, rows, settings, goal, collector=collector)


def own_size(estimate: Estimate) -> float:
    """An estimate's size. Until a failure has been seen, its width stands in, so that no goal is met by default."""
    if estimate.value is None or math.isinf(estimate.half_width):
        return 0.0
    complement = estimate.complement.value if estimate.complement else None
    return size_of(estimate.value, complement, estimate.turnover) or estimate.half_width
