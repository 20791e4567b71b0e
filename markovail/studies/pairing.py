"""Differences between two plants, on common random numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from markovail import simulation
from markovail.model import Figure, Plant, Row
from markovail.parametric.runs import Runs
from markovail.simulation import Settings


def paired_differences(one: Plant, other: Plant, apart: Mapping[Row, Figure], runs: Runs) -> dict[Row, Figure]:
    """Of one plant less the other, those that pairing makes narrower than the simulated differences `apart`.

    It usually does, but it cannot force rare events as a run of one plant can.
    """
    rows = [row for row, each in apart.items() if each.basis == "simulation" and each.value is not None and each.error]
    if not rows:
        return {}
    run = runs.add(simulation.contrast([one, other], [1, -1], rows, reseeded(runs.each, 1)))
    paired = {row: run.estimates[row].figure() for row in rows}
    return {row: each for row, each in paired.items() if each.high - each.low < apart[row].high - apart[row].low}


def reseeded(settings: Settings, stream: int) -> Settings:
    """The same settings, with random numbers that are independent of the seed's own."""
    return replace(settings, seed=((settings.seed or 0) + stream * 2**96) % 2**128)
