"""A line whose levels move from cell to cell at random, which makes it a Markov chain.

A level crosses each cell in an exponential time of the right mean. So the figures differ from the line's own by a
series in 1 over the number of cells, which extrapolation removes.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.statespace.labels import Numbers
from markovail.analytic.statespace.line import Flowing
from markovail.analytic.statespace.reachability import Graph
from markovail.model import Plant, Tank


def count_levels(plant: Plant, cells: int) -> int:
    return math.prod(len(_levels(tank, cells)) for tank in plant.tanks)


class Celled:
    """A state is a level for each tank and a state of the `graph`. Those that are met are numbered from the start."""

    def __init__(self, plant: Plant, graph: Graph, numbers: Numbers, cells: int) -> None:
        self.plant, tanks, inner = plant, plant.tanks_in_line, len(graph.up)
        levels = [_levels(tank, cells) for tank in tanks]
        shape = tuple(map(len, levels))
        marks = np.indices(shape).reshape(len(tanks), -1)
        empty, full = marks == 0, marks == np.array(shape)[:, None] - 1
        ends, self._region = np.unique(np.vstack([empty, full]), axis=1, return_inverse=True)
        self._regions = [
            Flowing(plant, graph, numbers, own[: len(tanks)], own[len(tanks) :]) for own in ends.T.tolist()
        ]
        rates = sum(
            sparse.kron(sparse.diags_array(1.0 * (self._region == at)), own.rates)
            for at, own in enumerate(self._regions)
        )
        start = np.ravel_multi_index(
            [np.searchsorted(own, tank.level) for own, tank in zip(levels, tanks, strict=True)], shape
        )
        self.first_filling = 0.0  # of a tank that starts empty, which is soon no longer so but stays in its first cell
        for at, own in enumerate(levels):
            drift = np.array([each.drifts[at] for each in self._regions])[self._region] * plant.full_capacity
            if not tanks[at].level and (filling := drift[start, 0] or drift[start].max()) > 0:
                self.first_filling = max(self.first_filling, tanks[at].size / filling)
            places, states = np.nonzero(drift)
            steps, here = np.sign(drift[places, states]).astype(int), marks[at, places]
            speeds = drift[places, states] / (own[here + steps] - own[here])
            sources = places * inner + states
            targets = sources + steps * inner * math.prod(shape[at + 1 :])
            rates = rates + sparse.csr_array((speeds, (sources, targets)), (len(self._region) * inner,) * 2)
        rates = sparse.csr_array(rates)
        rates.eliminate_zeros()
        self._met = csgraph.breadth_first_order(rates, int(start) * inner, True, False)
        self.rates, self.size = sparse.csc_array(rates[self._met][:, self._met]), len(self._met)
        self.up = self.reward("up") > 0

    @cached_property
    def stop_rate(self) -> Floats:
        rate: Floats = (self.rates @ (~self.up).astype(float)) * self.up
        return rate

    def reward(self, curve: str) -> Floats:
        if curve == "stops":
            return self.stop_rate
        return np.array([each.reward(curve) for each in self._regions])[self._region].ravel()[self._met]


def _levels(tank: Tank, cells: int) -> Floats:
    """So many cells below the level at the start, and so many above."""
    return np.union1d(np.linspace(0, tank.level, cells + 1), np.linspace(tank.level, tank.size, cells + 1))
