"""Small chains held as mappings, for rates that arrays cannot hold: symbols, fractions and long decimals.

Nothing is subtracted, so a figure keeps nearly all the digits of its arithmetic, however small it is.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeVar

State = TypeVar("State")
Rate = TypeVar("Rate")

Rates = list[dict[int, Decimal]]
"""For each state, its rate to each other. The chain starts in state 0."""

Vector = list[Decimal]

_ZERO, _ONE = Decimal(0), Decimal(1)
_FORGETTING = Decimal("1e-500")  # a rate of restarting too slow to show in any figure
_MOST_JUMPS = 2000  # expected over the horizon; with more, squaring is cheaper than stepping
_TERMS = 60  # about what one short series takes


def reached(onward: Callable[[State], Iterable[State]], start: State) -> set[State]:
    """The states that `start` leads to in any number of moves, and itself."""
    found, pending = {start}, [start]
    while pending:
        fresh = set(onward(pending.pop())) - found
        found |= fresh
        pending += fresh
    return found


def arrivals_of(moves: Sequence[Mapping[int, Rate]]) -> list[dict[int, Rate]]:
    """From `moves[source][target]` to the same rates by `[target][source]`."""
    found: list[dict[int, Rate]] = [{} for _ in moves]
    for source, own in enumerate(moves):
        for target, rate in own.items():
            found[target][source] = rate
    return found


def eliminate(
    exits: dict[int, dict[int, Any]],
    rewards: dict[int, list[Any]],
    kept: int,
    check: Callable[[Any], Any],
) -> None:
    """Take out, in place, every state of `exits` but one. A target that is not in `exits` is absorbing.

    Each hands its exits, and the `rewards` earned in it, to the states that lead to it. The state that makes the least
    fill goes first (Markowitz's rule). `check` sees each new value, and may raise if it has grown too large.
    Grassmann, Taksar and Heyman, Operations Research 33(5), 1985.
    """
    sources = {state: {other for other in exits if state in exits[other]} for state in exits if state != kept}
    while sources:
        gone = min(sources, key=lambda state: (len(sources[state]) * len(exits[state]), -state))
        onward, inward = exits.pop(gone), sources.pop(gone)
        leaving = check(sum(onward.values()))
        for source in inward:
            visits = check(exits[source].pop(gone) / leaving)
            pairs = zip(rewards[source], rewards[gone], strict=True)
            rewards[source] = [check(own + visits * more) for own, more in pairs]
            for target, rate in onward.items():
                if target != source:
                    exits[source][target] = check(exits[source].get(target, 0) + visits * rate)
        for target in onward.keys() & sources.keys():
            sources[target] = (sources[target] | inward) - {gone, target}


def earned_in_the_long_run(rates: Rates, rewards: Sequence[Vector]) -> Vector:
    """Each reward's total up to a far-off horizon, of mean 1e500. Their ratios hold for a reducible chain too."""
    exits = {state: {**line, -1: _FORGETTING} for state, line in enumerate(rates)}
    earned = {state: [each[state] for each in rewards] for state in exits}
    eliminate(exits, earned, 0, lambda value: value)
    return [each / exits[0][-1] for each in earned[0]]


def work_over_time(rates: Rates, times: Sequence[float]) -> float:
    """About how many multiplications `history` takes."""
    size, entries = len(rates), sum(map(len, rates)) + 4 * len(rates)
    jumps = float(_speed(rates)) * max(times)
    if jumps <= _MOST_JUMPS:
        return entries * (2 * jumps + _TERMS * len(times))
    return _TERMS * entries * (size + len(times)) + math.log2(jumps) * size**2 * (size + len(times))


def history(rates: Rates, rewards: Sequence[Sequence[Decimal]], times: Sequence[float]) -> list[Vector]:
    """For each of the rising times, each state's probability and then the integral of each reward so far.

    By uniformisation (Jensen, 1953), with the series cut at the precision of the current decimal context.
    """
    speed, size = _speed(rates), len(rates)
    # A reward is a further state, which gains what its sources earn and takes nothing from them.
    jumps = [
        {**line, state: speed - sum(line.values())} | {size + kind: each[state] for kind, each in enumerate(rewards)}
        for state, line in enumerate(rates)
    ] + [{size + kind: speed} for kind in range(len(rewards))]
    flow = _Flow([{target: rate for target, rate in line.items() if rate} for line in jumps], speed, Decimal(times[-1]))
    found, vector, now = [], _unit(0, len(jumps)), _ZERO
    for time in map(Decimal, times):
        vector, now = flow.advance(vector, time - now), time
        found.append(vector)
    return found


class _Flow:
    """Uniformisation, with a ladder of squared matrices to cross a stiff horizon."""

    def __init__(self, jumps: Rates, speed: Decimal, horizon: Decimal) -> None:
        self._jumps, self._speed = jumps, speed
        self._ladder: list[list[Vector]] = []
        if speed * horizon > _MOST_JUMPS:
            self._ladder.append([self._series(_unit(state, len(jumps)), _ONE) for state in range(len(jumps))])
            while 2 ** len(self._ladder) <= speed * horizon + 1:
                self._ladder.append([_product(line, self._ladder[-1]) for line in self._ladder[-1]])

    def advance(self, vector: Vector, duration: Decimal) -> Vector:
        expected = self._speed * duration
        whole = int(expected) if self._ladder else 0
        for rung, matrix in enumerate(self._ladder):
            if whole >> rung & 1:
                vector = _product(vector, matrix)
        return self._series(vector, expected - whole)

    def _series(self, vector: Vector, expected: Decimal) -> Vector:
        """The vector after a Poisson number of jumps, with this mean."""
        negligible, weight = Decimal(10) ** -decimal.getcontext().prec * min(expected, _ONE) ** 8, (-expected).exp()
        term = total = [weight * entry for entry in vector]
        count = 0
        while count < expected or weight > negligible:
            count += 1
            weight *= expected / count
            factor, following = expected / count / self._speed, [_ZERO] * len(term)
            for entry, line in zip(term, self._jumps, strict=True):
                if entry := entry * factor:
                    for target, rate in line.items():
                        following[target] += entry * rate
            term, total = following, [old + new for old, new in zip(total, following, strict=True)]
        return total


def _speed(rates: Rates) -> Decimal:
    """Above every state's rate of leaving, so that the rate of staying loses no digits."""
    return Decimal("1.1") * max(sum(line.values(), _ZERO) for line in rates) or _ONE


def _unit(state: int, size: int) -> Vector:
    return [_ONE if other == state else _ZERO for other in range(size)]


def _product(vector: Vector, matrix: list[Vector]) -> Vector:
    return [dot(vector, column) for column in zip(*matrix, strict=True)]


def dot(first: Sequence[Decimal], second: Sequence[Decimal]) -> Decimal:
    """Over the length of the shorter."""
    return sum(map(Decimal.__mul__, first, second), _ZERO)
