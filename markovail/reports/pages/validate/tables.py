"""Exact against simulated: a line for each measure, and then every figure."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from markovail.model import MEASURES
from markovail.reports import bases, digits, wording
from markovail.reports.document import Block, Cell, Table

if TYPE_CHECKING:
    from markovail.studies.validate import Validation
    from markovail.validation.results import Comparison

_MOST_TIMES = 60


def _simulated(each: Comparison) -> str:
    """A ± is the interval's longer side, and must not seem to take in a figure that differs."""
    gap = each.difference
    if (
        each.verdict == "differs"
        and gap
        and gap.value
        and abs(gap.value) <= max(gap.high - gap.value, gap.value - gap.low)
    ):
        return digits.interval(each.estimate)
    return digits.plus_minus(each.estimate)


def summary(result: Validation) -> list[Block]:
    """Each measure at its most telling time."""
    unit = result.scenario.time_unit
    shown = result.telling()
    timed = any(each.row.time is not None for each in shown)
    rows: list[Sequence[str | Cell]] = [
        [
            wording.verdict_cell(each.verdict),
            wording.measure_label(each.row, unit),
            *([wording.time_text(each.row)] if timed else []),
            _exact(result, each),
            _simulated(each),
            digits.number(each.margin, 2),
            *_beside(result, each).values(),
        ]
        for each in shown
    ]
    exact = _heading(result)
    columns = ("Verdict", "Measure", *([wording.time_label(unit)] if timed else []), exact, "Simulated", "Margin")
    more = _beside(result, shown[0]) if shown else {}
    caption = ""
    if len(shown) < len(result.comparisons):
        worst = any(each.verdict != "agrees" and each.row.time is not None for each in shown)
        caption = f"Each measure over time is shown at its last time{', or else its worst' if worst else ''}."
    if any(each.verdict == "unchecked" for each in shown):
        caption = f"{caption} Unchecked: too costly to confirm within --max-events.".strip()
    notes = {
        each.row: each.note or each.estimate.note or result.exact.values[each.row].note for each in result.comparisons
    }
    return [
        Table((*columns, *more), rows, caption, terminal_columns=len(columns)),
        *bases.basis_remarks(result.exact.values, unit, whole=True),
        *wording.note_list(notes, unit),
    ]


def in_full(result: Validation) -> list[Block]:
    """A folded table for each measure over time, and one for the long run."""
    unit = result.scenario.time_unit
    found = {each.row: each for each in result.comparisons}
    telling = [each.row for each in result.telling()]
    columns = (_heading(result), "Simulated", "Interval", "Difference", "Margin", "Checked by", "Verdict")
    tables: list[Block] = []
    for measure, rows in wording.by_measure(row for row in found if row.time is not None).items():
        shown = wording.thinned(rows, _MOST_TIMES, telling)
        lines = [(wording.time_text(row), *_cells(result, found[row])) for row in shown]
        caption = wording.times_caption(measure, len(shown), len(rows))
        tables.append(Table((wording.time_label(unit), *columns), lines, caption, folded=True))
    if long_run := [each for each in result.comparisons if each.row.time is None]:
        lines = [(wording.measure_label(each.row, unit), *_cells(result, each)) for each in long_run]
        tables.append(Table(("Measure", *columns), lines, "The long run", folded=True))
    return tables


def _cells(result: Validation, comparison: Comparison) -> Sequence[str | Cell]:
    difference = comparison.difference
    return (
        _exact(result, comparison),
        digits.estimate(comparison.estimate),
        digits.interval(comparison.estimate),
        digits.signed(difference.value if difference else None, 2),
        digits.number(comparison.margin, 3),
        f"window of {window:,.4g}"
        if (window := comparison.estimate.window)
        else comparison.checked_by or digits.MISSING,
        wording.verdict_cell(comparison.verdict),
    )


def _heading(result: Validation) -> str:
    name = bases.name_of(result.exact.values.values())
    return name[0].upper() + name[1:]


def _beside(result: Validation, comparison: Comparison) -> dict[str, str]:
    """The last columns. Where the twin stands beside the plant, there is no room for the measure's meaning."""
    row, heading = comparison.row, _heading(result)
    if not result.twin.values or heading == "Markov twin":
        return {"Meaning": MEASURES[row.measure]}
    basis = {"Basis": result.exact.values[row].basis} if heading == "Solved" else {}
    return {**basis, "Markov twin": bases.figure_text(result.twin.values[row])}


def _exact(result: Validation, comparison: Comparison) -> str:
    exact = result.exact.values[comparison.row]
    return bases.figure_text(
        exact if exact.value == comparison.exact else replace(exact, value=comparison.exact, complement=None)
    )
