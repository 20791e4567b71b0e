"""The totals of one history, and what they add to the sums of its group."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from markovail.simulation import task
from markovail.simulation.simpy_engine.plant import RunningPlant


class Meter:
    """`add` takes the position of a span, and what the history has added to each reading in it."""

    def __init__(
        self,
        plant: RunningPlant,
        times: list[float],
        measures: Sequence[str],
        outages: np.ndarray,
        add: Callable[[int, np.ndarray], None],
    ) -> None:
        self.state, self.plant, self.times, self.outages, self.add = plant.state, plant, times, outages, add
        self.gauges = {measure: plant.gauge(measure) for measure in measures}
        self.accrued = dict.fromkeys(measures, 0.0)
        self.revenue = plant.plant.economics.revenue if plant.plant.economics else 0.0
        self.up, self.shortfall, self.stopped = self.state.up, self.state.shortfall, not self.state.up
        self.since = self.outage_began = self.downtime = self.lost = self.paid = 0.0
        self.wages, self.stops, self.planned, self.span = self.state.wages, 0, 0, 0
        self.is_planned = False  # the last stop
        self.booked = np.zeros(task.READINGS + len(measures))

    @property
    def is_full(self) -> bool:
        return self.span == len(self.times)

    def read_before(self, time: float) -> None:
        """Close the spans that end before an event at this time. One that ends at the same instant sees the event."""
        while not self.is_full and (time > self.times[self.span] * (1 + self.state.window) or time == math.inf):
            self.book(self.times[self.span], closing=True)
            self.span += 1

    def book(self, time: float, closing: bool = False) -> None:
        """Add what has come about since the last booking."""
        totals = np.array(self.reading_at(time))
        added, self.booked = totals - self.booked, totals
        if closing:
            added[task.DOWN], added[task.SHORT] = not self.up, self.shortfall
        self.add(self.span, added)

    def reading_at(self, time: float) -> list[float]:
        elapsed = max(0.0, time - self.since)
        downtime = self.downtime + (0.0 if self.up else elapsed)
        lost = self.lost + (elapsed * self.shortfall if self.shortfall else 0.0)
        loss = self.state.cost + (self.revenue * lost if self.revenue else 0.0)
        loss += self.paid + (elapsed * self.wages if self.wages else 0.0)
        gauged = [
            total + self.accrued[measure] + (elapsed * rate if rate else 0.0)
            for measure, (rate, total) in self.gauges.items()
        ]
        return [0.0, 0.0, downtime, self.stopped, self.stops, lost, loss, 0.0, self.planned, *gauged]

    def follow(self) -> None:
        """Catch up with the plant, once an instant is settled."""
        now, up = self.state.timeline.now, self.state.up
        self.downtime += (now - self.since) * (not self.up)
        self.lost += (now - self.since) * self.shortfall
        self.paid += (now - self.since) * self.wages
        for measure, gauge in self.gauges.items():
            self.accrued[measure] += (now - self.since) * gauge.rate
            self.gauges[measure] = self.plant.gauge(measure)
        if self.up and not up:
            self.outage_began = now
            self.count_a_stop()
        if up and not self.up and len(self.outages) and not self.is_planned:
            position = math.log2(max(now - self.outage_began, 1e-300)) * task.BINS_PER_DOUBLING + task.OUTAGE_BINS // 2
            self.outages[int(min(max(position, 0), task.OUTAGE_BINS - 1))] += 1
        self.since, self.up, self.shortfall, self.wages = now, up, self.state.shortfall, self.state.wages

    def count_a_stop(self) -> None:
        self.is_planned = self.state.is_now(self.state.planned_at)
        if self.is_planned:
            self.planned += 1
        else:
            self.stops, self.stopped = self.stops + 1, True
