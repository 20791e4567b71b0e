"""What a plant loses, and how often it stops, from its independent modules' chances of being down and rates of stops.

The modules are joined two at a time into a distribution over the plant's capacities, and the slopes come from one pass
back through those steps (reverse-mode differentiation). What each capacity loses is a *payoff*, from `shortfalls`.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from markovail.simulation.estimators.quantity import Quantity
from markovail.simulation.modules import Gate
from markovail.simulation.structural.outputs import DOWN
from markovail.simulation.task import NEARLY_FULL

_STEP = 1e-100  # imaginary, for derivatives with no subtraction (the complex step)
_MOST_PAIRS = 300_000  # of capacities, in all the steps together


class _Step(NamedTuple):
    """Joins the states of two earlier nodes. Each pair of them leads to one `target`."""

    one: int
    other: int
    targets: np.ndarray  # [state of one, state of the other]
    order: np.ndarray  # the pairs, by their targets
    starts: np.ndarray  # where each target's pairs begin


class _TooManyLevels(Exception):
    pass


class Circuit:
    """Its first nodes are the modules, each down or up. Each later one is a step, and the last is the plant.

    A state is a complex number: a capacity, or DOWN, and within a gate the count of its parts that are up so far.
    """

    def __init__(self, tree: Gate, shares: Sequence[float]) -> None:
        self.steps: list[_Step] = []
        self.copies, self.pairs = _copies(tree, len(shares)), 0
        self._states = [np.array([DOWN, share], complex) for share in shares]
        self._nodes: dict[Gate, int] = {}
        self.top = self._node(tree)
        self.levels: np.ndarray = self._states[self.top].real  # in rising order

    def _node(self, gate: Gate | int) -> int:
        if isinstance(gate, int):
            return gate
        if gate not in self._nodes:
            first, *others = sorted(map(self._node, gate.parts), key=lambda node: self._states[node].real.max())
            counted = self._counted(first)
            for at, node in enumerate(others, 1):
                first = self._join(gate, first, counted, node, len(others) - at)
                counted = self._states[first]
            self._nodes[gate] = first
        return self._nodes[gate]

    def _counted(self, node: int) -> np.ndarray:
        """A part's states, as a gate takes them."""
        levels = self._states[node].real
        return np.where(levels == DOWN, 0, levels + 1j)

    def _join(self, gate: Gate, one: int, so_far: np.ndarray, other: int, left: int) -> int:
        """One more part of a gate, after which so many are `left`."""
        mine, its = so_far[:, None], self._counted(other)
        self.pairs += mine.size * its.size
        if self.pairs > _MOST_PAIRS:
            raise _TooManyLevels
        count = np.minimum(mine.imag + its.imag, gate.required)
        capacity = mine.real + its.real if gate.adds else np.minimum(mine.real, its.real)
        capacity = np.where(capacity >= NEARLY_FULL, 1.0, capacity)
        is_down = (mine.real == DOWN) | (count + left < gate.required)
        states = np.where(is_down, DOWN, capacity + 1j * count * bool(left)).ravel()
        _, firsts, targets = np.unique(states.round(13), return_index=True, return_inverse=True)
        order = np.argsort(targets, kind="stable")
        starts = np.searchsorted(targets[order], np.arange(len(firsts)))
        self.steps.append(_Step(one, other, targets.reshape(len(so_far), -1), order, starts))
        self._states.append(states[firsts])
        return len(self._states) - 1

    def forward(self, up: np.ndarray, down: np.ndarray) -> list[np.ndarray]:
        """The chance of each state of each node. Nothing is subtracted, so the least keep their digits."""
        found = list(np.stack([down, up], axis=1))
        for step in self.steps:
            pairs = (found[step.one][:, None] * found[step.other]).reshape(step.targets.size, *down.shape[1:])
            found.append(np.add.reduceat(pairs[step.order], step.starts))
        return found

    def slopes(self, forward: Sequence[np.ndarray], payoff: np.ndarray) -> np.ndarray:
        """Of the mean payoff, by each module's chance of being down."""
        # Counted from that of the likeliest capacity, so that the differences at the end are of small numbers.
        likeliest = np.take_along_axis(payoff, forward[self.top].real.argmax(axis=0)[None], axis=0)
        back: dict[int, np.ndarray] = {self.top: payoff - likeliest}
        for node, step in reversed(list(enumerate(self.steps, len(self.copies)))):
            by_pair = back.pop(node)[step.targets]
            back[step.one] = back.get(step.one, 0.0) + (by_pair * forward[step.other]).sum(axis=1)
            back[step.other] = back.get(step.other, 0.0) + (by_pair * forward[step.one][:, None]).sum(axis=0)
        nothing = np.zeros(forward[0].shape)
        return np.array([np.subtract(*back.get(module, nothing)) for module in range(len(self.copies))])


