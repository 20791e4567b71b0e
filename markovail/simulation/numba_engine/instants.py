"""One instant of a plant: its clocks fire, and then it is judged (rules 6, 12 and 20)."""

from __future__ import annotations

import math

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner, seldom
from markovail.simulation.numba_engine import (
    ageing,
    blocks,
    chains,
    clocks,
    counting,
    demand,
    draws,
    jobs,
    line,
    renewal,
    shutdowns,
    stores,
    structure,
    units,
)
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.logbook import note
from markovail.simulation.numba_engine.tables import Tables


@inlined
def fire(tables: Tables, index: int) -> None:
    slot = tables.slots[index]
    kind, owner = slot.kind, slot.owner
    if kind == task.FAILURE:
        counting.count(tables, slot.law)
        units.wear_out(tables, slot)
    elif kind == task.REPAIR:
        counting.count(tables, slot.law)
        units.restore(tables, slot, task.REPAIR)
    else:
        _fire_other(tables, index, kind, owner)


@inner
def _fire_other(tables: Tables, index: int, kind: int, owner: int) -> None:
    if kind == task.MAINTAINED:
        units.restore(tables, tables.slots[index], kind)
    elif kind == task.TRANSITION or kind == task.MENDED:
        chains.move_on(tables, owner, kind)
    elif kind == task.FOUND:
        units.find(tables, owner)
    elif kind == task.MAINTENANCE:
        units.come_of_age(tables, owner)
    elif kind == task.SHOCK:
        counting.count(tables, tables.shocks[owner].law)
        units.strike(tables, owner)
    elif kind == task.DELAYED:
        units.end_delay(tables, owner)
    elif kind == task.DELIVERY:
        unit = stores.deliver(tables, index)
        if unit != t.NONE:
            units.receive_part(tables, unit)
    elif kind == task.SHIFT:
        note(tables, task.SHIFT, owner, 0)
        clocks.stop(tables, index)
        jobs.call_crew(tables, owner)
    else:
        _fire_for_the_plant(tables, index, kind, owner)


@inner
def _fire_for_the_plant(tables: Tables, index: int, kind: int, owner: int) -> None:
    plant = tables.plant[0]
    plant.unsettled = 1
    if kind == task.DEMAND_STEP:  # demand is looked up as the instant is settled
        note(tables, kind, 0, 0)
        clocks.stop(tables, index)
    elif kind == task.TANK_FLOW:
        line.reach_a_bound(tables, tables.tanks[owner])
    elif kind == task.RAN_OUT:
        note(tables, kind, tables.blocks[owner].group, 0)
        blocks.spend(tables, tables.blocks[owner])
    elif kind == task.SHUTDOWN:
        shutdowns.begin(tables, owner)
    elif kind == task.RESTART:
        shutdowns.end(tables, owner)
    else:
        note(tables, task.OVERHAULED, 0, 0)
        plant.cost += plant.overhaul_cost
        plant.overhauled = True
        counting.expose_all(tables, plant.now)
        renew(tables)


@inlined
def settle(tables: Tables) -> None:
    plant = tables.plant[0]
    ran = plant.runs
    if plant.touched | plant.unsettled:
        _judge(tables)
    if seldom(plant.stale and not plant.runs):
        jobs.refile_stale(tables, ran)
    if seldom(plant.busy_crews):
        jobs.assign_crews(tables, ran)


@inlined
def _judge_subsystems(tables: Tables) -> None:
    plant = tables.plant[0]
    if seldom(plant.touched > 1 and plant.maintains):
        _order_touched(tables)
    for position in range(plant.touched):
        index = tables.touched[position]
        subsystem = tables.subsystems[index]
        if seldom(subsystem.overdue):
            units.catch_up_maintenance(tables, subsystem)
        if seldom(subsystem.load_sharing):
            ageing.set_speeds(tables, subsystem)
        subsystem.touched = False
        structure.judge(tables, index)
    plant.touched = plant.unsettled = 0


@inner
def _follow_the_rest(tables: Tables) -> tuple[bool, float]:
    """Deferred groups, demand and tanks. Returns whether the plant runs, and its capacity."""
    while blocks.settle(tables):
        _judge_subsystems(tables)
    if not len(tables.tanks):
        if len(tables.steps):
            demand.await_step(tables, tables.groups[0].capacity)
        return tables.groups[0].up, tables.groups[0].capacity
    if len(tables.steps):
        demand.look_up(tables)
    capacity = line.follow(tables)
    if len(tables.steps):
        demand.await_step(tables, line.capacity_at_rest(tables))
    return capacity > 0, capacity


