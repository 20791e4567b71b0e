"""All that one browser tab knows and has asked for. It draws nothing: views listen to it."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from markovail.errors import InputError
from markovail.reports.document import Block
from markovail.web import figures, studies
from markovail.web.draft import Draft, Original
from markovail.web.figures import Figures, Outline
from markovail.web.ranking import Ranking, rank
from markovail.web.rewriting import Contents
from markovail.web.run import Run
from markovail.web.studies import Outcome
from markovail.web.workers import PATIENCE, Finished, Worker

SLOW = 1.0
"""CPU seconds for a solution, beyond which it waits for a slider to be let go."""

_TOO_SLOW_TO_RANK = 5.0  # likewise; a ranking takes several solutions for each subsystem


class Session:
    """`figures` are the last good ones. They are the draft's only if `is_current`."""

    def __init__(self) -> None:
        self.listeners: list[Callable[[], None]] = []
        self._solver, self._rewriting = Worker(), asyncio.Lock()
        self.runs = {command: Run(self.notify) for command in ("validate", "audit", "depart")}
        self.ranker = Run(self.notify)
        self._views_runs: list[Run] = []
        self.draft: Draft | None = None
        self._forget(None, ())

    def _forget(self, original: Original | None, remarks: Sequence[Block]) -> None:
        self.original, self.remarks = original, tuple(remarks)
        self.outline: Outline | None = None
        self.figures: Figures | None = None
        self.curves: Figures | None = None  # the last figures that came with curves
        self.unmoved: Figures | None = None  # the last with no slider moved, which hold the axes still
        self.pinned: Figures | None = None
        self.ranking: Ranking | None = None
        self.error: InputError | None = None
        self.solving_since: float | None = None
        self.seconds = 0.0
        self._figures_for: Draft | None = None

    def open(self, draft: Draft, original: Original | None, remarks: Sequence[Block] = ()) -> None:
        for run in self._views_runs:
            run.close()
        self._solver.stop()
        self._forget(original, remarks)
        self.draft = None
        self.edit(draft)
        for run in self.runs.values():
            run.stop()

    def edit(self, draft: Draft) -> None:
        if draft == self.draft:
            return
        is_outlined = bool(self.draft and self.outline and draft.text == self.draft.text == self.outline.text)
        self.draft, self.solving_since = draft, time.monotonic()
        self.ranker.outdate(at_once=False)
        self._solver.submit(partial(figures.solve, draft, is_outlined), partial(self._receive, draft))
        self.outdate()

    async def rewrite(
        self, change: Callable[[Contents], None], files: Mapping[str, Path] | None = None
    ) -> InputError | None:
        """Change the draft's contents and keep its comments; or else say why not."""
        async with self._rewriting:
            assert self.draft
            try:
                self.edit((await asyncio.to_thread(self.draft.changed, change)).with_files(files or {}))
            except InputError as error:
                return error
        return None

    def outdate(self) -> None:
        """Drop every run and its verdict. An edit does so from its first key."""
        for run in self.runs.values():
            run.outdate("The plant has changed since the last run.")
        self.notify()

    def start(self, command: str, **options: Any) -> None:
        assert self.draft
        self.runs[command].start(partial(studies.study, command, self.draft, options), options)

    def new_run(self, notify: Callable[[], None], patience: float = PATIENCE) -> Run:
        """For a view's own job. It is stopped when the tab closes or opens another plant."""
        self._views_runs.append(Run(notify, patience))
        return self._views_runs[-1]

    def outcome(self, command: str) -> Outcome | None:
        return self.runs[command].found

    def rank(self) -> None:
        assert self.draft
        self.ranker.start(partial(rank, self.draft))

    def pin(self) -> None:
        """Keep the present figures to compare with, or let those go."""
        self.pinned = None if self.pinned else self.curves
        self.notify()

    def notify(self) -> None:
        if isinstance(self.ranker.found, Ranking):
            self.ranking = self.ranker.found
        for listener in self.listeners:
            listener()

    def close(self) -> None:
        self.listeners.clear()
        self._solver.close()
        for run in (self.ranker, *self.runs.values(), *self._views_runs):
            run.close()

    @property
    def is_current(self) -> bool:
        return self._figures_for == self.draft

    @property
    def curves_are_stale(self) -> bool:
        """Those of a quick plant are replaced before anybody could read them."""
        is_current = self.is_current and self.curves is self.figures
        return not is_current and (self.error is not None or self.is_slow)

    @property
    def is_slow(self) -> bool:
        return self.seconds > SLOW

    def _receive(self, draft: Draft, message: object) -> None:
        """A superseded draft's figures are shown too, as a step on the way."""
        assert self.draft
        if isinstance(message, Outline) and message.text == self.draft.text:
            self.outline = message
        elif isinstance(message, Figures):
            self.figures, self._figures_for, self.error = message, draft, None
            self.seconds = message.seconds if message.curves else max(message.seconds, self.seconds)
            if message.curves:
                self.curves = message
                self.unmoved = self.unmoved if draft.settings else message
        elif isinstance(message, Finished) and draft == self.draft:
            self.error, self.solving_since = message.error, None
            if not self.error and self.outline and self.outline.has_subsystems and self.seconds < _TOO_SLOW_TO_RANK:
                self.rank()
        self.notify()
