"""The same net with a crew's queue held apart from its subsystems, which is far quicker to explore.

A pool of several subsystems has a state for every order of their queue, and each is worked out in Python. With a
pool for each subsystem and a part for each place in the queue, the pools stay small and the order is kept in arrays.
The states are the same, one for one, but their descriptions no longer tell the order.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from markovail.analytic.solvers.arrays import Ints
from markovail.analytic.statespace.labels import Label
from markovail.analytic.statespace.pools import Pool
from markovail.analytic.statespace.rules import Dispatch
from markovail.analytic.statespace.space import Draw, Net, Part, Rule, Space


@dataclass(frozen=True)
class Place(Part[int]):
    """A place in a queue. The state is which of the crew's pools has a job waiting there, from 1, or 0 for none."""

    def new(self) -> int:
        return 0

    def transitions(self, state: int, plant_down: bool) -> Iterable[tuple[Label, int]]:
        return ()

    def describe(self, state: int) -> list[str]:
        return []


@dataclass(frozen=True)
class Queue(Rule):
    """A crew that serves its pools by arrival. A state whose last place is taken may have lost jobs off the end."""

    size: int
    pools: tuple[Pool, ...]
    places: tuple[Place, ...]

    def settle(self, space: Space, states: Ints) -> None:
        front, count = space.row(self.places[0]), states.shape[1]
        for table in space.tables[front : front + len(self.places)]:
            while len(table) <= len(self.pools):
                table.number(len(table))
        line = states[front : front + len(self.places)]
        listed = np.zeros((len(self.pools) + 1, count), np.int32)
        length, free, everyone = np.zeros(count, np.intp), np.full(count, self.size), np.arange(count)
        for place in line:
            if not place.any():
                break
            listed[place, everyone] += 1
            length += place > 0
        for number, pool in enumerate(self.pools, 1):
            row = space.row(pool)
            own = np.flatnonzero(states[row])
            in_hand, jobs = (space.tables[row].fact(pool.jobs, states[row, own], column) for column in (0, 1))
            free[own] -= in_hand
            new = jobs - in_hand - listed[number, own]
            for turn in range(int(new.max(initial=0))):
                joining = own[new > turn]
                line[np.minimum(length[joining], len(line) - 1), joining] = number
                length[joining] += 1
        while (served := np.flatnonzero((free > 0) & (line[0] > 0) & (line[-1] == 0))).size:
            first = line[0, served]
            for number in np.unique(first).tolist():
                pool, own = self.pools[number - 1], served[first == number]
                row = space.row(pool)
                hands = space.tables[row].fact(pool.jobs, states[row, own]) + 1
                states[row, own] = space.tables[row].after(pool.staffed, states[row, own], hands)
            line[:-1, served] = line[1:, served]
            free[served] -= 1


def with_queues(net: Net, most_jobs: int | None = None) -> Net:
    """Each crew whose jobs leave its queue only at the front gets a `Queue`, with room for `most_jobs` or for all.

    A queue takes the jobs of one instant in the order of its pools, which is not that of starts that fail. Nor
    can a shutdown take jobs out of it.
    """
    if any(isinstance(rule, Draw) or type(rule).shuts is not Rule.shuts for rule in net.rules):
        return net
    rules = list(net.rules)
    for crew in net.rules:
        if isinstance(crew, Dispatch) and _serves_in_order(crew):
            (pool,) = crew.pools
            pools = tuple(replace(pool, members=(member,)) for member in pool.members)
            jobs = sum(member.units for member in pool.members)
            places = tuple(Place() for _ in range(min(jobs, most_jobs or jobs) + 1))
            at = rules.index(pool)
            rules[at : at + 1] = *pools, *places
            rules[rules.index(crew)] = Queue(crew.size, pools, places)
    return replace(net, rules=tuple(rules))


def _serves_in_order(crew: Dispatch) -> bool:
    pool, *others = crew.pools
    plain = all(member.failed == 1 and not member.chain for member in pool.members) and pool.while_down != "freeze"
    return plain and not crew.shift and not others and not crew.preemptive and len(pool.members) > 1
