"""Failure clocks that a shutdown, a standby block or a section with no flow slows or stops (rules 22, 24 and 26)."""

from __future__ import annotations

from markovail.simulation import task
from markovail.simulation.jit import inner
from markovail.simulation.numba_engine import ageing, clocks
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.tables import Tables


@inner
def set_pace(tables: Tables, index: int) -> None:
    subsystem, detail = tables.subsystems[index], tables.details[index]
    subsystem.flows = detail.sections == 0
    for member in range(detail.first_section, detail.first_section + detail.sections):
        subsystem.flows |= tables.sections[tables.lists[member]].flows
    pace = 1.0 if subsystem.flows and subsystem.shut_by == t.NONE else 0.0
    within, part = detail.block, detail.part
    while within != t.NONE:
        block = tables.blocks[within]
        if block.running != part:
            pace *= block.speed
        within, part = block.outer, block.part
    if pace != subsystem.pace:
        subsystem.pace = pace
        if subsystem.ages:
            ageing.set_speeds(tables, subsystem)


@inner
def pace_shocks(tables: Tables) -> None:
    """A shock's clock stands still while all that it hits is shut down, or has no flow."""
    plant = tables.plant[0]
    for index in range(len(tables.shocks)):
        shock, is_open, flows = tables.shocks[index], False, False
        for member in range(shock.first, shock.first + shock.count):
            is_open |= tables.subsystems[tables.members[member]].shut_by == t.NONE
            flows |= tables.subsystems[tables.members[member]].flows
        if shock.paused and is_open and flows:
            shock.paused = False
            set_shock(tables, index, shock.left, shock.age)
        elif not (shock.paused or (is_open and flows)):
            shock.paused, slot = True, plant.first_shock_slot + index
            age = clocks.time_on(plant, plant.failure_base) - tables.slots[slot].born
            set_shock(tables, index, clocks.remaining(tables, slot), age)


@inner
def set_shock(tables: Tables, index: int, left: float, age: float) -> None:
    plant, shock = tables.plant[0], tables.shocks[index]
    slot = plant.first_shock_slot + index
    if shock.paused:
        shock.left, shock.age = left, age
        clocks.stop(tables, slot)
    else:
        clocks.restart(tables, slot, task.SHOCK, shock.law, plant.failure_base, left)
        tables.slots[slot].born -= age
