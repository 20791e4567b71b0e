"""The simulation report: estimates with their intervals, and how single histories spread around them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from markovail.model import Row
from markovail.reports import answer, charts, digits, method, tables, wording
from markovail.reports.document import Block, Document, Notice, Section
from markovail.reports.kinds import kind_blocks
from markovail.reports.pages.simulate import spread, timeline
from markovail.reports.periods import periods_section
from markovail.reports.plant import assumptions_section, plant_section
from markovail.reports.uncertainty import uncertainty_sections
from markovail.results.prose import listed
from markovail.validation.results import KindComparison

if TYPE_CHECKING:
    from markovail.studies.simulate import Simulation

_MOST_TIMES = 60


def page(result: Simulation) -> Document:
    unit, figures = result.scenario.time_unit, result.answer.figures
    series = wording.by_measure(row for row in figures if row.since is None)
    levels = {row: {level: each.figure() for level, each in own.items()} for row, own in result.percentiles.items()}
    shown = wording.long_run_first(rows[-1] for rows in series.values())
    over_time = [
        *charts.over_time(result.scenario, figures),
        *tables.over_time(figures, unit, _MOST_TIMES, folded=True),
    ]
    kinds = [KindComparison(result.kind_names[each.kind], each, None) for each in result.simulated.frequencies]
    document = Document(
        title="Simulation",
        headline=_headline(result, shown),
        tone="warning" if result.exit_status else "neutral",
        summary=[
            *method.shortfall(result.simulated, result.advice),
            *tables.listing(figures, shown, unit),
            *_unseen(result),
            *wording.note_list({row: each.note for row, each in figures.items()}, unit),
        ],
        sections=[
            periods_section(result.scenario, figures, percentiles=levels),
            Section("How single histories vary", spread.blocks(result), terminal=True),
            *uncertainty_sections(result.scenario, result.uncertainty),
            answer.causes_section(result.answer),
            Section("One replication", timeline.blocks(result)),
            Section("Over time", over_time),
            plant_section(result.scenario),
            assumptions_section(result.scenario),
            Section("Kinds of event", kind_blocks(kinds, unit)),
            Section("Method", method.of_plant(None, result.simulated)),
        ],
        attachments=[] if result.trace is None else [timeline.attachment(result.trace)],
    )
    return answer.opened(document, result.answer)


def _headline(result: Simulation, shown: list[Row]) -> str:
    figures, events = result.answer.figures, digits.count(result.simulated.events, "event")
    if all(each.value is None for each in figures.values()):
        return f"No figure could be estimated from {events}."
    confidence = digits.percent(result.simulated.confidence, 6)
    opening = f"Simulated over {events}. All intervals hold at once with {confidence} confidence."
    return " ".join([*answer.leading(result.answer, shown), opening])


def _unseen(result: Simulation) -> list[Block]:
    if not (unseen := [result.kind_names[kind] for kind in result.simulated.unseen]):
        return []
    allowed = any(each.doubts for each in result.estimates.values())
    effect = "The intervals are widened for that" if allowed else "The figures leave that out"
    return [Notice(f"Never seen: {listed(unseen)}. {effect}; markovail validate says whether it matters.")]
