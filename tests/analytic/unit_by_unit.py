"""A slow solver that follows docs/rules.md to the letter: every unit, queue place and phase is in the state.

It shares no code with the exact side, lumps nothing, and uses textbook linear algebra.
"""

import copy
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import expm_multiply

from markovail import model as m


class TooBig(Exception):
    pass


def clock(law):
    """The number of phases, and the rate of each."""
    count = round(law.shape) if isinstance(law, m.Gamma) else 1
    return count, count / law.mean


@dataclass
class State:
    units: dict  # (subsystem, number) -> (level, life phase, repair phase)
    queue: list
    in_hand: set
    hidden: set
    waiting: list
    shocks: list
    overhaul: tuple | None = None  # (law, phase, subsystems that were down)

    def key(self):
        sets = frozenset(self.in_hand), frozenset(self.hidden)
        return tuple(self.units.values()), tuple(self.queue), sets, tuple(self.waiting), *self.shocks, self.overhaul

    def copy(self):
        return State(*map(copy.copy, vars(self).values()))


class Rules:
    def __init__(self, plant):
        self.plant = plant
        self.subsystems = {each.name: each for each in plant.subsystems}
        self.priority = dict(zip(self.subsystems, plant.priorities, strict=True))

    def new(self):
        units = {(each.name, i): (0, 0, 0) for each in self.plant.subsystems for i in range(each.units)}
        spares = [
            u for u in units if self.subsystems[u[0]].standby is not None and u[1] >= self.subsystems[u[0]].needed
        ]
        return State(units, [], set(), set(), spares, [0] * len(self.plant.common_causes))

    def works(self, state, unit):
        return state.units[unit][0] < len(self.subsystems[unit[0]].stages)

    def running(self, state, name):
        return [u for u in state.units if u[0] == name and self.works(state, u) and u not in state.waiting]

    def block_up(self, state, block):
        if isinstance(block, str):
            return sum(self.works(state, u) for u in state.units if u[0] == block) >= self.subsystems[block].needed
        return sum(self.block_up(state, part) for part in block.parts) >= block.required

    def up(self, state):
        return state.overhaul is None and self.block_up(state, self.plant.blocks)

    def down_subsystems(self, state):
        if state.overhaul:
            return state.overhaul[2]
        return frozenset(name for name in self.subsystems if not self.block_up(state, name))

    def capacity(self, state, block):
        if state.overhaul or not self.block_up(state, block):
            return 0.0
        if isinstance(block, str):
            own = self.subsystems[block]
            levels = [state.units[unit][0] for unit in self.running(state, block)]
            return min(1.0, sum(own.unit_capacity * (own.stages[n - 1].capacity if n else 1) for n in levels))
        parts = [self.capacity(state, part) for part in block.parts]
        return min(parts) if isinstance(block, m.Series) else min(1.0, sum(parts))

    def set_level(self, state, unit, level, failing=True):
        own = self.subsystems[unit[0]]
        state.units[unit] = (level, 0, 0)
        state.queue = [other for other in state.queue if other != unit]
        state.waiting = [other for other in state.waiting if other != unit]
        state.in_hand.discard(unit)
        state.hidden.discard(unit)
        if level and own.stages[level - 1].repair is not None:
            if failing and own.inspection:
                state.hidden.add(unit)
            else:
                state.queue.append(unit)

    def settle(self, state):
        plant = self.plant
        if plant.overhaul and not self.up(state) and not state.overhaul:
            worn = {unit[0] for unit, (level, *_) in state.units.items() if level}
            laws = [case.duration for case in plant.overhaul.by_failed if set(case.subsystems) == worn]
            fresh = self.new()
            fresh.overhaul = ([*laws, plant.overhaul.duration][0], 0, self.down_subsystems(state))
            return fresh
        allowed = state.queue
        if plant.while_down == "freeze" and not self.up(state):
            allowed = [u for u in allowed if not self.works(state, u) and not self.block_up(state, u[0])]
        chosen = [unit for unit in allowed if self.subsystems[unit[0]].crew is None]
        for crew in plant.crews:
            own = [unit for unit in allowed if self.subsystems[unit[0]].crew == crew.name]
            if crew.order != "fifo":
                own.sort(key=lambda unit: self.priority[unit[0]])
            if crew.order != "preemptive":
                own.sort(key=lambda unit: unit not in state.in_hand)
            chosen += own[: crew.size]
        state.in_hand = set(chosen)
        # Only the order within one crew's queue, or one subsystem's spares, has a meaning.
        state.queue.sort(key=lambda unit: (crew := self.subsystems[unit[0]].crew or "", () if crew else unit))
        state.waiting.sort(key=lambda unit: unit[0])
        return state

    def moves(self, state):
        """(rate, next state, cost) for all that can happen."""
        if state.overhaul:
            law, phase, down = state.overhaul
            count, rate = clock(law)
            after = self.new()
            after.overhaul = (law, phase + 1, down) if phase + 1 < count else None
            yield rate, after, 0 if after.overhaul else self.plant.overhaul.cost
            return
        if self.plant.while_down == "run" or self.up(state):
            for unit in state.units:
                if self.works(state, unit):
                    yield from self.wear(state, unit)
            for index, cause in enumerate(self.plant.common_causes):
                yield self.shock(state, index, cause)
        for unit in sorted(state.in_hand):
            yield self.mend(state, unit)
        for unit in sorted(state.hidden):
            after = state.copy()
            after.hidden.remove(unit)
            after.queue.append(unit)
            yield 2 / self.subsystems[unit[0]].inspection.every, after, 0

    def wear(self, state, unit):
        own, (level, life, repair) = self.subsystems[unit[0]], state.units[unit]
        count, rate = clock(own.stages[level].failure)
        rate *= own.standby if unit in state.waiting else 1
        after = state.copy()
        if life + 1 < count:
            after.units[unit] = (level, life + 1, repair)
        else:
            self.set_level(after, unit, level + 1)
            for spare in [] if unit in state.waiting else [other for other in state.waiting if other[0] == unit[0]]:
                started = after.copy()
                started.waiting.remove(spare)
                yield rate * (1 - own.start_failure), started, 0
                rate *= own.start_failure
                self.set_level(after, spare, 1)
        yield rate, after, 0

    def shock(self, state, index, cause):
        count, rate = clock(cause.failure)
        after = state.copy()
        after.shocks[index] = (state.shocks[index] + 1) % count
        for unit in state.units if after.shocks[index] == 0 else ():
            if unit[0] in cause.hits and self.works(state, unit):
                self.set_level(after, unit, len(self.subsystems[unit[0]].stages))
        return rate, after, 0

    def mend(self, state, unit):
        own, (level, life, repair) = self.subsystems[unit[0]], state.units[unit]
        count, rate = clock(own.stages[level - 1].repair)
        after = state.copy()
        if repair + 1 < count:
            after.units[unit] = (level, life, repair + 1)
            return rate, after, 0
        self.set_level(after, unit, level - 1, failing=False)
        if own.standby is not None and len(self.running(state, own.name)) >= own.needed:
            after.waiting.append(unit)
        return rate, after, own.repair_cost