@lru_cache(8)
def circuit_of(tree: Gate, shares: tuple[float, ...]) -> Circuit | None:
    """None if the plant has too many different capacities."""
    try:
        return Circuit(tree, shares)
    except _TooManyLevels:
        return None


def _copies(tree: Gate | int, modules: int) -> np.ndarray:
    """How many there are of each module."""
    if isinstance(tree, int):
        return np.arange(modules) == tree
    return np.sum([_copies(part, modules) for part in tree.parts], axis=0)


class Chances(NamedTuple):
    """Of the plant, if the payoff is its being down. The slopes have a first axis for the modules."""

    up: np.ndarray  # what the payoff leaves of that of a plant that is down
    down: np.ndarray  # the mean payoff
    stops: np.ndarray  # each module's stops, times the chance that the plant then hangs on it
    slopes: np.ndarray  # that chance: of `down` by a module's chance down, and of `stops` by its stops (Birnbaum)
    bends: np.ndarray  # of `stops` by a module's chance down


def chances(circuit: Circuit, payoff: np.ndarray, up: np.ndarray, down: np.ndarray, stops: np.ndarray) -> Chances:
    step = 1j * _STEP * stops if stops.any() else 0.0
    forward = circuit.forward(up - step, down + step)
    slopes, top = circuit.slopes(forward, payoff), forward[circuit.top].real
    rest, mean = ((top * each).sum(axis=0) for each in (payoff[0] - payoff, payoff))
    return Chances(rest, mean, (slopes.real * stops).sum(axis=0), slopes.real, slopes.imag / _STEP)


def steepest(
    circuit: Circuit, payoff: np.ndarray, down: np.ndarray, stops: np.ndarray, rise: np.ndarray, fall: np.ndarray
) -> Chances:
    """With slopes that hold for any chances within these reaches, even where none of a cut has been seen down."""
    with np.errstate(over="ignore", invalid="ignore"):  # chances that add up to over 1 can multiply beyond all bounds
        found = chances(circuit, payoff, np.minimum(1 - down + fall, 1), np.minimum(down + rise, 1), stops)
    copies = circuit.copies.reshape(-1, *[1] * (down.ndim - 1))
    most = copies * payoff.max(axis=0)
    slopes, bends = (
        np.fmin(np.abs(found.slopes), most),
        np.fmin(np.abs(found.bends), most * (copies * stops).sum(axis=0)),
    )
    return found._replace(slopes=slopes, bends=bends)


class Joined(NamedTuple):
    down: Quantity
    up: np.ndarray
    stops: Quantity


def joined(
    circuit: Circuit, payoff: np.ndarray, downs: Sequence[Quantity], stops: Sequence[Quantity] | None, hidden: float
) -> Joined:
    """From each module's chance of being down and rate of stops, at the same moments or in the long run."""
    stops = stops or [each.times(0.0) for each in downs]
    down, rates = np.array([each.value for each in downs]), np.array([each.value for each in stops])
    rise, fall = (hidden * np.array([getattr(each, way)[0] for each in downs]) for way in ("rise", "fall"))
    found, most = chances(circuit, payoff, 1 - down, down, rates), steepest(circuit, payoff, down, rates, rise, fall)
    by_down = [each.mapped(0.0, found.slopes[at], most.slopes[at]) for at, each in enumerate(downs)]
    by_stops = [
        each.mapped(0.0, found.slopes[at], most.slopes[at]) + downs[at].mapped(0.0, found.bends[at], most.bends[at])
        for at, each in enumerate(stops)
    ]
    return Joined(Quantity.across(found.down, by_down), found.up, Quantity.across(found.stops, by_stops))
