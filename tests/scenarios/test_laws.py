import pytest
from scipy import stats

from markovail import model as m
from markovail.scenarios import expressions as ex
from tests.scenarios.texts import failure_of


def _frozen(law):
    match law:
        case m.Weibull():
            return stats.weibull_min(law.shape, scale=law.scale)
        case m.Lognormal():
            return stats.lognorm(law.sigma, scale=law.median)
    return stats.gamma(law.shape, scale=law.mean / law.shape)


@pytest.mark.parametrize("name", ["weibull", "lognormal", "gamma"])
@pytest.mark.parametrize("cv", [0.01, 0.3, 1, 2.5, 50])
def test_cv_and_mean_are_met(name, cv):
    law = _frozen(failure_of(f"{{law: {name}, cv: {cv}, mean: 40}}"))
    assert (law.mean(), law.std()) == pytest.approx((40, 40 * cv), rel=1e-9)


def test_a_cv_keeps_a_whole_gamma_shape():
    assert failure_of("{law: gamma, cv: 1/sqrt(3), mean: 1}").shape == 3


def test_a_mean_keeps_its_formula():
    assert failure_of("{mean: m}", "parameters: {m: 8}").rate.formula == "1/(m)"
    assert failure_of("{mean: m d}", "time_unit: h\nparameters: {m: 8}").rate.formula == "1/(m*24)"


@pytest.mark.parametrize(
    ("law", "size"), [("{law: weibull, shape: k, mean: m}", "scale"), ("{law: lognormal, cv: k, mean: m}", "median")]
)
def test_a_derived_size_has_a_formula_that_holds_for_other_values(law, size):
    formula = getattr(failure_of(law, "parameters: {m: 8, k: 2}"), size).formula
    other = getattr(failure_of(law, "parameters: {m: 5, k: 3}"), size)
    assert ex.evaluate(ex.parse(formula), {"m": 5, "k": 3}) == pytest.approx(other, rel=1e-14)
