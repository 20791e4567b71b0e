"""What each state and each transition of a graph shows and earns: a Markov reward model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from markovail.analytic.curves import COMPLEMENT, capacity_reward
from markovail.analytic.solvers.arrays import Flags, Floats, Ints, Rates
from markovail.analytic.statespace.labels import Numbers
from markovail.analytic.statespace.pools import Pool
from markovail.analytic.statespace.reachability import Graph
from markovail.analytic.statespace.resources import Shift, Store
from markovail.analytic.twin import shifts
from markovail.model import Block, Crew, Plant, family_of, subject_of

MEETS_DEMAND = 1 - 1e-12

Charges = Iterator[tuple[float, Floats]]
"""Prices, each with how many times it is due."""


class Rewards:
    """Over all the states and transitions of a graph."""

    def __init__(self, plant: Plant, graph: Graph, numbers: Numbers) -> None:
        self._plant, self._graph, self._numbers = plant, graph, numbers

    @cached_property
    def capacity(self) -> Floats:
        return self._graph.space.capacity(self._graph.states, self._numbers)

    @cached_property
    def up(self) -> Flags:
        return (
            is_up(self._plant, self._graph.up, self.capacity) if self._plant.up_when != "structure" else self._graph.up
        )

    def share(self, curve: str) -> Floats:
        """From 0 to 1 in each state, for any curve but those of stops and costs."""
        graph, measure = self._graph, curve.removeprefix(COMPLEMENT)
        if curve in ("up", "uptime", "down", "downtime"):
            return (self.up == curve.startswith("up")).astype(float)
        if family_of(measure) == "state":
            assert self._plant.chain is not None
            level = self._plant.chain.states.index(subject_of(measure))
            ((row, _),) = graph.space.seats.values()
            holds = np.array([runs[0][0].level == level for runs in graph.space.tables[row].states])[graph.states[row]]
        elif family_of(measure) in ("tank_full", "tank_empty"):  # a tank that is left out is one of size 0
            holds = np.ones(len(graph.up), bool)
        elif family_of(measure) == "stockout":
            holds = self._counts(subject_of(measure), 0) == 0
        else:
            return capacity_reward(curve, self.capacity)
        return (holds == (curve == measure)).astype(float)

    def wages(self) -> Charges:
        """For each state, per unit of time."""
        return ((crew.cost, self._worked_on(crew)) for crew in self._plant.crews if crew.cost)

    def orders(self) -> Charges:
        """For each transition. None both places an order and ends one."""
        graph = self._graph
        for spare in (each for each in self._plant.spares if each.cost):
            ordered = self._counts(spare.name, 1)
            yield spare.cost, np.maximum(ordered[graph.targets] - ordered[graph.sources], 0).astype(float)

    def visits(self, before: Ints, after: Ints) -> Charges:
        """For each pair of states in which crews are assigned one after the other."""
        for crew in (each for each in self._plant.crews if each.visit_cost):
            called = self._jobs(crew, 0) > 0
            yield crew.visit_cost, (called[after] & ~called[before]).astype(float)

    def state_costs(self) -> Floats:
        return total(self.wages(), len(self._graph.up))

    def move_costs(self, visits: bool = True) -> Floats:
        graph = self._graph
        costs = np.array([self._numbers.cost(label) for label in graph.labels], float)[graph.labelled]
        costs += total(self.orders(), len(costs))
        return costs + total(self.visits(graph.sources, graph.targets), len(costs)) if visits else costs

    def _counts(self, spare: str, column: int) -> Ints:
        """As `Store.counts`. A spare that nothing uses has no store, and stays as it is."""
        for table, own in zip(self._graph.space.tables, self._graph.states, strict=True):
            if isinstance(table.part, Store) and table.part.name == spare:
                return table.fact(table.part.counts, own, column)
        return np.full(len(self._graph.up), (self._plant.spare(spare).stock, 0)[column])

    def _worked_on(self, crew: Crew) -> Floats:
        graph, frozen = self._graph, self._plant.while_down == "freeze"
        jobs = self._jobs(crew, 1 + (~graph.up & frozen))
        shift = next(
            (each for each in graph.space.net.rules if isinstance(each, Shift) and each.crew == crew.name), None
        )
        hours = shifts(self._plant).get(crew.name)
        at_work: Flags | float = shift.at_work(graph.space, graph.states) if shift else hours.share if hours else 1.0
        return jobs * at_work

    def _jobs(self, crew: Crew, column: Ints | int) -> Floats:
        """As `Pool.workload`, over the crew's subsystems."""
        space, found = self._graph.space, np.zeros(len(self._graph.up))
        for each in self._plant.subsystems:
            row, member = space.seats[each.name]
            if each.crew == crew.name and isinstance(pool := space.tables[row].part, Pool):
                found += space.tables[row].fact(pool.workload, self._graph.states[row], 3 * member + column)
        return found * ~space.halted(self._graph.states)


