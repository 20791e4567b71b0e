"""The live page: from a key on a slider to the redrawn curve. Run as `python -m benchmarks.page`."""

from __future__ import annotations

import os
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
CURVE = ".chart.availability path[stroke-width='2.2']"
RANKING = ".ranking svg"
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
def chromium(*flags: str) -> Iterator[Any]:
    """Or the Firefox at the path in MARKOVAIL_FIREFOX, through WebDriver BiDi. Firefox 153 needs Playwright 1.60."""
    from playwright.sync_api import sync_playwright

    firefox = os.environ.get("MARKOVAIL_FIREFOX")
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not (found or firefox):
        raise RuntimeError("Install Chromium, and put it on the PATH.")
    with sync_playwright() as playwright:
        if firefox:
            yield playwright.firefox.launch(channel="moz-firefox", executable_path=firefox)
        else:
            yield playwright.chromium.launch(executable_path=found, args=list(flags))


def cpu_seconds(server: int) -> list[float]:
    """Of the server, of its workers, and of the browser."""
    own = psutil.Process(server)
    workers = own.children(recursive=True)
    browser = [each for each in psutil.Process().children(recursive=True) if "chrom" in each.name()]
    return [sum(sum(each.cpu_times()[:2]) for each in group) for group in ([own], workers, browser)]


def delays(address: str, server: int) -> tuple[list[float], list[float]]:
    """Of each move, and the mean CPU times of one with its ranking, in milliseconds."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(120_000)
        page.goto(address)
        page.locator(RANKING).first.wait_for()
        page.locator(CURVE).last.wait_for(state="attached")
        page.get_by_role("slider", name="lambda1").focus()
        found, spent = [], cpu_seconds(server)
        for _ in range(MOVES):
            page.evaluate(TIMER, CURVE)
            page.keyboard.press("ArrowLeft")
            found.append(page.evaluate("window.delay"))
            time.sleep(0.3)  # about as fast as a finger repeats
        return found, [1000 * (now - then) / MOVES for now, then in zip(cpu_seconds(server), spent, strict=True)]


def main() -> None:
    command = [sys.executable, "-m", "markovail", "serve", "washing", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout
            found, cpu = delays(server.stdout.readline().strip(), server.pid)
        finally:
            server.send_signal(signal.SIGTERM)
    spent = "CPU a move: server {:.0f}, workers {:.0f}, browser {:.0f} ms".format(*cpu)
    measured = f"{statistics.median(found):.0f} ms (longest of {MOVES}: {max(found):.0f} ms; {spent})"
    print(f"| `serve washing`: from slider to redrawn curve, median | {measured} |", flush=True)


if __name__ == "__main__":
    main()
