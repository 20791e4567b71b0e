import csv
import dataclasses
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from markovail import fit, load, model
from markovail.errors import InputError
from markovail.fitting import FileOptions
from markovail.studies.fit import FileKeywords
from tests.command_line import markovail
from tests.reports.hostile import NAMES, SCRIPT

DATA = Path(__file__).parents[3] / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real failure data are not in ../shared/data")


def saved(folder, text):
    (path := folder / "records.csv").write_text(text, encoding="utf-8")
    return path


def named(fits, law):
    return next(each for each in fits if each["law"] == law)


@needs_data
def test_circuit_breakers(tmp_path):
    best = markovail("fit", DATA / "circuit_breaker.csv", "--json", "--out", tmp_path).json["fits"][0]
    assert best["law"] == "weibull"
    assert best["parameters"] == pytest.approx({"shape": 3.726745, "scale": 81.14733}, rel=2e-7)
    assert (best["log_likelihood"], best["aic"]) == pytest.approx((-1244.861, 2493.722), abs=1e-3)
    ignoring_entry = fit(DATA / "circuit_breaker.csv", entry="none", law="weibull")
    assert ignoring_entry.whole.lives.law.shape == pytest.approx(5.08, abs=0.005)


@needs_data
def test_air_conditioner():
    fits = fit(DATA / "air_conditioner.csv").to_dict()["fits"]
    assert named(fits, "weibull")["parameters"] == pytest.approx({"shape": 0.793944, "scale": 94.9649}, rel=1e-6)
    assert named(fits, "exponential")["parameters"] == pytest.approx({"rate": 1 / 108.0833}, rel=1e-6)


@needs_data
def test_server_outages():
    result = fit(DATA / "server_outages.csv", never_failed=169, window_end=349)
    found = result.to_dict()
    assert (found["rows"], found["counts"]["zero_length"], found["counts"]["overlapping"]) == (584, 14, 2)
    assert (round(found["logged"]["mean"], 3), round(found["logged"]["cv"], 2)) == (5.535, 2.57)
    assert found["availability"]["downtime"] == pytest.approx(3231.32, abs=0.005)
    assert found["availability"]["observed"] == pytest.approx(0.97685, abs=5e-6)
    assert "Repair times are far from exponential" in str(result)
    assert "repair times are far from exponential" in result.scenario.description


def test_generated_lives_with_late_entry_and_heavy_censoring(tmp_path):
    """In the shape of the circuit breakers. The reference solves the Weibull law's profile score equation."""
    generator = np.random.default_rng(1)
    life, entry = 80 * generator.weibull(3.7, 4000), generator.uniform(0, 60, 4000).round()
    life, entry = life[life > entry], entry[life > entry]
    time, event = np.minimum(life, entry + 10), life < entry + 10

    def exposure(shape):
        return (time**shape - entry**shape).sum()

    def score(shape):
        slope = (time**shape * np.log(time) - entry**shape * np.log(np.maximum(entry, 1))).sum()
        return 1 / shape + np.log(time[event]).mean() - slope / exposure(shape)

    shape = optimize.brentq(score, 1, 10)
    rows = "".join(f"{each[0]},{int(each[1])},{each[2]}\n" for each in zip(time, event, entry, strict=True))
    path = saved(tmp_path, f"time,event,entry\n{rows}")
    expected = {"shape": shape, "scale": (exposure(shape) / event.sum()) ** (1 / shape)}
    assert named(fit(path).to_dict()["fits"], "weibull")["parameters"] == pytest.approx(expected, rel=1e-6)
    assert fit(path, entry="none", law="weibull").whole.lives.law.shape > 1.1 * shape


def test_a_dozen_generated_gaps(tmp_path):
    """In the shape of the air conditioner. The reference is SciPy's own fit."""
    hours = np.sort(np.ceil(100 * np.random.default_rng(1).weibull(0.8, 12)))
    fits = fit(saved(tmp_path, "hours\n" + "".join(f"{each:g}\n" for each in hours))).to_dict()["fits"]
    shape, _, scale = stats.weibull_min.fit(hours, floc=0)
    assert named(fits, "weibull")["parameters"] == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)
    assert named(fits, "exponential")["parameters"] == pytest.approx({"rate": 1 / hours.mean()})


def test_a_generated_fleet_with_instant_and_overlapping_outages(tmp_path):
    """In the shape of the servers: 100 with two outages each, 50 with none, and repairs with a long tail."""
    generator = np.random.default_rng(1)
    starts = generator.uniform(1, 50, (100, 2)) + np.array([0, 175])
    lengths = generator.lognormal(0, 1.8, (100, 2)).clip(max=100)
    lengths[:5, 0] = 0
    rows = [
        f"n{index // 2},{at},{at + length}\n"
        for index, (at, length) in enumerate(zip(starts.flat, lengths.flat, strict=True))
    ]
    rows.append(f"n99,{starts[99, 0] + lengths[99, 0] / 2},{starts[99, 0] + lengths[99, 0] + 1}\n")
    result = fit(saved(tmp_path, "server,start_day,end_day\n" + "".join(rows)), never_failed=50, window_end=349)
    found = result.to_dict()
    assert (found["rows"], found["counts"]["zero_length"], found["counts"]["overlapping"]) == (201, 5, 1)
    assert found["availability"]["observed"] == pytest.approx(1 - (lengths.sum() + 1) / (150 * 349), rel=1e-12)
    assert "repair times are far from exponential" in result.scenario.description


