"""`claims: {model: ...}`: a fault tree or a Markov model against the plant."""

import html
import importlib.util
import math
import re
from functools import reduce
from pathlib import Path

import pytest
from hypothesis import given, reject, settings

import markovail as mv
from markovail.audit.dependences import dependences_of
from markovail.model import features
from markovail.scenarios import dump, load, load_text
from markovail.scenarios.loading import load_confined
from tests.command_line import markovail
from tests.plants import ANY_LAW, random_plants

needs_storm = pytest.mark.skipif(not importlib.util.find_spec("stormpy"), reason="stormpy is not installed")

LAM, MU = 0.01, 0.1
Q = LAM / (LAM + MU)
UNIT = "failure: {rate: 0.01}, repair: {rate: 0.1}"


def pumps(more="", rest=""):
    return f"time_unit: h\ntimes: [500]\nsubsystems:\n  pumps: {{units: 2, required: 1, {UNIT}{more}}}\n{rest}"


def gate(kind, *parts):
    inner = "".join(part if part.startswith("<") else f'<event name="{part}"/>' for part in parts)
    return f"<{kind}>{inner}</{kind}>"


def tree(formula, events, more=""):
    """Each event has a fixed chance, or else is a repairable unit."""
    rates = f'<GLM><float value="0"/><float value="{LAM}"/><float value="{MU}"/><system-mission-time/></GLM>'
    chances = {name: rates if chance is None else f'<float value="{chance}"/>' for name, chance in events.items()}
    defined = "".join(
        f'<define-basic-event name="{name}">{each}</define-basic-event>' for name, each in chances.items()
    )
    top = f'<define-gate name="top">{formula}</define-gate>'
    return f'<opsa-mef><define-fault-tree name="t">{top}{defined}{more}</define-fault-tree></opsa-mef>'


PAIR = tree(gate("and", "PUMP_A_fails", "PUMP_B_fails"), {"PUMP_A_fails": None, "PUMP_B_fails": None})
CREW = "crews: {fitter: {size: 1}}\n"


@pytest.fixture
def audited(tmp_path):
    def audit(plant, text, name="tree.xml", claims=None, **options):
        (tmp_path / name).write_text(text)
        (tmp_path / "plant.yaml").write_text(f"{plant}claims: {claims or f'{{model: {name}}}'}\n")
        return mv.audit(tmp_path / "plant.yaml", simulate=False, **options)

    return audit


def kinds(changed):
    return [each.kind for each in changed.dependences]


def test_a_right_tree_agrees_in_any_unit_of_time(audited):
    in_days = pumps().replace("time_unit: h", "time_unit: d").replace("[500]", "[0.5]").replace("1}", "1 /h}")
    result = audited(in_days, PAIR)
    assert (result.verdict, result.model.cut_sets) == ("agrees", 1)
    assert [each.claimed for each in result.model.figures] == pytest.approx([Q**2, (Q * -math.expm1(-0.11 * 12)) ** 2])


def test_the_gap_of_a_shared_crew_is_measured_and_named(audited, tmp_path):
    result = audited(pumps(", crew: fitter", CREW), PAIR)
    rho = LAM / MU
    right = 2 * rho**2 / (1 + 2 * rho + 2 * rho**2)
    record = result.to_dict()["model"]
    assert record["figures"][0]["ratio"] == pytest.approx(Q**2 / right)
    assert record["cause"]["dependences"] == [{"kind": "crews", "names": ["fitter"], "added": False}]
    assert (record["cause"]["exact"], record["cause"]["agrees"]) == (pytest.approx(Q**2), True)
    run = markovail("audit", tmp_path / "plant.yaml", "--no-simulate", "--out", tmp_path / "out")
    assert run.status == 1
    assert "The tree leaves out waiting for fitter" in " ".join(run.stdout.split())


def test_dependences_that_pull_apart_are_all_named_and_the_main_one_first(audited):
    store = "spares: {seals: {stock: 3, lead_time: {mean: 0.1}}}\n"
    plant = pumps(", crew: fitter, standby: cold, spare: seals", CREW + store)
    check = audited(plant, PAIR, measures="steady_unavailability").model
    assert (kinds(check.cause), check.cause.agrees) == (["crews", "spares", "standby"], True)
    assert check.changes[0].plant.value == pytest.approx(0.005 / 1.105, rel=1e-4)


def test_a_wrong_gate_is_not_blamed_on_a_dependence_that_would_hide_it(audited):
    result = audited(pumps(", crew: fitter", CREW), PAIR.replace("and>", "or>"))
    assert (kinds(result.model.cause), result.model.cause.agrees) == (["crews"], False)
    assert "would still be 21 times too high. Its cut sets differ too." in result.findings[0].detail


