"""One instant of a plant: its clocks fire, and then it is judged (rules 6 and 12)."""

from __future__ import annotations

import math

from markovail.simulation import task
from markovail.simulation.compiled import ageing, clocks, draws, jobs, structure, units
from markovail.simulation.compiled import tables as t
from markovail.simulation.compiled.jit import inlined, inner, seldom
from markovail.simulation.compiled.logbook import note
from markovail.simulation.compiled.tables import World


@inlined
def fire(world: World, index: int) -> None:
    kind, owner = world.slots[index].kind, world.slots[index].owner
    if kind == task.FAILURE:
        units.wear_out(world, owner)
    elif kind == task.REPAIR:
        units.restore(world, owner, task.REPAIR)
    else:
        _fire_other(world, kind, owner)


@inner
def _fire_other(world: World, kind: int, owner: int) -> None:
    if kind == task.MAINTAINED:
        units.restore(world, owner, kind)
    elif kind == task.TRANSITION:
        note(world, task.TRANSITION, world.plant[0].next_state, 0)
        _enter(world, world.plant[0].next_state)
    elif kind == task.FOUND:
        units.find(world, owner)
    elif kind == task.MAINTENANCE:
        units.come_of_age(world, owner)
    elif kind == task.SHOCK:
        units.strike(world, owner)
    else:
        note(world, task.OVERHAULED, 0, 0)
        world.plant[0].cost += world.plant[0].overhaul_cost
        world.plant[0].overhauled = True
        renew(world)


@inlined
def settle(world: World) -> None:
    plant = world.plant[0]
    was_up = plant.up
    if seldom(plant.is_chain):
        up = world.states[plant.state].up
        capacity = 1.0 * up
    else:
        if seldom(plant.touched > 1 and plant.maintains):
            _order_touched(world)
        for position in range(plant.touched):
            index = world.touched[position]
            subsystem = world.subsystems[index]
            if seldom(subsystem.overdue):
                units.catch_up_maintenance(world, subsystem)
            subsystem.touched = False
            structure.judge(world, index)
        plant.touched = 0
        up, capacity = world.groups[0].up, world.groups[0].capacity
    if seldom(up != plant.up or capacity != plant.capacity):
        _change_course(world, up, capacity)
    if seldom(plant.stale and not up):
        jobs.refile_stale(world, was_up)
    if seldom(plant.busy_crews):
        jobs.assign_crews(world, was_up)


@inner
def _order_touched(world: World) -> None:
    """Maintenance that was put off starts in file order."""
    for position in range(world.plant[0].touched):
        world.due[position] = world.touched[position]
    clocks.sort_due(world, world.plant[0].touched)
    for position in range(world.plant[0].touched):
        world.touched[position] = world.due[position]


@inner
def _change_course(world: World, up: bool, capacity: float) -> None:
    plant = world.plant[0]
    plant.lost += (plant.now - plant.since) * (1 - plant.capacity)
    plant.since, plant.capacity = plant.now, capacity
    if up == plant.up:
        return
    plant.up = up
    if plant.freezes:
        for crew in range(len(world.crews)):
            jobs.call_crew(world, crew)
    if up:
        outage = plant.now - plant.outage_began
        plant.downtime += outage
        if plant.counts_outages:
            doublings = math.log2(max(outage, 1e-300)) * task.BINS_PER_DOUBLING + task.OUTAGE_BINS // 2
            world.outages[int(min(max(doublings, 0), task.OUTAGE_BINS - 1))] += 1
    else:
        plant.outage_began = plant.now
        plant.stops += 1
        plant.stopped = True
        if plant.overhaul_law != t.NONE:
            _begin_overhaul(world)


@inner
def _begin_overhaul(world: World) -> None:
    note(world, task.OVERHAUL, 0, 0)
    law = world.plant[0].overhaul_law
    damaged = 0
    for index in range(len(world.subsystems)):
        subsystem = world.subsystems[index]
        subsystem.damaged = 0
        for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
            subsystem.damaged |= world.units[unit].level > 0
            world.units[unit].job = t.NO_JOB
        damaged += subsystem.damaged
    for index in range(len(world.cases)):
        case = world.cases[index]
        matched = 0
        for member in range(case.first, case.first + case.count):
            matched += world.subsystems[world.members[member]].damaged
        if matched == damaged == case.count:
            law = case.law
    clocks.drop_all(world)
    world.plant[0].overhaul_in_hand = law
    length = draws.draw(world, law, len(world.streams) - 1)
    clocks.start(world, world.plant[0].own_slot, task.OVERHAULED, t.CALENDAR, length)


@inner
def renew(world: World) -> None:
    """Make everything new."""
    plant = world.plant[0]
    clocks.drop_all(world)
    plant.damaged = 0
    if plant.is_chain:
        _enter(world, 0)
    for crew in range(len(world.crews)):
        world.crews[crew].busy = world.crews[crew].busy_urgent = 0
    for stage in range(len(world.stages)):
        world.stages[stage].count = 0
    for position in range(len(world.subsystems)):
        subsystem = world.subsystems[position]
        subsystem.working, subsystem.running, subsystem.overdue = subsystem.units, 0, 0
        for index in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
            unit = world.units[index]
            unit.level, unit.status, unit.job, unit.overdue = 0, t.RUNNING, t.NO_JOB, False
            if subsystem.ages:
                ageing.begin_life(world, index, subsystem, True)
            else:
                units.start_life(world, index, subsystem, 0)
        if plant.graded or not subsystem.up:
            structure.judge(world, position)
    for shock in range(len(world.shocks)):
        units.start_shock(world, shock)


@inner
def _enter(world: World, index: int) -> None:
    """Race the transitions out of a bare chain's state."""
    plant, state = world.plant[0], world.states[index]
    plant.state, plant.damaged = index, index != 0
    soonest = math.inf
    for move in range(state.first_move, state.first_move + state.moves):
        length = draws.draw(world, world.moves[move].law, move)
        if length * (1 + plant.window) < soonest:
            soonest, plant.next_state = length, world.moves[move].target
    clocks.start(world, plant.own_slot, task.TRANSITION, t.CALENDAR, soonest)
