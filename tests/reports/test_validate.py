"""The validate command and its report. Seeds are fixed; at a tolerance of 0.2 an honest run agrees at any seed
but about one in a thousand, the false-alarm rate of the verdict."""

import csv
import dataclasses
import html
import json
import shlex
import xml.etree.ElementTree as ET

import pytest

import markovail as api
from markovail.model import Row
from markovail.reports import publish
from markovail.reports.document import Notice, Table
from markovail.reports.pages.validate import tables
from markovail.simulation import Estimate
from markovail.validation.results import Comparison
from tests.command_line import markovail
from tests.plants import reference_path, unit


@pytest.fixture(scope="module")
def washing(tmp_path_factory):
    out = tmp_path_factory.mktemp("washing")
    return markovail("validate", "washing", "--seed", 1, "--tolerance", 0.2, "--out", out), out / "washing-validate"


@pytest.fixture(scope="module")
def cold_pair():
    return api.validate(reference_path("cases/cold-pair"), times=[5, 50], seed=1, tolerance=0.1, against="twin")


def section(result, title):
    return next(each for each in publish.document_of(result).sections if each.title == title)


def test_the_terminal_gives_the_verdict_first_and_a_table_that_fits(washing):
    run, folder = washing
    first, *table, last = run.stdout.splitlines()
    assert run.status == 0
    assert first.startswith("Agrees. All 106 ")
    assert len(table) < 20
    assert max(map(len, table)) <= 80
    assert last == f"Report: {folder / 'report.html'}"


def test_the_report_has_every_part_in_order(washing):
    run, folder = washing
    page = html.unescape((folder / "report.html").read_text(encoding="utf-8"))
    headings = ("Over time", "Differences", "Convergence", "What causes", "The plant", "States", "Assumptions")
    parts = [run.stdout.splitlines()[0], "<table", *(f"<h2>{each}" for each in headings), "--seed 1", "numba "]
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    figures = {path.stem for path in folder.glob("*.svg") if ET.parse(path).getroot().tag.endswith("svg")}
    assert figures >= {"availability", "reliability", "differences", "convergence", "downtime", "blocks", "states"}


def test_json_and_csv_hold_the_same_figures(washing):
    results = json.loads((washing[1] / "results.json").read_text())["results"]
    with (washing[1] / "results.csv").open(encoding="utf-8") as file:
        lines = list(csv.DictReader(file))
    assert len(results) == 106
    for key in ("exact", "estimate", "low", "high", "margin"):
        assert [float(line[key]) for line in lines] == [row[key] for row in results]


def test_the_command_in_the_report_repeats_a_run_that_had_no_seed(tmp_path):
    flags = ("--measure", "mttf", "--set", "mu1=1/50", "--tolerance", 0.2, "--json", "--out", tmp_path)
    first = markovail("validate", "washing", *flags)
    page = (tmp_path / "washing-validate" / "report.html").read_text(encoding="utf-8")
    command = html.unescape(page.partition("<pre><code>")[2].partition("</code>")[0])
    assert markovail(*shlex.split(command)[1:]).json == first.json


def test_a_twin_that_differs_says_so_wherever_its_figures_are(cold_pair):
    assert (cold_pair.exit_status, cold_pair.to_dict()["approximations"]) == (1, list(cold_pair.approximations))
    assert cold_pair.approximations[0] in str(cold_pair)
    for title in ("Over time", "Differences against their margins", "Convergence", "Every figure"):
        assert isinstance(section(cold_pair, title).blocks[0], Notice)


def test_a_plant_that_is_not_markov_agrees_and_is_told_how_far_off_its_twin_is():
    result = api.validate(
        reference_path("cases/cold-pair"), measures=["mttf"], seed=1, tolerance=0.05, confidence=0.999
    )
    (record,) = result.to_dict()["results"]
    assert (result.verdict, record["basis"], record["twin"]) == ("agrees", "exact", pytest.approx(400))
    assert "it gives mttf as 400, 13% above the true 354, on the unsafe side" in " ".join(str(result).split())


def test_the_summary_shows_a_time_that_differs_even_if_the_last_agrees(cold_pair):
    early, late = (each for each in cold_pair.comparisons if each.row.measure == "availability")
    mixed = [dataclasses.replace(early, verdict="differs"), dataclasses.replace(late, verdict="agrees")]
    assert dataclasses.replace(cold_pair, comparisons=tuple(mixed)).telling() == mixed[:1]


def test_with_few_times_the_exact_curve_is_still_a_curve(cold_pair):
    lines = {line.get_label(): line for line in cold_pair.plot("availability").axes[0].lines}
    assert list(lines["simulated"].get_xdata()) == [5, 50]
    assert len(lines["Markov twin"].get_xdata()) > 50


def test_a_named_measure_is_never_unchecked():
    def verdicts(**keywords):
        result = api.validate("washing", times=[10], seed=1, max_events=20_000, **keywords)
        return {each.row.measure: each.verdict for each in result.comparisons}

    assert verdicts()["availability"] == "unchecked"
    assert verdicts(measures="availability") == {"availability": "inconclusive"}


def test_a_plant_that_never_fails_has_nulls_with_notes_and_a_report(tmp_path):
    result = api.validate(api.Plant([unit("a", 0, 1), unit("b", 0, 1)]), times=[1], seed=1)
    mttf = next(row for row in result.to_dict()["results"] if row["measure"] == "mttf")
    assert (mttf["exact"], mttf["time"], "margin" in mttf) == (None, None, False)
    assert html.escape(mttf["note"].split(".")[0], quote=False) in result.save(tmp_path).read_text(encoding="utf-8")


def test_a_thousand_subsystems_at_a_thousand_times_give_a_report_of_a_sane_size(tmp_path):
    plant = api.Plant([unit(f"s{index}", 1e-4, 1.0) for index in range(1000)])
    times = [step / 100 for step in range(1, 1001)]
    result = api.validate(plant, times=times, measures=["availability"], seed=1, replications=200, max_events=1e5)
    assert result.save(tmp_path).stat().st_size < 1_000_000
    assert all(len(table.rows) < 70 for table in section(result, "Every figure").blocks if isinstance(table, Table))
    assert len(result.to_frame()) == 1000


def test_a_plus_minus_does_not_seem_to_take_in_a_figure_that_differs():
    estimate, difference = Estimate(10.0, 8.0, 11.5), Estimate(-1.8, -3.8, -0.3)
    differing = Comparison(Row("mttf"), 11.8, estimate, 0.2, difference, "differs")
    assert tables._simulated(differing) == "8.0 to 11.5"
    assert tables._simulated(dataclasses.replace(differing, verdict="inconclusive")) == "10.0 ± 2.0"
