"""A report before it has a medium. All text is plain: each renderer escapes it, so pages never do."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from markovail.model import Figure
from markovail.reports import drawing
from markovail.reports.plot import Plot

Tone = Literal["good", "bad", "warning", "neutral"]

# A tone always comes with its mark, so that colour is never the only signal.
MARKS: dict[Tone, str] = {"good": "✓", "bad": "✗", "warning": "!", "neutral": ""}


@dataclass(frozen=True)
class Paragraph:
    text: str
    aside: bool = False  # a key to the table before it, set small


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Notice:
    """A boxed remark that the reader must not miss, with an optional list."""

    text: str
    items: Sequence[str] = ()
    tone: Tone = "warning"


@dataclass(frozen=True)
class Facts:
    """Pairs of a label and its value."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Code:
    """A command, a formula or part of a file, in fixed width."""

    text: str
    caption: str = ""


@dataclass(frozen=True)
class Cell:
    """A table cell that carries a judgement, or a plain name with the JSON `key` that follows where there is room."""

    text: str
    tone: Tone = "neutral"
    key: str = ""


@dataclass(frozen=True)
class KeyFigure:
    """One part of the answer with which a report opens, such as "Downtime a year", "34 h", "1.4 days"."""

    label: str
    value: str
    remark: str = ""
    tone: Tone = "neutral"
    figure: Figure | None = None  # that `value` shows, with every digit
    unit: str = ""  # of the figure, whether or not `value` has room for it


@dataclass(frozen=True)
class Table:
    """Cells come formatted (see `reports.digits`). Columns of numbers are set right, and the rest left.

    A long table is cut, with a line that says so. A `folded` one opens in HTML at a click on its caption.
    """

    columns: Sequence[str | Cell]
    rows: Sequence[Sequence[str | Cell]]
    caption: str = ""
    folded: bool = False
    cards: bool = False  # a phone stacks each line as a card
    asides: Collection[str] = ()  # the headings of columns that a terminal and a card leave out

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether most of its filled cells start like a number."""
        columns = zip(*self.rows[:200], strict=True) if self.rows else [() for _ in self.columns]
        return [_mostly_numbers([text_of(cell) for cell in column]) for column in columns]


class Bar(NamedTuple):
    """One line of a Pareto chart, whose `length` is a share of the whole. It opens to its `parts`."""

    cells: Sequence[str]
    length: float
    parts: Sequence[Bar] = ()
    is_apart: bool = False


@dataclass(frozen=True)
class Pareto(Table):
    """HTML draws its `bars`. Elsewhere it is the table of their top level."""

    bars: Sequence[Bar] = field(kw_only=True)


@dataclass(frozen=True)
class Chart:
    """It is also saved as `name`.svg. The caption also serves readers who cannot see it."""

    name: str
    caption: str
    plot: Plot
    folded: str = ""  # if given, HTML shows only this title until it is clicked

    @cached_property
    def drawn(self) -> tuple[str, float]:
        """As SVG, with its width in inches."""
        return drawing.svg(self.plot)


Block = Paragraph | Bullets | Notice | Facts | Code | Table | Chart


@dataclass(frozen=True)
class Section:
    """Shown in HTML, and also in the terminal if `terminal`. One with no blocks is left out."""

    title: str
    blocks: Sequence[Block]
    terminal: bool = False


@dataclass(frozen=True)
class Attachment:
    """A further text file beside the report, such as a CSV (see `reports.spreadsheet`), LaTeX or a scenario."""

    name: str
    text: str


@dataclass(frozen=True)
class Sheet:
    """A table of results.xlsx. Its cells are numbers, text, True, False or None."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True, kw_only=True)
class Document:
    """The `answer` (see `reports.answer`), the `headline` sentence and the `summary` come first, in HTML and in the
    terminal, which skips charts.

    `title` names the kind of report, such as "Validation". The scenario's name, description and notes, results.json,
    results.csv, results.xlsx and the section on reproducing the run are added to every report. Each list of records
    in the JSON becomes a sheet, unless one of the `sheets` has its title.
    """

    title: str
    headline: str
    tone: Tone = "neutral"
    answer: Sequence[KeyFigure] = ()
    answer_of: str = ""  # such as "At the best setting"
    summary: Sequence[Block] = ()
    sections: Sequence[Section] = ()
    attachments: Sequence[Attachment] = ()
    sheets: Sequence[Sheet] = ()
    record: Mapping[str, object] = field(default_factory=dict)  # for the workbook, beside the result's JSON
    subject: str = ""  # the heading of a report on several scenarios, if not the result's own

    def figures(self) -> Iterator[Chart]:
        blocks = [*self.summary, *(block for section in self.sections for block in section.blocks)]
        return (block for block in blocks if isinstance(block, Chart))


def text_of(cell: str | Cell) -> str:
    return cell.text if isinstance(cell, Cell) else cell


def _mostly_numbers(texts: Sequence[str]) -> bool:
    filled = [text.lstrip("+-−±<>≤≥≈ ") for text in texts if text not in ("", "–")]
    return 2 * sum(text[:1].isdigit() or text[:1] == "∞" for text in filled) > len(filled)
