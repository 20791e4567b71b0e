"""A plant is built on the live page without its YAML."""

import pytest
from ruamel.yaml import YAML

from tests.browser.pages import (
    choose,
    download,
    editor,
    enter,
    expect,
    field,
    go_to,
    press,
    shows,
    shows_availability,
    tick,
)

pytestmark = pytest.mark.browser

LONG = "The lubricating oil cooler of the second boiler feed pump, on the north side of the hall"
BUILT = f"""\
format: 1
name: Feed
time_unit: h
crews:
  crew 1: {{size: 2}}
spares:
  seals: {{stock: 1, lead_time: {{mean: 100 h}}}}
subsystems:
  pumps: {{units: 3, required: 2, standby: cold, failure: {{rate: 2 /year}}, repair: {{mean: 30 h}}, crew: crew 1, spare: seals}}
  a: &unit {{failure: {{mean: 1000 h}}, repair: {{mean: 10 h}}}}
  b: *unit
  c: *unit
  "{LONG}": *unit
blocks:
  sensors: {{at_least: 2, of: [a, b, c]}}
structure: {{series: [pumps, {{parallel: [sensors, "{LONG}"]}}]}}
"""  # noqa: E501


def test_a_plant_is_built_from_blank(bring):
    page = bring()
    outline = page.get_by_role("region", name="Outline")
    press(page, "Open")
    page.get_by_role("button", name="A blank plant").click()
    field(page, "Name").fill("pumps")
    page.keyboard.press("Tab")
    page.keyboard.type("3")
    page.keyboard.press("Tab")
    shows(editor(page), "required: 1")  # the answer to the 3 has come, and is not written into the field
    page.keyboard.type("2")
    choose(page, "Standby", "cold")
    choose(page, "Life, Mean, given as", "Rate")
    expect(field(page, "Life, Rate")).to_have_value("0.001")
    enter(page, "Life, Rate", "2 /year")
    enter(page, "Repair, Mean", "-30")
    expect(field(page, "Repair, Mean")).to_have_attribute("aria-invalid", "true")
    enter(page, "Repair, Mean", "30")
    choose(page, "Crew", "new crew…")
    choose(page, "Spare part", "new spare part…")
    press(outline, "crew 1")
    enter(page, "Size", "2")
    press(outline, "spare 1")
    expect(field(page, "Stock")).to_have_value("1")
    enter(page, "Name", "seals")
    press(outline, "Plant")
    expect(field(page, "Name")).to_have_value("New plant")
    enter(page, "Name", "Feed")

    for number, name in enumerate(("a", "b", "c", LONG), 2):
        press(page, "Add a subsystem")
        expect(field(page, "Name")).to_have_value(f"subsystem {number}")
        expect(field(page, "Name")).to_be_focused()
        page.keyboard.insert_text(name)
    page.keyboard.press("Enter")
    assert field(page, "Name").evaluate("field => field.scrollHeight <= field.clientHeight")
    assert field(page, "Name").bounding_box()["width"] < page.get_by_role("region", name="Form").bounding_box()["width"]
    tick(page, "a", "b", "c")
    press(page, "k of n")
    expect(field(page, "Needed")).to_have_value("2")
    enter(page, "Name", "a")
    shows(page.get_by_role("region", name="Form"), "the name a is taken")
    enter(page, "Name", "sensors")

    tick(page, LONG)
    choose(page, "Move them", "out of the structure")
    shows(outline, "Not in the structure")
    tick(page, "sensors", LONG)
    press(page, "Parallel")
    shows_availability(page, BUILT)
    page.locator(".diagram img[src]").wait_for()
    go_to(page, "Export")
    read = YAML(typ="safe", pure=True).load
    assert read(download(page, "Scenario", "Download")) == read(BUILT)


def test_a_fault_opens_at_its_own_field(bring):
    page = bring("subsystems:\n  a: {failure: {mean: 1}}\n  b: {failure: {mean: 1}, repair: {mean: soon}}\n")
    press(page, "Show me")
    expect(field(page, "Repair, Mean")).to_be_focused()
    expect(field(page, "Name")).to_have_value("b")
    enter(page, "Repair, Mean", "2")
    shows(page.locator(".tiles"), "in the end it stays down")
