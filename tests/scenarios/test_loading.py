import csv
import dataclasses
import json
import pickle

import pytest

from markovail import model as m
from markovail.errors import InputError
from markovail.scenarios import Scenario, load, load_bundled, load_text
from tests.plants import PAPERS, reference_path, unit
from tests.scenarios.texts import PUMP, pump

WITH_PARAMETERS = pump(
    "failure: {rate: twice}",
    "repair: {mean: mttr}",
    "units: n",
    "required: 1",
    head="time_unit: h\ntimes: [mttr]\n"
    "parameters: {lam: 876 /year, twice: 2*lam, mttr: {low: 1, high: 3}, k: 1, n: k + 1}",
)
CLEAN = """\
name: Süd
time_unit: h
subsystems:
  Pumpe-ü:
    failure: {rate: 1e-3}
    repair: {law: fixed, value: 30 min}
"""
AS_JSON = {
    "name": "Süd",
    "time_unit": "h",
    "overhaul": None,
    "subsystems": {"Pumpe-ü": {"failure": {"rate": 1e-3}, "repair": {"law": "fixed", "value": "30 min"}}},
}
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "tabs": CLEAN.replace("  ", "\t").replace(": ", ":\t").encode(),
    "no-break spaces": CLEAN.replace(" ", "\u00a0").encode(),
    "zero-width space": CLEAN.replace("rate", "rate\u200b").encode(),
    "curly quotes": CLEAN.replace("Süd", "“Süd”").replace("30 min", "‘30 min’").encode(),
    "true minus": CLEAN.replace("e-3", "e−3").encode(),
    "decomposed accents": CLEAN.replace("ü", "u\u0308").encode(),
    "markdown fence": f"```yaml\n{CLEAN}```\n".encode(),
    "full-width letters": CLEAN.replace("fixed", "ｆｉｘｅｄ").encode(),
    "capitals": CLEAN.replace("fixed", "Fixed").encode(),
    "document marks": f"%YAML 1.2\n---\n{CLEAN}...\n---\n".encode(),
    "standard tags": CLEAN.replace("1e-3", "!!float 1e-3").encode(),
    "json": json.dumps(AS_JSON, separators=(",", ":")).encode(),
    "json with tabs": json.dumps(AS_JSON, indent="\t").encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_file_reads_the_same_however_it_is_saved(tmp_path, how):
    (path := tmp_path / "plant.yaml").write_bytes(SAVED[how])
    scenario = load(path)
    assert (scenario.name, scenario.plant) == ("Süd", m.Plant([unit("Pumpe-ü", 1e-3, m.Fixed(0.5))]))


def test_names_stay_as_written():
    names = ["no", "true", "007", "1.10", "1e3", "null", "2024-01-02", "泵", "مضخة", "pump A"]
    text = "subsystems:\n" + "".join(f"  {name}: {{failure: {{rate: 1}}}}\n" for name in names)
    plant = load_text(f"{text}structure: {{parallel: [{', '.join(names)}]}}").plant
    assert [subsystem.name for subsystem in plant.subsystems] == list(plant.structure.parts) == names


def test_aliases_and_merges():
    text = "subsystems:\n  a: &a {failure: {rate: 1}, repair: {rate: 2}}\n  b: *a\n  c: {repair: {rate: 3}, <<: *a}\n"
    expected = [unit("a", 1, 2), unit("b", 1, 2), unit("c", 1, 3), unit("d", 4, 2)]
    assert load_text(text + "  d: {<<: [*a], failure: {rate: 4}}").plant == m.Plant(expected)


@pytest.mark.parametrize(
    ("stated", "times"),
    [
        ("{to: 0.5, step: 0.1}", (0.1, 0.2, 0.3, 0.4, 0.5)),
        ("{to: 25, step: 10}", (10, 20, 25)),
        ("{to: 20}", tuple(range(1, 21))),
        ("{to: 1000, step: 1}", tuple(range(1, 1001))),
        ("{from: 5, to: 15, step: 5}", (5, 10, 15)),
        ("[1 d, 0, 24, 30 min]", (0, 0.5, 24)),
        ("[10,20,30]", (10, 20, 30)),
        ("100", (100,)),
        ("[]", None),
    ],
)
def test_times(stated, times):
    assert load_text(f"time_unit: h\ntimes: {stated}\n{PUMP}").times == times


@pytest.mark.parametrize("times", ["24, 30 min", [24, "30 min"], iter(["mttr/4", "1 d"])])
def test_given_times_stay_when_parameters_change(times):
    assert load(load_text(WITH_PARAMETERS), times=times).with_parameters({"lam": 1}).times == (0.5, 24)


@pytest.mark.parametrize("times", [[-1], [float("nan")], ["lam"], [None], range(10**9)])
def test_bad_given_times(times):
    with pytest.raises(InputError, match=r"^--times: "):
        load(load_text(WITH_PARAMETERS), times=times)


