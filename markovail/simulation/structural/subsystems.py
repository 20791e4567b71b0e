"""The deductions of a plant of subsystems, from its structure and its laws."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from markovail import model as m
from markovail.model.structure import Group, groups_in
from markovail.simulation import task
from markovail.simulation.structural import dates
from markovail.simulation.structural.deductions import Deductions
from markovail.simulation.structural.durations import bridges_of, hides_stops, memory_of, outages_of, spells_of
from markovail.simulation.structural.fatal import longest_run
from markovail.simulation.structural.lengths import ends, has_memory, is_random, reach
from markovail.simulation.structural.outputs import (
    DOWN,
    folded,
    is_cut,
    line_of,
    most_capacity,
    new_shares,
    share_of,
    worst,
)
from markovail.simulation.structural.units import (
    ages_for_ever,
    can_go_down,
    dies_starting,
    first_lives,
    is_mended,
    left_alone,
    running_out,
    started_in,
    starts_down,
    sure_of,
)

Struck = Mapping[str, set[int]]
"""For each subsystem that shocks hit, the positions of the stages or modes in which they leave its units."""

_CLEARLY = 1 - 1e-9  # a tie of capacity with demand is left to the engines


def analyse_subsystems(plant: m.Plant) -> Deductions:
    struck: dict[str, set[int]] = {}
    for cause in plant.common_causes:
        for name in cause.hits if ends(cause.failure) else ():
            struck.setdefault(name, set()).add(plant.subsystem(name).position_of(cause.mode))
    exposed, renewed = {*struck, *started_in(plant)}, dates.renewals(plant)
    unrenewed = [each for each in plant.subsystems if each.name not in renewed]
    lives = (life for each in plant.subsystems for life in first_lives(each))
    changes = bool(struck) or any(map(ends, lives)) or any(each.maintenance for each in plant.subsystems)
    stops = _Stops(plant, {each.name for each in plant.subsystems if can_go_down(each, exposed)}, changes)
    overhauls = [law for key, law in plant.laws() if key[0] == "overhaul"]
    dead = {each.name for each in unrenewed if not plant.overhaul and _dies(plant, each, struck)}
    may_die = {each.name for each in unrenewed if not plant.overhaul and _may_die(each)}
    never_back = bool(plant.overhaul) and stops.is_sure and not any(map(ends, overhauls))
    doomed = never_back or stops.is_down_for_good(dead)
    wanders = any(not (facts and facts.keeps_renewing) for each in unrenewed if each.chain for facts in [sure_of(each)])
    one_way = wanders or any(_one_way(plant, each, struck) or dies_starting(plant, each) for each in unrenewed)
    mends = all(map(ends, overhauls)) and not (wanders or running_out(plant)) if plant.overhaul else not one_way
    renewal = _renewal(plant)
    ageing = next((each.name for each in unrenewed if ages_for_ever(each)), None)
    overhauled = bool(plant.overhaul) and stops.of_structure
    spell = max((each for each in (*map(reach, overhauls), *spells_of(plant)) if each < math.inf), default=0.0)
    outages, memory = outages_of(plant, exposed), memory_of(plant)
    outage = max(map(reach, overhauls)) if overhauls else worst(line_of(plant), outages)
    most = 0.0 if never_back else stops.most_without(dead)
    is_steady = not (stops.can_stop or task.is_graded(plant)) or not (changes or _has_later_rules(plant))
    return Deductions(
        starts_up=stops.starts_up,
        ever_up=stops.ever_up,
        random=any(is_random(law) for _, law in plant.laws())
        or any(0 < chance < 1 for each in plant.subsystems for chance in (each.start_failure, each.probability or 0)),
        calm_until=_calm_until(plant),
        can_stop=stops.can_stop,
        can_fail=stops.can_fail,
        first_stop=_first_stop(plant, stops.by_capacity),
        may_never_stop=stops.may_never_fail,
        final_availability=0.0 if doomed else None if stops.can_stop else 1.0,
        keeps_stopping=stops.recur and not stops.is_down_for_good(dead | may_die) and all(map(ends, overhauls)),
        stops_end=doomed or not stops.can_fail,
        final_capacities=(most * is_steady, most),
        ages_for_ever=None if overhauled else ageing,
        renewal=renewal,
        keeps_renewing=renewal != task.NEVER and mends and changes,
        longest_outage=max(outage, spell, *outages.values()) if stops.by_capacity else outage,
        longest_spell=spell,
        hides_stops=hides_stops(plant),
        memory=memory,
        aftermath=max(spell, memory if one_way or plant.tanks or running_out(plant) else 0.0),
        longest_run=longest_run(plant),
        # Where only an overhaul undoes the ageing, that goes on until the first stop.
        settling=(plant if overhauled and ageing else None) if plant.overhaul else _settling(plant, unrenewed, struck),
    )


class _Stops:
    """In what ways a plant can be down, if these subsystems can fall, and if its units ever change."""

    def __init__(self, plant: m.Plant, falling: set[str], changes: bool) -> None:
        self.plant, line = plant, line_of(plant)
        self.absent = {each.name for each in plant.subsystems if each.probability == 1}
        chancy = {each.name for each in plant.subsystems if each.probability}
        shut = {name for each in plant.shutdowns for name in plant.stopped_by(each)}
        self.demands = plant.profile.shares if plant.profile else (1.0,)
        self.by_capacity = bool(plant.up_when == "demand_met" or plant.tanks) and task.is_graded(plant)
        self.of_structure = is_cut(line, falling | chancy | shut)
        self.can_stop = self.by_capacity or self.of_structure
        self.is_sure = self.of_structure and not _has_later_rules(plant)
        self.best = {each.name: share_of(plant, each) for each in plant.subsystems}
        self.ever_up = self._is_enough(self._most(self.best, (), bridged=True), min(self.demands))
        self.starts_up = self._is_enough(self._most(new_shares(plant), (), bridged=True), self.demands[0])

        # A shutdown of everything finds the plant as it leaves it, unless it has drained a tank or spent a hold-up.
        bridged = bool(bridges_of(plant))
        is_total = not bridged and all(len(plant.stopped_by(each)) == len(self.best) for each in plant.shutdowns)
        unplanned = falling if is_total else falling | shut
        moves = changes or bridged or not is_total or (plant.up_when == "demand_met" and len(set(self.demands)) > 1)
        self.can_fail = self.ever_up and moves and (self.by_capacity or is_cut(line, unplanned | chancy))
        self.may_never_fail = not self.by_capacity and not is_cut(line, unplanned | self.absent)
        at_best = self.by_capacity or is_cut(line, falling | shut | self.absent)
        self.recur = at_best and (moves or bool(shut))

    def is_down_for_good(self, dead: Collection[str]) -> bool:
        """Once these subsystems are. A tank only puts that off, unless the plant can be up with nothing asked of it."""
        if self.plant.tanks and min(self.demands) > 0 and is_cut(line_of(self.plant), {*dead, *self.absent}):
            return True
        return not self._is_enough(self._most(self.best, dead, bridged=False), min(self.demands))

    def most_without(self, dead: Collection[str]) -> float:
        """The greatest share of the peak that it can go on giving once these subsystems are down for good."""
        if self.plant.tanks:
            return float(not is_cut(line_of(self.plant), {*dead, *self.absent}))
        return max(0.0, self._most(self.best, dead, bridged=False))

    def _most(self, shares: Mapping[str, float], dead: Collection[str], bridged: bool) -> float:
        return most_capacity(self.plant.sections[-1], {**shares, **dict.fromkeys([*dead, *self.absent], DOWN)}, bridged)

    def _is_enough(self, capacity: float, demand: float) -> bool:
        return capacity != DOWN and (self.plant.up_when == "structure" or capacity >= _CLEARLY * demand)


def _has_later_rules(plant: m.Plant) -> bool:
    """Whether anything but the failures and repairs of plain units has a say in the structure's being up."""
    if plant.shutdowns or plant.tanks or not all(each.failures for each in plant.subsystems):
        return True
    return any(isinstance(each, m.Standby | m.HoldUp) for each in groups_in(plant.tree))


