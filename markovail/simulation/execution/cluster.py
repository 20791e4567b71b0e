"""An existing Dask cluster as workers. Dask itself replays the blocks of a worker that dies."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from markovail.errors import InputError

CONNECT_SECONDS = 5
PATIENCE_SECONDS = 30  # for a cluster that has no workers


@contextmanager
def join_cluster(address: str) -> Iterator[tuple[int, Callable[..., Any], Callable[[Any], Any]]]:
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
        threads = sum(client.nthreads().values())
        yield max(2, threads), partial(client.submit, pure=False), partial(_wait_for, client, address)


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
    raise InputError(
        f"the cluster at {address} {cause}.",
        f"Start workers with `dask worker {address}`, each with this version of Markovail, and run again.",
    )
