"""Below the timeline: what the plant could deliver beside the demand, and the level in each tank."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from markovail.reports import plot
from markovail.reports.plot import Area, Axis, Line, Plot

if TYPE_CHECKING:
    from markovail.model import Plant, Tank
    from markovail.simulation.results import Event

_MOST_TANKS = 10
_MOST_STEPS = 2000  # of the demand; with more, only its least and its peak are drawn

Points = Sequence[tuple[float, float]]


class Panel(NamedTuple):
    """A quantity over time, and the `limit` that it is to be seen against. Both are linear between their points."""

    title: str
    values: Points
    limit_title: str
    limit: Points

    def drawn(self, across: Axis) -> Plot:
        under = Area([(self.values[0][0], 0), *self.values, (self.values[-1][0], 0)], plot.SKY, opacity=0.33)
        marks: list[plot.Mark] = [
            under,
            Line(self.values, plot.BLUE, weight=1.1),
            Line(self.limit, weight=0.9, dashes=plot.DASHED),
        ]
        return Plot(marks, across, Axis(start=0), f"{self.title} (dashed: {self.limit_title})", height=0.8)


def panels(plant: Plant, events: Sequence[Event], end: float) -> list[Panel]:
    """None for a plant that is only up or down."""
    if not (plant.has_capacities and events):
        return []
    capacity = plot.steps([(event.time, event.capacity * plant.full_capacity) for event in events], end)
    tanks = (
        Panel(f"Level in {tank.name}", _levels(tank, events, end), "its size", plot.steps([(0, tank.size)], end))
        for tank in plant.tanks_in_line[:_MOST_TANKS]
    )
    return [Panel("What the plant can deliver", capacity, *_demand(plant, end)), *tanks]


def _demand(plant: Plant, end: float) -> tuple[str, Points]:
    if (profile := plant.profile) is None:
        return "the demand", plot.steps([(0, plant.full_capacity)], end)
    values = plant.full_capacity * np.array(profile.shares)
    periods, rest = divmod(end, profile.every)
    if periods * len(values) + np.searchsorted(profile.starts, rest) > _MOST_STEPS:
        least, peak = (plot.steps([(0, float(each))], end) for each in (values.min(), values.max()))
        return "the least and the peak demand", [*least, (end, np.nan), *peak]
    times = np.add.outer(profile.every * np.arange(periods + 1), profile.starts).ravel()
    steps = zip(times.tolist(), np.resize(values, len(times)).tolist(), strict=True)
    return "the demand", plot.steps([step for step in steps if step[0] <= end], end)


def _levels(tank: Tank, events: Sequence[Event], end: float) -> Points:
    own = [event for event in events if event.subject == tank.name and event.stored is not None]
    points = [(0.0, tank.level), *((event.time, event.stored or 0.0) for event in own)]
    rate = (own[-1].filling or 0.0) if own else 0.0
    return [*points, (end, points[-1][1] + rate * (end - points[-1][0]))]
