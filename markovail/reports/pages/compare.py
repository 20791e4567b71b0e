"""The report of `compare`: which option is best, by how much, and which cannot be told apart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from markovail.model import LESS_IS_BETTER, Row, plain_name
from markovail.reports import bases, charts, digits, losses, method, periods, plot, wording
from markovail.reports.document import Block, Chart, Document, KeyFigure, Notice, Paragraph, Section, Table, Tone
from markovail.reports.plant import assumptions_section, plant_section
from markovail.reports.plot import Line
from markovail.reports.tables import Lines, table
from markovail.results.prose import listed
from markovail.scenarios import paths
from markovail.studies.losses import THROUGHPUT, mean_demand

if TYPE_CHECKING:
    from markovail.studies.compare import Choice, Option

_MOST_TILES = 6
_MOST_CAUSES = 12
_CURVES_FROM = 4  # times
_KEY = "≈ marks a difference that cannot be told from 0."
_PAIRED = (
    " Simulated differences come from a run of their own on common random numbers, so they are sharper than the "
    "figures above, and need not be exactly what those give."
)


def page(result: Choice) -> Document:
    options, unit, first = result.options, result.time_unit, result.options[0]
    series = wording.by_measure(first.figures)
    shown = wording.long_run_first(rows[-1] for rows in series.values() if rows[0].since is None)
    notes = (
        (each.note, f"{wording.row_label(row, unit)} of {o.title}") for o in options for row, each in o.figures.items()
    )
    return Document(
        title="Comparison",
        subject=" vs ".join(each.title for each in options),
        headline=_headline(result),
        tone="warning" if result.exit_status else "neutral",
        answer=[_tile(result, each) for each in options[:_MOST_TILES]],
        answer_of=plain_name(result.lead, unit),
        summary=[
            *map(Notice, result.notes),
            _figures(result, shown),
            _differences(result, shown),
            *_key(result, shown),
            *bases.remarks(each for option in options for each in option.figures.values()),
            *wording.notes(notes),
            *method.remarks(result.work),
        ],
        sections=[
            Section("At a glance", [_bars(result), *_curves(result, series)]),
            _periods(result, [rows for rows in series.values() if rows[0].since is not None]),
            Section(losses.TITLE, _losses(result), terminal=True),
            Section("Where their numbers differ", _changes(result)),
            *map(_description, (each for each in options if not each.same_as)),
            Section("Method", [method.of_study(result.work)]),
        ],
    )


def _headline(result: Choice) -> str:
    row, unit, best, first = result.lead, result.time_unit, result.best, result.options[0]
    label = wording.row_label(row, unit)
    if best is None:
        return f"Fewer than two of the options have a figure for {label}."
    value, level = wording.with_unit(best.figures[row], row, unit), {best.title, *(each.title for each in result.tied)}
    extreme, side = ("lowest", "below") if row.measure in LESS_IS_BETTER else ("highest", "above")
    rivals = [each for each in result.options if each.title not in level and each.figures[row].value is not None]
    if result.tied:
        names = listed([each.title for each in result.options if each.title in level])
        finding = (
            f"have the {extreme} {label}, and cannot be told apart" if rivals else f"cannot be told apart by {label}"
        )
        is_open = any(each.less(best, row).figure.basis == "simulation" and not each.same_as for each in result.tied)
        more = " A smaller --tolerance, with more --max-events, may part them." * is_open
        return f"{names} {finding}: {best.title} has {value}.{more}"
    rival = (
        rivals[0] if rivals[0] is first else min(rivals, key=lambda each: abs(best.less(each, row).figure.value or 0))
    )
    gap = wording.with_unit((best.less(rival, row) if side == "above" else rival.less(best, row)).figure, row, unit, 3)
    return f"{best.title} has the {extreme} {label}: {value}, which is {gap} {side} that of {rival.title}."


def _tile(result: Choice, option: Option) -> KeyFigure:
    row, first, figure = result.lead, result.options[0], option.figures[result.lead]
    remarks = ["the first" if option is first else f"{_difference(option, row)} against {first.title}"]
    if row == THROUGHPUT and option.scenario.plant.demand and figure.value is not None:
        remarks.append(f"delivers {digits.figure(figure.times(mean_demand(option.scenario.plant)), 4)} on average")
    tone: Tone = "good" if option is result.best and not result.tied else "neutral"
    text = wording.with_unit(figure, row, result.time_unit, 4)
    return KeyFigure(option.title, text, "; ".join(remarks), tone, figure)


def _figures(result: Choice, rows: Sequence[Row]) -> Table:
    lines: Lines = [
        (wording.measure_cell(row, result.time_unit), *(o.figures[row] for o in result.options)) for row in rows
    ]
    caption = bases.caption(each.figures[row] for each in result.options for row in rows)
    return table(["Measure", *(each.title for each in result.options)], lines, caption)


def _differences(result: Choice, rows: Sequence[Row]) -> Table:
    first, *others = result.options
    lines: Lines = [
        (wording.measure_cell(row, result.time_unit), *(_difference(each, row) for each in others)) for row in rows
    ]
    return table(["Measure", *(each.title for each in others)], lines, f"Differences from {first.title}")


def _difference(option: Option, row: Row) -> str:
    found = option.differences[row]
    text = digits.change(found.figure)
    return (
        text
        if found.is_distinct or found.figure.value is None
        else f"≈ {text if digits.has_range(found.figure) else 0}"
    )


def _key(result: Choice, rows: Sequence[Row]) -> list[Block]:
    found = [option.differences[row] for option in result.options[1:] for row in rows]
    is_open = any(each.figure.value is not None and not each.is_distinct for each in found)
    text = _KEY * is_open + _PAIRED * any(each.is_paired for each in found)
    return [Paragraph(text.strip(), aside=True)] if text else []


def _bars(result: Choice) -> Chart:
    row, (first, *others) = result.lead, result.options
    figures = {each.title: each.differences[row].figure for each in others}
    caption = f"{plain_name(row, result.time_unit)} of each option, less that of {first.title}."
    title = wording.measure_cell(row, result.time_unit).text
    return charts.bars("differences", caption, figures, f"Difference from {first.title}", title)


def _curves(result: Choice, series: dict[str, list[Row]]) -> list[Chart]:
    """Of the lead over time, or of its like."""
    wanted = (result.lead.measure, result.lead.measure.removeprefix("steady_"), *series)
    timed = (
        series[key] for key in wanted if key in series and len(wording.from_the_start(series[key])) >= _CURVES_FROM
    )
    if not (rows := next(timed, None)):
        return []
    curves = {each.title: {row.time or 0.0: each.figures[row] for row in rows} for each in result.options}
    return [
        charts.curves(rows[0].measure, f"{wording.series_name(rows[0])} over time.", rows[0], curves, result.time_unit)
    ]


def _periods(result: Choice, series: Sequence[list[Row]]) -> Section:
    if not series:
        return Section("Periods", [])
    (first, *others), unit = result.options, result.time_unit
    by_measure = {rows[0].measure: rows for rows in series}
    rows = by_measure[periods.lead_measure(first.scenario, list(by_measure))]
    noun, title = periods.noun_for(first.scenario, rows), wording.series_name(Row(rows[0].measure, 0.0))
    lines: Lines = [
        (
            f"{number:,}",
            wording.time_text(row),
            *(each.figures[row] for each in result.options),
            *(_difference(each, row) for each in others),
        )
        for number, row in enumerate(rows, 1)
    ]
    names = [*(each.title for each in result.options), *(f"{each.title} less {first.title}" for each in others)]
    marks = [
        Line(periods.stairs(each.figures[row].value for row in rows), colour, each.title, 1.5, dashes)
        for each, colour, dashes in zip(result.options, plot.COLOURS, plot.DASHES, strict=False)
    ]
    chart = periods.chart(marks, title, first.scenario, rows)
    figures = table([noun, wording.time_label(unit), *names], lines, f"{title} of each option, and the differences")
    return Section(f"{noun} by {noun.lower()}", [chart, figures], terminal=True)


def _losses(result: Choice) -> list[Block]:
    """The top level of each option's losses, largest first."""
    found = {name: {each.name: each.lost for each in (*own.causes, *own.apart)} for name, own in result.losses.items()}
    largest: dict[str, float] = {}
    for cause, lost in (pair for own in found.values() for pair in own.items()):
        largest[cause] = max(largest.get(cause, 0.0), lost.value or 0.0)
    causes = sorted(largest, key=lambda cause: -largest[cause])
    lines = [
        (cause, *(losses.percent(own[cause]) if cause in own else digits.MISSING for own in found.values()))
        for cause in causes[:_MOST_CAUSES]
    ]
    lines.append(("In all", *(losses.percent(own.total) for own in result.losses.values())))
    caption = "The long-run share of the demand that is lost."
    caption += f" These are the largest {_MOST_CAUSES} causes of {len(causes):,}." * (len(causes) > _MOST_CAUSES)
    titles = (each.title for each in result.options if each.name in found)
    return [Table(["Cause", *titles], lines, caption)] if len(causes) > 1 else []


