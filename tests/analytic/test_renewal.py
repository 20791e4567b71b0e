"""Units that share nothing: against chains and the other methods where two apply, and against sums by hand."""

import math
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from markovail import model as m
from markovail.analytic import build_chain, solve_chain, solve_exact
from markovail.analytic.measures import FIRST_STOP, evaluate_course
from markovail.analytic.methods import Settings, calendar, regenerative, renewal
from markovail.analytic.modules import Tree
from markovail.analytic.solvers import fourier, volterra
from tests.analytic.figures import close, figure, numbers
from tests.analytic.methods import by
from tests.plants import ANY_LAW, PHASED, random_plants, unit

MONEY = m.Economics(10.0, 1.0)


def course_rows(plant, *times):
    return [row for row in m.rows_for(plant, times) if row.measure not in FIRST_STOP]


def exact(plant, measure, time=None):
    found = figure(plant, measure, time)
    assert found.basis == "exact", found.note
    return found


def apart(plant):
    alone = [replace(each, crew=None, standby=None, start_failure=0.0) for each in plant.subsystems]
    return m.Plant(alone, structure=plant.structure, economics=plant.economics)


@settings(max_examples=12, deadline=None)
@given(random_plants(PHASED, most_subsystems=2, most_units=2).map(apart))
def test_laws_with_phases_give_their_chain_s_figures(plant):
    rows = course_rows(plant, 0, 0.7, 30)
    whole = renewal.combination(Tree(plant), Settings())
    expected = numbers(solve_chain(build_chain(plant), rows).values)
    assert numbers(evaluate_course(whole, rows, plant.economics)) == pytest.approx(expected, rel=1e-7, abs=1e-14)


@settings(max_examples=6, deadline=None)
@given(random_plants(ANY_LAW, most_subsystems=1, most_units=1).map(apart), st.sampled_from((0.9, 7.3)))
def test_one_unit_is_also_a_regenerative_process(plant, time):
    (own,) = plant.subsystems
    plain = replace(own, stages=own.stages[-1:], maintenance=None, inspection=None, imperfect_repair=None)
    plant = replace(plant, subsystems=(plain,))
    rows = course_rows(plant, time)
    assume(regenerative.METHOD.applies(plant, rows))
    found, other = numbers(by(renewal, plant, rows)), numbers(by(regenerative, plant, rows))
    assert {key: found[key] for key in other} == pytest.approx(other, rel=1e-6)


@pytest.mark.parametrize("second", [m.Inspection(100), m.Inspection(100, 50), m.Inspection(150, 0), None])
def test_inspected_units_agree_with_the_chain_between_dates(second):
    a = unit("a", 2e-3, 0.1, units=3, required=2, inspection=m.Inspection(100), repair_cost=4.0)
    b = unit("b", m.Gamma(2, 700), 0.02, inspection=second, capacity=0.6)
    plant = m.Plant([a, b], structure=m.Parallel(["a", "b"]), economics=MONEY)
    rows = course_rows(plant, 30, 100, 101, 1234)
    assert numbers(evaluate_course(renewal.combination(Tree(plant), Settings()), rows, MONEY)) == close(
        numbers(by(calendar, plant, rows)), 1e-7
    )


def test_an_inspected_unit_that_is_maintained_many_times_before_it_fails():
    care, tests = m.Maintenance(3900, m.Fixed(62)), m.Inspection(30)
    plant = m.Plant([unit("a", 1 / 3800, m.Fixed(1.2), maintenance=care, inspection=tests)])
    services = 1 / math.expm1(3900 / 3800)
    assert exact(plant, "steady_availability").value == close(3800 / (3800 + 62 * services + 15 + 1.2), 1e-5)


def test_a_tiny_complement_keeps_its_digits():
    plant = m.Plant([unit("a", m.Weibull(3, 1e6), m.Fixed(1e-3), units=3, required=1)])
    assert exact(plant, "availability", 1e-4).complement == close(1e-90, 1e-6)
    assert exact(plant, "availability", 1e7).complement == close((1e-9 / math.gamma(4 / 3)) ** 3, 1e-6)


def test_clockwork_counts_a_tie_as_one_stop():
    """Down over [100, 110) and [210, 220); and over [100, 105) and [205, 210), whose end ties with a failure."""
    a, b = unit("a", m.Fixed(100), m.Fixed(10), repair_cost=1.0), unit("b", m.Fixed(100), m.Fixed(5))
    line = m.Plant([a, b], economics=m.Economics())
    assert [exact(line, "availability", time).value for time in (99, 100, 109, 110, 210)] == [1, 0, 0, 1, 0]
    assert exact(line, "failures", 300).value == close(2)
    assert exact(line, "mean_availability", 300).complement == close(25 / 300)
    assert exact(line, "profit", 220).value == close(-2)
    assert exact(replace(line, structure=m.Parallel(["a", "b"])), "failures", 300).value == close(1)


