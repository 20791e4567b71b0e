"""The Python API as a notebook user guesses it, and its answer to an argument of the wrong type."""

import dataclasses
import inspect
import pickle

import numpy as np
import pandas as pd
import pytest

import markovail as mv
from markovail.arguments import annotations_of
from markovail.scenarios import bundled_names
from tests.scenarios.texts import HERE

LAW = mv.Exponential(mean=100)
PUMPS = mv.Subsystem("pumps", failure=LAW, repair=mv.Exponential(mean=10), units=2, required=1, standby="cold")
PLANT = mv.Plant([PUMPS])
DOC = {
    "subsystems": {
        "pumps": {"failure": {"mean": 100}, "repair": {"mean": 10}, "units": 2, "required": 1, "standby": "cold"}
    }
}
LIVES = pd.DataFrame({"time": [410, 980.5, 1200, 75, 1500, 640], "failed": [True, True, True, True, False, True]})


def mttf(repair, life=100):
    return 2 * life + life**2 / repair


@pytest.mark.parametrize("source", [PLANT, DOC, mv.load(DOC).to_yaml(), mv.Scenario(PLANT).to_yaml()], ids=type)
def test_a_plant_is_solved_and_swept_however_it_is_given(source):
    assert mv.load(source).plant == PLANT
    assert mv.solve(source).value("mttf") == pytest.approx(1200, rel=1e-12)
    swept = mv.sweep(source, vary={"pumps.repair.mean": [5, 10]}, measures=["mttf"]).to_frame()
    assert swept["exact"].tolist() == pytest.approx([mttf(5), mttf(10)], rel=1e-12)
    solved = mv.solve(source, parameters={"pumps.repair.mean": 5}, measures="mttf")
    assert (solved.value("mttf"), solved.to_dict()["set"]) == (pytest.approx(mttf(5)), {"pumps.repair.mean": 5})


def test_a_subsystem_is_copied_and_pickled():
    assert mv.Subsystem("pumps", PUMPS.stages, units=2, required=1, standby=0) == PUMPS
    assert dataclasses.replace(PUMPS, standby="hot").standby is None
    assert dataclasses.replace(PUMPS, units=3).stages == PUMPS.stages
    assert pickle.loads(pickle.dumps(mv.load(DOC))).to_yaml() == mv.load(DOC).to_yaml()
    assert pickle.loads(pickle.dumps(mv.solve)) is mv.solve
    with pytest.raises(mv.InputError, match="stages and repair cannot both"):
        dataclasses.replace(PUMPS, repair=LAW)


def test_a_dict_may_hold_laws_and_arrays_and_is_left_as_it_was():
    doc = {"times": np.array([1, 2.5]), "subsystems": {7: {"failure": mv.Weibull(cv=0.5, mean=np.float32(8))}}}
    scenario = mv.load(doc, parameters={"7.failure.mean": 9})
    assert (scenario.times, scenario.plant.subsystems[0].stages[0].failure) == ((1, 2.5), mv.Weibull(cv=0.5, mean=9))
    assert list(doc) == ["times", "subsystems"]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"failure": 8}, r"^subsystems.a.failure: 8 could be a rate or a mean"),
        ({"failure": {"rate": float("nan")}}, r"^subsystems.a.failure.rate: nan is not a finite"),
        ({"failure": {"rate": True}}, r"^subsystems.a.failure.rate: True cannot stand here"),
        ({"failur": {"rate": 1}}, "Did you mean failure"),
        ({None: 1}, "None cannot be a key"),
    ],
)
def test_a_fault_in_a_dict_is_named_by_its_keys(entry, words):
    with pytest.raises(mv.InputError, match=words):
        mv.load({"subsystems": {"a": entry}})


def test_a_dict_that_holds_itself_is_refused():
    doc = {}
    doc["structure"] = doc
    with pytest.raises(mv.InputError, match="holds itself"):
        mv.load(doc)


