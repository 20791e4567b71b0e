"""One period of a demand that varies."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from markovail.reports import digits, plot, wording
from markovail.reports.document import Chart
from markovail.reports.plot import Area, Axis, Plot

if TYPE_CHECKING:
    from markovail.model import Demand

_MOST_STEPS = 400


def demand_chart(profile: Demand, peak: float, unit: str | None) -> Chart:
    """More steps than can be told apart are drawn as a band, from the least to the greatest of each few."""
    edges, values = np.array([*profile.starts, profile.every]), peak * np.array(profile.shares)
    firsts = np.arange(0, len(values), -(-len(values) // _MOST_STEPS))
    mean = float(np.average(values, weights=np.diff(edges)))
    lows, highs = (
        plot.steps(plot.pairs(edges[firsts], each.reduceat(values, firsts)), profile.every)
        for each in (np.minimum, np.maximum)
    )
    area = Area([*lows, *reversed(highs)], plot.SKY, edge=plot.BLUE, weight=1.2)
    axes = Axis(wording.time_label(unit), 0, profile.every), Axis(start=0)
    least, middle, most = (digits.number(float(each), 4) for each in (values.min(), mean, peak))
    caption = f"The demand, which repeats every {digits.duration(profile.every, unit)}. It runs from {least} to {most}"
    return Chart("demand", f"{caption}, with a mean of {middle}.", Plot([area], *axes, "Demand", height=1.4))
