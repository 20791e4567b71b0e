"""An engine's log, as events with the user's names and units."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from markovail import model as m
from markovail.model.structure import leaves_of
from markovail.simulation import task
from markovail.simulation.graph import Graph
from markovail.simulation.results import Event

_OF_A_TANK = (task.TANK_FULL, task.TANK_EMPTY, task.TANK_FLOW)


def events_of(plant: m.Plant, log: np.ndarray) -> tuple[Event, ...]:
    """The start is an event only if it says more than that the plant is up."""
    units = [(each, number + 1) for each in plant.subsystems for number in range(each.units)]
    names, events = _names_by_kind(plant), []
    running: dict[int, int] = {}
    fields = ["time", "kind", "subject", "level", "mode", "stored", "filling", "up", "capacity"]
    for time, kind, subject, level, mode, stored, filling, up, capacity in log[fields].tolist():
        event = Event(
            time, task.KIND_NAMES[kind], names[kind][subject] if kind in names else "", None, None, up, capacity
        )
        if kind <= task.MAINTAINED:
            owner, number = units[subject]
            which = owner.modes[mode].name if owner.modes and kind <= task.DELAYED else None
            event = event._replace(subject=owner.name, unit=number, level=level, mode=which)
        elif kind == task.TRANSITION:
            owner, number = units[level]
            assert owner.chain is not None
            event = event._replace(subject=owner.chain.states[subject])
            if not owner.is_bare:
                event = event._replace(subject=owner.name, unit=number, level=subject, mode=event.subject)
        elif kind == task.CHANGEOVER:
            if running.get(subject, 0) == level:  # the duty part, in a plant that is new
                continue
            running[subject], event = level, event._replace(level=None if level < 0 else level)
        elif kind in _OF_A_TANK:
            event = event._replace(stored=stored * plant.full_capacity, filling=filling * plant.full_capacity)
        if kind != task.BEGIN or plant.has_capacities or not up:
            events.append(event)
    return tuple(events)


def block_name(block: m.Group) -> str:
    """What a trace calls a standby block or a hold-up."""
    return block.name or f"{'standby for' if isinstance(block, m.Standby) else 'hold-up of'} {leaves_of(block)[0]}"


def _names_by_kind(plant: m.Plant) -> dict[int, dict[int, str]]:
    graph = Graph(plant)
    listed: dict[tuple[int, ...], Sequence[m.CommonCause | m.Spare | m.Crew | m.Shutdown | m.Tank]] = {
        (task.SHOCK,): plant.common_causes,
        (task.ORDER, task.DELIVERY): plant.spares,
        (task.SHIFT,): plant.crews,
        (task.SHUTDOWN, task.RESTART): plant.shutdowns,
        _OF_A_TANK: plant.tanks_in_line,
    }
    names = {kind: dict(enumerate(each.name for each in named)) for kinds, named in listed.items() for kind in kinds}
    blocks = {node: block_name(graph.groups[node]) for node in graph.within}
    return names | dict.fromkeys((task.CHANGEOVER, task.HOLD_UP, task.RAN_OUT, task.RESTORED), blocks)
