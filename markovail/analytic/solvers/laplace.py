"""From Laplace transforms back to time, by a damped Fourier series under a smooth window.

The terms are doubled until the error is under `GOAL`. It is judged from the last change.
Abate and Whitt, Queueing Systems 10, 1992.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Complexes, Floats
from markovail.analytic.solvers.work import BATCH

DAMPING = 36  # over one period: later periods alias in at exp(-36), and rounding grows by at most exp(36/4)
FEWEST_TERMS, MOST_TERMS = 256, 2**18
GOAL = 1e-7  # of the error, relative
SAFETY = 4  # an error over the last change, where the series is at its slowest: after an infinite density

Transforms = Callable[[Complexes], Complexes]


def inverse(
    transforms: Transforms,
    period: float,
    times: Floats,
    *,
    known: Floats,
    noise: Floats,
    frequency: float,
    most_terms: int,
    damping: float,
    terms: int = FEWEST_TERMS,
    enough: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """The curves at times from an eighth to a quarter of `period`, a row for each, and their errors.

    `known` is a part of them that the transforms leave out. `noise` is what rounding may leave in each value.
    `enough` is an error that will do for each curve, however small its values.
    The series starts with so many `terms`. `frequency` is the highest angular one at which the curves may still be
    ringing. Doubling the terms could not find that out, since a series that stops short of a resonance shows no sign
    of it.

    Right on a kink the error falls only as odd powers of the number of terms, so there it is extrapolated away.
    Just beside a kink, that leaves an error of about the geometric mean of the plain change and the extrapolated one.
    """
    while terms < 4 * frequency * period / (2 * np.pi):
        terms *= 2
    if terms >= most_terms:
        raise OutOfReach("the time holds too many cycles of nearly fixed length")
    values, errors = np.empty((2, *known.shape))
    spectrum = _spectrum(transforms, period, damping, 0, terms)
    unsettled = np.arange(len(times))
    last = [known + _summed(spectrum, period, damping, times)]  # the latest row of Richardson's table
    while unsettled.size and terms < most_terms:
        spectrum = np.concatenate([spectrum, _spectrum(transforms, period, damping, terms, 2 * terms)])
        terms *= 2
        row = [known[unsettled] + _summed(spectrum, period, damping, times[unsettled])]
        for gain, earlier in zip((2, 8), last, strict=False):
            row.append((gain * row[-1] - earlier) / (gain - 1))
        changes = np.abs(np.array(row[: len(last)]) - last)
        estimates = SAFETY * np.sqrt(changes[0]) * np.sqrt(changes)
        values[unsettled], errors[unsettled] = np.choose(estimates.argmin(axis=0), row), estimates.min(axis=0)
        still = (errors[unsettled] > np.maximum(GOAL * np.abs(row[0]), noise[unsettled]) + enough).any(axis=1)
        unsettled, last = unsettled[still], [each[still] for each in row]
    errors += noise
    return np.where(values > errors, values, 0.0), np.where(values > errors, errors, 2 * errors)


def _spectrum(transforms: Transforms, period: float, damping: float, first: int, end: int) -> Complexes:
    harmonics = (np.arange(start, min(start + BATCH // 512, end)) for start in range(first, end, BATCH // 512))
    return np.concatenate([transforms((damping + 2j * np.pi * each.astype(complex)) / period) for each in harmonics])


def _summed(spectrum: Complexes, period: float, damping: float, times: Floats) -> Floats:
    return np.array([(series_weights(len(spectrum), period, damping, time) @ spectrum).real for time in times])


def series_weights(terms: int, period: float, damping: float, time: float) -> Complexes:
    """What each term is multiplied by, for the real part of their sum to be the curve at this time."""
    weights = window(terms) * np.exp(2j * np.pi * (np.arange(terms) * (time / period) % 1))
    weights[0] /= 2
    return weights * (np.exp(damping * time / period) / period)


@lru_cache(maxsize=16)
def window(terms: int) -> Floats:
    """It falls smoothly from 2 to 0."""
    return special.erfc(12 * (np.arange(terms) / terms - 0.5))
