"""A plot as a matplotlib figure, for the user to change. Their text is never read as mathematics."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from markovail.reports.plot import PALE, Area, Dots, Plot, Shape, Words, runs
from markovail.reports.scales import Scale, scales_of
from markovail.reports.text import printable, shortened


def figure_of(plot: Plot) -> Figure:
    heights = [each.height for each in (plot, *plot.below)]
    around = 0.15 * len(plot.key) + (0.2 if plot.is_diagram else 0.8)
    figure = Figure((plot.width, sum(heights) + around), layout="constrained")
    frames = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    key, *_ = [_draw(axes, panel) for axes, panel in zip(frames, (plot, *plot.below), strict=True)]
    frames[-1].set_xlabel(printable(plot.x.title), parse_math=False)
    if key:
        labels = [shortened(label, 48) for label in key]
        columns = max(int(10 * plot.width / (max(map(len, labels)) + 5)), 1)
        handles: Any = [tuple(own.values()) for own in key.values()]  # those of one label are drawn over each other
        scale = 0.35 if plot.is_diagram else 1
        legend = figure.legend(handles, labels, loc="outside lower center", ncols=columns, markerscale=scale)
        for text in legend.get_texts():
            text.set_parse_math(False)
    return figure


def _draw(axes: Axes, plot: Plot) -> dict[str, dict[type, Artist]]:
    """Returns, under each label, its first mark of each kind."""
    x, y = scales_of(plot)
    key: dict[str, dict[type, Artist]] = {}
    for order, mark in enumerate(plot.marks, 1):
        if isinstance(mark, Words):
            at, text, size, colour, align, bold = mark
            artist: Artist = axes.text(*at, printable(text), size=size, color=colour, parse_math=False)
            artist.set(ha=align, va="center", weight="bold" if bold else "normal")
        else:
            artist = _shape(axes, mark, x, y)
            if mark.label:
                key.setdefault(mark.label, {}).setdefault(type(mark), artist)
        artist.set_zorder(order)
    axes.set(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear", xlim=x[:2], ylim=y[:2])
    for side, axis, scale in ((axes.xaxis, plot.x, x), (axes.yaxis, plot.y, y)):
        if axis.ticks is not None:
            side.set_ticks(list(scale.ticks), [shortened(each, 48) for each in scale.ticks.values()], parse_math=False)
        if axis.grid:
            side.grid(color=PALE)
    axes.set(axisbelow=True)
    axes.set_title(printable(plot.title), loc="left", parse_math=False)
    axes.set_ylabel(printable(plot.y.title), parse_math=False)
    if plot.is_diagram:
        axes.set_axis_off()
    return key


def _shape(axes: Axes, mark: Shape, x: Scale, y: Scale) -> Artist:
    points = np.array(mark.points, float).reshape(-1, 2)
    if isinstance(mark, Dots):
        fill = mark.fill or mark.colour
        return axes.plot(*points.T, mark.marker, color=mark.colour, ms=mark.size, mfc=fill, label=mark.label)[0]
    edges = np.sort([x[:2], y[:2]]).T
    points, dashes = np.where(np.isinf(points), np.clip(points, *edges), points), (0, mark.dashes or None)
    if isinstance(mark, Area):
        outlines = PolyCollection(runs(points.tolist()), fc=mark.colour, ec=mark.edge, lw=mark.weight, ls=[dashes])
        outlines.set(alpha=mark.opacity, label=mark.label)
        return axes.add_collection(outlines, autolim=False)
    return axes.plot(*points.T, color=mark.colour, lw=mark.weight, ls=dashes, label=mark.label)[0]
