import math

import pytest
from scipy import stats

from markovail.scenarios import load_text, uncertain
from tests.scenarios.texts import PUMP

PAIRS = [
    (uncertain.Range(1, 4), stats.uniform(1, 3), 2.5),
    (uncertain.Triangular(1, 2, 5), stats.triang(0.25, 1, 4), 2),
    (uncertain.Normal(1, 2), stats.truncnorm(-0.5, math.inf, 1, 2), 1),
    (uncertain.Normal(-1, 2), stats.norm(-1, 2), -1),
    (uncertain.Lognormal(3, 0.5), stats.lognorm(0.5, scale=3), 3),
    (uncertain.Gamma(4, 2), stats.gamma(4, scale=0.5), 2),
    (uncertain.Beta(0.2, stats.beta(2, 8).std()), stats.beta(2, 8), 0.2),
    (uncertain.Interval(2, 0.5, 8), stats.lognorm(math.log(4) / stats.norm.ppf(0.975), scale=2), 2),
]


@pytest.mark.parametrize(("ours", "scipys", "central"), PAIRS)
def test_quantiles(ours, scipys, central):
    shares = [0.001, 0.1, 0.5, 0.8, 0.999]
    assert [ours.quantile(share) for share in shares] == pytest.approx(scipys.ppf(shares), rel=1e-9)
    assert ours.central == central
    assert -math.inf < ours.quantile(0) < ours.quantile(1) < math.inf


def test_a_lopsided_interval_is_met_at_both_ends():
    interval = uncertain.Interval(2, 1.5, 9, confidence=0.9)
    assert [interval.quantile(share) for share in (0.05, 0.5, 0.95)] == pytest.approx([1.5, 2, 9])


def test_units_are_converted():
    scenario = load_text("time_unit: h\nparameters: {mttr: {low: 0, high: 1 d}, mu: 1/mttr}\n" + PUMP)
    assert (scenario.uncertain, scenario.parameters) == ({"mttr": uncertain.Range(0, 24)}, {"mttr": 12, "mu": 1 / 12})


def test_a_beta_quantile_is_right_at_a_shape_of_1000():
    """So small a share is gamma to within 1e-7. SciPy's inverse alone is wrong here."""
    beta = uncertain.Beta(1e-7, 3.1622775018963785e-09)
    shares = [0.01, 0.5, 0.99]
    assert [beta.quantile(share) for share in shares] == pytest.approx(
        stats.gamma(1000).ppf(shares) / 1e10, rel=1e-6, abs=0
    )
