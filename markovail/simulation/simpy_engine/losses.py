"""What the plant lacks of the demand, handed down its structure ("Lost production" in the rules)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from markovail import model as m
from markovail.simulation.simpy_engine.structure import RunningStructure, capped, lack


def losses_in(structure: RunningStructure, first_part: int) -> dict[str, float]:
    """The rate of each `lost` measure that is not 0. The root's parts before `first_part` are behind a tank's stock."""
    state, graph = structure.state, structure.graph
    parts = [graph.parts[0][first_part:], *graph.parts[1:]]
    when_new = min(graph.when_new[part] for part in parts[0]) if first_part else graph.when_new[0]
    rest = lack(when_new if lack(state.demand, when_new) else state.demand, state.capacity)
    found: dict[str, float] = defaultdict(float, lost_when_new=state.shortfall - rest)

    amounts, shares = defaultdict(float, {0: rest}), {}
    for node, group in enumerate(graph.groups):
        if amounts[node]:
            shares[node] = list(zip(parts[node], shares_of(structure, group, parts[node]), strict=True))
            for part, share in shares[node]:
                amounts[part] += amounts[node] * share

    kept: dict[int, float] = defaultdict(float)  # of what reaches a node, the share that is no shutdown's
    for node, each in enumerate(structure.subsystems, len(graph.groups)):
        kept[node] = float(each.shut_by is None)
        if each.shut_by is not None:
            found[f"lost:{state.plant.shutdowns[each.shut_by].name}"] += amounts[node]
    for node in reversed(shares):
        kept[node] = sum(share * kept[part] for part, share in shares[node])
    for node, amount in amounts.items():
        if graph.names[node] is not None:
            found[f"lost:{graph.names[node]}"] += amount * kept[node]
    return found


def shares_of(structure: RunningStructure, group: m.Group, parts: Sequence[int]) -> list[float]:
    capacities = [capped(structure.capacities[part]) for part in parts]
    weights: list[float]
    if isinstance(group, m.Series):
        least = min(capacities)
        weights = [not lack(each, least) for each in capacities]
    else:
        weights = [lack(capped(structure.graph.when_new[p]), each) for p, each in zip(parts, capacities, strict=True)]
    weights = weights if any(weights) else [not structure.ups[part] for part in parts]
    weights = weights if any(weights) else [1.0] * len(parts)
    total = sum(weights)
    return [each / total for each in weights]
