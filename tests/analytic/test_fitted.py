"""A fitted figure's error is no underestimate, against closed forms and the exact bases."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import integrate

from markovail import model as m
from markovail.analytic import solve_exact
from markovail.analytic.methods import Settings, fitted, regenerative, units
from markovail.analytic.results import PRECISION, relative_errors
from markovail.analytic.solve import solve_chain
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers import calendar as dated
from markovail.analytic.statespace.chain import build_chain
from markovail.analytic.statespace.likely import LikelyStates
from markovail.analytic.statespace.phases import BEYOND, Coxian, Span, stand_in
from tests.analytic.methods import by
from tests.plants import unit

FITTER = [m.Crew("fitter")]


def settled(plant, rows):
    """The fitted figures that reach the usual precision."""
    found = by(fitted, plant, rows)
    return {row: found[row] for row, error in relative_errors(found).items() if error <= PRECISION}


def assert_hold(found, true):
    for row, each in found.items():
        assert each.basis == "fitted"
        assert abs(each.less(true[row])) <= each.error, row


def cold_pair(life, repair, units=2):
    return m.Plant([unit("pumps", life, repair, units=units, required=1, standby=0.0, crew="fitter")], crews=FITTER)


@pytest.mark.parametrize("law", [m.Weibull(1.6, mean=50), m.Lognormal(1, mean=50), m.Gamma(0.7, 50.0)])
def test_a_stand_in_has_the_mean_and_nearly_the_distribution_of_its_law(law):
    coxian, misfit = stand_in(law, 8, Span())
    times = (5, 25, 50, 150)
    plant = m.Plant([unit("a", coxian)])
    found = solve_chain(build_chain(plant), m.rows_for(plant, times, ["reliability", "mttf"])).values
    assert found[m.Row("mttf")].value == pytest.approx(50, rel=1e-12)
    assert [found[m.Row("reliability", time)].value for time in times] == pytest.approx(law.survival(times), abs=2e-3)
    assert 0 < misfit < 0.01


def test_a_queue_held_apart_gives_the_figures_of_the_common_pool():
    """A Coxian law that is an Erlang one takes the first way, and the Erlang law the second."""

    def figures(repair):
        subsystems = [
            unit("a", 0.2, repair, units=3, required=2, standby=0.5, start_failure=0.1, crew="fitter"),
            unit("b", m.Gamma(2, 7.0), 0.4, units=2, required=1, crew="fitter"),
        ]
        plant = m.Plant(
            subsystems, crews=FITTER, common_causes=[m.CommonCause("flood", ("b", "a"), m.Exponential(0.05))]
        )
        found = solve_chain(build_chain(plant), m.rows_for(plant, (3,)))
        return found.states, [each.value for each in found.values.values()]

    states, values = figures(m.Gamma(2, 1.0))
    assert figures(Coxian(np.array([2.0, 2.0]), np.array([0.0, 1.0]))) == (states, pytest.approx(values, rel=1e-9))


@pytest.mark.parametrize(
    ("life", "repair"),
    [
        (m.Weibull(1.5, mean=1000), m.Lognormal(0.6, mean=1)),
        (m.Weibull(2, mean=1000), m.Weibull(1.5, mean=5)),
        (m.Gamma(0.7, 1000.0), m.Lognormal(1, mean=20)),
    ],
)
def test_rare_stops_that_need_a_very_short_life(life, repair):
    """A cold pair stops when a life is shorter than the repair that began with it."""
    ends = (0, repair.mean, 10 * repair.mean, np.inf)

    def area(curve):
        return sum(integrate.quad(curve, *pair, epsabs=0, epsrel=1e-9)[0] for pair in pairwise(ends))

    stop = area(lambda time: life.distribution(time) * repair.density(time))
    wait = area(lambda time: life.distribution(time) * repair.survival(time))
    true = {"mttf": life.mean * (1 + 1 / stop), "steady_unavailability": wait / (life.mean + wait)}
    found = by(fitted, cold_pair(life, repair), [m.Row(name) for name in true])
    for name, value in true.items():
        assert found[m.Row(name)].basis == "fitted"
        assert abs(found[m.Row(name)].value - value) <= found[m.Row(name)].error


REPAIRS = (m.Lognormal(1, mean=10), m.Fixed(10.0), m.Uniform(4.0, 16.0), m.Weibull(1.5, mean=10))


@settings(max_examples=6)
@example(REPAIRS[0], 3, 1e-5, None)  # orders 8 and 11 agree, and both are off
@given(st.sampled_from(REPAIRS), st.integers(2, 3), st.sampled_from((1e-2, 1e-5)), st.sampled_from((None, 0.0)))
def test_the_error_holds_the_regenerative_figure(repair, units, rate, standby):
    plant = m.Plant([unit("a", rate, repair, units=units, required=1, standby=standby, crew="fitter")], crews=FITTER)
    rows = m.rows_for(plant, (500,))
    true, found = solve_exact(plant, rows).values, settled(plant, rows)
    assert {each.basis for each in true.values()} == {"exact"}
    assert len(found) > len(rows) / 2
    assert_hold(found, true)


@pytest.mark.parametrize("life", [m.Weibull(1.6, mean=1000), m.Uniform(600.0, 1400.0)])
def test_the_error_holds_the_figure_of_the_renewal_equations(life):
    """With few phases, the second life's units would seem to have fallen out of step by the later time."""
    plant = m.Plant([unit("a", life, 0.05)])
    rows = m.rows_for(plant, (700, 3000), ["availability", "failures", "steady_availability"])
    true, found = solve_exact(plant, rows).values, settled(plant, rows)
    assert {each.basis for each in true.values()} == {"exact"}
    assert found
    assert_hold(found, true)


