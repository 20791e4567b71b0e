"""The totals of one replication, and the readings taken of them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from markovail.simulation import task
from markovail.simulation.simpy_engine.state import Dynamics, PlantState


class Meter:
    def __init__(
        self, state: PlantState, dynamics: Dynamics, times: list[float], measures: Sequence[str], outages: np.ndarray
    ) -> None:
        self.state, self.dynamics, self.times, self.outages = state, dynamics, times, outages
        self.gauges = {measure: dynamics.gauge(measure) for measure in measures}
        self.accrued = dict.fromkeys(measures, 0.0)
        self.revenue = state.plant.economics.revenue if state.plant.economics else 0.0
        self.up, self.capacity, self.stopped = state.up, state.capacity, not state.up
        self.since = self.outage_began = self.downtime = self.lost = self.wages = self.paid = 0.0
        self.stops = 0
        self.readings: list[list[float]] = []

    @property
    def is_full(self) -> bool:
        return len(self.readings) == len(self.times) > 0

    def read_before(self, time: float) -> None:
        """Take the readings that come before an event at this time. One at the same instant sees the event."""
        for reading_time in self.times[len(self.readings) :]:
            if reading_time * (1 + self.state.window) >= time:
                break
            self.readings.append(self.reading_at(reading_time))

    def reading_at(self, time: float) -> list[float]:
        elapsed = max(0.0, time - self.since)
        downtime = self.downtime + (0.0 if self.up else elapsed)
        lost = self.lost + (elapsed * (1 - self.capacity) if self.capacity < 1 else 0.0)
        loss = self.state.cost + (self.revenue * lost if self.revenue else 0.0)
        loss += self.paid + (elapsed * self.wages if self.wages else 0.0)
        gauged = [
            total + self.accrued[measure] + (elapsed * rate if rate else 0.0)
            for measure, (rate, total) in self.gauges.items()
        ]
        return [not self.up, downtime, self.stopped, self.stops, lost, loss, *gauged]

    def follow(self) -> None:
        """Catch up with the plant, once an instant is settled."""
        now, up = self.state.timeline.now, self.state.up
        self.downtime += (now - self.since) * (not self.up)
        self.lost += (now - self.since) * (1 - self.capacity)
        self.paid += (now - self.since) * self.wages
        for measure, gauge in self.gauges.items():
            self.accrued[measure] += (now - self.since) * gauge.rate
            self.gauges[measure] = self.dynamics.gauge(measure)
        if self.up and not up:
            self.stops, self.stopped, self.outage_began = self.stops + 1, True, now
        if up and not self.up and len(self.outages):
            position = math.log2(max(now - self.outage_began, 1e-300)) * task.BINS_PER_DOUBLING + task.OUTAGE_BINS // 2
            self.outages[int(min(max(position, 0), task.OUTAGE_BINS - 1))] += 1
        self.since, self.up, self.capacity, self.wages = now, up, self.state.capacity, self.state.wages
