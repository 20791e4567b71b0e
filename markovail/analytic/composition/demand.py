"""A plant's capacity against its demand, which may vary (rules 20 and 21).

The chance of each capacity is smooth in time however often the demand steps. So it is found at the nodes of a few
panels, and the polynomials through them are integrated over each step, at that step's own level.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from markovail.analytic.curves import capacity_reward, of_capacity
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats, Ints
from markovail.analytic.solvers.quadrature import NODES, POINTS, SAME_INSTANT, TO_COEFFICIENTS, WEIGHTS
from markovail.analytic.statespace.rewards import MEETS_DEMAND
from markovail.model import Plant

MOST_STEPS = 2_000_000
_CHUNK = 4096  # pieces in hand at once


class Cells(NamedTuple):
    """All the time that has one period, one panel and one level, in the order of the panels.

    From a curve's values at its panel's nodes, `weights` give its integral over that time. From those of the chance of
    being down, `rises` give the stops that come of steps up in demand.
    """

    period: Ints
    panel: Ints
    level: Floats
    weights: Floats
    rises: Floats

    def batches(self, stride: int) -> Iterator[Cells]:
        """Of so many panels each."""
        bounds = np.searchsorted(self.panel, np.arange(0, self.panel[-1] + 1, stride)[1:])
        return map(Cells._make, zip(*(np.split(each, bounds) for each in self), strict=True))


class Demand:
    """Levels are shares of the peak. A height is a capacity, or is below 0 for being down."""

    def __init__(self, plant: Plant) -> None:
        self.must_be_met, profile = plant.up_when == "demand_met", plant.profile
        self.varies = bool(profile and min(profile.shares) < 1)
        self.every = profile.every if profile and self.varies else math.inf
        self._starts, self.levels = np.array(
            (profile.starts, profile.shares) if profile and self.varies else [[0], [1.0]]
        )

    @cached_property
    def mean(self) -> float:
        return float(self.levels @ np.diff(self._starts, append=self.every) / self.every) if self.varies else 1.0

    def at(self, times: Floats) -> Floats:
        """A time sees the step that ties with it."""
        phases = np.fmod(times * (1 + SAME_INSTANT), self.every)
        return self.levels[np.searchsorted(self._starts, phases, side="right") - 1]

    def needed(self, levels: Floats) -> Floats:
        """The least height at which the plant is up."""
        return levels * MEETS_DEMAND * self.must_be_met

    def steps(self, horizon: float) -> tuple[Floats, Floats, Floats]:
        """After time 0 and up to the horizon: the date of each, and the levels before it and after it."""
        if (periods := math.floor(horizon / self.every * (1 + SAME_INSTANT)) + 1) * len(self._starts) > MOST_STEPS:
            raise OutOfReach(f"the demand takes more than {MOST_STEPS:,} steps in that time")
        dates = np.add.outer(np.arange(periods) * (self.every if self.varies else 0), self._starts).ravel()
        before, after = np.tile(np.roll(self.levels, 1), periods), np.tile(self.levels, periods)
        kept = (dates > 0) & (dates <= horizon * (1 + SAME_INSTANT)) & (before != after)
        return dates[kept], before[kept], after[kept]

    def curves(self, names: Collection[str], heights: Floats, chances: Floats, levels: Floats) -> dict[str, Floats]:
        """By level and case, from the chance of each height by case: being up or down, and these curves of capacity."""
        order = np.argsort(heights)
        heights, chances = heights[order], chances[order]
        capacity, above = np.maximum(heights, 0), _before(chances[::-1])[::-1]
        first = np.searchsorted(heights, self.needed(levels))
        found = dict.fromkeys(("up", "uptime"), above[first])
        found |= dict.fromkeys(("down", "downtime"), _before(chances)[first])
        for name in of_capacity(names):
            if name == "shortfall":
                found[name] = excess(capacity, chances, levels)
            elif name == "capacity":
                enough = np.searchsorted(capacity, levels * MEETS_DEMAND)
                found[name] = _before(capacity[:, None] * chances)[enough] + levels[:, None] * above[enough]
            else:
                found[name] = np.tile(capacity_reward(name, capacity) @ chances, (len(levels), 1))
        return found

    def stop_rates(self, heights: Floats, rates: Floats, levels: Floats) -> Floats:
        """By level and case, from the rate of each fall by case. `heights` are those before each and after it."""
        needed, which = np.unique(self.needed(levels), return_inverse=True)
        ends, firsts = np.searchsorted(needed, heights, side="right")  # a fall is a stop at the levels between
        crossing = np.flatnonzero(firsts < ends)
        places = np.append(firsts[crossing], ends[crossing]), np.tile(crossing, 2)
        signs = sparse.csr_array((np.repeat([1.0, -1.0], len(crossing)), places), (len(needed) + 1, len(rates)))
        totals = np.cumsum(np.column_stack([signs.sum(axis=1), signs @ rates]), axis=0)[which]
        return totals[:, 1:] * (totals[:, :1] > 0)

    def cells(self, edges: Floats, cuts: Floats, rising: tuple[Floats, Floats, Floats]) -> Cells:
        """For panels between these edges, and periods that end at these cuts. `rising` is some of the `steps`."""
        bounds = np.unique(np.concatenate([edges, cuts, self.steps(cuts[-1])[0]]).clip(0, cuts[-1]))
        middles, (dates, before, after) = (bounds[:-1] + bounds[1:]) / 2, rising
        levels, which = np.unique(np.concatenate([self.at(middles), before, after]), return_inverse=True)
        times = np.concatenate([middles, *[dates * (1 - 2 * SAME_INSTANT)] * 2])
        panels, periods = np.searchsorted(edges[:-1], times, side="right") - 1, np.searchsorted(cuts[:-1], times)
        shape = len(edges), len(cuts), len(levels)
        codes, cell = np.unique(np.ravel_multi_index((panels, periods, which), shape), return_inverse=True)
        places, widths = 2 * (times - edges[panels]) / np.diff(edges)[panels] - 1, np.diff(bounds)
        moments = np.zeros((2, len(codes), NODES))
        for own in np.array_split(np.arange(len(middles)), 1 + len(middles) // _CHUNK):
            # Gauss's rule on each piece: unlike an antiderivative it does not cancel when the piece is short.
            nodes = places[own, None] + (widths[own] / np.diff(edges)[panels[own]])[:, None] * POINTS
            np.add.at(moments[0], cell[own], WEIGHTS @ legendre.legvander(nodes, NODES - 1) * widths[own, None] / 2)
        signs = np.repeat([-1.0, 1.0], len(dates))[:, None]
        np.add.at(moments[1], cell[len(middles) :], legendre.legvander(places[len(middles) :], NODES - 1) * signs)
        panel, period, level = np.unravel_index(codes, shape)
        return Cells(period, panel, levels[level], *moments @ TO_COEFFICIENTS)


def excess(points: Floats, weights: Floats, at: Floats) -> Floats:
    """For each of `at`, the weighted sum of how far it is above each of the rising `points`. Nothing is subtracted."""
    last = np.searchsorted(points, at - (1 - MEETS_DEMAND))
    below = _before(weights)
    rises = _before(np.diff(points, prepend=points[0])[:, None] * below[:-1])
    return rises[last] + (at - points[last - 1])[:, None] * below[last]


def _before(weights: Floats) -> Floats:
    """The sum of the rows before each, and then of all."""
    return np.concatenate([np.zeros_like(weights[:1]), np.cumsum(weights, axis=0)])
