"""What a plant's description settles before any replication: what can happen, and how long things take."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from markovail.model import Exponential, HoldUp, Plant
from markovail.model.kinds import Kind, kinds_of, law_of
from markovail.model.structure import groups_in
from markovail.simulation.structural.chains import analyse_chain, is_lone_chain
from markovail.simulation.structural.dates import common_step, periods_of
from markovail.simulation.structural.deductions import Deductions
from markovail.simulation.structural.subsystems import analyse_subsystems
from markovail.simulation.task import READER

__all__ = ["Deductions", "analyse"]

_FINEST_GRID = 1000  # steps within the plant's memory


def analyse(plant: Plant) -> Deductions:
    READER.check(plant)
    found = analyse_chain(plant, plant.chain) if plant.chain and is_lone_chain(plant) else analyse_subsystems(plant)
    found = replace(found, kinds={kind: _constant_rate(plant, kind) for kind in kinds_of(plant)})
    if found.random or plant.tanks or any(each.load_sharing for each in plant.subsystems):
        return found
    memory = max([found.memory, *periods_of(plant)])
    if (steps := memory / common_step(_lengths_in(plant))) > _FINEST_GRID:
        return found
    # Two cycles on one grid either keep their phase for ever, or shift by a step or more with each turn.
    return replace(found, repeats=True, memory=memory * max(1.0, steps / 8))


def _constant_rate(plant: Plant, kind: Kind) -> float | None:
    """Firings for each unit of exposure."""
    if kind.change == "start_failure":
        return plant.subsystem(kind.subject).start_failure
    law = law_of(plant, kind)
    return law.rate if isinstance(law, Exponential) else None


def _lengths_in(plant: Plant) -> Iterator[float]:
    """Of a plant with no randomness."""
    yield from (law.mean for _, law in plant.laws())
    for each in plant.subsystems:
        yield from [each.maintenance.age] if each.maintenance else []
        for mode in each.failures:
            yield from [mode.inspection.every, mode.inspection.start] if mode.inspection else []
    for crew in plant.crews:
        yield from [crew.hours.every, *crew.hours.changes] if crew.hours else []
    for shutdown in plant.shutdowns:
        yield from (shutdown.every, shutdown.start, shutdown.duration)
    yield from [plant.profile.every, *plant.profile.starts] if plant.profile else []
    yield from (each.length for each in groups_in(plant.tree) if isinstance(each, HoldUp))
