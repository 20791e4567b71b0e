"""Somebody's model against the plant: its figures, its cut sets, and what explains a gap."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from markovail.analytic import OutOfReach
from markovail.analytic.cut_sets import CutSets
from markovail.audit import gaps, phrases
from markovail.audit.dependences import Dependence, assumptions_about, dependences_of
from markovail.audit.events import Matched, matched
from markovail.audit.models import Model, is_repaired, is_sawtooth
from markovail.audit.references import Question, References
from markovail.audit.results import Finding, ModelCheck, ModelFigure, Sets
from markovail.audit.witness import testimony
from markovail.model import Plant
from markovail.parametric.runs import Runs

MOST_SETS = 50
"""That are listed, of those that a tree lacks and of those that it invents."""

_IN_AN_EVENT = {"maintenance", "delay", "inspection", "law"}  # what a unit's event in a static tree may allow for
_AS_AN_EVENT = {"start_failure", "shutdowns", "common_causes"}  # and what may have an event of its own
_LEAST_MATCHED = 0.5  # of a tree's events: with fewer, all cut sets would differ for the names alone
_AS_A_MEAN = (
    "The unavailability is compared as a mean over time, since between tests or shutdowns its value at one instant "
    "says little. --measure unavailability compares that value."
)


def candidates(model: Model, plant: Plant) -> list[Dependence]:
    found = dependences_of(plant, with_repair=not (is_repaired(model.plant) or model.is_constant))
    return found + (assumptions_about(plant) if model.plant.chain else [])


def _absent(model: Model, events: Matched | None, dependences: Sequence[Dependence]) -> list[Dependence]:
    """Those that the model cannot hold. Of a chain that is not known, but for repair."""
    if model.plant.chain:
        return [each for each in dependences if each.kind == "repair"]
    held = set(events.meanings.values()) if events else set()
    has_no_others = events and not events.strangers and len(held) == len(events.meanings)
    possible = _IN_AN_EVENT if has_no_others else _IN_AN_EVENT | _AS_AN_EVENT
    ties = (each for each in dependences if each.kind not in possible)
    return [each for each in ties if each.kind != "common_causes" or held.isdisjoint(each.names)]


def events_of(model: Model, plant: Plant) -> Matched | None:
    """None unless both have a structure."""
    if model.gates is None or plant.chain:
        return None
    return matched(plant, model.gates, model.fixed, dict(model.claimed.events), (*model.claimed.choices.key, "events"))


def check_model(
    model: Model,
    plant: Plant,
    events: Matched | None,
    questions: Sequence[Question],
    references: References,
    runs: Runs | None,
    precision: float,
) -> ModelCheck:
    figures = tuple(
        ModelFigure(
            each.row, each.claim.value, references[each], references.verdict(each), references.witnesses.get(each)
        )
        for each in questions
    )
    check = ModelCheck(model.claimed.paths[0].name, model.noun, figures, precision, notes=model.notes)
    measures = {each.row.measure for each in questions}
    if "mean_unavailability" in measures and "unavailability" not in measures and is_sawtooth(model, plant):
        check = replace(check, notes=(*check.notes, _AS_A_MEAN))
    if events and plant.up_when != "structure":
        note = "The cut sets were not compared, since the plant is also down when it falls short of the demand."
        check = replace(check, meanings=events.meanings, notes=(*check.notes, note))
    elif events:
        check = _with_cut_sets(check, events)
    if lead := next((each for each in questions if references.verdict(each) == "differs"), None):
        every = candidates(model, plant)
        absent, asked = _absent(model, events, every), [lead, *(each for each in questions if each is not lead)]
        singles, cause = gaps.explained(asked, references[lead], every, absent, references.solver, runs)
        check = replace(check, changes=tuple(singles), cause=cause)
        if events and not (cause and cause.agrees):
            found = gaps.differing_events(model, events, plant, lead.row, references.solver, precision)
            check = replace(check, event_gaps=tuple(found))
    is_averaged = model.is_constant and any(each.kind == "inspection" for each in candidates(model, plant))
    return replace(check, findings=tuple(_findings(check, model.claimed.line, is_averaged)))


def _with_cut_sets(check: ModelCheck, events: Matched) -> ModelCheck:
    check, strangers = replace(check, meanings=events.meanings), phrases.listed(events.strangers)
    remedy = "If it has them by other names, say so under claims, as in events: {pumps: [P-101A, P-101B], fan: K-7}."
    if len(events.meanings) < _LEAST_MATCHED * (len(events.meanings) + len(events.strangers)):
        note = f"The cut sets were not compared, since the plant has no names like {strangers}. {remedy}"
        return replace(check, is_partial=True, notes=(*check.notes, note))
    notes = [f"The plant has nothing named like {strangers}. {remedy}"] * bool(strangers)
    try:
        lacking, invented = _only_in(events.plant, events.tree), _only_in(events.tree, events.plant)
        count = CutSets(events.plant).count
    except OutOfReach as error:
        return replace(check, notes=(*check.notes, f"The cut sets were not compared, because {error}."))
    return replace(check, lacking=lacking, invented=invented, cut_sets=count, notes=(*check.notes, *notes))


def _only_in(one: Plant, other: Plant) -> Sets:
    """The minimal cut sets of one that leave the other up, smallest first."""
    found = CutSets(one, unless=other)
    sets = [tuple(sorted(names)) for names in found.likeliest({}, MOST_SETS)]
    return Sets(found.count, tuple(sorted(sets, key=lambda each: (len(each), each))))


def _findings(check: ModelCheck, line: int, is_averaged: bool) -> Iterator[Finding]:
    if lead := check.lead:
        given = "no finite value" if lead.claimed is None else phrases.apart(lead.claimed, lead.plant.value)
        truth = phrases.truth(lead.plant, lead.claimed)
        size = f": {off}" if (off := phrases.off(lead.claimed, lead.plant)) else ""
        said = f"The {check.noun} gives {given} for {phrases.quantity(lead.row)}, but {truth}{size}."
        yield Finding(
            "model",
            said,
            " ".join(filter(None, (*_why(check, lead.claimed, is_averaged), testimony(lead.witness)))),
            line,
        )
    for sets, words in (
        (check.lacking, "lacks {} of the plant"),
        (check.invented, "has {} with which the plant is still up"),
    ):
        if sets and sets.count:
            amount = "a minimal cut set" if sets.count == 1 else f"{sets.count:,} minimal cut sets"
            shown = [phrases.cut_set(each) for each in sets.smallest[:4]]
            more = f", and {sets.count - len(shown):,} more" * (sets.count > len(shown))
            yield Finding("cut_set", f"The tree {words.format(amount)}: {', '.join(shown)}{more}.", "", line)


def _why(check: ModelCheck, claimed: float | None, is_averaged: bool) -> Iterator[str]:
    """The tree `is_averaged` if it has fixed chances for units that are inspected."""
    if cause := check.cause:
        main, *others = cause.dependences
        yield f"The {check.noun} {cause.words('leaves out', 'assumes')}."
        yield f"Of these, {main.words} matters most." * bool(others and cause.agrees)
        likewise = f"With the same {'changes' if others else 'change'}, the plant gives {phrases.value(cause.plant)}"
        if cause.agrees:
            yield f"{likewise}, which explains the gap."
            return
        if off := phrases.off(claimed, cause.plant):
            yield f"{likewise}, so the {check.noun} would still be {off}."
    elif check.changes and not is_averaged:
        yield f"No change to the plant's dependences gives the {check.noun}'s figures."
    if events := check.event_gaps:
        first, more = events[0], f", and {len(events) - 1:,} more events differ" * (len(events) > 1)
        own = f"{phrases.apart(first.claimed, first.plant.value)}, where {first.name} alone has"
        yield f"The event {first.event} has {own} {phrases.value(first.plant, first.claimed)}{more}."
    if any(each and each.count for each in (check.lacking, check.invented)):
        yield "Its cut sets differ too." if events or check.changes else "Its cut sets differ."
    elif not events and is_averaged and check.cut_sets:
        yield (
            "Each event's chance is right as a mean between tests. But units that are tested on the same dates are "
            "likeliest to be down at the same times, which a product of means leaves out."
        )
    elif not events:
        yield f"Check the {check.noun}'s {'rates and its logic' if check.lacking is None else 'numbers'}."
