"""--per: a period's row is never taken for the row up to the same time."""

import csv
import math

import pytest

import markovail as mv
from markovail import analytic
from markovail.reports import publish
from tests.command_line import markovail

PUMP = {"time_unit": "h", "subsystems": {"pump": {"failure": {"rate": 0.01}, "repair": {"rate": 0.04}}}}
SERVICE = {"name": "service", "every": 100, "duration": 10}


def mean_up(start, end):
    return 0.8 + 0.2 * (math.exp(-0.05 * start) - math.exp(-0.05 * end)) / 0.05 / (end - start)


def section(result, title):
    return next(each for each in publish.document_of(result).sections if each.title == title)


def test_each_period_has_its_own_figure_in_python_the_report_and_the_csv(tmp_path):
    result = mv.solve(PUMP, times=[10, 20, 30, 50], per="20 h", measures=["mean_availability"])
    assert result.value("mean_availability", 50) == pytest.approx(mean_up(0, 50))
    assert result.value("mean_availability", 50, since=40) == pytest.approx(mean_up(40, 50))
    _, table = section(result, "Period by period").blocks
    assert list(table.rows[1]) == ["2", "20 to 40", f"{mean_up(20, 40):.6f}"]
    assert "last is shorter" in table.caption
    assert section(result, "Over time").blocks[-1].rows[-1][-1] == f"{mean_up(0, 50):.6f}"
    assert list(result.plot("mean_availability").axes[0].lines[0].get_xdata()) == [10, 20, 30, 50]
    lines = list(csv.reader(result.save(tmp_path).with_name("results.csv").read_text().splitlines()))
    assert [line[1:3] for line in (lines[0], lines[4], lines[7])] == [["time", "since"], ["50.0", ""], ["50.0", "40.0"]]


def test_without_times_there_are_ten_periods_and_a_unit_alone_is_one():
    rows = mv.solve(PUMP, per="year", measures=["failures"]).records()
    assert [(row.get("since"), row["time"]) for row in rows] == [(None, 87600)] + [
        (8760 * year, 8760 * (year + 1)) for year in range(10)
    ]


def test_a_sweep_leads_with_the_figure_from_the_start():
    result = mv.sweep(PUMP, vary={"pump.repair.rate": [0.04]}, times=[40], per=20, measures=["mean_availability"])
    assert f"up to 40 h is {mean_up(0, 40):.6f}" in str(result)
    assert len({each.name for each in publish.document_of(result).figures()}) == 3


def test_validate_judges_and_shows_both():
    result = mv.validate(PUMP, times=[40], per=20, measures=["mean_availability"], seed=1, tolerance=0.1, workers=1)
    assert result.verdict == "agrees"
    assert [each.row.since for each in result.telling()] == [None, 20]


def test_simulate_gives_each_periods_percentiles_with_p10_lowest():
    """A life of 90 h and a repair of 20 h leave nothing to chance: each period of 100 h loses 10 h."""
    fixed = {"failure": {"law": "fixed", "value": 90}, "repair": {"law": "fixed", "value": 20}}
    flags = {"times": [200], "per": 100, "measures": ["throughput"], "seed": 1, "workers": 1, "replications": 200}
    certain = mv.simulate({"subsystems": {"pump": fixed}}, **flags).records()
    assert [row.get("p10") for row in certain] == [None, pytest.approx(0.9), pytest.approx(0.9)]
    result = mv.simulate(PUMP, **flags)
    assert all(row["p10"] < row["p50"] < row["p90"] for row in result.records()[1:])
    assert "P10 is the low value" in str(result)


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--per", "0"), "--per: "),
        (("--per", "-1"), "--per: "),
        (("--per", "1 month"), "--per: "),
        (("--per", "1 year"), "no time_unit"),
        (("--per", "1e-3"), "at most 1,000"),
        (("--per", "1", "year"), 'quote a value such as "1 year"'),
        (("--per", "10", "--measure", "mttf"), "none of these measures"),
        (("--per", "10", "--method", "rk4", "--step", "1"), "no figures for a period"),
    ],
)
def test_a_period_that_cannot_be_is_refused(flags, said, tmp_path):
    run = markovail("solve", "washing", *flags, "--out", tmp_path)
    assert (run.status, said in run.stderr, list(tmp_path.iterdir())) == (2, True, []), run.stderr


@pytest.mark.parametrize(
    "study",
    [
        mv.solve,
        lambda plant, **keys: mv.compare(plant, plant, **keys),
        lambda plant, **keys: mv.sweep(plant, vary={"pump.repair.mean": [5]}, **keys),
    ],
)
def test_a_plant_on_a_calendar_gives_its_first_stop_unasked_only_if_that_is_solved(study):
    def measures(plant, **keywords):
        found = study(plant | {"shutdowns": [SERVICE], "times": [50]}, simulate=False, **keywords)
        return {row["measure"] for row in found.records()}, found.to_dict().get("notes", [])

    worn = {"failure": {"law": "weibull", "shape": 2, "mean": 50}, "repair": {"mean": 5}, "units": 2, "required": 1}
    patched = {"subsystems": {"pump": worn | {"imperfect_repair": {"kijima": 1, "q": 0.5}}}}
    (usual, _), (fewer, notes) = measures(PUMP), measures(patched)
    assert {"reliability", "mttf"} == usual - fewer
    assert any("--measure reliability --measure mttf" in note for note in notes)
    assert measures(patched, measures=["mttf"])[0] == {"mttf"}


def test_a_large_plant_on_a_calendar_is_solved_once_for_its_figures_and_its_losses(monkeypatch):
    calls, solve = [], analytic.solve_exact
    monkeypatch.setattr(analytic, "solve_exact", lambda *given, **keys: calls.append(1) or solve(*given, **keys))
    worn = {"failure": {"mean": 1e4}, "repair": {"law": "gamma", "shape": 2, "mean": 1}}
    plant = {"subsystems": {f"item {n}": worn for n in range(31)}, "shutdowns": [SERVICE]}
    found = mv.solve(plant, measures=["steady_availability"]).to_dict()
    assert ([row["measure"] for row in found["results"]], calls) == (["steady_availability"], [1])
    assert sum(each["lost"] for each in found["losses"]) == pytest.approx(1 - found["results"][0]["exact"])


def test_the_twin_has_no_figure_for_a_tank():
    result = mv.solve("bottling-line", measures=["tank_empty:table", "steady_throughput"])
    assert [row["twin"] is None for row in result.records()] == [True, False]
    assert "A Markov model that leaves out the tanks would be off" in " ".join(str(result).split())
