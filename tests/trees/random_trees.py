"""Seeded random structures with shared blocks, and what they do in every state."""

from itertools import product

import numpy as np

from markovail.model import AtLeast, Parallel, Series


def random_structure(rng, names, gates=8):
    pool, unused = list(names), list(names)
    for number in range(gates):
        last = number == gates - 1
        own = unused if last else unused[: rng.integers(0, 4)]
        parts = [*own, *(pool[at] for at in rng.integers(0, len(pool), rng.integers(not own, 3)))]
        kind = rng.integers(5)
        vote = AtLeast(int(rng.integers(1, len(parts) + 1)), parts)
        pool.append(Series(parts) if kind < 2 else Parallel(parts) if kind < 4 else vote)
        unused = [*unused[len(own) :], pool[-1]]
        rng.shuffle(unused)
    return pool[-1]


def is_up(block, up):
    """`up` has a flag, or an array of them, for each name."""
    return up[block] if isinstance(block, str) else sum(1 * is_up(part, up) for part in block.parts) >= block.required


def states(counts):
    """A column for each way to take one outcome of each module."""
    return np.array(list(product(*map(range, counts)))).T
