"""Replications in rounds, until a goal is met or the budget cannot meet it. They go where the variance is."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from markovail.model import SHARES, Plant, Row
from markovail.model.kinds import Kind, kinds_of
from markovail.model.measures import COMPLEMENTS
from markovail.simulation.deducing import mirror_for
from markovail.simulation.estimators import intervals
from markovail.simulation.estimators.estimator import Outcome
from markovail.simulation.estimators.experiment import HARDLY_EVER, Experiment
from markovail.simulation.estimators.quantity import hidden_by
from markovail.simulation.execution.session import Collector, Session, open_session
from markovail.simulation.goal import StoppingRule
from markovail.simulation.modules import kinds_like
from markovail.simulation.planning import Lot, Plan, Trial
from markovail.simulation.results import OFTEN_ENOUGH, Effort, Estimate, Frequency, Look, Simulated
from markovail.simulation.sample import Sample, grow
from markovail.simulation.settings import Settings
from markovail.simulation.task import EXPOSURE, FIRED, GROUPS

_FAR = 3.5  # a look at which a row needs so many times the replications could not have ended the run
_LEAST_GROWTH, _FASTEST_GROWTH = 1.25, 32
_FIRST_LOOK = 1 << 14  # events
_WORTH_FORCING = 4e6  # events that a trial would need without
_USUAL_NEED = 1e7  # the most that pilots are sized for, since a sample that has shown little overstates its need
_ROUGH = 400  # with --replications, forcing is tried if a sharp figure would need so many times as many
_STRETCH = 2  # a row is tried if this many budgets would settle it, since luck may do it sooner
_ROUGH_FIGURE = 10_000_000  # events for an estimate whose goal is beyond the budget
_WITNESS, _WITNESS_SHARE, _WITNESS_RISK = 100_000, 1 / 32, 1e-9  # for the whole plant: events, or a share of the run's
_SAYS_NOTHING = "No figure: what the run has not seen could put it anywhere."


def run(
    plant: Plant,
    rows: Sequence[Row],
    settings: Settings,
    goal: StoppingRule,
    *,
    interim: Callable[[Mapping[Row, Estimate]], None] | None = None,
    collector: Collector | None = None,
) -> Simulated:
    """Simulate towards a goal. A row that is beyond the budget holds nothing up.

    `interim` is shown the estimates so far, before each round.
    """
    with open_session(settings, collector) as session:
        return run_in(session, plant, rows, goal, interim)[0]


def run_in(
    session: Session,
    plant: Plant,
    rows: Sequence[Row],
    goal: StoppingRule,
    interim: Callable[[Mapping[Row, Estimate]], None] | None = None,
) -> tuple[Simulated, list[Trial]]:
    """With the trials that went as planned, as they ended: tuned, and with their tallies."""
    settings = session.settings
    risk = settings.risk_for(len(rows), looks=2)  # for the first close look. Each later one has half of the last's

    def estimates() -> dict[Row, Estimate]:
        found = settled | {row: each.estimate for one in inquiries for row, each in one.outcomes.items()}
        return {row: within_range(row, found[row]) for row in rows}

    def begin(own: Sequence[Row], lots: Mapping[Row, Lot], share: float = 1.0) -> None:
        plan = Plan(session, plant, own, risk, apart, lots=lots)
        settled.update(plan.settled)
        for position, trial in enumerate(plan.trials):
            inquiries.append(_Inquiry(session, trial, risk, share / max(1, len(set(lots.values())))))
            inquiries[-1].start(session.remaining // (len(plan.trials) - position))

    for apart in (settings.plays_apart, False):
        settled, inquiries = dict[Row, Estimate](), list[_Inquiry]()
        begin(rows, {})
        while not settings.replications:
            if interim:
                interim(estimates())
            growths = goal(estimates())
            uneven = {each: lots for each in inquiries if apart and (lots := each.lots(growths))}
            for inquiry, lots in uneven.items():
                inquiries.remove(inquiry)
                begin(inquiry.estimator.rows, lots, inquiry.share)
            if not (uneven or _round(session, inquiries, growths)):
                break
        if not _is_refuted(session, plant, [each for each in inquiries if each.needs_witness]):
            break
    growths = {row: each for row, each in goal(estimates()).items() if each > 1}
    shortfall = {
        row: session.events + inquiry.events_for(inquiry.shares_of(row, growths[row]))
        for inquiry in inquiries
        for row in inquiry.estimator.rows
        if row in growths
    }
    efforts = sorted((each.effort() for each in inquiries), key=lambda effort: effort.rows[0].time is None)
    risk = settings.risk_for(2 * len(kinds_of(plant)), looks=2)
    kinds = {"frequencies": _frequencies(plant, inquiries, risk), "unseen": tuple(_unseen(plant, inquiries))}
    final = {row: each if settings.replications else _if_telling(each) for row, each in estimates().items()}
    sound = (each for each in inquiries if not any(sample.note or sample.revisions for sample in each.samples))
    trials = [Trial(each.estimator, each.experiments) for each in sound]
    return session.result(final, efforts, shortfall, **kinds), trials


def within_range(row: Row, estimate: Estimate) -> Estimate:
    """Where nothing is known, the interval is all that the measure allows."""
    if row.measure in SHARES:
        return estimate if estimate.complement else intervals.share(estimate)
    return estimate if row.measure in ("profit", "profit_rate") else replace(estimate, low=max(0.0, estimate.low))


def _if_telling(estimate: Estimate) -> Estimate:
    """A value whose interval rules nothing out would only mislead."""
    if estimate.value is None or estimate.low > 0 or estimate.high < (1 if estimate.complement else math.inf):
        return estimate
    rest = estimate.complement and replace(estimate.complement, value=None)
    return replace(estimate, value=None, complement=rest, note=_SAYS_NOTHING)


class _Inquiry:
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
        if not self.is_tuned or estimator.rows[0].time is None or 8 * spent > self.session.remaining:
            return {}
        needs = {row: spent + self.events_for(self.shares_of(row, max(1.0, growths[row]))) for row in estimator.rows}
        limit, found = max(_FAR * statistics.median_low(needs.values()), _WORTH_FORCING), {}
        for row, need in needs.items():
            value = self.outcomes[row].estimate.value
            is_lost = value is not None and abs(value - (row.measure in COMPLEMENTS)) < HARDLY_EVER
            turns = is_lost and need > _WORTH_FORCING and mirror_for(estimator.plant, row) is not None
            found[row] = Lot(need > limit, estimator.mirrored or turns)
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


def _round(session: Session, inquiries: Sequence[_Inquiry], growths: Mapping[Row, float]) -> bool:
    """A step for each inquiry that is open, the cheapest first, so that a dear one cannot starve the others."""
    wishes = [(each, found) for each in inquiries if (found := each.wishes(growths))]
    needs = [min(map(each.events_for, found)) for each, found in wishes]
    kept, stepped = 0.0, False
    for need, (inquiry, found) in sorted(zip(needs, wishes, strict=True), key=lambda pair: pair[0]):
        before = session.events
        stepped |= inquiry.step(found, int(session.remaining - kept))
        kept += max(0.0, need - (session.events - before)) if need < session.remaining - kept else 0.0
    return stepped


def _is_refuted(session: Session, plant: Plant, inquiries: Sequence[_Inquiry]) -> bool:
    """Whether a short plain run of the whole plant contradicts what its modules gave."""
    apart = {
        row: each.estimate
        for one in inquiries
        if not any(sample.note for sample in one.samples)
        for row, each in one.estimator.outcomes(one.experiments, _WITNESS_RISK).items()
    }
    events = max(_WITNESS // (20 if session.engine == "simpy" else 1), int(_WITNESS_SHARE * session.events))
    trials = Plan(session, plant, list(apart), _WITNESS_RISK, apart=False).trials
    for estimator, (experiment,) in trials:
        allowance = min(events // len(trials), session.remaining)
        pilot = session.pilot(experiment, 2, allowance // 2)
        count = int(allowance / 2 / pilot.cost)
        if pilot.cut or count < GROUPS // 8:
            continue
        (tally,) = session.play([session.block(experiment, count, allowance - pilot.events)])
        whole = {} if tally.cut else estimator.outcomes([replace(experiment, tally=tally)], _WITNESS_RISK)
        for row, (found, _) in whole.items():
            if max(found.low - apart[row].high, apart[row].low - found.high) > 1e-9 * abs(found.value or 0.0):
                return True
    return False


def _frequencies(plant: Plant, inquiries: Sequence[_Inquiry], risk: float) -> tuple[Frequency, ...]:
    """One set for the long run, and one up to the last time."""
    order = {kind: at for at, kind in enumerate(kinds_of(plant))}
    sets = {
        found[0].time: sorted(found, key=lambda each: order[each.kind])
        for one in sorted(inquiries, key=lambda one: one.events)
        if not any(each.note for each in one.samples) and (found := one.estimator.frequencies(one.experiments, risk))
    }
    timed = [time for time in sets if time is not None]
    return (*sets.get(None, ()), *(sets[max(timed)] if timed else ()))


def _unseen(plant: Plant, inquiries: Sequence[_Inquiry]) -> Iterator[Kind]:
    """The kinds of event whose clocks ran and never fired."""
    ran, fired = set[Kind](), set[Kind]()
    for one in inquiries:
        for each, copies in zip(one.experiments, one.estimator.split.copies, strict=True):
            for (kind, rate), counted in zip(each.deductions.kinds.items(), each.tally.kinds, strict=False):
                alike = kinds_like(kind, copies)
                ran.update(
                    alike
                    if counted[EXPOSURE] and rate != 0 and kind.change != "shutdown" and each.deductions.random
                    else ()
                )
                fired.update(alike if counted[FIRED] else ())
    return (kind for kind in kinds_of(plant) if kind in ran and kind not in fired)
