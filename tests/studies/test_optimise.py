"""optimise, against closed forms and against trying every value."""

import itertools
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import markovail as mv
from markovail import analytic
from tests.command_line import markovail
from tests.plants import reference_path

BEST_AGE = reference_path("beyond/best-age")
PAIR = {
    "time_unit": "h",
    "parameters": {"n": 2, "k": 2, "price": "5*n + 2*k"},
    "subsystems": {
        "pumps": {"units": "n", "required": 1, "failure": {"mean": 200}, "repair": {"mean": 20}},
        "filters": {"units": "k", "required": 1, "failure": {"mean": 50}, "repair": {"mean": 10}},
    },
}


def unit(**parameters):
    """Its long-run availability is 1 / (1 + repair / life)."""
    life, repair = parameters.pop("life", 100), parameters.pop("repair", 10)
    return {"parameters": parameters, "subsystems": {"a": {"failure": {"mean": life}, "repair": {"mean": repair}}}}


def solved(source, vary, **options):
    return mv.optimise(source, vary=vary, confirm=False, **options)


def downtime_at(age):
    """best-age, by the renewal-reward theorem."""
    worn = (age * math.gamma(4 / 3) / 1400) ** 3
    up, down = 1400 * special.gammainc(1 / 3, worn), 40 - 34 * math.exp(-worn)
    return down / (up + down)


def test_the_best_age_is_found_and_confirmed(tmp_path):
    """The confirmation fails by chance with a probability below 1e-4."""
    flags = ("--vary", "age=100:3000", "--maximise", "steady_availability", "--seed", 1, "--confidence", 0.9999)
    run = markovail("optimise", BEST_AGE, *flags, "--tolerance", 0.1, "--json", "--out", tmp_path)
    best = run.json["best"]
    assert (run.status, run.json["verdict"], best["at_end"]) == (0, "agrees", {})
    assert "that is 10% of the loss" in next(tmp_path.glob("*/report.html")).read_text(encoding="utf-8")
    assert best["parameters"] == {"age": pytest.approx(700.535, abs=1e-3)}
    assert best["value"] == pytest.approx(1 - downtime_at(700.535), abs=1e-9)
    assert [downtime_at(end) / downtime_at(700.535) for end in best["near"]["age"]] == pytest.approx([1.01] * 2, 1e-4)
    assert run.json["current"]["value"] == pytest.approx(1 - downtime_at(900))
    assert (tmp_path / "best-age-optimise" / "steady_availability-by-age.svg").exists()


def test_a_wrong_exact_side_is_not_confirmed(monkeypatch):
    def flattering(plant, rows, **options):
        return solve_exact(mv.load(unit(life=300)).plant, rows, **options)

    solve_exact = analytic.solve_exact
    monkeypatch.setattr(analytic, "solve_exact", flattering)
    found = mv.optimise(unit(), vary={"a.repair.mean": [10]}, maximise="steady_availability", seed=1, tolerance=0.2)
    assert found.exit_status == 1
    assert "But an independent simulation differs." in str(found)


@settings(max_examples=8)
@given(st.floats(0.02, 0.98), st.sampled_from([1, 1e-12]))
def test_an_optimum_is_found_anywhere_in_its_range_and_at_any_rarity(place, size):
    source = unit(x=0.5, repair=f"{size}*(1 + (x - {place})^2)")
    best = solved(source, {"x": "0:1"}, maximise="steady_availability").best
    assert best.parameters["x"] == pytest.approx(place, abs=1e-5)


def test_the_deeper_of_two_dips_wins_though_the_scan_favours_the_other():
    source = unit(x=0.5, repair="10 - 4*exp(-((x - 0.2)/0.1)^2) - 5*exp(-((x - 0.77)/0.02)^2)")
    assert solved(source, {"x": "0:1"}, minimise="steady_unavailability").best.parameters["x"] == pytest.approx(0.77)


def test_an_end_of_the_range_is_named():
    found = solved(BEST_AGE, {"age": "1000:800"}, maximise="steady_availability")
    assert (found.best.parameters, found.at_end) == ({"age": 800}, {"age": "low"})
    assert "age is at the low end of its range" in str(found)


