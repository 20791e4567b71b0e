"""Charts that several reports share: a measure over time, and bars of shares, gains and effects."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from markovail.model import OVER_TIME, Row
from markovail.reports import bases, digits, drawing, wording
from markovail.reports.document import Cell, Chart

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

    from markovail.model import Figure

_BAND_FROM = 10  # with fewer times, a band would suggest more than was simulated
_MOST_MARKERS = 41
_MOST_BARS = 12
_SHORT_LABEL = 28  # characters; a longer one needs a wide chart
_LOGARITHMIC_FROM = 10  # margins
NEARLY_ONE = 1e-3  # closer to 1 than this, an axis shows only nines
FLIPPED = " It is so close to 1 that its distance from 1 is drawn."

_LOOKS: dict[str, dict[str, Any]] = {
    "good": {"marker": "o", "color": drawing.BLUE, "markersize": 4},
    "warning": {"marker": "D", "color": "#a87400", "markerfacecolor": "white"},
    "bad": {"marker": "X", "color": drawing.RED, "markersize": 7},
}
_FILLS = ((drawing.BLUE, ""), (drawing.SKY, "////"), (drawing.ORANGE, "...."))


def over_time(
    measure: str,
    unit: str | None,
    figures: Mapping[Row, Figure],
    checks: Mapping[Row, Figure] | None = None,
    twin: Mapping[Row, Figure] | None = None,
) -> list[Chart]:
    """What is solved as a curve, what is simulated with its intervals, and the twin beside them. Empty if none is."""
    own = _by_time(figures, measure)
    line = {time: each for time, each in own.items() if each.basis != "simulation"}
    dots = {time: each for time, each in own.items() if time not in line} | _by_time(checks or {}, measure)
    if not line and not dots:
        return []
    name, flipped = bases.name_of(line.values()), are_near_one([*line.values(), *dots.values()])
    markov = {} if name == bases.NAMES["twin"] else _by_time(twin or {}, measure)
    if flipped:
        line, dots, markov = ({time: each.flipped for time, each in part.items()} for part in (line, dots, markov))
    title = title_of(Row(measure, 0.0), unit, flipped, timed=False)

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        if dots:
            _draw_estimates(axes, dots)
        if line:
            values, lows, highs = ends(line.values())
            axes.plot(list(line), values, "-" if len(line) > 1 else "_", color=drawing.EXACT, lw=1.2, ms=16, label=name)
            if any(map(digits.has_range, line.values())):
                axes.fill_between(list(line), lows, highs, color=drawing.GREY, alpha=0.25, lw=0)
        if markov:
            axes.plot(list(markov), ends(markov.values())[0], "x:", color=drawing.GREY, lw=1, ms=4, label="Markov twin")
        axes.set(xlabel=wording.time_label(unit), title=drawing.label(title, 44))
        axes.locator_params(nbins=6)
        drawing.plain_ticks(axes.yaxis)
        axes.set_xlim(left=0)
        axes.xaxis.set_major_formatter(lambda value, _: digits.number(value, 5))
        figure.legend(reverse=True, loc="lower center", ncols=4, columnspacing=1, fontsize=8.5, borderaxespad=0)
        drawing.fit_margins(axes, below=0.26)

    caption = f"The {OVER_TIME[measure]} ({measure})."
    if (limit := figures.get(Row(f"steady_{measure.removeprefix('mean_')}"))) and limit.value is not None:
        caption += f" In the long run it is {digits.figure(limit, 4)}."
    return [Chart(measure, caption + FLIPPED * flipped, draw, height=3.1)]


def curves(
    name: str,
    caption: str,
    title: str,
    series: Mapping[str, Mapping[float, Figure]],
    unit: str | None,
    margins: Sequence[float] = (),
) -> Chart:
    """A curve over time for each label, with its range, and any `margins` as a band about 0."""
    longest = max(map(len, series))

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        for label, curve in series.items():
            times, (values, lows, highs) = list(curve), ends(curve.values())
            (line,) = axes.plot(times, values, marker="o" if len(times) < 8 else "", label=drawing.label(label, 48))
            axes.fill_between(times, lows, highs, color=line.get_color(), alpha=0.2, linewidth=0)
        if margins:
            axes.fill_between(times, [-each for each in margins], margins, color=drawing.MARGIN, zorder=0, lw=0)
        axes.set(title=title, xlabel=wording.time_label(unit))
        drawing.plain_ticks(axes.yaxis)
        below = {"loc": "outside lower center", "ncols": 2 if longest > 12 else 3}
        figure.legend(handlelength=2.6, **({"loc": "outside right center"} if longest > _SHORT_LABEL else below))

    return Chart(name, caption, draw, wide=longest > _SHORT_LABEL, height=3.7)


def in_margins(name: str, caption: str, lines: Sequence[tuple[str, Figure, Cell]]) -> Chart:
    """Each label's difference, measured in margins, against the band of one margin; and how it was judged."""
    values, lows, highs = ends(difference for _, difference, _ in lines)
    reach = max((abs(value) for value in values if not math.isnan(value)), default=0.0)
    edge = max(2.0, reach * (2 if reach > _LOGARITHMIC_FROM else 1.2))

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        axes.axvspan(-1, 1, color=drawing.MARGIN, linewidth=0, zorder=0)
        axes.hlines(range(len(lines)), [max(-edge, x) for x in lows], [min(edge, x) for x in highs], color=drawing.INK)
        for outcome in dict.fromkeys(outcome for *_, outcome in lines):
            places = [place for place, line in enumerate(lines) if line[-1] == outcome]
            axes.plot([values[at] for at in places], places, ls="none", label=outcome.text, **_LOOKS[outcome.tone])
        _finish(axes, [label for label, *_ in lines], "Difference, in margins", 48)
        if reach > _LOGARITHMIC_FROM:
            axes.set_xscale("symlog", linthresh=1, linscale=0.5)
            decades = range(0, math.ceil(math.log10(edge)), math.ceil(math.log10(edge) / 3))
            ticks = [sign * 10.0**decade for sign in (-1, 1) for decade in decades]
            axes.set_xticks(ticks, [digits.number(tick, 4) for tick in ticks])
        axes.set_xlim(-edge, edge)
        figure.legend(loc="upper right", ncols=3, handletextpad=0.1, columnspacing=0.8, borderaxespad=0)
        drawing.fit_margins(axes)

    wide = any(len(label) > _SHORT_LABEL for label, *_ in lines)
    return Chart(name, caption, draw, wide=wide, height=1.2 + 0.32 * len(lines))


