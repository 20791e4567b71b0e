"""A small chain solved in decimal arithmetic, to as many digits as the current context has.

No digits cancel here, so every figure keeps nearly all those digits, however small it is.
"""

from __future__ import annotations

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal

Rates = list[dict[int, Decimal]]
"""For each state, its rate to each other. The chain starts in state 0."""

Vector = list[Decimal]

_ZERO, _ONE = Decimal(0), Decimal(1)
_FORGETTING = Decimal("1e-500")  # a rate of restarting too slow to show in any figure
_MOST_JUMPS = 2000  # expected over the horizon; with more, squaring is cheaper than stepping
_TERMS = 60  # about what one short series takes


def time_spent(rates: Rates) -> Vector:
    """The mean time in each state up to a far-off horizon, of mean 1e500.

    Its shares are the long run from state 0, also for a reducible chain. The method is that of Grassmann, Taksar and
    Heyman (1985): states are eliminated from the last, and their rates are passed on.
    """
    out = [dict(line) for line in rates]
    leak = [_FORGETTING] * len(out)
    inflows: list[dict[int, Decimal]] = [{} for _ in out]
    for state in reversed(range(1, len(out))):
        total = sum(out[state].values(), leak[state])
        for source in range(state):
            if rate := out[source].pop(state, None):
                share = inflows[state][source] = rate / total
                leak[source] += share * leak[state]
                for target, onward in out[state].items():
                    if target != source:
                        out[source][target] = out[source].get(target, _ZERO) + share * onward
    spent = [1 / leak[0]]
    for inflow in inflows[1:]:
        spent.append(sum((spent[source] * share for source, share in inflow.items()), _ZERO))
    return spent


def work_over_time(rates: Rates, times: Sequence[float]) -> float:
    """About how many multiplications `history` takes."""
    size, entries = len(rates), sum(map(len, rates)) + 4 * len(rates)
    jumps = float(_speed(rates)) * max(times)
    if jumps <= _MOST_JUMPS:
        return entries * (2 * jumps + _TERMS * len(times))
    return _TERMS * entries * (size + len(times)) + math.log2(jumps) * size**2 * (size + len(times))


def history(rates: Rates, rewards: Sequence[Sequence[Decimal]], times: Sequence[float]) -> list[Vector]:
    """For each of the rising times, each state's probability and then the integral of each reward so far."""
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
