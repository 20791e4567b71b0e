"""What a solved module shows to the structure: a few outcomes, and their chances over time."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from markovail.analytic.curves import BLAME, DROPS, UP, detail_of
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.analytic.statespace.losses import shares_of
from markovail.analytic.statespace.rewards import RatedStates, States
from markovail.analytic.structures import when_new
from markovail.errors import InternalError
from markovail.model import Block, Plant
from markovail.model.structure import appearances_in, nodes_in

MOST_REWARDS = 50_000_000  # states times outcomes and falls
MOST_APPEARANCES = 50_000  # of subsystems in a structure whose capacity is followed
PLAIN_COLUMNS = [0, 1, 2, 3, 0, 1, 2]
"""The `Layout` of a module with one capacity, from its chances of being down and up and its rates of stops and cost."""
DOWN = -1.0
"""The height of a block that is down. That of one that is up is its capacity."""

_TOO_MANY_OUTCOMES = "a module shows the structure too many different outcomes"

Kind = TypeVar("Kind", bound=States)

Siblings = tuple[tuple[bool, tuple[int, ...]], ...]
"""Faces that stand only side by side in one group: whether it is a series (or else parallel), and which they are."""


def is_one_piece(plant: Plant) -> bool:
    """Whether what any part does depends on whether the whole is up."""
    return bool(plant.while_down != "run" or plant.overhaul or plant.tanks)


def faces_of(module: Plant) -> Sequence[Block]:
    """The subsystems and blocks that a module shows to the structure."""
    return (module.tree,) if is_one_piece(module) or isinstance(module.tree, str) else module.tree.parts


class Outcomes(NamedTuple):
    """For each face of a module, whether it is up and its capacity, by outcome."""

    up: Mapping[str, Flags]
    capacity: Mapping[str, Floats]
    falls: Ints  # rows of (outcome before, outcome after), for the moves in which something goes down or gives less

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(next(iter(self.up.values())))

    @property
    def heights(self) -> dict[str, Floats]:
        return {name: np.where(up, self.capacity[name], DOWN) for name, up in self.up.items()}


class Layout(NamedTuple):
    """The columns of a `Course`: each outcome's chance, each fall's rate, and the rate of cost.

    Any more detail comes after those: the chances of its own outcomes, and then the rates of its falls or else the
    `shares`. Those are the chances again for each appearance in each face that is a block, times its share of the loss.
    """

    chances: slice
    falls: slice
    cost: int
    graded: slice
    all: slice
    shares: slice

    @classmethod
    def of(cls, plain: Outcomes, graded: Outcomes) -> Layout:
        cost = plain.count + len(plain.falls)
        end = cost + 1 + graded.count
        more = slice(cost + 1, end), slice(cost + 1, end + len(graded.falls)), slice(end, None)
        return cls(slice(plain.count), slice(plain.count, cost), cost, *more)


class Leaps(NamedTuple):
    """What a module does at fixed instants: the rising dates, whether anything may fall at each, and its cost.

    For some of their positions, `changes` gives the chances by outcome before, by outcome after, and by date. The
    outcomes are those of `DROPS` if that was asked for.
    """

    dates: Floats
    falling: Flags
    costs: Floats
    changes: Callable[[Ints], Floats]


@dataclass(frozen=True)
class Course:
    """A module from time 0 to `reach`. `at` has a row for each time, as in `Layout`. It is smooth between `edges`."""

    at: Callable[[Floats], Floats]
    edges: Floats
    reach: float = math.inf
    leaps: Leaps | None = None
    costly: bool = False  # `at` solves afresh for each time
    precise: Course | None = None  # for an instant, if `at` is right only in the mean
    error: Callable[[Floats], Floats] | None = None  # how far off each column of `at` may be, beyond rounding


class Cycle(NamedTuple):
    """A long run that repeats: its `course` over one period, which starts at `origin` and at each period after."""

    period: float
    origin: float
    course: Course


class SolvedModule(Protocol):
    """Like modules of a plant are one of these, and are solved once. Any method may raise `OutOfReach`."""

    @property
    def states(self) -> int: ...

    @property
    def periodic(self) -> bool:
        """Whether its chances never settle, but follow a `cycle`."""

    def outcomes(self, names: Sequence[str], detail: int) -> Outcomes: ...

    def course(self, times: Floats, wanted: Collection[str]) -> Course:
        """For these times, and for the `wanted` curves of a `History` and one of the `DETAILS`."""

    def mean(self, wanted: Collection[str] = ()) -> Floats:
        """The long-run mean of each column of that course."""

    def fates(self) -> list[Flags]:
        """For each way in which it can end up, which of the outcomes' chances and the falls' rates are above 0."""

    def cycle(self, wanted: Collection[str] = ()) -> Cycle: ...


def down_or_up(name: str) -> Outcomes:
    """What a module of one member shows, whatever its capacity."""
    return Outcomes({name: np.array([False, True])}, {name: np.zeros(2)}, np.array([[1, 0]]))


def distinct_columns(table: Floats) -> tuple[Ints, Ints]:
    """One position for each different column, and which of them each column is. Rounding errors do not count."""
    keys = np.round(table, 13)
    keys = keys[(keys != keys[:, :1]).any(axis=1) | (np.arange(len(keys)) == 0)]
    order = np.lexsort(keys)
    fresh = np.concatenate([[True], np.diff(keys[:, order], axis=1).any(axis=0)])
    which = np.empty(len(order), np.intp)
    which[order] = np.cumsum(fresh) - 1
    return order[fresh], which


class Moves(NamedTuple):
    sources: Ints
    targets: Ints
    rates: Floats


class View:
    """The states of a module sorted into outcomes, by the height of each face in each. With `moves`, it has falls.

    Being all down and being all as new are always outcomes, so that "what if it were" has an answer.
    """

    def __init__(self, heights: Floats, new: Floats, moves: Moves | None) -> None:
        table = np.column_stack([heights, new, np.full(len(new), DOWN)])
        examples, which = distinct_columns(table)
        self.outcome, self.heights, self.count = which[:-2], table[:, examples], len(examples)
        self.falls: Ints = np.empty((0, 2), np.intp)
        self.falling: Ints = np.empty(0, np.intp)  # the moves that are falls
        self.kinds: Ints = np.empty(0, np.intp)  # and which of the `falls` each is
        self._moves = moves
        if moves is not None:
            before, after = self.outcome[moves.sources], self.outcome[moves.targets]
            self.falling = np.flatnonzero(self.is_fall(before, after))
            codes = before[self.falling] * self.count + after[self.falling]
            codes, kinds = np.unique(np.append(codes, which[-2] * self.count + which[-1]), return_inverse=True)
            self.falls, self.kinds = np.column_stack(np.divmod(codes, self.count)), kinds[:-1]
        if len(self.outcome) * (self.count + len(self.falls)) > MOST_REWARDS:
            raise OutOfReach(_TOO_MANY_OUTCOMES)

    def is_fall(self, before: Ints, after: Ints) -> Flags:
        falling = np.zeros(len(before), bool)
        for own in self.heights:
            falling |= own[after] < own[before]
        return falling

    @property
    def chances(self) -> Floats:
        """The rewards that pick out each outcome's chance."""
        return (self.outcome[:, None] == np.arange(self.count)).astype(float)

    @cached_property
    def rewards(self) -> Floats:
        """Those that pick out each outcome's chance, and then each fall's rate."""
        flows = np.zeros((len(self.outcome), len(self.falls)))
        if self._moves is not None:
            np.add.at(flows, (self._moves.sources[self.falling], self.kinds), self._moves.rates[self.falling])
        return np.hstack([self.chances, flows])

    def outcomes(self, names: Sequence[str]) -> Outcomes:
        up, capacity = self.heights >= 0, np.maximum(self.heights, 0)
        return Outcomes(dict(zip(names, up, strict=True)), dict(zip(names, capacity, strict=True)), self.falls)


