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
from markovail.reports import publish
from markovail.reports.document import Table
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


def test_the_terminal_gives_the_answer_first_and_then_the_long_run(washing):
    run, folder = washing
    lines = [" ".join(line.split()) for line in run.stdout.splitlines()]
    assert run.status == 0
    assert lines[:4] == [
        "Long-run availability 0.6096 (exact; up 61% of the time)",
        "Downtime a year 3,420 h (142 days)",
        "Verdict Agrees (tolerance 20%; 106 of 106 figures confirmed)",
        "Main cause cleaner (78.1% of the downtime)",
    ]
    assert lines[5].startswith("Agrees. All 106 ")
    assert lines[7] == "Measure Exact Simulated Within Verdict"
    assert lines[9].startswith("Long-run availability [steady_availability] 0.609641 ")
    assert lines[-1] == f"Report: {folder / 'report.html'}"


def test_the_report_has_every_part_in_order(washing):
    run, folder = washing
    page = html.unescape((folder / "report.html").read_text(encoding="utf-8"))
    headings = ("What causes", "Over time", "The plant", "Assumptions", "Differences", "Convergence", "States")
    parts = [
        "0.6096",
        run.stdout.splitlines()[5],
        "<table",
        *(f"<h2>{each}" for each in headings),
        "--seed 1",
        "numba ",
    ]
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
    assert all("Markov twin" in table.columns for table in section(cold_pair, "Every figure").blocks)
    assert "Markov twin" in section(cold_pair, "Differences against their margins").blocks[1].caption
    assert cold_pair.answer.availability.basis == "simulation"


def test_a_plant_that_is_not_markov_agrees_and_is_told_how_far_off_its_twin_is():
    result = api.validate(
        reference_path("cases/cold-pair"), measures=["mttf"], seed=1, tolerance=0.05, confidence=0.999
    )
    (record,) = result.to_dict()["results"]
    assert (result.verdict, record["basis"], record["twin"]) == ("agrees", "exact", pytest.approx(400))
    assert "it gives mean time to first failure as 400, 13% above the true 354, on the unsafe side" in " ".join(
        str(result).split()
    )


def test_the_summary_shows_a_time_that_differs_even_if_the_last_agrees(cold_pair):
    early, late = (each for each in cold_pair.comparisons if each.row.measure == "availability")
    mixed = [dataclasses.replace(early, verdict="differs"), dataclasses.replace(late, verdict="agrees")]
    assert dataclasses.replace(cold_pair, comparisons=tuple(mixed)).telling() == mixed[:1]


def test_with_few_times_the_exact_curve_is_still_a_curve(cold_pair):
    lines = {line.get_label(): line for line in cold_pair.plot("availability").axes[0].lines}
    assert list(lines["simulated"].get_xdata()) == [5, 50]
    assert len(lines["Markov twin"].get_xdata()) > 50


def test_a_plant_that_never_fails_has_nulls_with_notes_and_a_report(tmp_path):
    result = api.validate(api.Plant([unit("a", 0, 1), unit("b", 0, 1)]), times=[1], seed=1)
    mttf = next(row for row in result.to_dict()["results"] if row["measure"] == "mttf")
    assert (mttf["exact"], mttf["time"], "margin" in mttf) == (None, None, False)
    assert html.escape(mttf["note"].split(".")[0], quote=False) in result.save(tmp_path).read_text(encoding="utf-8")


def test_many_subsystems_at_many_times_give_a_report_of_a_sane_size(tmp_path):
    plant = api.Plant([unit(f"s{index}", 1e-4, 1.0) for index in range(120)])
    times = [step / 30 for step in range(1, 301)]
    result = api.validate(plant, times=times, measures=["availability"], seed=1, replications=40, max_events=1e5)
    assert result.save(tmp_path).stat().st_size < 1_000_000
    assert all(len(table.rows) < 70 for table in section(result, "Every figure").blocks if isinstance(table, Table))
    assert len(result.to_frame()) == 300
