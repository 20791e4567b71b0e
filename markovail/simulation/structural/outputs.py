"""What a structure gives, from what its subsystems give. A shared block is visited once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TypeVar

from markovail import model as m
from markovail.model.structure import Group, groups_in, leaves_of, nodes_in
from markovail.simulation.task import NEARLY_FULL

Value = TypeVar("Value")

DOWN = -1.0
"""In place of a capacity, since a block can be up and give nothing."""


def folded(block: m.Block, leaf: Callable[[str], Value], join: Callable[[Group, list[Value]], Value]) -> Value:
    """A value for each subsystem, and for each group from those of its parts."""
    found: dict[str | int, Value] = {}

    def key(part: m.Block) -> str | int:
        return part if isinstance(part, str) else id(part)

    for node in nodes_in(block):
        found[key(node)] = leaf(node) if isinstance(node, str) else join(node, [found[key(p)] for p in node.parts])
    return found[key(block)]


def line_of(plant: m.Plant) -> m.Block:
    """The structure without its tanks."""
    return m.Series(plant.sections) if plant.tanks else plant.tree


def is_static(plant: m.Plant) -> bool:
    """Whether it is up or down by its structure alone, and for ever as it starts."""
    if plant.shutdowns or plant.tanks or plant.up_when != "structure":
        return False
    fixed = all(each.probability is not None for each in plant.subsystems)
    return fixed and not any(isinstance(each, m.HoldUp) for each in groups_in(plant.tree))


def worst(block: m.Block, outages: Mapping[str, float]) -> float:
    """How long a block stays down if all its subsystems go down together, each for the time given."""
    return folded(block, outages.__getitem__, lambda group, parts: sorted(parts)[group.required - 1])


def is_cut(block: m.Block, down: Collection[str]) -> bool:
    """Whether it is down while these subsystems are, once any hold-up has run out."""
    return worst(block, defaultdict(float, dict.fromkeys(down, 1.0))) > 0


def share_of(plant: m.Plant, subsystem: m.Subsystem, states: Collection[str] | None = None) -> float:
    """The share of demand that it gives with all units working. Those on a chain are in the best of these `states`."""
    share = plant.unit_share(subsystem) * (subsystem.units if subsystem.standby is None else subsystem.needed)
    if chain := subsystem.chain:
        up = [state for state in chain.up if states is None or state in states]
        return share * max(plant.state_factor(subsystem, state) for state in up) if up else DOWN
    return share


def new_shares(plant: m.Plant) -> dict[str, float]:
    return {each.name: share_of(plant, each, [each.chain.initial] if each.chain else None) for each in plant.subsystems}


def capacity_of(block: m.Block, shares: Mapping[str, float]) -> float:
    """The share of demand that it meets, or DOWN, once its subsystems have given these shares for long enough."""
    return _capped(uncapped(block, shares))


def uncapped(block: m.Block, shares: Mapping[str, float]) -> float:
    """Likewise, but not cut off at the demand."""

    def join(group: Group, parts: list[float]) -> float:
        working = [each for each in parts if each != DOWN]
        return working[0] if working and isinstance(group, m.Standby) else _joined(group, working)

    return folded(block, shares.__getitem__, join)


def most_capacity(block: m.Block, shares: Mapping[str, float], bridged: bool) -> float:
    """The most that it can meet while its subsystems give no more than these. If `bridged`, no hold-up has run out."""

    def join(group: Group, parts: list[float]) -> float:
        working = [each for each in parts if each != DOWN]
        if isinstance(group, m.HoldUp) and (working or bridged):
            return 1.0
        return max(parts) if isinstance(group, m.Standby) else _joined(group, working)

    return _capped(folded(block, shares.__getitem__, join))


def only_share(plant: m.Plant) -> float | None:
    """The share of demand that a plant with no tanks meets whenever it is up, if that is always the same."""

    def of_subsystem(name: str) -> tuple[float, float]:
        each = plant.subsystem(name)
        factors = [plant.state_factor(each, state) for state in each.chain.up] if each.chain else [1.0]
        least = min([*factors, *(stage.capacity for stage in each.stages[:-1])], default=0.0)
        return each.needed * plant.unit_share(each) * least, max(0.0, share_of(plant, each))

    def of_group(group: Group, parts: list[tuple[float, float]]) -> tuple[float, float]:
        least, most = zip(*parts, strict=True)
        if isinstance(group, m.HoldUp) and not all(plant.subsystem(name).failures for name in leaves_of(group)):
            return 0.0, most[0]  # its part may give nothing when new
        if isinstance(group, m.Series | m.Standby):
            return min(least), min(most) if isinstance(group, m.Series) else max(most)
        return sum(sorted(least)[: group.required]), sum(most)

    least, most = map(_capped, folded(plant.tree, of_subsystem, of_group))
    return most if least == most else None


def _joined(group: Group, working: Sequence[float]) -> float:
    if len(working) < group.required:
        return DOWN
    return min(working) if isinstance(group, m.Series) else sum(working)


def _capped(share: float) -> float:
    return 1.0 if share >= NEARLY_FULL else share
