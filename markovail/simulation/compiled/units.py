"""What happens to a unit when a clock fires (rules 1, 3, 7, 9 and 10)."""

from __future__ import annotations

import math

import numpy as np

from markovail.simulation import task
from markovail.simulation.compiled import ageing, biasing, clocks, draws, jobs, trees
from markovail.simulation.compiled import tables as t
from markovail.simulation.compiled.jit import inlined, inner, seldom
from markovail.simulation.compiled.logbook import note
from markovail.simulation.compiled.tables import Record, World


@inlined
def touch(world: World, index: int) -> None:
    """Have a subsystem that has changed judged when this instant is settled, if the change can matter."""
    plant, subsystem = world.plant[0], world.subsystems[index]
    matters = (subsystem.up != (subsystem.working >= subsystem.required)) | plant.graded | (subsystem.overdue > 0)
    if seldom(matters) and not subsystem.touched:
        subsystem.touched = True
        world.touched[plant.touched] = index
        plant.touched += 1


@inlined
def wear_out(world: World, index: int) -> None:
    unit = world.units[index]
    subsystem = world.subsystems[unit.subsystem]
    if seldom(subsystem.ages):
        unit.life_left = 0.0
    _fail(world, index, unit.level + 1, task.FAILURE)
    if seldom(subsystem.standby):
        _take_over(world, subsystem)


@inlined
def _fail(world: World, index: int, level: int, kind: int) -> None:
    plant, unit = world.plant[0], world.units[index]
    subsystem = world.subsystems[unit.subsystem]
    note(world, kind, index, level)
    if seldom(unit.job != t.NO_JOB):
        jobs.finish(world, unit, subsystem)
    if unit.status != t.SERVICED:
        plant.damaged += unit.level == 0
        subsystem.working -= level == subsystem.stages
        if seldom(subsystem.ages):
            ageing.withdraw(world, index, subsystem)
    if seldom(subsystem.stages > 1):
        _change_stage(world, index, subsystem, level)
    touch(world, unit.subsystem)
    unit.level = level
    unit.status = t.FAILED if level == subsystem.stages else t.RUNNING
    if seldom(subsystem.every) and world.stages[subsystem.first_stage + level - 1].repair != t.NONE:
        _await_inspection(world, unit, subsystem)
    else:
        _ask_for_repair(world, index, subsystem)


@inner
def _force_failure(world: World, index: int, level: int, kind: int) -> None:
    _fail(world, index, level, kind)


@inner
def _change_stage(world: World, index: int, subsystem: Record, level: int) -> None:
    unit = world.units[index]
    if 0 < unit.level < subsystem.stages:
        world.stages[subsystem.first_stage + unit.level].count -= 1
    if 0 < level < subsystem.stages:
        world.stages[subsystem.first_stage + level].count += 1
    if level < subsystem.stages:
        start_life(world, index, subsystem, level)
    else:
        clocks.stop(world, unit.slot)


@inlined
def start_life(world: World, index: int, subsystem: Record, level: int) -> None:
    law = world.stages[subsystem.first_stage + level].failure
    life = draws.draw(world, law, task.PURPOSES * index + task.FOR_LIFE)
    clocks.start(world, world.units[index].slot, task.FAILURE, world.plant[0].failure_base, life)


@inner
def _await_inspection(world: World, unit: Record, subsystem: Record) -> None:
    plant = world.plant[0]
    passed = max(0.0, np.floor((plant.now * (1 + plant.window) - subsystem.first) / subsystem.every) + 1)
    wait = subsystem.first + passed * subsystem.every - plant.now
    clocks.start(world, unit.job_slot, task.FOUND, t.CALENDAR, max(0.0, wait))


@inlined
def _ask_for_repair(world: World, index: int, subsystem: Record) -> None:
    unit = world.units[index]
    law = world.stages[subsystem.first_stage + unit.level - 1].repair if unit.level else t.NONE
    if seldom(law == t.NONE):
        clocks.stop(world, unit.job_slot)
    else:
        length = draws.draw(world, law, task.PURPOSES * index + task.FOR_REPAIR)
        jobs.request(world, unit, subsystem, task.REPAIR, length)