@inlined
def _judge(tables: Tables) -> None:
    plant = tables.plant[0]
    _judge_subsystems(tables)
    runs, capacity = tables.groups[0].up, tables.groups[0].capacity
    if seldom(plant.intricate):
        runs, capacity = _follow_the_rest(tables)
    elif runs == plant.runs and capacity == plant.capacity:
        return
    shortfall = structure.lack(plant.demand, capacity)
    plant.lost += (plant.now - plant.since) * plant.shortfall
    plant.since, plant.capacity, plant.shortfall = plant.now, capacity, shortfall
    if runs != plant.runs:
        _stop_or_run(tables)
    if plant.up != (runs & (not plant.up_by_demand or shortfall == 0)):
        _go_down_or_up(tables)
    if seldom(plant.overhaul_law != t.NONE) and not (runs or plant.overhauling or shutdowns.hold_off_overhaul(tables)):
        _begin_overhaul(tables)


@inner
def _order_touched(tables: Tables) -> None:
    """Maintenance that was put off starts in file order."""
    for position in range(tables.plant[0].touched):
        tables.due[position] = tables.touched[position]
    clocks.sort_due(tables, tables.plant[0].touched)
    for position in range(tables.plant[0].touched):
        tables.touched[position] = tables.due[position]


@inlined
def _stop_or_run(tables: Tables) -> None:
    plant = tables.plant[0]
    plant.runs = not plant.runs
    if plant.runs:
        plant.stood += plant.now - plant.stood_since
    plant.stood_since = plant.now
    if plant.freezes:
        for crew in range(len(tables.crews)):
            jobs.call_crew(tables, crew)


@inlined
def _go_down_or_up(tables: Tables) -> None:
    plant = tables.plant[0]
    plant.up = not plant.up
    if plant.up:
        outage = plant.now - plant.outage_began
        plant.downtime += outage
        if seldom(len(tables.outages)) and not plant.is_planned:
            doublings = math.log2(max(outage, 1e-300)) * task.BINS_PER_DOUBLING + task.OUTAGE_BINS // 2
            tables.outages[int(min(max(doublings, 0), task.OUTAGE_BINS - 1))] += 1
        return
    plant.outage_began = plant.now
    plant.is_planned = clocks.is_now(plant, plant.planned_at)
    if seldom(plant.is_planned):
        plant.planned += 1
    else:
        plant.stops += 1
        plant.stopped = True


@inner
def _begin_overhaul(tables: Tables) -> None:
    note(tables, task.OVERHAUL, 0, 0)
    law, tables.plant[0].overhauling = tables.plant[0].overhaul_law, True
    damaged = 0
    for index in range(len(tables.subsystems)):
        subsystem = tables.subsystems[index]
        subsystem.damaged = 0
        for unit in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
            subsystem.damaged |= tables.units[unit].level > 0
            tables.units[unit].job = t.NO_JOB
        damaged += subsystem.damaged
    for index in range(len(tables.cases)):
        case = tables.cases[index]
        matched = 0
        for member in range(case.first, case.first + case.count):
            matched += tables.subsystems[tables.members[member]].damaged
        if matched == damaged == case.count:
            law = case.law
    counting.expose_all(tables, tables.plant[0].now)
    clocks.drop_all(tables)
    for index in range(len(tables.crews)):
        tables.crews[index].busy = tables.crews[index].busy_urgent = 0
    for index in range(len(tables.spares)):
        tables.spares[index].waiting = 0
    counting.count(tables, law)
    length = draws.draw(tables, law, task.PURPOSES * len(tables.units) + len(tables.shocks))
    clocks.start(tables, tables.plant[0].own_slot, task.OVERHAULED, law, t.CALENDAR, length)


@inner
def renew(tables: Tables) -> None:
    """Make everything new, but for the stores and the calendar."""
    plant = tables.plant[0]
    clocks.drop_all(tables)
    plant.damage, plant.overhauling = 0.0, False
    for spare in range(len(tables.spares)):
        plant.damage += stores.disturbance(tables.spares[spare])
    for crew in range(len(tables.crews)):
        tables.crews[crew].busy = tables.crews[crew].busy_urgent = 0
    renewal.make_new(tables, 0, len(tables.subsystems))
    for shock in range(len(tables.shocks)):
        units.start_shock(tables, shock, 0.0)
    if seldom(plant.intricate):
        blocks.renew(tables)
        shutdowns.catch_up(tables)
