"""Simulation on its own, with no exact figures to aim at."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from markovail.model import Plant, Row
from markovail.simulation.estimators.estimator import Outcome
from markovail.simulation.estimators.experiment import Experiment
from markovail.simulation.execution.session import Collector, Session, open_session
from markovail.simulation.goal import Goal
from markovail.simulation.planning import Lot, Plan, Trial
from markovail.simulation.results import Estimate, Simulated
from markovail.simulation.sample import Sample
from markovail.simulation.sequential import run, run_in, within_range
from markovail.simulation.settings import Settings
from markovail.simulation.sources import Sources

_REHEARSAL = 16  # times as long as one of the runs that follow it
_ROOM = 4  # times the events, or the variance, that the rehearsal leads one to expect
_SHARP = 100  # an effective sample size that is enough in any case: a standard error of a tenth


def estimate(plant: Plant, rows: Sequence[Row], settings: Settings, collector: Collector | None = None) -> Simulated:
    """Estimate the rows until each half-width is at most half of `tolerance` times the measure's own scale."""
    return run(plant, rows, settings, Goal(settings.tolerance), collector=collector)


def estimate_twice(
    central: Plant, plants: Iterable[Plant], count: int, rows: Sequence[Row], settings: Settings
) -> Iterator[tuple[Plant, list[dict[Row, Estimate]], int]]:
    """Each of `count` plants like the central one, two independent short runs of it, and the events spent so far.

    Finding how to force failures, and how many replications to play, takes longer than such a run. So both are learnt
    once, in a rehearsal on the central plant. A row that they serve badly gets ordinary runs. Only the values are meant
    to be used.
    """
    risk = settings.risk_for(len(rows), looks=2)
    with open_session(settings) as whole:

        def part(events: float) -> Session:
            seed = int(whole.next_seed().generate_state(1, "u8")[0])
            return Session(replace(settings, seed=seed, max_events=max(1, min(events, whole.remaining))), whole.workers)

        session = part(whole.remaining * _REHEARSAL / (2 * count + _REHEARSAL))
        _, trials = run_in(session, central, rows, Goal(settings.tolerance / math.sqrt(_REHEARSAL)))
        whole.spend(session.events)
        rehearsed = [_Rehearsed(each, each.estimator.outcomes(each.experiments, risk)) for each in trials]
        needed = sum(each.tally.events for trial in trials for each in trial.experiments)
        lots = {row: Lot(at, each.mirrored) for at, (each, _) in enumerate(trials) for row in each.rows}
        expected = float(whole.events)
        for done, plant in enumerate(plants):
            share = whole.remaining / 2 / (count - done + _ROOM)  # of one run. The last has room too
            overrun = max(0.0, whole.events - expected) / 2 / (done + _ROOM)
            scale = min(1 / _REHEARSAL, max(share / _ROOM, share - overrun) / max(1, needed))
            expected, session = expected + 2 * scale * needed, part(2 * _ROOM * share)
            plan = Plan(session, plant, rows, risk, settings.plays_apart, lots=lots)
            runs = [plan.settled.copy(), plan.settled.copy()]
            fitting = [(trial, each) for trial in plan.trials for each in rehearsed if each.fits(trial)]
            for found, (trial, each) in product(runs, fitting):
                found |= each.repeat(session, trial, scale, risk)
            whole.spend(session.events)
            left = [row for row in rows if not all(row in found for found in runs)]
            for found in runs if left else ():
                found |= run_in(session := part(share), plant, left, Goal(settings.tolerance))[0].estimates
                whole.spend(session.events)
            yield plant, [{row: within_range(row, found[row]) for row in rows} for found in runs], whole.events


class _Rehearsed(NamedTuple):
    trial: Trial
    outcomes: dict[Row, Outcome]

    def fits(self, other: Trial) -> bool:
        """Whether its forcing can be used there."""

        def form(experiment: Experiment) -> object:
            sources = [(each.subsystem, each.forcible) for each in Sources(experiment.plant).all]
            return type(experiment), experiment.task.to_return, bool(experiment.sampler), sources

        estimator, experiments = self.trial
        is_same = estimator.rows == other.estimator.rows and estimator.split.tree == other.estimator.split.tree
        return is_same and list(map(form, experiments)) == list(map(form, other.experiments))

    def repeat(self, session: Session, trial: Trial, scale: float, risk: float) -> dict[Row, Estimate]:
        """The rows that its forcing, and that share of its replications, serve about as well in another trial."""
        samples, blocks, left = [], [], session.remaining
        for own, model in zip(trial.experiments, self.trial.experiments, strict=True):
            count = math.ceil(scale * model.tally.count)
            left -= (room := min(left, int(_ROOM * (count + 1) * model.tally.cost)))
            samples.append(Sample(session, own.afresh(forcing=model.task.forcing)))
            blocks.append(session.block(samples[-1].experiment, count, room))
        for sample, tally in zip(samples, list(session.play(blocks)), strict=True):
            sample.take(tally)
        if any(each.note for each in samples):
            return {}
        found = trial.estimator.outcomes([each.experiment for each in samples], risk)
        least = {row: min(_SHARP, scale * (each.effective_size or 0.0) / _ROOM) for row, each in self.outcomes.items()}
        return {
            row: each.estimate
            for row, each in found.items()
            if each.estimate.value is not None and 1 + (each.effective_size or 0.0) >= least[row]
        }
