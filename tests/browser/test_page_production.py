"""Production studies and other people's models on the live page."""

import re

import pytest
from ruamel.yaml import YAML

import markovail
from markovail.reports import digits
from tests.browser.pages import (
    choose,
    download,
    editor,
    enter,
    expect,
    field,
    go_to,
    open_file,
    pick,
    press,
    shows,
    tick,
    tile,
)
from tests.plants import REFERENCE

pytestmark = pytest.mark.browser

UNITS = """\
time_unit: h
subsystems:
  grid: {failure: {mean: 4000}, repair: {mean: 4}}
  diesel: {failure: {mean: 200}, repair: {mean: 24}}
  pump: {failure: {mean: 500}, repair: {mean: 10}}
"""
TREE = """<opsa-mef><define-fault-tree name="t"><define-gate name="top"><or><basic-event name="grid"/>
<basic-event name="pump"/></or></define-gate></define-fault-tree></opsa-mef>"""
EVENTS = """<opsa-mef><model-data><define-basic-event name="grid"><float value="0.1"/></define-basic-event>
<define-basic-event name="pump"><float value="0.2"/></define-basic-event></model-data></opsa-mef>"""


def test_standby_a_hold_up_copies_a_tank_and_a_demand_from_a_file_are_built(bring, tmp_path):
    page = bring(UNITS)
    outline = page.get_by_role("region", name="Outline")
    go_to(page, "Edit")
    tick(page, "grid", "diesel")
    press(outline, "Standby")
    tick(page, "Duty and standby")
    press(outline, "Hold-up")
    expect(field(page, "Hold-up time")).to_be_focused()
    enter(page, "Hold-up time", "30 min")
    tick(page, "pump")
    press(outline, "Copies")
    enter(page, "Copies", "3")
    shows(outline, "1 of 3 copies needed")
    press(page, "Add a tank")
    enter(page, "Size", "400")
    press(outline, "Plant")
    press(page, "Add Demand")
    choose(page, "Demand, Given as", "A file of values")
    (load := tmp_path / "day load.csv").write_text("MW\n40\n80\n")
    pick(page, "Demand, Choose the file", load)
    shows(editor(page), "day-load.csv")

    go_to(page, "Export")
    files = download(page, "Scenario", "Download")
    built = YAML(typ="safe", pure=True).load(files["plant.yaml"])
    supply = {"hold_up": "30 min", "of": {"duty": "grid", "standby": ["diesel"]}}
    assert built["structure"] == {"series": [supply, "tank 1", {"copies": 3, "of": "pump", "required": 1}]}
    assert (built["tanks"], files[built["demand"]["file"]]) == ({"tank 1": {"size": 400}}, load.read_bytes())


def test_production_leads_and_its_losses_periods_and_designs_are_read(bring):
    path = REFERENCE / "production" / "trains.yaml"
    page = bring(path.read_text(encoding="utf-8"))
    shows(tile(page, "Long-run throughput"), digits.figure(markovail.solve(path).answer.throughput))
    shows(tile(page, "Main cause"), re.compile("compression.*of the lost production"))
    shows(page.get_by_role("region", name="Where production is lost"), "compression")
    go_to(page, "Studies")
    enter(page, "Period", "2190")
    press(page, "Work out")
    losses = page.get_by_role("region", name="Losses and periods")
    losses.locator(".pareto summary", has_text="compression").click()
    shows(losses.locator(".pareto"), "train 3")
    shows(losses, "6,570")

    enter(page, "Name of this design", "three")
    press(page, "Keep this design")
    go_to(page, "Explore")
    enter(page, "n, exactly", "2")
    go_to(page, "Studies")
    press(page, "Compare")
    shows(page.get_by_role("region", name="Designs").locator("table").first, re.compile("three.*now"))
    go_to(page, "Export")
    assert "xl/workbook.xml" in download(page, "Designs side by side", "Excel")
    shows(page.get_by_role("region", name="Designs side by side"), "markovail compare three/three.yaml now/now.yaml")


def test_a_fault_tree_in_two_files_is_a_claim_and_opens_with_its_cut_sets(bring, tmp_path):
    (tree := tmp_path / "tree.xml").write_text(TREE)
    (events := tmp_path / "events.xml").write_text(EVENTS)
    page = bring(UNITS)
    go_to(page, "Audit")
    pick(page, "Choose a model", tree, events)
    shows(page.get_by_role("region", name="A model"), "tree.xml, events.xml")
    press(page, "Audit")
    shows(page.get_by_role("tabpanel", name="Audit"), re.compile("Differs.*diesel", re.DOTALL))

    open_file(page, tree, events)
    shows(page.locator(".tiles"), "0.28")
    go_to(page, "Studies")
    press(page, "Find them")
    shows(page.get_by_role("region", name="Cut sets"), re.compile("pump.*grid", re.DOTALL))
    page.get_by_role("img", name="Fault tree").wait_for()
