"""The least sets of subsystems that, being down together, have the plant down."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from itertools import accumulate, islice

from markovail.analytic.composition.families import Family
from markovail.analytic.composition.gates import Gate, Member, Node, below
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.structures import capacities, folded, when_new
from markovail.model import Block, Group, HoldUp, Plant, Series, Standby
from markovail.model.structure import leaves_of

MOST_GATES = 200_000  # that say whether the demand is met

Condition = Node | bool

_MARK = ""  # no subsystem has this name
_NEVER = -1e4  # the score of a chance of 0, below the logarithm of any other


class CutSets:
    """A plant's minimal cut sets; with `unless`, only those that leave that other plant up. Raises `OutOfReach`.

    Subsystems outside a set are as new. One with a `probability` of 0 or 1, such as a house event, is in no set.
    A block in `events_of` counts as one subsystem. A plant that is down as it is has the one empty set.
    """

    def __init__(self, plant: Plant, unless: Plant | None = None) -> None:
        self._members: dict[str, Member] = {}
        self._up = self._condition(plant)
        self._other = True if unless is None else self._condition(unless)
        self._marked = self._other is not True
        if self._marked:
            # The sets of this that hold the mark are those wanted, and the rest are the other plant's.
            self._up = _gate(2, [self._other, _gate(1, [self._up, self._member(_MARK)])])
        self._family = _family(self._up)

    @cached_property
    def by_order(self) -> dict[int, int]:
        """How many there are of each size."""
        found = _by_order(self._up, self._family)
        if not self._marked:
            return found
        theirs = _by_order(self._other, _family(self._other))
        return {order - 1: own for order, number in found.items() if (own := number - theirs.get(order, 0))}

    @property
    def members(self) -> list[str]:
        """The subsystems and events that the structure asks about."""
        nodes = [] if isinstance(self._up, bool) else below(self._up)
        return [each.name for each in nodes if isinstance(each, Member) and each.name != _MARK]

    @property
    def count(self) -> int:
        return sum(self.by_order.values())

    def likeliest(self, chances: Mapping[str, float], most: int) -> list[tuple[str, ...]]:
        """By the product of their members' chances, and then the smaller first. A chance that is not given is 1/2."""
        if self._family is None:
            return [()] * min(self.count, most)
        known = {name: chances.get(name, 0.5) for name in self._members}
        scores = {name: (math.log(chance) if chance > 0 else _NEVER) - 1e-7 for name, chance in known.items()}
        scores[_MARK] = 1 - sum(scores.values())
        sets = islice(self._family.best(scores), min(most, self.count))
        return [tuple(sorted(set(own) - {_MARK}, key=self._members.__getitem__)) for own in sets]

    def _member(self, name: str) -> Member:
        return self._members.setdefault(name, Member(len(self._members), name))

    def _condition(self, plant: Plant) -> Condition:
        """That the plant is up. A tank or a hold-up only puts a stop off, so it is in no set."""
        events, up = events_of(plant), dict[Block, Condition]()
        for each in plant.subsystems:
            up[each.name] = not each.probability if each.probability in (0, 1) else self._member(each.name)

        def of_group(group: Group, parts: list[Condition]) -> Condition:
            own = _gate(group.required, parts)
            up[group] = self._member(group.name) if group.name in events and not isinstance(own, bool) else own
            return up[group]

        whole: Condition = folded(plant.tree, lambda name: up.get(name, True), of_group)
        if plant.up_when == "structure":
            return whole
        if plant.tanks:
            raise OutOfReach("whether a line with tanks meets the demand depends on their levels")
        return _Supply(plant, up).gives(plant.tree, 1.0)


def events_of(plant: Plant) -> dict[str, Group]:
    """The blocks that are one event of a fault tree: each subsystem in one has its name as the label `event`."""
    named = {each.name: dict(each.labels).get("event") for each in plant.subsystems}
    blocks = {name: plant.blocks[name] for name in named.values() if name in plant.blocks}
    return {name: block for name, block in blocks.items() if all(named.get(each) == name for each in leaves_of(block))}


def is_down_without(plant: Plant, names: Collection[str]) -> bool:
    """Whether its structure is down while just these subsystems are."""
    return not folded(plant.tree, lambda name: name not in names, lambda group, parts: sum(parts) >= group.required)


class _Supply:
    """Rule 20 as gates, for subsystems that are each either new or down. Capacities are shares of the peak demand."""

    def __init__(self, plant: Plant, up: Mapping[Block, Condition]) -> None:
        self._plant, self._up = plant, up
        self._known: dict[tuple[Block, float], Condition] = {}
        self._levels: dict[Block, set[float]] = {}
        self._work = 0

    def gives(self, block: Block, least: float) -> Condition:
        """That the block is up, with at least this capacity."""
        if (block, least) not in self._known:
            self._known[block, least] = self._gives(block, least)
        return self._known[block, least]

    def _gives(self, block: Block, least: float) -> Condition:
        if isinstance(block, str):
            return _left(least, when_new(block, self._plant)) == 0 and self._up[block]
        if isinstance(block, Series | HoldUp):
            return _gate(len(block.parts), [self.gives(part, least) for part in block.parts])
        if isinstance(block, Standby):
            if _left(least, min(capacities(block, self._plant))):
                raise OutOfReach("a part of a standby block can fall short, so that its failure could meet the demand")
            return self._up[block]
        levels = [{0.0, *self._levels_of(part)} for part in block.parts]
        reaches = list(accumulate(map(max, reversed(levels)), initial=0.0))[::-1]
        needs = [{least}]  # of the parts from each on
        for own, reach in zip(levels, reaches[1:], strict=True):
            self._spend(len(needs[-1]) * len(own))
            needs.append({rest for need in needs[-1] for each in own if not _left(rest := _left(need, each), reach)})
        met: dict[float, Condition] = {0.0: True}
        for part, own, asked in reversed(list(zip(block.parts, levels, needs, strict=False))):
            given = {each: self.gives(part, each) if each else True for each in sorted(own)}
            ways = {need: [[flag, met.get(_left(need, each), False)] for each, flag in given.items()] for need in asked}
            met = {need: _gate(1, (_gate(2, way) for way in ways[need])) for need in asked}
        return _gate(2, [self._up[block], met[least]])

    def _levels_of(self, block: Block) -> set[float]:
        """Every capacity that it can have, and perhaps more."""
        if isinstance(block, str):
            return {when_new(block, self._plant)}
        if block not in self._levels:
            found = {0.0}
            for own in map(self._levels_of, block.parts):
                self._spend(len(found) * len(own))
                adds = not isinstance(block, Series | HoldUp | Standby)
                found |= {min(round(one + two, 14), 1.0) for one in found for two in own} if adds else own
            self._levels[block] = found
        return self._levels[block]

    def _spend(self, gates: int) -> None:
        self._work += gates
        if self._work > MOST_GATES:
            raise OutOfReach("the capacities add up to the demand in too many different ways")


def _left(need: float, given: float) -> float:
    return round(need - given, 14) if need - given > 1e-12 else 0.0


def _gate(required: int, parts: Iterable[Condition]) -> Condition:
    listed = list(parts)
    open_parts = tuple(each for each in listed if not isinstance(each, bool))
    needed = required - sum(each is True for each in listed)
    return Gate(needed, open_parts) if 0 < needed <= len(open_parts) else needed <= 0


def _family(up: Condition) -> Family | None:
    return None if isinstance(up, bool) else Family(Gate(1, (up,)))


def _by_order(up: Condition, family: Family | None) -> dict[int, int]:
    return family.by_order() if family else {} if up else {0: 1}
