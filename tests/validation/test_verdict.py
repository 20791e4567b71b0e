"""The verdict can go every way. With the truth at the centre or two margins off, each run errs less than 1 in 10^4."""

import math
import re
from dataclasses import replace
from statistics import NormalDist

import pytest
from hypothesis import given
from hypothesis import strategies as st

from markovail import model as m
from markovail.analytic import Exact, kind_frequencies, solve_exact
from markovail.model import Figure
from markovail.scenarios import load
from markovail.simulation import Estimate, Settings, deduce
from markovail.validation import judge
from markovail.validation.comparison import compare, goal_for
from tests.plants import PAPERS, reference_path, unit

RARE = ["steady_unavailability", "mttf"]


def validated(name, measures=(), simulated=None, against="plant", **options):
    scenario = load(reference_path(name))
    exact = solve_exact(scenario.plant, m.rows_for(scenario.plant, scenario.times, measures), against=against)
    plant = simulated(scenario) if simulated else scenario.plant
    return judge(plant, exact, Settings(seed=1, workers=1, **options))


def compared(figure, estimate, rows=1):
    row = m.Row("mttf")
    return compare(row, figure, estimate, replace(goal_for({row: figure}, 0.02), rows=rows))


def verdicts(judgement, measure):
    return {each.verdict for each in judgement.comparisons if each.row.measure == measure}


@pytest.mark.parametrize("name", PAPERS)
def test_the_papers_plants_agree_at_the_defaults(name):
    judgement = validated(f"papers/{name}")
    assert {each.verdict for each in judgement.comparisons} == {"agrees"}
    assert all(each.within <= 0.02 for each in judgement.comparisons)
    assert judgement.sentence.startswith(f"Agrees. All {len(judgement.comparisons)} simulated figures are within 2%")
    assert not any(each.differs for each in judgement.kinds)


@pytest.mark.parametrize(
    "simulated",
    [
        lambda scenario: scenario.with_parameters({"lambda1": 0.0021}).plant,
        lambda scenario: replace(scenario.plant, while_down="run"),
    ],
)
def test_a_change_on_one_side_differs(simulated):
    assert validated("papers/washing", simulated=simulated).verdict == "differs"


@pytest.mark.parametrize("budget", [1, 30, 20_000])
def test_too_small_a_budget_is_inconclusive(budget):
    judgement = validated("papers/washing", max_events=budget)
    assert judgement.verdict == "inconclusive"
    assert judgement.simulated.events <= budget
    assert judgement.advice.setting == "max_events"
    assert judgement.advice.value > budget


@pytest.mark.parametrize("name", ["cases/single", "papers/washing"])
def test_the_budget_that_is_advised_settles_it(name):
    short = validated(name, max_events=50_000, tolerance=0.05)
    assert float(re.search(r"\(--max-events (\S+)\)", short.sentence)[1]) == short.advice.value
    assert "--" not in short.finding
    assert validated(name, max_events=short.advice.value, tolerance=0.05).verdict == "agrees"


def test_a_fixed_size_is_kept():
    short = validated("papers/washing", replications=500)
    assert (short.verdict, short.simulated.replications) == ("inconclusive", 500)
    assert "without --replications" in short.sentence


def test_an_open_run_says_what_it_showed():
    judgement = validated("papers/washing", replications=20_000)
    open_rows = [each for each in judgement.comparisons if each.verdict == "inconclusive"]
    assert all((each.within <= 0.02) == (each.verdict == "agrees") for each in judgement.comparisons)
    tally = rf"Inconclusive. {106 - len(open_rows)} figures agree to 2% and the other {len(open_rows)} to ([\d.]+)%"
    shown = float(re.match(rf"{tally}. None differs.", judgement.sentence)[1]) / 100
    assert validated("papers/washing", replications=20_000, tolerance=shown).verdict == "agrees"
    assert validated("papers/washing", replications=20_000, tolerance=0.85 * shown).verdict == "inconclusive"


@pytest.mark.parametrize("name", ["two-of-four", "two-processors"])
def test_highly_available_plants_agree_in_every_row(name):
    judgement = validated(f"cases/{name}", tolerance=0.05)
    assert {each.verdict for each in judgement.comparisons} == {"agrees"}
    assert any(effort.effective_sample_size for effort in judgement.simulated.efforts)


def test_twenty_two_nines_agree_and_a_tenth_more_failures_differ():
    def worse(scenario):
        return replace(scenario.plant, subsystems=[unit("disks", 1.1e-6, 1, units=4, required=1, crew="fitter")])

    assert validated("cases/one-of-four", RARE).verdict == "agrees"
    assert {each.verdict for each in validated("cases/one-of-four", RARE, worse, tolerance=0.1).comparisons} == {
        "differs"
    }


