"""A plant of fixed probabilities as a fault tree, with the units that only ever act together taken as one."""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from markovail.model import Plant
from markovail.simulation.structural.outputs import folded


class Gate(NamedTuple):
    """Down while `fatal` of its parts are."""

    fatal: int
    parts: tuple[int, ...]

    @property
    def kind(self) -> str:
        return "any" if self.fatal == 1 else "all" if self.fatal == len(self.parts) else "vote"

    def over(self, parts: list[int]) -> Gate:
        """One of the same kind. Only a vote minds a part that comes twice."""
        kept = tuple(parts if self.kind == "vote" else dict.fromkeys(parts))
        return Gate(len(kept) if self.kind == "all" else self.fatal, kept)


class Tree(NamedTuple):
    """Its nodes are numbered: first the independent events, and then the gates, each after its parts."""

    chances: np.ndarray
    gates: list[Gate]
    top: int


def tree_of(plant: Plant) -> Tree:
    chances: dict[int, float] = {}
    gates: dict[int, Gate] = {}
    numbers = itertools.count()

    def gate(required: int, parts: list[int]) -> int:
        gates[node := next(numbers)] = Gate(len(parts) - required + 1, tuple(parts))
        return node

    def of_subsystem(name: str) -> int:
        each = plant.subsystem(name)
        units = list(itertools.islice(numbers, each.units))
        chances.update(dict.fromkeys(units, each.probability or 0.0))
        return gate(each.needed, units)

    top = gate(1, [folded(plant.tree, of_subsystem, lambda group, parts: gate(group.required, parts))])
    while _flatten(gates, top) | _merge(gates, chances):
        pass
    events = sorted(_parents_in(gates).keys() - gates.keys())
    place = {node: at for at, node in enumerate([*events, *gates])}
    listed = [Gate(each.fatal, tuple(place[part] for part in each.parts)) for each in gates.values()]
    return Tree(np.array([chances[node] for node in events]), listed, place[top])


def _parents_in(gates: dict[int, Gate]) -> dict[int, list[int]]:
    found = defaultdict(list)
    for node, gate in gates.items():
        for part in gate.parts:
            found[part].append(node)
    return found


def _flatten(gates: dict[int, Gate], top: int) -> bool:
    """Put the parts of a gate in its place, if it has only one, or stands only in a gate of its own kind."""
    parents, before = _parents_in(gates), len(gates)
    for node, gate in gates.items():
        parts: list[int] = []
        for part in gate.parts:
            inner = gates.get(part)
            is_alike = inner and len(parents[part]) == 1 and inner.kind == gate.kind != "vote"
            parts += inner.parts if inner and (is_alike or not inner.parts[1:]) else [part]
        gates[node] = gate.over(parts)
    used = {top}
    for node in reversed(list(gates)):
        used.update(gates[node].parts if node in used else ())
        if node not in used:
            del gates[node]
    return len(gates) < before


def _merge(gates: dict[int, Gate], chances: dict[int, float]) -> bool:
    """Events that stand in just the same gates, all of one kind, become one event."""
    together = defaultdict(list)
    for node, parents in _parents_in(gates).items():
        if node not in gates:
            together[tuple(parents)].append(node)
    merged = False
    for homes, (first, *others) in together.items():
        kinds, gone = {gates[each].kind for each in homes}, set(others)
        if others and kinds in ({"any"}, {"all"}):
            own = np.array([chances[each] for each in (first, *others)])
            with np.errstate(divide="ignore"):
                chances[first] = float(own.prod() if kinds == {"all"} else -np.expm1(np.log1p(-own).sum()))
            for each in homes:
                gates[each] = gates[each].over([part for part in gates[each].parts if part not in gone])
            merged = True
    return merged
