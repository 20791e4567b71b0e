"""What a long run shows on standard error while it works."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

import rich.console
import rich.progress

from markovail.cli.console import warn
from markovail.reports import digits

if TYPE_CHECKING:
    from markovail.simulation.settings import Progress

_QUIET_SECONDS = 1.0  # a quick run shows nothing
_LOG_SECONDS = 15.0


class ProgressDisplay:
    """A study's `progress=`: a bar in a terminal, and an occasional line in a log."""

    def __init__(self) -> None:
        self._console = rich.console.Console(stderr=True)
        self._bar: rich.progress.Progress | None = None
        self._since = time.monotonic()
        self._said_compiling = self._compiling = False

    def __call__(self, progress: Progress) -> None:
        if progress.stage == "compiling":
            if not self._said_compiling:
                self.close()
                warn("Compiling the simulation engine. This takes a while, and is kept for later runs.")
            self._said_compiling = self._compiling = True
            return
        expected = max(progress.expected, progress.events, 1)
        if self._compiling:  # the wait so far was the compiler's
            self._since, self._compiling = time.monotonic(), False
        waited = time.monotonic() - self._since
        stage = progress.stage.capitalize()
        done = _done(progress)
        if not self._console.is_terminal and waited >= _LOG_SECONDS:
            warn(f"{stage}: {done}.")
            self._since = time.monotonic()
        elif self._console.is_terminal and waited >= _QUIET_SECONDS:
            self._bar = self._bar or self._start_bar()
            task = self._bar.task_ids[0]
            self._bar.update(task, description=stage, completed=progress.events, total=expected, done=done)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _start_bar(self) -> rich.progress.Progress:
        bar = rich.progress.Progress(
            "{task.description}",
            rich.progress.BarColumn(),
            "{task.fields[done]}",
            console=self._console,
            transient=True,
            redirect_stdout=False,
        )
        bar.add_task("", done="")
        bar.start()
        return bar


def _done(progress: Progress) -> str:
    if progress.stage == "solving":
        return f"{progress.events:,} of {progress.expected:,}"
    if progress.expected <= progress.events:  # a pilot, with no guess yet
        return f"{digits.count(progress.events, 'event')} so far"
    return f"{progress.events:,} of about {progress.expected:,} events"
