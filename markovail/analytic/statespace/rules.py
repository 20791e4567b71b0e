"""From a plant to its net: the one place where the exact side reads docs/reference/rules.md off the model.

What a unit does is in `pools`. Spares and hours are in `resources`, and standby blocks and hold-ups in `backups`.
The rest that subsystems share is here: crews, shocks and the overhaul.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby
from typing import ClassVar, NamedTuple

import numpy as np

from markovail import model
from markovail.analytic.solvers.arrays import Flags, Ints
from markovail.analytic.statespace.backups import backup_rules
from markovail.analytic.statespace.labels import Clock, Label, Numbers
from markovail.analytic.statespace.members import Member
from markovail.analytic.statespace.pools import Pool
from markovail.analytic.statespace.resources import Shift, Store
from markovail.analytic.statespace.space import Net, Part, Rule, Space
from markovail.analytic.twin import (
    all_laws,
    has_jobs,
    keeps_age,
    overhaul_laws,
    phases,
    shifts,
    starts_at_random,
    without_tanks,
)
from markovail.errors import InternalError
from markovail.model import ANY_LAW, Block, Crew, Exponential, Hours, Plant, Reader
from markovail.model.features import EVERY_RULE, PROFILE, SHUTDOWNS, TANKS
from markovail.model.kinds import Kind
from markovail.model.structure import leaves_of

IN_THE_NET = EVERY_RULE - PROFILE - SHUTDOWNS - TANKS | ANY_LAW
"""The features that a method gets by following a net's states."""
READER = Reader("the exact side", EVERY_RULE | ANY_LAW, "Use `markovail simulate`.")


class FinalStop(model.Overhaul):
    """An overhaul that ends the plant's history, so that nothing outlasts it."""

    final = True


FINAL_STOP = FinalStop(Exponential(0))


class Dating(NamedTuple):
    """How a net whose clocks fire on dates differs from a Markov chain's."""

    shifts: bool = False  # a crew's hours stop and start its work; otherwise they only slow it
    numbered: frozenset[str] = frozenset()  # the subsystems whose units are told apart


UNDATED = Dating()


def translate(plant: Plant, dating: Dating = UNDATED) -> tuple[Net, Numbers]:
    """The net of a plant whose laws have phases and whose units do not age in other ways, and its numbers."""
    for each in plant.subsystems:
        if each.maintenance or keeps_age(each):
            raise InternalError(f"the age of {each.name} is in no chain's state")
    if starts_at_random(plant) or any(phases(law) is None for _, law in all_laws(plant)):
        raise InternalError("a random start and a law with no phases have no chain")
    numbers = Numbers()
    return net_of(plant, numbers, dating), numbers


def net_of(plant: Plant, numbers: Numbers | None = None, dating: Dating = UNDATED) -> Net:
    """The net of any plant. Only that from `translate` has all its transitions, but each tells what is tied."""
    READER.check(plant)
    numbers = numbers or Numbers()
    if plant.tanks:
        uncut = net_of(replace(without_tanks(plant), while_down="run"), numbers, dating)
        return Net((*uncut.rules, Line(plant.sections, plant.while_down == "idle")), uncut.structure)
    members = _members(plant, numbers, dating)
    on_dates = {name: _shift(plant, name, hours, members) for name, hours in shifts(plant).items() if dating.shifts}
    pools, crews = _pools_and_crews(plant, members, on_dates)
    shocks = [Shock.of(plant, index, numbers) for index in range(len(plant.common_causes))]
    stores = [Store.of(plant, spare, numbers) for spare in plant.spares]
    overhaul = [Overhaul.of(plant, numbers)] if plant.overhaul else []
    rules: tuple[Rule, ...] = (
        *pools,
        *(each for each in shocks if each.clock.phases),
        *(each for each in stores if each.users),
        *(backup_rules(plant, numbers) if plant.structure else ()),
        *on_dates.values(),
        *overhaul,
        *crews,
    )
    return Net(rules, plant.tree)


def busy_crews(plant: Plant) -> dict[str, Crew]:
    """The crews that have more units to serve than hands. Nothing ever waits for the others' hands."""
    load = dict.fromkeys((crew.name for crew in plant.crews), 0)
    for each in plant.subsystems:
        if each.crew is not None and has_jobs(each):
            load[each.crew] += each.units
    return {crew.name: crew for crew in plant.crews if load[crew.name] > crew.size}


def _members(plant: Plant, numbers: Numbers, dating: Dating) -> list[Member]:
    """A shock sends units to a queue by number, which matters if they keep unlike wear in their other modes."""
    slowed, busy = {} if dating.shifts else shifts(plant), busy_crews(plant)
    struck = {name for cause in plant.common_causes for name in cause.hits}
    members = []
    for each in plant.subsystems:
        member = Member.of(plant, each, numbers, slowed.get(each.crew or ""))
        unlike = each.units > 1 and len(each.modes) > 1 and any(life.phases > 1 for life in member.lives)
        queued = each.name in struck and (each.crew in busy or any(member.spares))
        members.append(
            member._replace(numbered=True) if each.name in dating.numbered or (unlike and queued) else member
        )
    return members