def test_all_that_is_derived_follows_a_set_parameter():
    first = load_text(WITH_PARAMETERS)
    changed = first.with_parameters({"lam": "48 /day"}).with_parameters({"mttr": 4, "k": 2})
    assert changed.plant == m.Plant([unit("pump", 4, 0.25, units=3, required=1)])
    assert (changed.times, changed.uncertain, changed.overrides) == ((4,), {}, {"lam": 2, "mttr": 4, "k": 2})
    assert first.parameters == {"lam": 0.1, "twice": 0.2, "mttr": 2, "k": 1, "n": 2}
    assert first.counts == {"n", "k"}


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"lamb": 1}, "Did you mean lam?"),
        ({"lam": -1}, "negative"),
        ({"lam": float("inf")}, "finite"),
        ({"lam": 10**400}, "finite"),
        ({"lam": "8 h"}, "it is a rate"),
        ({"lam": "0,5"}, "Write 0.5"),
        ({"lam": True}, "not a number"),
        ({"k": 0.5}, "whole number"),
    ],
)
def test_bad_settings(parameters, words):
    with pytest.raises(InputError) as caught:
        load(load_text(WITH_PARAMETERS), parameters=parameters)
    assert words in str(caught.value)


def test_a_plain_setting_says_which_unit_it_was_read_in():
    (note,) = load_text(WITH_PARAMETERS).with_parameters({"lam": 3}).notes
    assert "read as 3 /h" in note


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (pump("failure: {rate: 1}", "priority: 1"), 5, "without a crew"),
        (pump("failure: {rate: 1}", "standby: cold"), 5, "no unit ever waits"),
        (pump("failure: {rate: 1}", "repair_cost: 5"), 5, "never charged"),
        (pump("failure: {rate: 1}", "repair: {rate: 1}", "repair_cost: 5"), 6, "needs economics"),
        (pump("failure: {rate: 1}", "repair: {rate: 1}", "imperfect_repair: {kijima: 1, q: 1}"), 6, "does not age"),
        (pump("failure: {rate: 1}", "crew: c", head="crews: {c: {}}"), 5, "without a repair"),
        (pump("failure: {rate: 1}", "repair: {rate: 1}", "crew: c", "priority: 1", head="crews: {c: }"), 7, "fifo"),
        (pump("failure: {rate: 1}", "repair: null"), 5, "left out"),
        (PUMP + "crews: {idle: {size: 2}}", 3, "no subsystem uses"),
        (PUMP + "parameters: {a: 1, b: 2}", 3, "nothing uses this parameter. The same holds in 1 more place."),
        (PUMP + "  fan: {failure: {rate: 1}}\nstructure: pump", 3, "not in structure"),
        (PUMP + "structure: {parallel: [pump, pump]}", 3, "same subsystem"),
        (PUMP + "overhaul: {duration: {mean: 1}}\nwhile_down: idle", 4, "overhaul drops"),
        (PUMP + "times: [10,20, 30]", 3, "10,20 was read as two numbers"),
        ("chain:\n  {initial: a, up: a, transitions: [{from: b, to: a, rate: 1}]}", 2, "cannot be reached"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_key_with_no_effect_is_noted(text, line, words):
    (note,) = load_text(text, key="plant.yaml").notes
    assert note.startswith(f"plant.yaml:{line}: ")
    assert words in note


def test_a_later_error_is_located():
    error = load("washing").locate(InputError("too slow.", key=("subsystems", "decker", "stages", 1, "repair", "x")))
    lines = load("washing").path.read_text(encoding="utf-8").splitlines()
    assert error.file == "washing.yaml"
    assert "mu5" in lines[error.line - 1]


def test_a_pickled_scenario_can_still_be_changed():
    scenario = pickle.loads(pickle.dumps(load("pulping")))
    assert scenario.with_parameters({"mu": 2}) == load("pulping", parameters={"mu": 2})


def test_any_plant_is_a_scenario():
    plant = m.Plant([unit("pump", m.Derived(0.5, "1/m"), 1)])
    assert (load(plant).plant, load(plant, times=[2, 1]).times) == (plant, (1, 2))
    assert Scenario(plant, parameters={"m": 2}).with_parameters({"m": 4}).plant == m.Plant([unit("pump", 0.25, 1)])


def test_a_replaced_plant_is_never_read_again_from_the_file():
    scenario = load("washing")
    plant = dataclasses.replace(scenario.plant, while_down="run")
    for changed in (scenario.with_plant(plant), dataclasses.replace(scenario, plant=plant)):
        again = load(changed, parameters={"mu1": 2}, times=[1]).plant
        assert (again.while_down, again.subsystems[0].stages[0].repair.rate) == ("run", 2)


def test_a_file_comes_before_a_bundled_name_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "washing").write_text(PUMP)
    (tmp_path / "pulping").mkdir()
    assert (load("washing").name, load("pulping").name) == ("washing", "Pulping and screening system")


@pytest.mark.parametrize("name", PAPERS)
def test_a_bundled_paper_is_the_reference_one_with_printed_figures_only(name):
    bundled, reference = load(name), load(reference_path(f"papers/{name}"))
    assert (bundled.plant, bundled.times, bundled.parameters) == (
        reference.plant,
        reference.times,
        reference.parameters,
    )
    assert bundled.description.startswith("From ")
    ours, theirs = (
        list(csv.reader(each.claims.table_files[0].path.read_text("utf-8").splitlines()))
        for each in (bundled, reference)
    )
    assert theirs[0][-1] == "exact"
    assert ours == [row[:-1] for row in theirs]


def test_bundled_scenarios_need_no_notes_and_examples_say_what_they_are():
    for scenario in load_bundled():
        assert scenario.notes == ()
        assert scenario.claims or scenario.key == "rts" or "illustrative" in scenario.description
