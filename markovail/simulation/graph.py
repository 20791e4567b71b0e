"""The structure as numbered nodes, with each block once however often it appears."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from markovail import model as m
from markovail.model.structure import leaves_of


class Berth(NamedTuple):
    """A part of a standby block."""

    switch: int  # the block's node
    part: int


class Graph:
    """The groups come first, from the root at 0, each before its parts and from left to right. The subsystems follow.

    Tanks are left out of the root, which `sections` cuts up instead.
    """

    def __init__(self, plant: m.Plant) -> None:
        self.plant, tree = plant, plant.tree
        top, tanks = (tree,) if isinstance(tree, str) else tree.parts, {tank.name for tank in plant.tanks}
        root = m.Series(top) if isinstance(tree, str) else tree
        self.groups = _parents_first(root.with_parts([part for part in top if part not in tanks]) if tanks else root)
        self.names = [*(group.name for group in self.groups), *(each.name for each in plant.subsystems)]
        self._positions = {each.name: position for position, each in enumerate(plant.subsystems)}
        nodes: dict[int | str, int] = {id(group): node for node, group in enumerate(self.groups)}
        nodes |= {name: len(self.groups) + position for name, position in self._positions.items()}
        self.parts = [[nodes[part if isinstance(part, str) else id(part)] for part in g.parts] for g in self.groups]

        cuts = [position for position, part in enumerate(top if tanks else ()) if part in tanks]
        edges = [0, *(position - before for before, position in enumerate(cuts)), len(self.parts[0])]
        self.sections = [range(*ends) for ends in pairwise(edges)]  # of the root's parts

        # Standby blocks that differ only in name hold the same subsystems, and so change over as one.
        switches: dict[m.Group, int] = {}
        self.berths: list[Berth | None] = [None] * len(self.names)  # the innermost that holds each node
        for node, group in enumerate(self.groups):
            switch = switches.setdefault(group, node) if isinstance(group, m.Standby) else None
            for position, part in enumerate(self.parts[node]):
                self.berths[part] = self.berths[node] if switch is None else Berth(switch, position)
        self.speeds = {node: group.speed for group, node in switches.items() if isinstance(group, m.Standby)}
        self.hold_ups = {n: g.length for n, g in enumerate(self.groups) if isinstance(g, m.HoldUp) and g.length}
        self.within = {node: self._positions_in(self.groups[node]) for node in (*self.speeds, *self.hold_ups)}

    @cached_property
    def idles_with(self) -> list[list[int]]:
        """For each subsystem, the sections of which one must flow for it to wear. None are listed if it always does."""
        found: list[list[int]] = [[] for _ in self.plant.subsystems]
        if not self.plant.tanks or self.plant.while_down != "idle":
            return found
        for index, section in enumerate(self.plant.sections):
            for position in self._positions_in(section):
                found[position].append(index)
        return [each or list(range(len(self.sections))) for each in found]

    @cached_property
    def when_new(self) -> list[float]:
        """Each node's capacity, as a share of the peak demand and not cut off at it."""
        ups, capacities = [True] * len(self.names), [0.0] * len(self.names)
        for node, each in enumerate(self.plant.subsystems, len(self.groups)):
            ups[node] = not each.chain or each.chain.initial in each.chain.up
            factor = self.plant.state_factor(each, each.chain.initial) if each.chain else 1.0
            running = each.units if each.standby is None else each.needed
            capacities[node] = running * factor * self.plant.unit_share(each)
        for node, group in reversed(list(enumerate(self.groups))):
            given = [capacities[part] for part in self.parts[node] if ups[part]]
            if len(given) < group.required:
                ups[node] = node in self.hold_ups
            elif isinstance(group, m.Standby):
                capacities[node] = given[0]
            else:
                capacities[node] = min(given) if isinstance(group, m.Series) else sum(given)
        return capacities

    @cached_property
    def stopped(self) -> list[list[int]]:
        """The subsystems of each shutdown, by position."""
        return [[self._positions[name] for name in self.plant.stopped_by(each)] for each in self.plant.shutdowns]

    @cached_property
    def struck(self) -> list[list[int]]:
        """Likewise for each common cause."""
        return [sorted({self._positions[name] for name in each.hits}) for each in self.plant.common_causes]

    def _positions_in(self, block: m.Block) -> list[int]:
        return sorted(self._positions[name] for name in leaves_of(block))


def _parents_first(root: m.Group) -> list[m.Group]:
    found: dict[int, m.Group] = {}

    def visit(part: m.Block) -> None:
        if not isinstance(part, str) and id(part) not in found:
            for inner in reversed(part.parts):
                visit(inner)
            found[id(part)] = part

    visit(root)
    return list(reversed(found.values()))
