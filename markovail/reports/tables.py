"""Tables of figures on any basis."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from markovail.model import Figure, Row
from markovail.reports import bases, digits, wording
from markovail.reports.document import Block, Cell, Table, text_of


class Written(NamedTuple):
    """A figure that is not written in the usual way."""

    cell: str | Cell
    figure: Figure


Entry = str | Cell | Figure | Written
Lines = list[Sequence[Entry]]


def table(
    columns: Sequence[str | Cell],
    lines: Iterable[Sequence[Entry]],
    caption: str = "",
    *,
    folded: bool = False,
    cards: bool = False,
    asides: Collection[str] = (),
) -> Table:
    """A column with nothing in it is left out. Where figures differ in basis, their column or their line says so."""
    grid = [[Written(digits.figure(each), each) if isinstance(each, Figure) else each for each in own] for own in lines]
    rows = [[each.cell if isinstance(each, Written) else each for each in line] for line in grid]
    headings, by_column = list(columns), list(map(_bases, zip(*grid, strict=True)))
    if any(names[1:] for names in by_column):
        at = 1 + max(at for at, names in enumerate(by_column) if names)
        headings.insert(at, "Basis")
        for row, line in zip(rows, grid, strict=True):
            row.insert(at, ", ".join(_bases(line)))
    elif len({name for names in by_column for name in names}) > 1:
        headings = [_on_basis(heading, names) for heading, names in zip(columns, by_column, strict=True)]
    kept = [at for at in range(len(headings)) if any(text_of(row[at]) not in ("", digits.MISSING) for row in rows)]
    kept = kept if kept[1:] else list(range(len(headings)))[:2]
    return Table(
        [headings[at] for at in kept], [tuple(row[at] for at in kept) for row in rows], caption, folded, cards, asides
    )


def _bases(entries: Iterable[Entry]) -> list[str]:
    return bases.names_of(each.figure for each in entries if isinstance(each, Written))


def _on_basis(heading: str | Cell, names: list[str]) -> str | Cell:
    text = ", ".join([text_of(heading), *names])
    return replace(heading, text=text) if isinstance(heading, Cell) else text


def aligned(lines: Iterable[Sequence[Figure]]) -> list[Sequence[Written]]:
    """A column gets six decimals, so that its points line up, unless that would lose a figure's digits."""

    def column(figures: Sequence[Figure]) -> list[Written]:
        sizes = [abs(part) for each in figures for part in (each.value, each.complement) if part]
        fits = all(1e-4 <= size < 10 for size in sizes) and max(abs(each.value or 0.0) for each in figures) >= 0.01
        fits &= not any(map(digits.has_range, figures))
        return [Written(f"{e.value:.6f}" if fits and e.value is not None else digits.figure(e), e) for e in figures]

    return list(zip(*map(column, zip(*lines, strict=True)), strict=True))


def listing(
    figures: Mapping[Row, Figure], rows: Sequence[Row], unit: str | None, twin: Mapping[Row, Figure] | None = None
) -> list[Block]:
    """A line for each of these rows, with the Markov twin's figure beside it if that is given.

    A twin's figure never stands alone, where it would be taken for the answer.
    """
    beside = {row: digits.figure(each) for row, each in (twin or {}).items() if figures[row].absence != "out_of_reach"}
    lines = [(wording.measure_cell(row, unit), figures[row], beside.get(row, digits.MISSING)) for row in rows]
    names = bases.names_of(figures[row] for row in rows)
    columns = "Measure", wording.capitalised(names[0]) if len(names) == 1 else "Figure", "Markov twin"
    return [table(columns, lines, cards=True)] if rows else []


def over_time(figures: Mapping[Row, Figure], unit: str | None, most: int, folded: bool = False) -> list[Block]:
    """A line for each of about `most` times, and a column for each measure. Nothing for a single time."""
    series = list(wording.by_measure(wording.from_the_start(figures)).values())
    if not (series and series[0][1:]):
        return []
    shown = wording.thinned(series[0], most)
    own = [[figures[Row(rows[0].measure, at.time)] for rows in series] for at in shown]
    headings = [wording.measure_cell(rows[0], unit, timed=False) for rows in series]
    lines: Lines = [(wording.time_text(at), *line) for at, line in zip(shown, aligned(own), strict=True)]
    caption = wording.times_caption(bases.caption(each for line in own for each in line), len(shown), len(series[0]))
    return [table((wording.time_label(unit), *headings), lines, caption, folded=folded)]
