"""The part of an audit's report on the equations."""

from __future__ import annotations

from collections.abc import Sequence

from markovail.audit import phrases
from markovail.audit.results import Audit, Curves, EquationsCheck, Meaning, TwinError
from markovail.model import SHARES
from markovail.reports import charts, digits, plot, wording
from markovail.reports.document import Block, Bullets, Cell, Chart, Code, Paragraph, Table
from markovail.reports.plot import Axis, Line, Mark, Plot
from markovail.results.prose import listed

_MOST_SHOWN = 40  # states or lines, beyond which a table is folded and the corrected equations are only attached
_FURTHEST = 2.0  # a curve that grows without bound is drawn up to here
_WRITTEN = Line([], plot.RED, "equations as written", 2, plot.DASHED)


def blocks(result: Audit) -> list[Block]:
    if (check := result.equations) is None:
        return []
    found: list[Block] = []
    if check.alone and not check.findings:
        found.append(Paragraph("No state leaks, and no rate is below 0."))
    elif not check.findings:
        whose = "Markov twin's, at the twin's" if check.markov_assumption else "plant's, at the plant's"
        found.append(Paragraph(f"No state leaks, and every transition is the {whose} rate."))
    if corrections := [each for finding in check.findings for each in finding.corrections]:
        columns = ("Equation for", "Coefficient of", "Written", "Should be")
        found.append(Table(columns, corrections, "Terms to change", folded=len(corrections) > _MOST_SHOWN))
    if check.curves:
        found += _figures(check.curves, result.scenario.time_unit, check)
    rows = [(each.state, "up" if each.up else "down", _stands_for(each)) for each in check.meanings]
    caption = f"What each of the {len(rows):,} states was taken to mean"
    if not check.alone:
        found.append(Table(("State", "Listed as", "In the plant"), rows, caption, folded=len(rows) > _MOST_SHOWN))
    if len(check.findings) > 1:
        found.append(Table(("Kind", "Finding"), [(f.kind, f.message) for f in check.findings], "Every finding", True))
    if check.corrected.count("\n") > _MOST_SHOWN:
        found.append(Bullets(["The corrected equations are in corrected-equations.yaml."]))
    elif check.corrected:
        found.append(Code(check.corrected.rstrip(), "The corrected equations (corrected-equations.yaml)"))
    return found


def as_read(result: Audit) -> list[Block]:
    """Each part of printed equations beside what was made of it, and the printed terms that are at fault."""
    findings = result.equations.findings if result.equations else ()
    faulty = {each.equation for finding in findings for each in finding.corrections}
    rows = [
        (str(each.line), Cell(each.read, "bad" if each.state in faulty else "neutral"), each.printed)
        for each in result.as_read
    ]
    terms = [(str(term.line), Cell(term.text, "bad"), finding.lead) for finding in findings for term in finding.terms]
    tables = [
        Table(("Line", "Printed term", "Fault"), terms, "Terms at fault"),
        Table(
            ("Line", "Read as", "Printed"),
            rows,
            "Each equation, and all else in the file",
            cards=True,
            asides=["Printed"],
        ),
    ]
    return [table for table in tables if table.rows]


def assumption(result: Audit) -> list[Block]:
    """What it costs to write Markov equations for a plant that is not Markov."""
    costs = result.equations.markov_assumption if result.equations else ()
    if not any(each.plant.value is not None for each in costs):
        return [Paragraph("What the Markov assumption costs is not known without simulation.")] if costs else []
    rows = [
        (
            wording.measure_cell(each.row, result.scenario.time_unit),
            phrases.apart(each.twin or 0.0, None),
            phrases.value(each.plant),
            twin_error(each),
        )
        for each in costs
    ]
    columns = ("Measure", "Markov twin", phrases.heading(each.plant for each in costs), "The twin's error")
    return [Table(columns, rows, "What the Markov assumption costs")]


def twin_error(cost: TwinError) -> str:
    """Such as "48% too much downtime". A share near 1 is told by its complement."""
    plant, twin = cost.plant, cost.twin
    if cost.verdict == "agrees":
        return "none" if plant.basis == "exact" else "none seen"
    if cost.verdict != "differs" or plant.value is None or twin is None:
        return "not known"
    by_downtime = cost.row.measure in SHARES and plant.value > 0.5
    ours, theirs = (1 - plant.value, 1 - twin) if by_downtime else (plant.value, twin)
    words = ("much downtime", "little downtime") if by_downtime else ("high", "low")
    size = f"{digits.number(100 * abs(theirs / ours - 1), 2)}% " if ours > 0 else ""
    return f"{'about ' if size and plant.basis == 'simulation' else ''}{size}too {words[theirs < ours]}"


def _stands_for(meaning: Meaning) -> str | Cell:
    if not meaning.plant_states:
        return Cell("no such state", "bad")
    if len(meaning.plant_states) == 1:
        return meaning.plant_states[0]
    return (
        f"{len(meaning.plant_states):,} states that behave alike: {listed([f'({s})' for s in meaning.plant_states], 3)}"
    )


def _figures(curves: Curves, unit: str | None, check: EquationsCheck) -> list[Chart]:
    caption = "The solution of the equations as written, beside the plant's own availability."
    figures = [Chart("equations", caption, _availability(curves, unit))]
    if any(finding.kind == "leak" for finding in check.findings):
        end = "beyond all bounds" if curves.total[-1] is None else digits.number(curves.total[-1], 4)
        caption = f"The probabilities as written should always add up to 1. At the last time their sum is {end}."
        figures.append(Chart("probability", caption, _total(curves, unit)))
    return figures


def _availability(curves: Curves, unit: str | None) -> Plot:
    known = [each for each in (*curves.exact, *(each.value for each in curves.simulated.values())) if each is not None]
    flipped = 0 < 1 - min(known, default=1) < charts.NEARLY_ONE

    def points(values: Sequence[float | None]) -> list[plot.Point]:
        return [(at, 1 - each if flipped else each) for at, each in _up_to(_FURTHEST, curves.times, values)]

    marks: list[Mark] = [Line(points(curves.exact), plot.INK, "exact", 1.2)] * (None not in curves.exact)
    marks.append(_WRITTEN._replace(points=points(curves.written)))
    marks += charts.estimates(charts.turned(curves.simulated, flipped))
    return Plot(marks, charts.time_axis(unit), title="Unavailability" if flipped else "Availability")


def _total(curves: Curves, unit: str | None) -> Plot:
    points = _up_to(1e100, curves.times, curves.total)
    marks = [Line(plot.across(1), plot.INK, "as it should be", 1.2), _WRITTEN._replace(points=points)]
    height = Axis(log=charts.is_wide((total for _, total in points), 100))
    return Plot(marks, charts.time_axis(unit), height, "Sum of all probabilities")


def _up_to(most: float, times: Sequence[float], values: Sequence[float | None]) -> list[plot.Point]:
    return plot.pairs(times, (each if abs(each or 0) <= most else None for each in values))
