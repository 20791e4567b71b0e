"""The long run of a large irreducible chain, by Gauss-Seidel sweeps with no subtraction.

A small change from sweep to sweep proves little, since a stiff chain can creep. So two unlike guesses are iterated
side by side, and the answer stands only once they agree on every state to a relative 1e-10. Where sweeps alone are
slow, groups of states that the chain seldom leaves are balanced against each other on a smaller chain, in the manner
of Horton and Leutenegger (1994).
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from markovail.analytic.arrays import Floats, Ints, Rates
from markovail.analytic.elimination import eliminate_dense, without_diagonal
from markovail.analytic.limits import OutOfReach

AGREEMENT = 1e-10
POLISH = 1e-13  # sought while it comes cheaply, so that figures are smooth in the parameters
FLOOR = 1e-280  # smaller probabilities are held here, and not compared
SWEEPS = 10  # between two looks at the gap
DAMPING = 0.05  # the share of its old value that a state keeps, so that the sweeps cannot cycle
COARSEST = 200
MOST_WORK = 3e10  # transitions visited
LEAST_ROUNDS, MOST_ROUNDS = 100, 2000


def iterate(rates: Rates) -> Floats:
    """The stationary probabilities. Raises `OutOfReach` if they do not converge."""
    size = rates.shape[0]
    sweeper = _Sweeper(rates)
    scatter = np.exp(-10 * np.random.default_rng(0).random(size)) / np.arange(1, size + 1)
    guesses = np.column_stack([np.ones(size), scatter])
    gap, slow = math.inf, False
    for round_ in range(int(np.clip(MOST_WORK / (4 * SWEEPS * rates.nnz), LEAST_ROUNDS, MOST_ROUNDS))):
        if slow:
            guesses = np.column_stack([_rebalanced(rates, guess) for guess in guesses.T])
        before = guesses[:, 0].copy()
        guesses = sweeper.sweep(guesses, SWEEPS)
        last, gap = gap, _gap(guesses[:, 0], guesses[:, 1])
        if max(gap, _gap(guesses[:, 0], before) / 100) < AGREEMENT and (gap < POLISH or gap > last / 2):
            return guesses[:, 0].copy()
        slow = slow or (round_ >= 3 and gap > 0.7 * last)
    raise OutOfReach(
        f"The iteration for the long run did not converge on this chain of {size:,} states: two starting guesses "
        f"still differ by a relative {gap:.1g}. Use `markovail simulate`."
    )


def _gap(one: Floats, other: Floats) -> float:
    """The largest logarithm of a ratio between the two."""
    ratios = (one + 1e15 * FLOOR) / (other + 1e15 * FLOOR)
    return max(math.log(ratios.max()), -math.log(ratios.min()))


class _Sweeper:
    """Sweeps by blocks of states. Neighbours in breadth-first order seldom lead to each other, so little is lost."""

    def __init__(self, rates: Rates) -> None:
        size = rates.shape[0]
        inflow, exits = rates.T, np.maximum(rates.sum(axis=1), FLOOR)
        self._blocks = []
        start = 0
        while start < size:
            rows = slice(start, min(size, start + 1 + min(start // 3, size // 40)))
            block = inflow[rows]
            block.data *= np.repeat((1 - DAMPING) / exits[rows], np.diff(block.indptr))
            self._blocks.append((rows, block))
            start = rows.stop

    def sweep(self, weights: Floats, times: int) -> Floats:
        for _ in range(times):
            for rows, block in self._blocks:
                inflow = block @ weights
                weights[rows] *= DAMPING
                weights[rows] += inflow
        return np.maximum(weights / weights.sum(axis=0), FLOOR)


def _rebalanced(rates: Rates, weights: Floats) -> Floats:
    """The weights with each basin's total corrected, and their proportions within a basin kept."""
    size = len(weights)
    count, basins = _basins(rates)
    if count == 1:
        return weights
    totals = np.bincount(basins, weights, count).astype(float)
    within = weights / totals[basins]
    gather = sparse.csr_array((within, (basins, np.arange(size))), (count, size))
    spread = sparse.csc_array((np.ones(size), (np.arange(size), basins)), (size, count))
    coarse = without_diagonal(gather @ (rates @ spread))
    if count <= COARSEST:
        totals = eliminate_dense(coarse.toarray())
    elif count < size:
        sweeper = _Sweeper(coarse)
        totals = sweeper.sweep(_rebalanced(coarse, sweeper.sweep(totals, SWEEPS)), SWEEPS)
    return np.maximum(within * totals[basins], FLOOR)


def _basins(rates: Rates) -> tuple[int, Ints]:
    """Groups in which each state is with its likeliest successor, so that no group spans a seldom-crossed gap."""
    size = rates.shape[0]
    entries = rates.tocoo(copy=False)
    fastest = np.zeros(size)
    np.maximum.at(fastest, entries.row, entries.data)
    likeliest = entries.data == fastest[entries.row]
    successor = np.arange(size)
    successor[entries.row[likeliest]] = entries.col[likeliest]
    return csgraph.connected_components(sparse.csr_array((np.ones(size), (np.arange(size), successor)), rates.shape))
