"""Bar charts of figures that may have intervals: gains side by side, and the tornado."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from markovail.reports import charts, digits, drawing
from markovail.reports.document import Figure

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

    from markovail.results.quantity import Quantity

_FILLS = ((drawing.BLUE, ""), (drawing.SKY, "////"), (drawing.ORANGE, "...."))


def grouped(
    name: str, caption: str, labels: Sequence[str], series: Mapping[str, Sequence[Quantity]], axis: str
) -> Figure:
    """For each label, a bar of each series."""

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        thickness = 0.8 / len(series)
        for index, ((title, figures), (colour, hatch)) in enumerate(zip(series.items(), _FILLS, strict=False)):
            places = [place - 0.4 + (index + 0.5) * thickness for place in range(len(labels))]
            lengths = charts.finite([each.value for each in figures])
            axes.barh(places, lengths, thickness, color=colour, hatch=hatch, edgecolor="white", lw=0, label=title)
            _whiskers(axes, places, figures)
        _finish(axes, labels, axis)
        figure.legend(loc="outside upper center", ncols=3, columnspacing=1, handlelength=1.2, fontsize=8.5)

    return Figure(name, caption, draw, height=1.1 + len(labels) * (0.12 + 0.11 * len(series)))


def tornado(name: str, caption: str, title: str, figures: Mapping[str, Quantity], axis: str) -> Figure:
    """Signed bars from a centre line, in the order given, each with its value."""

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        lengths = [each.value or 0.0 for each in figures.values()]
        axes.barh(range(len(lengths)), lengths, 0.62, color=[drawing.SKY if x > 0 else drawing.ORANGE for x in lengths])
        _whiskers(axes, range(len(lengths)), list(figures.values()))
        for place, (length, each) in enumerate(zip(lengths, figures.values(), strict=True)):
            # The value stands across the centre line from its bar, where there is always room.
            side = -1 if length > 0 else 1
            start = side * max([0, *(side * end for end in each.interval or () if math.isfinite(end))])
            text, align = digits.signed(length, 2 if each.interval else 3), "right" if side < 0 else "left"
            axes.annotate(text, (start, place), xytext=(4 * side, 0), textcoords="offset points", va="center", ha=align)
        reach = max(map(abs, axes.get_xlim()))
        axes.set(title=title, xlim=(-reach, reach))
        _finish(axes, list(figures), axis)

    return Figure(name, caption, draw, height=1.0 + 0.26 * len(figures))


def _whiskers(axes: matplotlib.axes.Axes, places: Sequence[float], figures: Sequence[Quantity]) -> None:
    for place, each in zip(places, figures, strict=True):
        if each.interval:
            axes.plot(charts.finite(each.interval), [place, place], "|-", color=drawing.INK, linewidth=1)


def _finish(axes: matplotlib.axes.Axes, labels: Sequence[str], axis: str) -> None:
    axes.axvline(0, color=drawing.INK, linewidth=0.8, linestyle="-")
    axes.set_yticks(range(len(labels)), [drawing.label(label, 24) for label in labels])
    axes.set(xlabel=axis, ylim=(len(labels) - 0.4, -0.6))
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="y", visible=False)
