"""Clocks: each slot holds at most one, on the calendar or on operating time."""

from __future__ import annotations

import math

from markovail.simulation import task
from markovail.simulation.compiled import trees
from markovail.simulation.compiled.jit import inlined, inner, seldom
from markovail.simulation.compiled.tables import CALENDAR, OPERATING, UNSET, Record, World

_ORDER_SHIFT, SLOT_MASK = 24, (1 << 24) - 1


@inlined
def tree_of(plant: Record, base: int) -> int:
    return plant.clocks + 2 * base * plant.leaves


@inlined
def time_on(plant: Record, base: int) -> float:
    return plant.operating if base == OPERATING else plant.now


@inlined
def start(world: World, index: int, kind: int, base: int, length: float) -> None:
    plant, slot = world.plant[0], world.slots[index]
    if seldom(slot.base + base == CALENDAR + OPERATING):
        stop(world, index)
    slot.kind, slot.base, slot.marked = kind, base, False
    slot.due = due = time_on(plant, base) + length
    trees.put(world, tree_of(plant, base), plant.leaves, index, due)


@inner
def stop(world: World, index: int) -> None:
    plant, slot = world.plant[0], world.slots[index]
    if slot.base != UNSET:
        trees.put(world, tree_of(plant, slot.base), plant.leaves, index, math.inf)
    slot.base, slot.marked = UNSET, False


@inlined
def remaining(world: World, index: int) -> float:
    slot = world.slots[index]
    return max(0.0, slot.due - time_on(world.plant[0], slot.base))


@inner
def drop_all(world: World) -> None:
    """Drop every clock, and empty every queue with them."""
    for node in range(len(world.nodes)):
        world.nodes[node].key = math.inf
    for index in range(len(world.slots)):
        world.slots[index].base, world.slots[index].marked = UNSET, False


@inlined
def operating_runs(plant: Record) -> bool:
    return plant.failure_base == OPERATING and plant.up


@inlined
def earliest(world: World) -> tuple[float, int]:
    """The calendar time and the slot of the next clock."""
    plant = world.plant[0]
    tree, time = plant.clocks, trees.least(world, plant.clocks)
    if operating_runs(plant):
        other = trees.least(world, tree_of(plant, OPERATING)) + plant.downtime
        if other < time:
            tree, time = tree_of(plant, OPERATING), max(other, plant.now)
    return time, trees.winner(world, tree)


@inlined
def is_tied(world: World, index: int) -> bool:
    """Whether another clock is due at the same instant as the earliest."""
    plant = world.plant[0]
    limit = plant.now * (1 + plant.window)
    if world.slots[index].base == OPERATING:
        second = trees.runner_up(world, tree_of(plant, OPERATING), plant.leaves, index)
        return min(second + plant.downtime, trees.least(world, plant.clocks)) <= limit
    if operating_runs(plant) and trees.least(world, tree_of(plant, OPERATING)) + plant.downtime <= limit:
        return True
    return trees.runner_up(world, plant.clocks, plant.leaves, index) <= limit


@inner
def mark_due(world: World) -> int:
    """Rule 12. List the clocks of this instant in `world.due`, in firing order, and return their number."""
    limit = world.plant[0].now * (1 + world.plant[0].window)
    count = 0
    while True:
        time, index = earliest(world)
        if time > limit:
            break
        stop(world, index)
        slot = world.slots[index]
        slot.marked = True
        rank = 0 if slot.kind in (task.REPAIR, task.MAINTAINED) else 1 if slot.kind == task.FAILURE else 2
        world.due[count] = (rank << _ORDER_SHIFT) + index
        count += 1
    sort_due(world, count)
    return count


@inner
def sort_due(world: World, count: int) -> None:
    # Shell sort, since numba's own sort allocates.
    due, gap = world.due, count
    while gap > 1:
        gap = gap // 3 + 1
        for end in range(gap, count):
            item, place = due[end], end
            while place >= gap and due[place - gap] > item:
                due[place] = due[place - gap]
                place -= gap
            due[place] = item
