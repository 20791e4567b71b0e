"""Shutdowns by the calendar (rule 22).

During an overhaul the subsystems are left as they were when that began, and catch up at its end.
"""

from __future__ import annotations

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner
from markovail.simulation.numba_engine import blocks, clocks, counting, pacing, renewal, units
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.logbook import note
from markovail.simulation.numba_engine.tables import Record, Tables


@inner
def await_next(tables: Tables, shutdown: Record) -> None:
    shutdown.lasts = shutdown.holds_off_overhaul = False
    wait = shutdown.start + shutdown.passed * shutdown.every - tables.plant[0].now
    clocks.restart(tables, shutdown.slot, task.SHUTDOWN, t.NO_LAW, t.CALENDAR, max(0.0, wait))


@inlined
def begin(tables: Tables, index: int) -> None:
    plant, shutdown = tables.plant[0], tables.shutdowns[index]
    note(tables, task.SHUTDOWN, index, 0)
    counting.count(tables, shutdown.law)
    shutdown.lasts, plant.planned_at = True, plant.now
    length = shutdown.start + shutdown.passed * shutdown.every + shutdown.duration - plant.now
    clocks.restart(tables, shutdown.slot, task.RESTART, shutdown.law, t.CALENDAR, max(0.0, length))
    plant.damage += 1
    if not plant.overhauling:
        _hold(tables, index)


@inlined
def end(tables: Tables, index: int) -> None:
    plant, shutdown = tables.plant[0], tables.shutdowns[index]
    note(tables, task.RESTART, index, 0)
    plant.cost += shutdown.cost
    plant.damage -= 1
    shutdown.passed += 1
    await_next(tables, shutdown)
    if plant.overhauling:
        return
    for member in range(shutdown.first, shutdown.first + shutdown.count):
        position = tables.lists[member]
        if tables.subsystems[position].shut_by == index:
            _shut(tables, position, t.NONE)
            if shutdown.renews:
                renewal.renew_one(tables, position)
    pacing.pace_shocks(tables)


@inner
def _hold(tables: Tables, index: int) -> None:
    shutdown = tables.shutdowns[index]
    shutdown.since = tables.plant[0].now
    for member in range(shutdown.first, shutdown.first + shutdown.count):
        _shut(tables, tables.lists[member], index)
    pacing.pace_shocks(tables)
    for each in range(len(tables.blocks)):
        block = tables.blocks[each]
        all_shut = block.length > 0
        for member in range(block.first, block.first + block.count):
            all_shut &= tables.subsystems[tables.lists[member]].shut_by != t.NONE
        if all_shut:
            blocks.spend(tables, block)


@inner
def _shut(tables: Tables, position: int, by: int) -> None:
    if tables.subsystems[position].shut_by != by:
        tables.subsystems[position].shut_by = by
        units.mark(tables, position)
    pacing.set_pace(tables, position)


@inlined
def catch_up(tables: Tables) -> None:
    """In a plant that has just been made new. This also sets the pace of all that is not shut down."""
    for position in range(len(tables.subsystems)):
        _shut(tables, position, t.NONE)
    pacing.pace_shocks(tables)
    for index in range(len(tables.shutdowns)):
        if tables.shutdowns[index].lasts:
            tables.plant[0].damage += 1
            _hold(tables, index)


@inlined
def hold_off_overhaul(tables: Tables) -> bool:
    """For a structure that is down: a shutdown that finds it so keeps the overhaul off while it lasts."""
    found = False
    for index in range(len(tables.shutdowns)):
        shutdown = tables.shutdowns[index]
        shutdown.holds_off_overhaul |= shutdown.lasts and clocks.is_now(tables.plant[0], shutdown.since)
        found |= shutdown.holds_off_overhaul
    return found
