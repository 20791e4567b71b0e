"""Simulating commands against plain SimPy and RePyability, and at scale: `python -m benchmarks.simulation [CASE ...]`.

Ours is the whole `markovail simulate` command in a fresh process, less a short run of it for the start-up. It is
credited only with the events behind its estimate. A peer is timed in this process, once it has compiled. Contestants
take turns, and each keeps its median time: the best one would reward whoever met a quiet moment on a shared host.
"""

from __future__ import annotations

import json
import math
import random
import sys
import tempfile
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import simpy

from benchmarks import commands
from benchmarks.processes import measured
from markovail import model as m
from markovail.scenarios import load
from markovail.simulation import Settings, estimate, sample
from markovail.simulation.execution.session import open_session
from markovail.simulation.planning import Plan

CASES = Path(__file__).parents[1] / "tests" / "reference" / "cases"
HORIZON = 10_000.0
SHORT, LONG = 100, 50_000  # replications

Line = tuple[str, str]


class Timed(NamedTuple):
    cpu: float
    wall: float
    answer: Any


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> Timed:
    cpu, wall = time.process_time(), time.perf_counter()
    answer = work(*arguments, **options)
    return Timed(time.process_time() - cpu, time.perf_counter() - wall, answer)


def race(*contestants: Callable[[], Timed], turns: int = 3) -> list[Timed]:
    rounds = [[each() for each in contestants] for _ in range(turns)]
    return [
        Timed(median(run.cpu for run in runs), median(run.wall for run in runs), runs[0].answer)
        for runs in zip(*rounds, strict=True)
    ]


def command(name: str, replications: int, horizon: float = HORIZON, workers: int = 1) -> Timed:
    """The answer is the command's JSON."""
    path, size = CASES / f"{name}.yaml", ("--replications", str(replications), "--confidence", "0.9999")
    asked = ("--measure", "mean_availability", "--times", str(horizon), "--workers", str(workers), *size)
    with tempfile.TemporaryDirectory() as folder:
        run = measured("-m", "markovail", "simulate", str(path), "--out", folder, "--seed", "1", "--json", *asked)
    return Timed(run.cpu, run.wall, json.loads(run.output))


def useful_events(run: Timed) -> int:
    return int(run.answer["methods"][0]["events"])


def rate(short: Timed, long: Timed) -> float:
    return (useful_events(long) - useful_events(short)) / (long.cpu - short.cpu)


def inner_call(plant: m.Plant, replications: int) -> Timed:
    """For plants that have no file. The answer is the number of events."""
    settings = Settings(seed=1, replications=replications, workers=1)
    return timed(lambda: estimate(plant, [m.Row("mean_availability", HORIZON)], settings).events)


