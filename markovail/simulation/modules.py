"""The parts of a plant that share nothing, and so can be played apart.

They are found from the description alone, and by no code of the exact side's.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple, TypeVar, cast

from markovail import model as m
from markovail.model.kinds import Kind
from markovail.model.structure import leaves_of
from markovail.simulation.sources import has_hazard
from markovail.simulation.structural.dates import hides_failures
from markovail.simulation.structural.outputs import folded, only_share

MOST_MODULES = 128
"""About so many at most. Neighbours beyond that are played together, since each module takes time to plan."""

_MOST_UNITS = 64  # of a subsystem, for each to be a module
_LEAST_SCATTER = 0.3  # of a life, as its cv, for a unit to fall out of step within a few lives
_FAINT_SCATTER = 0.02  # likewise within some hundreds, beyond which no plant would see its long run
_FACTS = [each.name for each in fields(m.Subsystem) if each.compare and each.name != "name"]

Item = TypeVar("Item")


class Gate(NamedTuple):
    """Up while `required` of its parts are. A number stands for an independent copy of that module."""

    required: int
    parts: tuple[Gate | int, ...]
    adds: bool = True  # whether its capacity is the sum of theirs, or else the least


class Split(NamedTuple):
    """Like modules are listed once. For each of their `copies`, the names of its subsystems."""

    modules: tuple[m.Plant, ...]
    tree: Gate | int
    copies: tuple[tuple[tuple[str, ...], ...], ...]
    # The share of demand that each gives while it is up. None if one has several, or keeps time with the demand.
    shares: tuple[float, ...] | None = None

    @property
    def is_whole(self) -> bool:
        return isinstance(self.tree, int)


def kinds_like(kind: Kind, copies: Sequence[Sequence[str]]) -> Counter[Kind]:
    """A module's kind of event, as it is named in its copies, each with how many of them give it that name."""
    if kind.subject not in copies[0] or kind.change in ("shock", "delivery"):
        return Counter([kind])
    return Counter(kind._replace(subject=names[copies[0].index(kind.subject)]) for names in copies)


def whole(plant: m.Plant) -> Split:
    return Split((plant,), 0, ((tuple(each.name for each in plant.subsystems),),))


def modules_of(plant: m.Plant, most: int = MOST_MODULES, span: float | None = math.inf) -> Split:
    """Modules whose chances of being up multiply: at every moment, and on average over any `span` of time.

    A span of 0 stands for the long run, and None for instants alone.
    """
    if plant.overhaul or plant.while_down != "run" or plant.tanks:
        return whole(plant)
    # The demand is no concern of a module's: it is met by their capacities together.
    in_step = set() if span is None else _in_step(plant, span)
    found = _Splitter(plant, {"profile": None, "up_when": "structure"}, in_step, most, series_only=False).split()
    return found._replace(shares=None) if plant.profile and in_step else found


def sections_of(plant: m.Plant, most: int = MOST_MODULES) -> Split:
    """Modules in series, of which the first to stop stops the plant. What follows a stop ties nothing before it."""
    if plant.tanks or hides_failures(plant):
        return whole(plant)
    return _Splitter(plant, {}, set(), most, series_only=True).split()


def ties(plant: m.Plant) -> Iterator[set[str]]:
    """The subsystems that share each spare, each common cause, and each crew that can keep one of them waiting."""
    sharing: dict[tuple[str, str], set[str]] = defaultdict(set)
    for each in plant.subsystems:
        for shared in [("crew", each.crew), *(("spare", mode.spare) for mode in each.failures)]:
            if shared[1] is not None:
                sharing[shared[0], shared[1]].add(each.name)
    for (what, name), users in sharing.items():
        if what == "spare" or plant.crew(name).size < sum(plant.subsystem(each).units for each in users):
            yield users
    yield from (set(cause.hits) for cause in plant.common_causes)


def is_regular(law: m.Law, span: float = math.inf) -> bool:
    """Whether it hardly varies, beside its mean and beside a span of time."""
    return law.mean < math.inf and not (has_hazard(law) and law.cv >= _least_scatter(law.mean, span))


def _least_scatter(mean: float, span: float) -> float:
    """The cv at which a unit soon falls out of step, or at which its curves are smooth over the span."""
    return min(max(_FAINT_SCATTER, span / mean if mean else math.inf), _LEAST_SCATTER)


