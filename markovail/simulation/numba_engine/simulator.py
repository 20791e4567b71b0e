"""The compiled engine, as Python calls it."""

from __future__ import annotations

from copy import copy
from itertools import accumulate
from typing import Any

import numpy as np

from markovail.model import Plant
from markovail.simulation import task as tasks
from markovail.simulation.numba_engine.layout import gauges_for, lay_out
from markovail.simulation.numba_engine.replications import replicate
from markovail.simulation.numba_engine.tables import ENDLESS, EXPONENTIAL, GAMMA, GAUGE, Tables
from markovail.simulation.task import Played, Task

_OPTIONS = "to_stop to_return shortest_cycle jitter counted_from scattered onset biased branched paired"
_KEPT_APART = ("laws", "values", "gauges", "choices", "odds", "tilts", "streams", "log", "outages", "rng")
_WORD = 8  # bytes


class CompiledSimulator:
    """Plays one plant. Each call works on its own copy of the tables, so threads may share a simulator.

    The tables that hold the plant's state lie in one block of memory, so that a history can be branched by one copy.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self._tables = lay_out(plant)
        state = {name: table for name, table in self._tables._asdict().items() if name not in _KEPT_APART}
        padded = [table.tobytes() + bytes(-table.nbytes % _WORD) for table in state.values()]
        self._state = np.frombuffer(b"".join(padded), np.uint64)
        self._offsets = dict(zip(state, accumulate(map(len, padded), initial=0), strict=False))

    def play(
        self, task: Task, rng: np.random.Generator, count: int, max_events: int, halt: np.ndarray | None = None
    ) -> Played:
        words = np.concatenate([self._state, gauges_for(self.plant, task.gauges).view(np.uint64)])
        state = np.stack([words, words])  # the second row is room to save the first
        tables = self._tables_in(state[0])._replace(
            gauges=state[0, len(self._state) :].view(GAUGE),
            tilts=np.array(task.tilts, dtype=float),
            log=np.empty(task.log_lines, tasks.LOG_LINE),
            outages=np.zeros(tasks.OUTAGE_BINS if task.count_outages else 0, np.int64),
            rng=rng,
        )
        plant = tables.plant[0]
        for option in _OPTIONS.split():
            plant[option] = getattr(task, option)
        plant["logging"], plant["counts_outages"] = task.log_lines > 0, task.count_outages
        plant["metered"] |= bool(task.gauges)
        plant["followed"] = plant["metered"] or plant["logging"]
        if task.usual_damage:
            tables.subsystems["usual_damage"], tables.spares["usual_damage"] = np.split(
                task.usual_damage, [len(tables.subsystems)]
            )
        if task.biased:  # exponential clocks are raced, and not drawn
            tables.laws["kind"][tables.laws["kind"] == EXPONENTIAL] = ENDLESS
        slowed = (tables.laws["slowing"] < 1) & task.biased
        tables.laws["direct"] = (tables.laws["kind"] <= GAMMA) & ~slowed & (not task.paired)
        readings = np.empty((count, max(1, len(task.times)), task.readings))
        endings = np.empty((count, tasks.ENDINGS))
        counts = np.empty((count, len(tables.laws) - 1, tasks.COUNTS))
        limits = int(max_events), tasks.least_events(self.plant, task)
        flag = np.zeros(1, np.bool_) if halt is None else halt
        times = np.array(task.times, dtype=float)
        done, events, wasted = replicate(tables, state, times, readings, endings, counts, *limits, flag)
        log = tables.log[: plant["lines"]]
        return Played(readings[:done], endings[:done], counts[:done], events, wasted, log, tables.outages)

    def _tables_in(self, state: np.ndarray) -> Tables:
        fresh: dict[str, Any] = {}
        for name, table in self._tables._asdict().items():
            if name in self._offsets:
                fresh[name] = np.ndarray(table.shape, table.dtype, state, self._offsets[name])
            else:
                fresh[name] = copy(table)
        return Tables(**fresh)
