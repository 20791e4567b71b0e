"""The report of `sensitivity`: tornado charts, curves over time, and the tables behind them."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

from markovail.model import Figure, Row
from markovail.reports import answer, bases, charts, digits, latex, method, variants, wording
from markovail.reports.document import Block, Chart, Document, Paragraph, Section, Table
from markovail.reports.plot import Plot
from markovail.reports.tables import table
from markovail.results.prose import listed
from markovail.studies.sensitivity.results import Effect

if TYPE_CHECKING:
    from markovail.studies.sensitivity import Sensitivity

_MOST_CURVES = 6
_MOST_TIMES = 50
_MOST_COLUMNS = 30

_READING = (
    "An elasticity is the figure's change in percent for a rise of 1% in the parameter, so it compares parameters of "
    "any size and unit. Parameters defined from the one that rises follow it, and all others are held."
)
_OWN_NUMBERS = (
    "The scenario names no parameters, so the plant's own numbers stand for them. Each moves as if the file were "
    "edited: a law that is given by its mean keeps that mean when its shape or sigma changes. A scale or a median has "
    "the elasticity of its law's mean, and a rate the opposite; --wrt takes any key, such as NAME.repair.mean."
)
_ROUGH = (
    "The derivative of a bounded or fitted figure is a difference over 5% of the parameter to each side, and its range "
    "is an estimate of the error."
)
_EXACT = (
    "The derivative of an exact figure is extrapolated from ever shorter steps, to a relative error below 1e-6. "
    "At a bound, such as a rate of 0, it is taken from the side that is allowed."
)
_SIMULATED = (
    "A simulated derivative is a difference quotient over steps of 10% of the parameter, with common random "
    "numbers. Its interval covers the noise of the simulation; the quotient's own error is small if the figure is "
    "smooth over those steps."
)
_METHODS = {"exact": _EXACT, "bounded": _ROUGH, "fitted": _ROUGH, "simulation": _SIMULATED}


def page(result: Sensitivity) -> Document:
    result = _without_rounding(result)
    sections = variants.sections_of(result.figures, result.lead)
    groups = [rows for own in sections.values() for rows in own]
    lead = [result.effects[name][result.lead].derivative for name in result.parameters]
    summary: list[Block] = [_table(result, result.lead), *_notes(result, [result.lead]), *bases.remarks(lead)]
    if not result.scenario.parameters:
        summary.append(Paragraph(_OWN_NUMBERS))
    if len(groups) > 1:
        summary.append(Paragraph(variants.ELSEWHERE, aside=True))
    summary += method.remarks(result.work)
    found = {each.derivative.basis for effects in result.effects.values() for each in effects.values()}
    steps = dict.fromkeys(text for basis, text in _METHODS.items() if basis in found)
    closing = Section("Method", [*map(Paragraph, (_READING, *steps)), method.of_study(result.work)])
    document = Document(
        title="Sensitivity",
        headline=wording.capitalised(_headline(result)),
        summary=summary,
        sections=[*(_section(result, *section) for section in sections.items()), closing],
        attachments=latex.attachments(each for rows in groups for each in _tables(result, rows)),
    )
    return answer.opened(document, result.answer, of=answer.AS_IT_STANDS)


def _without_rounding(result: Sensitivity) -> Sensitivity:
    """An exact figure's derivative that is lost in rounding has a tiny range about 0, and is shown as plain 0."""

    def shown(row: Row, effect: Effect) -> Effect:
        is_none = result.figures[row].basis == "exact" and effect.derivative.value == 0
        return Effect(*(Figure(each.value, note=each.note) for each in effect)) if is_none else effect

    effects = {name: {row: shown(row, each) for row, each in own.items()} for name, own in result.effects.items()}
    return dataclasses.replace(result, effects=effects)


def _by_effect(result: Sensitivity, *rows: Row) -> list[str]:
    """The parameters, from the largest elasticity down; those with no derivative come last."""

    def size(name: str) -> tuple[float, float]:
        effects = [result.effects[name][row] for row in rows]
        slopes = [abs(each.derivative.value) for each in effects if each.derivative.value is not None]
        return float(f"{max(abs(each.elasticity.value or 0) for each in effects):.6e}"), bool(slopes) + any(slopes)

    return sorted(result.parameters, key=size, reverse=True)


def _label(result: Sensitivity, row: Row) -> str:
    return wording.row_label(row, result.scenario.time_unit)