@pytest.mark.parametrize("source", [*bundled_names(), *sorted(HERE.glob("*.yaml"))], ids=str)
def test_to_yaml_loads_back_from_another_folder(source, tmp_path):
    first = mv.load(source)
    (tmp_path / "copy.yaml").write_text(first.to_yaml(), encoding="utf-8")
    second = mv.load(tmp_path / "copy.yaml")
    for key in (
        "plant",
        "name",
        "description",
        "times",
        "time_unit",
        "parameters",
        "uncertain",
        "definitions",
        "counts",
    ):
        assert getattr(second, key) == getattr(first, key)
    assert second.to_yaml() == first.to_yaml()
    if claims := first.claims:
        assert [each.path for each in second.claims.table_files] == [each.path for each in claims.table_files]
        assert [each.expression for each in second.claims.formulas] == [each.expression for each in claims.formulas]


def test_to_yaml_keeps_units_and_counts_and_holds_what_was_set():
    pumps = {"failure": {"rate": "lam"}, "repair": {"mean": "30 min"}, "units": "n", "required": 1}
    doc = {"time_unit": "h", "parameters": {"lam": {"low": 1, "high": 2}, "n": 2}, "subsystems": {"007": pumps}}
    changed = mv.load(doc, parameters={"lam": "2 /year", "007.repair_cost": 5}, times=["1 d"])
    text = changed.to_yaml()
    assert all(part in text for part in ("lam: 2 /year", "{mean: 30 min}", "repair_cost: 5", "times: [1 d]", "n: 2"))
    again = mv.load(text)
    assert (again.plant, again.times, again.uncertain) == (changed.plant, (24,), {})
    assert again.with_parameters({"n": 3}).plant.subsystems[0].units == 3


def test_fit_reads_a_frame_as_it_reads_the_file(tmp_path):
    starts = pd.Timestamp("2024-01-01", tz="UTC") + pd.to_timedelta([3, 50, 130, 170, 290, 400, 420], "h")
    log = pd.DataFrame({"start": starts, "duration": pd.to_timedelta([2, 30.5, 1, 4, 0.25, 6, 3], "h")})
    for frame, saved in (
        (LIVES, LIVES),
        (log.set_index("start"), log.assign(end=starts + log.duration)[["start", "end"]]),
    ):
        saved.to_csv(tmp_path / "records.csv", index=False)
        by_file, by_frame = mv.fit(tmp_path / "records.csv"), mv.fit(frame)
        assert by_frame.scenario.plant == by_file.scenario.plant
    with pytest.raises(mv.InputError, match=r'DataFrame:3: time: "soon" is not'):
        mv.fit(pd.DataFrame({"time": [5, "soon", 7, 8, 9, 10]}))


RIGHT = {
    mv.AtLeast: {"required": 1, "parts": ["a"]},
    mv.BareChain: {"initial": "a", "up": ["a"], "transitions": [mv.Transition("a", "b", LAW)]},
    mv.CommonCause: {"name": "flood", "hits": ["a"], "failure": LAW},
    mv.Crew: {"name": "fitters"},
    mv.Economics: {},
    mv.Empirical: {"values": [1]},
    mv.Copies: {"copies": 2, "of": "a", "required": 1},
    mv.Demand: {"every": 24, "steps": [(0, 1)]},
    mv.HoldUp: {"length": 1, "of": "a"},
    mv.Shutdown: {"name": "wash", "every": 10, "duration": 1},
    mv.Standby: {"duty": "a", "standby": ["b"]},
    mv.Tank: {"name": "silo", "size": 1},
    mv.Exponential: {"rate": 1},
    mv.Fixed: {"value": 1},
    mv.Gamma: {"shape": 2, "mean": 1},
    mv.Hours: {"every": 24, "windows": [(6, 16)]},
    mv.ImperfectRepair: {"kijima": 1, "q": 0.5},
    mv.Inspection: {"every": 1},
    mv.Lognormal: {"sigma": 1, "median": 1},
    mv.Maintenance: {"age": 1, "duration": LAW},
    mv.Mode: {"name": "seal", "failure": LAW},
    mv.Overhaul: {"duration": LAW},
    mv.OverhaulCase: {"subsystems": ["a"], "duration": LAW},
    mv.Parallel: {"parts": ["a"]},
    mv.Plant: {"subsystems": [PUMPS]},
    mv.Scenario: {"plant": PLANT},
    mv.Series: {"parts": ["a"]},
    mv.Spare: {"name": "seals", "stock": 1, "lead_time": LAW},
    mv.Stage: {"failure": LAW},
    mv.Subsystem: {"name": "a", "failure": LAW},
    mv.Transition: {"source": "a", "target": "b", "after": LAW},
    mv.Uniform: {"low": 0, "high": 1},
    mv.Weibull: {"shape": 2, "scale": 1},
}
RIVALS = {"mean": ("rate", "scale", "median"), "cv": ("shape", "sigma"), "stages": ("failure",)}
FUNCTIONS = [name for name in dir(mv) if name.islower() and not name.startswith("_")]
NEEDS = {"sweep": {"vary": {"pumps.units": 2}}, "export": {"to": "dot"}, "fit": {"source": LIVES}}
NEEDS["optimise"] = NEEDS["sweep"] | {"maximise": "mttf"}

