"""A unit with any laws whose life stands still in pauses, while a repair in hand goes on.

Were the repair to stand still too, the unit's curves would be its usual ones, Y, in running time. A pause of length D
brings each repair in hand forward by D. With R(x) the chance that one is in hand with more than x left to run,
M(x) = R(x) - R(x + D) more of them have ended by the running time x after the pause, and a new unit starts from each.
So the pause adds

    the integral of Y(u - x) dM(x) over [0, u],  less M(u) of being down,

to the curves at the running time u after it. R follows from the failures before the pause. Both integrals are linear,
so each is worked out once, as a matrix on Legendre polynomials. The error is about that of Y.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats
from markovail.analytic.solvers.quadrature import (
    NODES,
    POINTS,
    SAME_INSTANT,
    WEIGHTS,
    Panels,
    distinct,
    doubling,
    fit,
    nodes_of,
)
from markovail.analytic.solvers.race import Length, Race

DOWN, UP, FALLS, COSTS = range(4)  # the curves
LEFT_OUT = 1e-11  # the chance of a repair that is too long to be followed
TOLERANCE = 1e-9
MOST_POINTS = 4e6  # of quadrature, in one matrix

Curves = Callable[[Floats], Floats]


class Response:
    """What a pause of one `length` does, given the `usual` curves, which are smooth between `edges` up to the last."""

    def __init__(
        self, usual: Curves, edges: Floats, repair: Length, prices: tuple[float, float], length: float
    ) -> None:
        self._usual, self._usual_edges, self._repair, self.length = usual, edges, repair, length
        self._wage, self._price = prices
        cells = Race([repair], LEFT_OUT).cells
        # R is smoother than the repair's density, and the failures before the pause smoother still.
        self._cells = cells[(cells >= repair.mean / 256) | (cells == 0) | np.isin(cells, repair.atoms[0])]
        self._left = distinct(np.concatenate([self._cells, self._cells - length]).clip(0))
        self.ages = np.union1d(self._cells[-1] / 2.0 ** np.arange(1, 3), self._cells)
        # After a pause: powers of 4, which other units have too, and the kinks that fixed lengths make.
        paces = 4.0 ** np.arange(math.floor(math.log(repair.mean, 4)) - 1, math.log(self._cells[-1], 4))
        kinks = np.array(Race([repair]).kinks)
        self.paces = np.concatenate([[0], paces, kinks, kinks - length]).clip(0)
        if len(self._left) ** 2 * NODES**2 > MOST_POINTS / 2:
            raise OutOfReach("a repair has too many fixed lengths to follow it through a shutdown")

    def in_hand(self, failures: Curves, edges: Floats, time: float) -> Panels:
        """R and M, from the rate of failures before this time. That is smooth between the edges."""
        moments = _convolved(failures, edges, self.ages, np.array([time]), -1)[0, ..., 0]
        return self._on_left(np.einsum("tpjc,pj->tc", self._outlasting, moments * _norms(self.ages)))

    def costs(self, in_hand: Panels) -> Panels:
        """Their rate during the pause."""
        left, ending = in_hand.coefficients[..., :1], -_slopes(in_hand)[..., :1]
        return Panels(in_hand.starts, in_hand.widths, self._wage * left + self._price * ending)

    def added(self, in_hand: Panels) -> Panels:
        """To each curve, by the running time since the pause."""
        (edges, matrix), slopes = self._restarting, _slopes(in_hand)[..., 1:]
        restarted = Panels.through(edges[:-1], np.diff(edges), np.tensordot(slopes[..., 0], matrix, 2))
        edges = distinct(np.concatenate([edges, self._usual_edges]))
        times, ending = nodes_of(edges).ravel(), Panels(in_hand.starts, in_hand.widths, slopes)
        values = restarted.at(times) + in_hand.at(np.zeros(1))[0, 1] * self._usual(times)
        near = times < self._left[-1]
        values[near] -= in_hand.at(times[near])[:, 1:] * [1, 0, 0, self._wage]
        values[near] += ending.at(times[near]) * [0, 0, 0, self._price]
        return Panels.through(edges[:-1], np.diff(edges), values.reshape(len(edges) - 1, NODES, -1))

    def _on_left(self, values: Floats) -> Panels:
        return Panels.through(self._left[:-1], np.diff(self._left), values.reshape(len(self._left) - 1, NODES, -1))

    @cached_property
    def _outlasting(self) -> Floats:
        """From the failures by their age, to R and M at the nodes."""

        def kernel(lengths: Floats) -> Floats:
            alive = self._repair.survival(lengths)
            return np.column_stack([alive, alive - self._repair.survival(lengths + self.length)])

        return _convolved(kernel, self._left, self.ages, nodes_of(self._left).ravel(), 1)

    @cached_property
    def _restarting(self) -> tuple[Floats, Floats]:
        """Edges that suit a steady rate of failures; and from the slope of M to its integral with Y, at their nodes."""
        steady = _slopes(self._on_left(self._outlasting[:, :, 0].sum(axis=1)))[..., 1] / self._repair.mean
        known: dict[bytes, Floats] = {}
        horizon = self._usual_edges[-1:]
        scale = self._usual(self._usual_edges).max(axis=0)

        def curves(times: Floats) -> Floats:
            matrix = _convolved(self._usual, self._usual_edges, self._left, times, -1)
            known.update(
                zip(map(np.ndarray.tobytes, times[::NODES, None]), np.split(matrix, len(times) // NODES), strict=True)
            )
            return np.einsum("tpjc,pj->tc", matrix, steady) + 2 * scale

        edges = np.concatenate([self._left, doubling(self._left[-1], horizon[0])])
        panels = fit(curves, distinct(edges[edges <= horizon]), horizon, tolerance=TOLERANCE)
        firsts = panels.starts + panels.widths * (POINTS[0] + 1) / 2
        matrix = np.array([known[each.tobytes()] for each in firsts[:, None]])
        return np.append(panels.starts, horizon), matrix.transpose(2, 3, 0, 1, 4)


class Paused:
    """The curves through the pauses that have been added so far, in order."""

    def __init__(self, usual: Curves, edges: Floats) -> None:
        self._usual, self._usual_edges = usual, edges
        self.begins, self.ends, self._stood = np.empty(0), np.empty(0), np.zeros(1)
        self._pauses: list[tuple[Response, Panels]] = []
        self._added: list[Panels] = []

    def add(self, begin: float, response: Response) -> Floats:
        """One more pause. Returns the chance that a repair is in hand as it begins, and that it ends one."""
        edges = np.concatenate([[0], self.edges(begin), [begin]])
        in_hand = response.in_hand(lambda times: self.at(times)[:, [FALLS]], distinct(edges), begin)
        self._pauses.append((response, in_hand))
        self.begins, self.ends = np.append(self.begins, begin), np.append(self.ends, begin + response.length)
        self._stood = np.append(self._stood, self._stood[-1] + response.length)
        return in_hand.at(np.zeros(1))[0]

    def running(self, times: Floats) -> tuple[Floats, Flags]:
        """The running time by each time, and whether the unit stands still. A time sees a date that ties with it."""
        begun, ended = (
            np.searchsorted(own, times * (1 + SAME_INSTANT), side="right") for own in (self.begins, self.ends)
        )
        return np.maximum(
            np.where(begun > ended, np.append(self.begins, 0)[ended], times) - self._stood[ended], 0
        ), begun > ended

    def edges(self, horizon: float) -> Floats:
        """Where the curves are not smooth, or change their pace."""
        stood = self._stood[np.searchsorted(self.begins - self._stood[:-1], self._usual_edges)]
        graded = [
            np.append(begin + response.ages[response.ages < response.length], end + response.paces)
            for begin, end, (response, _) in zip(self.begins, self.ends, self._pauses, strict=True)
        ]
        edges = np.concatenate([self._usual_edges + stood, *graded])
        return distinct(edges[edges < horizon])

    def at(self, times: Floats) -> Floats:
        """A row for each time. In a pause the unit is down."""
        (running, still), passed = (
            self.running(times),
            np.searchsorted(self.ends, times * (1 + SAME_INSTANT), side="right"),
        )
        values = self._usual(running)
        for number in range(passed[~still].max(initial=0)):
            if number == len(self._added):
                self._added.append(self._pauses[number][0].added(self._pauses[number][1]))
            own = (passed > number) & ~still
            values[own] += self._added[number].at(
                np.maximum(running[own] - self.begins[number] + self._stood[number], 0)
            )
        values[still] = [1, 0, 0, 0]
        for number in np.unique(passed[still]).tolist():
            (response, in_hand), own = self._pauses[number], still & (passed == number)
            since = times[own] - self.begins[number]
            values[own, COSTS] = response.costs(in_hand).at(since)[:, 0] * (since < response.ages[-1])
        return np.maximum(values, 0)


def _convolved(kernel: Curves, kernel_edges: Floats, edges: Floats, targets: Floats, sign: int) -> Floats:
    """The integral of kernel(target + sign x) times each Legendre polynomial in x: by target, panel, degree and curve.

    The kernel is smooth between its own edges, and 0 outside them.
    """
    cuts = (sign * (kernel_edges - targets[:, None])).clip(0, edges[-1])
    bounds = np.sort(np.hstack([cuts, np.tile(edges, (len(targets), 1))]))
    middles = targets[:, None] + sign * (bounds[:, 1:] + bounds[:, :-1]) / 2
    target, piece = np.nonzero((np.diff(bounds) > 0) & (middles > kernel_edges[0]) & (middles < kernel_edges[-1]))
    if len(target) * NODES > MOST_POINTS:
        raise OutOfReach("a unit's curves have too much detail to follow it through its shutdowns")
    starts, widths = bounds[target, piece], np.diff(bounds)[target, piece]
    panel, points = (
        np.searchsorted(edges[:-1], starts, side="right") - 1,
        starts[:, None] + np.outer(widths, POINTS + 1) / 2,
    )
    values = kernel((targets[target, None] + sign * points).ravel())
    values = values.reshape(len(target), NODES, values.shape[1]) * np.outer(widths / 2, WEIGHTS)[..., None]
    basis = legendre.legvander(2 * (points - edges[panel, None]) / np.diff(edges)[panel, None] - 1, NODES - 1)
    found = np.zeros((len(targets), len(edges) - 1, NODES, values.shape[2]))
    np.add.at(found, (target, panel), basis.transpose(0, 2, 1) @ values)
    return found


def _norms(edges: Floats) -> Floats:
    """From the integrals with each polynomial to its coefficient."""
    return (2 * np.arange(NODES) + 1) / np.diff(edges)[:, None]


def _slopes(panels: Panels) -> Floats:
    return (
        np.pad(legendre.legder(panels.coefficients, axis=1), ((0, 0), (0, 1), (0, 0)))
        * 2
        / panels.widths[:, None, None]
    )
