"""Every benchmark, as one Markdown table: `python -m benchmarks [PART ...]`. Each part runs in a process of its own."""

from __future__ import annotations

import subprocess
import sys

PARTS = ("simulation", "commands", "exact", "trees", "fit", "page")


def main() -> None:
    chosen = sys.argv[1:] or PARTS
    if unknown := set(chosen) - set(PARTS):
        raise SystemExit(f"There is no part {unknown.pop()}. Choose from: {', '.join(PARTS)}.")
    print("| Work | Measured |\n|---|---|", flush=True)
    for part in chosen:
        if status := subprocess.run([sys.executable, "-m", f"benchmarks.{part}"], check=False).returncode:
            raise SystemExit(status)


if __name__ == "__main__":
    main()
