"""One trial as it grows: what its rows need, and which of its modules should have the events."""

from __future__ import annotations

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from markovail.model import LESS_IS_BETTER, Row
from markovail.simulation.deducing import mirror_for
from markovail.simulation.estimators.estimator import Outcome
from markovail.simulation.estimators.experiment import HARDLY_EVER, Experiment
from markovail.simulation.estimators.quantity import hidden_by
from markovail.simulation.execution.session import Session
from markovail.simulation.planning import Lot, Trial
from markovail.simulation.results import OFTEN_ENOUGH, Effort, Estimate, Look
from markovail.simulation.sample import Sample, grow
from markovail.simulation.task import GROUPS

_FAR = 3.5  # a look at which a row needs so many times the replications could not have ended the run
_LEAST_GROWTH, _FASTEST_GROWTH = 1.25, 32
_FIRST_LOOK = 1 << 14  # events
_WORTH_FORCING = 4e6  # events that a trial would need without
_USUAL_NEED = 1e7  # the most that pilots are sized for, since a sample that has shown little overstates its need
_ROUGH = 400  # with --replications, forcing is tried if a sharp figure would need so many times as many
_STRETCH = 2  # a row is tried if this many budgets would settle it, since luck may do it sooner
_ROUGH_FIGURE = 10_000_000  # events for an estimate whose goal is beyond the budget


