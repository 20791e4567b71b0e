"""A demand that varies (rule 21). A step is an event only if it changes what the plant lacks, or what its tanks do."""

from __future__ import annotations

import numpy as np

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner
from markovail.simulation.numba_engine import clocks
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.structure import lack
from markovail.simulation.numba_engine.tables import Tables


@inner
def look_up(tables: Tables) -> tuple[float, int]:
    """Set what is asked just after this instant. Returns when this period began, and the next step."""
    plant = tables.plant[0]
    after = plant.now * (1 + plant.window)
    start = np.floor(after / plant.period) * plant.period
    step, beyond = 1, len(tables.steps)
    while step < beyond:
        middle = (step + beyond) >> 1
        step, beyond = (middle + 1, beyond) if tables.steps[middle] <= after - start else (step, middle)
    plant.demand = tables.peaks[plant.step_leaves + step - 1]
    return start, step


@inner
def await_step(tables: Tables, capacity: float) -> None:
    """Set the clock for the next step that matters, in a plant that gives up to so much with no change in it."""
    plant = tables.plant[0]
    if capacity == 1:
        clocks.stop(tables, plant.step_slot)
        return
    if tables.slots[plant.step_slot].base != t.UNSET and capacity == plant.awaited_at:
        return
    start, step = look_up(tables)
    if lack(plant.demand, capacity) == 0:
        step = _first_above(tables, plant.step_leaves + step, capacity) - plant.step_leaves
    plant.awaited_at, wait = capacity, max(0.0, start + tables.steps[step] - plant.now)
    clocks.restart(tables, plant.step_slot, task.DEMAND_STEP, t.NO_LAW, t.CALENDAR, wait)


@inlined
def _first_above(tables: Tables, node: int, capacity: float) -> int:
    """From this leaf on. Each node of `peaks` holds the most that is asked in the steps under it."""
    while lack(tables.peaks[node], capacity) == 0:
        while node & 1:
            node >>= 1
        node += 1
    while node < tables.plant[0].step_leaves:
        node = 2 * node + int(lack(tables.peaks[2 * node], capacity) == 0)
    return node
