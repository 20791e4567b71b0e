"""What each state and each transition of a graph gives towards a curve: a Markov reward model."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from markovail.analytic.curves import COMPLEMENT, capacity_reward
from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.analytic.statespace.labels import Numbers
from markovail.analytic.statespace.pools import Pool
from markovail.analytic.statespace.reachability import Graph
from markovail.analytic.statespace.resources import Shift, Store
from markovail.analytic.twin import shifts
from markovail.model import Crew, Plant, family_of, subject_of

Charges = Iterator[tuple[float, Floats]]
"""Prices, each with how many times it is due."""


class Rewards:
    def __init__(self, plant: Plant, graph: Graph, numbers: Numbers) -> None:
        self._plant, self._graph, self._numbers = plant, graph, numbers

    @cached_property
    def capacity(self) -> Floats:
        return self._graph.capacity(self._numbers)

    def share(self, curve: str) -> Floats:
        """From 0 to 1 in each state, for any curve but those of stops and costs."""
        graph, measure = self._graph, curve.removeprefix(COMPLEMENT)
        if curve in ("up", "uptime", "down", "downtime"):
            return (graph.up == curve.startswith("up")).astype(float)
        if family_of(measure) == "state":
            holds = np.array([name == subject_of(measure) for name, _ in graph.space.tables[0].states])[graph.states[0]]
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
        return found


def total(charges: Charges, size: int) -> Floats:
    return sum((price * counts for price, counts in charges), np.zeros(size))
