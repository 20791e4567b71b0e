"""The figures of a fit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from markovail.fitting.results import Fit
from markovail.reports import digits, plot, wording
from markovail.reports.document import Block, Chart
from markovail.reports.pages.fit.findings import law_name
from markovail.reports.plot import Area, Axis, Dots, Line, Mark, Plot

if TYPE_CHECKING:
    from markovail.fitting import Ranking
    from markovail.fitting.survival import SurvivalCurve

_LAWS = ("weibull", "exponential", "lognormal", "gamma")  # each keeps its colour and dashes in every figure
_SHARES = (1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.95, 0.999)


def against_kaplan_meier(ranking: Ranking, noun: str, result: Fit) -> list[Block]:
    curve = ranking.curve
    if curve is None or len(curve.times) < 2:
        return []
    name, axis = ("repair", "Repair time") if noun == "repair times" else ("life", "Age")
    axis = wording.in_unit(axis, result.time_unit)
    given = f" Shares are of those that reached {digits.duration(curve.given_age, result.time_unit)}." * bool(
        curve.given_age
    )
    level = digits.percent(result.confidence, 6)
    estimate = f"with the Kaplan-Meier estimate's {level} interval at each"
    if curve.method == "Turnbull":
        estimate = "by Turnbull's estimate at the inspections"
    return [
        Chart(
            f"{name}-probability",
            f"Probability plot of {noun} on Weibull paper. A law fits if its line follows the points.{given}",
            _probability_plot(curve, axis),
        ),
        Chart(
            f"{name}-survival",
            f"The share of {noun} that last beyond each length, {estimate}.{given}",
            _survival_plot(curve, axis),
        ),
    ]


def over_time(result: Fit) -> list[Block]:
    figures: list[Block] = []
    if result.trend.curve:
        caption = (
            "Failures so far. With no trend they follow the straight line; a bend upwards means that they come faster."
        )
        figures.append(Chart("trend", caption, _trend_plot(result)))
    if result.prediction and result.prediction.high > result.prediction.low:
        caption = "The availability that the fitted laws predict for this window, and the one observed."
        figures.append(Chart("availability", caption, _availability_plot(result)))
    return figures


def _on_paper(shares: Sequence[float] | np.ndarray) -> np.ndarray:
    """Heights on Weibull paper, where that law's share ended is a straight line against log time."""
    return np.log(-np.log1p(-np.clip(shares, 1e-300, 1 - 1e-16)))


def _laws(times: Sequence[float], heights: Mapping[str, Iterable[float]]) -> list[Line]:
    styles = ((name, _LAWS.index(name)) for name in heights)
    return [
        Line(plot.pairs(times, heights[name]), plot.COLOURS[at], law_name(name), 1.6, plot.DASHES[at])
        for name, at in styles
    ]


def _probability_plot(curve: SurvivalCurve, axis: str) -> Plot:
    points = _on_paper(curve.positions)
    laws = _laws(curve.times, {name: _on_paper(1 - np.array(each)) for name, each in curve.fitted.items()})
    ticks = dict(zip(_on_paper(_SHARES), map(digits.percent, _SHARES), strict=True))
    height = Axis("Share ended", points.min() - 0.7, points.max() + 0.5, ticks=ticks)
    dots = Dots(plot.pairs(curve.times, points), plot.INK, curve.method, size=2)
    return Plot([dots, *laws], Axis(axis, log=True), height, height=2.6)


def _survival_plot(curve: SurvivalCurve, axis: str) -> Plot:
    if curve.method == "Turnbull":  # it says nothing of the ages between inspections
        marks: list[Mark] = [Dots(plot.pairs(curve.times, curve.survival), plot.INK, curve.method, size=3)]
    else:
        low, own, high = (
            plot.steps(plot.pairs(curve.times, each), curve.times[-1])
            for each in (curve.low, curve.survival, curve.high)
        )
        marks = [Area([*low, *reversed(high)], plot.PALE), Line(own, plot.INK, curve.method, 1.1)]
    # Where most lengths are a small part of the longest, a plain axis would hide them.
    crowded = curve.times[len(curve.times) // 2] < curve.times[-1] / 20
    return Plot([*marks, *_laws(curve.times, curve.fitted)], Axis(axis, log=crowded), Axis("Share lasting"), height=2.6)


def _trend_plot(result: Fit) -> Plot:
    points = result.trend.curve
    observed = Line(plot.steps(points, points[-1][0]), plot.BLUE, "observed")
    straight = Line([(0, 0), points[-1]], plot.GREY, "no trend", dashes=plot.DASHED)
    return Plot(
        [observed, straight], Axis(wording.in_unit("Running time of all units", result.time_unit)), Axis("Failures")
    )


def _availability_plot(result: Fit) -> Plot:
    assert result.prediction and result.window
    found, level = result.prediction, digits.percent(result.confidence, 6)
    marks: list[Mark] = [
        Area(plot.boxes([((found.low, found.high), plot.EVERYWHERE)]), plot.MARGIN, f"{level} range"),
        Line([(value, at + 0.5) for at, value in enumerate(found.percentiles)], plot.BLUE, "predicted"),
        Line(plot.upright(result.window.availability), plot.INK, "observed", dashes=plot.DASHED),
    ]
    return Plot(marks, Axis("Availability over the window"), Axis("Chance of less (%)", 0, 100))
