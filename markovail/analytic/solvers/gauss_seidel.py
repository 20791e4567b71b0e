"""Rounds of an iteration towards a chain's long run. None of them subtracts."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from markovail.analytic.solvers.arrays import Floats, Ints, Rates
from markovail.analytic.solvers.gth import eliminate_dense, without_diagonal

FLOOR = 1e-280  # smaller probabilities are held here
SWEEPS = 4  # in a round
DAMPING = 0.01  # the share of its old value that a state keeps, so that the sweeps cannot cycle
COARSEST = 300  # states


def blocks_of(rates: Rates, divisors: Floats) -> list[tuple[slice, Any]]:
    """The rates into each block of states, over those states' `divisors`, for Gauss-Seidel by blocks.

    Neighbours in breadth-first order seldom lead to each other, so little is lost by updating them together.
    """
    size, inflow = rates.shape[0], rates.T
    blocks = []
    start = 0
    while start < size:
        rows = slice(start, min(size, start + 1 + min(start // 3, size // 40)))
        block = inflow[rows]
        block.data /= np.repeat(divisors[rows], np.diff(block.indptr))
        blocks.append((rows, block))
        start = rows.stop
    return blocks


class Sweeper:
    """Damped Gauss-Seidel."""

    def __init__(self, rates: Rates) -> None:
        self._blocks = blocks_of(rates, np.maximum(rates.sum(axis=1), FLOOR) / (1 - DAMPING))

    def sweep(self, weights: Floats) -> Floats:
        """One round. `weights` is overwritten."""
        for rows, block in self._blocks * SWEEPS:
            inflow = block @ weights
            weights[rows] *= DAMPING
            weights[rows] += inflow
        return np.maximum(weights / weights.sum(), FLOOR)


class Multilevel:
    """For stiff chains: sweeps settle each basin, and a smaller chain balances the basins against each other.

    This is multilevel aggregation (Horton and Leutenegger, 1994). A basin holds each of its states' likeliest
    successors and only one cycle of them, so it never spans a gap that the chain seldom crosses.
    """

    def __init__(self, rates: Rates, sweeper: Sweeper) -> None:
        size = rates.shape[0]
        self._sweeper = sweeper
        self._count, self._basins = _basins(rates)
        self._into_basins = (rates @ sparse.csr_array((np.ones(size), self._basins, np.arange(size + 1)))).tocsr()

    def cycle(self, weights: Floats) -> Floats:
        """One round. `weights` is overwritten."""
        weights = self._sweeper.sweep(weights)
        totals = np.bincount(self._basins, weights, self._count).astype(float)
        within = weights / totals[self._basins]
        gather = sparse.csc_array((within, self._basins, np.arange(len(weights) + 1))).tocsr()
        coarse = without_diagonal(gather @ self._into_basins)
        if self._count <= COARSEST:
            totals = eliminate_dense(coarse.toarray())
        elif self._count < len(weights):
            totals = Multilevel(coarse, Sweeper(coarse)).cycle(totals)
        return self._sweeper.sweep(np.maximum(within * totals[self._basins], FLOOR))


def _basins(rates: Rates) -> tuple[int, Ints]:
    size = rates.shape[0]
    entries = rates.tocoo(copy=False)
    fastest = np.zeros(size)
    np.maximum.at(fastest, entries.row, entries.data)
    likeliest = entries.data == fastest[entries.row]
    successor = np.arange(size)
    successor[entries.row[likeliest]] = entries.col[likeliest]
    return csgraph.connected_components(sparse.csr_array((np.ones(size), successor, np.arange(size + 1)), rates.shape))
