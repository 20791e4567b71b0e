"""A plant's states and moves, where some clocks fire on the dates of a calendar and the rest have phases."""

from __future__ import annotations

from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy import sparse

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.analytic.statespace.clocks import States, labelled
from markovail.analytic.statespace.members import key_of
from markovail.analytic.statespace.resources import Shift
from markovail.analytic.statespace.rewards import total
from markovail.analytic.statespace.rules import Dating, busy_crews, translate
from markovail.analytic.twin import phases, replace_laws, shifts
from markovail.errors import Key
from markovail.model import Exponential, Fixed, Plant

MOST_STATES = 100_000
NO_LENGTH = 1e-9  # of its period; a repair that is shorter may tie with the inspection that starts it

# What fires on one date does so in these steps. Crews are assigned before the last, and again after it (rule 12).
REPAIRS, CLOSINGS, INSPECTIONS, OPENINGS, INSTANT_REPAIRS = range(5)


class DatedClock(NamedTuple):
    """A clock that fires at `first` and each `every` after, for as long as it has anything to do."""

    clock: Key
    first: float
    every: float
    step: int = INSPECTIONS


def dated_clocks(plant: Plant) -> list[DatedClock]:
    """In the order in which they fire on one date.

    A crew is assigned only after all the inspections of an instant. Holding them in its own order comes to the same.
    """
    busy, timed = busy_crews(plant), shifts(plant)
    clocks = []
    for position in _inspected_in_turn(plant):
        each = plant.subsystems[position]
        prompt = (
            each.crew not in busy and each.crew not in timed and plant.while_down != "freeze" and not each.stages[1:]
        )
        for index, mode in enumerate(each.failures):
            if tests := mode.inspection:
                clocks.append(DatedClock(key_of(each, index, "inspection"), tests.start, tests.every))
                # A repair that starts on a date and never waits ends on one too, if its length is fixed.
                waits = mode.spare or mode.delay or not prompt
                if isinstance(mode.repair, Fixed) and mode.repair.value <= tests.every and not waits:
                    step = REPAIRS if mode.repair.value > NO_LENGTH * tests.every else INSTANT_REPAIRS
                    ends = tests.start + mode.repair.value
                    clocks.append(DatedClock(key_of(each, index, "repair"), ends, tests.every, step))
    for crew, hours in timed.items():
        for turn, time in enumerate(hours.changes):
            opens = turn % 2 == hours.starts_on
            clocks.append(DatedClock(Shift.clock(crew, opens), time, hours.every, OPENINGS if opens else CLOSINGS))
    return sorted(dict.fromkeys(clocks), key=lambda each: each.step)


def _inspected_in_turn(plant: Plant) -> list[int]:
    ranked = {name for name, crew in busy_crews(plant).items() if crew.order != "fifo"}
    ranks = [rank * (each.crew in ranked) for each, rank in zip(plant.subsystems, plant.priorities, strict=True)]
    inspected = [at for at, each in enumerate(plant.subsystems) if any(mode.inspection for mode in each.failures)]
    return sorted(inspected, key=ranks.__getitem__)


def _check_turns(plant: Plant) -> None:
    """Parts go to the units that are found together in file order, so a crew's order must not be another."""
    for spare in plant.spares:
        turns = [
            position
            for position in _inspected_in_turn(plant)
            if any(mode.inspection and mode.spare == spare.name for mode in plant.subsystems[position].failures)
        ]
        if turns != sorted(turns):
            raise OutOfReach(
                f"Out of reach: failures that are found together take {spare.name} in one order and their crew in "
                "another. Use `markovail simulate`."
            )


def runs_by_dates(plant: Plant) -> bool:
    """Whether some clocks fire on dates, and all others have phases."""
    dated = {each.clock for each in dated_clocks(plant)}
    return bool(dated) and all(key in dated or phases(law) is not None for key, law in plant.laws())


def pays_on_dates(plant: Plant) -> bool:
    dated = {each.clock for each in dated_clocks(plant)}
    return any(
        (mode.repair_cost and key_of(each, index, "repair") in dated)
        or (mode.spare and plant.spare(mode.spare).cost)
        or (each.crew and plant.crew(each.crew).visit_cost)
        for each in plant.subsystems
        for index, mode in enumerate(each.failures)
        if mode.inspection
    )


