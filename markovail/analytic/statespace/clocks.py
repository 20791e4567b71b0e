"""A plant's states and labelled moves, for the methods in which some clocks are not exponential."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from markovail.analytic.measures import about_first_stop
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.analytic.solvers.process import Process
from markovail.analytic.solvers.race import Race
from markovail.analytic.statespace.chain import build_chain, graph_cache
from markovail.analytic.statespace.labels import Label
from markovail.analytic.statespace.limits import TooManyStates, too_many_states
from markovail.analytic.statespace.reachability import Graph, explore
from markovail.analytic.statespace.rewards import States
from markovail.analytic.statespace.rules import FINAL_STOP, UNDATED, Dating, busy_crews, translate
from markovail.analytic.statespace.size import fewest_states
from markovail.analytic.statespace.space import Net
from markovail.analytic.twin import all_laws, hold_up_laws, keeps_age, phases, starts_at_random, with_laws
from markovail.errors import Key
from markovail.model import Exponential, Gamma, Law, Plant, Row
from markovail.model.features import Reader

MOST_STATES = 100_000  # of a chain with phases or dates; a third as many with one memory
FIRST_STATES = 200  # that are searched before a method is chosen
SECONDS_PER_STATE = 2e-4  # to build a chain with phases or dates, and to solve it


class Clocked(NamedTuple):
    """A plant in which at most one race of clocks with a memory runs."""

    states: States
    process: Process
    costs: Floats  # of each move


class SeveralMemories(OutOfReach):
    """Two clocks with a memory can run together, or can take turns to run; or one can run slowly."""

    def __str__(self) -> str:
        return "several laws that are not exponential can be running at once"


def covered(plant: Plant, reader: Reader) -> bool:
    """Whether the reader handles all the plant's rules. Age does nothing to an exponential life."""
    return not reader.unhandled(plant) and not any(map(keeps_age, plant.subsystems)) and not starts_at_random(plant)


def until_first_stop(plant: Plant) -> Plant:
    """The plant that stays down once it stops. Up to then it makes no difference what it does while it is down."""
    if plant.tanks:  # a section can be down while the plant is up
        return plant
    if not (chain := plant.chain):
        return replace(plant, overhaul=FINAL_STOP, while_down="run")
    up = set(chain.up)
    moves = (move if move.source in up else replace(move, after=Exponential(0)) for move in chain.transitions)
    return replace(plant, subsystems=(replace(plant.subsystems[0], chain=replace(chain, transitions=tuple(moves))),))


def _plain(plant: Plant) -> Plant:
    return with_laws(plant, lambda law, _: Exponential(1) if phases(law) is None else law)


def least_states(plant: Plant, rows: Sequence[Row]) -> int:
    """A lower bound on the states that these rows need, if each law that has no phases were exponential."""
    plain = _plain(plant)
    return fewest_states(until_first_stop(plain) if about_first_stop(rows) else plain)


@dataclass(frozen=True)
class _Lone:
    """Ends a search as soon as two of these clocks run together, or one runs slowly."""

    clocks: tuple[Key, ...]

    def __call__(self, states: Ints, kinds: Ints, labels: Collection[Label]) -> None:
        numbers = {clock: number for number, clock in enumerate(self.clocks)}
        clocks = np.array([numbers.get(label.clock, -1) for label in labels], int)[kinds]
        pairs = np.unique(np.stack([states, clocks])[:, clocks >= 0], axis=1)
        if (np.diff(pairs[0]) == 0).any() or any(
            label.clock in numbers and (label.copies > 1 or label.speeds) for label in labels
        ):
            raise SeveralMemories


def labelled(
    plant: Plant,
    max_states: int,
    most: int,
    lone: Collection[Key] = (),
    dating: Dating = UNDATED,
    net: Net | None = None,
) -> Graph:
    """The graph of a plant whose laws have phases. Raises `SeveralMemories` if two `lone` clocks run together.

    `most` is the method's own limit on states, which no option lifts.
    """
    net = net or translate(plant, dating)[0]
    limit = min(max_states, most) * (2 if lone else 1)  # each state comes with its clock fresh, and aged
    with contextlib.suppress(TooManyStates):
        return graph_cache(net, _Lone(tuple(lone)) if lone else None).graph(plant, limit)
    if max_states <= most:
        raise too_many_states(max_states)
    raise OutOfReach(f"the exact method for this plant takes at most {most:,} states")


