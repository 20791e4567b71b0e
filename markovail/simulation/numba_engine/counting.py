"""How often each kind of event fires, and how long its clocks run. Only `fired` takes in the forced branches."""

from __future__ import annotations

import math

from markovail.simulation.jit import inlined, inner
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.tables import Record, Tables


@inlined
def count(tables: Tables, law: int) -> None:
    row = tables.laws[law]
    row.fired += 1
    row.counted += tables.plant[0].counting
    row.first_fired = min(row.first_fired, tables.plant[0].now)


@inlined
def expose(tables: Tables, slot: Record, now: float, operating: float) -> None:
    """Count the time that a slot's clock has run since it was last looked at."""
    time = operating if slot.base == t.OPERATING else now
    tables.laws[slot.law].exposure += (time - slot.began) * slot.speed * tables.plant[0].counting
    slot.began = time


@inner
def expose_all(tables: Tables, now: float) -> None:
    plant = tables.plant[0]
    if now == math.inf:
        return
    operating = now - plant.stood if plant.runs else plant.operating
    for index in range(len(tables.slots)):
        expose(tables, tables.slots[index], now, operating)
