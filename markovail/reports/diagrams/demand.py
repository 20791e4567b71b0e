"""One period of a demand that varies."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from markovail.reports import digits, drawing, wording
from markovail.reports.document import Chart

if TYPE_CHECKING:
    import matplotlib.figure

    from markovail.model import Demand

_MOST_STEPS = 400


def demand_chart(profile: Demand, peak: float, unit: str | None) -> Chart:
    """More steps than can be told apart are drawn as a band, from the least to the greatest of each few."""
    edges, values = np.array([*profile.starts, profile.every]), peak * np.array(profile.shares)
    firsts = np.arange(0, len(values), -(-len(values) // _MOST_STEPS))
    mean = float(np.average(values, weights=np.diff(edges)))

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        lows, highs = np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts)
        look: dict[str, Any] = {"facecolor": drawing.SKY, "edgecolor": drawing.BLUE, "linewidth": 1.2, "fill": True}
        axes.stairs(highs, [*edges[firsts], profile.every], baseline=lows, **look)
        axes.set(title="Demand", xlabel=wording.time_label(unit), xlim=(0, profile.every), ylim=(0, 1.08 * peak))
        drawing.plain_ticks(axes.yaxis)
        drawing.fit_margins(axes)

    least, middle, most = (digits.number(float(each), 4) for each in (values.min(), mean, peak))
    caption = f"The demand, which repeats every {digits.duration(profile.every, unit)}. It runs from {least} to {most}"
    return Chart("demand", f"{caption}, with a mean of {middle}.", draw, height=2.2)
