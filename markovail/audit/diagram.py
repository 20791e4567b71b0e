"""A transition diagram in plain numbers, and the states in it that behave alike.

Each rate is a complex number. Its real part is the rate at the given parameters; its imaginary part is the rate at
other, unrelated ones. Two rates with different names thus differ even where their values agree, and sums stay cheap.
"""

from __future__ import annotations

import bisect
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from markovail.studies.moves import arrivals_of, reached

ROUNDING = 1e-12


@dataclass(frozen=True)
class Diagram:
    """`moves[state][target]` is a rate. `exits[state]` is the rate of leaving: their sum, unless the state leaks.

    `slack[state]` is None if the state's rates are written in parameters. If they are plain numbers, only their
    values count, and it is the relative error that their digits allow.
    """

    moves: Sequence[dict[int, complex]]
    exits: Sequence[complex]
    up: Sequence[bool]
    initial: int
    slack: Sequence[float | None]

    def __len__(self) -> int:
        return len(self.moves)

    @cached_property
    def arrivals(self) -> list[dict[int, complex]]:
        """`arrivals[state][source]` is a rate."""
        return arrivals_of(self.moves)

    def by_value(self) -> Diagram:
        """The same diagram without the names of its rates."""
        moves = [{target: complex(rate.real) for target, rate in each.items()} for each in self.moves]
        return replace(self, moves=moves, exits=[complex(rate.real) for rate in self.exits])

    def reachable(self) -> set[int]:
        return reached(self.moves, self.initial)


def alike_states(*diagrams: Diagram) -> list[list[int]]:
    """For each diagram, a class number for each state. States share one if no pattern of up and down tells them apart.

    This is the coarsest ordinary lumping (Buchholz, 1994) of all the diagrams together, by partition refinement.
    """
    classes = [[int(up) for up in diagram.up] for diagram in diagrams]
    count = len({number for each in classes for number in each})
    known = _KnownRates()
    while True:
        numbers: dict[Hashable, int] = {}
        classes = [
            [numbers.setdefault(_behaviour(diagram, state, old, known), len(numbers)) for state in range(len(diagram))]
            for diagram, old in zip(diagrams, classes, strict=True)
        ]
        if len(numbers) == count:
            return classes
        count = len(numbers)


def _behaviour(diagram: Diagram, state: int, classes: Sequence[int], known: _KnownRates) -> Hashable:
    totals: dict[int, complex] = defaultdict(complex)
    for target, rate in diagram.moves[state].items():
        totals[classes[target]] += rate
    totals.pop(classes[state], None)
    return classes[state], frozenset((number, known[total]) for number, total in totals.items())


class _KnownRates(dict[complex, tuple[float, float]]):
    """Gives one key to sums that differ only by rounding, which rounding them to some digits would not."""

    def __init__(self) -> None:
        self._seen: list[float] = []

    def __missing__(self, rate: complex) -> tuple[float, float]:
        self[rate] = self._first_seen(rate.real), self._first_seen(rate.imag)
        return self[rate]

    def _first_seen(self, value: float) -> float:
        place = bisect.bisect_left(self._seen, value - ROUNDING * abs(value))
        if place == len(self._seen) or self._seen[place] > value + ROUNDING * abs(value):
            self._seen.insert(place, value)
        return self._seen[place]
