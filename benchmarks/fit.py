"""How `fit` scales to a million rows, and how often its intervals hold. Run as `python -m benchmarks.fit`."""

from __future__ import annotations

import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from tests.fitting.simulated_logs import FLEETS, count_hits

SIZES = (100_000, 1_000_000)
LOGS = 400


def write_lifetimes(path: Path, rows: int) -> None:
    generator = np.random.default_rng(1)
    entry = generator.uniform(0, 50, rows)
    life = 100 * ((entry / 100) ** 2 + generator.exponential(size=rows)) ** 0.5  # Weibull, given survival to entry
    table = np.column_stack([np.minimum(life, entry + 80), life < entry + 80, entry])
    np.savetxt(path, table, ["%.6f", "%d", "%.6f"], ",", header="hours,event,entry", comments="")


def write_outages(path: Path, rows: int) -> None:
    generator, units = np.random.default_rng(1), rows // 100
    spells = np.stack([500 * generator.weibull(1.5, (units, 100)), generator.lognormal(1, 1, (units, 100))], axis=2)
    seconds = (3600 * spells.reshape(units, -1).cumsum(axis=1)).astype("timedelta64[s]")
    with path.open("w", encoding="utf-8") as file:
        file.write("unit,start,end,cause\n")
        for unit, stamps in enumerate(np.datetime64("2015-01-01") + seconds):
            pairs = stamps.astype(str).reshape(-1, 2)
            file.writelines(f"pump-{unit},{start},{end},bearing\n" for start, end in pairs)


def run_fit(warm_up: Path, path: Path) -> tuple[float, float]:
    """The CPU seconds of a fit and its report, once libraries are loaded, and this process's peak memory in MB."""
    from markovail import fit

    fit(warm_up).save(path.parent)
    began = time.process_time()
    fit(path).save(path.parent)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - began, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def scale(name: str, write: Callable[[Path, int], None], folder: Path) -> None:
    write(warm_up := folder / "small.csv", 1000)
    seconds = []
    for rows in SIZES:
        write(path := folder / "large.csv", rows)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            spent, peak = fresh.submit(run_fit, warm_up, path).result()
        seconds.append(spent)
    print(f"| `fit`, {name}, a million rows: peak memory | {peak:,.0f} MB |")
    times = f"{seconds[1] / seconds[0]:.1f} times ({seconds[0]:.1f} and {seconds[1]:.1f} CPU s)"
    print(f"| `fit`, {name}: ten times the rows | {times} |", flush=True)


def coverage(folder: Path) -> None:
    shares = [
        hits / LOGS
        for seed, laws in enumerate(FLEETS.values())
        for hits in count_hits(folder, laws, logs=LOGS, confidence=0.95, seed=seed).values()
    ]
    found = f"{np.mean(shares):.1%} (from {min(shares):.1%} to {max(shares):.1%} over {len(shares)} quantities)"
    print(f"| `fit`, 95% intervals that hold, in {LOGS} simulated logs of about 20 failures | {found} |")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scale("lifetimes", write_lifetimes, Path(name))
        scale("outage log with timestamps", write_outages, Path(name))
        coverage(Path(name))


if __name__ == "__main__":
    main()
