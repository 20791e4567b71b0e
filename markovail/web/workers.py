"""Runs jobs in other processes, so that the page never waits for one and any of them can be stopped at once.

The pools of loky, pebble and concurrent.futures return one result from a job. These jobs report as they go.
"""

from __future__ import annotations

import asyncio
import importlib
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
import traceback
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from markovail.errors import InputError

Emit = Callable[[object], None]
Job = Callable[[Emit], None]
"""A function that pickles, and that reports through its argument as it goes."""

PATIENCE = 1.0
"""Seconds that a superseded job may take in all, so that a slider in motion still gets its curves."""

# A fork of a process that has loaded the libraries starts in milliseconds. Only on Linux is that safe.
_CONTEXT: Any = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
_LONGEST_FOLDER = 70
_PRELOADED: list[str] = []
_STARTING = threading.Lock()
_STARTED: weakref.WeakSet[Any] = weakref.WeakSet()


@dataclass(frozen=True)
class Finished:
    """The last message of every job that is not stopped."""

    error: InputError | None = None


class _Ready:
    """A process's first message, once it has loaded the libraries."""


class Worker:
    """Runs one job at a time for the event loop's thread. The latest job supersedes all before it."""

    def __init__(self, patience: float = PATIENCE) -> None:
        self._patience = patience
        self._process: _Process | None = None
        self._running: _Order | None = None
        self._waiting: _Order | None = None

    def submit(self, job: Job, receive: Emit) -> None:
        """`receive` is called in the event loop with each of the job's messages."""
        self.wind_down()
        self._waiting = _Order(job, receive)
        self._start_next()

    def wind_down(self) -> None:
        """Let the job finish if it does so soon, or sooner than another process would start. Otherwise drop it."""
        self._waiting = None
        if self._running and self._process:
            left = self._running.since + max(self._patience, self._process.start_up or 0) - time.monotonic()
            asyncio.get_running_loop().call_later(max(left, 0), self._abandon, self._running)

    def stop(self) -> None:
        """Drop any job. Nothing more is received from it."""
        self._waiting = None
        self._abandon(self._running)

    def close(self) -> None:
        """Also end an idle process. The next job starts another."""
        self._waiting = None
        self._end_process()

    def _end_process(self) -> None:
        if self._process:
            self._process.kill()
        self._process = self._running = None

    def _abandon(self, order: _Order | None) -> None:
        if order and order is self._running:
            self._end_process()
            self._start_next()

    def _start_next(self) -> None:
        """A job waits until the process is ready, so that its time runs only while it does."""
        if self._running or not self._waiting:
            return
        self._process = self._process or _Process(self._deliver)
        if self._process.start_up is not None:
            self._running, self._waiting = self._waiting, None
            self._running.since = time.monotonic()
            self._process.send(self._running.job)

    def _deliver(self, process: _Process, message: object) -> None:
        if process is not self._process:
            return
        order = self._running
        if isinstance(message, _Ready):
            process.start_up = time.monotonic() - process.since
        elif isinstance(message, Finished):
            self._running = None
            if process.has_ended:
                self._process = None
            if process.start_up is None:
                order, self._waiting = self._waiting, None
        self._start_next()
        if order:
            order.receive(message)


@dataclass(eq=False)
class _Order:
    job: Job
    receive: Emit
    since: float = 0.0


