"""The chain for a study that can take fewer states than the exact side."""

from __future__ import annotations

from markovail import analytic
from markovail.errors import InputError
from markovail.model import Plant


def capped_chain(plant: Plant, most: int, max_states: int, refusal: InputError) -> analytic.Chain:
    """Past the study's own `most`, raises its `refusal`, since to raise --max-states would not help."""
    if max_states < most:
        return analytic.build_chain(plant, max_states=max_states)
    if chain := analytic.small_chain(plant, most):
        return chain
    raise refusal
