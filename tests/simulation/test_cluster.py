"""A real Dask scheduler and worker processes, on loopback."""

import os
import signal
import socket
import sys
import time
from dataclasses import replace
from functools import partial

import pytest
from distributed import Client, LocalCluster

import markovail
from markovail import model as m
from markovail.errors import InputError
from markovail.simulation import Settings, estimate, open_workers

OPTIONS = Settings(seed=4, replications=400_000)


def start_cluster(workers, **options):
    free_port = {"dashboard_address": "127.0.0.1:0"}  # the scheduler opens a status port even with no dashboard
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs=free_port,
        **options,
    )


def test_a_cluster_gives_the_local_result_though_a_worker_is_killed():
    plant = markovail.load("washing").plant
    rows = m.rows_for(plant, [100], ["availability", "mttf"])
    local = estimate(plant, rows, OPTIONS)
    grid = {
        "vary": {"lambda1": [0.001, 0.002, 0.004]},
        "times": [100],
        "simulate": True,
        "seed": 4,
        "replications": 999,
    }
    with start_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        alive = list(client.run(os.getpid).values())

        def kill_one_part_way(progress):
            if len(alive) == 2 and progress.events > local.events / 3:
                os.kill(alive.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        remote = estimate(
            plant, rows, replace(OPTIONS, scheduler=cluster.scheduler_address, progress=kill_one_part_way)
        )
        assert len(alive) == 1
        assert remote == local
        finished = cluster.scheduler.n_tasks
        swept = markovail.sweep("washing", **grid, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > finished > 0
    assert swept.to_frame().equals(markovail.sweep("washing", **grid).to_frame())


def test_a_worker_with_another_markovail_is_refused():
    with start_cluster(1) as cluster, Client(cluster, set_as_default=False) as client:
        settings = Settings(scheduler=cluster.scheduler_address)
        with open_workers(settings) as workers:
            assert list(workers.map(abs, [-1])) == [1]
            client.run(lambda: setattr(sys.modules["markovail.simulation.execution.build"], "BUILD", "0.0.1"))
            with pytest.raises(InputError, match=r"the worker at .* has Markovail 0\.0\.1"):  # as if it had joined late
                list(workers.map(abs, [-1]))
        with pytest.raises(InputError, match=r"the worker at .* has Markovail 0\.0\.1"), open_workers(settings):
            pass
        client.run(lambda: delattr(sys.modules["markovail.simulation.execution.build"], "BUILD"))
        with pytest.raises(InputError, match="has another version"), open_workers(settings):
            pass


def test_a_scheduler_without_markovail_is_told_what_to_install(monkeypatch):
    def lacking(*_):
        raise ModuleNotFoundError(name="markovail")

    monkeypatch.setattr(Client, "run_on_scheduler", lacking)
    with start_cluster(0) as cluster, pytest.raises(InputError, match=r"(?s)scheduler at .* has no Markovail.*Install"):
        estimate(markovail.load("washing").plant, [m.Row("mttf")], Settings(scheduler=cluster.scheduler_address))


def test_a_run_on_a_worker_ends_when_its_client_leaves():
    endless = Settings(seed=1, engine="simpy", workers=1, replications=10**9, max_events=1e12)
    plant = markovail.load("washing").plant

    def wait_until(condition):
        deadline = time.monotonic() + 120  # only against a hang
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    with start_cluster(1, processes=False, protocol="tcp://") as cluster:
        (worker,) = cluster.workers.values()
        with open_workers(Settings(scheduler=cluster.scheduler_address)) as workers:
            future = workers.submit(partial(estimate, plant, [m.Row("availability", 100)]), endless)
            wait_until(lambda: future.key in worker.active_threads.values())
        wait_until(lambda: not worker.active_threads)


def test_a_cluster_with_no_workers_is_a_clear_error(monkeypatch):
    monkeypatch.setattr("markovail.simulation.execution.cluster.PATIENCE_SECONDS", 0.5)
    with start_cluster(0) as cluster, pytest.raises(InputError, match="no workers"):
        estimate(
            markovail.load("washing").plant, [m.Row("mttf")], replace(OPTIONS, scheduler=cluster.scheduler_address)
        )


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr("markovail.simulation.execution.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:  # bound and not listening, so it refuses and nobody else can have the port
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot be reached"):
            estimate(markovail.load("washing").plant, [m.Row("mttf")], replace(OPTIONS, scheduler=address))
