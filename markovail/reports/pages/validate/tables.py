"""Exact against simulated: a line for each measure, and then every figure."""

from __future__ import annotations

from typing import TYPE_CHECKING

from markovail.reports import bases, digits, wording
from markovail.reports.document import Block, Paragraph, Table
from markovail.reports.tables import Entry, table

if TYPE_CHECKING:
    from markovail.studies.validate import Validation
    from markovail.validation.results import Comparison

_MOST_TIMES = 60
_WITHIN = "“Within” is the smallest tolerance at which a figure would agree."


def solved_name(result: Validation) -> str:
    return bases.name_of(result.exact.values.values())


def summary(result: Validation) -> list[Block]:
    """The long run, and then each measure over time at its most telling time."""
    unit, solved = result.scenario.time_unit, result.exact.values
    shown = sorted(result.telling(), key=lambda each: each.row.time is not None)
    twin = {} if result.approximations else result.twin.values
    lines = [(*_cells(result, each), digits.figure(twin[each.row]) if twin else "") for each in shown]
    figures = table((*_headings(result), "Markov twin"), lines, cards=True, asides=["Markov twin"] * bool(twin))
    key = _WITHIN * ("Within" in figures.columns)
    if len(shown) < len(result.comparisons):
        worst = any(each.verdict != "agrees" and each.row.time is not None for each in shown)
        key += f" A measure over time is shown at its last time{', or else its worst' if worst else ''}."
    return [
        figures,
        *[Paragraph(key.strip(), aside=True)] * bool(key),
        *bases.remarks(solved.values()),
        *wording.note_list({each.row: each.note or solved[each.row].note for each in result.comparisons}, unit),
    ]


def in_full(result: Validation) -> Table:
    """The long run, and then each measure over time."""
    found, telling = {each.row: each for each in result.comparisons}, [each.row for each in result.telling()]
    series = wording.by_measure(wording.long_run_first(found)).values()
    lines = [
        (
            *_cells(result, each),
            digits.signed(each.difference.value if each.difference else None, 2),
            digits.number(each.margin, 3),
            each.checked_by or digits.MISSING,
        )
        for rows in series
        for each in map(found.__getitem__, wording.thinned(rows, _MOST_TIMES, telling))
    ]
    caption = (
        f"All {len(found):,}, each with its margin and its method"
        if len(lines) == len(found)
        else f"{len(lines):,} of {len(found):,} (results.csv has all)"
    )
    return table((*_headings(result), "Difference", "Margin", "Checked by"), lines, caption, folded=True)


def _headings(result: Validation) -> tuple[str, ...]:
    return "Measure", wording.capitalised(solved_name(result)), "Simulated", "Within", "Verdict"


def _cells(result: Validation, each: Comparison) -> tuple[Entry, ...]:
    measure = wording.measure_cell(each.row, result.scenario.time_unit)
    return measure, result.exact.values[each.row], *wording.check_cells(each)
