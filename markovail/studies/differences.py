"""How every study simulates a difference between plants: on common random numbers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from markovail import simulation
from markovail.model import Figure, Plant, Row
from markovail.parametric.runs import Runs
from markovail.simulation import Settings
from markovail.simulation.goal import StoppingRule

_SELDOM = 1e-3


def paired(
    plants: Sequence[Plant],
    rows: Sequence[Row],
    runs: Runs,
    weights: Sequence[float] = (1.0, -1.0),
    goal: StoppingRule | None = None,
    settings: Settings | None = None,
) -> dict[Row, Figure]:
    """The first plant less the second, or another sum of `weights` that add up to 0. A `goal` may end the run early."""
    if not rows or all(each == plants[0] for each in plants):
        return dict.fromkeys(rows, Figure(0.0))
    run = runs.add(simulation.contrast(plants, weights, rows, reseeded(settings or runs.each, 1), goal))
    return {row: run.estimates[row].figure() for row in rows}


def sharpened(
    plants: Sequence[Plant], apart: Mapping[Row, Figure], runs: Runs, goal: StoppingRule | None = None
) -> dict[Row, Figure]:
    """Of the differences between two plants' figures `apart`, the simulated ones that pairing makes narrower.

    It usually does, but it cannot force rare events as a run of one plant can.
    """
    rows = [row for row, each in apart.items() if each.basis == "simulation" and each.value is not None and each.error]
    found = paired(plants, rows, runs, goal=goal)
    return {row: each for row, each in found.items() if each.high - each.low < apart[row].high - apart[row].low}


def is_often_down(figures: Mapping[Row, Figure]) -> bool:
    """Whether these show that plain runs, with no forcing, will meet enough stops."""
    return any(each.size > _SELDOM for row, each in figures.items() if "availability" in row.measure and each.value)


def reseeded(settings: Settings, stream: int) -> Settings:
    """The same settings, with random numbers that are independent of the seed's own."""
    return replace(settings, seed=((settings.seed or 0) + stream * 2**96) % 2**128)