def _calm_until(plant: m.Plant) -> float:
    if any(0 < (each.probability or 0) < 1 for each in plant.subsystems):
        return -math.inf
    lengths = [life.shortest for each in plant.subsystems for life in first_lives(each)]
    lengths += [each.maintenance.age for each in plant.subsystems if each.maintenance]
    lengths += [cause.failure.shortest for cause in plant.common_causes]
    if started_in(plant):  # whatever takes a duty down calls for a start, which may fail
        lengths += [each.start or -math.inf for each in plant.shutdowns]
        lengths += [-math.inf for each in plant.subsystems if starts_down(each)]
    return min(lengths, default=math.inf)


def _first_stop(plant: m.Plant, by_capacity: bool) -> tuple[float, float]:
    """The soonest that the plant can be down, and the latest that it can first fail."""
    shut = {name: s.start for s in sorted(plant.shutdowns, key=lambda s: -s.start) for name in plant.stopped_by(s)}

    def of_subsystem(name: str) -> tuple[float, float]:
        each, shocks = plant.subsystem(name), [cause.failure for cause in plant.common_causes if name in cause.hits]
        age, has_spare = each.maintenance.age if each.maintenance else math.inf, each.units > each.needed
        life = min([age, *(life.shortest for life in first_lives(each))])
        if each.standby == 0 and each.needed == 1 and not (each.start_failure or each.maintenance):
            life *= each.units  # they run one after the other
        is_one_step = each.failures and not (has_spare or each.stages[1:])
        end = min(age, *(life.longest for life in first_lives(each))) if is_one_step else math.inf
        soonest = min([0.0 if starts_down(each) else life, shut.get(name, math.inf), *(s.shortest for s in shocks)])
        return soonest, min([end, *(law.longest for law in shocks)])

    def of_group(group: Group, parts: list[tuple[float, float]]) -> tuple[float, float]:
        soonest, latest = zip(*parts, strict=True)
        if isinstance(group, m.Standby | m.HoldUp):
            lasts = group.length if isinstance(group, m.HoldUp) and not plant.shutdowns else 0.0
            return soonest[0] + lasts, math.inf
        spare = len(parts) - group.required
        return sorted(soonest)[spare], math.inf if spare else min(latest)

    soonest, latest = folded(line_of(plant), of_subsystem, of_group)
    if plant.shutdowns or plant.tanks:
        latest = math.inf
    elif by_capacity and plant.profile:  # a step that even the best capacity cannot meet
        best = most_capacity(plant.tree, {each.name: share_of(plant, each) for each in plant.subsystems}, bridged=True)
        steps = zip(plant.profile.starts, plant.profile.shares, strict=True)
        latest = min([latest, *(start for start, share in steps if best < _CLEARLY * share)])
    return 0.0 if by_capacity else soonest, latest


