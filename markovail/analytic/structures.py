"""Ways to read and to rewrite a structure. A shared block is visited once, and stays one object."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from markovail.model import AtLeast, Block, Group, HoldUp, Parallel, Plant, Series, Standby
from markovail.model.structure import groups_in, leaves_of, nodes_in

_Value = TypeVar("_Value")

Closed = Standby | HoldUp
"""A block that has a state of its own, so that only its module can tell what it gives."""


def folded(block: Block, leaf: Callable[[str], _Value], group: Callable[[Group, list[_Value]], _Value]) -> _Value:
    """A value for each name, and for each group one from those of its parts."""
    found: dict[int | str, _Value] = {}
    for node in nodes_in(block):
        found[_key(node)] = leaf(node) if isinstance(node, str) else group(node, [found[_key(p)] for p in node.parts])
    return found[_key(block)]


def _key(block: Block) -> int | str:
    return block if isinstance(block, str) else id(block)


def renamed(block: Block, names: Mapping[str, str]) -> Block:
    """With these names for its subsystems, and none for its blocks."""
    return folded(block, names.__getitem__, lambda group, parts: replace(group.with_parts(parts), name=None))


def flattened(block: Block) -> Block:
    """With a series in a series, or a parallel group in a parallel one, opened up unless it is shared."""
    places = Counter(id(part) for group in groups_in(block) for part in group.parts)
    shared: list[Block] = []
    kept: set[int] = set()

    def opened(group: Group, inner: list[Block]) -> Block:
        parts: list[Block] = []
        for part in inner:
            opens = type(part) is type(group) and isinstance(part, Series | Parallel) and id(part) not in kept
            parts += part.parts if opens and not isinstance(part, str) else [part]
        flat = parts[0] if len(parts) == 1 else group.with_parts(parts)
        if places[id(group)] > 1:
            shared.append(flat)  # so that its id stays its own
            kept.add(id(flat))
        return flat

    return folded(block, lambda name: name, opened)


def with_labels(block: Block) -> tuple[Block, dict[str, Group]]:
    """With a label in place of each outermost `Closed` block; and those blocks by label."""
    closed: dict[str, Group] = {}
    if not any(isinstance(each, Closed) for each in groups_in(block)):
        return block, closed
    taken = {each if isinstance(each, str) else each.name for each in nodes_in(block)}

    def labelled(group: Group, parts: list[Block]) -> Block:
        if not isinstance(group, Closed):
            return group.with_parts(parts)
        label = f"block {len(closed)}"
        while label in taken:
            label += "'"
        closed[label] = group
        return label

    outer: Block = folded(block, lambda name: name, labelled)
    return outer, {label: closed[label] for label in leaves_of(outer) if label in closed}


def without_labels(block: Block, closed: Mapping[str, Block]) -> Block:
    return folded(block, lambda name: closed.get(name, name), lambda group, parts: group.with_parts(parts))


def in_series(block: Block, by_capacity: bool = False) -> Iterator[Block]:
    """The least blocks that must each be up, once each. `by_capacity`, each must also pass all that the whole does."""
    seen, waiting = set(), [block]
    while waiting:
        if _key(part := waiting.pop()) in seen:
            continue
        seen.add(_key(part))
        if isinstance(part, str | Closed) or part.required < len(part.parts):
            yield part
        elif isinstance(part, Series) or not (by_capacity and part.parts[1:]):
            waiting += part.parts[::-1]
        else:
            yield part


def least_block(block: Block, names: set[str]) -> Block | None:
    """The least block that holds every appearance of the names. It may be only some parts of a group."""
    if isinstance(block, str):
        return block if block in names else None
    touched = _touched(block, names)
    if len(touched) < 2:
        return least_block(touched[0], names) if touched else None
    return block if isinstance(block, AtLeast) else block.with_parts(touched)


def with_label(block: Block, names: set[str], label: str) -> Block:
    """With the label in place of the `least_block` of the names."""
    if names.isdisjoint(leaves := leaves_of(block)):
        return block
    if isinstance(block, str) or names.issuperset(leaves):
        return label
    first, *others = touched = _touched(block, names)
    inner = label if others else with_label(first, names, label)
    return block.with_parts((inner, *(part for part in block.parts if part not in touched)))


def _touched(block: Group, names: set[str]) -> list[Block]:
    return [part for part in block.parts if not names.isdisjoint(leaves_of(part))]


def capacities(block: Block, plant: Plant, known: Mapping[str, set[float]] | None = None) -> set[float]:
    """The least and the greatest capacity that a block can have while it is up."""

    def of_subsystem(name: str) -> set[float]:
        if known and name in known:
            return known[name]
        own = plant.subsystem(name)
        factors = [1.0, *(stage.capacity for stage in own.stages[:-1])]
        factors = [plant.state_factor(own, state) for state in own.chain.up] if own.chain else factors
        running = own.units if own.standby is None else own.needed
        return _cut(*(plant.unit_share(own) * n for n in (own.needed * min(factors), running * max(factors))))

    def of_group(group: Group, parts: Sequence[set[float]]) -> set[float]:
        least, most = sorted(map(min, parts)), sorted(map(max, parts))
        if isinstance(group, Series | Closed):
            return {least[0], most[0 if isinstance(group, Series) else -1]}
        return _cut(sum(least[: group.required]), sum(most))

    return folded(block, of_subsystem, of_group)


def when_new(block: Block, plant: Plant) -> float:
    """A block's capacity with every unit new."""

    def of_subsystem(name: str) -> tuple[bool, float]:
        own = plant.subsystem(name)
        if own.chain and own.chain.initial not in own.chain.up:
            return False, 0.0
        factor = plant.state_factor(own, own.chain.initial) if own.chain else 1.0
        return True, min(_cut(plant.unit_share(own) * factor * (own.units if own.standby is None else own.needed)))

    def of_group(group: Group, parts: Sequence[tuple[bool, float]]) -> tuple[bool, float]:
        if isinstance(group, HoldUp):
            return parts[0]
        if sum(up for up, _ in parts) < group.required:
            return False, 0.0
        if isinstance(group, Standby):
            return next(part for part in parts if part[0])
        return True, min(_cut((min if isinstance(group, Series) else sum)([capacity for _, capacity in parts])))

    return folded(block, of_subsystem, of_group)[1]


def _cut(*shares: float) -> set[float]:
    return {min(round(share, 13), 1.0) for share in shares}
