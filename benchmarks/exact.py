"""The exact side against Storm, and at scale. Prints rows of a Markdown table; run as `python -m benchmarks.exact`.

Each contestant is a fresh process, timed from start to exit. Ours is the `markovail solve` command, report included.
W is the CPU time of `validate washing` in the release, as in `benchmarks.commands`.
"""

from __future__ import annotations

import argparse
import csv
import json
import math
import random
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from benchmarks.commands import REFERENCE, command, cost, released_washing
from benchmarks.processes import Run, measured

PLANTS = REFERENCE / "plants"
TIME = 100
BUSY_MEASURES = ("availability", "steady_availability")

STORM = """
import json, sys, stormpy
program = stormpy.parse_prism_program(sys.argv[1], prism_compatibility=True)
queries = stormpy.parse_properties(sys.argv[2], program)
chain = stormpy.build_model(program, queries)
sound = stormpy.environments.sound()
results = [stormpy.model_checking(chain, query, only_initial_states=True, environment=sound) for query in queries]
print(json.dumps({"states": chain.nr_states, "values": [each.get_value(chain.initial_states[0]) for each in results]}))
"""

EXACT_PART = """
import json, sys, time
from markovail import analytic, load
from markovail.figures import Solver
from markovail.opening import rows_of
scenario, started = load(sys.argv[1]), time.process_time()
values = Solver().solve(scenario.plant, rows_of(scenario, None)).values
widest = max(error for row, error in analytic.results.relative_errors(values).items() if values[row].value is not None)
bases = [each.basis if each.absence != "out_of_reach" else "out of reach" for each in values.values()]
print(json.dumps([time.process_time() - started, widest, bases]))
"""
GENERATORS = (  # the IEEE Reliability Test System of 1979: units, MW, mean life and mean repair in hours
    (5, 12, 2940, 60), (4, 20, 450, 50), (6, 50, 1980, 20), (4, 76, 1960, 40), (3, 100, 1200, 50),
    (4, 155, 960, 40), (3, 197, 950, 50), (1, 350, 1150, 100), (2, 400, 1100, 150),
)  # fmt: skip

washing = cache(released_washing)


def solve_command(scenario: Path, folder: Path, measures: tuple[str, ...] = ()) -> Run:
    options = [word for measure in measures for word in ("--measure", measure)]
    command = "from markovail.cli import main; main()"
    return measured("-c", command, "solve", str(scenario), "--json", "--out", str(folder), "--no-simulate", *options)


def solved(scenario: Path, folder: Path, measures: tuple[str, ...] = ()) -> tuple[Run, int, dict[str, float]]:
    """The run, the number of states, and each measure at its last time."""
    run = solve_command(scenario, folder, measures)
    result = json.loads(run.output)
    return run, result["states"], {row["measure"]: row["exact"] for row in result["results"]}


def pair_rates(count: int) -> list[tuple[float, float]]:
    """The failure and repair rates of the busy-crew plants."""
    return [((10 + index) / 1000, (100 + 5 * index) / 1000) for index in range(count)]


def pairs_scenario(path: Path, rates: list[tuple[float, float]], crew: bool) -> Path:
    subsystems = {
        f"s{index}": {"units": 2, "required": 1, "failure": {"rate": failure}, "repair": {"rate": repair}}
        | ({"crew": "fitter"} if crew else {})
        for index, (failure, repair) in enumerate(rates)
    }
    times = [TIME] if crew else {"to": TIME, "step": TIME / 20}
    crews = {"crews": {"fitter": {"size": 1, "order": "preemptive"}}} if crew else {}
    return written(path, times=times, subsystems=subsystems, **crews)


def busy_crew_prism(count: int) -> str:
    """The leanest model of the plant: one counter for each pair, and no rewards."""
    lines = ["ctmc", "module plant", *(f"f{index} : [0..2] init 0;" for index in range(count))]
    for index, (failure, repair) in enumerate(pair_rates(count)):
        turn = "".join(f" & f{earlier}=0" for earlier in range(index))
        lines.append(f"[] f{index}<2 -> (2-f{index})*{failure} : (f{index}'=f{index}+1);")
        lines.append(f"[] f{index}>0{turn} -> {repair} : (f{index}'=f{index}-1);")
    up = " & ".join(f"f{index}<2" for index in range(count))
    return "\n".join([*lines, "endmodule", f'label "up" = {up};', ""])


def largest_error(found: list[float], right: list[float], limit: float, what: str) -> float:
    error = max(abs(one / other - 1) for one, other in zip(found, right, strict=True))
    if not error <= limit:
        raise SystemExit(f"Wrong answers against {what}: {found} for {right}.")
    return error