@pytest.mark.parametrize(
    ("limits", "repair"),
    [
        (["steady_availability >= 80%"], 25),
        (["mean_down_time<=13.01", "mean_down_time≥13"], 13.01),  # far narrower than a step of the scan
        (["mtbf<=104", "a.repair.mean<30"], 4),
    ],
)
def test_a_constraint_is_met_at_its_very_edge(limits, repair):
    found = solved(unit(), {"a.repair.mean": "0:100"}, maximise="a.repair.mean", subject_to=limits)
    assert repair - 1e-5 < found.best.parameters["a.repair.mean"] <= repair + 1e-9
    assert found.binding == [found.problem.constraints[0]]


def test_two_parameters_move_together_along_a_constraint():
    source = unit(x=1, y=1, spent="x + 2*y", life="100*x", repair="10/y")
    found = solved(source, {"x": "0.1:9", "y": "0.1:9"}, maximise="steady_availability", subject_to="spent<=8")
    assert found.best.parameters == pytest.approx({"x": 4, "y": 2}, rel=1e-3)
    assert found.best.stated["spent"] <= 8 + 1e-9
    assert all(low < found.best.parameters[name] for name, (low, _) in found.near.items())
    assert not found.scenario.notes


@pytest.mark.parametrize("least", [0.9, 0.99, 0.999])
def test_whole_numbers_are_enumerated(least):
    grid = itertools.product(range(1, 5), range(1, 6))
    price = min(5 * n + 2 * k for n, k in grid if (1 - 11.0**-n) * (1 - 6.0**-k) >= least)
    found = solved(PAIR, {"n": "1:4", "k": "0..5"}, minimise="price", subject_to=[f"steady_availability>={least}"])
    assert found.to_dict()["best"]["value"] == price
    assert "4 candidates of 24 could not be judged" in str(found)


def test_of_equal_settings_the_smallest_is_chosen():
    source = {"crews": {"c": {"size": 1}}, "subsystems": {"a": PAIR["subsystems"]["pumps"] | {"units": 2, "crew": "c"}}}
    found = solved(source, {"c.size": [4, 3, 2, 1]}, maximise="steady_availability")
    assert [each.parameters["c.size"] for each in (found.best, *found.tied)] == [2, 3, 4]


def test_with_nothing_feasible_the_nearest_is_given(tmp_path):
    found = solved(BEST_AGE, {"age": "100:3000"}, maximise="mtbf", subject_to="steady_availability>=0.999")
    contents = found.to_dict()
    assert (contents["feasible"], contents["best"], found.exit_status) == (False, None, 3)
    assert contents["nearest"]["parameters"]["age"] == pytest.approx(700.535, abs=0.01)
    assert "No setting in these ranges meets long-run availability ≥ 0.999. The nearest is age" in str(found)
    assert (found.save(tmp_path).parent / "trade-off-steady_availability.svg").exists()


def test_a_measure_may_have_a_time_of_its_own():
    found = solved(unit(), {"a.failure.mean": "10:1000"}, minimise="a.failure.mean", subject_to="reliability@50>=0.9")
    assert found.best.parameters["a.failure.mean"] == pytest.approx(-50 / math.log(0.9))


def test_progress_counts_the_solutions():
    reports = []
    found = solved(PAIR, {"n": "1..4"}, maximise="mttf", progress=reports.append)
    assert [tuple(each) for each in reports] == [("solving", done, len(found.candidates)) for done in range(1, 5)]


# Each of these two fails by chance with a probability below 2e-4.
SIMULATED = {"simulate": True, "seed": 1, "confidence": 0.9999, "tolerance": 0.1, "workers": 1, "max_events": 8e6}


def test_simulation_keeps_the_true_best_and_says_what_it_cannot_tell_apart():
    ages = [200, 700, 700.5, 2000]
    found = mv.optimise(BEST_AGE, vary={"age": ages}, maximise="steady_availability", **SIMULATED)
    assert {each.parameters["age"] for each in (found.best, *found.tied)} == {700, 700.5}
    assert "Simulation cannot tell it from" in str(found)
    assert (found.confirmation.verdict, found.confirmation.simulated.seed != 1) == ("agrees", True)


def test_a_simulated_constraint_must_hold_over_its_whole_interval():
    limit = "steady_unavailability<=0.2"
    found = mv.optimise(unit(), vary={"a.repair.mean": "1:100"}, maximise="mtbf", subject_to=limit, **SIMULATED)
    assert 20 < found.best.parameters["a.repair.mean"] <= 25


