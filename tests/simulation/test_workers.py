import signal
import threading
import time
import tracemalloc
from concurrent.futures import CancelledError

import pytest

from markovail import model as m
from markovail.errors import InputError
from markovail.scenarios import load
from markovail.simulation import Settings, estimate, open_workers
from markovail.simulation.execution.workers import halt_flag
from tests.plants import reference_path, unit


@pytest.mark.parametrize("name", ["papers/washing", "cases/two-of-four", "cases/worn-series"])
def test_a_seed_gives_one_result_for_any_number_of_workers(name):
    scenario = load(reference_path(name))
    rows = m.rows_for(scenario.plant, scenario.times[-2:])
    one, three = (estimate(scenario.plant, rows, Settings(seed=9, tolerance=0.1, workers=n)) for n in (1, 3))
    assert one == three


def test_simpy_gives_the_same_result_in_processes(monkeypatch):
    monkeypatch.setattr("markovail.simulation.execution.session._WORTH_PROCESSES", 0)
    monkeypatch.setattr("markovail.simulation.sample._SMALLEST_BLOCK", 100)
    plant, rows = m.Plant([unit("a", m.Weibull(2, 3), 1.0)]), [m.Row("availability", 5)]
    one, two = (estimate(plant, rows, Settings(seed=9, engine="simpy", replications=400, workers=n)) for n in (1, 2))
    assert one == two


def test_a_fresh_seed_is_reported_and_repeats_the_run():
    plant, rows = m.Plant([unit("a", 1.0, 1.0)]), [m.Row("mean_availability", 5)]
    first, second = (estimate(plant, rows, Settings(replications=100)) for _ in range(2))
    assert first.estimates != second.estimates
    assert estimate(plant, rows, Settings(seed=first.seed, replications=100)) == first


def test_memory_does_not_grow_with_replications():
    def peak(replications):
        tracemalloc.start()
        estimate(m.Plant([unit("a", 1.0, 1.0)]), [m.Row("failures", 5)], Settings(replications=replications, workers=1))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(10)
    assert peak(3_000_000) < 1.5 * peak(300_000)


def test_ctrl_c_stops_a_replication_in_mid_flight():
    plant, flags = m.Plant([unit("a", m.Weibull(2, 1), 1.0)]), []
    estimate(plant, [m.Row("availability", 1)], Settings(replications=1))  # compiled before the alarm is set

    def endless(_):
        flags.append(halt_flag())
        with pytest.raises(CancelledError):
            estimate(plant, [m.Row("failures", 1e15)], Settings(max_events=1e12, engine="compiled"))
        flags.append("ended")

    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt), open_workers(Settings(workers=1)) as workers:
        list(workers.map(endless, [None]))
    patience = time.monotonic() + 60  # the run would take hours
    while len(flags) < 2 and time.monotonic() < patience:
        time.sleep(0.01)
    assert flags[1:] == ["ended"]


@pytest.mark.parametrize(
    "options",
    [
        {"seed": -1},
        {"workers": 0},
        {"seed": True},
        {"confidence": None},
        {"confidence": 95},
        {"tolerance": float("nan")},
        {"engine": "fast"},
        {"max_events": 0},
    ],
)
def test_bad_settings_name_their_flag(options):
    with pytest.raises(InputError, match=f"--{next(iter(options)).replace('_', '-')}"):
        Settings(**options)
