"""Which parts of a plant have nothing to do with each other."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from markovail.analytic.statespace.rules import busy_crews
from markovail.model import AtLeast, Block, CommonCause, Crew, Plant, Series, names_in


class Division:
    """Cuts a plant where no crew or shock crosses. Each piece is a plant with plain names, so like pieces are equal."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._crews = busy_crews(plant)
        self._causes = [cause for cause in plant.common_causes if cause.failure.mean < math.inf]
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

    def _linked(self, more: Iterable[Sequence[str]]) -> list[tuple[str, ...]]:
        served: dict[str, list[str]] = {name: [] for name in self._crews}
        for subsystem in self._plant.subsystems:
            if subsystem.crew in served:
                served[subsystem.crew].append(subsystem.name)
        groups = (*served.values(), *(cause.hits for cause in self._causes), *more)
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
        causes = [cause for cause in self._causes if cause.hits[0] in plain]
        return Plant(
            subsystems,
            structure=_renamed(Series(tuple(in_series)), plain),
            crews=tuple(Crew(new, self._crews[old].size, self._crews[old].order) for old, new in crews.items()),
            common_causes=tuple(
                CommonCause(str(index), tuple(plain[name] for name in cause.hits), cause.failure)
                for index, cause in enumerate(causes)
            ),
        )


def runs_apart(plant: Plant) -> bool:
    """Whether a stop of the plant leaves its subsystems alone."""
    return plant.chain is None and plant.while_down == "run" and plant.overhaul is None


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
