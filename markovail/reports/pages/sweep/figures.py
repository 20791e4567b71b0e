"""A sweep's curves and heat maps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from markovail.model import Row
from markovail.reports import charts, digits, plot, variants, wording
from markovail.reports.document import Chart
from markovail.reports.pages.sweep import layout
from markovail.reports.plot import Area, Axis, Mark, Plot, Words

if TYPE_CHECKING:
    from markovail.studies.sweep import Sweep

_MOST_CURVES = 6
_MOST_WRITTEN = (12, 6)  # lines and columns of a heat map with room for its figures
_CIVIDIS = np.array([(0, 34, 78), (67, 78, 108), (125, 124, 120), (188, 174, 108), (254, 232, 56)])
_SHADES = 40


def against_parameter(result: Sweep, rows: Sequence[Row]) -> Chart:
    """One parameter along the axis, and a curve for each of a few times."""
    name, unit = layout.varied(result)[0], result.scenario.time_unit
    points = sorted(result.points, key=lambda point: point.parameters[name])
    xs, shown = [point.parameters[name] for point in points], [rows[at] for at in layout.spaced(len(rows), 4)]
    flipped = charts.are_near_one(point.figure(row) for point in points for row in shown)
    series, marks = {}, list[Mark]()
    for row, colour in zip(shown, plot.COLOURS, strict=False):
        label = f"t = {digits.duration(row.time, unit, 9)}" if rows[1:] else ""
        series[label] = charts.turned({point.parameters[name]: point.figure(row) for point in points}, flipped)
        checks = {point.parameters[name]: check for point in points if (check := point.estimate(row))}
        marks += charts.intervals(charts.turned(checks, flipped).items(), colour)
    across = Axis(name, log=charts.is_wide(xs) and xs[len(xs) // 2] < xs[-1] / 4)
    height = Axis(log=charts.is_wide((each.value for curve in series.values() for each in curve.values()), 1000))
    title = charts.title_of(rows[0], unit, flipped, timed=not rows[1:])
    ranges = " Bars are the simulated intervals." * bool(marks)
    caption = f"{wording.series_name(rows[0])} against {name}.{ranges}{charts.FLIPPED * flipped}"
    drawn = Plot([*marks, *charts.lines(series)], across, height, title)
    return Chart(f"{wording.series_key(rows[0])}-by-{name}", caption, drawn)


def against_time(result: Sweep, rows: Sequence[Row]) -> Chart:
    """Time along the axis, and a curve for each of a few points."""
    names, unit = layout.varied(result), result.scenario.time_unit
    points = [point for point in result.points if not point.note]
    shown = [points[index] for index in layout.spaced(len(points), _MOST_CURVES)]
    series = {
        variants.setting_text({name: point.parameters[name] for name in names}): {
            row.time or 0.0: point.figure(row) for row in rows
        }
        for point in shown
    }
    which = "each point" if len(shown) == len(points) else f"{len(shown)} of the {len(points):,} points"
    caption = f"{wording.series_name(rows[0])} over time, at {which}."
    return charts.curves(f"{wording.series_key(rows[0])}-over-time", caption, rows[0], series, unit)


def heat_map(matrix: layout.Matrix, row: Row, unit: str | None) -> Chart:
    """A decision matrix in colour, with its figures written in where they fit."""
    flipped = charts.are_near_one(point.figure(row) for line in matrix.points for point in line)
    cells = {
        (across, down): value
        for down, line in enumerate(matrix.points)
        for across, point in enumerate(line)
        if (value := point.figure(row).complement if flipped else point.figure(row).value) is not None
    }
    is_written = len(matrix.points) <= _MOST_WRITTEN[0] and len(matrix.points[0]) <= _MOST_WRITTEN[1]
    xs, ys = (
        {float(at): digits.number(value, 4) for at, value in enumerate(values)}
        for values in (matrix.across_values, matrix.down_values)
    )
    axes = Axis(matrix.across, -0.5, len(xs) - 0.5, ticks=xs), Axis(matrix.down, len(ys) - 0.5, -0.5, ticks=ys)
    title, held = (
        charts.title_of(row, unit, flipped),
        f", with {variants.setting_text(matrix.held)}" * bool(matrix.held),
    )
    caption = f"{title} by {matrix.down} and {matrix.across}{held}. Lighter is higher."
    if any(point.figure(row).basis == "simulation" for line in matrix.points for point in line):
        caption += " The table has the intervals of these estimates."
    name = "-".join([wording.series_key(row), "matrix", *map(str, matrix.held.values())])
    return Chart(name, caption, Plot(_shaded(cells, is_written), *axes, title, height=2.7))


def _shaded(cells: dict[tuple[int, int], float], is_written: bool) -> list[Mark]:
    """Each cell in the shade of its value. Without the figures in them, a few shades make a key."""
    values = list(cells.values())
    spacing = np.geomspace if charts.is_wide(values) else np.linspace
    levels, precision = spacing(min(values), max(values), _SHADES + 1), _digits_to_tell(values)
    shades = dict(zip(cells, np.interp(values, levels, range(_SHADES + 1)).round(), strict=True))
    marks: list[Mark] = []
    for shade, level in enumerate(levels):
        parts = (np.interp(shade, np.linspace(0, _SHADES, len(_CIVIDIS)), each) for each in _CIVIDIS.T)
        colour = "#" + bytes(map(round, parts)).hex()
        own = plot.boxes(((x - 0.5, x + 0.5), (y - 0.5, y + 0.5)) for (x, y), each in shades.items() if each == shade)
        label = "" if is_written or shade % 10 else digits.number(level, precision)
        marks += [Area(own, colour, label, colour, 0.5)] * bool(own or label)
    for cell, value in cells.items() if is_written else ():
        marks.append(Words(cell, digits.number(value, precision), 8.5, "white" if shades[cell] < 22 else "black"))
    return marks


def _digits_to_tell(values: Sequence[float]) -> int:
    """Enough significant digits to show how the values differ, within what fits in a cell."""
    span, size = max(values) - min(values), max(map(abs, values))
    return 4 if span == 0 else min(max(3, 2 + math.ceil(math.log10(size / span))), 6)
