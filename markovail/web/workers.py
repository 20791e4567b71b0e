"""Runs jobs in other processes, so that the page never waits for one and any of them can be stopped at once."""

from __future__ import annotations

import asyncio
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from markovail.errors import InputError

Emit = Callable[[object], None]
Job = Callable[[Emit], None]
"""A function that pickles, and that reports through its argument as it goes."""

PATIENCE = 0.5
"""Seconds that a superseded job may take in all, so that a slider in motion still gets its curves."""

# A fork of a process that has loaded the libraries starts in milliseconds. Only on Linux is that safe.
_CONTEXT: Any = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
_STARTING = threading.Lock()
_STARTED: weakref.WeakSet[Any] = weakref.WeakSet()


@dataclass(frozen=True)
class Finished:
    """The last message of every job that is not stopped."""

    error: InputError | None = None


class Worker:
    """Runs one job at a time for the event loop's thread. The latest job supersedes all before it."""

    def __init__(self, patience: float = PATIENCE) -> None:
        self._patience = patience
        self._process: _Process | None = None
        self._running: Emit | None = None
        self._waiting: tuple[Job, Emit] | None = None
        self._since = 0.0

    def submit(self, job: Job, receive: Emit) -> None:
        """`receive` is called in the event loop with each of the job's messages."""
        self.wind_down()
        self._waiting = job, receive
        if self._running is None:
            self._start_next()

    def wind_down(self) -> None:
        """Let the job finish if it does so soon, and otherwise drop it."""
        self._waiting = None
        if self._running is not None:
            left = self._since + self._patience - time.monotonic()
            asyncio.get_running_loop().call_later(max(left, 0), self._abandon, self._running)

    def stop(self) -> None:
        """Drop any job. Nothing more is received from it."""
        self._waiting = None
        self._abandon(self._running)

    def close(self) -> None:
        """Also end an idle process. The next job starts another."""
        self._waiting = self._running = None
        if self._process:
            self._process.kill()
            self._process = None

    def _abandon(self, running: Emit | None) -> None:
        if running is not None and running is self._running:
            waiting = self._waiting
            self.close()
            self._waiting = waiting
            self._start_next()

    def _start_next(self) -> None:
        if self._waiting is None:
            return
        (job, receive), self._waiting = self._waiting, None
        loop = asyncio.get_running_loop()

        def deliver(message: object) -> None:
            if self._running is not deliver:
                return
            if isinstance(message, Finished):
                self._running = None
                if process.has_ended:
                    self._process = None
                self._start_next()
            receive(message)

        def post(message: object) -> None:
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(deliver, message)

        process = self._process = self._process or _Process()
        self._running, self._since = deliver, time.monotonic()
        threading.Thread(target=process.run, args=(job, post), daemon=True).start()


class _Process:
    """`run` blocks, so it is called in a thread. `kill` may come from another at any moment."""

    def __init__(self) -> None:
        self._pipe, self._far_end = _CONTEXT.Pipe()
        self._process = _CONTEXT.Process(target=_serve, args=(self._far_end,))
        self.has_ended = False

    def run(self, job: Job, post: Emit) -> None:
        try:
            with _STARTING:
                if self._process.pid is None and not self.has_ended:
                    self._process.start()
                    _STARTED.add(self._process)
                self._far_end.close()
            if self.has_ended:
                self.kill()
            self._pipe.send(job)
            while not isinstance(message := self._pipe.recv(), Finished):
                post(message)
        except (EOFError, OSError):
            self.has_ended = True
            remedy = "If the memory ran out, try a smaller plant. Otherwise try again."
            message = Finished(InputError("the calculation ended without an answer.", remedy))
        post(message)

    def kill(self) -> None:
        self.has_ended = True
        _kill(self._process)


@contextmanager
def workers_ready(*modules: str) -> Iterator[None]:
    """Load these modules for the workers in the background, and end every worker on leaving."""
    if sys.platform == "linux":
        from multiprocessing import forkserver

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


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.setsid()
    threading.Thread(target=_end_with_server, daemon=True).start()
    sending = threading.Lock()  # progress may be reported from any thread

    def emit(message: object) -> None:
        with sending:
            pipe.send(message)

    with suppress(EOFError, OSError):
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
