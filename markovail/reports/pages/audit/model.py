"""The part of an audit's report on somebody's fault tree or Markov model."""

from __future__ import annotations

from collections.abc import Iterator

from markovail.audit import phrases
from markovail.audit.results import ModelCheck, ModelFigure
from markovail.model import plain_name
from markovail.reports import digits, wording
from markovail.reports.document import Block, Table
from markovail.reports.pages.audit.formulas import percent


def outcome(check: ModelCheck) -> str:
    figures = f"{digits.count(len(check.figures), 'figure')}, to {percent(check.precision)}"
    if check.cut_sets is None:
        return figures
    return f"{figures}; the plant's {digits.count(check.cut_sets, 'minimal cut set')}"


def blocks(check: ModelCheck | None, unit: str | None) -> list[Block]:
    if check is None:
        return []
    noun = check.noun.capitalize()
    rows = [
        (
            wording.measure_cell(each.row, unit),
            "infinite" if each.claimed is None else phrases.apart(each.claimed, None),
            phrases.value(each.plant),
            phrases.off(each.claimed, each.plant) or digits.MISSING,
            wording.verdict_cell(each.verdict),
        )
        for each in check.figures
    ]
    heading = phrases.heading(each.plant for each in check.figures)
    found: list[Block] = [Table(("Measure", noun, heading, f"The {check.noun} is", "Verdict"), rows)] if rows else []
    return [*found, *(_causes(check, check.lead, unit) if check.lead else ()), *_cut_sets(check)]


def names(check: ModelCheck | None) -> list[Block]:
    if check is None or not check.meanings:
        return []
    return [Table(("Event of the tree", "In the plant"), list(check.meanings.items()), "#2 is the second unit")]


def _causes(check: ModelCheck, lead: ModelFigure, unit: str | None) -> Iterator[Block]:
    name = plain_name(lead.row, unit)
    changes = [*check.changes, *([check.cause] if check.cause and check.cause.dependences[1:] else [])]
    if rows := [
        (
            "with all these changes" if len(each.dependences) == len(check.changes) > 1 else each.words(),
            phrases.value(each.plant),
            "right" if each.agrees else phrases.off(lead.claimed, each.plant) or digits.MISSING,
        )
        for each in changes
    ]:
        yield Table(("The plant", name, f"The {check.noun} is then"), rows, "What each dependence changes")
        yield from wording.notes(
            (each.plant.note if each.plant.value is None else None, f"the plant {each.words()}") for each in changes
        )
    if events := [
        (each.event, each.name, phrases.apart(each.claimed, None), phrases.value(each.plant))
        for each in check.event_gaps
    ]:
        yield Table(("Event", "In the plant", "Tree", "Alone"), events, f"{name}, of events that differ by themselves")


def _cut_sets(check: ModelCheck) -> Iterator[Block]:
    for sets, words in ((check.lacking, "that the tree lacks"), (check.invented, "that the tree invents")):
        if sets and sets.count:
            caption = f"The {len(sets.smallest)} smallest of {sets.count:,}" * (sets.count > len(sets.smallest))
            rows = [(phrases.cut_set(each), str(len(each))) for each in sets.smallest]
            yield Table((f"Minimal cut sets {words}", "Order"), rows, caption)
