"""Subsystems made new: at time 0, by an overhaul or by a shutdown (rules 6, 22 and 27)."""

from __future__ import annotations

import math

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner, seldom
from markovail.simulation.numba_engine import ageing, chains, clocks, draws, jobs, stores, trees, units
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.logbook import note
from markovail.simulation.numba_engine.tables import Record, Tables


@inner
def make_new(tables: Tables, first: int, end: int) -> None:
    """The subsystems in this range, whose clocks, jobs and damage are off the books already."""
    for position in range(first, end):
        subsystem = tables.subsystems[position]
        subsystem.working, subsystem.running, subsystem.overdue = subsystem.units, 0, 0
        for level in range(1, subsystem.stages):
            tables.stages[subsystem.first_stage + level].count = 0
        for index in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
            unit = tables.units[index]
            unit.level, unit.status, unit.job, unit.overdue, unit.damage = 0, t.RUNNING, t.NO_JOB, False, 0.0
            if seldom(subsystem.chained):
                chains.enter(tables, index, 0)
            elif subsystem.ages:
                ageing.begin_life(tables, index, subsystem, True)
            elif seldom(subsystem.fixed):
                _draw_start(tables, index, subsystem)
            else:
                units.start_life(tables, index, subsystem.first_stage)
        units.touch(tables, position)


@inlined
def _draw_start(tables: Tables, index: int, subsystem: Record) -> None:
    """It may be drawn with another chance than its own, which the history's weight makes up for."""
    plant, unit = tables.plant[0], tables.units[index]
    own, chance = tables.details[unit.subsystem].probability, tables.details[unit.subsystem].chance
    if draws.uniform(tables, task.PURPOSES * index + task.FOR_START) < chance:
        unit.level, unit.status = 1, t.FAILED
        subsystem.working -= 1
        plant.weight *= own / chance
        note(tables, task.FAILURE, index, 1)
    elif chance != own:
        plant.weight *= (1 - own) / (1 - chance)


@inner
def renew_one(tables: Tables, position: int) -> None:
    """While the rest of the plant goes on."""
    subsystem = tables.subsystems[position]
    if subsystem.fixed:
        return
    for index in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        unit = tables.units[index]
        if unit.job != t.NO_JOB:
            jobs.finish(tables, unit, subsystem)
        if unit.status == t.WAITING:
            trees.change(tables, subsystem.standby_queue, subsystem.leaves, index - subsystem.first_unit, math.inf)
        for mode in range(subsystem.modes):
            clocks.stop(tables, unit.slot + mode)
        clocks.stop(tables, unit.job_slot)
        units.set_damage(tables.plant[0], unit, 0.0)
    stores.stop_waiting(tables, position)
    make_new(tables, position, position + 1)
