"""A fresh Python process, with its time and peak memory. Needs a system with `os.wait4`, as stormpy does.

On Linux a child's peak memory starts at its parent's, so call this from a process that has loaded little.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple


class Run(NamedTuple):
    output: str
    cpu: float
    wall: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.cpu:.1f} s CPU, {self.wall:.1f} s wall, {self.megabytes:,.0f} MB"


def measured(*arguments: str, statuses: tuple[int, ...] = (0,)) -> Run:
    # An installed package has its bytecode, so a checkout must be free to keep its own.
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    started = time.perf_counter()
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as notices,
        subprocess.Popen(
            [sys.executable, *arguments], stdout=subprocess.PIPE, stderr=notices, encoding="utf-8", env=env
        ) as process,
    ):
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in statuses:
            notices.seek(0)
            raise SystemExit(f"A contestant exited with status {process.returncode}:\n{output}{notices.read()}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(output, usage.ru_utime + usage.ru_stime, time.perf_counter() - started, megabytes)
