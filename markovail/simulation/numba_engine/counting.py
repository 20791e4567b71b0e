"""How often each kind of event fires, and how long its clocks run."""

from __future__ import annotations

import math
from typing import Any

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.tables import Record, Tables


@inlined
def count(tables: Tables, law: int) -> None:
    row = tables.laws[law]
    row.fired += 1
    row.first_fired = min(row.first_fired, tables.plant[0].now)


@inlined
def expose(tables: Tables, slot: Record, now: float, operating: float) -> None:
    """Count the time that a slot's clock has run since it was last looked at."""
    time = operating if slot.base == t.OPERATING else now
    tables.laws[slot.law].exposure += (time - slot.began) * slot.speed
    slot.began = time


@inner
def expose_moves(tables: Tables, now: float) -> None:
    """Likewise for the transitions out of a bare chain's state."""
    plant = tables.plant[0]
    state = tables.states[plant.state]
    for move in range(state.first_move, state.first_move + state.moves):
        tables.laws[tables.moves[move].law].exposure += now - plant.entered
    plant.entered = now


@inner
def expose_all(tables: Tables, now: float) -> None:
    plant = tables.plant[0]
    if now == math.inf:
        return
    operating = now - plant.downtime if plant.up else plant.operating
    for index in range(len(tables.slots)):
        expose(tables, tables.slots[index], now, operating)
    if plant.is_chain:
        expose_moves(tables, now)


@inlined
def clear(tables: Tables) -> None:
    for index in range(len(tables.laws)):
        law = tables.laws[index]
        law.fired, law.exposure, law.first_fired = 0.0, 0.0, math.inf


@inlined
def write(tables: Tables, counts: Any) -> None:
    for index in range(t.NO_LAW + 1, len(tables.laws)):
        law = tables.laws[index]
        counts[law.position, task.FIRED], counts[law.position, task.EXPOSURE] = law.fired, law.exposure
        counts[law.position, task.FIRST] = law.first_fired
