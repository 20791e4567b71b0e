import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from markovail.studies.trend.regression import CannotFit, regress
from tests.plants import REFERENCE


def printed(paper):
    with (REFERENCE / "papers" / f"{paper}.csv").open(encoding="utf-8") as file:
        lines = list(csv.DictReader(file))
    return [float(line["time"]) for line in lines], [float(line["printed"]) for line in lines]


def values_of(fit):
    return [coefficient.value for coefficient in fit.coefficients]


def to_digits(text):
    return pytest.approx(float(text), abs=0.51 * 10.0 ** -len(text.partition(".")[2]))


def test_the_four_regressions_of_the_washing_paper():
    linear, quadratic, exponential, logarithmic = (
        regress(form, *printed("washing")) for form in ("linear", "quadratic", "exponential", "logarithmic")
    )
    assert values_of(linear) == [to_digits("0.97817"), to_digits("-0.00079170")]
    assert (linear.r_squared, linear.anova.f) == (to_digits("0.97789"), to_digits("796.143"))
    assert values_of(quadratic) == [to_digits("0.995892"), to_digits("-0.0012749"), to_digits("0.000002301")]
    assert (values_of(exponential)[0], exponential.r_squared) == (to_digits("0.980"), to_digits("0.984"))
    assert values_of(logarithmic) == [to_digits("1.14519"), to_digits("-0.056602")]
    assert logarithmic.r_squared == to_digits("0.943")


def test_the_regression_of_the_printing_paper():
    fit = regress("linear", *printed("printing"))
    assert values_of(fit) == [to_digits("0.98156"), to_digits("-0.0013995")]
    assert (fit.r, fit.r_squared) == (to_digits("-0.99216"), to_digits("0.98438"))
    assert (fit.standard_error, fit.anova.f) == (to_digits("0.005662"), to_digits("504.04"))
    assert (fit.anova.regression_df, fit.anova.residual_df) == (1, 8)


@given(st.integers(0, 10**6), st.integers(3, 30))
def test_a_line_has_scipys_statistics(seed, points):
    generator = np.random.default_rng(seed)
    times, values = generator.uniform(0, 100, points), generator.normal(size=points)
    fit, known = regress("linear", times, values), stats.linregress(times, values)
    constant, slope = fit.coefficients
    assert (constant.value, constant.standard_error) == pytest.approx((known.intercept, known.intercept_stderr))
    assert (slope.value, slope.standard_error, slope.p) == pytest.approx((known.slope, known.stderr, known.pvalue))
    assert (fit.r, fit.anova.p) == pytest.approx((known.rvalue, known.pvalue))
    assert (slope.low, slope.high) == pytest.approx(stats.t.interval(0.95, points - 2, known.slope, known.stderr))


def test_a_quadratic_has_numpys_standard_errors():
    times, values = printed("washing")
    _, covariance = np.polyfit(times, values, 2, cov=True)
    errors = [coefficient.standard_error for coefficient in regress("quadratic", times, values).coefficients]
    assert errors == pytest.approx(np.sqrt(np.diag(covariance))[::-1], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("form", "curve"),
    [
        ("linear", lambda t: 3 - 2e-7 * t),
        ("quadratic", lambda t: 3 + 1e-7 * t - 1e-14 * t * t),
        ("exponential", lambda t: 0.5 * math.exp(-1e-7 * t)),
        ("logarithmic", lambda t: 1 + 2 * math.log(t)),
    ],
)
def test_a_perfect_fit_predicts_its_curve_and_tests_nothing(form, curve):
    times = [1e6, 2e6, 4e6, 5e6, 9e6]
    fit = regress(form, times, [curve(time) for time in times])
    assert fit.predict([3e7])[0] == pytest.approx(curve(3e7), rel=1e-9)
    assert (fit.r_squared, fit.anova.f, fit.coefficients[1].p) == (1, None, None)


def test_points_without_a_logarithm_are_left_out():
    assert regress("logarithmic", [0, 1, 2, 3], [5, 4, 2, 1]).points == 3
    assert regress("exponential", [0, 1, 2, 3], [0, 4, 2, 1]).points == 3


@pytest.mark.parametrize(
    ("form", "times", "values", "reason"),
    [
        ("linear", [1, 2], [1, 2], "needs 3 times, and has 2"),
        ("quadratic", [1, 2, 3, 3], [1, 2, 4, 5], "needs 4 times, and has 3"),
        ("linear", [1, 2, 3], [0.1, 0.1, 0.1], "does not change"),
        ("exponential", [1, 2, 3, 4], [-1, 2, 3, 4], "negative"),
    ],
)
def test_points_that_admit_no_fit_say_why(form, times, values, reason):
    with pytest.raises(CannotFit, match=reason):
        regress(form, times, values)
