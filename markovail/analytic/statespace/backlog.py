"""A bound on the mean time until every unit is new again, from the repair work that is waiting.

Failures add work at a mean rate of at most the `load`, and each repair in hand, or delay, takes it off at rate 1. So
the work left, scaled, is a Lyapunov function, and Dynkin's formula bounds the time until there is none.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.statespace.labels import Label, steps
from markovail.analytic.statespace.phases import ending_rates, mean_remaining
from markovail.analytic.statespace.pools import DELAYED, Pool, Runs
from markovail.analytic.statespace.rules import busy_crews
from markovail.analytic.twin import overhaul_laws
from markovail.model import Law, Plant, Subsystem
from markovail.model.subsystem import MAX_UNITS

MOST_HANDS = 12  # that the bound counts on


def renews(plant: Plant) -> bool:
    """Whether lives have no memory and everything gets repaired, so that the plant is new whenever no work is left."""
    stages = [stage for subsystem in plant.subsystems for stage in subsystem.failures]
    lives = [stage.failure for stage in stages] + [cause.failure for cause in plant.common_causes]
    mending = [stage.repair for stage in stages] + [law for _, law in overhaul_laws(plant)]
    mending += [stage.delay for stage in stages if stage.delay]
    return (
        all(each.failures for each in plant.subsystems)
        and all(steps(law) <= 1 for law in lives)
        and all(steps(law) for law in mending)
    )


class Backlog:
    """For a plant that `renews`. The mean time until it is new is at most `slope` times its work, plus `offset`."""

    def __init__(self, plant: Plant) -> None:
        self._subsystems = subsystems = {each.name: each for each in plant.subsystems}
        self._shocks = [
            sum(
                own.units * _work_from(own, 1 + own.position_of(cause.mode))
                for own in map(subsystems.__getitem__, set(cause.hits))
            )
            for cause in plant.common_causes
        ]
        shock_rates = [1 / cause.failure.mean for cause in plant.common_causes]
        self.failure_rate = sum(shock_rates) + sum(map(_failure_rate, plant.subsystems))
        """The most that all failure clocks together can have."""
        self.cost_rate = _cost_rate(plant) + _crew_cost_rate(plant, self.failure_rate)
        """The most that repairs and crews can cost per unit of time."""
        load = float(np.dot(shock_rates, self._shocks)) + sum(map(_load, plant.subsystems))
        choices = [self._drift(plant, load, hands) for hands in range(1, _hands(plant) + 1) if hands > load]
        if not choices:
            raise OutOfReach("the chain is too large, and failures come too fast for its likely states to be few")
        typical = (4 + 2 * load) * load / (self.failure_rate or 1.0)
        self.slope, self.offset = min(choices, key=lambda line: line[0] * typical + line[1])
        overhauls = [mean_remaining(law).max() for _, law in overhaul_laws(plant)]
        self.offset += max(overhauls, default=0.0)

    def work(self, pool: Pool, states: Iterable[Runs]) -> Floats:
        """The mean repair time that is still owed to the units of a pool, in each of these states."""
        subsystems = [self._subsystems[name] for name in pool.names]
        owed = {delayed: [_owed(each, delayed) for each in subsystems] for delayed in (False, True)}
        return np.array(
            [
                sum(count * owed[unit.place == DELAYED][unit.member][unit.level][unit.progress] for unit, count in runs)
                for runs in states
            ]
        )

    def added(self, label: Label) -> float:
        """The most work that a transition can add."""
        if label.clock[0] == "overhaul":
            return 0.0
        if label.clock[0] == "common_causes":
            return self._shocks[int(label.clock[1])]
        subsystem = self._subsystems[str(label.clock[1])]
        if label.clock[-1] in ("repair", "delay"):
            laws = [getattr(each, str(label.clock[-1])) for each in subsystem.failures]
            return max(float(mean_remaining(law).max()) for law in laws if law)
        return _added_by_failure(subsystem) * (1 + sum(count for _, count in label.failed_starts))

    def _drift(self, plant: Plant, load: float, hands: int) -> tuple[float, float]:
        """The slope and offset if `hands` repairs go on whenever there are so many.

        With fewer jobs the work falls more slowly, and the offset makes up for it: it is the sum of a term for each
        such number of jobs, which the end of a repair takes off, and which any failure may bring back in full.
        """
        slope, offset = 1 / (hands - load), 0.0
        longest = max(map(_added_by_failure, plant.subsystems))
        for jobs in range(hands - 1, 0, -1):
            offset += (1 - slope * (jobs - load) + self.failure_rate * offset) * longest / jobs
        return slope, offset


def _hands(plant: Plant) -> int:
    """How many repairs the bound may count on at once. More than one needs each job to be one exponential step."""
    plain = all(steps(way.repair) == 1 and not way.delay for each in plant.subsystems for way in each.failures)
    if not plain or any(each.stages[1:] for each in plant.subsystems) or plant.while_down == "freeze":
        return 1
    return min([MOST_HANDS, *(crew.size for crew in busy_crews(plant).values())])


def _cost_rate(plant: Plant) -> float:
    def ending(law: Law | None) -> float:
        return float(ending_rates(law).max())

    hands = {crew.name: crew.size for crew in plant.crews}
    jobs: dict[str | None, list[tuple[int, float]]] = defaultdict(list)
    for each in plant.subsystems:
        jobs[each.crew].append((each.units, max((way.repair_cost or 0) * ending(way.repair) for way in each.failures)))
    total = sum(
        min(sum(units * rate for units, rate in own), hands.get(crew or "", MAX_UNITS) * max(rate for _, rate in own))
        for crew, own in jobs.items()
    )
    overhauls = [plant.overhaul.cost * ending(law) for _, law in overhaul_laws(plant)] if plant.overhaul else []
    return max([total, *overhauls])


def _crew_cost_rate(plant: Plant, failure_rate: float) -> float:
    """All hands may be at work, and every failure and every end of a delay may be a visit."""
    delays = [(each.units, way.delay) for each in plant.subsystems for way in each.failures if way.delay]
    calls = failure_rate + sum(units * float(ending_rates(delay).max()) for units, delay in delays)
    return sum(crew.cost * crew.size + crew.visit_cost * calls for crew in plant.crews)


def _work_from(subsystem: Subsystem, level: int) -> float:
    """The mean time of the delay and repairs that take a unit from the start of this level back to new."""
    ways = subsystem.failures[level - 1 if subsystem.modes else 0 : level]
    return math.fsum(law.mean for way in ways for law in (way.delay, way.repair) if law)


def _owed(subsystem: Subsystem, delayed: bool) -> list[Floats]:
    """The work that is left, by level and by the phase of the repair, or of the delay."""
    found = [np.zeros(1)]
    for level, way in enumerate(subsystem.failures, 1):
        lower = 0.0 if subsystem.modes else _work_from(subsystem, level - 1)
        repair = mean_remaining(way.repair)
        found.append(lower + (mean_remaining(way.delay) + repair[0] if delayed and way.delay else repair))
    return found


def _added_by_each(subsystem: Subsystem) -> list[float]:
    """A unit that drops a level is owed that level's delay and repair, and loses what was done of the one before."""
    found, lost = [], 0.0
    for way in subsystem.failures:
        repair = mean_remaining(way.repair)
        found.append(float(repair[0] + lost + (way.delay.mean if way.delay else 0.0)))
        lost = 0.0 if subsystem.modes else repair[0] - repair.min()
    return found


def _added_by_failure(subsystem: Subsystem) -> float:
    return max(_added_by_each(subsystem))


def _ageing(subsystem: Subsystem) -> float:
    """The greatest sum of the speeds of the units' failure clocks: when all work, or under a load when one does."""
    spares = subsystem.units - subsystem.needed
    speeds = subsystem.needed + spares * (1.0 if subsystem.standby is None else subsystem.standby)
    return float(max(speeds, subsystem.units**subsystem.load_sharing))


def _failure_rate(subsystem: Subsystem) -> float:
    rates = [1 / way.failure.mean for way in subsystem.failures]
    return _ageing(subsystem) * (sum(rates) if subsystem.modes else max(rates))


def _load(subsystem: Subsystem) -> float:
    chance, spares = subsystem.start_failure, subsystem.units - subsystem.needed
    failed_at_once = min(1 + chance * spares, 1 / (1 - chance) if chance < 1 else math.inf)
    if subsystem.modes and not chance:
        shares = zip(subsystem.modes, _added_by_each(subsystem), strict=True)
        return _ageing(subsystem) * sum(added / mode.failure.mean for mode, added in shares)
    return _failure_rate(subsystem) * failed_at_once * _added_by_failure(subsystem)