def test_rare_failures_with_no_method_are_inconclusive():
    assert validated("cases/one-of-four", RARE, sampling="plain", max_events=1e7).verdict == "inconclusive"


def test_a_plant_that_never_fails_agrees_at_once():
    plant = m.Plant([unit("a", 0, 1.0)])
    judgement = judge(plant, solve_exact(plant, m.rows_for(plant, [0, 5])), Settings(seed=1))
    assert judgement.verdict == "agrees"
    assert verdicts(judgement, "mttf") == verdicts(judgement, "mtbf") == {"agrees"}
    assert {each.checked_by for each in judgement.comparisons} == {"deduction"}


@pytest.mark.parametrize(("rate", "verdict"), [(0, "differs"), (0.1, "inconclusive")])
def test_a_figure_that_only_one_side_shows_to_be_infinite_does_not_agree(rate, verdict):
    figure = Figure.absent("infinite", "It never stops.") if rate else Figure(10.0)
    found = judge(m.Plant([unit("a", rate, 1.0)]), Exact({m.Row("mttf"): figure}, 2, "given"), Settings(seed=1))
    assert (found.verdict, found.comparisons[0].within) == (verdict, math.inf)


@pytest.mark.parametrize(
    ("plant", "time", "reliability"),
    [
        (m.Plant([unit("a", m.Weibull(2, 500), 1.0, maintenance=m.Maintenance(336, m.Fixed(2)))]), 400, 0),
        (m.Plant([unit("a", m.Uniform(10, 20), 1.0), unit("b", 0.1, 1.0, units=2, required=1)]), 21, 0),
        (m.Plant([unit("a", m.Fixed(50), 1.0), unit("b", 0.1, 1.0)], structure=m.Parallel(["a", "b"])), 49, 1),
        (m.Plant([unit("a", m.Uniform(10, 20), 0.01, units=3, required=1, standby=0)]), 29, 1),
    ],
)
def test_a_chance_of_exactly_0_is_deduced(plant, time, reliability):
    rows = m.rows_for(plant, [time], ["reliability", "unreliability"])
    assert [deduce(plant, rows)[row].value for row in rows] == [reliability, 1 - reliability]
    assert not deduce(plant, m.rows_for(plant, [time * (1.1 if reliability else 0.8)], ["reliability"]))


def test_the_twin_of_a_cold_pair_is_not_good_enough():
    plant = load(reference_path("cases/cold-pair")).plant
    judgement = judge(plant, solve_exact(plant, [m.Row("steady_availability")], against="twin"), Settings(seed=1))
    (steady,) = judgement.comparisons
    assert (steady.verdict, round(steady.exact, 3)) == ("differs", 0.857)
    assert steady.estimate.low <= 0.903725523755 <= steady.estimate.high
    assert "Markov twin" in judgement.sentence


def test_the_twin_of_a_frozen_line_is_right_only_in_the_long_run():
    judgement = validated("cases/worn-series", ["steady_availability", "reliability"], against="twin")
    assert verdicts(judgement, "steady_availability") == {"agrees"}
    assert "differs" in verdicts(judgement, "reliability")


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [(99, 101, "agrees"), (101, 101.9, "agrees"), (90, 110, "inconclusive"), (101, 103, "inconclusive"),
     (102.1, 150, "differs"), (0, 97, "differs"), (100, 100, "agrees"), (100.1, 100.1, "differs")],
)  # fmt: skip
def test_each_row_is_an_equivalence_test(low, high, verdict):
    assert compared(Figure(100.0), Estimate((low + high) / 2, low, high)).verdict == verdict


def normal(value, error, risk):
    reach = -NormalDist().inv_cdf(risk / 2) * error
    return Estimate(value, value - reach, value + reach, noise=reach, risk=risk)


@pytest.mark.parametrize("rows", [1, 100])
def test_agreement_takes_the_whole_risk_at_each_end_however_many_rows_there_are(rows):
    found = compared(Figure(100.0), normal(100.5, 0.8, 0.05 / rows), rows)
    assert found.verdict == "agrees"
    assert found.within == pytest.approx((0.5 + 1.645 * 0.8) / 100, rel=1e-3)


