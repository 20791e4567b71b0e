"""What units do: the rules of levels, standby and queues, for one pool of subsystems.

A pool is the subsystems that stand in one queue, or else one subsystem alone. Its state is a tuple of runs, each so
many units that are alike. Runs keep their order only where the order can matter, which lumps all the rest.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from markovail.analytic.statespace.labels import Term, steps
from markovail.errors import Key
from markovail.model import Crew, Plant, Subsystem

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
Move = tuple[Term, Runs]


class Pool:
    """The rules for `members`. `crew` is None if no repair of theirs ever waits for one."""

    def __init__(
        self, plant: Plant, members: Sequence[Subsystem], crew: Crew | None = None, outranked: bool = False
    ) -> None:
        self.members = tuple(members)
        self.crew = crew
        self._while_down = plant.while_down
        self._preemptive = crew is not None and crew.order == "preemptive"
        self._failed = [len(member.stages) for member in members]
        # A repair in hand needs its place in the queue only if it can be put down again.
        self._hands_ordered = crew is not None and (plant.while_down == "freeze" or (self._preemptive and outranked))

    def new(self) -> Runs:
        runs = []
        for index, member in enumerate(self.members):
            running = member.units if member.standby is None else member.needed
            runs += [(Unit(FREE, index, 0), running), (Unit(SPARE, index, 0), member.units - running)]
        return self._tidy(runs)

    def up(self, runs: Runs) -> list[bool]:
        """Whether each member is up."""
        working = [0] * len(self.members)
        for unit, count in runs:
            if unit.level < self._failed[unit.member]:
                working[unit.member] += count
        return [count >= member.needed for count, member in zip(working, self.members, strict=True)]

    def worn(self, runs: Runs) -> list[bool]:
        """Whether each member has a unit above level 0."""
        worn = {unit.member for unit, _ in runs if unit.level}
        return [index in worn for index in range(len(self.members))]

    def demand(self, runs: Runs, frozen: bool) -> tuple[int, int]:
        """Of the repairs allowed to run: how many are in hand, and how many there are."""
        jobs = [runs[index] for index in self._allowed(runs, frozen)]
        return sum([count for unit, count in jobs if unit.place == IN_HAND]), sum([count for _, count in jobs])

    def staffed(self, runs: Runs, frozen: bool, hands: int) -> Runs:
        """The state once the crew has taken on `hands` of this pool's repairs."""
        allowed = self._allowed(runs, frozen)
        kept = [] if self._preemptive else [index for index in allowed if runs[index][0].place == IN_HAND]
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

    def moves(self, runs: Runs, plant_down: bool) -> Iterator[Move]:
        """All that can happen next. Crews are assigned afterwards, when it is known whether the plant is up."""
        wearing = not plant_down or self._while_down == "run"
        for index, (unit, count) in enumerate(runs):
            if wearing and unit.level < self._failed[unit.member]:
                yield from self._failures(runs, index)
            if unit.place == HIDDEN:
                found = unit._replace(place=QUEUED if self.crew else IN_HAND)
                clock = ("subsystems", self.members[unit.member].name, "inspection")
                yield Term(clock, count), self._tidy([*_less_one(runs, index), (found, 1)])
        for index in self._allowed(runs, plant_down and self._while_down == "freeze"):
            if runs[index][0].place == IN_HAND:
                yield from self._repairs(runs, index)

    def _failures(self, runs: Runs, index: int) -> Iterator[Move]:
        unit, count = runs[index]
        member = self.members[unit.member]
        length = steps(member.stages[unit.level].failure)
        waiting = unit.place == SPARE
        if not length or (waiting and not member.standby):
            return
        term = Term(_clock(member, unit.level, "failure"), count, waiting)
        if unit.wear + 1 < length:
            yield from self._next_phase(runs, index, term, unit._replace(wear=unit.wear + 1))
            return
        after = [*_less_one(runs, index), (self._fallen(unit.member, unit.level + 1), 1)]
        if waiting or member.standby is None:
            yield term, self._tidy(after)
        else:
            yield from self._takeovers(after, unit.member, term)

    def _takeovers(self, runs: list[Run], member: int, term: Term) -> Iterator[Move]:
        """Spares are tried in the order in which they began to wait, until one starts or none is left."""
        chance = self.members[member].start_failure
        while spares := [i for i, (unit, count) in enumerate(runs) if count and unit[:2] == (SPARE, member)]:
            spare, runs = runs[spares[0]][0], _less_one(runs, spares[0])
            if chance < 1:
                yield term._replace(started=chance > 0), self._tidy([*runs, (spare._replace(place=FREE), 1)])
            if chance == 0:
                return
            runs = list(self._tidy([*runs, (self._fallen(member, 1), 1)]))
            term = term._replace(failed_starts=term.failed_starts + 1)
        yield term, self._tidy(runs)

    def _repairs(self, runs: Runs, index: int) -> Iterator[Move]:
        unit, count = runs[index]
        member = self.members[unit.member]
        length = steps(member.stages[unit.level - 1].repair)
        clock = _clock(member, unit.level - 1, "repair")
        if unit.progress + 1 < length:
            yield from self._next_phase(runs, index, Term(clock, count), unit._replace(progress=unit.progress + 1))
        elif length:
            mended = self._arrived(unit.member, unit.level - 1)
            if member.standby is not None and self.up(runs)[unit.member]:
                mended = mended._replace(place=SPARE)
            yield Term(clock, count, charged=True), self._tidy([*_less_one(runs, index), (mended, 1)])

    def _next_phase(self, runs: Runs, index: int, term: Term, stepped: Unit) -> Iterator[Move]:
        """One unit of a run takes a step and keeps its place. In an ordered run it matters which unit that is."""
        unit, count = runs[index]
        ordered = unit.place in (SPARE, QUEUED) or (unit.place == IN_HAND and self._hands_ordered)
        for ahead in range(count if ordered else 1):
            split = (unit, ahead), (stepped, 1), (unit, count - ahead - 1)
            yield term._replace(copies=1 if ordered else count), self._tidy([*runs[:index], *split, *runs[index + 1 :]])

    def _arrived(self, member: int, level: int) -> Unit:
        """A unit that starts afresh at this level, and asks for its repair if it has one."""
        if level == 0 or self.members[member].stages[level - 1].repair is None:
            return Unit(FREE, member, level)
        return Unit(QUEUED if self.crew else IN_HAND, member, level)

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
        if place == QUEUED or (place == IN_HAND and self._hands_ordered):
            return (QUEUED,)
        return run[0][:2] if place == SPARE else run[0]

    def capacity(self, runs: Runs, index: int, subsystem: Subsystem) -> float:
        """What the running units of one member give, with the capacities of `subsystem`."""
        shares = [1.0, *(stage.capacity for stage in subsystem.stages[:-1]), 0.0]
        running = (count * shares[unit.level] for unit, count in runs if unit.member == index and unit.place != SPARE)
        return subsystem.unit_capacity * sum(running)

    def describe(self, runs: Runs) -> list[str]:
        """Phrases for the units that are not as new. Those that wait come in the order of their queue."""
        shown = [run for run in runs if self._is_worth_naming(run[0])]
        phrases, named = [], set()
        for unit, alike in groupby(shown, key=_but_for_waiting):
            condition = unit.member, _condition(unit, self._failed[unit.member])
            phrases.append(self._phrase(list(alike), again=condition in named))
            named.add(condition)
        return phrases

    def _is_worth_naming(self, unit: Unit) -> bool:
        ages_in_phases = unit.place == SPARE and steps(self.members[unit.member].stages[0].failure) > 1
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
        phrase = f"{who} {_condition(unit, len(member.stages))}"
        return f"{phrase} ({', '.join(details)})" if details else phrase


