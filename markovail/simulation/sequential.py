"""Replications in rounds, until a goal is met or the budget cannot meet it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from markovail.model import SHARES, Plant, Row
from markovail.model.kinds import Kind, kinds_of
from markovail.simulation.estimators import intervals
from markovail.simulation.execution.session import Collector, Session, open_session
from markovail.simulation.goal import StoppingRule
from markovail.simulation.inquiry import Inquiry
from markovail.simulation.modules import kinds_like
from markovail.simulation.planning import Lot, Plan, Trial
from markovail.simulation.results import Estimate, Frequency, Simulated
from markovail.simulation.settings import Settings
from markovail.simulation.task import EXPOSURE, FIRED, GROUPS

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
            inquiries.append(Inquiry(session, trial, risk, share / max(1, len(set(lots.values())))))
            inquiries[-1].start(session.remaining // (len(plan.trials) - position))

    for apart in (settings.plays_apart, False):
        settled, inquiries = dict[Row, Estimate](), list[Inquiry]()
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


def _round(session: Session, inquiries: Sequence[Inquiry], growths: Mapping[Row, float]) -> bool:
    """A step for each inquiry that is open, the cheapest first, so that a dear one cannot starve the others."""
    wishes = [(each, found) for each in inquiries if (found := each.wishes(growths))]
    needs = [min(map(each.events_for, found)) for each, found in wishes]
    kept, stepped = 0.0, False
    for need, (inquiry, found) in sorted(zip(needs, wishes, strict=True), key=lambda pair: pair[0]):
        before = session.events
        stepped |= inquiry.step(found, int(session.remaining - kept))
        kept += max(0.0, need - (session.events - before)) if need < session.remaining - kept else 0.0
    return stepped


def _is_refuted(session: Session, plant: Plant, inquiries: Sequence[Inquiry]) -> bool:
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


def _frequencies(plant: Plant, inquiries: Sequence[Inquiry], risk: float) -> tuple[Frequency, ...]:
    """One set for the long run, and one up to the last time."""
    order = {kind: at for at, kind in enumerate(kinds_of(plant))}
    sets = {
        found[0].time: sorted(found, key=lambda each: order[each.kind])
        for one in sorted(inquiries, key=lambda one: one.events)
        if not any(each.note for each in one.samples) and (found := one.estimator.frequencies(one.experiments, risk))
    }
    timed = [time for time in sets if time is not None]
    return (*sets.get(None, ()), *(sets[max(timed)] if timed else ()))


def _unseen(plant: Plant, inquiries: Sequence[Inquiry]) -> Iterator[Kind]:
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
