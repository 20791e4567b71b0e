"""What happens to a unit when a clock fires (rules 1, 3, 7, 9 and 10)."""

from __future__ import annotations

import math

import numpy as np

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner, seldom
from markovail.simulation.numba_engine import ageing, biasing, clocks, counting, draws, jobs, trees
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.logbook import note
from markovail.simulation.numba_engine.tables import Record, Tables


@inlined
def touch(tables: Tables, index: int) -> None:
    """Have a subsystem that has changed judged when this instant is settled, if the change can matter."""
    plant, subsystem = tables.plant[0], tables.subsystems[index]
    matters = (subsystem.up != (subsystem.working >= subsystem.required)) | plant.graded | (subsystem.overdue > 0)
    if seldom(matters) and not subsystem.touched:
        subsystem.touched = True
        tables.touched[plant.touched] = index
        plant.touched += 1


@inlined
def wear_out(tables: Tables, index: int) -> None:
    unit = tables.units[index]
    subsystem = tables.subsystems[unit.subsystem]
    _fail(tables, index, unit.level + 1, task.FAILURE)
    if seldom(subsystem.standby):
        _take_over(tables, subsystem)


@inlined
def _fail(tables: Tables, index: int, level: int, kind: int) -> None:
    plant, unit = tables.plant[0], tables.units[index]
    subsystem = tables.subsystems[unit.subsystem]
    note(tables, kind, index, level)
    if seldom(unit.job != t.NO_JOB):
        jobs.finish(tables, unit, subsystem)
    if unit.status != t.SERVICED:
        plant.damaged += unit.level == 0
        subsystem.working -= level == subsystem.stages
        if seldom(subsystem.ages):
            ageing.withdraw(tables, index, subsystem)
    if seldom(subsystem.stages > 1):
        _change_stage(tables, index, subsystem, level)
    touch(tables, unit.subsystem)
    unit.level = level
    unit.status = t.FAILED if level == subsystem.stages else t.RUNNING
    if seldom(subsystem.every) and tables.stages[subsystem.first_stage + level - 1].repair != t.NONE:
        _await_inspection(tables, unit, subsystem)
    else:
        _ask_for_repair(tables, index, subsystem)


@inner
def _force_failure(tables: Tables, index: int, level: int, kind: int) -> None:
    _fail(tables, index, level, kind)


@inner
def _change_stage(tables: Tables, index: int, subsystem: Record, level: int) -> None:
    unit = tables.units[index]
    if 0 < unit.level < subsystem.stages:
        tables.stages[subsystem.first_stage + unit.level].count -= 1
    if 0 < level < subsystem.stages:
        tables.stages[subsystem.first_stage + level].count += 1
    if level < subsystem.stages:
        start_life(tables, index, subsystem, level)
    else:
        clocks.stop(tables, unit.slot)


@inlined
def start_life(tables: Tables, index: int, subsystem: Record, level: int) -> None:
    law = tables.stages[subsystem.first_stage + level].failure
    life = draws.draw(tables, law, task.PURPOSES * index + task.FOR_LIFE)
    clocks.start(tables, tables.units[index].slot, task.FAILURE, law, tables.plant[0].failure_base, life)


@inner
def _await_inspection(tables: Tables, unit: Record, subsystem: Record) -> None:
    plant = tables.plant[0]
    passed = max(0.0, np.floor((plant.now * (1 + plant.window) - subsystem.first) / subsystem.every) + 1)
    wait = subsystem.first + passed * subsystem.every - plant.now
    clocks.start(tables, unit.job_slot, task.FOUND, t.NO_LAW, t.CALENDAR, max(0.0, wait))


@inlined
def _ask_for_repair(tables: Tables, index: int, subsystem: Record) -> None:
    unit = tables.units[index]
    law = tables.stages[subsystem.first_stage + unit.level - 1].repair if unit.level else t.NONE
    if seldom(law == t.NONE):
        clocks.stop(tables, unit.job_slot)
    else:
        length = draws.draw(tables, law, task.PURPOSES * index + task.FOR_REPAIR)
        jobs.request(tables, unit, subsystem, task.REPAIR, law, length)


@inner
def find(tables: Tables, index: int) -> None:
    note(tables, task.FOUND, index, tables.units[index].level)
    _ask_for_repair(tables, index, tables.subsystems[tables.units[index].subsystem])


@inner
def _take_over(tables: Tables, subsystem: Record) -> None:
    while subsystem.running < subsystem.required and trees.least(tables, subsystem.standby_queue) < math.inf:
        index = subsystem.first_unit + trees.winner(tables, subsystem.standby_queue)
        if subsystem.start_failure > 0 and _fails_to_start(tables, index, subsystem):
            counting.count(tables, subsystem.start_law)
            _force_failure(tables, index, 1, task.START_FAILURE)
        else:
            ageing.switch_on(tables, index, subsystem)


