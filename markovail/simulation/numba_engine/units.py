"""What happens to a unit when a clock fires (rules 1, 3, 7, 9, 10 and 13 to 15)."""

from __future__ import annotations

import math

import numpy as np

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner, seldom
from markovail.simulation.numba_engine import ageing, clocks, counting, draws, jobs, pacing, stores, trees
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.logbook import note
from markovail.simulation.numba_engine.tables import Record, Tables


@inlined
def touch(tables: Tables, index: int) -> None:
    """Have a subsystem that has changed judged when this instant is settled, if the change can matter."""
    subsystem = tables.subsystems[index]
    matters = (
        (subsystem.up != (subsystem.working >= subsystem.required)) | subsystem.always_judged | (subsystem.overdue > 0)
    )
    if seldom(matters):
        mark(tables, index)


@inlined
def mark(tables: Tables, index: int) -> None:
    plant, subsystem = tables.plant[0], tables.subsystems[index]
    if not subsystem.touched:
        subsystem.touched = True
        tables.touched[plant.touched] = index
        plant.touched += 1


@inlined
def toggle(tables: Tables, index: int) -> None:
    """The failure or the repair of a unit to which no other rule applies. Which it is cannot be predicted, so this
    does what `wear_out` and `restore` do, with no branch on that."""
    plant, slot = tables.plant[0], tables.slots[index]
    unit, subsystem, stage = tables.units[slot.owner], tables.subsystems[slot.subsystem], tables.stages[slot.stage]
    failed, law = int(slot.kind == task.FAILURE), slot.laws - slot.law
    length = draws.draw(tables, law, task.PURPOSES * slot.owner + task.FOR_REPAIR * failed)
    counting.count(tables, slot.law)
    note(tables, slot.kind, slot.owner, failed)
    unit.level, unit.status, unit.job = failed, t.FAILED * failed, t.IN_HAND * failed
    subsystem.working += 1 - 2 * failed
    plant.cost += stage.repair_cost * (1 - failed)
    set_damage(plant, unit, stage.damage * failed)
    touch(tables, slot.subsystem)
    tables.laws[slot.law].exposure += (plant.now - slot.began) * plant.counting
    slot.kind, slot.law, slot.marked, slot.due = task.REPAIR * failed, law, False, plant.now + length
    slot.began = slot.born = plant.now
    trees.put(tables, plant.clocks, plant.leaves, index, slot.due)


@inlined
def wear_out(tables: Tables, slot: Record) -> None:
    subsystem = tables.subsystems[slot.subsystem]
    _fail(tables, slot, tables.units[slot.owner].level + 1, slot.mode, task.FAILURE)
    if seldom(subsystem.standby):
        _take_over(tables, subsystem)


@inlined
def _fail(tables: Tables, slot: Record, level: int, mode: int, kind: int) -> None:
    plant, index, subsystem = tables.plant[0], slot.owner, tables.subsystems[slot.subsystem]
    unit = tables.units[index]
    unit.mode = mode
    note(tables, kind, index, level)
    if seldom(unit.job != t.NO_JOB):
        jobs.finish(tables, unit, subsystem)
    if unit.status != t.SERVICED:
        subsystem.working -= level == subsystem.stages
        if seldom(subsystem.ages):
            ageing.withdraw(tables, index, subsystem)
    if seldom(subsystem.stages > 1):
        _change_stage(tables, index, subsystem, level)
    touch(tables, slot.subsystem)
    unit.level = level
    unit.status = t.FAILED if level == subsystem.stages else t.RUNNING
    stage = tables.stages[slot.stage + level - 1 + mode]
    set_damage(plant, unit, stage.damage)
    if seldom(not stage.direct):
        _await_inspection(tables, index)
    else:
        length = draws.draw(tables, stage.repair, task.PURPOSES * index + task.FOR_REPAIR)
        jobs.request(tables, unit, subsystem, task.REPAIR, stage.repair, length)


@inlined
def set_damage(plant: Record, unit: Record, damage: float) -> None:
    plant.damage += damage - unit.damage
    unit.damage = damage


@inner
def _force_failure(tables: Tables, index: int, level: int, mode: int, kind: int) -> None:
    _fail(tables, tables.slots[tables.units[index].slot], level, mode, kind)


