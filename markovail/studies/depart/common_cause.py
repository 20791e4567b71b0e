"""The departure from independent failures: the beta-factor model, with each unit's mean life kept."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

from markovail.model import Block, CommonCause, Exponential, Plant, Subsystem, names_in
from markovail.studies.depart.laws import scaled


def with_common_causes(plant: Plant, share: float) -> Plant:
    """The plant in which this share of failures comes from shocks that hit a whole group at once."""
    shocks = [shock for group in _groups(plant) for shock in _shocks(group, share)]
    struck = dict.fromkeys((each.name for each in plant.subsystems), 0.0)
    for hits, rate in shocks:
        for name in hits:
            struck[name] += rate
    taken = {cause.name for cause in plant.common_causes}
    names = (name for number in itertools.count(1) if (name := f"common_cause_{number}") not in taken)
    return replace(
        plant,
        subsystems=tuple(_relieved(each, struck[each.name]) for each in plant.subsystems),
        common_causes=(*plant.common_causes, *(CommonCause(next(names), hits, Exponential(r)) for hits, r in shocks)),
    )


def mean_life(subsystem: Subsystem, speed: float = 1.0, shock: float = 0.0) -> float:
    """A running unit's mean time from new to failed, with its own failures at `speed` and shocks at rate `shock`.

    Going up the levels, `time` is the mean time until the next level or a shock, and `struck` the chance that it is
    the shock. Nothing is subtracted, so rare failures keep their digits.
    """
    life, reached, time, struck, back = 0.0, 1.0, 0.0, 0.0, 0.0
    for stage in subsystem.stages:
        onward, lost = speed / stage.failure.mean, shock + back * struck
        if onward + lost == 0:
            return math.inf
        time, struck = (1 + back * time) / (onward + lost), lost / (onward + lost)
        life += reached * time
        reached *= onward / (onward + lost)
        back = 1 / stage.repair.mean if stage.repair else 0.0
    return life


def _groups(plant: Plant) -> list[list[Subsystem]]:
    """Subsystems that back each other up, and each other one of several units. Failing those, the whole plant."""
    mortal = {each.name: each for each in plant.subsystems if _has_rates(each) and math.isfinite(mean_life(each))}
    free = dict(mortal)
    groups = [[free.pop(name) for name in names_in(block) if name in free] for block in _redundant(plant.blocks)]
    groups += [[each] for each in free.values()]
    return [group for group in groups if sum(each.units for each in group) > 1] or [list(mortal.values())]


def _has_rates(subsystem: Subsystem) -> bool:
    """Only a constant rate can give up a share of itself. The mean life of stages needs their repairs' rates too."""
    *lower, last = subsystem.stages
    laws = [last.failure, *(law for stage in lower for law in (stage.failure, stage.repair) if law)]
    return all(isinstance(law, Exponential) for law in laws)


def _redundant(block: Block) -> Iterator[Block]:
    """The outermost blocks that can spare a part."""
    if isinstance(block, str):
        return
    if block.required < len(block.parts):
        yield block
    else:
        for part in block.parts:
            yield from _redundant(part)


def _shocks(group: list[Subsystem], share: float) -> Iterator[tuple[tuple[str, ...], float]]:
    """Nested shocks, so that each member gets its share: the first hits all, the next all but the sturdiest."""
    members = sorted(group, key=mean_life, reverse=True)
    covered = 0.0
    for index, member in enumerate(members):
        rate, hit = share / mean_life(member), members[index:]
        if rate > covered * (1 + 1e-9) and sum(each.units for each in hit) > 1:
            yield tuple(each.name for each in hit), rate - covered
            covered = rate


def _relieved(subsystem: Subsystem, shock: float) -> Subsystem:
    """The subsystem with its own failures slowed by as much as makes up for the shocks."""
    if shock == 0:
        return subsystem
    life = mean_life(subsystem)
    if len(subsystem.stages) == 1:
        speed = 1 - shock * life
    else:
        from scipy.optimize import brentq

        speed = brentq(lambda speed: mean_life(subsystem, speed, shock) / life - 1, 0, 1 + 1e-9, xtol=1e-15)
    stages = []
    for stage in subsystem.stages:
        assert isinstance(stage.failure, Exponential)
        stages.append(replace(stage, failure=Exponential(scaled(stage.failure.rate, speed))))
    return replace(subsystem, stages=tuple(stages))