@inner
def _fails_to_start(tables: Tables, index: int, subsystem: Record) -> bool:
    chance = subsystem.start_failure
    tables.laws[subsystem.start_law].exposure += 1
    if tables.plant[0].biased:
        return biasing.fails_to_start(tables, chance)
    return draws.uniform(tables, task.PURPOSES * index + task.FOR_START) < chance


@inlined
def restore(tables: Tables, index: int, kind: int) -> None:
    """End a repair or a maintenance."""
    plant, unit = tables.plant[0], tables.units[index]
    subsystem = tables.subsystems[unit.subsystem]
    level = unit.level - 1 if kind == task.REPAIR else 0
    note(tables, kind, index, level)
    jobs.finish(tables, unit, subsystem)
    plant.cost += subsystem.repair_cost if kind == task.REPAIR else subsystem.maintenance_cost
    plant.damaged -= level == 0
    subsystem.working += unit.status >= t.FAILED
    touch(tables, unit.subsystem)
    unit.status = t.RUNNING
    if seldom(subsystem.stages > 1):
        _step_back(tables, index, subsystem, level)
        return
    unit.level = 0
    if seldom(subsystem.ages):
        ageing.begin_life(tables, index, subsystem, kind == task.MAINTAINED)
    else:
        start_life(tables, index, subsystem, 0)


@inner
def _step_back(tables: Tables, index: int, subsystem: Record, level: int) -> None:
    _change_stage(tables, index, subsystem, level)
    tables.units[index].level = level
    _ask_for_repair(tables, index, subsystem)


@inner
def come_of_age(tables: Tables, index: int) -> None:
    unit = tables.units[index]
    subsystem = tables.subsystems[unit.subsystem]
    if subsystem.units > subsystem.required and subsystem.working == subsystem.required:
        ageing.wear(tables, unit)
        unit.overdue = True
        subsystem.overdue += 1
        ageing.arm(tables, unit, subsystem)
    else:
        _maintain(tables, index, subsystem)


@inner
def catch_up_maintenance(tables: Tables, subsystem: Record) -> None:
    for index in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        if tables.units[index].overdue and subsystem.working != subsystem.required:
            _maintain(tables, index, subsystem)


@inner
def _maintain(tables: Tables, index: int, subsystem: Record) -> None:
    unit = tables.units[index]
    note(tables, task.MAINTENANCE, index, 0)
    counting.count(tables, subsystem.maintenance_law)
    ageing.withdraw(tables, index, subsystem)
    unit.status = t.SERVICED
    subsystem.working -= 1
    touch(tables, unit.subsystem)
    tables.plant[0].damaged += 1
    length = draws.draw(tables, subsystem.maintenance_law, task.PURPOSES * index + task.FOR_MAINTENANCE)
    jobs.request(tables, unit, subsystem, task.MAINTAINED, subsystem.maintenance_law, length)
    if seldom(subsystem.standby):
        _take_over(tables, subsystem)


@inner
def strike(tables: Tables, index: int) -> None:
    """A common cause fails every unit that it hits."""
    note(tables, task.SHOCK, index, 0)
    shock = tables.shocks[index]
    for member in range(shock.first, shock.first + shock.count):
        subsystem = tables.subsystems[tables.members[member]]
        for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
            if tables.units[unit].status != t.FAILED:
                _force_failure(tables, unit, subsystem.stages, task.FAILURE)
    start_shock(tables, index, 0.0)


@inner
def start_shock(tables: Tables, index: int, age: float) -> None:
    plant, law = tables.plant[0], tables.shocks[index].law
    wait = draws.draw_at_age(tables, law, task.PURPOSES * len(tables.units) + index, age)
    clocks.start(tables, plant.first_shock_slot + index, task.SHOCK, law, plant.failure_base, wait)
    tables.slots[plant.first_shock_slot + index].born -= age


@inner
def scatter(tables: Tables) -> None:
    """Start each unit and shock part of the way through a life, and have each unit do only part of its first job."""
    for index in range(len(tables.units)):
        unit, stream = tables.units[index], task.PURPOSES * index
        subsystem = tables.subsystems[unit.subsystem]
        law = tables.stages[subsystem.first_stage].failure
        span = min(tables.laws[law].mean, subsystem.age_limit)
        unit.next_job_share = 1 - draws.uniform(tables, stream + task.FOR_START)
        if span == math.inf:
            continue
        unit.age = unit.virtual_age = span * draws.uniform(tables, stream + task.FOR_START)
        if subsystem.ages:
            ageing.draw_life(tables, index, subsystem)
        else:
            life = draws.draw_at_age(tables, law, stream + task.FOR_LIFE, unit.age)
            clocks.start(tables, unit.slot, task.FAILURE, law, tables.plant[0].failure_base, life)
            tables.slots[unit.slot].born -= unit.age
    for index in range(len(tables.shocks)):
        mean = tables.laws[tables.shocks[index].law].mean
        if mean < math.inf:
            start_shock(tables, index, mean * draws.uniform(tables, task.PURPOSES * len(tables.units) + index))
