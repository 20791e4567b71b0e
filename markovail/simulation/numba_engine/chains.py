"""A unit that follows a chain (rule 23). Its level is its state.

The failures out of a state share one clock, and the repairs another. Each counts its exposure to its first law.
"""

from __future__ import annotations

import math

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner, seldom
from markovail.simulation.numba_engine import ageing, clocks, counting, draws, jobs, structure, units
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.logbook import note
from markovail.simulation.numba_engine.tables import Record, Tables


@inner
def move_on(tables: Tables, index: int, kind: int) -> None:
    """Make the transition that won the race of this kind of clock."""
    unit = tables.units[index]
    move = tables.moves[unit.next_repair if kind == task.MENDED else unit.next_move]
    note(tables, task.TRANSITION, move.target, index)
    counting.count(tables, move.law)
    if seldom(unit.job != t.NO_JOB):
        tables.plant[0].cost += tables.details[unit.subsystem].repair_cost * (kind == task.MENDED)
        jobs.finish(tables, unit, tables.subsystems[unit.subsystem])
        clocks.stop(tables, unit.job_slot)
    enter(tables, index, move.target)
    units.touch(tables, unit.subsystem)


@inner
def enter(tables: Tables, index: int, level: int) -> None:
    plant, unit = tables.plant[0], tables.units[index]
    subsystem, life = tables.subsystems[unit.subsystem], tables.lives[unit.slot]
    state = tables.states[tables.details[unit.subsystem].first_state + level]
    subsystem.working += int(state.up) - int(unit.status == t.RUNNING)
    unit.level, unit.status = level, t.RUNNING if state.up else t.FAILED
    unit.age, unit.since, unit.speed = 0.0, clocks.time_on(plant, plant.failure_base), subsystem.pace
    units.set_damage(plant, unit, state.damage)
    life.ends, unit.next_move = _race(tables, life, state.first_move, state.failures)
    life.law = state.law
    if seldom(unit.speed != 1):
        ageing.arm(tables, unit, subsystem, 0)
    else:
        clocks.start(tables, unit.slot, task.TRANSITION, state.law, plant.failure_base, life.ends)
    if seldom(state.repairs):
        first = state.first_move + state.failures
        length, unit.next_repair = _race(tables, life, first, state.repairs)
        jobs.ask(tables, unit, task.MENDED, tables.moves[first].law, length)
    if plant.graded:
        leaf = subsystem.leaves + index - subsystem.first_unit
        structure.combine(tables, tables.details[unit.subsystem].flow, leaf, False, state.capacity)


@inlined
def _race(tables: Tables, life: Record, first: int, count: int) -> tuple[float, int]:
    """The soonest of these moves, and which that is. The first wins a tie."""
    soonest, winner = math.inf, first
    for number in range(first, first + count):
        length = draws.draw(tables, tables.moves[number].law, life.stream + tables.moves[number].stream)
        if length * (1 + tables.plant[0].window) < soonest:
            soonest, winner = length, number
    return soonest, winner


@inlined
def state_of(tables: Tables, unit: Record) -> Record:
    return tables.states[tables.details[unit.subsystem].first_state + unit.level]