class States:
    """The states that a method follows. `kept` are their numbers in the graph, if they are not all of those."""

    def __init__(self, plant: Plant, graph: Graph, numbers: Numbers, kept: Ints | slice = slice(None)) -> None:
        self.plant, self.graph, self.numbers, self._kept = plant, graph, numbers, kept
        self.rewards = Rewards(plant, graph, numbers)
        self.up: Flags = self.rewards.up[kept]
        self.size = len(self.up)

    @property
    def capacity(self) -> Floats:
        return self.rewards.capacity[self._kept]

    def reward(self, curve: str) -> Floats:
        """What being in each state gives towards one curve of a `History`, besides what its moves give."""
        if curve == "stops":
            return np.zeros(self.size)
        return (self.rewards.state_costs() if curve == "costs" else self.rewards.share(curve))[self._kept]

    def subsystems_up(self) -> dict[str, Flags]:
        """For each subsystem, the states in which it is up. The states of an overhaul do not tell."""
        return self.graph.space.subsystems_up(self.graph.states[:, self._kept])

    def blocks_up(self, blocks: Iterable[Block]) -> list[Flags]:
        """As `subsystems_up`, for any subsystems or blocks of the structure."""
        shown = self.graph.space.blocks(self.graph.states[:, self._kept])
        return [shown.up(block) for block in blocks]

    def block_capacities(self, blocks: Iterable[Block]) -> list[Floats]:
        shown = self.graph.space.blocks(self.graph.states[:, self._kept])
        return [shown.capacity(block, self.numbers) for block in blocks]


class RatedStates(States):
    """States whose moves come at rates, so that what a move gives is a rate in the state that it leaves."""

    @property
    def move_rates(self) -> Floats:
        """For each transition of the graph."""
        raise NotImplementedError

    @cached_property
    def rates(self) -> Rates:
        """The generator without its diagonal."""
        graph = self.graph
        rates = sparse.csc_array((self.move_rates, (graph.sources, graph.targets)), (len(graph.up),) * 2)
        rates.eliminate_zeros()  # a long row of failed starts can be too unlikely for floating point
        return rates if self.size == len(graph.up) else sparse.csc_array(rates[:, self._kept][self._kept])

    @cached_property
    def stop_rate(self) -> Floats:
        """For each state, the rate at which the plant goes from up to down."""
        return (self.rates @ (~self.up).astype(float)) * self.up

    @cached_property
    def cost_rate(self) -> Floats:
        """For each state, the cost of repairs, overhauls, parts and crews per unit of time."""
        moves = np.bincount(self.graph.sources, self.move_rates * self.rewards.move_costs(), len(self.graph.up))
        return super().reward("costs") + moves[self._kept]

    def reward(self, curve: str) -> Floats:
        return self.stop_rate if curve == "stops" else self.cost_rate if curve == "costs" else super().reward(curve)


def cost_at_start(plant: Plant) -> float:
    """That of the visits to units whose chain starts in a state with repairs. No transition brings these on."""
    called = {
        each.crew
        for each in plant.subsystems
        if each.chain and any(move.repair and move.source == each.chain.initial for move in each.chain.transitions)
    }
    return sum(crew.visit_cost for crew in plant.crews if crew.name in called)


def is_up(plant: Plant, by_structure: Flags, capacity: Floats) -> Flags:
    """Rule 20, at the peak demand."""
    return by_structure & ((capacity >= MEETS_DEMAND) | (plant.up_when == "structure"))


def total(charges: Charges, size: int) -> Floats:
    return sum((price * counts for price, counts in charges), np.zeros(size))
