"""How long a plant of subsystems stays down, and how long it remembers. Each length errs on the long side."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from markovail import model as m
from markovail.model.structure import Group, berths_in, groups_in, leaves_of
from markovail.simulation.structural import dates
from markovail.simulation.structural.lengths import ends, has_memory, reach
from markovail.simulation.structural.outputs import folded, is_cut, line_of, new_shares, uncapped, worst
from markovail.simulation.structural.units import (
    can_fail,
    can_go_down,
    dies_starting,
    first_lives,
    is_mended,
    left_alone,
    running_out,
    waits,
)

_BUSY = 0.8  # of a crew's time
_FOR_EVER = 1e100
_SELDOM = 0.01  # of the repairs


def _jobs(subsystem: m.Subsystem) -> list[m.Law]:
    laws = [each.repair for each in subsystem.failures]
    laws += [move.after for move in (subsystem.chain.transitions if subsystem.chain else ()) if move.repair]
    laws.append(subsystem.maintenance.duration if subsystem.maintenance else None)
    return [law for law in laws if law is not None and ends(law)]


def _job_reach(plant: m.Plant, subsystem: m.Subsystem, job: m.Law | None) -> float:
    """By the calendar, with its crew's hours off."""
    hours = None if subsystem.crew is None else plant.crew(subsystem.crew).hours
    return reach(job) if hours is None else reach(job) / hours.share + hours.every * (1 - hours.share)


def _way_back(plant: m.Plant, subsystem: m.Subsystem, mode: m.Mode) -> float:
    """The reach of a failure: being found, the part, the delay and the repair."""
    hidden = mode.inspection.every if mode.inspection else 0.0
    return _job_reach(plant, subsystem, mode.repair) + hidden + sum(map(reach, waits(plant, mode)))


def outages_of(plant: m.Plant, struck: Collection[str]) -> dict[str, float]:
    """For each subsystem, the reach of its slowest way back up, which may be a wait behind another job."""
    queue: dict[str | None, float] = {}
    for each in plant.subsystems:
        if each.crew is not None:
            jobs = (_job_reach(plant, each, job) for job in _jobs(each))
            queue[each.crew] = max(queue.get(each.crew, 0.0), *jobs, 0.0)
    outages, renewals = {}, dates.renewals(plant)
    for each in plant.subsystems:
        failures = each.failures[-(len(each.modes) or 1) :] if can_fail(each, struck) else ()
        maintenance = _job_reach(plant, each, each.maintenance.duration) if each.maintenance else 0.0
        longest = max(maintenance, queue.get(each.crew, 0.0), *(_way_back(plant, each, mode) for mode in failures))
        longest = max(longest, _overload(plant, each), left_alone(each.chain).longest_outage if each.chain else 0.0)
        outages[each.name] = min(longest, renewals.get(each.name, math.inf)) if can_go_down(each, struck) else 0.0
    # A unit that starts down, or is shut down, leaves the plant to hang on the others.
    idle = [each.name for each in plant.subsystems if each.probability]
    idle += [name for each in plant.shutdowns for name in plant.stopped_by(each) if not outages[name]]
    return outages | dict.fromkeys(idle, max(outages.values()))


def spells_of(plant: m.Plant) -> Iterator[float]:
    """The reach of each job and each failure."""
    for each in plant.subsystems:
        yield from (_job_reach(plant, each, job) for job in _jobs(each))
        yield from (_way_back(plant, each, mode) for mode in each.failures)
        yield left_alone(each.chain).longest_spell if each.chain else _overload(plant, each)
        yield from _in_stages(plant, each)


def _in_stages(plant: m.Plant, subsystem: m.Subsystem) -> Iterator[float]:
    """How long a unit stays at or beyond each early stage. Each further failure sets that stage's repair back, and
    a stage with no repair lasts until the next."""
    beyond = _way_back(plant, subsystem, subsystem.failures[-1]) if subsystem.stages else 0.0
    for stage, after in reversed(list(pairwise(subsystem.failures if subsystem.stages else ()))):
        own, life = _way_back(plant, subsystem, stage), after.failure
        if not (stage.repair and ends(stage.repair)):
            beyond = math.inf
            yield reach(life)
        elif ends(life) and life.mean:
            setbacks = max(own / life.mean, 1 / max(float(life.survival(stage.repair.shortest)), 1 / _FOR_EVER) - 1)
            yield (beyond := max(own, setbacks * (life.mean + beyond)))
        else:
            beyond = own


