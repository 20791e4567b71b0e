"""Keeps the figures, the curves, the ranking and the pin in step with a draft."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from markovail.errors import InputError
from markovail.web import figures
from markovail.web.draft import Draft
from markovail.web.figures import Cause, Figures, Outline
from markovail.web.ranking import Ranking, rank
from markovail.web.run import Run
from markovail.web.studies import Step
from markovail.web.workers import PATIENCE, Finished, Worker

_GRACE = 0.4  # seconds before a result looks stale, so that those of a quick plant do not flicker
_TOO_SLOW_TO_RANK = 5.0  # CPU seconds for a solution; a ranking takes several for each subsystem


class Solving:
    """What it holds is the last good of its kind, and may be an earlier draft's: see `is_current`."""

    def __init__(self, notify: Callable[[], None]) -> None:
        self._notify, self._solver = notify, Worker()
        self.ranker, self._pinner = Run(self._ranked), Run(self._repinned)
        self._recent: list[Draft | None] = []
        self.forget()

    def forget(self) -> None:
        """All of one plant, as another is opened."""
        self._solver.stop()
        self.ranker.outdate()
        self._pinner.outdate()
        self.draft: Draft | None = None
        self.limits: dict[str, Any] = {}
        self.outline: Outline | None = None
        self.figures: Figures | None = None
        self.curves: Figures | None = None  # the last figures that came with curves
        self.unmoved: Figures | None = None  # the last with no slider moved, which hold the axes still
        self.pinned: Figures | None = None
        self.cause: Cause | None = None
        self.ranking: Ranking | None = None
        self.error: InputError | None = None
        self.since: float | None = None  # the solution was asked for, until it is done
        self.step = ""  # what it is doing meanwhile
        self.seconds = 0.0

    def follow(self, draft: Draft, options: Mapping[str, Any]) -> None:
        limits = {name: value for name, value in options.items() if name in figures.LIMITS}
        if (draft, limits) != (self.draft, self.limits):
            is_outlined = bool(self.outline and self.outline.draft == draft.unmoved)
            self._recent.append(self.draft)
            asyncio.get_running_loop().call_later(_GRACE, self._age)
            self.draft, self.limits, self.since = draft, limits, time.monotonic()
            self.ranker.outdate(at_once=False)
            self._solver.submit(partial(figures.solve, draft, limits, is_outlined), partial(self._receive, draft))

    def rank(self) -> None:
        assert self.draft
        self.ranker.start(partial(rank, self.draft, self.limits))

    def pin(self) -> None:
        """Keep the present figures to compare with, or let those go."""
        self._pinner.outdate()
        self.pinned = None if self.pinned else self.curves

    def close(self) -> None:
        self.draft = None
        for each in (self._solver, self.ranker, self._pinner):
            each.close()

    def is_current(self, found: Figures | Cause | Ranking | None) -> bool:
        return found is not None and found.draft == self.draft

    def is_stale(self, found: Figures | Cause | Ranking | None) -> bool:
        return found is not None and found.draft not in (self.draft, *self._recent)

    @property
    def can_rank(self) -> bool:
        return bool(self.outline and self.outline.has_subsystems and not (self.figures and self.figures.ends_down))

    @property
    def is_slow(self) -> bool:
        """Too slow to follow a slider in motion."""
        return self.seconds > PATIENCE

    def _age(self) -> None:
        self._recent.pop(0)
        if any(map(self.is_stale, (self.figures, self.curves, self.cause, self.ranking))):
            self._notify()

    def _receive(self, draft: Draft, message: object) -> None:
        """A superseded draft's figures are shown too, as a step on the way."""
        assert self.draft
        self.step = message.text if isinstance(message, Step) else ""
        if isinstance(message, Outline) and message.draft == self.draft.unmoved:
            self.outline = message
        elif isinstance(message, Figures):
            self.figures, self.error = message, None
            self.seconds = message.seconds if message.is_whole else max(message.seconds, self.seconds)
            if message.is_whole:
                self.curves = message
                self.unmoved = self.unmoved if draft.settings else message
        elif isinstance(message, Cause):
            self.cause = message
        elif isinstance(message, Finished) and draft == self.draft:
            self.error, self.since = message.error, None
            if not self.error:
                self._span_pin()
                if self.can_rank and self.seconds < _TOO_SLOW_TO_RANK:
                    return self.rank()
        return self._notify()

    def _span_pin(self) -> None:
        """The pinned plant is solved again when the axis of time changes."""
        if self.pinned and self.curves and (horizon := self.curves.horizon_for(self.pinned)) != self.pinned.horizon:
            self._pinner.start(partial(figures.solve, self.pinned.draft, self.limits, True, horizon=horizon))

    def _repinned(self) -> None:
        if self.pinned and isinstance(found := self._pinner.found, Figures) and found.is_whole:
            self.pinned = found
        self._notify()

    def _ranked(self) -> None:
        self.ranking = self.ranker.found or self.ranking
        self._notify()
