"""A plant as a tree whose leaves have nothing to do with each other."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from markovail.analytic.outcomes import Siblings
from markovail.analytic.statespace.rules import Dispatch, Shock, busy_crews, net_of
from markovail.analytic.twin import ages, has_chain, has_jobs, phases, shifts
from markovail.model import (
    AtLeast,
    Block,
    Economics,
    Exponential,
    Group,
    Mode,
    Parallel,
    Plant,
    Series,
    Stage,
    Subsystem,
    names_in,
)


@dataclass(frozen=True, eq=False)
class Module:
    """Subsystems that share no crew, spare or shock with the rest, as a plant whose profit is their costs.

    It stands in the structure under its `names`. With several `copies` it is one unit of the subsystem of that name,
    which is up while so many are `needed`.
    """

    names: tuple[str, ...]
    plant: Plant
    copies: int = 1
    needed: int = 1
    siblings: Siblings = ()

    @cached_property
    def pattern(self) -> Plant:
        """The plant with its parts named by position, so that like modules are equal and share their states."""
        if (plant := self.plant).overhaul:  # it ties the whole plant
            return plant
        plain = {each.name: each.name if each.is_bare else str(at) for at, each in enumerate(plant.subsystems)}
        crews = {each.name: str(index) for index, each in enumerate(plant.crews)}
        causes = (
            replace(cause, name=str(index), hits=tuple(plain[name] for name in cause.hits))
            for index, cause in enumerate(plant.common_causes)
        )
        return replace(
            plant,
            subsystems=tuple(replace(s, name=plain[s.name], crew=crews.get(s.crew or "")) for s in plant.subsystems),
            structure=_renamed(plant.tree, plain),
            crews=tuple(replace(each, name=crews[each.name]) for each in plant.crews),
            common_causes=tuple(causes),
        )


class Tree:
    """Cuts a plant where none of its rules ties. Unless it `runs_apart`, its stops tie everything."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.structure = plant, _flattened(plant.tree)
        rules = net_of(plant).rules
        self.runs_apart = not any(rule.feels_stops for rule in rules)
        self._ties = [rule.ties for rule in rules if rule.ties]
        # A crew's hours tie nothing, as they are no matter of chance. Whether a job is a visit depends on the others.
        self._ties += [served_by(plant, crew.name) for crew in plant.crews if crew.visit_cost]
        felt = {rule.name for rule in rules if isinstance(rule, Dispatch)} | shifts(plant).keys()
        self._crews = {crew.name: crew for crew in plant.crews if crew.name in felt or crew.cost or crew.visit_cost}
        striking = {rule.name for rule in rules if isinstance(rule, Shock)}
        self._causes = [cause for cause in plant.common_causes if cause.name in striking]
        self._ranks = dict(zip((each.name for each in plant.subsystems), enumerate(plant.priorities), strict=True))

    @cached_property
    def modules(self) -> list[Module]:
        """As they come in the structure."""
        if not self.runs_apart:
            return [Module(tuple(self._ranks), self.plant)]
        homes = defaultdict(list)
        for group in _groups(self.structure):
            for name in (part for part in group.parts if isinstance(part, str)):
                homes[name].append(group)
        return [self._module(names, homes) for names in self._linked(())]

    @property
    def splits(self) -> bool:
        return sum(module.copies for module in self.modules) > 1

    def like_modules(self) -> list[list[Module]]:
        """Those that are equal, and stand alike in the structure."""
        alike = defaultdict(list)
        for module in self.modules:
            alike[module.pattern, module.siblings].append(module)
        return list(alike.values())

    def around(self, names: Collection[str]) -> Plant:
        """The modules that hold these subsystems, in series."""
        kept = [name for linked in self._linked(()) if not set(linked).isdisjoint(names) for name in linked]
        return self._part(kept, Series(tuple(kept))) if self.runs_apart and len(kept) < len(self._ranks) else self.plant

    def enclosing(self, opaque: Iterable[Module]) -> tuple[Block, list[Module]]:
        """The structure and the modules, where each of these shows only whether its own block is up.

        It takes in whatever stands among its members, and stands under the first of their names.
        """
        linked = {name: module.names for module in self.modules for name in module.names}
        structure, enclosed = self.structure, list[set[str]]()
        for module in (each for each in opaque if each.names[1:]):
            names, wider = set[str](), set(module.names)
            while wider != names:
                names = wider
                block = _least_block(structure, names) or module.names[0]
                wider = names.union(*map(linked.__getitem__, names_in(block)), *(n for n in enclosed if n & names))
            enclosed = [*(other for other in enclosed if not other & names), names]
        modules = {module.names[0]: module for module in self.modules}
        for names in enclosed:
            label, *others = (name for name in modules if name in names)
            modules[label] = Module((label,), self._part(names, _least_block(structure, names) or label))
            modules = {name: module for name, module in modules.items() if name not in others}
            structure = _labelled(structure, names, label)
        return structure, list(modules.values())

    def sections(self) -> list[Module]:
        """Blocks in series that share nothing: no crew, no spare, no shock and no subsystem."""
        factors = list(_in_series(self.structure))
        sets = self._linked([list(names_in(factor)) for factor in factors])
        home = {name: names for names in sets for name in names}
        blocks = defaultdict(list)
        for factor in factors:
            blocks[home[next(names_in(factor))]].append(factor)
        return [Module(names, self._part(names, Series(tuple(own)))) for names, own in blocks.items()]

    def _linked(self, more: Iterable[Sequence[str]]) -> list[tuple[str, ...]]:
        """Each set in the order of the file."""
        links = [(self._ranks[names[0]][0], self._ranks[name][0]) for names in (*self._ties, *more) for name in names]
        ties = sparse.coo_array(
            (np.ones(len(links)), np.array(links, np.int32).reshape(-1, 2).T), (len(self._ranks),) * 2
        )
        labels = dict(zip(self._ranks, csgraph.connected_components(ties)[1].tolist(), strict=True))
        sets: dict[int, list[str]] = {labels[name]: [] for name in (*names_in(self.structure), *labels)}
        for name, label in labels.items():
            sets[label].append(name)
        return [tuple(names) for names in sets.values()]

    def _module(self, names: tuple[str, ...], homes: Mapping[str, Sequence[Group]]) -> Module:
        """Independent units are modules of their own, unless counting them makes a small chain."""
        plant = self._part(names, Series(names))
        first = plant.subsystems[0]
        if first.units > 1 and are_independent(plant) and is_rich(plant):
            capacity = plant.full_capacity / first.needed if first.capacity is None else first.capacity
            unit = replace(first, units=1, required=None, capacity=capacity)
            return Module(names, replace(plant, subsystems=(unit,)), first.units, first.needed)
        by_group = defaultdict(list)
        for index, name in enumerate(names):
            if len(homes[name]) == 1 and not isinstance(home := homes[name][0], AtLeast):
                by_group[isinstance(home, Series), id(home)].append(index)
        return Module(names, plant, siblings=tuple((key[0], tuple(own)) for key, own in by_group.items() if own[1:]))

    def _part(self, names: Collection[str], structure: Block) -> Plant:
        """With only the crews, shocks and spares that make a difference to these subsystems."""
        members = [self.plant.subsystem(name) for name in sorted(names, key=self._ranks.__getitem__)]
        crews = {each.crew: self._crews[each.crew] for each in members if each.crew in self._crews and has_jobs(each)}
        ranks = sorted({self._ranks[name][1] for name in names})
        spares = {mode.spare for each in members for mode in each.failures} if self.plant.spares else ()
        subsystems = (
            replace(each, priority=ranks.index(self._ranks[each.name][1]))
            if each.crew in crews
            else replace(each, crew=None, priority=None)
            for each in members
        )
        return Plant(
            tuple(subsystems),
            structure=structure,
            crews=tuple(crews.values()),
            common_causes=tuple(cause for cause in self._causes if cause.hits[0] in names),
            spares=tuple(spare for spare in self.plant.spares if spare.name in spares),
            economics=Economics(),
            demand=self.plant.demand,
        )


