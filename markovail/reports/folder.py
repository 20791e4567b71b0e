"""Writes a report's folder whole or not at all.

The files go to a hidden draft, which then takes the folder's name in one rename. So a reader finds the files of one run
only, whatever fails and however many runs write at once, and no lock can be left behind.
"""

from __future__ import annotations

import errno
import os
import re
import shutil
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from markovail.errors import InputError

MANIFEST = ".markovail"  # lists the files of the run, to tell them from any that the user has added

_DRAFT, _EARLIER = ".markovail-draft-", ".markovail-earlier-"
_ABANDONED_AFTER = 3600  # seconds; a draft lives for well under one
_ATTEMPTS = 100


def safe_name(name: str) -> str:
    """A file name that every system takes, and that stays inside its folder."""
    safe = re.sub(r"[^\w.+=-]+", "-", name).strip(".-")
    if len(safe.encode()) > 120:
        safe = safe.encode()[:80].decode(errors="ignore") + safe.encode()[-40:].decode(errors="ignore")
    return safe or "unnamed"


def check_writable(directory: Path) -> None:
    """Refuse a place where no report could be written, before any long work. Leaves nothing behind."""
    with _explained(directory):
        nearest = next(path for path in (directory, *directory.absolute().parents) if os.path.lexists(path))
        probe = _fresh(nearest, _DRAFT)
        try:
            _write_files(probe, {MANIFEST: "\n"})
        finally:
            shutil.rmtree(probe, ignore_errors=True)


def write_folder(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Replace the report in `folder` with these files. Others that the user has put there are kept."""
    with _explained(folder.parent):
        folder.parent.mkdir(parents=True, exist_ok=True)
        _clear_abandoned(folder.parent)
        _refuse_other_folder(folder)
        draft = _fresh(folder.parent, _DRAFT)
        try:
            _write_files(draft, {**files, MANIFEST: "\n".join(files)})
            _swap_in(draft, folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def write_file(path: Path, text: str) -> None:
    """Replace one file, whole or not at all."""
    with _explained(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, text)


def replace_file(path: Path, contents: str | bytes) -> None:
    """By way of a file in the same folder. On Windows, one from a temporary folder would be its owner's alone."""
    draft = _fresh(path.parent, ".markovail-file-")
    try:
        draft.touch()
        if path.is_file():
            shutil.copymode(path, draft)
        _write(draft, contents)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _fresh(directory: Path, prefix: str) -> Path:
    return directory / f"{prefix}{uuid.uuid4().hex[:12]}"


def _write_files(folder: Path, files: Mapping[str, str | bytes]) -> None:
    folder.mkdir()
    for name, contents in files.items():
        _write(folder / name, contents)


def _write(path: Path, contents: str | bytes) -> None:
    with path.open("wb") as file:
        file.write(contents.encode(errors="backslashreplace") if isinstance(contents, str) else contents)
        file.flush()
        os.fsync(file.fileno())  # some file systems admit only now that they are full


def _swap_in(draft: Path, folder: Path) -> None:
    displaced: list[Path] = []
    try:
        for attempt in range(1, _ATTEMPTS + 1):
            displaced.append(_fresh(folder.parent, f"{_EARLIER}{folder.name}-"))
            with suppress(FileNotFoundError):
                folder.rename(displaced[-1])
            try:
                draft.rename(folder)
                return
            except OSError as error:
                # Another run has just put its own report there: displace that one too.
                if error.errno not in (errno.EEXIST, errno.ENOTEMPTY) or attempt == _ATTEMPTS:
                    raise
    finally:
        for earlier in reversed(displaced):
            if not draft.exists() or _restore_earlier(earlier, folder):
                _delete_replaced(earlier, folder)


def _restore_earlier(earlier: Path, folder: Path) -> bool:
    """Put a displaced report back, unless another has its place. Says whether another has."""
    try:
        earlier.rename(folder)
    except OSError:
        return folder.exists()
    return False


def _delete_replaced(earlier: Path, folder: Path) -> None:
    """Delete a report that has been replaced, but hand on what the user added to it."""
    with suppress(OSError):
        for name in (earlier / MANIFEST).read_text(encoding="utf-8").splitlines():
            (earlier / Path(name).name).unlink(missing_ok=True)
        (earlier / MANIFEST).unlink()
        for path in list(earlier.iterdir()):
            taken = (folder / path.name).exists()
            path.rename(_fresh(folder, f"{path.stem}-").with_suffix(path.suffix) if taken else folder / path.name)
        earlier.rmdir()


def _refuse_other_folder(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()  # only if it is empty
    # One look is not enough: another run may be swapping its report in just now.
    if all(not (folder / MANIFEST).exists() and folder.exists() for _ in range(_ATTEMPTS)):
        raise InputError(f"{folder} exists and is not a Markovail report.", "Move it, or choose another --out.")


def _clear_abandoned(directory: Path) -> None:
    """Tidy up after runs that were killed while they wrote."""
    for path in directory.glob(".markovail-*"):
        with suppress(OSError):
            if time.time() - max(path.stat().st_mtime, path.stat().st_ctime) < _ABANDONED_AFTER:
                continue
            if path.name.startswith(_DRAFT):
                shutil.rmtree(path)
            elif path.name.startswith(_EARLIER):
                folder = directory / path.name.removeprefix(_EARLIER).rpartition("-")[0]
                if _restore_earlier(path, folder):
                    _delete_replaced(path, folder)


@contextmanager
def _explained(directory: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space" if full else "Check that it is a folder you may write to, with no file of it open"
        raise InputError(
            f"nothing can be written in {directory}: {error.strerror or error}.",
            f"{remedy}, or choose another place (--out for reports). Earlier reports are untouched.",
        ) from None
