"""What units do: levels, modes, chains, standby, load, queues, inspection and delay, as labelled transitions.

A pool is the subsystems that stand in one queue, or else one subsystem alone. Its state is a tuple of runs, each so
many units that are alike. Runs keep their order only where the order can matter, which lumps all the rest.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, product
from typing import Any, Literal, NamedTuple

from markovail.analytic.statespace.labels import Label, Numbers
from markovail.analytic.statespace.members import Member, OwnChain
from markovail.analytic.statespace.space import Part

# Where a unit is. FREE asks for no repair: it is new, or at a level that has none.
# SPARE is on standby. ASKING for a part lasts only until the store has answered, and may leave a unit UNSUPPLIED.
FREE, HIDDEN, SPARE, UNSUPPLIED, DELAYED, ASKING, IN_HAND, QUEUED = range(8)
_WAITS = {HIDDEN: "hidden", UNSUPPLIED: "with no part", DELAYED: "delayed", QUEUED: "waiting"}


class Unit(NamedTuple):
    place: int
    member: int  # which of the pool's subsystems
    level: int
    wear: int = 0  # phases of its failure clocks that are over; or of all the exits from a chain's state
    progress: int = 0  # phases of its repair, or of its delay, that are over
    number: int = 0  # from 1, if its subsystem's units are told apart


Run = tuple[Unit, int]
Runs = tuple[Run, ...]
Move = tuple[Label, Runs]


@dataclass(frozen=True)
class Pool(Part[Runs]):
    """The rules for `members`. In an overhaul they do nothing."""

    members: tuple[Member, ...]
    while_down: Literal["run", "idle", "freeze", "overhaul"]
    queues: bool = False  # its repairs may have to wait for a crew
    preemptive: bool = False
    hands_ordered: bool = False  # repairs in hand keep their places in the queue

    @cached_property
    def _works(self) -> list[Sequence[bool]]:
        return [member.works for member in self.members]

    @cached_property
    def claims(self) -> list[tuple[int, str]]:
        """Each member with each spare that it uses."""
        pairs = ((index, spare) for index, member in enumerate(self.members) for spare in member.spares if spare)
        return list(dict.fromkeys(pairs))

    @property
    def names(self) -> Sequence[str]:
        return [member.name for member in self.members]

    @property
    def ties(self) -> Sequence[str]:
        return self.names

    @property
    def feels_stops(self) -> bool:
        return self.while_down != "run" and any(member.lives or member.repairs for member in self.members)

    def new(self) -> Runs:
        return self._tidy(
            [
                (self._arrived(unit.member, chain.start) if (chain := self.members[unit.member].chain) else unit, count)
                for unit, count in self.as_new()
            ]
        )

    def as_new(self) -> Runs:
        runs = []
        for index, member in enumerate(self.members):
            running = member.units if member.hot else member.needed
            if member.numbered:
                runs += [(Unit(FREE if n < running else SPARE, index, 0, number=n + 1), 1) for n in range(member.units)]
            else:
                runs += [(Unit(FREE, index, 0), running), (Unit(SPARE, index, 0), member.units - running)]
        return self._tidy(runs)

    def compact(self, state: Runs, seen: dict[Any, Any]) -> Runs:
        return tuple([seen.setdefault(run, run) for run in state])  # a long queue's states share their runs

    def up(self, state: Runs) -> list[bool]:
        return [count >= member.needed for count, member in zip(self._working(state), self.members, strict=True)]

    def _working(self, runs: Runs) -> list[int]:
        working = [0] * len(self.members)
        for unit, count in runs:
            if self._works[unit.member][unit.level]:
                working[unit.member] += count
        return working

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

    def workload(self, runs: Runs) -> list[int]:
        """For each member in turn: its jobs, those in hand, and those in hand that go on while repairs are frozen."""
        found, thawed = [0] * 3 * len(self.members), self._allowed(runs, True)
        for index in self._allowed(runs, False):
            unit, count = runs[index]
            for column in range(1 if unit.place != IN_HAND else 3 if index in thawed else 2):
                found[3 * unit.member + column] += count
        return found

    def asking(self, runs: Runs) -> list[int]:
        """For each of `claims`, how many units have just asked for a part."""
        return [sum(runs[index][1] for index in self._claiming(runs, ASKING, *claim)) for claim in self.claims]

    def supplied(self, member: int, spare: str, runs: Runs, parts: int) -> Runs:
        """The state once the first of those that ask have these parts. They keep their turn for the crew."""
        result, asking = [], self._claiming(runs, ASKING, member, spare)
        for index, (unit, count) in enumerate(runs):
            if index in asking:
                taken, parts = min(parts, count), max(parts - count, 0)
                result += [(self._with_part(unit), taken), (unit._replace(place=UNSUPPLIED), count - taken)]
            else:
                result.append((unit, count))
        return self._tidy(result)

    def delivered(self, member: int, spare: str, runs: Runs) -> Runs:
        """The state once the unit that has waited longest has its part."""
        index = self._claiming(runs, UNSUPPLIED, member, spare)[0]
        return self._tidy([*_less_one(runs, index), (self._with_part(runs[index][0]), 1)])

    def _claiming(self, runs: Runs, place: int, member: int, spare: str) -> list[int]:
        spares = self.members[member].spares
        return [
            i for i, (unit, _) in enumerate(runs) if unit[:2] == (place, member) and spares[unit.level - 1] == spare
        ]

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

    def renewed(self, state: Runs, names: Collection[str]) -> Runs:
        kept = [run for run in state if self.names[run[0].member] not in names]
        return self._tidy(kept + [run for run in self.new() if self.names[run[0].member] in names])

    def started(self, member: int, runs: Runs, label: Label) -> list[Move]:
        """Rule 24: each outcome of starting the units that are to run, with the label of what brought that on."""
        own = self.members[member]
        assert own.fails_to_start is not None
        starting = Counter[Unit]()
        for unit, count in runs:
            starting[unit] += count * (unit.member == member and unit.place != SPARE and own.works[unit.level])
        moves: list[Move] = [(label, runs)]
        for unit, count in sorted((+starting).items(), key=lambda run: run[0].number):
            tried = []
            for (before, state), failed in product(moves, range(count + 1) if own.starts else [count]):
                drawn = before.given(own.fails_to_start, failed)._replace(ways=before.ways * math.comb(count, failed))
                outcomes = [(drawn.given(own.starts, count - failed) if own.starts else drawn, state)]
                for _ in range(failed):
                    outcomes = [move for each in outcomes for move in self._failed_start(unit, *each)]
                tried += outcomes
            moves = tried
        return moves

    def _failed_start(self, unit: Unit, label: Label, runs: Runs) -> Iterator[Move]:
        index = next(index for index, run in enumerate(runs) if run[0] == unit)
        return self._fail(runs, index, self.members[unit.member].start_level, label)

    def struck(self, runs: Runs, hits: Collection[str], mode: str | None = None) -> Runs:
        """The state after a shock."""
        victims, spared = [], []
        for unit, count in runs:
            member = self.members[unit.member]
            if member.name in hits and self._works[unit.member][unit.level]:
                victims.append((self._failing(unit, member.level_of(mode)), count))
            else:
                spared.append((unit, count))
        return self._tidy(spared + sorted(victims, key=lambda run: (run[0].member, run[0].number)))

    def transitions(self, state: Runs, plant_down: bool) -> Iterator[Move]:
        """Crews are assigned afterwards, when it is known whether the plant is up."""
        if plant_down and self.while_down == "overhaul":
            return
        wearing = not plant_down or self.while_down == "run"
        frozen = plant_down and self.while_down == "freeze"
        allowed = [index for index in self._allowed(state, frozen) if state[index][0].place == IN_HAND]
        for index, (unit, _) in enumerate(state):
            if self.members[unit.member].chain:
                yield from self._exits(state, index, wearing, index in allowed)
            elif wearing and self._works[unit.member][unit.level]:
                yield from self._failures(state, index)
            if unit.place == HIDDEN:
                yield from self._inspections(state, index)
            if unit.place == DELAYED and not (frozen and self.up(state)[unit.member]):
                yield from self._delays(state, index)
        for index in allowed:
            if not self.members[state[index][0].member].chain:
                yield from self._repairs(state, index)

    def _exits(self, runs: Runs, index: int, wearing: bool, mending: bool) -> Iterator[Move]:
        unit, count = runs[index]
        member = self.members[unit.member]
        assert member.chain is not None
        for way in (each for each in member.chain.exits[unit.level] if (mending if each.repair else wearing)):
            phase, speed = unit.wear // way.stride % way.clock.phases, member.repair_speed if way.repair else None
            for label, fires in way.clock.ticks(phase, count, speed):
                if fires:
                    yield label, self._tidy([*_less_one(runs, index), (self._arrived(unit.member, way.target), 1)])
                else:
                    yield from self._next_phase(runs, index, label, unit._replace(wear=unit.wear + way.stride))

    def _failures(self, runs: Runs, index: int) -> Iterator[Move]:
        unit, count = runs[index]
        member = self.members[unit.member]
        waiting = unit.place == SPARE
        if waiting and not member.spare_speed:  # cold standby
            return
        load = member.loads[self._working(runs)[unit.member]] if member.loads else None
        speed = member.spare_speed if waiting else load
        for position in range(len(member.modes)) or (unit.level,):
            for label, fires in member.lives[position].ticks(member.phase(unit.wear, position), count, speed):
                if fires:
                    yield from self._fail(runs, index, position + 1, label)
                else:
                    older = unit._replace(wear=unit.wear + member.stride(position))
                    yield from self._next_phase(runs, index, label, older)

    def _fail(self, runs: Runs, index: int, level: int, label: Label) -> Iterator[Move]:
        unit = runs[index][0]
        after = [*_less_one(runs, index), (self._failing(unit, level), 1)]
        if unit.place == SPARE or self.members[unit.member].hot:
            yield label, self._tidy(after)
        else:
            yield from self._takeovers(after, unit.member, label)

    def _takeovers(self, runs: list[Run], member: int, label: Label) -> Iterator[Move]:
        """Spares are tried in the order in which they began to wait, until one starts or none is left."""
        fails, starts = self.members[member].fails_to_start, self.members[member].starts
        while spares := [i for i, (unit, count) in enumerate(runs) if count and unit[:2] == (SPARE, member)]:
            spare, runs = runs[spares[0]][0], _less_one(runs, spares[0])
            if starts:
                yield label.given(starts) if fails else label, self._tidy([*runs, (spare._replace(place=FREE), 1)])
            if not fails:
                return
            runs = list(self._tidy([*runs, (self._failing(spare, self.members[member].start_level), 1)]))
            label = label.given(fails)
        yield label, self._tidy(runs)

    def _inspections(self, runs: Runs, index: int) -> Iterator[Move]:
        unit, count = runs[index]
        clock = self.members[unit.member].inspections[unit.level - 1]
        for label, _ in clock.ticks(0, count) if clock else ():
            yield label, self._tidy([*_less_one(runs, index), (self._known(unit), 1)])

    def _delays(self, runs: Runs, index: int) -> Iterator[Move]:
        unit, count = runs[index]
        clock = self.members[unit.member].delays[unit.level - 1]
        for label, fires in clock.ticks(unit.progress, count) if clock else ():
            if fires:
                yield label, self._tidy([*_less_one(runs, index), (unit._replace(place=self._job, progress=0), 1)])
            else:
                yield from self._next_phase(runs, index, label, unit._replace(progress=unit.progress + 1))

    def _repairs(self, runs: Runs, index: int) -> Iterator[Move]:
        unit, count = runs[index]
        member = self.members[unit.member]
        clock = member.repairs[unit.level - 1]
        for label, fires in clock.ticks(unit.progress, count, member.repair_speed) if clock else ():
            if fires:
                yield label, self._tidy([*_less_one(runs, index), (self._mended(runs, unit), 1)])
            else:
                yield from self._next_phase(runs, index, label, unit._replace(progress=unit.progress + 1))

    def _mended(self, runs: Runs, unit: Unit) -> Unit:
        """A unit whose repair has ended. It waits as a spare if enough are running."""
        member = self.members[unit.member]
        mended = self._arrived(unit.member, 0 if member.modes else unit.level - 1)
        if member.modes or unit.number:
            mended = mended._replace(wear=unit.wear if member.modes else 0, number=unit.number)
        waits = not member.hot and self.up(runs)[unit.member]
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
        own = self.members[member]
        asks = own.chain.asks[level] if own.chain else level and own.repairs[level - 1]
        return Unit(self._job if asks else FREE, member, level)

    @property
    def _job(self) -> int:
        return QUEUED if self.queues else IN_HAND

    def _failing(self, unit: Unit, level: int) -> Unit:
        """As `_fallen`, with what this unit keeps."""
        fallen = self._fallen(unit.member, level)
        wear = unit.wear and self.members[unit.member].wear_left(unit.wear, level)
        return fallen._replace(wear=wear, number=unit.number) if wear or unit.number else fallen

    def _fallen(self, member: int, level: int) -> Unit:
        """A unit goes on to the first step that it has of these: hidden, asking for a part, delayed, and the job."""
        unit = self._arrived(member, level)
        if unit.place == FREE:
            return unit
        return unit._replace(place=HIDDEN) if self.members[member].inspections[level - 1] else self._known(unit)

    def _known(self, unit: Unit) -> Unit:
        return Unit(ASKING, *unit[1:]) if self.members[unit.member].spares[unit.level - 1] else self._with_part(unit)

    def _with_part(self, unit: Unit) -> Unit:
        return Unit(DELAYED if self.members[unit.member].delays[unit.level - 1] else self._job, *unit[1:])

    def _allowed(self, runs: Runs, frozen: bool) -> list[int]:
        """The runs whose repairs may go on, in the order of the queue."""
        jobs = [index for index, (unit, _) in enumerate(runs) if unit.place >= IN_HAND]
        if not frozen:
            return jobs
        up = self.up(runs)
        return [i for i in jobs if not up[(unit := runs[i][0]).member] and not self._works[unit.member][unit.level]]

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
        unit = run[0]
        place = unit.place
        if place == FREE:
            return unit
        if place in (QUEUED, ASKING) or (place == IN_HAND and self.hands_ordered):
            return (QUEUED,)
        if place == UNSUPPLIED:
            spares = self.members[unit.member].spares
            return (*unit[:2], spares.index(spares[unit.level - 1]))
        if place == HIDDEN:  # in the order in which an inspection finds them
            return (*unit[:2], unit.number, *unit[2:])
        return unit[:2] if place == SPARE else unit

    def capacity(self, state: Runs, member: int, numbers: Numbers) -> float:
        own, total = self.members[member], 0.0
        for unit, count in state:
            if unit.member == member and unit.place != SPARE and self._works[member][unit.level]:
                factor = unit.level + bool(own.chain)
                total += count * (numbers.values[own.capacities[factor]] if factor else 1.0)
        return numbers.values[own.capacities[0]] * total

    def describe(self, state: Runs) -> list[str]:
        """Those that wait come in the order of their queue. A bare chain's states keep their names."""
        if (chain := self.members[0].chain) and chain.bare:
            unit = state[0][0]
            return [chain.states[unit.level] + (f" ({_chain_phases(unit, chain)})" if unit.wear else "")]
        shown = [run for run in state if self._is_worth_naming(run[0])]
        phrases, named = [], set()
        for unit, alike in groupby(shown, key=_but_for_waiting):
            condition = unit.member, _condition(unit, self.members[unit.member])
            phrases.append(self._phrase(list(alike), again=condition in named))
            named.add(condition)
        return phrases

    def _is_worth_naming(self, unit: Unit) -> bool:
        lives = self.members[unit.member].lives
        in_turn = unit.place == SPARE and (unit.number or any(life.phases > 1 for life in lives))
        return bool(unit.level or unit.wear or in_turn or not self._works[unit.member][unit.level])

    def _phrase(self, alike: Sequence[Run], *, again: bool) -> str:
        """For neighbouring runs that differ only in what they wait for, as in "3 of pumps failed (2 waiting)"."""
        unit, total = alike[0][0], sum(count for _, count in alike)
        member = self.members[unit.member]
        details = [
            _WAITS[each.place] if count == total else f"{count} {_WAITS[each.place]}"
            for each, count in alike
            if each.place in _WAITS
        ]
        details += [_chain_phases(unit, member.chain)] if member.chain and unit.wear else []
        for position, life in enumerate(member.modes) if member.modes or member.chain else [(unit.level, "life")]:
            details += [f"{life} phase {phase + 1}"] if (phase := member.phase(unit.wear, position)) else []
        step = "delay" if alike[0][0].place == DELAYED else "repair"
        details += [f"{step} phase {unit.progress + 1}"] if unit.progress else []
        who = member.name if member.units == 1 else f"{total} {'more of' if again else 'of'} {member.name}"
        phrase = f"{f'unit {unit.number} of {member.name}' if unit.number else who} {_condition(unit, member)}"
        return f"{phrase} ({', '.join(details)})" if details else phrase


def _less_one(runs: Sequence[Run], index: int) -> list[Run]:
    return [*runs[:index], (runs[index][0], runs[index][1] - 1), *runs[index + 1 :]]


def _but_for_waiting(run: Run) -> Unit:
    unit = run[0]
    return (
        unit._replace(place=IN_HAND) if unit.place in _WAITS and not (unit.place == DELAYED and unit.progress) else unit
    )


def _chain_phases(unit: Unit, chain: OwnChain) -> str:
    clocks = (each.clock for each in chain.exits[unit.level])
    pairs = zip(chain.phases(unit.level, unit.wear), clocks, strict=True)
    return "phase " + ", ".join(str(phase + 1) for phase, clock in pairs if clock.phases > 1)


def _condition(unit: Unit, member: Member) -> str:
    if member.chain:
        return member.chain.states[unit.level]
    if unit.level == 0:
        return "spare" if unit.place == SPARE else "running"
    if unit.level >= member.failed:
        return f"failed by {member.modes[unit.level - 1]}" if member.modes else "failed"
    return "reduced" if member.failed == 2 else f"at level {unit.level}"
