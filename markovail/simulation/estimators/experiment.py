"""One way of playing one module, with what it has shown so far."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from markovail.model import Plant
from markovail.model.kinds import Kind
from markovail.simulation.estimators.quantity import Numbers, Quantity, hidden_by
from markovail.simulation.estimators.tally import Tally
from markovail.simulation.estimators.unseen import never_met
from markovail.simulation.results import OFTEN_ENOUGH, SURE_TO_BE_MET, Frequency
from markovail.simulation.structural import Deductions
from markovail.simulation.task import EXPOSURE, FIRED, Task, dearest_time
from markovail.simulation.tempering import Tempering

_SHARP = 0.005  # of a figure: the standard error, and the allowance, at which methods are compared
ODD_STARTS = 0.1  # of the replications, at least, have some unit start against its fixed probability
HARDLY_EVER = 0.1  # a share of the time that a plant is up
_ENOUGH_FORCED = 500  # among all the modules
_FEW = 8  # replications that carry a mean


class Revision(NamedTuple):
    """An experiment to start over with, and why the present one has no figure."""

    experiment: Experiment
    note: str


@dataclass(frozen=True, kw_only=True)
class Experiment(ABC):
    plant: Plant
    deductions: Deductions
    task: Task
    aims: tuple[int, ...]  # the readings that are wanted
    risk: float  # that each interval may take
    modules: int = 1  # that are sampled for the same rows
    sampler: Tempering | None = None  # in place of an engine, for a module that never changes
    tally: Tally = field(default_factory=Tally)

    open_ended = False  # whether a replication can last for any number of events

    @abstractmethod
    def describe(self) -> tuple[str, str]:
        """The method's name, and a sentence on it."""

    @abstractmethod
    def mean(self, reading: int) -> Quantity:
        """At each of its times, or for each unit of time."""

    @abstractmethod
    def most(self, reading: int) -> Numbers:
        """The most that that mean can be."""

    @abstractmethod
    def sizes(self, reading: int) -> Numbers:
        """What the errors of that mean are measured against."""

    @property
    @abstractmethod
    def spans(self) -> np.ndarray:
        """What the firings in each group are divided by, to give a frequency."""

    @property
    def times(self) -> tuple[float, ...]:
        """Those of its rows, in order; infinity stands for the long run."""
        return (math.inf,)

    @property
    def tasks(self) -> tuple[Task, ...]:
        """The runs that one replication is made of."""
        return (self.task,)

    @property
    def pace(self) -> tuple[tuple[float, float], ...]:
        """When forcing pays, as `Forcing.pace`."""
        return ((math.inf, 1.0),)

    @property
    def forced(self) -> bool:
        return bool(self.task.forcing or self.sampler)

    @property
    def finds_all_stops(self) -> bool:
        """Whether its weights are trusted to bring on any stop, so that none need be allowed for at full weight."""
        return self.forced and not self.deductions.hides_stops

    @property
    def forces_all(self) -> bool:
        """Whether forcing would have met any failure that matters."""
        return self.forced

    @property
    def enough(self) -> float:
        """The replications that must carry a mean for its scatter to be trusted. Weights have the heavier tail."""
        # A few may all be alike. If none started against the odds, their weights are all too high.
        fewest = 1 / ODD_STARTS if self.task.chances else bool(self.open_ended or self.task.forcing)
        if self.tally.count < fewest * OFTEN_ENOUGH:
            return math.inf
        return max(OFTEN_ENOUGH, bool(self.task.forcing) * _ENOUGH_FORCED / self.modules)

    def revised(self) -> Revision | None:
        """Something better, if the tally shows this experiment to be biased."""
        return None

    def afresh(self, **changes: object) -> Self:
        """With no replications, and these changes to its task."""
        return replace(self, task=replace(self.task, **changes), tally=Tally())  # type: ignore[arg-type]

    def is_mostly_lost(self) -> bool:
        """Whether it is the spells up that are rare, which no forcing of failures would make commoner."""
        firsts = (np.atleast_1d(self.mean(each).value > (1 - HARDLY_EVER) * self.most(each)) for each in self.aims)
        return any(each[np.argmax(np.array(self.times) > 0)] for each in firsts)

    def dearness(self) -> np.ndarray:
        """The work that each of its means would take to be sharp. Infinite for one that has shown too little."""
        found = []
        for reading in self.aims:
            mean, size = self.mean(reading), np.atleast_1d(self.sizes(reading))
            unseen = 0.0 if self.finds_all_stops else hidden_by(self.risk) * np.maximum(mean.rise, mean.fall)[0]
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                growth = np.maximum(mean.variance / (_SHARP * size) ** 2, unseen / (_SHARP * size))
                until_met = SURE_TO_BE_MET * np.array([len(each) for each in self.unmet]) / self.firings_missed
                growth = np.fmax(growth, np.minimum(mean.blind[0] / (_SHARP * size), until_met))
            found.append(np.where(size**2 > _FEW * mean.variance, growth, math.inf))
        set_up = len(self.tasks) * (2 + sum(each.units for each in self.plant.subsystems) / 2)  # in events, as it were
        return (self.tally.events + set_up * self.tally.count) * np.concatenate(found)

    @cached_property
    def unmet(self) -> list[dict[Kind, float]]:
        """By each of its times, the kinds of event that should have been met by chance and were not, and how often."""
        return never_met(self.plant, self.deductions, self.tally.kinds, self.times, self.forces_all)

    @cached_property
    def firings_missed(self) -> np.ndarray:
        """By each of its times. No more of a kind can have been missed by chance than a Poisson count can hide."""
        hidden = hidden_by(self.risk)
        return np.array([sum(min(hidden, each) for each in kinds.values()) for kinds in self.unmet])

    @cached_property
    def starts_missed(self) -> float:
        """The replications, at full weight, that should have started in a way that was too rare to be seen.

        Those ways have some number of units or more against the odds of their fixed probabilities.
        """
        tilted, count = dict(self.task.chances), self.tally.count
        odds = [
            (each.units * min(chance, 1 - chance), min(drawn, 1 - drawn))
            for at, each in enumerate(self.plant.subsystems)
            if 0 < (chance := each.probability or 0) < 1
            for drawn in [tilted.get(at, chance)]
        ]
        if self.sampler or not odds:
            return 0.0
        seen = max(0, math.floor(math.log(OFTEN_ENOUGH / count) / math.log(min(drawn for _, drawn in odds))))
        if seen >= sum(each.units for each in self.plant.subsystems if each.probability):
            return 0.0
        log_chance = (seen + 1) * math.log(sum(chance for chance, _ in odds)) - math.lgamma(seen + 2)
        return min(hidden_by(self.risk), count * math.exp(min(0.0, log_chance)))

    def loss_in(self, length: Numbers) -> Numbers:
        """What one more spell of this length away from new could cost."""
        rate = dearest_time(self.plant)
        return (rate * length if rate else 0.0) + self.dearest_job

    @cached_property
    def dearest_job(self) -> float:
        plant = self.plant
        costs = [mode.repair_cost or 0.0 for each in plant.subsystems for mode in each.failures]
        costs += [each.repair_cost for each in plant.subsystems if each.chain]
        costs += [each.maintenance.cost for each in plant.subsystems if each.maintenance]
        part = max((each.cost for each in plant.spares), default=0.0)
        visit = max((each.visit_cost for each in plant.crews), default=0.0)
        return max([*costs, plant.overhaul.cost if plant.overhaul else 0.0]) + part + visit

    def frequencies(self, risk: float) -> list[Frequency]:
        tally, time = self.tally, self.times[-1] if self.times[-1] < math.inf else None
        if self.task.to_stop or not 0 < self.spans.sum() < math.inf:
            return []
        means = Quantity.ratio(tally.counts, self.spans, tally.count, usual=1.0, worst=1.0)
        return [
            Frequency(
                kind, time, int(tally.kinds[at, FIRED]), tally.kinds[at, EXPOSURE].item(), means[at].estimate(risk)
            )
            for at, (kind, rate) in enumerate(self.deductions.kinds.items())
            if rate != 0  # a chain that is brought to rest at its fate says nothing of the moves within it
        ]
