"""The failure clock of a unit whose age matters: one on standby, under maintenance or imperfectly repaired."""

from __future__ import annotations

import math

from markovail.simulation import task
from markovail.simulation.jit import inner
from markovail.simulation.numba_engine import clocks, draws, trees
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.tables import Record, Tables


@inner
def begin_life(tables: Tables, index: int, subsystem: Record, as_new: bool) -> None:
    """Put a unit to work, or on standby (rule 3), with a life drawn for its age (rule 11)."""
    plant, unit = tables.plant[0], tables.units[index]
    if as_new or subsystem.q == 0:
        unit.age = unit.virtual_age = 0.0
    elif subsystem.kijima == 1:
        unit.virtual_age += subsystem.q * unit.worn
    else:
        unit.virtual_age = subsystem.q * (unit.virtual_age + unit.worn)
    if subsystem.standby and subsystem.running == subsystem.required:
        unit.status, unit.speed = t.WAITING, subsystem.speed
        plant.ticket += 1
        trees.change(
            tables, subsystem.standby_queue, subsystem.standby_leaves, index - subsystem.first_unit, plant.ticket
        )
    else:
        unit.status, unit.speed = t.RUNNING, 1.0
        subsystem.running += 1
    draw_life(tables, index, subsystem)


@inner
def draw_life(tables: Tables, index: int, subsystem: Record) -> None:
    plant, unit, law = tables.plant[0], tables.units[index], tables.stages[subsystem.first_stage].failure
    unit.life_left = draws.draw_at_age(tables, law, task.PURPOSES * index + task.FOR_LIFE, unit.virtual_age)
    unit.worn, unit.since = 0.0, clocks.time_on(plant, plant.failure_base)
    arm(tables, unit, subsystem)


@inner
def wear(tables: Tables, unit: Record) -> None:
    """Count the time since the unit was last looked at against its life."""
    now = clocks.time_on(tables.plant[0], tables.plant[0].failure_base)
    run = max(0.0, now - unit.since) * unit.speed
    unit.since = now
    unit.life_left = max(0.0, unit.life_left - run)
    unit.age += run
    unit.worn += run


@inner
def arm(tables: Tables, unit: Record, subsystem: Record) -> None:
    """Set the unit's one clock to its failure or its maintenance, whichever is first; the failure wins a tie."""
    plant = tables.plant[0]
    if unit.speed == 0:
        clocks.stop(tables, unit.slot)
        return
    kind, wait = task.FAILURE, unit.life_left / unit.speed
    to_maintenance = math.inf if unit.overdue else max(0.0, subsystem.age_limit - unit.age) / unit.speed
    if (plant.now + to_maintenance) * (1 + plant.window) < plant.now + wait:
        kind, wait = task.MAINTENANCE, to_maintenance
    clocks.start(tables, unit.slot, kind, tables.stages[subsystem.first_stage].failure, plant.failure_base, wait)
    tables.slots[unit.slot].speed = unit.speed


@inner
def withdraw(tables: Tables, index: int, subsystem: Record) -> None:
    """Take a working unit out of service."""
    unit = tables.units[index]
    wear(tables, unit)
    if unit.status == t.WAITING:
        trees.change(tables, subsystem.standby_queue, subsystem.standby_leaves, index - subsystem.first_unit, math.inf)
    else:
        subsystem.running -= 1
    subsystem.overdue -= unit.overdue
    unit.overdue = False


@inner
def switch_on(tables: Tables, index: int, subsystem: Record) -> None:
    unit = tables.units[index]
    wear(tables, unit)
    trees.change(tables, subsystem.standby_queue, subsystem.standby_leaves, index - subsystem.first_unit, math.inf)
    unit.status, unit.speed = t.RUNNING, 1.0
    subsystem.running += 1
    if not tables.slots[unit.slot].marked:
        arm(tables, unit, subsystem)
