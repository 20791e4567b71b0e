"""SimPy replays what the compiled engine played, and any difference beyond rounding is an error."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from markovail.errors import InternalError
from markovail.simulation import task as tasks
from markovail.simulation.simpy_engine.simulator import SimpySimulator
from markovail.simulation.task import Played, Simulator, Task

_ROUNDING = 1e-9
_WEIGHT_ROUNDING = 1e-3  # a weight holds short spans, each the difference of two large times
_WORK = 10_000  # events x units, since the SimPy engine looks over every unit at each event


def witness(simulator: Simulator, task: Task, seed: np.random.SeedSequence) -> int:
    """Replay the first replications of a block in both engines, and return the number of events compared."""
    units = sum(subsystem.units * (len(subsystem.modes) or 1) for subsystem in simulator.plant.subsystems)
    events = max(50, min(1000, _WORK // max(1, units)))
    count = max(1, events // (8 + units))
    logged, budget = replace(task, log_lines=events), events + tasks.least_events(simulator.plant, task)
    fast, reference = (
        each.play(logged, np.random.default_rng(seed), count, budget)
        for each in (simulator, SimpySimulator(simulator.plant))
    )
    if difference := first_difference(fast, reference, tasks.dearest_time(simulator.plant), weighted=task.branched):
        raise InternalError(f"The SimPy engine does not confirm the compiled engine: {difference}.")
    return int((reference.log["kind"] != tasks.BEGIN).sum())


def first_difference(
    one: Played, other: Played, revenue: float, weights: float = _WEIGHT_ROUNDING, weighted: bool = False
) -> str | None:
    """Where two plays of the same task part ways, in words. `weighted` says that the readings hold weights."""
    lines = min(len(one.log), len(other.log))
    fields = tasks.LOG_LINE.names or ()
    same = np.all([np.isclose(one.log[name][:lines], other.log[name][:lines], _ROUNDING, 0) for name in fields], axis=0)
    if not same.all():
        line = int(same.argmin())
        return f"line {line} of their logs {fields} is {one.log[line]} against {other.log[line]}"
    sizes = [(len(played.log), len(played.readings), played.events) for played in (one, other)]
    if sizes[0] != sizes[1]:
        return f"their lines, replications and events are {sizes[0]} against {sizes[1]}"
    allowed = np.full(tasks.ENDINGS, _ROUNDING)
    allowed[tasks.WEIGHT] = weights
    if not np.isclose(one.endings, other.endings, allowed, 1e-250).all():
        return "their replications end differently"
    # A short outage late in a replication is the difference of two large times, and is rounded like them.
    per_time = np.ones(one.readings.shape[2])
    per_time[[tasks.DOWN, tasks.STOPPED, tasks.STOPS, tasks.LOSS]] = 0, 0, 0, revenue
    lengths = np.nan_to_num(one.endings[:, tasks.LENGTH], posinf=0)[:, None, None]
    rounding = weights if weighted else _ROUNDING
    if not np.isclose(one.readings, other.readings, rounding, _ROUNDING * lengths * per_time).all():
        return "their readings differ"
    per_time = np.array([0.0, max(1, one.events), 1.0])
    if not np.isclose(one.counts, other.counts, _ROUNDING, _ROUNDING * lengths * per_time).all():
        return "their counts of the kinds of event differ"
    return None
