"""A plant as a tree whose leaves have nothing to do with each other."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from markovail.analytic.outcomes import Siblings, faces_of, is_one_piece
from markovail.analytic.statespace.rules import Dispatch, Shock, busy_crews, net_of
from markovail.analytic.structures import (
    Closed,
    capacities,
    flattened,
    in_series,
    least_block,
    renamed,
    with_label,
    with_labels,
    without_labels,
)
from markovail.analytic.twin import ages, has_jobs, is_markov, phases, shifts
from markovail.model import AtLeast, Block, Economics, Exponential, Group, Law, Mode, Plant, Series, Stage, Subsystem
from markovail.model.numbers import LARGEST
from markovail.model.structure import groups_in, leaves_of

_WHOLE = "plant"


@dataclass(frozen=True, eq=False)
class Module:
    """Subsystems that share no crew, spare or shock with the rest, as a plant whose profit is their costs.

    Each of its plant's `faces_of` stands in the structure under one of its `names`. With several `copies` it is one
    unit of the subsystem of that name, which is up while so many are `needed`.
    """

    names: tuple[str, ...]
    plant: Plant
    copies: int = 1
    needed: int = 1
    siblings: Siblings = ()

    @cached_property
    def pattern(self) -> Plant:
        """The plant with its parts named by position, so that like modules are equal and share their states."""
        if is_one_piece(plant := self.plant) or plant.chain or is_constant(plant):
            return plant
        plain = {each.name: str(index) for index, each in enumerate(plant.subsystems)}
        crews = {each.name: str(index) for index, each in enumerate(plant.crews)}
        causes = (
            replace(cause, name=str(index), hits=tuple(plain[name] for name in cause.hits))
            for index, cause in enumerate(plant.common_causes)
        )
        shutdowns = (
            replace(each, name=f"shutdown {index}", stops=tuple(plain[name] for name in each.stops))
            for index, each in enumerate(plant.shutdowns)
        )
        return replace(
            plant,
            subsystems=tuple(replace(s, name=plain[s.name], crew=crews.get(s.crew or "")) for s in plant.subsystems),
            structure=renamed(plant.tree, plain),
            crews=tuple(replace(each, name=crews[each.name]) for each in plant.crews),
            common_causes=tuple(causes),
            shutdowns=tuple(shutdowns),
        )


class Tree:
    """Cuts a plant where none of its rules ties. Unless it `runs_apart`, its stops tie everything.

    `blocks` is the plant's structure with one of the modules' names for each face, and `structure` the same flattened.
    A calendar ties nothing, since it is no matter of chance. Only the composer knows of the demand.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant, self.runs_apart = plant, not is_one_piece(plant)
        labelled: tuple[Block, Mapping[str, Block]] = _WHOLE, {_WHOLE: plant.tree}
        self.blocks, self._faces = with_labels(plant.tree) if self.runs_apart else labelled
        self.structure = flattened(self.blocks)
        changing = any(each.probability is None for each in plant.subsystems)
        rules = net_of(plant).rules if self.runs_apart and changing else ()
        self._ties = [rule.ties for rule in rules if rule.ties]
        self._ties += [(label, *leaves_of(block)) for label, block in self._faces.items() if self.runs_apart]
        # Whether a job is a visit depends on the other jobs.
        self._ties += [served_by(plant, crew.name) for crew in plant.crews if crew.visit_cost]
        felt = {rule.name for rule in rules if isinstance(rule, Dispatch)} | shifts(plant).keys()
        self._crews = {crew.name: crew for crew in plant.crews if crew.name in felt or crew.cost or crew.visit_cost}
        striking = {rule.name for rule in rules if isinstance(rule, Shock)}
        self._causes = [cause for cause in plant.common_causes if cause.name in striking]
        self._priorities = dict(zip((each.name for each in plant.subsystems), plant.priorities, strict=True))
        self._places = {name: place for place, name in enumerate([*self._priorities, *self._faces])}
        self._shutdowns = [(replace(each, cost=0.0), set(plant.stopped_by(each))) for each in plant.shutdowns]

    @cached_property
    def modules(self) -> list[Module]:
        """As they come in the structure."""
        if not self.runs_apart:
            shutdowns = tuple(each for each, _ in self._shutdowns)
            whole = replace(self.plant, profile=None, up_when="structure", economics=Economics(), shutdowns=shutdowns)
            return [Module((_WHOLE,), whole)]
        homes = defaultdict(list)
        for group in groups_in(self.structure):
            for name in (part for part in group.parts if isinstance(part, str)):
                homes[name].append(group)
        return [self._module(names, homes) for names in self._linked(())]

    @property
    def splits(self) -> bool:
        return sum(module.copies for module in self.modules) > 1

    def opened(self, block: Block) -> Block:
        """Part of `blocks`, as the plant states it."""
        return without_labels(block, self._faces) if self._faces else block

    def like_modules(self) -> list[list[Module]]:
        """Those that are equal, and stand alike in the structure."""
        alike = defaultdict(list)
        for module in self.modules:
            alike[module.pattern, module.siblings].append(module)
        return list(alike.values())

    def around(self, names: Collection[str]) -> Plant:
        """The modules that hold these subsystems, in series."""
        if not self.runs_apart:
            return self.plant
        kept = [name for linked in self._linked(()) if not set(linked).isdisjoint(names) for name in linked]
        inside = {leaf for name in kept if name in self._faces for leaf in leaves_of(self._faces[name])}
        outer = tuple(name for name in kept if name not in inside)
        return self._part(kept, Series(outer)) if len(kept) < len(self._places) else self.plant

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
                block = least_block(structure, names) or module.names[0]
                wider = names.union(*map(linked.__getitem__, leaves_of(block)), *(n for n in enclosed if n & names))
            enclosed = [*(other for other in enclosed if not other & names), names]
        modules = {module.names[0]: module for module in self.modules}
        for names in enclosed:
            label, *others = (name for name in modules if name in names)
            modules[label] = Module((label,), self._part(names, Series((least_block(structure, names) or label,))))
            modules = {name: module for name, module in modules.items() if name not in others}
            structure = with_label(structure, names, label)
        return structure, list(modules.values())

    def sections(self) -> list[Module]:
        """Blocks in series that share nothing: no crew, no spare, no shock and no subsystem.

        Under rule 20 each must meet the demand by itself.
        """
        met = self.plant.up_when == "demand_met"
        factors = list(in_series(self.structure, by_capacity=met))
        leaves = [leaves_of(factor) for factor in factors]
        home = {name: names for names in self._linked(leaves) for name in names}
        blocks = defaultdict(list)
        for factor, own in zip(factors, leaves, strict=True):
            blocks[home[own[0]]].append(factor)
        sections = []
        for names, own_blocks in blocks.items():
            plant = self._part(names, Series(tuple(own_blocks)))
            if met and min(capacities(plant.tree, plant)) < 1:
                plant = replace(plant, profile=self.plant.profile, up_when="demand_met")
            sections.append(Module(names, plant))
        return sections

    def _linked(self, more: Iterable[Sequence[str]]) -> list[tuple[str, ...]]:
        """Each set in the order of the file."""
        places = self._places
        links = [(places[names[0]], places[name]) for names in (*self._ties, *more) for name in names]
        ties = sparse.coo_array((np.ones(len(links)), np.array(links, np.int32).reshape(-1, 2).T), (len(places),) * 2)
        labels = dict(zip(places, csgraph.connected_components(ties)[1].tolist(), strict=True))
        sets: dict[int, list[str]] = {labels[name]: [] for name in (*leaves_of(self.structure), *labels)}
        for name, label in labels.items():
            sets[label].append(name)
        return [tuple(names) for names in sets.values()]

    def _module(self, linked: tuple[str, ...], homes: Mapping[str, Sequence[Group]]) -> Module:
        """Independent units are modules of their own, unless counting them makes a small chain."""
        inside = {leaf for name in linked if name in self._faces for leaf in leaves_of(self._faces[name])}
        names = tuple(name for name in linked if name not in inside or name in homes)
        plant = self._part(names, Series(names))
        first = plant.subsystems[0]
        if first.units > 1 and are_independent(plant) and is_rich(plant):
            capacity = plant.full_capacity / first.needed if first.capacity is None else first.capacity
            unit = replace(first, units=1, required=None, capacity=capacity)
            return Module(names, replace(plant, subsystems=(unit,)), first.units, first.needed)
        by_group = defaultdict(list)
        for index, name in enumerate(names):
            if len(homes.get(name, ())) == 1 and not isinstance(home := homes[name][0], AtLeast):
                by_group[isinstance(home, Series), id(home)].append(index)
        return Module(names, plant, siblings=tuple((key[0], tuple(own)) for key, own in by_group.items() if own[1:]))

    def _part(self, labels: Collection[str], structure: Block) -> Plant:
        """With only the crews, shocks, spares and shutdowns that make a difference to these subsystems."""
        if self._faces:
            labels = {leaf for label in labels for leaf in leaves_of(self._faces.get(label, label))}
        names = sorted(labels, key=self._places.__getitem__)
        members = [self.plant.subsystem(name) for name in names]
        crews = {each.crew: self._crews[each.crew] for each in members if each.crew in self._crews and has_jobs(each)}
        ranks = sorted({self._priorities[name] for name in names})
        spares = {mode.spare for each in members for mode in each.failures} if self.plant.spares else ()
        subsystems = (
            replace(each, priority=ranks.index(self._priorities[each.name]))
            if each.crew in crews
            else each
            if each.crew is each.priority is None
            else replace(each, crew=None, priority=None)
            for each in members
        )
        stopping = ((each, [name for name in names if name in stopped]) for each, stopped in self._shutdowns)
        return Plant(
            tuple(subsystems),
            structure=self.opened(structure),
            crews=tuple(crews.values()),
            common_causes=tuple(cause for cause in self._causes if cause.hits[0] in labels),
            spares=tuple(spare for spare in self.plant.spares if spare.name in spares),
            economics=Economics(),
            demand=self.plant.demand,
            shutdowns=(replace(each, stops=tuple(stops)) for each, stops in stopping if stops),
        )


