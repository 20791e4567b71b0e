"""The report of `trend`: the fits, their tables, and where they lead beyond the fitted times."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from markovail.model import plain_name
from markovail.reports import answer, bases, digits, latex, method, plot, variants, wording
from markovail.reports.document import Block, Bullets, Chart, Document, Notice, Paragraph, Section, Table
from markovail.reports.plot import Area, Axis, Dots, Line, Mark, Plot

if TYPE_CHECKING:
    from markovail.studies.trend import Curve, Trend
    from markovail.studies.trend.regression import Regression

_MOST_SECTIONS = 8
_MOST_MARKERS = 40


def page(result: Trend) -> Document:
    first, unit = result.curves[0], result.scenario.time_unit
    truth = bases.name_of(each for curve in result.curves for each in curve.true.values())
    summary: list[Block] = [*map(Notice, result.notes)]
    if any(curve.best for curve in result.curves):
        lead = overview(first, unit, truth) if len(result.curves) == 1 else best_fits(result.curves, truth)
        summary += [lead, *(_remarks(first, unit) if len(result.curves) == 1 else ()), Notice(result.caveat)]
    if first.table is None and result.scenario.claims and result.scenario.claims.table_files:
        summary.append(Paragraph("The scenario also has printed tables: add --printed to fit those."))
    summary += method.remarks(result.work)
    sections = [_section(result, index, truth) for index in range(min(len(result.curves), _MOST_SECTIONS))]
    if left_out := len(result.curves) - len(sections):
        remark = f"{digits.count(left_out, 'more curve')} in results.json. Choose a table with --table to see its own."
        sections.append(Section("Other curves", [Paragraph(remark)]))
    fitted = [curve for curve in result.curves if curve.best]
    typeset = (
        each for curve in fitted for each in (overview(curve, unit, truth), *statistics(curve, result.confidence))
    )
    document = Document(
        title="Trend",
        headline=_headline(first, unit),
        summary=summary,
        sections=sections,
        attachments=latex.attachments(typeset),
    )
    return answer.opened(document, result.answer)


def _headline(curve: Curve, unit: str | None) -> str:
    best = curve.best
    if best is None or best.regression is None:
        return f"No regression can be fitted to {curve_name(curve)}. {curve.fits[0].note}"
    end, true = digits.duration(curve.true_times[-1], unit), _true_end(curve)
    r_squared = digits.share(best.regression.r_squared, digits=4)
    return (
        f"The {best.form} form fits {curve_name(curve)} best (R² {r_squared}). "
        f"Carried on to time {end} it gives {digits.share(best.predicted[-1], digits=4)}, "
        f"where the plant has {true}."
    )


def _remarks(curve: Curve, unit: str | None) -> list[Block]:
    items = [fit.note for fit in curve.fits if fit.note]
    for fit in curve.fits:
        if fit.leaves_range_at is not None:
            when = digits.duration(fit.leaves_range_at, unit, 3)
            items.append(f"By time {when}, the {fit.form} fit gives an impossible value.")
        if fit.regression and fit.regression.points < len(curve.times):
            left_out = digits.count(len(curve.times) - fit.regression.points, "point")
            items.append(f"The {fit.form} fit leaves out {left_out} with no logarithm.")
    return [Bullets(items)] if items else []


def _section(result: Trend, index: int, truth: str) -> Section:
    curve, unit, alone = result.curves[index], result.scenario.time_unit, len(result.curves) == 1
    suffix = "" if alone else f"-{index + 1}"
    blocks: list[Block] = [*_charts(curve, unit, truth, suffix)] if curve.times else []
    if curve.best:
        blocks += [] if alone else [overview(curve, unit, truth), *_remarks(curve, unit)]
        blocks += statistics(curve, result.confidence)
        blocks.append(
            Paragraph("The exponential form is a straight line through ln y: its statistics are those of ln y.")
        )
    name = curve_name(curve)
    return Section("The fits and their tables" if alone else wording.capitalised(name), blocks)


def _charts(curve: Curve, unit: str | None, truth: str, suffix: str) -> list[Chart]:
    inside = [index for index, time in enumerate(curve.true_times) if curve.times[0] <= time <= curve.times[-1]]
    axes = Axis(wording.time_label(unit)), Axis(plain_name(curve.measure))
    within = Plot(_marks(curve, slice(inside[0], inside[-1] + 1), truth), *axes, "Within the fitted times", height=2.6)
    # A fit that runs away must not flatten the curve that it is compared with.
    known = [value for value in (*curve.true_values, *curve.values) if value is not None]
    room = (max(known) - min(known)) / 2
    height = Axis(holding=(min(known) - room, max(known) + room))
    fitted = Area(plot.boxes([((curve.times[0], curve.times[-1]), plot.EVERYWHERE)]), plot.PALE, opacity=0.6)
    beyond = Plot([fitted, *_marks(curve, slice(None), truth)], axes[0], height, "And beyond", height=2.6)
    return [
        Chart(f"within{suffix}", f"Each fit beside the {truth} curve.", within),
        Chart(f"beyond{suffix}", "The same, carried on. Only the shaded range was fitted.", beyond),
    ]


def _marks(curve: Curve, part: slice, truth: str) -> list[Mark]:
    times, every = curve.true_times[part], math.ceil(len(curve.times) / _MOST_MARKERS)
    fits = [
        Line(plot.pairs(times, fit.predicted[part]), colour, fit.form, 1.6, dashes)
        for fit, colour, dashes in zip(curve.fits, plot.COLOURS, plot.DASHES[1:], strict=False)
        if fit.regression
    ]
    name = "fitted points" if curve.table is None else "printed"
    dots = Dots(plot.pairs(curve.times, curve.values)[::every], plot.INK, name, fill="white")
    return [Line(plot.pairs(times, curve.true_values[part]), plot.INK, truth, 2.2), *fits, dots]


def _true_end(curve: Curve) -> str:
    return digits.figure(curve.true[curve.true_times[-1]], 4)


def curve_name(curve: Curve) -> str:
    """Such as "availability in table 3 (lam = 0.01)"."""
    setting = f" ({variants.setting_text(curve.parameters)})" if curve.parameters else ""
    return plain_name(curve.measure, capital=False) + (
        "" if curve.table is None else f" in table {curve.table}{setting}"
    )


def equation(fit: Regression) -> str:
    first, *rest = fit.coefficients
    if fit.form == "exponential":
        return f"y = {digits.number(first.value)} exp({digits.number(rest[0].value)} t)"
    terms = (f" {'−' if each.value < 0 else '+'} {digits.number(abs(each.value))} {each.term}" for each in rest)
    return f"y = {digits.number(first.value)}{''.join(terms)}"


def overview(curve: Curve, unit: str | None, truth: str) -> Table:
    """Each form on a line, with what it predicts at the far end."""
    rows: list[tuple[str, ...]] = [
        (
            fit.form,
            equation(found),
            digits.number(found.r, 5),
            digits.share(found.r_squared, digits=5),
            digits.number(found.anova.f),
            digits.share(fit.predicted[-1], digits=4),
        )
        for fit in curve.fits
        if (found := fit.regression)
    ]
    rows.append((truth, "", "", "", "", _true_end(curve)))
    span = f"{digits.number(curve.times[0])} to {digits.duration(curve.times[-1], unit)}"
    caption = f"Fits to {curve_name(curve)} at {digits.count(len(curve.times), 'time')}, from {span}"
    return Table(
        ("Form", "Equation", "r", "R²", "F", f"At {digits.duration(curve.true_times[-1], unit)}"), rows, caption
    )


def best_fits(curves: Sequence[Curve], truth: str) -> Table:
    """Each curve on a line, with its best form."""
    rows = [
        (
            curve_name(curve),
            equation(best.regression),
            digits.share(best.regression.r_squared, digits=5),
            digits.number(curve.true_times[-1]),
            digits.share(best.predicted[-1], digits=4),
            _true_end(curve),
        )
        if (best := curve.best) and best.regression
        else (curve_name(curve), curve.fits[0].note or "", *[digits.MISSING] * 4)
        for curve in curves
    ]
    return Table(("Curve", "Best fit", "R²", "At time", "Predicted", wording.capitalised(truth)), rows)


def statistics(curve: Curve, confidence: float) -> list[Table]:
    """The summary, analysis of variance and coefficients of every form."""
    fits, name = [fit.regression for fit in curve.fits if fit.regression], curve_name(curve)
    interval = f"{digits.percent(confidence, 6)} interval"
    return [
        Table(
            ("Form", "Points", "r", "R²", "Adjusted R²", "Standard error"),
            [_summary_row(fit) for fit in fits],
            f"Goodness of fit: {name}",
        ),
        Table(
            ("Form", "Source", "Sum of squares", "df", "Mean square", "F", "p"),
            [row for fit in fits for row in _anova_rows(fit)],
            f"Analysis of variance: {name}",
        ),
        Table(
            ("Form", "Term", "Coefficient", "Standard error", "t", "p", interval),
            [row for fit in fits for row in _coefficient_rows(fit)],
            f"Coefficients: {name}",
        ),
    ]


def _summary_row(fit: Regression) -> tuple[str, ...]:
    squares = (digits.share(value, digits=5) for value in (fit.r_squared, fit.adjusted_r_squared))
    return fit.form, f"{fit.points:,}", digits.number(fit.r, 5), *squares, digits.number(fit.standard_error, 4)


def _anova_rows(fit: Regression) -> Iterator[tuple[str, ...]]:
    explained, used, residual, left, f, p = fit.anova
    number = digits.number
    yield fit.form, "regression", number(explained), f"{used}", number(explained / used), number(f), number(p, 3)
    yield "", "residual", number(residual), f"{left:,}", number(residual / left), "", ""
    yield "", "total", number(explained + residual), f"{used + left:,}", "", "", ""


def _coefficient_rows(fit: Regression) -> Iterator[tuple[str, ...]]:
    for index, each in enumerate(fit.coefficients):
        yield (
            "" if index else fit.form,
            each.term,
            digits.number(each.value),
            digits.number(each.standard_error, 4),
            digits.number(each.t, 5),
            digits.number(each.p, 3),
            f"{digits.number(each.low, 5)} to {digits.number(each.high, 5)}",
        )