@inner
def _change_stage(tables: Tables, index: int, subsystem: Record, level: int) -> None:
    unit = tables.units[index]
    if 0 < unit.level < subsystem.stages:
        tables.stages[subsystem.first_stage + unit.level].count -= 1
    if 0 < level < subsystem.stages:
        tables.stages[subsystem.first_stage + level].count += 1
    unit.level = level
    if level == subsystem.stages:
        clocks.stop(tables, unit.slot)
    elif seldom(subsystem.ages):
        ageing.begin_life(tables, index, subsystem, True)
    else:
        start_life(tables, index, subsystem.first_stage + level)


@inlined
def start_life(tables: Tables, index: int, stage: int) -> None:
    law = tables.stages[stage].failure
    life = draws.draw(tables, law, task.PURPOSES * index + task.FOR_LIFE)
    clocks.start(tables, tables.units[index].slot, task.FAILURE, law, tables.plant[0].failure_base, life)


@inlined
def _failure_of(tables: Tables, unit: Record) -> Record:
    return tables.stages[tables.subsystems[unit.subsystem].first_stage + unit.level - 1 + unit.mode]


@inner
def _await_inspection(tables: Tables, index: int) -> None:
    """The first step to a repair. This one and those below are each skipped by a failure that does not have them."""
    plant, unit = tables.plant[0], tables.units[index]
    stage = _failure_of(tables, unit)
    if stage.every:
        passed = max(0.0, np.floor((plant.now * (1 + plant.window) - stage.first) / stage.every) + 1)
        wait = stage.first + passed * stage.every - plant.now
        clocks.restart(tables, unit.job_slot, task.FOUND, t.NO_LAW, t.CALENDAR, max(0.0, wait))
    else:
        _ask_for_part(tables, index)


@inner
def find(tables: Tables, index: int) -> None:
    note(tables, task.FOUND, index, tables.units[index].level)
    _ask_for_part(tables, index)


@inlined
def _ask_for_part(tables: Tables, index: int) -> None:
    spare = _failure_of(tables, tables.units[index]).spare
    if spare == t.NONE or stores.take(tables, spare, index):
        receive_part(tables, index)
    else:
        clocks.stop(tables, tables.units[index].job_slot)


@inlined
def receive_part(tables: Tables, index: int) -> None:
    unit = tables.units[index]
    law = _failure_of(tables, unit).delay
    if seldom(law != t.NONE):
        stream = tables.lives[unit.slot + unit.mode].stream + task.FOR_DELAY
        jobs.delay(tables, unit, law, draws.draw_at_age(tables, law, stream, 0.0))
    else:
        _ask_for_repair(tables, index)


@inner
def end_delay(tables: Tables, index: int) -> None:
    unit = tables.units[index]
    note(tables, task.DELAYED, index, unit.level)
    counting.count(tables, unit.job_law)
    unit.job = t.NO_JOB
    _ask_for_repair(tables, index)


@inner
def _ask_for_repair(tables: Tables, index: int) -> None:
    unit = tables.units[index]
    law = _failure_of(tables, unit).repair
    if law == t.NONE:
        clocks.stop(tables, unit.job_slot)
    else:
        length = draws.draw(tables, law, tables.lives[unit.slot + unit.mode].stream + task.FOR_REPAIR)
        jobs.ask(tables, unit, task.REPAIR, law, length)


@inner
def _take_over(tables: Tables, subsystem: Record) -> None:
    while subsystem.running < subsystem.required and trees.least(tables, subsystem.standby_queue) < math.inf:
        index = subsystem.first_unit + trees.winner(tables, subsystem.standby_queue)
        if not (subsystem.start_failure > 0 and _fails_to_start(tables, index, subsystem)):
            ageing.switch_on(tables, index, subsystem)


@inner
def start_up(tables: Tables, subsystem: Record) -> None:
    """Rule 24: its part of a standby block is started."""
    if subsystem.start_failure > 0 and subsystem.shut_by == t.NONE:
        for index in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
            if tables.units[index].status == t.RUNNING:
                _fails_to_start(tables, index, subsystem)
        if subsystem.standby:
            _take_over(tables, subsystem)


@inner
def _fails_to_start(tables: Tables, index: int, subsystem: Record) -> bool:
    """Try to start a unit, and fail it if that fails."""
    plant, chance = tables.plant[0], subsystem.start_failure
    tables.laws[subsystem.start_law].exposure += plant.counting
    forced = max(chance, task.FORCED_START_FAILURE)
    fails = draws.uniform(tables, task.PURPOSES * index + task.FOR_START) < (forced if plant.forced else chance)
    if plant.urge:
        plant.tilt *= forced / chance if fails else (1 - forced) / (1 - chance)
    if fails:
        counting.count(tables, subsystem.start_law)
        _force_failure(tables, index, subsystem.stages, subsystem.start_mode, task.START_FAILURE)
    return fails