@pytest.fixture
def outage_log(tmp_path):
    """Generated: four units of each of two kinds."""
    generator, rows = np.random.default_rng(1), ["unit,start_hour,end_hour,kind\n"]
    for unit in range(8):
        clock = np.cumsum(np.column_stack([generator.weibull(3, 12) * 90, generator.lognormal(1, 0.4, 12)])).round(2)
        kind = ("Feed pump", "Насос")[unit % 2]
        rows += [f"u{unit},{start},{end},{kind}\n" for start, end in clock.reshape(-1, 2) if end < 800]
    return saved(tmp_path, "".join(rows))


def test_from_a_log_to_a_verdict_in_two_commands(outage_log, tmp_path):
    run = markovail("fit", outage_log, "--group", "none", "--out", tmp_path)
    scenario = tmp_path / "records-fit" / "records.yaml"
    assert run.status == 0
    assert "unit = unit, start = start_hour, end = end_hour" in run.stdout
    assert f"Scenario: {scenario}" in run.stdout
    verdict = markovail(
        "validate", scenario, "--measure", "steady_availability", "--seed", 1, "--json", "--out", tmp_path
    )
    assert (verdict.json["verdict"], verdict.json["approximations"]) == ("agrees", [])


def test_kinds_of_unit_become_subsystems(outage_log):
    result = fit(outage_log, group="kind", workers=1)
    laws = {each.name: each.stages[0].failure for each in result.scenario.plant.subsystems}
    assert "feed_pump" in laws and len(laws) == 2
    assert sorted(law.mean for law in laws.values()) == pytest.approx(
        sorted(group.lives.law.mean for group in result.groups), rel=1e-6
    )
    assert len(result.to_frame()) == 3 * 2 * 7


def test_laws_that_do_not_describe_the_plant_are_said_not_to(tmp_path):
    """A repair that has not ended in 990 hours does not belong with those of about an hour."""
    rows = [
        f"u{unit},{day * 100 + unit},{day * 100 + unit + 1 + day / 10}\n" for unit in range(1, 9) for day in range(10)
    ]
    result = fit(saved(tmp_path, "unit,start,end\nu0,10,\n" + "".join(rows)), repair_law="lognormal", workers=1)
    assert result.window.availability < result.prediction.low
    assert "outside the range" in str(result)


def test_uncertain_parameters_keep_the_tie_between_shape_and_scale(tmp_path):
    lives = 100 * np.random.default_rng(2).weibull(3, 3000)
    path = saved(tmp_path, "time,event\n" + "".join(f"{min(life, 40):.4f},{int(life < 40)}\n" for life in lives))
    result = fit(path, law="weibull", uncertain=True)
    fitted, scenario = result.whole.lives.chosen, result.scenario
    shape = scenario.uncertain["failure_shape"]
    assert (shape.value, shape.low, shape.high) == pytest.approx(fitted.parameters["shape"], rel=1e-6)
    assert scenario.plant.subsystems[0].stages[0].failure.scale == pytest.approx(fitted.law.scale, rel=1e-6)
    # Drawn independently, the two must still give the scale the spread that the fit found.
    draws = np.random.default_rng(3).random((400, 2))
    scales = [
        scenario.with_parameters(
            {name: each.quantile(u) for (name, each), u in zip(scenario.uncertain.items(), draw, strict=True)}
        )
        .plant.subsystems[0]
        .stages[0]
        .failure.scale
        for draw in draws
    ]
    assert np.std(np.log(scales)) == pytest.approx(fitted.covariance[1][1] ** 0.5, rel=0.15)  # four standard errors


def test_no_failure_is_said_and_bounded(tmp_path):
    with pytest.raises(InputError, match=r"(?s)too few failures.*above 100\.1 h \(95% confidence\)"):
        fit(saved(tmp_path, "hours,event\n100,0\n200,0\n"))


def test_too_few_failures_are_said(tmp_path):
    path = saved(tmp_path, "hours,event\n100,1\n200,0\n")
    assert "too few to fit a shape" in str(fit(path))
    with pytest.raises(InputError, match="--law weibull cannot be fitted"):
        fit(path, law="weibull")


@pytest.mark.parametrize(
    ("ends", "repair"),
    [(("18", "48", "103"), model.Fixed(8)), (("10", "40", "95"), model.Fixed(0)), (("", "", ""), None)],
)
def test_repairs_that_no_family_fits(tmp_path, ends, repair):
    rows = [f"{unit},{start},{end}\n" for unit, start, end in zip("abc", (10, 40, 95), ends, strict=True)]
    path = saved(tmp_path, "unit,start,end\n" + "".join(rows))
    assert markovail("fit", path, "--out", tmp_path, "--workers", 1).status == 0
    assert load(tmp_path / "records-fit" / "records.yaml").plant.subsystems[0].stages[0].repair == repair


def test_names_stay_text(tmp_path):
    with (path := tmp_path / "records.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("hours", "kind"), *((3 + index**2, name) for index, name in enumerate(NAMES * 2))])
    assert markovail("fit", path, "--group", "kind", "--out", tmp_path).status == 0
    folder = tmp_path / "records-fit"
    assert SCRIPT not in (folder / "report.html").read_text(encoding="utf-8")
    assert "\n=" not in (folder / "results.csv").read_text(encoding="utf-8-sig")
    assert len(load(folder / "records.yaml").plant.subsystems) == len(NAMES)


def test_bad_input_exits_2_with_its_line(tmp_path):
    run = markovail("fit", saved(tmp_path, "hours\n3\nsoon\n"), "--out", tmp_path)
    assert run.status == 2
    assert 'records.csv:3: hours: "soon" is not a number.' in run.stderr


def test_every_option_is_a_keyword():
    options = {field.name for field in dataclasses.fields(FileOptions)}
    assert options == FileKeywords.__annotations__.keys()
