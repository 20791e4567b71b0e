"""Numbers as people write them, with a decimal point or comma and with or without thousands separators."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Literal

from markovail.errors import InputError
from markovail.tables.layout import STORED

Mark = Literal["point", "comma"]

MISSING = frozenset({"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n"})

_SPELLING = str.maketrans("−–\u00a0\u202f\u2009’'．，＋－٫", "--     .,+-.")
_WRAPPED = re.compile(r"""^="(.*)"$|^'(.*)$""")  # two ways to keep a spreadsheet from reformatting a cell
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?: \d{{3}})+)|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][-+]?\d{{1,3}})?")


_PATTERNS: dict[Mark, re.Pattern[str]] = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}
_TO_PLAIN = {"point": str.maketrans("", "", ", "), "comma": str.maketrans(",", ".", ". ")}


class AmbiguousNumber(InputError):
    """A number such as 1,234, in a file with nothing to say whether that is about one or about a thousand."""


def tidy(cell: str) -> str:
    """A cell with one spelling of each sign and space."""
    if cell[:1] in "='":
        cell = _WRAPPED.sub(r"\1\2", cell)
    return cell.translate(_SPELLING)


def is_ambiguous(cell: str) -> bool:
    return bool(_EITHER.fullmatch(cell))


def marks_shown(cells: Iterable[str]) -> set[Mark]:
    """The decimal marks that these tidy cells leave no doubt about."""
    shown: set[Mark] = set()
    for cell in cells:
        if ("." in cell or "," in cell) and len(cell) < 100:
            fitting = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
            if len(fitting) == 1:
                shown.add(fitting[0])
    return shown


def plain(cell: str, marks: Iterable[Mark]) -> str | None:
    """A tidy cell as Python writes numbers, by the first mark that fits it; None if it is no number."""
    if cell.startswith(STORED):
        return cell[1:]
    if len(cell) < 100:
        for mark in marks:
            if _PATTERNS[mark].fullmatch(cell):
                return cell.translate(_TO_PLAIN[mark])
    return None


def customary_mark(cells: list[str], separator: str) -> Mark | None:
    """The decimal mark by custom, for a column whose every mark has three digits after it. None if there is doubt.

    Among whole numbers below 1000, such a mark looks just like a thousands separator.
    """
    used = {cell[-4] for cell in cells if is_ambiguous(cell)}
    among_wholes = any(cell.isdigit() and len(cell) < 4 and int(cell) > 0 for cell in cells if cell.isascii())
    if used == {"."} and (separator == "," or (separator not in (";", "") and not among_wholes)):
        return "point"
    if used == {","} and separator == "," and among_wholes:
        return "point"
    if used == {","} and separator == ";" and not among_wholes:
        return "comma"
    return None
