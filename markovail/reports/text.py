"""Users' text made fit to show: no control characters, and no more of it than there is room for."""

from __future__ import annotations

import re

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
