"""A tab's session, with real workers."""

import asyncio
import itertools
import math
import re

import pytest

import markovail
from markovail.model import Figure
from markovail.reports.plot import Line
from markovail.reports.scales import scales_of
from markovail.web import figures, files, headlines
from markovail.web.building import Building
from markovail.web.curves import chart
from markovail.web.draft import Draft
from markovail.web.options import in_controls
from markovail.web.session import Session
from markovail.web.workers import workers_ready
from tests.web.serving import PATIENCE

PUMP = "time_unit: h\nsubsystems:\n  pump: {failure: {mean: 100 h}, repair: {mean: 10 h}}\n"


@pytest.fixture(autouse=True, scope="module")
def ready():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONSAFEPATH", "")  # so that it is put back
        with workers_ready("markovail.web.preload"):
            yield


async def until(session, condition):
    changed = asyncio.Event()
    session.listeners.append(changed.set)
    async with asyncio.timeout(PATIENCE):
        while not condition():
            await changed.wait()
            changed.clear()


def moved(draft, value):
    return draft.with_setting("mu3", ("parameters", "mu3"), value)


def test_the_figures_end_as_those_of_the_last_edit_and_outlast_a_fault():
    async def edit():
        session, (draft, original) = Session(), files.opened("washing")
        session.open(draft, original)
        for value in ("0.002", "0.004", "0.5"):
            session.edit(moved(draft, value))
        await until(session, lambda: session.solved.is_current(session.solved.ranking))
        solved = markovail.solve("washing", parameters={"mu3": 0.5})
        good = session.solved.figures
        assert session.solved.is_current(good)
        assert [each.text for each in map(headlines.headline_of, good.leads[:2])] == [
            f"{solved.value('steady_availability'):.6g}",
            f"{8760 * solved.value('steady_unavailability'):,.0f} h",
        ]
        assert good.curves["availability"][200].value == pytest.approx(solved.value("availability", 200))
        assert list(session.solved.ranking.gains) == ["screen", "decker", "cleaner"]
        assert session.solved.cause.main[0].value == "screen"

        session.edit(draft.with_text(draft.text.replace("rate: mu1", "rate: mu")))
        await until(session, lambda: session.error)
        assert session.error.line == draft.text.split("\n").index("subsystems:") + 2
        assert (session.solved.figures, session.solved.is_current(good)) == (good, False)

    asyncio.run(edit())


def test_an_edit_stops_a_validation_and_drops_its_intervals():
    async def edit():
        session = Session()
        session.open(draft := Draft("pump.yaml", PUMP), None)
        session.options |= {"tolerance": 1e-4, "max_events": 1e12, "workers": 1, "times": [10]}
        session.start("validate")
        await until(session, lambda: session.runs["validate"].intervals)
        session.edit(draft.with_text(PUMP.replace("10 h", "5 h")))
        await until(session, lambda: session.solved.is_current(session.solved.ranking))
        run = session.runs["validate"]
        assert (run.step, run.found, run.intervals) == (None, None, None)

    asyncio.run(edit())


def test_a_plant_that_is_not_markov_has_its_twin_beside_it_and_a_rare_one_is_drawn_by_its_stops():
    curves = figures_of(
        "times: [1000]\nsubsystems: {a: {failure: {law: weibull, shape: 2, mean: 1e5}, repair: {mean: 1}}}"
    )
    made = chart("reliability", curves, None, None, {})
    ends = {label: points[-1][1] for label, points in lines_of(made).items()}
    assert made.plot.title == "Unreliability"
    assert ends == pytest.approx({"exact": 7.8537e-5, "Markov twin": 9.9502e-3}, rel=1e-4)

    for middle, error, top in [(0.04, 0.005, 0.045), (0.5, 0.5, 0.00995)]:  # one differs, and one says nothing yet
        intervals = {1000: Figure(1 - middle, middle, basis="simulation", below=error, above=error)}
        _, height = scales_of(chart("reliability", curves, None, None, intervals).plot)
        assert top < height.end < 1.1 * top


def lines_of(made):
    return {each.label: each.points for each in made.plot.marks if isinstance(each, Line)}


def figures_of(text):
    messages = []
    figures.solve(Draft("plant.yaml", text), {}, True, messages.append)
    *_, solved = (each for each in messages if isinstance(each, figures.Figures))
    return solved


def test_a_markov_model_is_judged_by_the_figures_that_lead():
    """Its long run is right to 0.2%. Just after a test it is not."""
    unit = "{failure: {rate: 1e-4}, repair: {law: fixed, value: 0}, inspection: {every: 100}}"
    [remark] = figures_of(f"times: [305]\nmeasures: [unavailability]\nsubsystems:\n  a: {unit}").remarks
    assert remark.tone != "good" and "unavailability at" in remark.text


