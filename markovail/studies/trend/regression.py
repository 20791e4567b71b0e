"""The four least-squares curves that availability papers fit to a measure over time, with their usual tables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Form = Literal["linear", "quadratic", "exponential", "logarithmic"]

TERMS: dict[Form, tuple[str, ...]] = {
    "linear": ("constant", "t"),
    "quadratic": ("constant", "t", "t²"),
    "exponential": ("multiplier", "t"),
    "logarithmic": ("constant", "ln t"),
}

# Variation below this share of the values is rounding, and a fit to it would describe the arithmetic.
_ROUNDING = 1e-13


class CannotFit(ValueError):
    """These points admit no curve of the form asked for. The message says why."""


class Coefficient(NamedTuple):
    """One line of a coefficient table. `t` and `p` test it against 0, and are None for a perfect fit."""

    term: str
    value: float
    standard_error: float
    t: float | None
    p: float | None
    low: float
    high: float


class Anova(NamedTuple):
    """Sums of squares and their degrees of freedom. `f` and `p` are None for a perfect fit."""

    regression_squares: float
    regression_df: int
    residual_squares: float
    residual_df: int
    f: float | None
    p: float | None


@dataclass(frozen=True)
class Regression:
    """A fitted curve. The exponential one is a line through ln y, and its statistics are on that scale."""

    form: Form
    points: int
    coefficients: tuple[Coefficient, ...]
    r: float  # Pearson's, between the fitted variables; for the quadratic, between fitted and given values
    r_squared: float
    adjusted_r_squared: float
    standard_error: float
    anova: Anova

    def predict(self, times: ArrayLike) -> NDArray[np.floating]:
        """The curve at these times; not finite where it has no value."""
        values = [coefficient.value for coefficient in self.coefficients]
        with np.errstate(all="ignore"):
            abscissa = _abscissa(self.form, np.asarray(times, dtype=float))
            if self.form == "exponential":
                return values[0] * np.exp(values[1] * abscissa)
            return np.polynomial.polynomial.polyval(abscissa, values)


def regress(form: Form, times: Sequence[float], values: Sequence[float], confidence: float = 0.95) -> Regression:
    """Ordinary least squares, without the points at which a logarithm is undefined. Raises CannotFit."""
    x, y = _variables(form, np.array(times, dtype=float), np.array(values, dtype=float))
    terms = TERMS[form]
    estimates, unit_errors, fitted = _least_squares(x, y, len(terms))
    anova = _anova(y, fitted, len(terms))
    variance = anova.residual_squares / anova.residual_df
    table = [
        _coefficient(term, float(value), float(error) * math.sqrt(variance), anova.residual_df, confidence)
        for term, value, error in zip(terms, estimates, unit_errors, strict=True)
    ]
    if form == "exponential":
        table[0] = _multiplier(table[0])
    r_squared = anova.regression_squares / (anova.regression_squares + anova.residual_squares)
    return Regression(
        form,
        len(y),
        tuple(table),
        r=math.copysign(math.sqrt(r_squared), 1 if form == "quadratic" else estimates[1]),
        r_squared=r_squared,
        adjusted_r_squared=1 - (1 - r_squared) * (len(y) - 1) / anova.residual_df,
        standard_error=math.sqrt(variance),
        anova=anova,
    )


def _abscissa(form: Form, times: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.log(times) if form == "logarithmic" else times


def _variables(form: Form, times: NDArray[np.float64], values: NDArray[np.float64]) -> tuple[NDArray, NDArray]:
    kept, condition = np.full(len(times), True), ""
    if form == "logarithmic":
        kept, condition = times > 0, " above 0"
    elif form == "exponential":
        if (values < 0).any():
            raise CannotFit("it needs values above 0, and some are negative")
        kept, condition = values > 0, " with a value above 0"
    times, values = times[kept], values[kept]
    needed, distinct = len(TERMS[form]) + 1, len(set(times))
    if distinct < needed:
        raise CannotFit(f"it needs {needed} times{condition}, and has {distinct}")
    if np.ptp(values) <= _ROUNDING * np.abs(values).max():
        raise CannotFit("the measure does not change over these times")
    return _abscissa(form, times), np.log(values) if form == "exponential" else values


def _least_squares(x: NDArray, y: NDArray, terms: int) -> tuple[NDArray, NDArray, NDArray]:
    """The coefficients of powers of x, their standard errors at unit variance, and the fitted values."""
    # Powers of raw times are nearly collinear, so fit on [-1, 1] and carry the result back.
    middle, half = (x.max() + x.min()) / 2, np.ptp(x) / 2
    q, r = np.linalg.qr(np.vander((x - middle) / half, terms, increasing=True))
    back = [[math.comb(j, i) * (-middle / half) ** max(j - i, 0) / half**i for j in range(terms)] for i in range(terms)]
    weights = np.array(back) @ np.linalg.inv(r)
    projection = q.T @ (y - y.mean())
    estimates = weights @ projection
    estimates[0] += y.mean()
    return estimates, np.hypot.reduce(weights, axis=1), q @ projection + y.mean()


def _anova(y: NDArray, fitted: NDArray, terms: int) -> Anova:
    explained, residual = float(((fitted - y.mean()) ** 2).sum()), float(((y - fitted) ** 2).sum())
    used, left = terms - 1, len(y) - terms
    if explained + residual == 0:
        raise CannotFit("the measure changes too little over these times to compute with")
    if residual <= _ROUNDING**2 * min(float(y @ y), 1e12 * explained):
        return Anova(explained, used, 0.0, left, None, None)
    f = (explained / used) / (residual / left)
    return Anova(explained, used, residual, left, f, float(special.fdtrc(used, left, f)))


def _coefficient(term: str, value: float, error: float, df: int, confidence: float) -> Coefficient:
    if error == 0:
        return Coefficient(term, value, 0.0, None, None, value, value)
    t, reach = value / error, error * float(special.stdtrit(df, (1 + confidence) / 2))
    return Coefficient(term, value, error, t, 2 * float(special.stdtr(df, -abs(t))), value - reach, value + reach)


def _multiplier(intercept: Coefficient) -> Coefficient:
    """The intercept of ln y as a factor on y. Its test then asks whether the factor is 1."""
    if max(abs(intercept.low), abs(intercept.high)) > 700:
        raise CannotFit("its multiplier is too extreme to compute with")
    value = math.exp(intercept.value)
    return intercept._replace(
        value=value,
        standard_error=value * intercept.standard_error,
        low=math.exp(intercept.low),
        high=math.exp(intercept.high),
    )
