"""The part of an audit's report on the printed tables."""

from __future__ import annotations

from collections import Counter, defaultdict

from markovail.audit import phrases
from markovail.audit.results import Audit, FigureCheck, TableCheck
from markovail.model import plain_name
from markovail.reports import charts, digits, plot, tables, wording
from markovail.reports.document import Block, Cell, Chart, Paragraph, Table, Tone
from markovail.reports.plot import Axis, Dots, Line, Mark, Plot
from markovail.results.prose import listed

_SUPPORTS = {"exact": "exact", "printed": "printed", "either": "cannot tell", "neither": "neither"}
_RULE = (
    "A figure differs when it is off by more than one unit of its last printed digit. Where a table has so few digits "
    "that a unit is over 5% of its largest figure, less is allowed, down to the half unit of rounding."
)
_MOST_CHARTS = 12
_MOST_TABLES = 100
_LOOKS = {
    "agrees": Dots([], plot.GREEN, fill="none"),
    "differs": Dots([], plot.RED, marker="X"),
    "inconclusive": Dots([], plot.BLUE, marker="s", fill="none"),
}


def _tally(differing: int, total: int) -> str:
    return f"{differing:,} of {digits.count(total, 'figure')} differ{'s' * (1 in (differing, total))}"


def causes(result: Audit) -> list[str]:
    """For each faulty claim that printed figures follow, a sentence that says which."""
    followers: dict[str, Counter[str]] = defaultdict(Counter)
    for figure in result.figures:
        for source in figure.follows:
            followers[source][figure.printed.table] += 1
    differing = {table.label: table.count("differs") for table in result.tables}
    return [
        f"Figures that differ from the plant match {source} instead: "
        + listed([f"{count} of {differing[label]} in table {label}" for label, count in counts.items()], 8)
        + "."
        for source, counts in followers.items()
    ]


def overview(result: Audit) -> list[Block]:
    if not any(table.largest for table in result.tables):
        return []
    plant = phrases.heading(table.largest.plant for table in result.tables if table.largest)
    columns = ("Table", "Differ", "Largest difference", "Printed", plant, "Simulated", "Supports")
    return [tables.table(columns, [_overview_row(table, result) for table in result.tables])]


def differing(result: Audit) -> list[Block]:
    unit, figures = result.scenario.time_unit, [each for each in result.figures if each.verdict == "differs"]
    columns = ("Table", "Line", "Figure", "Printed", phrases.heading(each.plant for each in figures), "Difference")
    rows = [
        (
            each.printed.table,
            str(each.printed.line),
            _what(each, unit),
            *_values(each),
            digits.signed(each.difference, 2),
        )
        for each in figures
    ]
    return [Table(columns, rows)] if rows else []


def details(result: Audit) -> list[Block]:
    if not result.tables:
        return []
    unit = result.scenario.time_unit
    found: list[Block] = [Paragraph(_RULE)]
    drawable = [table for table in result.tables if len(_comparable(table)) > 1]
    found += [_chart(table, number, unit) for number, table in enumerate(drawable[:_MOST_CHARTS], 1)]
    found += [_listing(table, folded=len(result.tables) > 1) for table in result.tables[:_MOST_TABLES]]
    if len(result.tables) > _MOST_TABLES:
        found.append(Paragraph("The other tables are in results.csv."))
    return found + wording.note_list({figure.printed.row: figure.plant.note for figure in result.figures}, unit)


def _overview_row(table: TableCheck, result: Audit) -> tuple[str | Cell, ...]:
    tone: Tone = "bad" if table.largest else "good" if table.count("agrees") == len(table.figures) else "warning"
    undecided = f", {table.count('inconclusive')} undecided" if table.count("inconclusive") else ""
    count = Cell(f"{table.count('differs')} of {len(table.figures)}{undecided}", tone)
    if (figure := table.largest) is None:
        return table.label, count, *[""] * 5
    witness = figure.witness
    simulated = (digits.figure(witness.figure), _SUPPORTS[witness.supports]) if witness else ("", "")
    return table.label, count, _what(figure, result.scenario.time_unit), *_values(figure), *simulated


