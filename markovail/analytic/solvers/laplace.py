"""From Laplace transforms back to time, by a damped Fourier series under a smooth window."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import special

from markovail.analytic.solvers.arrays import Complexes, Floats

DAMPING = 36  # over one period: later periods alias in at exp(-36), and rounding grows by at most exp(36/4)
FEWEST_TERMS, MOST_TERMS = 256, 2**18
GOAL = 3e-8  # relative change when the terms are doubled
ENOUGH = 1e-6  # the same, at the most terms
CHUNK = 4096

Transforms = Callable[[Complexes], Complexes]


def invert(
    transforms: Transforms, period: float, times: Floats, *, known: Floats, floor: Floats, frequency: float
) -> Floats:
    """The curves at times from an eighth to a quarter of `period`, a row for each; NaN where they did not converge.

    `known` is a part of them that the transforms leave out. A value under its curve's `floor` is judged beside that.
    `frequency` is the highest angular one at which the curves may still be ringing. Doubling the terms could not
    find that out, since a series that stops short of a resonance shows no sign of it.
    """
    terms = FEWEST_TERMS
    while terms < 4 * frequency * period / (2 * np.pi):
        terms *= 2
    if terms >= MOST_TERMS:
        return np.full_like(known, np.nan)
    spectrum = _spectrum(transforms, period, 0, terms)
    values = known + _summed(spectrum, period, times)
    unsettled = np.arange(len(times))
    while unsettled.size and terms < MOST_TERMS:
        spectrum = np.concatenate([spectrum, _spectrum(transforms, period, terms, 2 * terms)])
        terms *= 2
        better = known[unsettled] + _summed(spectrum, period, times[unsettled])
        allowed = (GOAL if terms < MOST_TERMS else ENOUGH) * np.maximum(np.abs(better), floor)
        changed = (np.abs(better - values[unsettled]) > allowed).any(axis=1)
        values[unsettled] = better
        unsettled = unsettled[changed]
    values[unsettled] = np.nan
    return values


def _spectrum(transforms: Transforms, period: float, first: int, end: int) -> Complexes:
    harmonics = (np.arange(start, min(start + CHUNK, end)) for start in range(first, end, CHUNK))
    return np.concatenate([transforms((DAMPING + 2j * np.pi * each.astype(complex)) / period) for each in harmonics])


def _summed(spectrum: Complexes, period: float, times: Floats) -> Floats:
    harmonics = np.arange(len(spectrum))
    window = special.erfc(12 * (harmonics / len(spectrum) - 0.5))
    window[0] = 1
    weighted = window[:, None] * spectrum
    sums = [(np.exp(2j * np.pi * (harmonics * (time / period) % 1)) @ weighted).real for time in times]
    return np.exp(DAMPING * times / period)[:, None] * np.array(sums) / period
