"""Instants so late that a module has long forgotten its start. Its chance of being down is then that of the long run,
which every outage tells of, and not only those that cover the instant."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from markovail.model import Exponential, Plant
from markovail.simulation import task
from markovail.simulation.estimators.experiment import Experiment, Revision
from markovail.simulation.estimators.quantity import Quantity
from markovail.simulation.estimators.warm_up import MEMORIES, WarmedUp
from markovail.simulation.modules import is_regular
from markovail.simulation.structural import Deductions
from markovail.simulation.task import DOWN, DOWNTIME

_WARM_UPS = 4  # before an instant is late
_TAIL = 1e-4  # of a law's mean, that may lie beyond one of those
_BUSY = 0.5  # failures within a length


def late_from(plant: Plant, facts: Deductions) -> float:
    """Infinite if the module keeps time, changes for good, or may be slower than its description shows."""
    is_opaque = plant.tanks or not all(each.failures for each in plant.subsystems)
    if is_opaque or facts.settling or facts.ages_for_ever or not facts.keeps_stopping or _keeps_time(plant):
        return math.inf
    warm_up = MEMORIES * facts.memory
    for law in (law for _, law in plant.laws() if not isinstance(law, Exponential) and 0 < law.mean < math.inf):
        while warm_up * law.survival(warm_up) > _TAIL * law.mean:
            warm_up *= 1.2
    return _WARM_UPS * warm_up


def _keeps_time(plant: Plant) -> bool:
    """By dates or ages, or by lengths that hardly vary and may follow each other with hardly a break."""
    if task.follows_calendar(plant) or any(each.maintenance for each in plant.subsystems):
        return True
    lives = [(1, cause.failure) for cause in plant.common_causes]
    lives += [(e.units ** (1 + e.load_sharing), mode.failure) for e in plant.subsystems for mode in e.failures]
    failing = sum(clocks / life.mean if life.mean else math.inf for clocks, life in lives)
    return failing == math.inf or any(is_regular(law) and law.mean * failing > _BUSY for _, law in plant.laws())


@dataclass(frozen=True, kw_only=True)
class Late(WarmedUp):
    """If its test of drift calls for a warm-up too long for the instants, they are played to after all."""

    direct: Experiment

    def describe(self) -> tuple[str, str]:
        method, detail = super().describe()
        return method, f"What has long forgotten its start by these times is as in the long run. {detail}"

    def most(self, reading: int) -> float:
        return super().most(DOWNTIME if reading == DOWN else reading)

    def mean(self, reading: int) -> Quantity:
        if reading != DOWN:
            return super().mean(reading)
        return super().mean(DOWNTIME).repeated(len(self.direct.times))

    def revised(self) -> Revision | None:
        found = super().revised()
        if found and _WARM_UPS * found.experiment.task.jitter > self.direct.times[0]:
            return Revision(replace(self.direct, modules=self.modules), found.note)
        return found
