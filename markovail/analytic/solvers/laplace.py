"""From Laplace transforms back to time, by a damped Fourier series under a smooth window.

The terms are doubled until the figures move by under `GOAL`. Abate and Whitt, Queueing Systems 10, 1992.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from markovail.analytic.solvers.arrays import Complexes, Floats

DAMPING = 36  # over one period: later periods alias in at exp(-36), and rounding grows by at most exp(36/4)
FEWEST_TERMS, MOST_TERMS = 256, 2**18
GOAL = 3e-8  # relative change when the terms are doubled
ENOUGH = 1e-6  # the same, at the most terms
ON_KINK = 3e-9  # the same, for a figure that is extrapolated
CHUNK = 4096

Transforms = Callable[[Complexes], Complexes]


def invert(
    transforms: Transforms,
    period: float,
    times: Floats,
    *,
    known: Floats,
    floor: Floats,
    frequency: float,
    most_terms: int = MOST_TERMS,
    damping: float = DAMPING,
) -> Floats:
    """The curves at times from an eighth to a quarter of `period`, a row for each; NaN where they did not converge.

    `known` is a part of them that the transforms leave out. A value under its curve's `floor` is judged beside that.
    `frequency` is the highest angular one at which the curves may still be ringing. Doubling the terms could not
    find that out, since a series that stops short of a resonance shows no sign of it.

    Right on a kink the error falls only as odd powers of the number of terms, so there it is extrapolated away.
    """
    terms = FEWEST_TERMS
    while terms < 4 * frequency * period / (2 * np.pi):
        terms *= 2
    values = np.full_like(known, np.nan)
    if terms >= most_terms:
        return values
    spectrum = _spectrum(transforms, period, damping, 0, terms)
    unsettled = np.arange(len(times))
    last = [known + _summed(spectrum, period, damping, times)]  # the latest row of Richardson's table
    while unsettled.size and terms < most_terms:
        spectrum = np.concatenate([spectrum, _spectrum(transforms, period, damping, terms, 2 * terms)])
        terms *= 2
        row = [known[unsettled] + _summed(spectrum, period, damping, times[unsettled])]
        for gain, earlier in zip((2, 8), last, strict=False):
            row.append((gain * row[-1] - earlier) / (gain - 1))
        size, settled = np.maximum(np.abs(row[0]), floor), np.zeros(row[0].shape, bool)
        goals = GOAL if terms < most_terms else ENOUGH, ON_KINK, ON_KINK
        for goal, new, old in reversed(list(zip(goals, row, last, strict=False))):
            close = np.abs(new - old) <= goal * size
            values[unsettled] = np.where(close, new, values[unsettled])
            settled |= close
        still = ~settled.all(axis=1)
        unsettled, last = unsettled[still], [each[still] for each in row]
    values[unsettled] = np.nan
    return values


def _spectrum(transforms: Transforms, period: float, damping: float, first: int, end: int) -> Complexes:
    harmonics = (np.arange(start, min(start + CHUNK, end)) for start in range(first, end, CHUNK))
    return np.concatenate([transforms((damping + 2j * np.pi * each.astype(complex)) / period) for each in harmonics])


def _summed(spectrum: Complexes, period: float, damping: float, times: Floats) -> Floats:
    harmonics = np.arange(len(spectrum))
    window = special.erfc(12 * (harmonics / len(spectrum) - 0.5))
    window[0] = 1
    weighted = window[:, None] * spectrum
    sums = [(np.exp(2j * np.pi * (harmonics * (time / period) % 1)) @ weighted).real for time in times]
    return np.exp(damping * times / period)[:, None] * np.array(sums) / period