def _what(figure: FigureCheck, unit: str | None) -> str:
    printed = figure.printed
    what = f"Derivative by {printed.wrt} of " * bool(printed.wrt) + plain_name(
        printed.row, unit, capital=not printed.wrt
    )
    return ", ".join(filter(None, (what, phrases.settings(printed.parameters))))


def _values(figure: FigureCheck) -> tuple[str, str]:
    return phrases.as_printed(figure.printed), _exact(figure)


def _exact(figure: FigureCheck) -> str:
    """To two more places than were printed, or as a range."""
    if figure.plant.basis != "exact" and figure.plant.value is not None:
        return phrases.interval(figure.plant)
    if figure.printed.bound:
        return digits.number(figure.exact, 6)
    return digits.rounded(figure.exact, figure.printed.last_digit / 10 * 1.01)


def _listing(table: TableCheck, *, folded: bool) -> Table:
    varied = list(dict.fromkeys(name for figure in table.figures for name in figure.printed.parameters))
    plant = phrases.heading(figure.plant for figure in table.figures)
    header = ["Measure", "Time", "Derivative by", *varied, "Printed", plant, "Difference", "Verdict", "Matches"]
    rows: list[list[str | Cell]] = [
        [
            Cell(plain_name(figure.printed.row.measure), key=figure.printed.row.measure),
            wording.time_text(figure.printed.row),
            figure.printed.wrt or "",
            *(digits.number(figure.printed.parameters[n], 9) if n in figure.printed.parameters else "" for n in varied),
            *_values(figure),
            digits.signed(figure.difference, 2),
            wording.verdict_cell(figure.verdict),
            listed(list(figure.follows)),
        ]
        for figure in table.figures
    ]
    caption = f"Table {table.label}: {_tally(table.count('differs'), len(rows))}"
    return tables.table(header, rows, caption, folded=folded)


def _comparable(table: TableCheck) -> list[FigureCheck]:
    """The figures of the table's commonest measure: others would not share an axis with them."""
    kinds = Counter((figure.printed.row.measure, bool(figure.printed.wrt)) for figure in table.figures)
    kind = kinds.most_common(1)[0][0]
    points = [figure for figure in table.figures if figure.plant.value is not None and not figure.printed.bound]
    return [figure for figure in points if (figure.printed.row.measure, bool(figure.printed.wrt)) == kind]


def _chart(table: TableCheck, number: int, unit: str | None) -> Chart:
    figures = _comparable(table)
    curves: dict[object, list[FigureCheck]] = defaultdict(list)
    for figure in sorted(figures, key=lambda each: each.printed.row.time or 0):
        curves[figure.printed.wrt, *figure.printed.parameters.items()].append(figure)
    over_time = figures[0].printed.row.time is not None and all(len(curve) > 2 for curve in curves.values())
    first = figures[0].printed
    what = "derivatives of " * bool(first.wrt) + plain_name(first.row.measure, capital=False)
    source = phrases.heading(figure.plant for figure in figures)
    if over_time:
        caption = f"Printed figures, and the plant's joined by lines{', one for each column' * (len(curves) > 1)}."
        axes = charts.time_axis(unit), Axis()
    else:
        caption = "Each printed figure against the plant's. Right ones lie on the line."
        curves, axes = {"": sorted(figures, key=lambda each: each.plant.value or 0)}, (Axis(source), Axis("Printed"))

    def place(each: FigureCheck) -> float:
        return (each.printed.row.time if over_time else each.plant.value) or 0

    marks: list[Mark] = [
        Line([(place(each), each.plant.value or 0) for each in curve], plot.INK, source.lower(), 1)
        for curve in curves.values()
    ]
    for verdict, look in _LOOKS.items():
        if own := [(place(each), each.printed.value) for each in figures if each.verdict == verdict]:
            marks.append(look._replace(points=own, label=f"printed, {verdict}"))
    return Chart(f"table-{number}", caption, Plot(marks, *axes, f"Table {table.label}: {what}"))
