"""What keeps a block up when a part of it goes down: a part that waits, or a hold-up."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

import numpy as np

from markovail.analytic.solvers.arrays import Flags, Ints
from markovail.analytic.statespace.labels import Clock, Label, Numbers
from markovail.analytic.statespace.pools import Pool
from markovail.analytic.statespace.space import Draw, Part, Rule, Space, situations, spread
from markovail.analytic.twin import hold_up_laws, untimed
from markovail.errors import Key
from markovail.model import HoldUp, Plant, Standby
from markovail.model.structure import berths_in, groups_in, leaves_of


def backup_rules(plant: Plant, numbers: Numbers) -> list[Rule]:
    standbys = dict.fromkeys(each for each in groups_in(plant.tree) if isinstance(each, Standby))
    rules: list[Rule] = [
        Waiting(block, numbers.name(("structure", "standby", index, "speed"), block.speed) if block.speed else None)
        for index, block in enumerate(standbys)
    ]
    alike = defaultdict(list)
    for key, law, block in hold_up_laws(plant):
        clock = numbers.clock(key, law)
        alike[law if clock.ends else key].append(Bridge(untimed(block), clock))
    for bridges in alike.values():
        together = tuple(replace(each, ticks=False) for each in bridges)
        rules += [Tick(together), *together] if bridges[1:] else bridges
    berths, places = berths_in(plant.tree) if standbys else {}, {block: at for at, block in enumerate(standbys)}
    if risky := [each.name for each in plant.subsystems if each.start_failure and berths.get(each.name)]:
        held = ((name, tuple((places[block], position) for block, position in berths[name])) for name in risky)
        rules.append(Starting(tuple(standbys), tuple(held)))
    return rules


@dataclass(frozen=True)
class Waiting(Rule):
    """Rule 24: the failure clocks in the parts that do not run. Which part runs follows from which are up."""

    block: Standby
    speed: Key | None  # None stops them

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, part in enumerate(self.block.parts) for name in leaves_of(part)}

    @property
    def ties(self) -> Sequence[str]:
        return list(self._positions)

    def guard(self, space: Space, states: Ints, moves: Ints) -> Ints:
        own = [self._positions.get(each.wears[0], -1) if each.is_wear_of_a_unit else -1 for each in space.labels]
        positions = np.array(own, int)[moves[1]]
        waits = (positions >= 0) & (positions != space.blocks(states).running(self.block)[moves[0]])
        if self.speed is None:
            return moves[:, ~waits]
        labels, (slowed, which) = list(space.labels), np.unique(moves[1, waits], return_inverse=True)
        slower = [space.number(labels[at]._replace(speeds=(*labels[at].speeds, self.speed))) for at in slowed]
        moves[1, waits] = np.array(slower, int)[which]
        return moves


@dataclass(frozen=True)
class Starting(Draw):
    """Rule 24: the starts that can fail.

    `berths` has each subsystem with a `start_failure`, and from the outside in, the blocks and parts that hold it.
    """

    blocks: tuple[Standby, ...]  # from left to right
    berths: tuple[tuple[str, tuple[tuple[int, int], ...]], ...]

    def outcomes(self, space: Space, before: Ints, after: Ints, labels: Ints) -> tuple[Ints, Ints, Ints]:
        """One block changes over in each round. A failed start can take its part down, and so bring on another."""
        origins, ran, ended = np.arange(len(labels)), self._running(space, before), []
        self._settle_earlier(space, after)
        while origins.size:
            runs, shut = self._running(space, after), space.shut(after)
            due = np.array([self._starter(own, ran, runs, shut.get(name, np.False_)) for name, own in self.berths])
            first = due.min(axis=0)
            going = first < len(self.blocks)
            ended.append((origins[~going], after[:, ~going], labels[~going]))
            columns, after, labels = np.flatnonzero(going), after[:, going], labels[going]
            for (name, _), own in zip(self.berths, due == first, strict=True):
                if own[columns].any():
                    picks, after, labels = self._start(space, name, after, labels, own[columns])
                    columns = columns[picks]
            later = [(due == block).any(axis=0) & (first != block) for block in range(len(self.blocks))]
            origins, ran = origins[columns], np.where(later, ran, runs)[:, columns]
        origins, after, labels = (np.concatenate(each, axis=-1) for each in zip(*ended, strict=True))
        order = np.argsort(origins, kind="stable")
        return origins[order], after[:, order], labels[order]

    def _running(self, space: Space, states: Ints) -> Ints:
        shown = space.blocks(states)
        return np.array([shown.running(block) for block in self.blocks])

    def _starter(self, berths: Sequence[tuple[int, int]], ran: Ints, runs: Ints, shut: Flags | np.bool_) -> Ints:
        """The block that starts a subsystem, or else the number of blocks.

        It is the outermost one that changes over, if that is to a later part, and if the subsystem then runs.
        """
        none = len(self.blocks)
        starter = np.full(runs.shape[1], none)
        for block, _ in reversed(berths):
            starter = np.select([ran[block] < runs[block], ran[block] > runs[block]], [block, none], starter)
        return np.where(np.all([runs[block] == position for block, position in berths], axis=0) & ~shut, starter, none)

    def _start(self, space: Space, name: str, states: Ints, labels: Ints, started: Flags) -> tuple[Ints, Ints, Ints]:
        row, member = space.seats[name]
        table, known = space.tables[row], list(space.labels)
        pool = table.part
        assert isinstance(pool, Pool)
        cases, which = situations(states[row], labels, started.astype(np.int32))
        answers = [
            [(space.number(own), table.number(runs)) for own, runs in pool.started(member, table.states[at], known[by])]
            if starts
            else [(by, at)]
            for at, by, starts in cases
        ]
        picks, (labels, values) = spread(answers, which)
        states = states[:, picks]
        states[row] = values
        self._settle_earlier(space, states)
        return picks, states, labels

    def _settle_earlier(self, space: Space, states: Ints) -> None:
        """Shocks strike before any start, and units ask for their parts in the order in which they fail."""
        for rule in takewhile(lambda each: each is not self, space.net.rules):
            rule.settle(space, states)


@dataclass(frozen=True)
class Bridge(Part[int]):
    """Rule 25. The state is how many phases of the hold-up are used up. They go by only while its part is down."""

    block: HoldUp
    clock: Clock
    ticks: bool = True  # or else a `Tick` moves it on

    @property
    def ties(self) -> Sequence[str]:
        return leaves_of(self.block)

    def new(self) -> int:
        return 0

    def transitions(self, state: int, plant_down: bool) -> Iterator[tuple[Label, int]]:
        for label, fires in self.clock.ticks(state) if self.ticks and state < self.clock.phases else ():
            yield label, self.clock.phases if fires else state + 1

    def is_running(self, space: Space, states: Ints) -> Flags:
        return ~(space.blocks(states).up(self.block.of) | self.spent(space, states)[self.block] | space.halted(states))

    def spent(self, space: Space, states: Ints) -> dict[HoldUp, Flags]:
        row = space.row(self)
        return {self.block: space.tables[row].holds(states[row], self.clock.phases)}

    def guard(self, space: Space, states: Ints, moves: Ints) -> Ints:
        return moves[:, (moves[2] != space.row(self)) | self.is_running(space, states)[moves[0]]]

    def settle(self, space: Space, states: Ints) -> None:
        row, shut = space.row(self), space.shut(states)
        if shut.keys() >= set(self.ties):
            states[row, np.all([shut[name] for name in self.ties], axis=0)] = space.tables[row].number(
                self.clock.phases
            )
        states[row, space.blocks(states).up(self.block.of)] = 0

    def describe(self, state: int) -> list[str]:
        what = f"hold-up of {self.block.name or ' and '.join(self.ties)}"
        return [f"{what} spent" if state == self.clock.phases else f"{what} in phase {state + 1}"] if state else []


@dataclass(frozen=True)
class Tick(Part[bool]):
    """Fitted hold-ups of one length go through their phases together, so that those which begin together end so.

    Apart, the error of a fit would fall only as the root of its order. The state is true until a tick has been dealt.
    """

    bridges: tuple[Bridge, ...]

    def new(self) -> bool:
        return False

    def transitions(self, state: bool, plant_down: bool) -> Iterator[tuple[Label, bool]]:
        return ((label, True) for label, _ in self.bridges[0].clock.ticks(0))

    def settle(self, space: Space, states: Ints) -> None:
        own = space.row(self)
        due = [(states[own] > 0) & each.is_running(space, states) for each in self.bridges]
        for bridge, moved in zip(self.bridges, due, strict=True):
            if moved.any():
                row = space.row(bridge)
                states[row, moved] = space.tables[row].after(lambda phase: phase + 1, states[row, moved])
        states[own] = 0

    def describe(self, state: bool) -> list[str]:
        return []
