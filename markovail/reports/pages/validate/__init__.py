"""The validation report: the verdict first, then all that it rests on."""

from __future__ import annotations

from typing import TYPE_CHECKING

from markovail.model import Figure as Figure
from markovail.model import Row as Row
from markovail.model import plain_name
from markovail.reports import answer, bases, charts, digits, method, wording
from markovail.reports.diagrams.states import states_section
from markovail.reports.document import Block, Document, Paragraph, Section
from markovail.reports.kinds import kind_blocks
from markovail.reports.pages.validate import convergence, tables
from markovail.reports.periods import periods_section
from markovail.reports.plant import assumptions_section, plant_section

if TYPE_CHECKING:
    from markovail.studies.validate import Validation

_METHOD = (
    "The exact side solves the plant's equations. The simulated side plays out each unit's failures and repairs, and "
    "never sees them. The two are written apart, which is why their agreement is evidence. It shows that the figures "
    "follow from the scenario, not that the scenario matches the real plant."
)


def page(result: Validation) -> Document:
    unit, checks = result.scenario.time_unit, {each.row: each.estimate.figure() for each in result.comparisons}
    solved = {**result.curve, **result.exact.values}
    document = Document(
        title="Validation",
        headline=result.sentence,
        tone=wording.VERDICT_TONES[result.verdict],
        summary=[
            *wording.twin_notice(result.approximations, "As asked, the solved figures"),
            *tables.summary(result),
            *_twin_comparison(result),
        ],
        sections=[
            periods_section(result.scenario, result.exact.values, checks),
            answer.causes_section(result.answer),
            Section("Over time", charts.over_time(result.scenario, solved, checks, result.twin.values)),
            plant_section(result.scenario),
            assumptions_section(result.scenario),
            Section("Every figure", [tables.in_full(result)]),
            Section("Differences against their margins", _differences(result)),
            Section("Convergence", convergence.blocks(result)),
            Section("Kinds of event", kind_blocks(result.kinds, unit, bool(result.approximations))),
            states_section(result.graph),
            Section("Method", [Paragraph(_METHOD), *method.of_plant(result.exact, result.simulated)]),
        ],
    )
    agreeing = sum(each.verdict == "agrees" for each in result.comparisons)
    count = f"{agreeing:,} of {digits.count(len(result.comparisons), 'figure')} confirmed"
    count += " for the Markov twin" * bool(result.approximations)
    return answer.opened(document, result.answer, answer.verdict_figure(result.verdict, result.tolerance, count))


def _twin_comparison(result: Validation) -> list[Block]:
    """Of a plant that nothing solves, the verdict's own sentence says this."""
    figures, unit = result.exact.values, result.scenario.time_unit
    return bases.twin_comparison(figures, result.twin, unit, result.tolerance) if result.exact.complete else []


def _differences(result: Validation) -> list[Block]:
    unit = result.scenario.time_unit
    rule = (
        "A wide enough interval always contains the solved value, so the test is stricter. A figure agrees only if its "
        "whole interval lies within the margin (the shaded band), and differs only if it lies wholly outside. "
        f"Each margin is {digits.percent(result.tolerance)} of its own figure's size: for an availability near 1, of "
        "the unavailability. The intervals drawn here hold all at once, so they are wider than those by which a "
        "figure is found to agree."
    )
    lines = [
        (plain_name(each.row, unit), gap.figure().times(1 / each.margin), wording.verdict_cell(each.verdict))
        for each in sorted(result.telling(), key=lambda each: each.row.time is not None)
        if each.margin and (gap := each.difference) and gap.value is not None
    ]
    caption = (
        f"Simulated less {tables.solved_name(result)}, in margins, with intervals, for the figures of the summary."
    )
    return [Paragraph(rule), charts.in_margins("differences", caption, lines)] if lines else []