def _queueing(plant: m.Plant) -> dict[str, float]:
    """For each subsystem on a busy crew, how long its wait takes to settle. One that others may starve has no limit."""
    found = {}
    for crew in plant.crews:
        served = [(at, each) for at, each in enumerate(plant.subsystems) if each.crew == crew.name and _jobs(each)]
        ranks = [0 if crew.order == "fifo" else at if each.priority is None else each.priority for at, each in served]
        loads = [_load(each) / crew.size / (crew.hours.share if crew.hours else 1) for _, each in served]
        if sum(loads) > _BUSY:  # the queue's length then wanders, by one job at a time
            job = max(_job_reach(plant, each, job) for _, each in served for job in _jobs(each))
            wander = job * sum(each.units for _, each in served) ** 2
            for (_, each), rank in zip(served, ranks, strict=True):
                ahead = sum(load for load, other in zip(loads, ranks, strict=True) if other < rank)
                found[each.name] = math.inf if ahead > _BUSY else wander / (1 - ahead)
    return found


def _load(subsystem: m.Subsystem) -> float:
    """The most work that it offers its crew, for each unit of time."""
    age = subsystem.maintenance.age if subsystem.maintenance else math.inf
    lives = [mode.failure for mode in subsystem.failures] or first_lives(subsystem)
    life = min([age, *(law.mean for law in lives)]) / (len(subsystem.modes) or 1)
    wear = subsystem.units ** (1 + subsystem.load_sharing)  # a last survivor that wears fast can keep the others down
    return wear * max(job.mean for job in _jobs(subsystem)) / life if life else math.inf


def _overload(plant: m.Plant, subsystem: m.Subsystem) -> float:
    """Shared load can hold units down: the fewer work, the sooner they fail. This is how long that takes to begin or
    to end, whichever is less, from the mean passage times of a birth-death process with the units' mean rates."""
    mended = [_way_back(plant, subsystem, mode) for mode in subsystem.failures if is_mended(plant, mode)]
    rate = sum(1 / life.mean for life in first_lives(subsystem) if life.mean)
    if plant.overhaul or not (subsystem.load_sharing and rate and any(mended)):
        return 0.0
    units = subsystem.units
    halts = plant.while_down != "run" and is_cut(line_of(plant), {subsystem.name})
    out = np.arange(units - subsystem.needed + 1 if halts else units)  # before a failure
    hands = plant.crew(subsystem.crew).size if subsystem.crew else units
    mean = max(mode.repair.mean for mode in subsystem.failures if mode.repair and ends(mode.repair))
    waiting = max(sum(law.mean for law in waits(plant, mode)) for mode in subsystem.failures if is_mended(plant, mode))
    hidden = max(mode.inspection.every / 2 if mode.inspection else 0.0 for mode in subsystem.failures)
    with np.errstate(divide="ignore", over="ignore"):
        failing = np.log(rate * (units - out)) + subsystem.load_sharing * np.log(units / (units - out))
        mending = -np.log(np.maximum(mean / hands, (mean + waiting + hidden) / (out + 1)) + 1 / _FOR_EVER)
    odds = np.cumsum([0.0, *(failing - mending)])  # the logarithms of the states' weights
    fewer, more = np.logaddexp.accumulate(odds)[:-1], np.logaddexp.accumulate(odds[::-1])[::-1][1:]
    return math.exp(min(float((np.minimum(fewer, more) - odds[:-1] - failing).max()), math.log(_FOR_EVER)))


def _ageing(plant: m.Plant, subsystem: m.Subsystem) -> float:
    """Under Kijima's type 2, the virtual age v rises for 1 / (1 - q) repairs, until a life is (1 - q) v long."""
    imperfect = subsystem.imperfect_repair
    if imperfect is None or imperfect.kijima == 1 or imperfect.q == 1 or subsystem.maintenance:
        return 0.0
    repairs, spans = imperfect.q / (1 - imperfect.q), [0.0]
    for mode in (each for each in subsystem.failures if has_memory(each.failure) and is_mended(plant, each)):
        age = repairs * reach(mode.failure)
        if mode.failure.longest == math.inf and ends(mode.failure):
            ages = np.geomspace(mode.failure.mean / 100, _FOR_EVER, 1000)
            age = float(ages[np.flatnonzero(np.append(ages[:-1] * mode.failure.hazard(ages[:-1]) >= repairs, True))[0]])
        spans.append(age + repairs * _way_back(plant, subsystem, mode))
    return max(spans)


