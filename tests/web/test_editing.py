"""The forms, the sliders and pasted equations, as changes to a draft."""

import itertools
import json
import random
import re
import shlex
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import markovail
from markovail import InputError
from markovail.model import leaves_of
from markovail.scenarios import keys
from markovail.web import building, editing, files, forms, outline, schema, structure
from markovail.web.draft import BLANK, Draft, command_line
from markovail.web.rewriting import contents_of, found_at
from markovail.web.sliders import sliders_of
from tests.command_line import markovail as command
from tests.plants import REFERENCE
from tests.scenarios.texts import HERE
from tests.web.test_rewriting import keys_in

PLANT = Draft(
    "plant.yaml",
    """\
time_unit: h
demand: 100
parameters: {lam: 2 /year, twice: 2*lam, unsure: {low: 4, high: 8}}
spares:
  seals: {stock: 1, lead_time: {mean: 2 week}}
crews:
  fitter: {hours: {every: 24, windows: [[6, 16]]}}
subsystems:
  pump:  # the old one
    capacity: 120
    crew: fitter
    modes:
      - {name: seal, failure: {rate: lam}, repair: {mean: 8 h}, spare: seals}
      - {name: motor, failure: {law: weibull, shape: 1, scale: 900}, repair: {mean: unsure}, delay: {mean: 1}}
  fan: {failure: {rate: twice}, repair: {mean: 30 min}, units: 2, required: 1, standby: 50%, start_failure: 0}
structure: {series: [pump, {parallel: [fan, pump]}]}
common_causes:
  - {name: flood, hits: pump, failure: {rate: 1/5000}}
""",
)


PUMP, FAN = ("subsystems", "pump"), ("subsystems", "fan")
LAWS = [schema.constants(each)["law"] for each in schema.variants(schema.root()["definitions"]["law"])]


def after(change, *arguments, draft=PLANT):
    return draft.changed(lambda contents: change(contents, *arguments))


def sliders(draft):
    return {each.name: each for each in sliders_of(draft.scenario(), contents_of(draft.text))}


def test_a_field_changes_its_own_text_and_keeps_its_unit():
    key = (*PUMP, "modes", 0, "repair", "mean")
    for typed, written in [("30", "30 h"), ("1 d", "1 d"), ("2*unsure", "2*unsure")]:
        assert after(editing.set_text, key, typed).text == PLANT.text.replace("{mean: 8 h}", f"{{mean: {written}}}")
    assert after(editing.set_text, (*PUMP, "capacity"), " ").text == PLANT.text.replace("    capacity: 120\n", "")


@pytest.mark.parametrize(
    ("key", "name"), [(PUMP, "P-101"), (("crews", "fitter"), "day shift"), (("spares", "seals"), "kits")]
)
def test_a_new_name_is_used_everywhere(key, name):
    assert after(editing.rename, key, name).text == PLANT.text.replace(key[1], name)


def test_a_parameter_is_renamed_in_expressions_and_no_name_is_given_twice():
    assert after(editing.rename, ("parameters", "lam"), "wear").text == PLANT.text.replace("lam", "wear")
    with pytest.raises(InputError, match="fan is taken"):
        after(editing.rename, PUMP, "fan")


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("mode", "mean"), [(0, 4380), (1, 900)])
def test_another_law_keeps_the_mean(law, mode, mean):
    plant = after(editing.choose, (*PUMP, "modes", mode, "failure"), LAWS.index(law)).scenario().plant
    found = plant.subsystems[0].modes[mode].failure
    assert (found.name, found.mean) == (law, pytest.approx(mean))


@pytest.mark.parametrize("law", LAWS)
def test_another_law_still_follows_its_parameter_and_keeps_its_comment(law):
    text = "parameters: {lam: 0.01}\nsubsystems:\n  a:\n    failure:\n      rate: 2*lam  # from the log\n    units: 1\n"
    draft = after(editing.choose, ("subsystems", "a", "failure"), LAWS.index(law), draft=Draft("a.yaml", text))
    moved = draft.scenario().with_parameters({"lam": 0.05})
    assert moved.plant.subsystems[0].stages[0].failure.mean == pytest.approx(10)
    assert "lam" in next(line for line in draft.text.split("\n") if line.endswith("# from the log"))


