"""The two engines play the same events, and those are the events that the rules call for."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from markovail import model as m
from markovail.errors import InternalError
from markovail.scenarios import load
from markovail.simulation import Settings, estimate, task, trace
from markovail.simulation.execution.witness import first_difference
from markovail.simulation.numba_engine.simulator import CompiledSimulator
from markovail.simulation.simpy_engine.simulator import SimpySimulator
from markovail.simulation.sources import Sources
from markovail.simulation.task import Forcing, Task
from tests.plants import ANY_LAW, MARKOV, plants_with_later_rules, random_chains, random_plants, reference_path, unit

TASKS = [
    Task((0.0, 4.0, 10.0, 60.0), keeps_histories=True),
    Task((20.0, 50.0), jitter=3.0, paired=True, scattered=True),
    Task((5.0, 20.0), jitter=3.0, counted_from=0, scattered=True),
    Task((3.0, 30.0), to_stop=True),
    Task(to_stop=True, to_return=task.WHEN_NEW),
    Task(to_return=task.WHEN_NEW, shortest_cycle=5),
    Task((30.0,), to_return=task.WHEN_OVERHAULED),
]
both_engines = pytest.mark.parametrize("engine", ["simpy", "compiled"])


def assert_same(plant, job, seed):
    logged = replace(job, log_lines=5000)
    fast, reference = (
        engine(plant).play(logged, np.random.default_rng(seed), 40, 100 if job.forcing else 300)
        for engine in (CompiledSimulator, SimpySimulator)
    )
    assert len(reference.log) > 0
    assert first_difference(fast, reference, logged, revenue=10.0) is None
    assert np.allclose(fast.log["weight"], reference.log["weight"], 1e-8, 0)
    assert np.allclose(fast.histories, reference.histories)
    for one, other in zip(fast.lessons, reference.lessons, strict=True) if not fast.wasted else ():
        assert np.allclose(one, other, 1e-6, 1e-9), np.argwhere(~np.isclose(one, other, 1e-6, 1e-9))
    assert fast.outages.sum() == reference.outages.sum()


def forced(plant, job, seed):
    """With rates that no pilot would choose, some of them 0."""
    sources, rng = Sources(plant), np.random.default_rng(seed)
    width = max(1, len(sources.all))
    tops = [1, width][seed % 2]
    shape = len(sources.leaving) or 1 + 3 * tops, width
    rates = rng.exponential(0.5 / width, shape) * (rng.random(shape) < 0.8) * bool(sources.all)
    pace = (2.0, 0.5), (4.0, 2.0), (math.inf, 1.0)
    forcing = Forcing(rates, rng.uniform(0.2, 2, len(rates)), pace, tops, learns=True)
    return replace(job, forcing=forcing, paired=False, keeps_histories=False)


@settings(max_examples=100)
@given(random_plants(ANY_LAW) | random_chains(ANY_LAW), st.sampled_from(TASKS), st.integers(0, 1000))
def test_engines_play_the_same_events(plant, job, seed):
    assert_same(plant, job, seed)


@settings(max_examples=60)
@given(
    random_plants(MARKOV) | random_chains(MARKOV) | random_plants(ANY_LAW) | random_chains(ANY_LAW),
    st.sampled_from(TASKS),
    st.integers(0, 1000),
)
def test_engines_force_the_same_failures_and_learn_the_same(plant, job, seed):
    assert_same(plant, forced(plant, job, seed), seed)


@settings(max_examples=80)
@given(
    plants_with_later_rules(ANY_LAW) | plants_with_later_rules(ANY_LAW, 2, 2) | plants_with_later_rules(MARKOV),
    st.sampled_from(TASKS),
    st.booleans(),
    st.integers(0, 1000),
)
def test_engines_play_rules_13_to_18_alike_and_read_the_same_gauges(plant, job, forces, seed):
    gauges = [f"{family}:{crew.name}" for crew in plant.crews for family in ("crew_busy", "crew_visits")]
    gauges += ["capacity_at_least:0.4", *(f"stockout:{spare.name}" for spare in plant.spares)]
    gauges += [f"blame:{each.name}" for each in plant.subsystems]
    job = forced(plant, job, seed) if forces else job
    assert_same(plant, replace(job, gauges=tuple(gauges)), seed)


def test_engines_expose_a_mode_that_never_fails_alike():
    modes = [m.Mode(name, m.Exponential(rate), m.Exponential(1)) for name, rate in (("never", 0), ("seal", 0.01))]
    plant = m.Plant([m.Subsystem("pump", modes=modes)])
    assert_same(plant, forced(plant, Task((10.0,)), seed=1), seed=1)


def test_a_seed_gives_the_same_estimates_in_both_engines():
    plant = load(reference_path("cases/half-trains")).plant
    rows = m.rows_for(plant, [100])
    slow, fast = (
        estimate(plant, rows, Settings(seed=3, engine=engine, replications=30, max_events=8000))
        for engine in ("simpy", "compiled")
    )
    assert slow.events == fast.events
    for row in rows:
        assert slow.estimates[row].value == pytest.approx(fast.estimates[row].value, rel=1e-9)


def test_the_witness_stops_a_run_whose_engines_differ(monkeypatch):
    plant = m.Plant([unit("pump", 0.1, 1.0)])
    options = Settings(seed=1, replications=100)
    assert estimate(plant, [m.Row("availability", 5)], options).witnessed > 0
    other = m.Plant([unit("pump", 0.1, 1.000001)])
    monkeypatch.setattr("markovail.simulation.execution.witness.SimpySimulator", lambda _: SimpySimulator(other))
    with pytest.raises(InternalError, match="does not confirm"):
        estimate(plant, [m.Row("availability", 5)], options)


def test_the_witness_allows_for_the_rounding_of_a_scattered_age():
    modes = [m.Mode("quick", m.Exponential(4), m.Exponential(5)), m.Mode("slow", m.Exponential(3e-7), m.Fixed(1))]
    plant = m.Plant([m.Subsystem("a", modes=modes, units=3, required=1, load_sharing=0.5)])
    job = Task((1e7, 2e7), jitter=2e7, scattered=True, log_lines=20)
    for seed in range(20):
        engines = CompiledSimulator(plant), SimpySimulator(plant)
        fast, reference = (each.play(job, np.random.default_rng(seed), 1, 30) for each in engines)
        assert first_difference(fast, reference, job, revenue=0.0) is None


def test_the_witness_also_sees_a_large_plant():
    plant = m.Plant([unit("cells", 0.1, 1.0, units=1000, required=900)])
    assert (
        estimate(plant, [m.Row("availability", 5)], Settings(seed=1, replications=1, sampling="plain")).witnessed > 40
    )


def history(plant, horizon, engine):
    events = trace(plant, horizon, Settings(seed=1, engine=engine))
    return [(round(event.time, 9), event.kind, event.subject, event.up) for event in events]


@both_engines
def test_the_worked_example_stops_when_it_should(engine):
    events = history(load(reference_path("cases/fixed-clocks")).plant, 300, engine)
    assert [time for time, kind, *_ in events if kind == "failure"] == [100, 130, 220, 270]


@both_engines
def test_times_that_differ_only_by_rounding_tie(engine):
    # In floating point 0.1 + 0.2 is later than 0.3, which would stop the plant for a moment.
    parts = [unit("a", m.Fixed(0.1), m.Fixed(0.2)), unit("b", m.Fixed(0.3), m.Fixed(0.05))]
    events = history(m.Plant(parts, structure=m.Parallel(["a", "b"])), 0.3, engine)
    assert events == [(0.1, "failure", "a", True), (0.3, "repair", "a", True), (0.3, "failure", "b", True)]


@both_engines
def test_a_repair_of_no_length_still_counts_a_stop(engine):
    plant = m.Plant([unit("a", m.Fixed(2), m.Fixed(0))])
    rows = [m.Row("failures", 6), m.Row("availability", 6), m.Row("mean_availability", 6)]
    found = estimate(plant, rows, Settings(seed=1, engine=engine)).estimates
    assert [(each.low, each.high) for each in found.values()] == [(3, 3), (1, 1), (1, 1)]


@both_engines
def test_a_failure_at_the_instant_of_an_inspection_waits_for_the_next(engine):
    plant = m.Plant([unit("a", m.Fixed(0.3), m.Fixed(0.01), inspection=m.Inspection(0.1))])
    assert [event[:2] for event in history(plant, 0.5, engine)] == [(0.3, "failure"), (0.4, "found"), (0.41, "repair")]


@both_engines
def test_one_replication_cannot_outrun_the_budget(engine):
    plant = m.Plant([unit("a", 1.0, 1.0)])
    run = estimate(plant, [m.Row("availability", 1e15)], Settings(seed=1, engine=engine, max_events=2000))
    assert run.events <= 2000
    (found,) = run.estimates.values()
    assert (found.value, found.low, found.high) == (None, 0, 1)
    assert found.note
    assert list(run.shortfall) == list(run.estimates)


def test_a_replication_with_no_events_is_still_charged():
    run = estimate(
        m.Plant([unit("a", 1e-30, 1.0)]),
        [m.Row("availability", 1)],
        Settings(replications=10**6, max_events=500, sampling="plain"),
    )
    assert 0 < run.replications <= run.events <= 500
