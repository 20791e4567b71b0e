"""Rules 20 to 27 in the engines themselves, with no estimator between. tests/faults has more cases.

Each statistical check allows 5 standard errors of 64 groups, and so raises a false alarm about once in 200,000.
"""

import csv
import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.random_plants import Draw
from markovail import model as m
from markovail.scenarios import load
from markovail.simulation import task
from markovail.simulation.numba_engine.simulator import CompiledSimulator
from markovail.simulation.simpy_engine.simulator import SimpySimulator
from markovail.simulation.sources import Sources
from markovail.simulation.task import Forcing, Task
from markovail.simulation.tracing import events_of
from tests.plants import REFERENCE, reference_path, unit
from tests.simulation.tangled_plants import every_gauge, tangled_plant
from tests.simulation.test_engines import TASKS, assert_same, forced

both_engines = pytest.mark.parametrize("engine", [SimpySimulator, CompiledSimulator])
seeds = st.integers(0, 10**6)


def play(plant, job, count=1, seed=1, engine=CompiledSimulator):
    return engine(plant).play(job, np.random.default_rng(seed), count, 10**8)


def assert_holds(played, reading, right, scale=1.0, within=0.05):
    """The mean of the last span, and that the check is sharp enough to tell."""
    means = played.sums[:, -1, reading] / played.sizes / scale
    error = means.std(ddof=1) / math.sqrt(len(means))
    assert abs(means.mean() - right) <= 5 * error <= 5 * within * right


def trace_of(plant, horizon, engine=CompiledSimulator, seed=1):
    return events_of(plant, play(plant, Task((horizon,), log_lines=10_000), 1, seed, engine).log)


def never(name, capacity, down=False):
    """A unit that never changes."""
    return m.Subsystem(name, probability=float(down), capacity=capacity)