def are_independent(module: Plant) -> bool:
    """Whether the module is one subsystem whose units have nothing to do with each other, and keep no virtual age."""
    if len(module.subsystems) > 1 or module.common_causes or busy_crews(module) or shifts(module):
        return False
    (own,) = module.subsystems
    spare = own.units > own.needed
    return not (
        not own.failures
        or any(isinstance(each, Closed) for each in groups_in(module.tree))
        or (spare and (own.standby is not None or own.maintenance))
        or (own.units > 1 and own.load_sharing)
        or (any(crew.visit_cost for crew in module.crews) and (own.units > 1 or own.failures[0].inspection))
        or (own.imperfect_repair and own.imperfect_repair.q and (own.maintenance or ages(own)))
        or any(mode.spare or mode.failure.distribution(0.0) for mode in own.failures)
    )


def is_constant(module: Plant) -> bool:
    """Whether the module is one subsystem whose units never change."""
    return module.subsystems[0].probability is not None and faces_of(module) == (module.subsystems[0].name,)


def is_rich(plant: Plant) -> bool:
    """Whether a unit of its one subsystem has more to it than one exponential way to fail."""
    return (
        bool(plant.subsystems[0].modes[1:])
        or not is_markov(replace(plant, shutdowns=()) if plant.shutdowns else plant)
        or any(phases(law) not in (0, 1) for _, law in plant.laws())
    )


