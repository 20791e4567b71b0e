"""Users' text made fit to show: no control characters, and no more of it than there is room for."""

from __future__ import annotations

import re
import unicodedata

# Controls but tab and line feed, marks that reorder text, lone surrogates, and what XML forbids.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text with each character that could steer a terminal or break a file spelt out, as in \\x1b."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def shortened(text: str, most: int) -> str:
    """One line of at most `most` characters. The middle gives way, since long names often differ at the end."""
    line = " ".join(printable(text).split())
    if len(line) <= most:
        return line
    tail = (most - 1) // 3
    return f"{line[: most - 1 - tail]}…{line[len(line) - tail :]}"


def width_of(text: str, size: float) -> float:
    """In inches, at a size in points. It is near that in DejaVu Sans, the widest font that a viewer may choose."""
    return sum(map(_ems, text)) * size / 72


def _ems(letter: str) -> float:
    if letter in "mwMW%…@" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    return 0.36 if letter in " .,:;'()/-fijlrtIJ" else 0.72 if letter.isupper() else 0.63
