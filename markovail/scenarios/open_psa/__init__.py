"""Fault trees in the Open-PSA Model Exchange Format, as the keys of a scenario. The top event is the plant down."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from markovail.errors import InputError
from markovail.scenarios.document import Document
from markovail.tables import read_text

MAX_BYTES = 20_000_000
SUFFIXES = (".xml", ".opsa")


def is_model(source: object) -> bool:
    """Whether this names one such file, or a list of them. FILE#GATE takes that gate for the top event."""
    listed = _listed(source)
    return bool(listed) and all(isinstance(each, str | os.PathLike) and _is_xml(_split(each)[0]) for each in listed)


def paths_of(source: object) -> list[Path]:
    return [Path(_split(each)[0]) for each in _listed(source)]


def read_files(source: object) -> Document:
    from markovail.scenarios.open_psa.definitions import Model
    from markovail.scenarios.open_psa.elements import parse
    from markovail.scenarios.open_psa.gates import document_of

    named = [_split(each) for each in _listed(source)]
    if len(tops := {top for _, top in named if top}) > 1:
        raise InputError("more than one top event is named.", "Write #GATE after one of the files.")
    texts = {file: read_text(file, max_bytes=MAX_BYTES) for file, _ in named}
    model = Model([parse(text.content, file) for file, text in texts.items()])
    return document_of(model, min(tops, default=None), tuple(note for text in texts.values() for note in text.notes))


def _listed(source: object) -> list[Any]:
    return list(source) if isinstance(source, list | tuple) else [source]


def _split(source: str | os.PathLike[str]) -> tuple[str, str | None]:
    file, _, top = (whole := os.fspath(source)).rpartition("#")
    return (file, top) if _is_xml(file) and not _is_xml(whole) else (whole, None)


def _is_xml(file: str) -> bool:
    return file.lower().endswith(SUFFIXES)