def served_by(plant: Plant, crew: str) -> list[str]:
    return [each.name for each in plant.subsystems if each.crew == crew and has_jobs(each)]


def critical(plant: Plant) -> set[str]:
    """Subsystems that stop the plant as soon as one of their units stops."""
    needed = {factor for factor in in_series(plant.tree) if isinstance(factor, str)}
    return {each.name for each in plant.subsystems if each.name in needed and each.units == each.needed}


def stops_as_one(plant: Plant) -> bool:
    """Whether each shutdown stops everything, and a plant that had not failed before one is up after it.

    Then one section's planned stop cannot hide another's failure.
    """
    if not plant.shutdowns:
        return True
    whole = all(len(plant.stopped_by(each)) == len(plant.subsystems) for each in plant.shutdowns)
    timed = any(law.atoms[0].size for key, law in plant.laws() if key[-1] != "repair")
    if not whole or timed or plant.profile or any(each.maintenance for each in plant.subsystems):
        return False
    return all(each.renews for each in plant.shutdowns) or not (
        any(each.chain or each.stages[1:] for each in plant.subsystems)
        or any(isinstance(each, Closed) for each in groups_in(plant.tree))
    )


def sections_of(plant: Plant) -> tuple[list[Module], float]:
    """Independent sections, of which the first to stop stops the plant; and the rate of those that have a constant one.

    Until then it makes no difference what the plant does while it is down. So all that only a stop can start is left
    out, such as the repair of a unit that it cannot do without, and a shock that fails such a unit is a section.
    The plant `stops_as_one`.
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

    def clock(name: str, law: Law) -> Module:
        pauses = (replace(e, name=f"{name} {at}", stops=(), renews=False) for at, e in enumerate(plant.shutdowns))
        return Module((name,), Plant((Subsystem(name, (Stage(law),)),), shutdowns=tuple(pauses)))

    found = Tree(before).sections() + [clock(each.name, each.failure) for each in fatal]
    rates = {section: _constant_rate(section.plant) for section in found}
    sections, rate = [each for each in found if rates[each] is None], math.fsum(filter(None, rates.values()))
    return ([*sections, clock("the rest", Exponential(rate))], 0.0) if rate and plant.shutdowns else (sections, rate)


def with_constant_rate(section: Plant, rate: float) -> Plant:
    """In series with a unit that fails at this rate. Its repair comes only after the stop, so it may be instant."""
    if not rate:
        return section
    name = "'" + max([*section.blocks, *(each.name for each in section.subsystems)], key=len)
    rest = Subsystem(name, (Stage(Exponential(rate), Exponential(LARGEST)),))
    return replace(section, subsystems=(*section.subsystems, rest), structure=Series((section.tree, name)))


def _constant_rate(section: Plant) -> float | None:
    own, *others = section.subsystems
    if (
        others
        or section.common_causes
        or not own.failures
        or section.up_when != "structure"
        or any(isinstance(each, Closed) for each in groups_in(section.tree))
        or own.units > own.needed
        or own.stages[1:]
        or own.maintenance
        or ages(own)
    ):
        return None
    return own.units * sum(1 / mode.failure.mean for mode in own.failures)


def _unrepaired(subsystem: Subsystem) -> Subsystem:
    if not subsystem.failures:
        return subsystem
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
