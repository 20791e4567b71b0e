"""Charts that several reports share: figures with their ranges, a measure over time, and bars."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from markovail.model import OVER_TIME, Figure, Row
from markovail.reports import bases, digits, plot, wording
from markovail.reports.document import Cell, Chart
from markovail.reports.plot import Area, Axis, Dots, Line, Mark, Plot, Words
from markovail.reports.scales import scales_of
from markovail.studies.curve_times import jumps

if TYPE_CHECKING:
    from markovail.scenarios import Scenario

Curve = Mapping[float, Figure]

_BAND_FROM = 10  # with fewer times, a line or a band would suggest more than was worked out
_JUMPING = ("availability", "unavailability")
_JOINED_FROM = 100  # times, for a curve that jumps
_MOST_MARKERS = 41
_MOST_BARS = 12
_LOGARITHMIC_FROM = 10  # margins
NEARLY_ONE = 1e-3  # closer to 1 than this, an axis shows only nines
FLIPPED = " It is so close to 1 that its distance from 1 is drawn."

_OUTCOMES = {
    "good": Dots([], plot.BLUE, size=4),
    "warning": Dots([], "#a87400", marker="D", fill="white"),
    "bad": Dots([], plot.RED, marker="X", size=7),
}


def values_of(curve: Curve) -> list[plot.Point]:
    return plot.pairs(curve, (each.value for each in curve.values()))


def band(curve: Curve, colour: str, label: str = "", opacity: float = 0.2) -> list[Mark]:
    """The range about a curve, if it has one."""
    known = [(at, each) for at, each in curve.items() if each.value is not None]
    outline = [*((at, each.low) for at, each in known), *((at, each.high) for at, each in reversed(known))]
    return [Area(outline, colour, label, opacity=opacity)] if any(map(digits.has_range, curve.values())) else []


def intervals(points: Iterable[tuple[float, Figure]], colour: str = plot.SKY, label: str = "") -> list[Mark]:
    """An upright bar for each figure that has a range."""
    bars = plot.boxes(((at, at), (each.low, each.high)) for at, each in points if digits.has_range(each))
    return [Area(bars, colour, label, colour, 3.5, opacity=0.7)] if bars else []


def estimates(curve: Curve, label: str = "simulated", *, apart: bool = False) -> list[Mark]:
    """Simulated figures, with their intervals: as a band, unless they are few or to be kept `apart`."""
    dots = values_of(curve)[:: math.ceil(len(curve) / _MOST_MARKERS) or 1]
    is_few = apart or len(curve) < _BAND_FROM
    ranges = intervals(curve.items(), label=label) if is_few else band(curve, plot.SKY, label, 0.55)
    return [*ranges, Dots(dots, plot.BLUE, label, fill="none")] if dots else []


def lines(series: Mapping[str, Curve]) -> list[Mark]:
    """A line for each of the first few labels, with its range. The key counts the others."""
    marks: list[Mark] = []
    for (label, curve), colour, dashes in zip(series.items(), plot.COLOURS, plot.DASHES, strict=False):
        marks += band(curve, colour) if len(curve) > 1 else intervals(curve.items(), colour)
        marks.append(Line(values_of(curve), colour, label, 1.6, dashes))
        marks += [Dots(values_of(curve), colour, label, size=3.5)] * (len(curve) < _BAND_FROM)
    if (left_out := len(series) - len(plot.COLOURS)) > 0:
        marks.append(Line([], "none", f"{left_out:,} more not drawn"))
    return marks


def are_near_one(figures: Iterable[Figure]) -> bool:
    """Whether an axis would show only nines, so that their distance from 1 is better drawn."""
    rests = [each.complement for each in figures if each.value is not None]
    return any(rests) and all(rest is not None and rest < NEARLY_ONE for rest in rests)


def turned(curve: Curve, flipped: bool) -> Curve:
    return {at: each.flipped for at, each in curve.items()} if flipped else curve


def title_of(row: Row, unit: str | None, flipped: bool, *, timed: bool = True) -> str:
    """Of a chart of this row, or if `flipped` of its distance from 1."""
    if flipped:
        return wording.capitalised(wording.complement_label(row, unit, timed=timed))
    return wording.measure_cell(row, unit, timed=timed).text


def is_wide(values: Iterable[float | None], ratio: float = 40) -> bool:
    """Whether they call for a logarithmic axis."""
    known = [value for value in values if value is not None and math.isfinite(value)]
    return bool(known) and min(known) > 0 and max(known) > ratio * min(known)


def time_axis(unit: str | None) -> Axis:
    return Axis(wording.time_label(unit), 0)


def over_time(
    scenario: Scenario,
    figures: Mapping[Row, Figure],
    checks: Mapping[Row, Figure] | None = None,
    twin: Mapping[Row, Figure] | None = None,
) -> list[Chart]:
    """A chart for each measure that has more than one time."""
    timed = wording.by_measure(wording.from_the_start(figures))
    if "mean_availability" in timed and not scenario.plant.has_capacities:
        timed.pop("throughput", None)  # it is the same curve
    measures = sorted(timed, key=lambda measure: measure not in ("availability", "reliability"))
    return [chart for each in measures for chart in _of_measure(each, scenario, figures, checks or {}, twin or {})]


def _of_measure(
    measure: str,
    scenario: Scenario,
    figures: Mapping[Row, Figure],
    checks: Mapping[Row, Figure],
    twin: Mapping[Row, Figure],
) -> list[Chart]:
    """What is solved as a curve, what is simulated with its intervals, and the twin beside them."""
    own, unit = by_time(figures, measure), scenario.time_unit
    line = {time: each for time, each in own.items() if each.basis != "simulation"}
    dots = {time: each for time, each in own.items() if time not in line} | by_time(checks, measure)
    if len(line | dots) < 2:
        return []
    name, flipped = bases.name_of(line.values()), are_near_one([*line.values(), *dots.values()])
    # A line through a few points of a sawtooth would show teeth that are not there.
    is_jagged = measure in _JUMPING and len(own) < _JOINED_FROM and bool(jumps(scenario.plant, max(line | dots)))
    marks = estimates(turned(dots, flipped), apart=is_jagged)
    if len(solved := turned(line, flipped)) >= _BAND_FROM and not is_jagged:
        marks += [*band(solved, plot.GREY), Line(values_of(solved), plot.INK, name, 1.2)]
    elif solved:
        marks += [*intervals(solved.items(), plot.GREY), Dots(values_of(solved), plot.INK, name, "X", 6)]
    if name != bases.NAMES["twin"] and (markov := values_of(turned(by_time(twin, measure), flipped))):
        points = Dots(markov, plot.GREY, "Markov twin", "D", 4, "none")
        is_few = is_jagged or len(markov) < _BAND_FROM
        marks.append(points if is_few else Line(markov, plot.GREY, "Markov twin", 1, plot.DOTTED))
    caption = f"{'1 less the' if flipped else 'The'} {OVER_TIME[measure]} ({measure})."
    if (limit := figures.get(Row(f"steady_{measure.removeprefix('mean_')}"))) and limit.value is not None:
        caption += f" In the long run it is {digits.figure(limit.flipped if flipped else limit, 4)}."
    caption += " It jumps between these times, so they are not joined." * is_jagged
    title = title_of(Row(measure, 0.0), unit, flipped, timed=False)
    return [Chart(measure, caption, Plot(marks, time_axis(unit), title=title))]


def by_time(figures: Mapping[Row, Figure], measure: str) -> dict[float, Figure]:
    rows = sorted(row for row in wording.from_the_start(figures) if row.measure == measure)
    return {row.time or 0.0: figures[row] for row in rows if figures[row].value is not None}


def curves(name: str, caption: str, row: Row, series: Mapping[str, Curve], unit: str | None) -> Chart:
    """The measure of this row over time, with a curve for each label."""
    flipped = are_near_one(each for curve in series.values() for each in curve.values())
    marks = lines({label: turned(curve, flipped) for label, curve in series.items()})
    title = title_of(row, unit, flipped, timed=False)
    return Chart(name, caption + FLIPPED * flipped, Plot(marks, time_axis(unit), title=title))


def in_margins(name: str, caption: str, judged: Sequence[tuple[str, Figure, Cell]]) -> Chart:
    """Each label's difference, measured in margins, against the band of one margin; and how it was judged."""
    labels, differences, outcomes = zip(*judged, strict=True)
    reach = max(abs(each.value or 0.0) for each in differences)
    is_far = reach > _LOGARITHMIC_FROM

    def place(margins: float) -> float:
        """Far beyond the margin, each power of ten takes as much room as the band."""
        return math.copysign(1 + 2 * math.log10(abs(margins)), margins) if is_far and abs(margins) > 1 else margins

    edge = max(2.0, 1.2 * place(min(reach, 1e290)))
    powers = range(math.ceil(edge / 2) if is_far else 0)
    sizes = [10.0**each for each in powers]
    if (stride := len(powers) // 2) > 1:  # few enough that none is dropped, which would make them lopsided
        sizes = [0.0, *sizes[stride::stride]]
    ticks = {place(at): digits.number(at, 4) for at in sorted(sign * each for sign in (-1, 1) for each in sizes)}
    ranges = ((each.low, each.high) if each.value is not None else (0.0, 0.0) for each in differences)
    marks: list[Mark] = [
        Area(plot.boxes([((-1, 1), plot.EVERYWHERE)]), plot.MARGIN),
        Line(plot.upright(0), weight=0.8),
        *(Line([(place(end), row) for end in ends]) for row, ends in enumerate(ranges)),
    ]
    for row, (each, outcome) in enumerate(zip(differences, outcomes, strict=True)):
        if each.value is not None:
            marks.append(_OUTCOMES[outcome.tone]._replace(points=[(place(each.value), row)], label=outcome.text))
    across = Axis("Difference, in margins", -edge, edge, ticks=ticks or None)
    return Chart(
        name, caption, Plot(marks, across, plot.rows(labels), width=1.4 * plot.WIDTH, height=0.28 * len(labels))
    )


def bars(name: str, caption: str, figures: Mapping[str, Figure], axis: str, title: str = "") -> Chart:
    """A bar for each of the first few labels, to either side of 0, with its value."""
    drawn, labels = list(figures.values())[:_MOST_BARS], list(figures)[:_MOST_BARS]
    marks, ends = list[Mark](), [0.0]
    for row, each in enumerate(drawn):
        marks += _bar(each, row, 0.62, plot.ORANGE if (each.value or 0) < 0 else plot.SKY)
        ends += (own := [0.0, *filter(math.isfinite, (each.low, each.value or 0.0, each.high))])
        text = digits.number(each.value, 2 if digits.has_range(each) else 3)
        marks.append(Words((max(own), row), f"\N{NO-BREAK SPACE}{text}", align="left"))
    span = max(ends) - min(ends) or 1.0
    across = Axis(axis, min(ends) and min(ends) - 0.05 * span, max(ends) + 0.3 * span)
    more = f" These are the largest {len(drawn)} of {len(figures):,}." * (len(drawn) < len(figures))
    return Chart(name, caption + more, _in_rows(marks, across, labels, 0.28, title))


def share_bars(name: str, caption: str, shares: Mapping[str, Figure], whole: str) -> Chart:
    chart = bars(name, caption, {label: each.times(100) for label, each in shares.items()}, f"Share of the {whole} (%)")
    ticks = {at: text for at, text in scales_of(chart.plot)[0].ticks.items() if at <= 100}  # beyond is room for a value
    return replace(chart, plot=replace(chart.plot, x=replace(chart.plot.x, ticks=ticks)))


def grouped_bars(
    name: str, caption: str, labels: Sequence[str], series: Mapping[str, Sequence[Figure]], axis: str
) -> Chart:
    """For each label, a bar of each series, in the order of the key."""
    thickness, marks = 0.8 / len(series), list[Mark]()
    for at, ((title, figures), colour) in enumerate(
        zip(series.items(), (plot.BLUE, plot.SKY, plot.ORANGE), strict=False)
    ):
        for row, each in enumerate(figures):
            marks += _bar(each, row - 0.4 + (at + 0.5) * thickness, thickness, colour, title)
    return Chart(name, caption, _in_rows(marks, Axis(axis), labels, 0.12 + 0.11 * len(series)))


def _bar(figure: Figure, row: float, thickness: float, colour: str, label: str = "") -> list[Mark]:
    bar = Area(plot.boxes([((0, figure.value or 0.0), (row - thickness / 2, row + thickness / 2))]), colour, label)
    return [bar, *[Line([(figure.low, row), (figure.high, row)], weight=1)] * digits.has_range(figure)]


def _in_rows(marks: list[Mark], across: Axis, labels: Sequence[str], height: float, title: str = "") -> Plot:
    marks = [*marks, Line(plot.upright(0), weight=0.8)]
    return Plot(marks, across, plot.rows(labels), title, height=height * len(labels))
