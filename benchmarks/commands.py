"""Whole commands at their default settings with one worker, report included. Run as `python -m benchmarks.commands`.

Each CPU time is given in W: that of `validate washing` in the release, which is installed and timed in the same run.
"""

from __future__ import annotations

import json
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.processes import Run, measured

RELEASE = "dbe1fd1f187a44d40bdb267859619a2cc417e780"
ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
PAPERS = ("washing", "printing", "leaf-spring", "uncaser", "pulping")
PRODUCTION = {"rts": ("--per", "8736"), "gas-plant": ("--per", "1 year"), "bottling-line": (), "backup-power": ()}
_FROM_FOLDER = "import sys; sys.path[0] = sys.argv.pop(1); from markovail.cli import main; sys.exit(main())"


def command(*words: object, package: Path = ROOT) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        options = ("--json", "--seed", "1", "--workers", "1", "--out", folder)
        return measured("-c", _FROM_FOLDER, *map(str, (package, *words, *options)), statuses=(0, 3))


def washing(package: Path) -> float:
    """The median CPU time of three runs, after one that compiles the engine."""
    runs = [command("validate", "washing", package=package) for _ in range(4)]
    return statistics.median(run.cpu for run in runs[1:])


def released_washing() -> float:
    with tempfile.TemporaryDirectory() as folder:
        install = ("install", "--quiet", "--no-deps", "--target", folder, f"git+{ROOT.as_uri()}@{RELEASE}")
        subprocess.run([sys.executable, "-m", "pip", *install], check=True)
        return washing(Path(folder))


def cost(run: Run, unit: float) -> str:
    return f"{run.cpu / unit:.1f} W ({run.cpu:.1f} CPU s), {run.megabytes:,.0f} MB"


def validated(scenario: object, unit: float, *options: str) -> str:
    run = command("validate", scenario, *options)
    verdicts = Counter(row["verdict"] for row in json.loads(run.output)["results"])
    return f"{verdicts['agrees']} of {verdicts.total()} rows agree; {cost(run, unit)}"


def solved(scenario: object, unit: float, *options: str) -> str:
    run = command("solve", scenario, *options)
    bases = Counter(row["basis"] for row in json.loads(run.output)["results"])
    return f"{', '.join(f'{count} by {basis}' for basis, count in bases.items())}; {cost(run, unit)}"


def peak_megabytes(replications: int, horizon: int) -> float:
    size = ("--replications", replications, "--times", horizon, "--measure", "mean_availability")
    return command("simulate", REFERENCE / "cases" / "pairs.yaml", *size).megabytes


def show(work: str, found: str) -> None:
    print(f"| {work} | {found} |", flush=True)


def main() -> None:
    unit = released_washing()
    show("W: `validate washing` in the release", f"{unit:.1f} CPU s")
    show("`validate washing`, the median of three", f"{washing(ROOT) / unit:.2f} W")
    for name in PAPERS:
        show(f"`validate {name}`", validated(name, unit))
    for path in sorted((REFERENCE / "plants").glob("*.yaml")):
        if path.stem == "worn-pumps":
            show(f"`solve {path.stem}`", solved(path, unit))
        else:
            show(f"`validate {path.stem}`", validated(path, unit))
    for name in ("one-of-four", "two-of-four", "two-processors"):
        show(f"`validate {name}`", validated(REFERENCE / "cases" / f"{name}.yaml", unit))
    for name, options in PRODUCTION.items():
        for verb, run in (("solve", solved), ("validate", validated)):
            show(f"`{' '.join((verb, name, *options))}`", run(name, unit, *options))
    least = peak_megabytes(5000, 10_000)
    for what, most in (("replications", peak_megabytes(50_000, 10_000)), ("horizon", peak_megabytes(5000, 100_000))):
        show(f"Ten times the {what}: peak memory of `simulate`", f"{most / least:.2f} times ({most:.0f} MB)")


if __name__ == "__main__":
    main()
