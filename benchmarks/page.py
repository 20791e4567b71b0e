"""The live page: from a key on a slider to the redrawn curve. Run as `python -m benchmarks.page`."""

from __future__ import annotations

import shutil
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psutil

MOVES = 30
CURVE = ".chart.availability path[stroke='var(--own)']"
RANKING = ".ranking li .n"
# Timed in the browser, from the key to the end of the frame that shows the new curve.
TIMER = """curve => {
    const drawn = () => [...document.querySelectorAll(curve)].map(path => path.getAttribute("d")).join();
    const before = drawn();
    window.delay = new Promise(done => addEventListener("keydown", key => {
        const look = () => drawn() === before
            ? requestAnimationFrame(look)
            : setTimeout(() => done(performance.now() - key.timeStamp));
        look();
    }, {once: true, capture: true}));
}"""


@contextmanager
def chromium() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        raise RuntimeError("Install Chromium, and put it on the PATH.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


def cpu_seconds() -> float:
    """Of the server, its workers and the browser."""
    return sum(sum(each.cpu_times()[:2]) for each in psutil.Process().children(recursive=True))


def delays(address: str) -> tuple[list[float], float]:
    """Of each move, and the mean CPU time of one with its ranking, in milliseconds."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        page.goto(address)
        page.locator(RANKING).first.wait_for()
        page.locator(CURVE).last.wait_for(state="attached")
        page.get_by_role("slider", name="lambda1").focus()
        found, spent = [], cpu_seconds()
        for _ in range(MOVES):
            page.evaluate(TIMER, CURVE)
            page.keyboard.press("ArrowLeft")
            found.append(page.evaluate("window.delay"))
            time.sleep(0.3)  # about as fast as a finger repeats
        return found, 1000 * (cpu_seconds() - spent) / MOVES


def main() -> None:
    command = [sys.executable, "-m", "markovail", "serve", "washing", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout
            found, cpu = delays(server.stdout.readline().strip())
        finally:
            server.send_signal(signal.SIGTERM)
    measured = f"{statistics.median(found):.0f} ms (longest of {MOVES}: {max(found):.0f} ms; {cpu:.0f} ms CPU a move)"
    print(f"| `serve washing`: from slider to redrawn curve, median | {measured} |", flush=True)


if __name__ == "__main__":
    main()
