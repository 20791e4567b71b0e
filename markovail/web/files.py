"""The server's only dealings with the disk: the scenario that it was started on, uploads, and Save."""

from __future__ import annotations

import hashlib
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from markovail.errors import InputError
from markovail.reports.folder import safe_name
from markovail.scenarios.loading import find
from markovail.scenarios.yaml_reader import MAX_BYTES
from markovail.tables.text import decode, read_bytes
from markovail.web.draft import Draft, Original
from markovail.web.rewriting import contents_of, found_at

_FILE_KEYS = (("chain", "matrix"), ("claims", "tables"))


def opened(source: str, *, bundled: bool = False) -> tuple[Draft, Original]:
    """A bundled plant, or a file that the user named on the command line. It brings the files that it names now."""
    path, shown = find(source, bundled=bundled)
    raw = read_bytes(path, max_bytes=MAX_BYTES)
    text = decode(raw, shown).content
    files = tuple((name, (path.parent / name).absolute()) for name in named_files(text))
    own = path.resolve() if shown == source else None
    return Draft(path.name, text, files), Original(source, text, own, raw)


def is_table(name: str) -> bool:
    return Path(name).suffix.casefold() in (".csv", ".tsv", ".txt", ".xlsx", ".xls")


def named_files(text: str) -> list[str]:
    """Those that a scenario names, if it can be read."""
    with suppress(InputError):
        contents = contents_of(text) if any(key in text for _, key in _FILE_KEYS) else {}  # a long file takes seconds
        names = (found_at(contents, key) for key in _FILE_KEYS)
        return [name.strip().replace("\\", "/") for name in names if isinstance(name, str) and name.isprintable()]
    return []


def kept(folder: Path, name: str, raw: bytes) -> Path:
    """Put an upload in the server's temporary folder, where no other can take its place."""
    path = folder / hashlib.sha256(raw).hexdigest()[:16] / safe_name(name)
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        _replace(path, raw)
    return path


def saved(draft: Draft, original: Original) -> Original:
    """Replace the original, whole or not at all, unless something else has changed it. New tables go beside it."""
    path, text = original.path, draft.written()
    assert path is not None
    raw = (text.replace("\n", "\r\n") if b"\r\n" in original.raw else text).encode(errors="backslashreplace")
    named = named_files(text)
    beside = Path(original.source).absolute().parent
    tables = {beside / name: file for name, file in draft.files if name in named and file != beside / name}
    try:
        if path.exists() and path.read_bytes() != original.raw:
            raise InputError(
                "this has changed since it was opened here, so it was not saved.",
                "Download this version. A new browser tab opens the file as it is now.",
                file=original.source,
            )
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("this is read-only.", "Download the scenario instead.", file=original.source)
        for target, file in tables.items():
            if target.parent != beside:
                raise InputError("this table is not beside the scenario.", "Name it with no folder.", file=target.name)
            if target.exists() and target.read_bytes() != file.read_bytes():
                raise InputError("another file has this name.", "Move it, and save again.", file=target.name)
        for target, file in tables.items():
            _replace(target, file.read_bytes())
        _replace(path, raw)
    except OSError as error:
        cause = f"this cannot be written ({error.strerror or error})."
        raise InputError(cause, "It is as it was. Download the scenario instead.", file=original.source) from None
    return Original(original.source, text, path, raw, draft)


def _replace(path: Path, raw: bytes) -> None:
    with tempfile.TemporaryDirectory(prefix=".markovail-draft-", dir=path.parent) as folder:
        draft = Path(folder, path.name)
        with draft.open("wb") as file:
            file.write(raw)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
