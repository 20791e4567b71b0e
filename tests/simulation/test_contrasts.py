"""Intervals are at 99.99%, so the false-alarm rate of the file is under 0.1%."""

import math
from dataclasses import replace

import pytest

from markovail import model as m
from markovail.simulation import Settings, contrast, estimate
from tests.plants import unit

OPTIONS = Settings(seed=11, confidence=0.9999, workers=1, max_events=5e6)


def worn(repair):
    return m.Plant([unit("a", m.Weibull(2, 10), m.Lognormal(0.5, repair)), unit("b", m.Gamma(3, 20), m.Fixed(1))])


def test_common_random_numbers_resolve_a_small_change():
    def availability(repair):
        life = m.Weibull(2, 10).mean
        return life / (life + m.Lognormal(0.5, repair).mean) * 20 / 21

    row, options = m.Row("steady_availability"), Settings(seed=11, confidence=0.9999, replications=8000)
    found = contrast([worn(1.02), worn(1)], [1, -1], [row], options).estimates[row]
    assert found.low <= availability(1.02) - availability(1) <= found.high < 0
    assert found.half_width < estimate(worn(1), [row], options).estimates[row].half_width


def test_a_derivative_is_not_called_zero_because_the_first_replications_agree():
    row, plants = m.Row("reliability", 2), [m.Plant([unit("a", rate, 1.0)]) for rate in (0.1001, 0.0999)]
    options = replace(OPTIONS, tolerance=0.005)  # at the usual one, so small a difference is negligible
    found = contrast(plants, [5000, -5000], [row], options).estimates[row]
    assert found.low <= -2 * math.exp(-0.2) <= found.high < 0


def test_a_goal_ends_a_run_early():
    row, plants = m.Row("steady_availability"), [worn(1.02), worn(1)]
    rough = contrast(plants, [1, -1], [row], OPTIONS, lambda found: {row: found[row].growth_to(0.002)})
    assert (rough.estimates[row].half_width <= 0.002, rough.shortfall) == (True, {})
    assert rough.events < contrast(plants, [1, -1], [row], OPTIONS).events / 2


def test_a_plant_that_cannot_stop_enters_as_a_constant():
    rows = [m.Row("steady_availability"), m.Row("mttf")]
    found = contrast([m.Plant([unit("a", rate, 3.0)]) for rate in (0, 1)], [1, -1], rows, OPTIONS).estimates
    assert found[rows[0]].low <= 0.25 <= found[rows[0]].high
    assert found[rows[0]].value == pytest.approx(0.25, rel=0.1)
    assert found[rows[1]].value is None
