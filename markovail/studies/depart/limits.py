"""The search for the size of a departure from which the Markov figure stops holding."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from markovail.studies.depart.results import Limit, Outcome

CLOSE = 1.01
"""Two sizes within this ratio are one limit."""


def bracket(rungs: Sequence[float], start: float, outcome_at: Callable[[float], Outcome]) -> Limit:
    """Go up the rungs from `start` to one that fails, then down from there to one that holds.

    It is taken that the effect grows with the size, so rungs beyond these two are not tried.
    """
    first = rungs.index(start)
    top = next((at for at in range(first, len(rungs)) if outcome_at(rungs[at]) == "does_not_hold"), len(rungs) - 1)
    fails_from = None
    for size in reversed(rungs[: top + 1]):
        if (outcome := outcome_at(size)) == "holds":
            return Limit(size, fails_from)
        if outcome == "does_not_hold":
            fails_from = size
    return Limit(None, fails_from)


def narrowed(limit: Limit, outcome_at: Callable[[float], Outcome]) -> Limit:
    """Bisect a bracket, for a departure that grows with its size and is solved exactly at any."""
    holds, fails = limit.holds_to, limit.fails_from
    while holds and fails and fails > CLOSE * holds:
        middle = math.sqrt(holds * fails)
        if (outcome := outcome_at(middle)) == "inconclusive":
            break
        holds, fails = (middle, fails) if outcome == "holds" else (holds, middle)
    return Limit(holds, fails)
