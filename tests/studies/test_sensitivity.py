"""Simulated studies here use a confidence of 0.999, so each has a false-alarm rate of at most 0.1%."""

import pytest

from markovail import model as m
from markovail.model import Figure, Row
from markovail.parametric.stencils import stencil
from markovail.parametric.variables import Variables
from markovail.scenarios import load_text
from markovail.studies.sensitivity import sensitivity
from tests.command_line import markovail
from tests.plants import reference_path, unit

WORN = """
format: 1
parameters: {life: 90, fix: 10, n: 1, unused: 5, flood: 0, chance: 1}
subsystems:
  pump: {units: n, required: 1, failure: {law: weibull, shape: 2, mean: life}, repair: {law: fixed, value: fix}}
  fan: {units: 2, required: 1, standby: cold, start_failure: chance, failure: {rate: flood}, repair: {mean: 5}}
"""


def test_a_scenario_with_no_parameters_uses_its_own_numbers(tmp_path):
    measures = [word for name in ("steady_availability", "reliability", "mttf") for word in ("--measure", name)]
    run = markovail("sensitivity", reference_path("cases/single"), *measures, "--json", "--out", tmp_path)
    rows = {(row["measure"], row["time"], row["parameter"]): row for row in run.json["results"]}
    assert run.json["parameters"] == {"pump.failure.rate": 0.01, "pump.repair.rate": 0.1}
    row = rows["steady_availability", None, "pump.failure.rate"]
    assert (row["exact"], row["derivative"], row["elasticity"]) == pytest.approx((1 / 1.1, -0.1 / 0.11**2, -1 / 11))
    assert rows["reliability", 100, "pump.failure.rate"]["elasticity"] == pytest.approx(-1)
    assert rows["mttf", None, "pump.repair.rate"]["elasticity"] == 0
    written = {path.name for path in (tmp_path / "single-sensitivity").iterdir()}
    assert {"tornado-mttf.svg", "derivatives-reliability.svg", "tables.tex"} <= written


def test_elasticities_add_up_as_a_change_of_time_unit_demands():
    result = sensitivity("washing", measures=["mttf", "steady_unavailability", "mean_down_time"])
    sums = result.to_frame().groupby("measure")["elasticity"].sum().to_dict()
    assert sums == pytest.approx({"mttf": -1, "steady_unavailability": 0, "mean_down_time": -1}, abs=1e-8)


def test_the_summary_names_the_strongest_parameter():
    text = " ".join(str(sensitivity("pulping", measures=["mttf"])).split())
    assert "Mean time to first failure depends most on lambda_d: a rise of 1% in lambda_d lowers it by" in text
    assert "±" not in text


def test_simulated_slopes_hold_the_truth():
    wrt = ["life", "fix", "flood", "n", "unused"]
    result = sensitivity(
        load_text(WORN), wrt=wrt, measures=["steady_availability"], simulate=True, seed=1, confidence=0.999
    )
    effects = {name: own[Row("steady_availability")] for name, own in result.effects.items()}
    for name, truth in {"life": 10 / 100**2, "fix": -90 / 100**2, "flood": -0.9 * 2.5}.items():
        low, high, scale = effects[name].derivative.low, effects[name].derivative.high, result.parameters[name] / 0.9
        assert low <= truth <= high
        assert low * high > 0
        assert effects[name].elasticity.low <= truth * scale <= effects[name].elasticity.high
    assert effects["unused"].derivative == Figure(0.0)
    assert "whole number" in effects["n"].derivative.note
    assert all(row["exact"] is None for row in result.to_dict()["results"])


@pytest.mark.parametrize(
    ("name", "number", "slope"),
    [
        ("fix", lambda plant: plant.subsystems[0].stages[0].repair.value ** 3, 300),
        ("flood", lambda plant: (1 + plant.subsystems[1].stages[0].failure.rate) ** 3, 3),
        ("chance", lambda plant: plant.subsystems[1].start_failure ** 3, 3),
    ],
)
def test_stencils_are_exact_for_a_cubic_inside_and_at_both_bounds(name, number, slope):
    plants, weights = stencil(Variables(load_text(WORN)), name)
    assert sum(weight * number(plant) for plant, weight in zip(plants, weights, strict=True)) == pytest.approx(slope)


def test_an_unknown_parameter_is_refused(tmp_path):
    run = markovail("sensitivity", "washing", "--wrt", "mu_1", "--out", tmp_path)
    assert (run.status, "Did you mean mu1?" in run.stderr) == (2, True)


def test_a_plant_that_is_not_markov_has_exact_slopes():
    result = sensitivity(load_text(WORN), wrt=["life", "fix"], measures=["steady_availability"])
    slopes = [own[Row("steady_availability")].derivative.value for own in result.effects.values()]
    assert slopes == pytest.approx([10 / 100**2, -90 / 100**2], rel=1e-6)
    assert (result.work.totals, result.to_dict()["results"][0]["basis"]) == (None, "exact")


def test_the_slope_of_a_bounded_figure_comes_with_its_error():
    options = {"wrt": ["m0.repair.rate"], "measures": ["steady_unavailability"]}
    plant = m.Plant([unit(f"m{i}", 1e-3, 0.5 + i, crew="c") for i in range(6)], crews=[m.Crew("c")])
    (whole,), (bounded,) = (sensitivity(plant, max_states=n, **options).to_dict()["results"] for n in (10_000, 500))
    assert (whole["basis"], bounded["basis"]) == ("exact", "bounded")
    assert 1.05 * whole["derivative"] < bounded["low"] <= whole["derivative"] <= bounded["high"] < 0


def test_the_long_run_has_a_slope_only_by_all_intervals_of_inspection_together():
    text = """
format: 1
parameters: {T: 100, k: 1}
subsystems:
  a: {failure: {rate: 1e-7}, repair: {rate: 1e5}, inspection: {every: T}}
  b: {failure: {rate: 1e-7}, repair: {rate: 1e5}, inspection: {every: k*T}}
structure: {parallel: [a, b]}
"""
    effects = sensitivity(load_text(text), measures=["steady_unavailability"]).effects
    together, alone = (effects[name][Row("steady_unavailability")] for name in ("T", "k"))
    assert together.elasticity.value == pytest.approx(2, rel=1e-4)
    assert "out of step" in alone.derivative.note


def test_a_scenario_that_lists_its_measures_is_led_by_one_of_them():
    pump = {"failure": {"mean": 1e5}, "repair": {"mean": 2}}
    found = sensitivity({"measures": ["steady_availability"], "subsystems": {"pump": pump}})
    assert "Long-run availability depends" in str(found)


@pytest.mark.parametrize(("shape", "life"), [(0.7, 40), (1, 0.2), (3, 2), (3, 40), (6, 3), (6, 8)])
def test_the_slope_of_a_fitted_figure_holds_however_steep_it_is(shape, life):
    """The pair makes the reliability a fitted figure, and the lone unit's share of it has a closed form."""
    lone, pair = f"{{law: weibull, shape: {shape}, scale: life}}", "{law: weibull, shape: 1.3, mean: 20}"
    scenario = load_text(f"""
format: 1
times: [5]
parameters: {{life: {life}}}
subsystems:
  lone: {{failure: {lone}, repair: {{mean: 0.01}}}}
  pair: {{units: 2, required: 1, failure: {pair}, repair: {{law: lognormal, mean: 0.05, sigma: 0.6}}}}
""")
    (row,) = sensitivity(scenario, measures=["reliability"]).to_dict()["results"]
    assert row["basis"] == "fitted"
    assert row["low"] <= row["exact"] * shape / life * (row["time"] / life) ** shape <= row["high"]
