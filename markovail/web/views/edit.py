"""The tab Edit: the block diagram, the outline and its forms, and the YAML beside them."""

from __future__ import annotations

import asyncio
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import background_tasks

from markovail.errors import InputError
from markovail.web.diagram import draw
from markovail.web.draft import Draft
from markovail.web.session import Session
from markovail.web.views.builder import Builder
from markovail.web.views.elements import Blocks, Editor, box, set_class, text


class Edit:
    def __init__(self, session: Session, uploads: Path) -> None:
        self._session = session
        self._draft: Draft | None = None
        self._drawn: tuple[Draft, str] | None = None
        self._is_typing = False
        self._seeks_fault = True  # as it opens
        self._drawing = session.new_run(self._show_diagram)
        with box("edit"):
            self._picture = Blocks("card diagram", role="region", aria_label="Diagram", tabindex=0)
            self._diagram = self._picture.element
            self._builder = Builder(session, uploads, self.show)
            with box("card yaml", "section"):
                with box("card-head"):
                    text("YAML", tag="h2")
                    text("Esc and then Tab leaves the editor.", "caption")
                self._editor = Editor("YAML", "YAML")
        self._editor.element.on("typing", self._typing).on("update:value", self._typed)

    def show(self) -> None:
        session, draft = self._session, self._session.draft
        assert draft
        if draft != self._draft:
            self._seeks_fault &= self._draft is None
            self._draft = draft
            background_tasks.create(self._fill(draft))
        if (wanted := (draft, self._builder.building.block)) != self._drawn:
            self._drawn = wanted
            self._drawing.start(partial(draw, *wanted))
        self._builder.show()
        if not self._is_typing and session.solved.since is None:
            self._editor.mark(self._marks(session.error, draft))
            if self._seeks_fault and self._builder.building.lines:
                self._seeks_fault = False
                self._builder.go_to_fault()

    def go_to_fault(self) -> None:
        """In its form, or else in the YAML."""
        if not self._builder.go_to_fault() and self._builder.building.lines:
            self._editor.element.run_method("goTo", self._session.error and self._session.error.line)

    async def _fill(self, draft: Draft) -> None:
        try:
            written = await asyncio.to_thread(draft.written)
        except InputError:
            written = draft.text
        if draft is self._draft and not self._diagram.is_deleted:
            self._editor.element.value = written
            await self._builder.building.read()
            if not self._diagram.is_deleted:
                self.show()

    def _typing(self) -> None:
        self._is_typing = True
        self._editor.mark([])
        self._session.outdate()

    def _typed(self) -> None:
        assert self._session.draft
        self._is_typing = False
        self._session.edit(self._session.draft.with_text(self._editor.element.value), gesture=self)
        self.show()

    def _marks(self, error: InputError | None, draft: Draft) -> list[dict[str, Any]]:
        lines = self._editor.element.value.split("\n")
        if not (error and error.line and error.file == draft.name and lines != [""]):
            return []
        line = min(error.line, len(lines))
        end = len("\n".join(lines[:line]))
        words = f"✗ {error.cause} {error.remedy}"
        return [
            {"kind": "line", "line": line, "class": "faulty"},
            {"kind": "widget", "position": end, "text": words, "class": "finding"},
        ]

    def _show_diagram(self) -> None:
        drawing = self._drawing
        set_class(self._diagram, "stale", drawing.error is not None)
        if drawing.found or not (drawing.step or drawing.error):
            self._picture.show([drawing.found] if drawing.found else [])
