"""What a history adds to the sums of its group, span by span and at its present weight."""

from __future__ import annotations

import math

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner, seldom
from markovail.simulation.numba_engine import counting
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.tables import Tables


@inlined
def begin(tables: Tables) -> None:
    plant = tables.plant[0]
    plant.booked_downtime = plant.booked_stops = plant.booked_lost = plant.booked_loss = plant.booked_planned = 0.0
    plant.booked_stopped, plant.span = False, 0
    plant.counting = plant.counted_from < 0
    plant.read_at = (tables.times[0] + plant.delay) * (1 + plant.window)


@inner
def read_before(tables: Tables, time: float) -> bool:
    """Close the spans that end before an event at this time. Returns whether any is left."""
    plant, spans = tables.plant[0], len(tables.times)
    while time > plant.read_at or time == math.inf:
        end = tables.times[plant.span] + plant.delay
        book(tables, end)
        _add(tables, task.DOWN, 1.0 - plant.up)
        _add(tables, task.SHORT, plant.shortfall)
        if seldom(plant.span == plant.counted_from) and not plant.generation:
            counting.expose_all(tables, end)
            plant.counting = 1.0
        plant.span += 1
        if plant.up and plant.shortfall == 0 and not plant.metered and plant.span > plant.counted_from:
            _skip_to(tables, time)
        if plant.span == spans:
            return False
        plant.read_at = (tables.times[plant.span] + plant.delay) * (1 + plant.window)
    return True


@inlined
def _skip_to(tables: Tables, time: float) -> None:
    """Past the spans in which a plant that meets its demand has nothing to add."""
    plant, beyond = tables.plant[0], len(tables.times)
    if time > (tables.times[beyond - 1] + plant.delay) * (1 + plant.window):
        plant.span = beyond
    low = plant.span
    while low < beyond:
        middle = (low + beyond) >> 1
        is_past = time > (tables.times[middle] + plant.delay) * (1 + plant.window)
        low, beyond = (middle + 1, beyond) if is_past else (low, middle)
    plant.span = low


@inner
def book(tables: Tables, time: float) -> None:
    """Add what has come about since the last booking."""
    plant = tables.plant[0]
    downtime = plant.downtime + (0.0 if plant.up else max(0.0, time - plant.outage_began))
    lost = plant.lost + (max(0.0, time - plant.since) * plant.shortfall if plant.shortfall else 0.0)
    loss = plant.cost + (plant.revenue * lost if plant.revenue else 0.0)
    if seldom(plant.metered):
        span = max(0.0, time - plant.metered_at)
        loss += plant.paid + (span * plant.wages if plant.wages else 0.0)
        for index in range(len(tables.gauges)):
            gauge = tables.gauges[index]
            total = gauge.total + (span * gauge.rate if gauge.rate else 0.0)
            if total != gauge.booked:
                _add(tables, task.READINGS + index, total - gauge.booked)
                gauge.booked = total
    if seldom(plant.planned != plant.booked_planned):
        _add(tables, task.PLANNED, plant.planned - plant.booked_planned)
        plant.booked_planned = plant.planned
    _add(tables, task.DOWNTIME, downtime - plant.booked_downtime)
    _add(tables, task.STOPPED, 1.0 * plant.stopped - plant.booked_stopped)
    _add(tables, task.STOPS, plant.stops - plant.booked_stops)
    _add(tables, task.LOST, lost - plant.booked_lost)
    _add(tables, task.LOSS, loss - plant.booked_loss)
    plant.booked_downtime, plant.booked_stopped, plant.booked_stops = downtime, plant.stopped, plant.stops
    plant.booked_lost, plant.booked_loss = lost, loss


@inlined
def book_length(tables: Tables) -> None:
    """Of a replication that has ended."""
    plant, left = tables.plant[0], tables.plant[0].now
    for span in range(len(tables.times) - 1 if plant.jitter else 0, 0, -1):
        begins = min(left, tables.times[span - 1] + plant.delay)
        tables.sums[plant.first_sum + span * plant.readings + task.LENGTH] += left - begins
        left = begins
    tables.sums[plant.first_sum + task.LENGTH] += left


@inlined
def _add(tables: Tables, reading: int, amount: float) -> None:
    plant = tables.plant[0]
    tables.sums[plant.first_sum + plant.span * plant.readings + reading] += plant.weight * amount
    if seldom(plant.learns) and amount and reading < task.MOST_AIMS:
        _credit(tables, reading, plant.weight * amount)


@inner
def _credit(tables: Tables, reading: int, amount: float) -> None:
    """To each failure whose episode is open."""
    plant = tables.plant[0]
    for depth in range(plant.depth):
        if tables.episodes[depth].entry != t.NONE:
            tables.lessons[tables.episodes[depth].entry * plant.learns + task.YIELDS + reading] += amount