def test_a_simulated_search_does_no_worse_than_the_scenario_as_it_stands():
    limit, vary = ["steady_availability>=90%"], {"r": "0.5:10000"}
    plant = unit(repair="r", r=10.5)
    found = mv.optimise(plant, vary=vary, maximise="r", subject_to=limit, **SIMULATED | {"tolerance": 0.04})
    assert found.current.is_feasible(found.problem)
    assert 10.5 <= found.best.parameters["r"] < 100 / 9
    assert {"r": 10.5} in [each.parameters for each in found.candidates]


def test_a_plant_that_no_method_solves_is_simulated():
    bearing = replace(mv.load(BEST_AGE).plant.subsystems[0], imperfect_repair=mv.ImperfectRepair(2, 0.5))
    vary = {"bearing.maintenance.age": [20, 600]}
    found = solved(mv.Plant([bearing]), vary, maximise="steady_availability", seed=1, tolerance=0.2, workers=1)
    assert found.to_dict()["best"]["parameters"] == {"bearing.maintenance.age": 600}
    assert found.work.simulated_because


def test_a_chain_past_the_limit_is_simulated():
    shared = {name: each | {"crew": "fitter"} for name, each in PAIR["subsystems"].items()}
    plant = PAIR | {"crews": {"fitter": {"size": 2}}, "subsystems": shared}
    found = solved(plant, {"n": [1, 4]}, maximise="mttf", max_states=2, seed=1, tolerance=0.2, workers=1)
    assert (found.best.parameters, "the limit is 2" in found.work.simulated_because[0]) == ({"n": 4}, True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--vary age=1:9", "nothing is to be optimised"),
        ("--maximise mttf", "nothing is varied"),
        ("--vary age=1:9 --maximise mttf --minimise mtbf", "both given"),
        ("--vary age=1:9 --maximise mttf --maximise mtbf", "more than one objective"),
        ("--vary age=1:9 --maximise mtff", "Did you mean mttf"),
        ("--vary age=1:9 --maximise agee", "Did you mean age"),
        ("--vary age=1:9 --maximise age", "no measure of the plant"),
        ("--vary age=1:9 --maximise mttf@5", "mttf has no time"),
        ("--vary age=1:9 --maximise mttf --times 5", "mttf has no time"),
        ("--vary age=1:9 --maximise reliability --times 5,6", "at one time"),
        ("--vary age=1:9 --maximise mttf --subject-to mtbf", "in quotes"),
        ("--vary age=1:9 --maximise mttf --subject-to mtbf=>5", "not a constraint"),
        ("--vary age=1:9 --maximise mttf --subject-to availability>=99", "from 0 to 1"),
        ("--vary age=1:9 --maximise mttf --subject-to mtbf>=age", "names no parameter"),
        ("--vary age=1:9 --maximise mttf --set age=3", "both set and varied"),
        ("--vary age=-9:-1 --maximise mttf", "-9 is negative"),
        ("--vary age=1:9 --vary bearing.units=1..300 --maximise mttf", "300 combinations"),
        ("--vary age=1..500 --maximise mttf --simulate", "500 candidates"),
    ],
)
def test_bad_input_is_refused(flags, message, tmp_path):
    run = markovail("optimise", BEST_AGE, *flags.split(), "--out", tmp_path)
    assert (run.status, message in run.stderr) == (2, True), run.stderr


def test_a_limit_on_the_failure_frequency_of_a_safety_function_holds_for_its_pfh():
    """Once the valve has failed unseen it never fails again, so its long-run frequency is 0 at any rate."""
    tested = {"name": "found", "failure": {"rate": 1e-9}, "repair": {"mean": 8}, "inspection": {"every": 100}}
    valve = {"modes": [tested, {"name": "missed", "failure": {"rate": "lam"}}]}
    plant = {"time_unit": "h", "times": [1000], "parameters": {"lam": 1e-6}, "subsystems": {"valve": valve}}
    limit = ["failure_frequency<=1e-6"]
    found = mv.optimise(plant, vary={"lam": [1e-7, 1e-5]}, maximise="lam", subject_to=limit, simulate=False)
    assert found.best.parameters == {"lam": 1e-7}
    assert found.answer.safety[0].figure.value == pytest.approx(1.01e-7, rel=1e-3)