@pytest.mark.parametrize(
    "repair",
    [m.Fixed(7.0), m.Uniform(0.0, 14.0), m.Uniform(5.0, 9.0), m.Empirical((1.0, 6.0, 14.0)), m.Gamma(14.5, 7.0)],
)
@pytest.mark.parametrize("precision", [0.05, PRECISION])
def test_the_error_holds_within_a_few_repairs_of_the_start(repair, precision):
    """There the curves have corners, which every order blurs, and the orders' figures can pause on their way."""
    plant = m.Plant([unit("a", 0.004, repair, units=3, required=2, standby=0.3, crew="fitter")], crews=FITTER)
    times = np.random.default_rng(19).uniform(2, 30, 12).tolist()
    rows = m.rows_for(plant, times, ["availability", "mean_availability", "reliability"])
    assert_hold(by(fitted, plant, rows, precision=precision), solve_exact(plant, rows).values)


def test_the_error_holds_while_a_busy_crew_keeps_its_fixed_repairs_in_step():
    plant = m.Plant([unit("a", 1 / 75, m.Fixed(22.0), units=4, required=2, crew="fitter")], crews=FITTER)
    rows = m.rows_for(plant, (185, 220, 240), ["availability"])
    assert_hold(by(fitted, plant, rows, seconds=0.3), solve_exact(plant, rows).values)


@pytest.mark.parametrize("life", [m.Weibull(3.6, 1000), m.Weibull(0.7, 1000), m.Lognormal(1.0, 1000)])
def test_the_error_holds_in_the_tail_of_a_life(life):
    plant = m.Plant([unit("a", life)])
    rows = m.rows_for(plant, life.inverse_survival(10.0 ** -np.array([1, 3, 4, 9])).tolist(), ["reliability"])
    assert_hold(by(fitted, plant, rows, precision=0.3, seconds=0.05), solve_exact(plant, rows).values)


