"""A plant's states and moves, where some clocks fire on the dates of a calendar and the rest have phases."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.analytic.statespace.clocks import States, labelled
from markovail.analytic.statespace.rules import busy_crews, translate
from markovail.analytic.twin import phases
from markovail.errors import Key
from markovail.model import Exponential, Fixed, Plant, Subsystem

MOST_STATES = 100_000


class DatedClock(NamedTuple):
    """A clock that fires at `first` and each `every` after, for as long as it has anything to do."""

    clock: Key
    first: float
    every: float


def dated_clocks(plant: Plant) -> list[DatedClock]:
    """In the order in which they fire on one date.

    A crew is assigned only after all the inspections of an instant. Holding them in its own order comes to the same.
    """
    orders = {crew.name: crew.order for crew in plant.crews}
    ranks = [
        0 if orders.get(each.crew or "", "fifo") == "fifo" else rank
        for each, rank in zip(plant.subsystems, plant.priorities, strict=True)
    ]
    clocks = []
    for _, each in sorted(zip(ranks, plant.subsystems, strict=True), key=lambda pair: pair[0]):
        if tests := each.inspection:
            own = [DatedClock(("subsystems", each.name, "inspection"), tests.start, tests.every)]
            if (length := _dated_repair(plant, each)) is not None:
                # If it ties with an inspection, a short repair is that one's own, and a long one is the last one's.
                ends = DatedClock(("subsystems", each.name, "repair"), tests.start + length, tests.every)
                own.insert(length < tests.every / 2, ends)
            clocks += own
    return clocks


def _dated_repair(plant: Plant, subsystem: Subsystem) -> float | None:
    """The length of a repair that starts on a date, never waits, and ends a fixed time later and by the next date."""
    repair, tests = subsystem.stages[0].repair, subsystem.inspection
    prompt = len(subsystem.stages) == 1 and subsystem.crew not in busy_crews(plant) and plant.while_down != "freeze"
    return repair.value if tests and prompt and isinstance(repair, Fixed) and repair.value <= tests.every else None


def runs_by_dates(plant: Plant) -> bool:
    """Whether some clocks fire on dates, and all others have phases."""
    dated = {each.clock for each in dated_clocks(plant)}
    return bool(dated) and all(key in dated or phases(law) is not None for key, law in plant.laws())


def pays_on_dates(plant: Plant) -> bool:
    return any(each.repair_cost and _dated_repair(plant, each) is not None for each in plant.subsystems)


class DatedStates:
    """For a plant that `runs_by_dates`. Raises `TooManyStates`."""

    def __init__(self, plant: Plant, max_states: int) -> None:
        self.plant = plant
        self.clocks = dated_clocks(plant)
        # The rules need a law with phases to give a repair's moves. Its rate is never read.
        marked = replace(
            plant,
            subsystems=tuple(
                each
                if _dated_repair(plant, each) is None
                else replace(each, stages=(replace(each.stages[0], repair=Exponential(1)),))
                for each in plant.subsystems
            ),
        )
        graph, values = labelled(marked, max_states, MOST_STATES), translate(marked)[1]
        size = self.size = len(graph.up)
        self.states = States.of(marked, graph, np.arange(size))
        numbers = {each.clock: number for number, each in enumerate(self.clocks)}
        dated = np.array([numbers.get(label.clock, -1) for label in graph.labels], int)[graph.labelled]
        costs = np.array([values.cost(label) for label in graph.labels])[graph.labelled]
        weights = np.array([values.rate(label) for label in graph.labels])[graph.labelled] * (dated < 0)
        self.rates = sparse.csc_array((weights, (graph.sources, graph.targets)), (size, size))
        self.rates.eliminate_zeros()
        self.cost_rate = np.bincount(graph.sources, weights * costs, size).astype(float)

        def fired(own: Flags, step: int) -> tuple[Ints, Floats]:
            """Where each state is, and at what cost, once the clock has nothing left to do."""
            targets, paid, moves = np.arange(size), np.zeros(size), np.flatnonzero(own)[::step]
            sources, first = np.unique(graph.sources[moves], return_index=True)
            targets[sources], paid[sources] = graph.targets[moves[first]], costs[moves[first]]
            while (targets[targets] != targets).any():
                targets, paid = targets[targets], paid + paid[targets]
            return targets, paid

        self._fired = [fired(dated == number, 1) for number in range(len(self.clocks))]
        if any((fired(dated == number, -1)[0] != own[0]).any() for number, own in enumerate(self._fired)):
            raise OutOfReach(
                "Out of reach: unlike failures of one subsystem are found together, and their order in the queue "
                "is that of units which the chain does not tell apart. Use `markovail simulate`."
            )

    def subsystems_up(self) -> dict[str, Flags]:
        return self.states.subsystems_up()

    def subsystem_capacities(self) -> dict[str, Floats]:
        return self.states.subsystem_capacities()

    def jump(self, due: tuple[int, ...]) -> tuple[Ints, Floats]:
        """Where each state is, and at what cost, once these of the `clocks` have fired."""
        targets: Ints = np.arange(self.states.size)
        costs = np.zeros(self.states.size)
        for number in due:
            onward, paid = self._fired[number]
            targets, costs = onward[targets], costs + paid[targets]
        return targets, costs
