"""A line of sections with tanks between them (rule 26). Flows are shares of the peak demand.

A tank's level is a straight line from the last change of its net flow, and its clock rings where that ends.
"""

from __future__ import annotations

import math

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner
from markovail.simulation.numba_engine import clocks, logbook, pacing, structure
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.tables import Record, Tables

# Which tanks are at a bound cannot be predicted, so a limit is lifted by arithmetic, and not by a branch.
_UNLIMITED = 1e300


@inner
def follow(tables: Tables) -> float:
    """Set the flows, and return what could reach the end."""
    plant, last = tables.plant[0], len(tables.tanks)
    _find_flows(tables)
    reach, plant.first_joined = math.inf, 0
    for index in range(last + 1):
        section = tables.sections[index]
        reach = min(reach, section.capacity)
        if section.count and section.flows != (section.flow > 0):
            section.flows = not section.flows
            for member in range(section.first, section.first + section.count):
                pacing.set_pace(tables, tables.lists[member])
            pacing.pace_shocks(tables)
        if index < last:
            _follow_tank(tables, index, section.flow, tables.sections[index + 1].flow)
            cuts = not rests_at(tables.tanks[index], 0.0)
            reach, plant.first_joined = max(reach, _UNLIMITED * cuts), max(plant.first_joined, section.end_part * cuts)
    return structure.capped(reach)


@inner
def capacity_at_rest(tables: Tables) -> float:
    """Any demand up to this leaves the line as it is. Below 0 if every step may change it."""
    least = -1.0 if tables.plant[0].idles_unasked else tables.sections[len(tables.tanks)].capacity
    for index in range(len(tables.tanks)):
        is_full = rests_at(tables.tanks[index], tables.tanks[index].size)
        least = min(least, tables.sections[index].capacity if is_full else -1.0)
    return structure.capped(least)


@inlined
def _find_flows(tables: Tables) -> None:
    """An empty tank passes a limit down the line, and a full one passes it back."""
    plant, first, last = tables.plant[0], tables.groups[0].flow + tables.groups[0].leaves, len(tables.tanks)
    supply, room = math.inf, plant.demand
    for index in range(last + 1):
        section = tables.sections[index]
        section.capacity = tables.flows[first + section.first_part]
        for part in range(section.first_part + 1, section.end_part):
            section.capacity = min(section.capacity, tables.flows[first + part])
        section.flow = supply = min(supply, section.capacity)
        if index < last:
            tank = tables.tanks[index]
            moved = min(max(tank.stored + tank.net * (plant.now - tank.since), 0.0), tank.size)
            tank.level = tank.stored if clocks.is_now(plant, tank.since) else moved
            supply = max(supply, _UNLIMITED * (tank.level > 0))
    for index in range(last, 0, -1):
        section, tank = tables.sections[index], tables.tanks[index - 1]
        section.flow = min(section.flow, room)
        room = max(min(room, section.capacity), _UNLIMITED * (tank.level < tank.size))
    tables.sections[0].flow = min(tables.sections[0].flow, room)


@inlined
def rests_at(tank: Record, level: float) -> bool:
    return (tank.net == 0) & (tank.stored == level)


@inlined
def _follow_tank(tables: Tables, index: int, inflow: float, outflow: float) -> None:
    plant, tank = tables.plant[0], tables.tanks[index]
    rounding = task.SAME_INSTANT * max(inflow, outflow)
    net = inflow - outflow if abs(inflow - outflow) > rounding else 0.0
    if abs(net - tank.net) <= rounding * ((net == 0) == (tank.net == 0)):
        return
    tank.stored, tank.since, tank.net = tank.level, plant.now, net
    kind = task.TANK_FULL if rests_at(tank, tank.size) else task.TANK_EMPTY if rests_at(tank, 0.0) else task.TANK_FLOW
    logbook.note_tank(tables, kind, index)
    as_new = kind != task.TANK_FLOW and tank.stored == tank.initial
    plant.damage += int(tank.as_new) - int(as_new)
    tank.as_new = as_new
    if net:
        wait = (tank.size - tank.stored if net > 0 else tank.stored) / abs(net)
        clocks.restart(tables, tank.slot, task.TANK_FLOW, t.NO_LAW, t.CALENDAR, wait)
    else:
        clocks.stop(tables, tank.slot)


@inlined
def reach_a_bound(tables: Tables, tank: Record) -> None:
    tank.stored, tank.since = tank.size if tank.net > 0 else 0.0, tables.plant[0].now
    clocks.stop(tables, tank.slot)


@inlined
def begin(tables: Tables) -> None:
    for index in range(len(tables.tanks)):
        tank = tables.tanks[index]
        tank.stored, tank.since, tank.as_new = tank.initial, 0.0, True
        tank.net = math.inf  # none is known yet