@pytest.mark.parametrize(
    ("value", "error", "verdict"),
    [(1, 0.1, "inconclusive"), (70, 3, "inconclusive"), (70, 0.5, "differs"), (300, 2, "differs")],
)
def test_a_forced_sample_refutes_only_once_it_is_sharp(value, error, verdict):
    assert compared(Figure(100.0), normal(value, error, 0.05)).verdict == "differs"
    assert compared(Figure(100.0), replace(normal(value, error, 0.05), forced=True)).verdict == verdict


@given(st.floats(0.1, 1000), st.floats(-3.29, 3.29), st.sampled_from([1, 10, 1000]))
def test_a_right_figure_differs_in_under_one_run_in_1000_however_wide_the_interval(error, errors_off, rows):
    assert compared(Figure(1e4), normal(1e4 + errors_off * error, error, 0.05 / rows), rows).verdict != "differs"


@given(st.floats(0.01, 10), st.floats(-1.64, 10), st.sampled_from([1, 10, 1000]))
def test_a_figure_outside_its_margin_agrees_in_under_one_run_in_20(error, errors_off, rows):
    assert compared(Figure(100.0), normal(102 + errors_off * error, error, 0.05 / rows), rows).verdict != "agrees"


def test_each_row_has_its_own_margin_and_a_share_at_least_a_tenth_of_the_widest():
    values = {
        m.Row("availability", 0.1): Figure(0.999, 0.001),
        m.Row("availability", 1): Figure(0.98, 0.02),
        m.Row("availability", 2): Figure(0.9, 0.1),
        m.Row("reliability", 1): Figure(0.2, 0.8),
        m.Row("failures", 1): Figure(0.001),
        m.Row("failures", 2): Figure(100.0),
        m.Row("profit", 1): Figure(-1.0, turnover=50.0),
    }
    margins = [each.margin for each in goal_for(values, 0.02).targets.values()]
    assert margins == pytest.approx([0.0002, 0.0004, 0.002, 0.004, 0.00002, 2.0, 1.0])


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [(99.5, 100.5, "agrees"), (100.5, 101.5, "inconclusive"), (102.1, 103, "inconclusive"), (102.6, 103, "differs")],
)
def test_a_verdict_holds_over_the_whole_range_of_a_bounded_figure(low, high, verdict):
    figure = Figure(100.0, basis="bounded", below=1.0, above=0.5)
    assert compared(figure, Estimate((low + high) / 2, low, high)).verdict == verdict


def test_a_tiny_figure_does_not_pass_for_a_deduced_zero():
    exact = Exact({m.Row("steady_availability"): Figure(8e-16, 1.0)}, 2, "given")
    assert judge(m.Plant([unit("a", 0.1)]), exact, Settings(seed=1)).verdict == "differs"


@pytest.mark.parametrize(("rate", "verdict"), [(1.0, "agrees"), (0.93, "differs")])
def test_a_tiny_chance_that_is_taken_from_the_laws_is_compared_by_its_own_digits(rate, verdict):
    exact = solve_exact(m.Plant([unit("a", rate, 1)]), [m.Row("reliability", 90.0)])
    assert judge(m.Plant([unit("a", 1.0, 1)]), exact, Settings(seed=1)).verdict == verdict


def test_a_deduction_is_not_counted_as_a_simulation():
    plant = m.Plant([unit("a", 0.1)])
    alone = judge(plant, solve_exact(plant, m.rows_for(plant, [], ["steady_availability"])), Settings(seed=1))
    assert [each.checked_by for each in alone.comparisons] == ["deduction"]
    assert alone.sentence.startswith("Agrees. Nothing needed simulating")
    assert "replications" not in alone.sentence
    rows = m.rows_for(plant, [0, 5], ["reliability", "steady_availability"])
    mixed = judge(plant, solve_exact(plant, rows), Settings(seed=1))
    assert [each.checked_by for each in mixed.comparisons] == ["deduction", "simulation", "deduction"]
    assert "The simulated reliability at time 5 is within" in mixed.sentence
    assert "2 more follow from the plant's description alone" in mixed.sentence


def test_a_verdict_of_differs_points_at_the_kind_of_event(monkeypatch):
    solved = load(reference_path("cases/standby-start")).plant
    monkeypatch.setattr(
        "markovail.analytic.kind_frequencies", lambda _, times, **limit: kind_frequencies(solved, times)
    )

    def quicker(scenario):
        return replace(scenario.plant, subsystems=[replace(scenario.plant.subsystems[0], start_failure=0.3)])

    judgement = validated("cases/standby-start", ["steady_availability"], quicker, tolerance=0.1)
    assert judgement.verdict == "differs"
    assert "Look at the failure to start" in judgement.sentence