def against_storm(folder: Path) -> Iterator[tuple[str, str]]:
    ours, states, values = solved(REFERENCE / "cases" / "busy-crew-12.yaml", folder, BUSY_MEASURES)
    model = folder / "busy-crew-12.prism"
    model.write_text(busy_crew_prism(12), encoding="utf-8")
    storm = measured("-c", STORM, str(model), f'P=? [ F[{TIME},{TIME}] "up" ]; S=? [ "up" ]')
    theirs = json.loads(storm.output.splitlines()[-1])
    with (REFERENCE / "expected.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["scenario"] == "cases/busy-crew-12"]
    found = [values[measure] for measure in BUSY_MEASURES]
    largest_error([values[row["measure"]] for row in rows], [float(row["value"]) for row in rows], 1e-6, "expected.csv")
    error = largest_error([states, *found], [theirs["states"], *theirs["values"]], 1e-6, "Storm")
    work = f"`busy-crew-12` ({states:,} states)"
    speed = (
        f"{storm.cpu / ours.cpu:.1f} times by CPU, {storm.wall / ours.wall:.1f} by wall (ours {ours}; Storm {storm})"
    )
    yield f"{work}: speed", speed
    yield f"{work}: memory", f"{ours.megabytes / storm.megabytes:.2f} times Storm"
    yield f"{work}: answers", f"within a relative {error:.0e} of Storm"


def fourteen_pairs(folder: Path) -> Iterator[tuple[str, str]]:
    run, states, _ = solved(pairs_scenario(folder / "busy-crew-14.json", pair_rates(14), True), folder, BUSY_MEASURES)
    yield f"The same plant with 14 pairs ({states:,} states)", str(run)


def thousand_units(folder: Path) -> Iterator[tuple[str, str]]:
    rates = [(failure / 100, repair) for failure, repair in pair_rates(500)]
    run, _, values = solved(pairs_scenario(folder / "thousand.json", rates, False), folder)
    downs = [failure / (failure + repair) for failure, repair in rates]
    up = math.prod(1 - down**2 for down in downs)
    stops = up * sum(2 * down * failure / (1 + down) for down, (failure, _) in zip(downs, rates, strict=True))
    error = largest_error([values["steady_availability"], values["mtbf"]], [up, 1 / stops], 1e-9, "the closed form")
    work = "1,000 independent units in 500 unlike pairs, every measure at 20 times"
    yield work, f"{run}; within a relative {error:.0e} of the closed form"


def written(path: Path, **scenario: object) -> Path:
    path.write_text(json.dumps({"format": 1, "time_unit": "h", **scenario}, indent=1), encoding="utf-8")
    return path


def site_like(folder: Path, count: int) -> Path:
    """Worn items in series that share nothing, as in `site`: single units, pairs, and two out of three."""
    draw, subsystems = random.Random(1), {}
    for index in range(count):
        units = draw.choice((1, 1, 2, 2, 2, 3))
        life = draw.randrange(200_000, 800_000, 1000) if units == 1 else draw.randrange(6000, 27_000, 100)
        subsystems[f"item {index + 1}"] = {
            "failure": {"law": "weibull", "shape": draw.choice((1.2, 1.5, 2)), "mean": life},
            "repair": {"law": "lognormal", "sigma": 0.7, "mean": draw.choice((4, 8, 12, 24, 48))},
            "units": units,
            "required": max(1, units - 1),
        }
    return written(folder / f"site-{count}.json", times=[8760, 43800, 87600], subsystems=subsystems)


def counted(bases: Iterable[str]) -> str:
    return ", ".join(f"{count} {basis}" for basis, count in Counter(bases).items())


def with_bases(run: Run) -> str:
    return f"{cost(run, washing())}; rows: {counted(row['basis'] for row in json.loads(run.output)['results'])}"


def worn_items(folder: Path) -> Iterator[tuple[str, str]]:
    hundred, thousand = (command("solve", site_like(folder, count)) for count in (100, 1000))
    yield "`solve`, 1,000 worn items that share nothing", with_bases(thousand)
    yield "The same, against 100 items", f"{thousand.cpu / hundred.cpu:.1f} times the CPU time"
    yield "`rank`, 120 such items", cost(command("rank", site_like(folder, 120)), washing())


def generators(folder: Path) -> Iterator[tuple[str, str]]:
    subsystems = {
        f"U{size}": {"units": n, "required": 1, "capacity": size, "failure": {"mean": up}, "repair": {"mean": down}}
        for n, size, up, down in GENERATORS
    }
    path = written(folder / "grid.json", demand=2850, subsystems=subsystems, structure={"parallel": list(subsystems)})
    yield "`solve`, 32 generators of nine kinds, at the default times", with_bases(command("solve", path))


def ordinary_plants(_: Path) -> Iterator[tuple[str, str]]:
    """The part of `validate` that solves the plant, without the start of Python."""
    for scenario in sorted(PLANTS.glob("*.yaml")):
        seconds, widest, bases = json.loads(measured("-c", EXACT_PART, str(scenario)).output)
        found = f"{seconds / washing():.2f} W; rows: {counted(bases)}; widest range ±{widest:.2%}"
        yield f"The exact side of `{scenario.stem}`", found


CASES = {
    "storm": against_storm,
    "fourteen": fourteen_pairs,
    "thousand": thousand_units,
    "worn": worn_items,
    "generators": generators,
    "plants": ordinary_plants,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=CASES, action="append", help="run this case alone; may be repeated")
    chosen = parser.parse_args().only or CASES
    with tempfile.TemporaryDirectory() as folder:
        for name in chosen:
            for cells in CASES[name](Path(folder)):
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
