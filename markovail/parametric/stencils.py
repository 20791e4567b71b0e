"""Difference quotients for simulation, whose steps must be long enough for the change to stand out from the noise."""

from __future__ import annotations

import math
from typing import NamedTuple

from markovail.model import Plant
from markovail.parametric.variables import Variables, numbers_in

STEP = 0.1
"""As a share of the parameter."""

# Weights by multiples of the step, in order of preference. Their own errors go as the step to the 4th, 3rd and 3rd.
_WEIGHTS = (
    {-2: 1 / 12, -1: -8 / 12, 1: 8 / 12, 2: -1 / 12},
    {0: -11 / 6, 1: 3, 2: -3 / 2, 3: 1 / 3},
    {0: 11 / 6, -1: -3, -2: 3 / 2, -3: -1 / 3},
)
_LENGTHS = frozenset({"value", "low", "first", "length"})
_NUDGE = 1e-9


class Stencil(NamedTuple):
    """The derivative is close to the sum of each weight times the figure of its plant."""

    plants: tuple[Plant, ...]
    weights: tuple[float, ...]


def stencil(variables: Variables, name: str, share: float = STEP) -> Stencil | None:
    """Central if there is room, and otherwise from one side. None if no nearby value is allowed."""
    at = variables.values[name]
    longest = share * (abs(at) or _scale_at_zero(variables, name))
    for step in (longest, longest / 4, longest / 16):
        for weights in _WEIGHTS:
            plants = [variables.plant_if_allowed(name, at + multiple * step) for multiple in weights]
            if None not in plants:
                return Stencil(tuple(filter(None, plants)), tuple(weight / step for weight in weights.values()))
    return None


def _scale_at_zero(variables: Variables, name: str) -> float:
    """A parameter of 0 has no size of its own: take the plant's slowest rate or shortest length, or a share's 1."""
    plant = variables.scenario.plant
    before = numbers_in(plant)
    nudged = variables.plant_if_allowed(name, _NUDGE) or variables.plant_if_allowed(name, -_NUDGE) or plant
    means = [law.mean for _, law in plant.laws() if 0 < law.mean < math.inf] or [1.0]
    scales = []
    for path, value in numbers_in(nudged).items():
        if slope := abs(value - before.get(path, value)) / _NUDGE:
            usual = 1 / max(means) if path[-1] == "rate" else min(means) if path[-1] in _LENGTHS else 1.0
            scales.append((before[path] or usual) / slope)
    return min(scales, default=1.0)
