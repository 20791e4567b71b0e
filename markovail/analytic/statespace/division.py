"""Which parts of a plant have nothing to do with each other."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from markovail.analytic.statespace.rules import Dispatch, Shock, net_of
from markovail.model import AtLeast, Block, CommonCause, Plant, Series, names_in


class Division:
    """Cuts a plant where none of its rules ties. Each piece is a plant with plain names, so like pieces are equal."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        rules = net_of(plant).rules
        self._ties = [rule.ties for rule in rules if rule.ties]
        busy = {rule.name for rule in rules if isinstance(rule, Dispatch)}
        self._crews = {crew.name: crew for crew in plant.crews if crew.name in busy}
        striking = {rule.name for rule in rules if isinstance(rule, Shock)}
        self._causes = [cause for cause in plant.common_causes if cause.name in striking]
        self._positions = {subsystem.name: index for index, subsystem in enumerate(plant.subsystems)}
        self._priorities = plant.priorities

    def divides(self) -> bool:
        """Whether there is more than one module."""
        return len(self._linked(())) > 1

    def modules(self) -> list[tuple[tuple[str, ...], Plant]]:
        """Sets of subsystems that share no crew or shock, each with its plant, as they come in the structure."""
        return [(names, self._piece(names, names)) for names in self._linked(())]

    def sections(self) -> list[Plant]:
        """Plants in series that share nothing: no crew, no shock and no subsystem."""
        factors = list(_in_series(self._plant.blocks))
        sets = self._linked([list(names_in(factor)) for factor in factors])
        home = {name: index for index, names in enumerate(sets) for name in names}
        own: list[list[Block]] = [[] for _ in sets]
        for factor in factors:
            own[home[next(names_in(factor))]].append(factor)
        return [self._piece(names, blocks) for names, blocks in zip(sets, own, strict=True) if blocks]

    def causes_of(self, names: Sequence[str]) -> list[CommonCause]:
        """The common causes of one piece. In its plant they are named by position, as its subsystems are."""
        return [cause for cause in self._causes if cause.hits[0] in names]

    def _linked(self, more: Iterable[Sequence[str]]) -> list[tuple[str, ...]]:
        groups = (*self._ties, *more)
        links = [(self._positions[names[0]], self._positions[name]) for names in groups for name in names]
        shape = (len(self._positions),) * 2
        ties = sparse.coo_array((np.ones(len(links)), np.array(links, np.int32).reshape(-1, 2).T), shape)
        labels = dict(zip(self._positions, csgraph.connected_components(ties)[1].tolist(), strict=True))
        sets: dict[int, list[str]] = {labels[name]: [] for name in (*names_in(self._plant.blocks), *labels)}
        for name, label in labels.items():
            sets[label].append(name)
        return [tuple(names) for names in sets.values()]

    def _piece(self, names: Sequence[str], in_series: Sequence[Block]) -> Plant:
        plain = {name: str(index) for index, name in enumerate(names)}
        members = [self._plant.subsystems[self._positions[name]] for name in names]
        used = dict.fromkeys(member.crew for member in members)
        crews = {name: str(index) for index, name in enumerate(used) if name in self._crews}
        ranks = sorted({self._priorities[self._positions[name]] for name in names})
        subsystems = tuple(
            replace(
                member,
                name=plain[member.name],
                crew=crews.get(member.crew or ""),
                priority=ranks.index(self._priorities[self._positions[member.name]]),
            )
            for member in members
        )
        return replace(
            self._plant,
            subsystems=subsystems,
            structure=_renamed(Series(tuple(in_series)), plain),
            while_down="run",
            crews=tuple(replace(self._crews[old], name=new) for old, new in crews.items()),
            overhaul=None,
            common_causes=tuple(
                replace(cause, name=str(index), hits=tuple(plain[name] for name in cause.hits))
                for index, cause in enumerate(self.causes_of(names))
            ),
            economics=None,
        )


def runs_apart(plant: Plant) -> bool:
    """Whether a stop of the plant leaves its subsystems alone."""
    return plant.chain is None and not any(rule.feels_stops for rule in net_of(plant).rules)


def _in_series(block: Block) -> Iterator[Block]:
    if isinstance(block, str) or block.required < len(block.parts):
        yield block
    else:
        for part in block.parts:
            yield from _in_series(part)


def _renamed(block: Block, names: dict[str, str]) -> Block:
    if isinstance(block, str):
        return names[block]
    parts = tuple(_renamed(part, names) for part in block.parts)
    return AtLeast(block.required, parts) if isinstance(block, AtLeast) else type(block)(parts)