class DatedStates:
    """For a plant that `runs_by_dates`. Raises `TooManyStates`."""

    def __init__(self, plant: Plant, max_states: int) -> None:
        _check_turns(plant)
        self.plant = plant
        self.clocks = dated_clocks(plant)
        self._explore(max_states, frozenset())
        if unlike := frozenset(self._found_in_turn()):
            self._explore(max_states, unlike)

    def _explore(self, max_states: int, numbered: frozenset[str]) -> None:
        dated = {each.clock for each in self.clocks}
        # The rules need a law with phases to give a repair's moves. Its rate is never read.
        marked = replace_laws(self.plant, {key: Exponential(1) for key, _ in self.plant.laws() if key in dated})
        dating = Dating(shifts=True, numbered=numbered)
        self._graph = graph = labelled(marked, max_states, MOST_STATES, dating=dating)
        values, size = translate(marked, dating)[1], len(graph.up)
        self.size, self.states = size, States.of(marked, graph, np.arange(size))
        rates = [0.0 if label.clock in dated else values.rate(label) for label in graph.labels]
        self._weights = np.array(rates, float)[graph.labelled]
        self.rates = sparse.csc_array((self._weights, (graph.sources, graph.targets)), (size, size))
        self.rates.eliminate_zeros()
        self._known: dict[tuple[frozenset[Key], int], tuple[Ints, Floats]] = {}

    def _found_in_turn(self) -> list[str]:
        """The subsystems in which it matters which of two hidden failures is found first."""
        inspections = [each.clock for each in self.clocks if each.step == INSPECTIONS]
        keys = {str(name): frozenset(own) for name, own in groupby(inspections, key=lambda key: key[1])}
        return [name for name, own in keys.items() if (self._fired(own)[0] != self._fired(own, -1)[0]).any()]

    def _fired(self, clocks: frozenset[Key], direction: int = 1) -> tuple[Ints, Floats]:
        """Where each state is, and at what cost but for visits, once these clocks have nothing left to do."""
        if (clocks, direction) not in self._known:
            graph, costs = self._graph, self.states.rewards.move_costs(visits=False)
            own = np.array([label.clock in clocks for label in graph.labels], bool)[graph.labelled]
            targets, paid, moves = np.arange(self.size), np.zeros(self.size), np.flatnonzero(own)[::direction]
            sources, first = np.unique(graph.sources[moves], return_index=True)
            targets[sources], paid[sources] = graph.targets[moves[first]], costs[moves[first]]
            while (targets[targets] != targets).any():
                targets, paid = targets[targets], paid + paid[targets]
            self._known[clocks, direction] = targets, paid
        return self._known[clocks, direction]

    @cached_property
    def cost_rate(self) -> Floats:
        costs = self._weights * self.states.rewards.move_costs()
        return self.states.reward("costs") + np.bincount(self._graph.sources, costs, self.size)

    def reward(self, curve: str) -> Floats:
        """What each state gives, between dates, towards one curve of a `History`."""
        if curve == "stops":
            return (self.rates @ (~self.states.up).astype(float)) * self.states.up
        return self.cost_rate if curve == "costs" else self.states.reward(curve)

    def subsystems_up(self) -> dict[str, Flags]:
        return self.states.subsystems_up()

    def subsystem_capacities(self) -> dict[str, Floats]:
        return self.states.subsystem_capacities()

    def jump(self, due: tuple[int, ...]) -> tuple[Ints, Floats]:
        """Where each state is, and at what cost, once these of the `clocks` have fired."""
        targets: Ints = np.arange(self.size)
        costs = np.zeros(self.size)
        for _, clocks in groupby((self.clocks[number] for number in due), key=lambda own: own.step == INSTANT_REPAIRS):
            before = targets
            for _, together in groupby(clocks, key=lambda own: (own.step, own.clock[:2])):
                onward, paid = self._fired(frozenset(each.clock for each in together))
                targets, costs = onward[targets], costs + paid[targets]
            costs += total(self.states.rewards.visits(before, targets), self.size)
        return targets, costs
