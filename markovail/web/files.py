"""The server's only dealings with the disk: the scenario that it was started on, uploads, downloads and Save."""

from __future__ import annotations

import base64
import codecs
import hashlib
import io
import os
import re
import statistics
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

from markovail.errors import InputError
from markovail.reports.folder import replace_file, safe_name
from markovail.scenarios import open_psa, storm
from markovail.scenarios.files import places_of_files
from markovail.scenarios.loading import find
from markovail.scenarios.yaml_reader import MAX_BYTES
from markovail.tables.text import decode, read_bytes
from markovail.web.draft import Draft, Original
from markovail.web.guard import MAX_UPLOAD
from markovail.web.rewriting import Contents, contents_of, found_at

_LINE = re.compile(r"([^\r\n]*)(\r*\n|\r|$)")
_NAMES_FILES = re.compile(r"""(matrix|claims|file|model)["']?\s*[:：]""", re.IGNORECASE)
_BIG_ENDIAN = {codecs.BOM_UTF16_BE: "utf-16-be", codecs.BOM_UTF32_BE: "utf-32-be"}


def opened(source: str, *, bundled: bool = False) -> tuple[Draft, Original]:
    """A bundled plant, or a file that the user named on the command line. It brings the files that it names now."""
    path, shown = find(source, bundled=bundled)
    draft, original, _ = uploaded(shown, path)
    files = tuple((name, (path.parent / name).absolute()) for name in named_files(draft.text))
    own = path.resolve() if shown == source else None
    return Draft(path.name, draft.text, files), original._replace(source=source, path=own)


def uploaded(name: str, path: Path) -> tuple[Draft, Original, tuple[str, ...]]:
    """A scenario that has no file to be saved to, and the notes on how it was read."""
    raw = read_bytes(path, max_bytes=MAX_BYTES)
    text = decode(raw, name)
    return Draft(name, text.content), Original(name, text.content, None, raw, text.encoding), text.notes


def is_table(name: str) -> bool:
    return Path(name).suffix.casefold() in (".csv", ".tsv", ".txt", ".xlsx", ".xls")


def is_model(name: str) -> bool:
    """Somebody's fault tree or chain."""
    return open_psa.is_model(name) or storm.is_model(name)


def named_files(text: str) -> list[str]:
    """Those that a scenario names, if it can be read."""
    with suppress(InputError):
        contents = contents_of(text) if _NAMES_FILES.search(text) else {}  # a long file takes seconds
        return list(dict.fromkeys(name for *_, name in _file_names(contents)))
    return []


def _file_names(contents: Contents) -> Iterator[tuple[Any, str | int, str]]:
    """Each with the mapping or list that holds it, and its key there."""
    for holder, key in places_of_files(contents):
        if isinstance(name := found_at(holder, (key,)), str) and name.isprintable():
            yield holder, key, name.strip().replace("\\", "/")


def kept(folder: Path, name: str, raw: bytes) -> Path:
    """Put an upload in the server's temporary folder, where no other can take its place."""
    path = folder / hashlib.sha256(raw).hexdigest()[:16] / safe_name(name)
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        replace_file(path, raw)
    return path


def picked(folder: Path, files: Iterable[Sequence[str]]) -> dict[str, Path]:
    """Keep what `views/picker.js` hands over."""
    return {name: kept(folder, name, base64.b64decode(data)) for name, data in files}


def whole(draft: Draft, original: Original | None) -> dict[str, bytes]:
    """The scenario and each file that it names, for one folder. It names them as they are called there."""
    paths = dict(draft.files)
    names: dict[str, str] = {}
    for name in named_files(draft.text):
        if path := paths.get(name) or paths.get(name.rpartition("/")[2]):
            short = safe_name(name.rpartition("/")[2])
            names[name] = short if short not in names.values() else f"{len(names) + 1}-{short}"
            paths[name] = path
        else:
            raise InputError(f"the scenario names {name}, which is not here.", "Add that file under Open.")

    def shorten(contents: Contents) -> None:
        for holder, key, name in _file_names(contents):
            holder[key] = names[name]

    text = (draft.changed(shorten) if names else draft).written()
    try:
        raw = encoded(text, original)
    except InputError:
        raw = encoded(text, None)
    return {draft.download_name: raw} | {names[name]: read_bytes(paths[name], max_bytes=MAX_UPLOAD) for name in names}


def packed(name: str, files: Mapping[str, bytes]) -> tuple[bytes, str]:
    """One download and its name. Several files go in a zip."""
    if len(files) == 1:
        return next(iter(files.values())), name
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for each, raw in files.items():
            archive.writestr(each, raw)
    return buffer.getvalue(), f"{Path(name).stem}.zip"


def encoded(text: str, original: Original | None) -> bytes:
    """In the original's encoding. Each line that was not edited has the bytes that it had, with its line end."""
    if original is None or not original.raw:
        return text.encode(errors="backslashreplace")
    encoding = next((name for mark, name in _BIG_ENDIAN.items() if original.raw.startswith(mark)), original.encoding)
    stored = original.raw.decode(encoding, "surrogateescape")
    mark = "\ufeff" * stored.startswith("\ufeff")
    old, new = _LINE.findall(stored.removeprefix(mark)), text.split("\n")
    ends = [statistics.mode([end for _, end in old if end] or ["\n"])] * (len(new) - 1) + [""]
    for was, now, length in SequenceMatcher(None, [line for line, _ in old], new).get_matching_blocks():
        for step in range(length):
            ends[now + step] = ends[now + step] and (old[was + step][1] or ends[now + step])
    try:
        return (mark + "".join(map(str.__add__, new, ends))).encode(encoding)
    except UnicodeEncodeError as error:
        cause = f"this file is in {original.encoding}, which has no {error.object[error.start]!r}."
        raise InputError(cause, "Take that out, or use Download, which gives UTF-8.", file=original.source) from None


def saved(draft: Draft, original: Original) -> Original:
    """Replace the original, whole or not at all, unless something else has changed it. New tables go beside it."""
    path, text = original.path, draft.written()
    assert path is not None
    raw, named = encoded(text, original), named_files(text)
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
            replace_file(target, file.read_bytes())
        replace_file(path, raw)
    except OSError as error:
        cause = f"this cannot be written ({error.strerror or error})."
        raise InputError(cause, "It is as it was. Download the scenario instead.", file=original.source) from None
    return original._replace(text=text, raw=raw, saved=draft)
