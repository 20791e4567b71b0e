"""The subsystems whose first failure stops the plant. Until then they share nothing, so their laws alone say how
likely they are to last, even where that is too unlikely to be played."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from markovail import model as m
from markovail.model.structure import leaves_of
from markovail.simulation.structural.dates import hides_failures, running_times
from markovail.simulation.structural.units import first_lives

_UNLIKELY = 0.1  # a chance of lasting; any greater is played
_MOST_SHUTDOWNS = 100_000


def survival_of(plant: m.Plant, subsystems: Sequence[m.Subsystem], time: float) -> float:
    ages = running_times(plant, time)
    return math.prod(
        float(np.prod(life.survival(ages))) ** each.units for each in subsystems for life in first_lives(each)
    )


def without_fatal(plant: m.Plant, times: Sequence[float]) -> tuple[m.Plant | None, tuple[m.Subsystem, ...]]:
    """The rest of the plant, if there is any, and the fatal subsystems that are unlikely to last so long."""
    too_many = sum(max(times) / each.every for each in plant.shutdowns) * len(times) > _MOST_SHUTDOWNS
    if too_many or hides_failures(plant) or plant.tanks or plant.up_when != "structure":
        return plant, ()
    time = min(filter(None, times), default=0.0)
    parts = list(dict.fromkeys(_in_series(plant.tree, set())))
    shared = {name for part in parts if not isinstance(part, str) for name in leaves_of(part)}
    shared.update(*(cause.hits for cause in plant.common_causes))
    alone = (plant.subsystem(part) for part in parts if isinstance(part, str) and part not in shared)
    fatal = {each.name: each for each in alone if _is_fatal(each) and survival_of(plant, [each], time) < _UNLIKELY}
    if not fatal or not (rest := tuple(part for part in parts if part not in fatal)):
        return None if fatal else plant, tuple(fatal.values())
    others = [each for each in plant.subsystems if each.name not in fatal]
    priorities = dict(zip((each.name for each in plant.subsystems), plant.priorities, strict=True))
    others = [replace(each, priority=priorities[each.name]) if each.crew else each for each in others]
    shutdowns = tuple(replace(each, stops=()) for each in plant.shutdowns)
    left = replace(plant, subsystems=tuple(others), structure=m.Series(rest), overhaul=None, shutdowns=shutdowns)
    return left, tuple(fatal.values())


def _in_series(block: m.Block, seen: set[int]) -> Iterator[m.Block]:
    if not isinstance(block, m.Series):
        yield block
    elif id(block) not in seen:
        seen.add(id(block))
        for part in block.parts:
            yield from _in_series(part, seen)


def _is_fatal(subsystem: m.Subsystem) -> bool:
    """A life with atoms is left to the engines, which settle its ties."""
    is_simple = subsystem.failures and not (subsystem.stages[1:] or subsystem.maintenance)
    atoms = any(isinstance(life, m.Fixed | m.Empirical) or not life.cv for life in first_lives(subsystem))
    return bool(is_simple) and subsystem.units == subsystem.needed and not atoms
