"""The table, the sliders and pasted equations, as changes to a draft."""

import shlex
from dataclasses import replace
from functools import partial

import pytest

import markovail
from markovail import InputError
from markovail.web import claims, files, subsystems
from markovail.web.draft import Draft, command_line
from markovail.web.rewriting import contents_of
from markovail.web.sliders import sliders_of
from tests.command_line import markovail as command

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


def with_cell(name, key, text, draft=PLANT):
    return draft.changed(partial(subsystems.set_cell, name=name, key=key, text=text))


def sliders(draft):
    return {each.name: each for each in sliders_of(draft.scenario(), contents_of(draft.text))}


def test_a_cell_changes_its_own_text_and_no_other():
    draft = with_cell("pump", ("modes", 0, "repair", "mean"), "1 d")
    assert draft.text == PLANT.text.replace("{mean: 8 h}", "{mean: 1 d}")
    assert subsystems.not_shown(contents_of(draft.text)["subsystems"]["pump"]) == ["capacity", "spare", "delay"]


def test_a_new_name_is_used_everywhere():
    draft = with_cell("pump", (), "P-101")
    assert draft.text == PLANT.text.replace("pump", "P-101")
    with pytest.raises(InputError, match="fan already"):
        with_cell("pump", (), "fan")


@pytest.mark.parametrize("law", subsystems.LAWS)
@pytest.mark.parametrize(("mode", "mean"), [(0, 4380), (1, 900)])
def test_another_law_keeps_the_mean(law, mode, mean):
    plant = with_cell("pump", ("modes", mode, "failure", "law"), law).scenario().plant
    found = plant.subsystems[0].modes[mode].failure
    assert (found.name, found.mean) == (law, pytest.approx(mean))


def test_subsystems_and_crews_come_and_go():
    draft = PLANT.changed(subsystems.add).changed(partial(subsystems.remove, name="fan"))
    draft = with_cell("subsystem 3", ("crew",), subsystems.NEW_CREW, with_cell("subsystem 3", ("units",), "2", draft))
    plant = draft.scenario().plant
    assert [(each.name, each.units, each.needed, each.crew) for each in plant.subsystems] == [
        ("pump", 1, 1, "fitter"),
        ("subsystem 3", 2, 1, "crew 2"),
    ]
    assert "structure: {series: [pump, {parallel: [pump]}, subsystem 3]}" in draft.text
    assert "# the old one" in draft.text


def test_sliders_are_in_the_files_own_units():
    found = sliders(PLANT)
    shown = {name: each.text_of(each.value_at(each.positions[1])) for name, each in found.items()}
    assert {name: shown[name] for name in ("lam", "unsure", "fan.repair.mean", "seals.stock", "fan.standby")} == {
        "lam": "20 /year",
        "unsure": "60",
        "fan.repair.mean": "300 min",
        "seals.stock": "5",
        "fan.standby": "99.8%",
    }
    assert (found["lam"].is_derived, found["twice"].is_derived) == (False, True)
    assert "fan.failure.rate" not in found  # its parameter has the slider


@pytest.mark.parametrize("name", [None, "washing", "boiler-feed", "backup-power"])
def test_moved_sliders_written_into_the_file_give_the_same_plant(name):
    draft = start = files.opened(name)[0] if name else PLANT
    assert set(sliders(draft)) >= set(draft.scenario().parameters)
    for each in sliders(draft).values():
        if not each.is_count:
            draft = draft.with_setting(each.name, each.key, each.text_of(each.value_at(1)))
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


def test_a_finding_points_at_the_pasted_term():
    text = "dP0/dt = -2*lam*P0 + mu*P1\nP1'(t) = -(lam + mu)*P1 + 2*lam*P0\n  + 2*mu*P2\n\nP2: -mu*P2 + 1e-0*lam*P1"
    pumps = "parameters: {lam: 0.01, mu: 0.1}\nsubsystems:\n  p: {units: 2, required: 1, failure: {rate: lam}, repair: {rate: mu}}\n"  # fmt: skip # noqa: E501
    draft = Draft("p.yaml", pumps).changed(
        partial(claims.set_claims, pasted=claims.Pasted(text, "", "P0 P1"), table=None)
    )
    [finding] = markovail.audit(draft.scenario(for_audit=True), simulate=False).findings
    [correction] = finding.corrections
    start, end, _ = claims.term_of(text, correction.equation, correction.state)
    assert text[start:end] == "-mu*P2"
    assert text[slice(*claims.term_of(text, "P2", "P1")[:2])] == "+ 1e-0*lam*P1"


@pytest.mark.parametrize(
    ("pasted", "words"),
    [
        (claims.Pasted("P0 = 1\nP0 + P1 = 1", "", "P0"), "equations:2: this is not an equation"),
        (claims.Pasted("P0 = 1\nP0 = 2", "", "P0"), "equations:2: P0 has two"),
        (claims.Pasted("P0 = 1"), "which states are up"),
        (claims.Pasted(), "nothing to audit"),
    ],
)
def test_pasted_text_that_is_no_set_of_equations_is_refused(pasted, words):
    with pytest.raises(InputError, match=words):
        claims.set_claims({}, pasted, None)
