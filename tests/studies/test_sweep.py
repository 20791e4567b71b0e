"""Simulated sweeps here use a confidence of 0.999, so each has a false-alarm rate of at most 0.1%."""

import csv

import pytest

from markovail import model as m
from markovail.analytic import solve_exact
from markovail.analytic.statespace import chain
from markovail.errors import InputError
from markovail.scenarios import load_text
from markovail.studies.sweep import sweep
from tests.command_line import markovail
from tests.plants import REFERENCE, reference_path, unit
from tests.reports.hostile import NAMES, SCRIPT

STEADY = m.Row("steady_availability")
BANK = """
format: 1
time_unit: h
parameters: {n: 2, k: 1, fitters: 1, lam: 0.01, mu: 10*lam}
crews: {crew: {size: fitters}}
subsystems:
  pumps: {units: n, required: k, failure: {rate: lam}, repair: {rate: mu}, crew: crew}
"""
WORN = """
format: 1
parameters: {life: 100, q: 0}
subsystems:
  pump: {failure: {law: gamma, shape: 2.5, mean: life}, repair: {mean: 10}, imperfect_repair: {kijima: 2, q: q}}
"""
QUICK = {"seed": 1, "confidence": 0.999, "tolerance": 0.1, "measures": ["steady_availability"]}


def birth_and_death(n, k, fitters, lam, mu):
    weights = [1.0]
    for failed in range(int(n)):
        weights.append(weights[-1] * (n - failed) * lam / (min(failed + 1, fitters) * mu))
    return sum(weights[: int(n - k) + 1]) / sum(weights)


def test_a_decision_matrix_of_the_uncaser_paper(tmp_path):
    with (REFERENCE / "papers" / "uncaser.csv").open(encoding="utf-8") as file:
        lines = [line for line in csv.DictReader(file) if line["table"] == "E"]
    expected = {(float(line["alpha1"]), float(line["beta1"])): float(line["exact"]) for line in lines}
    vary = ("--vary", "alpha1=0.00011:0.00015:0.00001", "--vary", "beta1=0.03:0.07:0.01")
    run = markovail("sweep", "uncaser", *vary, "--measure", "steady_availability", "--json", "--out", tmp_path)
    assert {tuple(row["parameters"].values()): row["exact"] for row in run.json["results"]} == pytest.approx(expected)
    folder = tmp_path / "uncaser-sweep"
    with (folder / "steady_availability.csv").open(encoding="utf-8") as file:
        header, first, *_ = csv.reader(file)
    assert (header[:2], float(first[1])) == (["alpha1", "beta1 = 0.03"], pytest.approx(expected[0.00011, 0.03]))
    assert "0.00011 & 0.975449 &" in (folder / "tables.tex").read_text(encoding="utf-8")
    assert (folder / "steady_availability-matrix.svg").exists()


def test_parameters_that_change_the_structure():
    vary = {"n": "1..4", "k": "1..3", "fitters": [1, 2], "lam": [0, 0.02], "mu": [0.1]}
    result = sweep(load_text(BANK), vary=vary, measures=["steady_availability"])
    assert len(result.points) == 48
    for point in result.points:
        if point.parameters["k"] > point.parameters["n"]:
            assert (point.figure(STEADY).value, "above units" in point.note) == (None, True)
        else:
            assert point.figure(STEADY).value == pytest.approx(birth_and_death(**point.parameters), rel=1e-12)


def test_derived_parameters_follow_and_values_may_carry_units():
    result = sweep(load_text(BANK), vary={"lam": "1 /d:3 /d:1 /d"}, measures=["steady_availability"])
    assert result.axes["lam"] == pytest.approx((1 / 24, 2 / 24, 3 / 24))
    assert [point.figure(STEADY).value for point in result.points] == pytest.approx(
        [birth_and_death(2, 1, 1, 1, 10)] * 3
    )


@pytest.mark.parametrize("units", [7, 333])
def test_the_structure_is_built_once(monkeypatch, units):
    explored, explore = [], chain.explore
    monkeypatch.setattr(chain, "explore", lambda *given: explored.append(found := explore(*given)) or found)
    bank = load_text(BANK).with_parameters({"n": units, "k": 5})
    result = sweep(bank, vary={"lam": "1e-5:3e-5:1e-5", "mu": [1, 2]}, measures=["steady_availability"])
    assert [len(graph.up) for graph in explored] == [units + 1]
    last = bank.with_parameters({"lam": 3e-5, "mu": 2})
    assert result.points[-1].figures.values == solve_exact(last.plant, result.rows).values


def test_a_plant_with_no_parameters_is_swept_by_its_own_numbers():
    vary = {"pump.units": [1, 3], "pump.required": 1, "pump.failure.rate": [0.1]}
    result = sweep(m.Plant([unit("pump", 0.01, 0.1)]), vary=vary, measures=["steady_availability"])
    assert list(result.to_frame()["exact"]) == pytest.approx([0.5, 0.875])


def test_a_subsystems_capacity_goes_by_its_plain_name():
    plant = m.Plant([unit("pump", 0, 1, capacity=0.5)])
    result = sweep(plant, vary={"pump.capacity": [0.2, 0.7]}, measures=["throughput"], times=[1])
    assert list(result.to_frame()["exact"]) == pytest.approx([0.2, 0.7])


