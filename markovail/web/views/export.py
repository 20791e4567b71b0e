"""The tab Export: the scenario, each report and its files, and the command that gives the same result."""

from __future__ import annotations

import asyncio
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from markovail.errors import InputError
from markovail.web import files, studies
from markovail.web.claims import Pasted
from markovail.web.draft import Draft, command_line, command_on
from markovail.web.session import Session
from markovail.web.studies import Outcome
from markovail.web.views.elements import Blocks, box, button, text
from markovail.web.views.masthead import download

_TITLES = {"solve": "Solved figures", "validate": "Validation", "audit": "Audit", "depart": "Assumptions"}
_TITLES |= {"losses": "Losses and periods", "compare": "Designs side by side", "cuts": "Minimal cut sets"}
_FILES = {"Report": "", "Excel": "results.xlsx", "JSON": "results.json"}


class Export:
    def __init__(self, session: Session) -> None:
        self._session = session
        with box("column") as self._element:
            with box("card", "section", aria_label="Scenario"):
                with box("card-head"):
                    text("Scenario", tag="h2")
                    button("Download", partial(download, session), "download")
                self._about = text(classes="caption")
            text(
                "A report is a zip: open report.html in it. Its tables, charts and scenario are beside it.",
                "caption",
            )
            self._reports = [_Report(session, command, title) for command, title in _TITLES.items()]

    def show(self) -> None:
        draft, opened = self._session.draft, self._session.opened
        assert draft
        words = f"{draft.download_name}, with its comments and the sliders' values, and any tables that it names."
        if not (opened.original and opened.original.arguments(draft)):
            words += " The commands below read this file, so download it first."
        self._about.text = words
        with self._element:
            for fit in opened.fits[len(self._reports) - len(_TITLES) :]:
                self._reports.append(_Report(self._session, "fit", "Fitted laws", fit))
        for report in self._reports:
            report.show()


class _Report:
    """One command's result. It is written only when it is asked for."""

    def __init__(self, session: Session, command: str, title: str, fit: Outcome | None = None) -> None:
        self._session, self._command, self._fit = session, command, fit
        self._writing, self._name = session.new_run(self._deliver), ""
        self._beside: dict[str, bytes] = {}
        with box("card", "section", aria_label=title) as self._element:
            with box("card-head"):
                text(title, tag="h2")
                self._state = text(classes="caption", role="status")
                self._buttons = [
                    button(label, partial(self._write, only), "download") for label, only in _FILES.items()
                ]
                button("Copy the command", self._copy, "content_copy").set_visibility(not fit)
            self._line = text(tag="pre").set_visibility(not fit)
            text(fit.headline if fit else "", "caption")
            self._error = Blocks(role="alert")

    def show(self) -> None:
        session = self._session
        self._element.visible = self._command == "solve" or self._outcome is not None
        command = self._outcome.command if self._outcome else self._command
        line = "" if self._fit else command_line(command, self._draft, session.opened.original, self._options)
        if command == "compare":
            line = command_on(command, [f"{name}/{name}.yaml" for name in session.compared], self._options)
        if self._command == "audit" and Pasted.of(session.opened.kept).is_given:
            line = "# Keep the pasted claims in the scenario, for a command to find them."
        if line != self._line.text:
            self._line.text, self._state.text = line, ""
        for each in self._buttons:
            each.enabled = not self._writing.step and (self._command != "solve" or not session.error)

    @property
    def _outcome(self) -> Outcome | None:
        run = self._session.runs.get(self._command)
        return run.found if run else self._fit

    @property
    def _options(self) -> dict[str, Any]:
        run = self._session.runs.get(self._command)
        return run.options if run else self._session.solved.limits

    @property
    def _draft(self) -> Draft:
        assert self._session.draft
        return self._session.draft.unmoved if self._command == "audit" else self._session.draft

    async def _write(self, only: str) -> None:
        """A report comes with the scenario that its command names."""
        draft, outcome, line, options = self._draft, self._outcome, self._line.text, self._options
        self._name, self._beside = f"{Path(draft.download_name).stem}-{self._command}{Path(only).suffix or '.zip'}", {}
        with suppress(InputError):  # a table that is missing has no part in a report that could be made
            if not (only or self._fit):
                self._beside = await asyncio.to_thread(self._scenarios)
        self._writing.start(partial(studies.report, outcome.result if outcome else draft, line, only, options))

    def _scenarios(self) -> dict[str, bytes]:
        """Each design has a folder, as their tables may have the same names."""
        if self._command != "compare":
            return files.whole(self._draft, self._session.opened.original)
        designs = ((name, replace(draft, name=f"{name}.yaml")) for name, draft in self._session.compared.items())
        return {f"{name}/{file}": raw for name, draft in designs for file, raw in files.whole(draft, None).items()}

    def _deliver(self) -> None:
        writing = self._writing
        self._state.text = "Writing…" if writing.step else ""
        self._error.show_error(writing.error)
        if writing.found and not writing.step:
            self._element.client.download(*files.packed(self._name, self._beside | writing.found))
        self.show()

    def _copy(self) -> None:
        ui.clipboard.write(self._line.text)
        self._state.text = "Copied."
