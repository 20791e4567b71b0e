"""The reachability graph of a net: a chain without its numbers. State 0 is where the plant starts."""

from __future__ import annotations

from array import array
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from markovail.analytic.solvers.arrays import Flags, Ints
from markovail.analytic.statespace.labels import Label
from markovail.analytic.statespace.limits import TooManyStates, too_many_states
from markovail.analytic.statespace.pools import Pool
from markovail.analytic.statespace.queues import with_queues
from markovail.analytic.statespace.space import Net, Space

BATCH = 2_000_000  # entries of the states in hand at one time
ENTRIES_PER_STATE = 100  # a state of more parts than this counts as several against the limit


@dataclass(frozen=True, eq=False)
class Graph:
    """Transition i leads from `sources[i]` to `targets[i]`, and has the label `labels[labelled[i]]`."""

    sources: Ints
    targets: Ints
    labelled: Ints
    loops: Ints  # the transitions that change nothing, as a shock may: a row of states and a row of labels
    space: Space
    states: Ints

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        return tuple(self.space.labels)

    @cached_property
    def up(self) -> Flags:
        return self.space.up(self.states)


Watch = Callable[[Ints, Ints, Collection[Label]], None]
"""Is shown the sources and labels of each batch of transitions, and may raise to end the search early."""


def explore(net: Net, max_states: int, watch: Watch | None = None) -> Graph:
    """Every state that a net can reach, breadth first. Raises `TooManyStates`."""
    space = Space(with_queues(net) if _is_fitted(net) else net)
    if len(net.rules) == 1 and not watch:
        return _explore_alone(space, max_states)
    register = _Register(space, max_states)
    edges: list[list[Ints]] = [[], [], []]
    loops: list[Ints] = [np.empty((2, 0), np.int32)]
    first = 0
    while register.unexplored:
        states = register.next_batch()
        moves = space.moves(states)
        if watch:
            watch(moves[0], moves[1], space.labels)
        stride = max(1, BATCH // len(states))
        for start in range(0, moves.shape[1], stride):
            columns, labels, reached = space.follow(states, moves[:, start : start + stride])
            sources, targets = columns + first, register.numbers(reached)
            moved = sources != targets
            loops.append(np.stack([sources[~moved], labels[~moved]]))
            for pieces, piece in zip(edges, (sources, targets, labels), strict=True):
                pieces.append(piece[moved])
        first += states.shape[1]
    states = np.concatenate(register.batches, axis=1)
    sources, targets, labels = (np.concatenate([np.empty(0, np.int32), *edges.pop(0)]) for _ in range(3))
    return Graph(sources, targets, labels, np.concatenate(loops, axis=1), space, states)


def _is_fitted(net: Net) -> bool:
    """Whether it has Coxian laws. Such a net has many states, and nobody reads their descriptions."""
    members = (member for rule in net.rules if isinstance(rule, Pool) for member in rule.members)
    return any(clock and clock.ends for member in members for clock in (*member.lives, *member.repairs))


def _explore_alone(space: Space, max_states: int) -> Graph:
    """The states of a lone part are the net's. Arrays would gain nothing, and are slow on a long thin chain."""
    (table,) = space.tables
    found = array("i")
    for source, state in enumerate(table.states):  # grows as it is read
        for label, target in space.moves_of(table, source, not table.part.up(state)[0]):
            found.extend((source, target, label))
        if len(table) > max_states:
            raise too_many_states(max_states)
    edges = np.array(found, np.int32).reshape(-1, 3).T
    moved = edges[0] != edges[1]
    sources, targets, labels = edges[:, moved]
    return Graph(sources, targets, labels, edges[::2, ~moved], space, np.arange(len(table), dtype=np.int32)[None])


class _Register:
    """Numbers states as they are first met. Each is known by a key, and the keys are kept sorted."""

    def __init__(self, space: Space, max_states: int) -> None:
        self._space = space
        self._max_states = max_states
        self.batches: list[Ints] = [space.start()]
        self.unexplored = deque(self.batches)
        self._widths: list[int] = []
        self._keys: NDArray[Any] = np.empty(0)
        self._numbers: Ints = np.zeros(1, np.int32)

    def next_batch(self) -> Ints:
        """The states met earliest that are still to be explored."""
        taken = [self.unexplored.popleft()]
        room = BATCH // 100 - taken[0].shape[1]
        while self.unexplored and room > 0:
            taken.append(self.unexplored.popleft())
            room -= taken[-1].shape[1]
        return np.concatenate(taken, axis=1, dtype=np.int32)

    def numbers(self, reached: Ints) -> Ints:
        """The number of the state that each of these comes to, once settled."""
        _, different, which = _distinct(self._packer()(reached))
        settled = reached.take(different, axis=1)
        self._space.settle(settled)
        keys, different, again = _distinct(self._packer()(settled))
        places = np.searchsorted(self._keys, keys)
        nearest = np.minimum(places, len(self._keys) - 1)
        numbers = self._numbers[nearest]
        fresh = np.flatnonzero(self._keys[nearest] != keys)
        if fresh.size:
            numbers[fresh] = len(self._keys) + np.arange(fresh.size)
            self._keys = np.insert(self._keys, places[fresh], keys[fresh])
            self._numbers = np.insert(self._numbers, places[fresh], numbers[fresh])
            self._admit(settled.take(different[fresh], axis=1))
        return numbers[again][which]

    def _admit(self, states: Ints) -> None:
        size, parts = len(self._keys), len(states)
        if size > self._max_states:
            raise too_many_states(self._max_states)
        if size * parts > max(self._max_states * ENTRIES_PER_STATE, BATCH):
            cause = f"the plant's chain has over {size:,} states of {parts:,} parts each, which is too much to hold."
            raise TooManyStates(cause, too_many_states(self._max_states).remedy)
        self.batches.append(states.astype(np.min_scalar_type(int(states.max()))))
        self.unexplored.append(self.batches[-1])

    def _packer(self) -> Callable[[Ints], NDArray[Any]]:
        """The way to make keys. A part that has found more states needs more bits, and then all keys are made anew."""
        widths = [(len(table) - 1).bit_length() for table in self._space.tables]
        if widths != self._widths:
            self._widths = widths
            keys = np.concatenate([self._pack(batch) for batch in self.batches])
            self._numbers = np.argsort(keys).astype(np.int32)
            self._keys = keys[self._numbers]
        return self._pack

    def _pack(self, states: Ints) -> NDArray[Any]:
        words, used = [np.zeros(states.shape[1], np.int64)], 0
        for row, width in zip(states[::-1], self._widths[::-1], strict=True):
            if used + width > 63:
                words.append(np.zeros_like(words[0]))
                used = 0
            words[-1] <<= width
            words[-1] |= row
            used += width
        return words[0] if len(words) == 1 else np.stack(words, axis=1).view(f"V{8 * len(words)}").ravel()


def _distinct(keys: NDArray[Any]) -> tuple[NDArray[Any], Ints, Ints]:
    """The different keys in order, a position of each, and which of them each key is."""
    different, which = np.unique(keys, return_inverse=True)
    positions = np.empty(len(different), np.intp)
    positions[which] = np.arange(len(keys))
    return different, positions, which
