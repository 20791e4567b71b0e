"""A line with one tank, whose laws all have phases, as a fluid queue. docs/methods/storage.md has the method.

The reference plant `tank` has no exact figures without this.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from markovail.analytic.curves import ERROR, is_instant, with_errors
from markovail.analytic.measures import (
    History,
    Survival,
    about_first_stop,
    curves_of,
    evaluate_course,
    evaluate_first_stop,
)
from markovail.analytic.methods import Method, Settings
from markovail.analytic.results import Exact, Unsolved
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.fluid import BETWEEN, EMPTY, Fluid, octaves
from markovail.analytic.solvers.laplace import FEWEST_TERMS
from markovail.analytic.statespace.cells import Celled, count_levels
from markovail.analytic.statespace.chain import graph_cache
from markovail.analytic.statespace.clocks import SECONDS_PER_STATE
from markovail.analytic.statespace.labels import Numbers
from markovail.analytic.statespace.limits import TooManyStates
from markovail.analytic.statespace.line import Flowing
from markovail.analytic.statespace.reachability import Graph
from markovail.analytic.statespace.rules import translate
from markovail.analytic.twin import has_chain, without_tanks
from markovail.analytic.whole_chain import WholeChain
from markovail.model import Cause, Figure, Plant, Row

NAME = "Fluid queue"
MOST_STATES, MOST_CELLED = 2500, 100_000
MOST_SECONDS = 10.0  # for the course over time; past them cells do better
SECONDS_PER_PRODUCT = 2e-10


class ByFluid:
    """For rows that are all about the first stop, or of which none is. Raises `OutOfReach`."""

    def __init__(self, plant: Plant, rows: Sequence[Row], max_states: int) -> None:
        self._lasting = [row.measure for row in rows if row.time is None]
        graph, numbers = _explored(plant, max_states)
        tanks = plant.tanks_in_line
        at = int(np.argmax([tank.size for tank in tanks]))  # any other has a size of 0, and is both empty and full
        always, joined = [True] * len(tanks), [not tank.size for tank in tanks]
        ends_at = (always, joined), (joined, joined), (joined, always)
        self._regions = [Flowing(plant, graph, numbers, empty, full) for empty, full in ends_at]
        self._up = np.array([each.up for each in self._regions])
        self._drift = self._regions[BETWEEN].drifts[at].copy()
        self._levels = tanks[at].size / plant.full_capacity, tanks[at].level / plant.full_capacity
        self._rates = [each.rates for each in self._regions]
        if about_first_stop(rows):
            self._drift *= self._up[BETWEEN]
            self._rates = [sparse.diags_array(1.0 * own.up) @ own.rates for own in self._regions]
        self.states = len(self._drift)

    def seconds(self, times: Floats) -> float:
        """For these times and for the long run."""
        fluid, terms = self._fluid(["up"]), 2 * FEWEST_TERMS * len(list(octaves(times)))
        return 0.01 + 5e-5 * terms + SECONDS_PER_PRODUCT * (fluid.work(False) + terms * fluid.work(True))

    def history(self, times: Floats, wanted: Collection[str]) -> History:
        if self.seconds(times) > MOST_SECONDS:
            raise Unsolved(Cause("too_much_work", "the line has too many states to follow its tank over time"))
        curves = sorted(wanted)
        fluid, summed = self._fluid(curves), np.array([not is_instant(curve) for curve in curves])
        found = np.array(fluid.over_time(times, summed)) / np.where(summed & (times[:, None] > 0), times[:, None], 1)
        found[0, times == 0] = fluid.at_start
        return with_errors(curves, found.transpose(0, 2, 1))

    def steady(self, wanted: Collection[str]) -> dict[str, float]:
        return {curve: float(self._means[curve].sum()) for curve in wanted}

    def recurs(self, stop_rate: float) -> bool:
        return bool(self._means["stops"].all())

    def survival(self, times: Floats) -> Survival:
        found = self.history(times, ("up", "down"))
        alive, stopped = found["up"], found["down"]
        return Survival(alive, stopped, alive * found[ERROR + "down"] + stopped * found[ERROR + "up"])

    def mttf(self) -> float | None:
        return self._fluid(["up"]).mean_time_to(~self._up)

    @cached_property
    def _means(self) -> dict[str, Floats]:
        """What each closed class gives to each curve."""
        curves = sorted({"uptime", "downtime", "stops", *(own for each in self._lasting for own in curves_of(each))})
        table = self._fluid(curves).long_run()
        return dict(zip(curves, (table[:, 1:] * table[:, :1]).T, strict=True))

    def _fluid(self, curves: Sequence[str]) -> Fluid:
        rewards = np.array([np.column_stack([each.reward(curve) for curve in curves]) for each in self._regions])
        starved = np.outer(self._up[BETWEEN] & ~self._up[EMPTY], [float(curve == "stops") for curve in curves])
        return Fluid(self._rates, self._drift, *self._levels, rewards, starved)


def _explored(plant: Plant, max_states: int) -> tuple[Graph, Numbers]:
    """No option lifts the method's own limit."""
    net, numbers = translate(plant)
    try:
        return graph_cache(net).graph(plant, min(max_states, MOST_STATES)), numbers
    except TooManyStates:
        if max_states < MOST_STATES:
            raise
        raise Unsolved(
            Cause("too_many_states", f"the sections of the line have over {MOST_STATES:,} states together")
        ) from None


def celled_seconds(plant: Plant, cells: int, settings: Settings) -> float:
    """Eliminating the states fills in a dense block for each level. Too many cost nothing, as they are refused."""
    try:
        inner = len(_explored(plant, settings.max_states)[0].up)
    except OutOfReach:
        return 0.0
    return count_levels(plant, cells) * inner * (SECONDS_PER_STATE + 3 * SECONDS_PER_PRODUCT * inner**2)


def solve_celled(cells: int, plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
    """The figures of the chain that stands in for any number of tanks, in a fit."""
    graph, numbers = _explored(plant, settings.max_states)
    if count_levels(plant, cells) * len(graph.up) > (most := min(settings.max_states, MOST_CELLED)):
        raise OutOfReach(f"the levels of the tanks make more than {most:,} states")
    whole = WholeChain(celled := Celled(plant, graph, numbers, cells), settings.budget)
    values = evaluate_course(whole, rows, plant.economics) | evaluate_first_stop(whole, rows)
    early = Figure.out_of_reach(Cause("not_settled", "a tank that starts empty has not had the time to fill"))
    values |= {row: early for row in rows if row.time and row.time < celled.first_filling}
    return Exact(values, whole.states, "Markov chain, with each level in cells")


def _applies(plant: Plant, rows: Sequence[Row]) -> bool:
    return bool(plant.tanks) and sum(tank.size > 0 for tank in plant.tanks) <= 1 and has_chain(without_tanks(plant))


def _cost(plant: Plant, rows: Sequence[Row], settings: Settings) -> float:
    """The states are few enough to count. Too many cost nothing, since they are refused at once."""
    try:
        whole = ByFluid(plant, rows, settings.max_states)
    except OutOfReach:
        return 0.0
    seconds = whole.seconds(np.array([row.time for row in rows if row.time], float))
    return seconds if seconds <= MOST_SECONDS else whole.seconds(np.empty(0))


def _solve(plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
    whole = ByFluid(plant, rows, settings.max_states)
    if about_first_stop(rows):
        return Exact(evaluate_first_stop(whole, rows), whole.states, f"{NAME}, up to the first stop")
    return Exact(evaluate_course(whole, rows, plant.economics), whole.states, NAME)


METHOD = Method("exact", _applies, _cost, _solve, name=NAME)
