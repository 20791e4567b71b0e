"""A small chain over time, by repeated squaring of its matrix of transition probabilities.

The first step is a series of non-negative terms, and each square is a sum of products, so nothing is subtracted and
tiny entries keep their digits. Scaling each row back to a sum of 1 stops rounding errors from doubling with each
square. The work grows with the logarithm of rate times horizon, so stiffness costs next to nothing.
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

    # A time is so many whole steps, written in binary, and a rest.
    rests = np.fmod(times, step)
    wholes = (times - rests) / step
    where, earned = _within_step(jump, paid, speed, rests)
    if wholes.any():
        moved, gained = _one_step(jump, paid, speed, step)
        settled = False
        while True:
            odd = np.fmod(wholes, 2) == 1
            if odd.any():
                earned[odd] += where[odd] @ gained
                where[odd] = where[odd] @ moved
            wholes = np.floor(wholes / 2)
            if not wholes.any():
                break
            gained = gained + moved @ gained
            if not settled:
                moved, settled = _squared(moved)
    return where @ paid, earned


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
