"""Whole commands at their default settings, report included. Run as `python -m benchmarks.commands`."""

from __future__ import annotations

import json
import tempfile

from benchmarks.exact import REFERENCE, Run, measured

PAPERS = ("washing", "printing", "leaf-spring", "uncaser", "pulping")
RARE = {
    "one-of-four": ("--measure", "steady_unavailability", "--measure", "mttf"),
    "two-of-four": (),
    "two-processors": (),
}


def validated(scenario: str, *options: str) -> Run:
    """A run that must agree, with nothing unchecked."""
    with tempfile.TemporaryDirectory() as folder:
        run = measured("-m", "markovail", "validate", scenario, "--json", "--seed", "1", "--out", folder, *options)
    if {row["verdict"] for row in json.loads(run.output)["results"]} != {"agrees"}:
        raise SystemExit(f"Not every row of {scenario} agrees.")
    return run


def main() -> None:
    validated("washing")  # compiles, if need be
    runs = [validated(name) for name in PAPERS]
    walls, most = [run.wall for run in runs], max(run.megabytes for run in runs)
    found = f"{min(walls):.1f} to {max(walls):.1f} s, at most {most:.0f} MB"
    print(f"| `validate` on each of the five papers' plants | seconds, under 500 MB | {found} |", flush=True)
    for name, options in RARE.items():
        run = validated(str(REFERENCE / "cases" / f"{name}.yaml"), *options)
        print(f"| `{' '.join(['validate', name, *options])}` | agrees, in seconds | {run.wall:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
