"""Standard output and error, whatever they are connected to and whatever their encoding."""

from __future__ import annotations

import codecs
import io
import os
import sys
from contextlib import suppress
from typing import TextIO

from markovail.errors import InputError
from markovail.reports.text import printable

_PLAIN = {
    "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "±": "+/-", "∞": "inf", "≤": "<=", "≥": ">=", "≈": "~",
    "…": "...", "→": "->", "✓": "+", "✗": "x", "²": "^2", "─": "-", "’": "'", "“": '"', "”": '"',
}  # fmt: skip


def tolerate_any_encoding() -> None:
    """Where a console lacks a character, spell it in ASCII instead of failing."""
    codecs.register_error("markovail.plain", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="markovail.plain")


def write(text: str) -> None:
    """To standard output. A reader that has left, such as `head`, does not change the exit status."""
    try:
        print(text, end="", flush=True)
    except OSError as error:
        _discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output cannot be written: {error.strerror}.", "Send it elsewhere.") from None


def warn(message: str) -> None:
    """A line to standard error."""
    if sys.stderr is None:
        return
    try:
        print(printable(message), file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Python flushes once more at exit, and would fail again."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    missing = error.object[error.start : error.end]
    return "".join(_PLAIN.get(each) or each.encode("unicode_escape").decode() for each in missing), error.end