@inlined
def restore(tables: Tables, slot: Record, kind: int) -> None:
    """End a repair or a maintenance."""
    plant, index, subsystem = tables.plant[0], slot.owner, tables.subsystems[slot.subsystem]
    unit = tables.units[index]
    level = unit.level - 1 if kind == task.REPAIR else 0
    note(tables, kind, index, level)
    jobs.finish(tables, unit, subsystem)
    if kind == task.REPAIR:
        plant.cost += tables.stages[slot.stage + level + unit.mode].repair_cost
    else:
        plant.cost += subsystem.maintenance_cost
    set_damage(plant, unit, tables.stages[slot.stage + level - 1].damage if seldom(level) else 0.0)
    subsystem.working += unit.status >= t.FAILED
    touch(tables, slot.subsystem)
    unit.status = t.RUNNING
    if seldom(subsystem.stages > 1):
        _step_back(tables, index, subsystem, level)
        return
    unit.level = 0
    if seldom(subsystem.ages):
        ageing.begin_life(tables, index, subsystem, kind == task.MAINTAINED)
    else:
        start_life(tables, index, slot.stage)


@inner
def _step_back(tables: Tables, index: int, subsystem: Record, level: int) -> None:
    _change_stage(tables, index, subsystem, level)
    if level:
        _ask_for_repair(tables, index)
    else:
        clocks.stop(tables, tables.units[index].job_slot)


@inner
def come_of_age(tables: Tables, index: int) -> None:
    unit = tables.units[index]
    subsystem = tables.subsystems[unit.subsystem]
    if subsystem.units > subsystem.required and subsystem.working == subsystem.required:
        ageing.wear(tables, unit)
        unit.overdue = True
        subsystem.overdue += 1
        ageing.arm(tables, unit, subsystem, 0)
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
    set_damage(tables.plant[0], unit, 1.0)
    length = draws.draw(tables, subsystem.maintenance_law, task.PURPOSES * index + task.FOR_MAINTENANCE)
    jobs.ask(tables, unit, task.MAINTAINED, subsystem.maintenance_law, length)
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
                _force_failure(tables, unit, subsystem.stages, tables.members[member + shock.count], task.FAILURE)
    start_shock(tables, index, 0.0)


@inner
def start_shock(tables: Tables, index: int, age: float) -> None:
    wait = draws.draw_at_age(tables, tables.shocks[index].law, task.PURPOSES * len(tables.units) + index, age)
    pacing.set_shock(tables, index, wait, age)


@inner
def scatter(tables: Tables) -> None:
    """Start each unit and shock part of the way through a life, and have each unit do only part of its first job."""
    for index in range(len(tables.units)):
        unit, stream = tables.units[index], task.PURPOSES * index
        subsystem = tables.subsystems[unit.subsystem]
        if subsystem.chained or subsystem.fixed:
            continue
        unit.next_job_share, unit.age = 1 - draws.uniform(tables, stream + task.FOR_START), 0.0
        for mode in range(subsystem.modes):
            span = min(tables.laws[tables.stages[subsystem.first_stage + mode].failure].mean, subsystem.age_limit)
            age = span * draws.uniform(tables, stream + task.FOR_START) if span < math.inf else 0.0
            tables.lives[unit.slot + mode].virtual_age, unit.age = age, max(age, unit.age)
        if subsystem.ages:
            for mode in range(subsystem.modes):
                ageing.draw_life(tables, unit, subsystem, mode)
                ageing.arm(tables, unit, subsystem, mode)
        else:
            law = tables.stages[subsystem.first_stage].failure
            life = draws.draw_at_age(tables, law, stream + task.FOR_LIFE, unit.age)
            clocks.restart(tables, unit.slot, task.FAILURE, law, tables.plant[0].failure_base, life)
            tables.slots[unit.slot].born -= unit.age
    for index in range(len(tables.shocks)):
        mean = tables.laws[tables.shocks[index].law].mean
        if mean < math.inf:
            start_shock(tables, index, mean * draws.uniform(tables, task.PURPOSES * len(tables.units) + index))
