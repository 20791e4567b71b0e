"""Non-negative curves held as a polynomial on each panel of time, to be integrated and transformed."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Complexes, Floats

NODES = 16
TOLERANCE = 1e-11  # of a panel's last two coefficients, relative to the earliest integral that it is part of
MOST_PANELS = 2000
BY_PARTS = 24  # past this |s| times half a panel, integration by parts is stable and Gauss's rule is not enough

_POINTS, _WEIGHTS = legendre.leggauss(NODES)
_TO_COEFFICIENTS = np.linalg.inv(legendre.legvander(_POINTS, NODES - 1))
_FINE_POINTS, _FINE_WEIGHTS = legendre.leggauss(40)
_TO_FINE = _FINE_WEIGHTS[:, None] * legendre.legvander(_FINE_POINTS, NODES - 1)
# The k-th derivative of the j-th Legendre polynomial, at 1 and at -1.
_AT_END = np.array([[math.perm(j + k, 2 * k) / (2**k * math.factorial(k)) for j in range(NODES)] for k in range(NODES)])
_AT_START = _AT_END * (-1.0) ** np.add.outer(np.arange(NODES), np.arange(NODES))


@dataclass(frozen=True)
class Panels:
    """Legendre coefficients by panel, degree and curve. The curves are 0 past the last panel."""

    starts: Floats
    widths: Floats
    coefficients: Floats

    def integral(self, times: Floats) -> Floats:
        """From 0 to each time: a row for each time and a column for each curve."""
        wholes = self.widths[:, None] * self.coefficients[:, 0]
        before = np.cumsum(np.vstack([np.zeros_like(wholes[0]), wholes]), axis=0)
        panel = np.maximum(np.searchsorted(self.starts, times, side="right") - 1, 0)
        share = np.clip((times - self.starts[panel]) / self.widths[panel], 0, 1)
        # Gauss's rule on the part of the panel: unlike an antiderivative it does not cancel when that part is short.
        basis = _WEIGHTS @ legendre.legvander(share[:, None] * (_POINTS + 1) - 1, NODES - 1)
        part = np.einsum("tj,tjc->tc", basis, self.coefficients[panel])
        return np.maximum(before[panel] + part * (share * self.widths[panel] / 2)[:, None], 0)

    def transform(self, s: Complexes) -> Complexes:
        """The Laplace transforms: a row for each s, all of one real part, and a column for each curve."""
        total = np.zeros((len(s), self.coefficients.shape[2]), complex)
        for start, width, coefficients in zip(self.starts, self.widths, self.coefficients, strict=True):
            if s[0].real * start > 60 or not coefficients.any():
                continue
            z = s * (width / 2)
            near = np.abs(z) <= BY_PARTS
            part = np.empty_like(total)
            part[near] = np.exp(-np.outer(z[near], _FINE_POINTS + 1)) @ (_TO_FINE @ coefficients)
            powers = np.cumprod(np.broadcast_to(1 / z[~near], (NODES, len(z) - near.sum())), axis=0).T
            at_end = np.exp(-2 * z[~near, None]) * (powers @ (_AT_END @ coefficients))
            part[~near] = powers @ (_AT_START @ coefficients) - at_end
            total += (width / 2) * np.exp(-s * start)[:, None] * part
        return total


def doubling(shortest: float, horizon: float) -> Floats:
    """Edges of panels from 0 to the horizon. The first is at most `shortest` long, and each next is twice the last."""
    count = max(0, math.ceil(math.log2(horizon) - math.log2(min(shortest, horizon))))
    return np.concatenate([[0], np.ldexp(horizon, np.arange(-count, 1))])


def fit(curves: Callable[[Floats], Floats], edges: Floats, times: Floats) -> Panels:
    """Halve the panels between `edges` until the integrals up to each of the sorted `times` are right."""
    starts, widths = edges[:-1], np.diff(edges)
    coefficients = _sampled(curves, starts, widths)
    while len(starts) <= MOST_PANELS:
        panels = Panels(starts, widths, coefficients)
        earliest = np.minimum(np.searchsorted(times, starts, side="right"), len(times) - 1)
        errors = widths[:, None] * np.abs(coefficients[:, -2:]).sum(axis=1)
        rough = (errors > TOLERANCE * panels.integral(times)[earliest] + 1e-280).any(axis=1)
        if not rough.any():
            return panels
        halves = np.concatenate([starts[rough], starts[rough] + widths[rough] / 2]), np.tile(widths[rough] / 2, 2)
        starts, widths = np.concatenate([starts[~rough], halves[0]]), np.concatenate([widths[~rough], halves[1]])
        coefficients = np.concatenate([coefficients[~rough], _sampled(curves, *halves)])
        order = np.argsort(starts)
        starts, widths, coefficients = starts[order], widths[order], coefficients[order]
    raise OutOfReach("Out of reach: the integral over time did not converge. Use `markovail simulate`.")


def _sampled(curves: Callable[[Floats], Floats], starts: Floats, widths: Floats) -> Floats:
    values = curves((starts[:, None] + widths[:, None] * (_POINTS + 1) / 2).ravel())
    if np.isnan(values).any():
        raise OutOfReach(
            "Out of reach: a chain is too large and too stiff to be followed this far. Use `markovail simulate`."
        )
    return _TO_COEFFICIENTS @ values.reshape(len(starts), NODES, -1)
