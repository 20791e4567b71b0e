"""The figures of each period, such as each year, as a table and a chart."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from markovail.model import Figure, Row
from markovail.reports import bases, charts, digits, drawing, tables, wording
from markovail.reports.document import Block, Cell, Chart, Paragraph, Section, Table
from markovail.studies.answer import year_of

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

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
        blocks.insert(0, _chart(scenario, noun, lead, figures, checks or {}, spread))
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
    spans = ((f"{number:,}", wording.time_text(row)) for number, row in enumerate(periods, 1))
    cells = zip(*map(tables.column, columns.values()), strict=True)
    lines = [(*span, *own) for span, own in zip(spans, cells, strict=True)]
    name = wording.capitalised(bases.name_of(each for own in columns.values() for each in own))
    caption = f"{name} figures, each of its own {noun.lower()} alone."
    caption += " The last is shorter." * (length_of(periods[-1]) < (1 - 1e-9) * length_of(periods[0]))
    table = Table([noun, wording.time_label(unit), *columns], lines, caption)
    return bases.with_column(table, list(zip(*columns.values(), strict=True)))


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
    noun: str,
    rows: Sequence[Row],
    figures: Mapping[Row, Figure],
    checks: Mapping[Row, Figure],
    spread: Percentiles,
) -> Chart:
    edges, flipped = edges_of(rows), not spread and charts.are_near_one(figures[row] for row in rows)
    title = charts.title_of(Row(rows[0].measure, 0.0), scenario.time_unit, flipped, timed=False)

    def ends(found: Mapping[Row, Figure]) -> tuple[list[float], list[float], list[float]]:
        return charts.ends(found[row].flipped if flipped else found[row] for row in rows)

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes, (values, lows, highs) = figure.subplots(), ends(figures)
        if spread:
            lows, median, highs = (ends({row: spread[row][level] for row in rows})[0] for level in (10, 50, 90))
            axes.stairs(median, edges, baseline=None, color=drawing.BLUE, lw=1.2, ls="--", label="P50", zorder=3)
        if spread or any(digits.has_range(figures[row]) for row in rows):
            band = "P10 to P90" if spread else "range"
            axes.stairs(highs, edges, baseline=lows, fill=True, color=drawing.SKY, alpha=0.4, lw=0, label=band)
        name = "mean" if spread else bases.name_of(figures[row] for row in rows)
        axes.stairs(values, edges, baseline=None, color=drawing.EXACT, lw=1.4, ls="-", label=name, zorder=3)
        if checks:
            (values, lows, highs), places = ends(checks), range(1, len(rows) + 1)
            axes.vlines(places, lows, highs, color=drawing.SKY, linewidth=3)
            axes.plot(places, values, "o", color=drawing.SIMULATED, mfc="none", label="simulated")
        finish(axes, title, scenario, rows)
        figure.legend(loc="outside lower center", ncols=4)

    caption = f"{title} in each {noun.lower()} alone.{charts.FLIPPED * flipped}"
    return Chart(wording.series_key(rows[0]), caption, draw, wide=len(rows) > 12)


def edges_of(rows: Sequence[Row]) -> list[float]:
    """Period n is drawn around n."""
    return [number + 0.5 for number in range(len(rows) + 1)]


def finish(axes: matplotlib.axes.Axes, title: str, scenario: Scenario, rows: Sequence[Row]) -> None:
    noun = noun_for(scenario, rows)
    length = f" of {digits.duration(length_of(rows[0]), scenario.time_unit)}" * (noun != "Year")
    axes.use_sticky_edges = False
    axes.set(title=title, xlabel=noun + length, xlim=(0.5, len(rows) + 0.5))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.grid(axis="x", visible=False)
    drawing.plain_ticks(axes.yaxis)
