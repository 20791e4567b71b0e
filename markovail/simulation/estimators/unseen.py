"""The kinds of event that a sample never met, and how often the model alone says that it should have."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from markovail.model import Exponential, Plant, Transition
from markovail.model.kinds import Kind, law_of
from markovail.model.subsystem import CHAIN_UNIT
from markovail.simulation.sources import has_hazard
from markovail.simulation.structural import Deductions
from markovail.simulation.task import EXPOSURE, FIRED, FIRST, SAME_INSTANT

_STRIKES = ("failure", "shock", "transition")


def never_met(
    plant: Plant, deductions: Deductions, counted: np.ndarray, times: Sequence[float], forced: bool
) -> list[dict[Kind, float]]:
    """For each of the times. `counted` is a tally's `kinds`, up to the last of them."""
    kinds, found = list(deductions.kinds), []
    fired = dict(zip(kinds, counted[:, FIRED].tolist(), strict=True))
    for time in times:
        is_met = (counted[:, FIRED] > 0) & (counted[:, FIRST] <= time * (1 + SAME_INSTANT))
        share = time / times[-1] if time < times[-1] else 1.0
        started = _started(plant, {kinds[at] for at in np.flatnonzero(is_met)}) if not is_met.all() else bool
        expected = {
            kinds[at]: _expected(plant, kinds[at], share * float(counted[at, EXPOSURE]), time, fired)
            for at in np.flatnonzero(~is_met)
            if started(kinds[at]) and not (forced and _is_forced(plant, kinds[at]))
        }
        found.append({kind: each for kind, each in expected.items() if each})
    return found


def _started(plant: Plant, met: set[Kind]) -> Callable[[Kind], bool]:
    """Whether a kind's clock can have run, if only these were met. What follows a kind not met is allowed for in it."""
    struck = {name for cause in plant.common_causes if Kind("shock", cause.name) in met for name in cause.hits}
    failed = struck | {kind.subject for kind in met if kind.change in ("failure", "start_failure")}
    entered = {(kind.subject, _moves(plant, kind)[kind.position].target) for kind in met if kind.change == "transition"}
    entered |= {("" if each.is_bare else each.name, each.chain.initial) for each in plant.subsystems if each.chain}

    def started(kind: Kind) -> bool:
        if kind.change == "transition":
            return (kind.subject, _moves(plant, kind)[kind.position].source) in entered
        if kind.change == "failure" and kind.position and not plant.subsystem(kind.subject).modes:
            return kind._replace(position=kind.position - 1) in met or kind.subject in struck
        if kind.change in ("repair", "delay"):
            return kind.subject in failed
        return kind.change != "delivery" or bool(failed)

    return started


def _moves(plant: Plant, kind: Kind) -> tuple[Transition, ...]:
    """Of the chain that a transition is in."""
    chain = plant.subsystem(kind.subject or CHAIN_UNIT).chain
    return chain.transitions if chain else ()


def _is_forced(plant: Plant, kind: Kind) -> bool:
    """Whether forcing would have met it, if it mattered."""
    return kind.change not in _STRIKES or has_hazard(law_of(plant, kind))


def _expected(plant: Plant, kind: Kind, exposure: float, time: float, fired: Mapping[Kind, float]) -> float:
    """How often a kind should have fired by a time. It is 0 for one that cannot yet have come, and may be infinite."""
    if kind.change == "start_failure":
        return exposure * plant.subsystem(kind.subject).start_failure
    oldest = time * (1 + SAME_INSTANT)  # that its clock can be
    if kind.change in ("failure", "maintenance"):
        subsystem = plant.subsystem(kind.subject)
        oldest *= subsystem.units**subsystem.load_sharing
        age = subsystem.maintenance.age if subsystem.maintenance else math.inf
        if kind.change == "maintenance":  # of the lives that were seen to end, those that should have outlasted it
            lives = sum(fired[Kind("failure", kind.subject, at)] for at in range(len(subsystem.failures)))
            return lives * math.prod(float(each.failure.survival(age)) for each in subsystem.failures) * (age <= oldest)
        oldest = min(oldest, age) if subsystem.units == subsystem.needed else oldest  # or maintenance may be put off
    if (law := law_of(plant, kind)) is None or not exposure:  # an overhaul is an outage, and is allowed for as one
        return 0.0
    if isinstance(law, Exponential):
        return law.rate * exposure
    if kind.change == "transition":  # its race is over by the time that any rival is all but sure to have come
        moves = _moves(plant, kind)
        runs_freely = plant.chain and not plant.shutdowns
        rivals = (move.after for move in moves if runs_freely and move.source == moves[kind.position].source)
        oldest = min([oldest, *(float(each.inverse_survival(1e-12)) for each in rivals if 0 < each.mean < math.inf)])
    chance = float(law.distribution(oldest)) if oldest < math.inf else 1.0
    return -math.log1p(-chance) * exposure / oldest if chance < 1 else math.inf  # by its mean hazard up to that age