def _in_step(plant: m.Plant, span: float) -> set[str]:
    """Those that may keep time with each other: by the calendar, by an age limit, or by lives that hardly vary."""
    shifts = {crew.name for crew in plant.crews if crew.hours and crew.hours.changes}
    found = {name for cause in plant.common_causes if is_regular(cause.failure, span) for name in cause.hits}
    found.update(*map(plant.stopped_by, plant.shutdowns))
    for each in plant.subsystems:
        moves = each.chain.transitions if each.chain else ()
        lives = [*(mode.failure for mode in each.failures), *(move.after for move in moves if not move.repair)]
        cycles = [[move.after for move in moves], *(_cycle_of(plant, mode) for mode in each.failures)]
        timed = each.maintenance or each.crew in shifts or any(mode.inspection for mode in each.failures)
        if timed or any(is_regular(life, span) for life in lives) or any(_paces(laws, span) for laws in cycles):
            found.add(each.name)
    return found


def _cycle_of(plant: m.Plant, mode: m.Mode) -> list[m.Law]:
    lead_time = plant.spare(mode.spare).lead_time if mode.spare else None
    return [law for law in (mode.failure, mode.repair, mode.delay, lead_time) if law is not None]


def _paces(laws: Sequence[m.Law], span: float) -> bool:
    """Whether waits that hardly vary make up so much of a unit's cycle that the whole of it hardly does."""
    cycle = sum(law.mean for law in laws)
    scatter = math.hypot(*(law.mean * law.cv for law in laws if law.mean))
    return cycle < math.inf and scatter < _least_scatter(cycle, span) * cycle / 2