class _Process:
    """A thread starts it and listens to it. `start_up` is the seconds that it took to be ready, once it is."""

    def __init__(self, deliver: Callable[[_Process, object], None]) -> None:
        self._pipe, far_end = _CONTEXT.Pipe()
        self._process = _CONTEXT.Process(target=_serve, args=(far_end, tuple(_PRELOADED)))
        self.has_ended, self.since = False, time.monotonic()
        self.start_up: float | None = None
        loop = asyncio.get_running_loop()

        def post(message: object) -> None:
            loop.call_soon_threadsafe(deliver, self, message)

        threading.Thread(target=self._listen, args=(far_end, post), daemon=True).start()

    def send(self, job: Job) -> None:
        with suppress(OSError):  # it has ended, which the thread will tell
            self._pipe.send(job)

    def kill(self) -> None:
        self.has_ended = True
        _kill(self._process)

    def _listen(self, far_end: Any, post: Emit) -> None:
        with suppress(RuntimeError):  # the loop has closed
            try:
                with _STARTING, far_end:
                    if not self.has_ended:
                        self._process.start()
                        _STARTED.add(self._process)
                while not self.has_ended:
                    post(self._pipe.recv())
                self.kill()
            except (EOFError, OSError):
                self.has_ended = True
                remedy = "If the memory ran out, try a smaller plant. Otherwise try again."
                post(Finished(InputError("the calculation ended without an answer.", remedy)))


@contextmanager
def workers_ready(*modules: str) -> Iterator[None]:
    """Have each worker load these modules before its first job, and end every worker on leaving."""
    _PRELOADED[:] = modules
    if str(Path.cwd()) not in sys.path:  # Python starts its helpers with -c, which would run a numbers.py from there
        os.environ["PYTHONSAFEPATH"] = "1"
    if _CONTEXT.get_start_method() == "forkserver":
        from multiprocessing import forkserver, util

        # The fork server's socket is in that folder, and its path may have only 107 bytes. Python 3.14 does the same.
        usual = tempfile.gettempdir()
        tempfile.tempdir = usual if len(os.fsencode(usual)) <= _LONGEST_FOLDER else "/tmp"
        try:
            util.get_temp_dir()
        finally:
            tempfile.tempdir = usual
        forkserver.set_forkserver_preload(list(modules))
        before = signal.signal(signal.SIGINT, signal.SIG_IGN)  # inherited, so that Ctrl-C prints no traceback there
        try:
            forkserver.ensure_running()
        finally:
            signal.signal(signal.SIGINT, before)
    try:
        yield
    finally:
        with _STARTING:
            for process in _STARTED.intersection(multiprocessing.active_children()):
                _kill(process)
                process.join()
            _end_fork_server()


def _end_fork_server() -> None:
    """Left alone it ends too, but up to seconds after the server. Python has no public way to hasten that."""
    server: Any = getattr(sys.modules.get("multiprocessing.forkserver"), "_forkserver", None)
    if pid := getattr(server, "_forkserver_pid", None):
        os.kill(pid, signal.SIGTERM)
        server._stop()


def _kill(process: Any) -> None:
    if process.pid is not None and process.is_alive():
        _kill_group(process.pid)
        process.kill()


def _kill_group(leader: int) -> None:
    """A simulation may have started processes of its own."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def _serve(pipe: Any, modules: tuple[str, ...]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.setsid()
    threading.Thread(target=_end_with_server, daemon=True).start()
    sending = threading.Lock()  # progress may be reported from any thread

    def emit(message: object) -> None:
        with sending:
            pipe.send(message)

    for module in modules:
        importlib.import_module(module)
    with suppress(EOFError, OSError):
        emit(_Ready())
        while True:
            emit(_outcome(pipe.recv(), emit))


def _outcome(job: Job, emit: Emit) -> Finished:
    try:
        job(emit)
    except InputError as error:
        return Finished(InputError(error.cause, error.remedy, error.key, error.file, error.line))
    except MemoryError:
        return Finished(InputError("the memory ran out.", "Try a smaller plant."))
    except Exception as error:
        if os.environ.get("MARKOVAIL_TRACEBACK"):
            traceback.print_exc()
        cause = f"Internal error: {type(error).__name__}: {error}"
        return Finished(InputError(cause, "This is a fault in Markovail, not in your input."))
    return Finished()


def _end_with_server() -> None:
    """Also if the server is killed, and cannot tidy up."""
    if server := multiprocessing.parent_process():
        server.join()
        _kill_group(os.getpid())
        os._exit(1)
