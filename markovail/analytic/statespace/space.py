"""A plant as a net of rules, and its states, many at a time. Nothing here knows any one rule.

As in a generalised stochastic Petri net, a timed transition is followed by immediate ones. A `Part` holds a piece of
the state and gives that piece's timed transitions. Each `Rule` then settles what follows at once, in any piece.

States are an array with a row for each part and a column for each state. A part is asked once for each different
situation, and NumPy spreads the answers over the states, so small and large chains come from the same code.
Ajmone Marsan, Conte and Balbo, ACM Transactions on Computer Systems 2(2), 1984.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.analytic.statespace.labels import Label, Numbers
from markovail.model import Block, Series

# Three thirds are the whole, though their sum may round to just under it.
FULL_CAPACITY = 1 - 1e-13

State = TypeVar("State", bound=Hashable)


class Rule:
    """Each is a frozen dataclass with no rates in it. Plants whose rules are equal have the same states."""

    @property
    def ties(self) -> Sequence[str]:
        """The subsystems that this makes depend on each other."""
        return ()

    @property
    def feels_stops(self) -> bool:
        """Whether this does anything else while the plant is down."""
        return False

    def settle(self, space: Space, states: Ints) -> None:
        """Do, in place, whatever follows at once on a timed transition."""

    def guard(self, space: Space, states: Ints, moves: Ints) -> Ints:
        """Those of the `Space.moves` from these states that this does not hold back."""
        return moves


class Part(Rule, ABC, Generic[State]):
    """A rule with a state of its own."""

    halts: ClassVar[bool] = False  # the plant is down whenever this part is not as new
    outlasts_overhauls: ClassVar[bool] = False

    @property
    def names(self) -> Sequence[str]:
        """The subsystems whose units it holds."""
        return ()

    @abstractmethod
    def new(self) -> State: ...

    @abstractmethod
    def transitions(self, state: State, plant_down: bool) -> Iterable[tuple[Label, State]]:
        """Each timed transition whose guard holds: its label, and this part's state after it."""

    @abstractmethod
    def describe(self, state: State) -> list[str]:
        """Phrases for whatever is not as new."""

    def up(self, state: State) -> Sequence[bool]:
        """Whether each of `names` is up."""
        return ()

    def capacity(self, state: State, member: int, numbers: Numbers) -> float:
        """What one of `names` gives while it is up."""
        return 1.0

    def overhauled(self, state: State) -> State:
        """What is left once an overhaul has begun, of a part that outlasts it."""
        return state

    def compact(self, state: State, seen: dict[Any, Any]) -> State:
        """The state as it is stored. It may share pieces with others through `seen`."""
        return state


@dataclass(frozen=True)
class Net:
    """All that a plant's states and transitions depend on. The rules settle in this order."""

    rules: tuple[Rule, ...]
    structure: Block


