"""What every estimator does: it turns the experiments on a plant's modules into estimates of some rows."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from markovail.model import Economics, Plant, Row
from markovail.model.kinds import kinds_of
from markovail.model.measures import COMPLEMENTS, family_of, subject_of
from markovail.simulation import task
from markovail.simulation.estimators import composition, intervals
from markovail.simulation.estimators.experiment import Experiment
from markovail.simulation.estimators.quantity import Quantity, hidden_by
from markovail.simulation.modules import Gate, Split, kinds_like
from markovail.simulation.results import SURE_TO_BE_MET, Blind, Estimate, Frequency
from markovail.simulation.structural.outputs import is_static

_WORTH_NAMING = 0.1  # of an interval
_ALIKE_IF_STATIC = ("availability", "mean_availability", "reliability")
_FORCING = "Each also branches into failures that are forced, and weighted back."


def measure_of(plant: Plant, row: Row) -> str:
    """A state's share is estimated on a chain in which it alone is up, or alone is down, and so is an availability.
    A plant that never changes has one availability for all time."""
    if COMPLEMENTS.get(row.measure, row.measure) in _ALIKE_IF_STATIC and is_static(plant):
        return "steady_unavailability" if row.measure in COMPLEMENTS else "steady_availability"
    if family_of(row.measure) != "state":
        return row.measure
    is_up = any(subject_of(row.measure) in each.chain.up for each in plant.subsystems if each.chain)
    name = "availability" if is_up else "unavailability"
    return f"steady_{name}" if row.time is None else name


def needs_capacities(plant: Plant, measure: str) -> bool:
    """Whether it takes more to give a measure than that the plant's structure is up or down."""
    is_amount = measure in ("throughput", "steady_throughput", "unserved")
    return (is_amount or plant.up_when == "demand_met") and bool(task.is_graded(plant) or plant.profile)


class Outcome(NamedTuple):
    """A row's estimate, and where its errors come from."""

    estimate: Estimate
    quantity: Quantity | None = None

    @property
    def effective_size(self) -> float | None:
        """The count of like events that would be as sharp."""
        has_error = self.quantity and self.estimate.value and self.quantity.variance
        return self.estimate.size**2 / float(self.quantity.variance) if self.quantity and has_error else None

    def opposite(self) -> Outcome:
        assert self.quantity is not None
        return Outcome(intervals.opposite(self.estimate), self.quantity.times(-1.0, 1.0))


@dataclass(frozen=True)
class Estimator(ABC):
    plant: Plant
    rows: tuple[Row, ...]
    split: Split
    mirrored: bool = field(default=False, kw_only=True)  # whether the rows are 1 less this plant's

    @cached_property
    def circuit(self) -> composition.Circuit:
        """Of a plant that is split."""
        assert isinstance(self.split.tree, Gate)
        found = composition.circuit_of(self.split.tree, self.split.shares or (1.0,) * len(self.split.modules))
        assert found is not None
        return found

    @abstractmethod
    def _outcomes(self, experiments: Sequence[Any], risk: float) -> Iterator[Outcome]:
        """Row by row."""

    def outcomes(self, experiments: Sequence[Experiment], risk: float) -> dict[Row, Outcome]:
        """From an experiment on each module, with one replication or more. Each interval misses with the `risk`."""
        events, forced = sum(each.tally.events for each in experiments), any(each.forced for each in experiments)
        found = {}
        for row, outcome in zip(self.rows, self._outcomes(experiments, risk), strict=True):
            estimate, quantity = outcome.opposite() if self.mirrored and outcome.quantity else outcome
            estimate = replace(estimate, risk=risk, events=events, forced=forced)
            if quantity and estimate.value is not None and quantity.blind.any():
                blindest = experiments[int(quantity.blind.argmax())]
                at = blindest.times.index(row.time) if row.time in blindest.times else -1
                estimate = _in_doubt(estimate, float(quantity.blind.sum()), blindest, at)
            found[row] = Outcome(estimate, quantity)
        return found

    def _profit(self, loss: Quantity, lost: float, asked: float, time: float, risk: float) -> Outcome:
        """From the money and the production that are lost, of what is asked in so much time."""
        money = self.plant.economics or Economics()
        best, income = money.revenue * asked - money.running_cost * time, money.revenue * (asked - lost)
        profit = intervals.scaled(loss.estimate(risk), -1.0, best)
        return Outcome(replace(profit, turnover=2 * income - (profit.value or 0.0)), loss.times(-1.0, best))

    def describe(self, experiments: Sequence[Experiment]) -> tuple[str, str]:
        """The method's name, and a few sentences on it."""
        ways = dict(each.sampler.describe() if each.sampler else each.describe() for each in experiments)
        method, detail = " and ".join(ways), " ".join(ways.values())
        if any(each.task.forcing for each in experiments):
            method, detail = f"{method} with forced failures", f"{detail} {_FORCING}"
        if self.split.is_whole:
            return method, detail
        count, unlike = sum(map(len, self.split.copies)), len(self.split.modules)
        alike = f", and like ones only once ({unlike:,} in all)" if unlike < count else ""
        apart = (
            f"The plant's {count:,} independent parts are played apart{alike}. A run of the whole plant bore that out."
        )
        return f"{method}, part by part", f"{apart} {detail}"

    def frequencies(self, experiments: Sequence[Experiment], risk: float) -> list[Frequency]:
        found = {
            kind: each._replace(kind=kind, estimate=intervals.scaled(each.estimate, units))
            for experiment, copies in zip(experiments, self.split.copies, strict=True)
            for each in experiment.frequencies(risk)
            for kind, units in kinds_like(each.kind, copies).items()
        }
        return list(found.values()) if len({each.time for each in found.values()}) == 1 else []


def _in_doubt(estimate: Estimate, reach: float, experiment: Experiment, at: int) -> Estimate:
    """With the kinds of event that make up so much of its interval."""
    unmet = experiment.unmet[at]
    # Where the model can say how often they should have come, their allowance stays as it is until they do.
    if unmet and max(unmet.values()) < hidden_by(experiment.risk):
        estimate = replace(estimate, blind=Blind(reach, max(2.0, SURE_TO_BE_MET / max(unmet.values()))))
    if not unmet or reach < _WORTH_NAMING * estimate.half_width:
        return estimate
    doubts, names = tuple(sorted(unmet, key=unmet.__getitem__, reverse=True)), kinds_of(experiment.plant)
    note = f"The interval allows for what was never seen: {', '.join(names[kind] for kind in doubts[:3])}."
    return replace(estimate, doubts=doubts, note=estimate.note or note)