def are_independent(module: Plant) -> bool:
    """Whether the module is one subsystem whose units have nothing to do with each other, and keep no virtual age."""
    if len(module.subsystems) > 1 or module.common_causes or busy_crews(module) or shifts(module):
        return False
    (own,) = module.subsystems
    spare = own.units > own.needed
    return not (
        (spare and (own.standby is not None or own.maintenance))
        or (own.units > 1 and own.load_sharing)
        or (any(crew.visit_cost for crew in module.crews) and (own.units > 1 or own.failures[0].inspection))
        or (own.imperfect_repair and own.imperfect_repair.q and (own.maintenance or ages(own)))
        or any(mode.spare or mode.failure.distribution(0.0) for mode in own.failures)
    )


def is_rich(plant: Plant) -> bool:
    """Whether a unit of its one subsystem has more to it than one exponential way to fail."""
    return (
        bool(plant.subsystems[0].modes[1:])
        or not has_chain(plant)
        or any(phases(law) not in (0, 1) for _, law in plant.laws())
    )


def served_by(plant: Plant, crew: str) -> list[str]:
    return [each.name for each in plant.subsystems if each.crew == crew and has_jobs(each)]


def critical(plant: Plant) -> set[str]:
    """Subsystems that stop the plant as soon as one of their units stops."""
    in_series = {factor for factor in _in_series(plant.tree) if isinstance(factor, str)}
    return {each.name for each in plant.subsystems if each.name in in_series and each.units == each.needed}