def controls(draft):
    contents = draft.contents()
    return [each for line in outline.lines_of(contents) for each in forms.form_of(contents, line.key).walk()]


@pytest.mark.parametrize("name", [None, "boiler-feed", "backup-power", "safety-loop"])
def test_stating_a_law_in_another_way_leaves_it_the_same(name):
    draft = files.opened(name)[0] if name else PLANT
    laws = [law.moment(2) for _, law in draft.scenario().plant.laws()]
    choices = [each.given_as for each in controls(draft) if each.given_as and each.kind == "field"]
    assert choices
    for choice in choices:
        [other] = (option for option, _ in choice.options if option != choice.value)
        plant = after(editing.give_as, choice.key, other, draft=draft).scenario().plant
        assert [law.moment(2) for _, law in plant.laws()] == pytest.approx(laws, rel=1e-4)


def test_the_forms_have_every_key_and_whatever_they_add_loads():
    found = controls(PLANT)
    for key, kind in [(FAN, "subsystem"), (("crews", "fitter"), "crew"), (("spares", "seals"), "spare")]:
        own = [each for each in found if each.key[:-1] == key]
        offered = {option for each in own if each.given_as for option, _ in each.given_as.options}
        assert offered | {each.key[-1] for each in own} == set(keys.of(kind))
    actions = {"add_key": editing.add_key, "add_item": editing.add_item}
    added = [each for each in controls(BLANK) if each.action in actions]
    assert {"maintenance", "common_causes", "parameters", "demand", "shutdowns", "labels"} <= {e.key[-1] for e in added}
    for each in added:
        draft = after(actions[each.action], each.key, draft=BLANK)
        assert draft.scenario(), draft.text
        assert draft.text != BLANK.text


@pytest.mark.parametrize("other", ["stages", "modes"])
def test_a_life_becomes_the_first_stage_or_mode_and_back(other):
    draft = after(editing.give_as, (*FAN, "failure"), other)
    [first] = draft.contents()["subsystems"]["fan"][other]
    assert first == {"failure": {"rate": "twice"}, "repair": {"mean": "30 min"}}
    assert after(editing.give_as, (*FAN, other), "failure", draft=draft).contents() == PLANT.contents()


@pytest.mark.parametrize("other", ["chain", "probability"])
def test_a_life_gives_way_to_a_chain_or_a_probability_whose_form_has_only_what_may_stand_beside_it(other):
    draft = after(editing.give_as, (*(key := ("subsystems", "subsystem 1")), "failure"), other, draft=BLANK)
    assert getattr(draft.scenario().plant.subsystems[0], other)
    shown = {each.key[-1] for each in forms.form_of(draft.contents(), key).children[1:]}
    assert (shown >= {"units", "labels", other}, shown & {"standby", "repair", "maintenance"}) == (True, set())
    assert after(editing.give_as, (*key, other), "failure", draft=draft).scenario().plant.subsystems[0].stages


def test_a_tank_goes_between_two_parts_and_takes_its_place_with_it():
    with pytest.raises(InputError, match="between two parts"):
        after(structure.add_tank, draft=BLANK)
    pair = after(structure.add_subsystem, None, draft=BLANK)
    draft = after(editing.rename, ("tanks", "tank 1"), "silo", draft=after(structure.add_tank, draft=pair))
    assert draft.scenario().plant.tree.parts == ("subsystem 1", "silo", "subsystem 2")
    assert [line.label for line in outline.lines_of(draft.contents())].count("silo") == 1
    assert not after(structure.remove, ("tanks", "silo"), draft=draft).scenario().plant.tanks


@pytest.mark.parametrize("stops", ["fan", "[fan]"])
def test_a_shutdown_does_not_come_to_stop_everything_when_its_only_part_is_removed(stops):
    draft = PLANT.with_text(f"{PLANT.text}shutdowns: [{{every: 100, duration: 1, stops: {stops}}}]\n")
    with pytest.raises(InputError, match="nothing is listed"):
        after(structure.remove, FAN, draft=draft).scenario()


