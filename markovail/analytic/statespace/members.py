"""A subsystem as the rules read it: its clocks and counts, with each of its numbers by name."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from markovail.analytic.statespace.labels import Clock, Numbers, bracketed
from markovail.analytic.twin import transition_key
from markovail.errors import Key
from markovail.model import Hours, Inspection, Plant, Subsystem, formula_of
from markovail.model.kinds import Kind


class Exit(NamedTuple):
    target: int
    clock: Clock
    repair: bool
    stride: int  # a unit's wear has a digit for the phase of each exit from its state. This is the value of one in it


class OwnChain(NamedTuple):
    """Rule 23, and a bare chain. A state's position is the level of a unit in it, so 0 is where it starts."""

    states: tuple[str, ...]
    working: tuple[bool, ...]
    exits: tuple[tuple[Exit, ...], ...]  # of each state, in the order in which they win a tie
    asks: tuple[bool, ...]  # each state for a crew, as it has repairs, even if those never end
    bare: bool = False
    start: int = 0

    @classmethod
    def of(cls, subsystem: Subsystem, numbers: Numbers) -> OwnChain:
        """Rule 27 is a chain with no transitions, whose units start in their second state if they are surely down."""
        if not (chain := subsystem.chain):
            return cls(
                ("working", "failed"), (True, False), ((), ()), (False, False), start=int(subsystem.probability == 1)
            )
        bare, name, up = subsystem.is_bare, subsystem.name, set(chain.up)
        cost = numbers.name(("subsystems", name, "repair_cost"), subsystem.repair_cost)
        levels = {state: level for level, state in enumerate(chain.states)}
        exits: list[list[Exit]] = [[] for _ in levels]
        for index, move in sorted(enumerate(chain.transitions), key=lambda pair: bare or not pair[1].repair):
            key, kind = transition_key(subsystem, index), Kind("transition", "" if bare else name, index)
            clock = numbers.clock(key, move.after, kind, *((cost, ()) if move.repair else (None, (name,))))
            own = exits[levels[move.source]]
            if clock.phases:
                own.append(
                    Exit(levels[move.target], clock, move.repair, own[-1].stride * own[-1].clock.phases if own else 1)
                )
        mended = {move.source for move in chain.transitions if move.repair}
        working, asks = (tuple(state in own for state in levels) for own in (up, mended))
        return cls(chain.states, working, tuple(map(tuple, exits)), asks, bare)

    def clocks(self, repair: bool) -> tuple[Clock, ...]:
        return tuple(each.clock for exits in self.exits for each in exits if each.repair == repair)

    def size_of(self, level: int) -> int:
        """How many states the phases make of one of the chain's own."""
        return math.prod(each.clock.phases for each in self.exits[level])

    def phases(self, level: int, wear: int) -> list[int]:
        return [wear // each.stride % each.clock.phases for each in self.exits[level]]


class Member(NamedTuple):
    """Each `Key` names a number; None stands for a 0 that takes transitions away, or for a speed of 1.

    Stage or mode i leads to level i + 1, and has place i in each tuple of clocks. With a `chain`, `lives` and
    `repairs` only list its clocks.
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
    capacities: tuple[Key, ...]  # a unit's, then the factor of each level between new and failed, or of each state
    numbered: bool = False  # its units are told apart, since unlike ones can join a queue at one instant
    chain: OwnChain | None = None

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
            lives.append(numbers.clock(failure, mode.failure, Kind("failure", name, index), wears=(name,)))
            repairs.append(
                numbers.clock(repair, mode.repair, Kind("repair", name, index), cost) if mode.repair else None
            )
            inspections.append(_finding(found, mode.inspection, numbers) if mode.inspection else None)
            delays.append(numbers.clock(delay, mode.delay, Kind("delay", name, index)) if mode.delay else None)
        capacities = [numbers.name((*here, "unit capacity"), plant.unit_share(subsystem))]
        for index, stage in enumerate(subsystem.stages[:-1]):
            capacities.append(numbers.name((*here, "stages", index, "capacity"), stage.capacity))
        chain = None if subsystem.failures else OwnChain.of(subsystem, numbers)
        if chain:
            lives, repairs = list(chain.clocks(repair=False)), list(chain.clocks(repair=True))
            factors = (plant.state_factor(subsystem, state) if subsystem.chain else 1.0 for state in chain.states)
            capacities += [numbers.name((*here, "capacity", level), own) for level, own in enumerate(factors)]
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
            chain=chain,
        )

    @property
    def failed(self) -> int:
        """The first level at which a unit does not work."""
        return 1 if self.modes else len(self.lives)

    @property
    def works(self) -> Sequence[bool]:
        """By level."""
        return self.chain.working if self.chain else [level < self.failed for level in range(len(self.lives) + 1)]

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
