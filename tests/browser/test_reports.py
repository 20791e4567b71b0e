"""Every kind of report, made from hostile names and opened in headless Chromium. Run with `make browser`."""

import csv
import random
from typing import NamedTuple

import pytest

from markovail.cli.commands import COMMANDS
from tests.command_line import markovail
from tests.reports.hostile import NAMES, SCRIPT, hostile_scenario

pytestmark = pytest.mark.browser

PHONE, PAPER = 360, 688  # pixels: a small phone, and A4 inside its margins
QUICK = ("--seed", 1, "--max-events", 100_000, "--workers", 1)
KINDS = {
    "validate": ("validate", *QUICK),
    "solve": ("solve", "--group-by", "block", "--per", 50, "--draws", 16),
    "simulate": ("simulate", "--trace", "--target", 0.8, "--draws", 0, *QUICK),
    "sweep-curves": ("sweep", "--vary", "mu=0.1,0.2,0.4"),
    "sweep-matrix": ("sweep", "--vary", "mu=0.1,0.5,0.9", "--vary", "lam=0.01,0.03,0.1"),
    "sensitivity": ("sensitivity",),
    "rank": ("rank",),
    "optimise": ("optimise", "--vary", "mu=0.1:0.9", "--maximise", "mttf", "--subject-to", "mtbf<=90", *QUICK),
    "compare": ("compare", "washing", "--group-by", "block", "--per", 50),
    "cuts": ("cuts",),
    "trend": ("trend",),
    "audit": ("audit", *QUICK),
    "depart": ("depart", "--departure", "common_cause", "--departure", "while_down_idle", *QUICK),
    "fit-lifetimes": ("fit", "--time", "hours", "--group", "kind", "--upper", "none"),
    "fit-outages": ("fit", "--unit", "unit", "--start", "start", "--end", "end", "--group", "kind"),
}
BROKEN_NUMBERS = """[...document.querySelectorAll('td.n')].filter(cell => {
    const range = document.createRange();
    range.selectNodeContents(cell.lastChild?.nodeType === Node.TEXT_NODE ? cell.lastChild : document.head);
    return range.getClientRects().length > cell.textContent.split(/[ -]/).length;
}).map(cell => cell.textContent)"""


class Visit(NamedTuple):
    page: object
    complaints: list
    requests: list


def hostile_log(folder):
    draw, path = random.Random(1), folder / "log.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["unit", "kind", "hours", "start", "end"])
        for name in NAMES:
            end = 0.0
            for _ in range(15):
                life = draw.expovariate(0.01)
                start, end = end + life, end + life + draw.expovariate(0.2)
                writer.writerow([name, name, life, start, end])
    return path


@pytest.fixture(scope="module", params=KINDS)
def visit(request, browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    command, *flags = KINDS[request.param]
    source = hostile_log(folder) if command == "fit" else hostile_scenario(folder)
    run = markovail(command, source, *flags, "--out", folder)
    assert run.status in (0, 1, 3), run.stderr
    [report] = folder.glob("*/report.html")
    # Alone in a folder, so that it cannot lean on the files beside it.
    alone = report.rename(folder / "alone.html")
    visit = Visit(browser.new_page(offline=True), [], [])
    visit.page.on("console", lambda message: visit.complaints.append(message.text))
    visit.page.on("pageerror", visit.complaints.append)
    visit.page.on("dialog", lambda dialog: (visit.complaints.append(dialog.message), dialog.dismiss()))
    visit.page.on("request", lambda asked: visit.requests.append(asked.url))
    visit.page.goto(alone.as_uri())
    yield visit
    visit.page.close()


def show(page, width, media):
    page.emulate_media(media=media)
    page.set_viewport_size({"width": width, "height": 800})


def each(page, selector, expression):
    return page.eval_on_selector_all(selector, f"found => found.map(it => {expression})")


def test_every_command_with_a_report_is_covered():
    names = set(COMMANDS)
    assert names - {"export", "list", "new", "serve"} == {flags[0] for flags in KINDS.values()}


def test_nothing_goes_wrong_and_nothing_is_fetched(visit):
    assert visit.complaints == []
    assert [url for url in visit.requests if not url.startswith("data:")] == [visit.page.url]
    assert each(visit.page, "a", "it.getAttribute('href')[0]").count("#") == visit.page.locator("a").count()


def test_every_figure_is_drawn_and_described(visit):
    assert all(each(visit.page, "img", "it.complete && it.naturalWidth > 0 && it.alt.length > 10"))


def test_names_are_text(visit):
    assert SCRIPT in visit.page.text_content("main")
    assert visit.page.locator("script, img:not([src^='data:'])").count() == 0


def test_the_answer_is_on_the_first_screen_of_a_phone(visit):
    show(visit.page, PHONE, "screen")
    assert 0 < max(each(visit.page, ".answer > div:first-child", "it.getBoundingClientRect().bottom")) < 800


def test_colour_is_never_the_only_signal(visit):
    assert all(each(visit.page, ".good, .bad, .warning", "it.querySelector('.mark')?.textContent"))


def test_it_can_be_read_on_a_phone(visit):
    show(visit.page, PHONE, "screen")
    each(visit.page, "details", "it.open = true")
    assert visit.page.evaluate("document.documentElement.scrollWidth") <= PHONE
    assert min(each(visit.page, "p, li, td, dd, figcaption", "parseFloat(getComputedStyle(it).fontSize)")) >= 12
    assert all(scale > 0.66 for scale in each(visit.page, "img", "it.width / it.naturalWidth"))


def test_it_prints_whole(visit):
    each(visit.page, "details", "it.open = false")
    show(visit.page, PAPER, "print")
    assert max(each(visit.page, "table, img, pre, h1", "it.getBoundingClientRect().right")) <= PAPER + 1
    assert all(each(visit.page, "table", "it.checkVisibility()"))
    assert visit.page.evaluate(BROKEN_NUMBERS) == []
