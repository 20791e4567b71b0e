"""A measure's curves, as the options of an ECharts chart. Lines differ in their dashes as well as their colours."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from markovail.model import SHARES, Figure
from markovail.reports import wording
from markovail.reports.charts import NEARLY_ONE
from markovail.web.figures import Curve, Figures
from markovail.web.studies import Intervals

_TITLES = {
    "availability": ("Availability", "Unavailability"),
    "mean_availability": ("Share of the time up so far", "Share of the time down so far"),
    "reliability": ("Reliability: no stop so far", "Unreliability: a stop so far"),
    "throughput": ("Throughput so far, as a share of demand", "Throughput lost so far"),
    "profit": ("Profit so far", ""),
}
_LINES = {"own": ("solid", 2.2), "twin": ("dashed", 1.6), "pinned": ("dotted", 2.2)}
_LONG = 1e4  # a number too long for an axis
_TEXT = {"color": "var(--grey)", "fontSize": 12}


class Chart(NamedTuple):
    title: str
    description: str
    options: dict[str, Any]


def chart(
    measure: str, own: Figures, unmoved: Figures | None, pinned: Figures | None, intervals: Intervals | None
) -> Chart:
    """The axis spans the `unmoved` curve too. If it followed the sliders, the curve would seem to stand still."""
    horizon = own.horizon or 1
    curves = {"own": own.curves[measure]}
    if measure in own.twin:
        curves["twin"] = own.twin[measure]._replace(label="Markov model")
    if pinned and measure in pinned.curves:
        basis, points = pinned.curves[measure]
        rescaled = {time * own.length_of(pinned): each for time, each in points.items()}
        curves["pinned"] = Curve("pinned" if basis == curves["own"].label else f"pinned, {basis}", rescaled)
    anchor = (unmoved or own).curves.get(measure, curves["own"])
    # Near 1 an axis would show only nines.
    column = 2 if 0 < max((each.complement or 0 for each in anchor.points.values()), default=1) < 10 * NEARLY_ONE else 1
    spanned = (each for curve in (*curves.values(), anchor) for each in curve.points.values())
    values = [_height(each, column) for each in spanned] or [0.0, 1.0]
    bars = (
        [(each[0], *each[2 * column - 1 : 2 * column + 1]) for each in intervals.points.get(measure, ())]
        if intervals
        else []
    )
    values += _ends_to_show(bars, min(values), max(values))
    largest = max(map(abs, values))
    power = max(math.floor(math.log10(largest)), -300) if largest and not NEARLY_ONE <= largest < _LONG else 0
    scale = 10.0**-power
    low, high, step = _axis(min(values) * scale, max(values) * scale, scale if measure in SHARES else math.inf)
    series = [_line(role, curve, column, scale) for role, curve in curves.items()]
    if any(each.error * scale > (high - low) / 200 for each in curves["own"].points.values()):
        series += _band(curves["own"], column, scale, low, high)
    if bars:
        series.append(_bars(bars, scale, low, high))
    title = _TITLES[measure][column - 1] + (f" (× 1e{power})" if power else "")
    ends = [f"{each['name']} {each['data'][-1][1]}" for each in series[: len(curves)] if each["data"]]
    lines = {"axisLabel": _TEXT | {"hideOverlap": True}, "splitLine": {"lineStyle": {"color": "var(--rule)"}}}
    across: dict[str, Any] = {
        "name": wording.time_label(own.time_unit),
        "nameLocation": "middle",
        "nameGap": 24,
        "max": horizon,
    }
    across |= {"interval": (pace := _step(horizon))}
    across |= {"axisLabel": _TEXT | {"hideOverlap": True, "showMaxLabel": round(horizon / pace, 6).is_integer()}}
    return Chart(
        title,
        f"{title}. At time {horizon:g}: {', '.join(ends)}.",
        {
            "animation": False,
            "grid": {"left": 52, "right": 20, "top": 30, "bottom": 42},
            "legend": {"top": 0, "itemHeight": 8, "right": 12, "textStyle": _TEXT, "selectedMode": False},
            "tooltip": {"trigger": "axis", "confine": True},
            "xAxis": {"type": "value", "nameTextStyle": _TEXT, **lines, **across},
            "yAxis": {"type": "value", "min": low, "max": high, "interval": step, **lines},
            "series": series,
        },
    )


def _ends_to_show(bars: list[tuple[float, ...]], least: float, most: float) -> list[float]:
    """The axis takes in an interval that is narrow or misses the curves. The first, wide ones are cut off."""
    shown = (ends for _, *ends in bars if ends[1] - ends[0] < (most - least) / 2 or ends[0] > most or ends[1] < least)
    return [end for ends in shown for end in ends if math.isfinite(end)]


def _axis(low: float, high: float, ceiling: float) -> tuple[float, float, float]:
    """Round ends and a round step."""
    if high - low <= 1e-9 * abs(high):
        low, high = (low - 0.1 * abs(low), high) if high else (0.0, 1.0)
    step = _step(high - low)
    ends = math.floor(low / step) * step, min(math.ceil(high / step) * step, ceiling)
    return _rounded(ends[0], 12), _rounded(ends[1], 12), step


def _step(span: float) -> float:
    """A round one, of which the span holds at most five."""
    decade = 10.0 ** math.floor(math.log10(span / 5))
    return next(step for each in (1, 2, 5, 10, 20) if (step := _rounded(each * decade, 1)) >= span / 5)


def _height(figure: Figure, column: int) -> float:
    return (figure.value if column == 1 else figure.complement) or 0.0


def _line(role: str, curve: Curve, column: int, scale: float) -> dict[str, Any]:
    dashes, width = _LINES[role]
    return _series(curve.label, role) | {
        "data": [[_rounded(at, 5), _rounded(_height(each, column) * scale, 6)] for at, each in curve.points.items()],
        "symbol": "none",
        "itemStyle": {"opacity": 0},  # the legend would show a dot
        "lineStyle": {"type": dashes, "width": width},
    }


def _band(curve: Curve, column: int, scale: float, low: float, high: float) -> list[dict[str, Any]]:
    """The range of a curve that is not exact: its lower edge, and its width stacked on that."""
    edge, width = [], []
    for time, each in curve.points.items():
        reach = (-each.below, each.above) if column == 1 else (-each.above, each.below)
        bottom, top = (min(max((_height(each, column) + side) * scale, low), high) for side in reach)
        edge.append([_rounded(time, 5), bottom])
        width.append([_rounded(time, 5), top - bottom])
    unseen = {"stack": "range", "stackStrategy": "all", "symbol": "none", "tooltip": {"show": False}}
    unseen = _series("", "own") | unseen | {"lineStyle": {"width": 0}}
    return [unseen | {"data": edge}, unseen | {"data": width, "areaStyle": {"opacity": 0.15}}]


def _bars(bars: list[tuple[float, ...]], scale: float, low: float, high: float) -> dict[str, Any]:
    """One line, broken between the intervals, with a cap at each end."""
    data: list[Any] = []
    for time, *ends in bars:
        data += [*([time, min(max(end * scale, low), high)] for end in ends), [time, None]]
    return _series("validation", "simulated") | {
        "data": data,
        "symbol": "rect",
        "symbolSize": [9, 2],
        "showAllSymbol": True,
        "lineStyle": {"type": "solid", "width": 2},
        "tooltip": {"show": False},
    }


def _series(name: str, role: str) -> dict[str, Any]:
    return {"type": "line", "name": name, "color": f"var(--{role})", "emphasis": {"disabled": True}}


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