def sections_of(plant: Plant) -> tuple[list[Module], float]:
    """Independent sections, of which the first to stop stops the plant; and the rate of those that have a constant one.

    Until then it makes no difference what the plant does while it is down. So all that only a stop can start is left
    out, such as the repair of a unit that it cannot do without, and a shock that fails such a unit is a section.
    """
    vital = critical(plant)
    fatal = [cause for cause in plant.common_causes if not vital.isdisjoint(cause.hits)]
    before = replace(
        plant,
        subsystems=tuple(_unrepaired(each) if each.name in vital else each for each in plant.subsystems),
        common_causes=tuple(cause for cause in plant.common_causes if cause not in fatal),
        crews=tuple(replace(crew, cost=0.0, visit_cost=0.0) for crew in plant.crews),
        while_down="run",
        overhaul=None,
    )
    shocks = [Module((each.name,), Plant((Subsystem(each.name, (Stage(each.failure),)),))) for each in fatal]
    rates = {section: _constant_rate(section.plant) for section in Tree(before).sections() + shocks}
    return [section for section, rate in rates.items() if rate is None], math.fsum(filter(None, rates.values()))


def _constant_rate(section: Plant) -> float | None:
    own, *others = section.subsystems
    if (
        others
        or section.common_causes
        or own.chain
        or own.units > own.needed
        or own.stages[1:]
        or own.maintenance
        or ages(own)
    ):
        return None
    return own.units * sum(1 / mode.failure.mean for mode in own.failures)


def _unrepaired(subsystem: Subsystem) -> Subsystem:
    lower = subsystem.stages[:-1]
    stages = (*lower, *(replace(last, repair=None) for last in subsystem.stages[-1:]))
    if any(stage.repair for stage in lower):
        return replace(subsystem, stages=stages, spare=None, delay=None, load_sharing=0.0)
    return replace(
        subsystem,
        stages=stages,
        modes=tuple(Mode(mode.name, mode.failure) for mode in subsystem.modes),
        maintenance=subsystem.maintenance and replace(subsystem.maintenance, duration=Exponential(0)),
        load_sharing=0.0,
        crew=None,
        inspection=None,
        imperfect_repair=None,
        spare=None,
        delay=None,
    )


def _groups(block: Block) -> Iterator[Group]:
    if not isinstance(block, str):
        yield block
        for part in block.parts:
            yield from _groups(part)


def _in_series(block: Block) -> Iterator[Block]:
    if isinstance(block, str) or block.required < len(block.parts):
        yield block
    else:
        for part in block.parts:
            yield from _in_series(part)


def _flattened(block: Block) -> Block:
    """With a series in a series, or a parallel group in a parallel one, opened up; and with no names of blocks."""
    if isinstance(block, str):
        return block
    parts: list[Block] = []
    for part in map(_flattened, block.parts):
        parts += part.parts if type(part) is type(block) and isinstance(part, Series | Parallel) else [part]
    return parts[0] if len(parts) == 1 else replace(block.with_parts(parts), name=None)


def _renamed(block: Block, names: Mapping[str, str]) -> Block:
    if isinstance(block, str):
        return names[block]
    return replace(block.with_parts([_renamed(part, names) for part in block.parts]), name=None)


def _touched(block: Group, names: set[str]) -> list[Block]:
    return [part for part in block.parts if names.intersection(names_in(part))]


def _least_block(block: Block, names: set[str]) -> Block | None:
    """The least block that holds every appearance of the names. It may be only some parts of a group."""
    if isinstance(block, str):
        return block if block in names else None
    touched = _touched(block, names)
    if len(touched) < 2:
        return _least_block(touched[0], names) if touched else None
    return block if isinstance(block, AtLeast) else block.with_parts(touched)


def _labelled(block: Block, names: set[str], label: str) -> Block:
    """With the label in place of the `_least_block` of the names."""
    if names.isdisjoint(names_in(block)):
        return block
    if isinstance(block, str) or names.issuperset(names_in(block)):
        return label
    first, *others = touched = _touched(block, names)
    inner = label if others else _labelled(first, names, label)
    return block.with_parts((inner, *(part for part in block.parts if part not in touched)))
