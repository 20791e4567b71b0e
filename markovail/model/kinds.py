"""Kinds of event: the ways in which a plant can change. Both sides name their counts by these."""

from __future__ import annotations

from typing import Literal, NamedTuple

from markovail.model.laws import Law
from markovail.model.plant import Plant
from markovail.model.subsystem import CHAIN_UNIT

Change = Literal[
    "failure", "repair", "start_failure", "maintenance", "shock", "overhaul", "transition", "delay", "delivery",
    "shutdown",
]  # fmt: skip


class Kind(NamedTuple):
    """One way in which a plant can change.

    A `failure` is a unit's own clock firing, so the units that a shock fails are not counted in it. A `repair` and
    a `delay` count as they end, and a `delivery` as the part comes; `maintenance`, an `overhaul` and a `shutdown`
    as they begin.
    """

    change: Change
    subject: str = ""  # the subsystem, the common cause, the spare or the shutdown; none for a bare chain
    position: int = 0  # of the stage, mode or transition, from 0; of the overhaul's case, from 1, with 0 for any other


def kinds_of(plant: Plant) -> dict[Kind, str]:
    """Every kind of event that the plant's description allows, with its name for a reader."""
    kinds: dict[Kind, str] = {}
    for each in plant.subsystems:
        for position, mode in enumerate(each.failures):
            which = mode.name if each.modes else f"stage {position + 1}" if each.stages[1:] else ""
            owner = f"{each.name} ({which})" if which else each.name
            kinds[Kind("failure", each.name, position)] = f"failure of {owner}"
            if mode.delay is not None:
                kinds[Kind("delay", each.name, position)] = f"delay of {owner}"
            if mode.repair is not None:
                kinds[Kind("repair", each.name, position)] = f"repair of {owner}"
        if each.start_failure:
            kinds[Kind("start_failure", each.name)] = f"failure to start of {each.name}"
        if each.maintenance:
            kinds[Kind("maintenance", each.name)] = f"maintenance of {each.name}"
        for position, move in enumerate(each.chain.transitions if each.chain else ()):
            subject, whose = ("", "") if each.is_bare else (each.name, f" of {each.name}")
            kinds[Kind("transition", subject, position)] = f"transition{whose} from {move.source} to {move.target}"
    for shutdown in plant.shutdowns:
        kinds[Kind("shutdown", shutdown.name)] = f"shutdown for {shutdown.name}"
    for cause in plant.common_causes:
        kinds[Kind("shock", cause.name)] = f"shock from {cause.name}"
    for spare in plant.spares:
        if any(mode.spare == spare.name for each in plant.subsystems for mode in each.failures):
            kinds[Kind("delivery", spare.name)] = f"delivery of {spare.name}"
    if plant.overhaul:
        kinds[Kind("overhaul")] = "other overhaul" if plant.overhaul.by_failed else "overhaul"
        for position, case in enumerate(plant.overhaul.by_failed, 1):
            kinds[Kind("overhaul", position=position)] = f"overhaul after {' and '.join(case.subsystems)}"
    return kinds


def law_of(plant: Plant, kind: Kind) -> Law | None:
    """The law of the time until this kind fires. None for a kind that is set off by something else."""
    if kind.change in ("failure", "repair", "delay"):
        law: Law | None = getattr(plant.subsystem(kind.subject).failures[kind.position], kind.change)
        return law
    if kind.change == "delivery":
        return plant.spare(kind.subject).lead_time
    if kind.change == "shock":
        return next(cause.failure for cause in plant.common_causes if cause.name == kind.subject)
    if kind.change == "transition":
        chain = plant.subsystem(kind.subject or CHAIN_UNIT).chain
        return chain.transitions[kind.position].after if chain else None
    return None
