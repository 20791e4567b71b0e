"""What figures rest on, said in one way by every report; and how far off a Markov model would be."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from markovail.reports import digits, wording
from markovail.reports.document import Block, Notice, Paragraph

if TYPE_CHECKING:
    from markovail.model import Basis, Figure, Row
    from markovail.studies.twin_gap import Gap, Twin

NAMES: dict[Basis, str] = {
    "exact": "exact",
    "bounded": "bounded",
    "fitted": "fitted",
    "simulation": "simulated",
    "twin": "Markov twin",
}
_RANGES: dict[Basis, str] = {
    "bounded": "A bounded figure lies in its range for certain.",
    "fitted": "A fitted figure is a close approximation, and its range estimates the error.",
    "simulation": "The range of a simulated figure is a confidence interval.",
}


def names_of(figures: Iterable[Figure]) -> list[str]:
    """Their bases, best first. A figure with no value has none."""
    found = {each.basis for each in figures if each.value is not None}
    return [name for basis, name in NAMES.items() if basis in found]


def name_of(figures: Iterable[Figure]) -> str:
    """For a legend or a heading: the figures' one basis, or a word for them all."""
    first, *others = names_of(figures) or ["solved"]
    return first if not others else "solved or simulated" if "simulated" in others else "solved"


def caption(figures: Iterable[Figure]) -> str:
    """Such as "Exact figures"."""
    return f"{wording.capitalised(name_of(figures))} figures"


def remarks(figures: Iterable[Figure]) -> list[Block]:
    """What the ranges of these figures mean. Nothing if none has one."""
    ranged = {each.basis for each in figures if digits.has_range(each)}
    sentences = [text for basis, text in _RANGES.items() if basis in ranged]
    return [Paragraph(" ".join(sentences), aside=True)] if sentences else []


def twin_comparison(
    figures: Mapping[Row, Figure], twin: Twin, unit: str | None, tolerance: float = 0.02
) -> list[Block]:
    """How far off a Markov model would be. Nothing for a Markov plant, or where the figures' ranges hide that."""
    found = twin.gaps(figures)
    if not (gaps := [gap for gap in found if not gap.is_idle or gap.most <= tolerance]):
        return []
    model = "A Markov model" + " that leaves out the tanks" * twin.lacks_tanks
    lead, widest = gaps[0], max(gaps, key=lambda gap: (gap.least > tolerance, gap.is_known, gap.least * gap.weight))
    is_whole = all(each.absence != "out_of_reach" for each in figures.values())
    if is_whole and (most := max(gap.most for gap in gaps)) <= tolerance:
        off = "gives the same figures" if most < 1e-6 else f"is within {digits.percent(most, 2)} of every figure"
        off += ", apart from chances that are next to none either way" * (len(gaps) < len(found))
        return [Notice(f"{model} would do for the figures asked for: with the same means, it {off}.", tone="good")]
    if widest.least <= tolerance:
        return []
    if is_whole and lead.most <= tolerance:
        opening = f"{model} would get {wording.row_label(lead.row, unit)} right, but not every figure"
        return [Notice(f"{opening}: it gives {_gap_text(widest, unit)}.")]
    first = lead if lead.least > tolerance else widest
    is_worse = widest.is_known and widest.least > 1.5 * first.least
    worst = f" At its worst it gives {_gap_text(widest, unit)}." if is_worse else ""
    model = model if twin.lacks_tanks else f"{model} with the same means"
    return [Notice(f"{model} would be off: it gives {_gap_text(first, unit)}.{worst}")]


def _gap_text(gap: Gap, unit: str | None) -> str:
    """A share near 1 is told by its distance from 1. Only a figure that is known to its last digit is called true."""
    flipped = gap.own.complement is not None and gap.own.complement < 0.5
    own, twin = (each.flipped if flipped else each for each in (gap.own, gap.twin))
    label = (wording.complement_label if flipped else wording.row_label)(gap.row, unit)
    given, found = (wording.with_unit(each, gap.row, unit, 3) for each in (twin, own))
    ratio = (twin.value or 0.0) / own.value if own.value else 0.0
    if not 1e-3 < ratio < 1e4 or not gap.is_known:
        against = "against"
    elif ratio >= 1.95:
        against = f"{digits.rounded(ratio, ratio)} times"
    else:
        against = f"{digits.percent(abs(ratio - 1), 2)} {'above' if ratio > 1 else 'below'}"
    whose = "plant's own" if digits.has_range(own, 3) else "true"
    return f"{label} as {given}, {against} the {whose} {found}, on the {'unsafe' if gap.flatters else 'safe'} side"
