"""Rule 22 in a net: which shutdowns are under way, and what that does to an overhaul."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from markovail.analytic.solvers.arrays import Flags, Ints
from markovail.analytic.statespace.labels import Label
from markovail.analytic.statespace.rules import Overhaul
from markovail.analytic.statespace.space import Net, Part, Rule, Space
from markovail.errors import Key
from markovail.model import Plant

Turn = frozenset[int]
"""The shutdowns that end or begin on one date. They do so in one move, since nothing is judged in between."""


class Held(NamedTuple):
    by: frozenset[int] = frozenset()
    renewing: frozenset[int] = frozenset()  # those that have just ended, until their units are new


@dataclass(frozen=True)
class Shutdowns(Part[Held]):
    """`turns` has each of those that the calendar brings, with the shutdowns that are under way before it."""

    outlasts_overhauls: ClassVar[bool] = True

    titles: tuple[str, ...]
    stops: tuple[tuple[str, ...], ...]
    renewers: frozenset[int]
    turns: tuple[tuple[frozenset[int], Turn], ...]

    @staticmethod
    def clock(turn: Turn) -> Key:
        return ("shutdowns", *sorted(turn))

    def new(self) -> Held:
        return Held()

    def transitions(self, state: Held, plant_down: bool) -> Iterator[tuple[Label, Held]]:
        for turn in (turn for before, turn in self.turns if before == state.by):
            yield Label(self.clock(turn)), Held(state.by ^ turn, state.by & turn & self.renewers)

    def shuts(self, space: Space, states: Ints) -> dict[str, Flags]:
        row, shut = space.row(self), dict[str, Flags]()
        for index, names in enumerate(self.stops):
            under_way = space.tables[row].fact(self._under_way, states[row], index) > 0
            shut |= {name: under_way | shut.get(name, False) for name in names}
        return shut

    def _under_way(self, state: Held) -> Sequence[int]:
        return [index in state.by for index in range(len(self.stops))]

    def settle(self, space: Space, states: Ints) -> None:
        own = space.row(self)
        table = space.tables[own]
        for number in np.unique(states[own]).tolist():
            if (state := table.states[number]).renewing:
                names, due = {name for index in state.renewing for name in self.stops[index]}, states[own] == number
                for row, each in enumerate(space.tables):
                    states[row, due] = each.after(partial(each.part.renewed, names=names), states[row, due])
                states[own, due] = table.number(Held(state.by))

    def describe(self, state: Held) -> list[str]:
        return [self.titles[index] for index in sorted(state.by)]


class Deferral(NamedTuple):
    seen: frozenset[int] = frozenset()  # the shutdowns under way
    by: frozenset[int] = frozenset()  # those of them that hold the overhaul off


@dataclass(frozen=True)
class Deferring(Part[Deferral]):
    """A shutdown holds the overhaul off if the structure was down as it began, or once an overhaul has ended in it."""

    outlasts_overhauls: ClassVar[bool] = True

    shutdowns: Shutdowns

    def new(self) -> Deferral:
        return Deferral()

    def transitions(self, state: Deferral, plant_down: bool) -> Iterator[tuple[Label, Deferral]]:
        return iter(())

    def judge(self, space: Space, states: Ints, ended: Flags) -> Flags:
        """Bring the state up to date, given where an overhaul has just ended. Returns where none may start."""
        own, held = space.row(self), space.row(self.shutdowns)

        def following(state: Deferral, number: int, down: int, over: int) -> Deferral:
            now = space.tables[held].states[number].by
            return Deferral(now, now if over else now & state.by | (now - state.seen if down else frozenset()))

        contexts = states[held], (~space.up(states)).astype(np.int32), ended.astype(np.int32)
        states[own] = space.tables[own].after(following, states[own], *contexts)
        return space.tables[own].fact(self._defers, states[own]) > 0

    def _defers(self, state: Deferral) -> Sequence[int]:
        return [bool(state.by)]

    def describe(self, state: Deferral) -> list[str]:
        return []


@dataclass(frozen=True, kw_only=True)
class DeferredOverhaul(Overhaul):
    deferring: Deferring

    def settle(self, space: Space, states: Ints) -> None:
        own = space.row(self)
        ended = space.tables[own].holds(states[own], self.FINISHED)
        free = ~self.deferring.judge(space, states, ended)
        states[own, ended & ~free] = 0  # all else has been new since it began
        if free.any():
            settled = states[:, free]
            super().settle(space, settled)
            states[:, free] = settled


def with_shutdowns(net: Net, plant: Plant, turns: Sequence[tuple[frozenset[int], Turn]]) -> Net:
    """They come first, so that all other rules see the units that they renew."""
    shutdowns = Shutdowns(
        tuple(each.name for each in plant.shutdowns),
        tuple(map(plant.stopped_by, plant.shutdowns)),
        frozenset(index for index, each in enumerate(plant.shutdowns) if each.renews),
        tuple(turns),
    )
    rules: list[Rule] = [shutdowns]
    for rule in net.rules:
        if isinstance(rule, Overhaul):
            stated = {each.name: getattr(rule, each.name) for each in fields(rule)}
            rules += [deferring := Deferring(shutdowns), DeferredOverhaul(**stated, deferring=deferring)]
        else:
            rules.append(rule)
    return replace(net, rules=tuple(rules))
