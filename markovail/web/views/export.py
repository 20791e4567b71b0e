"""The tab Export: the scenario, each report and its JSON, and the command that gives the same result."""

from __future__ import annotations

import asyncio
from functools import partial
from pathlib import Path

from nicegui import ui

from markovail.errors import InputError
from markovail.reports.document import Notice
from markovail.tables.text import read_bytes
from markovail.web import files, studies
from markovail.web.draft import Draft, command_line
from markovail.web.guard import MAX_UPLOAD
from markovail.web.session import Session
from markovail.web.views.elements import Blocks, box, button, text

_TITLES = {"solve": "Solved figures", "validate": "Validation", "audit": "Audit", "depart": "Assumptions"}


class Export:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._draft: Draft | None = None
        with box("card", "section", aria_label="Scenario"):
            with box("card-head"):
                text("Scenario", tag="h2")
                self._save = button("Save", self._write, "save", main=True)
                button("Download", self._download, "download")
                self._tables = box("fields")
            self._about = text(classes="caption")
            self._message = Blocks(role="status")
        self._reports = [_Report(session, command) for command in _TITLES]

    def show(self) -> None:
        draft, original = self._session.draft, self._session.original
        assert draft
        if draft != self._draft:
            self._draft = draft
            self._message.show([])
            with self._tables.clear():
                for name, path in draft.files:
                    if (short := name.rpartition("/")[2]) in draft.text:
                        button(short, partial(self._download_table, short, path), "download")
        self._save.visible = bool(original and original.path)
        words = f"{draft.download_name}, with its comments and the sliders' values."
        if original and original.path:
            words += f" Save replaces {original.source}; nothing else changes it."
        if not (original and original.arguments(draft)):
            words += " The commands below read this file, so download it first."
        self._about.text = words
        for report in self._reports:
            report.show()

    async def _download(self) -> None:
        draft = self._session.draft
        assert draft
        try:
            written = await asyncio.to_thread(draft.written)
        except InputError as error:
            self._message.show_error(error)
        else:
            ui.download.content(written.encode(errors="backslashreplace"), draft.download_name)

    def _download_table(self, name: str, path: Path) -> None:
        try:
            ui.download.content(read_bytes(path, max_bytes=MAX_UPLOAD), name)
        except InputError as error:
            self._message.show_error(error)

    async def _write(self) -> None:
        session = self._session
        assert session.draft and session.original
        try:
            session.original = await asyncio.to_thread(files.saved, session.draft, session.original)
        except InputError as error:
            self._message.show_error(error)
        else:
            session.notify()
            self._message.show([Notice(f"Saved {session.original.source}.", tone="good")])


class _Report:
    """One command's result. It is written only when it is asked for."""

    def __init__(self, session: Session, command: str) -> None:
        self._session, self._command = session, command
        self._writing, self._name = session.new_run(self._deliver), ""
        with box("card", "section", aria_label=_TITLES[command]) as self._element:
            with box("card-head"):
                text(_TITLES[command], tag="h2")
                self._state = text(classes="caption", role="status")
                self._buttons = [
                    button("Report", partial(self._write, False), "download"),
                    button("JSON", partial(self._write, True), "download"),
                    button("Copy the command", self._copy, "content_copy"),
                ]
            self._line = text(tag="pre")
            self._error = Blocks(role="alert")

    def show(self) -> None:
        session = self._session
        assert session.draft
        self._element.visible = self._command == "solve" or session.outcome(self._command) is not None
        line = command_line(self._command, session.draft, session.original, self._options)
        if line != self._line.text:
            self._line.text, self._state.text = line, ""
        for each in self._buttons:
            each.enabled = not self._writing.step and (self._command != "solve" or not session.error)

    @property
    def _options(self) -> dict[str, object]:
        if self._command != "solve":
            return self._session.runs[self._command].options
        return {"seed": 1} if self._session.outline and self._session.outline.is_uncertain else {}

    def _write(self, as_json: bool) -> None:
        draft = self._session.draft
        assert draft
        outcome = self._session.outcome(self._command) if self._command != "solve" else None
        self._name = f"{Path(draft.download_name).stem}-{self._command}.{'json' if as_json else 'html'}"
        source = outcome.result if outcome else draft
        self._writing.start(partial(studies.report, source, self._line.text, as_json, self._options))

    def _deliver(self) -> None:
        writing = self._writing
        self._state.text = "Writing…" if writing.step else ""
        self._error.show_error(writing.error)
        if writing.found and not writing.step:
            self._element.client.download(writing.found, self._name)
        self.show()

    def _copy(self) -> None:
        ui.clipboard.write(self._line.text)
        self._state.text = "Copied."
