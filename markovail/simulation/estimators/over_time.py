"""Measures over time, from independent replications of the plant as it is."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from markovail.model import Economics, Row
from markovail.simulation import task
from markovail.simulation.estimators import intervals
from markovail.simulation.estimators.estimator import Estimator
from markovail.simulation.estimators.tally import Tally
from markovail.simulation.results import Estimate
from markovail.simulation.task import Played

_READING_FOR = {
    "availability": task.DOWN,
    "mean_availability": task.DOWNTIME,
    "reliability": task.STOPPED,
    "failures": task.STOPS,
    "throughput": task.LOST,
    "profit": task.LOSS,
}


@dataclass(frozen=True, kw_only=True)
class OverTime(Estimator):
    first_capacity: float = 1.0  # the plant's, while all is new

    def describe(self) -> tuple[str, str]:
        return "independent replications", f"Each plays the plant from new to time {self.task.times[-1]:g}."

    def columns(self, *parts: Played) -> np.ndarray:
        (played,) = parts
        return played.readings.reshape(-1, len(self.task.times) * task.READINGS)

    def estimates(self, tally: Tally, risk: float) -> dict[Row, Estimate]:
        return {row: self._measure(row.measure, row.time or 0.0, tally, risk) for row in self.rows}

    def mean(self, tally: Tally, time: float, reading: int, risk: float) -> Estimate:
        """The mean of one reading that varies."""
        column = self.column(time, reading)
        if reading in (task.DOWN, task.STOPPED):
            return intervals.proportion(round(tally.totals[column]), tally.count, risk)
        unseen, mean = self.one_outage(time, reading), tally.totals[column] / tally.count
        return intervals.ratio(tally, column, None, risk, unseen, min(mean, unseen))

    def column(self, time: float, reading: int) -> int:
        return self._positions[time] * task.READINGS + reading

    def one_outage(self, time: float, reading: int) -> float:
        """What one more outage of the slowest kind, or one more bout of stops, could add to a reading."""
        stops, length = self._worst_bouts[time]
        length = length or time
        if reading == task.STOPS:
            return stops
        if reading == task.LOSS:
            return self._economics.revenue * length + stops * self._dearest_job
        return length if reading in (task.DOWNTIME, task.LOST) else 1.0

    @cached_property
    def _worst_bouts(self) -> dict[float, tuple[float, float]]:
        return {time: self.deductions.worst_bout(time) for time in self.task.times}

    @cached_property
    def _positions(self) -> dict[float, int]:
        return {time: position for position, time in enumerate(self.task.times)}

    @cached_property
    def _economics(self) -> Economics:
        return self.plant.economics or Economics()

    @cached_property
    def _dearest_job(self) -> float:
        plant = self.plant
        costs = [each.repair_cost for each in plant.subsystems]
        costs += [each.maintenance.cost for each in plant.subsystems if each.maintenance]
        return max([*costs, plant.overhaul.cost if plant.overhaul else 0.0])

    @cached_property
    def _varying(self) -> set[int]:
        """The readings that can differ from one replication to the next."""
        varying = {task.DOWN, task.DOWNTIME, task.STOPPED, task.STOPS, task.LOST} if self.deductions.can_stop else set()
        if not self.deductions.starts_up:
            varying.discard(task.STOPPED)
        if task.is_graded(self.plant):
            varying.add(task.LOST)
        if self._dearest_job or (task.LOST in varying and self._economics.revenue):
            varying.add(task.LOSS)
        return varying if self.deductions.random else set()

    def _reading(self, tally: Tally, time: float, reading: int, risk: float) -> Estimate:
        column = self.column(time, reading)
        calm = time == 0 or time * (1 + task.SAME_INSTANT) < self.deductions.calm_until
        if reading in self._varying and not (calm and tally.least[column] == tally.most[column]):
            return self.mean(tally, time, reading, risk)
        return intervals.certain(float(tally.totals[column] / tally.count))

    def _measure(self, measure: str, time: float, tally: Tally, risk: float) -> Estimate:
        reading = _READING_FOR[measure]
        if time == 0 and reading in (task.DOWNTIME, task.LOST):
            # A mean over no time at all is the value at 0.
            down = self._reading(tally, time, task.DOWN, risk)
            full = self.first_capacity if reading == task.LOST else 1.0
            return intervals.complement(intervals.scaled(down, full, 1 - full))
        estimate = self._reading(tally, time, reading, risk)
        if measure == "failures":
            return estimate
        if measure == "profit":
            revenue, running = self._economics.revenue, self._economics.running_cost
            profit = intervals.scaled(estimate, -1.0, (revenue - running) * time)
            income = revenue * (time - float(tally.totals[self.column(time, task.LOST)]) / tally.count)
            return replace(profit, turnover=2 * income - (profit.value or 0.0))
        per_time = reading in (task.DOWNTIME, task.LOST)
        return intervals.complement(intervals.scaled(estimate, 1 / time) if per_time else estimate)
