"""A tab's session, with real workers."""

import asyncio
import os
import time

import psutil
import pytest

import markovail
from markovail.web import files
from markovail.web.curves import chart
from markovail.web.draft import Draft
from markovail.web.session import Session
from markovail.web.studies import Intervals
from markovail.web.workers import Finished, Worker, workers_ready
from tests.web.serving import PATIENCE


@pytest.fixture(autouse=True, scope="module")
def workers():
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
        await until(session, lambda: session.ranker.found)
        solved = markovail.solve("washing", parameters={"mu3": 0.5})
        assert session.is_current
        assert session.figures.headlines[0].text == f"{solved.value('steady_availability'):.6g}"
        assert session.figures.headlines[1].text == f"{365 * solved.value('steady_unavailability'):.3g} d"
        assert session.figures.curves["availability"].points[-1][:2] == pytest.approx(
            (200, solved.value("availability", 200))
        )
        assert [each.name for each in session.ranking.points] == ["screen", "decker", "cleaner"]

        good = session.figures
        session.edit(draft.with_text(draft.text.replace("rate: mu1", "rate: mu")))
        await until(session, lambda: session.error)
        assert (session.error.line, session.figures, session.is_current) == (
            draft.text.split("\n").index("subsystems:") + 2,
            good,
            False,
        )

    asyncio.run(edit())


def test_an_edit_stops_a_validation_and_drops_its_intervals():
    async def edit():
        session, (draft, original) = Session(), files.opened("washing")
        session.open(draft, original)
        session.start("validate", seed=1, tolerance=1e-4, max_events=1e12, engine="simpy", workers=1, times=[10])
        await until(session, lambda: session.runs["validate"].intervals)
        session.edit(moved(draft, "0.5"))
        await until(session, lambda: session.ranker.found)
        run = session.runs["validate"]
        assert (run.step, run.found, run.intervals) == (None, None, None)

    asyncio.run(edit())


def test_a_plant_that_is_not_markov_has_its_twin_beside_it_and_a_rare_one_is_drawn_by_its_stops():
    async def solve():
        session = Session()
        text = "times: [1000]\nsubsystems:\n  a: {failure: {law: weibull, shape: 2, mean: 1e5}, repair: {mean: 1}}\n"
        session.open(Draft("worn.yaml", text), None)
        await until(session, lambda: session.curves)
        return session.curves

    curves = asyncio.run(solve())
    made = chart("reliability", curves, None, None, None)
    ends = {each["name"]: each["data"][-1][1] for each in made.options["series"]}
    assert made.title.startswith("Unreliability")
    assert ends == pytest.approx({"exact": 7.8537e-5, "Markov twin": 9.9502e-3}, rel=1e-4)

    for interval, top in [((0.04, 0.045), 0.05), ((0.0, 1.0), 0.01)]:  # one that differs, and one that says nothing yet
        intervals = Intervals({"reliability": [(1000, 1 - interval[1], 1 - interval[0], *interval)]})
        assert chart("reliability", curves, None, None, intervals).options["yAxis"]["max"] == top


def endless(emit):
    emit(os.getpid())
    time.sleep(PATIENCE)


def test_a_job_that_is_superseded_or_dies_does_not_hold_up_the_next():
    async def run():
        worker, messages = Worker(), asyncio.Queue()
        worker.submit(endless, messages.put_nowait)
        first = psutil.Process(await messages.get())
        worker.submit(endless, messages.put_nowait)
        second = psutil.Process(await messages.get())
        first.wait(PATIENCE)
        second.kill()
        end = await messages.get()
        assert isinstance(end, Finished)
        assert "ended without an answer" in end.error.cause
        worker.submit(endless, messages.put_nowait)
        assert await messages.get() not in (first.pid, second.pid)

    asyncio.run(asyncio.wait_for(run(), PATIENCE))