FAN = f"  fan: {{{UNIT}}}\n"


def test_cut_sets_that_the_tree_lacks_or_invents_are_named(audited):
    plant = pumps(rest=FAN + "common_causes: [{name: flood, hits: pumps, failure: {rate: 1e-4}}]\n")
    wrong = gate("or", gate("and", "pump1", "pump2", "fan"), "gremlin")
    check = audited(plant, tree(wrong, dict.fromkeys(["pump1", "pump2", "fan", "gremlin"], Q))).model
    assert check.lacking == (3, (("fan",), ("flood",), ("pumps #1", "pumps #2")))
    assert check.invented == (1, (("gremlin",),))


def test_a_wrong_number_is_traced_to_its_event(audited):
    formula = gate("or", gate("and", "pump1", "pump2"), "fan")
    check = audited(pumps(rest=FAN), tree(formula, {"pump1": Q, "pump2": Q, "fan": Q / 10})).model
    assert [(each.event, each.plant.value) for each in check.event_gaps] == [("fan", pytest.approx(Q))]
    assert (check.lacking.count, check.invented.count, check.cause) == (0, 0, None)


def test_a_product_of_mean_chances_is_faulted_where_units_are_tested_together(audited):
    plant = pumps(", inspection: {every: 2}").replace("rate: 0.1", "mean: 1e-4")
    mean = 1 + math.expm1(-2 * LAM) / (2 * LAM)
    result = audited(plant, tree(gate("and", "pump1", "pump2"), {"pump1": mean, "pump2": mean}))
    assert result.to_dict()["model"]["figures"][0]["ratio"] == pytest.approx(3 / 4, rel=0.01)
    assert "tested on the same dates" in result.findings[0].detail


def test_other_names_leave_the_tree_undecided_until_they_are_given(audited):
    house = '<define-house-event name="off"><constant value="false"/></define-house-event>'
    text = tree(gate("or", gate("and", "X1", "X2"), "off"), {"X1": None, "X2": None}, house)
    result = audited(pumps(), text)
    assert (result.verdict, "events" in result.remedy) == ("inconclusive", True)
    named = audited(pumps(), text, claims="{model: {file: tree.xml, top: top, events: {pumps: [X1, X2]}}}")
    assert named.verdict == "agrees"
    for again in (dump(named.scenario), named.scenario.to_yaml()):
        assert mv.audit(load_text(again), simulate=False).verdict == "agrees"


def test_the_page_takes_a_model_only_from_what_came_with_it(audited, tmp_path):
    text = audited(pumps(), PAIR).scenario.to_yaml()
    with pytest.raises(mv.InputError, match="did not come with"):
        load_confined(text, "plant.yaml", {})
    kept = (tmp_path / "tree.xml").rename(tmp_path / "upload.xml")
    assert mv.audit(load_confined(text, "plant.yaml", {"tree.xml": kept}), simulate=False).verdict == "agrees"


def test_like_events_below_a_subsystems_gate_are_its_units(audited):
    wrong = f'<define-gate name="PUMPS">{gate("or", "P-101A", "P-101B")}</define-gate>'
    check = audited(pumps(), tree(gate("or", "PUMPS"), {"P-101A": None, "P-101B": None}, wrong)).model
    assert check.invented == (2, (("pumps #1",), ("pumps #2",)))


def test_a_common_cause_group_is_the_cause_that_hits_its_members(audited):
    members = '<members><basic-event name="pump1"/><basic-event name="pump2"/></members>'
    law = '<distribution><exponential><float value="0.001"/><system-mission-time/></exponential></distribution>'
    beta = '<factor><float value="0.1"/></factor>'
    group = f'<define-CCF-group name="g" model="beta-factor">{members}{law}{beta}</define-CCF-group>'
    plant = pumps(rest="common_causes: [{name: flood, hits: pumps, failure: {rate: 1e-4}}]\n")
    check = audited(plant, tree(gate("and", "pump1", "pump2"), {}, group)).model
    assert (check.cut_sets, check.lacking.count, check.invented.count) == (2, 0, 0)


def test_a_plants_own_export_agrees(audited):
    plant = pumps(
        rest=FAN + "blocks:\n  train: {series: [pumps, fan]}\nstructure: {copies: 3, of: train, required: 2}\n"
    )
    result = audited(plant, mv.export(load(plant), to="open-psa").text)
    assert (result.verdict, result.model.cut_sets, result.notes) == ("agrees", 12, ())


