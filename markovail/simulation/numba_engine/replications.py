"""The compiled loop over replications and their instants."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from markovail.simulation import task
from markovail.simulation.jit import entry, inlined, inner, seldom
from markovail.simulation.numba_engine import biasing, clocks, counting, draws, gauges, instants, logbook, stores, units
from markovail.simulation.numba_engine.references import by_reference
from markovail.simulation.numba_engine.tables import Record, Tables

_CUT_SHORT = -1  # in place of the readings taken, if the events or the log ran out
_HALT_CHECK = 1 << 16  # events between looks at the halt flag


@entry
def replicate(
    arrays: Tables,
    state: np.ndarray,
    times: np.ndarray,
    readings: np.ndarray,
    endings: np.ndarray,
    counts: np.ndarray,
    most: int,
    least: int,
    halt: Any,
) -> tuple[int, int, int]:
    """Fill the readings, endings and counts, spending at `most` so many events in all and at `least` so many on each.

    Returns the replications completed, the events spent, and those of them spent on an unfinished replication.
    """
    tables = by_reference(arrays)
    plant, events, scratch = tables.plant[0], 0, np.empty((readings.shape[1] + 1, readings.shape[2]))
    for done in range(len(readings)):
        if events + least > most or halt[0]:
            return done, events, 0
        delay = _begin(tables)
        if plant.branched:
            read, spent = _play_branched(tables, state, times, delay, readings[done], scratch, most - events, halt)
        else:
            read, spent = _play_on(tables, times, delay, readings[done], 0, most - events, halt)
            _read_rest(tables, readings[done], read)
        if read == _CUT_SHORT or plant.lines > len(arrays.log):
            return done, events + spent, spent
        events += max(spent, least)
        endings[done, task.LENGTH] = plant.now
        endings[done, task.WEIGHT] = biasing.weight(tables) if plant.forcing else 1.0
        endings[done, task.PAUSE] = plant.pause
        counting.expose_all(tables, plant.now)
        counting.write(tables, counts[done])
    return len(readings), events, 0


@inner
def _play_branched(
    tables: Tables, state: Any, times: Any, delay: float, readings: Any, scratch: Any, most: int, halt: Any
) -> tuple[int, int]:
    """Play each segment twice from the same state: forced, for what it adds to the readings, and then naturally."""
    plant, read, events, before = tables.plant[0], 0, 0, scratch[len(times)]
    for point in range(len(times)):
        for reading in range(len(before)):
            readings[point, reading] = plant.stopped and reading == task.STOPPED
    while read < len(times) and not (plant.to_stop and plant.stopped):
        _read_off(tables, _state(plant), plant.now, before)
        before[task.DOWN] = 0.0
        counting.expose_all(tables, plant.now)
        _copy(state[0], state[1])
        biasing.begin(tables)
        within, spent = _play_on(tables, times, delay, scratch, read, most - events, halt)
        events += spent
        if within == _CUT_SHORT:
            return within, events
        weight = biasing.weight(tables)
        _read_rest(tables, scratch[: len(times)], within)
        for point in range(read, len(times)):
            scratch[point, task.DOWN] *= point < within  # a later time lies in another segment
            for reading in range(len(before)):
                readings[point, reading] += weight * (scratch[point, reading] - before[reading])
        counting.expose_all(tables, plant.now)
        lines = plant.lines
        _copy(state[1], state[0])
        plant.lines = lines
        read, spent = _play_on(tables, times, delay, scratch, read, most - events, halt)
        events += spent
        if read == _CUT_SHORT:
            break
    return read, events


@inner
def _copy(source: Any, target: Any) -> None:
    for word in range(len(source)):
        target[word] = source[word]


@inner
def _play_on(
    tables: Tables, times: Any, delay: float, readings: Any, read: int, most: int, halt: Any
) -> tuple[int, int]:
    """Play to the end of the replication or of its segment. Returns the readings taken so far, and the events."""
    plant, events, check_at = tables.plant[0], 0, 0
    read_at = (times[read] + delay) * (1 + plant.window) if len(times) else math.inf
    ends_early = plant.to_stop or plant.to_return != task.NEVER or plant.branched
    while not (seldom(ends_early) and _has_ended(tables, events)):
        if seldom(plant.biased):
            time, index, is_drawn = biasing.step(tables, times[-1] + delay if len(times) else math.inf)
        else:
            (time, index), is_drawn = clocks.earliest(tables), True
        if seldom(time >= read_at):
            unread, read = read, _read_before(tables, time, times, delay, readings, read)
            if seldom(unread <= plant.counted_from < read):
                counting.expose_all(tables, times[plant.counted_from] + delay)
                counting.clear(tables)
            if read == len(times):
                if not read:  # nothing more will ever happen
                    counting.expose_all(tables, plant.now)
                plant.now = times[read - 1] + delay if read else math.inf
                break
            read_at = (times[read] + delay) * (1 + plant.window)
        if seldom(events >= check_at):
            if events >= most or halt[0] or plant.lines > len(tables.log):
                return _CUT_SHORT, events
            check_at = events + 1 if plant.logging else min(most, events + _HALT_CHECK)
        plant.now = time
        if plant.up:
            plant.operating = time - plant.downtime
        first_line = plant.lines
        if plant.window and is_drawn and seldom(clocks.is_tied(tables, index)):
            fired, finished = _fire_together(tables, most - events)
            events += fired
            if not finished:
                plant.lines = first_line
                return _CUT_SHORT, events
        else:
            instants.fire(tables, index)
            events += 1
        instants.settle(tables)
        if seldom(plant.followed):
            if plant.metered:
                gauges.follow(tables)
            if plant.logging:
                logbook.complete(tables, first_line)
    return read, events


@inlined
def _read_rest(tables: Tables, readings: Any, read: int) -> None:
    state, end = _state(tables.plant[0]), tables.plant[0].now
    for rest in range(max(read, 0), len(readings)):
        _read_off(tables, state, end, readings[np.uint64(rest)])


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
def _has_ended(tables: Tables, events: int) -> bool:
    plant = tables.plant[0]
    if plant.to_stop and plant.stopped:
        return True
    if plant.branched:
        return events > 0 and (plant.damaged == 0 or biasing.is_as_usual(tables))
    if plant.to_return == task.WHEN_NEW:
        return events >= plant.shortest_cycle and plant.damaged == 0
    return plant.to_return == task.WHEN_OVERHAULED and plant.overhauled


@inner
def _begin(tables: Tables) -> float:
    """Start a replication, and return the delay of its readings."""
    plant = tables.plant[0]
    plant.now = plant.operating = plant.since = plant.outage_began = plant.entered = 0.0
    plant.downtime = plant.lost = plant.cost = plant.stops = plant.ticket = 0.0
    if plant.biased and not plant.branched:
        biasing.begin(tables)
    if plant.paired:
        draws.seed_streams(tables)
    delay = plant.jitter * tables.rng.random() if plant.jitter else 0.0
    if seldom(len(tables.spares)):
        stores.restock(tables)
    instants.renew(tables)
    if plant.scattered:
        units.scatter(tables)
    counting.clear(tables)
    plant.up = tables.states[0].up if plant.is_chain else True
    plant.capacity = tables.states[0].capacity if plant.is_chain else tables.groups[0].capacity
    plant.stopped, plant.overhauled = not plant.up, False
    if seldom(plant.metered):
        gauges.begin(tables)
    if plant.logging:
        logbook.note(tables, task.BEGIN, 0, 0)
        logbook.complete(tables, plant.lines - 1)
    return delay


@inner
def _read_before(tables: Tables, time: float, times: Any, delay: float, readings: Any, first: int) -> int:
    """Take the readings from the `first` on that come before an event at this time, and return the next one."""
    state, window = _state(tables.plant[0]), 1 + tables.plant[0].window
    for read in range(first, len(times)):
        at = times[np.uint64(read)] + delay
        if time <= at * window:
            return read
        _read_off(tables, state, at, readings[np.uint64(read)])
    return len(times)


@inlined
def _state(plant: Record) -> tuple[float, ...]:
    """What a reading needs, taken once for all the times up to the next event."""
    down, stopped, shortfall = 1.0 - plant.up, 1.0 * plant.stopped, 1 - plant.capacity
    outages = down, plant.downtime, plant.outage_began, stopped, plant.stops
    return (*outages, plant.lost, plant.since, shortfall, plant.cost, plant.revenue, plant.metered)


@inlined
def _read_off(tables: Tables, state: Any, time: float, reading: Any) -> None:
    down, downtime, outage_began, stopped, stops, lost, since, shortfall, cost, revenue, metered = state
    lost += max(0.0, time - since) * shortfall if shortfall > 0 else 0.0
    reading[task.DOWN] = down
    reading[task.DOWNTIME] = downtime + (max(0.0, time - outage_began) if down else 0.0)
    reading[task.STOPPED] = stopped
    reading[task.STOPS] = stops
    reading[task.LOST] = lost
    reading[task.LOSS] = cost + (revenue * lost if revenue else 0.0)
    if seldom(metered):
        gauges.read(tables, time, reading)
