"""Up or down, and capacity, passed from a subsystem up through the structure (rules 2 and 8)."""

from __future__ import annotations

from markovail.simulation.compiled import tables as t
from markovail.simulation.compiled.jit import inlined, inner
from markovail.simulation.compiled.tables import Record, World
from markovail.simulation.task import NEARLY_FULL


@inner
def judge(world: World, index: int) -> None:
    plant, subsystem = world.plant[0], world.subsystems[index]
    up = subsystem.working >= subsystem.required
    capacity = _capacity_of(world, subsystem) if up and plant.graded else 1.0 * up
    change = int(up) - int(subsystem.up)
    if change == 0 and capacity == subsystem.capacity:
        return
    subsystem.up, subsystem.capacity = up, capacity
    if plant.freezes and not subsystem.stale:
        subsystem.stale = True
        world.stale[plant.stale] = index
        plant.stale += 1
    for link in range(subsystem.first_link, subsystem.first_link + subsystem.links):
        _pass_up(world, world.links[link].group, world.links[link].position, change, capacity)


@inlined
def _capacity_of(world: World, subsystem: Record) -> float:
    full = float(subsystem.running if subsystem.standby else subsystem.working)
    reduced = 0.0
    for level in range(1, subsystem.stages):
        stage = world.stages[subsystem.first_stage + level]
        full -= stage.count
        reduced += stage.count * stage.capacity
    return _capped(subsystem.unit_capacity * (full + reduced))


@inlined
def _capped(capacity: float) -> float:
    return 1.0 if capacity >= NEARLY_FULL else capacity


@inlined
def _pass_up(world: World, index: int, position: int, change: int, capacity: float) -> None:
    graded = world.plant[0].graded
    while index != t.NONE:
        group = world.groups[index]
        group.count += change
        up = group.count >= group.required
        capacity = _capped(_combine(world, group, position, capacity)) * up if graded else 1.0 * up
        change = int(up) - int(group.up)
        if change == 0 and capacity == group.capacity:
            return
        group.up, group.capacity = up, capacity
        index, position = group.parent, group.position


@inlined
def _combine(world: World, group: Record, position: int, capacity: float) -> float:
    """The least, or the sum, of a group's parts, redone along one path of its tree."""
    node = group.leaves + position
    while node > 1:
        world.flows[group.flow + node] = capacity
        other = world.flows[group.flow + (node ^ 1)]
        capacity = min(capacity, other) if group.series else capacity + other
        node >>= 1
    return capacity
