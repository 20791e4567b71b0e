"""Times that show a plant's whole transient, for a scenario that states none."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from markovail.analytic.statespace.chain import small_chain
from markovail.analytic.statespace.dates import dates_in
from markovail.analytic.twin import hold_up_laws, phases, shifts
from markovail.analytic.whole_chain import WholeChain
from markovail.model import Crew, Inspection, Plant, Subsystem
from markovail.model.numbers import LARGEST, SMALLEST

POINTS = 20
SMALL_CHAIN = 150  # states; a larger plant is judged by its means alone
NEAR = 0.01  # the transient is over once this share of its swing is left
CYCLES = 3  # of a law with a memory, which the twin knows nothing of
MOST_DATES = 1500  # of inspections, shifts and shutdowns; they take a second or two to follow
_EXPONENTS = round(math.log10(SMALLEST)), round(math.log10(LARGEST)) - 2


def default_times(plant: Plant, lifetime: float = math.inf) -> tuple[float, ...]:
    """Twenty equal round steps, the last of them after availability has settled.

    They end sooner if that is past the `lifetime`, or past too many dates, but they show each of the plant's periods.
    The first comes once a reserve can have run out, as no stop before then could ever be simulated.
    """
    periods = _longest_period(plant)
    horizon = max(_settling_time(plant), CYCLES * _longest_memory(plant), periods) or _typical_mean(plant)
    horizon = max(horizon, POINTS * CYCLES * _longest_reserve(plant))
    dates = dates_in(replace(plant, up_when="structure"), 1.0)
    most = min(lifetime, MOST_DATES / dates if dates else math.inf)
    steps = [(digit, exponent) for exponent in range(*_EXPONENTS) for digit in (1, 2, 5)]
    ends = np.array([POINTS * float(f"{digit}e{exponent}") for digit, exponent in steps])
    wanted, shown = np.searchsorted(ends, np.array([horizon, periods]) * (1 - 1e-9))
    allowed = np.searchsorted(ends, most * (1 + 1e-9)) - 1
    digit, exponent = steps[min(max(min(wanted, allowed), shown), len(steps) - 1)]
    return tuple(float(f"{digit * point}e{exponent}") for point in range(1, POINTS + 1))


def _finite_means(plant: Plant) -> list[float]:
    return [law.mean for _, law in plant.laws() if 0 < law.mean < math.inf]


def _typical_mean(plant: Plant) -> float:
    """For a plant whose availability never moves."""
    return 5 * min(_finite_means(plant), default=POINTS / 5)


def _settling_time(plant: Plant) -> float:
    means = _finite_means(plant)
    if not means:
        return 0.0
    chain = small_chain(plant, SMALL_CHAIN)
    if chain is None:
        return _rough_settling_time(plant)
    if not chain.rates.nnz:
        return 0.0
    # A plant that can fail for good may take far longer to do so than any of its means.
    first, last = 0.01 / chain.rates.max(), min(1e12 * max(means), LARGEST)
    times = np.concatenate([[0], np.geomspace(first, last, 2 + int(12 * abs(math.log10(last / first))))])
    history = WholeChain(chain).history(times, ("up", "down"))
    curve = min(history.values(), key=np.max)  # the smaller side has the more digits
    distance = np.abs(curve - curve[-1])
    moving = np.flatnonzero(distance > max(NEAR * distance.max(), 1e-12 * curve.max()))
    return float(times[moving[-1] + 1]) if moving.size else 0.0


def _rough_settling_time(plant: Plant) -> float:
    """Five times the slowest relaxation of a unit or a state, or the time for a crew to work off a full queue."""
    relaxations = [_relaxation(subsystem) for subsystem in plant.subsystems]
    relaxations += [spare.lead_time.mean for spare in plant.spares if spare.lead_time.mean < math.inf]
    if plant.overhaul:
        # The first stop renews everything, so the slower subsystems never get to show their own pace.
        lengths = [law.mean for key, law in plant.laws() if key[0] == "overhaul" and law.mean < math.inf]
        return 5 * max([float(np.median(relaxations)), *lengths])
    return max([5 * max(relaxations), *(_backlog(plant, crew) for crew in plant.crews)])


def _backlog(plant: Plant, crew: Crew) -> float:
    """Twice the time to work off a full queue, and less for a crew so lightly loaded that no queue builds up."""
    served = [subsystem for subsystem in plant.subsystems if subsystem.crew == crew.name]
    stages = [(each.units, stage) for each in served for stage in each.failures if stage.failure.mean < math.inf]
    load = sum(units * stage.repair.mean / stage.failure.mean for units, stage in stages if stage.repair) / crew.size
    return 2 * min(1, load) ** 2 * sum(each.units * _relaxation(each) for each in served) / crew.size


def _relaxation(subsystem: Subsystem) -> float:
    if subsystem.chain:
        exits: dict[str, float] = defaultdict(float)
        for move in subsystem.chain.transitions:
            exits[move.source] += 1 / max(move.after.mean, SMALLEST)
        return math.sqrt(len(exits)) * max(1 / rate for rate in exits.values() if rate)
    total = 0.0
    for way in subsystem.failures:
        if way.failure.mean < math.inf:
            repair = way.repair.mean + (way.delay.mean if way.delay else 0) if way.repair else math.inf
            own = 1 / (1 / way.failure.mean + 1 / max(repair, SMALLEST))
            total = max(total, own) if subsystem.modes else total + own
        elif not subsystem.modes:
            break
    return total


def _longest_memory(plant: Plant) -> float:
    lengths = [law.mean for _, law in plant.laws() if phases(law) is None]
    lengths += [each.start + each.every / 3 for each in _inspections(plant)]
    lengths += [hours.every for hours in shifts(plant).values()]
    lengths += [each.maintenance.age for each in plant.subsystems if each.maintenance]
    return max(lengths, default=0.0)


def _longest_period(plant: Plant) -> float:
    """Up to the second of each shutdown and inspection, and through the demand's period."""
    ends = [each.start + each.every for each in plant.shutdowns] + [
        own.start + own.every for own in _inspections(plant)
    ]
    return max([*ends, plant.profile.every if plant.profile else 0.0])


def _inspections(plant: Plant) -> list[Inspection]:
    return [mode.inspection for each in plant.subsystems for mode in each.failures if mode.inspection]


def _longest_reserve(plant: Plant) -> float:
    lengths = [block.length for *_, block in hold_up_laws(plant)]
    return max([0.0, *lengths, *(tank.size / plant.full_capacity for tank in plant.tanks)])
