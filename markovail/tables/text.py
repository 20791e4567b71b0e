"""A file's text, whatever editor or spreadsheet saved it."""

from __future__ import annotations

import codecs
import os
from dataclasses import dataclass
from pathlib import Path

from markovail.errors import InputError

_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "cp949", "gb18030"),
)
"""What Windows and spreadsheets save. A short file is guessed wrong more often among more."""


@dataclass(frozen=True)
class Text:
    """`content` has \\n line ends and no byte-order mark. `encoding` is the codec that it was read with."""

    content: str
    encoding: str
    notes: tuple[str, ...] = ()


def read_text(path: str | os.PathLike[str], *, max_bytes: int, encoding: str | None = None) -> Text:
    """Read UTF-8, UTF-16, UTF-32 or a Windows code page, with any line ends."""
    return decode(read_bytes(path, max_bytes=max_bytes), os.fspath(path), encoding)


def read_bytes(path: str | os.PathLike[str], *, max_bytes: int) -> bytes:
    """The file's bytes. Reading stops just past the limit, so an endless file is refused too."""
    file = os.fspath(path)
    if os.path.isdir(file):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise InputError("this is a folder.", "Name a file in it.", file=file)
    try:
        with Path(file).open("rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > max_bytes
            raw = b"" if too_large else stream.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError("there is no such file.", "Check the name and the folder.", file=file) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"this cannot be read ({reason}).", "Check its name and permissions.", file=file) from None
    if too_large or len(raw) > max_bytes:
        limit = f"{max_bytes / 1e6:.3g} MB"
        raise InputError(f"this is larger than the limit of {limit}.", "Check the name, or cut it down.", file=file)
    return raw


def decode(raw: bytes, file: str, encoding: str | None = None) -> Text:
    """Bytes as text, in `encoding` or else in the one that chardet finds."""
    if not (name := encoding):
        import chardet  # with its tables of languages, it takes as long to load as all that reads a scenario

        name = chardet.detect(raw, max_bytes=len(raw) + 1, include_encodings=_ENCODINGS)["encoding"]
    try:
        content = raw.decode(name) if name else ""
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"this line is not valid {name} text.", "Save it as UTF-8.", file=file, line=line) from None
    except (LookupError, ValueError):
        raise InputError(f"{name} is not a known encoding.", "Give one such as utf-8 or cp1250.", file=file) from None
    if not name or "\0" in content:
        raise InputError(
            "this holds control characters, so it is not a text file.",
            "Check the name, or save it as plain UTF-8 text.",
            file=file,
        )
    name = codecs.lookup(name).name.replace("ascii", "utf-8")
    note = f"{Path(file).name} is not UTF-8 and was read as {name}. If names look wrong, save it as UTF-8."
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files have marks in the middle, and DOS tools end a file with Ctrl-Z.
    content = content.replace("\ufeff", "").removesuffix("\x1a")
    return Text(content, name, () if encoding or name.startswith("utf") else (note,))
