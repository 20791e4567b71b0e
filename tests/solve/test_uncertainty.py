"""Intervals that are due to uncertain parameters, against closed forms. All draws are seeded."""

import math

import numpy as np
import pytest
from scipy.special import ndtri

from markovail import model as m
from markovail.errors import InputError
from markovail.scenarios import load_text
from markovail.studies.simulate import simulate
from markovail.studies.solve import solve
from markovail.studies.uncertainty.analysis import Analysis, sobol_points
from tests.command_line import markovail

STEADY, MTTF = m.Row("steady_availability"), m.Row("mttf")
PUMP = "parameters: {lam: LAM, mu: MU}\nsubsystems: {pump: {failure: {rate: lam}, repair: {rate: mu}}}"


def pump(lam="{low: 0.1, high: 0.3}", mu="1"):
    return PUMP.replace("LAM", lam).replace("MU", mu)


def uncertainty(text, **options):
    return solve(load_text(text), measures=["steady_availability", "mttf"], **options).uncertainty


def test_one_range_gives_the_interval_of_its_quantiles():
    found = uncertainty(pump(), confidence=0.9)
    ends = [
        end for row in (STEADY, MTTF) for end in (found.intervals[row].figure.low, found.intervals[row].figure.high)
    ]
    # Sobol points put one draw in each 512th of the range, which bounds the error.
    assert ends == pytest.approx([1 / 1.29, 1 / 1.11, 1 / 0.29, 1 / 0.11], rel=4e-3)


def test_rare_failures_keep_their_digits_and_shares_follow_the_variances():
    rare = "{distribution: lognormal, median: 1e-20, sigma: 0.1}"
    found = uncertainty(pump(rare, "{distribution: lognormal, median: 1, sigma: 0.2}"))
    interval = found.intervals[STEADY]
    assert interval.figure.flipped.high == pytest.approx(1e-20 * math.exp(1.96 * math.hypot(0.1, 0.2)), rel=0.03, abs=0)
    total = math.expm1(0.05)
    assert interval.shares == pytest.approx({"mu": math.expm1(0.04) / total, "lam": math.expm1(0.01) / total}, abs=0.02)
    assert found.measure_first == "mu"
    assert found.intervals[MTTF].shares["lam"] > 0.99


def test_a_seed_repeats_the_draws():
    first, again, other = (uncertainty(pump(), draws=64, seed=seed) for seed in (None, 0, 1))
    assert first == again
    assert first.intervals != other.intervals


def test_a_parameter_that_is_set_or_skipped_gives_no_interval():
    assert uncertainty(pump(), parameters={"lam": 0.2}) is None
    assert uncertainty(pump(), draws=0) is None


def test_too_few_draws_for_the_confidence_are_said():
    assert "200 draws" in uncertainty(pump(), draws=16, confidence=0.99).note


def test_an_impossible_draw_is_refused_with_its_line():
    with pytest.raises(InputError, match=r"scenario:2: .*at a draw"):
        uncertainty(pump("{low: -0.1, high: 0.3}"))


def test_monte_carlo_error_is_taken_out_of_the_spread():
    """The half-width has a standard error of about 2%, and the noise alone would add 22%: false alarms under 1e-4."""
    points = sobol_points(4096, 1, seed=1)
    noise = np.random.default_rng(1).normal(size=(4096, 2))
    found = Analysis(["x"], points, 0.95).interval(ndtri(points) + noise).figure
    assert (found.high - found.low) / 2 == pytest.approx(1.96, rel=0.08)
    assert "hides" in Analysis(["x"], points, 0.95).interval(1 + noise).figure.note


def test_solve_reports_the_interval_beside_the_central_figure(tmp_path):
    (path := tmp_path / "pump.yaml").write_text(pump(mu="{low: 0.9, high: 1.1}"))
    run = markovail("solve", path, "--draws", 64, "--times", "1,2", "--json", "--out", tmp_path)
    assert all(each["data_low"] < each["exact"] < each["data_high"] for each in run.json["results"])
    assert run.json["uncertainty"]["measure_first"] == "lam"
    assert "measure lam better" in (tmp_path / "pump-solve" / "report.html").read_text("utf-8")


def test_the_errors_of_the_greatest_draws_do_not_move_the_least():
    """The figure spans seven decades. The noise moves each end by about 1%, so 10% is never passed by chance."""
    points = sobol_points(1024, 1, seed=1)
    values = np.exp(4 * ndtri(points)) * np.random.default_rng(1).normal(1, 0.03, size=(1024, 2))
    found = Analysis(["x"], points, 0.95).interval(values).figure
    assert [found.low, found.high] == pytest.approx(np.exp([-7.84, 7.84]), rel=0.1)


def test_simulated_draws_of_a_rare_stop_give_the_exact_interval():
    """Both see the same draws, which span five decades. A draw's error is under 5%: false alarms under 1e-4."""
    pumps = {"units": 3, "required": 1, "crew": "fitter", "failure": {"rate": "lam"}, "repair": {"mean": 5}}
    plant = {
        "parameters": {"lam": {"distribution": "lognormal", "median": 1e-3, "sigma": 1}},
        "crews": {"fitter": {"size": 1}},
        "subsystems": {"pumps": pumps},
    }
    options = {"measures": ["steady_unavailability", "mttf"], "draws": 16, "seed": 1, "workers": 1}
    exact, found = solve(plant, **options).uncertainty, simulate(plant, max_events=3e6, **options).uncertainty
    assert found.events <= 3e6
    for row, interval in exact.intervals.items():
        ends = [[each.figure.low, each.figure.value, each.figure.high] for each in (found.intervals[row], interval)]
        assert ends[0] == pytest.approx(ends[1], rel=0.25, abs=0)
