"""Pasted claims become files beside a copy of the scenario, and findings become marks on the pasted text."""

import pytest

import markovail
from markovail.errors import InputError
from markovail.web import claims, files
from markovail.web.claims import Pasted
from markovail.web.draft import Draft

PUMPS = """parameters: {lam: 0.01, mu: 0.1}
subsystems:
  pumps: {units: 2, required: 1, failure: {rate: lam}, repair: {rate: mu}}
claims: {formulas: [{measure: mttf, value: 1}], tables: own.csv}
"""
EQUATIONS = "\n\ndP0/dt = -2*lam*P0 + mu*P1\nP1'(t) = -(lam + mu)*P1 + 2*lam*P0\n  + 2*mu*P1\n\nP2: -2*mu*P2 + lam*P1"


def audited(pasted, folder):
    stored = {name: files.kept(folder, name, raw) for name, raw in pasted.files().items()}
    draft = Draft("plant.yaml", PUMPS).changed(pasted.stand_alone).with_files(stored)
    return markovail.audit(draft.scenario(for_audit=True), simulate=False)


def test_the_wrong_term_is_marked_and_not_the_first_in_its_state(tmp_path):
    result = audited(Pasted(EQUATIONS, up="P0 P1"), tmp_path)
    marks = list(claims.marks(EQUATIONS, claims.EQUATIONS, result.findings, None))
    assert [EQUATIONS[each["from"] : each["to"]] for each in marks if each["kind"] == "mark"] == ["2*mu*P1"]
    assert (result.findings[0].line, result.formulas, result.tables) == (5, (), ())


def test_each_wrong_figure_is_told_on_its_line(tmp_path):
    table = "\nlam MTTF\n0.01 650.0\n0.02 190.0\n0.05 45.0"
    result = audited(Pasted(" \n", up="P0", table=table), tmp_path)
    marks = list(claims.marks(table, claims.TABLE, result.findings, None))
    assert [(table.count("\n", 0, each["position"]) + 1, each["text"]) for each in marks] == [
        (4, "✗ 190.0 should be 200"),
        (5, "✗ 45.0 should be 50"),
    ]
    assert result.equations is None


def test_an_error_in_a_field_names_the_field_and_no_line_of_the_scenario(tmp_path):
    with pytest.raises(InputError) as refusal:
        audited(Pasted(EQUATIONS, up="P0, P9"), tmp_path)
    assert str(claims.at_its_control(refusal.value)).startswith("Up in: P9 is not a known state.")


def test_kept_claims_join_the_scenarios_own():
    contents = Draft("plant.yaml", PUMPS).contents()
    for _ in range(2):
        Pasted(table="t A\n1 0.9", measure="reliability").join("a-", contents)
    assert contents["claims"]["tables"] == ["own.csv", {"file": "a-pasted.txt", "measure": "reliability"}]
    assert len(contents["claims"]["formulas"]) == 1


def test_a_models_fields_are_its_keys():
    typed = {"model_top": " g1 ", "model_events": "pumps = P-1, P-2, main fan=K-7", "model_constants": "N=2"}
    events = {"pumps": ["P-1", "P-2"], "main fan": "K-7"}
    tree, chain = (Pasted(model=model, **typed).claims()["model"] for model in ("a.xml\nb.xml", "a.prism"))
    assert tree == {"file": ["a.xml", "b.xml"], "top": "g1", "events": events}
    assert chain == {"file": "a.prism", "constants": {"N": "2"}}
    with pytest.raises(InputError, match="N 2 has no equals sign"):
        Pasted(model="a.prism", model_constants="N 2, k=1").claims()
