"""A bound on the mean time until every unit is new again, from the repair work that is waiting.

Failures add work at a mean rate of at most the `load`, and each repair in hand takes it off at rate 1. So the work
left, scaled, is a Lyapunov function, and Dynkin's formula bounds the time until there is none.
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
from markovail.analytic.statespace.pools import Pool, Runs
from markovail.analytic.statespace.rules import busy_crews
from markovail.analytic.twin import overhaul_laws
from markovail.model import Law, Plant, Subsystem
from markovail.model.subsystem import MAX_UNITS

MOST_HANDS = 12  # that the bound counts on


def renews(plant: Plant) -> bool:
    """Whether lives have no memory and everything gets repaired, so that the plant is new whenever no work is left."""
    stages = [stage for subsystem in plant.subsystems for stage in subsystem.stages]
    lives = [stage.failure for stage in stages] + [cause.failure for cause in plant.common_causes]
    mending = [stage.repair for stage in stages] + [law for _, law in overhaul_laws(plant)]
    return bool(stages) and all(steps(law) <= 1 for law in lives) and all(steps(law) for law in mending)


class Backlog:
    """For a plant that `renews`. The mean time until it is new is at most `slope` times its work, plus `offset`."""

    def __init__(self, plant: Plant) -> None:
        self._subsystems = subsystems = {each.name: each for each in plant.subsystems}
        self._shocks = [
            sum(subsystems[name].units * _work_from(subsystems[name], len(subsystems[name].stages)) for name in hits)
            for hits in (set(cause.hits) for cause in plant.common_causes)
        ]
        shock_rates = [1 / cause.failure.mean for cause in plant.common_causes]
        self.failure_rate = sum(shock_rates) + sum(
            _ageing(each) / min(stage.failure.mean for stage in each.stages) for each in plant.subsystems
        )
        """The most that all failure clocks together can have."""
        self.cost_rate = _cost_rate(plant)
        """The most that repairs can cost per unit of time."""
        load = float(np.dot(shock_rates, self._shocks)) + sum(map(_load, plant.subsystems))
        choices = [self._drift(plant, load, hands) for hands in range(1, _hands(plant) + 1) if hands > load]
        if not choices:
            raise OutOfReach(
                "Out of reach: the chain is too large, and failures come too fast for its likely states to be few. "
                "Raise --max-states, or use `markovail simulate`."
            )
        typical = (4 + 2 * load) * load / (self.failure_rate or 1.0)
        self.slope, self.offset = min(choices, key=lambda line: line[0] * typical + line[1])
        overhauls = [mean_remaining(law).max() for _, law in overhaul_laws(plant)]
        self.offset += max(overhauls, default=0.0)

    def work(self, pool: Pool, states: Iterable[Runs]) -> Floats:
        """The mean repair time that is still owed to the units of a pool, in each of these states."""
        owed = [
            [np.zeros(1), *(mean_remaining(stage.repair) + _work_from(each, i) for i, stage in enumerate(each.stages))]
            for each in (self._subsystems[name] for name in pool.names)
        ]
        return np.array(
            [sum(count * owed[unit.member][unit.level][unit.progress] for unit, count in runs) for runs in states]
        )

    def added(self, label: Label) -> float:
        """The most work that a transition can add."""
        if label.clock[0] == "overhaul":
            return 0.0
        if label.clock[0] == "common_causes":
            return self._shocks[int(label.clock[1])]
        subsystem = self._subsystems[str(label.clock[1])]
        if label.clock[-1] == "repair":
            return max(float(mean_remaining(stage.repair).max()) for stage in subsystem.stages)
        return _added_by_failure(subsystem) * (1 + label.failed_starts)

    def _drift(self, plant: Plant, load: float, hands: int) -> tuple[float, float]:
        """The slope and offset if `hands` repairs go on whenever there are so many.

        With fewer jobs the work falls more slowly, and the offset makes up for it: it is the sum of a term for each
        such number of jobs, which the end of a repair takes off, and which any failure may bring back in full.
        """
        slope, offset = 1 / (hands - load), 0.0
        longest = max(_work_from(each, 1) for each in plant.subsystems)
        for jobs in range(hands - 1, 0, -1):
            offset += (1 - slope * (jobs - load) + self.failure_rate * offset) * longest / jobs
        return slope, offset


def _hands(plant: Plant) -> int:
    """How many repairs the bound may count on at once. More than one needs each job to be one exponential step."""
    plain = all(len(each.stages) == 1 and steps(each.stages[0].repair) == 1 for each in plant.subsystems)
    if not plain or plant.while_down == "freeze":
        return 1
    return min([MOST_HANDS, *(crew.size for crew in busy_crews(plant).values())])


def _cost_rate(plant: Plant) -> float:
    def ending(law: Law | None) -> float:
        return float(ending_rates(law).max())

    hands = {crew.name: crew.size for crew in plant.crews}
    jobs: dict[str | None, list[tuple[int, float]]] = defaultdict(list)
    for each in plant.subsystems:
        jobs[each.crew].append((each.units, each.repair_cost * max(ending(stage.repair) for stage in each.stages)))
    total = sum(
        min(sum(units * rate for units, rate in own), hands.get(crew or "", MAX_UNITS) * max(rate for _, rate in own))
        for crew, own in jobs.items()
    )
    overhauls = [plant.overhaul.cost * ending(law) for _, law in overhaul_laws(plant)] if plant.overhaul else []
    return max([total, *overhauls])


def _work_from(subsystem: Subsystem, level: int) -> float:
    """The mean time of the repairs that take a unit from the start of this level back to new."""
    return math.fsum(stage.repair.mean for stage in subsystem.stages[:level] if stage.repair)


def _added_by_failure(subsystem: Subsystem) -> float:
    """A unit that drops a level is owed that level's repair, and loses what was done of the one before."""
    done = [
        0.0,
        *(stage.repair.mean - mean_remaining(stage.repair).min() for stage in subsystem.stages if stage.repair),
    ]
    return max(stage.repair.mean + lost for stage, lost in zip(subsystem.stages, done, strict=False) if stage.repair)


def _ageing(subsystem: Subsystem) -> float:
    """The sum of the speeds of the units' failure clocks, which is greatest when all work."""
    spares = subsystem.units - subsystem.needed
    return subsystem.needed + spares * (1.0 if subsystem.standby is None else subsystem.standby)


def _load(subsystem: Subsystem) -> float:
    chance, spares = subsystem.start_failure, subsystem.units - subsystem.needed
    failed_at_once = min(1 + chance * spares, 1 / (1 - chance) if chance < 1 else math.inf)
    rate = _ageing(subsystem) / min(stage.failure.mean for stage in subsystem.stages)
    return rate * failed_at_once * _added_by_failure(subsystem)
