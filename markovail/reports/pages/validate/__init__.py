"""The validation report: the verdict first, then all that it rests on."""

from __future__ import annotations

from typing import TYPE_CHECKING

from markovail.reports import bases, charts, digits, safety, wording
from markovail.reports.diagrams.states import state_diagram
from markovail.reports.document import Block, Document, Notice, Paragraph, Section
from markovail.reports.downtime import downtime_section
from markovail.reports.kinds import kind_blocks
from markovail.reports.pages.validate import convergence, differences, tables
from markovail.reports.plant import assumptions_section, plant_section
from markovail.reports.simulation import method_blocks

if TYPE_CHECKING:
    from markovail.studies.validate import Validation


def page(result: Validation) -> Document:
    exact, unit = result.exact, result.scenario.time_unit
    return Document(
        title="Validation",
        headline=result.sentence,
        tone=wording.VERDICT_TONES[result.verdict],
        summary=[
            *safety.sil_notice(result.scenario, safety.ranges_of(exact.values, result.simulated.estimates)),
            *bases.gap_notice(exact, result.twin, unit, result.tolerance),
            *bases.twin_notice(exact, unit),
            *tables.summary(result),
        ],
        sections=[
            Section("Over time", _curves(result)),
            Section("Differences against their margins", _differences(result)),
            Section(
                "Kinds of event", kind_blocks(result.kinds, result.scenario.time_unit, bool(result.approximations))
            ),
            Section("Convergence", _marked(result, convergence.blocks(result))),
            downtime_section(result.downtime),
            plant_section(result.scenario),
            Section(
                "The Markov twin's states" if result.graph and result.graph.approximations else "States",
                _states(result),
            ),
            assumptions_section(result.scenario),
            Section("Every figure", _marked(result, tables.in_full(result))),
            Section("Method", _method(result)),
        ],
    )


def _marked(result: Validation, blocks: list[Block]) -> list[Block]:
    """A section may be read or printed alone, so each says if its solved figures are not the plant's own."""
    if not (blocks and result.approximations):
        return blocks
    first, *others = result.approximations
    which = f"Its {len(others) + 1:,} approximations are listed at the top." if others else first
    subject = (
        "The solved figures" if bases.bases_of(result.exact.values.values()) == ["twin"] else "Some solved figures"
    )
    return [Notice(f"{subject} here are the Markov twin's. {which}"), *blocks]


def _curves(result: Validation) -> list[Block]:
    exact = {**result.curve, **result.exact.values}
    estimates = {each.row: each.estimate for each in result.comparisons if not each.estimate.window}
    timed = wording.by_measure(row for row in result.exact.values if row.time is not None)
    measures = sorted(timed, key=lambda measure: measure not in ("availability", "reliability"))
    unit, twin = result.scenario.time_unit, result.twin.values
    figures = [figure for measure in measures for figure in charts.over_time(measure, unit, exact, estimates, twin)]
    if not figures:
        return []
    lead = (
        "Where the two sides agree, the solved curve runs inside the simulated intervals. These can be narrower than "
        "the line; the next section magnifies them."
    )
    return _marked(result, [Paragraph(lead), *figures])


def _differences(result: Validation) -> list[Block]:
    figures = differences.figures(result.comparisons, result.scenario.time_unit)
    if not figures:
        return []
    rule = (
        "A wide enough interval always contains the solved value, so the test is stricter. A figure agrees only if its "
        "whole interval lies within the margin (the shaded band), and differs only if it lies wholly outside. "
        f"Each margin is {digits.percent(result.tolerance)} of its own figure's size. For a share it is at least a "
        "tenth of the widest."
    )
    return _marked(result, [Paragraph(rule), *figures])


def _states(result: Validation) -> list[Block]:
    if result.graph is None:
        return [Paragraph("The chain is too large for a diagram that could be read.")]
    return state_diagram(result.graph)


def _method(result: Validation) -> list[Block]:
    independence = (
        "The exact side solves the plant's equations. The simulated side plays out each unit's failures and "
        "repairs, and never sees them. The two are written apart, which is why their agreement is evidence. "
        "It shows that the figures follow from the scenario, not that the scenario matches the real plant."
    )
    exact = ("Exact side", f"{digits.count(result.exact.states, 'state')}; {result.exact.method}")
    return [Paragraph(independence), *method_blocks(result.simulated, exact)]
