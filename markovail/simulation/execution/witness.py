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
_MOST_EVENTS = 400
_WORK = 4_000  # events x units, since the SimPy engine looks over every unit at each event


def witness(simulator: Simulator, task: Task, seed: np.random.SeedSequence) -> int:
    """Replay the first replications of a block in both engines, and return the number of events compared."""
    units = sum(subsystem.units * (len(subsystem.modes) or 1) for subsystem in simulator.plant.subsystems)
    events = max(50, min(_MOST_EVENTS, _WORK // max(1, units)) // (4 if task.forcing else 1))  # branches are slow
    count = max(1, events // (16 + units))
    logged, budget = replace(task, log_lines=events), events + tasks.least_events(simulator.plant, task)
    fast, reference = (
        each.play(logged, np.random.default_rng(seed), count, budget)
        for each in (simulator, SimpySimulator(simulator.plant))
    )
    if difference := first_difference(fast, reference, logged, tasks.dearest_time(simulator.plant)):
        raise InternalError(f"The SimPy engine does not confirm the compiled engine: {difference}.")
    return int((reference.log["kind"] != tasks.BEGIN).sum())


def first_difference(one: Played, other: Played, task: Task, revenue: float) -> str | None:
    """Where two plays of the same task part ways, in words."""
    lines, fields = min(len(one.log), len(other.log)), tasks.LOG_LINE.names or ()
    rounding = _WEIGHT_ROUNDING if task.forcing else _ROUNDING
    ours, theirs = one.log[:lines], other.log[:lines]
    # A tank's level and its net flow are differences, and so are rounded like the flows and the times behind them.
    flow = _ROUNDING * np.abs(ours["filling"]).max(initial=1.0)
    # After a scattered start, so is the time from an age to the end of a life.
    slack = {"filling": flow, "stored": flow * ours["time"], "time": tasks.SAME_INSTANT * task.jitter * task.scattered}
    close = (
        np.isclose(ours[name], theirs[name], rounding if name == "weight" else _ROUNDING, slack.get(name, 0))
        for name in fields
    )
    if not (same := np.all(list(close), axis=0)).all():
        line = int(same.argmin())
        return f"line {line} of their logs {fields} is {one.log[line]} against {other.log[line]}"
    sizes = [(len(played.log), played.sizes.sum(), played.events) for played in (one, other)]
    if sizes[0] != sizes[1]:
        return f"their lines, replications and events are {sizes[0]} against {sizes[1]}"
    # A short outage late in a replication is the difference of two large times, and is rounded like them.
    per_time = np.ones(one.sums.shape[2])
    per_time[[tasks.DOWN, tasks.STOPPED, tasks.STOPS, tasks.PLANNED]] = 0
    per_time[[tasks.SHORT, tasks.LOSS]] = _ROUNDING, revenue
    lengths = np.nan_to_num(one.sums[..., tasks.LENGTH].sum(axis=1)[:, None, None], posinf=0)
    if not np.isclose(one.sums, other.sums, rounding, _ROUNDING * lengths * per_time + 1e-250).all():
        return "their readings differ"
    # The compiled engine counts a clock's time only as it stops, so a replication that is cut short leaves some out.
    is_cut = one.wasted or lines == task.log_lines
    counted = [tasks.FIRED, tasks.FIRST] if is_cut else [tasks.FIRED, tasks.EXPOSURE, tasks.FIRST]
    exposed = _ROUNDING * lengths.sum() * max(1, one.events) + slack["time"]
    if not (
        (one.counts == other.counts).all() and np.isclose(one.kinds, other.kinds, _ROUNDING, exposed)[:, counted].all()
    ):
        return "their counts of the kinds of event differ"
    return None
