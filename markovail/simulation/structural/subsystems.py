"""The deductions of a plant of subsystems, from its structure and its laws."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from markovail import model as m
from markovail.simulation import task
from markovail.simulation.structural.deductions import Deductions
from markovail.simulation.structural.lengths import ends, has_memory, is_random, reach

_BUSY = 0.8  # of a crew's time


def analyse_subsystems(plant: m.Plant) -> Deductions:
    struck = {name for cause in plant.common_causes if ends(cause.failure) for name in cause.hits}
    can_stop = _worst(plant.blocks, {each.name: _can_go_down(each, struck) for each in plant.subsystems}) > 0
    doomed = can_stop and _is_doomed(plant, struck)
    overhauls = [law for key, law in plant.laws() if key[0] == "overhaul"]
    mends = (
        all(map(ends, overhauls)) if plant.overhaul else not any(_one_way(each, struck) for each in plant.subsystems)
    )
    renewal = _renewal(plant)
    ageing = (each.name for each in plant.subsystems if _ages_for_ever(each) and not plant.overhaul)
    outages = _outages(plant, struck)
    return Deductions(
        random=any(is_random(law) for _, law in plant.laws()) or any(0 < s.start_failure < 1 for s in plant.subsystems),
        calm_until=min(
            *(each.stages[0].failure.shortest for each in plant.subsystems),
            *(each.maintenance.age for each in plant.subsystems if each.maintenance),
            *(cause.failure.shortest for cause in plant.common_causes),
            math.inf,
        ),
        can_stop=can_stop,
        may_never_stop=not can_stop,
        final_availability=0.0 if doomed else None if can_stop else 1.0,
        keeps_stopping=can_stop and not doomed and all(map(ends, overhauls)),
        ages_for_ever=next(ageing, None),
        renewal=renewal,
        keeps_renewing=renewal != task.NEVER and mends,
        longest_outage=max(map(reach, overhauls)) if overhauls else _worst(plant.blocks, outages),
        memory=_memory(plant),
        settling=None if plant.overhaul else _settling(plant, struck),
    )


def _worst(block: m.Block, outages: Mapping[str, float]) -> float:
    """How long a block stays down if all its subsystems go down together, each for the time given."""
    if isinstance(block, str):
        return outages[block]
    return sorted(_worst(part, outages) for part in block.parts)[block.required - 1]


def _can_fail(subsystem: m.Subsystem, struck: set[str]) -> bool:
    return subsystem.name in struck or all(ends(stage.failure) for stage in subsystem.stages)


def _can_go_down(subsystem: m.Subsystem, struck: set[str]) -> bool:
    return _can_fail(subsystem, struck) or (subsystem.maintenance is not None and subsystem.units == subsystem.needed)


def _is_doomed(plant: m.Plant, struck: set[str]) -> bool:
    if plant.overhaul:
        return not any(ends(law) for key, law in plant.laws() if key[0] == "overhaul")
    dead = {each.name: _one_way(each, struck) == len(each.stages) for each in plant.subsystems}
    return _worst(plant.blocks, dead) > 0


def _one_way(subsystem: m.Subsystem, struck: set[str]) -> int:
    """The deepest level that a unit is sure to reach and cannot come back from, or 0."""
    deepest = 0
    for level, stage in enumerate(subsystem.stages, 1):
        renewed_first = subsystem.maintenance is not None and stage.failure.shortest > subsystem.maintenance.age
        if subsystem.name not in struck and (renewed_first or not ends(stage.failure)):
            break
        if not ends(stage.repair):
            deepest = level
    return deepest


def _ages_for_ever(subsystem: m.Subsystem) -> bool:
    imperfect, life = subsystem.imperfect_repair, subsystem.stages[0].failure
    if imperfect is None or subsystem.maintenance or not has_memory(life):
        return False
    return imperfect.q > 0 if imperfect.kijima == 1 else imperfect.q == 1


def _renewal(plant: m.Plant) -> int:
    """All units new is a fresh start only if nothing in the plant then has an age, or follows the calendar."""
    if any(each.inspection for each in plant.subsystems):
        return task.NEVER
    lives = [stage.failure for each in plant.subsystems for stage in each.stages[:1]]
    shocks_forget = not any(has_memory(cause.failure) for cause in plant.common_causes)
    lives_forget = not any(map(has_memory, lives))
    alone = sum(each.units for each in plant.subsystems) == 1 and plant.subsystems[0].imperfect_repair is None
    if shocks_forget and (alone or (lives_forget and not any(each.maintenance for each in plant.subsystems))):
        return task.WHEN_NEW
    return task.WHEN_OVERHAULED if plant.overhaul else task.NEVER


def _jobs(subsystem: m.Subsystem) -> list[m.Law]:
    laws = [stage.repair for stage in subsystem.stages]
    laws.append(subsystem.maintenance.duration if subsystem.maintenance else None)
    return [law for law in laws if law is not None and ends(law)]


def unit_outages(plant: m.Plant) -> dict[str, float]:
    """For each subsystem, how long a failed unit is out."""
    return _outages(plant, {each.name for each in plant.subsystems})


def _outages(plant: m.Plant, struck: set[str]) -> dict[str, float]:
    """For each subsystem, the reach of its way back up: being found, waiting behind another job, and the repair."""
    queue: dict[str | None, float] = {}
    for each in plant.subsystems:
        if each.crew is not None:
            queue[each.crew] = max(queue.get(each.crew, 0.0), *map(reach, _jobs(each)), 0.0)
    outages = {}
    for each in plant.subsystems:
        repair = reach(each.stages[-1].repair) if _can_fail(each, struck) else 0.0
        hidden = each.inspection.every if each.inspection else 0.0
        maintenance = reach(each.maintenance.duration) if each.maintenance else 0.0
        longest = max(repair + hidden, maintenance, queue.get(each.crew, 0.0))
        outages[each.name] = longest if _can_go_down(each, struck) else 0.0
    return outages


def _busy_crews(plant: m.Plant) -> set[str]:
    """The crews that are offered nearly as much work as they can do, or more."""
    loads: dict[str, float] = defaultdict(float)
    for each in plant.subsystems:
        if each.crew is not None and (jobs := _jobs(each)):
            age = each.maintenance.age if each.maintenance else math.inf
            life = min(age, *(stage.failure.mean for stage in each.stages))
            loads[each.crew] += each.units * max(job.mean for job in jobs) / life if life else math.inf
    return {crew.name for crew in plant.crews if loads[crew.name] > _BUSY * crew.size}


def _memory(plant: m.Plant) -> float:
    busy = _busy_crews(plant)
    spans = [reach(law) for key, law in plant.laws() if key[0] == "overhaul"]
    spans += [reach(cause.failure) for cause in plant.common_causes if has_memory(cause.failure)]
    for each in plant.subsystems:
        spans += map(reach, _jobs(each))
        age = each.maintenance.age if each.maintenance else math.inf
        # An exponential life that is repaired has no age, so the unit forgets as fast as it is repaired.
        # A busy crew may hardly ever get to it, though.
        spans += [
            min(age, reach(stage.failure)) * each.units / (each.needed if each.standby is not None else each.units)
            for stage in each.stages
            if has_memory(stage.failure) or not ends(stage.repair) or each.crew in busy
        ]
        spans.append(age)
        if each.inspection:
            spans += [each.inspection.every, each.inspection.start]
    return max((span for span in spans if 0 < span < math.inf), default=1.0)


def _settling(plant: m.Plant, struck: set[str]) -> m.Plant | None:
    mortal = [
        m.Subsystem(each.name, each.stages[:level], units=each.units, required=1, standby=each.standby,
                    maintenance=each.maintenance)
        for each in plant.subsystems
        if (level := _one_way(each, struck))
    ]  # fmt: skip
    if not mortal:
        return None
    names = tuple(each.name for each in mortal)
    hits = [(cause, tuple(name for name in cause.hits if name in names)) for cause in plant.common_causes]
    causes = tuple(replace(cause, hits=hit) for cause, hit in hits if hit)
    return m.Plant(tuple(mortal), structure=m.Parallel(names), common_causes=causes)
