"""Readings over time, from natural histories and biased excursions. excursions.py has the method."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from markovail.simulation import task
from markovail.simulation.jit import entry, inlined, inner


@entry
def aggregate(
    histories: np.ndarray,
    excursions: np.ndarray,
    endings: np.ndarray,
    times: np.ndarray,
    revenue: float,
    readings: np.ndarray,
    weights: np.ndarray,
) -> None:
    """Add to each history's zeroed `readings` those of its equal share of the excursions.

    `weights` gets, for each history, the number of its excursions that stop, and their weights' sum and sum of squares.
    """
    each = len(endings) // len(readings)
    new_time = np.empty((len(histories), 4))
    line = cursor = 0
    for history in range(len(readings)):
        count, first_stop = _integrate(histories, line, new_time)
        for number in range(history * each, (history + 1) * each):
            weight = endings[number, task.WEIGHT]
            rate = weight / endings[number, task.PAUSE] / each
            cursor, stopped = _add(excursions, cursor, new_time[:count], first_stop, times, rate, readings[history])
            weights[history, 0] += stopped
            weights[history, 1] += stopped * weight
            weights[history, 2] += stopped * weight * weight
        for point in range(len(times)):
            reading = readings[history, point]
            reading[task.LOST] += (1 - histories[line].capacity) * _while_new(new_time[:count], times[point])[0]
            reading[task.LOSS] += revenue * reading[task.LOST]
        line += count


@inner
def _integrate(log: Any, first: int, new_time: Any) -> tuple[int, float]:
    """For each line of a history: its time, whether all is new, M (the time spent new so far) and M's integral."""
    count, first_stop, spent, integral = 0, math.inf, 0.0, 0.0
    while first + count < len(log) and (count == 0 or log[first + count].kind != task.BEGIN):
        line = log[first + count]
        if count:
            span, slope = line.time - new_time[count - 1, 0], new_time[count - 1, 1]
            integral += span * (spent + slope * span / 2)
            spent += slope * span
        new_time[count, 0], new_time[count, 1] = line.time, line.new
        new_time[count, 2], new_time[count, 3] = spent, integral
        if not line.up:
            first_stop = min(first_stop, line.time)
        count += 1
    return count, first_stop


@inlined
def _while_new(new_time: Any, time: float) -> tuple[float, float]:
    """M and its integral at a time."""
    if time <= 0:
        return 0.0, 0.0
    low, high = 0, len(new_time)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if new_time[middle, 0] <= time else (low, middle)
    span, slope, spent = time - new_time[low, 0], new_time[low, 1], new_time[low, 2]
    return spent + slope * span, new_time[low, 3] + span * (spent + slope * span / 2)


@inner
def _add(
    log: Any, begin: int, new_time: Any, first_stop: float, times: Any, rate: float, readings: Any
) -> tuple[int, bool]:
    """Add one excursion, as if it began at `rate` whenever the history is new. Returns where the next one begins."""
    number, stopped = begin + 1, False
    while number < len(log) and log[number].kind != task.BEGIN:
        before, line = log[number - 1], log[number]
        number += 1
        end = log[number].time if number < len(log) and log[number].kind != task.BEGIN else math.inf
        stops, cost, shortfall = before.up and not line.up, line.cost - before.cost, 1 - line.capacity
        if line.new:
            shortfall = 0.0
        if not (stops or cost or shortfall or line.wages):
            continue
        for point in range(len(times)):
            spent, integral = _while_new(new_time, times[point] - line.time)
            spent_by_end, integral_by_end = _while_new(new_time, times[point] - end)
            reading, duration = readings[point], max(0.0, integral - integral_by_end)
            reading[task.LOST] += rate * shortfall * duration
            reading[task.LOSS] += rate * (cost * spent + line.wages * duration)
            if not line.up:
                reading[task.DOWN] += rate * (spent - spent_by_end)
                reading[task.DOWNTIME] += rate * duration
            if stops:
                reading[task.STOPS] += rate * spent
            if stops and not stopped:
                reading[task.STOPPED] += rate * _while_new(new_time, min(first_stop, times[point] - line.time))[0]
        stopped |= stops
    return number, stopped