def _headline(result: Sensitivity) -> str:
    row, label = result.lead, _label(result, result.lead)
    name, *others = _by_effect(result, row)
    derivative, elasticity = result.effects[name][row]
    if derivative.value is None:
        return f"{label} has no derivative by {listed([name, *others])}. {derivative.note or ''}".strip()
    if derivative.value == 0:
        return f"{label} does not move with {'any parameter' if others else name}."
    if not elasticity.value:
        return f"The derivative of {label} by {name} is {digits.figure(derivative)}."
    low, high = elasticity.low, elasticity.high
    if low <= 0 <= high:
        advice = " Any is slight: lower --tolerance to see it." * (not result.work.fell_short)
        return f"Simulation cannot tell any effect on {label} from noise.{advice}"
    least = min(abs(low), abs(high)) * (1 - 1e-6)
    rivals = [other for other in others if _largest(result, other, row) >= least]
    direction = "raises" if derivative.value * result.parameters[name] > 0 else "lowers"
    size = digits.figure(elasticity, 3).lstrip("-")
    opening = f"{label} depends most on {listed([name, *rivals], 4)}" if others else f"{label} depends on {name}"
    return f"{opening}: a rise of 1% in {name} {direction} it by {size}%."


def _largest(result: Sensitivity, name: str, row: Row) -> float:
    elasticity = result.effects[name][row].elasticity
    return 0.0 if elasticity.value is None else max(-elasticity.low, elasticity.high)


def _table(result: Sensitivity, row: Row) -> Table:
    lines = [
        (name, digits.number(result.parameters[name]), *result.effects[name][row]) for name in _by_effect(result, row)
    ]
    figure = wording.with_unit(result.figures[row], row, result.scenario.time_unit)
    caption = f"How {_label(result, row)} ({figure}) moves with each parameter. Elasticity: its change in % for 1%."
    return table(("Parameter", "Value", "Derivative", "Elasticity"), lines, caption)


def _tables(result: Sensitivity, rows: list[Row]) -> list[Table]:
    if len(rows) == 1:
        return [_table(result, rows[0])]
    names, shown = _by_effect(result, *rows)[:_MOST_COLUMNS], wording.thinned(rows, _MOST_TIMES)
    lines = [
        (wording.time_text(row), *(digits.figure(result.effects[name][row].derivative) for name in names))
        for row in shown
    ]
    caption = (
        f"Derivatives of {wording.times_caption(wording.series_name(rows[0], capital=False), len(shown), len(rows))}"
    )
    return [_table(result, rows[-1]), Table((wording.time_label(result.scenario.time_unit), *names), lines, caption)]


def _notes(result: Sensitivity, rows: list[Row]) -> list[Block]:
    effects = [(name, row, own[row]) for name, own in result.effects.items() for row in rows]
    return wording.notes(
        (each.derivative.note or (row.time != 0 and each.elasticity.note) or None, f"{_label(result, row)} by {name}")
        for name, row, each in effects
    )


def _section(result: Sensitivity, title: str, groups: list[list[Row]]) -> Section:
    drawn = [figure for rows in groups for figure in (*_tornado(result, rows[-1]), *_curves(result, rows))]
    tables = [dataclasses.replace(each, folded=True) for rows in groups for each in _tables(result, rows)]
    return Section(title, [*drawn, *tables, *_notes(result, [row for rows in groups for row in rows])])


def _tornado(result: Sensitivity, row: Row) -> list[Chart]:
    found = {name: result.effects[name][row].elasticity for name in _by_effect(result, row)}
    moving = {name: each for name, each in found.items() if each.value}
    caption = f"The change in {_label(result, row)}, in percent, for a rise of 1% in each parameter."
    title = wording.capitalised(_label(result, row))
    return [charts.bars(f"tornado-{wording.series_key(row)}", caption, moving, "Elasticity", title)] if moving else []


def _curves(result: Sensitivity, rows: list[Row]) -> list[Chart]:
    moving = [name for name in _by_effect(result, *rows) if any(result.effects[name][r].derivative.value for r in rows)]
    if len(rows) < 2 or not moving:
        return []
    drawn = filter(moving[:_MOST_CURVES].__contains__, result.effects)  # in one order, so that colours recur
    series = {name: {row.time or 0.0: result.effects[name][row].derivative for row in rows} for name in drawn}
    title = f"Derivatives of {wording.series_name(rows[0], capital=False)}"
    curves = Plot(charts.lines(series), charts.time_axis(result.scenario.time_unit), title=title)
    which = f"the {_MOST_CURVES} parameters that matter most" if len(moving) > _MOST_CURVES else "each parameter"
    caption = f"{title} over time, by {which}."
    return [Chart(f"derivatives-{wording.series_key(rows[0])}", caption, curves)]
