"""What repairs wait for besides a crew's hands: spare parts, and the crew's working hours."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from markovail.analytic.solvers.arrays import Flags, Ints
from markovail.analytic.statespace.labels import Clock, Label, Numbers
from markovail.analytic.statespace.pools import Pool
from markovail.analytic.statespace.space import Part, Space, Table
from markovail.errors import Key
from markovail.model import Plant, Spare
from markovail.model.kinds import Kind


class Inventory(NamedTuple):
    stock: int
    orders: tuple[int, ...]  # how many are in each phase of their lead time
    line: tuple[int, ...] = ()  # for each unit that waits, which of the store's users it is of


@dataclass(frozen=True)
class Store(Part[Inventory]):
    """Rule 14. Which of a subsystem's units has waited longest is kept in its pool."""

    outlasts_overhauls: ClassVar[bool] = True

    name: str
    base_stock: int
    clock: Clock
    users: tuple[str, ...]

    @classmethod
    def of(cls, plant: Plant, spare: Spare, numbers: Numbers) -> Store:
        clock = numbers.clock(("spares", spare.name, "lead_time"), spare.lead_time, Kind("delivery", spare.name))
        return cls(spare.name, spare.stock, clock, users_of(plant, spare.name))

    @property
    def ties(self) -> Sequence[str]:
        return self.users

    def new(self) -> Inventory:
        return Inventory(self.base_stock, (0,) * (self.clock.phases // (1 + self.clock.gridded) or 1))

    def overhauled(self, state: Inventory) -> Inventory:
        return state._replace(line=())

    def renewed(self, state: Inventory, names: Collection[str]) -> Inventory:
        return state._replace(line=tuple(user for user in state.line if self.users[user] not in names))

    def transitions(self, state: Inventory, plant_down: bool) -> Iterator[tuple[Label, Inventory]]:
        if self.clock.gridded:  # all orders take a tick together
            yield Label(self.clock.key), Inventory(state.stock + state.orders[-1], (0, *state.orders[:-1]), state.line)
            return
        for phase, count in enumerate(state.orders):
            for label, fires in self.clock.ticks(phase, count) if count else ():
                orders = list(state.orders)
                orders[phase] -= 1
                if not fires:
                    orders[phase + 1] += 1
                yield label, Inventory(state.stock + fires, tuple(orders), state.line)

    def counts(self, state: Inventory) -> Sequence[int]:
        """The parts in stock and on order, and the user that is due a part now, or -1."""
        return state.stock, sum(state.orders), state.line[0] if state.stock and state.line else -1

    def settle(self, space: Space, states: Ints) -> None:
        own = space.row(self)
        table = space.tables[own]
        seats = [(*space.seats[name], space.tables[space.seats[name][0]]) for name in self.users]
        while (due := table.fact(self.counts, states[own], 2)).max() >= 0:
            for user in np.unique(due[due >= 0]).tolist():
                (row, member, units), served = seats[user], due == user
                pool = units.part
                assert isinstance(pool, Pool)
                states[row, served] = units.after(partial(pool.delivered, member, self.name), states[row, served])
                states[own, served] = table.after(self.handed_out, states[own, served])
        for user, (row, member, units) in enumerate(seats):
            pool = units.part
            assert isinstance(pool, Pool)
            asking = units.fact(pool.asking, states[row], pool.claims.index((member, self.name)))
            if (asks := np.flatnonzero(asking)).size:
                taken = np.minimum(asking[asks], table.fact(self.counts, states[own, asks]))
                states[row, asks] = units.after(partial(pool.supplied, member, self.name), states[row, asks], taken)
                states[own, asks] = table.after(partial(self.asked, user), states[own, asks], asking[asks])

    def handed_out(self, state: Inventory) -> Inventory:
        return Inventory(state.stock - 1, state.orders, state.line[1:])

    def asked(self, user: int, state: Inventory, count: int) -> Inventory:
        """Orders bring the parts in stock and on order, less the units that wait, back up to the base stock."""
        taken = min(count, state.stock)
        stock, line = state.stock - taken, state.line + (user,) * (count - taken)
        placed = max(0, self.base_stock - (stock + sum(state.orders) - len(line)))
        return Inventory(stock, (state.orders[0] + placed, *state.orders[1:]), line)

    def describe(self, state: Inventory) -> list[str]:
        if state == self.new():
            return []
        details = [f"{sum(state.orders)} on order"] if any(state.orders) else []
        details += [f"{count} in phase {phase + 1}" for phase, count in enumerate(state.orders) if phase and count]
        if len(set(state.line)) > 1:
            details.append(f"for {' then '.join(self.users[user] for user in state.line)}")
        return [f"{state.stock} of {self.name} in stock" + (f" ({', '.join(details)})" if details else "")]


def users_of(plant: Plant, spare: str) -> tuple[str, ...]:
    return tuple(each.name for each in plant.subsystems if any(mode.spare == spare for mode in each.failures))


@dataclass(frozen=True)
class Shift(Part[bool]):
    """Rule 16. The state is whether a crew is within its hours. Its two clocks fire on dates, and have no rate."""

    outlasts_overhauls: ClassVar[bool] = True

    crew: str
    starts_on: bool
    repairs: frozenset[Key]

    @staticmethod
    def clock(crew: str, opens: bool) -> Key:
        return ("crews", crew, "opening" if opens else "closing")

    def new(self) -> bool:
        return self.starts_on

    def transitions(self, state: bool, plant_down: bool) -> Iterator[tuple[Label, bool]]:
        yield Label(self.clock(self.crew, not state)), not state

    def at_work(self, space: Space, states: Ints) -> Flags:
        row = space.row(self)
        table: Table[bool] = space.tables[row]
        return table.holds(states[row], True)

    def guard(self, space: Space, states: Ints, moves: Ints) -> Ints:
        mending = np.array([label.clock in self.repairs for label in space.labels], bool)
        return moves[:, ~mending[moves[1]] | self.at_work(space, states)[moves[0]]]

    def describe(self, state: bool) -> list[str]:
        return [] if state else [f"{self.crew} off"]
