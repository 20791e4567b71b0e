"""The departure from independent failures: the beta-factor model, with each unit's mean life kept."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from markovail.model import Block, CommonCause, Exponential, Mode, Plant, Subsystem, groups_in, leaves_of
from markovail.studies.depart.laws import scaled


def with_common_causes(plant: Plant, share: float) -> Plant:
    """The plant in which this share of failures comes from shocks that hit a whole group at once.

    A mode has shocks of its own, which hit the subsystems of its group that have a mode of that name.
    """
    mortal = _mortal_by_mode(plant)
    groups = [(mode, group) for mode, members in mortal.items() for group in _groups(plant, members)]
    groups = groups or [(mode, list(members.values())) for mode, members in mortal.items()]
    shocks = [(mode, *shock) for mode, group in groups for shock in _shocks(group, share)]
    struck: dict[str, dict[str | None, float]] = {each.name: defaultdict(float) for each in plant.subsystems}
    for mode, hits, rate in shocks:
        for name in hits:
            struck[name][mode] += rate
    taken = {cause.name for cause in plant.common_causes}
    names = (name for number in itertools.count(1) if (name := f"common_cause_{number}") not in taken)
    causes = (CommonCause(next(names), hits, Exponential(rate), mode) for mode, hits, rate in shocks)
    subsystems = (
        _with_relieved_modes(each, struck[each.name]) if each.modes else _relieved(each, struck[each.name][None])
        for each in plant.subsystems
    )
    return replace(plant, subsystems=tuple(subsystems), common_causes=(*plant.common_causes, *causes))


def beyond_common_causes(plant: Plant) -> str | None:
    """Names redundant units that `with_common_causes` leaves independent, since they fail at no constant rate."""
    backed_up = {name for block in _redundant(plant.tree) for name in leaves_of(block)}
    for each in plant.subsystems:
        ways = [_in_one_mode(each, mode) for mode in each.modes] or [each]
        if (each.name in backed_up or each.units > each.needed) and not all(map(_has_rates, ways)):
            if not each.failures:
                return f"{each.name} has a chain or a fixed probability, so no shock can fail it"
            return f"{each.name} fails at no constant rate, so it has no share to give to a common cause"
    return None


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


def _mortal_by_mode(plant: Plant) -> dict[str | None, dict[str, Subsystem]]:
    """The subsystems that can fail at a constant rate, as if each had that one mode. Those with none are under None."""
    found: dict[str | None, dict[str, Subsystem]] = defaultdict(dict)
    for each in plant.subsystems:
        modes: dict[str | None, Subsystem] = {mode.name: _in_one_mode(each, mode) for mode in each.modes}
        for name, alone in (modes or {None: each}).items():
            if _has_rates(alone) and math.isfinite(mean_life(alone)):
                found[name][each.name] = alone
    return found


def _in_one_mode(subsystem: Subsystem, mode: Mode) -> Subsystem:
    return Subsystem(subsystem.name, failure=mode.failure, units=subsystem.units, required=subsystem.needed)


def _groups(plant: Plant, mortal: Mapping[str, Subsystem]) -> list[list[Subsystem]]:
    """Subsystems that back each other up, and each other one of several units."""
    free = dict(mortal)
    groups = [[free.pop(name) for name in leaves_of(block) if name in free] for block in _redundant(plant.tree)]
    groups += [[each] for each in free.values()]
    return [group for group in groups if sum(each.units for each in group) > 1]


def _has_rates(subsystem: Subsystem) -> bool:
    """Only a constant rate can give up a share of itself. The mean life of stages needs their repairs' rates too."""
    if not subsystem.stages:
        return False
    *lower, last = subsystem.stages
    laws = [last.failure, *(law for stage in lower for law in (stage.failure, stage.repair) if law)]
    return all(isinstance(law, Exponential) for law in laws)


def _redundant(tree: Block) -> list[Block]:
    """The outermost blocks that can spare a part, from left to right."""
    groups, reached = groups_in(tree), {id(tree)}
    for group in reversed(groups):
        if id(group) in reached and group.required == len(group.parts):
            reached.update(map(id, group.parts))
    return [group for group in groups if id(group) in reached and group.required < len(group.parts)]


def _shocks(group: list[Subsystem], share: float) -> Iterator[tuple[tuple[str, ...], float]]:
    """Nested shocks, so that each member gets its share: the first hits all, the next all but the sturdiest.

    The weakest gets less if it is a single unit, since a shock that hit it alone would be no common cause.
    """
    members = sorted(group, key=mean_life, reverse=True)
    covered = 0.0
    for index, member in enumerate(members):
        rate, hit = share / mean_life(member), members[index:]
        if rate > covered * (1 + 1e-9) and sum(each.units for each in hit) > 1:
            yield tuple(each.name for each in hit), rate - covered
            covered = rate


def _with_relieved_modes(subsystem: Subsystem, shocks: Mapping[str | None, float]) -> Subsystem:
    alone = ((mode, _relieved(_in_one_mode(subsystem, mode), shocks[mode.name])) for mode in subsystem.modes)
    return replace(subsystem, modes=tuple(replace(mode, failure=each.stages[0].failure) for mode, each in alone))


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
