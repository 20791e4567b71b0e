"""Tables on the live page: questions are clicked, and laws go into the open plant."""

from pathlib import Path

import pytest

from tests.browser.pages import choose, download, enter, expect, go_to, press, shows, tile, upload

pytestmark = pytest.mark.browser

MODELS = Path(__file__).parents[1] / "scenarios" / "samples"
RECORDS = Path(__file__).parents[1] / "fitting" / "samples"


def card(page):
    return page.get_by_role("region", name="The table")


def answer(page, words):
    card(page).get_by_role("button", name=words).click()


def test_the_states_that_are_up_are_ticked(bring):
    upload(page := bring(), MODELS / "named-states.csv")
    expect(card(page).get_by_role("button", name="Open the plant")).to_be_disabled()
    card(page).get_by_role("checkbox", name="OK").click()
    press(page, "Open the plant")
    shows(tile(page, "availability"), "0.877193")


def test_laws_go_into_a_subsystem_with_their_report(bring):
    upload(page := bring(), RECORDS / "lives-and-repairs.csv")
    shows(card(page), "0.982659")
    choose(page, "Subsystem", "pumps")
    press(page, "Put these laws into it")
    shows(tile(page, "availability"), f"{1 - (15.03 / 865.03) ** 2:.6f}")
    shows(page.locator(".remarks"), "every row is taken as a failure")
    go_to(page, "Export")
    assert "report.html" in download(page, "Fitted laws", "Report")


def test_questions_are_answered_one_by_one_and_no_repair_law_gives_no_availability(bring):
    upload(page := bring(), RECORDS / "kinds-at-sites.csv")
    answer(page, "ref and asset together name each unit, and pump and fan are kinds")
    shows(card(page), "Put the laws of fan into it")
    press(page, "Undo my last answer")
    answer(page, "ref and asset together name each unit, and pump and fan are alike")
    shows(card(page), "Put these laws into it")
    enter(page, "Records began", "2025-01-01")
    enter(page, "Records ended", "2026-01-01")
    enter(page, "More options", "--law exponential")
    shows(card(page), "mean 182.5 d")
    press(page, "Open it as a plant of its own")
    shows(page.locator(".tiles"), "182.5")
    expect(tile(page, "Long-run availability").filter(has_text="exact")).to_have_count(0)


def test_the_kind_and_a_columns_meaning_are_asked_and_names_stay_text(bring, tmp_path):
    (path := tmp_path / "table.csv").write_text("Tag\t<b>lasts</b>\tMTTR\nP1\t90\t10\n")
    upload(page := bring(), path)
    answer(page, "it is an equipment list")
    shows(card(page), "<b>lasts</b> holds")
    answer(page, "holds the mean life")
    shows(tile(page, "availability"), "0.9")


def test_a_list_with_a_bad_row_opens_with_that_cell_to_mend(bring, tmp_path):
    (path := tmp_path / "list.csv").write_text((MODELS / "equipment.csv").read_text().replace("1500", "TBD"))
    upload(page := bring(), path)
    shows(page.locator(".remarks"), 'F-101, line 4: MTBF (h): "TBD" is not a number')
    (cell := page.locator("[aria-invalid=true]").first).fill("1500")
    cell.press("Enter")
    shows(tile(page, "availability"), "0.998613")
