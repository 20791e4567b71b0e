"""Kinds of event: the ways in which a plant can change. Both sides name their counts by these."""

from __future__ import annotations

from typing import Literal, NamedTuple

from markovail.model.plant import Plant

Change = Literal["failure", "repair", "start_failure", "maintenance", "shock", "overhaul", "transition"]


class Kind(NamedTuple):
    """One way in which a plant can change.

    A `failure` is a unit's own clock firing, so the units that a shock fails are not counted in it. A `repair` counts
    as it ends; `maintenance` and an `overhaul` count as they begin.
    """

    change: Change
    subject: str = ""  # the subsystem or the common cause
    position: int = 0  # of the stage or the transition, from 0; of the overhaul's case, from 1, with 0 for any other


def kinds_of(plant: Plant) -> dict[Kind, str]:
    """Every kind of event that the plant's description allows, with its name for a reader."""
    kinds: dict[Kind, str] = {}
    for each in plant.subsystems:
        for position, stage in enumerate(each.stages):
            owner = each.name if len(each.stages) == 1 else f"{each.name} (stage {position + 1})"
            kinds[Kind("failure", each.name, position)] = f"failure of {owner}"
            if stage.repair is not None:
                kinds[Kind("repair", each.name, position)] = f"repair of {owner}"
        if each.start_failure:
            kinds[Kind("start_failure", each.name)] = f"failure to start of {each.name}"
        if each.maintenance:
            kinds[Kind("maintenance", each.name)] = f"maintenance of {each.name}"
    for cause in plant.common_causes:
        kinds[Kind("shock", cause.name)] = f"shock from {cause.name}"
    if plant.overhaul:
        kinds[Kind("overhaul")] = "other overhaul" if plant.overhaul.by_failed else "overhaul"
        for position, case in enumerate(plant.overhaul.by_failed, 1):
            kinds[Kind("overhaul", position=position)] = f"overhaul after {' and '.join(case.subsystems)}"
    for position, move in enumerate(plant.chain.transitions if plant.chain else ()):
        kinds[Kind("transition", position=position)] = f"transition from {move.source} to {move.target}"
    return kinds
