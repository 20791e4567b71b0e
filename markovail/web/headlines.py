"""The headline figures in words, and how they differ from those that were pinned."""

from __future__ import annotations

import re
from typing import NamedTuple

from markovail.model import Figure
from markovail.reports import bases, digits
from markovail.reports.document import KeyFigure
from markovail.tables.time_units import SECONDS
from markovail.web import schema
from markovail.web.figures import Figures
from markovail.web.sliders import spoken

_RANGE = re.compile(r" ± [^\s)]+| \([^()]+ to [^()]+\)")
_ROUNDING = 1e-9


class Headline(NamedTuple):
    label: str
    text: str = digits.MISSING
    remark: str = ""


class Change(NamedTuple):
    """All three in one unit. Each figure is followed by its basis, if those differ."""

    pinned: str
    now: str
    change: str


def headline_of(lead: KeyFigure) -> Headline:
    """With more digits than in a report, so that a small move shows. The basis and any range are small print."""
    if (figure := lead.figure) is None:
        return Headline(lead.label, lead.value, lead.remark)
    if figure.value is None:
        return Headline(lead.label, lead.value, "see the note under Explore")
    text = lead.value if lead.unit else digits.figure(figure)
    years = figure.value * SECONDS[lead.unit] / SECONDS["year"] if lead.unit in SECONDS.keys() - {"year"} else 0
    remarks = (
        found[0].strip(" ()") if (found := _RANGE.search(text)) else "",
        lead.unit * (not text.endswith(lead.unit)),
        f"{digits.number(years, 3)} years" * (years >= 2),
        bases.name_of([figure]),
    )
    return Headline(lead.label, _RANGE.sub("", text), ", ".join(filter(None, remarks)))


def changes_of(now: Figures, pinned: Figures) -> dict[str, Change]:
    """By label, for the headlines that both have in a like unit, and from unrounded figures."""
    before, found = {each.label: each for each in pinned.leads}, {}
    for lead in now.leads:
        if not ((old := before.get(lead.label)) and old.figure and lead.figure):
            continue
        if old.unit == lead.unit:
            found[lead.label] = _change(old.figure, lead.figure, lead.unit)
        elif {old.unit, lead.unit} <= SECONDS.keys():
            found[lead.label] = _change(
                old.figure.times(SECONDS[old.unit] / SECONDS[lead.unit]), lead.figure, lead.unit
            )
    return found


def differences(now: Figures, pinned: Figures) -> list[str]:
    """What was changed in the scenario, one sentence for each key."""
    old, new = ({key: text for key, text, _ in schema.scalars(each.draft.contents())} for each in (pinned, now))
    found = []
    for key in (key for key in old | new if old.get(key) != new.get(key)):
        steps = key[1:] if key[0] in ("parameters", *schema.PARTS) else key
        label = spoken(".".join(str(step + 1 if isinstance(step, int) else step) for step in steps))
        found.append(f"{label}: {old.get(key, 'none')} → {new.get(key, 'none')}")
    return found


def _change(pinned: Figure, now: Figure, unit: str) -> Change:
    difference, suffix = now.minus(pinned), f" {unit}" * (unit in SECONDS)
    before, after = (
        digits.figure(each) + suffix + f" ({bases.name_of([each])})" * (pinned.basis != now.basis)
        for each in (pinned, now)
    )
    if difference.value is None:
        return Change(before, after, digits.MISSING)
    if abs(difference.value) <= _ROUNDING * now.size and not digits.has_range(difference):
        return Change(before, after, "no change")
    return Change(before, after, re.sub("^-", "−", digits.change(difference)) + suffix)