@needs_storm
def test_a_markov_model_is_held_against_the_plant(audited):
    text = (Path(__file__).parents[1] / "scenarios" / "models" / "pumps.prism").read_text()
    claims = "{model: pumps.prism, up: some, constants: {n: 2, lam: 0.01, mended: true}}"
    one_fitter = pumps(", crew: fitter", CREW).replace("rate: 0.1", "rate: 0.5")
    assert audited(one_fitter, text, "pumps.prism", claims).verdict == "agrees"
    check = audited(one_fitter.replace("crew: f", "standby: cold, crew: f"), text, "pumps.prism", claims).model
    assert ({each.verdict for each in check.figures}, kinds(check.cause)) == ({"differs"}, ["standby"])
    (assumed,) = audited(one_fitter.replace(", crew: fitter", ""), text, "pumps.prism", claims).model.cause.dependences
    assert (assumed.kind, assumed.is_added) == ("crews", True)


@needs_storm
def test_a_galileo_tree_has_cut_sets_and_no_repair(audited):
    text = 'toplevel "t";\n"t" csp "pump1" "pump2";\n"pump1" lambda=0.01 dorm=0;\n"pump2" lambda=0.01 dorm=0;\n'
    check = audited(pumps(", standby: cold"), text, "tree.dft").model
    assert [each.claimed for each in check.figures] == pytest.approx([1 - 6 * math.exp(-5), 200])
    assert (kinds(check.cause), check.cut_sets, check.lacking.count) == (["repair"], 1, 0)


@pytest.mark.parametrize(
    ("claims", "said"),
    [
        ("{model: none.xml}", "there is no file"),
        ("{model: tree.txt}", "not the file of a model"),
        ("{model: tree.xml, up: ok}", "no meaning for a .xml file"),
        ("{model: tree.xml#top}", "a tree's gate under top"),
        ("{events: {pumps: a}}", "goes with the name of a model"),
        ("{model: tree.xml, events: {pump: PUMP_A_fails}}", "Did you mean pumps"),
        ("{model: tree.xml, events: {pumps: [PUMP_A_fail]}}", "Did you mean PUMP_A_fails"),
    ],
)
def test_a_bad_claim_is_refused_at_its_line(audited, claims, said):
    with pytest.raises(mv.InputError, match=said) as refused:
        audited(pumps(), PAIR, claims=claims)
    assert refused.value.line == 5


@settings(max_examples=15)
@given(random_plants())
def test_the_tree_of_a_plant_without_its_dependences_is_right_or_fully_explained(tmp_path_factory, plant):
    scenario = mv.Scenario(plant, time_unit="h", times=(20,))
    left = reduce(
        lambda left, each: each.apply(left), dependences_of(scenario.plant, with_repair=False), scenario.plant
    )
    try:
        text = mv.export(left, to="open-psa").text
    except mv.InputError:  # stages, for one
        reject()
    (file := tmp_path_factory.mktemp("tree") / "tree.xml").write_text(text)
    check = mv.audit(f"{dump(scenario)}claims: {{model: '{file}'}}\n", simulate=False).model
    assert check.cause.agrees if check.lead else {each.verdict for each in check.figures} == {"agrees"}
    assert check.invented is None or check.invented.count == 0


@settings(max_examples=25)
@given(random_plants(ANY_LAW))
def test_each_dependence_can_be_taken_out_and_then_none_is_left(plant):
    left = plant = plant.written_out
    for each in dependences_of(plant, with_repair=False):
        assert each.apply(plant) != plant
        left = each.apply(left)
    assert {each.kind for each in dependences_of(left, with_repair=False)} <= {"law", "crews", "standby"}
    assert not features.features_of(left).keys() & (features.SPARES | features.TANKS | features.HOLD_UPS)


def test_what_is_not_compared_or_not_solved_has_its_reason(audited):
    tested = "{failure: {rate: 0.01}, repair: {law: fixed, value: 0}, inspection: {every: 50}}"
    plant = f"time_unit: h\ntimes: [100]\nsubsystems: {{pump_A: {tested}, pump_B: {tested}}}\n"
    plant += "structure: {parallel: [pump_A, pump_B]}\n"
    plant += "common_causes: [{name: flood, hits: [pump_A, pump_B], failure: {rate: 1e-3}}]\n"
    said = " ".join(re.sub("</?span[^>]*>", "", html.unescape(audited(plant, PAIR)._repr_html_())).split())
    assert "--measure unavailability compares that value" in said
    assert "takes no time" in said
