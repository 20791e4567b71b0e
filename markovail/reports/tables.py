"""A plant's figures on any basis, as tables and in a headline."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from markovail.model import Figure, Row, plain_name
from markovail.reports import bases, digits, wording
from markovail.reports.document import Block, Cell, Table
from markovail.studies.safety import ASKED_BY

if TYPE_CHECKING:
    from markovail.studies.answer import Answer

_FEW = 2


def leading(answer: Answer, rows: Sequence[Row]) -> list[str]:
    """For a headline: the few rows that were asked for, or else the mean throughput or the time to first failure,
    unless the report opens with them."""
    figures, unit = answer.figures, answer.scenario.time_unit
    known = [row for row in rows if figures[row].value is not None and row.since is None]
    if len(known) > _FEW:
        usual = "throughput" if answer.is_about_production else "mttf"
        known = [row for row in known if row.measure == usual] or known[:_FEW]
        if answer.is_about_production and not answer.scenario.times:  # a time that nobody chose would only mislead
            known = [row for row in known if row.time is None]
    given = {"steady_availability" if answer.is_repaired else "mttf", *(ASKED_BY[each.name] for each in answer.safety)}
    given = set() if answer.leads else given
    given |= {"steady_throughput"} if answer.is_about_production else set()
    said = (row for row in known if not (row.measure in given or row in answer.leads) or figures[row].basis == "twin")
    return [f"{plain_name(row, unit)} is {wording.with_unit(figures[row], row, unit)}." for row in said]


def listing(
    figures: Mapping[Row, Figure], rows: Sequence[Row], unit: str | None, twin: Mapping[Row, Figure] | None = None
) -> list[Block]:
    """A line for each of these rows, with the Markov twin's figure beside it if that is given.

    A twin's figure never stands alone, where it would be taken for the answer.
    """
    twin = {row: each for row, each in (twin or {}).items() if figures[row].absence != "out_of_reach"}
    lines: list[Sequence[str | Cell]] = [
        (
            wording.measure_cell(row, unit),
            digits.figure(figures[row]),
            *([digits.figure(twin.get(row, Figure(None)))] if twin else []),
        )
        for row in rows
    ]
    names = bases.names_of(figures[row] for row in rows)
    columns = ["Measure", wording.capitalised(names[0]) if len(names) == 1 else "Figure"] + ["Markov twin"] * bool(twin)
    table = Table(columns, lines, terminal_columns=len(columns))
    return [bases.with_column(table, [[figures[row]] for row in rows])] if rows else []


def over_time(figures: Mapping[Row, Figure], unit: str | None, most: int, folded: bool = False) -> list[Block]:
    """A line for each of about `most` times, and a column for each measure."""
    if not (series := list(wording.by_measure(wording.from_the_start(figures)).values())):
        return []
    shown = wording.thinned(series[0], most)
    lines = [[figures[Row(own[0].measure, at.time)] for own in series] for at in shown]
    columns = [column(each) for each in zip(*lines, strict=True)]
    headings: list[str | Cell] = [wording.time_label(unit)]
    headings += (wording.measure_cell(own[0], unit, timed=False) for own in series)
    name = wording.capitalised(bases.name_of(each for line in lines for each in line))
    rows = list(zip(map(wording.time_text, shown), *columns, strict=True))
    caption = wording.times_caption(f"{name} figures", len(shown), len(series[0]))
    by_measure = [bases.names_of(each) for each in zip(*lines, strict=True)]
    if len(set(map(tuple, by_measure))) > 1 and all(len(names) < 2 for names in by_measure):
        return [Table(headings, [*rows, ("Basis", *map("".join, by_measure))], caption, folded)]
    return [bases.with_column(Table(headings, rows, caption, folded), lines)]


def column(figures: Sequence[Figure]) -> list[str]:
    """With six decimals each, so that the points line up, unless that would lose a figure's digits."""
    sizes = [abs(part) for each in figures for part in (each.value, each.complement) if part]
    largest = max((abs(each.value or 0.0) for each in figures), default=0.0)
    if all(1e-4 <= size < 1000 for size in sizes) and largest >= 0.01 and not any(map(digits.has_range, figures)):
        return [digits.figure(each) if each.value is None else f"{each.value:.6f}" for each in figures]
    return list(map(digits.figure, figures))
