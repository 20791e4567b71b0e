"""The likely states of a plant whose chain is too large to build."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats, Ints, Rates
from markovail.analytic.solvers.truncation import Truncated
from markovail.analytic.solvers.work import BATCH
from markovail.analytic.statespace.backlog import Backlog
from markovail.analytic.statespace.labels import Numbers
from markovail.analytic.statespace.pools import Pool
from markovail.analytic.statespace.queues import Queue, with_queues
from markovail.analytic.statespace.reachability import Graph
from markovail.analytic.statespace.rewards import Rewards, is_up, total
from markovail.analytic.statespace.rules import translate
from markovail.analytic.statespace.space import Space
from markovail.errors import Key
from markovail.model import Plant

MOST_ENTRIES = 120_000_000  # of all states
MOST_OWN_STATES = 2**16  # of one part, each of which is worked out in Python
PLACES = 10  # in a queue, besides those that shocks can fill
_TOO_MANY = "even the likely states of the plant are too many"


class LikelyStates:
    """Explores a plant that `renews`, and bounds what lies beyond."""

    def __init__(self, plant: Plant, max_states: int) -> None:
        self.plant, self.backlog = plant, Backlog(plant)
        net, self._numbers = translate(plant)
        units = {each.name: each.units for each in plant.subsystems}
        struck = max((sum(units[name] for name in cause.hits) for cause in plant.common_causes), default=0)
        self._space = space = Space(with_queues(net, PLACES + 2 * struck))
        self._overflows = [space.row(rule.places[-1]) for rule in space.net.rules if isinstance(rule, Queue)]
        self._height = len(space.tables)
        self.most_states = min(max_states, MOST_ENTRIES // self._height)
        if (members := max(len(table.part.names) for table in space.tables)) > 1:  # each move is a state of that pool
            self.most_states = min(self.most_states, MOST_OWN_STATES // members)
        self._facts = np.empty((4, 0))

    def explore(self, least_flow: float) -> Truncated:
        """The states that are reached by repairs, and by failures that come `least_flow` times or more in a cycle.

        A cycle runs from new to new. The flows are estimates, on which only the tightness of the bounds depends.
        Raises `OutOfReach` past `most_states`.
        """
        self._register = register = _Register(self._height, self.most_states)
        inflow = np.zeros(self.most_states)
        inflow[0] = 1
        edges: list[tuple[Ints, Ints, Floats, Ints]] = []
        sums, first = [], 0
        while first < register.size:
            states = register.states(first, first + max(1, BATCH // 8 // self._height))
            count = states.shape[1]
            columns, kinds, rows, values = self._space.moves(states)
            rate_of, cost_of, added_by, is_repair = self._label_facts()
            rates = rate_of[kinds]
            flows = rates * (inflow[first : first + count] / np.bincount(columns, rates, count).clip(1e-300))[columns]
            followed = np.flatnonzero((flows >= least_flow) | (is_repair > 0)[kinds] | (columns + first == 0))
            targets = np.full(len(rates), -1, np.int32)
            for start in range(0, len(followed), stride := max(1, BATCH // 2 // self._height)):
                own = followed[start : start + stride]
                reached = states.take(columns[own], axis=1)
                reached[rows[own], np.arange(len(own))] = values[own]
                self._space.settle(reached)
                fits = ~reached[self._overflows].any(axis=0)
                if max(map(len, self._space.tables)) > MOST_OWN_STATES:
                    raise OutOfReach(_TOO_MANY)
                targets[own[fits]] = register.numbers(reached if fits.all() else reached[:, fits])
            kept = followed[(targets[followed] >= 0) & (targets[followed] != columns[followed] + first)]
            kept = kept[rates[kept] > 0]
            np.add.at(inflow, targets[kept], flows[kept])
            edges.append((columns[kept] + first, targets[kept], rates[kept], kinds[kept]))
            lost = rates * (targets < 0)
            amounts = (lost, lost * added_by[kinds], rates * cost_of[kinds])
            sums.append([np.bincount(columns, each, count) for each in amounts])
            first += count
        sources, targets, rates, kinds = (np.concatenate(each) for each in zip(*edges, strict=True))
        self._edges = sources, targets, kinds
        escape, added, costs = np.hstack(sums)
        matrix = sparse.csc_array((rates, (sources, targets)), (first, first))
        up, capacity, work = self._state_facts(register)
        if any(crew.cost or crew.visit_cost for crew in self.plant.crews):
            graph = Graph(sources, targets, sources[:0], sources[:0], self._space, register.all_states)
            paid = Rewards(self.plant, graph, self._numbers)
            costs += paid.state_costs() + np.bincount(
                sources, rates * total(paid.visits(sources, targets), len(rates)), first
            )
        return_time = self.backlog.slope * work + self.backlog.offset
        away = escape * return_time + self.backlog.slope * added
        rewards = {"up": up, "down": 1 - up, "capacity": capacity, "shortfall": 1 - capacity, "costs": costs}
        rewards |= {"stops": (matrix @ (1 - up)) * up, "escapes while up": escape * up, "escapes": escape}
        return Truncated(matrix, escape, away, return_time, np.zeros(first), rewards)

    def subsystems_up(self) -> dict[str, Flags]:
        """In each state of the latest exploration."""
        return self._space.subsystems_up(self._register.all_states)

    def rates_for(self, numbers: Numbers) -> Rates:
        """Among the states of the latest exploration, at another plant's numbers. One that it lacks is 0."""
        sources, targets, kinds = self._edges
        own = Numbers()
        own.values = dict.fromkeys(self._numbers.values, 0.0) | numbers.values
        rates = np.array([own.rate(label) for label in self._space.labels])[kinds]
        kept = rates > 0
        return sparse.csc_array((rates[kept], (sources[kept], targets[kept])), (self._register.size,) * 2)

    def _label_facts(self) -> Floats:
        """For each label: its rate, its cost, the most work that it adds, and whether it leads towards new."""
        fresh = [
            (self._numbers.rate(label), self._numbers.cost(label), self.backlog.added(label), _mends(label.clock))
            for label in list(self._space.labels)[self._facts.shape[1] :]
        ]
        self._facts = np.hstack([self._facts, np.array(fresh).reshape(-1, 4).T])
        return self._facts

    def _state_facts(self, register: _Register) -> Floats:
        """For each state: whether it is up, its capacity and its work."""
        space, found = self._space, []
        works = {
            row: self.backlog.work(table.part, table.states)
            for row, table in enumerate(space.tables)
            if isinstance(table.part, Pool)
        }
        for first in range(0, register.size, stride := max(1, BATCH // self._height)):
            states = register.states(first, first + stride)
            work = sum(own[states[row]] for row, own in works.items())
            capacity = space.capacity(states, self._numbers)
            found.append(np.array([is_up(self.plant, space.up(states), capacity), capacity, work]))
        return np.hstack(found)


def _mends(clock: Key) -> bool:
    return clock[0] == "overhaul" or clock[-1] in ("repair", "delay")


class _Register:
    """Numbers states as they are first met. Each is looked up by a hash, and then compared in full."""

    def __init__(self, height: int, most: int) -> None:
        self._states = np.zeros((most, height), np.uint16)
        factors = np.arange(1, height + 1, dtype=np.uint64)
        for _ in range(3):
            factors *= np.uint64(0x9E3779B97F4A7C15)
            factors ^= factors >> np.uint64(29)
        self._factors = factors | np.uint64(1)
        self._hashes: NDArray[np.uint64] = np.zeros(1, np.uint64)
        self._numbers: Ints = np.zeros(1, np.int32)

    @property
    def size(self) -> int:
        return len(self._hashes)

    @property
    def all_states(self) -> Ints:
        return self._states[: self.size].T

    def states(self, first: int, end: int) -> Ints:
        return np.ascontiguousarray(self._states[first : min(end, self.size)].T, np.int32)

    def numbers(self, states: Ints) -> Ints:
        """The number of each state, or -1 if another has its hash."""
        rows = np.ascontiguousarray(states.astype(np.uint16).T)
        hashes, which = np.unique(np.einsum("ij,j->i", rows, self._factors), return_inverse=True)
        places = np.searchsorted(self._hashes, hashes)
        nearest = np.minimum(places, self.size - 1)
        numbers = self._numbers[nearest]
        fresh = np.flatnonzero(self._hashes[nearest] != hashes)
        if self.size + len(fresh) > len(self._states):
            raise OutOfReach(_TOO_MANY)
        if fresh.size:
            examples = np.empty(len(hashes), np.intp)
            examples[which] = np.arange(len(rows))
            numbers[fresh] = self.size + np.arange(len(fresh))
            self._states[self.size : self.size + len(fresh)] = rows[examples[fresh]]
            self._numbers = np.insert(self._numbers, places[fresh], numbers[fresh])
            self._hashes = np.insert(self._hashes, places[fresh], hashes[fresh])
        numbers = numbers[which]
        return np.where((self._states[numbers] == rows).all(axis=1), numbers, -1)