def are_near_one(figures: Iterable[Figure]) -> bool:
    """Whether an axis would show only nines, so that their distance from 1 is better drawn."""
    rests = [each.complement for each in figures if each.value is not None]
    return any(rests) and all(rest is not None and rest < NEARLY_ONE for rest in rests)


def title_of(row: Row, unit: str | None, flipped: bool, *, timed: bool = True) -> str:
    """Of a chart of this row, or if `flipped` of its distance from 1."""
    if flipped:
        return wording.capitalised(wording.complement_label(row, unit, timed=timed))
    return wording.measure_cell(row, unit, timed=timed).text


def is_wide(values: Iterable[float | None], ratio: float = 40) -> bool:
    """Whether they call for a logarithmic axis."""
    known = [value for value in values if value is not None and math.isfinite(value)]
    return bool(known) and min(known) > 0 and max(known) > ratio * min(known)


def ends(figures: Iterable[Figure]) -> tuple[list[float], list[float], list[float]]:
    """The values, the lower ends and the upper ends, fit to draw."""
    values, lows, highs = zip(*((each.value, each.low, each.high) for each in figures), strict=True)
    return finite(values), finite(lows), finite(highs)


def bars(name: str, caption: str, figures: Mapping[str, Figure], axis: str, title: str = "") -> Chart:
    """A bar for each of the first few labels, to either side of 0, with its value."""
    drawn, labels = list(figures.values())[:_MOST_BARS], list(figures)[:_MOST_BARS]
    wide = any(len(label) > _SHORT_LABEL for label in labels)

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes, lengths = figure.subplots(), [each.value or 0.0 for each in drawn]
        axes.barh(range(len(drawn)), lengths, 0.62, color=[drawing.ORANGE if x < 0 else drawing.SKY for x in lengths])
        _whiskers(axes, range(len(drawn)), drawn)
        for place, (length, each) in enumerate(zip(lengths, drawn, strict=True)):
            start = max(0, length, each.high if math.isfinite(each.high) else 0)
            text = digits.number(length, 2 if digits.has_range(each) else 3)
            axes.annotate(text, (start, place), xytext=(4, 0), textcoords="offset points", va="center")
        _finish(axes, labels, axis, 56 if wide else _SHORT_LABEL)
        low, high = axes.get_xlim()
        axes.set(title=title, xlim=(low, high + 0.25 * (high - low)))
        drawing.fit_margins(axes, above=0.3 if title else 0.05)

    more = f" These are the largest {len(drawn)} of {len(figures):,}." * (len(drawn) < len(figures))
    return Chart(name, caption + more, draw, wide=wide, height=(1.05 if title else 0.75) + 0.28 * len(drawn))


