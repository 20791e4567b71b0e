"""Replications in rounds, until a goal is met or the budget cannot meet it."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from markovail.model import SHARES, Plant, Row
from markovail.simulation.estimators import intervals
from markovail.simulation.estimators.estimator import Estimator
from markovail.simulation.estimators.tally import Tally
from markovail.simulation.estimators.warm_up import STILL_DRIFTS
from markovail.simulation.execution.session import Session, open_session
from markovail.simulation.planning import Plan
from markovail.simulation.results import Effort, Estimate, Look, Simulated
from markovail.simulation.settings import Settings

Goal = Callable[[Mapping[Row, Estimate]], Mapping[Row, float]]
"""From the estimates so far, the factor by which each row's replications must still grow; 1 or less is enough."""

# A run may stop only at these sizes, or where the budget ends. Sharing the risk among all of them beforehand keeps the
# intervals valid whatever the goal does with them.
SIZES = tuple(round(16 * 1.5**step) for step in range(63))
LOOKS = len(SIZES) + 1

_FASTEST_GROWTH = 8
_SMALLEST_BLOCK, LARGEST_BLOCK, _BLOCKS = 1 << 15, 1 << 20, 16  # in events; and how many blocks a round aims at
_STRETCH = 4  # an insisted row can be settled at twice the half-width that is aimed at, for a quarter of the events
_MOST_REVISIONS = 6


