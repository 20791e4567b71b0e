"""The plant with one subsystem made better, or made useless."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from markovail.model import ANY_LAW, Exponential, Law, Plant, Reader, Subsystem, Transition
from markovail.model.features import EVERY_RULE
from markovail.model.structure import berths_in

READER = Reader("rank", ANY_LAW | EVERY_RULE)


def without_failures(plant: Plant, subsystem: Subsystem) -> Plant:
    """It never stops: it does not fail, no shock hits it, and it needs no maintenance. Shutdowns stay."""
    if subsystem.probability is not None:
        return _with(plant, replace(subsystem, probability=0.0))
    capacity = subsystem.capacity
    if chain := subsystem.chain:
        working = next((state for state in (chain.initial, *chain.states) if state in chain.up), "")
        if (factor := chain.capacities.get(working, 1.0)) != 1:
            capacity = plant.unit_share(subsystem) * plant.full_capacity * factor
    # The repair is never needed, but a plant has bounds only if all of it can be repaired.
    means = (way.repair.mean for way in subsystem.failures if way.repair)
    repair = next((Exponential(1 / mean) for mean in means if 0 < mean < math.inf), None)
    keys = {"capacity": capacity, "standby": subsystem.standby}
    return _replaced(plant, subsystem, failure=Exponential(0.0), repair=repair, **keys)


def with_half_the_failures(plant: Plant, subsystem: Subsystem) -> Plant:
    """Its lives are twice as long, and half as many of its starts fail. Shocks come as often as before."""
    if subsystem.probability is not None:
        return _with(plant, replace(subsystem, probability=subsystem.probability / 2))
    longer = _with_laws(subsystem, False, lambda law: law.stretched(2))
    return _with(plant, replace(longer, start_failure=subsystem.start_failure / 2))


def with_half_the_repair_time(plant: Plant, subsystem: Subsystem) -> Plant:
    """Its repairs take half as long, and so does an overhaul listed for it alone. Delays and lead times stay."""
    plant = _with(plant, _quicker(subsystem))
    if plant.overhaul is None:
        return plant
    cases = tuple(
        replace(case, duration=case.duration.stretched(0.5)) if set(case.subsystems) == {subsystem.name} else case
        for case in plant.overhaul.by_failed
    )
    return replace(plant, overhaul=replace(plant.overhaul, by_failed=cases))


def has_repair_time(plant: Plant, subsystem: Subsystem) -> bool:
    cases = plant.overhaul.by_failed if plant.overhaul else ()
    return _quicker(subsystem) != subsystem or any(set(case.subsystems) == {subsystem.name} for case in cases)


def failed_for_good(plant: Plant, subsystem: Subsystem) -> Plant:
    return _replaced(plant, subsystem, probability=1.0, capacity=subsystem.capacity)


def dependences(plant: Plant) -> dict[str, str]:
    """For each subsystem that is not independent, what ties its state to that of others."""
    names = [each.name for each in plant.subsystems]
    if plant.overhaul:
        return dict.fromkeys(names, "an overhaul renews them all at once")
    if names[1:] and plant.while_down != "run":
        return dict.fromkeys(names, f"a stop of the plant halts their clocks (while_down: {plant.while_down})")
    crews = Counter(each.crew for each in plant.subsystems if each.crew)
    spares = Counter(spare for each in plant.subsystems for spare in _spares_of(each))
    shocked = {name for cause in plant.common_causes if len(set(cause.hits)) > 1 for name in cause.hits}
    berths, found = berths_in(plant.tree), {}
    for each in plant.subsystems:
        ties = {
            "they share a crew": crews[each.crew or ""] > 1,
            "they share spare parts": any(spares[spare] > 1 for spare in _spares_of(each)),
            "they share a common cause": each.name in shocked,
            "one stands by for another": bool(berths.get(each.name)),
        }
        if any(ties.values()):
            found[each.name] = next(filter(ties.get, ties))
    return found


def _quicker(subsystem: Subsystem) -> Subsystem:
    return _with_laws(subsystem, True, lambda law: law.stretched(0.5))


def _with_laws(subsystem: Subsystem, repairs: bool, change: Callable[[Law], Law]) -> Subsystem:
    """In a chain, a move from down to up is a repair even if it is not marked as one."""
    if not (chain := subsystem.chain):
        return subsystem.with_laws("repair" if repairs else "failure", change)

    def changed(move: Transition) -> Transition:
        is_repair = move.repair or (move.source not in chain.up and move.target in chain.up)
        is_failure = not is_repair and move.source in chain.up
        return replace(move, after=change(move.after)) if (is_repair if repairs else is_failure) else move

    return replace(subsystem, chain=replace(chain, transitions=tuple(map(changed, chain.transitions))))


def _spares_of(subsystem: Subsystem) -> set[str]:
    return {each.spare for each in subsystem.failures if each.spare is not None}


def _replaced(plant: Plant, subsystem: Subsystem, **keys: Any) -> Plant:
    """By as many units with only these keys, which no shock hits. A shock left with none that has modes names none."""
    causes = []
    for cause in plant.common_causes:
        if hits := tuple(name for name in cause.hits if name != subsystem.name):
            has_modes = any(plant.subsystem(name).modes for name in hits)
            causes.append(replace(cause, hits=hits, mode=cause.mode if has_modes else None))
    plain = Subsystem(subsystem.name, units=subsystem.units, required=subsystem.required, **keys)
    return _with(plant, plain, common_causes=tuple(causes))


def _with(plant: Plant, changed: Subsystem, **keys: Any) -> Plant:
    subsystems = tuple(changed if each.name == changed.name else each for each in plant.subsystems)
    return replace(plant, subsystems=subsystems, **keys)
