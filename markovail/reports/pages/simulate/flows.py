"""Below the timeline: what the plant could deliver beside the demand, and the level in each tank."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from markovail.reports import drawing

if TYPE_CHECKING:
    import matplotlib.axes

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

    def draw(self, axes: matplotlib.axes.Axes) -> None:
        times, values = zip(*self.values, strict=True)
        axes.fill_between(times, values, facecolor=f"{drawing.SKY}55", edgecolor="none")
        axes.plot(times, values, color=drawing.BLUE, linewidth=1.1)
        axes.plot(*zip(*self.limit, strict=True), "--", color=drawing.INK, linewidth=0.9)
        axes.set_title(f"{drawing.label(self.title, 40)} (dashed: {self.limit_title})", fontsize=9, weight="normal")
        axes.set_ylim(bottom=0)
        drawing.plain_ticks(axes.yaxis)


def panels(plant: Plant, events: Sequence[Event], end: float) -> list[Panel]:
    """None for a plant that is only up or down."""
    if not (plant.has_capacities and events):
        return []
    capacity = _stairs([(event.time, event.capacity * plant.full_capacity) for event in events], end)
    tanks = (
        Panel(f"Level in {tank.name}", _levels(tank, events, end), "its size", _stairs([(0, tank.size)], end))
        for tank in plant.tanks_in_line[:_MOST_TANKS]
    )
    return [Panel("What the plant can deliver", capacity, *_demand(plant, end)), *tanks]


def _stairs(steps: Points, end: float) -> Points:
    ends = [*(time for time, _ in steps[1:]), end]
    return [(time, value) for (start, value), stop in zip(steps, ends, strict=True) for time in (start, stop)]


def _demand(plant: Plant, end: float) -> tuple[str, Points]:
    if (profile := plant.profile) is None:
        return "the demand", _stairs([(0, plant.full_capacity)], end)
    values = plant.full_capacity * np.array(profile.shares)
    periods, rest = divmod(end, profile.every)
    if periods * len(values) + np.searchsorted(profile.starts, rest) > _MOST_STEPS:
        least, peak = (_stairs([(0, float(each))], end) for each in (values.min(), values.max()))
        return "the least and the peak demand", [*least, (end, np.nan), *peak]
    times = np.add.outer(profile.every * np.arange(periods + 1), profile.starts).ravel()
    steps = zip(times.tolist(), np.resize(values, len(times)).tolist(), strict=True)
    return "the demand", _stairs([step for step in steps if step[0] <= end], end)


def _levels(tank: Tank, events: Sequence[Event], end: float) -> Points:
    own = [event for event in events if event.subject == tank.name and event.stored is not None]
    points = [(0.0, tank.level), *((event.time, event.stored or 0.0) for event in own)]
    rate = (own[-1].filling or 0.0) if own else 0.0
    return [*points, (end, points[-1][1] + rate * (end - points[-1][0]))]
