"""The spread that a plain simulation must have, against closed forms."""

import math

import pytest

from markovail import model as m
from markovail.analytic import build_chain
from markovail.analytic.variance import standard_deviations
from tests.plants import unit


def spread(plant, measure, time=None):
    return standard_deviations(build_chain(plant), [m.Row(measure, time)])[m.Row(measure, time)]


@pytest.mark.parametrize(("failure", "repair"), [(0.1, 1.0), (1e-6, 100.0), (50.0, 1e-3)])
def test_one_unit_in_the_long_run(failure, repair):
    plant, cycle = m.Plant([unit("a", failure, repair)]), 1 / failure + 1 / repair
    share = math.sqrt(2 * failure * repair / (failure + repair) ** 3)
    assert spread(plant, "steady_availability") == pytest.approx(share, rel=1e-6)
    assert spread(plant, "mean_availability", 1e4 * cycle) == pytest.approx(share / math.sqrt(1e4 * cycle), rel=1e-2)
    assert spread(plant, "mean_down_time") == pytest.approx(math.sqrt(cycle) / repair, rel=1e-6)
    assert spread(plant, "mtbf") == pytest.approx(math.sqrt((failure**-2 + repair**-2) * cycle), rel=1e-6)
    assert spread(plant, "mttf") == pytest.approx(failure**-1.5, rel=1e-6)


def test_stops_with_very_quick_repairs_are_a_poisson_count():
    assert spread(m.Plant([unit("a", 0.3, 1e7)]), "failures", 20) == pytest.approx(math.sqrt(6), rel=1e-4)
