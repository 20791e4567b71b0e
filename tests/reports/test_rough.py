"""What a report says when its figures are rough, or are right and would still mislead."""

import pickle
import re

import numpy as np
import pytest

import markovail as mv
from markovail import model as m
from markovail.reports import bases, digits, losses, publish, webpage
from markovail.reports.answer import main_cause, opened
from markovail.reports.document import Document, Notice, Pareto
from markovail.reports.plot import Dots, Line
from markovail.studies.answer import Answer
from markovail.studies.twin_gap import Twin
from tests.plants import reference_path

ITEM = {"failure": {"mean": 100}, "repair": {"mean": 5}}
LINE = {"demand": 10, "subsystems": {"mill": ITEM | {"capacity": 10}, "kiln": ITEM | {"capacity": 10}}}
SHORT = "ended short of the tolerance"
THROUGHPUT = m.Row("steady_throughput")


def said(result):
    return " ".join(str(result).split())


def simulated(value, error, *, is_share=True):
    value, error = np.float64(value), np.float64(error)  # as a run gives them
    return m.Figure(value, 1 - value if is_share else None, basis="simulation", below=min(error, value), above=error)


def losing(mill, kiln, total):
    """An answer whose losses are these, each a value with its error."""
    figures = {m.Row("lost:mill"): simulated(*mill), m.Row("lost:kiln"): simulated(*kiln)}
    figures |= {m.Row("lost_when_new"): m.Figure(0.0, 1.0), THROUGHPUT: simulated(*total).flipped}
    return Answer(mv.load(LINE), figures | {m.Row("steady_availability"): figures[THROUGHPUT]})


def cause_of(answer):
    (cause,) = main_cause(answer)
    return cause.value, cause.remark


def test_solve_says_once_that_it_fell_short_and_its_remedy_works():
    options = {"measures": ["mttf", "steady_throughput"], "simulate": True, "tolerance": 0.05}
    text = said(mv.solve(LINE, max_events=3000, **options))
    (advised,) = re.findall(r"--max-events (\w+)\)", text)
    assert text.count(SHORT) == 1
    assert SHORT not in said(mv.solve(LINE, max_events=float(advised), **options))


@pytest.mark.parametrize(
    ("command", "options"),
    [("simulate", {}), ("solve", {"simulate": True}), ("rank", {"simulate": True})],
)
def test_a_run_of_fixed_size_is_not_told_merely_to_raise_its_budget(command, options):
    text = said(getattr(mv, command)("washing", replications=50, seed=1, **options))
    assert (text.count(SHORT), len(re.findall("(?:without|leave out) --replications", text))) == (1, 1)


def test_rough_figures_that_only_open_a_report_are_said_to_be_so():
    def notices(spare):
        answer = Answer(mv.load(reference_path("faults/patched-up")), {}, spare)
        return [each.text for each in opened(Document(title="", headline=""), answer).summary]

    assert ["markovail solve --measure steady_availability" in each for each in notices(40_000)] == [True]
    assert notices(1e9) == []


def test_shares_that_say_nothing_are_left_out_and_name_no_cause():
    answer = losing((0.0021, 0.0033), (0.0002, 0.0024), (0.0023, 0.003))
    assert not any(isinstance(each, Pareto) for each in losses.losses_section(answer).blocks)
    assert main_cause(answer)[0].value == "Not known"


def test_a_share_is_as_unsure_as_the_other_losses_and_stays_within_the_whole():
    answer = losing((0.009, 0.006), (0.001, 0.0), (0.01, 0.006))
    shares = [(each.share.low, each.share.high) for each in answer.losses.causes]
    assert shares == [pytest.approx((3 / 4, 15 / 16)), pytest.approx((1 / 16, 1 / 4))]
    assert [row[1] for row in losses.losses_section(answer).blocks[0].rows] == [
        "90.0 (75.0 to 93.8)%",
        "10.0 (6.2 to 25.0)%",
    ]
    assert cause_of(answer) == ("mill", "75 to 94% of the lost production")


def test_causes_that_cannot_be_told_apart_are_alternatives():
    cause = cause_of(losing((0.006, 0.002), (0.004, 0.002), (0.01, 0.002)))
    assert cause == ("mill or kiln", "their ranges overlap; mill has 40 to 80% of the lost production")


