"""A block of replications: an engine plays an estimator's tasks, and what it played is tallied."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from markovail.simulation.estimators.estimator import Estimator
from markovail.simulation.estimators.tally import Histories, Tally
from markovail.simulation.execution.workers import halt_flag
from markovail.simulation.task import Played, Simulator, Task


class Block(NamedTuple):
    """Replications with a generator of their own, so that the result does not depend on who plays them."""

    simulator: Simulator
    estimator: Estimator
    seed: np.random.SeedSequence
    replications: int
    max_events: int
    kept: Task | None = None  # the task whose histories are wanted too


def play_block(block: Block) -> Tally:
    rng, tally = np.random.default_rng(block.seed), Tally()
    histories: list[Histories] = []
    while tally.count < block.replications and not tally.cut:
        count = min(block.estimator.at_once, block.replications - tally.count)
        tally += _play_some(block, rng, count, block.max_events - tally.events, histories)
    return replace(tally, histories=tuple(histories))


def _play_some(
    block: Block, rng: np.random.Generator, count: int, max_events: int, histories: list[Histories]
) -> Tally:
    parts: list[Played] = []
    done, events = count, 0
    tasks = block.estimator.tasks
    for position, (task, each) in enumerate(tasks):
        share = (max_events - events) // (len(tasks) - position)  # the later tasks need events too
        asked = replace(task, count_outages=True) if task == block.kept else task
        parts.append(block.simulator.play(asked, rng, done * each, share, halt_flag()))
        if task == block.kept:
            histories.append(Histories.of(parts[-1]))
        done, events = len(parts[-1].endings) // each, events + parts[-1].events
    with np.errstate(invalid="ignore"):  # a replication that is stuck for ever has an infinite length
        columns = block.estimator.columns(*parts)
        kinds = block.estimator.count_kinds(*parts)
    return Tally.of(columns, events, sum(part.wasted for part in parts), done < count, block.estimator.crossed, kinds)
