"""False alarms on random plants whose rates span eight orders of magnitude. Run as `python -m benchmarks.stress`.

The budget is small on purpose: an interval is most at risk when the run has not yet seen what matters.
"""

from __future__ import annotations

import argparse
import multiprocessing
import random
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from markovail import model as m
from markovail.analytic import solve_exact
from markovail.errors import InputError
from markovail.simulation import Settings
from markovail.validation import judge
from markovail.validation.results import Comparison

LIVES, REPAIRS, STAYS = (-1, 6), (-2, 3), (-2, 6)  # means, as powers of 10
ROUNDING = 1e-6  # of a margin


class Draw(random.Random):
    """One random plant that has an exact solution."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.ages = self.chance(1 / 3)

    def chance(self, share: float) -> bool:
        return self.random() < share

    def law(self, powers: tuple[int, int]) -> m.Law:
        mean = float(f"{10 ** self.uniform(*powers):.2g}")
        return m.Gamma(2, mean) if self.ages and self.chance(0.3) else m.Exponential(1 / mean)

    def plant(self) -> m.Plant:
        if self.chance(0.2):
            return m.Plant(chain=self.chain())
        crewed = self.chance(0.3)
        subsystems = tuple(self.subsystem(f"s{index}", crewed) for index in range(self.randint(1, 4)))
        names = tuple(each.name for each in subsystems)
        return m.Plant(
            subsystems,
            structure=self.structure(names),
            while_down=self.choice(("run", "run", "freeze")),
            crews=(m.Crew("crew", 1, "preemptive"),) if any(each.crew for each in subsystems) else (),
            common_causes=(m.CommonCause("shock", names, self.law((3, 7))),) if self.chance(0.1) else (),
        )

    def subsystem(self, name: str, crewed: bool) -> m.Subsystem:
        units = self.choice((1, 1, 2) if self.ages else (1, 1, 2, 3, 5))
        required, repaired = self.randint(1, units), self.chance(0.95)
        levels = 2 if units == 1 and repaired and self.chance(0.15) else 1
        cold = units > required and self.chance(0.3)
        return m.Subsystem(
            name,
            tuple(m.Stage(self.law(LIVES), self.law(REPAIRS) if repaired else None) for _ in range(levels)),
            units=units,
            required=required,
            standby=0.0 if cold else None,
            start_failure=self.choice((0.0, 1e-5, 0.1)) if cold else 0.0,
            crew="crew" if crewed and repaired else None,
        )

    def structure(self, names: tuple[str, ...]) -> m.Block | None:
        if len(names) == 1 or self.chance(0.4):
            return None
        first, rest = names[0], names[1:]
        return self.choice(
            (m.Parallel(names), m.Series((first, m.Parallel(rest))), m.Parallel((first, m.Series(rest))))
        )

    def chain(self) -> m.BareChain:
        states = [f"s{index}" for index in range(self.randint(3, 6))]
        pairs = {*zip(states, [*states[1:], states[0]], strict=True)}
        pairs |= {(a, b) for a, b in (self.sample(states, 2) for _ in range(self.randint(0, 4)))}
        up = tuple(self.sample(states, self.randint(1, len(states) - 1)))
        return m.BareChain(states[0], up, tuple(m.Transition(a, b, self.law(STAYS)) for a, b in sorted(pairs)))


def misses(row: Comparison) -> bool:
    if row.difference is None or row.estimate.half_width == 0:
        return False
    slack = ROUNDING * (row.margin or 0.0)
    return not row.difference.low - slack <= 0 <= row.difference.high + slack


def trial(max_events: float, seed: int) -> str:
    """The verdict on the true figures, or "missed" if it is not `differs` but an interval leaves one out."""
    draw = Draw(seed)
    plant, times = draw.plant(), (draw.choice((1.0, 10.0)), draw.choice((100.0, 1000.0)))
    try:
        exact = solve_exact(plant, m.rows_for(plant, times, ()))
    except InputError:
        return "no exact figures"
    if exact.approximations:
        return "no exact figures"
    found = judge(plant, exact, Settings(seed=seed, workers=1, engine="compiled", max_events=max_events))
    return "missed" if found.verdict != "differs" and any(map(misses, found.comparisons)) else found.verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first plant's seed")
    parser.add_argument("--plants", type=int, default=2000)
    parser.add_argument("--max-events", type=float, default=2e6)
    options = parser.parse_args()
    seeds, counts = range(options.first, options.first + options.plants), Counter[str]()
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for seed, outcome in zip(seeds, pool.map(partial(trial, options.max_events), seeds, chunksize=10), strict=True):
            counts[outcome] += 1
            if outcome in ("differs", "missed"):
                print(f"plant {seed}: {outcome}", flush=True)
    print(", ".join(f"{outcome}: {count:,}" for outcome, count in counts.most_common()))


if __name__ == "__main__":
    main()