def _shift(plant: Plant, crew: str, hours: Hours, members: Sequence[Member]) -> Shift:
    served = (member for member, each in zip(members, plant.subsystems, strict=True) if each.crew == crew)
    return Shift(crew, hours.starts_on, frozenset(clock.key for each in served for clock in each.repairs if clock))


def _pools_and_crews(
    plant: Plant, members: Sequence[Member], on_dates: Mapping[str, Shift]
) -> tuple[list[Pool], list[Dispatch]]:
    """Subsystems that have the same claim on a busy crew stand in one pool. A crew's pools come by priority."""
    crews, dispatches = busy_crews(plant), []
    while_down = "overhaul" if plant.overhaul else plant.while_down
    listed = list(zip(members, plant.subsystems, plant.priorities, strict=True))
    pools = [Pool((member,), while_down) for member, each, _ in listed if each.crew not in crews]
    for crew in crews.values():
        ranked = [(0 if crew.order == "fifo" else rank, one) for one, each, rank in listed if each.crew == crew.name]
        ranks = groupby(sorted(ranked, key=lambda pair: pair[0]), key=lambda pair: pair[0])
        preemptive, freezes = crew.order == "preemptive", plant.while_down == "freeze"
        own = [
            # A repair in hand needs its place in the queue only if it can be put down again.
            Pool(tuple(member for _, member in pairs), while_down, True, preemptive, freezes or (preemptive and i > 0))
            for i, (_, pairs) in enumerate(ranks)
        ]
        pools += own
        shift = on_dates.get(crew.name)
        dispatches.append(Dispatch(crew.name, crew.size, tuple(own), preemptive, while_down == "freeze", shift))
    return pools, dispatches


@dataclass(frozen=True)
class Line(Rule):
    """Rule 26. A tank's level is in no state, so of a section's flow this knows only that it needs the section up."""

    sections: tuple[Block, ...]
    idles: bool

    @property
    def feels_stops(self) -> bool:
        return True

    @cached_property
    def _holds(self) -> list[set[str]]:
        return [set(leaves_of(section)) for section in self.sections]

    def guard(self, space: Space, states: Ints, moves: Ints) -> Ints:
        up = np.array([*map(space.blocks(states).up, self.sections)])
        return moves[:, ~self.standing_still(space, moves[0], moves[1], up)]

    def standing_still(self, space: Space, columns: Ints, labels: Ints, flowing: Flags) -> Flags:
        """As `Space.standing_still`, from whether each section flows in each state."""
        homes = {name: [name in own for own in self._holds] for name in space.seats}
        still = {name: (flowing[own if any(own) else ...].sum(axis=0) == 0) & self.idles for name, own in homes.items()}
        return space.standing_still(columns, labels, still)


@dataclass(frozen=True)
class Dispatch(Rule):
    """Rule 4: a crew's hands go to its pools in order of priority. Within a pool they go by arrival."""

    name: str
    size: int
    pools: tuple[Pool, ...]
    preemptive: bool
    freezes: bool
    shift: Shift | None = None

    @property
    def ties(self) -> Sequence[str]:
        return [name for pool in self.pools for name in pool.names]

    def settle(self, space: Space, states: Ints) -> None:
        frozen = (~space.up(states) if self.freezes else np.zeros(states.shape[1], bool)).astype(np.int32)
        rows = [space.row(pool) for pool in self.pools]

        def jobs(pool: Pool, row: int, column: int) -> Ints:
            return space.tables[row].fact(pool.jobs, states[row], 2 * frozen + column)

        off = ~self.shift.at_work(space, states) if self.shift else np.zeros(states.shape[1], bool)
        keeps = off | (not self.preemptive)
        kept = [jobs(pool, row, 0) * keeps for pool, row in zip(self.pools, rows, strict=True)]
        free = (self.size - sum(kept)) * ~off
        for pool, row, own in zip(self.pools, rows, kept, strict=True):
            taken = np.minimum(free, jobs(pool, row, 1) - own)
            free = free - taken
            states[row] = space.tables[row].after(pool.staffed, states[row], taken + own, frozen)