def plain_simpy(replications: int) -> tuple[int, float]:
    """`pairs` as a SimPy user would write it: a process for each unit, and nothing else."""
    rng = random.Random(1)
    events, downtime = 0, 0.0

    def unit(env: simpy.Environment, pair: int) -> Generator[simpy.Event, None, None]:
        nonlocal events, downtime, pairs_down, since
        while True:
            yield env.timeout(rng.expovariate(0.01))
            events += 1
            failed[pair] += 1
            if failed[pair] == 2:
                since = since if pairs_down else env.now
                pairs_down += 1
            yield env.timeout(rng.expovariate(0.1))
            events += 1
            failed[pair] -= 1
            if failed[pair] == 1:
                pairs_down -= 1
                downtime += 0.0 if pairs_down else env.now - since

    for _ in range(replications):
        env, failed, pairs_down, since = simpy.Environment(), [0] * 10, 0, 0.0
        for number in range(20):
            env.process(unit(env, number // 2))
        env.run(until=HORIZON)
        downtime += HORIZON - since if pairs_down else 0.0
    return events, 1 - downtime / (replications * HORIZON)


def repyability_model(plant: m.Plant) -> Any:
    import surpyval
    from repyability import RepairableRBD

    def fitted(law: m.Law | None) -> Any:
        match law:
            case m.Exponential(rate):
                return surpyval.Exponential.from_params([rate])
            case m.Weibull(shape, scale):
                return surpyval.Weibull.from_params([scale, shape])
            case m.Lognormal(sigma, median):
                return surpyval.LogNormal.from_params([math.log(median), sigma])
        raise ValueError(law)

    layers = [["in"], *([f"{each.name}a", f"{each.name}b"] for each in plant.subsystems), ["out"]]
    edges = [(a, b) for before, after in pairwise(layers) for a in before for b in after]
    parts = {
        name: {"reliability": fitted(each.stages[0].failure), "repairability": fitted(each.stages[0].repair)}
        for each, names in zip(plant.subsystems, layers[1:-1], strict=True)
        for name in names
    }
    return RepairableRBD(edges, parts)


def check(who: str, answer: float, replications: int, ours: Timed) -> None:
    """A peer's answer must be within the joint noise of ours and its own."""
    (found,) = ours.answer["results"]
    if abs(answer - found["estimate"]) > (found["high"] - found["low"]) / 2 * math.sqrt(1 + LONG / replications):
        raise SystemExit(f"{who} gives {answer}, and we give {found}.")


def rates(mine: float, theirs: float) -> str:
    return f"{mine / theirs:.1f} times ({mine / 1e6:.1f} M against {theirs / 1e6:.2f} M)"


def peers() -> Iterator[Line]:
    options = {"engine": "numba", "n_jobs": 1, "control_variate": False, "conditional": False, "curve_points": 2}
    count = LONG // 5
    for name in ("pairs", "pairs-worn"):
        peer = partial(repyability_model(load(CASES / f"{name}.yaml").plant).availability, HORIZON, seed=1, **options)
        peer(mc_samples=SHORT)
        contestants = [
            partial(command, name, SHORT),
            partial(command, name, LONG),
            partial(timed, peer, mc_samples=count),
        ]
        contestants += [partial(timed, plain_simpy, 200)] if name == "pairs" else []
        short, long, theirs, *plain = race(*contestants)
        check("RePyability", float(theirs.answer.system_uptime) / (count * HORIZON), count, long)
        events = useful_events(long) * count / LONG  # the same plant, so the same events but for noise
        work = f"`simulate {name}`, events per CPU second"
        yield f"{work}, against RePyability", rates(rate(short, long), events / theirs.cpu)
        for each in plain:
            check("Plain SimPy", each.answer[1], 200, long)
            yield f"{work}, against plain SimPy", rates(rate(short, long), each.answer[0] / each.cpu)


def one_percent() -> Iterator[Line]:
    """Both are timed in this process, since the start-up of a command varies by more than `pairs` takes. Ours is a
    whole run, with its pilots and its witness. RePyability's is a fixed number of antithetic pairs, scaled to ±1%.
    """
    options = {"engine": "numba", "n_jobs": 1, "control_variate": False, "conditional": False, "curve_points": 2}
    for path, count in ((CASES / "pairs.yaml", 2000), (Path(__file__).with_name("five-nines.yaml"), 200_000)):
        plant, row = load(path).plant, m.Row("mean_availability", HORIZON)
        peer = partial(repyability_model(plant).availability, HORIZON, seed=1)
        peer(mc_samples=SHORT, antithetic=True, **options)
        ours, theirs, solved = race(
            partial(timed, estimate, plant, [row], Settings(seed=1, workers=1, tolerance=0.02)),  # it aims at half
            partial(timed, peer, mc_samples=count, antithetic=True, **options),
            partial(timed, peer, mc_samples=2, curve_points=2),
            turns=5,
        )
        interval, found = theirs.answer.mean_availability_interval(), ours.answer.estimates[row]
        width = (interval.upper - interval.lower) / 2
        if abs(interval.estimate - found.value) > 2 * width + found.high - found.low:
            raise SystemExit(f"RePyability gives {interval}, and we give {found}.")
        scaled = theirs.cpu * (width / (0.01 * (1 - found.value))) ** 2
        times = f"{ours.cpu:.2f} s for {reached(found.value, found.low, found.high)}; RePyability {scaled:.2f} s"
        times += f", or {solved.cpu:.2f} s by its exact method"
        yield f"CPU time to a ±1% interval for the mean unavailability of `{path.stem}`", times


def reached(value: float, low: float, high: float) -> str:
    return f"±{(high - low) / 2 / (1 - value):.2%}"


def line_with_tanks() -> Iterator[Line]:
    asked = ("--measure", "steady_throughput", "--tolerance", "0.02")
    run = commands.command("simulate", Path(__file__).with_name("ten-machines.yaml"), *asked)
    (found,) = json.loads(run.output)["results"]
    width = reached(found["estimate"], found["low"], found["high"])
    yield "The whole `simulate` for the loss of a line of 10 machines and 9 tanks", f"{width} in {run.cpu:.1f} CPU s"


def two_workers() -> Iterator[Line]:
    short, one, two = race(
        partial(command, "pairs", SHORT), *(partial(command, "pairs", LONG, workers=count) for count in (1, 2))
    )
    yield "Two workers against one", f"{(one.wall - short.wall) / (two.wall - short.wall):.2f} times"


def many_units() -> Iterator[Line]:
    pair = load(CASES / "pairs.yaml").plant.subsystems[0]

    def line_of(pairs: int, while_down: Any, order: Any) -> m.Plant:
        crews = (m.Crew("fitters", pairs // 5, order),) if order else ()  # busy nine tenths of the time
        parts = (replace(pair, name=f"s{index}", crew="fitters" if order else None) for index in range(pairs))
        return m.Plant(tuple(parts), while_down=while_down, crews=crews)

    def growth(while_down: str, order: str | None) -> float:
        small, large = (line_of(pairs, while_down, order) for pairs in (10, 1000))
        count = 80 if while_down == "run" else 600  # a line that stops while it is down has fewer events
        few, many = race(partial(inner_call, small, 3000), partial(inner_call, large, count))
        return (many.cpu / many.answer) / (few.cpu / few.answer)

    for order in (None, "fifo", "preemptive"):
        found = ", ".join(f"`{rule}` {growth(rule, order):.1f}" for rule in ("run", "idle", "freeze"))
        crew = f"a shared `{order}` crew" if order else "no crew"
        yield f"Cost of an event, 2,000 units against 20, {crew}", found


def many_states() -> Iterator[Line]:
    def ring(states: int) -> m.Plant:
        """One state in ten is down. It drifts round, so that a history passes through them all."""
        moves = [
            m.Transition(f"s{at}", f"s{(at + step) % states}", m.Exponential(rate))
            for at in range(states)
            for step, rate in ((1, 0.3), (-1, 0.1))
        ]
        return m.Plant(chain=m.BareChain("s0", [f"s{at}" for at in range(states) if at % 10 < 9], moves))

    few, many = race(*(partial(inner_call, ring(states), 10_000) for states in (10, 1200)))
    yield "Cost of an event, a chain of 1,200 states against 10", f"{many.cpu / many.answer / few.cpu * few.answer:.1f}"


def ten_times() -> Iterator[Line]:
    count = LONG // 4
    sizes = (SHORT, HORIZON), (count, HORIZON), (10 * count, HORIZON), (count, 10 * HORIZON)
    short, small, *larger = race(*(partial(command, "pairs", *size) for size in sizes))
    for what, large in zip(("replications", "horizon"), larger, strict=True):
        yield (
            f"Ten times the {what}: time",
            f"{(large.cpu - short.cpu) / (small.cpu - short.cpu):.1f} times",
        )


def scheduler_limit() -> Iterator[Line]:
    """Blocks of next to no work show what the scheduler and the client spend on each."""
    from distributed import LocalCluster

    pairs = load(CASES / "pairs.yaml").plant
    (whole,) = race(partial(inner_call, pairs, 10_000))
    free_port = {"dashboard_address": "127.0.0.1:0"}
    block = whole.cpu / whole.answer * sample.LARGEST_BLOCK
    with (
        LocalCluster(
            n_workers=1, threads_per_worker=4, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=free_port
        ) as cluster,
        open_session(Settings(seed=1, engine="compiled", scheduler=cluster.scheduler_address)) as session,
    ):
        ((_, (experiment,)),) = Plan(session, pairs, [m.Row("availability", 1)], 0.05, apart=False).trials
        blocks = [session.block(experiment, 1, 1000) for _ in range(6400)]
        (sent,) = race(lambda: timed(lambda: list(session.play(blocks))))
    each = sent.cpu / len(blocks)  # the scheduler and the client both live in this process
    times = f"a block of `pairs` takes {1e3 * block:.0f} ms to play and {1e3 * each:.2f} ms to send"
    found = f"about {block / each:.0f} threads ({times})"
    yield "Where a Dask scheduler becomes the limit", found


def main() -> None:
    every = peers, one_percent, line_with_tanks, two_workers, many_units, many_states, ten_times, scheduler_limit
    cases = {case.__name__: case for case in every}
    if unknown := set(sys.argv[1:]) - set(cases):
        raise SystemExit(f"There is no case {unknown.pop()}. Choose from: {', '.join(cases)}.")
    commands.command("validate", "washing")  # compiles, if need be
    for name in sys.argv[1:] or cases:
        for cells in cases[name]():
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
