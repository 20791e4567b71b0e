"""Which parts of a plant have nothing to do with each other."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from markovail.analytic.statespace.rules import Dispatch, Shock, net_of
from markovail.analytic.twin import has_jobs, shifts
from markovail.model import AtLeast, Block, CommonCause, Economics, Plant, Series, Spare, Subsystem, names_in


class Division:
    """Cuts a plant where none of its rules ties. Each piece is a plant with plain names, so like pieces are equal."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        rules = net_of(plant).rules
        self._ties = [rule.ties for rule in rules if rule.ties]
        busy = {rule.name for rule in rules if isinstance(rule, Dispatch)}
        # A crew's hours tie nothing, as they are no matter of chance. Whether a job is a visit depends on the others.
        called = (served_by(plant, crew.name) for crew in plant.crews if crew.visit_cost)
        self._ties += [names for names in called if names]
        felt = busy | shifts(plant).keys()
        self._crews = {crew.name: crew for crew in plant.crews if crew.name in felt or crew.cost or crew.visit_cost}
        striking = {rule.name for rule in rules if isinstance(rule, Shock)}
        self._causes = [cause for cause in plant.common_causes if cause.name in striking]
        self._positions = {subsystem.name: index for index, subsystem in enumerate(plant.subsystems)}
        self._priorities = plant.priorities

    def divides(self) -> bool:
        """Whether there is more than one module."""
        return len(self._linked(())) > 1

    def modules(self) -> list[tuple[tuple[str, ...], Plant]]:
        """Sets of subsystems that share no crew, spare or shock, each with its plant, as they come in the structure."""
        return [(names, self._piece(names, names)) for names in self._linked(())]

    def sections(self) -> list[Plant]:
        """Plants in series that share nothing: no crew, no spare, no shock and no subsystem."""
        factors = list(_in_series(self._plant.blocks))
        sets = self._linked([list(names_in(factor)) for factor in factors])
        home = {name: index for index, names in enumerate(sets) for name in names}
        own: list[list[Block]] = [[] for _ in sets]
        for factor in factors:
            own[home[next(names_in(factor))]].append(factor)
        return [self._piece(names, blocks) for names, blocks in zip(sets, own, strict=True) if blocks]

    def around(self, names: Collection[str]) -> Plant:
        """The modules that hold these subsystems, in series and under their own names."""
        kept = [name for module in self._linked(()) if not set(module).isdisjoint(names) for name in module]
        return part_of(self._plant, kept, Series(tuple(kept)))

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
        used = dict.fromkeys(member.crew for member in members if has_jobs(member))
        crews = {name: str(index) for index, name in enumerate(used) if name in self._crews}
        ranks = sorted({self._priorities[self._positions[name]] for name in names})
        subsystems = tuple(
            replace(
                member,
                name=plain[member.name],
                crew=crews.get(member.crew or ""),
                capacity=self._plant.unit_share(member) if self._plant.demand else member.capacity,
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
            spares=_spares_of(self._plant, members),
            demand=None,
        )


def served_by(plant: Plant, crew: str) -> list[str]:
    return [each.name for each in plant.subsystems if each.crew == crew and has_jobs(each)]


def part_of(plant: Plant, names: Collection[str], block: Block) -> Plant:
    """Some whole modules as a plant, whose profit is their costs."""
    ranked = zip(plant.subsystems, plant.priorities, strict=True)
    subsystems = tuple(replace(each, priority=rank) for each, rank in ranked if each.name in names)
    causes = tuple(each for each in plant.common_causes if all(name in names for name in each.hits))
    spares = _spares_of(plant, subsystems)
    return replace(
        plant, subsystems=subsystems, structure=block, common_causes=causes, spares=spares, economics=Economics()
    )


def _spares_of(plant: Plant, subsystems: Iterable[Subsystem]) -> tuple[Spare, ...]:
    used = {mode.spare for each in subsystems for mode in each.failures} if plant.spares else ()
    return tuple(spare for spare in plant.spares if spare.name in used)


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