def test_a_worn_pair_whose_stop_needs_a_life_shorter_than_a_fixed_repair():
    true = {m.Row("steady_unavailability"): 9.449726957e-07, m.Row("mttf"): 6349990.951}
    for row, found in by(fitted, cold_pair(m.Weibull(3, mean=500), m.Fixed(24.0)), list(true)).items():
        assert abs(found.value - true[row]) <= found.error < 0.003 * true[row]


@pytest.mark.parametrize("wait", [30.0, 100.0, 250.0])
def test_a_part_that_is_ordered_at_a_proof_test_comes_on_a_date(wait):
    """With no stock each part goes to a unit that has waited as long, so the lead time is that unit's own delay."""
    tested = {"units": 2, "required": 1, "inspection": m.Inspection(100.0, 40.0)}
    plant = m.Plant([unit("a", 1e-3, 0.1, spare="s", **tested)], spares=[m.Spare("s", 0, m.Fixed(wait))])
    rows = m.rows_for(plant, (180, 1000), ["availability", "mean_availability", "steady_availability"])
    found = settled(plant, rows)
    assert len(found) == len(rows)
    assert_hold(found, solve_exact(m.Plant([unit("a", 1e-3, 0.1, delay=m.Fixed(wait), **tested)]), rows).values)


def test_worn_units_that_are_inspected():
    """Reliability needs no repair if one unit is enough to stop the plant, and a hidden failure lasts until a test."""
    life, every = m.Weibull(1.5, mean=1000), 200.0
    plant = m.Plant([unit("a", life, m.Exponential(1e4), inspection=m.Inspection(every))])
    cycle = every * life.survival(every * np.arange(200)).sum()
    row = m.Row("steady_unavailability")
    found = settled(plant, [row])[row]
    assert abs(found.value - (1 - life.mean / cycle)) <= found.error + 1e-6


@pytest.mark.parametrize(
    ("life", "repair", "reason"),
    [
        (m.Weibull(0.3, mean=100), m.Lognormal(0.5, mean=5), "Weibull life of pumps"),
        (m.Weibull(2, mean=100), m.Lognormal(3, mean=5), "lognormal repair of pumps"),
        (m.Weibull(40, mean=100), m.Lognormal(0.5, mean=5), "keep in step"),
        (m.Empirical((50.0, 150.0)), m.Lognormal(0.5, mean=5), "keep in step"),
    ],
)
def test_a_law_that_defeats_the_fit_gives_no_figure_and_says_why(life, repair, reason):
    found = solve_exact(cold_pair(life, repair, units=3), [m.Row("steady_availability")])
    (figure,) = found.values.values()
    assert figure.value is None
    assert reason in figure.cause.clause


def test_a_low_limit_on_states_gives_no_figure():
    plant = cold_pair(m.Weibull(2, mean=100), m.Lognormal(0.5, mean=5), units=3)
    (figure,) = solve_exact(plant, [m.Row("steady_availability")], max_states=20).values.values()
    assert figure.value is None
    assert "20" in figure.cause.clause


def test_a_search_that_overflows_still_gives_a_law():
    law, _ = stand_in(m.Lognormal(0.3, 0.955997481833), 2, Span(5.031565693858421e-06, 0.007547348540787631 / BEYOND))
    assert 0 < law.mean < np.inf


@pytest.mark.parametrize("life", [0.72, 1.4, 3])
def test_a_fixed_repair_that_outlasts_the_scatter_of_its_life_is_not_fitted(life):
    """It keeps the two units in step. Low orders hide that alike, and their errors would be 4 to 20 times too small."""
    plant = m.Plant([unit("a", 1 / life, m.Fixed(6), units=2, required=2)])
    with pytest.raises(OutOfReach, match="keep in step"):
        by(fitted, plant, m.rows_for(plant, [100]))


