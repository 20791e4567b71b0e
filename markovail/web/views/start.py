"""Where the user's own plant comes from: an upload, or the file on the command line."""

from __future__ import annotations

from pathlib import Path

from nicegui.events import GenericEventArguments

from markovail.errors import InputError
from markovail.reports.document import Notice
from markovail.scenarios import open_psa
from markovail.scenarios.yaml_reader import MAX_BYTES
from markovail.web import files
from markovail.web.guard import MAX_UPLOAD
from markovail.web.session import Session
from markovail.web.views.elements import Blocks, box, text
from markovail.web.views.importing import Importing
from markovail.web.views.inputs import Picker

_LIMITS = f"At most {MAX_UPLOAD // 10**6} MB at a time, and {MAX_BYTES // 10**6} MB for a scenario."


class Start:
    def __init__(self, session: Session, uploads: Path) -> None:
        self._session, self._uploads = session, uploads
        with box("card", "section"):
            text("Open your own plant", tag="h2")
            text(
                "A scenario in YAML or JSON, with any files that it names. Or an equipment list, a matrix of rates "
                "or a maintenance log, in CSV or xlsx. Or an Open-PSA fault tree, or a PRISM, JANI or Galileo file. "
                f"{_LIMITS} Nothing leaves this computer.",
                tag="p",
            )
            Picker("Choose files", multiple=True).classes("wide").on("pick", self._receive)
            self._message = Blocks(role="alert")
        self._importing = Importing(session)

    def open_named(self, source: str) -> None:
        """The file or bundled plant on the command line."""
        if files.is_table(source) or files.is_model(source):
            return self._importing.begin(Path(source).absolute())
        try:
            return self._session.open(*files.opened(source))
        except InputError as error:
            return self._message.show_error(error)

    def _receive(self, event: GenericEventArguments) -> None:
        self._message.show([])
        self._importing.begin()
        try:
            self._take(files.picked(self._uploads, event.args["files"]))
        except InputError as error:
            self._message.show_error(error)

    def _take(self, uploaded: dict[str, Path]) -> None:
        tables = {name: path for name, path in uploaded.items() if files.is_table(name) or files.is_model(name)}
        draft = self._session.draft
        named = {name.rpartition("/")[2]: name for name in files.named_files(draft.text)} if draft else {}
        if len(scenarios := uploaded.keys() - tables.keys()) == 1:
            [name] = scenarios
            opened, original, notes = files.uploaded(name, uploaded[name])
            self._session.open(opened.with_files(tables), original, [Notice(note) for note in notes])
        elif draft and not scenarios and tables.keys() <= named.keys():
            self._session.edit(draft.with_files({named[name]: path for name, path in tables.items()}))
            self._session.choose(False)
        elif len(uploaded) == 1 or open_psa.is_model(list(uploaded)):
            self._importing.begin(*tables.values())
        else:
            raise InputError("these are several plants.", "Open one scenario with its files, one table, or one model.")
