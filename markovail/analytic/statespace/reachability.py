"""A chain without its numbers: which states can be reached, and by which terms. State 0 is where the plant starts."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.analytic.statespace.labels import Term, steps
from markovail.analytic.statespace.limits import TooManyStates, too_many_states
from markovail.analytic.statespace.space import Space
from markovail.model import BareChain, Plant

BATCH = 2_000_000  # entries of the states in hand at one time
ENTRIES_PER_STATE = 100  # a state of more parts than this counts as several against the limit


@dataclass(frozen=True)
class Graph:
    """Transition i leads from `sources[i]` to `targets[i]` at the rate `terms[kinds[i]]`."""

    sources: Ints
    targets: Ints
    kinds: Ints
    terms: tuple[Term, ...]
    up: Flags
    states: SubsystemStates | NamedStates


@dataclass(frozen=True)
class SubsystemStates:
    space: Space
    columns: Ints

    def label(self, state: int) -> str:
        return self.space.label(self.columns[:, state])

    def capacity(self, plant: Plant) -> Floats:
        return self.space.capacity(self.columns, plant)

    def subsystems_up(self) -> dict[str, Flags]:
        return self.space.subsystems_up(self.columns)

    def subsystem_capacities(self, plant: Plant) -> dict[str, Floats]:
        return self.space.subsystem_capacities(self.columns, plant)

    def overhaul_cases(self) -> Ints:
        return self.space.overhaul_cases(self.columns)


@dataclass(frozen=True)
class NamedStates:
    labels: tuple[str, ...]
    up: Flags

    def label(self, state: int) -> str:
        return self.labels[state]

    def capacity(self, plant: Plant) -> Floats:
        return self.up.astype(float)

    def subsystems_up(self) -> dict[str, Flags]:
        return {}

    def subsystem_capacities(self, plant: Plant) -> dict[str, Floats]:
        return {}

    def overhaul_cases(self) -> Ints:
        return np.full(len(self.up), -1)


Watch = Callable[[Ints, Ints, Collection[Term]], None]
"""Is shown the sources and terms of each batch of moves, and may raise to end the search early."""


def explore(plant: Plant, max_states: int, blame: bool = False, watch: Watch | None = None) -> Graph:
    """Every state that a plant of subsystems can reach, breadth first."""
    space = Space(plant, blame)
    register = _Register(space, max_states)
    edges: list[list[Ints]] = [[], [], []]
    first = 0
    while register.unexplored:
        states = register.next_batch()
        moves = space.moves(states)
        if watch:
            watch(moves[0], moves[1], space.terms)
        stride = max(1, BATCH // len(states))
        for start in range(0, moves.shape[1], stride):
            columns, kinds, rows, values = moves[:, start : start + stride]
            reached = states.take(columns, axis=1)
            reached[rows, np.arange(len(rows))] = values
            sources, targets = columns + first, register.numbers(reached)
            moved = sources != targets  # a shock may find nothing left to fail
            for pieces, piece in zip(edges, (sources, targets, kinds), strict=True):
                pieces.append(piece[moved])
        first += states.shape[1]
    columns = np.concatenate(register.batches, axis=1)
    sources, targets, kinds = (np.concatenate([np.empty(0, np.int32), *edges.pop(0)]) for _ in range(3))
    return Graph(sources, targets, kinds, tuple(space.terms), space.up(columns), SubsystemStates(space, columns))


class _Register:
    """Numbers states as they are first met. Each is known by a key, and the keys are kept sorted."""

    def __init__(self, space: Space, max_states: int) -> None:
        self._space = space
        self._max_states = max_states
        self.batches: list[Ints] = [np.zeros((len(space.parts), 1), np.uint8)]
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
        widths = [(len(part) - 1).bit_length() for part in self._space.parts]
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


def explore_bare(chain: BareChain, max_states: int) -> Graph:
    """Every state that a bare chain can reach: one of its own, with the phase of each transition out of it."""
    exits = defaultdict(list)
    for index, move in enumerate(chain.transitions):
        if steps(move.after):
            exits[move.source].append((index, move.target, steps(move.after)))
    states = [(chain.initial, (0,) * len(exits[chain.initial]))]
    numbers = {states[0]: 0}
    edges = []
    for source, (name, clocks) in enumerate(states):  # grows as it is read
        if not any(clocks) and (size := math.prod(length for *_, length in exits[name])) > max_states:
            raise too_many_states(max_states, size)
        for slot, (index, target, length) in enumerate(exits[name]):
            if clocks[slot] + 1 < length:
                reached = (name, (*clocks[:slot], clocks[slot] + 1, *clocks[slot + 1 :]))
            else:
                reached = (target, (0,) * len(exits[target]))
            if numbers.setdefault(reached, len(states)) == len(states):
                states.append(reached)
            edges.append((source, numbers[reached], index))
        if len(states) > max_states:
            raise too_many_states(max_states)

    def label(name: str, clocks: tuple[int, ...]) -> str:
        shown = [str(phase + 1) for phase, (*_, length) in zip(clocks, exits[name], strict=True) if length > 1]
        return f"{name} (phase {', '.join(shown)})" if any(clocks) else name

    sources, targets, kinds = np.array(edges, np.int32).reshape(-1, 3).T
    terms = tuple(Term(("chain", "transitions", index)) for index in range(len(chain.transitions)))
    working = set(chain.up)
    up = np.array([name in working for name, _ in states])
    return Graph(sources, targets, kinds, terms, up, NamedStates(tuple(label(*state) for state in states), up))