def one_memory(plant: Plant, max_states: int) -> Clocked:
    """The plant's states and moves. Raises `SeveralMemories`, or `TooManyStates`.

    Each law that has no phases is given two, as a mark. The rules then tell, by the states in which that clock is in
    its second phase, which moves keep its past, which drop it and which make it stand still.
    """
    (first, *others), held = plant.subsystems, hold_up_laws(plant)
    if first.chain and first.units == 1 and not others and not held:
        return _races(plant, max_states)
    if is_worn_pair(plant):
        return _worn_pair(plant)
    laws = {key: law for key, law in all_laws(plant) if phases(law) is None}
    marked = _marked(plant)
    graph = labelled(marked, max_states, MOST_STATES // 3, laws)
    values, size = translate(marked)[1], len(graph.up)
    weights = np.array([values.rate(label) for label in graph.labels])[graph.labelled]  # a mark's phases have rate 1
    keys = list(laws)
    clocks = np.array([keys.index(each.clock) if each.clock in laws else -1 for each in graph.labels], int)[
        graph.labelled
    ]
    fires = np.array([each.fires for each in graph.labels], bool)[graph.labelled]
    ageing = (clocks >= 0) & ~fires
    if len(np.unique(graph.sources[ageing])) < ageing.sum():
        raise SeveralMemories

    # A state whose clock is fresh stands for the one in which it has aged, and takes its moves from that.
    fresh, running = np.arange(size), np.full(size, -1)
    fresh[graph.targets[ageing]], running[graph.sources[ageing]] = graph.sources[ageing], clocks[ageing]
    aged = fresh != np.arange(size)
    moves = np.flatnonzero((weights > 0) & (running[graph.sources] < 0))
    links = sparse.csr_array(
        (np.ones(len(moves)), (fresh[graph.sources[moves]], fresh[graph.targets[moves]])), (size, size)
    )
    kept = np.sort(csgraph.breadth_first_order(links, 0, True, False))
    moves = moves[np.isin(fresh[graph.sources[moves]], kept)]
    sources, targets = (np.searchsorted(kept, fresh[ends[moves]]) for ends in (graph.sources, graph.targets))
    running, keeps = running[kept], aged[graph.targets[moves]]
    # A move drops the running clock if it leads to the same state whether or not that clock has aged.
    pairs = graph.sources * np.int64(size) + graph.targets
    drops = np.isin(kept[sources] * np.int64(size) + graph.targets[moves], pairs[clocks < 0])
    retains = (clocks[moves] < 0) & ~drops

    stacks: list[tuple[int, ...]] = [()] * len(kept)
    if (retains & ~keeps).any():
        stacks = _standing_still(running, sources, targets, keeps, retains, ~graph.up[kept] & bool(plant.overhaul))
    numbers: dict[tuple[tuple[int, ...], Law], int] = {}

    def race(stack: tuple[int, ...], clock: int) -> int:
        return numbers.setdefault((stack, laws[keys[clock]]), len(numbers)) if clock >= 0 else -1

    races = np.array([race(stack, clock) for stack, clock in zip(stacks, running.tolist(), strict=True)])
    states = States(marked, graph, values, kept)
    under = np.array([race(stack[:-1], stack[-1]) if stack else -1 for stack in stacks])
    outcomes = np.where(clocks[moves] >= 0, 0, -1)
    process = Process(
        [Race([law]) for _, law in numbers], races, sources, targets, weights[moves], outcomes, keeps, under
    )
    return Clocked(states, process, states.rewards.move_costs()[moves])


def soon_has_several_memories(plant: Plant) -> bool:
    """Whether a short search finds `SeveralMemories`, so that a plan need not count on `one_memory`."""
    if plant.chain or is_worn_pair(plant):
        return False
    lone = tuple(key for key, law in all_laws(plant) if phases(law) is None)
    return _soon_has_several(translate(_marked(plant))[0], lone)


@lru_cache(maxsize=64)
def _soon_has_several(net: Net, lone: tuple[Key, ...]) -> bool:
    try:
        explore(net, FIRST_STATES, _Lone(lone))
    except OutOfReach as error:
        return isinstance(error, SeveralMemories)
    return False


def _marked(plant: Plant) -> Plant:
    return with_laws(plant, lambda law, _: Gamma(2, 2) if phases(law) is None else law)


def _standing_still(
    running: Ints, sources: Ints, targets: Ints, keeps: Flags, retains: Flags, overhauled: Flags
) -> list[tuple[int, ...]]:
    """For each state, the clocks that stand still with a past, in the order in which they stopped.

    Raises `SeveralMemories` unless they always go on again in the opposite order, or are all dropped by an overhaul.
    """
    stacks: dict[int, tuple[int, ...]] = {0: ()}
    leaving = np.split(np.argsort(sources), np.cumsum(np.bincount(sources, minlength=len(running))))
    found = [0]
    for state in found:  # grows as it is read
        for move in leaving[state].tolist():
            target = int(targets[move])
            stack = () if overhauled[target] else stacks[state] + (int(running[state]),) * bool(retains[move])
            if keeps[move]:
                if stack[-1:] != (running[target],):
                    raise SeveralMemories
                stack = stack[:-1]
            if target not in stacks:
                found.append(target)
            if stacks.setdefault(target, stack) != stack:
                raise SeveralMemories
    return [stacks[state] for state in range(len(running))]


def _races(plant: Plant, max_states: int) -> Clocked:
    """One unit that follows a chain starts afresh at every move, whatever its laws."""
    plain = build_chain(
        with_laws(plant, lambda law, _: law if phases(law) == 0 else Exponential(1)), max_states=max_states
    )
    graph, laws = plain.graph, dict(plant.laws())
    clocks: list[list[Law]] = [[] for _ in range(plain.size)]
    weights, outcomes = np.ones(len(graph.sources)), np.full(len(graph.sources), -1)
    for move, (source, label) in enumerate(zip(graph.sources.tolist(), graph.labelled.tolist(), strict=True)):
        if phases(law := laws[graph.labels[label].clock]) == 1:
            weights[move] = 1 / law.mean
        else:
            outcomes[move] = len(clocks[source])
            clocks[source].append(law)
    races: dict[tuple[Law, ...], int] = {}
    running = np.array([races.setdefault(tuple(race), len(races)) if race else -1 for race in clocks])
    process = Process(
        [*map(Race, races)], running, graph.sources, graph.targets, weights, outcomes, weights < 0, 0 * running - 1
    )
    return Clocked(States(plant, graph, plain.numbers), process, plain.rewards.move_costs())


def is_worn_pair(plant: Plant) -> bool:
    """Whether it is only a duty unit and a cold spare, whose life and repair both have a memory.

    A second repair must not start while the plant is down, unless that is the end.
    """
    own, *others = plant.subsystems
    if others or hold_up_laws(plant) or (own.units, own.needed, own.standby, len(own.failures)) != (2, 1, 0, 1):
        return False
    (way,) = own.failures
    laws = way.repair and phases(way.failure) is phases(way.repair) is None and not way.failure.atoms[0].size
    plain = not (plant.common_causes or own.start_failure or own.load_sharing or way.delay or way.spare)
    return bool(laws and plain and (plant.overhaul is FINAL_STOP or (busy_crews(plant) and not plant.overhaul)))


def _worn_pair(plant: Plant) -> Clocked:
    """Each takeover starts a life and a repair together, and the next comes when both have ended.

    The states: the first life; both running; the repair over; the life over.
    """
    plain, (way,) = build_chain(_plain(plant)), plant.subsystems[0].failures
    assert way.repair
    kept, ends = np.array([0, 1, 0, 2]), plant.overhaul is FINAL_STOP
    # Each move's source, target and clock, and whether the other clock goes on through it.
    moves = [(0, 1, 0, False), (1, 2, 1, True), (1, 3, 0, not ends), (2, 1, 0, False), (3, 1, 1, False)][: 5 - ends]
    sources, targets, outcomes, keeps = np.array(moves).T
    races, running = [Race([way.failure]), Race([way.failure, way.repair])], np.array([0, 1, 1, -1 if ends else 1])
    process = Process(races, running, sources, targets, np.ones(len(moves)), outcomes, keeps > 0, np.full(4, -1))
    costs = np.zeros((3, 3))
    costs[plain.graph.sources, plain.graph.targets] = plain.rewards.move_costs()
    return Clocked(States(plant, plain.graph, plain.numbers, kept), process, costs[kept[sources], kept[targets]])