NEVER = [object(), [object()], {"a": object()}, b"ab", 1j, np.ones((2, 2)), pd.Series([object(), object()]), [[[]]]]
SOMETIMES = [None, True, 3, 2.5, "ab", ["ab"], [2], {"ab": 1}, np.array(2.0), 10**400, LAW, PUMPS]
"""Each is right for some argument, so it need only fail cleanly."""


def assert_refuses_wrong_types(call, name, wrong_too=SOMETIMES):
    for wrong in NEVER:
        with pytest.raises(mv.InputError) as caught:
            call(wrong)
        assert caught.value.remedy, (name, wrong)
    for odd in wrong_too:
        try:
            call(odd)
        except mv.InputError as error:
            assert error.remedy, (name, odd)


def test_every_public_class_is_tried():
    classes = {getattr(mv, name) for name in mv.__all__ if name[0].isupper()}
    assert classes - RIGHT.keys() == {mv.InputError, mv.InternalError, mv.Row}


@pytest.mark.parametrize("kind", RIGHT, ids=lambda kind: kind.__name__)
def test_a_class_refuses_a_wrong_type_in_each_argument(kind):
    kind(**RIGHT[kind])
    for name in inspect.signature(kind).parameters:
        others = {key: value for key, value in RIGHT[kind].items() if key not in RIVALS.get(name, ())}
        assert_refuses_wrong_types(lambda value, name=name, others=others: kind(**others | {name: value}), name)


@pytest.mark.parametrize("command", FUNCTIONS)
def test_a_function_refuses_a_wrong_type_in_each_argument(command):
    function = getattr(mv, command)
    names = annotations_of(function)
    right = ({"source": PLANT} if "source" in names else {}) | NEEDS.get(command, {})
    for name in names:
        assert_refuses_wrong_types(lambda value, name=name: function(**right | {name: value}), name, ())
    with pytest.raises(mv.InputError, match="takes no argument mesures"):
        function(**right, mesures=["mttf"])


def test_a_method_refuses_a_wrong_type():
    scenario, result = mv.load(DOC), mv.solve(DOC, measures=["mttf"])
    for call in (
        scenario.with_parameters,
        scenario.with_times,
        lambda value: scenario.with_parameters({"pumps.units": value}),
    ):
        assert_refuses_wrong_types(call, call)
    for call in (scenario.with_plant, result.plot, result.save, result.value, lambda time: result.value("mttf", time)):
        assert_refuses_wrong_types(call, call, ())


def test_the_error_shows_the_right_form():
    with pytest.raises(mv.InputError, match=r'claims: .*\n.*load\({"subsystems": \.\.\., "claims": {'):
        mv.Scenario(PLANT, claims={"formulas": []})
    with pytest.raises(mv.InputError, match=r"vary: .*\n.*vary={"):
        mv.sweep(DOC, vary=["pumps.repair.mean", 5])


def test_the_numbers_and_lists_of_numpy_and_pandas_are_taken():
    solved = mv.solve(
        DOC,
        parameters=pd.Series({"pumps.repair.mean": 5}),
        times=np.arange(2),
        measures=np.array(["mttf"]),
        max_states=1e3,
    )
    assert solved.value("mttf") == pytest.approx(mttf(5))
