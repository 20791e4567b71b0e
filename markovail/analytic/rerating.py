"""What changes of rates do to the long run of a plant whose chain is too large, all on one set of its likely states.

Bounds on each changed plant are wider than most gains. On the same states, what is left out is much the same before and
after, and so nearly cancels. The error is estimated as the difference that far fewer states make. The reference plant
`packaging-hall` cannot be ranked beyond its first ten subsystems without this.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import TypeVar

import numpy as np

from markovail.analytic.methods import bounded
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.stationary import fate_among
from markovail.analytic.statespace.likely import LikelyStates
from markovail.analytic.statespace.rules import translate
from markovail.model import Figure, Plant, Row

Key = TypeVar("Key", bound=Hashable)

_LOSSES = {"steady_availability": "down", "steady_unavailability": "down", "steady_throughput": "shortfall"}
_MOST_SOLVED = 700_000  # states, over all the changes: a few seconds
_SETTLED = 0.05  # of the plant's loss: the most by which the two sets of states may differ
_FEWER = 100  # times the least flow, for the rougher set of states


def gains(plant: Plant, row: Row, changed: Mapping[Key, Plant], max_states: int) -> dict[Key, Figure]:
    """By how much less each changed plant loses. It may differ only in its rates, or in subsystems that never fail.

    Empty if the states that can be afforded do not settle the plant's own loss.
    """
    changed = {key: each for key, each in changed.items() if each.common_causes == plant.common_causes}
    if not (changed and row.measure in _LOSSES and bounded.METHOD.applies(plant, [row])):
        return {}
    try:
        rough, close = _losses(plant, changed.values(), _LOSSES[row.measure], max_states)
    except OutOfReach:
        return {}
    if not abs(close[0] - rough[0]) < _SETTLED * close[0]:
        return {}
    found = close[0] - close[1:]
    errors = np.abs(found - (rough[0] - rough[1:]))
    return {
        key: Figure(gain, basis="fitted", below=error, above=error)
        for key, gain, error in zip(changed, found.tolist(), errors.tolist(), strict=True)
    }


def _losses(plant: Plant, changed: Collection[Plant], reward: str, max_states: int) -> Iterator[Floats]:
    """Of the plant and then of each changed one: on far fewer states, and then on the most that can be afforded."""
    likely, least = LikelyStates(plant, min(max_states, _MOST_SOLVED // len(changed))), math.inf
    with contextlib.suppress(OutOfReach):
        for flow in bounded.FIRST_FLOW / _FEWER * 0.1 ** np.arange(10):
            likely.explore(flow)
            least = flow
    if math.isinf(least):
        raise OutOfReach("even the likeliest states are too many")
    numbers = [translate(each)[1] for each in (plant, *changed)]
    for flow in (_FEWER * least, least):
        lost = likely.explore(flow).rewards[reward]
        yield np.array([fate_among(likely.rates_for(each)).probabilities @ lost for each in numbers])
