"""The Aralia fault trees as whole commands, beside SCRAM. Run as `python -m benchmarks.trees`.

They are other people's, and are read from ../shared/trees. SCRAM is Debian's package `scram`.
"""

from __future__ import annotations

import csv
import json
import math
import os
import resource
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

from benchmarks.commands import ROOT, command, show

TREES = ROOT.parent / "shared" / "trees"
SMALLEST = """<opsa-mef><define-fault-tree name="t"><define-gate name="top"><basic-event name="e"/></define-gate>
<define-basic-event name="e"><float value="0.1"/></define-basic-event></define-fault-tree></opsa-mef>"""


def start_up() -> float:
    """The CPU time of `solve` on a tree of one event."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "smallest.xml").write_text(SMALLEST, encoding="utf-8")
        return statistics.median(command("solve", path).cpu for _ in range(5))


def scram(path: Path) -> float:
    """With `-l 1` it lists no cut sets to speak of."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(["scram", "--bdd", "--probability", "true", "-l", "1", "-o", os.devnull, path], check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main() -> None:
    if not (TREES.is_dir() and shutil.which("scram")):
        show("Fault trees", "skipped: needs ../shared/trees and scram")
        return
    with (TREES / "expected.csv").open(encoding="utf-8") as table:
        expected = {TREES / f"{row['tree']}.xml": row for row in csv.DictReader(table)}
    start, runs = start_up(), {path: command("solve", path) for path in expected}
    found = {path: json.loads(run.output)["results"][0]["exact"] or 0.0 for path, run in runs.items()}
    right = sum(math.isclose(found[path], float(row["probability"]), rel_tol=5e-6) for path, row in expected.items())
    ours, theirs = sum(run.cpu - start for run in runs.values()), sum(map(scram, expected))
    cost = f"{ours / theirs:.2f} times SCRAM ({ours:.1f} and {theirs:.1f} CPU s), less {start:.2f} s each to start"
    most = max(run.megabytes for run in runs.values())
    show(f"`solve`, {len(runs)} industrial fault trees", f"{right} right; {cost}; at most {most:,.0f} MB")
    counted = {path: (command("cuts", path), row["cut_sets"]) for path, row in expected.items() if row["cut_sets"]}
    right = sum(json.loads(run.output)["count"] == int(count) for run, count in counted.values())
    slowest = max(run.cpu for run, _ in counted.values())
    show(f"`cuts`, {len(counted)} of them", f"{right} counts right; at most {slowest:.1f} CPU s")
    beyond = command("solve", TREES / "nus9601.xml")
    basis = json.loads(beyond.output)["results"][0]["basis"]
    show("`solve nus9601.xml`, past the diagram's limit", f"by {basis}; {beyond}")


if __name__ == "__main__":
    main()
