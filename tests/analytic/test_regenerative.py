"""One clock with a memory at a time."""

import itertools
import math

import pytest
from hypothesis import assume, given, reject, settings
from scipy import integrate, special

from markovail import model as m
from markovail.analytic import solve_exact
from markovail.analytic.methods import regenerative
from markovail.analytic.solvers import markov_renewal
from markovail.analytic.statespace.clocks import SeveralMemories
from markovail.analytic.twin import with_laws
from tests.analytic.figures import close, numbers
from tests.analytic.methods import by
from tests.plants import PHASED, chain, plants_with_one_repairer, random_chains, random_plants, unit

FITTER = (m.Crew("fitter"),)


def solved(plant, times=(), measures=None):
    """{(measure, time): figure} by the regenerative method alone."""
    return by(regenerative, plant, m.rows_for(plant, times, measures))


def one_fitter(failure, repair, units, required, **options):
    pumps = unit("pumps", failure, repair, units=units, required=required, crew="fitter", **options)
    return m.Plant([pumps], crews=FITTER)


@pytest.mark.parametrize(
    ("plant", "unavailability", "mttf"),
    [
        (one_fitter(1 / 500, m.Weibull(shape=1.7, mean=30), 6, 4), 0.01081235491, 2579.675265),
        (one_fitter(1 / 900000, m.Weibull(shape=1.7, mean=30), 6, 5, standby=0.4), 2.049963416e-08, 1000293886),
        (one_fitter(0.01, m.Fixed(10), 2, 1, standby=0), 1 - 0.99518587, 1150.8332),
        (one_fitter(0.01, m.Lognormal(sigma=1, mean=10), 2, 1, standby=0), 1 - 0.98892835, 1226.0703),
    ],
)
def test_reference_values(plant, unavailability, mttf):
    exact = solve_exact(plant, m.rows_for(plant, [1000]))
    assert {each.basis for each in exact.values.values()} == {"exact"}
    assert exact.values[m.Row("steady_unavailability")].value == close(unavailability, 1e-6)
    assert exact.values[m.Row("mttf")].value == close(mttf, 1e-7)


@pytest.mark.parametrize("rate", [1e-2, 1e-14])
@pytest.mark.parametrize(
    "law",
    [
        m.Weibull(shape=0.3, mean=10),
        m.Lognormal(sigma=3, mean=10),
        m.Lognormal(1e-3, 10),
        m.Gamma(0.1, 10),
        m.Uniform(9, 11),
    ],
)
def test_a_cold_pair_has_its_closed_form_under_hard_laws(law, rate):
    def mean_of(function):  # over the normal score of the repair's length
        def weighted(score):
            return function(rate * float(law.inverse_survival(special.ndtr(-score)))) * math.exp(-(score**2) / 2)

        return integrate.quad(weighted, -8, 20, epsabs=0, epsrel=1e-10, limit=200)[0] / math.sqrt(2 * math.pi)

    overtaken = mean_of(lambda x: -math.expm1(-x))
    down = mean_of(lambda x: x + math.expm1(-x) if x > 1e-4 else x**2 / 2 - x**3 / 6 + x**4 / 24)
    found = solved(one_fitter(rate, law, 2, 1, standby=0), [1e14], ["availability", "steady_unavailability", "mttf"])
    assert found["steady_unavailability", None].value == close(down / (1 + down), 1e-8)
    assert found["mttf", None].value == close((1 + 1 / overtaken) / rate, 1e-8)
    if rate > 1e-3:
        assert found["availability", 1e14].complement == close(down / (1 + down), 1e-6)


