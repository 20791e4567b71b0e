"""How lost production is handed down a structure, as in "Lost production" in docs/reference/rules.md."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from markovail.analytic.solvers.arrays import Flags, Floats
from markovail.model import Block, Group, Series

DIGITS = 12  # to which two capacities are the same


class Claim(NamedTuple):
    """On a group's loss. The parts of lowest `rank` share it, in proportion to their `amount`."""

    rank: Floats
    amount: Floats

    @classmethod
    def of(cls, group: Group, up: Flags, capacity: Floats, when_new: float) -> Claim:
        """That of one of the group's parts."""
        if isinstance(group, Series):
            return cls(np.round(capacity, DIGITS), np.ones(capacity.shape))
        lacks = np.round(when_new - capacity, DIGITS) > 0
        return cls(np.where(lacks, 0.0, 1.0 + up), np.where(lacks, when_new - capacity, 1.0))

    def joined(self, other: Claim) -> Claim:
        rank = np.minimum(self.rank, other.rank)
        return Claim(rank, self.amount * (self.rank == rank) + other.amount * (other.rank == rank))

    def share_of(self, whole: Claim) -> Floats:
        share: Floats = self.amount * (self.rank == whole.rank) / whole.amount
        return share


def shares_of(
    block: Block, up: Callable[[Block], Flags], capacity: Callable[[Block], Floats], when_new: Callable[[Block], float]
) -> list[Floats]:
    """State by state, the share of the block's loss that ends at each appearance of a name, from left to right."""

    def handed(part: Block, share: Floats) -> Iterator[Floats]:
        if isinstance(part, str):
            yield share
            return
        claims = [Claim.of(part, up(each), capacity(each), when_new(each)) for each in part.parts]
        *_, whole = itertools.accumulate(claims, Claim.joined)
        for each, claim in zip(part.parts, claims, strict=True):
            yield from handed(each, share * claim.share_of(whole))

    return list(handed(block, np.ones(up(block).shape)))


def by_name(block: Block, shares: Sequence[Floats]) -> dict[str, Floats]:
    """From what ends at each appearance, to the total of each subsystem and each named block."""
    totals: dict[str, Floats] = defaultdict(lambda: np.zeros_like(shares[0]))
    appearances = iter(shares)

    def summed(part: Block) -> Floats:
        total = next(appearances) if isinstance(part, str) else np.sum([summed(each) for each in part.parts], axis=0)
        if name := part if isinstance(part, str) else part.name:
            totals[name] = totals[name] + total
        return total

    summed(block)
    return dict(totals)
