"""The chain as others see it: its formulas, its limits, its twin and its default times."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given

from markovail import model as m
from markovail.analytic import (
    TooManyStates,
    approximations,
    build_chain,
    default_times,
    long_run_probabilities,
    markov_twin,
    small_chain,
    solve_exact,
    state_probabilities,
)
from markovail.analytic.statespace import reachability
from markovail.analytic.statespace.size import fewest_states
from markovail.errors import InputError
from markovail.opening import opened, rows_of
from markovail.scenarios import expressions, load, load_text
from tests.analytic.figures import bare, close, figure
from tests.plants import ANY_LAW, PAPERS, PHASED, random_plants, reference_path, unit

SYMBOLIC = """
format: 1
parameters: {lam: 0.1, warm: 0.3, p: 0.2, mttr: 2, cost: 7}
subsystems:
  pumps:
    {units: 3, required: 1, standby: warm, start_failure: p/2, failure: {rate: lam + 0.01},
     repair: {law: gamma, shape: 2, mean: 1 + mttr}, repair_cost: cost - 1}
"""


def test_formulas_give_the_rates_at_other_parameters():
    scenario = load_text(SYMBOLIC)
    chain = build_chain(scenario.plant)
    other = scenario.with_parameters({"lam": 0.7, "warm": 0.9, "p": 0.5, "mttr": 0.3, "cost": 2})
    changed = build_chain(other.plant)

    def value(formula):
        return expressions.evaluate(expressions.parse(formula), other.parameters)

    found = {(edge.source, edge.target): value(edge.formula) for edge in chain.edges()}
    assert found == close(dict(changed.rates.todok().items()))


def test_a_rate_that_leaves_zero_brings_new_states():
    chain = build_chain(m.Plant([unit("a", 0, 1)]))
    assert chain.size == 1
    assert list(chain.edges()) == []
    assert build_chain(m.Plant([unit("a", 2, 1)])).generator.toarray().tolist() == [[-2, 2], [1, -1]]


def test_state_probabilities_go_with_their_labels():
    chain = build_chain(m.Plant([unit("pumps", 1, 3, units=2, required=1, crew="c")], crews=[m.Crew("c")]))
    assert chain.labels == ("all new", "1 of pumps failed", "2 of pumps failed (1 waiting)")
    steady = np.array([9, 6, 2]) / 17
    assert long_run_probabilities(chain) == close(steady)
    assert state_probabilities(chain, [100, 0]) == close(np.array([steady, [1, 0, 0]]))


def test_states_too_wide_for_one_word():
    plant = m.Plant([unit(f"s{i}", 0.001 * i, 2) for i in range(1, 101)], while_down="freeze")
    assert figure(plant, "steady_availability").value == close(1 / (1 + 5.05 / 2))


def crewed(count, order, **options):
    subsystems = [unit(f"s{i}", 0.01, 1, units=2, required=1, crew="c") for i in range(count)]
    return m.Plant(subsystems, crews=[m.Crew("c", 1, order)], **options)


@pytest.mark.parametrize(
    "plant",
    [
        crewed(15, "preemptive"),
        crewed(13, "priority"),
        crewed(6, "fifo"),
        crewed(12, "fifo", while_down="freeze"),
        crewed(500, "priority", while_down="idle"),
        crewed(40, "priority", overhaul=m.Overhaul(m.Fixed(1))),
        m.Plant([unit("a", m.Gamma(1e9, 1), 1)]),
        m.Plant([unit("a", 1, m.Gamma(1e9, 1))]),
        m.Plant([unit("a", 1, m.Gamma(30, 1), units=20, required=10)]),
        m.Plant([unit("a", m.Gamma(20, 1), 1, units=1000, required=900)]),
    ],
)
def test_a_chain_that_is_too_large_is_refused_before_it_is_explored(plant, monkeypatch):
    monkeypatch.delattr(reachability, "Space")
    with pytest.raises(TooManyStates, match="at least"):
        build_chain(plant)


@pytest.mark.parametrize("while_down", ["run", "freeze"])
@pytest.mark.parametrize(("count", "order"), [(6, "priority"), (3, "fifo")])
def test_the_early_refusal_never_turns_away_a_chain_that_fits(count, order, while_down):
    plant = crewed(count, order, while_down=while_down)
    size = build_chain(plant).size
    assert size / 10 < fewest_states(plant) <= size


def test_the_limit_is_on_the_states_reached():
    plant = load(reference_path("papers/washing")).plant
    assert solve_exact(plant, [m.Row("mtbf")], max_states=12).states == 12
    with pytest.raises(TooManyStates):
        build_chain(plant, max_states=11)
    with pytest.raises(TooManyStates):
        build_chain(bare("a", ["a"], ("a", "b", m.Gamma(1e12, 1))))
    with pytest.raises(InputError, match="out of range"):
        build_chain(plant, max_states=0)


def test_the_twin_lists_each_change():
    worn = unit("bearing", m.Weibull(2, 100), m.Gamma(2, 4.0), imperfect_repair=m.ImperfectRepair(1, 0.5))
    worn = replace(worn, maintenance=m.Maintenance(50, m.Fixed(1)), inspection=m.Inspection(10))
    plant = m.Plant([worn])
    twin, changes = markov_twin(plant)
    assert [change.split(" bearing")[0] for change in changes] == [
        "The Weibull life of", "The gamma repair of", "The maintenance of", "The imperfect repair of",
        "Hidden failures of",
    ]  # fmt: skip
    assert [law.mean for _, law in twin.laws()] == close([50 * math.sqrt(math.pi), 4])
    exact = solve_exact(plant, [m.Row("mean_down_time")], against="twin")
    assert exact.approximations == approximations(plant) == changes
    assert exact.values[m.Row("mean_down_time")].value == close(5 + 4)


def test_laws_and_rules_that_are_markov_in_disguise_are_exact():
    memoryless = unit("a", m.Weibull(1, 10), m.Gamma(1 / 0.1**2, 2.0), imperfect_repair=m.ImperfectRepair(2, 0.5))
    assert approximations(m.Plant([memoryless])) == ()
    assert build_chain(m.Plant([memoryless])).size == 101


def test_a_repair_of_no_length_still_counts_its_stops():
    plant = m.Plant([unit("a", 0.5, m.Fixed(0))])
    assert figure(plant, "failures", 10).value == close(5, 1e-8)
    assert "takes no time" in approximations(plant)[0]


@pytest.mark.parametrize("name", PAPERS)
def test_default_times_show_the_transient_and_little_more(name):
    plant = load(reference_path(f"papers/{name}")).plant
    times, steady = default_times(plant), figure(plant, "steady_availability").value
    early, last = (abs(figure(plant, "availability", time).value - steady) / (1 - steady) for time in times[::19])
    assert early > 0.3
    assert last < 0.011


def test_default_times_wait_for_a_slow_end():
    plant = bare("a", ["a", "b"], ("a", "b", 1e-3), ("b", "a", 1), ("b", "lost", 1e-3))
    assert default_times(plant)[-1] == 1e7


def test_default_times_stay_within_the_life_of_a_plant():
    valve = {"failure": {"law": "weibull", "shape": 1.5, "mean": "40 year"}, "repair": {"mean": 8}}
    with opened({"format": 1, "time_unit": "h", "subsystems": {"valve": valve}}) as scenario:
        assert rows_of(scenario, ["availability"])[-1].time == 400_000


def test_default_times_pass_few_dates_but_show_every_period():
    def tested(*periods):
        units = (unit(f"u{n}", m.Weibull(2, 4e5), 0.1, inspection=m.Inspection(n)) for n in periods)
        return default_times(m.Plant(list(units)))[-1]

    assert 500 * 24 < tested(24) <= 1500 * 24
    assert tested(24, 50_000) == 100_000


def test_default_times_begin_once_a_reserve_can_have_run_out():
    assert default_times(m.Plant([unit("mains", 1e-3, 0.5)], structure=m.HoldUp(30, "mains")))[0] > 60


def assert_round(times):
    assert len(times) == 20
    assert times[0] > 0
    assert times == close(tuple(times[0] * point for point in range(1, 21)))
    assert f"{times[0]:.5e}"[:7] in ("1.00000", "2.00000", "5.00000")


@given(random_plants(ANY_LAW))
def test_default_times_are_round_for_random_plants(plant):
    assert_round(default_times(plant))


@pytest.mark.parametrize(
    "plant",
    [
        m.Plant([unit("a", 0)]),
        m.Plant([unit("a", 1e-100, 1e100)]),
        m.Plant([unit("a", 1e100)]),
        m.Plant([unit("a", 1, 1, units=100_000, required=1)]),
        bare("a", []),
        bare("0", ["0"], *((str(i), str(i + 1), 1) for i in range(200))),
        crewed(300, "fifo"),
    ],
)
def test_default_times_are_round_for_odd_plants(plant):
    assert_round(default_times(plant))


@given(random_plants(PHASED))
def test_no_two_states_share_a_label(plant):
    chain = small_chain(plant, 2000)
    assume(chain)
    assert len(set(chain.labels)) == chain.size


def test_a_figure_with_no_value_says_why():
    rows = [m.Row("mttf"), m.Row("mtbf"), m.Row("steady_availability")]
    values = solve_exact(m.Plant([unit("pump", m.Exponential(0), m.Exponential(1))]), rows).values
    assert [values[row].absence for row in rows] == ["infinite", "undefined", None]


def test_a_label_keeps_the_order_of_the_queue():
    subsystems = [unit("pumps", 1, 1, units=3, required=1, crew="crew"), unit("fan", 1, 1, crew="crew")]
    labels = build_chain(m.Plant(subsystems, crews=[m.Crew("crew")])).labels
    assert "2 of pumps failed (1 waiting), fan failed (waiting), 1 more of pumps failed (waiting)" in labels
