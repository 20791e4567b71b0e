"""Weighted sums of a measure over plants, such as differences and derivatives, with common random numbers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from markovail.model import Plant, Row
from markovail.simulation.estimators import intervals
from markovail.simulation.estimators.estimator import Outcome
from markovail.simulation.estimators.experiment import Experiment
from markovail.simulation.estimators.warm_up import WarmedUp
from markovail.simulation.execution.session import Session, open_session
from markovail.simulation.goal import StoppingRule
from markovail.simulation.modules import families_of
from markovail.simulation.planning import Plan
from markovail.simulation.results import Effort, Estimate, Simulated
from markovail.simulation.sample import LARGEST_BLOCK
from markovail.simulation.scales import NEGLIGIBLE, margins_from
from markovail.simulation.settings import CONTRAST_BUDGET, Settings
from markovail.simulation.structural.dates import in_whole_periods, periods_of
from markovail.simulation.task import GROUPS

_LEAST_GROWTH, _MOST_GROWTH = 1.5, 4.0  # a look at which a row needs more than that could not have ended the run
_FIRST_LOOK = 1 << 16  # events; the round before it only finds what a replication costs
_PRECISION = 0.1  # of the sum itself

_Place = tuple[int, int]  # of a plant, and of one of its trials


def contrast(
    plants: Sequence[Plant],
    weights: Sequence[float],
    rows: Sequence[Row],
    settings: Settings,
    goal: StoppingRule | None = None,
) -> Simulated:
    """Estimate sum(weight x measure), until each is known to a tenth of itself, is negligible beside the margin, or
    meets the `goal`."""
    with open_session(replace(settings, max_events=settings.max_events or CONTRAST_BUDGET)) as session:
        risk = settings.risk_for(len(rows), looks=2)  # for the first close look. Each later one has half of the last's
        plans = [Plan(session, plant, rows, risk, apart=False, paired=True) for plant in plants]
        kinds = _matched(plans)
        estimates = {row: _combine([plan.settled.get(row) for plan in plans], weights) for row in rows}
        efforts: list[Effort] = []
        shortfall: dict[Row, float] = {}
        for position, kind in enumerate(kinds):
            pairing = _Pairing(session, plans, weights, kind, risk)
            pairing.play(session.remaining // (len(kinds) - position), goal)
            estimates |= pairing.estimates
            shortfall |= {row: math.inf for row, growth in pairing.growths.items() if growth > 1}
            efforts.append(pairing.effort())
        return session.result(estimates, efforts, shortfall)


def _matched(plans: Sequence[Plan]) -> list[list[_Place]]:
    """The trials, in groups such that all that serve one row are together."""
    serving: dict[Row, set[_Place]] = defaultdict(set)
    for plant, plan in enumerate(plans):
        for at, trial in enumerate(plan.trials):
            for row in trial.estimator.rows:
                serving[row].add((plant, at))
    groups: dict[int, list[_Place]] = defaultdict(list)
    for place, group in families_of(sorted(set[_Place]().union(*serving.values())), serving.values()).items():
        groups[group].append(place)
    return list(groups.values())


def _combine(parts: Sequence[Estimate | None], weights: Sequence[float]) -> Estimate:
    """The weighted sum, with no width. Shares are summed through their complements where those keep more digits."""
    values, complements = [], []
    for part in parts:
        if part is None or part.value is None:
            return Estimate(None, note=part.note if part else None)
        values.append(part.value)
        complements.append(part.complement.value if part.complement else None)
    if all(each is not None and each < 0.5 for each in complements):
        rest = math.fsum(weight * (each or 0.0) for weight, each in zip(weights, complements, strict=True))
        return intervals.certain(math.fsum(weights) - rest)
    return intervals.certain(math.fsum(weight * value for weight, value in zip(weights, values, strict=True)))


class _Pairing:
    """One kind of experiment, played on every plant that needs it from the same seeds."""

    def __init__(
        self, session: Session, plans: Sequence[Plan], weights: Sequence[float], places: Sequence[_Place], risk: float
    ) -> None:
        self.session, self.plans, self.weights, self.risk = session, plans, weights, risk
        found = {(plant, at): plans[plant].trials[at] for plant, at in places}
        self.estimators = {index: each.estimator for index, each in found.items()}
        self.rows = tuple(dict.fromkeys(row for each in self.estimators.values() for row in each.rows))
        self._begin({index: each.experiments[0] for index, each in found.items()})
        self.estimates = dict.fromkeys(self.rows, Estimate(None, note="Too few replications fit within --max-events."))
        self.events = 0

    def _begin(self, experiments: dict[_Place, Experiment]) -> None:
        """All must be watched over the same span for their draws to line up."""
        periods = [period for each in experiments.values() for period in periods_of(each.plant)]
        longest = in_whole_periods(max(each.task.jitter for each in experiments.values()), periods)
        self.experiments = {
            index: each.with_warm_up(longest) if isinstance(each, WarmedUp) else each
            for index, each in experiments.items()
        }
        self.count, self.growths = 0, dict.fromkeys(self.rows, math.inf)

    def play(self, allowance: int, goal: StoppingRule | None) -> None:
        limit, fixed = self.session.events + allowance, self.session.settings.replications
        while self.count < fixed if fixed else max(self.growths.values()) > 1:
            left, cost = limit - self.session.events, sum(each.tally.cost for each in self.experiments.values())
            need = math.inf if fixed else max(self.growths.values())
            growth = min(max(1.3 * need, _LEAST_GROWTH), _MOST_GROWTH)
            wanted = max((growth - 1) * self.count, _FIRST_LOOK / cost, GROUPS) if self.count else GROUPS // 8
            more = int(min(wanted, (fixed or math.inf) - self.count, 0.8 * left / cost))
            if more < max(1, self.count // 4 * (not fixed)) or not self._round(more, left, cost):
                return
            self.risk /= 2 if need < _MOST_GROWTH else 1
            revised = {index: each.revised() for index, each in self.experiments.items()}
            if revision := next(filter(None, revised.values()), None):
                self.estimates = dict.fromkeys(self.rows, Estimate(None, note=revision.note))
                self._begin({at: each.experiment if each else self.experiments[at] for at, each in revised.items()})
            else:
                self._estimate(goal)

    def _round(self, more: int, allowance: int, cost: float) -> bool:
        """Add to every plant, or to none if one is cut short."""
        pieces = min(more, math.ceil(more * cost / LARGEST_BLOCK))
        parts = [((more + index) // pieces, self.session.next_seed()) for index in range(pieces)]
        blocks = [
            (index, self.session.block(each, count, int(allowance * each.tally.cost / cost * count / more), seed))
            for index, each in self.experiments.items()
            for count, seed in parts
        ]
        tallies = {index: each.tally for index, each in self.experiments.items()}
        for (index, _), tally in zip(blocks, self.session.play([b for _, b in blocks], more * cost), strict=True):
            tallies[index] += tally
            self.events += tally.events
        if any(tally.cut for tally in tallies.values()):
            return False
        self.experiments = {index: replace(each, tally=tallies[index]) for index, each in self.experiments.items()}
        self.count += more
        return True

    def _estimate(self, goal: StoppingRule | None) -> None:
        parts = [{row: Outcome(each) for row, each in plan.settled.items()} for plan in self.plans]
        for place, estimator in self.estimators.items():
            parts[place[0]] |= estimator.outcomes([self.experiments[place]], self.risk)
        self.estimates = {row: self._weighted_sum([part[row] for part in parts]) for row in self.rows}
        margins = margins_from({row: parts[0][row].estimate.size for row in self.rows}, self.session.settings.tolerance)
        negligible = NEGLIGIBLE * max(map(abs, self.weights))
        asked = goal(self.estimates) if goal else {}
        for row, each in self.estimates.items():
            wanted = max(_PRECISION * abs(each.value or 0.0), negligible * margins[row])
            self.growths[row] = min(each.growth_to(wanted), asked.get(row, math.inf))

    def _weighted_sum(self, parts: Sequence[Outcome]) -> Estimate:
        """The groups line up from plant to plant, so the errors that they share cancel."""
        total = _combine([each.estimate for each in parts], self.weights)
        weighted = [(weight, each) for weight, each in zip(self.weights, parts, strict=True)]
        if total.value is None or any(math.isinf(each.estimate.half_width) for each in parts):
            return Estimate(total.value, note=total.note or "Too few stops were seen.")
        played = [each.quantity.times(weight) for weight, each in weighted if each.quantity]
        noise = sum(played[1:], played[0]).noise(self.risk) if played else 0.0
        # Replications in which the plants part ways may be few, or not seen yet.
        unseen = sum(abs(weight) * each.estimate.unseen for weight, each in weighted)
        return Estimate(total.value, total.value - noise - unseen, total.value + noise + unseen, noise=noise)

    def effort(self) -> Effort:
        index, experiment = next(iter(self.experiments.items()))
        method, detail = self.estimators[index].describe([experiment])
        return Effort(f"{method}, with common random numbers", detail, self.rows, self.count, self.events, None, ())
