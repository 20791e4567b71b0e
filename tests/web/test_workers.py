"""Jobs in other processes, of which the latest wins."""

import asyncio
import multiprocessing

import psutil
import pytest

from markovail.web import workers
from markovail.web.workers import Finished, Worker
from tests.web.jobs import brief, endless
from tests.web.serving import PATIENCE


@pytest.fixture(autouse=True)
def spawned(monkeypatch):
    """As on macOS and Windows."""
    monkeypatch.setattr(workers, "_CONTEXT", multiprocessing.get_context("spawn"))
    monkeypatch.setattr(workers, "_PRELOADED", [])


def test_a_drag_gets_answers_where_a_process_takes_longer_to_start_than_a_job_is_waited_for():
    async def drag():
        worker, messages = Worker(patience=0.001), []
        while not messages:
            worker.submit(brief, messages.append)
            await asyncio.sleep(0.005)
        worker.close()
        return messages[0]

    assert asyncio.run(asyncio.wait_for(drag(), PATIENCE)) == "done"


def test_a_job_that_is_superseded_or_dies_does_not_hold_up_the_next():
    async def run():
        worker, messages = Worker(patience=0.1), asyncio.Queue()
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
        worker.close()

    asyncio.run(asyncio.wait_for(run(), PATIENCE))
