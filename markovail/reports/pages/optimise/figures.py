"""The objective along each parameter, and its trade-off against each constraint."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from markovail.model import Figure
from markovail.reports import charts, plot, wording
from markovail.reports.document import Chart
from markovail.reports.pages.optimise import phrases
from markovail.reports.plot import Area, Axis, Dots, Line, Mark, Plot
from markovail.studies.optimise.candidates import best_of, line_through

if TYPE_CHECKING:
    from markovail.studies.optimise import Candidate, Optimum
    from markovail.studies.optimise.problem import Target

_MOST_TRADE_OFFS = 4
_MOST_POINTS = 600


class _Axis(NamedTuple):
    """One target on an axis. A share near 1 is `flipped` to its distance from 1."""

    target: Target
    label: str
    flipped: bool

    def figure(self, candidate: Candidate) -> Figure:
        if isinstance(self.target, str) and self.target in candidate.parameters:
            return Figure(candidate.parameters[self.target])
        return candidate.reading(self.target).flipped if self.flipped else candidate.reading(self.target)

    def of(self, candidate: Candidate) -> float | None:
        return self.figure(candidate).value

    def limits(self, result: Optimum) -> list[float]:
        own = [each.limit for each in result.problem.constraints if each.target == self.target]
        return [1 - limit if self.flipped else limit for limit in own]


def profile(result: Optimum, name: str) -> list[Candidate]:
    """The best candidate at each value of a listed parameter."""
    problem, choice = result.problem, result.choice
    groups: dict[float, list[Candidate]] = {}
    for each in result.candidates:
        groups.setdefault(each.parameters[name], []).append(each)
    return [choice if value == choice.parameters[name] else best_of(groups[value], problem) for value in sorted(groups)]


def curves(result: Optimum) -> list[Chart]:
    """The objective along each parameter. Where it is a parameter itself, each constrained measure is drawn."""
    problem = result.problem
    targets = problem.rows if isinstance(problem.objective, str) else [problem.objective]
    varied = [name for name in problem.names if len(set(problem.ends(name))) > 1]
    return [_curve(result, name, target) for target in targets[:_MOST_TRADE_OFFS] for name in varied]


def trade_offs(result: Optimum) -> list[Chart]:
    """Left out where the curves already show them."""
    problem = result.problem
    if problem.names == (problem.objective,) or len(result.candidates) < 2:
        return []
    limited = [each for each in problem.targets[1:] if problem.names != (each,)]
    return [_trade_off(result, each) for each in limited[:_MOST_TRADE_OFFS]]


def _axis(result: Optimum, target: Target) -> _Axis:
    if isinstance(target, str):
        return _Axis(target, phrases.heading(result, target).text, flipped=False)
    flipped = charts.are_near_one([result.choice.reading(target)])
    return _Axis(target, charts.title_of(target, result.scenario.time_unit, flipped), flipped)


def _curve(result: Optimum, name: str, target: Target) -> Chart:
    problem, height, span = result.problem, _axis(result, target), result.problem.spans.get(name)
    held = span or target != problem.objective
    line = line_through(result.choice, name, result.candidates) if held else profile(result, name)

    across, marks = _axis(result, name), list[Mark]()
    if name in result.near and len(set(result.near[name])) > 1:
        marks.append(
            Area(plot.boxes([(result.near[name], plot.EVERYWHERE)]), plot.GREEN, "nearly as good", opacity=0.13)
        )
    points = plot.pairs(map(across.of, line), map(height.of, line))
    marks.append(Line(points, plot.GREY, weight=1, dashes=() if span else plot.DOTTED))
    drawn = _plot(result, line, across, height, bool(span and span.is_logarithmic), marks)
    caption = f"{phrases.target_label(result, target)} against {name}"
    if len(problem.names) > 1:
        caption += f", with the other parameters {'held at the choice' if held else 'at their best for each value'}"
    if result.work.totals:
        caption += ". Bars are the intervals of the search"
    caption = f"{wording.capitalised(caption)}.{charts.FLIPPED * height.flipped}"
    return Chart(f"{phrases.file_name(target)}-by-{name}", caption, drawn)


def _trade_off(result: Optimum, target: Target) -> Chart:
    across, height = _axis(result, target), _axis(result, result.problem.objective)
    shown = result.candidates[:: math.ceil(len(result.candidates) / _MOST_POINTS)]
    drawn = _plot(result, shown, across, height, charts.is_wide([*map(across.of, shown), *across.limits(result)]))
    label = phrases.target_label(result, target)
    caption = f"The trade-off between {phrases.target_label(result, height.target)} and {label}, over the candidates."
    return Chart(f"trade-off-{phrases.file_name(target)}", caption, drawn)


def _plot(
    result: Optimum, tried: Sequence[Candidate], across: _Axis, height: _Axis, log: bool, behind: Sequence[Mark] = ()
) -> Plot:
    """The candidates with their ranges, the choice among them, and the limits on either axis."""
    problem, drawn = result.problem, [each for each in tried if across.of(each) is not None]

    def points(candidates: Sequence[Candidate]) -> list[plot.Point]:
        return plot.pairs(map(across.of, candidates), map(height.of, candidates))

    marks = [*behind, *charts.intervals((across.of(each) or 0.0, height.figure(each)) for each in drawn)]
    if feasible := [each for each in drawn if each.is_feasible(problem)]:
        marks.append(Dots(points(feasible), plot.BLUE, "feasible" if problem.constraints else "tried", size=3.5))
    if others := [each for each in drawn if height.of(each) is not None and not each.is_feasible(problem)]:
        marks.append(Dots(points(others), plot.GREY, "not feasible", "X", 3.5))
    marks.append(Dots(points([result.choice]), plot.INK, "best" if result.best else "nearest", "*", 14, plot.ORANGE))
    limits = [*map(plot.upright, across.limits(result)), *map(plot.across, height.limits(result))]
    marks += [Line(each, plot.RED, "limit", 1, plot.DASHED) for each in limits]
    is_wide = charts.is_wide([*map(height.of, tried), *height.limits(result)])
    return Plot(marks, Axis(across.label, log=log), Axis(log=is_wide), height.label, height=2.5)
