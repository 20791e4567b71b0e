"""The deductions of a plant of subsystems, from its structure and its laws."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise

from markovail import model as m
from markovail.simulation import task
from markovail.simulation.structural.deductions import Deductions
from markovail.simulation.structural.lengths import ends, has_memory, is_random, reach

_BUSY = 0.8  # of a crew's time

Struck = Mapping[str, set[int]]
"""For each subsystem that shocks hit, the positions of the stages or modes in which they leave its units."""


def analyse_subsystems(plant: m.Plant) -> Deductions:
    struck: dict[str, set[int]] = {}
    for cause in plant.common_causes:
        for name in cause.hits if ends(cause.failure) else ():
            struck.setdefault(name, set()).add(plant.subsystem(name).position_of(cause.mode))
    can_stop = _worst(plant.blocks, {each.name: _can_go_down(each, struck) for each in plant.subsystems}) > 0
    doomed = can_stop and _is_doomed(plant, struck)
    overhauls = [law for key, law in plant.laws() if key[0] == "overhaul"]
    one_way = any(_one_way(plant, each, struck) or _dies_starting(plant, each) for each in plant.subsystems)
    mends = all(map(ends, overhauls)) and not _running_out(plant) if plant.overhaul else not one_way
    renewal = _renewal(plant)
    ageing = (each.name for each in plant.subsystems if _ages_for_ever(each) and not plant.overhaul)
    outages, full = _outages(plant, struck), _new_capacity(plant, plant.blocks)
    lives = (life for each in plant.subsystems for life in _first_lives(each))
    changes = bool(struck) or any(map(ends, lives)) or any(each.maintenance for each in plant.subsystems)
    return Deductions(
        random=any(is_random(law) for _, law in plant.laws()) or any(0 < s.start_failure < 1 for s in plant.subsystems),
        calm_until=min(
            *(life.shortest for each in plant.subsystems for life in _first_lives(each)),
            *(each.maintenance.age for each in plant.subsystems if each.maintenance),
            *(cause.failure.shortest for cause in plant.common_causes),
            math.inf,
        ),
        can_stop=can_stop,
        may_never_stop=not can_stop,
        final_availability=0.0 if doomed else None if can_stop else 1.0,
        keeps_stopping=can_stop and not doomed and all(map(ends, overhauls)),
        stops_end=doomed or not can_stop,
        final_capacities=(full * (not changes or not (can_stop or task.is_graded(plant))), full * (not doomed)),
        ages_for_ever=next(ageing, None),
        renewal=renewal,
        keeps_renewing=renewal != task.NEVER and mends and changes,
        longest_outage=max(map(reach, overhauls)) if overhauls else _worst(plant.blocks, outages),
        longest_spell=max((each for each in (*map(reach, overhauls), *_spells(plant)) if each < math.inf), default=0.0),
        memory=_memory(plant),
        settling=None if plant.overhaul else _settling(plant, struck),
    )


def _worst(block: m.Block, outages: Mapping[str, float]) -> float:
    """How long a block stays down if all its subsystems go down together, each for the time given."""
    if isinstance(block, str):
        return outages[block]
    return sorted(_worst(part, outages) for part in block.parts)[block.required - 1]


def _new_capacity(plant: m.Plant, block: m.Block) -> float:
    """The share of demand that a block meets when all is new, which it never exceeds."""
    if isinstance(block, str):
        each = plant.subsystem(block)
        share = plant.unit_share(each) * (each.units if each.standby is None else each.needed)
    else:
        parts = [_new_capacity(plant, part) for part in block.parts]
        share = min(parts) if isinstance(block, m.Series) else sum(parts)
    return 1.0 if share >= task.NEARLY_FULL else share


def _first_lives(subsystem: m.Subsystem) -> list[m.Law]:
    """The laws of the clocks that run in a new unit."""
    return [each.failure for each in subsystem.failures[: len(subsystem.modes) or 1]]


def _can_fail(subsystem: m.Subsystem, struck: Collection[str]) -> bool:
    lives = [ends(each.failure) for each in subsystem.failures]
    return subsystem.name in struck or (any(lives) if subsystem.modes else all(lives))


def _can_go_down(subsystem: m.Subsystem, struck: Collection[str]) -> bool:
    return _can_fail(subsystem, struck) or (subsystem.maintenance is not None and subsystem.units == subsystem.needed)


def _is_doomed(plant: m.Plant, struck: Struck) -> bool:
    if plant.overhaul:
        return not any(ends(law) for key, law in plant.laws() if key[0] == "overhaul")
    dead = {
        each.name: any(position >= len(each.stages) - 1 for position in _one_way(plant, each, struck))
        for each in plant.subsystems
    }
    return _worst(plant.blocks, dead) > 0


def _waits(plant: m.Plant, mode: m.Mode) -> list[m.Law]:
    """What a failure that is known may wait for, before it asks for its crew."""
    lead_time = None if mode.spare is None else plant.spare(mode.spare).lead_time
    return [law for law in (lead_time, mode.delay) if law is not None]


def _is_mended(plant: m.Plant, mode: m.Mode) -> bool:
    """Whether a unit comes back from this failure every time. Parts that are never replaced run out."""
    return ends(mode.repair) and all(map(ends, _waits(plant, mode)))


def _one_way(plant: m.Plant, subsystem: m.Subsystem, struck: Struck) -> list[int]:
    """The positions of the stages or modes that a unit is sure to reach, sooner or later, and not to come back from."""
    found, hit = [], struck.get(subsystem.name, set())
    for position, mode in enumerate(subsystem.failures):
        renewed_first = subsystem.maintenance is not None and mode.failure.shortest > subsystem.maintenance.age
        is_hit = position in hit if subsystem.modes else bool(hit)
        if is_hit or (ends(mode.failure) and not renewed_first):
            found += [] if _is_mended(plant, mode) else [position]
        elif not subsystem.modes:
            break
    return found


def _dies_starting(plant: m.Plant, subsystem: m.Subsystem) -> bool:
    """Whether failed starts may use up its waiting units."""
    mode = subsystem.failures[subsystem.position_of(subsystem.start_failure_mode)]
    return bool(subsystem.modes and subsystem.start_failure) and not _is_mended(plant, mode)


def _running_out(plant: m.Plant) -> dict[str, int]:
    """The stock of each spare that is used and never replaced."""
    return {each.name: each.stock for each in plant.spares if task.users_of(plant, each) and not ends(each.lead_time)}


def _ages_for_ever(subsystem: m.Subsystem) -> bool:
    imperfect = subsystem.imperfect_repair
    if imperfect is None or subsystem.maintenance or not any(map(has_memory, _first_lives(subsystem))):
        return False
    return imperfect.q > 0 if imperfect.kijima == 1 else imperfect.q == 1


def _renewal(plant: m.Plant) -> int:
    """All units new is a fresh start only if nothing in the plant then has an age, or follows the calendar.

    "New" includes stores with nothing on order. The end of an overhaul does not.
    """
    if task.follows_calendar(plant):
        return task.NEVER
    lives = [life for each in plant.subsystems for life in _first_lives(each) * each.units]
    shocks_forget = not any(has_memory(cause.failure) for cause in plant.common_causes)
    lives_forget = not any(map(has_memory, lives))
    stores = any(task.users_of(plant, each) for each in plant.spares)
    alone = len(lives) == 1 and plant.subsystems[0].imperfect_repair is None and not stores
    if shocks_forget and (alone or (lives_forget and not any(each.maintenance for each in plant.subsystems))):
        return task.WHEN_NEW
    return task.WHEN_OVERHAULED if plant.overhaul and not stores else task.NEVER


def _jobs(subsystem: m.Subsystem) -> list[m.Law]:
    laws = [each.repair for each in subsystem.failures]
    laws.append(subsystem.maintenance.duration if subsystem.maintenance else None)
    return [law for law in laws if law is not None and ends(law)]


def _job_reach(plant: m.Plant, subsystem: m.Subsystem, job: m.Law | None) -> float:
    """By the calendar, with its crew's hours off."""
    hours = None if subsystem.crew is None else plant.crew(subsystem.crew).hours
    return reach(job) if hours is None else reach(job) / hours.share + hours.every * (1 - hours.share)


