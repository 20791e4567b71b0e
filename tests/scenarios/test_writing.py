import dataclasses

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from markovail import model as m
from markovail.scenarios import Scenario, bundled_names, dump, load, load_text
from tests.plants import ANY_LAW, REFERENCE, random_plants, unit
from tests.scenarios.texts import HERE

SOURCES = [*bundled_names(), *sorted(HERE.glob("*.yaml")), *sorted(REFERENCE.glob("cases/*.yaml"))]
SOURCES += sorted(REFERENCE.glob("production/*.yaml"))
SOURCES = [each for each in SOURCES if getattr(each, "stem", each) != "rts"]  # its 8,736 steps add only seconds


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: getattr(source, "stem", source))
def test_a_file_survives_a_round_trip(source):
    first = load(source)
    second = load_text(dump(first))
    for key in ("plant", "name", "description", "times", "time_unit", "parameters", "uncertain"):
        assert getattr(second, key) == getattr(first, key)
    assert dump(second) == dump(first)
    doubled = {name: 2 * value for name, value in list(first.parameters.items())[:1]}
    assert second.with_parameters(doubled).plant == first.with_parameters(doubled).plant


@given(random_plants(ANY_LAW))
def test_a_random_plant_survives_a_round_trip(plant):
    assert load_text(dump(Scenario(plant))).plant == plant


@settings(max_examples=60)
@given(
    st.text("a0 :#,[]{}&*!|>'\"%@`-?=<~\\“”\u00a0\u200bλ😀", min_size=1, max_size=5).filter(lambda n: n == n.strip())
)
@example("<<")
@example("null")
@example("“a”")
def test_any_name_survives_a_round_trip(name):
    plant = m.Plant([unit(name, 1, 2, crew=name)], crews=[m.Crew(name)], structure=m.Series([name]))
    assert load_text(dump(Scenario(plant))).plant == plant


def test_a_formula_is_written_only_where_it_still_holds():
    scenario = load("washing")
    stale = dataclasses.replace(scenario, parameters={**scenario.parameters, "mu1": 9.0})
    assert "repair: {rate: mu1}" in dump(scenario)
    assert load_text(dump(stale)).plant == scenario.plant


def test_numpy_numbers_are_written_as_numbers():
    plant = m.Plant([unit("pump", m.Exponential(np.float64(0.5)), units=np.int64(2), required=np.int64(1))])
    assert load_text(dump(Scenario(plant, times=(np.float64(1.5),)))).plant == plant
