"""The compiled engine, as Python calls it."""

from __future__ import annotations

import numpy as np

from markovail.model import Plant
from markovail.simulation import task as tasks
from markovail.simulation.numba_engine.layout import lay_out
from markovail.simulation.numba_engine.replications import replicate
from markovail.simulation.numba_engine.tables import ENDLESS, EXPONENTIAL, Tables
from markovail.simulation.task import Played, Task


class CompiledSimulator:
    """Plays one plant. Each call works on its own copy of the tables, so threads may share a simulator."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._tables = lay_out(plant)

    def play(
        self, task: Task, rng: np.random.Generator, count: int, max_events: int, halt: np.ndarray | None = None
    ) -> Played:
        tables = Tables(*(table.copy() for table in self._tables[:-1]), rng)._replace(  # type: ignore[call-arg]
            log=np.empty(task.log_lines, tasks.LOG_LINE),
            outages=np.zeros(tasks.OUTAGE_BINS if task.count_outages else 0, np.int64),
        )
        plant = tables.plant[0]
        for option in ("to_stop", "to_return", "jitter", "counted_from", "scattered", "onset", "biased", "paired"):
            plant[option] = getattr(task, option)
        plant["logging"], plant["counts_outages"] = task.log_lines > 0, task.count_outages
        if task.biased:  # exponential clocks are raced, and not drawn
            tables.laws["kind"][tables.laws["kind"] == EXPONENTIAL] = ENDLESS
        readings = np.empty((count, max(1, len(task.times)), tasks.READINGS))
        endings = np.empty((count, tasks.ENDINGS))
        counts = np.empty((count, len(tables.laws) - 1, tasks.COUNTS))
        limits = int(max_events), tasks.least_events(self.plant, task)
        flag = np.zeros(1, np.bool_) if halt is None else halt
        times = np.array(task.times, dtype=float)
        done, events, wasted = replicate(tables, times, readings, endings, counts, *limits, flag)
        log = tables.log[: plant["lines"]]
        return Played(readings[:done], endings[:done], counts[:done], events, wasted, log, tables.outages)
