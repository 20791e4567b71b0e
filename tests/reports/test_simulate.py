"""The simulate command. fixed-clocks has no randomness: it stops at 100, 130, 220 and 270, for 10 each time."""

import csv
import re

import pytest

import markovail as api
from markovail.reports.pages.simulate.timeline import Lane, spells
from tests.command_line import markovail
from tests.plants import reference_path, unit

FIXED = reference_path("cases/fixed-clocks")
QUICK = ("--times", 300, "--measure", "mean_availability", "--seed", 1, "--replications", 50)


def test_percentiles_target_outages_and_trace(tmp_path):
    run = markovail("simulate", FIXED, *QUICK, "--target", 0.9, "--trace", "--json", "--out", tmp_path)
    spread = run.json["spread"]
    assert run.status == 0
    assert run.json["results"][0]["estimate"] == pytest.approx(26 / 30)
    assert [spread["availability"][key]["estimate"] for key in ("p10", "p50", "p90")] == pytest.approx([26 / 30] * 3)
    assert spread["availability"]["below_target"]["estimate"] == 1
    assert spread["outages"]["count"] == 4 * spread["replications"]
    assert spread["outages"]["p50"] == pytest.approx(10, rel=0.09)  # the width of a bin
    folder = tmp_path / "fixed-clocks-simulate"
    with (folder / "trace.csv").open(encoding="utf-8") as file:
        assert [float(line["time"]) for line in csv.DictReader(file) if line["up"] == "False"] == [100, 130, 220, 270]
    assert (folder / "timeline.svg").exists()


def test_the_budget_that_is_advised_is_enough():
    options = {"measures": ["mttf"], "seed": 1, "tolerance": 0.05}
    short = api.simulate("washing", max_events=20_000, **options)
    (advised,) = re.findall(r"--max-events (\w+)\)", str(short))
    assert not api.simulate("washing", max_events=float(advised), **options).simulated.shortfall


def test_trace_takes_a_file_name_too(tmp_path):
    path = tmp_path / "events.csv"
    assert markovail("simulate", "--trace", path, FIXED, *QUICK, "--out", tmp_path).status == 0
    assert path.read_bytes() == (tmp_path / "fixed-clocks-simulate" / "trace.csv").read_bytes()


def test_the_timeline_shows_each_outage():
    result = api.simulate(FIXED, times=[300], measures=["failures"], trace=True, seed=1, replications=5)
    lanes = spells(result.scenario.plant, result.trace, 300)
    assert lanes[Lane()] == [(start, start + 10, "down") for start in (100, 130, 220, 270)]
    assert sorted(spell for lane, own in lanes.items() if lane.name for spell in own) == lanes[Lane()]


def test_a_trace_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr("markovail.studies.simulate.MOST_TRACED", 3)
    result = api.simulate(FIXED, times=[300], measures=["failures"], trace=True, seed=1, replications=5)
    assert result.trace_end == 130
    assert "ends before the horizon" in result._repr_html_()


@pytest.mark.parametrize("flags", [("--target", 95), ("--target", "nan"), ("--draws", 64), ("--trace", "--times", 0)])
def test_an_option_that_cannot_apply_is_refused(tmp_path, flags):
    run = markovail("simulate", FIXED, *flags, "--out", tmp_path)
    assert run.status == 2
    assert flags[0] in run.stderr


def test_a_plant_far_too_big_for_a_chain_needs_no_times():
    plant = api.Plant([unit(f"s{index}", 1e-4, 1.0, crew="c") for index in range(300)], crews=[api.Crew("c")])
    result = api.simulate(plant, measures=["mean_availability"], seed=1, max_events=1e5)
    assert len(result.estimates) == 20
    assert 0.9 < result.estimates[api.Row("mean_availability", result.horizon)].value < 1


@pytest.mark.parametrize(("life", "said"), [(50, "aside, one in ten"), (1e9, "aside.")])
def test_the_outage_lengths_say_that_planned_stops_are_left_out(life, said):
    plant = {"subsystems": {"pump": {"failure": {"mean": life}, "repair": {"mean": 1}}}}
    plant["shutdowns"] = [{"every": 100, "duration": 10}]
    result = api.simulate(plant, times=[250], measures=["mean_availability"], seed=1, replications=50, workers=1)
    assert f", planned stops {said}" in " ".join(str(result).split())
