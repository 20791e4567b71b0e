"""A dotted path sets a number as editing the file would, wherever a parameter's name works."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import markovail as mv
from markovail.parametric.variables import Variables
from markovail.scenarios import load_text, paths
from tests.plants import ANY_LAW, random_chains, random_plants

TEXT = """
time_unit: h
parameters: {mttr: 8 h}
crews: {fitters: }
subsystems:
  pump: &pump
    failure: {law: weibull, shape: 2, mean: 100}
    repair: {mean: mttr}
    crew: fitters
  spare: *pump
  filter:
    stages: [{failure: {rate: 0.1}}]
overhaul: {duration: {rate: 1}, by_failed: {subsystems: pump, duration: {rate: 2}}}
"""


@pytest.mark.parametrize(
    ("path", "value", "old", "new"),
    [
        ("fitters.size", 2, "fitters: }", "fitters: {size: 2}}"),
        ("crews.fitters.size", 2, "fitters: }", "fitters: {size: 2}}"),
        ("filter.failure.mean", "2 d", "rate: 0.1", "mean: 48"),
        ("filter.failure.rate", "1/mttr", "rate: 0.1", "rate: 0.125"),
        ("filter.standby", "cold", "    stages", "    standby: 0\n    stages"),
        ("overhaul.case1.duration.mean", 4, "rate: 2", "mean: 4"),
    ],
)
def test_setting_or_varying_a_path_is_editing_the_file(path, value, old, new):
    scenario, edited = load_text(TEXT), load_text(TEXT.replace(old, new)).plant
    assert scenario.with_parameters({path: value}).plant == edited
    variables = Variables(scenario)
    name = variables.known(path, "--vary", with_value=False)
    assert variables.plant_at({name: variables.value_of(name, value)}) == edited


def test_the_other_keys_of_a_law_and_its_aliases_stay_as_stated():
    pump, spare, _ = load_text(TEXT).with_parameters({"pump.failure.shape": 3}).plant.subsystems
    assert (pump.stages[0].failure, spare.stages[0].failure) == (mv.Weibull(3, mean=100), mv.Weibull(2, mean=100))


def test_a_later_setting_wins_and_an_expression_follows_its_parameter():
    scenario = load_text(TEXT).with_parameters({"pump.repair.rate": 1}).with_parameters({"pump.repair.mean": "2*mttr"})
    assert scenario.with_parameters({"mttr": 3}).overrides == {"mttr": 3, "pump.repair.mean": 6}


@given(random_plants(ANY_LAW) | random_chains(ANY_LAW), st.data())
def test_any_path_of_any_plant_is_set_as_it_is_varied(plant, data):
    scenario, places = mv.Scenario(plant), paths.places_in(plant)
    for name in data.draw(st.lists(st.sampled_from(list(places)), min_size=1, max_size=3)) if places else ():
        value = 1 if places[name].steps[-1] in paths.COUNTS else 0.9 * (places[name].value or 0.5)
        if (varied := Variables(scenario).plant_if_allowed(name, value)) is None:
            with pytest.raises(mv.InputError):
                scenario.with_parameters({name: value})
        else:
            changed = scenario.with_parameters({name: value})
            assert (changed.plant, changed.overrides) == (varied, {name: value})


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"pump.repair.mean": -1},
            r"scenario:8: subsystems.pump.repair.mean: with pump.repair.mean=-1, -1 is negative",
        ),
        ({"pump.repair.mean": "2 /h"}, "is a rate, but a duration belongs here"),
        ({"pump.repair": 2}, "Choose from: pump.repair.rate, pump.repair.mean"),
        ({"pmup.repair.mean": 2}, "Did you mean pump.repair.mean"),
        ({"pump.repair.mean": 2, "pump.repair.rate": 2}, "decide the same number"),
    ],
)
def test_a_bad_setting_is_refused(settings, words):
    with pytest.raises(mv.InputError, match=words):
        load_text(TEXT).with_parameters(settings)


def test_a_number_is_not_both_set_and_varied_under_two_names():
    with pytest.raises(mv.InputError, match="decide the same number"):
        mv.sweep(TEXT, parameters={"pump.repair.rate": 1}, vary={"pump.repair.mean": [1, 2]})


def test_a_derivative_by_a_mean_is_exact():
    plant = mv.Plant([mv.Subsystem("pump", failure=mv.Exponential(0.01), repair=mv.Exponential(0.1))])
    (row,) = mv.sensitivity(plant, wrt=["pump.repair.mean"], measures=["steady_availability"]).to_dict()["results"]
    assert row["derivative"] == pytest.approx(-100 / 110**2, rel=1e-9)


def test_a_printed_table_may_name_paths(tmp_path):
    rows = ["mttf,,,,100.0", "mttf,,,50,50.0", "mttf,,,20,25.0", "mttf,,pump.failure.mean,20,1.000"]
    rows += [f"reliability,{time},,50,{math.exp(-time / 50):.4f}" for time in (10, 20, 30, 40)]
    (tmp_path / "printed.csv").write_text("\n".join(["measure,time,wrt,pump.failure.mean,printed", *rows]))
    doc = {"subsystems": {"pump": {"failure": {"rate": 0.01}}}, "claims": {"tables": tmp_path / "printed.csv"}}
    found = mv.audit(doc, simulate=False).to_dict()["results"]
    assert [row["line"] for row in found if row["verdict"] != "agrees"] == [4]
    (curve,) = mv.trend(doc, printed=True).curves
    assert curve.parameters == {"pump.failure.mean": 50}
