"""The long run of an irreducible chain by eliminating states, with no subtraction.

A state is removed by passing its inflow on to where it leads, and its total rate is taken as the sum of its rates,
never from the diagonal. Every probability keeps its relative precision, however stiff the chain.
Grassmann, Taksar and Heyman, Operations Research 33(5), 1985.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from markovail.analytic.solvers.arrays import Flags, Floats, Rates

BLOCK = 64
TINY = 1e-290  # stands in for a total rate that has underflowed


def eliminate_dense(rates: Floats) -> Floats:
    """The stationary probabilities. `rates` is overwritten, and its diagonal is ignored."""
    size = len(rates)
    exits = np.ones(size)
    for end in range(size, 1, -BLOCK):
        start = max(1, end - BLOCK)
        # Each state first takes on what the block's earlier removals left it; the rest of the chain does so at once.
        for state in range(end - 1, start - 1, -1):
            gone = slice(state + 1, end)
            rates[state, :state] += rates[state, gone] @ rates[gone, :state]
            rates[:state, state] += rates[:state, gone] @ rates[gone, state]
            exits[state] = max(rates[state, :state].sum(), TINY)
            rates[state, :state] /= exits[state]
        rates[:start, :start] += rates[:start, start:end] @ rates[start:end, :start]
    weights = np.zeros(size)
    weights[0] = 1
    for state in range(1, size):
        inflow = weights[:state] @ rates[:state, state]
        if inflow > exits[state]:  # keep the largest weight at 1, since ratios can pass the range of floating point
            weights[:state] *= exits[state] / inflow
            weights[state] = 1
        else:
            weights[state] = inflow / exits[state]
    return weights / weights.sum()


def thinned(rates: Rates, goal: int) -> tuple[Rates, Callable[[Floats], Floats]]:
    """A smaller chain, down to `goal` states while it stays sparse, and the way from its long run to this one's.

    Each round removes states of which no two are neighbours. A long thin chain, on which iteration is at its
    slowest, shrinks by a constant share each round.
    """
    rounds = []
    most_transitions = 8 * rates.nnz
    while rates.shape[0] > goal and rates.nnz <= most_transitions:
        exits = rates.sum(axis=1)
        gone = _far_apart(rates) & (exits > TINY)
        if gone.sum() < len(gone) / 50:
            break
        from_kept = rates.tocsr()[~gone]
        into_gone = from_kept[:, gone]
        onward = sparse.diags_array(1 / exits[gone]) @ rates.tocsr()[gone][:, ~gone]
        rates = without_diagonal(from_kept[:, ~gone] + into_gone @ onward)
        rounds.append((gone, into_gone, exits[gone]))

    def restore(weights: Floats) -> Floats:
        for gone, into_gone, exits in reversed(rounds):
            full = np.empty(len(gone))
            full[~gone], full[gone] = weights, (weights @ into_gone) / exits
            weights = full / full.sum()
        return weights

    return rates, restore


def without_diagonal(matrix: Rates) -> Rates:
    entries = matrix.tocoo()
    kept = (entries.row != entries.col) & (entries.data > 0)
    return sparse.csc_array((entries.data[kept], (entries.row[kept], entries.col[kept])), matrix.shape)


def _far_apart(rates: Rates) -> Flags:
    """States that have fewer neighbours than any of their neighbours; a fixed shuffle breaks ties."""
    links = (rates + rates.T).tocoo()
    size = rates.shape[0]
    rank = np.bincount(links.row, minlength=size) + np.random.default_rng(0).random(size)
    chosen = np.ones(size, bool)
    chosen[links.row[rank[links.row] > rank[links.col]]] = False
    return chosen