def pools_of(plant: Plant) -> list[Pool]:
    """Every pool of the plant. Those of one crew come in order of priority."""
    crews = busy_crews(plant)
    pools = [Pool(plant, [subsystem]) for subsystem in plant.subsystems if subsystem.crew not in crews]
    priorities = dict(zip((subsystem.name for subsystem in plant.subsystems), plant.priorities, strict=True))
    for crew in crews.values():
        served = [subsystem for subsystem in plant.subsystems if subsystem.crew == crew.name]
        rank = {subsystem.name: 0 if crew.order == "fifo" else priorities[subsystem.name] for subsystem in served}
        served.sort(key=lambda subsystem: rank[subsystem.name])
        for position, (_, members) in enumerate(groupby(served, key=lambda subsystem: rank[subsystem.name])):
            pools.append(Pool(plant, list(members), crew, outranked=position > 0))
    return pools


def busy_crews(plant: Plant) -> dict[str, Crew]:
    """The crews that have more units to repair than hands. Nothing ever waits for the others."""
    load = dict.fromkeys((crew.name for crew in plant.crews), 0)
    for subsystem in plant.subsystems:
        if subsystem.crew is not None and (subsystem.maintenance or any(stage.repair for stage in subsystem.stages)):
            load[subsystem.crew] += subsystem.units
    return {crew.name: crew for crew in plant.crews if load[crew.name] > crew.size}


def _less_one(runs: Sequence[Run], index: int) -> list[Run]:
    return [*runs[:index], (runs[index][0], runs[index][1] - 1), *runs[index + 1 :]]


def _clock(subsystem: Subsystem, stage: int, kind: str) -> Key:
    place = ("stages", stage) if len(subsystem.stages) > 1 else ()
    return ("subsystems", subsystem.name, *place, kind)


def _but_for_waiting(run: Run) -> Unit:
    unit = run[0]
    return unit._replace(place=IN_HAND) if unit.place in _WAITS else unit


def _condition(unit: Unit, stages: int) -> str:
    if unit.level == 0:
        return "spare" if unit.place == SPARE else "running"
    if unit.level == stages:
        return "failed"
    return "reduced" if stages == 2 else f"at level {unit.level}"