def share_bars(name: str, caption: str, shares: Mapping[str, Figure], whole: str) -> Chart:
    return bars(name, caption, {label: each.times(100) for label, each in shares.items()}, f"Share of the {whole} (%)")


def finite(values: Sequence[float | None]) -> list[float]:
    """matplotlib leaves a gap at NaN, and fails at infinity."""
    return [value if value is not None and math.isfinite(value) else math.nan for value in values]


def _by_time(figures: Mapping[Row, Figure], measure: str) -> dict[float, Figure]:
    rows = sorted(row for row in wording.from_the_start(figures) if row.measure == measure)
    return {row.time or 0.0: figures[row] for row in rows if figures[row].value is not None}


def _draw_estimates(axes: matplotlib.axes.Axes, dots: Mapping[float, Figure]) -> None:
    times = list(dots)
    values, lows, highs = ends(dots.values())
    if len(times) >= _BAND_FROM:
        axes.fill_between(times, lows, highs, color=drawing.SKY, alpha=0.55, linewidth=0.8, label="interval")
    else:
        axes.vlines(times, lows, highs, color=drawing.SKY, linewidth=4, label="interval")
    every = math.ceil(len(times) / _MOST_MARKERS)
    axes.plot(
        times[::every], values[::every], "o", color=drawing.SIMULATED, mfc="none", clip_on=False, label="simulated"
    )


def grouped_bars(
    name: str, caption: str, labels: Sequence[str], series: Mapping[str, Sequence[Figure]], axis: str
) -> Chart:
    """For each label, a bar of each series."""

    def draw(figure: matplotlib.figure.Figure) -> None:
        axes = figure.subplots()
        thickness = 0.8 / len(series)
        for index, ((title, figures), (colour, hatch)) in enumerate(zip(series.items(), _FILLS, strict=False)):
            places = [place - 0.4 + (index + 0.5) * thickness for place in range(len(labels))]
            lengths = finite([each.value for each in figures])
            axes.barh(places, lengths, thickness, color=colour, hatch=hatch, edgecolor="white", lw=0, label=title)
            _whiskers(axes, places, figures)
        _finish(axes, labels, axis)
        figure.legend(loc="outside upper center", ncols=3, columnspacing=1, handlelength=1.2, fontsize=8.5)

    return Chart(name, caption, draw, height=1.1 + len(labels) * (0.12 + 0.11 * len(series)))


def _whiskers(axes: matplotlib.axes.Axes, places: Sequence[float], figures: Sequence[Figure]) -> None:
    for place, each in zip(places, figures, strict=True):
        if digits.has_range(each):
            axes.plot(finite([each.low, each.high]), [place, place], "|-", color=drawing.INK, linewidth=1)


def _finish(axes: matplotlib.axes.Axes, labels: Sequence[str], axis: str, longest: int = 24) -> None:
    axes.axvline(0, color=drawing.INK, linewidth=0.8, linestyle="-")
    axes.set_yticks(range(len(labels)), [drawing.label(label, longest) for label in labels])
    axes.set(xlabel=axis, ylim=(len(labels) - 0.4, -0.6))
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="y", visible=False)
