"""The headline figures in words, and how they differ from those that were pinned."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import NamedTuple

from markovail.model import Figure
from markovail.reports import bases, digits
from markovail.tables.time_units import SECONDS
from markovail.web import schema
from markovail.web.figures import Cause, Figures, Lead
from markovail.web.sliders import spoken

_RANGE = re.compile(r" ± [^\s)]+| \([^()]+ to [^()]+\)")
_ROUNDING = 1e-9
_LEAST_OF = {"d": 10, "h": 1, "min": 1}  # each unit, for a downtime to be given in it


class Headline(NamedTuple):
    label: str
    text: str = digits.MISSING
    remark: str = ""


class Change(NamedTuple):
    """All three in one unit. Each figure is followed by its basis, unless that is exact."""

    pinned: str
    now: str
    change: str


def headlines_of(figures: Figures) -> list[Headline]:
    return [_headline(lead, figures.time_unit) for lead in figures.leads]


def main_cause(cause: Cause | None) -> Headline:
    if not (cause and cause.shares):
        return Headline("Main cause")
    (name, share), *others = cause.shares.items()
    tie = f"ties with {others[0][0] if len(others) == 1 else f'{len(others)} others'}"
    return Headline(
        "Main cause", name, digits.percent(share.value, 2) + (f", {tie}" if others else f" of the {cause.of}")
    )


def changes_of(now: Figures, pinned: Figures) -> dict[str, Change]:
    """By label, for the headlines that both have, and from unrounded figures."""
    before = {
        label: figure.times(now.length_of(pinned)) if form in ("time", "amount") else figure
        for label, figure, form, _ in pinned.leads
        if figure
    }
    leads = (lead for lead in now.leads if lead.label in before)
    return {lead.label: _change(lead, before[lead.label], lead.figure, now.time_unit) for lead in leads if lead.figure}


def differences(now: Figures, pinned: Figures) -> list[str]:
    """What was changed in the scenario, one sentence for each key."""
    old, new = ({key: text for key, text, _ in schema.scalars(each.draft.contents())} for each in (pinned, now))
    found = []
    for key in (key for key in old | new if old.get(key) != new.get(key)):
        steps = key[1:] if key[0] in ("parameters", *schema.PARTS) else key
        label = spoken(".".join(str(step + 1 if isinstance(step, int) else step) for step in steps))
        found.append(f"{label}: {old.get(key, 'none')} → {new.get(key, 'none')}")
    return found


def yearly(share: Figure, like: float | None = None, places: int = 3) -> str:
    """A share of the time as so much a year, in the unit that suits it or suits the share that it is `like`."""
    if share.value is None:
        return digits.MISSING
    seconds = abs(like or share.value) * SECONDS["year"]
    unit = next((name for name, least in _LEAST_OF.items() if seconds >= least * SECONDS[name]), "s")
    return f"{digits.figure(share.times(SECONDS['year'] / SECONDS[unit]), places)} {unit}"


def _text(lead: Lead, figure: Figure, unit: str | None, places: int = 6) -> str:
    if figure.value is None:
        return "∞" if figure.absence == "infinite" else digits.MISSING
    if lead.form == "yearly":
        return yearly(figure)
    return f"{digits.figure(figure, places)} {unit if unit and lead.form == 'time' else ''}".strip()


def _headline(lead: Lead, unit: str | None) -> Headline:
    """The basis and any range go to the small print."""
    if (figure := lead.figure) is None:
        return Headline(lead.label, remark=lead.remark)
    text = _text(lead, figure, unit)
    if figure.value is None:
        return Headline(lead.label, text, "see the note under Explore")
    years = figure.value * SECONDS[unit] / SECONDS["year"] if lead.form == "time" and unit and unit != "year" else 0
    found = _RANGE.search(text)
    remarks = (found[0].strip(" ()") if found else "", f"{digits.number(years, 3)} years" * (years >= 2), lead.remark)
    return Headline(lead.label, _RANGE.sub("", text), ", ".join([*filter(None, remarks), bases.name_of([figure])]))


def _change(lead: Lead, pinned: Figure, now: Figure, unit: str | None) -> Change:
    difference = now.minus(pinned)
    if 0 < abs(difference.value or 0) < _ROUNDING * now.size:  # it is only rounding
        difference = replace(difference, value=0.0)
    texts = [_text(lead, pinned, unit), _text(lead, now, unit), _text(lead, difference, unit, 3)]
    if lead.form == "yearly" and (like := difference.value or now.value):  # with digits enough to show the change
        places = 3 + min(max(round(math.log10(abs((now.value or like) / like))), 0), 6)
        texts = [yearly(pinned, like, places), yearly(now, like, places), yearly(difference, like)]
    *sides, change = texts
    before, after = (
        text if each.basis == "exact" else f"{text} ({bases.name_of([each])})"
        for text, each in zip(sides, (pinned, now), strict=True)
    )
    if pinned.value is None or now.value is None:
        return Change(before, after, digits.MISSING)
    if change.partition(" ")[0] == "0" and "±" not in change:
        return Change(before, after, "no change")
    return Change(before, after, f"−{change[1:]}" if change.startswith("-") else f"+{change}")