def _changes(result: Choice) -> list[Block]:
    """Of the numbers that two or more of them state. What else differs is in their descriptions."""
    if len({each.scenario.time_unit for each in result.options}) > 1:
        return []
    numbers = [dict(_numbers(each)) for each in result.options]
    names = dict.fromkeys(name for own in numbers for name in own)
    lines = [
        (name, *(digits.number(own.get(name), 9) for own in numbers))
        for name in names
        if len({own[name] for own in numbers if name in own}) > 1
    ]
    caption = "Equipment that only one of them has is in its own description, below."
    return [Table(["Number", *(each.title for each in result.options)], lines, caption)] if lines else []


def _numbers(option: Option) -> Iterator[tuple[str, float]]:
    """A law that has a mean is told by that, and not again by its rate."""
    places = paths.places_in(option.scenario.stated)
    for name, place in places.items():
        if place.value is not None and not (name.endswith(".rate") and f"{name.removesuffix('rate')}mean" in places):
            yield name, float(f"{place.value:.12g}")


def _description(option: Option) -> Section:
    blocks = [*plant_section(option.scenario).blocks, *assumptions_section(option.scenario).blocks]
    renamed = [replace(each, name=f"{option.name} {each.name}") if isinstance(each, Chart) else each for each in blocks]
    other_name = f"The scenario is {option.name}" if option.title == option.scenario.name else option.scenario.name
    about = f"{other_name}. {option.scenario.description}".strip()
    return Section(f"The plant in {option.title}", [Paragraph(about), *renamed])
