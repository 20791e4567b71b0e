"""Non-negative curves held as a polynomial on each panel of time, to be integrated and transformed.

This is adaptive Gauss-Legendre quadrature. The error of an integral is estimated, and held to about `TOLERANCE`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Complexes, Floats, Ints
from markovail.analytic.solvers.work import BATCH

SAME_INSTANT = 1e-12  # times this close, relative to their size, are one
NODES = 16
TOLERANCE = 1e-11  # of a panel's last two coefficients, relative to the earliest integral that it is part of
MOST_PANELS = 2000
BY_PARTS = 24  # past this |s| times half a panel, integration by parts is stable and Gauss's rule is not enough
BY_SERIES = 0.5  # up to this, a power series is quicker than Gauss's rule

POINTS, WEIGHTS = legendre.leggauss(NODES)
TO_COEFFICIENTS = np.linalg.inv(legendre.legvander(POINTS, NODES - 1))
_FINE_POINTS, _FINE_WEIGHTS = legendre.leggauss(40)
_TO_FINE = _FINE_WEIGHTS[:, None] * legendre.legvander(_FINE_POINTS, NODES - 1)
_SERIES = np.array([(-1 - _FINE_POINTS) ** k / math.factorial(k) for k in range(20)]) @ _TO_FINE
# The k-th derivative of the j-th Legendre polynomial, at 1 and at -1.
_AT_END = np.array([[math.perm(j + k, 2 * k) / (2**k * math.factorial(k)) for j in range(NODES)] for k in range(NODES)])
_AT_START = _AT_END * (-1.0) ** np.add.outer(np.arange(NODES), np.arange(NODES))


@dataclass(frozen=True)
class Panels:
    """Legendre coefficients by panel, degree and curve. The curves are 0 past the last panel."""

    starts: Floats
    widths: Floats
    coefficients: Floats

    @classmethod
    def through(cls, starts: Floats, widths: Floats, values: Floats) -> Panels:
        """From the curves' values by panel, node and curve."""
        return cls(starts, widths, TO_COEFFICIENTS @ values)

    @classmethod
    def joined(cls, pieces: Iterable[Panels]) -> Panels:
        """One piece after another."""
        return cls(
            *map(np.concatenate, zip(*((own.starts, own.widths, own.coefficients) for own in pieces), strict=True))
        )

    def at(self, times: Floats) -> Floats:
        """A row for each time and a column for each curve. At an edge the later panel holds."""
        panel = np.maximum(np.searchsorted(self.starts, times, side="right") - 1, 0)
        places = 2 * np.clip((times - self.starts[panel]) / self.widths[panel], 0, 1) - 1
        values = np.empty((len(times), self.coefficients.shape[2]))
        for first in range(0, len(times), 4096):
            own = slice(first, first + 4096)
            values[own] = (legendre.legvander(places[own], NODES - 1)[:, None] @ self.coefficients[panel[own]])[:, 0]
        return values

    def integral(self, times: Floats) -> Floats:
        """From 0 to each time: a row for each time and a column for each curve."""
        wholes = self.widths[:, None] * self.coefficients[:, 0]
        before = np.cumsum(np.vstack([np.zeros_like(wholes[0]), wholes]), axis=0)
        panel = np.maximum(np.searchsorted(self.starts, times, side="right") - 1, 0)
        share = np.clip((times - self.starts[panel]) / self.widths[panel], 0, 1)
        # Gauss's rule on the part of the panel: unlike an antiderivative it does not cancel when that part is short.
        basis = WEIGHTS @ legendre.legvander(share[:, None] * (POINTS + 1) - 1, NODES - 1)
        part = np.einsum("tj,tjc->tc", basis, self.coefficients[panel])
        return np.maximum(before[panel] + part * (share * self.widths[panel] / 2)[:, None], 0)

    def transform(self, s: Complexes) -> Complexes:
        """The Laplace transforms: a row for each s, all of one real part, and a column for each curve."""
        total = np.zeros((len(s), self.coefficients.shape[2]), complex)
        live = np.flatnonzero((s[0].real * self.starts <= 700) & self.coefficients.any(axis=(1, 2)))
        stride = max(1, BATCH // (4 * NODES * len(s)))
        for first in range(0, len(live), stride):
            own = live[first : first + stride]
            halves = self.widths[own] / 2
            moments = (
                legendre_moments(np.outer(s, halves)) * (halves * np.exp(-np.outer(s, self.starts[own])))[:, :, None]
            )
            moments, coefficients = moments.reshape(len(s), -1), self.coefficients[own].reshape(NODES * len(own), -1)
            total += moments.real.copy() @ coefficients + 1j * (moments.imag.copy() @ coefficients)
        return total


def legendre_moments(z: Complexes) -> Complexes:
    """The integral of exp(-z (x + 1)) times each Legendre polynomial, for x from -1 to 1, along a new last axis."""
    moments = np.empty((*z.shape, NODES), complex)
    small, far = np.abs(z) <= BY_SERIES, np.abs(z) > BY_PARTS
    moments[small] = np.vander(z[small], len(_SERIES), increasing=True) @ _SERIES
    moments[~small & ~far] = np.exp(-np.outer(z[~small & ~far], _FINE_POINTS + 1)) @ _TO_FINE
    powers = np.vander(1 / z[far], NODES + 1, increasing=True)[:, 1:]
    moments[far] = powers @ _AT_START - np.exp(-2 * z[far, None]) * (powers @ _AT_END)
    return moments


def doubling(shortest: float, horizon: float) -> Floats:
    """Edges of panels from 0 to the horizon. The first is at most `shortest` long, and each next is twice the last."""
    count = max(0, math.ceil(math.log2(horizon) - math.log2(min(shortest, horizon))))
    return np.concatenate([[0], np.ldexp(horizon, np.arange(-count, 1))])


def distinct(times: Floats) -> Floats:
    """In order, with those that differ only by rounding as one."""
    times = np.unique(times)
    return times[np.diff(times, prepend=-math.inf) > 2 * SAME_INSTANT * times]


def edges_to(end: float, *edges: Floats) -> Floats:
    """From 0 to the end, with these between."""
    inner = np.concatenate([[0], *edges])
    return np.append(distinct(inner[inner < end * (1 - SAME_INSTANT)]), end)


def ties(times: Floats, dates: Floats) -> Ints:
    """For each time, which of the rising dates is the same instant, or -1."""
    later = np.searchsorted(dates, times * (1 - 2 * SAME_INSTANT))
    return np.where(np.append(dates, math.inf)[later] <= times * (1 + 2 * SAME_INSTANT), later, -1)


def fit(
    curves: Callable[[Floats], Floats],
    edges: Floats,
    times: Floats,
    most_panels: int = MOST_PANELS,
    tolerance: float = TOLERANCE,
) -> Panels:
    """Halve the panels between `edges` until the integrals up to each of the sorted `times` are right."""
    starts, widths = edges[:-1], np.diff(edges)
    coefficients = _sampled(curves, starts, widths)
    while len(starts) <= most_panels:
        panels = Panels(starts, widths, coefficients)
        earliest = np.minimum(np.searchsorted(times, starts, side="right"), len(times) - 1)
        errors = widths[:, None] * np.abs(coefficients[:, -2:]).sum(axis=1)
        rough = (errors > tolerance * panels.integral(times)[earliest] + 1e-280).any(axis=1)
        if not rough.any():
            return panels
        halves = np.concatenate([starts[rough], starts[rough] + widths[rough] / 2]), np.tile(widths[rough] / 2, 2)
        starts, widths = np.concatenate([starts[~rough], halves[0]]), np.concatenate([widths[~rough], halves[1]])
        coefficients = np.concatenate([coefficients[~rough], _sampled(curves, *halves)])
        order = np.argsort(starts)
        starts, widths, coefficients = starts[order], widths[order], coefficients[order]
    raise OutOfReach("the integral over time did not converge")


def sum_over(terms: Callable[[Floats], Floats], count: int, tolerance: float) -> float:
    """The sum of a smooth, non-negative sequence over 0, 1, ... up to about `count`.

    Short blocks are added up. A long one is a polynomial through a few of its terms, summed by Euler and Maclaurin.
    """
    total, blocks = 0.0, [(0.0, float(min(count, 32)))]
    while sum(blocks[0]) < count:
        blocks.insert(0, (sum(blocks[0]), 2 * sum(blocks[0])))
    while blocks:
        start, width = blocks.pop()
        if width < 64:
            total += terms(start + np.arange(width)).sum()
            continue
        places = np.round((POINTS + 1) * width / 2 - 0.5)
        curve = legendre.Legendre.fit(places, terms(start + places), NODES - 1, domain=(-0.5, width - 0.5))
        factors = (curve.integ(), 1), (curve.deriv(), -1 / 24), (curve.deriv(3), 7 / 5760)
        part = sum(factor * np.diff(each(curve.domain))[0] for each, factor in factors)
        if width * np.abs(curve.coef[-2:]).sum() <= tolerance * (total + part):
            total += part
        else:
            blocks += [(start + width / 2, width / 2), (start, width / 2)]
    return float(total)


def nodes_of(edges: Floats) -> Floats:
    """A row of nodes for each panel."""
    return edges[:-1, None] + np.diff(edges)[:, None] * (POINTS + 1) / 2


def running_integral(values: Floats) -> Floats:
    """From values at the nodes, on a last axis, to integrals up to each node and to the end, over a width of 1."""
    antiderivatives = legendre.legint(TO_COEFFICIENTS, lbnd=-1) / 2
    return values @ (legendre.legvander(np.append(POINTS, 1), NODES) @ antiderivatives).T


def _sampled(curves: Callable[[Floats], Floats], starts: Floats, widths: Floats) -> Floats:
    values = curves((starts[:, None] + widths[:, None] * (POINTS + 1) / 2).ravel())
    if np.isnan(values).any():
        raise OutOfReach("a chain is too large and too stiff to be followed this far")
    return TO_COEFFICIENTS @ values.reshape(len(starts), NODES, -1)
