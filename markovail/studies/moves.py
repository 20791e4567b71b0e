"""Walks over a chain that is held as plain mappings, whatever its rates are made of."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

_Rate = TypeVar("_Rate")


def arrivals_of(moves: Sequence[Mapping[int, _Rate]]) -> list[dict[int, _Rate]]:
    """From `moves[source][target]` to the same rates by `[target][source]`."""
    found: list[dict[int, _Rate]] = [{} for _ in moves]
    for source, own in enumerate(moves):
        for target, rate in own.items():
            found[target][source] = rate
    return found


def reached(moves: Sequence[Iterable[int]] | Mapping[int, Iterable[int]], start: int) -> set[int]:
    """The states that `start` leads to in any number of moves, and itself."""
    found, pending = {start}, [start]
    while pending:
        fresh = set(moves[pending.pop()]) - found
        found |= fresh
        pending += fresh
    return found
