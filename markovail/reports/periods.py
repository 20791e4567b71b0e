"""The figures of each period, such as each year, as a table and a chart."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from markovail.model import Figure, Row
from markovail.reports import bases, charts, digits, plot, tables, wording
from markovail.reports.document import Block, Cell, Chart, Paragraph, Section, Table
from markovail.reports.plot import Area, Axis, Line, Mark, Plot
from markovail.reports.tables import Lines, table
from markovail.studies.answer import year_of

if TYPE_CHECKING:
    from markovail.scenarios import Scenario

Percentiles = Mapping[Row, Mapping[int, Figure]]

CONVENTION = (
    "P10 is the low value: one history in ten ends below it, and one in ten above P90. Where percentiles are counted "
    "by exceedance, as in oil and gas, P10 and P90 change names."
)
LOLE, EENS = "Loss of load expectation (LOLE)", "Expected energy not served (EENS)"


def noun_for(scenario: Scenario, rows: Iterable[Row]) -> str:
    """What the periods among these rows are called: "Year" or "Period"."""
    longest = max((length_of(row) for row in rows if row.since is not None), default=0.0)
    return "Year" if scenario.time_unit and abs(longest / year_of(scenario) - 1) < 0.01 else "Period"


def length_of(row: Row) -> float:
    return (row.time or 0.0) - (row.since or 0.0)


def periods_section(
    scenario: Scenario,
    figures: Mapping[Row, Figure],
    checks: Mapping[Row, Figure] | None = None,
    percentiles: Percentiles | None = None,
) -> Section:
    """Empty if no row is that of a period. `checks` are drawn beside the figures, and `percentiles` around them."""
    series = {rows[0].measure: rows for rows in wording.by_measure(r for r in figures if r.since is not None).values()}
    noun = noun_for(scenario, figures)
    if not series:
        return Section(noun, [])
    lead = series[lead_measure(scenario, list(series))]
    blocks: list[Block] = [_table(scenario, noun, list(series.values()), figures)]
    if spread := {row: percentiles[row] for row in lead if percentiles and row in percentiles}:
        blocks += [_percentile_table(noun, spread, figures), Paragraph(CONVENTION, aside=True)]
    if any(figures[row].value is not None for row in lead):
        blocks.insert(0, _chart(scenario, lead, figures, checks or {}, spread))
    return Section(f"{noun} by {noun.lower()}", blocks, terminal=True)


def lead_measure(scenario: Scenario, measures: Sequence[str]) -> str:
    plant = scenario.plant
    wanted = ["unserved"] * (plant.up_when == "demand_met") + ["throughput"] * plant.has_capacities
    return next(each for each in (*wanted, "mean_availability", *measures) if each in measures)


def _table(scenario: Scenario, noun: str, series: Sequence[Sequence[Row]], figures: Mapping[Row, Figure]) -> Table:
    unit, periods = scenario.time_unit, series[0]
    columns: dict[Cell, list[Figure]] = {}
    for rows in series:
        measure, own = rows[0].measure, [figures[row] for row in rows]
        heading = wording.measure_cell(Row(measure, 0.0), unit, timed=False)
        if scenario.plant.up_when == "demand_met" and measure == "mean_unavailability":
            heading = Cell(f"LOLE ({unit})" if unit else "LOLE")
            own = [figures[row].times(length_of(row)) for row in rows]
        elif scenario.plant.up_when == "demand_met" and measure == "unserved":
            heading = Cell("EENS", key=measure)
        columns[heading] = own
    cells = zip(periods, tables.aligned(zip(*columns.values(), strict=True)), strict=True)
    lines: Lines = [(f"{number:,}", wording.time_text(row), *own) for number, (row, own) in enumerate(cells, 1)]
    caption = (
        f"{bases.caption(each for own in columns.values() for each in own)}, each of its own {noun.lower()} alone."
    )
    caption += " The last is shorter." * (length_of(periods[-1]) < (1 - 1e-9) * length_of(periods[0]))
    return table((noun, wording.time_label(unit), *columns), lines, caption)


def _percentile_table(noun: str, spread: Percentiles, figures: Mapping[Row, Figure]) -> Table:
    first = next(iter(spread))
    lines = [
        (f"{number:,}", *map(digits.evenly, (*own.values(), figures[row])))
        for number, (row, own) in enumerate(spread.items(), 1)
    ]
    caption = f"{wording.series_name(Row(first.measure, 0.0))} of single histories, in each {noun.lower()}."
    return Table((noun, *(f"P{level}" for level in spread[first]), "Mean"), lines, caption)


def _chart(
    scenario: Scenario,
    rows: Sequence[Row],
    figures: Mapping[Row, Figure],
    checks: Mapping[Row, Figure],
    spread: Percentiles,
) -> Chart:
    flipped = not spread and charts.are_near_one(figures[row] for row in rows)
    own = list(charts.turned(dict(enumerate(figures[row] for row in rows)), flipped).values())
    marks: list[Mark] = []
    if spread:
        lows, medians, highs = (stairs(spread[row][level].value for row in rows) for level in (10, 50, 90))
        marks.append(Area([*lows, *reversed(highs)], plot.SKY, "P10 to P90", opacity=0.4))
        marks.append(Line(medians, plot.BLUE, "P50", 1.2, plot.DASHED))
    elif ranged := [(number, each) for number, each in enumerate(own, 1) if digits.has_range(each)]:
        ranges = plot.boxes(((number - 0.5, number + 0.5), (each.low, each.high)) for number, each in ranged)
        marks.append(Area(ranges, plot.SKY, "range", opacity=0.4))
    marks.append(Line(stairs(each.value for each in own), plot.INK, "mean" if spread else bases.name_of(own)))
    if checks:
        marks += charts.estimates(charts.turned(dict(enumerate((checks[row] for row in rows), 1)), flipped))
    title = charts.title_of(Row(rows[0].measure, 0.0), scenario.time_unit, flipped, timed=False)
    return chart(marks, title, scenario, rows, flipped)


def stairs(values: Iterable[float | None]) -> list[plot.Point]:
    """Period n is drawn around n."""
    heights = list(values)
    return plot.steps(plot.pairs((number + 0.5 for number in range(len(heights))), heights), len(heights) + 0.5)


def chart(marks: Sequence[Mark], title: str, scenario: Scenario, rows: Sequence[Row], flipped: bool = False) -> Chart:
    noun = noun_for(scenario, rows)
    length = f" of {digits.duration(length_of(rows[0]), scenario.time_unit)}" * (noun != "Year")
    ticks = {float(number): f"{number:,}" for number in range(1, len(rows) + 1)}
    across = Axis(noun + length, 0.5, len(rows) + 0.5, ticks=ticks, grid=False)
    drawn = Plot(marks, across, title=title, width=plot.WIDTH * (1 + (len(rows) > 12)))
    return Chart(wording.series_key(rows[0]), f"{title} in each {noun.lower()} alone.{charts.FLIPPED * flipped}", drawn)
