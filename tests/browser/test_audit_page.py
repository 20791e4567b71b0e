"""A referee pastes a paper's equations and tables on the live page."""

import pytest

import markovail
from tests.browser.pages import choose, download, editor, enter, expect, go_to, press, shows
from tests.plants import REFERENCE

pytestmark = pytest.mark.browser

OWN = "The scenario's own claims"


def printed(name):
    return (REFERENCE / "printed" / name).read_text(encoding="utf-8")


def plant_of(name):
    return markovail.load(name).path.read_text(encoding="utf-8").partition("claims:")[0]


def paste(page, box, text):
    editor(page, box).press("Control+a")
    page.keyboard.insert_text(text) if text else page.keyboard.press("Delete")


def audit(page, verdict):
    press(page, "Audit")
    shows(page.get_by_role("tabpanel", name="Audit").get_by_role("status").first, verdict)


def test_printed_equations_and_a_printed_table_give_their_answers_when_pasted(bring):
    page = bring(plant_of("leaf-spring"))
    go_to(page, "Audit")
    paste(page, "Equations", printed("leaf-spring-equations.txt"))
    enter(page, "Up in", "P0 P1 P2 P3")
    audit(page, "the coefficient of P1 has alpha5 where beta5 belongs")
    shows(page.get_by_role("tabpanel", name="Audit"), "dP4/dt = ")
    paste(page, "Equations", "")
    paste(page, "Printed figures", printed("leaf-spring-table.txt"))
    choose(page, "Measure", "Availability")
    audit(page, "Differs. 48 of 48 printed figures differ from the plant.")
    shows(page.get_by_role("group", name="Printed figures").locator(".finding").first, "should be")


def test_the_wrong_term_is_marked_and_nothing_else_changes(bring):
    text = plant_of("washing") + "claims: {formulas: [{measure: steady_availability, value: 0.832}]}\n"
    page = bring(text)
    page.get_by_role("slider", name="mu5").press("ArrowRight")
    go_to(page, "Audit")
    shows(page.get_by_role("region", name=OWN), "value: 0.832")
    shows(page.get_by_role("tabpanel", name="Audit"), "judged at the values in the file")
    pasted = "% from page 3\n" + printed("washing-equations.txt").replace(r"\mu_4P_2(t)", r"\mu_4P_1(t)")
    paste(page, "Equations", pasted)
    audit(page, 'List them under "Up in"')
    enter(page, "Up in", "[P0, P1, P2, P33]")
    audit(page, "Up in: P33 is not a known state.")
    enter(page, "Up in", "P0, P1, P2, P3")
    audit(page, "In the equation for P0, mu4*P1 should be mu4*P2.")
    expect(page.locator(".term")).to_have_text([r"\mu_4P_1(t)"])
    shows(page.get_by_role("tabpanel", name="Audit"), "Line 2 of equations.txt")
    shows(page.get_by_role("region", name=OWN), "but the exact value is 0.609641")

    page.reload()
    shows(editor(page, "Equations"), "% from page 3")
    paste(page, "Equations", "")
    audit(page, "claimed to be 0.832, but the exact value is 0.609641")
    go_to(page, "Explore")
    press(page, "Reset")
    go_to(page, "Export")
    assert download(page, "Scenario", "Download") == text


def test_pasted_claims_can_be_kept_and_an_error_is_told_at_its_line(bring, tmp_path):
    page = bring(plant_of("washing"))
    go_to(page, "Audit")
    audit(page, "nothing to audit")
    paste(page, "Printed figures", "t A\n10 0.9\n20 0.8 0.7")
    audit(page, "pasted.txt:3: this row has 3 numbers")
    paste(page, "Printed figures", printed("washing-table.txt"))
    press(page, "Keep in the scenario")
    shows(page.get_by_role("region", name=OWN), "0.985123")
    go_to(page, "Export")
    for name, raw in download(page, "Scenario", "Download").items():
        (tmp_path / name).write_bytes(raw)
    assert len(markovail.audit(tmp_path / "plant.yaml", simulate=False).figures) == 20
