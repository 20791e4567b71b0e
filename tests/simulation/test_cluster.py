"""A real Dask scheduler and worker processes, on loopback."""

import os
import signal
import socket
from dataclasses import replace

import pytest
from distributed import Client, LocalCluster

import markovail
from markovail import model as m
from markovail.errors import InputError
from markovail.simulation import Settings, estimate

OPTIONS = Settings(seed=4, replications=400_000)


def start_cluster(workers):
    free_port = {"dashboard_address": "127.0.0.1:0"}  # the scheduler opens a status port even with no dashboard
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=free_port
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
