"""The compiled loop over replications and their instants."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from markovail.simulation import task
from markovail.simulation.jit import entry, inlined, inner, seldom
from markovail.simulation.numba_engine import (
    branching,
    clocks,
    counting,
    draws,
    gauges,
    instants,
    line,
    logbook,
    readings,
    shutdowns,
    stores,
    units,
)
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.references import by_reference
from markovail.simulation.numba_engine.tables import Record, Tables

_HALT_CHECK = 1 << 16  # events between looks at the halt flag


@entry
def replicate(
    arrays: Tables,
    state: np.ndarray,
    sizes: np.ndarray,
    counts: np.ndarray,
    histories: np.ndarray,
    most: int,
    least: int,
    halt: Any,
) -> tuple[int, int, int]:
    """Play groups of these sizes, spending at `most` so many events in all and at `least` so many on each replication.

    Returns the groups completed, the events spent, and those of them spent on an unfinished replication.
    """
    tables = by_reference(arrays)
    plant, events, done = tables.plant[0], 0, 0
    for group in range(len(sizes)):
        plant.first_sum = group * len(tables.times) * plant.readings
        for _ in range(sizes[group]):
            if events + least > most or halt[0]:
                return group, events, 0
            _begin(tables)
            finished, spent = _play(tables, state, most - events, least, halt)
            if not finished or plant.lines > len(tables.log):
                return group, events + spent, spent
            events += max(spent, least)
            readings.book_length(tables)
            counting.expose_all(tables, plant.now)
            if len(histories):
                histories[done, 0], histories[done, 1] = not (plant.up or plant.is_planned), plant.booked_downtime
                histories[done, 2] = plant.booked_lost
            done += 1
        for index in range(t.NO_LAW + 1, len(tables.laws)):
            law = tables.laws[index]
            counts[group, law.position], law.counted = law.counted, 0.0
    return len(sizes), events, 0


@inner
def _play(tables: Tables, state: Any, most: int, least: int, halt: Any) -> tuple[bool, int]:
    """Play one replication, and each branch of it as that begins. Returns whether it was finished, and its events.

    The first row of `state` is the history in hand, and the rest hold those that wait for their branches.
    """
    plant, events, check_at, goes_on = tables.plant[0], 0, 0, True
    ends_early, forces = plant.to_stop or plant.to_return != task.NEVER, len(tables.contexts) > 0
    while True:
        if seldom(ends_early) and goes_on and _has_ended(plant):
            readings.book(tables, plant.now)
            goes_on = False
        if seldom(not goes_on):
            if not plant.generation:
                return True, events
            _go_back(tables, state)
            goes_on = True
        time, index = clocks.earliest(tables)
        if seldom(forces):
            tried_at = branching.next_try(tables, min(time, tables.times[len(tables.times) - 1] + plant.delay))
            if tried_at < math.inf:
                time, index = min(time, tried_at), t.NONE
        if seldom(time >= plant.read_at) and not readings.read_before(tables, time):
            if tables.times[0] == math.inf:  # nothing more will ever happen
                counting.expose_all(tables, plant.now)
            plant.now, goes_on = tables.times[len(tables.times) - 1] + plant.delay, False
            continue
        if seldom(events >= check_at):
            if events >= most or halt[0] or plant.lines > len(tables.log):
                return False, events
            check_at = events + 1 if plant.logging else min(most, events + _HALT_CHECK)
        plant.now = time
        if plant.runs:
            plant.operating = time - plant.stood
        first_line, damage, is_tied = plant.lines, plant.damage, False
        if seldom(index == t.NONE):
            index = _branch(tables, state, least)
            events += 1 if index == t.NONE else least
            if index == t.NONE:
                continue
        else:
            is_tied = plant.window and clocks.is_tied(tables, index)
            if seldom(forces):
                branching.expect(tables, t.NONE if is_tied else index)
        if seldom(is_tied):
            fired, finished = _fire_together(tables, most - events)
            events += fired
            if not finished:
                plant.lines = first_line
                return False, events
        else:
            if tables.slots[index].plain and tables.units[tables.slots[index].owner].next_job_share == 1:
                units.toggle(tables, index)
            else:
                instants.fire(tables, index)
            events += 1
        instants.settle(tables)
        if seldom(plant.followed):
            plant.steps += 1
            if plant.metered:
                gauges.follow(tables)
            goes_on = not forces or branching.follow(tables, damage)
            if plant.logging:
                logbook.complete(tables, first_line)


@inner
def _branch(tables: Tables, state: Any, charge: int) -> int:
    """Set the history aside, and begin a branch of it. Returns the slot to fire, or NONE if no failure can come now."""
    plant, index = tables.plant[0], branching.pick(tables)
    if index != t.NONE:
        readings.book(tables, plant.now)
        branching.learn(tables, plant.entry, task.WORK, charge - 1.0)
        _copy(state[0], state[np.uint64(plant.generation + 1)])
        branching.force(tables, index)
    return index


@inner
def _go_back(tables: Tables, state: Any) -> None:
    plant = tables.plant[0]
    lines = plant.lines
    _copy(state[np.uint64(plant.generation)], state[0])
    plant.lines = lines


@inner
def _copy(source: Any, target: Any) -> None:
    for word in range(len(source)):
        target[word] = source[word]


@inner
def _fire_together(tables: Tables, most: int) -> tuple[int, bool]:
    """Fire the clocks that tie, but for those that an earlier one drops. Returns how many, and whether that is all."""
    fired = 0
    for turn in range(clocks.mark_due(tables)):
        index = tables.due[turn] & clocks.SLOT_MASK
        if tables.slots[index].marked:
            if fired >= most:
                return fired, False
            instants.fire(tables, index)
            fired += 1
    return fired, True


@inlined
def _has_ended(plant: Record) -> bool:
    if plant.to_stop and plant.stopped:
        return True
    if plant.to_return == task.WHEN_NEW:
        return bool(plant.steps >= plant.shortest_cycle and plant.damage == 0)
    return bool(plant.to_return == task.WHEN_OVERHAULED and plant.overhauled)


@inner
def _begin(tables: Tables) -> None:
    plant, first_line = tables.plant[0], tables.plant[0].lines
    plant.now = plant.operating = plant.stood = plant.since = plant.outage_began = plant.steps = 0.0
    plant.downtime = plant.lost = plant.shortfall = plant.cost = plant.planned = plant.ticket = 0.0
    plant.runs, plant.up, plant.capacity, plant.weight, plant.planned_at = True, True, 1.0, 1.0, -1.0
    plant.unsettled = plant.intricate or not tables.groups[0].up
    logbook.note(tables, task.BEGIN, 0, 0)
    if plant.paired:
        draws.seed_streams(tables)
    plant.delay = plant.jitter * tables.rng.random() if plant.jitter else 0.0
    if seldom(plant.intricate or len(tables.spares)):
        _begin_what_lasts(tables)
    instants.renew(tables)
    if plant.scattered:
        units.scatter(tables)
    instants.settle(tables)
    plant.stops, plant.stopped, plant.overhauled = 0.0, not plant.up, False
    readings.begin(tables)
    if seldom(plant.metered):
        gauges.begin(tables)
    if seldom(len(tables.contexts)):
        branching.begin(tables)
    if plant.logging:
        logbook.complete(tables, first_line)


@inner
def _begin_what_lasts(tables: Tables) -> None:
    """What an overhaul would leave as it is."""
    for index in range(tables.plant[0].first_lasting_slot, len(tables.slots)):
        slot = tables.slots[index]
        slot.base, slot.marked, slot.speed = t.UNSET, False, 0.0
    stores.restock(tables)
    line.begin(tables)
    for index in range(len(tables.blocks)):
        tables.blocks[index].whole = True
    for index in range(len(tables.shutdowns)):
        tables.shutdowns[index].passed = 0.0
        shutdowns.await_next(tables, tables.shutdowns[index])