@inner
def find(world: World, index: int) -> None:
    note(world, task.FOUND, index, world.units[index].level)
    _ask_for_repair(world, index, world.subsystems[world.units[index].subsystem])


@inner
def _take_over(world: World, subsystem: Record) -> None:
    while subsystem.running < subsystem.required and trees.least(world, subsystem.bench) < math.inf:
        index = subsystem.first_unit + trees.winner(world, subsystem.bench)
        if subsystem.start_failure > 0 and _fails_to_start(world, index, subsystem.start_failure):
            _force_failure(world, index, 1, task.START_FAILURE)
        else:
            ageing.switch_on(world, index, subsystem)


@inner
def _fails_to_start(world: World, index: int, chance: float) -> bool:
    if world.plant[0].biased:
        return biasing.fails_to_start(world, chance)
    return draws.uniform(world, task.PURPOSES * index + task.FOR_START) < chance


@inlined
def restore(world: World, index: int, kind: int) -> None:
    """End a repair or a maintenance."""
    plant, unit = world.plant[0], world.units[index]
    subsystem = world.subsystems[unit.subsystem]
    level = unit.level - 1 if kind == task.REPAIR else 0
    note(world, kind, index, level)
    jobs.finish(world, unit, subsystem)
    plant.cost += subsystem.repair_cost if kind == task.REPAIR else subsystem.maintenance_cost
    plant.damaged -= level == 0
    subsystem.working += unit.status >= t.FAILED
    touch(world, unit.subsystem)
    unit.status = t.RUNNING
    if seldom(subsystem.stages > 1):
        _step_back(world, index, subsystem, level)
        return
    unit.level = 0
    if seldom(subsystem.ages):
        ageing.begin_life(world, index, subsystem, kind == task.MAINTAINED)
    else:
        start_life(world, index, subsystem, 0)


@inner
def _step_back(world: World, index: int, subsystem: Record, level: int) -> None:
    _change_stage(world, index, subsystem, level)
    world.units[index].level = level
    _ask_for_repair(world, index, subsystem)


@inner
def come_of_age(world: World, index: int) -> None:
    unit = world.units[index]
    subsystem = world.subsystems[unit.subsystem]
    if subsystem.units > subsystem.required and subsystem.working == subsystem.required:
        ageing.wear(world, unit)
        unit.overdue = True
        subsystem.overdue += 1
        ageing.arm(world, unit, subsystem)
    else:
        _maintain(world, index, subsystem)


@inner
def catch_up_maintenance(world: World, subsystem: Record) -> None:
    for index in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
        if world.units[index].overdue and subsystem.working != subsystem.required:
            _maintain(world, index, subsystem)


@inner
def _maintain(world: World, index: int, subsystem: Record) -> None:
    unit = world.units[index]
    note(world, task.MAINTENANCE, index, 0)
    ageing.withdraw(world, index, subsystem)
    unit.status = t.SERVICED
    subsystem.working -= 1
    touch(world, unit.subsystem)
    world.plant[0].damaged += 1
    length = draws.draw(world, subsystem.maintenance_law, task.PURPOSES * index + task.FOR_MAINTENANCE)
    jobs.request(world, unit, subsystem, task.MAINTAINED, length)
    if seldom(subsystem.standby):
        _take_over(world, subsystem)


@inner
def strike(world: World, index: int) -> None:
    """A common cause fails every unit that it hits."""
    note(world, task.SHOCK, index, 0)
    shock = world.shocks[index]
    for member in range(shock.first, shock.first + shock.count):
        subsystem = world.subsystems[world.members[member]]
        for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
            if world.units[unit].status != t.FAILED:
                _force_failure(world, unit, subsystem.stages, task.FAILURE)
    start_shock(world, index)


@inner
def start_shock(world: World, index: int) -> None:
    plant = world.plant[0]
    wait = draws.draw(world, world.shocks[index].law, task.PURPOSES * len(world.units) + index)
    clocks.start(world, plant.first_shock_slot + index, task.SHOCK, plant.failure_base, wait)
