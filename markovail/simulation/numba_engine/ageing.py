"""The failure clocks of a unit whose age matters: by maintenance, imperfect repair, modes, or a speed that changes."""

from __future__ import annotations

import math

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner
from markovail.simulation.numba_engine import clocks, draws, trees
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.tables import Record, Tables


@inner
def begin_life(tables: Tables, index: int, subsystem: Record, as_new: bool) -> None:
    """Put a unit to work, or on standby (rule 3). Each mode that is renewed gets a life for its age (rules 11, 13)."""
    plant, unit = tables.plant[0], tables.units[index]
    if not as_new:
        life = tables.lives[unit.slot + unit.mode]
        worn = unit.age - life.began
        if subsystem.q > 0 and subsystem.kijima == 1:
            life.virtual_age += subsystem.q * worn
        else:
            life.virtual_age = subsystem.q * (life.virtual_age + worn)
    if as_new or (subsystem.q == 0 and subsystem.modes == 1):
        unit.age = 0.0
    if subsystem.standby and subsystem.running == subsystem.required:
        unit.status, unit.speed = t.WAITING, subsystem.speed * subsystem.pace
        plant.ticket += 1
        trees.change(tables, subsystem.standby_queue, subsystem.leaves, index - subsystem.first_unit, plant.ticket)
    else:
        unit.status, unit.speed = t.RUNNING, subsystem.pace
        subsystem.running += subsystem.standby
    unit.since = clocks.time_on(plant, plant.failure_base)
    for mode in range(subsystem.modes):
        if as_new:
            tables.lives[unit.slot + mode].virtual_age = 0.0
        if as_new or mode == unit.mode:
            draw_life(tables, unit, subsystem, mode)
        arm(tables, unit, subsystem, mode)


@inlined
def draw_life(tables: Tables, unit: Record, subsystem: Record, mode: int) -> None:
    life, law = tables.lives[unit.slot + mode], tables.stages[subsystem.first_stage + unit.level + mode].failure
    life.began, life.law = unit.age, law
    life.ends = unit.age + draws.draw_at_age(tables, law, life.stream + task.FOR_LIFE, life.virtual_age)


@inlined
def wear(tables: Tables, unit: Record) -> None:
    """Add the time since the unit was last looked at to its age."""
    now = clocks.time_on(tables.plant[0], tables.plant[0].failure_base)
    unit.age += max(0.0, now - unit.since) * unit.speed
    unit.since = now


@inner
def arm(tables: Tables, unit: Record, subsystem: Record, mode: int) -> None:
    """Set a mode's clock. The first stands for the maintenance if that comes sooner; the failure wins a tie."""
    plant, slot = tables.plant[0], unit.slot + mode
    if unit.speed == 0:
        clocks.stop(tables, slot)
        return
    kind = task.TRANSITION if subsystem.chained else task.FAILURE
    wait = max(0.0, tables.lives[slot].ends - unit.age) / unit.speed
    to_maintenance = math.inf if unit.overdue or mode else max(0.0, subsystem.age_limit - unit.age) / unit.speed
    if (plant.now + to_maintenance) * (1 + plant.window) < plant.now + wait:
        kind, wait = task.MAINTENANCE, to_maintenance
    clocks.start(tables, slot, kind, tables.lives[slot].law, plant.failure_base, wait)
    tables.slots[slot].speed = unit.speed


@inlined
def _set_speed(tables: Tables, unit: Record, subsystem: Record, speed: float) -> None:
    wear(tables, unit)
    unit.speed = speed
    for mode in range(subsystem.modes):
        if not tables.slots[unit.slot + mode].marked:
            arm(tables, unit, subsystem, mode)


@inner
def withdraw(tables: Tables, index: int, subsystem: Record) -> None:
    """Take a working unit out of service. The caller sees to its first clock."""
    unit = tables.units[index]
    wear(tables, unit)
    for mode in range(1, subsystem.modes):
        clocks.stop(tables, unit.slot + mode)
    if unit.status == t.WAITING:
        trees.change(tables, subsystem.standby_queue, subsystem.leaves, index - subsystem.first_unit, math.inf)
    else:
        subsystem.running -= subsystem.standby
    subsystem.overdue -= unit.overdue
    unit.overdue = False


@inner
def switch_on(tables: Tables, index: int, subsystem: Record) -> None:
    unit = tables.units[index]
    trees.change(tables, subsystem.standby_queue, subsystem.leaves, index - subsystem.first_unit, math.inf)
    unit.status = t.RUNNING
    subsystem.running += 1
    _set_speed(tables, unit, subsystem, subsystem.pace)


@inner
def set_speeds(tables: Tables, subsystem: Record) -> None:
    """By its pace and its load (rule 17). No time passes within an instant, so they need be right only at its end."""
    load = (subsystem.units / subsystem.working) ** subsystem.load_sharing if subsystem.load_sharing else 1.0
    for index in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        unit = tables.units[index]
        speed = subsystem.pace * (subsystem.speed if unit.status == t.WAITING else load)
        if (unit.status < t.FAILED or subsystem.chained) and unit.speed != speed:
            _set_speed(tables, unit, subsystem, speed)
