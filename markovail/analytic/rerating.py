"""What changes of rates do to the long run of a plant whose chain is too large, all on one set of its likely states.

Bounds on each changed plant are wider than most gains. On the same states, what is left out is much the same before and
after, and so nearly cancels. The error is estimated as the difference that far fewer states make. The reference plant
`packaging-hall` cannot be ranked beyond its first ten subsystems without this.
"""

from __future__ import annotations

import contextlib
from collections.abc import Hashable, Mapping
from typing import TypeVar

import numpy as np

from markovail.analytic.methods import bounded
from markovail.analytic.solvers import OutOfReach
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
    likely, flows = LikelyStates(plant, min(max_states, _MOST_SOLVED // len(changed))), []
    with contextlib.suppress(OutOfReach):
        for flow in bounded.FIRST_FLOW * 0.1 ** np.arange(12):
            likely.explore(flow)
            flows.append(flow)
    if not flows or _FEWER * flows[-1] > flows[0]:
        return {}
    numbers, losses = [translate(each)[1] for each in (plant, *changed.values())], []
    try:
        for flow in (_FEWER * flows[-1], flows[-1]):
            lost = likely.explore(flow).rewards[_LOSSES[row.measure]]
            losses.append(np.array([fate_among(likely.rates_for(each)).probabilities @ lost for each in numbers]))
    except OutOfReach:
        return {}
    rough, close = (each[0] - each[1:] for each in losses)
    if not abs(losses[1][0] - losses[0][0]) < _SETTLED * losses[1][0]:
        return {}
    found = zip(changed, close.tolist(), np.abs(close - rough).tolist(), strict=True)
    return {key: Figure(gain, basis="fitted", below=error, above=error) for key, gain, error in found}
