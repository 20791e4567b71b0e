"""What units do: the rules of levels, hot, warm and cold standby, queues and inspection, as labelled transitions.

A pool is the subsystems that stand in one queue, or else one subsystem alone. Its state is a tuple of runs, each so
many units that are alike. Runs keep their order only where the order can matter, which lumps all the rest.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, Literal, NamedTuple

from markovail.analytic.statespace.labels import Clock, Label, Numbers, bracketed
from markovail.analytic.statespace.space import Part
from markovail.errors import Key
from markovail.model import Subsystem, formula_of
from markovail.model.kinds import Kind

# Where a unit is. FREE asks for no repair: it is new, or at a level that has none.
FREE, HIDDEN, SPARE, IN_HAND, QUEUED = range(5)
_WAITS = {HIDDEN: "hidden", QUEUED: "waiting"}


class Unit(NamedTuple):
    place: int
    member: int  # which of the pool's subsystems
    level: int
    wear: int = 0  # phases of its failure clock that are over
    progress: int = 0  # phases of its repair that are over


Run = tuple[Unit, int]
Runs = tuple[Run, ...]
Move = tuple[Label, Runs]


class Member(NamedTuple):
    """A subsystem without its numbers. Each `Key` names one; None stands for a 0 that takes transitions away."""

    name: str
    units: int
    needed: int
    lives: tuple[Clock, ...]  # by the level that each leads from
    repairs: tuple[Clock | None, ...]  # by the level that each leads back to
    hot: bool
    spare_speed: Key | None  # None is cold standby
    fails_to_start: Key | None
    starts: Key | None
    inspection: Clock | None
    capacities: tuple[Key, ...]  # a unit's, then the factor of each level between new and failed

    @classmethod
    def of(cls, subsystem: Subsystem, numbers: Numbers) -> Member:
        name, stages, chance = subsystem.name, subsystem.stages, subsystem.start_failure
        here: Key = ("subsystems", name)
        places = [(*here, "stages", index) for index in range(len(stages))] if stages[1:] else [here]
        cost = numbers.name((*here, "repair_cost"), subsystem.repair_cost)
        lives, repairs, capacities = [], [], [numbers.name((*here, "unit capacity"), subsystem.unit_capacity)]
        for index, (place, stage) in enumerate(zip(places, stages, strict=True)):
            lives.append(numbers.clock((*place, "failure"), stage.failure, Kind("failure", name, index)))
            mended = Kind("repair", name, index)
            repairs.append(numbers.clock((*place, "repair"), stage.repair, mended, cost) if stage.repair else None)
            capacities.append(numbers.name((*place, "capacity"), stage.capacity))
        inspection = None
        if subsystem.inspection:  # a chain finds a hidden failure after half a period on average
            every = subsystem.inspection.every
            inspection = Clock(numbers.name((*here, "inspection"), 2 / every, f"2/{bracketed(formula_of(every))}"), 1)
        starts = numbers.name((*here, "start"), 1 - chance, f"(1 - {bracketed(formula_of(chance))})")
        return cls(
            name,
            subsystem.units,
            subsystem.needed,
            tuple(lives),
            tuple(repairs),
            hot=subsystem.standby is None,
            spare_speed=numbers.name((*here, "standby"), subsystem.standby) if subsystem.standby else None,
            fails_to_start=numbers.name((*here, "start_failure"), chance) if chance else None,
            starts=starts if chance < 1 else None,
            inspection=inspection,
            capacities=tuple(capacities[:-1]),
        )


@dataclass(frozen=True)
class Pool(Part[Runs]):
    """The rules for `members`. In an overhaul they do nothing."""

    members: tuple[Member, ...]
    while_down: Literal["run", "idle", "freeze", "overhaul"]
    queues: bool = False  # its repairs may have to wait for a crew
    preemptive: bool = False
    hands_ordered: bool = False  # repairs in hand keep their places in the queue

    @cached_property
    def _failed(self) -> list[int]:
        return [len(member.lives) for member in self.members]

    @property
    def names(self) -> Sequence[str]:
        return [member.name for member in self.members]

    @property
    def ties(self) -> Sequence[str]:
        return self.names

    @property
    def feels_stops(self) -> bool:
        return self.while_down != "run"

    def new(self) -> Runs:
        runs = []
        for index, member in enumerate(self.members):
            running = member.units if member.hot else member.needed
            runs += [(Unit(FREE, index, 0), running), (Unit(SPARE, index, 0), member.units - running)]
        return self._tidy(runs)

    def compact(self, state: Runs, seen: dict[Any, Any]) -> Runs:
        return tuple([seen.setdefault(run, run) for run in state])  # a long queue's states share their runs

    def up(self, state: Runs) -> list[bool]:
        working = [0] * len(self.members)
        for unit, count in state:
            if unit.level < self._failed[unit.member]:
                working[unit.member] += count
        return [count >= member.needed for count, member in zip(working, self.members, strict=True)]

    def worn(self, runs: Runs) -> list[bool]:
        """Whether each member has a unit above level 0."""
        worn = {unit.member for unit, _ in runs if unit.level}
        return [index in worn for index in range(len(self.members))]

    def jobs(self, runs: Runs) -> list[int]:
        """Of the repairs allowed to run, how many are in hand and how many there are. Then the same if frozen."""
        found = []
        for frozen in (False, True) if self.while_down == "freeze" else (False,):
            jobs = [runs[index] for index in self._allowed(runs, frozen)]
            found += [sum([count for unit, count in jobs if unit.place == IN_HAND]), sum([count for _, count in jobs])]
        return found

    def staffed(self, runs: Runs, hands: int, frozen: int = False) -> Runs:
        """The state once the crew has taken on `hands` of this pool's repairs."""
        allowed = self._allowed(runs, bool(frozen))
        kept = [] if self.preemptive else [index for index in allowed if runs[index][0].place == IN_HAND]
        taken = {}
        for index in dict.fromkeys(kept + allowed):
            if not hands:
                break
            taken[index] = min(hands, runs[index][1])
            hands -= taken[index]
        result = []
        for index, (unit, count) in enumerate(runs):
            if unit.place == IN_HAND or index in taken:
                busy = taken.get(index, 0)
                result += [(Unit(IN_HAND, *unit[1:]), busy), (Unit(QUEUED, *unit[1:]), count - busy)]
            else:
                result.append((unit, count))
        return self._tidy(result)

    def struck(self, runs: Runs, hits: Collection[str]) -> Runs:
        """The state after a shock."""
        victims = [0] * len(self.members)
        spared = []
        for unit, count in runs:
            if self.members[unit.member].name in hits and unit.level < self._failed[unit.member]:
                victims[unit.member] += count
            else:
                spared.append((unit, count))
        return self._tidy(spared + [(self._fallen(i, self._failed[i]), count) for i, count in enumerate(victims)])

    def transitions(self, state: Runs, plant_down: bool) -> Iterator[Move]:
        """Crews are assigned afterwards, when it is known whether the plant is up."""
        if plant_down and self.while_down == "overhaul":
            return
        wearing = not plant_down or self.while_down == "run"
        for index, (unit, _) in enumerate(state):
            if wearing and unit.level < self._failed[unit.member]:
                yield from self._failures(state, index)
            if unit.place == HIDDEN:
                yield from self._inspections(state, index)
        for index in self._allowed(state, plant_down and self.while_down == "freeze"):
            if state[index][0].place == IN_HAND:
                yield from self._repairs(state, index)

    def _failures(self, runs: Runs, index: int) -> Iterator[Move]:
        unit, count = runs[index]
        member = self.members[unit.member]
        waiting = unit.place == SPARE
        if waiting and not member.spare_speed:  # cold standby
            return
        for label, fires in member.lives[unit.level].ticks(unit.wear, count, member.spare_speed if waiting else None):
            if not fires:
                yield from self._next_phase(runs, index, label, unit._replace(wear=unit.wear + 1))
                continue
            after = [*_less_one(runs, index), (self._fallen(unit.member, unit.level + 1), 1)]
            if waiting or member.hot:
                yield label, self._tidy(after)
            else:
                yield from self._takeovers(after, unit.member, label)

    def _takeovers(self, runs: list[Run], member: int, label: Label) -> Iterator[Move]:
        """Spares are tried in the order in which they began to wait, until one starts or none is left."""
        fails, starts = self.members[member].fails_to_start, self.members[member].starts
        while spares := [i for i, (unit, count) in enumerate(runs) if count and unit[:2] == (SPARE, member)]:
            spare, runs = runs[spares[0]][0], _less_one(runs, spares[0])
            if starts:
                started = label._replace(chances=(*label.chances, (starts, 1))) if fails else label
                yield started, self._tidy([*runs, (spare._replace(place=FREE), 1)])
            if not fails:
                return
            runs = list(self._tidy([*runs, (self._fallen(member, 1), 1)]))
            label = label._replace(chances=((fails, label.failed_starts + 1),), failed_starts=label.failed_starts + 1)
        yield label, self._tidy(runs)

    def _inspections(self, runs: Runs, index: int) -> Iterator[Move]:
        unit, count = runs[index]
        clock = self.members[unit.member].inspection
        for label, _ in clock.ticks(0, count) if clock else ():
            found = unit._replace(place=QUEUED if self.queues else IN_HAND)
            yield label, self._tidy([*_less_one(runs, index), (found, 1)])

    def _repairs(self, runs: Runs, index: int) -> Iterator[Move]:
        unit, count = runs[index]
        clock = self.members[unit.member].repairs[unit.level - 1]
        for label, fires in clock.ticks(unit.progress, count) if clock else ():
            if fires:
                yield label, self._tidy([*_less_one(runs, index), (self._mended(runs, unit), 1)])
            else:
                yield from self._next_phase(runs, index, label, unit._replace(progress=unit.progress + 1))

    def _mended(self, runs: Runs, unit: Unit) -> Unit:
        """A unit whose repair has ended. It waits as a spare if enough are running."""
        mended = self._arrived(unit.member, unit.level - 1)
        waits = not self.members[unit.member].hot and self.up(runs)[unit.member]
        return mended._replace(place=SPARE) if waits else mended

    def _next_phase(self, runs: Runs, index: int, label: Label, stepped: Unit) -> Iterator[Move]:
        """One unit of a run takes a step and keeps its place. In an ordered run it matters which unit that is."""
        unit, count = runs[index]
        ordered = unit.place in (SPARE, QUEUED) or (unit.place == IN_HAND and self.hands_ordered)
        for ahead in range(count if ordered else 1):
            split = (unit, ahead), (stepped, 1), (unit, count - ahead - 1)
            reached = self._tidy([*runs[:index], *split, *runs[index + 1 :]])
            yield label._replace(copies=1) if ordered else label, reached

    def _arrived(self, member: int, level: int) -> Unit:
        """A unit that starts afresh at this level, and asks for its repair if it has one."""
        if level == 0 or self.members[member].repairs[level - 1] is None:
            return Unit(FREE, member, level)
        return Unit(QUEUED if self.queues else IN_HAND, member, level)

    def _fallen(self, member: int, level: int) -> Unit:
        unit = self._arrived(member, level)
        return unit._replace(place=HIDDEN) if self.members[member].inspection and unit.place != FREE else unit

    def _allowed(self, runs: Runs, frozen: bool) -> list[int]:
        """The runs whose repairs may go on, in the order of the queue."""
        jobs = [index for index, (unit, _) in enumerate(runs) if unit.place >= IN_HAND]
        if not frozen:
            return jobs
        up = self.up(runs)
        return [i for i in jobs if not up[(unit := runs[i][0]).member] and unit.level == self._failed[unit.member]]

    def _tidy(self, runs: Sequence[Run]) -> Runs:
        """The one way to write this state: sorted where order is of no account, with like neighbours joined."""
        merged: list[Run] = []
        for run in sorted(runs, key=self._rank):
            if merged and merged[-1][0] == run[0]:
                merged[-1] = (run[0], merged[-1][1] + run[1])
            elif run[1]:
                merged.append(run)
        return tuple(merged)

    def _rank(self, run: Run) -> tuple[int, ...]:
        place = run[0].place
        if place == QUEUED or (place == IN_HAND and self.hands_ordered):
            return (QUEUED,)
        return run[0][:2] if place == SPARE else run[0]

    def capacity(self, state: Runs, member: int, numbers: Numbers) -> float:
        each, *factors = (numbers.values[key] for key in self.members[member].capacities)
        shares = [1.0, *factors, 0.0]
        running = (count * shares[unit.level] for unit, count in state if unit.member == member and unit.place != SPARE)
        return each * sum(running)

    def describe(self, state: Runs) -> list[str]:
        """Those that wait come in the order of their queue."""
        shown = [run for run in state if self._is_worth_naming(run[0])]
        phrases, named = [], set()
        for unit, alike in groupby(shown, key=_but_for_waiting):
            condition = unit.member, _condition(unit, self._failed[unit.member])
            phrases.append(self._phrase(list(alike), again=condition in named))
            named.add(condition)
        return phrases

    def _is_worth_naming(self, unit: Unit) -> bool:
        ages_in_phases = unit.place == SPARE and self.members[unit.member].lives[0].phases > 1
        return bool(unit.level or unit.wear or ages_in_phases)

    def _phrase(self, alike: Sequence[Run], *, again: bool) -> str:
        """For neighbouring runs that differ only in what they wait for, as in "3 of pumps failed (2 waiting)"."""
        unit, total = alike[0][0], sum(count for _, count in alike)
        member = self.members[unit.member]
        details = [
            _WAITS[each.place] if count == total else f"{count} {_WAITS[each.place]}"
            for each, count in alike
            if each.place in _WAITS
        ]
        details += [f"life phase {unit.wear + 1}"] if unit.wear else []
        details += [f"repair phase {unit.progress + 1}"] if unit.progress else []
        who = member.name if member.units == 1 else f"{total} {'more of' if again else 'of'} {member.name}"
        phrase = f"{who} {_condition(unit, len(member.lives))}"
        return f"{phrase} ({', '.join(details)})" if details else phrase


def _less_one(runs: Sequence[Run], index: int) -> list[Run]:
    return [*runs[:index], (runs[index][0], runs[index][1] - 1), *runs[index + 1 :]]


def _but_for_waiting(run: Run) -> Unit:
    unit = run[0]
    return unit._replace(place=IN_HAND) if unit.place in _WAITS else unit


def _condition(unit: Unit, stages: int) -> str:
    if unit.level == 0:
        return "spare" if unit.place == SPARE else "running"
    if unit.level == stages:
        return "failed"
    return "reduced" if stages == 2 else f"at level {unit.level}"