def test_simulated_losses_add_up_to_the_total_with_which_the_report_opens():
    own = losing((0.009, 0.001), (0.001, 0.001), (0.01, 0.001)).losses
    found = own.within(simulated(0.008, 0.0001))
    assert [each.lost.value for each in found.causes] == pytest.approx([0.0072, 0.0008])
    assert all(each.lost.low >= 0 and each.lost.high <= found.total.high for each in found.causes)


@pytest.mark.parametrize(
    ("figure", "text"),
    [
        (m.Figure(0.0, 1.0, basis="fitted", below=1.1e-8, above=1.1e-8), "0 (0 to 1.1e-8)"),
        (m.Figure(0.9, 0.1, basis="simulation", below=0.14, above=0.1), "0.90 (0.76 to 1.00)"),
        (m.Figure(10.0, basis="simulation", below=9, above=13), "10 (1.0 to 23)"),
        (m.Figure(3.3778553e-18, 1.0, basis="fitted", below=3.4e-24, above=3.4e-24), "3.37786e-18"),
    ],
)
def test_a_range_passes_no_limit_and_adds_no_idle_digits(figure, text):
    assert digits.figure(figure) == text


def twin_text(*lines):
    """Each line is a row, the plant's figure and the twin's value."""
    twin = {row: m.Figure(value, own.complement and 1 - value, basis="twin") for row, own, value in lines}
    notices = bases.twin_comparison({row: own for row, own, _ in lines}, Twin(twin), "h")
    return " ".join(each.text for each in notices)


DOWN = (m.Row("steady_unavailability"), m.Figure(0.03, 0.97), 0.033)


def test_the_twin_is_not_judged_by_a_chance_of_success_that_is_next_to_none():
    survives = (m.Row("reliability", 9.0), m.Figure(3e-18, 1.0), 3e-17)
    assert "reliability" not in twin_text(DOWN, survives)
    assert "within 0.5% of every figure, apart from" in twin_text((*DOWN[:2], 0.03015), survives)
    assert "At its worst it gives unreliability" in twin_text(DOWN, (m.Row("unreliability", 9.0), *survives[1:]))
    assert "At its worst it gives reliability" in twin_text(DOWN, (*survives[:2], 0.13))


def test_the_twin_is_not_judged_by_a_count_that_has_hardly_begun_or_is_hardly_known():
    early, late = (m.Row("failures", 1.0), m.Figure(1e-9), 1e-3), (m.Row("failures", 9.0), m.Figure(1.0), 2.0)
    assert "At its worst it gives expected failures up to 9 h" in twin_text(DOWN, early, late)
    assert "At its worst" not in twin_text(DOWN, (early[0], simulated(1e-9, 1e-5, is_share=False), 1e-3))


def test_only_a_figure_that_is_known_is_called_true():
    assert "above the true 0.03," in twin_text((DOWN[0], m.Figure(0.03, 0.97, basis="fitted", above=1e-7), 0.04))
    assert "above the plant's own 0.0300 ± 0.0010," in twin_text((DOWN[0], simulated(0.03, 0.001), 0.04))


@pytest.mark.parametrize(
    ("time", "is_said"), [(99.9, False), (0.1 * 3000, True), (305, True), (310, False), (5, False)]
)
def test_an_instant_within_a_shutdown_is_pointed_out(time, is_said):
    plant = LINE | {"shutdowns": [{"name": "service", "every": 100, "duration": 10}]}
    result = mv.solve(plant, times=[time], measures=["availability"])
    assert (result.value("availability", time) == 0, "under way: “service”" in said(result)) == (is_said, is_said)


TESTED = {"subsystems": {"valve": {"failure": {"rate": 1e-4}, "repair": {"mean": 0.01}, "inspection": {"every": 7}}}}


def marks_of(result, kind):
    (chart,) = (each for each in publish.document_of(result).figures() if each.name == "unavailability")
    return [mark for mark in chart.plot.marks if isinstance(mark, kind) and mark.label == "exact"]