def test_a_chain_that_is_too_large_is_simulated_unless_that_is_forbidden():
    refused = sweep("washing", vary={"mu1": [0.015]}, max_states=5, simulate=False, **QUICK)
    assert (refused.exit_status, refused.work.totals, "--max-states" in str(refused)) == (3, None, True)
    (row,) = sweep("washing", vary={"mu1": [0.015]}, max_states=5, **QUICK).to_dict()["results"]
    assert (row["exact"], row["basis"]) == (None, "simulation")
    assert row["low"] <= 0.6096408318 <= row["high"]


def test_points_with_no_exact_solution_are_simulated_and_never_called_exact():
    result = sweep(load_text(WORN), vary={"life": [40, 90], "q": [0, 1e-12]}, **QUICK)
    for row in result.to_dict()["results"]:
        truth = row["parameters"]["life"] / (row["parameters"]["life"] + 10)
        if row["parameters"]["q"] == 0:
            assert (row["exact"], row["basis"], "estimate" in row) == (pytest.approx(truth), "exact", False)
        else:
            assert (row["exact"], row["basis"]) == (None, "simulation")
            assert row["low"] <= truth <= row["high"] < row["low"] + 0.05
    assert (result.work.totals.runs, result.verdict, result.exit_status) == (2, None, 0)
    assert "was simulated" in " ".join(str(result).split())


def test_simulation_confirms_each_point_whatever_the_workers():
    one, two = (sweep("washing", vary={"mu1": [0.01, 0.02]}, simulate=True, workers=n, **QUICK) for n in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.verdict == "agrees"
    assert all(row["low"] <= row["exact"] <= row["high"] for row in one.to_dict()["results"])


def test_intervals_widen_to_hold_over_the_whole_sweep():
    options = {**QUICK, "confidence": 0.9, "replications": 2000}
    few, many = (sweep(load_text(WORN), vary={"q": [1e-12], "life": lives}, **options) for lives in ([40], "40..47"))
    alone, among = (result.points[0].figure(STEADY) for result in (few, many))
    assert among.value == alone.value
    assert among.error > 1.2 * alone.error
    assert many.to_dict()["confidence"] == 0.9


def test_too_small_a_budget_is_inconclusive(tmp_path):
    words = ("--vary", "mu1=0.01,0.02", "--measure", "steady_availability", "--simulate", "--seed", 1)
    run = markovail("sweep", "washing", *words, "--max-events", 4000, "--json", "--out", tmp_path)
    assert (run.status, run.json["verdict"]) == (3, "inconclusive")
    assert run.json["events"] <= 4000


def test_an_option_with_no_effect_is_pointed_out():
    assert "--seed had no effect" in " ".join(str(sweep("washing", vary={"mu1": [1]}, times=[1], seed=1)).split())


def test_names_stay_text(tmp_path):
    plant = m.Plant([unit(name, 0.01, 0.1) for name in NAMES[:3]])
    vary = {f"{name}.failure.rate": [0.01, 0.02] for name in NAMES[:3]}
    folder = sweep(plant, vary=vary, measures=["mttf"]).save(tmp_path).parent
    texts = {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir() if path.suffix != ".xlsx"}
    assert SCRIPT not in texts["report.html"]
    assert r"\$\textbackslash{}frac\{1\}\$ \& co" in texts["tables.tex"]
    assert texts["mttf.csv"].startswith("'=cmd")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "nothing is varied"),
        (("--vary", "lamda1=1,2"), "Did you mean lambda1?"),
        (("--vary", "mu1"), "NAME=V1,V2"),
        (("--vary", "mu1=1,abc"), "abc is not a known parameter"),
        (("--vary", "mu1=1,-1"), "washing.yaml:"),
        (("--vary", "mu1=1", "--vary", "mu1=2"), "twice"),
        (("--vary", "mu1=1", "--set", "mu1=2"), "both set and varied"),
        (("--vary", "mu1=1..1000", "--vary", "mu2=1..1000"), "1,000,000 points"),
        (("--vary", "mu1=1..9000"), "choose with --measure"),
        (("--vary", "mu1=1..1001", "--measure", "mttf", "--simulate"), "1,001 points to simulate"),
    ],
)
def test_refusals(tmp_path, words, message):
    run = markovail("sweep", "washing", *words, "--out", tmp_path)
    assert (run.status, list(tmp_path.iterdir())) == (2, [])
    assert message in run.stderr


def test_a_scenario_with_no_parameters_says_what_can_be_varied():
    with pytest.raises(InputError, match=r"pump\.failure\.rate"):
        sweep(reference_path("cases/single"), vary={"lam": [1]})


@pytest.mark.parametrize(
    ("vary", "message"),
    [({"line.copies": "2..4"}, "line is not a block of copies"), ({"bin.size": "0,2 h"}, "a tank holds an amount")],
)
def test_a_refusal_says_how_the_number_is_written(vary, message):
    text = """
format: 1
time_unit: h
demand: 40
subsystems:
  saw: {failure: {mean: 90}, repair: {mean: 3}, capacity: 60}
  mill: {failure: {mean: 60}, repair: {mean: 2}, capacity: 40}
tanks: {bin: {size: 80}}
blocks: {line: {series: [saw]}}
structure: {series: [line, bin, mill]}
"""
    with pytest.raises(InputError, match=message):
        sweep(load_text(text), vary=vary)