def test_a_fixed_repair_is_right_on_its_kinks_and_a_million_repairs_later():
    rate, length = 0.2, 4.0
    found = solved(m.Plant([unit("a", rate, m.Fixed(length))]), [2, 4, 4.5, 8, 12, 4e6], ["availability"])
    for (_, time), figure in found.items():
        up = 1 / (1 + rate * length)
        if time < 100:  # so many repairs have ended, and as many failures have come in the time that is left
            left = [rate * (time - count * length) for count in range(int(time // length) + 1)]
            up = sum(math.exp(-mean) * mean**count / math.factorial(count) for count, mean in enumerate(left))
        assert figure.value == close(up, 1e-7)


def test_a_figure_at_a_step_sees_the_event():
    plant = chain(["up"], ("up", "down", m.Fixed(0.1)), ("down", "up", m.Fixed(0.2)))
    found = solved(plant, [0, 0.05, 0.1, 0.3, 30.1], ["availability", "failures", "reliability", "steady_availability"])
    assert [each.value for each in found.values()] == pytest.approx(
        [1, 1, 0, 1, 0, 0, 0, 1, 1, 101, 1, 1, 0, 0, 0, 1 / 3], abs=1e-9
    )


def test_a_nearly_fixed_cycle_is_still_in_step_after_many_turns():
    plant = chain(["up"], ("up", "down", m.Fixed(1)), ("down", "up", m.Gamma(40.5, 0.1)))
    time, turns = 110.02, range(90, 110)
    down = sum(
        special.gammainc(40.5 * n, max(time - n - 1, 0) * 405)
        - special.gammainc(40.5 * (n + 1), max(time - n - 1, 0) * 405)
        for n in turns
    )
    assert solved(plant, [time], ["availability"])["availability", time].complement == close(down, 1e-6)


def test_a_tie_in_a_race_goes_to_the_first():
    moves = [("new", "good", m.Empirical((0.1 + 0.2, 1))), ("new", "bad", m.Fixed(0.3))]
    assert solved(chain(["new", "good"], *moves))["steady_availability", None].value == close(0.5)
    assert solved(chain(["new", "good"], *moves[::-1]))["steady_availability", None].value == 0


def test_a_stop_that_a_bounded_law_rules_out_never_comes():
    plant = chain(["a", "b"], ("a", "b", m.Uniform(1, 2)), ("a", "c", m.Uniform(2, 3)), ("b", "a", 1.0))
    found = solved(plant)
    assert (found["mttf", None].absence, found["steady_availability", None].value) == ("infinite", 1)


def test_a_stop_too_rare_for_floating_point_is_not_called_impossible():
    assert solved(one_fitter(1e-12, m.Fixed(1), 40, 1), measures=["mttf"])["mttf", None].absence == "too_large"


def test_a_repair_of_no_length_still_counts_a_stop():
    found = solved(m.Plant([unit("a", 0.5, m.Fixed(0))]), [6])
    assert (found["availability", 6].value, found["mean_down_time", None].value) == (1, 0)
    assert (found["failures", 6].value, found["mtbf", None].value) == close((3, 2), 1e-9)


def nearly(plant):
    """The plant with each whole shape a hair off, so that its laws have no phases."""
    return with_laws(plant, lambda law, _: m.Gamma(law.shape + 1e-11, law.mean) if isinstance(law, m.Gamma) else law)


def assert_agrees_with_the_chain_of_phases(plant):
    rows = m.rows_for(plant, [0, 0.7, 12])
    assume(regenerative.METHOD.applies(nearly(plant), rows))
    try:
        found = by(regenerative, nearly(plant), rows, max_states=2000)
    except SeveralMemories:
        reject()
    expected = solve_exact(plant, rows).values
    assert [each.absence for each in found.values()] == [each.absence for each in expected.values()]
    assert numbers(found) == pytest.approx(numbers(expected), rel=1e-7, abs=1e-11)


@settings(max_examples=10)
@given(plants_with_one_repairer(["erlang"]) | random_plants(PHASED, 2, 2) | random_chains(PHASED))
def test_a_whole_shape_agrees_with_its_phases(plant):
    assert_agrees_with_the_chain_of_phases(plant)


@pytest.mark.parametrize(("order", "while_down"), [("preemptive", "run"), ("preemptive", "idle"), ("fifo", "freeze")])
def test_a_repair_that_stands_still_agrees_with_its_phases(order, while_down):
    subsystems = [
        unit("a", 0.02, 0.5, crew="fitter"),
        unit("b", 0.03, m.Gamma(3, 4), units=2, required=1, crew="fitter", repair_cost=2),
        unit("c", 0.05, m.Gamma(2, 3), units=2, required=1, crew="fitter", standby=0, start_failure=0.1),
    ]
    if while_down == "freeze":
        subsystems[2] = unit("c", 0.05, m.Gamma(2, 3), crew="fitter")
    plant = m.Plant(subsystems, crews=[m.Crew("fitter", 1, order)], while_down=while_down, economics=m.Economics(1, 0))
    rows = m.rows_for(plant, [0, 9])
    expected = numbers(solve_exact(plant, rows).values)
    assert numbers(by(regenerative, nearly(plant), rows)) == close(expected, 1e-8)


def test_a_long_life_over_quick_repairs_agrees_with_its_phases():
    plant = one_fitter(m.Gamma(3, 1e5), 0.5, 2, 1, standby=0, start_failure=1e-3)
    rows = m.rows_for(plant, [3e4, 1e6])
    assert numbers(by(regenerative, nearly(plant), rows)) == close(numbers(solve_exact(plant, rows).values), 1e-7)


def test_deep_redundancy_keeps_its_digits_from_the_start():
    plant = one_fitter(1e-4, m.Gamma(2, 10), 12, 1)
    rows = m.rows_for(plant, [1, 1e4])
    expected = numbers(solve_exact(plant, rows).values)
    assert expected[("availability", 1), "rest"] < 1e-47
    assert numbers(by(regenerative, nearly(plant), rows)) == close(expected, 1e-6)


def test_states_that_are_left_out_as_unlikely_change_nothing():
    plant = one_fitter(1e-5, m.Gamma(2, 30), 300, 297)
    rows = m.rows_for(plant, [20, 5e4])
    expected = numbers(solve_exact(plant, rows).values)
    assert numbers(by(regenerative, nearly(plant), rows)) == close(expected, 1e-7)


def test_a_repair_of_many_observed_lengths():
    lengths, rate, time = [3 + 0.37 * count for count in range(40)], 0.05, 5.5
    # Too early for a second repair to have ended.
    up = (
        math.exp(-rate * time) + sum(rate * (time - x) * math.exp(-rate * (time - x)) for x in lengths if x < time) / 40
    )
    found = solved(m.Plant([unit("a", rate, m.Empirical(lengths))]), [time], ["availability"])
    assert found["availability", time].value == close(up, 1e-7)


def test_two_repairs_at_once_leave_only_the_first_stop():
    plant = m.Plant([unit("pair", 0.01, m.Fixed(10), units=2, required=1)])
    with pytest.raises(SeveralMemories):
        regenerative.Regenerative(plant, 1000)
    found = solve_exact(plant, m.rows_for(plant, [100])).values
    assert found["mttf", None].basis == "exact"
    assert found["mttf", None].value == close(100 + 50 / -math.expm1(-0.1))


@pytest.mark.parametrize(
    "plant",
    [
        one_fitter(m.Weibull(2, 100), 0.1, 2, 1),
        one_fitter(m.Weibull(2, 100), 0.1, 2, 1, standby=0.5),
        one_fitter(m.Weibull(2, 100), 0.1, 1, 1, imperfect_repair=m.ImperfectRepair(1, 0.5)),
        one_fitter(0.01, m.Fixed(1), 1, 1, maintenance=m.Maintenance(50, m.Fixed(1))),
    ],
)
def test_other_plants_are_left_to_other_methods(plant):
    if regenerative.METHOD.applies(plant, rows := [m.Row("availability", 10)]):
        with pytest.raises(SeveralMemories):
            by(regenerative, plant, rows)


@pytest.mark.parametrize(
    ("life", "time"),
    [
        (m.Lognormal(0.3, 150_000.0), 3000),
        (m.Lognormal(0.1, 150_000.0), 50_000),
        (m.Lognormal(0.1, 150_000.0), 70_000),
        (m.Weibull(30, 150_000.0), 30_000),
        (m.Weibull(24.3, 102_400.0), 40_000),  # 1e-10, into which the next period's 1 aliases
    ],
)
def test_a_tiny_chance_on_a_steep_rise_keeps_its_digits(life, time):
    plant = m.Plant([unit("a", life, m.Uniform(1.0, 4.0), crew="fitter")], crews=FITTER)
    rows = [m.Row("reliability", time), m.Row("failures", time)]
    survival, stops = by(regenerative, plant, rows).values()
    assert [survival.complement, stops.value] == pytest.approx([float(life.distribution(time))] * 2, rel=1e-6, abs=0)


def worn_pair(life, repair, hands=1):
    pumps = unit("pumps", life, repair, units=2, required=1, standby=0.0, crew="fitter", repair_cost=3.0)
    return m.Plant([pumps], crews=[m.Crew("fitter", hands, cost=0.5, visit_cost=2.0)], economics=m.Economics(10.0, 1.0))


@pytest.mark.parametrize(
    ("life", "repair"),
    [
        (m.Weibull(3, mean=500), m.Fixed(24)),
        (m.Weibull(4, mean=2000), m.Lognormal(1.0, mean=12)),
        (m.Weibull(0.6, mean=100), m.Uniform(5.0, 60.0)),
        (m.Lognormal(0.4, mean=900), m.Empirical((4.0, 9.0, 30.0))),
    ],
)
def test_a_worn_standby_pair_has_its_closed_form(life, repair):
    """A cycle lasts as long as the life or the repair, whichever is longer. A second fitter delays no first stop."""

    def area(curve):
        ends = [0, 4, 5, 9, 24, 30, 60, 300, 2000, 20_000]
        return sum(integrate.quad(curve, *span, epsabs=0, epsrel=1e-10)[0] for span in itertools.pairwise(ends))

    down = area(lambda t: life.distribution(t) * repair.survival(t))
    stop = area(lambda t: life.density(t) * repair.survival(t))
    rows = [m.Row(name) for name in ("steady_unavailability", "mtbf", "mttf")]
    found = [*solve_exact(worn_pair(life, repair), rows).values.values()]
    found += solve_exact(worn_pair(life, repair, hands=2), rows[-1:]).values.values()
    mttf = life.mean * (1 + 1 / stop)
    assert {each.basis for each in found} == {"exact"}
    assert [each.value for each in found] == close(
        [down / (life.mean + down), (life.mean + down) / stop, mttf, mttf], 1e-7
    )


def test_a_worn_standby_pair_follows_the_chain_of_its_phases():
    plant = worn_pair(m.Gamma(4, 100), m.Gamma(2, 15))
    rows = m.rows_for(plant, [0, 3, 150, 9000])
    found = solve_exact(worn_pair(m.Gamma(4 + 1e-11, 100), m.Gamma(2 + 1e-11, 15)), rows).values
    assert {each.basis for each in found.values()} == {"exact"}
    assert numbers(found) == close(numbers(solve_exact(plant, rows).values), 1e-6)


def test_a_section_with_a_steep_rise_is_not_inverted_at_each_node_of_the_mean_life(monkeypatch):
    """The slow unit all but never stops before the quick pair does."""
    monkeypatch.delattr(markov_renewal._Octave, "_on_steep_rise")
    stages = [m.Stage(m.Exponential(7e-6), m.Exponential(40.0)), m.Stage(m.Lognormal(0.3, 190.0), m.Fixed(50))]
    plant = m.Plant([m.Subsystem("slow", stages), unit("quick", 8.0, 0.02, units=2, required=1)])
    found = solve_exact(plant, [m.Row("mttf")]).values[m.Row("mttf")]
    assert (found.basis, found.value) == ("exact", close((3 * 8 + 0.02) / (2 * 8**2), 1e-7))
