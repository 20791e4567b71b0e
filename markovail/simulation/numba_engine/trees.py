"""Tournament trees: the least of many keys, kept at a logarithmic cost for each change.

A tree starts at `tree` in `tables.nodes`, with its root at 1 and its leaves from `leaves`. An empty leaf is infinite.
"""

from __future__ import annotations

import math

import numpy as np

from markovail.simulation.jit import inlined, inner
from markovail.simulation.numba_engine.tables import Tables

_ONE = np.uint64(1)


@inlined
def put(tables: Tables, tree: int, leaves: int, leaf: int, key: float) -> None:
    nodes, start, node, winner = tables.nodes, np.uint64(tree), np.uint64(leaves + leaf), float(leaf)
    while True:
        here = nodes[start + node]
        here.key = key
        here.winner = winner
        if node == _ONE:
            return
        rival = nodes[start + (node ^ _ONE)]
        rival_key, rival_winner = rival.key, rival.winner
        winner = rival_winner if rival_key < key else winner
        key = rival_key if rival_key < key else key
        node >>= _ONE


@inner
def change(tables: Tables, tree: int, leaves: int, leaf: int, key: float) -> None:
    """`put`, for a key that is often the same as before."""
    if tables.nodes[tree + leaves + leaf].key != key:
        put(tables, tree, leaves, leaf, key)


@inlined
def least(tables: Tables, tree: int) -> float:
    return tables.nodes[tree + 1].key


@inlined
def winner(tables: Tables, tree: int) -> int:
    return np.uint32(tables.nodes[tree + 1].winner)  # type: ignore[return-value]


@inlined
def runner_up(tables: Tables, tree: int, leaves: int, leaf: int) -> float:
    """The second least key: the best that the winning `leaf` met on its way up."""
    start, node, key = np.uint64(tree), np.uint64(leaves + leaf), math.inf
    while node != _ONE:
        rival_key = tables.nodes[start + (node ^ _ONE)].key
        key = rival_key if rival_key < key else key
        node >>= _ONE
    return key