def run(plant: Plant, rows: Sequence[Row], settings: Settings, goal: Goal, insisted: Collection[Row] = ()) -> Simulated:
    """Simulate towards a goal. A row that is beyond the budget holds nothing up, but `insisted` rows get more tries."""
    with open_session(settings) as session:
        plan = Plan(session, plant, rows)
        risk = settings.risk_for(len(rows), LOOKS)
        samples = [_Sample(session, estimator, risk) for estimator in plan.estimators]

        def estimates() -> dict[Row, Estimate]:
            found = plan.settled | {row: each for sample in samples for row, each in sample.estimates.items()}
            return {row: within_range(row, found[row]) for row in rows}

        for position, sample in enumerate(samples):
            if settings.replications:
                sample.grow_to(settings.replications, session.remaining // (len(samples) - position))
            else:
                sample.start()
        while not settings.replications and (choice := _cheapest_step(samples, goal(estimates()), insisted)):
            choice[0].grow_by(choice[1])
        final = estimates()
        spent = {row: sample.tally.events for sample in samples for row in sample.estimator.rows}
        shortfall = {
            row: session.events + (growth - 1) * spent[row] if spent[row] else math.inf
            for row, growth in goal(final).items()
            if growth > 1 and row in spent
        }
        return session.result(final, [sample.effort() for sample in samples], shortfall)


def within_range(row: Row, estimate: Estimate) -> Estimate:
    """Where nothing is known, the interval is all that the measure allows."""
    if row.measure in SHARES:
        return estimate if estimate.complement else intervals.share(estimate)
    return estimate if row.measure == "profit" else replace(estimate, low=max(0.0, estimate.low))


def _cheapest_step(
    samples: Sequence[_Sample], growths: Mapping[Row, float], insisted: Collection[Row]
) -> tuple[_Sample, float] | None:
    """Cheapest first, so that a dear row cannot starve the others."""
    steps = [(sample, wanted) for sample in samples if (wanted := sample.affordable(growths, insisted))]
    if not steps:
        return None
    sample, wanted = min(steps, key=lambda step: (min(*step[1], 1e300) - 1) * step[0].tally.events)
    return sample, max(wanted)


class _Sample:
    """One estimator as it goes along."""

    def __init__(self, session: Session, estimator: Estimator, risk: float) -> None:
        self.session, self.estimator, self.risk = session, estimator, risk
        self.tally = Tally()
        self.looks: list[Look] = []
        self.revisions = 0
        self.spent = False
        self.estimates: dict[Row, Estimate] = dict.fromkeys(estimator.rows, Estimate(None))
        budget = session.settings.budget
        self.scouting = min(budget // 4, max(budget // 100, 200_000))  # events, before any row is given up

    def affordable(self, growths: Mapping[Row, float], insisted: Collection[Row]) -> list[float]:
        """The growths that this estimator's rows still need and the budget allows."""
        wanted = {row: growths[row] for row in self.estimator.rows if growths.get(row, 0) > 1 and not self.spent}
        return [
            growth
            for row, growth in wanted.items()
            if self.tally.events < self.scouting
            or (growth / (_STRETCH if row in insisted else 1) - 1) * self.tally.events <= self.session.remaining
        ]

    def start(self, size: int = SIZES[0], allowance: int | None = None) -> None:
        # Nothing is known yet of what a replication costs, and one that is open-ended may never finish.
        share = self.session.remaining // 4 if allowance is None else allowance
        if self.estimator.open_ended:
            share = min(share, max(self.scouting, self.session.settings.budget // 32))
        self._play([size], share, 0)

    def grow_by(self, growth: float) -> None:
        if not self.tally.count:
            self.start()
            return
        wanted = self.tally.count * min(growth, _FASTEST_GROWTH)
        size = next((size for size in SIZES if size >= wanted and size > self.tally.count), SIZES[-1])
        self._advance(size, self.session.remaining, min(growth, 1e12) * self.tally.count)

    def grow_to(self, size: int, allowance: int) -> None:
        limit = self.session.events + allowance
        while self.tally.count < size and not self.spent:
            left = limit - self.session.events
            if self.tally.count:
                self._advance(min(size, self.tally.count * _FASTEST_GROWTH), left, size)
            else:
                self.start(min(size, SIZES[0]), left)

    def _advance(self, size: int, allowance: int, hoped: float) -> None:
        cost = self.tally.cost
        more = min(size - self.tally.count, int(0.9 * allowance / cost))
        is_last = more < size - self.tally.count or more == 0
        events = min(max(more * cost / _BLOCKS, _SMALLEST_BLOCK), LARGEST_BLOCK)
        blocks = min(more, math.ceil(more * cost / events))
        sizes = [(more + index) // blocks for index in range(blocks)]
        self._play(sizes, allowance, max(more, hoped - self.tally.count) * cost)
        self.spent |= is_last

    def _play(self, sizes: Sequence[int], allowance: int, expected: float) -> None:
        count = sum(sizes)
        blocks = [self.session.block(self.estimator, size, allowance * size // count) for size in sizes]
        self.tally = sum(self.session.play(blocks, expected), self.tally)
        self.spent = self.tally.cut
        if not self.tally.count:
            if not self.revisions:
                note = "No replication could be finished within --max-events."
                self.estimates = dict.fromkeys(self.estimator.rows, Estimate(None, note=note))
            return
        self.estimates = self.estimator.estimates(self.tally, self.risk)
        if better := self.estimator.revised(self.tally):
            self._distrust(STILL_DRIFTS)
            self.revisions += 1
            self.spent |= self.revisions > _MOST_REVISIONS
            if not self.spent:
                self.estimator, self.tally, self.looks = better, Tally(), []
        elif self.estimator.open_ended and self.tally.wasted > max(self.tally.events / 20, 100 * self._usual_cost):
            self._distrust("This estimate cannot be trusted: a replication far longer than the rest was cut short.")
        elif sizes:
            self.looks.append(Look(self.tally.count, self.estimates))

    @property
    def _usual_cost(self) -> float:
        return (self.tally.events - self.tally.wasted) / self.tally.count

    def _distrust(self, note: str) -> None:
        self.estimates = {row: Estimate(each.value, note=note) for row, each in self.estimates.items()}

    def effort(self) -> Effort:
        estimator, tally = self.estimator, self.tally
        effective = estimator.effective_sample_size(tally) if tally.count else None
        return Effort(*estimator.describe(), estimator.rows, tally.count, tally.events, effective, tuple(self.looks))