def test_a_nearly_fixed_cycle_of_life_and_repair_is_not_fitted():
    """Every order would agree on about 212 stops, where a long simulation gives 207."""
    pair = unit("a", 1 / 0.36, m.Fixed(8.7), units=2, required=1, standby=0.2, start_failure=0.1)
    (found,) = solve_exact(m.Plant([pair]), [m.Row("failures", 1000.0)]).values.values()
    assert found.value is None


@pytest.mark.parametrize(("sigma", "units"), [(1.3, 4), (1.3, 6), (0.7, 6)])
def test_the_error_holds_where_a_stop_needs_the_far_tail_of_a_repair(sigma, units):
    """All orders fall short of it alike: by their changes alone, the errors would be 2, 61 and 1.3 times too small."""
    pumps = unit("a", 1e-6 if units == 4 else 1e-5, m.Lognormal(sigma, mean=10), units=units, required=1, crew="fitter")
    plant, rows = m.Plant([pumps], crews=FITTER), [m.Row("steady_unavailability"), m.Row("mttf")]
    assert_hold(by(fitted, plant, rows, seconds=6), solve_exact(plant, rows).values)


def worn_in_shifts():
    life, crew = m.Weibull(2, 500), m.Crew("fitter", hours=m.Hours(24, [(8, 16)]))
    return m.Plant([unit(name, life, 0.2, crew="fitter") for name in "abc"], crews=[crew])


def test_a_fit_that_cannot_reach_four_orders_solves_none(monkeypatch):
    monkeypatch.delattr(dated, "SmallChain")
    found = by(fitted, worn_in_shifts(), [m.Row("steady_availability")], max_states=200)
    assert [each.cause.kind for each in found.values()] == ["too_many_states"]


def test_a_fit_on_a_calendar_keeps_to_its_seconds():
    """The states are few enough for the time allowed, but the work grows with their cube."""
    (found,) = by(fitted, worn_in_shifts(), [m.Row("steady_availability")], seconds=0.3).values()
    assert "the work that a fit may take" in found.cause.clause


def workshop(machines):
    """Too many states for a whole chain."""
    repairs = (m.Lognormal(0.5, mean=3 + at) for at in range(machines))
    own = (unit(f"m{at}", 2e-4, law, units=2, required=1, crew="fitter") for at, law in enumerate(repairs))
    return m.Plant(list(own), crews=FITTER)


def test_the_lowest_orders_are_bounded_although_the_first_took_all_the_seconds():
    (found,) = by(fitted, workshop(8), [m.Row("steady_unavailability")], max_states=3000, seconds=0.21).values()
    assert found.basis == "fitted"
    assert found.error < found.value


def counted(monkeypatch, owner, name):
    """The arguments of each call from now on."""
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: calls.append(given) or function(*given, **named))
    return calls


def test_the_likely_states_of_a_module_are_found_once_for_all_its_readings(monkeypatch):
    plant, settings = workshop(8), Settings(max_states=3000)
    fitted.METHOD.solve(plant, [m.Row("mttf")], settings)
    searches = counted(monkeypatch, LikelyStates, "explore")
    assert fitted.METHOD.solve(plant, [m.Row("reliability", 100.0)], settings).complete
    assert not searches


def test_modules_that_each_need_bounds_are_fitted_apart():
    first = workshop(4).subsystems
    second = [replace(each, name=f"other {each.name}", crew="other") for each in first]
    plant = m.Plant([*first, *second], crews=[*FITTER, m.Crew("other")])
    plant = replace(plant, crews=tuple(replace(crew, size=2) for crew in plant.crews))
    found = solve_exact(plant, [m.Row("steady_unavailability")], max_states=2000, seconds=60)
    assert found.complete
    assert found.method.startswith("2 independent parts")


def test_a_lone_unit_is_solved_once_for_every_order_and_time(monkeypatch):
    lone = unit("kiln", m.Weibull(2, mean=311), m.Lognormal(0.5, mean=3))
    plant = m.Plant([*cold_pair(m.Weibull(2, mean=100), m.Lognormal(0.5, mean=5), 3).subsystems, lone], crews=FITTER)
    solutions = counted(monkeypatch, units, "over_time")
    by(fitted, plant, m.rows_for(plant, [50, 500], ["availability"]), precision=0.02)
    assert len(solutions) == 1


