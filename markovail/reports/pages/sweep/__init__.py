"""The report of `sweep`: curves for one parameter, and decision matrices for more."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from markovail.model import Row, plain_name
from markovail.reports import answer, bases, digits, latex, method, variants, wording
from markovail.reports.document import Attachment, Block, Chart, Document, Paragraph, Section, Table
from markovail.reports.pages.sweep import figures, layout, tables

if TYPE_CHECKING:
    from markovail.studies.sweep import Sweep

_COLUMNS_IN_A_TERMINAL = 6
_MOST_HEAT_MAPS = 4
_MOST_CHECKS = 200
_MOST_TYPESET_TIMES = 12


def page(result: Sweep) -> Document:
    groups = wording.by_measure(result.rows)
    checks = [tables.checks(result, _MOST_CHECKS)] if result.verdict else []
    document = Document(
        title="Sweep",
        headline=" ".join(filter(None, (_verdict(result), _range(result)))),
        tone=wording.VERDICT_TONES[result.verdict] if result.verdict else "neutral",
        summary=_summary(result, groups),
        sections=[
            Section("Solved against simulated", checks, terminal=True),
            *(_section(result, *section) for section in variants.sections_of(result.rows, result.lead).items()),
            Section("Method", [method.of_study(result.work)]),
        ],
        attachments=[
            *(Attachment(f"{measure}.csv", _grid(result, rows).csv()) for measure, rows in groups.items()),
            *latex.attachments(each for rows in groups.values() for each in _typeset(result, rows)),
        ],
    )
    verdict = answer.verdict_figure(result.verdict, result.tolerance, "over the sweep") if result.verdict else None
    return answer.opened(document, result.answer, verdict, answer.AS_IT_STANDS)


def _range(result: Sweep) -> str:
    row, names, unit = result.lead, layout.varied(result), result.scenario.time_unit
    label = plain_name(row, unit)
    known = [point for point in result.points if point.figure(row).value is not None]
    if not known:
        return f"{label} has no value at any point."
    known.sort(key=lambda point: (point.figure(row).value, -(point.figure(row).complement or 0)))
    lowest, highest = (wording.with_unit(each.figure(row), row, unit) for each in (known[0], known[-1]))
    first, last = (variants.setting_text({n: p.parameters[n] for n in names}) for p in (known[0], known[-1]))
    if len(known) == 1:
        return f"{label} is {lowest} at {first}."
    if lowest == highest:
        return f"{label} is {lowest} at all {len(known):,} points."
    return f"{label} runs from {lowest} at {first} to {highest} at {last}."


def _verdict(result: Sweep) -> str:
    if result.verdict is None:
        return ""
    counts = Counter(each.verdict for point in result.points for each in point.comparisons.values())
    if result.verdict == "agrees":
        return f"Agrees. Simulation confirms {digits.count(counts['agrees'], 'figure')}."
    figures = digits.count(counts.total(), "figure")
    if result.verdict == "differs":
        return f"Differs. Simulation is outside the margin for {counts['differs']:,} of {figures}."
    unsettled, remedy = counts["inconclusive"], "; raise --max-events" * (not result.work.fell_short)
    return f"Inconclusive. The intervals are too wide to confirm {unsettled:,} of {figures}{remedy}."


def _summary(result: Sweep, groups: dict[str, list[Row]]) -> list[Block]:
    lead_rows = groups[wording.series_key(result.lead)]
    if len(layout.varied(result)) > 1:
        grid = tables.decision_matrix(result, [result.lead])
    elif len(groups) == 1:
        grid = _grid(result, lead_rows)
    else:
        others = [row for row in result.rows if row.measure in ("mttf", "mtbf", "mean_down_time")]
        last = [rows[-1] for rows in groups.values()]
        grid = tables.listing(result, last if len(last) < 5 else list(dict.fromkeys([result.lead, *others])))
    blocks: list[Block] = [grid.table(_COLUMNS_IN_A_TERMINAL), *_notes(result, [result.lead])]
    blocks += bases.remarks(point.figure(row) for _, cells in grid.lines for point, row in cells)
    if len({row for _, cells in grid.lines for _, row in cells}) < len(result.rows):
        blocks.append(Paragraph(variants.ELSEWHERE, aside=True))
    return [*blocks, *method.remarks(result.work)]


def _grid(result: Sweep, rows: Sequence[Row]) -> tables.Grid:
    if len(layout.varied(result)) > 1:
        return tables.decision_matrix(result, rows)
    if len(rows) > 1:
        return tables.over_time(result, rows)
    return tables.listing(result, rows, f"{wording.series_name(rows[0])} by {layout.varied(result)[0]}")


def _typeset(result: Sweep, rows: Sequence[Row]) -> list[Table]:
    """A matrix for each of a few times, since one for all would not fit a page."""
    if len(layout.varied(result)) == 1:
        return [_grid(result, rows).table()]
    return [_grid(result, [rows[i]]).table() for i in layout.spaced(len(rows), _MOST_TYPESET_TIMES)]


def _section(result: Sweep, title: str, groups: list[list[Row]]) -> Section:
    shown = [rows for rows in groups if layout.has_figures(result.points, rows)]
    drawn = [figure for rows in shown for figure in _figures(result, rows)]
    folded = [_grid(result, rows).table(folded=True) for rows in shown]
    return Section(title, [*drawn, *folded, *_notes(result, [row for rows in groups for row in rows])])


def _figures(result: Sweep, rows: list[Row]) -> list[Chart]:
    in_time = [figures.against_time(result, rows)] if len(rows) > 1 else []
    if len(layout.varied(result)) == 1:
        return [*in_time, figures.against_parameter(result, rows)]
    row, unit = rows[-1], result.scenario.time_unit
    matrices = [m for m in layout.matrices(result) if any(layout.has_figures(line, [row]) for line in m.points)]
    most = _MOST_HEAT_MAPS if row == result.lead else 1
    maps = [figures.heat_map(matrices[index], row, unit) for index in layout.spaced(len(matrices), most)]
    return [*maps, *in_time]


def _notes(result: Sweep, rows: Sequence[Row]) -> list[Block]:
    return wording.notes(
        (point.figure(row).note, variants.setting_text(point.parameters)) for point in result.points for row in rows
    )
