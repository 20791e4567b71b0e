"""Wrong and open verdicts on random plants of every kind. Run as `python -m benchmarks.stress`.

`errors` judges each plant against its true figures, and then with one fault planted at a time. Its budget is small on
purpose: a verdict is most at risk when the run has not yet seen what matters. `long-run` and `every-row` count the
runs that stay inconclusive. Wherever a figure is not exact, the range from `solve` is held against a plain simulation.
"""

from __future__ import annotations

import argparse
import multiprocessing
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import markovail
from benchmarks.planted import FAULTS, MOST_STATES, Case, solved
from benchmarks.random_plants import Draw
from markovail import model as m
from markovail.analytic import Exact
from markovail.simulation import Settings, estimate
from markovail.validation import Judgement, judge

ROUNDING = 1e-5  # of a margin
PLAIN_EVENTS = 2e7
WRONG = ("false differs", "false agrees", "crashed")
NOTABLE = (*WRONG, "an interval misses", "misses")


class Check(NamedTuple):
    plants: int
    max_events: float | None
    measures: list[str] | None
    most_inconclusive: float | None  # the target; with none, faults are planted


CHECKS = {
    "errors": Check(1000, 2e6, None, None),
    "long-run": Check(200, 2e7, ["steady_unavailability"], 0.03),
    "every-row": Check(100, None, None, 0.1),
}


def misses(found: Judgement, exact: Exact) -> bool:
    """Whether an interval leaves out the true figure, as it may in 1 run of 20."""
    for each in found.comparisons:
        slack = ROUNDING * (each.margin or 0.0) + exact.values[each.row].error
        gap = each.difference
        if gap and each.estimate.half_width and not gap.low - slack <= 0 <= gap.high + slack:
            return True
    return False


def range_holds(plant: m.Plant, exact: Exact, times: tuple[float, ...], settings: Settings) -> str:
    """Whether each range that `solve` gives on another basis than `exact` meets that of a long plain simulation."""
    rows = [row for row, each in exact.values.items() if each.basis != "exact" or each.absence == "out_of_reach"]
    if not rows:
        return "all exact"
    asked = {"times": times, "measures": {row.measure for row in rows}, "max_states": MOST_STATES}
    figures = markovail.solve(plant, **asked, seed=settings.seed, max_events=settings.max_events, workers=1).figures
    if not (rows := [row for row in rows if figures.values[row].value is not None]):
        return "no figure"
    plain = replace(settings, seed=settings.seed + 2**35, sampling="plain", confidence=0.999, max_events=PLAIN_EVENTS)
    for row, found in estimate(plant, rows, plain).estimates.items():
        figure, gap = figures.values[row], found.less(figures.values[row])
        slack = 1e-7 * figure.size + 1e-14
        if gap.low > figure.above + slack or gap.high < -figure.below - slack:
            return "misses"
    return "holds"


def trial(options: argparse.Namespace, check: Check, seed: int) -> dict[str, str]:
    draw = Draw(seed, options.laws, options.rules)
    plant, times = draw.plant(), (draw.choice((1.0, 10.0)), draw.choice((100.0, 1000.0)))
    exact = solved(plant, m.rows_for(plant, times, check.measures or draw.measures(plant)))
    settings = Settings(seed=seed, workers=1, engine="compiled", max_events=check.max_events)
    right = judge(plant, exact, settings)
    verdict = "false differs" if right.verdict == "differs" else right.verdict
    if verdict == "inconclusive" and any(each.absence == "out_of_reach" for each in exact.values.values()):
        verdict = "no method solves it"
    found = {"true figures": verdict, "intervals": "an interval misses" if misses(right, exact) else "all hold"}
    if check.most_inconclusive is None:
        found["range from solve"] = range_holds(plant, exact, times, settings)
        for offset, (name, fault) in enumerate(FAULTS.items(), 1):
            found[name] = fault(Case(plant, exact, right, replace(settings, seed=seed + offset * 2**32)))
    return found


def survived(options: argparse.Namespace, check: Check, seed: int) -> tuple[dict[str, str], float]:
    """With its CPU time. One plant's crash is a finding, and must not end a run of hours."""
    start = time.process_time()
    try:
        found = trial(options, check, seed)
    except Exception:
        traceback.print_exc(limit=-2)
        found = {"true figures": "crashed"}
    return found, time.process_time() - start


def is_met(options: argparse.Namespace, name: str, pool: ProcessPoolExecutor) -> bool:
    check = CHECKS[name]._replace(max_events=options.max_events or CHECKS[name].max_events)
    seeds = range(options.first, options.first + (options.plants or check.plants))
    counts: dict[str, Counter[str]] = {}
    seconds = 0.0
    for seed, (outcomes, spent) in zip(seeds, pool.map(partial(survived, options, check), seeds), strict=True):
        seconds += spent
        for part, outcome in outcomes.items():
            counts.setdefault(part, Counter())[outcome] += 1
            if outcome in NOTABLE or (outcome == "inconclusive" and check.most_inconclusive):
                print(f"plant {seed}, {part}: {outcome} ({spent:.0f} s)", flush=True)
    print(f"\n{name}: seeds {seeds[0]} to {seeds[-1]}, {seconds:.0f} CPU seconds")
    for part, found in counts.items():
        print(f"  {part}: {', '.join(f'{outcome} {count:,}' for outcome, count in found.most_common())}")
    wrong = sum(found[outcome] for found in counts.values() for outcome in WRONG)
    print(f"  Wrong verdicts and crashes: {wrong} (the target is none)")
    if check.most_inconclusive is None:
        return not wrong
    verdicts = counts["true figures"]
    share = verdicts["inconclusive"] / max(1, len(seeds) - verdicts["no method solves it"])
    print(
        f"  Inconclusive: {share:.1%} of the plants that are solved (the target is under {check.most_inconclusive:.0%})"
    )
    return not wrong and share < check.most_inconclusive


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="append", choices=CHECKS, help="by default all")
    parser.add_argument("--first", type=int, default=0, help="the first plant's seed")
    parser.add_argument("--plants", type=int, help="by default each check's own number")
    parser.add_argument("--max-events", type=float, help="by default each check's own budget")
    parser.add_argument("--laws", choices=("mixed", "markov", "any"), default="mixed")
    parser.add_argument(
        "--rules",
        choices=("mixed", "basic", "later", "production"),
        default="mixed",
        help="later: 13 to 18; production: 19 to 27",
    )
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers, mp_context=multiprocessing.get_context("spawn")) as pool:
        missed = [name for name in options.check or CHECKS if not is_met(options, name, pool)]
    if missed:
        raise SystemExit(f"Targets missed: {', '.join(missed)}.")


if __name__ == "__main__":
    main()