@pytest.mark.parametrize(("key", "typed"), [((*FAN, "repair", "mean"), "-3"), (("parameters", "lam"), "?")])
def test_an_error_is_marked_on_its_own_field(key, typed):
    draft = after(editing.set_text, key, typed)
    with pytest.raises(InputError) as raised:
        draft.scenario()
    form = forms.form_of(draft.contents(), key[: 1 + (key[:2] == FAN)])
    forms.mark(form, draft.contents(), raised.value)
    assert [(each.action, each.key) for each in form.walk() if each.error] == [("set", key)]


JUNK = [None, "", "x", "pump", [], ["x"], [["x"]], {}, {"x": "1"}, {"series": "x"}, {"law": ["x"]}]


@pytest.mark.parametrize("kind", ["", "-chain", "-resources"])
def test_whatever_a_file_holds_it_has_its_forms_and_the_controls_there_work(kind):
    text, draws = (HERE / f"format-1{kind}.yaml").read_text(encoding="utf-8"), random.Random(1)
    places, used = list(keys_in(contents_of(text))), set()
    for key in draws.sample(places, min(len(places), 60)):
        found_at(contents := contents_of(text), key[:-1])[key[-1]] = deepcopy(draws.choice(JUNK))
        found = [each for line in outline.lines_of(contents) for each in forms.form_of(contents, line.key).walk()]
        found += [each.given_as for each in found if each.given_as]
        for each in [each for each in found if each.action and each.key[: len(key) - 1] == key[:-1]][:8]:
            value = draws.choice([option for option, _ in each.options or []] or ["", "7"])
            with suppress(InputError):
                building.ACTIONS[each.action](deepcopy(contents), each.key, value)
                used.add(each.action)
    assert used >= {"set", "choose", "give_as"}


def test_subsystems_and_crews_come_and_go():
    draft = after(structure.remove, FAN, draft=after(structure.add_subsystem, None))
    for key, typed in [("units", "2"), ("crew", editing.NEW)]:
        draft = after(editing.set_text, ("subsystems", "subsystem 3", key), typed, draft=draft)
    draft = after(structure.remove, ("crews", "fitter"), draft=draft)
    assert [(each.name, each.units, each.needed, each.crew) for each in draft.scenario().plant.subsystems] == [
        ("pump", 1, 1, None),
        ("subsystem 3", 2, 1, "crew 2"),
    ]
    assert "structure: {series: [pump, pump, subsystem 3]}" in draft.text
    assert "# the old one" in draft.text


@settings(max_examples=40)
@given(st.data())
def test_any_arrangement_loads_and_the_outline_flags_what_it_leaves_out(data):
    contents = {"subsystems": {name: {"failure": {"mean": "1"}} for name in "abcd"}}
    text = Draft("plant.yaml", json.dumps(contents))
    kinds = sorted(structure.KINDS.keys() - {"at_least"})
    for _ in range(6):
        lines = outline.lines_of(contents)
        places = [each.place for each in lines if each.place]
        ticked = sorted(data.draw(st.sets(st.sampled_from(places), min_size=1, max_size=3)), key=places.index)
        group = data.draw(st.sampled_from([each.key for each in lines if each.is_group]))
        changes = [partial(structure.gather, places=ticked, kind=kind) for kind in (*kinds, "block")]
        changes += [partial(structure.move, places=ticked, target=group, stays=stays) for stays in (False, True)]
        changes += [
            partial(structure.set_kind, key=group, kind=data.draw(st.sampled_from(kinds))),
            partial(structure.shift, place=ticked[0], steps=1) if structure.is_placed(ticked[0]) else changes[0],
            partial(structure.add_subsystem, group=group),
        ]
        if group != structure.ROOT:
            changes += [partial(structure.ungroup, key=group), partial(structure.set_name, key=group, typed="")]
            changes += [partial(structure.set_name, key=group, typed="train")]
        changes += [partial(structure.move, places=ticked, target=None)]
        try:
            changed = text.changed(data.draw(st.sampled_from(changes)))
        except InputError as error:
            assert re.search("inside itself|is taken|nothing|more parts", error.cause)
            continue
        try:
            plant = changed.scenario().stated
        except InputError as error:  # the plant's own rules, and not a fault of the file's form
            assert re.search("would wait in one place|only a pattern", error.cause)
            continue
        contents = (text := changed).contents()
        lines = outline.lines_of(contents)
        needed = itertools.takewhile(lambda line: not line.is_left_out, lines)
        assert {each.label for each in needed if each.key[:1] == ("subsystems",)} == set(leaves_of(plant.tree))
        assert {each.key[1] for each in lines if each.key[:1] == ("subsystems",)} == contents["subsystems"].keys()


