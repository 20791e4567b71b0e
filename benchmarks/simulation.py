"""The compiled engine against plain SimPy and RePyability, and at scale. Run as `python -m benchmarks.simulation`.

Ours is timed through `estimate`, so its pilots, its witness and its intervals are counted. Contestants take turns, and
each keeps its median time: the best one would reward whoever met a quiet moment on a shared host.
"""

from __future__ import annotations

import math
import random
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import simpy

from markovail import model as m
from markovail.scenarios import load
from markovail.simulation import Estimate, Settings, estimate, sample
from markovail.simulation.execution.session import open_session
from markovail.simulation.planning import Plan

CASES = Path(__file__).parents[1] / "tests" / "reference" / "cases"
HORIZON = 10_000.0

Line = tuple[str, str, str]


class Timed(NamedTuple):
    cpu: float
    wall: float
    answer: Any


def race(*contestants: Callable[[], Any], turns: int = 3) -> list[Timed]:
    def timed(contestant: Callable[[], Any]) -> Timed:
        cpu, wall = time.process_time(), time.perf_counter()
        answer = contestant()
        return Timed(time.process_time() - cpu, time.perf_counter() - wall, answer)

    rounds = [[timed(each) for each in contestants] for _ in range(turns)]
    return [sorted(runs, key=lambda run: run.wall)[turns // 2] for runs in zip(*rounds, strict=True)]


def ours(plant: m.Plant, replications: int, horizon: float = HORIZON, workers: int = 1) -> tuple[int, Estimate]:
    row = m.Row("mean_availability", horizon)
    run = estimate(plant, [row], Settings(seed=1, replications=replications, workers=workers, confidence=0.9999))
    return run.events, run.estimates[row]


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


def check(who: str, answer: float, replications: int, found: Estimate, our_replications: int) -> None:
    """A peer's answer must be within the joint noise of ours and its own."""
    assert found.value is not None
    if abs(answer - found.value) > found.half_width * math.sqrt(1 + our_replications / replications):
        raise SystemExit(f"{who} gives {answer}, and we give {found}.")


def rates(mine: float, theirs: float) -> str:
    return f"{mine / theirs:.1f} times ({mine / 1e6:.1f} M against {theirs / 1e6:.2f} M)"


def against_peers() -> Iterator[Line]:
    pairs, count = load(CASES / "pairs.yaml").plant, 10_000
    mine, theirs = race(lambda: ours(pairs, count), lambda: plain_simpy(200))
    check("Plain SimPy", theirs.answer[1], 200, mine.answer[1], count)
    speed = rates(mine.answer[0] / mine.cpu, theirs.answer[0] / theirs.cpu)
    yield "`pairs`, events per CPU second", "15 times plain SimPy", speed
    for name, target in (("pairs", 2.5), ("pairs-worn", 1.5)):
        yield f"`{name}`, events per CPU second", f"{target} times RePyability", against_repyability(name, count)


def against_repyability(name: str, count: int) -> str:
    plant = load(CASES / f"{name}.yaml").plant
    peer = repyability_model(plant)
    options = {"engine": "numba", "n_jobs": 1, "control_variate": False, "conditional": False, "curve_points": 2}
    mine, theirs = race(
        lambda: ours(plant, count), lambda: peer.availability(HORIZON, mc_samples=count, seed=1, **options), turns=7
    )
    check("RePyability", float(theirs.answer.system_uptime) / (count * HORIZON), count, mine.answer[1], count)
    events = mine.answer[0]  # the same plant and replications, so the same events but for noise
    return rates(events / mine.cpu, events / theirs.cpu)


def two_workers() -> Iterator[Line]:
    pairs = load(CASES / "pairs.yaml").plant
    one, two = race(lambda: ours(pairs, 50_000), lambda: ours(pairs, 50_000, workers=2), turns=7)
    yield (
        "Two workers against one",
        "1.8 times",
        f"{one.wall / two.wall:.2f} times ({two.cpu / two.wall:.2f} cores busy)",
    )


def many_units() -> Iterator[Line]:
    pair = load(CASES / "pairs.yaml").plant.subsystems[0]

    def line_of(pairs: int, while_down: Any, order: Any) -> m.Plant:
        crews = (m.Crew("fitters", pairs // 5, order),) if order else ()  # busy nine tenths of the time
        parts = (replace(pair, name=f"s{index}", crew="fitters" if order else None) for index in range(pairs))
        return m.Plant(tuple(parts), while_down=while_down, crews=crews)

    def growth(while_down: str, order: str | None) -> float:
        small, large = (line_of(pairs, while_down, order) for pairs in (10, 1000))
        count = 80 if while_down == "run" else 600  # a line that stops while it is down has fewer events
        few, many = race(lambda: ours(small, 3000), lambda: ours(large, count))
        return (many.cpu / many.answer[0]) / (few.cpu / few.answer[0])

    for order in (None, "fifo", "preemptive"):
        found = ", ".join(f"`{rule}` {growth(rule, order):.1f}" for rule in ("run", "idle", "freeze"))
        crew = f"a shared `{order}` crew" if order else "no crew"
        yield f"Cost of an event, 2,000 units against 20, {crew}", "at most 3 times", found


def ten_times() -> Iterator[Line]:
    pairs = load(CASES / "pairs.yaml").plant
    base = (5000, HORIZON)
    for what, size in (("replications", (50_000, HORIZON)), ("horizon", (5000, 10 * HORIZON))):
        small, large = race(lambda: ours(pairs, *base), lambda size=size: ours(pairs, *size))  # type: ignore[misc]
        yield f"Ten times the {what}: time", "ten times", f"{large.cpu / small.cpu:.1f} times"


def scheduler_limit() -> Iterator[Line]:
    """Blocks of next to no work show what the scheduler and the client spend on each."""
    from distributed import LocalCluster

    pairs = load(CASES / "pairs.yaml").plant
    (whole,) = race(lambda: ours(pairs, 10_000))
    free_port = {"dashboard_address": "127.0.0.1:0"}
    block = whole.cpu / whole.answer[0] * sample.LARGEST_BLOCK
    with (
        LocalCluster(
            n_workers=1, threads_per_worker=4, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=free_port
        ) as cluster,
        open_session(Settings(seed=1, engine="compiled", scheduler=cluster.scheduler_address)) as session,
    ):
        ((_, estimator),) = Plan(session, pairs, [m.Row("availability", 1)], paired=True).estimators
        blocks = [session.block(estimator, 1, 1000) for _ in range(6400)]
        (sent,) = race(lambda: list(session.play(blocks)))
    each = sent.cpu / len(blocks)  # the scheduler and the client both live in this process
    times = f"a block of `pairs` takes {1e3 * block:.0f} ms to play and {1e3 * each:.2f} ms to send"
    found = f"about {block / each:.0f} threads ({times})"
    yield "Where a Dask scheduler becomes the limit", "", found


def main() -> None:
    for case in (against_peers, two_workers, many_units, ten_times, scheduler_limit):
        for cells in case():
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
