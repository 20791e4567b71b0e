"""Rule 26: what each state of a line gives, while its tanks are empty, full or neither."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from markovail.analytic.curves import COMPLEMENT
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.statespace.labels import Numbers
from markovail.analytic.statespace.losses import by_name, shares_of
from markovail.analytic.statespace.reachability import Graph
from markovail.analytic.statespace.rewards import RatedStates, is_up
from markovail.analytic.statespace.rules import Line
from markovail.model import Plant, Series, family_of, subject_of

SAME_FLOW = 1e-12


class Flowing(RatedStates):
    """The states of a line, while these of its tanks rest `empty` and these `full`, in the order of flow."""

    def __init__(
        self, plant: Plant, graph: Graph, numbers: Numbers, empty: Sequence[bool], full: Sequence[bool]
    ) -> None:
        super().__init__(plant, graph, numbers)
        self._empty, self._full, self._blocks = empty, full, graph.space.blocks(graph.states)
        last = len(plant.tanks)
        own = [self._blocks.capacity(each, numbers, cut=at == last) for at, each in enumerate(plant.sections)]
        fed, drawn = _held_back(own, empty), _held_back(own[::-1], full[::-1])[::-1]
        self.flows: Floats = np.minimum(fed, drawn)
        """By section and state, as shares of the demand."""
        self.rewards.capacity = self.flows[-1]
        self.up = self.rewards.up = is_up(plant, self.flows[-1] > 0, self.flows[-1])

    @cached_property
    def drifts(self) -> Floats:
        """By tank and state, what flows in less what flows out."""
        inflows, outflows = self.flows[:-1], self.flows[1:]
        return np.where(np.abs(inflows - outflows) > SAME_FLOW * np.maximum(inflows, outflows), inflows - outflows, 0.0)

    @cached_property
    def move_rates(self) -> Floats:
        graph = self.graph
        line = next(rule for rule in graph.space.net.rules if isinstance(rule, Line))
        still = line.standing_still(graph.space, graph.sources, graph.labelled, self.flows > 0)
        return np.array([self.numbers.rate(label) for label in graph.labels], float)[graph.labelled] * ~still

    def reward(self, curve: str) -> Floats:
        family = family_of(curve.removeprefix(COMPLEMENT))
        if family in ("tank_full", "tank_empty"):
            at = [tank.name for tank in self.plant.tanks_in_line].index(subject_of(curve))
            rests = (self._full if family == "tank_full" else self._empty)[at] & (self.drifts[at] == 0)
            return np.where(rests == curve.startswith(family), 1.0, 0.0)
        if family in ("lost", "lost_when_new"):
            return self._losses.get(curve, np.zeros(self.size))
        return super().reward(curve)

    @cached_property
    def _losses(self) -> dict[str, Floats]:
        """The last section and those that empty tanks join to it are one series."""
        tanks, blocks, numbers, tree = self.plant.tanks_in_line, self._blocks, self.numbers, self.plant.tree
        assert isinstance(tree, Series)
        holding = [tree.parts.index(tank.name) for tank, empty in zip(tanks, self._empty, strict=True) if not empty]
        names = {tank.name for tank in tanks}
        joined = Series(
            tuple(part for part in tree.parts[max(holding, default=0) :] if part not in names), name=tree.name
        )
        lacks = 1 - self.flows[-1]
        when_new = np.minimum(lacks, 1 - blocks.when_new(joined, numbers))
        shares = shares_of(
            joined, blocks.up, lambda part: blocks.capacity(part, numbers), lambda part: blocks.when_new(part, numbers)
        )
        lost = {f"lost:{name}": (lacks - when_new) * share for name, share in by_name(joined, shares).items()}
        return lost | {"lost_when_new": when_new}


def _held_back(capacities: Sequence[Floats], joined: Sequence[bool]) -> list[Floats]:
    """Each section's capacity, but no more than the one before passes if the two are `joined`."""
    later = zip(capacities[1:], joined, strict=True)
    return list(
        accumulate(later, lambda before, own: np.minimum(before, own[0]) if own[1] else own[0], initial=capacities[0])
    )
