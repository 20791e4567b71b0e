"""The tables that go with a regression."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from markovail.reports import digits, variants
from markovail.reports.document import Table

if TYPE_CHECKING:
    from markovail.studies.trend import Curve
    from markovail.studies.trend.regression import Regression


def curve_name(curve: Curve) -> str:
    """Such as "availability in table 3 (lam = 0.01)"."""
    setting = f" ({variants.setting_text(curve.parameters)})" if curve.parameters else ""
    return curve.measure + ("" if curve.table is None else f" in table {curve.table}{setting}")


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
    rows.append((truth, "", "", "", "", digits.share(curve.true_values[-1], digits=4)))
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
            digits.share(curve.true_values[-1], digits=4),
        )
        if (best := curve.best) and best.regression
        else (curve_name(curve), curve.fits[0].note or "", *[digits.MISSING] * 4)
        for curve in curves
    ]
    return Table(("Curve", "Best fit", "R²", "At time", "Predicted", truth[0].upper() + truth[1:]), rows)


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