def _slowness(plant: m.Plant) -> float:
    """Roughly the time that passes for each unit of a failure clock, which may stand still while the plant is down."""
    if plant.while_down == "run":
        return 1.0
    odds = {}
    for each in plant.subsystems:
        mended = [mode for mode in each.failures if is_mended(plant, mode) and mode.failure.mean]
        odds[each.name] = each.needed * sum(_way_back(plant, each, mode) / mode.failure.mean for mode in mended)
    return max(1.0, worst(line_of(plant), odds))


def _mended(plant: m.Plant, subsystem: m.Subsystem) -> list[tuple[float, float]]:
    """The mean life and the mean repair of each way in which a unit goes out and comes back."""
    if chain := subsystem.chain:
        lives = [move.after.mean for move in chain.transitions if ends(move.after) and not move.repair]
        return [(sum(lives), min(job.mean for job in _jobs(subsystem)))] if lives and _jobs(subsystem) else []
    modes = [mode for mode in subsystem.failures if ends(mode.failure) and is_mended(plant, mode)]
    ways = [(mode.failure.mean, mode.repair.mean) for mode in modes if mode.repair]
    return [(sum(life for life, _ in ways), ways[-1][1])] if subsystem.stages and ways else ways


def _least_down(plant: m.Plant, block: m.Block) -> float:
    """Roughly the share of the time that a block is down through failures that are repaired, erring low."""

    def of_subsystem(name: str) -> float:
        each = plant.subsystem(name)
        unit = max((repair / (life + repair) for life, repair in _mended(plant, each) if life + repair), default=0.0)
        return unit ** (each.units - each.needed + 1)

    def of_group(group: Group, parts: list[float]) -> float:
        if isinstance(group, m.HoldUp):
            return parts[0] * max(_outlasting(plant, group.of, group.length), default=0.0)
        return math.prod(sorted(parts)[group.required - 1 :])

    return folded(block, of_subsystem, of_group)


def _outlasting(plant: m.Plant, block: m.Block, length: float) -> list[float]:
    """The chance of each job in a block to take longer than this."""
    return [float(job.survival(length)) for name in leaves_of(block) for job in _jobs(plant.subsystem(name))]


def hides_stops(plant: m.Plant) -> bool:
    """Whether a tank, or a hold-up that few repairs outlast, makes it the length of an outage that is rare."""
    held = (each for each in groups_in(plant.tree) if isinstance(each, m.HoldUp))
    chances = (chance for each in held for chance in _outlasting(plant, each.of, each.length))
    return any(each.size for each in plant.tanks) or any(0 < each < _SELDOM for each in chances)


def bridges_of(plant: m.Plant) -> list[float]:
    """How long each hold-up lasts, and each full tank at the peak demand."""
    lengths = [each.length for each in groups_in(plant.tree) if isinstance(each, m.HoldUp)]
    return lengths + [each.size / plant.full_capacity for each in plant.tanks]


def _duties(plant: m.Plant) -> dict[str, tuple[float, float]]:
    """For each subsystem that waits in a standby block: the share of the time that it runs, and its clocks' speed."""
    found, down = {}, cache(lambda part: _least_down(plant, part) or 1.0)
    for name, berths in berths_in(plant.tree).items():
        shares = [(math.prod(map(down, block.parts[:position])), block.speed) for block, position in berths]
        if any(position for _, position in berths):
            found[name] = math.prod(share for share, _ in shares), math.prod(map(max, shares))
    return found


