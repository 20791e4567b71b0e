"""Percentiles over the horizon, the chance of missing a target, and the lengths of outages."""

from __future__ import annotations

from typing import TYPE_CHECKING

from markovail.reports import digits, plot, wording
from markovail.reports.document import Block, Chart, Notice, Paragraph
from markovail.reports.plot import Area, Axis, Line, Mark, Plot
from markovail.reports.tables import table

if TYPE_CHECKING:
    from markovail.simulation.results import Spread
    from markovail.studies.simulate import Simulation


def blocks(result: Simulation) -> list[Block]:
    """The words and the table first, and then both figures side by side."""
    if result.spread is None:
        return [Notice("The budget was too small for one whole history.")] if result.horizon else []
    unit = result.scenario.time_unit
    found = [*_percentiles(result.spread, unit), *_outages(result.spread, unit, bool(result.scenario.plant.shutdowns))]
    return sorted(found, key=lambda block: isinstance(block, Chart))


def _percentiles(spread: Spread, unit: str | None) -> list[Block]:
    lead = (
        f"Single histories from 0 to {digits.duration(spread.horizon, unit)}, over "
        f"{digits.count(spread.replications, 'replication')}. One in ten ends below P10. "
        "These intervals hold one at a time."
    )
    estimates = [(f"P{level}", up, spread.throughput[level]) for level, up in spread.availability.items()]
    if spread.availability_missed and spread.throughput_missed:
        label = f"Chance below {digits.number(spread.target, 12)}"
        estimates.append((label, spread.availability_missed, spread.throughput_missed))
    same = spread.availability_curve == spread.throughput_curve
    lines = [(label, up.figure(), "" if same else flow.figure()) for label, up, flow in estimates]
    caption = "The chance that one history ends at or below each level."
    return [
        Paragraph(lead),
        table(("", "Mean availability", "Mean throughput"), lines),
        Chart("spread", caption, _spread_plot(spread, same)),
    ]


def _outages(spread: Spread, unit: str | None, has_shutdowns: bool) -> list[Block]:
    unfinished, planned = "", ", planned stops aside" * has_shutdowns
    if spread.unfinished_outages:
        unfinished = (
            f" Another {spread.unfinished_outages:,} had not ended at the horizon and are left out, "
            "so long outages are under-counted."
        )
    if not spread.outage_percentiles:
        return [Paragraph(f"No outage ended within the horizon{planned}.{unfinished.replace('Another ', '')}")]
    low, median, high = (digits.duration(spread.outage_percentiles[level], unit, 2) for level in (10, 50, 90))
    sentence = (
        f"Of {digits.count(spread.outages, 'outage')}{planned}, one in ten was over within about {low}, "
        f"half within {median}, and nine in ten within {high}.{unfinished}"
    )
    bins = [(start, end, count) for start, end, count in spread.outage_bins if 0 < start < end < float("inf")]
    if not bins:
        return [Paragraph(sentence)]
    caption = f"Outage lengths{planned}, on a logarithmic scale."
    if undrawn := spread.outages - sum(count for *_, count in bins):
        caption += f" It has no place for {digits.count(undrawn, 'outage')} of no length, or next to none."
    return [Paragraph(sentence), Chart("outages", caption, _outage_plot(spread, bins, unit))]


def _spread_plot(spread: Spread, same: bool) -> Plot:
    marks = [
        Line(plot.pairs(spread.availability_curve, range(101)), plot.BLUE, "availability" + " and throughput" * same)
    ]
    if not same:
        marks.append(Line(plot.pairs(spread.throughput_curve, range(101)), plot.RED, "throughput", dashes=plot.DASHED))
    if spread.target is not None:
        marks.append(Line(plot.upright(spread.target), plot.INK, "target", dashes=plot.DOTTED))
    height = Axis("Histories at or below (%)", ticks={level: str(level) for level in (0, 10, 50, 90, 100)})
    return Plot(marks, Axis("Mean over the horizon"), height)


def _outage_plot(spread: Spread, bins: list[tuple[float, float, int]], unit: str | None) -> Plot:
    bars = plot.boxes(((start, end), (0, 100 * count / spread.outages)) for start, end, count in bins)
    marks: list[Mark] = [Area(bars, plot.SKY)]
    if median := spread.outage_percentiles[50]:
        marks.append(Line(plot.upright(median), plot.INK, "median", 1, plot.DASHED))
    return Plot(marks, Axis(wording.in_unit("Length", unit), log=True), Axis("Outages (%)", 0))
