"""Standard output and error, whatever they are connected to and whatever their encoding."""

from __future__ import annotations

import codecs
import errno
import io
import os
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from rich.cells import set_cell_size

from markovail.errors import InputError
from markovail.reports.text import printable, shortened

_PLAIN = {
    "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "±": "+/-", "∞": "inf", "≤": "<=", "≥": ">=", "≈": "~",
    "…": "...", "→": "->", "✓": "+", "✗": "x", "²": "^2", "─": "-", "’": "'", "“": '"', "”": '"',
}  # fmt: skip


class _Status:
    """The line of progress. It gives way to whatever else is written, and ends when the answer begins."""

    lock = threading.RLock()
    is_open = False
    width = 0  # of the line that a terminal shows now

    @classmethod
    def erase(cls) -> None:
        if cls.width:
            _send(sys.stderr, f"\r{' ' * cls.width}\r")
            cls.width = 0

    @classmethod
    def close(cls) -> None:
        with cls.lock:
            cls.erase()
            cls.is_open = False


@contextmanager
def guarded() -> Iterator[None]:
    """Within this there may be a line of progress, and a character that a console lacks is spelt out."""
    codecs.register_error("markovail.plain", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="markovail.plain")
    _Status.is_open = True
    try:
        yield
    finally:
        _Status.close()


def write(text: str) -> None:
    """To standard output."""
    _Status.close()
    _send(sys.stdout, text)


def write_file(text: str) -> None:
    """A file's contents to standard output. Redirected, they are UTF-8 whatever the system's code page."""
    if hasattr(sys.stdout, "reconfigure") and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="markovail.plain")
    write(text)


def warn(message: str) -> None:
    """A line to standard error."""
    with _Status.lock:
        _Status.erase()
        _send(sys.stderr, f"{printable(message)}\n")


def can_redraw() -> bool:
    """Whether standard error is a terminal, as against a log."""
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def status(text: str, redraw: bool) -> None:
    """A line of progress to standard error, in place of the last one if `redraw`."""
    with _Status.lock:
        if _Status.is_open and not redraw:
            warn(text)
        elif _Status.is_open:
            _Status.width = max(shutil.get_terminal_size().columns - 1, 20)
            line = set_cell_size(shortened(text, _Status.width), _Status.width)
            _send(sys.stderr, f"\r{line}")


def _send(stream: TextIO | None, text: str) -> None:
    """A reader may leave, as `head` does. What follows is dropped, and the exit status stays."""
    if stream is None:
        return
    try:
        print(text, end="", file=stream, flush=True)
    except OSError as error:
        with suppress(OSError):  # Python flushes once more at exit, and would fail again
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        closed = isinstance(error, ConnectionError) or error.errno == errno.EINVAL  # Windows gives EINVAL
        if stream is sys.stdout and not closed:
            raise InputError(f"standard output cannot be written: {error.strerror}.", "Send it elsewhere.") from None


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    missing = error.object[error.start : error.end]
    return "".join(_PLAIN.get(each) or each.encode("unicode_escape").decode() for each in missing), error.end
