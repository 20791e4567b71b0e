"""Long-run measures and the time to the first stop, as ratios of sums over spans of a plant's life."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from markovail.model import SHARES, STEADY
from markovail.model.measures import family_of
from markovail.simulation import task
from markovail.simulation.estimators import composition, intervals, shortfalls
from markovail.simulation.estimators.estimator import Estimator, Outcome, measure_of
from markovail.simulation.estimators.experiment import Experiment
from markovail.simulation.estimators.quantity import ROUNDING, Quantity, hidden_by
from markovail.simulation.results import OFTEN_ENOUGH, Estimate
from markovail.simulation.task import DOWNTIME, EXPOSURE, LENGTH, LOSS, LOST, PLANNED, READINGS, STOPPED, STOPS

UP_OR_DOWN = {*STEADY, "failure_frequency", "mean_up_time", "mean_down_time", "mtbf"}
"""The measures that follow from the plant's being up or down."""

_SPELLS = ("mean_up_time", "mean_down_time")
_LOSSES = ("lost", "lost_when_new")
_OF_FULL = ("steady_throughput", "capacity_at_least")  # the shares that are 1 less their readings
_LONGEST_BRANCH = 1000  # events
_NO_STOP = "No stop was seen."


def readings_for(measure: str, gauges: Sequence[str]) -> tuple[int, ...]:
    if measure in gauges:
        return (READINGS + gauges.index(measure),)
    if measure in STEADY or measure in ("steady_throughput", "profit_rate"):
        return ({"steady_throughput": LOST, "profit_rate": LOSS}.get(measure, DOWNTIME),)
    return (DOWNTIME, STOPS) if measure in _SPELLS else (STOPS,)


def aims_for(measure: str, gauges: Sequence[str]) -> tuple[int, ...]:
    """The parts of the loss are many, and are all sharp enough once the whole of it is."""
    return (LOST,) if family_of(measure) in _LOSSES else readings_for(measure, gauges)


@dataclass(frozen=True, kw_only=True)
class Cycles(Experiment):
    """Each replication is one span from a fresh start: to the next, or to a stop if that comes first.

    They need no warm-up, which a chain that seldom passes between its states would not get through.
    """

    open_ended = True

    def describe(self) -> tuple[str, str]:
        if self.task.to_return == task.NEVER:
            return "runs to the first stop", "Each replication plays the plant from new until it stops."
        end = "the end of an overhaul" if self.task.to_return == task.WHEN_OVERHAULED else "a return there"
        return "regenerative cycles", f"Each cycle runs from new to {end}{', or to a stop' * self.task.to_stop}."

    @property
    def longest_span(self) -> float:
        return math.inf

    @property
    def spans(self) -> np.ndarray:
        return self.lengths

    @property
    def lengths(self) -> np.ndarray:
        """The time that each group was watched for."""
        return self.tally.sums[:, 0, 0, LENGTH]

    @property
    def watched(self) -> float:
        return float(self.lengths.sum())

    @property
    def forces_all(self) -> bool:
        """Pilots cannot weigh a failure whose aftermath is too long to play, and may then leave it unforced."""
        events = float(self.tally.counts.sum()) if self.forced else 0.0
        return self.forced and self.deductions.aftermath * events <= _LONGEST_BRANCH * self.watched

    def is_mostly_lost(self) -> bool:
        """Nor is there anything to force where runs stop after a few events."""
        return super().is_mostly_lost() or (self.task.to_stop and 10 * self.totals(STOPS).sum() > self.tally.events)

    def totals(self, reading: int) -> np.ndarray:
        """What each group added to a reading in that time. A start that is down ends a run as a first stop does."""
        return self.tally.sums[:, 0, 0, STOPPED if reading == STOPS and self.task.to_stop else reading]

    def most(self, reading: int) -> float:
        is_share = reading in (DOWNTIME, LOST) or (
            reading >= READINGS and self.task.gauges[reading - READINGS] in SHARES
        )
        return 1.0 if is_share else math.inf

    def sizes(self, reading: int) -> float:
        value = self.totals(reading).sum() / self.watched
        return float(max(0.0, min(value, self.most(reading) - value)))

    def mean(self, reading: int) -> Quantity:
        """The interval allows for unseen spells as long as the slowest way back up, or back to new."""
        facts, count, totals = self.deductions, self.tally.count, self.totals(reading)
        slowest = facts.longest_outage if reading == DOWNTIME else facts.longest_spell
        usual = worst = min(slowest, self.longest_span) or self.watched / count
        aftermath = upset = min(facts.aftermath, facts.longest_run if self.task.to_stop else math.inf, 1e100)
        life = self.watched / count
        if reading == LOSS:
            usual = worst = self.loss_in(worst)
            aftermath, life = self.loss_in(aftermath), self.loss_in(life)
        elif self.most(reading) == 1:
            totals = np.where(np.isclose(totals, self.lengths, ROUNDING, 0), self.lengths, totals)  # no rest is none
        elif self.task.to_stop:  # an event may bring the stop on, or put it off for as long as many others took
            usual = worst = life = 1.0
            aftermath = max(1.0, aftermath * totals.sum() / self.watched)
        else:  # stops and visits can come in clusters
            aftermath = max(1.0, aftermath * self.tally.counts.sum() / self.spans.sum() / 2)
            usual, worst, life = 1.0, max(1.0, min(aftermath, self.tally.cost / 2)), self.tally.cost / 2
        unmet = self.firings_missed[0] * aftermath + (self.starts_missed and self.starts_missed * life)
        limits = self.most(reading), usual * (not self.finds_all_stops), worst, unmet
        found = Quantity.ratio(totals, self.lengths, count, *limits, self.enough, self.modules > 1)
        if self.task.forcing and self.task.to_stop:  # forcing finds stops, and not the rare spell that puts one off
            found = replace(found, fall=np.maximum(found.fall, found.value * min(1.0, upset / self.watched)))
        elif self.task.forcing and self.open_ended:  # branches add nothing to a cycle's length, which a rare spell may
            spells = min(self._seldom_met(), hidden_by(self.risk))
            found = found.biased_by(found.value * min(1.0, spells * upset / self.watched))
        is_random = facts.random or self.task.jitter
        varies = {DOWNTIME: facts.can_stop and facts.ever_up, STOPS: facts.can_fail, PLANNED: self.plant.shutdowns}
        return found if is_random and (self.task.to_stop or varies.get(reading, True)) else found.settled()

    def _seldom_met(self) -> float:
        """At most how often the kinds of event that the natural histories have hardly met should have come in them."""
        seen = zip(self.deductions.kinds.values(), self.tally.kinds[:, EXPOSURE], self.tally.counts.sum(0), strict=True)
        rare = ((rate, exposure) for rate, exposure, count in seen if exposure and count < OFTEN_ENOUGH)
        return float(sum(math.inf if rate is None else rate * exposure for rate, exposure in rare))


