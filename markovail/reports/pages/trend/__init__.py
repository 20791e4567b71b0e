"""The report of `trend`: the fits, their tables, and where they lead beyond the fitted times."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from markovail.reports import charts, digits, drawing, latex, wording
from markovail.reports.document import Attachment, Block, Bullets, Document, Figure, Notice, Paragraph, Section
from markovail.reports.pages.trend import tables
from markovail.studies.trend.results import NO_EVIDENCE

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

    from markovail.studies.trend import Curve, Trend

_MOST_SECTIONS = 8
_MOST_MARKERS = 40


def page(result: Trend) -> Document:
    first, unit = result.curves[0], result.scenario.time_unit
    truth = "Markov twin" if result.approximations else "exact"
    overview = (
        tables.overview(first, unit, truth) if len(result.curves) == 1 else tables.best_fits(result.curves, truth)
    )
    summary: list[Block] = [*wording.twin_notice(result.approximations), *map(Notice, result.notes)]
    if any(curve.best for curve in result.curves):
        summary += [overview, *(_remarks(first, unit) if len(result.curves) == 1 else ()), Notice(NO_EVIDENCE)]
    if first.table is None and result.scenario.claims and result.scenario.claims.tables:
        summary.append(Paragraph("The scenario also has printed tables: add --printed to fit those."))
    sections = [_section(result, index, truth) for index in range(min(len(result.curves), _MOST_SECTIONS))]
    if left_out := len(result.curves) - len(sections):
        remark = f"{digits.count(left_out, 'more curve')} in results.json. Choose a table with --table to see its own."
        sections.append(Section("Other curves", [Paragraph(remark)]))
    typeset = [
        latex.tabular(table)
        for curve in result.curves
        if curve.best
        for table in (tables.overview(curve, unit, truth), *tables.statistics(curve, result.confidence))
    ]
    return Document(
        title="Trend",
        headline=_headline(first, unit, truth),
        summary=summary,
        sections=sections,
        attachments=[Attachment("tables.tex", "\n".join(typeset))] if typeset else [],
    )


def _headline(curve: Curve, unit: str | None, truth: str) -> str:
    best = curve.best
    if best is None or best.regression is None:
        return f"No regression can be fitted to {tables.curve_name(curve)}. {curve.fits[0].note}"
    end, true = digits.duration(curve.true_times[-1], unit), digits.share(curve.true_values[-1], digits=4)
    r_squared = digits.share(best.regression.r_squared, digits=4)
    return (
        f"The {best.form} form fits {tables.curve_name(curve)} best (R² {r_squared}). "
        f"Carried on to time {end} it gives {digits.share(best.predicted[-1], digits=4)}, "
        f"where the {'plant' if truth == 'exact' else truth} has {true}."
    )


def _remarks(curve: Curve, unit: str | None) -> list[Block]:
    items = [fit.note for fit in curve.fits if fit.note]
    for fit in curve.fits:
        if fit.leaves_range_at is not None:
            when = digits.duration(fit.leaves_range_at, unit, 3)
            items.append(f"By time {when}, the {fit.form} fit gives a value that {curve.measure} cannot have.")
        if fit.regression and fit.regression.points < len(curve.times):
            left_out = digits.count(len(curve.times) - fit.regression.points, "point")
            items.append(f"The {fit.form} fit leaves out {left_out} with no logarithm.")
    return [Bullets(items)] if items else []


def _section(result: Trend, index: int, truth: str) -> Section:
    curve, unit, alone = result.curves[index], result.scenario.time_unit, len(result.curves) == 1
    suffix = "" if alone else f"-{index + 1}"
    blocks: list[Block] = [
        Figure(
            f"beyond{suffix}",
            f"Each fit beside the {truth} curve. Only the shaded range was fitted.",
            lambda figure: _draw_fits(figure, curve, unit, truth),
            wide=True,
            height=4.0,
        )
    ]
    if curve.best:
        blocks += [] if alone else [tables.overview(curve, unit, truth), *_remarks(curve, unit)]
        blocks += tables.statistics(curve, result.confidence)
        blocks.append(
            Paragraph("The exponential form is a straight line through ln y: its statistics are those of ln y.")
        )
    name = tables.curve_name(curve)
    return Section("The fits and their tables" if alone else name[0].upper() + name[1:], blocks)


def _draw_fits(figure: matplotlib.figure.Figure, curve: Curve, unit: str | None, truth: str) -> None:
    within, beyond = figure.subplots(1, 2, width_ratios=(2, 3))
    inside = [index for index, time in enumerate(curve.true_times) if curve.times[0] <= time <= curve.times[-1]]
    _draw_curves(within, curve, slice(inside[0], inside[-1] + 1), truth)
    _draw_curves(beyond, curve, slice(None), truth)
    beyond.axvspan(curve.times[0], curve.times[-1], color=drawing.PALE, alpha=0.6, linewidth=0, zorder=0)
    # A fit that runs away must not flatten the curve that it is compared with.
    known = [value for value in (*charts.finite(curve.true_values), *curve.values) if not math.isnan(value)]
    if span := max(known) - min(known):
        low, high = beyond.get_ylim()
        beyond.set_ylim(max(low, min(known) - span), min(high, max(known) + span))
    within.set(title="Within the fitted times", xlabel=wording.time_label(unit), ylabel=curve.measure)
    beyond.set(title="And beyond", xlabel=wording.time_label(unit))
    figure.legend(*beyond.get_legend_handles_labels(), loc="outside lower center", ncols=6, handlelength=3)


def _draw_curves(axes: matplotlib.axes.Axes, curve: Curve, part: slice, truth: str) -> None:
    times, every = curve.true_times[part], math.ceil(len(curve.times) / _MOST_MARKERS)
    axes.plot(times, charts.finite(curve.true_values[part]), "-", color=drawing.EXACT, linewidth=2.2, label=truth)
    for index, fit in enumerate(curve.fits):
        if fit.regression:
            style = {"color": drawing.COLOURS[index], "linestyle": drawing.DASHES[index + 1]}
            axes.plot(times, charts.finite(fit.predicted[part]), label=fit.form, **style)  # type: ignore[arg-type]
    name = "fitted points" if curve.table is None else "printed"
    axes.plot(curve.times[::every], curve.values[::every], "o", color=drawing.INK, markerfacecolor="white", label=name)