def _way_back(plant: m.Plant, subsystem: m.Subsystem, mode: m.Mode) -> float:
    """The reach of a failure: being found, the part, the delay and the repair."""
    hidden = mode.inspection.every if mode.inspection else 0.0
    return _job_reach(plant, subsystem, mode.repair) + hidden + sum(map(reach, _waits(plant, mode)))


def unit_outages(plant: m.Plant) -> dict[str, float]:
    """For each subsystem, how long a failed unit is out."""
    return _outages(plant, {each.name for each in plant.subsystems})


def _outages(plant: m.Plant, struck: Collection[str]) -> dict[str, float]:
    """For each subsystem, the reach of its slowest way back up, which may be a wait behind another job."""
    queue: dict[str | None, float] = {}
    for each in plant.subsystems:
        if each.crew is not None:
            jobs = (_job_reach(plant, each, job) for job in _jobs(each))
            queue[each.crew] = max(queue.get(each.crew, 0.0), *jobs, 0.0)
    outages = {}
    for each in plant.subsystems:
        failures = each.failures[-(len(each.modes) or 1) :] if _can_fail(each, struck) else ()
        maintenance = _job_reach(plant, each, each.maintenance.duration) if each.maintenance else 0.0
        longest = max(maintenance, queue.get(each.crew, 0.0), *(_way_back(plant, each, mode) for mode in failures))
        outages[each.name] = longest if _can_go_down(each, struck) else 0.0
    return outages


