"""Measures over time, from independent replications of each module from new."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from markovail.model import Plant, Row, Subsystem
from markovail.model.measures import COMPLEMENTS
from markovail.simulation import task
from markovail.simulation.estimators import composition, intervals, shortfalls
from markovail.simulation.estimators.estimator import Estimator, Outcome, measure_of
from markovail.simulation.estimators.experiment import Experiment
from markovail.simulation.estimators.quantity import ROUNDING, Numbers, Quantity, hidden_by
from markovail.simulation.scales import margins_from
from markovail.simulation.sources import has_hazard
from markovail.simulation.structural.dates import asked_at, fresh_starts
from markovail.simulation.structural.durations import bridges_of, spells_of
from markovail.simulation.structural.fatal import survival_of
from markovail.simulation.task import DOWN, DOWNTIME, LOSS, LOST, SHORT, STOPPED, STOPS

READING_FOR = {
    "availability": DOWN,
    "mean_availability": DOWNTIME,
    "reliability": STOPPED,
    "failures": STOPS,
    "throughput": LOST,
    "unserved": LOST,
    "profit": LOSS,
}
READING_FOR |= {measure: READING_FOR[other] for measure, other in COMPLEMENTS.items()}
_AT_AN_INSTANT = {DOWNTIME: DOWN, LOST: SHORT}  # a mean over no time at all is the value at 0
SPANS = 32  # pairs of them, from 0 to the first time
_HALVINGS = 12  # an even number, since spans go in pairs
_INSTANT_FORCING = 10.0  # for each instant, against 1 for the span before it


def finer(times: Sequence[float]) -> tuple[float, ...]:
    """These times, with pairs of spans between them so short that a module's curves are nearly straight in each.

    Curves bend most near 0, so the spans lengthen with the root of the time. The first is halved again and again,
    for a plant that changes far sooner than that.
    """
    ends = [0.0]
    for before, time in pairwise([0.0, *times]):
        root = math.sqrt(before / time) if time else 1.0
        spans = 2 * math.ceil(SPANS * (1 - root))
        ends += [*(time * np.linspace(root, 1, spans + 1)[1:-1] ** 2).tolist(), time] if time else []
    ends[1:1] = (first * 0.5**halvings for first in ends[1:2] for halvings in range(_HALVINGS, 0, -1))
    return tuple(ends[times[0] > 0 :])


class Period(NamedTuple):
    """What a row is about: an instant, or the time up to it."""

    end: float
    since: float

    @staticmethod
    def of(row: Row) -> Period:
        return Period(float(row.time or 0), float(row.since or 0))


def earliest(plant: Plant, rows: Sequence[Row]) -> list[Row]:
    """Each instant or period as it first comes, where shutdowns start the plant afresh."""
    start, period = fresh_starts(plant) or (0.0, math.inf)

    def brought_forward(row: Row) -> Row:
        time = row.time or 0.0
        begins = time if READING_FOR.get(row.measure) == DOWN else row.since or 0.0
        turns = math.ceil((begins - start) / period - ROUNDING) - 1
        return Row(row.measure, time - turns * period, row.since and row.since - turns * period) if turns > 0 else row

    return list(map(brought_forward, rows))


def periods_in(rows: Sequence[Row]) -> tuple[Period, ...]:
    return tuple(sorted(set(map(Period.of, rows))))


@dataclass(frozen=True, kw_only=True)
class FromNew(Experiment):
    wanted: tuple[Period, ...]  # the rows', in order. They begin and end at the task's times

    def describe(self) -> tuple[str, str]:
        if self.task.to_stop:
            return "replications up to the first stop", "Each plays from new to the last time, or to a stop."
        return "independent replications", "Each plays from new to the last time."

    @cached_property
    def times(self) -> tuple[float, ...]:
        return tuple(each.end for each in self.wanted)

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.array([each.end - each.since for each in self.wanted])

    @property
    def spans(self) -> np.ndarray:
        return self.tally.sizes

    @cached_property
    def ends(self) -> np.ndarray:
        """The span that ends at each of its times."""
        return np.searchsorted(self.task.times, self.times)

    def summed(self, by_span: np.ndarray) -> np.ndarray:
        """Over each of its periods, along the last axis. One that begins at 0 takes in what happens then."""
        totals, since = by_span.cumsum(axis=-1), np.array([each.since for each in self.wanted])
        return totals[..., self.ends] - totals[..., np.searchsorted(self.task.times, since)] * (since > 0)

    @cached_property
    def is_calm(self) -> np.ndarray:
        """Whether nothing random can have happened by each time."""
        times, calm = np.array(self.times), self.deductions.calm_until
        return ((times == 0) & (calm >= 0)) | (times * (1 + task.SAME_INSTANT) < calm)

    @property
    def pace(self) -> tuple[tuple[float, float], ...]:
        """Evenly up to each time, and for an instant, thickly within the length of an outage before it."""
        lengths = {*spells_of(self.plant), self.deductions.longest_outage, self.deductions.longest_spell}
        lengths |= {each + self.deductions.longest_outage for each in bridges_of(self.plant)}
        lengths |= {law.mean for key, law in self.plant.laws() if key[0] == "overhaul"}
        for chain in (each.chain for each in self.plant.subsystems if each.chain):
            up = set(chain.up)
            lengths |= {move.after.mean for move in chain.transitions if move.source not in up}
        pieces: list[tuple[float, float]] = []
        for before, time in pairwise(sorted({0.0, *self.times})):
            by_scale = {math.floor(math.log(each, 4)): each for each in sorted(min(time, e) for e in lengths if e)}
            scales = np.array(list(by_scale.values()) if DOWN in self.aims else [], dtype=float)
            lags = scales.min(initial=math.inf) * 2.0 ** np.arange(-1, 50, 0.5)
            lags = np.array([time - before, *lags[(lags < time - before) & (lags > 1e-9 * time)][::-1], 0.0])
            middles = (lags[:-1] + lags[1:])[:, None] / 2
            near = (_INSTANT_FORCING / scales / (1 + (middles / scales) ** 2)).sum(axis=1) / max(1, len(scales))
            pieces += zip((time - lags[1:]).tolist(), (1 / time + near).tolist(), strict=True)
        return (*pieces, (math.inf, 0.0))

    def most(self, reading: int) -> Numbers:
        if reading == LOST:
            return asked_in(self.plant, self.wanted)
        return self.lengths if reading == DOWNTIME else math.inf if reading in (STOPS, LOSS) else 1.0

    def sizes(self, reading: int) -> Numbers:
        value, most = self.mean(reading).value, self.most(reading)
        if reading in (STOPS, LOSS):
            return value
        shares = np.minimum(value, most - value) / np.where(most, most, 1.0)
        rows = (Row("availability", each.end, each.since or None) for each in self.wanted)
        return np.array(list(margins_from(dict(zip(rows, shares.tolist(), strict=True)), 1.0).values())) * most

    def mean(self, reading: int) -> Quantity:
        if reading not in self._means:
            self._means[reading] = self._mean(reading)
        return self._means[reading]

    @cached_property
    def _means(self) -> dict[int, Quantity]:
        return {}

    def _totals(self, reading: int) -> np.ndarray:
        sums = self.tally.sums[:, 0, :, reading]
        return sums[:, self.ends] if reading in (DOWN, SHORT) else self.summed(sums)

    def _mean(self, reading: int) -> Quantity:
        times, tally = self.lengths, self.tally
        usual = self._one_outage(np.minimum(self.deductions.longest_outage, times), reading)
        if self.finds_all_stops:
            # Branches do not stand in for a natural history that is rare. One may yet be as the others were earlier.
            usual = self._totals(reading).sum(axis=0) / tally.count
        if self.finds_all_stops and reading == DOWN:
            usual = np.maximum(usual, self._totals(DOWNTIME).sum(axis=0) / tally.count / np.where(times, times, 1))
            if self._has_unforced:  # nothing brings such an outage to the instant, so any that was seen might be there
                usual = np.maximum(usual, np.minimum(1.0, self._totals(STOPS).sum(axis=0) / tally.count))
        worst = self._one_outage(times, reading)
        # Each firing that was missed might have upset the plant for the whole of its history.
        aftermath = np.maximum(1.0, tally.cost / 2 * times / (self.times[-1] or 1)) if reading == STOPS else worst
        limits = self.most(reading), usual, worst, (self.firings_missed + self.starts_missed) * aftermath
        found = Quantity.ratio(self._totals(reading), tally.sizes, tally.count, *limits, self.enough, self.modules > 1)
        if self.forced and reading not in (DOWN, SHORT) and not any(each.since for each in self.wanted):
            # What was not seen of an early total would be part of each later one too.
            typical = np.divide(found.variance, found.value, out=np.zeros(len(times)), where=found.value > 0)
            later = np.minimum.accumulate(np.maximum(found.rise, typical)[:, ::-1], axis=1)[:, ::-1]
            found = replace(found, rise=np.minimum(found.rise, later))
        if self.forced and (reading in (LOST, LOSS) or self.plant.shutdowns or self.plant.profile):
            # A natural failure gives up its share of what a new plant loses too.
            found = replace(found, fall=np.maximum(found.fall, found.value / tally.count))
        is_same = found.variance <= (ROUNDING * found.value) ** 2
        return found.settled((self.is_calm | (reading not in self._varying)) & is_same)

    @cached_property
    def _has_unforced(self) -> bool:
        """Whether a unit can go out by maintenance, or at the end of a life that has no hazard."""
        lives = (law for key, law in self.plant.laws() if key[-1] == "failure" or "chain" in key)
        is_timed = any(law.mean < math.inf and not has_hazard(law) for law in lives)
        return is_timed or any(each.maintenance for each in self.plant.subsystems)

    def _one_outage(self, lengths: np.ndarray, reading: int) -> Numbers:
        """What one more outage of this length adds to a reading."""
        return self.loss_in(lengths) if reading == LOSS else lengths if reading in (DOWNTIME, LOST) else 1.0

    @cached_property
    def _varying(self) -> set[int]:
        """The readings that can differ from one replication to the next."""
        facts = self.deductions
        varying = {DOWN, DOWNTIME, LOST} if facts.can_stop and facts.ever_up else set()
        if facts.can_fail:
            varying.add(STOPS)
        if facts.starts_up and (facts.can_fail or (facts.can_stop and facts.calm_until < 0)):
            varying.add(STOPPED)
        if task.is_graded(self.plant):
            varying.add(LOST)
        paid = self.dearest_job or any(crew.cost for crew in self.plant.crews)
        if paid or (LOST in varying and self.plant.economics and self.plant.economics.revenue):
            varying.add(LOSS)
        return varying if facts.random else set()


def asked_in(plant: Plant, periods: Sequence[Period]) -> np.ndarray:
    """The demand in each, as a share of the peak times a time."""
    return np.array([task.asked_until(plant, each.end) - task.asked_until(plant, each.since) for each in periods])


@dataclass(frozen=True)
class OverTime(Estimator):
    """Of a plant that is split, only the measures that follow from its modules' being up or down.

    For instants, a module's experiment may be `Late`.
    """

    fatal: tuple[Subsystem, ...] = ()  # for the first stop: those that are left out of the split, as their laws say all

    def describe(self, experiments: Sequence[Experiment]) -> tuple[str, str]:
        method, detail = super().describe(experiments)
        names = ", ".join(each.name for each in self.fatal)
        return method, detail + f" The chance that nothing fails in {names} is taken from the laws." * bool(names)

    def _outcomes(self, experiments: Sequence[FromNew], risk: float) -> Iterator[Outcome]:
        first, hidden = experiments[0], hidden_by(risk)
        wanted = periods_in(rows := earliest(self.plant, self.rows))
        position = {period: at for at, period in enumerate(wanted)}
        is_random, asked = any(each.deductions.random for each in experiments), asked_in(self.plant, wanted)
        has_stops = any(row.measure == "failures" for row in self.rows)
        in_spans = cache(lambda: shortfalls.in_spans(self.plant, self.circuit.levels, first.task.times))
        downtime = cache(lambda: self._totals(experiments, in_spans().down, has_stops, hidden))

        @cache
        def mean(reading: int) -> tuple[Quantity, Numbers]:
            """And what it leaves of the most that it can be."""
            if self.split.is_whole:
                return first.mean(reading), first.most(reading) - first.mean(reading).value
            if reading == DOWNTIME or (reading == LOST and np.array_equal(in_spans().lost, in_spans().down)):
                return downtime()[:2]
            if reading == LOST:
                return self._totals(experiments, in_spans().lost, False, hidden)[:2]
            if reading == STOPS:
                steps = in_spans().stops
                stops = downtime().stops
                return stops + self._totals(experiments, steps, False, hidden).down if steps.any() else stops, 0.0
            instants = shortfalls.at_instants(self.plant, self.circuit.levels, [each.end for each in wanted])
            downs = [each.mean(DOWN if reading == SHORT else reading) for each in experiments]
            payoff = instants.lost if reading == SHORT else instants.down
            return composition.joined(self.circuit, payoff, downs, None, hidden)[:2]

        for row in rows:
            period = Period.of(row)
            at, measure = position[period], measure_of(self.plant, row)
            estimate, quantity = self._outcome(measure, period.end - period.since, float(asked[at]), at, mean, risk)
            is_deduced = not estimate.half_width and (is_random or all(each.is_calm[at] for each in experiments))
            yield Outcome(intervals.deduced(estimate) if is_deduced else estimate, quantity)

    def _outcome(
        self,
        measure: str,
        length: float,
        asked: float,
        at: int,
        mean: Callable[[int], tuple[Quantity, Numbers]],
        risk: float,
    ) -> Outcome:
        reading = READING_FOR[measure]
        reading = reading if length or measure == "unserved" else _AT_AN_INSTANT.get(reading, reading)
        means, rests = mean(reading)
        if reading == STOPS or measure == "unserved":
            amount = means[at].times(1.0 if reading == STOPS else self.plant.full_capacity * (asked > 0))
            return Outcome(amount.estimate(risk), amount)
        if reading == LOSS:
            return self._profit(means[at], mean(LOST)[0].value[at], asked, length, risk)
        whole = {DOWNTIME: length, LOST: asked, SHORT: asked_at(self.plant, 0.0)}.get(reading, 1.0)
        share = means[at].times(1 / whole if whole else 0.0)  # nothing is lost if nothing is asked
        found = Outcome(share.share(risk, float(rests[at]) / whole if whole else 1.0), share)
        if self.fatal:
            lasting = intervals.scaled(intervals.opposite(found.estimate), survival_of(self.plant, self.fatal, length))
            found = found._replace(estimate=intervals.complement(lasting))
        return found if measure in COMPLEMENTS else found.opposite()

    def _totals(
        self, experiments: Sequence[FromNew], payoff: np.ndarray, has_stops: bool, hidden: float
    ) -> composition.Joined:
        """Downtime, uptime and stops in each period. In each span, the modules' means go through the structure.

        That misses how their curves vary together within a span. Spans twice as long miss four times as much, so the
        difference that they make is allowed for as a bias.
        """
        first, circuit, total = experiments[0], self.circuit, experiments[0].summed
        lengths = np.diff(first.task.times, prepend=0.0)
        per_time = np.divide(1, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
        down_by_span, stops_by_span = (
            [Quantity.ratio(e.tally.sums[:, 0, :, reading], e.spans) for e in experiments]
            for reading in (DOWNTIME, STOPS)
        )
        downtime, stops = (np.array([each.value for each in means]) for means in (down_by_span, stops_by_span))
        down, stops = downtime * per_time, stops * has_stops
        found = composition.chances(circuit, payoff, 1 - down, down, stops)

        following = np.searchsorted(first.ends, np.arange(len(lengths)))  # for each span, a period that reaches it
        periods = np.where(first.lengths, first.lengths, 1)
        rise, fall = (
            hidden * np.array([getattr(e.mean(DOWNTIME), way)[0] / periods for e in experiments])
            for way in ("rise", "fall")
        )
        most = composition.steepest(circuit, payoff, down, stops, rise[:, following], fall[:, following])
        slopes, bends = (np.maximum.accumulate(e, axis=1)[:, first.ends] for e in (most.slopes, most.bends * per_time))

        by_down, by_stops = [], []
        for at, each in enumerate(experiments):
            own_down, own_stops = each.mean(DOWNTIME), each.mean(STOPS)
            of_down, of_stops = down_by_span[at].errors, stops_by_span[at].errors
            by_down.append(replace(own_down.times(slopes[at]), errors=total(of_down * found.slopes[at])))
            errors = total(of_stops * found.slopes[at] + of_down * found.bends[at] * per_time)
            by_stops.append(replace(own_stops.times(slopes[at]) + own_down.times(bends[at]), errors=errors))

        def in_pairs(by_span: np.ndarray) -> np.ndarray:
            """The sum of each pair of spans. One of no length at 0 stands alone."""
            return np.add.reduceat(by_span, pairs, axis=-1)

        pairs = np.unique([0, *range(len(lengths) % 2, len(lengths), 2)])
        rough_lengths = in_pairs(lengths)
        rough_down, rough_payoff = (
            in_pairs(each) / np.where(rough_lengths, rough_lengths, 1) for each in (downtime, payoff * lengths)
        )
        rough_payoff = np.where(rough_lengths, rough_payoff, payoff[:, pairs])
        rough = composition.chances(circuit, rough_payoff, 1 - rough_down, rough_down, in_pairs(stops))
        rough_totals = np.zeros((2, len(lengths)))
        rough_totals[:, pairs] = rough.down * rough_lengths, rough.stops
        all_down, all_stops = total(found.down * lengths), total(found.stops)
        return composition.Joined(
            Quantity.across(all_down, by_down).biased_by(abs(all_down - total(rough_totals[0]))),
            total(found.up * lengths),
            Quantity.across(all_stops, by_stops).biased_by(abs(all_stops - total(rough_totals[1]))),
        )
