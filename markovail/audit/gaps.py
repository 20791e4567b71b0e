"""Why a model's figure is not the plant's: dependences are taken out or put in, and the plant is solved again."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

from markovail.audit.dependences import Dependence
from markovail.audit.events import Matched
from markovail.audit.judging import Claim, half_width, judge
from markovail.audit.models import Model
from markovail.audit.references import Question
from markovail.audit.results import Changed, EventGap
from markovail.errors import InputError
from markovail.figures import Solver
from markovail.model import Figure, Plant, Row
from markovail.parametric.runs import Runs

_MOST_EVENTS = 300  # that are solved one by one
_UNKNOWN = Figure(None, absence="out_of_reach", note="What is left is not a plant that can be solved.")
_SHARP = 0.25  # of the gap: the half-width within which a range that reaches the claim explains it

Chosen = frozenset[int]


def explained(
    questions: Sequence[Question],
    plant: Figure,
    dependences: Sequence[Dependence],
    absent: Sequence[Dependence],
    solver: Solver,
    runs: Runs | None,
) -> tuple[list[Changed], Changed | None]:
    """The first figure with each change, by its pull towards the claim; and with the fewest that give all claims.

    Those always include the `absent` ones, which the model surely lacks. Two may pull in opposite ways, so the search
    starts both from no others and from all. If it fails, only the absent are named: the nearest could be a coincidence.
    """
    claim, every = questions[0].claim, frozenset(range(len(dependences)))
    gap = (math.inf if claim.value is None else claim.value) - (math.inf if plant.value is None else plant.value)

    def changed(chosen: Chosen, runs: Runs | None) -> Changed:
        own = tuple(dependences[at] for at in sorted(chosen))
        figure = _solved(questions[0], own, solver, runs) if own else plant
        judged = judge(claim, figure) if figure.absence in (None, "infinite") else "differs"
        agrees = judged == "agrees" or (judged != "differs" and half_width(figure) < _SHARP * abs(gap))
        others = (judge(each.claim, _solved(each, own, solver, None)) for each in questions[1:])
        return Changed(own, figure, agrees and "differs" not in others)

    @functools.cache
    def tried(chosen: Chosen) -> Changed:
        return changed(chosen, runs if len(chosen) == 1 else None)

    def rank(chosen: Chosen) -> tuple[float, int]:
        return 0 if tried(chosen).agrees else _distance(claim.value, tried(chosen).plant), len(chosen)

    singles = [tried(frozenset({at})) for at in sorted(every)]
    singles.sort(key=lambda each: math.inf if each.plant.value is None else -each.plant.value * math.copysign(1, gap))
    sure = frozenset(at for at in every if dependences[at] in absent)

    def descend(start: Chosen) -> Chosen:
        near = [start ^ {at} for at in sorted(start - sure if tried(start).agrees else every - sure)]
        return start if (best := min([start, *near], key=rank)) == start else descend(best)

    ends = map(descend, (sure, frozenset(at for at in every if not dependences[at].is_added)))
    best = next((each for each in ends if tried(each).agrees), sure)
    cause = changed(best, runs) if runs and best and tried(best).plant.absence == "out_of_reach" else tried(best)
    ordered = tuple(each.dependences[0] for each in singles if each.dependences[0] in cause.dependences)
    return singles, cause._replace(dependences=ordered) if best else None


def _solved(question: Question, changes: Sequence[Dependence], solver: Solver, runs: Runs | None) -> Figure:
    try:
        plant = functools.reduce(lambda left, each: each.apply(left), changes, question.scenario.plant)
    except InputError:  # what is left is no plant
        return _UNKNOWN
    rows = [question.row]
    return (runs.figures(solver, plant, rows) if runs else solver.solve(plant, rows)).values[question.row]


def _distance(value: float | None, figure: Figure) -> float:
    """As a ratio, and between the lesser sides of shares."""
    if value is None or figure.value is None:
        return math.inf
    one, other = (1 - value, figure.complement) if figure.complement and figure.value > 0.5 else (value, figure.value)
    return abs(math.log(one / other)) if min(one, other) > 0 else math.inf


def differing_events(
    model: Model, events: Matched, plant: Plant, row: Row, solver: Solver, precision: float
) -> list[EventGap]:
    """The events whose own chances are not those of their units, each alone and with a repairer to itself."""
    ours = {each.name: each for each in plant.subsystems}
    meanings = list(events.meanings.values())
    pairs = [(event, name) for event, name in events.meanings.items() if meanings.count(name) == 1][:_MOST_EVENTS]
    found = []
    for event, name in pairs if not model.plant.chain else ():
        if (own := ours.get(events.units.get(name, name))) is None:
            continue
        alone = replace(own, crew=None, priority=None, standby=None, start_failure=0, load_sharing=0, spare=None)
        alone = replace(alone, modes=tuple(replace(mode, spare=None) for mode in alone.modes))
        unit = replace(alone, units=1, required=None) if name in events.units else alone
        figure = solver.solve(Plant([unit]), [row]).values[row]
        claimed = solver.solve(model.alone(event), [model.own(row)]).values[model.own(row)]
        if claimed.value is not None and judge(Claim(claimed.value, precision * claimed.size), figure) == "differs":
            found.append(EventGap(event, name, claimed.value, figure))
    return sorted(found, key=lambda each: -_distance(each.claimed, each.plant))
