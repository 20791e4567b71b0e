"""The live page loses no work, and changes nothing that was typed."""

import re

import pytest

from markovail.scenarios.yaml_reader import MAX_BYTES
from tests.browser.pages import (
    PLANT,
    SLOW,
    choose,
    editor,
    enter,
    expect,
    field,
    go_to,
    press,
    shows,
    shows_availability,
    type_at_end,
)

pytestmark = pytest.mark.browser

PASTE = """(element, size) => {
    const data = new DataTransfer();
    data.setData("text/plain", `# ${"x".repeat(97)}\\n`.repeat(size / 100));
    const paste = new Event("paste", {bubbles: true, cancelable: true});
    element.dispatchEvent(Object.assign(paste, {clipboardData: data}));
}"""


def save(page):
    press(page, "Save")
    shows(page.locator(".news:visible"), "Saved plant.yaml")


def test_a_reload_keeps_the_run_and_the_last_edit_and_two_tabs_keep_apart(visit, server):
    other, page = visit(), visit()
    press(page, "Settings")
    for name, text in SLOW.items():
        enter(page, name, text)
    page.keyboard.press("Escape")
    press(page, "Validate")
    shows(page.locator(".headlines"), "Simulating")
    page.reload()
    expect(page.get_by_role("button", name="Stop", exact=True)).to_be_visible()
    go_to(page, "Edit")
    enter(page, "Units", "3")
    shows_availability(page, PLANT, **{"pumps.units": 3})
    type_at_end(page, "YAML", "# typed just before")
    page.reload()
    shows(editor(page), re.compile("units: 3.*# typed just before"))
    press(page, "Undo")
    expect(editor(page)).not_to_contain_text("typed just")
    shows_availability(other, PLANT)
    assert [each.read_text(encoding="utf-8") for each in server.folder.iterdir()] == [PLANT]


def test_save_asks_about_what_does_not_load_and_a_long_paste_is_kept_whole_or_refused(visit, server):
    page, path = visit(), server.folder / "plant.yaml"
    go_to(page, "Edit")
    shows(editor(page), "The pump house")
    editor(page).press("Control+z")  # a fresh editor has nothing to undo
    save(page)
    assert path.read_text(encoding="utf-8") == PLANT

    editor(page).press("Control+a")
    page.keyboard.press("Delete")
    page.keyboard.press("Control+s")
    shows(page.get_by_role("dialog"), re.compile("does not load.*the file is empty", re.DOTALL))
    press(page, "Cancel")
    editor(page).press("Control+z")
    expect(page.get_by_text("Unsaved")).to_be_hidden()
    assert path.read_text(encoding="utf-8") == PLANT

    editor(page).press("Control+End")
    editor(page).evaluate(PASTE, MAX_BYTES + 100)
    shows(page.locator(".news"), "Nothing was pasted")
    editor(page).evaluate(PASTE, 1_100_000)
    page.keyboard.type("# end")
    save(page)
    wanted = PLANT + f"# {'x' * 97}\n" * 11_000 + "# end"
    assert path.read_text(encoding="utf-8") == wanted


def test_nothing_goes_without_a_question_and_undo_brings_it_back(bring):
    page = bring()
    go_to(page, "Edit")
    for name in ("subsystem 2", "subsystem 3"):
        press(page, "Add a subsystem")
        expect(field(page, "Name")).to_have_value(name)
    expect(page.get_by_text("Unsaved")).to_be_visible()
    page.get_by_role("button", name="Remove this subsystem").dblclick()
    page.get_by_role("dialog").get_by_role("button", name="Remove").dblclick()
    shows(page.locator(".news"), "Removed subsystem 3.")
    shows(editor(page), "subsystem 2")
    press(page, "Undo this")
    shows(editor(page), "subsystem 3")

    press(page, "Open")
    for answer in ("Cancel", "Open"):
        page.get_by_role("button", name="A blank plant").click()
        shows(page.get_by_role("dialog"), "Your changes to plant.yaml are not saved.")
        press(page.get_by_role("dialog"), answer)
    shows(page.locator("h1"), "New plant")
    press(page, "Undo")
    shows(editor(page), re.compile("The pump house.*subsystem 3"))


def test_save_keeps_the_encoding_and_another_law_its_link_and_comment(visit, server):
    text = "# Čerpadlo, příliš žluťoučké\r\nparameters: {lam: 0.01, k: 2}\r\nsubsystems:\r\n  čerpadlo:\r\n"
    laws = "    failure:\r\n      rate: 2*lam  # z deníku\r\n    repair: {law: gamma, shape: k, mean: 5}\r\n"
    page = visit((text + laws).encode("cp1250"))
    go_to(page, "Edit")
    choose(page, "Life, Distribution", "Weibull")
    expect(field(page, "Life, Mean")).to_have_value("1/(2*lam)")
    choose(page, "Repair, Distribution", "Exponential")
    shows(page.locator(".news"), "This no longer follows k.")
    save(page)
    laws = "    failure:\r\n      law: weibull\r\n      shape: 2\r\n      mean: 1/(2*lam)  # z deníku\r\n"
    assert (server.folder / "plant.yaml").read_bytes() == f"{text}{laws}    repair: {{mean: 5}}\r\n".encode("cp1250")
