"""What a user does on the live page, and sees there."""

import zipfile

import markovail
from markovail.reports import digits

PLANT = """\
# The pump house
time_unit: h
subsystems:
  pumps: {units: 2, required: 1, failure: {mean: 200 h}, repair: {mean: 1 d}, repair_cost: 5}  # one spare
economics: {revenue: 1}
"""
DESK, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 740}
SLOW = {"Tolerance": "0.01", "Event limit": "1e12"}
"""Settings with which a validation of that plant goes on for hours."""


def expect(locator):
    from playwright import sync_api

    return sync_api.expect(locator)


def shows(locator, text):
    expect(locator).to_contain_text(text)


def tile(page, name):
    return page.locator(".tiles").get_by_role("group", name=name)


def shows_availability(page, source, **parameters):
    solved = markovail.solve(source, parameters=parameters, measures=["steady_availability"])
    shows(tile(page, "availability"), digits.figure(solved.answer.availability))


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def go_to(page, tab):
    page.get_by_role("tab", name=tab).click()


def field(page, name):
    return page.get_by_role("textbox", name=name, exact=True)


def enter(page, name, text):
    field(page, name).fill(text)
    page.keyboard.press("Enter")


def choose(page, name, option):
    page.get_by_role("combobox", name=name, exact=True).select_option(label=option)


def tick(page, *names):
    for name in names:
        page.get_by_label(f"Tick {name}", exact=True).check()


def upload(page, *paths):
    if not page.get_by_text("Open your own plant").is_visible():
        press(page, "Open")
    pick(page, "Choose files", *paths)


def open_file(page, *paths):
    """In place of the open plant, whatever has been done to that."""
    is_unsaved = page.get_by_text("Unsaved", exact=True).is_visible()
    upload(page, *paths)
    if is_unsaved:
        press(page.get_by_role("dialog"), "Open")
    page.get_by_role("tab", name="Explore").wait_for()


def pick(page, button, *paths):
    with page.expect_file_chooser() as chooser:
        press(page, button)
    chooser.value.set_files(paths)


def download(page, region, name):
    """Its text; or if it is a zip or a workbook, the bytes of each file in it."""
    with page.expect_download() as started:
        press(page.get_by_role("region", name=region), name)
    if not started.value.suggested_filename.endswith((".zip", ".xlsx")):
        return started.value.path().read_text(encoding="utf-8")
    with zipfile.ZipFile(started.value.path()) as archive:
        return {each: archive.read(each) for each in archive.namelist()}


def editor(page, name="YAML"):
    return page.get_by_role("group", name=name).locator(".cm-content")


def type_at_end(page, name, text):
    editor(page, name).press("Control+End")
    page.keyboard.insert_text(text)
