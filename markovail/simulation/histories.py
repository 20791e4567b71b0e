"""Single histories of a plant: how they vary, and the events of one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import special

from markovail.errors import InputError
from markovail.model import Plant
from markovail.model.numbers import check_amount
from markovail.simulation import task
from markovail.simulation.estimators import intervals
from markovail.simulation.execution.session import Session, open_session
from markovail.simulation.results import Estimate, Event, Spread
from markovail.simulation.settings import MOST_TRACED, Settings
from markovail.simulation.task import Played, Task

PERCENTILES = (10, 50, 90)
MOST_HISTORIES = 1_000_000  # two numbers are kept of each
_HISTORIES, _BUDGET_SHARE = {"compiled": 100_000, "simpy": 10_000}, 0.05  # unless --replications is given
_FEW_HISTORIES = 200  # that are worth four times that share
_EVENTS_AT_ONCE = 1 << 21


def horizon_availabilities(plant: Plant, horizon: float, settings: Settings) -> np.ndarray:
    """The share of [0, horizon] that the plant is up, in each of some replications."""
    return _sample(plant, horizon, settings)[0][:, 0]


def spread(plant: Plant, horizon: float, settings: Settings, target: float | None = None) -> Spread:
    """How availability and throughput over [0, horizon] vary from one history to the next, and the outages in them."""
    if target is not None:
        check_amount(target, "--target", most=1)
    shares, outages, unfinished = _sample(plant, horizon, settings)
    risk, ordered = 1 - settings.confidence, np.sort(shares, axis=0).T
    percentiles = [{level: _percentile(values, level / 100, risk) for level in PERCENTILES} for values in ordered]
    curves = [tuple(np.percentile(values, range(101)).tolist()) for values in ordered]
    missed = [
        None if target is None else intervals.proportion(int((values < target - 1e-12).sum()), len(values), risk)
        for values in ordered
    ]
    return Spread(
        horizon=horizon,
        replications=len(shares),
        availability=percentiles[0],
        throughput=percentiles[1],
        availability_curve=curves[0],
        throughput_curve=curves[1],
        target=target,
        availability_missed=missed[0],
        throughput_missed=missed[1],
        outages=int(outages.sum()),
        unfinished_outages=unfinished,
        outage_bins=tuple((_edge(b), _edge(b + 1), int(outages[b])) for b in np.flatnonzero(outages).tolist()),
        outage_percentiles=_outage_percentiles(outages),
    )


def trace(plant: Plant, horizon: float, settings: Settings, most: int = MOST_TRACED) -> tuple[Event, ...]:
    """The events of one replication up to the horizon; only the first `most` if there are more."""
    with open_session(settings) as session:
        asked = Task((float(horizon),), log_lines=most + 1)
        log = session.play_whole(session.simulator_for(plant), asked, 1).log[1:]
    units = [(each.name, number + 1) for each in plant.subsystems for number in range(each.units)]
    names = plant.chain.states if plant.chain else [cause.name for cause in plant.common_causes]
    events = []
    for time, kind, subject, level, _, up, _, capacity, _ in log.tolist():
        if kind <= task.MAINTAINED:
            name, number = units[subject]
            events.append(Event(time, task.KIND_NAMES[kind], name, number, level, up, capacity))
        else:
            name = names[subject] if kind in (task.SHOCK, task.TRANSITION) else ""
            events.append(Event(time, task.KIND_NAMES[kind], name, None, None, up, capacity))
    return tuple(events)


def _sample(plant: Plant, horizon: float, settings: Settings) -> tuple[np.ndarray, np.ndarray, int]:
    """Availability and throughput for each history; the bins of outage lengths; and the outages left unfinished."""
    check_amount(horizon, "times", positive=True)
    shares, outages, unfinished = [], np.zeros(task.OUTAGE_BINS, np.int64), 0
    with open_session(settings) as session:
        for played in _batches(session, plant, Task((float(horizon),), count_outages=True)):
            readings = played.readings[:, 0]
            shares.append(np.clip(1 - readings[:, [task.DOWNTIME, task.LOST]] / horizon, 0, 1))
            outages += played.outages
            unfinished += int(readings[:, task.DOWN].sum())
    if not sum(map(len, shares)):
        raise InputError(
            f"one history up to time {horizon:g} takes more than {settings.budget:,} events.",
            "Shorten --times, or raise --max-events.",
        )
    return np.concatenate(shares), outages, unfinished


def _batches(session: Session, plant: Plant, asked: Task) -> Iterator[Played]:
    settings, simulator, done = session.settings, session.simulator_for(plant), 0
    wanted = min(settings.replications or _HISTORIES[session.engine], MOST_HISTORIES)
    enough = settings.budget if settings.replications else _BUDGET_SHARE * settings.budget
    while done < wanted and session.events < enough * (4 if done < _FEW_HISTORIES else 1):
        # Batches grow from one history, since its cost is not known beforehand.
        size = max(1, min(wanted - done, done, _EVENTS_AT_ONCE * done // max(1, session.events)))
        played = session.play_whole(simulator, asked, size)
        yield played
        if len(played.readings) < size:
            return
        done += size


def _percentile(ordered: np.ndarray, level: float, risk: float) -> Estimate:
    """The interval runs between order statistics, so it holds for any distribution."""
    count = len(ordered)
    at_most = special.bdtr(np.arange(count + 1), count, level)
    low, high = (int(np.searchsorted(at_most, tail)) for tail in (risk / 2, 1 - risk / 2))
    return Estimate(
        float(np.quantile(ordered, level)),
        float(ordered[low - 1]) if low else 0.0,
        float(ordered[high]) if high < count else 1.0,
    )


def _edge(position: float) -> float:
    return 2 ** ((position - task.OUTAGE_BINS // 2) / task.BINS_PER_DOUBLING) if position >= 1 else 0.0


def _outage_percentiles(outages: np.ndarray) -> dict[int, float]:
    """Interpolated within a bin, and so right to within its width of 9%."""
    reached, found = np.cumsum(outages), {}
    for level in PERCENTILES if reached[-1] else ():
        rank = reached[-1] * level / 100
        position = int(np.searchsorted(reached, rank))
        found[level] = _edge(position + 1 - float((reached[position] - rank) / outages[position]))
    return found
