"""What a plant would lack of its demand at each of some capacities, which rise from DOWN. These are the payoffs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from markovail.model import Plant
from markovail.simulation.structural.dates import asked_at
from markovail.simulation.structural.outputs import DOWN
from markovail.simulation.task import NEARLY_FULL, SAME_INSTANT


class Shortfalls(NamedTuple):
    """Each has a first axis for the capacities."""

    down: np.ndarray  # whether the plant is down
    lost: np.ndarray  # the share of the peak that it lacks
    stops: np.ndarray  # those that steps up in demand make


def at_instants(plant: Plant, levels: np.ndarray, times: Sequence[float]) -> Shortfalls:
    asked, levels = np.array([asked_at(plant, time) for time in times]), levels[:, None]
    is_short = levels < NEARLY_FULL * asked
    lost = is_short * (asked - np.maximum(levels, 0))
    return Shortfalls(1.0 * np.where(plant.up_when == "demand_met", is_short, levels == DOWN), lost, 0 * lost)


def in_spans(plant: Plant, levels: np.ndarray, ends: Sequence[float]) -> Shortfalls:
    """For each unit of time in the spans from 0 to these ends."""
    if plant.profile is None:
        return at_instants(plant, levels, ends)
    lengths = np.diff(ends, prepend=0.0)
    totals = np.diff(np.stack([_until(plant, levels, end) for end in (0.0, *ends)], axis=-1))
    return Shortfalls(*np.maximum(totals, 0.0) / np.where(lengths, lengths, 1))


def in_the_long_run(plant: Plant, levels: np.ndarray) -> Shortfalls:
    return Shortfalls(*(each[:, 0] for each in in_spans(plant, levels, [plant.profile.every if plant.profile else 1])))


def _until(plant: Plant, levels: np.ndarray, time: float) -> np.ndarray:
    """The totals over [0, time]."""
    profile = plant.profile
    assert profile is not None
    starts, asked = np.array(profile.starts), np.array(profile.shares)
    turns, phase = divmod(time * (1 + SAME_INSTANT), profile.every)
    lengths = np.diff(starts, append=profile.every)
    spent = turns * lengths + np.clip(time - turns * profile.every - starts, 0, lengths)
    steps = turns + ((starts <= phase) & (starts > 0))
    short = np.searchsorted(levels, NEARLY_FULL * asked)  # so many of the capacities fall short in each step

    def while_short(amounts: np.ndarray, limits: np.ndarray = short) -> np.ndarray:
        return np.bincount(limits, amounts, len(levels) + 1)[::-1].cumsum()[::-1][1:]

    lost = while_short(spent * asked) - np.maximum(levels, 0) * while_short(spent)
    if plant.up_when == "structure":
        return np.array([time * (levels == DOWN), lost, 0 * lost])
    return np.array(
        [while_short(spent), lost, while_short(steps) - while_short(steps, np.minimum(short, np.roll(short, 1)))]
    )
