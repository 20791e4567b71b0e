"""The report of `rank`: which subsystem to improve first, and what each improvement gains."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from markovail.model import Figure
from markovail.reports import answer, bases, charts, digits, latex, method, wording
from markovail.reports.document import Block, Chart, Document, Facts, Paragraph, Section, Table
from markovail.reports.tables import Lines, Written, table
from markovail.results.prose import listed

if TYPE_CHECKING:
    from markovail.studies.rank import Criterion, Rank

_HEADINGS: dict[Criterion, str] = {
    "removal": "No failures",
    "failures": "Half the failures",
    "repairs": "Half the repair time",
    "downtime": "Share of downtime",
    "fussell-vesely": "Fussell-Vesely",
    "birnbaum": "Birnbaum importance",
    "raw": "Risk achievement worth",
    "rrw": "Risk reduction worth",
}
_MEANINGS: dict[Criterion, str] = {
    "removal": "The gain if it never stopped: no failure, no shock and no maintenance.",
    "failures": "The gain if its units lived twice as long, and its chances of failing, as at a start, were halved.",
    "repairs": "The gain if its repairs, and any overhaul listed for it alone, took half as long.",
    "downtime": "Its share of the long-run downtime. Each moment is split equally among the subsystems down then.",
    "fussell-vesely": "The share of the plant's unavailability, or other loss, that would go if it never stopped.",
    "birnbaum": "The figure with it always up, less that with it always down: how often it is decisive. "
    "Unless the measure is one of availability, reliability or throughput, this is in long-run availability.",
    "raw": "How many times as large that loss would be with it always down.",
    "rrw": "How many times as small that loss would be if it never stopped.",
}
_GAINS: tuple[Criterion, ...] = ("removal", "failures", "repairs")
_WORTHS: tuple[Criterion, ...] = ("fussell-vesely", "birnbaum", "raw", "rrw")
_PREMISES = {
    "removal": "Without its failures",
    "failures": "With half its failures",
    "repairs": "With half its repair time",
}
_SHOCKS_STAY = "With half the failures, the common causes still come as often as before."
_ONLY_STOPS = "“Share of downtime” counts only the time that the plant is down, and not its running at a lower rate."
_MOST_DRAWN, _MOST_LISTED = 12, 20


def page(result: Rank) -> Document:
    label = _measure(result)
    gains = _table(result, (*_GAINS, "downtime"), f"The gain in {label} from each improvement")
    worths = _table(result, _WORTHS, f"Importance for {label}")
    tables = [*worths, *gains] if result.by in _WORTHS else [*gains, *worths]
    facts, is_long = method.of_study(result.work), bool(tables) and len(result.ranking) > _MOST_LISTED
    document = Document(
        title="Ranking",
        headline=_headline(result),
        summary=[
            *(replace(each, rows=each.rows[:_MOST_LISTED]) for each in tables),
            *[Paragraph(f"These are the first {_MOST_LISTED} of {len(result.ranking):,}.", aside=True)] * is_long,
            *_notes(result),
            *[Paragraph(_ONLY_STOPS, aside=True)] * _is_of_output(result),
            *[Paragraph(_SHOCKS_STAY, aside=True)] * bool(result.scenario.plant.common_causes),
            *bases.remarks(figure for each in result.ranking for figure in each.figures.values()),
            *method.remarks(result.work),
        ],
        sections=[
            Section("What each improvement gains", _gain_chart(result)),
            answer.causes_section(result.answer),
            Section("Every subsystem", [replace(each, folded=True) for each in tables] * is_long),
            Section(
                "What the columns mean",
                [Facts([(_HEADINGS[key], _MEANINGS[key]) for key in _defined(result, list(_HEADINGS))])],
            ),
            Section("Method", [Paragraph("Each gain compares the plant with a copy that has that one change."), facts]),
        ],
        attachments=latex.attachments(tables),
    )
    return answer.opened(document, result.answer, of=answer.AS_IT_STANDS)


def _headline(result: Rank) -> str:
    leaders, top = result.leaders, result.ranking[0].figures[result.by]
    if not leaders:
        return f"The subsystems cannot be ranked so. {top.note or result.figure.note or ''}".strip()
    if top.high <= 0:
        advice = " Try --measure mean_availability or --measure mttf." if result.row.time is None else ""
        return f"No one subsystem's improvement changes {_measure(result)}, which is {_figure(result)}.{advice}"
    if len(leaders) == 1:
        return f"Improve {leaders[0]} first. {_evidence(result, top)}"
    if top.basis == "simulation":
        advice = " They are close: take any of them." * (not result.work.fell_short)
        return f"Simulation cannot tell which of {listed(leaders)} comes first.{advice}"
    return f"{listed(leaders)} tie for first place. Take {leaders[0]}: {_lower_first(_evidence(result, top))}"


def _evidence(result: Rank, top: Figure) -> str:
    if result.by == "downtime":
        return f"It causes {_cell('downtime', top)} of the long-run downtime."
    if result.by in _WORTHS:
        name = {"fussell-vesely": "Fussell-Vesely importance", "birnbaum": _HEADINGS["birnbaum"]}.get(result.by)
        return f"Its {name or _HEADINGS[result.by].lower()} is {_cell(result.by, top)}."
    gain = "without bound" if top.value == math.inf else f"by {digits.figure(top, 3)}"
    return f"{_PREMISES[result.by]}, {_measure(result)} would improve {gain}, from {_figure(result)}."


def _lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


def _measure(result: Rank) -> str:
    return wording.row_label(result.row, result.scenario.time_unit)


def _figure(result: Rank) -> str:
    return wording.with_unit(result.figure, result.row, result.scenario.time_unit)


def _is_of_output(result: Rank) -> bool:
    """Whether the shares of the downtime stand beside gains in what the plant delivers."""
    is_output = result.row.measure in ("steady_throughput", "throughput", "unserved")
    return is_output and result.scenario.plant.has_capacities and bool(_defined(result, ["downtime"]))


def _defined(result: Rank, criteria: Sequence[Criterion]) -> list[Criterion]:
    return [key for key in criteria if any(each.figures[key].value is not None for each in result.ranking)]


def _table(result: Rank, criteria: Sequence[Criterion], caption: str) -> list[Table]:
    if not (shown := _defined(result, criteria)):
        return []
    lines: Lines = [
        (str(place), each.subsystem, *(Written(_cell(key, each.figures[key]), each.figures[key]) for key in shown))
        for place, each in zip(_places(result), result.ranking, strict=True)
    ]
    columns = ("Rank", "Subsystem", *(_HEADINGS[key] for key in shown))
    return [table(columns, lines, f"{caption}, ranked by “{_HEADINGS[result.by]}”", cards=True)]


def _places(result: Rank) -> list[int]:
    """Subsystems that tie share a place."""
    places: dict[str, int] = {}
    figures = (each.figures[result.by] for each in result.ranking)
    return [places.setdefault(digits.number(each.value, 9), place) for place, each in enumerate(figures, 1)]


def _cell(criterion: Criterion, figure: Figure) -> str:
    if criterion != "downtime" or figure.value is None:
        return digits.figure(figure, 4)
    return f"{digits.part(figure, 100)}%"


def _notes(result: Rank) -> list[Block]:
    """A column that is empty is left out, and has its note only if that says more than the others."""
    return [
        block
        for key, heading in _HEADINGS.items()
        if key not in ("repairs", "raw") or _defined(result, [key])
        for block in wording.notes(
            (each.figures[key].note and f"{heading}: {each.figures[key].note}", each.subsystem)
            for each in result.ranking
        )
    ]


def _gain_chart(result: Rank) -> list[Chart]:
    shown, drawn = _defined(result, _GAINS), result.ranking[:_MOST_DRAWN]
    if not any(each.figures[key].value for each in drawn for key in shown):
        return []
    series = {_HEADINGS[key].lower(): [each.figures[key] for each in drawn] for key in shown}
    caption = f"The gain in {_measure(result)} from each improvement"
    caption += f", for the first {len(drawn)} subsystems." if len(drawn) < len(result.ranking) else "."
    return [
        charts.grouped_bars("gains", caption, [each.subsystem for each in drawn], series, f"Gain in {_measure(result)}")
    ]