class UnitByUnit:
    """For plants whose chain has one closed class."""

    def __init__(self, plant, most_states=600):
        self.rules = rules = Rules(plant)
        self.states = [rules.new()]
        numbers, moves = {self.states[0].key(): 0}, []
        for source, state in enumerate(self.states):
            for rate, after, cost in rules.moves(state):
                if rate:
                    after = rules.settle(after)
                    if numbers.setdefault(after.key(), len(self.states)) == len(self.states):
                        self.states.append(after)
                    moves.append((source, numbers[after.key()], rate, cost))
            if len(self.states) > most_states:
                raise TooBig
        size = len(self.states)
        self.q, self.costs = np.zeros((size, size)), np.zeros(size)
        for source, target, rate, cost in moves:
            self.q[source, target] += rate
            self.q[source, source] -= rate
            self.costs[source] += rate * cost
        self.up = np.array([rules.up(state) for state in self.states])
        self.capacity = np.array([rules.capacity(state, plant.blocks) for state in self.states])
        self.stops = self.q[:, ~self.up].sum(axis=1) * self.up
        self.steady = linalg.solve(np.vstack([self.q.T[1:], np.ones(size)]), np.eye(size)[-1])

    def values(self, time):
        size, money = len(self.up), self.rules.plant.economics
        both = sparse.block_array([[self.q.T, np.zeros((size, size))], [sparse.eye_array(size), None]], format="csr")
        now, spent = np.split(expm_multiply(both * time, np.eye(1, 2 * size)[0]), 2)
        first = self.q[np.ix_(self.up, self.up)]
        up, down, rate = self.steady @ self.up, self.steady @ ~self.up, self.steady @ self.stops
        over_time = {
            "availability": now @ self.up,
            "mean_availability": spent @ self.up / time,
            "reliability": expm_multiply(first * time, np.ones(len(first)))[0],
            "failures": spent @ self.stops,
            "throughput": spent @ self.capacity / time,
            "profit": spent @ (money.revenue * self.capacity - money.running_cost - self.costs),
        }
        long_run = {
            "steady_availability": up,
            "steady_unavailability": down,
            "mttf": linalg.solve(-first, np.ones(len(first)))[0],
            "mean_up_time": up / rate,
            "mean_down_time": down / rate,
            "mtbf": 1 / rate,
        }
        return {m.Row(k, time): v for k, v in over_time.items()} | {m.Row(k): v for k, v in long_run.items()}

    def downtime_shares(self):
        shares = dict.fromkeys(self.rules.subsystems, 0.0)
        for state, chance in zip(self.states, self.steady * ~self.up / (self.steady @ ~self.up), strict=True):
            for name in (down := self.rules.down_subsystems(state)):
                shares[name] += chance / len(down)
        return shares
