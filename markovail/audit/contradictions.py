"""Printed figures that cannot all be right, whatever the plant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from markovail.audit import phrases
from markovail.audit.claims_table import Printed
from markovail.audit.results import Finding
from markovail.audit.tables import Batch
from markovail.model import SHARES, Row

_TRENDS = {"reliability": (-1, "Reliability cannot rise with time"), "failures": (1, "Failures cannot fall with time")}
_ONE_ULP = 1 + 1e-9


class _Clash(NamedTuple):
    rule: str
    size: float
    figures: tuple[Printed, ...]


def contradictions(work: Sequence[Batch]) -> list[Finding]:
    """One finding for each rule that is broken, with its worst case."""
    clashes: dict[str, list[_Clash]] = defaultdict(list)
    for batch in work:
        figures = [figure for figure, _ in batch]
        for clash in (*_repeats(figures), *(_impossible(figures) if figures[0].wrt is None else ())):
            clashes[clash.rule].append(clash)
    return [_finding(rule, found) for rule, found in clashes.items()]


def _finding(rule: str, clashes: list[_Clash]) -> Finding:
    worst = max(clashes, key=lambda clash: clash.size).figures
    tables = list(dict.fromkeys(figure.table for clash in clashes for figure in clash.figures))
    places = "1 place" if len(clashes) == 1 else f"{len(clashes)} places"
    what = "are impossible" if len(worst) == 1 else "contradict each other"
    lead = f"Figures in table{'s' * (len(tables) > 1)} {phrases.listed(tables)} {what}, in {places}."
    cases = [
        f"table {each.table} (line {each.line}) has {phrases.as_printed(each)} for {phrases.quantity_of(each)}"
        for each in worst
    ]
    return Finding("table", lead, f"{rule}, but {' and '.join(cases)}.", worst[0].line)


def _above(one: Printed, other: Printed) -> bool:
    """Whether no values within their printed digits could make them equal."""
    return one.value - other.value > (one.last_digit + other.last_digit) * _ONE_ULP


def _repeats(figures: Sequence[Printed]) -> Iterator[_Clash]:
    by_row: dict[Row, list[Printed]] = defaultdict(list)
    for figure in figures:
        by_row[figure.row].append(figure)
    for repeats in by_row.values():
        high = max(repeats, key=lambda each: each.value - each.last_digit)
        low = min(repeats, key=lambda each: each.value + each.last_digit)
        if _above(high, low):
            yield _Clash("The same parameters must give the same figure", high.value - low.value, (high, low))


def _impossible(figures: Sequence[Printed]) -> Iterator[_Clash]:
    first = {figure.row: figure for figure in reversed(figures)}
    for figure in figures:
        outside = max(-figure.value, figure.value - 1)
        if figure.row.measure in SHARES and outside > figure.last_digit * _ONE_ULP:
            yield _Clash("A probability lies from 0 to 1", outside, (figure,))
        other = first.get(Row("availability", figure.row.time))
        if figure.row.measure == "reliability" and other and _above(figure, other):
            yield _Clash("Reliability cannot exceed availability", figure.value - other.value, (figure, other))
    for measure, (sign, rule) in _TRENDS.items():
        curve = [first[row] for row in sorted(row for row in first if row.measure == measure)]
        for early, late in pairwise(curve):
            if _above(*(early, late)[::sign]):
                yield _Clash(rule, abs(late.value - early.value), (early, late))
