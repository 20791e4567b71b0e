"""The log of events, for traces and for the witness."""

from __future__ import annotations

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner, seldom
from markovail.simulation.numba_engine.tables import Tables


@inlined
def note(tables: Tables, kind: int, subject: int, level: int) -> None:
    if seldom(tables.plant[0].logging):
        _write(tables, kind, subject, level)


@inner
def _write(tables: Tables, kind: int, subject: int, level: int) -> None:
    plant = tables.plant[0]
    if plant.lines < len(tables.log):
        line = tables.log[plant.lines]
        line.time, line.kind, line.subject, line.level = plant.now, kind, subject, level
        line.mode = tables.units[subject].mode if kind <= task.DELAYED else 0
        line.stored = line.filling = 0.0
    plant.lines += 1


@inlined
def note_tank(tables: Tables, kind: int, index: int) -> None:
    plant = tables.plant[0]
    note(tables, kind, index, 0)
    if seldom(plant.logging) and plant.lines <= len(tables.log):
        line = tables.log[plant.lines - 1]
        line.stored, line.filling = tables.tanks[index].stored, tables.tanks[index].net


@inner
def complete(tables: Tables, first: int) -> None:
    """Add the settled state to the lines of this instant."""
    plant = tables.plant[0]
    for number in range(first, min(plant.lines, len(tables.log))):
        line = tables.log[number]
        line.up, line.capacity, line.cost = plant.up, plant.capacity, plant.cost
        line.wages, line.weight = plant.wages, plant.weight
