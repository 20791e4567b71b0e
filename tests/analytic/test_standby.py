"""The overlaps of repairs, against exact methods; and the plans that lean on them."""

import pytest

from markovail import model as m
from markovail.analytic import solve_exact
from markovail.analytic.methods import chain, fitted, regenerative, standby
from markovail.analytic.results import PRECISION, relative_errors
from tests.analytic.methods import by
from tests.plants import unit

MEASURES = ["availability", "mean_availability", "failures", "profit", "throughput", "steady_unavailability", "mtbf"]


def cold(life, repair, needed=1, spares=1, name="pumps", **more):
    return unit(name, life, repair, units=needed + spares, required=needed, standby=0.0, **more)


def assert_close_and_within_error(method, plant, rows, widest):
    found, true = by(standby, plant, rows), by(method, plant, rows)
    for row in rows:
        assert found[row].basis == "fitted"
        assert abs(found[row].less(true[row])) <= found[row].error + true[row].error, row
    assert max(relative_errors(found).values()) < widest


@pytest.mark.parametrize("start_failure", [0.0, 0.02])
@pytest.mark.parametrize(("needed", "spares"), [(1, 1), (3, 1), (1, 3), (2, 2)])
@pytest.mark.parametrize("shape", [1, 3])
def test_its_error_holds_against_the_chain(shape, needed, spares, start_failure):
    own = cold(m.Gamma(shape, 1e4), m.Gamma(2, 8.0), needed, spares, start_failure=start_failure, repair_cost=5)
    plant = m.Plant([own], economics=m.Economics())
    rows = m.rows_for(plant, [5, 100, 87600], [*MEASURES, "profit_rate", "reliability", "mttf"])
    assert_close_and_within_error(chain, plant, rows, 0.15)


@pytest.mark.parametrize("repair", [m.Fixed(30), m.Uniform(10, 40), m.Lognormal(0.7, mean=12)])
@pytest.mark.parametrize("life", [m.Weibull(0.8, mean=3e4), m.Weibull(2.5, mean=1e4), m.Lognormal(1.0, mean=1e4)])
def test_the_first_stop_holds_against_the_regenerative_process(life, repair):
    plant = m.Plant([cold(life, repair)])
    assert_close_and_within_error(regenerative, plant, m.rows_for(plant, [100, 8760], ["reliability", "mttf"]), 0.03)


def test_the_course_of_a_worn_pair_holds_against_the_regenerative_process():
    plant = m.Plant([cold(m.Weibull(1.5, mean=1e4), 0.05)])
    assert_close_and_within_error(regenerative, plant, m.rows_for(plant, [24, 8760], MEASURES[:3]), 0.01)


@pytest.mark.parametrize(
    "plant",
    [
        m.Plant([cold(0.01, m.Lognormal(0.5, mean=20))]),
        m.Plant([cold(m.Fixed(1e4), 1)]),
        m.Plant([cold(1e-4, 1, crew="fitter")], crews=[m.Crew("fitter")]),
        m.Plant([cold(1e-4, 1)], while_down="freeze"),
        m.Plant([unit("warm", 1e-4, 1, units=2, required=1, standby=0.3)]),
    ],
)
def test_it_steps_aside_from_what_it_does_not_follow(plant):
    assert not standby.METHOD.applies(plant, [m.Row("steady_availability")])


@pytest.mark.parametrize("repair", [m.Lognormal(0.7, mean=12), m.Exponential(mean=12)])
def test_a_site_with_many_cold_pairs_needs_no_phases_and_no_process_for_each(monkeypatch, repair):
    lives = [m.Weibull(1.5, mean=2e4 + 500 * at) if at % 3 else 1 / (2e4 + at) for at in range(36)]
    pairs = [cold(life, repair, name=f"pair {at}") for at, life in enumerate(lives)]
    plant = m.Plant([*pairs, unit("boiler", m.Weibull(1.2, mean=4e3), repair)])
    monkeypatch.delattr(fitted, "_Search")
    monkeypatch.delattr(regenerative, "one_memory")
    found = solve_exact(plant, m.rows_for(plant, [24, 8760]), seconds=60)
    assert max(relative_errors(found.values).values()) <= PRECISION
    assert standby.NAME in found.method


def test_a_pair_that_the_overlaps_leave_wide_is_fitted():
    plant = m.Plant([cold(2e-4, m.Lognormal(0.5, mean=40)), unit("valve", 1e-7, 1)])
    found = solve_exact(plant, [m.Row("steady_unavailability")], seconds=60)
    assert "phase-type" in found.method
    assert max(relative_errors(found.values).values()) <= PRECISION


def test_no_plan_counts_on_a_regenerative_process_where_two_repairs_can_run():
    plant = m.Plant([cold(1e-4, m.Lognormal(0.5, mean=40))])
    assert not regenerative.METHOD.applies(plant, [m.Row("steady_availability")])
    assert regenerative.METHOD.applies(plant, [m.Row("mttf")])


def test_many_sections_that_each_need_a_fit_are_left_to_the_simulation(monkeypatch):
    lives, repair = (m.Weibull(1.5, mean=2e4 + at) for at in range(20)), m.Lognormal(0.7, mean=12)
    plant = m.Plant([unit(f"p{at}", life, repair, units=2, required=1, standby=0.2) for at, life in enumerate(lives)])
    monkeypatch.delattr(fitted, "_Search")
    (found,) = solve_exact(plant, [m.Row("mttf")], seconds=60).values.values()
    assert found.absence == "out_of_reach"