def _dies(plant: m.Plant, subsystem: m.Subsystem, struck: Struck) -> bool:
    """Whether it is sure to be down for good once it has run for long enough."""
    if subsystem.chain:
        return bool((facts := sure_of(subsystem)) and facts.final_availability == 0)
    return any(position >= len(subsystem.stages) - 1 for position in _one_way(plant, subsystem, struck))


def _may_die(subsystem: m.Subsystem) -> bool:
    facts = sure_of(subsystem)
    return bool(subsystem.probability or (facts and facts.final_capacities[0] == 0 and not facts.keeps_stopping))


def _one_way(plant: m.Plant, subsystem: m.Subsystem, struck: Struck) -> list[int]:
    """The positions of the stages or modes that a unit is sure to reach, sooner or later, and not to come back from."""
    found, hit = [], struck.get(subsystem.name, set())
    for position, mode in enumerate(subsystem.failures):
        renewed_first = subsystem.maintenance is not None and mode.failure.shortest > subsystem.maintenance.age
        is_hit = position in hit if subsystem.modes else bool(hit)
        if is_hit or (ends(mode.failure) and not renewed_first):
            found += [] if is_mended(plant, mode) else [position]
        elif not subsystem.modes:
            break
    return found


def _renewal(plant: m.Plant) -> int:
    """All units new is a fresh start only if nothing in the plant then has an age, or follows the calendar.

    "New" includes stores with nothing on order. The end of an overhaul does not.
    """
    if task.follows_calendar(plant) or plant.tanks or any(map(starts_down, plant.subsystems)):
        return task.NEVER
    lives = [life for each in plant.subsystems for life in first_lives(each) * each.units]
    shocks_forget = not any(has_memory(cause.failure) for cause in plant.common_causes)
    lives_forget = not any(map(has_memory, lives))
    stores = any(task.users_of(plant, each) for each in plant.spares)
    (first, *others) = plant.subsystems
    is_one_clock = not others and first.units == 1 and len(first.modes) <= 1
    alone = is_one_clock and first.imperfect_repair is None and not stores
    if shocks_forget and (alone or (lives_forget and not any(each.maintenance for each in plant.subsystems))):
        return task.WHEN_NEW
    return task.WHEN_OVERHAULED if plant.overhaul and not stores else task.NEVER


def _settling(plant: m.Plant, unrenewed: Collection[m.Subsystem], struck: Struck) -> m.Plant | None:
    fatal = {each.name: found for each in unrenewed if (found := _one_way(plant, each, struck))}
    mortal = [_mortal(plant.subsystem(name), positions) for name, positions in fatal.items()]
    for each in unrenewed:
        if each.chain and (passing := left_alone(each.chain).settling):
            mortal.append(replace(each, chain=passing.chain, crew=None, required=None if each.is_bare else 1))
    if not mortal:
        return None
    causes = []
    for cause in plant.common_causes:
        hit = [plant.subsystem(name) for name in cause.hits if name in fatal]
        if names := [each.name for each in hit if each.stages or each.position_of(cause.mode) in fatal[each.name]]:
            causes.append(m.CommonCause(cause.name, tuple(names), cause.failure))
    return m.Plant(mortal, structure=m.Parallel(tuple(each.name for each in mortal)), common_causes=tuple(causes))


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
