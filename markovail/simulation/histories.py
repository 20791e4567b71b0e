"""Single histories of a plant: how they vary, and the events of one."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from markovail.errors import InputError
from markovail.model import SHARES, Economics, Plant, Row
from markovail.model.numbers import check_amount
from markovail.simulation import task
from markovail.simulation.estimation import estimate
from markovail.simulation.estimators import intervals
from markovail.simulation.estimators.over_time import Period, asked_in
from markovail.simulation.estimators.tally import Histories
from markovail.simulation.execution.session import Collector, Session, open_session
from markovail.simulation.results import Estimate, Event, Simulated, Spread
from markovail.simulation.settings import MOST_TRACED, Settings
from markovail.simulation.task import Task
from markovail.simulation.tracing import events_of

PERCENTILES = (10, 50, 90)
MOST_HISTORIES = 1_000_000  # three numbers are kept of each
_HISTORIES = {"auto": 100_000, "compiled": 100_000, "simpy": 10_000}  # unless --replications is given
_BUDGET_SHARE = 0.05
_FOR_ESTIMATES = 0.85  # of the budget, at most, where the spread needs histories of its own
_FEW_HISTORIES = 200  # that are worth four times that share
_EVENTS_AT_ONCE = 1 << 21
_MOST_VALUES, _VALUES_AT_ONCE = 1 << 23, 1 << 19  # of histories in periods


def horizon_availabilities(plant: Plant, horizon: float, settings: Settings) -> np.ndarray:
    """The share of [0, horizon] that the plant is up, in each of some replications."""
    check_amount(horizon, "times", positive=True)
    with open_session(settings) as session:
        parts = list(_batches(session, plant, horizon, _wanted(settings), _enough(settings)))
    if not _count(parts):
        raise _too_long(horizon, settings)
    return _shares(plant, parts, horizon)[:, 0]


def estimate_with_spread(
    plant: Plant, rows: Sequence[Row], horizon: float, settings: Settings, target: float | None = None
) -> tuple[Simulated, Spread | None]:
    """The estimates, and the spread of the very histories that gave them.

    If those are few, more are played: for a tenth of the run's events, or with a `target` for a share of the budget.
    There is no spread if one history outruns that. The estimates can do without it, but a target cannot.
    Rows that are periods get percentiles too, and with them the availability and throughput of each.
    """
    periods = [row for row in rows if row.since is not None]
    usual = (row._replace(measure=name) for name in ("mean_availability", "throughput") for row in periods)
    periods = list(dict.fromkeys([*usual, *periods]))
    wanted = min(_wanted(settings), _MOST_VALUES // max(1, len(periods)))
    collector = Collector(plant, float(horizon), 0 if periods else wanted)  # a run keeps only the sums of its periods
    own = replace(settings, max_events=math.ceil(_FOR_ESTIMATES * settings.budget)) if periods else settings
    simulated = estimate(plant, rows, own, collector)
    parts, beside, left = collector.parts, settings.beside(simulated.events), settings.budget - simulated.events
    enough = beside.budget if target is None else _enough(settings)
    most = min(4 * enough, left) if target is None else left
    with open_session(replace(beside, max_events=max(1, most))) as session:
        parts += _batches(session, plant, horizon, wanted - _count(parts), enough, _count(parts), periods)
    simulated = replace(simulated, events=simulated.events + session.events)
    if not _count(parts) and target is not None:
        raise _too_long(horizon, settings)
    return simulated, _spread_of(plant, parts, horizon, settings, target, periods) if _count(parts) else None


def _spread_of(
    plant: Plant,
    parts: Sequence[Histories],
    horizon: float,
    settings: Settings,
    target: float | None,
    periods: Sequence[Row],
) -> Spread:
    shares, outages = _shares(plant, parts, horizon), np.sum([part.outages for part in parts], axis=0)
    risk, ordered = 1 - settings.confidence, np.sort(shares, axis=0).T
    ranks = {level: _ranks(len(shares), level / 100, risk) for level in PERCENTILES}
    percentiles = [_percentiles(values, ranks, "throughput") for values in ordered]
    by_period = np.sort(np.concatenate([part.periods for part in parts]), axis=0).T if periods else ()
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
        unfinished_outages=int(sum(part.readings[:, 0].sum() for part in parts)),
        outage_bins=tuple((_edge(b), _edge(b + 1), int(outages[b])) for b in np.flatnonzero(outages).tolist()),
        outage_percentiles=_outage_percentiles(outages),
        periods={row: _percentiles(values, ranks, row.measure) for row, values in zip(periods, by_period, strict=True)},
    )


def trace(plant: Plant, horizon: float, settings: Settings, most: int = MOST_TRACED) -> tuple[Event, ...]:
    """The events of one replication up to the horizon; only the first `most` if there are more."""
    return trace_with_cost(plant, horizon, settings, most)[0]


def trace_with_cost(plant: Plant, horizon: float, settings: Settings, most: int) -> tuple[tuple[Event, ...], int]:
    """As `trace`, and the events that it takes from the budget."""
    with open_session(settings) as session:
        asked = Task((float(horizon),), log_lines=most + 1)
        log = session.play_whole(session.simulator_for(plant), asked, 1).log
    return events_of(plant, log), session.events


def _wanted(settings: Settings) -> int:
    return min(settings.replications or _HISTORIES[settings.engine], MOST_HISTORIES)


def _enough(settings: Settings) -> float:
    return settings.budget if settings.replications else _BUDGET_SHARE * settings.budget


def _count(parts: Sequence[Histories]) -> int:
    return sum(len(part.readings) for part in parts)


def _shares(plant: Plant, parts: Sequence[Histories], horizon: float) -> np.ndarray:
    """Availability and throughput for each history."""
    wholes = horizon, task.asked_until(plant, horizon) or math.inf
    return np.clip(1 - np.concatenate([part.readings[:, 1:] for part in parts]) / wholes, 0, 1)


def _in_periods(plant: Plant, rows: Sequence[Row], times: Sequence[float], sums: np.ndarray) -> np.ndarray:
    """[history, row], from the sums of single histories over the spans up to these times."""
    totals, money = np.cumsum(sums, axis=1), plant.economics or Economics()
    periods = list(dict.fromkeys(map(Period.of, rows)))
    found = {}
    for period, asked in zip(periods, asked_in(plant, periods), strict=True):
        before, length = totals[:, np.searchsorted(times, period.since)] * (period.since > 0), period.end - period.since
        own = (totals[:, np.searchsorted(times, period.end)] - before).T
        down = np.clip(own[task.DOWNTIME] / length, 0, 1)
        found[period] = {
            "mean_availability": 1 - down,
            "mean_unavailability": down,
            "failures": own[task.STOPS],
            "throughput": np.clip(1 - own[task.LOST] / (asked or math.inf), 0, 1),
            "unserved": own[task.LOST] * plant.full_capacity,
            "profit": money.revenue * asked - money.running_cost * length - own[task.LOSS],
        }
    return np.column_stack([found[Period.of(row)][row.measure] for row in rows])


def _too_long(horizon: float, settings: Settings) -> InputError:
    return InputError(
        f"one history up to time {horizon:g} takes more than {settings.budget:,} events.",
        "Shorten --times, or raise --max-events.",
    )


def _batches(
    session: Session,
    plant: Plant,
    horizon: float,
    wanted: int,
    enough: float,
    had: int = 0,
    periods: Sequence[Row] = (),
) -> Iterator[Histories]:
    """`wanted` more histories than were `had`, or fewer once they have taken `enough` events."""
    times = tuple(sorted({float(horizon), *(time for row in periods for time in Period.of(row) if time)}))
    asked, done = Task(times, keeps_histories=True), 0
    while done < wanted and (left := enough * (4 if had + done < _FEW_HISTORIES else 1) - session.events) > 0:
        # Batches grow from one history, since its cost is not known beforehand.
        size = max(1, min(wanted - done, done, int(min(left, _EVENTS_AT_ONCE) * done / max(1, session.events))))
        if periods:
            size = min(size, _VALUES_AT_ONCE // len(times))
            asked = replace(asked, groups=size)
        played = session.play_whole(session.simulator_for(plant), asked, size)
        if len(played.histories) < size:  # its outages include those of a history that was cut short
            return
        yield Histories(
            played.histories, played.outages, _in_periods(plant, periods, times, played.sums) if periods else None
        )
        done += size


def _ranks(count: int, level: float, risk: float) -> tuple[int, int]:
    """A percentile's interval runs between order statistics, so it holds for any distribution. They count from 1."""
    at_most = special.bdtr(np.arange(count + 1), count, level)
    return int(np.searchsorted(at_most, risk / 2)), int(np.searchsorted(at_most, 1 - risk / 2)) + 1


def _percentiles(ordered: np.ndarray, ranks: Mapping[int, tuple[int, int]], measure: str) -> dict[int, Estimate]:
    least, most = -math.inf if measure == "profit" else 0.0, 1.0 if measure in SHARES else math.inf
    ends = np.concatenate([[least], ordered, [most]])
    return {
        level: Estimate(float(np.percentile(ordered, level)), float(ends[low]), float(ends[min(high, len(ends) - 1)]))
        for level, (low, high) in ranks.items()
    }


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
