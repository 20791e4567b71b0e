"""A small chain over time, by repeated squaring of its matrix of transition probabilities.

The first step is a series of non-negative terms, and each square is a sum of products, so nothing is subtracted and
tiny entries keep their digits. Scaling each row back to a sum of 1 stops rounding errors from doubling with each
square. The work grows with the logarithm of rate times horizon, so stiffness costs next to nothing.
Moler and Van Loan, SIAM Review 45(1), 2003, on scaling and squaring.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse, special

from markovail.analytic.solvers.arrays import Floats, Rates

MOST_TERMS = 170  # 1/170! is the last that floating point holds
ROUNDING = 2.0**-54


def by_squaring(rates: Rates, leak: Floats, rewards: Floats | None, times: Floats) -> tuple[Floats, Floats]:
    """As `transient.propagate`."""
    jump, paid, speed, step = _uniformised(rates, leak, rewards)

    # A time is so many whole steps, written in binary, and a rest.
    rests = np.fmod(times, step)
    wholes = (times - rests) / step
    where, earned = _within_step(jump, paid, speed, rests)
    if wholes.any():
        where, gained = Powers(*_one_step(jump, paid, speed, step), keep=False).advance(where, wholes)
        earned += gained
    return where @ paid, earned


class Squares:
    """As `by_squaring`, from any start and as often as asked. What leaks is in one more state, the last."""

    def __init__(self, rates: Rates, leak: Floats, rewards: Floats) -> None:
        jump, self.rewards, self._speed, self._step = _uniformised(rates, leak, rewards)
        self._jump = sparse.csr_array(jump) if len(jump) > 100 else jump
        self._steps = Powers(*_one_step(jump, self.rewards, self._speed, self._step))

    def advance(self, where: Floats, times: Floats) -> tuple[Floats, Floats]:
        """Where each row of chances is after its own time, and what it has earned."""
        rests = np.fmod(times, self._step)
        means = self._speed * rests[:, None]
        weights = np.exp(-means)
        moved = weights * where
        earned, paid = np.zeros((2, len(where), self.rewards.shape[1]))
        for count in range(1, MOST_TERMS):
            paid += where @ self.rewards  # in all the states before this jump
            where, weights = where @ self._jump, weights * means / count
            moved += (term := weights * where)
            earned += weights * paid
            if not count % 4 and (term <= ROUNDING * moved).all():
                break
        moved, gained = self._steps.advance(moved, (times - rests) / self._step)
        return moved, gained + earned / self._speed


class Powers:
    """A discrete chain over any number of steps, from one step's chances and earnings. It may `keep` its squares."""

    def __init__(self, moved: Floats, gained: Floats, keep: bool = True) -> None:
        self._squares, self._keep = [(moved, gained, False)], keep

    def advance(self, where: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """Where each row of chances is after its own count of steps, and what it has earned."""
        where, earned = where.copy(), np.zeros((len(where), self._squares[0][1].shape[1]))
        moved, gained, settled = self._squares[0]
        for bit in range(int(counts.max(initial=0)).bit_length()):
            if bit < len(self._squares):
                moved, gained, settled = self._squares[bit]
            else:
                gained = gained + moved @ gained
                moved, settled = (moved, True) if settled else _squared(moved)
                self._squares += [(moved, gained, settled)] if self._keep else []
            if (odd := np.fmod(counts, 2) == 1).any():
                earned[odd] += where[odd] @ gained
                where[odd] = where[odd] @ moved
            counts = np.floor(counts / 2)
        return where, earned


def _uniformised(rates: Rates, leak: Floats, rewards: Floats | None) -> tuple[Floats, Floats, float, float]:
    """The chances of one jump, the rewards, the rate of jumps, and a step in which half a jump is expected."""
    size = len(leak)
    jump = np.zeros((size + 1, size + 1))  # what leaks is kept in one more state, so that rows sum to 1
    jump[:size, :size], jump[:size, size] = rates.toarray(), leak
    exits = jump.sum(axis=1)
    step = 2.0 ** -math.ceil(math.log2(4 * exits.max())) if exits.any() else 1.0
    speed = 0.5 / step
    jump /= speed
    jump[np.diag_indices(size + 1)] = 1 - exits / speed
    paid = np.vstack(
        [np.eye(size) if rewards is None else rewards, np.zeros(size if rewards is None else rewards.shape[1])]
    )
    return jump, paid, speed, step


def _within_step(jump: Floats, paid: Floats, speed: float, times: Floats) -> tuple[Floats, Floats]:
    """Where the chain is at each of these short times, and what it has earned."""
    visits = np.zeros((MOST_TERMS, len(jump)))
    visits[0, 0] = 1
    total, weight = visits[0].copy(), 1.0
    for count in range(1, MOST_TERMS):
        visits[count] = visits[count - 1] @ jump
        weight *= 0.5 / count
        total += weight * visits[count]
        if (weight * visits[count] <= ROUNDING * total).all():
            break
    visits = visits[: count + 1]
    means = speed * times[:, None]
    weights = np.exp(-means) * np.cumprod(np.hstack([np.ones_like(means), means / np.arange(1, count + 2)]), axis=1)
    later = np.cumsum(weights[:, :0:-1], axis=1)[:, ::-1]  # the chance of more jumps than each count
    return weights[:, :-1] @ visits, later @ (visits @ paid) / speed


def _one_step(jump: Floats, paid: Floats, speed: float, step: float) -> tuple[Floats, Floats]:
    """The transition probabilities over one step, and what is earned in it from each state."""
    factor = sparse.csr_array(jump) if len(jump) > 100 else jump
    mean = speed * step
    power, weight = np.eye(len(jump)), math.exp(-mean)
    moved, gained, reward = weight * power, special.pdtrc(0, mean) * paid, paid
    for count in range(1, MOST_TERMS):
        power, reward, weight = factor @ power, factor @ reward, weight * mean / count
        term = weight * power
        moved += term
        gained += special.pdtrc(count, mean) * reward
        if (term <= ROUNDING * moved).all():
            break
    return moved / moved.sum(axis=1, keepdims=True), gained / speed


def _squared(moved: Floats) -> tuple[Floats, bool]:
    """The square, and whether it is the same but for rounding, as all later squares then are."""
    square = moved @ moved
    square /= square.sum(axis=1, keepdims=True)
    square[square < 1e-305] = 0  # processors are slow on numbers near underflow
    return square, bool((np.abs(square - moved) <= 16 * ROUNDING * square).all())
