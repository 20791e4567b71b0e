"""Up or down, and capacity, passed from a subsystem up through the structure (rules 2 and 8).

A group that is shared, or has a rule of its own, is deferred: it is passed on once, after all that it holds.
"""

from __future__ import annotations

from markovail.simulation.jit import inlined, inner, seldom
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine import trees
from markovail.simulation.numba_engine.tables import Record, Tables
from markovail.simulation.task import NEARLY_FULL


@inlined
def judge(tables: Tables, index: int) -> None:
    plant, subsystem = tables.plant[0], tables.subsystems[index]
    up = (subsystem.working >= subsystem.required) & (subsystem.shut_by == t.NONE)
    capacity = cut_off(plant, _capacity_of(tables, index)) * up if plant.graded else 1.0 * up
    change = int(up) - int(subsystem.up)
    if change == 0 and capacity == subsystem.capacity:
        return
    subsystem.up, subsystem.capacity = up, capacity
    if plant.freezes and not subsystem.stale:
        subsystem.stale = True
        tables.stale[plant.stale] = index
        plant.stale += 1
    pass_up(tables, subsystem.first_link, subsystem.links, change, capacity)


@inlined
def _capacity_of(tables: Tables, index: int) -> float:
    subsystem = tables.subsystems[index]
    if seldom(subsystem.chained):
        return subsystem.unit_capacity * tables.flows[tables.details[index].flow + 1]
    full = float(subsystem.running if subsystem.standby else subsystem.working)
    reduced = 0.0
    for level in range(1, subsystem.stages):
        stage = tables.stages[subsystem.first_stage + level]
        full -= stage.count
        reduced += stage.count * stage.capacity
    return subsystem.unit_capacity * (full + reduced)


@inlined
def cut_off(plant: Record, capacity: float) -> float:
    """At the peak demand, unless there are tanks. It comes to the same to cut off only what is read at the end."""
    return 1.0 if capacity >= plant.full_from else capacity


@inlined
def capped(capacity: float) -> float:
    return 1.0 if capacity >= NEARLY_FULL else capacity


@inlined
def lack(wanted: float, capacity: float) -> float:
    return wanted - capacity if capacity < wanted * NEARLY_FULL else 0.0


@inlined
def pass_up(tables: Tables, first_link: int, links: int, change: int, capacity: float) -> None:
    for link in range(first_link, first_link + links):
        _climb(tables, tables.links[link].group, tables.links[link].position, change, capacity)


@inlined
def _climb(tables: Tables, index: int, position: int, change: int, capacity: float) -> None:
    plant = tables.plant[0]
    while index != t.NONE:
        group = tables.groups[index]
        group.count += change
        up = group.count >= group.required
        if plant.graded:
            capacity = combine(tables, group.flow, group.leaves + position, group.series, capacity)
        if seldom(group.deferred):
            defer(tables, index)
            return
        capacity = cut_off(plant, capacity) * up if plant.graded else 1.0 * up
        change = int(up) - int(group.up)
        if change == 0 and capacity == group.capacity:
            return
        group.up, group.capacity = up, capacity
        index, position = group.parent, group.position


@inlined
def combine(tables: Tables, flow: int, node: int, series: bool, capacity: float) -> float:
    """The least, or the sum, of a tree's leaves, redone from one leaf up to the root at 1."""
    while node > 1:
        tables.flows[flow + node] = capacity
        other = tables.flows[flow + (node ^ 1)]
        capacity = min(capacity, other) if series else capacity + other
        node >>= 1
    tables.flows[flow + 1] = capacity
    return capacity


@inner
def defer(tables: Tables, index: int) -> None:
    """A group comes before its parts in the table, so the last one there is taken first."""
    trees.change(tables, tables.plant[0].pending, tables.plant[0].pending_leaves, index, -float(index))


@inlined
def is_up(tables: Tables, node: int) -> bool:
    groups = len(tables.groups)
    return tables.groups[node].up if node < groups else tables.subsystems[node - groups].up


@inlined
def capacity_at(tables: Tables, node: int) -> float:
    groups = len(tables.groups)
    return tables.groups[node].capacity if node < groups else tables.subsystems[node - groups].capacity
