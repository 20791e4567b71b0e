"""Rules 13 to 18 and the further measures, by every method that takes them."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import markovail as mv
from markovail import model as m
from markovail.analytic import TooManyStates, build_chain, kind_frequencies, planner, solve_chain, solve_exact
from markovail.analytic.modules import Tree
from markovail.analytic.statespace.size import fewest_states
from markovail.analytic.twin import with_laws
from markovail.model.kinds import Kind
from markovail.scenarios import expressions, load
from tests.analytic.figures import bare, close, figure, numbers
from tests.analytic.resourced import DATES, resourced_plant
from tests.analytic.unit_by_unit import TooBig, UnitByUnit
from tests.plants import reference_path, unit

E, MONEY = m.Exponential, m.Economics(10, 1)
SEEDS = st.randoms(use_true_random=True)
LASTING = ["steady_unavailability", "failure_frequency", "steady_throughput", "profit_rate", "capacity_at_least:0.5"]


def slowly(plant, dates=()):
    try:
        return UnitByUnit(plant, 120, dates).values(3.0)
    except TooBig:
        reject()


def values(exact):
    return {row: each.value for row, each in exact.values.items()}


def nudged(plant):
    """The same plant to 11 digits, but with no phases."""
    return with_laws(plant, lambda law, _: m.Gamma(2 + 1e-11, law.mean) if isinstance(law, m.Gamma) else law)


@pytest.mark.parametrize("dated", [False, True])
@settings(max_examples=12)
@given(SEEDS)
def test_random_plants_agree_with_one_that_is_followed_unit_by_unit(dated, random):
    plant = resourced_plant(random, dated)
    expected = slowly(plant, DATES if dated else ())
    assert values(solve_exact(plant, expected)) == pytest.approx(expected, rel=1e-6, abs=1e-11)


@settings(max_examples=10)
@given(SEEDS)
def test_the_twin_works_at_all_hours_and_its_states_have_names(random):
    plant = resourced_plant(random, dated=True, phased=0)
    expected, chain = slowly(plant), build_chain(plant)
    assert values(solve_chain(chain, expected)) == pytest.approx(expected, rel=1e-6, abs=1e-11)
    assert fewest_states(plant) <= chain.size == len(set(chain.labels))


def test_a_shock_sends_unlike_units_to_the_queue_by_number():
    modes = [m.Mode("x", m.Gamma(2, 3), E(1)), m.Mode("y", E(0), E(1))]
    pair = m.Subsystem("pair", modes=modes, units=2, required=1, crew="c")
    shock = m.CommonCause("flood", ["pair"], E(0.5), "y")
    plant = m.Plant([pair], crews=[m.Crew("c")], common_causes=[shock], economics=MONEY)
    expected = UnitByUnit(plant).values(3.0)
    assert values(solve_exact(plant, expected)) == close(expected, 1e-9)


def test_unlike_failures_that_are_found_together_go_by_number():
    modes = [m.Mode(name, E(0.3), E(rate), inspection=m.Inspection(2)) for name, rate in (("x", 0.3), ("y", 3))]
    pair = m.Subsystem("pair", modes=modes, units=2, required=1, crew="c")
    plant = m.Plant([pair], crews=[m.Crew("c")], economics=MONEY)
    expected = UnitByUnit(plant, dates=DATES).values(3.0)
    assert values(solve_exact(plant, expected)) == close(expected, 1e-9)


TWO_MODES = [m.Mode("x", E(0.2), m.Gamma(2, 1), delay=m.Gamma(2, 0.5)), m.Mode("y", E(0.1), E(2), repair_cost=7)]
WORN_MODES = [replace(mode, failure=m.Gamma(2, 5)) for mode in TWO_MODES]
FITTER = m.Crew("c", cost=2, visit_cost=3)
FANS = unit("fans", 0.2, 1, units=3, required=1, capacity=0.4, repair_cost=1)


@pytest.mark.parametrize(
    ("method", "subsystems", "options"),
    [
        ("Renewal equations", [m.Subsystem("a", modes=TWO_MODES, crew="c"), FANS], {}),
        ("rates in operating time", [m.Subsystem("a", modes=WORN_MODES, crew="c"), FANS], {}),
        (
            "Markov chain, with rates in operating time",
            [m.Subsystem("a", modes=WORN_MODES, crew="c"), unit("b", m.Gamma(2, 4), 1, crew="c", capacity=0.7)],
            {"while_down": "idle"},
        ),
        ("regenerative", [unit("a", 0.2, m.Gamma(2, 1), units=2, required=1, crew="c", spare="s", delay=E(2))], {}),
        (
            "independent parts",
            [unit(name, 0.2, m.Gamma(2, 1), units=2, required=1, crew=name, load_sharing=1) for name in "cd"],
            {},
        ),
    ],
)
def test_each_method_gives_the_chains_figures(method, subsystems, options):
    spares = [m.Spare("s", 1, E(0.5), 4)] if subsystems[0].spare else []
    plant = m.Plant(subsystems, crews=[FITTER, m.Crew("d")], spares=spares, economics=MONEY, **options)
    rows = m.rows_for(plant, [], [*LASTING, "crew_busy:c", "crew_visits:c", *(["stockout:s"] if spares else [])])
    found = solve_exact(nudged(plant), rows)
    assert method in found.method
    assert numbers(found.values) == close(numbers(solve_exact(plant, rows).values), 1e-8)


@pytest.mark.parametrize("hours", [None, m.Hours(24, [(6, 16)])])
def test_modules_give_the_figures_of_the_whole(hours, monkeypatch):
    pumps = [unit(name, 0.1, 1, spare="s", crew="c", capacity=30) for name in "ab"]
    subsystems = [*pumps, replace(FANS, capacity=25, crew="c"), unit("v", 0.1, 1, crew="c")]
    crews, spares = [m.Crew("c", 9, hours=hours, cost=2)], [m.Spare("s", 1, E(0.3), 4)]
    structure = m.Series([m.Parallel(["a", "b"]), "fans", "v"])
    plant = m.Plant(subsystems, structure=structure, crews=crews, spares=spares, demand=60, economics=MONEY)
    rows = m.rows_for(plant, [30], [*LASTING[:-1], "capacity_at_least:50", "profit", "crew_busy:c", "stockout:s"])
    monkeypatch.setattr(planner.course, "Tree", lambda plant: Tree(replace(plant, while_down="idle")))
    whole = solve_exact(plant, rows)
    monkeypatch.undo()
    monkeypatch.setattr(planner, "RATHER_WHOLE", 1)
    monkeypatch.setattr(planner.course, "FEW_MODULES", 0)
    parts = solve_exact(plant, rows)
    assert "combined" in parts.method
    assert "combined" not in whole.method
    assert numbers(parts.values) == close(numbers(whole.values), 1e-8)


def test_bounds_hold_the_further_measures():
    modes = [m.Mode("x", E(0.001), E(1), delay=E(2)), m.Mode("y", E(0.001), m.Gamma(2, 1), repair_cost=7)]
    machines = [unit(f"m{i}", 0.002, 1, crew="c", capacity=20, repair_cost=5) for i in range(4)]
    machines += [m.Subsystem("m", modes=modes, units=2, required=1, load_sharing=2, capacity=15, crew="c")]
    structure = m.AtLeast(4, [each.name for each in machines])
    plant = m.Plant(machines, structure=structure, crews=[FITTER], demand=110, economics=MONEY)
    rows = m.rows_for(plant, [], [*LASTING[:-1], "capacity_at_least:105", "crew_busy:c", "crew_visits:c"])
    true, found = solve_exact(plant, rows).values, solve_exact(plant, rows, max_states=1200).values
    assert {each.basis for each in found.values()} == {"bounded"}
    assert all(-found[row].below <= true[row].less(found[row]) <= found[row].above for row in rows)


def test_complements_keep_their_digits():
    plant = m.Plant([unit("a", 1e-20, 1)])
    assert figure(plant, "unavailability", 2).value == close(-1e-20 * math.expm1(-2))
    assert figure(plant, "mean_unavailability", 2).value == close(1e-20 * (1 + math.expm1(-2) / 2))
    assert figure(plant, "unreliability", 2).value == close(2e-20)


@pytest.mark.parametrize("repair", [E(0.5), m.Fixed(2)])
def test_a_bare_chain_has_states_and_capacities(repair):
    plant = bare("ok", ["ok", "worn"], ("ok", "worn", 1), ("worn", "out", 0.25), ("out", "ok", repair))
    plant = replace(plant, chain=replace(plant.chain, capacity={"worn": 30}), demand=50)
    expected = {
        m.Row("state:worn"): 4 / 7,
        m.Row("steady_throughput"): (1 + 4 * 0.6) / 7,
        m.Row("capacity_at_least:30"): 5 / 7,
        m.Row("capacity_at_least:31"): 1 / 7,
        m.Row("state:ok", 0.0): 1,
    }
    assert values(solve_exact(plant, expected)) == close(expected)
    assert figure(plant, "state:ok", 1e-3).complement == close(-math.expm1(-1e-3), 1e-6)


def test_an_overhaul_of_no_length_is_still_paid_for():
    plant = m.Plant([unit("a", 0.5)], overhaul=m.Overhaul(m.Fixed(0), cost=4), economics=MONEY)
    assert figure(plant, "profit_rate").value == close(10 - 1 - 0.5 * 4, 1e-8)


def test_what_nothing_uses_stays_as_it_is():
    plant = m.Plant([unit("a", 1, 1)], crews=[m.Crew("c")], spares=[m.Spare("s", 0, E(1)), m.Spare("t", 1, E(1))])
    rows = m.rows_for(plant, [], ["crew_busy:c", "crew_visits:c", "stockout:s", "stockout:t"])
    assert list(values(solve_exact(plant, rows)).values()) == [0, 0, 1, 0]


def test_maintenance_renews_modes_that_repairs_do_not():
    modes = [m.Mode("x", m.Gamma(2, 2), m.Fixed(1)), m.Mode("y", E(0.1), m.Fixed(3))]
    plant = m.Plant([m.Subsystem("a", modes=modes, maintenance=m.Maintenance(5, m.Fixed(0.5)))])
    renewals = 5 / 2 - (1 - math.exp(-10)) / 4
    down = renewals + 0.5 * 3 + 0.5
    assert figure(plant, "steady_unavailability").value == close(down / (5 + down), 1e-7)
    assert figure(plant, "failure_frequency").value == close((renewals + 0.5 + 1) / (5 + down), 1e-7)


def test_units_with_worn_modes_are_fitted_one_by_one():
    modes = [m.Mode(name, m.Gamma(2, 4), E(1)) for name in "xy"]
    plant = m.Plant([m.Subsystem("a", modes=modes, units=3, required=2, capacity=4)], demand=10)
    row = m.Row("throughput", 3.0)
    found = solve_exact(nudged(plant), [row])
    assert "3 independent" in found.method
    assert abs(found.values[row].less(figure(plant, *row))) <= found.values[row].error


@pytest.mark.parametrize(("length", "days"), [(8, 1), (9, 2)])
def test_a_fixed_repair_fits_into_a_shift_or_does_not(length, days):
    """A unit that is tested each day as the shift starts. Its repair ends `length` working hours later."""
    valve = unit("a", 0.01, m.Fixed(length), crew="c", inspection=m.Inspection(24, 0))
    found = figure(m.Plant([valve], crews=[m.Crew("c", hours=m.Hours(24, [(0, 8)]))]), "steady_availability")
    rest = 24 * days - (length + 16 * (days - 1))  # from the end of the repair to the next test
    cycle = 24 * days + 24 * math.exp(-0.01 * rest) / -math.expm1(-0.24)
    assert found.basis == "fitted"
    assert found.value == close(100 / cycle, 1e-9)


def test_a_repair_in_shifts_that_starts_at_any_hour():
    """Failures are so rare that they fall evenly over the day. Those within 4 hours of closing wait a night."""
    plant = m.Plant([unit("a", 1e-7, m.Fixed(4), crew="c")], crews=[m.Crew("c", hours=m.Hours(24, [(8, 16)]))])
    found = figure(plant, "mean_down_time")
    assert abs(found.value - (4 + (4 * 16 + 16 * 8) / 24)) <= found.error < 0.002 * found.value


def test_a_lone_unit_keeps_its_law_beside_a_fitted_module():
    pair = unit("a", 0.1, m.Gamma(2, 1), crew="c", inspection=m.Inspection(2), units=2, required=1)
    plant = m.Plant([pair, unit("b", 0.1, m.Lognormal(1, mean=2))], crews=[m.Crew("c")])
    row = m.Row("mean_unavailability", 3.0)
    true = figure(plant, *row)
    found = figure(nudged(plant), *row)
    assert (true.basis, found.basis) == ("exact", "fitted")
    assert abs(found.less(true)) <= found.error


def test_a_repair_that_all_but_fits_is_not_guessed():
    plant = m.Plant([unit("a", 0.01, m.Fixed(8.01), crew="c")], crews=[m.Crew("c", hours=m.Hours(24, [(8, 16)]))])
    found = figure(plant, "steady_availability")
    assert found.value is None
    assert "no common step" in found.cause.clause


def test_a_fixed_lead_time_with_no_stock_is_a_delay():
    """Each part then comes for the unit that ordered it, so the units are independent."""
    plant = m.Plant([unit("a", 0.1, 2, units=2, required=1, spare="s")], spares=[m.Spare("s", 0, m.Fixed(2))])
    found = figure(plant, "steady_unavailability")
    assert found.basis == "fitted"
    assert abs(found.value - (2.5 / 12.5) ** 2) <= found.error


def test_delays_and_deliveries_come_as_often_as_failures():
    rates = kind_frequencies(load(reference_path("beyond/spare-parts")).plant, []).long_run
    assert [rates[Kind("delay", "pumps")], rates[Kind("delivery", "seals")]] == close(
        [rates[Kind("failure", "pumps")]] * 2
    )


def test_many_modes_are_solved_unit_by_unit():
    modes = [m.Mode(str(number), E(0.001), E(1)) for number in range(100)]
    found = figure(m.Plant([m.Subsystem("a", modes=modes, units=5, required=1)]), "steady_unavailability")
    assert found.value == close((0.1 / 1.1) ** 5)


def test_a_long_line_for_parts_is_refused_unbuilt():
    plant = m.Plant([unit(f"m{i}", 0.1, 1, spare="s") for i in range(14)], spares=[m.Spare("s", 1, E(1))])
    with pytest.raises(TooManyStates, match="at least"):
        build_chain(plant)


def test_formulas_hold_the_load_and_the_hours():
    doc = {
        "parameters": {"lam": 0.1, "x": 0.5, "end": 16},
        "crews": {"c": {"hours": {"every": 24, "windows": [[6, "end"]]}}},
        "subsystems": {
            "a": {
                "units": 2,
                "required": 1,
                "load_sharing": "x",
                "failure": {"rate": "lam"},
                "repair": {"rate": 1},
                "crew": "c",
            }
        },
    }
    formula = mv.solve(doc, symbolic=True, against="twin", times=[1]).formulas[0]
    others = {"lam": 0.3, "x": 2, "end": 20}
    twin = mv.solve(doc, parameters=others, against="twin", times=[1]).value("steady_availability")
    assert formula.basis == "twin"
    assert expressions.evaluate(expressions.parse(formula.text), others) == close(twin)
