"""Clocks: each slot holds at most one, on the calendar or on operating time."""

from __future__ import annotations

import math

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner, seldom
from markovail.simulation.numba_engine import counting, trees
from markovail.simulation.numba_engine.tables import CALENDAR, OPERATING, UNSET, Record, Tables

_ORDER_SHIFT, SLOT_MASK = 24, (1 << 24) - 1


@inlined
def tree_of(plant: Record, base: int) -> int:
    return plant.clocks + 2 * base * plant.leaves


@inlined
def time_on(plant: Record, base: int) -> float:
    return plant.operating if base == OPERATING else plant.now


@inlined
def is_now(plant: Record, time: float) -> bool:
    """Whether a time that is not in the future is the instant in hand."""
    return plant.now <= time * (1 + plant.window)


@inlined
def start(tables: Tables, index: int, kind: int, law: int, base: int, length: float) -> None:
    plant, slot = tables.plant[0], tables.slots[index]
    counting.expose(tables, slot, plant.now, plant.operating)
    if seldom(slot.base + base == CALENDAR + OPERATING):
        stop(tables, index)
    slot.kind, slot.law, slot.base, slot.marked = kind, law, base, False
    slot.began = slot.born = now = time_on(plant, base)
    slot.due, slot.speed = now + length, 1.0
    trees.put(tables, tree_of(plant, base), plant.leaves, index, now + length)


@inner
def restart(tables: Tables, index: int, kind: int, law: int, base: int, length: float) -> None:
    """`start`, as a call. Each inlined copy lengthens the compilation, so those are kept for the common events."""
    start(tables, index, kind, law, base, length)


@inner
def stop(tables: Tables, index: int) -> None:
    plant, slot = tables.plant[0], tables.slots[index]
    if slot.base != UNSET:
        counting.expose(tables, slot, plant.now, plant.operating)
        trees.put(tables, tree_of(plant, slot.base), plant.leaves, index, math.inf)
    slot.base, slot.marked, slot.speed = UNSET, False, 0.0


@inlined
def remaining(tables: Tables, index: int) -> float:
    slot = tables.slots[index]
    return max(0.0, slot.due - time_on(tables.plant[0], slot.base))


@inner
def drop_all(tables: Tables) -> None:
    """Drop every clock that does not last through an overhaul, and empty every queue. This counts no exposure."""
    plant = tables.plant[0]
    for node in range(len(tables.nodes)):
        tables.nodes[node].key = math.inf
    for index in range(plant.first_lasting_slot):
        slot = tables.slots[index]
        slot.base, slot.marked, slot.speed = UNSET, False, 0.0
    for index in range(plant.first_lasting_slot, len(tables.slots)):
        if tables.slots[index].base != UNSET:
            trees.change(tables, plant.clocks, plant.leaves, index, tables.slots[index].due)


@inlined
def operating_runs(plant: Record) -> bool:
    return plant.failure_base == OPERATING and plant.runs


@inlined
def earliest(tables: Tables) -> tuple[float, int]:
    """The calendar time and the slot of the next clock."""
    plant = tables.plant[0]
    tree, time = plant.clocks, trees.least(tables, plant.clocks)
    if operating_runs(plant):
        other = trees.least(tables, tree_of(plant, OPERATING)) + plant.stood
        if other < time:
            tree, time = tree_of(plant, OPERATING), max(other, plant.now)
    return time, trees.winner(tables, tree)


@inlined
def is_tied(tables: Tables, index: int) -> bool:
    """Whether another clock is due at the same instant as the earliest."""
    plant = tables.plant[0]
    limit = plant.now * (1 + plant.window)
    if tables.slots[index].base == OPERATING:
        second = trees.runner_up(tables, tree_of(plant, OPERATING), plant.leaves, index)
        return min(second + plant.stood, trees.least(tables, plant.clocks)) <= limit
    if operating_runs(plant) and trees.least(tables, tree_of(plant, OPERATING)) + plant.stood <= limit:
        return True
    return trees.runner_up(tables, plant.clocks, plant.leaves, index) <= limit


@inner
def mark_due(tables: Tables) -> int:
    """Rule 12. List the clocks of this instant in `tables.due`, in firing order, and return their number."""
    limit = tables.plant[0].now * (1 + tables.plant[0].window)
    count = 0
    while True:
        time, index = earliest(tables)
        if time > limit:
            break
        stop(tables, index)
        slot = tables.slots[index]
        slot.marked = True
        tables.due[count] = (_rank(slot.kind) << _ORDER_SHIFT) + index
        count += 1
    sort_due(tables, count)
    return count


@inlined
def _rank(kind: int) -> int:
    if kind == task.REPAIR or kind == task.MAINTAINED or kind == task.MENDED:
        return 0
    if kind == task.FAILURE or kind == task.TRANSITION:
        return 3
    return 1 if kind == task.DELIVERY else 2 if kind == task.DELAYED else kind if kind >= task.RESTART else 4


@inner
def sort_due(tables: Tables, count: int) -> None:
    # Shell sort, since numba's own sort allocates.
    due, gap = tables.due, count
    while gap > 1:
        gap = gap // 3 + 1
        for end in range(gap, count):
            item, place = due[end], end
            while place >= gap and due[place - gap] > item:
                due[place] = due[place - gap]
                place -= gap
            due[place] = item
