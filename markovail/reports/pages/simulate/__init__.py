"""The simulation report: estimates with their intervals, and how single histories spread around them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from markovail.model import MEASURES
from markovail.reports import charts, digits, safety, wording
from markovail.reports.document import Block, Document, Notice, Section, Table
from markovail.reports.downtime import downtime_section
from markovail.reports.kinds import kind_blocks
from markovail.reports.pages.simulate import spread, timeline
from markovail.reports.plant import assumptions_section, plant_section
from markovail.reports.simulation import method_blocks
from markovail.reports.uncertainty import uncertainty_sections
from markovail.results.prose import listed
from markovail.validation.results import KindComparison

if TYPE_CHECKING:
    from markovail.studies.simulate import Simulation

_MOST_TIMES = 60
_HEADLINE_MEASURES = ("steady_availability", "mean_availability", "availability")


def page(result: Simulation) -> Document:
    unit = result.scenario.time_unit
    timed = wording.by_measure(row for row in result.estimates if row.time is not None)
    curves = [each for measure in timed for each in charts.over_time(measure, unit, estimates=result.estimates)]
    kinds = [KindComparison(result.kind_names[each.kind], each, None) for each in result.simulated.frequencies]
    return Document(
        title="Simulation",
        headline=_headline(result),
        summary=[
            *safety.sil_notice(result.scenario, safety.ranges_of(estimates=result.estimates)),
            *_shortfall(result),
            *_unseen(result),
            *_summary(result),
        ],
        sections=[
            Section("The spread", spread.blocks(result), terminal=True),
            *uncertainty_sections(result.scenario, result.uncertainty),
            Section("One replication", timeline.blocks(result)),
            Section("Over time", curves),
            Section("Kinds of event", kind_blocks(kinds, unit)),
            downtime_section(result.downtime),
            plant_section(result.scenario),
            assumptions_section(result.scenario),
            Section("Every figure", _in_full(result)),
            Section("Method", method_blocks(result.simulated)),
        ],
        attachments=[] if result.trace is None else [timeline.attachment(result.trace)],
    )


def _headline(result: Simulation) -> str:
    simulated, unit = result.simulated, result.scenario.time_unit
    last = {row.measure: row for row, estimate in result.estimates.items() if estimate.value is not None}
    basis = f"{digits.percent(simulated.confidence, 6)} confidence, {digits.count(simulated.events, 'event')}"
    if not last:
        return f"No figure could be estimated ({basis})."
    row = next(last[measure] for measure in (*_HEADLINE_MEASURES, *last) if measure in last)
    name = "Long-run availability" if row.measure == "steady_availability" else f"The {wording.row_label(row, unit)}"
    suffix = wording.unit_suffix(row.measure, unit)
    return f"{name} is {digits.plus_minus(result.estimates[row])}{suffix} ({basis})."


def _shortfall(result: Simulation) -> list[Block]:
    short = {
        row: events
        for row, events in result.simulated.shortfall.items()
        if result.estimates[row].value is not None or math.isfinite(events) or not result.estimates[row].note
    }
    if not short:
        return []
    needed = max(short.values())
    remedy = f"About {digits.number(needed, 2)} events would reach it (--max-events)." if needed <= 1e12 else ""
    measures = listed(list(wording.by_measure(short)))
    return [Notice(f"The intervals of {measures} hold, but are wider than the tolerance asks. {remedy}".strip())]


def _unseen(result: Simulation) -> list[Block]:
    if not (unseen := [result.kind_names[kind] for kind in result.simulated.unseen]):
        return []
    allowed = any(each.doubts for each in result.estimates.values())
    effect = "The intervals are widened for that" if allowed else "The figures leave that out"
    return [Notice(f"Never seen: {listed(unseen)}. {effect}; `markovail validate` says whether it matters.")]


def _summary(result: Simulation) -> list[Block]:
    unit = result.scenario.time_unit
    shown = [rows[-1] for rows in wording.by_measure(result.estimates).values()]
    timed = any(row.time is not None for row in shown)
    lines = [
        (
            wording.measure_label(row, unit),
            *([wording.time_text(row)] if timed else []),
            digits.estimate(result.estimates[row]),
            digits.interval(result.estimates[row]),
            MEASURES[row.measure],
        )
        for row in shown
    ]
    columns = ("Measure", *([wording.time_label(unit)] if timed else []), "Estimate", "Interval")
    caption = "Each measure over time is shown at its last time." if len(shown) < len(result.estimates) else ""
    notes = {row: estimate.note for row, estimate in result.estimates.items()}
    return [
        Table((*columns, "Meaning"), lines, caption, terminal_columns=len(columns)),
        *wording.note_list(notes, unit),
    ]


def _in_full(result: Simulation) -> list[Block]:
    estimates, columns = result.estimates, (wording.time_label(result.scenario.time_unit), "Estimate", "Interval")
    tables: list[Block] = []
    for measure, rows in wording.by_measure(estimates).items():
        if len(rows) > 1:
            shown = wording.thinned(rows, _MOST_TIMES)
            lines = [
                (wording.time_text(r), digits.estimate(estimates[r]), digits.interval(estimates[r])) for r in shown
            ]
            tables.append(Table(columns, lines, wording.times_caption(measure, len(shown), len(rows)), folded=True))
    return tables