class StateModule(Generic[Kind]):
    """A module that is known state by state. Unless its moves come at rates, it must say what its `moves` are."""

    periodic = False

    def __init__(self, chain: Kind, siblings: Siblings) -> None:
        self.chain: Kind = chain
        self._siblings, self._faces, self._whole = siblings, faces_of(chain.plant), is_one_piece(chain.plant)
        self.members_up = np.array([chain.up] if self._whole else chain.blocks_up(self._faces))
        self._views: dict[int, View] = {}

    @property
    def states(self) -> int:
        return self.chain.size

    @property
    def moves(self) -> Moves:
        assert isinstance(self.chain, RatedStates)
        rates = self.chain.rates.tocoo(copy=False)
        return Moves(rates.row, rates.col, rates.data)

    @property
    def by_up(self) -> View:
        return self.view(UP)

    def outcomes(self, names: Sequence[str], detail: int) -> Outcomes:
        return self.view(detail).outcomes(names)

    def cycle(self, wanted: Collection[str] = ()) -> Cycle:
        raise InternalError("this module's long run has no period.")

    def view(self, detail: int) -> View:
        if detail not in self._views:
            chain, faces = self.chain, self._faces
            capacity = np.zeros((len(faces), chain.size + 1))
            if detail:
                capacity[:, :-1] = [chain.capacity] if self._whole else chain.block_capacities(faces)
                capacity[:, -1] = [when_new(each, chain.plant) for each in faces]
            heights = np.where(np.pad(self.members_up, ((0, 0), (0, 1)), constant_values=True), capacity, DOWN)
            heights = heights if detail == BLAME else self._joined(heights)
            moves = self.moves if detail in (UP, DROPS) else None
            self._views[detail] = View(heights[:, :-1], heights[:, -1], moves)
        return self._views[detail]

    def rewards(self, wanted: Collection[str]) -> Floats:
        """What each state gives to the columns of a `Course`."""
        assert isinstance(self.chain, RatedStates)
        columns, detail = [self.by_up.rewards, self.chain.cost_rate[:, None]], detail_of(wanted)
        if detail:
            columns.append(self.view(detail).rewards)
        return np.hstack(columns + (self.shares() if detail == BLAME else []))

    def shares(self) -> list[Floats]:
        """The rewards of `Layout.shares`."""
        chain, chances, found = self.chain, self.view(BLAME).chances, []
        for face in (each for each in self._faces if not isinstance(each, str)):
            if appearances_in(face) > MOST_APPEARANCES or appearances_in(face) * chances.size > MOST_REWARDS:
                raise OutOfReach(_TOO_MANY_OUTCOMES)
            nodes = nodes_in(face)
            up = dict(zip(nodes, chain.blocks_up(nodes), strict=True))
            capacity = dict(zip(nodes, chain.block_capacities(nodes), strict=True))
            shares = shares_of(face, up.__getitem__, capacity.__getitem__, lambda part: when_new(part, chain.plant))
            found += [chances * each[:, None] for each in shares]
        return found

    def _joined(self, heights: Floats) -> Floats:
        """Siblings matter only together. Showing each as their whole saves outcomes: 2 in place of 2 to the n."""
        for series, members in self._siblings:
            own = heights[list(members)]
            summed = np.where(own.max(axis=0) < 0, DOWN, np.minimum(np.maximum(own, 0).sum(axis=0), 1) / len(own))
            heights[list(members)] = own.min(axis=0) if series else summed
        return heights
