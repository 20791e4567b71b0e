"""On logs that our own simulator writes, `fit` finds the laws, and its intervals hold as often as they claim."""

from dataclasses import asdict

import pytest
from scipy import stats

from markovail import fit
from tests.fitting.simulated_logs import FLEETS, WINDOW, count_hits, covered, write_logs


@pytest.mark.parametrize("name", FLEETS)
def test_a_long_log_gives_back_its_laws_and_its_availability(tmp_path, name):
    """Each of at most five intervals misses with a chance of 1e-4."""
    (path,) = write_logs(tmp_path, FLEETS[name], logs=1, units=500, seed=1)
    result = fit(path, units=500, window_end=WINDOW, confidence=0.9999, workers=1)
    for laws, law in zip((result.whole.lives, result.whole.repairs), FLEETS[name], strict=True):
        found = laws.ranking.named(type(law).__name__.lower())
        assert asdict(found.law) == pytest.approx(asdict(law), rel=0.2)
        assert all(covered(found, law).values())
    assert type(result.whole.repairs.law) is type(FLEETS[name][1])
    assert result.prediction.consistent


@pytest.mark.parametrize("name", FLEETS)
def test_intervals_cover_as_often_as_they_claim(tmp_path, name):
    """80% intervals, which 80 logs can show to be too wide as well as too narrow. False alarms: under 0.006."""
    hits = count_hits(tmp_path, FLEETS[name], logs=80, confidence=0.8, seed=2)
    least, most = stats.binom.interval(0.999, 80, 0.8)
    assert len(hits) >= 4
    assert all(least <= count <= most for count in hits.values()), hits


def test_the_predicted_range_matches_the_formula_for_exponential_laws(tmp_path):
    """Over a long window, a unit's share of time up is normal with variance 2 a b / ((a + b)^3 t)."""
    (path,) = write_logs(tmp_path, FLEETS["exponential, gamma"], logs=1, units=200, seed=3)
    result = fit(path, units=200, window_end=WINDOW, law="exponential", repair_law="exponential", workers=1)
    a, b = result.whole.lives.law.rate, result.whole.repairs.law.rate
    mean = b / (a + b) + a / (a + b) ** 2 / WINDOW
    reach = 1.96 * (2 * a * b / (a + b) ** 3 / WINDOW / 200) ** 0.5
    found = result.prediction
    # The allowance covers the formula's start-up term (4% of the reach) and four standard errors of simulation.
    assert [found.low, found.high] == pytest.approx([mean - reach, mean + reach], abs=0.25 * reach)