class Inquiry:
    """An estimator, with a sample of each of its modules."""

    def __init__(self, session: Session, trial: Trial, risk: float, share: float) -> None:
        self.session, self.estimator, self.risk = session, trial.estimator, risk
        self.share = share  # of the events for a rough figure, which the lots of one trial divide among them
        self.samples = [Sample(session, replace(each, modules=len(trial.experiments))) for each in trial.experiments]
        self.outcomes: dict[Row, Outcome] = {}
        self.looks: list[Look] = []
        self.close_looks = 0
        self.is_tuned = False  # whether forcing has been considered

    @property
    def experiments(self) -> list[Experiment]:
        return [each.experiment for each in self.samples]

    @property
    def events(self) -> int:
        return sum(each.events for each in self.samples)

    @property
    def needs_witness(self) -> bool:
        """Whether it rests on more than an engine's play of the whole plant."""
        return not self.estimator.split.is_whole or bool(self.experiments[0].sampler)

    def start(self, allowance: int) -> None:
        fixed, limit = self.session.settings.replications or 0, self.session.events + allowance
        for position, sample in enumerate(self.samples):
            share = (limit - self.session.events) // (len(self.samples) - position)
            sample.start(share // (1 if fixed else 2), min(fixed or GROUPS, GROUPS))
        least = min(_FIRST_LOOK / len(self.samples), allowance / 8 / len(self.samples))
        counts = {
            each: min(int(least / each.tally.cost), fixed or math.inf)
            for each in self.samples
            if each.experiment.deductions.random
        }
        self._grow_to(counts, limit)
        for sample in self.samples if fixed else ():
            rough = _ROUGH * (events := min(fixed * sample.tally.cost, allowance))
            if sample.may_force and not sample.spent and sample.experiment.dearness().max() > rough:
                sample.force_if_better(events, fixed)
                sample.aim_again(min(fixed * sample.tally.cost, allowance) / 8, fixed)  # there is no later round
            self._grow_to({sample: fixed}, limit)
        self.look()

    def _grow_to(self, counts: Mapping[Sample, float], limit: int) -> None:
        more = {each: int(count - each.tally.count) for each, count in counts.items() if not each.spent}
        grow(self.session, {each: count for each, count in more.items() if count > 0}, limit - self.session.events)

    def look(self) -> None:
        if note := next((each.note for each in self.samples if each.note), None):
            self.outcomes = dict.fromkeys(self.estimator.rows, Outcome(Estimate(None, note=note)))
            return
        risk = self.risk / 2 ** min(self.close_looks, 40)
        self.outcomes = self.estimator.outcomes(self.experiments, risk)
        count = max(each.tally.count for each in self.samples)
        self.looks = [look for look in self.looks if look.replications < count]
        self.looks.append(Look(count, {row: each.estimate for row, each in self.outcomes.items()}))

    def shares_of(self, row: Row, growth: float) -> np.ndarray:
        """How much each module's sample should grow, to narrow a row as much as this growth of them all would.

        Each gets events by the root of its variance times their cost (Neyman's allocation), and enough to keep its
        allowances small.
        """
        quantity, everywhere = self.outcomes[row].quantity, np.full(len(self.samples), growth)
        if quantity is None or math.isinf(growth) or quantity.groups < 2:
            return everywhere
        variances, noise = (quantity.errors**2).sum(axis=1), quantity.noise(self.risk)
        allowances = hidden_by(self.risk) * np.maximum(quantity.rise, quantity.fall) + quantity.blind
        reach = noise / math.sqrt(growth) + allowances.max() / growth
        if not reach:
            return everywhere
        if not noise and growth > _FAR and self.events_for(everywhere) > _ROUGH_FIGURE:
            return np.full(len(self.samples), math.inf)  # nothing has been seen, so nothing says what it will take
        allowed = max(reach / 8, min(allowances.max() / growth, reach / 2))
        if not 0 < allowed < math.inf:
            return everywhere
        growths: np.ndarray = allowances / allowed
        # A forced sample that has shown something will soon have shown enough, and its allowance then goes.
        growths[np.array([each.forced for each in self.experiments]) & (variances > 0) & (growths > GROUPS)] = GROUPS
        if len(self.samples) == 1 and growths[0] != GROUPS:
            return everywhere
        if noise:
            roots = np.sqrt(variances / variances.sum()), np.sqrt([each.tally.events for each in self.samples])
            cut = (noise / (reach - min(allowed, allowances.max()))) ** 2
            growths = np.maximum(growths, cut * roots[0] / roots[1] * (roots[0] @ roots[1]))
        return growths if growths.max() > 1 else everywhere

    def events_for(self, growths: np.ndarray) -> float:
        return float(np.maximum(growths - 1, 0) @ [max(1, each.tally.events) for each in self.samples])

    def wishes(self, growths: Mapping[Row, float]) -> list[np.ndarray]:
        """For each row that is still open and can grow."""
        if any(each.note for each in self.samples):
            return []
        is_spent = np.array([each.spent for each in self.samples])
        wishes = (self.shares_of(row, growths[row]) for row in self.estimator.rows if growths.get(row, 0.0) > 1)
        return [each for each in (np.where(is_spent, 1.0, each) for each in wishes) if each.max() > 1]

    def lots(self, growths: Mapping[Row, float]) -> dict[Row, Lot]:
        """How to play its rows anew, if some would do better in a trial of their own.

        Those are a few that need far more events than most, such as a rare one that should have all the forcing or
        one that is all but certain and should have none; and any on which a chain is hardly ever up.
        """
        estimator, spent = self.estimator, self.events
        if not self.is_tuned or 8 * spent > self.session.remaining:
            return {}
        needs = {row: spent + self.events_for(self.shares_of(row, max(1.0, growths[row]))) for row in estimator.rows}
        limit, found = max(_FAR * statistics.median_low(needs.values()), _WORTH_FORCING), {}
        for row, need in needs.items():
            value = self.outcomes[row].estimate.value
            is_lost = value is not None and abs(value - (row.measure in LESS_IS_BETTER)) < HARDLY_EVER
            turns = is_lost and need > _WORTH_FORCING and mirror_for(estimator.plant, row) is not None
            found[row] = Lot(need > limit and row.time is not None, estimator.mirrored or turns)
        return found if set(found.values()) != {Lot(0, estimator.mirrored)} else {}

    def step(self, wishes: Sequence[np.ndarray], allowance: int) -> bool:
        """Turn to forcing where that pays, or else play a round. False if there is nothing more to do."""
        wanted, budget = np.max(wishes, axis=0), self.session.settings.budget
        work = 1 + 2 / min(each.tally.cost for each in self.samples)  # setting a replication up is work too
        if work * self.events_for(wanted) > min(_WORTH_FORCING, budget / 4):
            dear = [
                (each, min(growth * each.tally.events, min(budget, _USUAL_NEED) / len(self.samples)))
                for each, growth in zip(self.samples, wanted, strict=True)
                if each.may_force and not each.spent and min(growth * each.tally.events, budget) > each.cost_of_tuning
            ]
            if sum(each.force_if_better(need) for each, need in dear) or not self.is_tuned:
                self.is_tuned = True
                self.look()
                return True
        # A row that is beyond the budget gets a fair slice of it: enough, if it can be, for the scatter to be trusted.
        trusted = min(budget // 4, 2 * OFTEN_ENOUGH * sum(each.tally.cost for each in self.samples))
        rough = self.share * max(budget // 50, min(budget // 4, _ROUGH_FIGURE))
        fair = max(1.0, max(rough, trusted) / max(1, self.events))
        affordable = [
            each if self.events_for(each) <= _STRETCH * allowance else np.minimum(each, fair if fair > 1.5 else 1.0)
            for each in wishes
        ]
        wanted = np.max(affordable, axis=0)
        if wanted.max() <= 1:
            return False
        self.close_looks += wanted.max() < _FAR
        # A need that is far off is a rough guess, so it is looked at again on the way.
        is_far = wanted.max() >= 2 * _FAR and self.events_for(wanted) > _WORTH_FORCING
        aims = np.clip(
            wanted / (_FAR + 1) if is_far else wanted * (1.1 if wanted.max() >= _FAR else 1.3),
            _LEAST_GROWTH,
            _FASTEST_GROWTH,
        )
        more = {
            each: each.more_for(aim)
            for each, aim, is_open in zip(self.samples, aims, wanted > 1, strict=True)
            if is_open
        }
        grow(self.session, more, min(allowance, self.session.remaining), self.events_for(wanted))
        self.look()
        return True

    def effort(self) -> Effort:
        sizes = [each.effective_size for each in self.outcomes.values() if each.effective_size is not None]
        effective = min(sizes, default=0.0) if any(each.forced for each in self.experiments) else None
        count, rows = max(each.tally.count for each in self.samples), self.estimator.rows
        return Effort(
            *self.estimator.describe(self.experiments), rows, count, self.events, effective, tuple(self.looks)
        )