@pytest.mark.parametrize("times", [[700], range(50, 701, 50)])
def test_validate_draws_each_tooth_of_a_tested_plant_to_its_tip(times):
    result = mv.validate(TESTED, times=times, measures=["unavailability"], replications=20, seed=1)
    (line,) = marks_of(result, Line)
    assert {round(time / 7) for time, down in line.points if down > 6.99e-4} == set(range(1, 101))


def test_a_few_points_of_a_sawtooth_are_not_joined():
    result = mv.solve(TESTED, times=range(10, 201, 10), measures=["unavailability"])
    assert (len(marks_of(result, Line)), len(marks_of(result, Dots))) == (0, 1)


def test_a_period_without_a_unit_is_named_in_one_breath():
    row = m.Row("failures", 100.0, 50.0)
    assert [m.plain_name(row, unit) for unit in (None, "h")] == [
        "Expected failures from time 50 to 100",
        "Expected failures from 50 to 100 h",
    ]


def test_a_verdict_gives_the_size_of_the_whole_run():
    result = mv.validate(LINE, measures=["mttf", "steady_throughput"], seed=1, tolerance=0.2)
    (events,) = re.findall(r"confidence, ([\d,]+) events\)", result.sentence)
    assert int(events.replace(",", "")) == result.to_dict()["events"]


def test_a_few_points_of_any_curve_are_not_joined():
    result = mv.solve(LINE, times=[10, 20, 300], measures=["unavailability"])
    assert (len(marks_of(result, Line)), len(marks_of(result, Dots))) == (0, 1)


def test_shutdowns_that_together_cost_most_are_said_to():
    stops = [{"name": f"stop {n}", "every": 100, "first": 20 * n, "duration": 3} for n in (1, 2, 3)]
    answer = mv.solve(LINE | {"shutdowns": stops}, measures=["steady_throughput"]).answer
    assert "the shutdowns together have" in cause_of(answer)[1]
    assert [each.name for each in answer.losses.apart] == ["stop 1", "stop 2", "stop 3"]


def test_a_profit_is_nearly_as_good_only_within_a_share_of_what_it_forgoes():
    pump = {"failure": {"rate": "0.001 / care"}, "repair": {"mean": 1}, "repair_cost": "1000 * care * care"}
    plant = {"parameters": {"care": 1}, "economics": {"revenue": 1000}, "subsystems": {"pump": pump}}
    found = mv.optimise(plant, vary={"care": "0.5:2"}, maximise="profit_rate", confirm=False)
    # It forgoes about care + 1 / care, which is least at 1.
    assert [care + 1 / care for care in found.near["care"]] == pytest.approx([2.02] * 2, abs=1e-3)
    assert "within 0.02 of its best (1% of the lost revenue and upkeep)" in said(found)


def test_a_safety_figure_opens_the_report_once_and_its_common_cause_is_with_the_plant():
    shock = {"name": "flood", "hits": ["valve"], "failure": {"rate": 1e-5}}
    plant = TESTED | {"measures": ["mean_unavailability"], "times": [70], "common_causes": [shock]}
    document = publish.document_of(mv.solve(plant))
    assert [each.label for each in document.answer] == ["PFDavg over 70", "Verdict"]
    (section,) = (each for each in document.sections if each.title == "The plant")
    assert section.blocks[-1].rows[0][0] == "flood"


def test_a_flag_is_kept_whole_on_a_page_and_the_text_about_it_stays_text():
    page = webpage.fragment([Notice("<b>\x1b try --max-events 1e9")])
    assert '&lt;b&gt;\\x1b try <span class="flag">--max-events</span> 1e9' in page


def test_subsystems_that_tie_share_a_rank_and_downtime_is_told_from_lost_output():
    plant = LINE | {"subsystems": LINE["subsystems"] | {"fan": ITEM | {"repair": {"mean": 1}}}}
    result = mv.rank(plant)
    assert [row[0] for row in publish.document_of(result).summary[0].rows] == ["1", "1", "3"]
    assert "not its running at a lower rate" in said(result)


def test_a_result_that_reported_its_progress_can_go_to_another_process():
    result = mv.solve(LINE, measures=["mttf"], progress=lambda report: None)
    assert pickle.loads(pickle.dumps(result)).value("mttf") == pytest.approx(50)
