"""Whether each block is up and what it gives, with duty and standby, and hold-ups (rules 2, 8, 24 and 25)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import simpy

from markovail import model as m
from markovail.simulation import task
from markovail.simulation.graph import Berth
from markovail.simulation.simpy_engine.clock import Clock
from markovail.simulation.simpy_engine.state import PlantState
from markovail.simulation.simpy_engine.unit import RunningSubsystem


class RunningStructure:
    """`ups` and `capacities` are by node of the graph."""

    def __init__(self, state: PlantState, subsystems: list[RunningSubsystem], turns: simpy.Store) -> None:
        self.state, self.graph, self.subsystems = state, state.graph, subsystems
        self.ups: tuple[bool, ...] = ()
        self.capacities: tuple[float, ...] = ()
        self.running: dict[int, int | None] = dict.fromkeys(self.graph.speeds)  # the part, in each standby block
        self.hold_ups = {node: RunningHoldUp(state, node, turns) for node in self.graph.hold_ups}

    def make_new(self) -> None:
        self.running = dict.fromkeys(self.running)
        for each in self.hold_ups.values():
            each.follow(part_is_up=True)

    def judge(self) -> None:
        groups, cut = self.graph.groups, float if self.state.plant.tanks else capped
        ups = [False] * len(groups) + [each.up for each in self.subsystems]
        capacities = [0.0] * len(groups) + [cut(each.capacity) for each in self.subsystems]
        for node in reversed(range(len(groups))):
            parts = self.graph.parts[node]
            up, capacity = combine(groups[node], [ups[each] for each in parts], [capacities[each] for each in parts])
            if not up and node in self.hold_ups and not self.hold_ups[node].spent:
                up, capacity = True, self.hold_ups[node].capacity
            ups[node], capacities[node] = up, cut(capacity)
        self.ups, self.capacities = tuple(ups), tuple(capacities)

    def change_over(self) -> bool:
        """Rule 24, outermost first. Returns True once a part has been started, since that may have failed."""
        for switch, before in self.running.items():
            self.running[switch] = part = self.first_up(switch)
            if part != before:
                self.state.note(task.CHANGEOVER, switch, -1 if part is None else part)
                if before is not None and part is not None and self.needs_a_start(before, part) and self.runs(switch):
                    self.start(switch)
                    return True
        return False

    def first_up(self, switch: int) -> int | None:
        return next((at for at, part in enumerate(self.graph.parts[switch]) if self.ups[part]), None)

    def needs_a_start(self, before: int, part: int) -> bool:
        """An earlier part that has come up takes over without one."""
        return part > before

    def start(self, switch: int) -> None:
        for inner in self.running:
            if any(berth.switch == switch for berth in self.berths_of(inner)):
                self.running[inner] = self.first_up(inner)
        for position in self.graph.within[switch]:
            if self.runs(len(self.graph.groups) + position):
                self.subsystems[position].start_up()

    def berths_of(self, node: int) -> Iterator[Berth]:
        while berth := self.graph.berths[node]:
            yield berth
            node = berth.switch

    def waits_in(self, node: int) -> list[int]:
        """The standby blocks in which it is not in the part that runs."""
        return [berth.switch for berth in self.berths_of(node) if self.running[berth.switch] != berth.part]

    def runs(self, node: int) -> bool:
        return not self.waits_in(node)

    def follow_hold_ups(self) -> None:
        for node, each in self.hold_ups.items():
            each.follow(part_is_up=self.ups[self.graph.parts[node][0]])

    def spend_shut_hold_ups(self) -> None:
        """Rule 22: one is spent while all its subsystems are shut down."""
        for node, each in self.hold_ups.items():
            if all(self.subsystems[position].shut_by is not None for position in self.graph.within[node]):
                each.spend()


class RunningHoldUp:
    def __init__(self, state: PlantState, node: int, turns: simpy.Store) -> None:
        self.state, self.node = state, node
        self.length, self.capacity = state.graph.hold_ups[node], state.graph.when_new[node]
        self.clock = Clock(state.timeline, turns, task.RAN_OUT, node)
        self.spent, self.whole = False, True

    def follow(self, part_is_up: bool) -> None:
        if part_is_up and not self.whole:
            self.state.note(task.RESTORED, self.node)
        self.whole = part_is_up
        if part_is_up:
            self.spent = False
            self.clock.drop()
        elif not (self.spent or self.clock.is_set):
            self.state.note(task.HOLD_UP, self.node)
            self.clock.start(self.length)

    def spend(self) -> None:
        self.spent = True
        self.clock.drop()


def combine(block: m.Group, ups: Sequence[bool], capacities: Sequence[float]) -> tuple[bool, float]:
    """Whether a block is up, and its capacity, from those of its parts."""
    if sum(ups) < block.required:
        return False, 0.0
    if isinstance(block, m.Standby):
        return True, capacities[ups.index(True)]
    return True, min(capacities) if isinstance(block, m.Series) else sum(capacities)


def capped(capacity: float) -> float:
    return 1.0 if capacity >= task.NEARLY_FULL else capacity


def lack(wanted: float, capacity: float) -> float:
    return wanted - capacity if capacity < wanted * task.NEARLY_FULL else 0.0
