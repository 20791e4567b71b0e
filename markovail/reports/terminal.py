"""A document's headline and summary, for a terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import rich.box
import rich.console
import rich.table
from rich.text import Text

from markovail.reports.document import (
    MARKS,
    Block,
    Bullets,
    Cell,
    Chart,
    Code,
    Document,
    Facts,
    KeyFigure,
    Notice,
    Paragraph,
    Table,
    Tone,
)
from markovail.reports.text import printable

MOST_ROWS = 40

_STYLES: dict[Tone, str] = {"good": "green", "bad": "red", "warning": "yellow", "neutral": ""}
_WIDTH_OF_A_FILE = 200
_GAP = 2  # between columns
_LONGEST_WORD, _NARROWEST_PROSE = 24, 14


def show(document: Document, console: rich.console.Console) -> None:
    """Print the answer, the headline, the summary, and the sections meant for the terminal."""
    if not console.is_terminal:
        console.width = max(console.width, _WIDTH_OF_A_FILE)
    if document.answer:
        if document.answer_of:
            console.print(_text(f"{document.answer_of}:"))
        console.print(_answer(document.answer))
        console.print()
    console.print(_text(document.headline, f"bold {_STYLES[document.tone]}"), soft_wrap=not console.is_terminal)
    _show_blocks(document.summary, console)
    for section in document.sections:
        if section.terminal and section.blocks:
            console.print()
            console.print(_text(section.title, "bold"))
            _show_blocks(section.blocks, console)


def _answer(figures: Sequence[KeyFigure]) -> rich.table.Table:
    grid = rich.table.Table.grid(rich.table.Column(no_wrap=True), rich.table.Column(overflow="fold"), padding=(0, 2))
    for each in figures:
        remark = _text(f" ({each.remark})" if each.remark else "")
        grid.add_row(_text(each.label), _text(each.value, f"bold {_STYLES[each.tone]}") + remark)
    return grid


def _show_blocks(blocks: Sequence[Block], console: rich.console.Console) -> None:
    for block in blocks:
        if not isinstance(block, Chart):
            console.print()
            for part in _parts(block, console.width if console.is_terminal else None):
                unbroken = isinstance(part, Text) and (isinstance(block, Code) or not console.is_terminal)
                console.print(part, soft_wrap=unbroken)


def _parts(block: Block, width: int | None) -> Iterator[rich.console.RenderableType]:
    """`width` is the terminal's; a file's lines are left whole."""
    match block:
        case Paragraph(text):
            yield _text(text)
        case Bullets(items):
            yield from _items(items, width)
        case Notice(text, items, tone):
            yield _text(f"{MARKS[tone]} {text}".strip(), _STYLES[tone])
            yield from _items(items, width)
        case Facts(pairs):
            yield from (_text(f"{label}: ", "bold") + _text(value) for label, value in pairs)
        case Code(text, caption):
            yield from (_text(part) for part in (caption, text) if part)
        case Table():
            yield from _table(block, width or _WIDTH_OF_A_FILE)


def _items(items: Sequence[str], width: int | None) -> Iterator[rich.console.RenderableType]:
    for item in items[:MOST_ROWS]:
        hanging = rich.table.Table.grid(rich.table.Column(no_wrap=True), rich.table.Column(overflow="fold"))
        hanging.add_row("  - ", _text(item))
        yield hanging if width else _text(f"  - {item}")
    if len(items) > MOST_ROWS:
        yield _text(f"  ... and {len(items) - MOST_ROWS:,} more in the report", "dim")


def _table(table: Table, width: int) -> Iterator[rich.console.RenderableType]:
    """No figure is broken. Short of room, the keys go, then words wrap, and then columns go on to another table."""
    if table.caption:
        yield _text(table.caption)
    for with_keys in (True, False):
        cells = zip(table.columns, *table.rows[:MOST_ROWS], strict=True)
        columns = [
            _Column(_cell(heading, with_keys), [_cell(cell, with_keys) for cell in own], numeric)
            for (heading, *own), numeric in zip(cells, table.numeric, strict=True)
            if heading not in table.asides
        ]
        if sum(each.widths[-1] + _GAP for each in columns) <= width + _GAP:
            break
    parts = [columns[:2]]
    for column in columns[2:]:
        if sum(each.widths[0] + _GAP for each in parts[-1]) + column.widths[0] > width:
            parts.append(columns[:1])
        parts[-1].append(column)
    for index, part in enumerate(parts):
        yield from [Text()] * bool(index)
        yield _grid(part, width)
    if len(table.rows) > MOST_ROWS:
        yield _text(f"... and {len(table.rows) - MOST_ROWS:,} more rows in the report", "dim")


@dataclass(frozen=True)
class _Column:
    heading: Text
    cells: Sequence[Text]
    numeric: bool

    @cached_property
    def widths(self) -> tuple[int, int, int]:
        """The least that it can do with, that which keeps its cells whole, and that which keeps its heading whole."""
        word = max((each.cell_len for text in (self.heading, *self.cells) for each in text.split(" ")), default=1)
        cell = max((each.cell_len for each in self.cells), default=0)
        least = max(min(word, _LONGEST_WORD), cell if self.numeric else min(cell, _NARROWEST_PROSE), 1)
        return least, max(least, cell), max(least, cell, self.heading.cell_len)


def _grid(columns: Sequence[_Column], width: int) -> rich.table.Table:
    widths = [each.widths[0] for each in columns]
    for stage in (1, 2):
        for at in sorted(range(len(columns)), key=lambda at: columns[at].widths[stage] - widths[at]):
            spare = width - sum(widths) - _GAP * (len(columns) - 1)
            widths[at] += max(min(columns[at].widths[stage] - widths[at], spare), 0)
    grid = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for each, own in zip(columns, widths, strict=True):
        grid.add_column(each.heading, justify="right" if each.numeric else "left", overflow="fold", width=own)
    for line in zip(*(each.cells for each in columns), strict=True):
        grid.add_row(*line)
    return grid


def _cell(cell: str | Cell, with_key: bool) -> Text:
    if isinstance(cell, str):
        return _text(cell)
    return _text(cell.text, _STYLES[cell.tone]) + _text(f" [{cell.key}]" if cell.key and with_key else "", "dim")


def _text(text: str, style: str = "") -> Text:
    """Text objects are never read as rich's markup."""
    return Text.assemble((printable(text), style.strip()))
