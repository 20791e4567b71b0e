"""The subsystems whose first failure stops the plant. Until then they share nothing, so their laws alone say how
likely they are to last, even where that is too unlikely to be played."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from markovail import model as m
from markovail.model.structure import berths_in
from markovail.simulation.structural.dates import hides_failures, running_times
from markovail.simulation.structural.lengths import reach
from markovail.simulation.structural.units import first_lives
from markovail.simulation.task import idles_unasked

_UNLIKELY = 0.1  # a chance of lasting; any greater is played
_MOST_SHUTDOWNS = 100_000


def survival_of(plant: m.Plant, subsystems: Sequence[m.Subsystem], time: float) -> float:
    ages = running_times(plant, time)
    return math.prod(
        float(np.prod(life.survival(ages))) ** each.units for each in subsystems for life in first_lives(each)
    )


def without_fatal(plant: m.Plant, times: Sequence[float]) -> tuple[m.Plant, tuple[m.Subsystem, ...]]:
    """The plant as if they never failed, and the fatal subsystems that are unlikely to last so long.

    A common cause that hits one of them is fatal too, and is given as a subsystem of one unit.
    """
    if sum(max(times) / each.every for each in plant.shutdowns) * len(times) > _MOST_SHUTDOWNS:
        return plant, ()
    time = min(filter(None, times), default=0.0)
    tied = {name for each in plant.common_causes if plant.shutdowns or _has_atoms(each.failure) for name in each.hits}
    alone = (each for each in _fatal_in(plant) if each.name not in tied)
    fatal = {each.name: each for each in alone if survival_of(plant, [each], time) < _UNLIKELY}
    if not fatal:
        return plant, ()
    causes = tuple(cause for cause in plant.common_causes if fatal.keys().isdisjoint(cause.hits))
    shocks = (m.Subsystem(each.name, [m.Stage(each.failure)]) for each in plant.common_causes if each not in causes)
    subsystems = tuple(_lasting(each) if each.name in fatal else each for each in plant.subsystems)
    return replace(plant, subsystems=subsystems, common_causes=causes, overhaul=None), (*fatal.values(), *shocks)


def _lasting(subsystem: m.Subsystem) -> m.Subsystem:
    never = m.Exponential(0)
    if chain := subsystem.chain:
        moves = tuple(replace(move, after=never) for move in chain.transitions)
        return replace(subsystem, chain=replace(chain, transitions=moves))
    stages = tuple(replace(each, failure=never) for each in subsystem.stages)
    return replace(subsystem, stages=stages, modes=tuple(replace(each, failure=never) for each in subsystem.modes))


def longest_run(plant: m.Plant) -> float:
    """The reach of the time to the first stop, whatever else happens on the way."""
    lives = (life for each in _fatal_in(plant) for life in first_lives(each))
    return math.inf if plant.shutdowns else min(map(reach, lives), default=math.inf)


def _fatal_in(plant: m.Plant) -> Iterator[m.Subsystem]:
    """In a line, only those after the last tank. One that also waits in a standby block may wear more slowly."""
    if not (hides_failures(plant) or (plant.tanks and idles_unasked(plant))):
        parts, waiting = _in_series(plant.sections[-1], set()), berths_in(plant.tree)
        names = dict.fromkeys(part for part in parts if isinstance(part, str) and not waiting.get(part))
        yield from filter(_is_fatal, map(plant.subsystem, names))


def _in_series(block: m.Block, seen: set[int]) -> Iterator[m.Block]:
    if not isinstance(block, m.Series):
        yield block
    elif id(block) not in seen:
        seen.add(id(block))
        for part in block.parts:
            yield from _in_series(part, seen)


def _is_fatal(subsystem: m.Subsystem) -> bool:
    is_simple = bool(subsystem.failures) and not (subsystem.stages[1:] or subsystem.maintenance)
    if chain := subsystem.chain:
        first = [move for move in chain.transitions if move.source == chain.initial]
        is_simple = chain.initial in chain.up and not any(move.repair or move.target in chain.up for move in first)
    return is_simple and subsystem.units == subsystem.needed and not any(map(_has_atoms, first_lives(subsystem)))


def _has_atoms(life: m.Law) -> bool:
    """Such a life is left to the engines, which settle its ties."""
    return isinstance(life, m.Fixed | m.Empirical) or not life.cv