def test_sliders_are_in_the_files_own_units():
    found = sliders(PLANT)
    shown = {name: each.text_at(each.positions[1]) for name, each in found.items()}
    assert {name: shown[name] for name in ("lam", "unsure", "fan.repair.mean", "seals.stock", "fan.standby")} == {
        "lam": "20 /year",
        "unsure": "60",
        "fan.repair.mean": "300 min",
        "seals.stock": "5",
        "fan.standby": "100%",
    }
    assert (found["lam"].is_derived, found["twice"].is_derived) == (False, True)
    assert "fan.failure.rate" not in found  # its parameter has the slider
    assert (found["twice"].text, found["unsure"].implied, found["fan.start_failure"].text_at(80)) == (
        "4 /year",
        "h",
        "1",
    )
    assert (found["fan.repair.mean"].position_of("5 h"), found["fan.repair.mean"].text_at(40, "h")) == (40, "5 h")
    assert sliders(files.opened("backup-power")[0])["grid_outages"].text == "2 /year"
    assert (share := sliders(files.opened("boiler-feed")[0])["filter.stage1.capacity"]).text_at(
        share.positions[1]
    ) == "1"


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("battery", {"structure.hold_up": False, "diesel.start_failure": False}),
        ("tank", {"silo.size": False, "demand": False}),
        ("turnaround", {"turnaround.every": False, "turnaround.duration": False}),
        ("trains", {"n": True, "compression.required": True, "cooler.failure.mean": False}),
        ("degraded", {"compressors.good.degraded.rate": False, "compressors.capacity.degraded": False}),
        ("daily-load", {"demand": False}),
    ],
)
def test_each_new_number_has_a_slider_that_moves_it_as_the_file_would(name, wanted):
    start = files.opened(str(REFERENCE / "production" / f"{name}.yaml"))[0]
    found = sliders(start)
    assert {name: found[name].is_count for name in wanted} == wanted
    for each in map(found.get, wanted):
        draft = start.with_setting(each.name, each.key, each.text_at(2 if each.is_count else 1))
        assert draft.with_text(draft.written()).scenario().plant == draft.scenario().plant != start.scenario().plant


@pytest.mark.parametrize("name", [None, "washing", "boiler-feed", "backup-power"])
def test_moved_sliders_written_into_the_file_give_the_same_plant(name):
    draft = start = files.opened(name)[0] if name else PLANT
    assert set(sliders(draft)) >= set(draft.scenario().parameters)
    for each in sliders(draft).values():
        if not each.is_count:
            draft = draft.with_setting(each.name, each.key, each.text_at(1))
    written = draft.with_text(draft.written())
    assert written.scenario().plant == draft.scenario().plant != start.scenario().plant
    assert written.text.count("#") == start.text.count("#")


def test_the_command_gives_the_pages_figures(tmp_path):
    draft, original = files.opened("washing")
    draft = draft.with_setting("mu3", ("parameters", "mu3"), "0.01")
    words = shlex.split(command_line("solve", draft, original, {"measure": "steady_availability"}))
    [row] = command(*words[1:], "--json", "--out", tmp_path).json["results"]
    assert row["exact"] == markovail.solve(draft.scenario()).value("steady_availability")
    edited = replace(draft, text=draft.text + "# a remark\n")
    assert command_line("solve", edited, original, {}) == "markovail solve washing.yaml"
