"""Parts that are solved as plants of their own and combined, against the same plant solved whole."""

from dataclasses import replace

import pytest

from markovail import model as m
from markovail.analytic import build_chain, planner, solve_chain, solve_exact
from markovail.analytic.methods import Settings, chain
from markovail.analytic.planner.choices import Planner
from tests.analytic.figures import close, numbers
from tests.plants import unit

CREWS = [m.Crew("one"), m.Crew("other")]
PUMPS = unit("pumps", 0.02, m.Gamma(2, 4), units=3, required=2, standby=0.0, crew="one", repair_cost=2.0)
FANS = unit("fans", 0.05, 0.5, units=2, required=1, crew="other")
VALVE = unit("valve", 0.01, 0.3, crew="one")
PANEL = unit("panel", m.Gamma(2, 300), 1.0)
NAMES = ["pumps", "fans", "valve", "panel"]


@pytest.fixture(autouse=True)
def no_plant_is_small(monkeypatch):
    monkeypatch.setattr(planner, "RATHER_WHOLE", 1)
    monkeypatch.setattr(planner.course, "FEW_MODULES", 0)


def sampled(method, plant, rows):
    """As if the method gave only figures, and no curves."""
    found = planner.solve_planned(
        Planner(Settings(), methods=[replace(method, curves=None, first_stop=None)]), plant, rows
    )
    assert "combined" in found.method
    return found.values


def whole(plant, rows):
    return solve_chain(build_chain(plant), rows).values


def station(structure=None, fans=FANS):
    return m.Plant([PUMPS, fans, VALVE, PANEL], structure=structure, crews=CREWS, economics=m.Economics(10.0, 1.0))


@pytest.mark.parametrize(
    "plant",
    [
        station(),
        station(fans=replace(FANS, standby=0.0, capacity=0.6)),
        station(m.Parallel([m.Series(["pumps", "valve"]), "fans", "panel"])),
        station(m.Series([m.Parallel([m.Series(["pumps", "panel"]), "valve"]), "fans"])),
    ],
)
def test_parts_give_the_figures_of_the_whole(plant):
    rows = m.rows_for(plant, [0, 3, 200])
    assert numbers(sampled(chain.METHOD, plant, rows)) == close(numbers(whole(plant, rows)), 1e-6)


def test_the_ranges_of_the_parts_hold_the_truth_of_the_whole():
    """Each part's figures are moved by nearly the error that they state."""

    def moved(each):
        shift = 1e-3 * each.size
        complement = None if each.complement is None else each.complement + shift
        return replace(each, value=each.value - shift, complement=complement, basis="bounded", above=1.01 * shift)

    def rough(plant, rows, settings):
        found = chain.METHOD.solve(plant, rows, settings)
        return replace(found, values={row: moved(each) for row, each in found.values.items()})

    plant = station()
    rows = m.rows_for(plant, [3, 200])
    truth, found = whole(plant, rows), sampled(replace(chain.METHOD, basis="bounded", solve=rough), plant, rows)
    for row in rows:
        assert -found[row].below <= truth[row].less(found[row]) <= found[row].above < 0.03 * found[row].size, row
    assert {row.measure for row in rows if found[row].basis != "bounded"} == {"failures", "profit"}


def test_two_fitters_with_any_laws_are_exact_apart():
    def pair(name, repair):
        return unit(name, 0.01, repair, units=2, required=1, standby=0.0, crew=name)

    pairs = [pair("one", m.Fixed(10)), pair("other", m.Lognormal(1, mean=10))]
    found = solve_exact(plant := m.Plant(pairs, crews=CREWS), m.rows_for(plant, [500])).values
    assert {each.basis for each in found.values()} == {"exact"}
    assert found[m.Row("steady_availability")].value == close(0.99518587 * 0.98892835, 2e-8)


def test_a_fitted_section_beside_one_on_a_calendar_has_a_mean_life():
    tested = unit("relays", 1e-3, m.Fixed(2), units=2, required=1, inspection=m.Inspection(50))

    def mean_life(shape):
        pair = unit("pumps", m.Gamma(shape, 500), 0.05, units=2, required=1)
        return solve_exact(m.Plant([tested, pair]), [m.Row("mttf")]).values[m.Row("mttf")]

    exact, fitted = mean_life(2), mean_life(2 + 1e-9)
    assert (exact.basis, fitted.basis, fitted.note) == ("exact", "fitted", None)
    assert abs(fitted.value - exact.value) <= fitted.error
