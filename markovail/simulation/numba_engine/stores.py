"""Spare parts: the stock, the orders and the units that wait (rule 14)."""

from __future__ import annotations

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner
from markovail.simulation.numba_engine import clocks, counting, draws
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.logbook import note
from markovail.simulation.numba_engine.tables import Record, Tables


@inlined
def disturbance(spare: Record) -> float:
    """How far a store is from its start: the parts on order, and any surplus that an overhaul has left."""
    return spare.damage * (spare.on_order + max(0, spare.in_stock - spare.stock))


@inner
def take(tables: Tables, index: int, unit: int) -> bool:
    """Give a unit a part, or else a place in the queue, and order another. Returns whether it has one."""
    plant, spare = tables.plant[0], tables.spares[index]
    plant.damage -= disturbance(spare)
    has_part = spare.in_stock > 0
    if has_part:
        spare.in_stock -= 1
    else:
        tables.members[spare.ring + (spare.head + spare.waiting) % spare.users] = unit
        spare.waiting += 1
    if spare.in_stock + spare.on_order - spare.waiting < spare.stock:
        slot = tables.members[spare.slots + spare.on_order]
        spare.on_order += 1
        note(tables, task.ORDER, index, spare.on_order)
        plant.cost += spare.cost
        lead_time = draws.draw_at_age(tables, spare.law, spare.stream, 0.0)
        clocks.restart(tables, slot, task.DELIVERY, spare.law, t.CALENDAR, lead_time)
    plant.damage += disturbance(spare)
    return bool(has_part)


@inner
def deliver(tables: Tables, slot: int) -> int:
    """Take in the order of this slot. Returns the unit that gets the part, or NONE."""
    index, unit = tables.slots[slot].owner, t.NONE
    spare = tables.spares[index]
    clocks.stop(tables, slot)
    counting.count(tables, spare.law)
    tables.plant[0].damage -= disturbance(spare)
    spare.on_order -= 1
    tables.members[spare.slots + spare.on_order] = slot
    note(tables, task.DELIVERY, index, spare.on_order)
    if spare.waiting:
        unit = tables.members[spare.ring + spare.head]
        spare.head, spare.waiting = (spare.head + 1) % spare.users, spare.waiting - 1
    else:
        spare.in_stock += 1
    tables.plant[0].damage += disturbance(spare)
    return unit


@inlined
def stop_waiting(tables: Tables, subsystem: int) -> None:
    """Take a subsystem's units out of every queue for parts."""
    for index in range(len(tables.spares)):
        spare, left = tables.spares[index], 0
        for place in range(spare.waiting):
            unit = tables.members[spare.ring + (spare.head + place) % spare.users]
            if tables.units[unit].subsystem != subsystem:
                tables.members[spare.ring + (spare.head + left) % spare.users] = unit
                left += 1
        spare.waiting = left


@inner
def restock(tables: Tables) -> None:
    """Start a replication with full stores and nothing on order."""
    first = tables.plant[0].first_order_slot
    for index in range(first, len(tables.slots)):
        slot = tables.slots[index]
        spare = tables.spares[slot.owner]
        if slot.owner != tables.slots[first].owner:
            first = index
        tables.members[spare.slots + index - first] = index
    for index in range(len(tables.spares)):
        spare = tables.spares[index]
        spare.in_stock, spare.on_order, spare.waiting = spare.stock, 0, 0