@pytest.mark.parametrize("forces", [False, True], ids=["natural", "forced"])
@pytest.mark.parametrize("seed", [*range(56), 201])  # the last meets a hazard that underflows
def test_engines_play_them_alike_and_read_the_same_gauges(seed, forces):
    """Ties are common in a tangled plant, and times lie orders of magnitude apart in a drawn one."""
    plant, job = tangled_plant(seed), TASKS[seed % len(TASKS)]
    if seed % 3 == 0:
        plant = Draw(seed // 3, rules="production").plant()
        life = min((law.mean for kind, law in plant.laws() if "failure" in str(kind)), default=1.0)
        job = replace(job, times=tuple(life * each for each in job.times), jitter=life * job.jitter)
    chances = tuple((at, 0.6) for at, each in enumerate(plant.subsystems) if each.probability and seed % 3)
    job = replace(forced(plant, job, seed) if forces else job, gauges=every_gauge(plant), chances=chances)
    assert_same(plant, job, seed)


def clockwork(name, life, repair=None, **options):
    return unit(name, m.Fixed(life), repair and m.Fixed(repair), **options)


def line_that_drains(repair):
    """The mill fails at 2, and the silo lasts until 3."""
    parts = [clockwork("mill", 2, repair, capacity=2), never("kiln", 1)]
    return m.Plant(parts, structure=m.Series(["mill", "silo", "kiln"]), tanks=[m.Tank("silo", 1)])


def ties():
    """Each plant, with its stops, planned stops and downtime up to 4."""
    half, met = [never("base", 5), clockwork("peaker", 2, 1, capacity=5)], {"up_when": "demand_met"}
    dip = m.Demand(9, [(0, 10), (2, 5), (3, 10)])
    yield (
        "demand dips just while a unit is out",
        m.Plant(half, structure=m.Parallel(["base", "peaker"]), demand=dip, **met),
        0,
        0,
        0,
    )
    yield "a start that is short is no stop", m.Plant([never("a", 6)], demand=dip, **met), 1, 0, 3
    wash, paint = m.Shutdown("wash", 9, 1, first=1), m.Shutdown("paint", 9, 1, first=2)
    yield "one shutdown begins as another ends", m.Plant([never("a", 1)], shutdowns=[paint, wash]), 0, 1, 2
    yield "a failure as a shutdown begins is planned", m.Plant([clockwork("a", 1, 2)], shutdowns=[wash]), 1, 1, 2
    yield "a repair ends as a shutdown begins", m.Plant([clockwork("a", 1.5, 0.5)], shutdowns=[paint]), 1, 0, 1.5
    yield "a shutdown at time 0", m.Plant([never("a", 1)], shutdowns=[replace(wash, first=0)]), 0, 1, 1
    chain = m.BareChain("ok", ["ok", "worn"], [m.Transition("ok", to, m.Fixed(1)) for to in ("worn", "out")])
    yield "the first transition in the file wins", m.Plant([m.Subsystem("a", chain=chain)]), 0, 0, 0
    parts = [clockwork("a", 2, 1), clockwork("b", 1, 9)]
    yield "the duty part is back as its standby fails", m.Plant(parts, structure=m.Standby("a", ["b"])), 0, 0, 0
    yield "a part is back as its hold-up runs out", m.Plant(parts[:1], structure=m.HoldUp(1, "a")), 0, 0, 0
    yield (
        "a part that starts down uses its hold-up",
        m.Plant([never("a", 1, True)], structure=m.HoldUp(1, "a")),
        1,
        0,
        3,
    )
    overhauled = m.Plant([clockwork("a", 0.5)], structure=m.HoldUp(1, "a"), overhaul=m.Overhaul(m.Fixed(1)))
    yield "an overhaul makes a hold-up whole", overhauled, 2, 0, 1
    yield "a machine is back as its tank runs empty", line_that_drains(1), 0, 0, 0
    yield "a machine is back just after", line_that_drains(1.25), 1, 0, 0.25


@both_engines
@pytest.mark.parametrize(("plant", "right"), [pytest.param(plant, right, id=name) for name, plant, *right in ties()])
def test_ties_are_settled_as_the_rules_say(engine, plant, right):
    assert list(play(plant, Task((4.0,)), engine=engine).sums[0, 0, [task.STOPS, task.PLANNED, task.DOWNTIME]]) == right


@both_engines
def test_nothing_is_started_if_an_earlier_part_comes_up_at_that_instant(engine):
    parts = [clockwork("a", 2, 1), clockwork("b", 1, 9), clockwork("c", 9, 9, start_failure=1)]
    events = trace_of(m.Plant(parts, structure=m.Standby("a", ["b", "c"])), 5.0, engine)
    assert [each.time for each in events if each.kind == "start_failure"] == [5]


def reference_rows():
    with (REFERENCE / "production" / "expected.csv").open(encoding="utf-8") as file:
        yield from ((line["scenario"], line["measure"], line["time"], line["value"]) for line in csv.DictReader(file))
    yield "rts", "mean_unavailability", "8736 to 17472", 9.394175 / 8736
    yield "rts", "unserved", "8736 to 17472", 1176.298


@pytest.mark.parametrize(("name", "measure", "time", "value"), list(reference_rows()))
def test_the_reference_values_lie_in_the_intervals(name, measure, time, value):
    plant = load(reference_path(f"production/{name}")).plant
    years = 1000 if name in ("grid-and-diesel", "battery", "turnaround") else 50
    ends = [float(each) for each in time.split(" to ")] if time else [17520.0, 8760.0 * (years + 2)]
    start, end = [0.0, *ends][-2:]
    job = Task((start, end), gauges=(measure,) * measure.startswith("lost"))
    played = play(plant, job, {"daily-load": 100_000, "rts": 2000}.get(name, 20_000) if time else 64)
    asked = task.asked_until(plant, end) - task.asked_until(plant, start)
    reading, scale = {
        "unserved": (task.LOST, 1 / plant.full_capacity),
        "throughput": (task.LOST, asked),
        "failure_frequency": (task.STOPS, end - start),
    }.get(measure.removeprefix("steady_"), (task.READINGS if job.gauges else task.DOWNTIME, end - start))
    is_complement = measure.removeprefix("steady_") in ("throughput", "availability")
    assert_holds(played, reading, 1 - float(value) if is_complement else float(value), scale, within=0.08)


@settings(max_examples=40)
@given(seeds)
def test_what_is_lost_sums_to_the_whole_at_every_level(seed):
    plant = tangled_plant(seed)
    plant = replace(plant, structure=m.Series([plant.tree], name="all") if not plant.tanks else plant.tree)
    gauges = every_gauge(plant)
    sums = play(plant, Task((60.0,), gauges=gauges), 5, seed).sums.sum(axis=(0, 1))
    lost = dict(zip(gauges, sums[task.READINGS :], strict=True))
    apart = lost["lost_when_new"] + sum(lost[f"lost:{each.name}"] for each in plant.shutdowns)
    assert lost[f"lost:{plant.tree.name}"] + apart == pytest.approx(sums[task.LOST], abs=1e-9)
    assert sum(lost[f"lost:{each.name}"] for each in plant.subsystems) + apart == pytest.approx(sums[task.LOST])


FEED = never("feed", 0.9)
TRAINS = m.Parallel([m.Series(["a", "b"], name="train"), "c", "d"], name="trains")


@both_engines
@pytest.mark.parametrize(
    ("plant", "lost"),
    [
        pytest.param(  # 0.9 when new and 0.2 now; the train lacks 0.6 and c 0.3
            m.Plant(
                [FEED, never("a", 0.6, True), never("b", 0.8, True), never("c", 0.3, True), never("d", 0.2)],
                structure=m.Series(["feed", TRAINS]),
            ),
            {"": 0.1, "feed": 0, "trains": 0.7, "train": 1.4 / 3, "a": 0.7 / 3, "b": 0.7 / 3, "c": 0.7 / 3, "d": 0},
            id="in proportion, and equally among the least",
        ),
        pytest.param(
            m.Plant(
                [never("a", 0.6, True), never("b", 0.8), never("c", 0.3), never("d", 0.2)],
                structure=TRAINS,
                shutdowns=[m.Shutdown("wash", 9, 2, first=0, stops=["b"])],
            ),
            {"": 0, "trains": 0.25, "train": 0.25, "a": 0.25, "b": 0, "wash": 0.25},
            id="a shutdown's share is not its block's",
        ),
        pytest.param(
            m.Plant([never("a", 0.4, True), never("b", 0.7)], structure=m.Standby("a", ["b"])),
            {"": 0.3, "a": 0, "b": 0},
            id="a standby that is larger than its duty",
        ),
        pytest.param(
            m.Plant(
                [never("a", 2, True), never("b", 0.8), never("c", 0.9)],
                structure=m.Series(["a", "silo", "b", "bin", "c"]),
                tanks=[m.Tank("silo", 0.4), m.Tank("bin", 1, 0)],
            ),
            {"": 0.2, "a": 0.4, "b": 0, "c": 0},
            id="through empty tanks, once the silo has drained at 0.5",
        ),
    ],
)
def test_a_loss_is_handed_down_as_the_rules_say(engine, plant, lost):
    gauges = tuple(f"lost:{name}" if name else "lost_when_new" for name in lost)
    found = play(plant, Task((1.0,), gauges=gauges), engine=engine).sums[0, 0, task.READINGS :]
    assert list(found) == pytest.approx(list(lost.values()))


@both_engines
def test_an_overhaul_keeps_the_shares_with_which_it_began(engine):
    # The shutdown from 3 to 4 takes nothing from the overhaul, which runs from 2 to 6.
    plant = m.Plant(
        [unit("a", m.Fixed(2)), unit("b", m.Fixed(50))],
        overhaul=m.Overhaul(m.Fixed(4)),
        shutdowns=[m.Shutdown("wash", 20, 1, first=3)],
    )
    job = Task((7.0,), gauges=("lost:a", "lost:b", "lost:wash"))
    assert list(play(plant, job, engine=engine).sums[0, 0, task.READINGS :]) == [4, 0, 0]


def line_of(capacities, sizes, **options):
    machines = [unit(f"m{at}", 0.2, 0.7, capacity=each) for at, each in enumerate(capacities)]
    tanks = [m.Tank(f"t{at}", size, size / 2) for at, size in enumerate(sizes)]
    parts = [each.name for pair in zip(machines, tanks, strict=False) for each in pair]
    return m.Plant(machines, structure=m.Series([*parts, machines[-1].name]), tanks=tanks, **options)


lines = st.integers(1, 4).flatmap(
    lambda tanks: st.tuples(
        st.lists(st.sampled_from((7.0, 10.0, 10.0, 16.0)), min_size=tanks + 1, max_size=tanks + 1),
        st.lists(st.sampled_from((0.0, 4.0, 25.0)), min_size=tanks, max_size=tanks),
    )
)
SHIFTS = m.Demand(4, [(0, 3), (1, 10), (3, 0)])


@settings(max_examples=25)
@given(lines, seeds)
def test_what_went_in_less_what_came_out_is_the_change_of_level(line, seed):
    """Between events, each machine passes the most that its capacity, the stock before it and the room after allow."""
    (capacities, sizes), horizon = line, 40.0
    plant = line_of(capacities, sizes, demand=SHIFTS)
    events = trace_of(plant, horizon, seed=seed)
    sizes, levels, delivered = np.array(sizes), np.array(sizes) / 2, 0.0
    for start, end in pairwise(sorted({*range(41), *(each.time for each in events if each.unit)})):
        failed = {each.subject: each.level for each in events if each.unit and each.time <= start}
        passed = np.array([each * (not failed.get(f"m{at}")) for at, each in enumerate(capacities)])
        passed[-1] = min(passed[-1], (3, 10, 10, 0)[int(start) % 4])
        passed *= end - start
        for _ in capacities:
            passed[1:] = np.minimum(passed[1:], passed[:-1] + levels)
            passed[:-1] = np.minimum(passed[:-1], passed[1:] + sizes - levels)
        levels, delivered = levels + passed[:-1] - passed[1:], delivered + passed[-1]
    last = {each.subject: each for each in events if each.stored is not None}
    traced = [each.stored + each.filling * (horizon - each.time) for _, each in sorted(last.items())]
    assert traced == pytest.approx(list(levels), abs=1e-9)
    lost = play(plant, Task((horizon,)), 1, seed).sums[0, 0, task.LOST]
    assert 10 * (task.asked_until(plant, horizon) - lost) == pytest.approx(delivered)


@settings(max_examples=15)
@given(lines, seeds)
def test_production_never_falls_as_tanks_grow(line, seed):
    capacities, sizes = line
    small, large = (line_of(capacities, [more + each for each in sizes], demand=SHIFTS) for more in (0, 3))
    before, after = (play(each, Task((60.0,)), 20, seed).sums[:, 0, task.LOST] for each in (small, large))
    assert (after <= before + 1e-9).all()
    assert after.sum() < before.sum()


@settings(max_examples=25)
@given(seeds, st.sampled_from(("run", "idle")))
def test_a_tank_of_size_0_and_a_hold_up_of_0_change_nothing(seed, while_down):
    plant = tangled_plant(seed)
    if plant.tanks or any(each.chain for each in plant.subsystems):  # a chain may be up and give nothing
        plant = m.Plant(line_of([0.7, 1.6], [3]).subsystems)
    feed = unit("feed", 0.1, 1.0, capacity=3.0)
    options = {"subsystems": (*plant.subsystems, feed), "overhaul": None, "while_down": while_down, "profile": None}
    found = [
        play(replace(plant, structure=m.Series(parts), tanks=tanks, **options), Task((30.0, 60.0)), 5, seed).sums
        for parts, tanks in (
            (["feed", plant.tree], []),
            (["feed", "pipe", plant.tree], [m.Tank("pipe", 0)]),
            (["feed", m.HoldUp(0, plant.tree)], []),
        )
    ]
    assert np.allclose(found[0], found[1])
    assert np.allclose(found[0], found[2])


def test_two_like_parts_as_duty_and_standby_are_a_cold_pair():
    plant = m.Plant([unit("a", 0.2, 1.0), unit("b", 0.2, 1.0)], structure=m.Standby("a", ["b"]))
    assert_holds(play(plant, Task((50.0, 5050.0)), 256), task.DOWNTIME, 0.02 / 1.22, scale=5000, within=0.01)


@both_engines
def test_a_block_that_appears_under_two_names_is_started_once(engine):
    block = m.Standby("a", ["b"], name="one")
    parts = [unit("a", m.Fixed(1)), unit("b", m.Fixed(9), start_failure=0.5)]
    plant = m.Plant(parts, structure=m.Series([block, replace(block, name="other")]))
    tries = play(plant, Task((2.0,)), 10, engine=engine).kinds[:, task.EXPOSURE]
    assert tries[list(task.kind_positions(plant)).index(("start_failure", "b", 0))] == 10


@both_engines
def test_a_structure_with_billions_of_appearances_is_laid_out_once(engine):
    parts, gates = [unit(name, 0.3, 1.0, capacity=0.3) for name in "ab"], ("a", "b")
    for _ in range(40):
        gates = m.Series(gates), m.Series(gates[::-1])
    job = Task((20.0,), gauges=("lost:a",))
    deep, flat = (play(m.Plant(parts, structure=each), job, 2, engine=engine).sums for each in (gates[0], None))
    assert m.appearances_in(gates[0]) > 1e12
    assert deep[:, 0, task.READINGS].all()
    assert np.allclose(deep, flat)


@both_engines
def test_a_step_is_an_event_only_where_it_matters(engine):
    load_curve = m.Demand(1000, [(hour, 100 if hour in (500, 501) else 10 + hour % 7) for hour in range(1000)])
    plant = m.Plant([never("a", 60)], demand=load_curve, up_when="demand_met")
    steps = [(each.time, each.up) for each in trace_of(plant, 2000.0, engine) if each.kind == "demand_step"]
    assert steps == [(500, False), (502, True), (1500, False), (1502, True)]


@both_engines
@pytest.mark.parametrize(
    ("night", "while_down", "times"),
    [(20, "idle", [45, 50, 55]), (0, "run", [45, 50, 55]), (0, "idle", list(range(5, 89, 5)))],
)
def test_a_step_is_no_event_while_every_tank_rests_full(engine, night, while_down, times):
    """The feeder is down from 43 to 51. A line that idles while nothing is asked needs each step."""
    feeder = unit("feeder", m.Fixed(43), m.Fixed(8), capacity=150)
    line = {"structure": m.Series(["feeder", "tank", "pump"]), "tanks": [m.Tank("tank", 1000)]}
    demand = m.Demand(10, [(0, 100), (5, night)])
    plant = m.Plant([feeder, never("pump", 100)], demand=demand, while_down=while_down, **line)
    steps = [each.time for each in trace_of(plant, 89.0, engine) if each.kind == "demand_step"]
    assert steps == pytest.approx(times)


@both_engines
def test_a_trace_names_what_happens(engine):
    chain = m.BareChain("ok", ["ok"], [m.Transition("ok", "out", m.Fixed(1))])
    plant = m.Plant(
        [m.Subsystem("grid", chain=chain), unit("diesel", m.Fixed(1), m.Fixed(4)), unit("kiln", m.Fixed(99))],
        structure=m.Series([m.HoldUp(1, m.Standby("grid", ["diesel"]), name="battery"), "silo", "kiln"]),
        tanks=[m.Tank("silo", 20)],
        demand=10,
        shutdowns=[m.Shutdown("wash", 7, 1, stops=["kiln"])],
    )
    found = [(e.time, e.kind, e.subject, e.mode or e.level, e.stored, e.filling) for e in trace_of(plant, 7.0, engine)]
    assert [tuple(each for each in event if each is not None) for event in found] == [
        (0, "start", ""),
        (0, "tank_full", "silo", 20, 0),
        (1, "transition", "grid", "out"),
        (1, "changeover", "standby for grid", 1),
        (2, "failure", "diesel", 1),
        (2, "changeover", "standby for grid"),
        (2, "hold_up", "battery"),
        (3, "ran_out", "battery"),
        (3, "tank_flow", "silo", 20, -10),
        (5, "tank_empty", "silo", 0, 0),
        (6, "repair", "diesel", 0),
        (6, "changeover", "standby for grid", 1),
        (6, "restored", "battery"),
        (7, "failure", "diesel", 1),
        (7, "shutdown", "wash"),
        (7, "changeover", "standby for grid"),
        (7, "hold_up", "battery"),
        (7, "tank_flow", "silo", 0, 10),
    ]


def test_planned_stops_and_the_time_at_a_tanks_bounds_are_read_apart():
    # Full until the shutdown at 2, and empty from 3 until it ends at 5.
    plant = m.Plant(
        [never("mill", 2), never("kiln", 1)],
        structure=m.Series(["mill", "silo", "kiln"]),
        tanks=[m.Tank("silo", 1)],
        shutdowns=[m.Shutdown("wash", 10, 3, first=2, stops=["mill"])],
    )
    job = Task((5.5,), gauges=("tank_full:silo", "tank_empty:silo"))
    assert list(play(plant, job).sums[0, 0, [task.STOPS, task.PLANNED, -2, -1]]) == [1, 0, 2, 2]
    plant = replace(plant, shutdowns=[replace(plant.shutdowns[0], stops=())])
    assert list(play(plant, job).sums[0, 0, [task.STOPS, task.STOPPED, task.PLANNED]]) == [0, 0, 1]


def rare_cases():
    """Each with its long-run unavailability to first order in 1e-7."""
    grid, diesel = unit("grid", 1e-7, 0.5), unit("diesel", 1e-7, 1.0, start_failure=1e-4)
    supply = m.Standby("grid", ["diesel"])
    down = 1e-7 * (1e-4 + 2e-7) / 1.5
    yield pytest.param(m.Plant([grid, diesel], structure=supply), down, id="a failure to start")
    yield pytest.param(m.Plant([grid, diesel], structure=m.HoldUp(1, supply)), down * math.exp(-1.5), id="hold-up")
    moves = [m.Transition("ok", "worn", m.Exponential(1e-7)), m.Transition("worn", "out", m.Exponential(1e-7))]
    moves += [m.Transition(state, "ok", m.Exponential(1), repair=True) for state in ("worn", "out")]
    chained = m.Subsystem("pumps", chain=m.BareChain("ok", ["ok", "worn"], moves), units=2, required=2)
    yield pytest.param(m.Plant([chained]), 2e-14, id="a unit's chain")
    line = m.Plant(
        [replace(grid, capacity=2), never("kiln", 1)],
        structure=m.Series(["grid", "silo", "kiln"]),
        tanks=[m.Tank("silo", 2)],
    )
    yield pytest.param(line, 2e-7 * math.exp(-1), id="tank")


@pytest.mark.parametrize(("plant", "down"), list(rare_cases()))
def test_forced_branches_are_weighted_back(plant, down):
    rates = np.outer([0.3, 1e6, 0], np.ones(len(Sources(plant).all)))  # times the history's weight
    forcing = Forcing(rates, np.full(3, 1.0), ((math.inf, 1.0),), tops=1)
    assert_holds(play(plant, Task((30.0, 1030.0), forcing=forcing), 256), task.DOWNTIME, down, 1000, within=0.02)


def test_a_probability_that_is_drawn_with_another_chance_is_weighted_back():
    plant = m.Plant([m.Subsystem("valves", units=3, required=2, probability=1e-6)])
    assert_holds(play(plant, Task((1.0,), chances=((0, 0.6),)), 20_000), task.DOWN, 3e-12, within=0.02)


def test_paired_draws_go_by_name():
    parts = [unit(name, 0.2, 1.0) for name in "abc"]
    job = Task((50.0,), paired=True)
    one, other = (play(m.Plant(each, structure="b"), job, 5).sums for each in (parts, parts[1:]))
    assert one[:, 0, task.DOWNTIME].all()
    assert np.array_equal(one, other)
