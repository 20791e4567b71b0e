"""A file's text, whatever editor or spreadsheet saved it."""

from __future__ import annotations

import codecs
import os
import re
from dataclasses import dataclass
from pathlib import Path

from markovail.errors import InputError

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_SAMPLE_BYTES = 20_000
_STRAY = re.compile("[\udc80-\udcff]")
_IF_WRONG = "If names look wrong, save it as UTF-8."


@dataclass(frozen=True)
class Text:
    """`content` has \\n line ends and no byte-order mark. `notes` are sentences on what had to be guessed."""

    content: str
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
    """Bytes as text. A byte-order mark is believed before `encoding`, and `encoding` before any guess."""
    notes: tuple[str, ...] = ()
    name = next((name for mark, name in _MARKS if raw.startswith(mark)), None) or encoding or _unmarked_utf16(raw)
    if name is None:
        _refuse_binary(b"\0" in raw, file)
        name = "utf-8"
        if not _is_mostly_utf8(raw):
            name = _guess_code_page(raw)
            notes = (f"{Path(file).name} is not UTF-8 and was read as {name}. {_IF_WRONG}",)
        elif not _fits(raw, name):
            raw = _STRAY.sub(_as_cp1252, raw.decode(name, "surrogateescape")).encode()
            notes = (f"{Path(file).name} is UTF-8 with some other bytes, which were read as cp1252. {_IF_WRONG}",)
    content = _decode_as(raw, name, file)
    _refuse_binary("\0" in content, file)
    # Joined files have marks in the middle, and DOS tools end a file with Ctrl-Z.
    return Text(_unix_lines(content).replace("\ufeff", "").removesuffix("\x1a"), notes)


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _unix_lines(content: str) -> str:
    return content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_as(raw: bytes, name: str, file: str) -> str:
    try:
        return raw.decode(name)
    except UnicodeDecodeError as error:
        line = _unix_lines(raw[: error.start].decode(name, "replace")).count("\n") + 1
        raise InputError(f"this line is not valid {name} text.", "Save it as UTF-8.", file=file, line=line) from None
    except (LookupError, ValueError):
        raise InputError(f"{name} is not a known encoding.", "Give one such as utf-8 or cp1250.", file=file) from None


def _refuse_binary(binary: bool, file: str) -> None:
    if binary:
        raise InputError(
            "this holds zero bytes, so it is not a text file.",
            "Check the name, or save it as plain UTF-8 text.",
            file=file,
        )


def _unmarked_utf16(raw: bytes) -> str | None:
    """Digits and punctuation in UTF-16 put a zero in every other byte."""
    sample = raw[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) < max(len(sample) / 8, 4 * min(even, odd), 1):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _is_mostly_utf8(raw: bytes) -> bool:
    """True also for UTF-8 with a few stray bytes, all of whose names a code page would garble."""
    if raw.isascii():
        return True
    content = raw.decode("utf-8", "replace")
    damaged = content.count("\ufffd") - raw.count("\ufffd".encode())
    sound = len(content) - len(content.encode("ascii", "ignore")) - damaged
    return sound >= 2 * damaged


def _guess_code_page(raw: bytes) -> str:
    """Latin scripts have an accent here and there; in the others, whole words lie beyond ASCII."""
    start = next(re.finditer(rb"[\x80-\xff]", raw)).start()
    sample = raw[max(0, start - 20) : start + _SAMPLE_BYTES]
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if 4 * sum(len(run) for run in runs if len(run) > 2) >= sum(map(len, runs)):
        from charset_normalizer import from_bytes

        words = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff]*(?=[\x00-\x3f])", sample + b"\n")))
        for match in from_bytes(words, cp_isolation=_OTHER_SCRIPTS):
            if _fits(raw, match.encoding):
                return match.encoding
    return next(name for name in ("cp1252", "cp1250", "cp850") if _fits(raw, name))


def _fits(raw: bytes, name: str) -> bool:
    try:
        raw.decode(name)
    except UnicodeDecodeError:
        return False
    return True
