"""Simulation on its own, with no exact figures to aim at."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from markovail.model import Plant, Row
from markovail.simulation.estimators.experiment import Experiment
from markovail.simulation.execution.session import Collector, Session, open_session
from markovail.simulation.goal import Goal
from markovail.simulation.planning import Plan, Trial
from markovail.simulation.results import Estimate, Simulated
from markovail.simulation.sample import Sample
from markovail.simulation.sequential import run, run_in, within_range
from markovail.simulation.settings import Settings
from markovail.simulation.sources import Sources

_REHEARSAL = 16  # times as long as one of the runs that follow it
_SPARE = 0.2  # of a run's events, for the rows that need a run of their own
_ROOM = 4  # times the events that a block is expected to take


def estimate(plant: Plant, rows: Sequence[Row], settings: Settings, collector: Collector | None = None) -> Simulated:
    """Estimate the rows until each half-width is at most half of `tolerance` times the measure's own scale."""
    return run(plant, rows, settings, Goal(settings.tolerance), collector=collector)


def estimate_twice(
    central: Plant, plants: Iterable[Plant], count: int, rows: Sequence[Row], settings: Settings
) -> Iterator[tuple[Plant, list[dict[Row, Estimate]], int]]:
    """Each of `count` plants like the central one, two independent short runs of it, and the events spent so far.

    Finding how to force failures, and how many replications to play, takes longer than such a run. So both are learnt
    once, in a rehearsal on the central plant. A poor aim biases nothing. Rows for which that does not fit get an
    ordinary run. Only the values are meant to be used.
    """
    risk, runs = settings.risk_for(len(rows), looks=2), 2 * count
    with open_session(settings) as whole:

        def part(events: float) -> Session:
            seed = int(whole.next_seed().generate_state(1, "u8")[0])
            return Session(replace(settings, seed=seed, max_events=max(1, events)), whole.workers)

        session = part(whole.remaining * _REHEARSAL / (runs + _REHEARSAL))
        _, learnt = run_in(session, central, rows, Goal(settings.tolerance / math.sqrt(_REHEARSAL)))
        whole.spend(session.events)
        needed = sum(each.tally.events for trial in learnt for each in trial.experiments)
        for done, plant in enumerate(plants):
            share = whole.remaining / (runs - 2 * done + 2 * _ROOM)  # so that the last has room too
            session = part(2 * _ROOM * share)
            plan = Plan(session, plant, rows, risk, settings.plays_apart)
            scale = min(1 / _REHEARSAL, (1 - _SPARE) * share / max(1, needed))
            pairs = [(trial, like) for trial in plan.trials for like in learnt if _are_alike(trial, like)]
            found = [plan.settled.copy(), plan.settled.copy()]
            for own in found:
                for trial, like in pairs:
                    own |= _played_like(session, trial, like, scale, risk)
            whole.spend(session.events)
            if left := [row for row in rows if not all(row in own for own in found)]:
                for own in found:
                    session = part(min(whole.remaining, share * max(_SPARE, len(left) / len(rows))))
                    own |= run_in(session, plant, left, Goal(settings.tolerance))[0].estimates
                    whole.spend(session.events)
            yield plant, [{row: within_range(row, own[row]) for row in rows} for own in found], whole.events


def _are_alike(trial: Trial, other: Trial) -> bool:
    """Whether the forcing of one fits the other."""

    def form(experiment: Experiment) -> object:
        sources = [(each.subsystem, each.forcible) for each in Sources(experiment.plant).all]
        return type(experiment), experiment.task.to_return, bool(experiment.sampler), sources

    is_same = trial.estimator.rows == other.estimator.rows and trial.estimator.split.tree == other.estimator.split.tree
    return is_same and list(map(form, trial.experiments)) == list(map(form, other.experiments))


def _played_like(session: Session, trial: Trial, like: Trial, scale: float, risk: float) -> dict[Row, Estimate]:
    """With the other's forcing, and that share of its replications. Only the rows that get a figure."""
    samples, blocks, left = [], [], session.remaining
    for own, model in zip(trial.experiments, like.experiments, strict=True):
        count = math.ceil(scale * model.tally.count)
        left -= (room := min(left, int(_ROOM * (count + 1) * model.tally.cost)))
        samples.append(Sample(session, own.afresh(forcing=model.task.forcing)))
        blocks.append(session.block(samples[-1].experiment, count, room))
    for sample, tally in zip(samples, list(session.play(blocks)), strict=True):
        sample.take(tally)
    if any(each.note for each in samples):
        return {}
    found = trial.estimator.outcomes([each.experiment for each in samples], risk)
    return {row: each.estimate for row, each in found.items() if each.estimate.value is not None}
