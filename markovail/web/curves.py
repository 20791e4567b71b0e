"""A measure's curves, as the page draws them. Lines differ in their dashes as well as their colours."""

from __future__ import annotations

from itertools import pairwise

from markovail.model import Row
from markovail.reports import bases, charts, digits, plot, wording
from markovail.reports.charts import Curve
from markovail.reports.document import Chart
from markovail.reports.plot import Area, Axis, Line, Plot
from markovail.web.figures import Figures


def chart(measure: str, own: Figures, unmoved: Figures | None, pinned: Figures | None, intervals: Curve) -> Chart:
    """The axis spans the `unmoved` curve too. If it followed the sliders, the curve would seem to stand still."""
    name = bases.name_of(own.curves[measure].values())
    curves = [(Line([], plot.INK, name, 2.2), own.curves[measure])]
    if measure in own.twin:
        curves.append((Line([], plot.RED, "Markov twin", 1.4, plot.DASHED), own.twin[measure]))
    if pinned and measure in pinned.curves:
        rescaled = {time * own.length_of(pinned): each for time, each in pinned.curves[measure].items()}
        label = "pinned" if (basis := bases.name_of(rescaled.values())) == name else f"pinned, {basis}"
        curves.append((Line([], plot.PURPLE, label, 2, plot.DOTTED), rescaled))
    anchor = (unmoved or own).curves.get(measure, own.curves[measure])
    flipped = charts.are_near_one(anchor.values())
    curves = [(look, charts.turned(curve, flipped)) for look, curve in curves]
    anchor, intervals = charts.turned(anchor, flipped), charts.turned(intervals, flipped)
    spanned = [each.value or 0.0 for curve in (anchor, *(curve for _, curve in curves)) for each in curve.values()]
    marks = [
        *charts.band(curves[0][1], plot.GREY),
        *(look._replace(points=charts.values_of(curve)) for look, curve in curves),
        *charts.estimates(intervals, "validation"),
        *_readings({look.label: curve for look, curve in curves}, own.time_unit),
    ]
    axes = Axis(wording.time_label(own.time_unit), 0, own.horizon or 1), Axis(holding=_with_ends(spanned, intervals))
    title = charts.title_of(Row(measure, 0.0), own.time_unit, flipped, timed=False)
    ends = (f"{look.label} {digits.figure(curve[max(curve)])}" for look, curve in curves if curve)
    return Chart(measure, f"{title}. At time {own.horizon:g}: {', '.join(ends)}.", Plot(marks, *axes, title, height=2))


def _with_ends(values: list[float], intervals: Curve) -> list[float]:
    """The axis takes in an interval that is narrow or misses the curves. The first, wide ones are cut off."""
    least, most = min(values, default=0.0), max(values, default=1.0)
    ends = ((each.low, each.high) for each in intervals.values())
    shown = ((low, high) for low, high in ends if high - low < (most - least) / 2 or low > most or high < least)
    return [least, most, *(end for pair in shown for end in pair)]


def _readings(curves: dict[str, Curve], unit: str | None) -> list[Area]:
    """An unseen strip about each time, which gives the figures there under the pointer."""
    times = list(next(iter(curves.values())))
    edges = [*times[:1], *((before + after) / 2 for before, after in pairwise(times)), *times[-1:]]
    strips = []
    for time, span in zip(times, pairwise(edges), strict=True):
        figures = (f"{label}: {digits.figure(curve[time])}" for label, curve in curves.items() if time in curve)
        hint = "\n".join([f"At {digits.duration(time, unit, 5)}", *figures])
        strips.append(Area(plot.boxes([(span, plot.EVERYWHERE)]), plot.SKY, opacity=0, hint=hint))
    return strips
