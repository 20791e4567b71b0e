"""On random plants, right equations audit clean however they are written, and a planted slip is located."""

import dataclasses
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from markovail import model as m
from markovail.scenarios import Scenario, dump, load_text
from markovail.studies.export import export
from tests.audit.written import SLIPS, Written, check_text, located, mended, plant_texts
from tests.plants import ANY_LAW, PHASED

randoms = st.builds(Random, st.integers(0, 1000))


@settings(max_examples=12)
@given(plant_texts(least=1, laws=PHASED) | plant_texts(least=1, laws=ANY_LAW))
def test_exported_equations_audit_clean(text):
    check = check_text(text + export(load_text(text), to="equations").text)
    assert check.findings == ()
    assert len(check.meanings) == check.plant_states


@settings(max_examples=6)
@given(plant_texts(), randoms)
def test_names_order_and_plain_numbers_do_not_matter(text, random):
    written = Written.exported(text).disguised(random)
    assert written.check().findings == written.in_numbers().check().findings == ()


@pytest.mark.parametrize("slip", SLIPS)
@settings(max_examples=5)
@given(text=plant_texts(most=24), random=randoms)
def test_a_planted_slip_is_located(slip, text, random):
    written = Written.exported(text).disguised(random)
    planted = slip(written, random)
    check = written.check()
    assert located(check) == planted
    assert mended(text, check).findings == ()


@settings(max_examples=4)
@given(plant_texts(least=10, most=30), randoms)
def test_several_slips_are_located_at_once(text, random):
    written = Written.exported(text).disguised(random)
    before = dict(written.terms)
    for slip in random.sample(SLIPS, 3):
        slip(written, random)
    check = written.check()
    changed = {key for key in before.keys() | written.terms.keys() if before.get(key) != written.terms.get(key)}
    assert set() < located(check) <= changed
    assert mended(text, check).findings == ()


@settings(max_examples=5)
@given(plant_texts(least=4, most=24), randoms)
def test_a_wrong_up_list_and_initial_state_are_named(text, random):
    written = Written.exported(text).disguised(random)
    flipped, start = random.choice(written.states), written.initial
    written.up = sorted(set(written.up) ^ {flipped})
    written.initial = random.choice([state for state in written.states if state != start])
    leads = [finding.lead for finding in written.check().findings]
    assert leads[0] == f"initial is {written.initial}, but should be {start}."
    assert leads[1].startswith(f"{flipped} (") and " up, but the plant is " in leads[1]
    assert len(leads) == 2


@settings(max_examples=5)
@given(plant_texts(least=5, most=24), randoms)
def test_a_state_that_is_left_out_is_put_back(text, random):
    written = Written.exported(text).disguised(random)
    gone = random.choice([state for state in written.states if state != written.initial])
    written.states.remove(gone)
    written.up = [state for state in written.up if state != gone]
    written.terms = {key: rate for key, rate in written.terms.items() if gone not in key}
    check = written.check()
    assert check.findings
    assert mended(text, check).findings == ()


@settings(max_examples=5)
@given(plant_texts(most=12, most_subsystems=2), randoms)
def test_identical_units_may_be_told_apart_or_not(text, random):
    scenario = load_text(text)
    plain = [dataclasses.replace(each, standby=None, start_failure=0, crew=None) for each in scenario.plant.subsystems]
    units = [
        [dataclasses.replace(each, name=f"{each.name}_{unit}", units=1, required=1) for unit in range(each.units)]
        for each in plain
    ]
    groups = [m.AtLeast(each.needed, [unit.name for unit in own]) for each, own in zip(plain, units, strict=True)]
    apart = m.Plant([unit for own in units for unit in own], structure=m.Series(groups), while_down="idle")
    texts = [
        dump(Scenario(plant, parameters=scenario.parameters)) for plant in (m.Plant(plain, while_down="idle"), apart)
    ]
    for plant_text, described_as in (texts, texts[::-1]):
        assert Written.exported(plant_text, described_as).disguised(random).check().findings == ()
