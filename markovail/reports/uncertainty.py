"""The part of a report on uncertain parameters, for `solve` and `simulate`."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

from markovail.model import SHARES, Figure, Row, plain_name
from markovail.reports import charts, digits, wording
from markovail.reports.document import Block, Chart, Notice, Paragraph, Section, Table

if TYPE_CHECKING:
    from markovail.scenarios import Scenario
    from markovail.studies.uncertainty import Uncertainty

_FOLD_ABOVE = 12
_TITLE = "Uncertainty due to the data"


def uncertainty_sections(scenario: Scenario, found: Uncertainty | None) -> list[Section]:
    """A short section that the terminal shows too, and one with the detail. Nothing if no parameter is uncertain."""
    if found is None:
        return []
    if not found.intervals:
        return [Section(_TITLE, [Notice(found.note or "")], terminal=True)]
    unit = scenario.time_unit
    last = wording.long_run_first(rows[-1] for rows in wording.by_measure(found.intervals).values())
    notes = list(dict.fromkeys(filter(None, (found.note, *(each.figure.note for each in found.intervals.values())))))
    brief: list[Block] = [Paragraph(_advice(found, unit)), _table(found, last, unit)]
    brief += [Notice("Not every figure has a sound interval:", notes[:5])] if notes else []
    detail: list[Block] = [*_share_bars(found, unit), *_band(found, unit), Paragraph(_method(found))]
    detail.append(_parameters(scenario, found))
    if len(last) < len(found.intervals):
        everything = _table(found, list(found.intervals), unit)
        detail.append(dataclasses.replace(everything, caption="Intervals at every time", folded=True))
    return [Section(_TITLE, brief, terminal=True), Section("What the uncertainty comes from", detail)]


def _advice(found: Uncertainty, unit: str | None) -> str:
    if (row := found.focus) is None:
        unsure = any(each.figure.note for each in found.intervals.values())
        return "No parameter could be singled out." if unsure else "The uncertain parameters move none of the figures."
    interval = found.intervals[row]
    (name, share), span = next(iter(interval.shares.items())), _range(row, interval.figure)
    return (
        f"Given what is known of the parameters, {wording.row_label(row, unit)} lies from {span}"
        f"{wording.unit_suffix(row.measure, unit)}, with a chance of {digits.percent(found.confidence)}. It would pay "
        f"most to measure {name} better: it accounts for {_percent(share)} of the variance."
    )


def _percent(share: float) -> str:
    """The draws do not support a decimal."""
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def _range(row: Row, found: Figure) -> str:
    if found.value is None:
        return digits.MISSING
    if row.measure not in SHARES:
        return f"{digits.number(found.low, 3)} to {digits.number(found.high, 3)}"
    least, most = (None, None) if found.complement is None else (found.flipped.low, found.flipped.high)
    return f"{digits.share(found.low, most, 3)} to {digits.share(found.high, least, 3)}"


def _table(found: Uncertainty, rows: list[Row], unit: str | None) -> Table:
    lines = []
    for row in rows:
        interval = found.intervals[row]
        leaders = [f"{name} ({_percent(share)})" for name, share in interval.shares.items()]
        lines.append(
            (wording.measure_cell(row, unit), _range(row, interval.figure), leaders[0] if leaders else digits.MISSING)
        )
    return Table(("Measure", f"{digits.percent(found.confidence)} interval", "Most due to"), lines)


def _parameters(scenario: Scenario, found: Uncertainty) -> Table:
    tail = (1 - found.confidence) / 2
    rows = [
        (
            name,
            stated.distribution,
            digits.number(stated.central, 4),
            f"{digits.number(stated.quantile(tail), 3)} to {digits.number(stated.quantile(1 - tail), 3)}",
        )
        for name, stated in scenario.uncertain.items()
    ]
    columns = ("Parameter", "Distribution", "Central value", f"{digits.percent(found.confidence)} interval")
    return Table(columns, rows, "What is stated about the parameters", folded=len(rows) > _FOLD_ABOVE)


def _method(found: Uncertainty) -> str:
    opening = f"The parameters were drawn {found.draws:,} times, independently of each other (seed {found.seed})"
    if not found.events:
        return f"{opening}, and the plant was solved at each draw. Each interval stands alone."
    return (
        f"{opening}, and the plant was simulated twice at each draw ({found.events:,} events in all). The difference "
        "between the two runs shows the Monte Carlo error, which is taken out of these intervals. More simulation "
        "would not narrow them: only better data would."
    )


def _share_bars(found: Uncertainty, unit: str | None) -> list[Chart]:
    if (row := found.focus) is None or len(found.intervals[row].shares) < 2:
        return []
    shares = {name: Figure(round(share, 2)) for name, share in found.intervals[row].shares.items()}
    caption = f"The share of the variance of {wording.row_label(row, unit)} that knowing each parameter would remove."
    return [charts.share_bars("variance-shares", caption, shares, "variance")]


def _band(found: Uncertainty, unit: str | None) -> list[Chart]:
    rows = next(iter(wording.by_measure(wording.from_the_start(found.intervals)).values()), [])
    figures = {row.time or 0.0: dataclasses.replace(found.intervals[row].figure, basis="simulation") for row in rows}
    if len(curve := {time: each for time, each in figures.items() if each.value is not None}) < 2:
        return []
    caption = f"{plain_name(rows[0].measure)}: the {digits.percent(found.confidence)} interval that is due to the data."
    return [charts.curves("data-interval", caption, rows[0], {"median": curve}, unit)]
