"""Units that are never repaired are gone in the long run, however long they last."""

from __future__ import annotations

from dataclasses import replace

from markovail import model as m
from markovail.simulation.structural.lengths import ends
from markovail.simulation.task import can_be_forced


def hastened(plant: m.Plant) -> m.Plant:
    """A plant with the same long run, in which such units fail as soon as anything happens; or the plant itself.

    That spares a warm-up as long as their lives. It needs every life to have a hazard, so that no part of the plant
    keeps a phase from the moment of their loss.
    """
    lives = [mode.failure for each in plant.subsystems for mode in each.failures]
    if plant.overhaul or not lives or not all(map(can_be_forced, lives)):
        return plant
    quick = m.Exponential(1 / min(law.mean for _, law in plant.laws() if ends(law) and law.mean > 0))
    subsystems = tuple(
        replace(each, stages=(replace(each.stages[0], failure=quick),)) if _lingers(each, quick) else each
        for each in plant.subsystems
    )
    return plant if subsystems == tuple(plant.subsystems) else replace(plant, subsystems=subsystems)


def _lingers(subsystem: m.Subsystem, quick: m.Law) -> bool:
    if len(subsystem.stages) != 1 or subsystem.maintenance or subsystem.spare:
        return False
    return subsystem.stages[0].repair is None and subsystem.stages[0].failure.mean > 2 * quick.mean