def test_a_plant_that_must_meet_a_varying_demand_is_drawn_by_its_means():
    text = "demand: {step: 1, values: [1, 3]}\nup_when: demand_met\ntimes: [1000]\nsubsystems:\n  a: "
    curves = figures_of(text + "{units: 2, required: 1, capacity: 2, failure: {mean: 0.9}, repair: {mean: 0.1}}").curves
    assert curves.keys() == {"mean_availability", "throughput"}
    assert curves["mean_availability"][1000].value == pytest.approx((0.99 + 0.81) / 2, rel=1e-4)


def test_a_curve_jumps_at_a_test_and_not_before_it():
    unit = "{failure: {rate: 0.01}, repair: {law: fixed, value: 1}, inspection: {every: 28}}"
    solved = figures_of(f"times: [37]\nsubsystems:\n  a: {unit}")
    line, _ = lines_of(chart("availability", solved, None, None, {})).values()
    rises = [(before, after) for before, after in itertools.pairwise(line) if after[1] > before[1]]
    assert rises == [(pytest.approx((29, math.exp(-0.29)), rel=1e-5), pytest.approx((29, 0.99248), rel=1e-4))]


def test_a_plant_that_nothing_solves_gets_its_own_figure_with_its_range():
    worn = "failure: {law: weibull, shape: 3, mean: 10}, repair: {mean: 5}, imperfect_repair: {kijima: 2, q: 0.5}"
    solved = figures_of(f"times: [50]\nsubsystems:\n  a: {{{worn}}}")
    assert re.fullmatch(r"± [\d.]+, simulated", headlines.headline_of(solved.leads[0]).remark)
    band, own, twin, *_, last = chart("availability", solved, None, None, {}).plot.marks
    assert ("simulated" in own.label, twin.label) == (True, "Markov twin")
    low, high = (y for x, y in band.points if x == 50)
    assert low < own.points[-1][1] < high
    assert re.fullmatch(r"At 50\n.*simulated: 0.\d+ .+\nMarkov twin: 0.66\d+", last.hint)


@pytest.mark.parametrize(
    ("advice", "shown"),
    [
        (
            "A longer run would settle it (--max-events 2e9).",
            "A longer run would settle it (Event limit 2e9 in Settings).",
        ),
        ("Try --tolerance 0.3.", "Try Tolerance 30% in Settings."),
        (
            "Raise --max-states, or add --against.",
            "Raise State limit in Settings, or add --against on the command line.",
        ),
        ("pump--north", "pump--north"),
    ],
)
def test_advice_names_a_control(advice, shown):
    assert in_controls(advice) == shown


def test_every_change_can_be_undone_and_none_is_lost_without_a_question():
    async def work():
        session, (draft, original) = Session(), files.opened("washing")
        session.open(draft, original)
        for value in ("0.002", "0.004"):
            session.edit(moved(draft, value), gesture="one drag")
        session.open(other := Draft("other.yaml", PUMP), None)
        assert (session.draft, session.is_unsaved) == (moved(draft, "0.004"), True)
        session.reply(False)
        assert (session.draft, session.question) == (moved(draft, "0.004"), None)
        session.open(other, None)
        session.reply(True)
        assert (session.draft, session.is_unsaved) == (other, False)
        session.undo()
        assert (session.draft, session.opened.original, session.is_unsaved) == (moved(draft, "0.004"), original, True)
        session.undo()
        assert (session.draft, session.is_unsaved, len(session.past)) == (draft, False, 0)
        session.redo()
        assert session.draft == moved(draft, "0.004")
        session.close()

    asyncio.run(work())


def test_a_pin_is_solved_again_for_the_present_axis():
    async def work():
        session = Session()
        session.open(draft := Draft("pump.yaml", f"times: [10]\n{PUMP}"), None)
        await until(session, lambda: session.solved.curves)
        session.solved.pin()
        session.edit(
            draft.with_text(f"times: [3]\n{PUMP}".replace("time_unit: h", "time_unit: d").replace("10 h", "5 h"))
        )
        await until(session, lambda: session.solved.pinned.horizon == 72)
        session.close()
        return session.solved.curves, session.solved.pinned

    now, pinned = asyncio.run(work())
    own, other = lines_of(chart("availability", now, None, pinned, {})).values()
    assert (own[-1][0], other[-1]) == (3, pytest.approx((3, 10 / 11 + math.exp(-7.92) / 11), rel=1e-5))
    _, *changes = headlines.changes_of(now, pinned).values()
    assert changes == [("796.364 h", "417.143 h", "−379 h"), ("4.16667 d", "4.16667 d", "no change")]
    assert "pump · repair · mean: 10 h → 5 h" in headlines.differences(now, pinned)


def test_a_name_on_its_way_does_not_take_the_form_back_from_the_part_that_was_chosen_since():
    async def work():
        session = Session()
        session.open(Draft("pump.yaml", PUMP), None)
        await (building := Building(session, lambda: None)).read()
        renaming = asyncio.create_task(building.act("rename", building.chosen, "fan"))
        building.choose(("parameters",))
        await renaming
        session.close()
        return building.chosen, list(building.contents["subsystems"])

    assert asyncio.run(work()) == (("parameters",), ["fan"])
