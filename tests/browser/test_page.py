"""The live page in headless Chromium: the main job, and figures that must not mislead. Run with `make browser`."""

import json
import re
import shlex

import psutil
import pytest

from benchmarks.page import CURVE
from markovail.web.guard import MAX_UPLOAD
from tests.browser.pages import (
    PHONE,
    PLANT,
    SLOW,
    download,
    editor,
    enter,
    expect,
    field,
    go_to,
    press,
    shows,
    shows_availability,
    tile,
    type_at_end,
    upload,
)
from tests.reports.hostile import NAMES, SCRIPT, hostile_scenario
from tests.web.serving import press_ctrl_c, serving

pytestmark = pytest.mark.browser

DROP = """(element, [name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    element.dispatchEvent(Object.assign(new Event("drop"), {dataTransfer}));
}"""
UNITS = """\
time_unit: d
parameters:
  outages: {value: 24 /year, low: 16 /year, high: 35 /year, confidence: 0.95}
  wait: 36 h
  twice: 2*wait
subsystems:
  grid:
    stages:
      - {failure: {rate: outages}, repair: {mean: wait}, capacity: 0.7}
      - {failure: {rate: outages}, repair: {mean: twice}}
"""


def test_the_main_job(visit):
    page = visit()
    press(page, "Open")
    page.get_by_role("button", name="washing").click()
    shows_availability(page, "washing")
    shows(tile(page, "Main cause"), re.compile("cleaner.*78.1% of the downtime"))
    expect(page.locator("h1")).to_be_focused()
    assert page.evaluate("scrollY") == 0

    press(page, "Pin")
    enter(page, "mu5, exactly", "0.03")
    shows(tile(page, "Downtime a year"), "−11.4 h")
    for words in ("3,419.55 h3,408.16 h", "mu5: 0.015 → 0.03"):
        shows(page.get_by_role("region", name="Against the pin"), words)
    shows(page.locator(".chart.availability"), "pinned")
    shows(page.get_by_role("region", name="Weak points"), re.compile("cleaner.*screen.*decker", re.DOTALL))
    assert page.locator(CURVE).count()

    verdict = page.locator(".headlines .run").first
    press(page, "Settings")
    enter(page, "Tolerance", "10")
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Validate").dblclick()
    shows(verdict, re.compile("Agrees. All.*within 10%"))
    shows(page.locator(".chart.availability"), "validation")
    assert verdict.get_by_role("status").get_attribute("data-mark") == "✓"

    go_to(page, "Export")
    report = download(page, "Validation", "Report")
    assert b"Agrees. All" in report["report.html"]
    assert set(re.findall(r"[\w-]+\.(?:json|csv|svg|xlsx|yaml)\b", report["report.html"].decode())) <= report.keys()
    words = shlex.split(page.get_by_role("region", name="Validation").locator("pre").text_content())
    assert words == "markovail validate washing --set mu5=0.03 --tolerance 0.1 --seed 1".split()  # noqa: SIM905
    result = json.loads(download(page, "Validation", "JSON"))
    assert (result["verdict"], result["set"], result["seed"]) == ("agrees", {"mu5": 0.03}, 1)
    scenario = download(page, "Scenario", "Download")
    assert (scenario.keys(), b"mu5: 0.03" in scenario["washing.yaml"]) == ({"washing.yaml", "washing.csv"}, True)
    expect(page.get_by_text("Unsaved")).to_be_hidden()

    press(page, "Settings")
    enter(page, "Tolerance", "1")
    shows(verdict, "The tolerance has changed")
    enter(page, "Event limit", "1e5")
    page.keyboard.press("Escape")
    press(page, "Validate")
    shows(verdict, re.compile("Inconclusive.*1%.*in Settings"))
    assert "--" not in page.locator("body").inner_text()

    go_to(page, "Edit")
    shows(editor(page), "mu5: 0.03")
    type_at_end(page, "YAML", "whle_down: run")
    line = scenario["washing.yaml"].count(b"\n") + 1
    shows(page.locator(".fault"), f"washing.yaml:{line}: ")
    shows(page.locator(".cm-line.faulty"), re.compile("whle_down.*Did you mean while_down"))
    shows_availability(page, "washing", mu5=0.03)
    go_to(page, "Explore")
    expect(page.locator(".tile:not(.stale), .chart:not(.stale):visible, .ranking:not(.stale)")).to_have_count(0)


