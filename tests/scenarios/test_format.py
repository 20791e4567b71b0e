"""The frozen files of format 1, and the JSON Schema."""

import json
from dataclasses import fields
from typing import get_args

import jsonschema
import pytest
from ruamel.yaml import YAML

from markovail import model as m
from markovail.scenarios import bundled_names, keys, load, uncertain
from markovail.scenarios.loading import find
from markovail.studies.new import new
from tests.plants import REFERENCE
from tests.scenarios.texts import HERE, PUMP, pump

SCHEMA = json.loads(new(schema=True).text)
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)
FROZEN = [HERE / f"format-1{name}.yaml" for name in ("", "-chain", "-resources", "-blocks", "-printed")]
FROZEN += [HERE / f"format-1-{name}.yaml" for name in ("production", "steps")]
FROZEN += sorted((HERE / "samples").glob("*.yaml"))
FROZEN += sorted((HERE / "models").glob("*.yaml"))


def _data(source):
    return YAML(typ="safe", pure=True).load(source)


def _key_lists():
    parts = {"scenario": SCHEMA, **SCHEMA["definitions"]}
    return {name: set(part["properties"]) for name, part in parts.items() if "properties" in part}


def test_format_1_means_what_it_meant():
    scenario = load(FROZEN[0])
    pumps = m.Subsystem(
        "pumps",
        [m.Stage(m.Weibull(2, 100), m.Lognormal(0.5, 0.5))],
        units=3, required=2, capacity=0.4, standby=0.5, start_failure=0.25, crew="fitters", priority=4, repair_cost=30,
        maintenance=m.Maintenance(48, m.Fixed(1.5), 10),
        inspection=m.Inspection(168, 2),
        imperfect_repair=m.ImperfectRepair(2, 0.3),
    )  # fmt: skip
    stages = [m.Stage(m.Exponential(0.2), m.Exponential(0.5), 0.6), m.Stage(m.Gamma(3, 5), m.Uniform(1, 7))]
    fan = m.Subsystem("fan", [m.Stage(m.Weibull(1, 50), m.Empirical((1, 1.5)))])
    assert scenario.plant == m.Plant(
        [pumps, m.Subsystem("filter", stages), fan],
        structure=m.Series(["pumps", m.Parallel(["filter", m.AtLeast(1, ["fan", "pumps"])])]),
        while_down="idle",
        crews=[m.Crew("fitters", 2, "preemptive")],
        overhaul=m.Overhaul(m.Exponential(0.25), [m.OverhaulCase(["pumps", "fan"], m.Gamma(4, 8))], 500),
        common_causes=[m.CommonCause("flood", ["pumps", "fan"], m.Exponential(0.001))],
        economics=m.Economics(100, 20),
    )
    assert (scenario.name, scenario.key, scenario.description) == ("Every key", "format-1", "Not a real plant.")
    assert (scenario.time_unit, scenario.times) == ("h", (0, 8, 16, 24))
    assert list(scenario.uncertain.values()) == [
        uncertain.Range(1, 3, 1.5),
        uncertain.Interval(2, 1, 8, 0.9),
        uncertain.Triangular(1, 2, 4),
        uncertain.Normal(5, 1),
        uncertain.Lognormal(0.5, 0.5),
        uncertain.Gamma(4, 7),
        uncertain.Beta(0.25, 0.1),
    ]


def test_claims_are_located():
    claims = load(FROZEN[0]).claims
    (formula,) = claims.formulas
    assert (formula.measure, formula.text, formula.time, formula.line) == ("reliability", "exp(-lam*t)", 8, 55)
    assert [(each.state, each.line) for each in claims.equations.derivatives] == [("P0", 60), ("P1", 61)]
    assert (claims.equations.initial, claims.equations.up) == ("P0", ("P0",))
    assert [each.path for each in claims.table_files] == [HERE / "printed.csv"]


def test_a_format_1_chain_means_what_it_meant():
    moves = [m.Transition("ok", "broken", m.Exponential(0.5)), m.Transition("broken", "ok", m.Fixed(4))]
    assert load(FROZEN[1]).plant == m.Plant(chain=m.BareChain("ok", ["ok"], moves))


def test_a_format_1_claimed_model_means_what_it_meant():
    claimed = load(HERE / "models" / "format-1-claim.yaml").claims.model
    assert [each.name for each in claimed.paths] == ["tree.xml", "data.xml"]
    assert (claimed.top, claimed.events) == ("no flow", (("pumps", ("P-101A", "P-101B")),))


def test_the_frozen_files_use_every_key():
    text = "".join(path.read_text(encoding="utf-8") for path in FROZEN)
    assert {key for known in _key_lists().values() for key in known if f"{key}:" not in text} == set()


def test_the_schema_has_the_models_laws_and_measures():
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    assert all(_key_lists()[f"law_{name}"] == {"law", *known} for name, known in keys.LAWS.items())
    for kind in get_args(uncertain.Uncertain):
        assert {"distribution", *(each.name for each in fields(kind))} == {*keys.DISTRIBUTIONS[kind.distribution]}
    measure = jsonschema.Draft7Validator(SCHEMA["definitions"]["formula"]["properties"]["measure"])
    assert all(map(measure.is_valid, m.MEASURES))
    assert not measure.is_valid("crew_busy")


def test_the_schema_takes_every_good_file():
    paths = [*FROZEN, *REFERENCE.glob("*/*.yaml"), *(find(name, bundled=True)[0] for name in bundled_names())]
    for source in [*paths, new().text]:
        VALIDATOR.validate(_data(source))


@pytest.mark.parametrize(
    "text",
    [
        "name: nothing else",
        "format: 2\n" + PUMP,
        "whiledown: run\n" + PUMP,
        pump("failure: 8"),
        pump("failure: {rate: -1}"),
        pump("failure: {rate: 1, mean: 1}"),
        pump("failure: {law: weibull, shape: 2}"),
        pump("failure: {rate: 1}", "units: 1.5"),
    ],
)
def test_the_schema_refuses_slips(text):
    assert not VALIDATOR.is_valid(_data(text))
