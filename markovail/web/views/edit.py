"""The tab Edit: the table of subsystems, the YAML beside it, and the block diagram."""

from __future__ import annotations

import asyncio
from functools import partial
from typing import Any

from nicegui import background_tasks

from markovail.errors import InputError
from markovail.web.diagram import draw
from markovail.web.draft import Draft
from markovail.web.session import Session
from markovail.web.views.elements import Editor, box, set_class, text
from markovail.web.views.table import Table

_PAUSE = 0.35  # seconds without a key, before the text is read
_DRAWING_SECONDS = 10  # the first drawing loads a library, and must outlast a burst of edits


class Edit:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._draft: Draft | None = None  # the one that the editor's text stands for
        self._drawn: Draft | None = None
        self._is_filling = False
        self._unread: object = None  # stands for the last key, until the text is read
        self._drawing = session.new_run(self._show_diagram, _DRAWING_SECONDS)
        with box("edit"):
            with box("column"):
                with box("card diagram", "section", aria_label="Diagram") as self._diagram:
                    with box("scroll", tabindex=0):
                        self._picture = box(tag="img")
                    self._caption = text(classes="caption")
                self._table = Table(session)
            with box("card yaml", "section"):
                with box("card-head"):
                    text("YAML", tag="h2")
                    text("Esc and then Tab leaves the editor.", "caption")
                self._editor = Editor("YAML", "YAML")
        self._editor.element.on_value_change(self._typed)
        self._editor.element.on_focus_change(lambda: self._read(self._unread, 0))

    def show(self) -> None:
        draft, error = self._session.draft, self._session.error
        assert draft
        if draft != self._draft:
            self._draft = draft
            background_tasks.create(self._fill(draft))
        if draft != self._drawn:
            self._drawn = draft
            self._drawing.start(partial(draw, draft))
        if not self._unread and self._session.solving_since is None:
            self._editor.mark(self._marks(error, draft))

    async def _fill(self, draft: Draft) -> None:
        try:
            written = await asyncio.to_thread(draft.written)
        except InputError:
            written = draft.text
        if draft is self._draft and not self._diagram.is_deleted:
            self._is_filling = True
            self._editor.element.value = written
            self._is_filling = False
            self.show()
            await self._table.read(written)

    def _typed(self) -> None:
        if not self._is_filling:
            self._unread = object()
            self._editor.mark([])
            self._session.outdate()
            background_tasks.create(self._read(self._unread, _PAUSE))

    async def _read(self, key: object, pause: float) -> None:
        await asyncio.sleep(pause)
        if key and key is self._unread and self._session.draft and not self._diagram.is_deleted:
            self._unread, self._draft = None, self._session.draft.with_text(self._editor.element.value)
            self._session.edit(self._draft)
            self.show()
            await self._table.read(self._draft.text)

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
        if picture := drawing.found:
            self._picture.props.update(src=picture.address, alt=picture.caption)
            self._picture.style(f"--width: {picture.pixels}px")
            self._caption.text = picture.caption
        if not drawing.step:
            self._diagram.visible = picture is not None or bool(drawing.error and self._caption.text)