class _Splitter:
    def __init__(
        self, plant: m.Plant, changes: dict[str, Any], in_step: set[str], most: int, series_only: bool
    ) -> None:
        """Its modules are the plant's parts, with these `changes` to the rest of it."""
        self.plant, self.changes, self.most, self.series_only = plant, changes, most, series_only
        tied = [*ties(plant), in_step]
        self.tied = set[str]().union(*tied)
        self.family = families_of([each.name for each in plant.subsystems], tied)
        self.members: dict[int, list[str]] = defaultdict(list)
        for name, family in self.family.items():
            self.members[family].append(name)
        self.position = {each.name: at for at, each in enumerate(plant.subsystems)}
        self.stopped = [set(plant.stopped_by(each)) for each in plant.shutdowns]
        self.lump = math.ceil(len(self.members) / most)  # families in a module, unless more are tied
        self.found: dict[object, tuple[int, m.Plant, list[tuple[str, ...]]]] = {}

    def split(self) -> Split:
        tree = self._node(self.plant.tree)
        if isinstance(tree, int):
            return whole(self.plant)
        _, modules, copies = zip(*self.found.values(), strict=True)
        shares = tuple(share for share in map(only_share, modules) if share is not None)
        return Split(modules, tree, tuple(map(tuple, copies)), shares if len(shares) == len(modules) else None)

    def _needs_all(self, required: int, parts: int) -> bool:
        """Whether a stop of any part is a stop of them all, though their capacities add up."""
        return required == parts and self.plant.up_when == "structure"

    def _node(self, block: m.Block) -> Gate | int:
        if isinstance(block, str):
            return self._units(self.plant.subsystem(block))
        if isinstance(block, m.Standby | m.HoldUp) or (self.lump > 1 and len(self._families_in(block)) <= self.lump):
            return self._module(block)
        adds, count = not isinstance(block, m.Series), len(block.parts)
        if self.series_only and adds and not self._needs_all(block.required, count):
            return self._module(block)
        groups = self._apart(block.parts)
        if block.required not in (1, count):  # the parts of a vote cannot be grouped
            if len(groups) < count or count > self.most:
                return self._module(block)
            return Gate(block.required, tuple(map(self._node, block.parts)))

        def joined(parts: tuple[m.Block, ...]) -> m.Block:
            return m.AtLeast(len(parts) if block.required == count else 1, parts) if adds else m.Series(parts)

        nodes = [self._module(joined(each)) if each[1:] else self._node(each[0]) for each in self._lumped(groups)]
        return Gate(len(nodes) if block.required == count else 1, tuple(nodes), adds) if nodes[1:] else nodes[0]

    def _units(self, subsystem: m.Subsystem) -> Gate | int:
        """Each unit is a module, if none has any hold on the others."""
        units, needed = subsystem.units, subsystem.needed
        are_tied = subsystem.standby is not None or subsystem.load_sharing or subsystem.maintenance
        if are_tied or subsystem.name in self.tied or not 1 < units <= _MOST_UNITS:
            return self._module(subsystem.name)
        if self.series_only and not self._needs_all(needed, units):
            return self._module(subsystem.name)
        capacity = self.plant.unit_share(subsystem) * self.plant.full_capacity
        unit = replace(subsystem, units=1, required=None, capacity=capacity)
        return Gate(needed, (self._listed(subsystem.name, [unit], units),) * units)

    def _families_in(self, *blocks: m.Block) -> set[int]:
        return {self.family[name] for block in blocks for name in leaves_of(block)}

    def _apart(self, parts: Sequence[m.Block]) -> list[list[m.Block]]:
        """The parts, in groups that share no family."""
        holding: dict[int, set[int]] = defaultdict(set)
        for at, part in enumerate(parts):
            for family in self._families_in(part):
                holding[family].add(at)
        groups: dict[int, list[m.Block]] = defaultdict(list)
        for at, group in families_of(range(len(parts)), holding.values()).items():
            groups[group].append(parts[at])
        return list(groups.values())

    def _lumped(self, groups: Iterable[list[m.Block]]) -> Iterator[tuple[m.Block, ...]]:
        """Those that live about as long go together, so that no quick unit is played for a slow one's warm-up."""

        def longest_life(group: list[m.Block]) -> float:
            subsystems = (self.plant.subsystem(name) for part in group for name in leaves_of(part))
            return max((mode.failure.mean for each in subsystems for mode in each.failures), default=0.0)

        lump: list[m.Block] = []
        for group in sorted(groups, key=longest_life) if self.lump > 1 else groups:
            if lump and len(self._families_in(*lump, *group)) > self.lump:
                yield tuple(lump)
                lump = []
            lump += group
        yield tuple(lump)

    def _module(self, block: m.Block) -> int:
        """With whatever is tied to it, in the structure or not."""
        names = (name for each in self._families_in(block) for name in self.members[each])
        return self._listed(block, [self.plant.subsystem(n) for n in sorted(names, key=self.position.__getitem__)], 1)

    def _listed(self, block: m.Block, subsystems: Sequence[m.Subsystem], count: int) -> int:
        """The number of the module of these subsystems, of which the plant has so many more copies."""
        plant, names = self.plant, tuple(each.name for each in subsystems)
        subsystems = [
            replace(each, priority=self.position[each.name]) if each.crew and each.priority is None else each
            for each in subsystems
        ]
        number = {name: str(at) for at, name in enumerate(names)}
        stops = [tuple(name for name in names if name in each) for each in self.stopped]
        causes = tuple(cause for cause in plant.common_causes if cause.hits[0] in number)
        likeness = (
            tuple(tuple(getattr(each, fact) for fact in _FACTS) for each in subsystems),
            folded(block, lambda name: cast(m.Block, number[name]), lambda group, parts: group.with_parts(parts)),
            tuple(tuple(map(number.get, each)) for each in stops),
            causes,
        )
        if likeness not in self.found:
            used = {mode.spare for each in subsystems for mode in each.failures}
            module = replace(
                plant,
                subsystems=tuple(subsystems),
                structure=block,
                crews=tuple(crew for crew in plant.crews if any(each.crew == crew.name for each in subsystems)),
                common_causes=causes,
                spares=tuple(spare for spare in plant.spares if spare.name in used),
                shutdowns=tuple(replace(s, stops=own) for s, own in zip(plant.shutdowns, stops, strict=True) if own),
                overhaul=None,
                economics=None,
                **self.changes,
            )
            self.found[likeness] = len(self.found), module, []
        index, _, copies = self.found[likeness]
        copies += [names] * count
        return index


def families_of(items: Iterable[Item], tied: Iterable[set[Item]]) -> dict[Item, int]:
    """A number for each item, which it shares with all that it is tied to, however indirectly."""
    family = {item: {item} for item in items}
    for each in tied:
        joined = max((family[item] for item in each), key=len, default=set())
        for item in each:
            for member in () if family[item] is joined else family[item]:
                joined.add(member)
                family[member] = joined
    numbers: dict[int, int] = {}
    return {item: numbers.setdefault(id(members), len(numbers)) for item, members in family.items()}