def test_units_keep_in_step_only_on_a_lattice():
    def lamps(life):
        return m.Plant([unit("lamps", life, m.Fixed(5), units=2, required=1)])

    assert exact(lamps(m.Fixed(100)), "steady_unavailability").value == close(5 / 105)
    assert exact(lamps(m.Fixed(100)), "mtbf").value == close(105)
    assert exact(lamps(m.Uniform(99.9999, 100.0001)), "steady_unavailability").value == close((5 / 105) ** 2)
    # Cycles of 2 and of 4 are both down only in the last of every 4.
    pair = [unit("a", m.Fixed(1), m.Fixed(1)), unit("b", m.Fixed(3), m.Fixed(1))]
    assert exact(m.Plant(pair, structure=m.Parallel(["a", "b"])), "steady_unavailability").value == close(1 / 4)


def test_maintenance_by_age_until_its_first_end():
    life = m.Weibull(2.5, 1000)
    plant = m.Plant(
        [unit("a", life, m.Fixed(600), maintenance=m.Maintenance(500, m.Fixed(4), 3.0))], economics=m.Economics()
    )
    spared = math.exp(-(0.5**2.5))
    assert exact(plant, "availability", 500).value == 0
    assert exact(plant, "availability", 550).value == close(spared * math.exp(-(0.046**2.5)), 1e-8)
    assert exact(plant, "profit", 504).value == close(-3 * spared)
    assert [exact(plant, "reliability", time).value for time in (250, 500)] == [close(math.exp(-(0.25**2.5))), 0]


def test_units_that_are_never_repaired_give_the_first_stop():
    plant = m.Plant([unit("a", m.Weibull(1.7, 50), units=2, required=1)])
    assert exact(plant, "mttf").value == close(50 * math.gamma(1 + 1 / 1.7) * (2 - 2 ** (-1 / 1.7)), 1e-7)
    assert exact(plant, "reliability", 500).value == close(2 * math.exp(-(10**1.7)), 1e-9)


def test_a_law_that_never_fires_is_left_out():
    never, worn = m.Exponential(0), m.Weibull(2, 10)
    tested = {"inspection": m.Inspection(3), "maintenance": m.Maintenance(8, m.Fixed(2))}
    assert exact(m.Plant([unit("a", never, m.Fixed(1), **tested)]), "steady_unavailability").value == close(0.2)
    assert exact(m.Plant([unit("a", never, m.Fixed(1), **tested)]), "mttf").value == close(8)
    assert exact(m.Plant([unit("a", worn, never, **tested)]), "steady_unavailability").value == 1
    assert exact(m.Plant([unit("a", worn, never, **tested)]), "availability", 5).value == close(math.exp(-0.25), 1e-8)


def test_periods_with_no_common_multiple_have_no_long_run():
    units = [
        unit(name, 1e-3, m.Fixed(1), inspection=m.Inspection(every)) for name, every in (("a", 10), ("b", 10 * math.e))
    ]
    plant = m.Plant(units, structure=m.Parallel(["a", "b"]))
    found = figure(plant, "steady_availability")
    assert found.absence == "out_of_reach"
    assert "no common multiple" in found.note
    assert exact(plant, "availability", 100).value > 0.99


def test_a_time_past_the_work_allowed_is_left_and_an_earlier_one_kept(monkeypatch):
    monkeypatch.setattr(volterra, "MOST_POINTS", 2e6)
    monkeypatch.setattr(fourier, "MOST_HARMONICS", 2048)
    plant = m.Plant([unit("a", m.Weibull(30, 11), m.Fixed(1))])
    early, late = by(renewal, plant, [m.Row("availability", 5), m.Row("availability", 1e5)]).values()
    assert (early.complement, late.absence) == (close((5 / 11) ** 30 - (4 / 11) ** 30, 1e-4), "out_of_reach")


def test_a_line_that_waits_for_each_repair_has_a_long_run_from_its_means():
    line = [unit("a", m.Gamma(2, 50), 0.5, units=2, required=2), unit("b", 0.01, m.Gamma(3, 4))]
    plant = m.Plant(line, while_down="idle")
    rows = course_rows(plant)
    nearly = replace(plant, subsystems=(unit("a", m.Gamma(2 + 1e-12, 50), 0.5, units=2, required=2), line[1]))
    found = solve_exact(nearly, rows)
    assert (found.states, "operating time" in found.method) == (3, True)
    assert numbers(found.values) == close(numbers(solve_exact(plant, rows).values))


def test_a_unit_that_is_both_inspected_and_serviced_by_age_has_an_exact_long_run():
    """A service takes no time and changes nothing for a life with no memory, so only the hidden failures count."""
    rules = {"inspection": m.Inspection(100), "maintenance": m.Maintenance(230, m.Fixed(0))}
    row = m.Row("steady_availability")
    found = solve_exact(m.Plant([unit("valve", 0.01, m.Fixed(0), **rules)]), [row]).values[row]
    assert (found.basis, found.value) == ("exact", pytest.approx(1 - math.exp(-1), rel=1e-6))
