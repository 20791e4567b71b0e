"""An existing Dask cluster as workers. Dask itself replays the blocks of a worker that dies."""

from __future__ import annotations

import pkgutil
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

import numpy as np

from markovail.errors import InputError

CONNECT_SECONDS = 5
PATIENCE_SECONDS = 30  # for a cluster that has no workers

_WATCH_SECONDS = 0.5
_BUILD = "markovail.simulation.execution.build:BUILD"

Halting = Callable[[np.ndarray], AbstractContextManager[None]]
"""Makes the work of this thread stop once the flag is raised."""


@contextmanager
def join_cluster(address: str, halting: Halting) -> Iterator[tuple[int, Callable[..., Any], Callable[[Any], Any]]]:
    """The cluster's threads, how to submit work to it, and how to wait for a result."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask.", 'Install it with: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address} cannot be reached: {str(error).rstrip('.')}.",
            "Give the address that `dask scheduler` printed, such as tcp://HOST:8786, or leave the option out.",
        ) from None
    with client:
        _check_builds(client, address)
        threads = sum(client.nthreads().values())
        submit = partial(client.submit, _run, pkgutil.resolve_name(_BUILD), halting, pure=False)
        yield max(2, threads), submit, partial(_wait_for, client, address)


def _check_builds(client: Any, address: str) -> None:
    """Asked with a function of Python's own, which a machine has whichever Markovail it has or lacks."""
    try:
        scheduler = client.run_on_scheduler(pkgutil.resolve_name, _BUILD)
    except (ImportError, AttributeError) as error:
        scheduler = error
    workers = client.run(pkgutil.resolve_name, _BUILD, on_error="return")
    ours = pkgutil.resolve_name(_BUILD)
    _check_build(f"the scheduler at {address}", scheduler, ours)
    for worker, theirs in workers.items():
        if not isinstance(theirs, OSError):  # it has died, and gets no work
            _check_build(f"the worker at {worker}", theirs, ours)


def _check_build(machine: str, theirs: object, ours: str) -> None:
    """Another version may play other rules, or read the same tables otherwise, and so give a false verdict."""
    if theirs == ours:
        return
    found = f"has Markovail {theirs}" if isinstance(theirs, str) else "has another version of Markovail"
    if isinstance(theirs, ImportError) and not (theirs.name or "markovail.").startswith("markovail."):
        found = "has no Markovail" if theirs.name == "markovail" else f"lacks {theirs.name}, which Markovail needs"
    raise InputError(
        f"{machine} {found}, and this machine has {ours}.",
        "Install this same Markovail, with its dask extra, where the scheduler and each worker run, and restart them.",
    )


def _run(build: str, halting: Halting, function: Callable[[Any], Any], item: Any) -> Any:
    """On a worker, which may have joined after the check."""
    from distributed import Reschedule, get_worker

    worker = get_worker()
    _check_build(f"the worker at {worker.address}", pkgutil.resolve_name(_BUILD), build)
    task, halt, done = worker.state.tasks.get(worker.get_current_task()), np.zeros(1, np.bool_), threading.Event()

    def watch() -> None:
        """Dask cannot stop a task that has begun. It only marks it, once its client has left in whatever way."""
        while not done.wait(_WATCH_SECONDS):
            halt[0] |= task is None or task.state == "cancelled"

    threading.Thread(target=watch, daemon=True).start()
    try:
        with halting(halt):
            answer = function(item)
        if not halt[0]:
            return answer
    except CancelledError:
        if not halt[0]:
            raise
    finally:
        done.set()
    raise Reschedule  # should the task be wanted again after all, it starts afresh: what was cut short is no answer


def _wait_for(client: Any, address: str, future: Any) -> Any:
    from distributed import KilledWorker

    staffed_at = time.monotonic()
    try:
        while time.monotonic() - staffed_at < PATIENCE_SECONDS:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                if client.status == "running" and client.nthreads():
                    staffed_at = time.monotonic()
        cause = f"has had no workers for {PATIENCE_SECONDS} s"
    except (CancelledError, KilledWorker, OSError, ImportError) as error:
        cause = f"could not do the work ({type(error).__name__})"
    except (AttributeError, TypeError, RuntimeError):
        _check_builds(client, address)  # a worker that joined late may have failed to unpickle the task
        raise
    raise InputError(
        f"the cluster at {address} {cause}.",
        f"Start workers with `dask worker {address}`, each with this version of Markovail, and run again.",
    )
