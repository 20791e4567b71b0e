"""Each law's facts, against SciPy's distributions and against quadrature."""

import dataclasses
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from markovail import model as m
from markovail.errors import InputError
from markovail.scenarios import load_text

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CONTINUOUS = [
    (m.Exponential(0.25), stats.expon(scale=4)),
    (m.Weibull(0.6, 3), stats.weibull_min(0.6, scale=3)),
    (m.Weibull(3.5, 3), stats.weibull_min(3.5, scale=3)),
    (m.Lognormal(0.7, 2), stats.lognorm(0.7, scale=2)),
    (m.Gamma(0.5, 3), stats.gamma(0.5, scale=6)),
    (m.Gamma(4, 3), stats.gamma(4, scale=0.75)),
    (m.Uniform(0, 5), stats.uniform(0, 5)),
    (m.Uniform(1, 5), stats.uniform(1, 4)),
]
DISCRETE = [m.Fixed(0), m.Fixed(2), m.Empirical([3, 1, 3, 8])]
EVERY = [*(law for law, _ in CONTINUOUS), *DISCRETE]


def test_every_law_is_tried():
    assert {type(law) for law in EVERY} == set(m.LAWS.values())


@pytest.mark.parametrize(("law", "known"), CONTINUOUS, ids=[repr(law) for law, _ in CONTINUOUS])
def test_a_continuous_law_has_the_facts_that_scipy_gives(law, known):
    times = np.array([[1e-30, 1e-9, 0.5], [2, 4.5, 15]])
    assert_allclose(law.survival(times), known.sf(times), rtol=1e-12)
    assert_allclose(law.distribution(times), known.cdf(times), rtol=1e-12)
    assert_allclose(law.density(times), known.pdf(times), rtol=1e-12)
    alive = times[known.sf(times) > 0]
    assert_allclose(law.hazard(alive), known.pdf(alive) / known.sf(alive), rtol=1e-11, atol=1e-300)
    assert_allclose(law.inverse_survival([1e-9, 0.3, 0.9]), known.isf([1e-9, 0.3, 0.9]), rtol=1e-12)
    assert_allclose([law.moment(k) for k in range(5)], [known.moment(k) for k in range(5)], rtol=1e-12)
    assert law.moment(1.5) == pytest.approx(known.expect(lambda x: x**1.5), rel=1e-7)
    assert (law.mean, law.cv) == pytest.approx((known.mean(), known.std() / known.mean()), rel=1e-12)
    assert (law.shortest, law.longest) == known.support()
    assert not law.atoms[0].size


def test_a_list_of_lengths_is_continuous_from_the_right():
    law = m.Empirical([3, 1, 3, 8])
    assert law.survival([0, 1, 2.9, 3, 8]).tolist() == [1, 0.75, 0.75, 0.25, 0]
    assert [each.tolist() for each in law.atoms] == [[1, 3, 8], [0.25, 0.5, 0.25]]
    assert law.inverse_survival([1, 0.75, 0.5, 0.25, 0]).tolist() == [1, 1, 3, 3, 8]
    assert (law.moment(2), law.shortest, law.longest) == (83 / 4, 1, 8)
    assert law.cv == pytest.approx(np.std(law.values) / law.mean)


@pytest.mark.parametrize("law", [*EVERY, m.Exponential(0)], ids=repr)
def test_the_ends_of_time_give_no_nan_and_no_warning(law):
    times = [-1, 0, 1e-300, 1e300, math.inf]
    assert_allclose(law.survival(times) + law.distribution(times), 1)
    assert (law.survival(-1), law.density(-1), law.hazard(-1)) == (1, 0, 0)
    assert law.survival(math.inf) == (law.mean == math.inf)
    assert not np.isnan([law.density(times), law.hazard(times)]).any()


def test_the_hazard_is_known_where_the_survival_underflows():
    x = 2000
    assert m.Gamma(3, 3).hazard(x) == pytest.approx(x**2 / (x**2 + 2 * x + 2), rel=1e-13)
    assert m.Weibull(2, 1).hazard(x) == 2 * x
    assert m.Lognormal(0.1, 1).hazard(math.exp(10)) == pytest.approx(100.009998 / 0.1 / math.exp(10), rel=1e-9)


@pytest.mark.parametrize("law", [law for law in EVERY if law.survival_transform(1) is not None], ids=repr)
@pytest.mark.parametrize("s", [1e-12 + 1e-12j, 0.05 + 0.1j, 0.7 + 2j])
def test_the_transform_is_the_integral_of_the_survival(law, s):
    integral = integrate.quad(
        lambda t: np.exp(-s * t) * law.survival(t), 0, 200, points=[1, 2, 3, 5, 8, 30], complex_func=True, limit=200
    )[0]
    assert law.survival_transform(s) == pytest.approx(integral, rel=1e-9)


@pytest.mark.parametrize("law", EVERY, ids=repr)
def test_a_stretched_law_is_the_same_on_another_scale(law):
    assert_allclose(law.stretched(4).survival([2, 8, 16]), law.survival([0.5, 2, 4]), rtol=1e-14)


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        (m.Exponential, {"mean": 8}),
        *((m.Weibull, {a: 0.5, b: 8}) for a in ("shape", "cv") for b in ("scale", "mean")),
        *((m.Lognormal, {a: 0.5, b: 8}) for a in ("sigma", "cv") for b in ("median", "mean")),
        *((m.Gamma, {a: 0.5, "mean": 8}) for a in ("shape", "cv")),
    ],
)
def test_a_law_is_given_in_python_as_in_a_file(kind, keys):
    law = kind(**keys)
    assert {key: getattr(law, key) for key in keys} == pytest.approx(keys)
    text = ", ".join(f"{key}: {value}" for key, value in keys.items())
    plant = load_text(f"subsystems: {{a: {{failure: {{law: {law.name}, {text}}}}}}}").plant
    assert law == plant.subsystems[0].stages[0].failure == dataclasses.replace(law)
    assert pickle.loads(pickle.dumps(law)).stated == keys


def test_restating_one_key_keeps_the_others_as_they_were_given():
    assert m.Weibull(2, mean=8).restated(shape=3).mean == pytest.approx(8)
    assert m.Weibull(2, 8).restated(cv=0.3).scale == 8
    assert m.Exponential(2).restated(mean=4) == m.Exponential(0.25)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: m.Exponential(), "rate or mean is missing"),
        (lambda: m.Exponential(1, mean=1), "rate and mean cannot both"),
        (lambda: m.Weibull(2), r"Write Weibull\(shape=..., scale=...\)"),
        (lambda: m.Gamma(2, 3, cv=1), "shape and cv cannot both"),
    ],
)
def test_each_field_is_stated_once(build, words):
    with pytest.raises(InputError, match=words):
        build()


def test_describing_a_law_loads_no_numerical_library():
    code = "import sys, markovail as mv; mv.Weibull(2, mean=3).moment(2); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
