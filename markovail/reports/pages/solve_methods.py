"""The part of the report of `solve` that sets a paper's method against the default one."""

from __future__ import annotations

from typing import TYPE_CHECKING

from markovail.model import Figure
from markovail.reports import charts, digits, plot, wording
from markovail.reports.document import Block, Cell, Chart, Notice, Section, Table
from markovail.reports.plot import Axis, Line, Plot
from markovail.studies.solve.methods import ACCURATE, MethodCheck

if TYPE_CHECKING:
    from markovail.model import Row
    from markovail.studies.solve import Solution

_MOST_TIMES = 24
_ROUNDING = 1e-17  # where an error of 0 is drawn
_OFF_THE_CHART = 1e30


def method_sections(result: Solution) -> list[Section]:
    if (check := result.method_check) is None:
        return []
    unit, worst = result.scenario.time_unit, check.worst
    rows = wording.by_measure(check.values)[worst.measure]
    shown = wording.thinned(rows, _MOST_TIMES, keep=[worst])
    columns = (wording.time_label(unit), "Default", check.method, "Error")
    caption = wording.times_caption(wording.series_name(worst), len(shown), len(rows))
    blocks: list[Block] = [_errors(check, unit)] if len(rows) > 1 else []
    blocks.append(Table(columns, [_line(result, check, row) for row in shown], caption))
    title = "Runge-Kutta" if check.step else "The power series"
    return [Section(f"{title} against the default method", blocks, terminal=True)]


def method_finding(result: Solution) -> list[Block]:
    """Whether the step was short enough, or the series long enough."""
    return [_finding(result.method_check, result.scenario.time_unit)] if result.method_check else []


def _finding(check: MethodCheck, unit: str | None) -> Notice:
    setting = (
        f"A step of {digits.duration(check.step, unit)}"
        if check.step
        else f"A series of {digits.count(check.terms or 0, 'term')}"
    )
    where, error = wording.row_label(check.worst, unit), check.values[check.worst].error
    outcome = f"it blows up ({where})" if error is None else f"its error in {where} is {digits.signed(error, 2)}"
    if check.wrong_from is None:
        return Notice(
            f"{setting} is enough: every figure is right to {digits.number(ACCURATE)}; {outcome}.", tone="good"
        )
    if not check.step:
        remedy = "Add terms. If the error stays, rounding swamps the series at such times, and no number will do."
    elif check.step > check.stable_step:
        remedy = (
            f"Shorten it: the method is sure to be stable only below {digits.duration(check.stable_step, unit, 2)}."
        )
    else:
        remedy = "Halving it cuts the error about 16 times."
    start = digits.duration(check.wrong_from, unit)
    return Notice(
        f"{setting} is not right to {digits.number(ACCURATE)} from time {start}: {outcome}. {remedy}", tone="bad"
    )


def _line(result: Solution, check: MethodCheck, row: Row) -> tuple[str | Cell, ...]:
    found = check.values[row]
    value = "blew up" if found.value is None else _nine_places(found.value)
    error = Cell(digits.signed(found.error, 2), "neutral" if found.accurate else "bad")
    return wording.time_text(row), _nine_places(result.figures.values[row].value), value, error


def _nine_places(value: float | None) -> str:
    return f"{value:.9f}" if value is not None and 1e-4 <= abs(value) < 1000 else digits.number(value)


def _errors(check: MethodCheck, unit: str | None) -> Chart:
    def size(error: float | None) -> Figure:
        return Figure(max(abs(error), _ROUNDING) if error is not None and abs(error) < _OFF_THE_CHART else None)

    series = {
        wording.series_name(rows[0], capital=False): {row.time or 0.0: size(check.values[row].error) for row in rows}
        for rows in wording.by_measure(check.values).values()
    }
    marks = [Line(plot.across(ACCURATE), plot.GREY, weight=0.8), *charts.lines(series)]
    drawn = Plot(marks, charts.time_axis(unit), Axis(log=True), "Size of the error")
    return Chart("method-error", f"The error of each measure. The grey line is {digits.number(ACCURATE)}.", drawn)