def test_the_states_that_a_store_adds_are_foretold(monkeypatch):
    """No formula counts the phases of the orders on their way, but the chains of low order show them."""
    tubes = unit("tubes", m.Weibull(2, mean=900), m.Lognormal(0.5, mean=2), units=6, required=5, spare="tube")
    plant = m.Plant([tubes], spares=[m.Spare("tube", 3, m.Lognormal(0.6, mean=80))])
    trials = counted(monkeypatch, fitted, "solve_phased")
    (found,) = solve_exact(plant, [m.Row("availability", 500.0)], seconds=60).values.values()
    assert (found.cause.kind, trials) == ("too_much_work", [])


def test_the_cost_of_a_fit_counts_its_modules_and_their_dates():
    tested = (unit(name, 1e-4, m.Lognormal(0.7, mean=9), inspection=m.Inspection(168)) for name in "ab")
    plant = m.Plant(list(tested))
    short, long = (fitted.METHOD.cost(plant, [m.Row("failures", time)], Settings()) for time in (1e4, 2e6))
    assert short < 1 < 6 < long
    many = m.Plant(
        [*workshop(2).subsystems, *(unit(f"u{at}", m.Weibull(2, 900 + at), 1) for at in range(300))], crews=FITTER
    )
    assert fitted.METHOD.cost(many, [m.Row("failures", 10.0)], Settings()) > 6


@pytest.mark.parametrize("repair", [m.Lognormal(0.9, mean=20), m.Fixed(20)])
def test_a_figure_at_a_time_is_narrowed_by_the_long_run_and_still_holds(monkeypatch, repair):
    plant = cold_pair(1e-3, repair, units=3)
    rows = m.rows_for(plant, [300, 8760, 1e6], ["availability", "mean_availability", "failures", "reliability"])
    true = solve_exact(plant, rows).values
    monkeypatch.setattr(fitted, "DEAR", 0.0)
    anchored = counted(monkeypatch, fitted, "at_level")
    assert_hold(by(fitted, plant, rows), true)
    assert {given[0].measure for given in anchored} == {row.measure for row in rows}


def with_a_fixed_length(kind, life):
    """It starts at the first failure, after a mean `life`, and ends 81 later."""
    rate, fixed = 1 / life, m.Fixed(81)
    line = [unit(name, rate / 4, fixed) for name in "abcd"]
    return {
        "overhaul": m.Plant([unit(name, rate / 4, 1) for name in "abcd"], overhaul=m.Overhaul(fixed)),
        "delay": m.Plant([unit("a", rate, 1, delay=fixed)]),
        "lead time": m.Plant([unit("a", rate, 1, spare="s")], spares=[m.Spare("s", 0, m.Uniform(77, 85))]),
        "hold-up": m.Plant([unit("a", rate, 1 / 460)], structure=m.HoldUp(81, "a")),
        "repair in a line that waits": m.Plant(line, while_down="idle"),
    }[kind]


@pytest.mark.parametrize("kind", ["overhaul", "delay", "lead time", "hold-up", "repair in a line that waits"])
def test_no_fixed_length_is_widened_past_the_scatter_of_its_start(kind):
    """Every order would hide the step at its end alike, with errors up to 40 times too small."""
    rows = [m.Row(measure, time) for measure in ("availability", "failures") for time in (70.0, 100.0, 175.0)]
    with pytest.raises(OutOfReach, match="keep in step"):
        by(fitted, with_a_fixed_length(kind, 25), rows)
    plant = with_a_fixed_length(kind, 90)
    assert_hold(by(fitted, plant, rows, seconds=6), by(regenerative, plant, rows))
