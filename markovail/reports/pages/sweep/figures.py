"""A sweep's curves and heat maps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from markovail.model import Figure, Row
from markovail.reports import charts, digits, drawing, variants, wording
from markovail.reports.document import Chart
from markovail.reports.pages.sweep import layout

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

    from markovail.studies.sweep import Sweep

_MOST_CURVES = 6
_MOST_MARKERS = 15
_MOST_TICKS = 7
_MOST_WRITTEN = (12, 6)  # lines and columns of a heat map with room for its figures


def against_parameter(result: Sweep, rows: Sequence[Row]) -> Chart:
    """One parameter along the axis, and a curve for each of a few times."""
    name, unit = layout.varied(result)[0], result.scenario.time_unit
    points = sorted(result.points, key=lambda point: point.parameters[name])
    xs, shown = [point.parameters[name] for point in points], [rows[at] for at in layout.spaced(len(rows), 4)]
    flipped = charts.are_near_one(point.figure(row) for point in points for row in shown)
    curves = {row: [_turned(point.figure(row), flipped) for point in points] for row in shown}
    checks = {row: [_turned(point.estimate(row) or point.figure(row), flipped) for point in points] for row in shown}

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        for row, marker in zip(shown, drawing.MARKERS, strict=False):
            look = {
                "marker": marker * (len(xs) <= _MOST_MARKERS),
                "label": f"t = {wording.time_text(row)} {unit or ''}",
            }
            (line,) = axes.plot(xs, charts.ends(curves[row])[0], **look)  # type: ignore[arg-type]
            axes.vlines(xs, *charts.ends(checks[row])[1:], color=line.get_color(), linewidth=4, alpha=0.45)
        axes.set(title=charts.title_of(rows[0], unit, flipped, timed=not rows[1:]), xlabel=drawing.label(name, 50))
        if charts.is_wide((each.value for curve in curves.values() for each in curve), 1000):
            axes.set_yscale("log")
        else:
            drawing.plain_ticks(axes.yaxis)
        if charts.is_wide(xs) and xs[len(xs) // 2] < xs[-1] / 4:
            axes.set_xscale("log")
        else:
            axes.locator_params(axis="x", nbins=5, integer=all(float(x).is_integer() for x in xs))
        if rows[1:]:
            figure.legend(loc="outside lower center", ncols=2, handlelength=2.6)

    ranges = " Bars are the ranges." * any(digits.has_range(each) for curve in checks.values() for each in curve)
    caption = f"{wording.series_name(rows[0])} against {name}.{ranges}{charts.FLIPPED * flipped}"
    return Chart(f"{wording.series_key(rows[0])}-by-{name}", caption, draw, height=3.6 if rows[1:] else 3.0)


def against_time(result: Sweep, rows: Sequence[Row]) -> Chart:
    """Time along the axis, and a curve for each of a few points."""
    names, unit = layout.varied(result), result.scenario.time_unit
    points = [point for point in result.points if not point.note]
    shown = [points[index] for index in layout.spaced(len(points), _MOST_CURVES)]
    flipped = charts.are_near_one(point.figure(row) for point in shown for row in rows)
    series = {
        variants.setting_text({name: point.parameters[name] for name in names}): {
            row.time or 0.0: _turned(point.figure(row), flipped) for row in rows
        }
        for point in shown
    }
    which = "each point" if len(shown) == len(points) else f"{len(shown)} of the {len(points):,} points"
    caption = f"{wording.series_name(rows[0])} over time, at {which}.{charts.FLIPPED * flipped}"
    title = charts.title_of(rows[0], unit, flipped, timed=False)
    return charts.curves(f"{wording.series_key(rows[0])}-over-time", caption, title, series, unit)


def _turned(figure: Figure, flipped: bool) -> Figure:
    return figure.flipped if flipped else figure


def heat_map(matrix: layout.Matrix, row: Row, unit: str | None) -> Chart:
    """A decision matrix in colour, with its figures written in where they fit."""
    flipped = charts.are_near_one(point.figure(row) for line in matrix.points for point in line)
    values = [charts.finite([_turned(point.figure(row), flipped).value for point in line]) for line in matrix.points]
    title = charts.title_of(row, unit, flipped)

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        known = [value for line in values for value in line if not math.isnan(value)]
        image = axes.imshow(values, cmap="cividis", norm="log" if charts.is_wide(known) else "linear", aspect="auto")
        if len(values) <= _MOST_WRITTEN[0] and len(values[0]) <= _MOST_WRITTEN[1]:
            _write_cells(axes, values, image.norm, _digits_to_tell(known))
        else:
            figure.colorbar(image)
        for axis, ticks, most in (
            (axes.xaxis, matrix.across_values, _MOST_TICKS),
            (axes.yaxis, matrix.down_values, 12),
        ):
            places = layout.spaced(len(ticks), most if len(ticks) <= most else 5)
            axis.set_ticks(places, [digits.number(ticks[place], 4) for place in places])
        axes.set(title=title, xlabel=drawing.label(matrix.across, 40), ylabel=drawing.label(matrix.down, 36))
        axes.grid(visible=False)

    caption = f"{title} by {matrix.down} and {matrix.across}{_held(matrix)}. Lighter is higher."
    if any(point.figure(row).basis == "simulation" for line in matrix.points for point in line):
        caption += " The table has the intervals of these estimates."
    return Chart(
        f"{wording.series_key(row)}-matrix{'-' if matrix.held else ''}{'-'.join(map(str, matrix.held.values()))}",
        caption,
        draw,
        height=3.6,
    )


def _held(matrix: layout.Matrix) -> str:
    return f", with {variants.setting_text(matrix.held)}" if matrix.held else ""


def _write_cells(axes: matplotlib.axes.Axes, values: list[list[float]], norm: object, precision: int) -> None:
    for down, line in enumerate(values):
        for across, value in enumerate(line):
            dark = not math.isnan(value) and norm(value) < 0.55  # type: ignore[operator]
            colour = "white" if dark else "black"
            axes.text(across, down, digits.number(value, precision), ha="center", va="center", color=colour, size=8.5)


def _digits_to_tell(values: Sequence[float]) -> int:
    """Enough significant digits to show how the values differ, within what fits in a cell."""
    span, size = max(values) - min(values), max(map(abs, values))
    return 4 if span == 0 else min(max(3, 2 + math.ceil(math.log10(size / span))), 6)