@dataclass(frozen=True)
class Shock(Part[int]):
    """Rule 7. The state is the phase of a common cause's clock, or `FIRED` until the shock has been dealt."""

    FIRED: ClassVar[int] = -1

    name: str
    clock: Clock
    hits: tuple[str, ...]
    while_down: bool  # its clock goes on
    mode: str | None = None

    @classmethod
    def of(cls, plant: Plant, index: int, numbers: Numbers) -> Shock:
        cause = plant.common_causes[index]
        kind = Kind("shock", cause.name)
        clock = numbers.clock(("common_causes", index, "failure"), cause.failure, kind, wears=cause.hits)
        return cls(cause.name, clock, cause.hits, plant.while_down == "run" and not plant.overhaul, cause.mode)

    @property
    def ties(self) -> Sequence[str]:
        return self.hits

    @property
    def feels_stops(self) -> bool:
        return not self.while_down

    def new(self) -> int:
        return 0

    def transitions(self, state: int, plant_down: bool) -> Iterator[tuple[Label, int]]:
        if self.while_down or not plant_down:
            for label, fires in self.clock.ticks(state):
                yield label, self.FIRED if fires else state + 1

    def settle(self, space: Space, states: Ints) -> None:
        own = space.row(self)
        fired = np.flatnonzero(space.tables[own].holds(states[own], self.FIRED))
        states[own, fired] = 0
        for row in {space.seats[name][0] for name in self.hits} if fired.size else ():
            pool = space.tables[row].part
            assert isinstance(pool, Pool)
            struck = partial(pool.struck, hits=self.hits, mode=self.mode)
            states[row, fired] = space.tables[row].after(struck, states[row, fired])

    def describe(self, state: int) -> list[str]:
        return [f"{self.name} in phase {state + 1}"] if state else []


@dataclass(frozen=True)
class Overhaul(Part[tuple[int, int]]):
    """Rule 6. The state is the case under way and its phase. Case 0 is the usual one; the rest are of `by_failed`."""

    NONE: ClassVar[tuple[int, int]] = (-1, 0)
    FINISHED: ClassVar[tuple[int, int]] = (-1, 1)  # until all has been made new
    halts: ClassVar[bool] = True

    clocks: tuple[Clock, ...]
    cases: tuple[tuple[str, ...], ...]
    keeps_faults: bool = False  # the states of an overhaul tell what was down when it began
    final: bool = False

    @classmethod
    def of(cls, plant: Plant, numbers: Numbers) -> Overhaul:
        assert plant.overhaul is not None
        cost = numbers.name(("overhaul", "cost"), plant.overhaul.cost)
        clocks = tuple(numbers.clock(key, law, cost=cost) for key, law in overhaul_laws(plant))
        cases = tuple(case.subsystems for case in plant.overhaul.by_failed)
        return cls(clocks, cases, final=plant.overhaul.final)

    @property
    def feels_stops(self) -> bool:
        return True

    def new(self) -> tuple[int, int]:
        return self.NONE

    def transitions(self, state: tuple[int, int], plant_down: bool) -> Iterator[tuple[Label, tuple[int, int]]]:
        case, phase = state
        for label, fires in self.clocks[case].ticks(phase) if case >= 0 else ():
            yield label, self.FINISHED if fires else (case, phase + 1)

    def settle(self, space: Space, states: Ints) -> None:
        own = space.row(self)
        table = space.tables[own]
        lasting = [row for row, each in enumerate(space.tables) if each.part.outlasts_overhauls and not self.final]
        renewed = np.setdiff1d(np.arange(len(states)), lasting)
        states[np.ix_(renewed, table.holds(states[own], self.FINISHED))] = 0
        stopped = np.flatnonzero(~space.up(states) & (states[own] == 0))
        starts = np.array([table.number((case, 0)) for case in range(len(self.clocks))])
        begun = starts[self.case_for(space, states[:, stopped])]
        if not self.keeps_faults:
            states[np.ix_(renewed, stopped)] = 0
        for row in lasting if stopped.size else ():
            states[row, stopped] = space.tables[row].after(space.tables[row].part.overhauled, states[row, stopped])
        states[own, stopped] = begun

    def case_for(self, space: Space, states: Ints) -> Ints:
        """The case that is called for by each of these states, in which the plant has just stopped."""
        found = np.zeros(states.shape[1], np.intp)
        worn = {name: self.is_worn(space, states, name) for name in space.seats if self.cases}
        for case, names in enumerate(self.cases, 1):
            found[np.all([own == (name in names) for name, own in worn.items()], axis=0)] = case
        return found

    def is_worn(self, space: Space, states: Ints, name: str) -> Flags:
        row, member = space.seats[name]
        pool = space.tables[row].part
        assert isinstance(pool, Pool)
        return space.tables[row].fact(pool.worn, states[row], member) > 0

    def case(self, state: tuple[int, int]) -> Sequence[int]:
        return state[:1]

    def describe(self, state: tuple[int, int]) -> list[str]:
        case, phase = state
        if case < 0:
            return []
        phrase = f"overhaul after {' and '.join(self.cases[case - 1])}" if case else "overhaul"
        return [f"{phrase} (phase {phase + 1})" if phase else phrase]
