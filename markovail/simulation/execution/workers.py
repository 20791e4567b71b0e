"""Who plays the blocks: threads, processes or a Dask cluster. Results always come back in the order asked."""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from markovail.simulation.execution.cluster import join_cluster
from markovail.simulation.settings import Settings

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_this_thread = threading.local()


def halt_flag() -> np.ndarray | None:
    """In a worker thread, the flag that is raised when its work is no longer wanted."""
    return getattr(_this_thread, "halt", None)


def stop_if_halted() -> None:
    """A whole run inside a worker must end, and not go on with blocks that are all cut short."""
    if (halt := halt_flag()) is not None and halt[0]:
        raise CancelledError


@contextmanager
def _halting(halt: np.ndarray) -> Iterator[None]:
    _this_thread.halt = halt
    try:
        yield
    finally:
        _this_thread.halt = None


def _wait_for(future: Any) -> Any:
    while True:
        try:
            return future.result(timeout=0.2)  # on Windows, Ctrl-C gets through only between waits
        except TimeoutError:
            if future.done():
                return future.result()


@dataclass(frozen=True)
class Workers:
    count: int
    submit: Callable[..., Any]
    wait_for: Callable[[Any], Any] = _wait_for

    def map(self, function: Callable[[Item], Answer], items: Iterable[Item]) -> Iterator[Answer]:
        """Only a few items are in flight at a time, so that any number fits in memory."""
        flying: deque[Any] = deque()
        for item in items:
            flying.append(self.submit(function, item))
            if len(flying) > 4 * self.count:
                yield self.wait_for(flying.popleft())
        while flying:
            yield self.wait_for(flying.popleft())


@contextmanager
def open_workers(settings: Settings) -> Iterator[Workers]:
    """The Dask cluster at `settings.scheduler`, or else threads. Work that is left over is stopped on the way out."""
    if settings.scheduler:
        with join_cluster(settings.scheduler, _halting) as (threads, submit, wait_for):
            yield Workers(threads, submit, wait_for)
        return
    # Work begun inside a worker shares its flag, so one Ctrl-C stops both.
    inherited = halt_flag()
    halt = np.zeros(1, np.bool_) if inherited is None else inherited
    count = worker_count(settings)
    pool = ThreadPoolExecutor(count, "markovail", lambda: setattr(_this_thread, "halt", halt))
    try:
        yield Workers(count, pool.submit)
    finally:
        halt[0] |= inherited is None
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def open_processes(count: int) -> Iterator[Workers]:
    """For the SimPy engine, which holds the GIL. loky, unlike multiprocessing, needs no guard in the user's script."""
    import loky

    pool = loky.get_reusable_executor(count)
    try:
        yield Workers(count, pool.submit)
    except BaseException:
        pool.shutdown(wait=False, kill_workers=True)
        raise


def worker_count(settings: Settings) -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return settings.workers or usable or 1
