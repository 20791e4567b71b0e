"""All that one browser tab knows and has asked for. It draws nothing: views listen to it."""

from __future__ import annotations

import asyncio
import itertools
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from markovail.errors import InputError
from markovail.reports.document import Block, Notice
from markovail.web import studies
from markovail.web.draft import Draft, Original
from markovail.web.figures import Outline
from markovail.web.options import OPTIONS
from markovail.web.rewriting import Contents
from markovail.web.run import Run
from markovail.web.solving import Solving
from markovail.web.studies import Outcome

_MOST_UNDONE = 200


@dataclass(eq=False)
class Opened:
    """What belongs to one plant from its opening on, through every edit."""

    safe: Draft | None = None  # as it was opened, or last saved or downloaded
    original: Original | None = None
    remarks: tuple[Block, ...] = ()  # which stand above the tabs until they are dismissed
    fits: list[Outcome] = field(default_factory=list)
    kept: dict[str, str] = field(default_factory=dict)  # what was typed into a view, and is no part of the draft
    tab: str = ""


class Question(NamedTuple):
    text: str
    answer: str
    then: Callable[[], Any]


class Session:
    """It outlasts a reload. Every change of the draft goes through `open` or `edit`, and so can be undone."""

    def __init__(self) -> None:
        self.listeners: list[Callable[[], None]] = []
        self.opened = Opened()
        self.draft: Draft | None = None
        self.options: dict[str, Any] = {name: each.start for name, each in OPTIONS.items() if each.start}
        self.solved = Solving(self.notify)
        self.runs = {name: Run(self.notify) for name in ("validate", "audit", "depart", "losses", "compare", "cuts")}
        self.designs: dict[str, Draft] = {}  # kept to compare with, from any plant
        self.is_choosing = True  # a plant to open
        self.question: Question | None = None
        self.news: Notice | None = None  # of the last thing done
        self.past: deque[tuple[Opened, Draft]] = deque(maxlen=_MOST_UNDONE)
        self.future: deque[tuple[Opened, Draft]] = deque()
        self._gesture: object = None
        self._rewriting = asyncio.Lock()
        self._views_runs: list[Run] = []

    def open(
        self, draft: Draft, original: Original | None, remarks: Sequence[Block] = (), report: Outcome | None = None
    ) -> None:
        """In place of the present plant, after a question if that has unsaved changes. `report` is that of a fit."""
        opening = partial(self._step, Opened(draft, original, tuple(remarks), [report] if report else []), draft)
        if self.draft and self.is_unsaved:
            self.ask(f"Your changes to {self.draft.name} are not saved. Open {draft.name} anyway?", "Open", opening)
        else:
            opening()

    def edit(self, draft: Draft, gesture: object = None) -> None:
        """Edits in a row with the same `gesture`, such as the moves of one slider, are undone together."""
        if draft != self.draft:
            self._step(self.opened, draft, gesture)

    async def rewrite(
        self, change: Callable[[Contents], None], files: Mapping[str, Path] | None = None, said: str = ""
    ) -> InputError | None:
        """Change the draft's contents and keep its comments, and then tell what is `said`; or else say why not."""
        async with self._rewriting:
            opened, before, after = self.opened, None, None
            while self.draft and self.draft is not before and self.opened is opened:  # it may change meanwhile
                before = self.draft
                try:
                    after = await asyncio.to_thread(before.changed, change)
                except InputError as error:
                    return error
            if after and self.opened is opened:
                self.is_choosing = False
                self.edit(after.with_files(files or {}))
                self.tell(Notice(said, tone="neutral") if said else None)
        return None

    async def settled(self) -> None:
        """Wait for the changes that are on their way into the draft."""
        async with self._rewriting:
            pass

    def undo(self) -> None:
        self._travel(self.past, self.future)

    def redo(self) -> None:
        self._travel(self.future, self.past)

    def _step(self, opened: Opened, draft: Draft, gesture: object = None) -> None:
        if self.draft and (gesture is None or gesture != self._gesture):
            self.past.append((self.opened, self.draft))
        self.future.clear()
        self._gesture = gesture
        self._go_to(opened, draft)

    def _travel(self, source: deque[tuple[Opened, Draft]], other: deque[tuple[Opened, Draft]]) -> None:
        if source and self.draft:
            other.append((self.opened, self.draft))
            self._gesture = None
            self._go_to(*source.pop())

    def _go_to(self, opened: Opened, draft: Draft) -> None:
        is_another, before = opened is not self.opened, self.draft
        self.opened, self.draft, self.is_choosing, self.news = opened, draft, False, None
        if is_another:
            self.solved.forget()
            for run in (*self.runs.values(), *self._views_runs):
                run.close()
        self.solved.follow(draft, self.options)
        self.outdate(claims_too=not before or before.unmoved != draft.unmoved)

    def outdate(self, why: str = "The plant has changed since the last run.", *, claims_too: bool = True) -> None:
        """Drop every run and its verdict. Claims are judged at the file's values, so no slider touches an audit."""
        for command, run in self.runs.items():
            if claims_too or command != "audit":
                run.outdate(why)
        self.notify()

    def set_option(self, name: str, value: float | None) -> None:
        """One of a run's keywords. None is its default."""
        if value != self.options.get(name):
            self.options = {key: each for key, each in (self.options | {name: value}).items() if each is not None}
            if name == "tolerance":
                self.outdate("The tolerance has changed since the last run.")
            elif self.draft:
                self.solved.follow(self.draft, self.options)
            self.notify()

    def start(self, name: str, command: str = "", options: Mapping[str, Any] | None = None) -> None:
        """The run of this name: by default that command, with the page's options."""
        assert self.draft
        draft, options = (
            self.draft.unmoved if name == "audit" else self.draft,
            self.options if options is None else options,
        )
        if name == "compare":
            self.runs[name].start(partial(studies.compare, self.compared, options), options)
        else:
            self.runs[name].start(partial(studies.study, command or name, draft, options), options)

    def new_run(self, notify: Callable[[], None]) -> Run:
        """For a view's own job. It is stopped when the tab closes, reloads or opens another plant."""
        self._views_runs.append(Run(notify))
        return self._views_runs[-1]

    def keep(self, fit: Outcome) -> None:
        """For Export to offer its report."""
        self.opened.fits.append(fit)
        self.notify()

    def ask(self, text: str, answer: str, then: Callable[[], Any]) -> None:
        """`then` is called if the user gives this answer, and does not cancel."""
        self.question = Question(text, answer, then)
        self.notify()

    def reply(self, agrees: bool) -> Any:
        question, self.question = self.question, None
        self.notify()
        return question.then() if question and agrees else None

    def tell(self, news: Notice | None) -> None:
        self.news = news
        self.notify()

    def choose(self, is_choosing: bool) -> None:
        self.is_choosing = is_choosing or self.draft is None
        self.notify()

    def notify(self) -> None:
        for listener in self.listeners:
            listener()

    def copy(self) -> Session:
        """For a browser tab that was duplicated."""
        other = Session()
        other.designs = {**self.designs}
        if self.draft:
            other._step(replace(self.opened, fits=[*self.opened.fits], kept={**self.opened.kept}), self.draft)
        return other

    def drop_views(self) -> None:
        """Those of a page that has gone, which must hear and change nothing more."""
        self.listeners.clear()
        while self._views_runs:
            self._views_runs.pop().close()

    def close(self) -> None:
        """End its processes. The draft and its history stay, in case the tab comes back."""
        self.drop_views()
        self.solved.close()
        for run in self.runs.values():
            run.close()

    @property
    def compared(self) -> dict[str, Draft]:
        """The designs that were kept, and the plant as it is now unless it is one of them."""
        assert self.draft
        name = next(name for tail in itertools.count() if (name := "now" + "+" * tail) not in self.designs)
        return self.designs | ({} if self.draft in self.designs.values() else {name: self.draft})

    @property
    def sampling(self) -> dict[str, Any]:
        """The options of a run that only simulates."""
        return {name: each for name, each in self.options.items() if name != "max_states"}

    @property
    def is_unsaved(self) -> bool:
        return self.draft != self.opened.safe

    @property
    def outline(self) -> Outline | None:
        return self.solved.outline

    @property
    def error(self) -> InputError | None:
        return self.solved.error