@dataclass(frozen=True)
class LongRun(Estimator):
    """Of a plant that is split, only the measures that follow from its modules' being up or down."""

    def _outcomes(self, experiments: Sequence[Cycles], risk: float) -> Iterator[Outcome]:
        first, watched = experiments[0], [each.watched for each in experiments]
        hidden = hidden_by(risk)
        payoffs = cache(lambda: shortfalls.in_the_long_run(self.plant, self.circuit.levels))
        means = cache(lambda reading: [each.mean(reading) for each in experiments])

        @cache
        def joined(with_planned: bool) -> composition.Joined:
            downs, stops = means(DOWNTIME), means(STOPS)
            if with_planned:
                stops = [each + planned for each, planned in zip(stops, means(PLANNED), strict=True)]
            if self.split.is_whole:
                return composition.Joined(downs[0], 1 - downs[0].value, stops[0])
            found = composition.joined(self.circuit, payoffs().down, downs, stops, hidden)
            if not payoffs().stops.any():
                return found
            steps = composition.joined(self.circuit, payoffs().stops, downs, None, hidden)
            return found._replace(stops=found.stops + steps.down)

        for row in self.rows:
            measure = measure_of(self.plant, row)
            if math.isinf(max(watched)):
                yield Outcome(Estimate(None, note="The plant can come to rest for good."))
            elif not min(watched):  # every history stopped at once
                yield Outcome(Estimate(0.0, 0.0, math.inf if first.deductions.random else 0.0))
            elif measure == "mttf":
                yield _time_between(first.mean(STOPS), risk)
            elif measure in UP_OR_DOWN:
                yield _up_or_down(measure, joined(bool(self.plant.shutdowns) and measure in _SPELLS), risk)
            elif self.split.is_whole:
                yield self._amount(measure, first, risk)
            else:
                lost, rest, _ = composition.joined(self.circuit, payoffs().lost, means(DOWNTIME), None, hidden)
                lost = lost.times(1 / (asked := task.mean_asked(self.plant)))
                yield Outcome(lost.share(risk, float(rest) / asked), lost).opposite()

    def _amount(self, measure: str, experiment: Cycles, risk: float) -> Outcome:
        mean, asked = experiment.mean(*readings_for(measure, experiment.task.gauges)), task.mean_asked(self.plant)
        if measure == "profit_rate":
            return self._profit(mean, float(experiment.mean(LOST).value), asked, 1.0, risk)
        if measure not in SHARES:
            return Outcome(mean.estimate(risk), mean)
        if family_of(measure) in (*_LOSSES, "steady_throughput"):
            mean = mean.times(1 / asked)
        share = Outcome(mean.share(risk), mean)
        return share.opposite() if family_of(measure) in _OF_FULL else share


def _up_or_down(measure: str, joined: composition.Joined, risk: float) -> Outcome:
    down, stops = joined.down, joined.stops
    if measure in SHARES:
        found = Outcome(down.share(risk, float(joined.up)), down)
        return found if measure == "steady_unavailability" else found.opposite()
    if measure == "failure_frequency":
        return Outcome(stops.estimate(risk), stops)
    if measure == "mtbf":
        return _time_between(stops, risk)
    share = down if measure == "mean_down_time" else down.mapped(joined.up, -1.0)
    if not share.value:
        reach = math.inf if share.estimate(risk).high else 0.0
        return Outcome(Estimate(0.0, 0.0, reach) if stops.value else Estimate(None, 0.0, math.inf, _NO_STOP), share)
    # The ratio has no bound on the side where the share itself cannot be told from 0 (Fieller's condition).
    found = _time_between(stops * share.inverse(), risk)
    return found if share.estimate(risk).low else found._replace(estimate=replace(found.estimate, low=0.0))


def _time_between(rate: Quantity, risk: float) -> Outcome:
    """The rate of stops is estimated and inverted, since their count is the doubtful part of the ratio."""
    return Outcome(intervals.inverted(rate.estimate(risk), _NO_STOP), rate.inverse() if rate.value else rate)
