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
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.analytic.statespace.blocks import Blocks
from markovail.analytic.statespace.labels import Label, Numbers
from markovail.model import Block, HoldUp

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

    def shuts(self, space: Space, states: Ints) -> Mapping[str, Flags]:
        """Where this holds subsystems down, with their failure clocks standing still."""
        return {}

    def spent(self, space: Space, states: Ints) -> Mapping[HoldUp, Flags]:
        """Where a hold-up has run out."""
        return {}


class Draw(Rule, ABC):
    """A rule by which chance decides what follows at once."""

    @abstractmethod
    def outcomes(self, space: Space, before: Ints, after: Ints, labels: Ints) -> tuple[Ints, Ints, Ints]:
        """For each outcome of these timed transitions: which of them it follows, its state, and its label."""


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

    def as_new(self) -> State:
        """The state whose capacities are those "when new"."""
        return self.new()

    def renewed(self, state: State, names: Collection[str]) -> State:
        """The state once these subsystems are as at time 0."""
        return state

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
        cases, which = situations(states, *contexts)
        reached = [self.number(effect(self.states[state], *context)) for state, *context in cases]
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

    def number(self, label: Label) -> int:
        return self.labels.setdefault(label, len(self.labels))

    def start(self) -> Ints:
        """The one state at time 0, as a column."""
        states = np.zeros((len(self.tables), 1), np.int32)
        self.settle(states)
        return states

    def moves(self, states: Ints) -> Ints:
        """Every timed transition from these states, as four rows: the column, the label, the part, its next state."""
        down = (~self.up(states)).astype(np.int32)
        found = []
        for row, table in enumerate(self.tables):
            cases, which = situations(states[row], down)
            columns, pairs = spread([self.moves_of(table, state, bool(stop)) for state, stop in cases], which)
            found.append(np.stack([columns, pairs[0], np.full_like(columns, row), pairs[1]]))
        moves = np.concatenate(found, axis=1)
        if shut := self.shut(states):
            moves = moves[:, ~self.standing_still(moves[0], moves[1], shut)]
        for rule in self.net.rules:
            moves = rule.guard(self, states, moves)
        return moves

    def standing_still(self, columns: Ints, labels: Ints, still: Mapping[str, Flags]) -> Flags:
        """Which transitions are of failure clocks whose subsystems are all `still`, in the state of that column."""
        owners: dict[tuple[str, ...], int] = {(): 0}
        which = [
            owners.setdefault(each.wears, len(owners)) if still.keys() >= set(each.wears) else 0 for each in self.labels
        ]
        table = np.zeros((len(owners), len(next(iter(still.values())))), bool)
        for names, row in list(owners.items())[1:]:
            table[row] = np.all([still[name] for name in names], axis=0)
        return table[np.array(which, int)[labels], columns]

    def moves_of(self, table: Table[Any], state: int, plant_down: bool) -> list[tuple[int, int]]:
        """One part's timed transitions from one of its states, as numbers: the label and the next state."""
        moves = table.part.transitions(table.states[state], plant_down)
        return [(self.number(label), table.number(reached)) for label, reached in moves]

    def follow(self, states: Ints, moves: Ints) -> tuple[Ints, Ints, Ints]:
        """For each outcome of these `moves`: the column that it leaves, its label, and its state before it settles."""
        columns, labels, rows, values = moves
        reached = states.take(columns, axis=1)
        reached[rows, np.arange(len(rows))] = values
        for rule in (each for each in self.net.rules if isinstance(each, Draw)):
            origins, reached, labels = rule.outcomes(self, states.take(columns, axis=1), reached, labels)
            columns = columns[origins]
        return columns, labels, reached

    def settle(self, states: Ints) -> None:
        """Finish, in place, what timed transitions began."""
        for rule in self.net.rules:
            rule.settle(self, states)

    def shut(self, states: Ints) -> dict[str, Flags]:
        """For the subsystems that a shutdown can stop, where one does."""
        found: dict[str, Flags] = {}
        for rule in self.net.rules:
            found |= {name: own | found.get(name, False) for name, own in rule.shuts(self, states).items()}
        return found

    def subsystems_up(self, states: Ints) -> dict[str, Flags]:
        up = {name: self._is_up(states, name) for name in self.seats}
        return up | {name: up[name] & ~own for name, own in self.shut(states).items()}

    def blocks(self, states: Ints) -> Blocks:
        """What the blocks show, whether or not an overhaul is under way."""
        spent = {block: own for rule in self.net.rules for block, own in rule.spent(self, states).items()}
        return Blocks(self.subsystems_up(states), partial(self._given, states), spent, cache(self._new_blocks))

    def halted(self, states: Ints) -> Flags:
        return np.count_nonzero(states[self._halting], axis=0) > 0

    def up(self, states: Ints) -> Flags:
        """By its structure. Whether it meets the demand is a matter of numbers."""
        return self.blocks(states).up(self.net.structure) & ~self.halted(states)

    def capacity(self, states: Ints, numbers: Numbers) -> Floats:
        return self.blocks(states).capacity(self.net.structure, numbers) * ~self.halted(states)

    @cached_property
    def _halting(self) -> list[int]:
        return [row for row, table in enumerate(self.tables) if table.part.halts]

    def _given(self, states: Ints, name: str, numbers: Numbers) -> Floats:
        row, member = self.seats[name]
        table = self.tables[row]
        return np.array([table.part.capacity(state, member, numbers) for state in table.states])[states[row]]

    def _new_blocks(self) -> Blocks:
        """Tables of their own hold these states, which the plant may never be in.

        They are not kept, since a space serves many plants' numbers and `Blocks` only one's.
        """
        new = Space(self.net)
        states = np.array([[table.number(table.part.as_new())] for table in new.tables])
        return Blocks({name: new._is_up(states, name) for name in self.seats}, partial(new._given, states))

    def describe(self, state: Ints) -> str:
        own = zip(self.tables, state.tolist(), strict=True)
        phrases = [phrase for table, number in own for phrase in table.part.describe(table.states[number])]
        return ", ".join(phrases) if phrases else "all new"

    def _is_up(self, states: Ints, name: str) -> Flags:
        row, member = self.seats[name]
        return self.tables[row].fact(self.tables[row].part.up, states[row], member) > 0


def spread(answers: Sequence[Sequence[tuple[int, int]]], which: Ints) -> tuple[Ints, Ints]:
    """Each column's answer is a list of pairs. Gives, for all those in turn, the column and then the pair."""
    pairs = np.array([pair for answer in answers for pair in answer], np.int32).reshape(-1, 2).T
    sizes = np.array([len(answer) for answer in answers])
    counts = sizes[which]
    columns = np.repeat(np.arange(len(which), dtype=np.int32), counts)
    return columns, pairs[:, (np.cumsum(sizes)[which] - np.cumsum(counts))[columns] + np.arange(len(columns))]


def situations(*rows: Ints) -> tuple[Iterable[tuple[int, ...]], Ints]:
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
