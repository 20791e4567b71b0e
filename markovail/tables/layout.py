"""Where the table is in a file: its header, and the rows around it that hold no data."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from markovail.tables.time_units import UNIT_OF_WORD

MAX_COLUMNS = 1000
HEAD_ROWS = 200
"""The header is looked for in this many rows that are not empty."""

STORED = "\x01"
"""Starts a cell that a workbook stores as a number, so that its decimal point is beyond doubt."""

UNCALCULATED = "\x02"
"""Starts the text of a workbook's formula that has no result."""

_FIGURE = re.compile(rf"{STORED}|[-+−.,]?\d[\d\s.,:/'’eETZ+%-]*$|\d+[ ./-]+\w+[ .,/-]+\d\d|\w+\.? \d+,? \d{{4}}")
_SIGNS = ("", "-", "%", "$", "€", "£")
_BRACKETED = re.compile(r"[(\[](\D*|0/1|1/0)[)\]]")
_TOTAL = re.compile(r"(grand |sub-?)?totals?:?|(zwischen)?summe:?", re.IGNORECASE)
_SUMMARY = re.compile(
    r"((grand )?total[se]?|sum|summe|gesamt|totaal|average|avg|mean|median|mtbf|mttf|mittelwert|count|итого|合计|合計)"
    r"( [^\d]*)?:?|(total \d{4}|overall|min(imum)?|max(imum)?|st(an)?d(ard)?\.? ?dev(iation)?)\.?:?"
)


class Line(NamedTuple):
    """A row's cells, without spaces around them, and the line on which it starts."""

    number: int
    cells: list[str]


class Header(NamedTuple):
    """`place` is the header's index among the rows, or -1 if there is none. `known` counts its expected names."""

    place: int
    width: int
    known: int


def fold(name: str) -> str:
    """A name without its letter case, and with spaces, hyphens and underscores alike."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).casefold()).strip("_")


@lru_cache(maxsize=4096)  # each reading of a table expects the same headings
def stem(name: str) -> str:
    """A folded name without what follows in brackets: `Start time (UTC)` gives start_time."""
    return fold(re.split(r"[(\[]", name)[0])


def known_as(word: str, names: Collection[str]) -> str | None:
    """The name that is this word, or else the only one that differs from it in letter case or spacing."""
    alike = [word] if word in names else [name for name in names if fold(name) == fold(word)]
    return alike[0] if len(alike) == 1 else None


def note_lines(notes: list[str], text: str, lines: Sequence[object]) -> None:
    """Say at which lines something was done, if at any."""
    if lines:
        more = f" and {len(lines) - 8:,} more" if len(lines) > 8 else ""
        notes.append(f"{text}: line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:8]))}{more}.")


def is_figure(cell: str) -> bool:
    """Whether a cell looks like a number or a date."""
    return bool(_FIGURE.match(cell[:60]))


def is_aside(cells: Sequence[str]) -> bool:
    """Whether a row, wherever it stands, is a comment or a total."""
    if _TOTAL.fullmatch(cells[0]):
        return True
    return cells[0].startswith(("# ", "##", "```")) and not any(map(is_figure, cells[1:]))


def is_units_row(cells: Sequence[str]) -> bool:
    """Whether a row under the header only gives units, as in `-, [h], days`."""
    return all(cell in _SIGNS or cell.casefold() in UNIT_OF_WORD or _BRACKETED.fullmatch(cell) for cell in cells)


def legend_rows(rows: Sequence[Line]) -> int:
    """How many of the rows under a header hold its units, or a description of each column."""
    count = 0
    while count < min(2, len(rows) - 1) and (is_units_row(rows[count].cells) or _describes(*rows[count:])):
        count += 1
    return count


def _describes(row: Line, *below: Line) -> bool:
    """Whether a row has words above every column of figures. It needs more of them if the data repeat any cell."""
    columns = list(zip_longest(row.cells, *(each.cells for each in below), fillvalue=""))
    above_figures = [top for top, *cells in columns if any(map(is_figure, cells))]
    is_like_data = len(columns) < 2 or any(top and top in cells for top, *cells in columns)
    phrases = [top for top in above_figures if re.search(r"[^\W\d]{2}", top) and not is_figure(top)]
    return len(phrases) == len(above_figures) and sum(map(_is_phrase, phrases)) > 2 * is_like_data


def _is_phrase(cell: str) -> bool:
    """Several words, or a format such as hh:mm."""
    return " " in cell or bool(re.fullmatch(r"[ymdhs]+([-/.:][ymdhs]+)+", cell, re.IGNORECASE))


def is_footer(cells: Sequence[str], head: Sequence[Line]) -> bool:
    """Whether a last row is a total, or a remark such as who printed the table. `head` has the first rows of data.

    A word that they repeat is a name. So is a lone cell that is formed as theirs are, as Pump 7 is below Pump 1.
    """
    (place, first), *others = ((place, cell) for place, cell in enumerate(cells) if cell)
    above = [row.cells[place] for row in head if sum(map(bool, row.cells)) > 1 and row.cells[place:]]
    is_prose = re.search(r"[^\W\d]{3}.* | .*[^\W\d]{3}", first[:200]) and not is_figure(first)
    is_remark = is_prose and not others and any(row.cells[1:] for row in head) and _form(first) not in map(_form, above)
    return bool(is_remark or (_SUMMARY.fullmatch(first.casefold()) and above.count(first) < 2))


def _form(cell: str) -> str:
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", cell[:200]))


def find_header(rows: Sequence[Line], expected: Collection[str]) -> Header:
    """The row of words with the most expected names; failing that, the one that best fits the data below it."""
    figures = [sum(map(is_figure, row.cells)) for row in rows]
    widths = [sum(map(bool, row.cells)) for row in rows]
    usual = Counter(width for width, count in zip(widths, figures, strict=True) if count).most_common(1)
    usual_width = usual[0][0] if usual else 0
    best, best_rank = Header(-1, max((len(row.cells) for row in rows), default=0), 0), (-1, False, False)
    data_above = 0
    for index, row in enumerate(rows):
        if index and is_units_row(row.cells) and best.place == index - 1 and widths[index - 1] > 1:
            continue
        known = sum(name in expected for name in {stem(cell[:200]) for cell in row.cells[:MAX_COLUMNS]})
        if figures[index] and (data_above or best.known or known < 2):
            data_above += figures[index] == widths[index] >= usual_width or (index > 2 and widths[index] >= usual_width)
        elif known > 1 or not data_above or (known and best.place < 0):
            rank = (known, widths[index] >= usual_width, index + 1 < len(rows) and figures[index + 1] > 0)
            if rank > best_rank:
                best, best_rank = Header(index, len(row.cells), known), rank
    return best
