"""Long-run availability and MTTF of a small chain by taking out its states one at a time, in any arithmetic.

The steps are those of Grassmann, Taksar and Heyman (1985). Nothing is subtracted, so a formula made this way also keeps
its precision when numbers are put in.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from typing import Any

from markovail.studies.moves import reached

Rates = Mapping[int, Mapping[int, Any]]
"""For each state, the rate to each other state that it leads to."""

Check = Callable[[Any], Any]
"""Hands back a value, or raises if it has grown too large."""

_DOWN = -1


def mttf(rates: Rates, initial: int, up: Collection[int], check: Check) -> Any:
    """For a chain that starts up and is sure to stop."""
    working = reached({state: rates[state] if state in up else {} for state in rates}, initial) & set(up)
    exits = {state: _merged(rates[state], lambda target: target if target in up else _DOWN) for state in working}
    times = {state: [1] for state in working}
    _eliminate(exits, times, initial, check)
    return check(times[initial][0] / exits[initial][_DOWN])


def availability(rates: Rates, initial: int, up: Collection[int], check: Check) -> Any:
    """That of each closed class, weighted by the chance of ending in it."""
    reach = {state: reached(rates, state) for state in reached(rates, initial)}
    root = {state: min(found) for state, found in reach.items() if all(state in reach[other] for other in found)}
    shares = {first: _class_availability(rates, reach[first], up, check) for first in sorted(set(root.values()))}
    if len(shares) == 1:
        return next(iter(shares.values()))
    exits = {state: _merged(rates[state], lambda to: root.get(to, to)) for state in reach if state not in root}
    _eliminate(exits, {state: [] for state in exits}, initial, check)
    return check(sum(rate * shares[first] for first, rate in exits[initial].items()) / sum(exits[initial].values()))


def balanced_availability(rates: Rates, initial: int, up: Collection[int], check: Check) -> Any:
    """The product form that papers give, if the flows between every two states balance; otherwise None."""
    weights: dict[int, Any] = {initial: Fraction(1)}
    for state in (order := [initial]):
        for target, rate in rates[state].items():
            if state not in rates[target]:
                return None
            weight = check(weights[state] * rate / rates[target][state])
            if target not in weights:
                weights[target] = weight
                order.append(target)
            elif weights[target] != weight:
                return None
    return check(sum(weight for state, weight in weights.items() if state in up) / sum(weights.values()))


def _class_availability(rates: Rates, states: set[int], up: Collection[int], check: Check) -> Any:
    if not (working := states & set(up)) or working == states:
        return int(bool(working))
    first = min(working)
    times = {state: [int(state in up), int(state not in up)] for state in states}
    _eliminate({state: dict(rates[state]) for state in states}, times, first, check)
    time_up, time_down = times[first]
    return check(time_up / (time_up + time_down))


def _eliminate(exits: dict[int, dict[int, Any]], times: dict[int, list[Any]], kept: int, check: Check) -> None:
    """Take out every state but one. Each hands its exits, and the time spent in it, to the states that lead to it."""
    while len(exits) > 1:
        sources = {state: [other for other in exits if state in exits[other]] for state in exits if state != kept}
        gone = min(sources, key=lambda state: (len(sources[state]) * len(exits[state]), -state))
        onward = exits.pop(gone)
        leaving = check(sum(onward.values()))
        for source in sources[gone]:
            visits = check(exits[source].pop(gone) / leaving)
            times[source] = [check(own + visits * time) for own, time in zip(times[source], times[gone], strict=True)]
            for target, rate in onward.items():
                if target != source:
                    exits[source][target] = check(exits[source].get(target, 0) + visits * rate)


def _merged(exits: Mapping[int, Any], rename: Callable[[int], int]) -> dict[int, Any]:
    merged: dict[int, Any] = {}
    for target, rate in exits.items():
        merged[rename(target)] = merged.get(rename(target), 0) + rate
    return merged