def _spells(plant: m.Plant) -> Iterator[float]:
    """The reach of each job and each failure. A stage with no repair lasts until the next."""
    for each in plant.subsystems:
        yield from (_job_reach(plant, each, job) for job in _jobs(each))
        yield from (_way_back(plant, each, mode) for mode in each.failures)
        yield from (reach(after.failure) for stage, after in pairwise(each.stages) if not ends(stage.repair))


def _busy_crews(plant: m.Plant) -> set[str]:
    """The crews that are offered nearly as much work as they can do, or more."""
    loads: dict[str, float] = defaultdict(float)
    for each in plant.subsystems:
        if each.crew is not None and (jobs := _jobs(each)):
            age = each.maintenance.age if each.maintenance else math.inf
            life = min(age, *(mode.failure.mean for mode in each.failures)) / (len(each.modes) or 1)
            wear = each.units ** (1 + each.load_sharing)  # a last survivor that wears fast can keep the others down
            loads[each.crew] += wear * max(job.mean for job in jobs) / life if life else math.inf
    return {
        crew.name
        for crew in plant.crews
        if loads[crew.name] > _BUSY * crew.size * (crew.hours.share if crew.hours else 1)
    }


def _memory(plant: m.Plant) -> float:
    busy, stocks = _busy_crews(plant), _running_out(plant)
    spans = [reach(law) for key, law in plant.laws() if key[0] == "overhaul"]
    spans += [reach(cause.failure) for cause in plant.common_causes if has_memory(cause.failure)]
    spans += [crew.hours.every for crew in plant.crews if crew.hours]
    for each in plant.subsystems:
        spans += (_job_reach(plant, each, job) for job in _jobs(each))
        age = each.maintenance.age if each.maintenance else math.inf
        spans.append(age)
        turns = each.units / (each.needed if each.standby is not None else each.units)
        if _dies_starting(plant, each):
            spans.append(min(age, *map(reach, _first_lives(each))) * each.units / each.start_failure)
        for mode in each.failures:
            # An exponential life that is repaired has no age, so the unit forgets as fast as it is repaired.
            # A busy crew may hardly ever get to it, though.
            if has_memory(mode.failure) or not _is_mended(plant, mode) or each.crew in busy:
                spans.append(min(age, reach(mode.failure)) * turns)
            spans += map(reach, _waits(plant, mode))
            spans += [mode.inspection.every, mode.inspection.start] if mode.inspection else []
            if mode.spare in stocks:
                causes = (reach(cause.failure) for cause in plant.common_causes if each.name in cause.hits)
                spans.append(stocks[mode.spare] * min(reach(mode.failure), *causes, math.inf))
    return max((span for span in spans if 0 < span < math.inf), default=1.0)


def _settling(plant: m.Plant, struck: Struck) -> m.Plant | None:
    fatal = {each.name: found for each in plant.subsystems if (found := _one_way(plant, each, struck))}
    if not fatal:
        return None
    causes = []
    for cause in plant.common_causes:
        hit = [plant.subsystem(name) for name in cause.hits if name in fatal]
        if names := [each.name for each in hit if each.stages or each.position_of(cause.mode) in fatal[each.name]]:
            causes.append(m.CommonCause(cause.name, tuple(names), cause.failure))
    mortal = tuple(_mortal(plant.subsystem(name), positions) for name, positions in fatal.items())
    return m.Plant(mortal, structure=m.Parallel(tuple(fatal)), common_causes=tuple(causes))


def _mortal(subsystem: m.Subsystem, fatal: list[int]) -> m.Subsystem:
    """One that goes down as its last unit comes to the end of these stages or modes."""
    last = [m.Stage(stage.failure) for stage in subsystem.stages[fatal[-1] : fatal[-1] + 1]]
    return m.Subsystem(
        subsystem.name,
        (*subsystem.stages[: fatal[-1]], *last),
        modes=[m.Mode(mode.name, mode.failure) for position, mode in enumerate(subsystem.modes) if position in fatal],
        units=subsystem.units,
        required=1,
        standby=subsystem.standby,
        maintenance=subsystem.maintenance,
    )