def _tank_memory(plant: m.Plant) -> float:
    """Levels forget their start by the drift of unlike capacities or, failing that, by the scatter of the outages."""
    shares, size = new_shares(plant), sum(each.size for each in plant.tanks) / plant.full_capacity
    flows = [uncapped(section, shares) for section in plant.sections]
    asked = plant.profile.shares if plant.profile else (1.0,)
    lengths = np.diff([*plant.profile.starts, plant.profile.every]) if plant.profile else None
    flows[-1] = float(np.average(np.minimum(asked, flows[-1]), weights=lengths))
    out = sum(each.duration / each.every for each in plant.shutdowns) + sum(
        each.units * reach / life
        for each in plant.subsystems
        for life, reach in [(mode.failure.mean, _way_back(plant, each, mode)) for mode in each.failures]
        + _mended(plant, each) * bool(each.chain)
        if life < math.inf
    )
    gaps = (abs(min(flows[:at]) - min(flows[at:])) for at in range(1, len(flows)))
    drift = min(gaps) - out * max(flows)
    by_scatter = math.inf
    for section, flow in zip(plant.sections, flows, strict=True):
        repairs = [repair for name in leaves_of(section) for _, repair in _mended(plant, plant.subsystem(name))]
        if (chance := _least_down(plant, section)) and flow > 0 and (repair := float(np.median(repairs))):
            by_scatter = min(by_scatter, (size / flow / 2 + repair) ** 2 / (2 * chance * repair) / len(plant.tanks))
    return min(by_scatter, size / drift if drift > 0 else math.inf)


def memory_of(plant: m.Plant) -> float:
    """How long the slowest part takes to forget its start. No test can see a drift far slower than a run, so each
    slow change must be counted here."""
    queueing, stocks, slowness = _queueing(plant), running_out(plant), _slowness(plant)
    spans = [reach(law) for key, law in plant.laws() if key[0] == "overhaul"]
    spans += [reach(cause.failure) for cause in plant.common_causes if has_memory(cause.failure)]
    spans += [crew.hours.every for crew in plant.crews if crew.hours]
    spans += [*bridges_of(plant), _tank_memory(plant) if plant.tanks else 0.0]
    duties, renewals = _duties(plant), dates.renewals(plant)
    turn = max((each for each in spells_of(plant) if each < math.inf), default=0.0) if duties else 0.0
    for each in plant.subsystems:
        running, speed = duties.get(each.name, (1.0, 1.0))
        ages = list(_ages_of(plant, each, slowness / max(speed, 1 / _FOR_EVER), queueing.get(each.name, 0.0)))
        between_starts = turn / max(running, 1 / _FOR_EVER) if each.name in duties else math.inf
        if dies_starting(plant, each):
            age = each.maintenance.age if each.maintenance else math.inf
            ages.append(min(age, between_starts, *map(reach, first_lives(each))) * each.units / each.start_failure)
        if speed == running and not all(
            is_mended(plant, mode) and not has_memory(mode.failure) for mode in each.failures
        ):
            ages.append(between_starts)  # it changes only in a turn of duty
        spans += (min(span, renewals.get(each.name, math.inf)) for span in ages if span < math.inf)
        for mode in each.failures:
            spans += map(reach, waits(plant, mode))
            spans += [mode.inspection.every, mode.inspection.start] if mode.inspection else []
            if mode.spare in stocks:
                causes = (reach(cause.failure) for cause in plant.common_causes if each.name in cause.hits)
                spans.append(
                    stocks[mode.spare] * min(reach(mode.failure), *causes, math.inf) / max(speed, 1 / _FOR_EVER)
                )
    return max((span for span in spans if 0 < span < math.inf), default=min(dates.periods_of(plant), default=1.0))


def _ages_of(plant: m.Plant, subsystem: m.Subsystem, slowness: float, wait: float) -> Iterator[float]:
    """How long its units keep each thing that a renewal would wipe out. Their failure clocks go so many times slower
    than the calendar, and their queue takes the `wait` to settle."""
    yield from (_job_reach(plant, subsystem, job) for job in _jobs(subsystem))
    age = subsystem.maintenance.age if subsystem.maintenance else math.inf
    turns = slowness * subsystem.units / (subsystem.needed if subsystem.standby is not None else subsystem.units)
    yield from (age * slowness, _overload(plant, subsystem), _ageing(plant, subsystem) * turns)
    yield from (left_alone(subsystem.chain).memory * turns, wait) if subsystem.chain else _in_stages(plant, subsystem)
    before = math.inf
    for mode in subsystem.failures:
        # An exponential life that is repaired has no age, so the unit forgets as fast as it is repaired.
        # The life of a later stage runs only until the stage before it is repaired.
        life = min(age, reach(mode.failure)) * turns
        yield min(life, before if has_memory(mode.failure) else wait) if is_mended(plant, mode) else life
        before = wait + _way_back(plant, subsystem, mode) if subsystem.stages else math.inf
