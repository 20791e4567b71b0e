"""What can become of a subsystem's units, by its description."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

from markovail import model as m
from markovail.model.structure import berths_in
from markovail.simulation import task
from markovail.simulation.structural.chains import analyse_chain, is_open_race
from markovail.simulation.structural.deductions import Deductions
from markovail.simulation.structural.lengths import ends, has_memory


def first_lives(subsystem: m.Subsystem) -> list[m.Law]:
    """The laws of the clocks that run in a new unit."""
    if chain := subsystem.chain:
        return [move.after for move in chain.transitions if move.source == chain.initial]
    return [each.failure for each in subsystem.failures[: len(subsystem.modes) or 1]]


@lru_cache(256)
def left_alone(chain: m.BareChain) -> Deductions:
    """Of a unit that follows this chain, if nothing ever holds its clocks back."""
    plant = m.Plant(chain=replace(chain, capacity=()))
    return analyse_chain(plant, plant.chain or chain)


def sure_of(subsystem: m.Subsystem) -> Deductions | None:
    """Those deductions, if they say where its units can go in any plant. A wait can change who wins a bounded race."""
    return left_alone(subsystem.chain) if subsystem.chain and is_open_race(subsystem.chain) else None


def started_in(plant: m.Plant) -> set[str]:
    """The subsystems that may fail as a standby block starts them."""
    if not any(each.start_failure for each in plant.subsystems):
        return set()
    waiting = {name for name, berths in berths_in(plant.tree).items() if any(position for _, position in berths)}
    return {each.name for each in plant.subsystems if each.start_failure and each.name in waiting}


def starts_down(subsystem: m.Subsystem) -> bool:
    """Whether it may."""
    return bool(subsystem.probability or (subsystem.chain and subsystem.chain.initial not in subsystem.chain.up))


def can_fail(subsystem: m.Subsystem, struck: Collection[str]) -> bool:
    """`struck` are those that something other than their own clocks can fail."""
    if chain := subsystem.chain:
        return facts.can_stop if (facts := sure_of(subsystem)) else len(set(chain.up)) < len(chain.states)
    lives = [ends(each.failure) for each in subsystem.failures]
    return subsystem.name in struck or (all(lives) if subsystem.stages else any(lives))


def can_go_down(subsystem: m.Subsystem, struck: Collection[str]) -> bool:
    return can_fail(subsystem, struck) or (subsystem.maintenance is not None and subsystem.units == subsystem.needed)


def waits(plant: m.Plant, mode: m.Mode) -> list[m.Law]:
    """What a failure that is known may wait for, before it asks for its crew."""
    lead_time = None if mode.spare is None else plant.spare(mode.spare).lead_time
    return [law for law in (lead_time, mode.delay) if law is not None]


def is_mended(plant: m.Plant, mode: m.Mode) -> bool:
    """Whether a unit comes back from this failure every time. Parts that are never replaced run out."""
    return ends(mode.repair) and all(map(ends, waits(plant, mode)))


def dies_starting(plant: m.Plant, subsystem: m.Subsystem) -> bool:
    """Whether failed starts may use up its waiting units."""
    if not subsystem.start_failure:
        return False
    return not is_mended(plant, subsystem.failures[subsystem.position_of(subsystem.start_failure_mode)])


def running_out(plant: m.Plant) -> dict[str, int]:
    """The stock of each spare that is used and never replaced."""
    return {each.name: each.stock for each in plant.spares if task.users_of(plant, each) and not ends(each.lead_time)}


def ages_for_ever(subsystem: m.Subsystem) -> bool:
    imperfect = subsystem.imperfect_repair
    if imperfect is None or subsystem.maintenance or not any(map(has_memory, first_lives(subsystem))):
        return False
    return imperfect.q > 0 if imperfect.kijima == 1 else imperfect.q == 1
