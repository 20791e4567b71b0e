"""Where a plant comes from: the bundled ones, and uploads."""

from __future__ import annotations

import functools
from collections.abc import Callable
from functools import partial
from pathlib import Path

from nicegui import ui
from nicegui.events import MultiUploadEventArguments

import markovail
from markovail.errors import InputError
from markovail.reports.document import Block, Notice
from markovail.scenarios.yaml_reader import MAX_BYTES
from markovail.tables.text import decode, read_bytes
from markovail.web import files
from markovail.web.draft import Draft, Original
from markovail.web.guard import MAX_UPLOAD
from markovail.web.importing import KINDS, Imported, Refused, import_table
from markovail.web.session import Session
from markovail.web.views.elements import Blocks, box, button, choice, field, text, worded

_LIMITS = f"At most {MAX_UPLOAD // 10**6} MB at a time, and {MAX_BYTES // 10**6} MB for a scenario."
_ANY = "whichever fits"
_PICKER = """
<q-btn class="main" no-caps unelevated icon="upload_file" label="Choose files" @click="props.pickFiles">
  <q-uploader-add-trigger />
</q-btn>
"""


class Start:
    def __init__(self, session: Session, uploads: Path, on_opened: Callable[[], None]) -> None:
        self._session, self._uploads, self._on_opened = session, uploads, on_opened
        self._reading = session.new_run(self._show_reading)
        self._table: Path | None = None
        with box("card", "section"):
            text("Open your own plant", tag="h2")
            text(
                "A scenario in YAML or JSON, with any tables that it names. Or an equipment list, a matrix of rates "
                f"or a maintenance log, in CSV or xlsx. {_LIMITS} Nothing leaves this computer.",
                tag="p",
            )
            self._upload = ui.upload(multiple=True, max_total_size=MAX_UPLOAD, auto_upload=True)
            self._upload.on_multi_upload(self._receive).on_rejected(self._reject)
            self._upload.add_slot("header", _PICKER)
            self._upload.add_slot("list", "<span>or drop them here</span>")
            self._message = Blocks(role="alert")
            with box("fields").set_visibility(False) as self._retry:
                self._kind = choice("Read it as", {kind: kind for kind in (_ANY, *KINDS)}, _ANY, "Read it as")
                self._options = field("Options", label="Options").props('placeholder="--sheet Pumps --decimal comma"')
                button("Read it again", self._read)
        text("Or start from one of these", tag="h2")
        self._gallery = box("gallery")

    def show(self, is_in_sight: bool) -> None:
        """The browser goes over every element at each update, also those that are hidden."""
        if not is_in_sight and self._gallery.default_slot.children:
            self._gallery.clear()
        elif is_in_sight and not self._gallery.default_slot.children:
            self._fill_gallery()

    def _fill_gallery(self) -> None:
        with self._gallery:
            starter = ("A new plant", "A small commented example to make your own.")
            self._offer(*starter, lambda: self._open(Draft("plant.yaml", markovail.new().text), None))
            for key, name, description in _bundled():
                self._offer(name, description, partial(self._open_bundled, key), key)

    def open_named(self, source: str) -> None:
        """The file or bundled plant on the command line."""
        if files.is_table(source):
            self._table = Path(source).absolute()
            self._read()
            return
        try:
            self._open(*files.opened(source))
        except InputError as error:
            self._message.show_error(error)

    def _offer(self, name: str, description: str, on_click: Callable[[], None], key: str = "") -> None:
        with box("card offer", "button", type="button").on("click", on_click, []):
            text(name, "offer-name", "span")
            text(key, "offer-key", "span")
            text(description, "caption", "span")

    def _open_bundled(self, key: str) -> None:
        self._open(*files.opened(key, bundled=True))

    def _open(self, draft: Draft, original: Original | None, remarks: tuple[Block, ...] = ()) -> None:
        self._reading.stop()
        self._session.open(draft, original, remarks)
        self._on_opened()

    def _reject(self) -> None:
        self._message.show_error(InputError("this upload is too large.", _LIMITS))

    async def _receive(self, event: MultiUploadEventArguments) -> None:
        self._upload.reset()
        self._table = None
        self._reading.stop()
        try:
            self._take({each.name: files.kept(self._uploads, each.name, await each.read()) for each in event.files})
        except InputError as error:
            self._message.show_error(error)

    def _take(self, uploaded: dict[str, Path]) -> None:
        tables = {name: path for name, path in uploaded.items() if files.is_table(name)}
        draft = self._session.draft
        named = {name.rpartition("/")[2]: name for name in files.named_files(draft.text)} if draft else {}
        if len(scenarios := uploaded.keys() - tables.keys()) == 1:
            [name] = scenarios
            read = decode(read_bytes(uploaded[name], max_bytes=MAX_BYTES), name)
            remarks = tuple(Notice(note) for note in read.notes)
            self._open(Draft(name, read.content).with_files(tables), Original(name, read.content), remarks)
        elif draft and not scenarios and tables.keys() <= named.keys():
            self._session.edit(draft.with_files({named[name]: path for name, path in tables.items()}))
            self._on_opened()
        elif len(uploaded) == 1:
            [self._table] = tables.values()
            self._kind.value, self._options.value = _ANY, ""
            self._read()
        else:
            raise InputError("these are several plants.", "Open one scenario with its tables, or one table.")

    def _read(self) -> None:
        assert self._table
        kind = None if self._kind.value == _ANY else self._kind.value
        self._reading.start(partial(import_table, self._table, kind, self._options.value or ""))

    def _show_reading(self) -> None:
        reading, name = self._reading, self._table.name if self._table else ""
        found = None if reading.step else reading.found
        self._retry.visible = self._table is not None and not reading.step
        if isinstance(found, Imported):
            self._open(found.draft, None, found.remarks)
        elif isinstance(found, Refused):
            reasons = [
                f"As {'an' if kind[0] in 'aeiou' else 'a'} {kind}: {worded(error)}"
                for kind, error in found.reasons.items()
            ]
            self._message.show([Notice(f"{name} could not be read.", reasons, "bad")])
        elif reading.step:
            self._message.show([Notice(f"Reading {name}…", tone="neutral")])
        else:
            self._message.show_error(reading.error)


@functools.cache
def _bundled() -> list[tuple[str, str, str]]:
    return [(each.key, each.name, each.description) for each in markovail.list().scenarios]
