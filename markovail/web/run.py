"""A job's progress and outcome, as a view shows them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from markovail.errors import InputError
from markovail.web.studies import Intervals, Step
from markovail.web.workers import Finished, Job, Worker


class Run:
    """A job for one draft. Whatever it has found is dropped as soon as that is no longer the tab's."""

    def __init__(self, notify: Callable[[], None]) -> None:
        self._worker, self._notify = Worker(), notify
        self._forget("")

    def _forget(self, remark: str) -> None:
        self._ticket: object = None
        self.step: Step | None = None
        self.intervals: Intervals | None = None
        self.found: Any = None
        self.error: InputError | None = None
        self.options: dict[str, Any] = {}
        self.remark = remark

    def start(self, job: Job, options: Mapping[str, Any] | None = None) -> None:
        self._forget("")
        self.step, self.options = Step("Solving…"), dict(options or {})
        self._ticket = ticket = object()
        self._worker.submit(job, partial(self._receive, ticket))
        self._notify()

    def stop(self, why: str = "") -> None:
        self._worker.stop()
        self._forget(why)
        self._notify()

    def refuse(self, error: InputError) -> None:
        self._worker.stop()
        self._forget("")
        self.error = error
        self._notify()

    def outdate(self, why: str = "", *, at_once: bool = True) -> None:
        """Unless `at_once`, a job that is nearly done may finish unheard, which spares its process."""
        if at_once:
            self._worker.stop()
        else:
            self._worker.wind_down()
        self._forget(why if self.step or self.found or self.remark else "")

    def close(self) -> None:
        self._worker.close()
        self._forget("")

    def _receive(self, ticket: object, message: object) -> None:
        if ticket is not self._ticket:
            return
        if isinstance(message, Finished):
            self.step, self.error = None, message.error
        elif isinstance(message, Step):
            self.step = message
        elif isinstance(message, Intervals):
            self.intervals = message
        else:
            self.found = message
        self._notify()