class Table(Generic[State]):
    """The states of one part that have been met, numbered from 0 for new."""

    def __init__(self, part: Part[State]) -> None:
        self.part = part
        self.states: list[State] = []
        self._numbers: dict[State, int] = {}
        self._seen: dict[Any, Any] = {}
        self._facts: dict[Callable[[State], Sequence[int]], tuple[int, array[int]]] = {}
        self.number(part.new())

    def __len__(self) -> int:
        return len(self.states)

    def number(self, state: State) -> int:
        number = self._numbers.get(state)
        if number is None:
            state = self.part.compact(state, self._seen)
            number = self._numbers[state] = len(self.states)
            self.states.append(state)
        return number

    def holds(self, states: Ints, state: State) -> Flags:
        return states == self._numbers.get(state, -1)

    def fact(self, method: Callable[[State], Sequence[int]], states: Ints, column: Ints | int = 0) -> Ints:
        """`method(state)[column]` for each of these states. A method of the part is asked only once about a state."""
        if method not in self._facts:
            self._facts[method] = len(method(self.states[0])), array("i")
        width, known = self._facts[method]
        for state in self.states[len(known) // width :]:
            known.extend(method(state))
        return np.frombuffer(known, np.intc).take(states * np.intp(width) + column)

    def after(self, effect: Callable[..., State], states: Ints, *contexts: Ints) -> Ints:
        """`effect(state, *context)` for each entry, asked once for each different one."""
        situations, which = _situations(states, *contexts)
        reached = [self.number(effect(self.states[state], *context)) for state, *context in situations]
        return np.array(reached, np.int32)[which]


class Space:
    """The states of a net. `labels` numbers the labels as they are met."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self.tables: list[Table[Any]] = [Table(rule) for rule in net.rules if isinstance(rule, Part)]
        self.labels: dict[Label, int] = {}
        self.seats = {
            name: (row, member) for row, table in enumerate(self.tables) for member, name in enumerate(table.part.names)
        }
        """For each subsystem, the row of its part and its place among that part's `names`."""
        self._rows = {id(table.part): row for row, table in enumerate(self.tables)}

    def row(self, part: Part[Any]) -> int:
        return self._rows[id(part)]

    def moves(self, states: Ints) -> Ints:
        """Every timed transition from these states, as four rows: the column, the label, the part, its next state."""
        down = (~self.up(states)).astype(np.int32)
        found = []
        for row, table in enumerate(self.tables):
            situations, which = _situations(states[row], down)
            answers = [self.moves_of(table, state, bool(plant_down)) for state, plant_down in situations]
            pairs = np.array([move for moves in answers for move in moves], np.int32).reshape(-1, 2).T
            sizes = np.array([len(moves) for moves in answers])
            counts = sizes[which]
            columns = np.repeat(np.arange(len(which), dtype=np.int32), counts)
            # Each state takes its situation's stretch of the pairs.
            picks = (np.cumsum(sizes)[which] - np.cumsum(counts))[columns] + np.arange(len(columns))
            found.append(np.stack([columns, pairs[0][picks], np.full_like(columns, row), pairs[1][picks]]))
        moves = np.concatenate(found, axis=1)
        for rule in self.net.rules:
            moves = rule.guard(self, states, moves)
        return moves

    def moves_of(self, table: Table[Any], state: int, plant_down: bool) -> list[tuple[int, int]]:
        """One part's timed transitions from one of its states, as numbers: the label and the next state."""
        return [
            (self.labels.setdefault(label, len(self.labels)), table.number(reached))
            for label, reached in table.part.transitions(table.states[state], plant_down)
        ]

    def settle(self, states: Ints) -> None:
        """Finish, in place, what timed transitions began."""
        for rule in self.net.rules:
            rule.settle(self, states)

    def subsystems_up(self, states: Ints) -> dict[str, Flags]:
        return {name: self._is_up(states, name) for name in self.seats}

    def up(self, states: Ints) -> Flags:
        up = block_up(self.net.structure, self.subsystems_up(states))
        for row, table in enumerate(self.tables):
            if table.part.halts:
                up = up & (states[row] == 0)
        return up

    def subsystem_capacity(self, states: Ints, name: str, numbers: Numbers) -> Floats:
        row, member = self.seats[name]
        table = self.tables[row]
        given = np.array([table.part.capacity(state, member, numbers) for state in table.states])
        return at_most_full(given)[states[row]] * self._is_up(states, name)

    def capacity(self, states: Ints, numbers: Numbers) -> Floats:
        up = self.subsystems_up(states)

        def given(block: Block) -> Floats:
            if isinstance(block, str):
                return self.subsystem_capacity(states, block, numbers)
            total = given(block.parts[0])
            for other in block.parts[1:]:
                total = joint_capacity(block, total, given(other))
            return at_most_full(total) * block_up(block, up)

        return given(self.net.structure) * self.up(states)

    def describe(self, state: Ints) -> str:
        own = zip(self.tables, state.tolist(), strict=True)
        phrases = [phrase for table, number in own for phrase in table.part.describe(table.states[number])]
        return ", ".join(phrases) if phrases else "all new"

    def _is_up(self, states: Ints, name: str) -> Flags:
        row, member = self.seats[name]
        return self.tables[row].fact(self.tables[row].part.up, states[row], member) > 0


def block_up(block: Block, up: Mapping[str, Flags]) -> Flags:
    """Rule 2, given where each subsystem is up."""
    if isinstance(block, str):
        return up[block]
    count = block_up(block.parts[0], up).astype(np.int32)
    for part in block.parts[1:]:
        count += block_up(part, up)
    return count >= block.required


def joint_capacity(group: Block, one: Floats | float, other: Floats) -> Floats:
    """Rule 8, for two parts of a group."""
    return np.minimum(one, other) if isinstance(group, Series) else one + other


def at_most_full(capacity: Floats) -> Floats:
    return np.where(capacity < FULL_CAPACITY, capacity, 1.0)


def _situations(*rows: Ints) -> tuple[Iterable[tuple[int, ...]], Ints]:
    """The different columns of these rows of small numbers, and which of them each column is."""
    shape = [int(row.max()) + 1 for row in rows]
    codes = rows[0].astype(np.int64)
    for row, size in zip(rows[1:], shape[1:], strict=True):
        codes = codes * size + row
    if codes.max() < 4 * len(codes) + 1000:  # counting is quicker than sorting
        present = np.bincount(codes) > 0
        different, which = np.flatnonzero(present), (np.cumsum(present) - 1)[codes]
    else:
        different, which = np.unique(codes, return_inverse=True)
    return zip(*(row.tolist() for row in np.unravel_index(different, shape)), strict=True), which