def test_a_slider_keeps_its_unit_and_every_key(bring):
    page = bring(UNITS)
    expect(field(page, "outages, exactly")).to_have_value("24")
    shows(page.locator(".slider").first, "/year")
    enter(page, "outages, exactly", "12")
    enter(page, "wait, exactly", "30")
    shows_availability(page, UNITS, outages="12 /year", wait="30 h")
    expect(field(page, "twice, exactly")).to_have_value("60")

    enter(page, "twice, exactly", "72")  # its value in the file, which it no longer has
    enter(page, "wait, exactly", "15 d")
    expect(handle := page.get_by_role("slider", name="wait")).to_have_value("40")
    shows_availability(page, UNITS, outages="12 /year", wait="15 d", twice="72 h")
    handle.focus()
    for _ in range(20):
        page.keyboard.press("ArrowLeft")
    shows_availability(page, UNITS, outages="12 /year", wait="4.74 d", twice="72 h")
    expect(handle).to_have_value("20")
    page.keyboard.press("Control+z")
    expect(handle).to_have_value("40")

    page.get_by_role("slider", name="capacity").press("End")
    expect(field(page, "grid.stage1.capacity, exactly")).to_have_value("1")


def test_uploads_are_held_in_bounds_and_their_text_stays_text(bring, tmp_path):
    page = bring()
    (large := tmp_path / "large.csv").write_bytes(bytes(MAX_UPLOAD + 1))
    upload(page, large)
    shows(page.locator(".news"), "larger than the limit of 20 MB")

    (matrix := tmp_path / "the rates.csv").write_text(",up,down\nup,-1,1\ndown,3,-3\n")
    (chain := tmp_path / "chain.yaml").write_text(f"chain: {{matrix: '{matrix}', initial: up, up: up}}\n")
    upload(page, chain)
    shows(page.locator(".fault"), "did not come with this scenario")
    press(page, "Open")
    page.locator(".picker.wide").evaluate(DROP, [matrix.name, matrix.read_text()])
    shows(tile(page, "availability"), "0.75")

    page.set_viewport_size(PHONE)
    upload(page, hostile_scenario(tmp_path))
    press(page.get_by_role("dialog"), "Open")
    shows(page.locator("h1"), SCRIPT)
    shows(page.get_by_role("region", name="Weak points"), NAMES[3])
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    go_to(page, "Studies")
    press(page, "Find them")
    shows(page.get_by_role("region", name="Cut sets").locator("table").first, SCRIPT)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    go_to(page, "Edit")
    shows(page.get_by_role("region", name="Outline"), NAMES[5])
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.locator("#app script, #app img[src]:not([src^='data:'])").count() == 0


def test_the_headline_an_error_and_stop_stay_in_sight_on_a_phone(visit):
    page = visit()
    page.set_viewport_size(PHONE)
    shows_availability(page, PLANT)
    press(page, "Settings")
    for name, text in SLOW.items():
        enter(page, name, text)
    page.keyboard.press("Escape")
    press(page, "Validate")
    page.evaluate("scrollTo(0, 1e5)")
    assert page.evaluate("scrollY") > 300
    for each in (tile(page, "availability"), stop := page.get_by_role("button", name="Stop", exact=True)):
        expect(each).to_be_in_viewport(ratio=1)
    stop.click()
    shows(page.locator(".headlines"), "Stopped.")
    enter(page, "pumps.units, exactly", "0")
    page.evaluate("scrollTo(0, 1e5)")
    expect(page.locator(".fault")).to_be_in_viewport(ratio=1)
    assert page.locator(".top").bounding_box()["height"] < PHONE["height"] / 3


def test_a_slow_plant_says_so_and_ctrl_c_leaves_no_process(context, tmp_path):
    with serving(tmp_path, "gas-plant") as server:
        (page := context.new_page()).goto(server.address)
        shows(page.locator(".floating .notice:visible"), "Solving")
        page.close()  # the server is still solving
        family = psutil.Process(server.process.pid).children(recursive=True)
        assert press_ctrl_c(server.process) == 130
    _, left = psutil.wait_procs(family, timeout=10)
    assert len(family) >= 2
    assert [each for each in left if each.status() != psutil.STATUS_ZOMBIE] == []
    assert "Traceback" not in server.errors
