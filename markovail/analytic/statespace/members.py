"""A subsystem as the rules read it: its clocks and counts, with each of its numbers by name."""

from __future__ import annotations

import math
from typing import NamedTuple

from markovail.analytic.statespace.labels import Clock, Numbers, bracketed
from markovail.errors import Key
from markovail.model import Hours, Inspection, Plant, Subsystem, formula_of
from markovail.model.kinds import Kind


class Member(NamedTuple):
    """Each `Key` names a number; None stands for a 0 that takes transitions away, or for a speed of 1.

    Stage or mode i leads to level i + 1, and has place i in each tuple of clocks.
    """

    name: str
    units: int
    needed: int
    lives: tuple[Clock, ...]
    repairs: tuple[Clock | None, ...]
    inspections: tuple[Clock | None, ...]
    spares: tuple[str | None, ...]
    delays: tuple[Clock | None, ...]
    modes: tuple[str, ...]  # none if it has stages
    hot: bool
    spare_speed: Key | None  # None is cold standby
    fails_to_start: Key | None
    starts: Key | None
    start_level: int  # where a failed start leaves a unit
    loads: tuple[Key | None, ...]  # the speed of failure clocks, by the number of working units; none if it is 1
    repair_speed: Key | None
    capacities: tuple[Key, ...]  # a unit's, then the factor of each level between new and failed
    numbered: bool = False  # its units are told apart, since unlike ones can join a queue at one instant

    @classmethod
    def of(cls, plant: Plant, subsystem: Subsystem, numbers: Numbers, hours: Hours | None = None) -> Member:
        """With `hours`, its repairs go on at all times, as much more slowly as those are short."""
        name, chance = subsystem.name, subsystem.start_failure
        here: Key = ("subsystems", name)
        lives, repairs, inspections, delays = [], [], [], []
        for index, mode in enumerate(subsystem.failures):
            failure, repair, found, delay, cost = (
                key_of(subsystem, index, each) for each in ("failure", "repair", "inspection", "delay", "repair_cost")
            )
            numbers.name(cost, mode.repair_cost or 0.0)
            lives.append(numbers.clock(failure, mode.failure, Kind("failure", name, index)))
            repairs.append(
                numbers.clock(repair, mode.repair, Kind("repair", name, index), cost) if mode.repair else None
            )
            inspections.append(_finding(found, mode.inspection, numbers) if mode.inspection else None)
            delays.append(numbers.clock(delay, mode.delay, Kind("delay", name, index)) if mode.delay else None)
        capacities = [numbers.name((*here, "unit capacity"), plant.unit_share(subsystem))]
        for index, stage in enumerate(subsystem.stages[:-1]):
            capacities.append(numbers.name((*here, "stages", index, "capacity"), stage.capacity))
        starts = numbers.name((*here, "start"), 1 - chance, f"(1 - {bracketed(formula_of(chance))})")
        return cls(
            name,
            subsystem.units,
            subsystem.needed,
            tuple(lives),
            tuple(repairs),
            tuple(inspections),
            tuple(mode.spare for mode in subsystem.failures),
            tuple(delays),
            tuple(mode.name for mode in subsystem.modes),
            hot=subsystem.standby is None,
            spare_speed=numbers.name((*here, "standby"), subsystem.standby) if subsystem.standby else None,
            fails_to_start=numbers.name((*here, "start_failure"), chance) if chance else None,
            starts=starts if chance < 1 else None,
            start_level=1 + subsystem.position_of(subsystem.start_failure_mode),
            loads=_loads(subsystem, numbers),
            repair_speed=_share_at_work((*here, "hours"), hours, numbers) if hours else None,
            capacities=tuple(capacities),
        )

    @property
    def failed(self) -> int:
        """The first level at which a unit does not work."""
        return 1 if self.modes else len(self.lives)

    def level_of(self, mode: str | None) -> int:
        """Where a shock that names this mode leaves a unit."""
        return 1 + self.modes.index(mode) if mode in self.modes else self.failed

    def stride(self, position: int) -> int:
        """A unit's wear has a digit for the phase of each mode. This is the value of one in that digit."""
        return math.prod(clock.phases or 1 for clock in self.lives[:position]) if self.modes else 1

    def phase(self, wear: int, position: int) -> int:
        return wear and wear // self.stride(position) % (self.lives[position].phases or 1)

    def wear_left(self, wear: int, level: int) -> int:
        """Rule 13: what a unit that fails at this level will still have after its repair."""
        if not self.modes or self.repairs[level - 1] is None:
            return 0
        return wear - self.phase(wear, level - 1) * self.stride(level - 1)


def key_of(subsystem: Subsystem, position: int, field: str) -> Key:
    """The place in a scenario file of what applies to one of a subsystem's `failures`."""
    here: Key = ("subsystems", subsystem.name)
    if subsystem.modes and getattr(subsystem.modes[position], field) is not None:
        return (*here, "modes", position, field)
    staged = len(subsystem.stages) > 1 and field in ("failure", "repair")
    return (*here, "stages", position, field) if staged else (*here, field)


def _finding(key: Key, inspection: Inspection, numbers: Numbers) -> Clock:
    """A chain finds a hidden failure after half a period on average."""
    return Clock(numbers.name(key, 2 / inspection.every, f"2/{bracketed(formula_of(inspection.every))}"), 1)


def _loads(subsystem: Subsystem, numbers: Numbers) -> tuple[Key | None, ...]:
    """Rule 17."""
    units, power = subsystem.units, subsystem.load_sharing
    if not power:
        return ()
    raised = "" if (text := bracketed(formula_of(power))) == "1" else f"**{text}"
    speeds = (
        numbers.name(("subsystems", subsystem.name, "load", n), (units / n) ** power, f"({units}/{n}){raised}")
        for n in range(1, units)
    )
    return (None, *speeds, None)


def _share_at_work(key: Key, hours: Hours, numbers: Numbers) -> Key:
    lengths = (f"{bracketed(formula_of(end))} - {bracketed(formula_of(start))}" for start, end in hours.windows)
    return numbers.name(key, hours.share, f"({' + '.join(lengths)})/{bracketed(formula_of(hours.every))}")
