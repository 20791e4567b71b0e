"""From the values of a figure at many draws to its interval, and each parameter's share of its variance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy.special import ndtri

from markovail.model import Figure
from markovail.studies.uncertainty.results import DataInterval

_DRAWS_PER_COEFFICIENT = 4
_HIGHEST_DEGREE = 4
_ROUNDING = 1e-11
_MOSTLY_NOISE = 0.5
_HIDDEN = "Monte Carlo error hides the effect of the data. Raise --max-events to see it."


def sobol_points(draws: int, dimensions: int, seed: int) -> np.ndarray:
    """Scrambled Sobol points in the unit cube, which cover it more evenly than random ones."""
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, rng=np.random.default_rng(seed)).random_base2(math.ceil(math.log2(draws)))
    return np.clip(points[:draws], 1e-12, 1 - 1e-12)


class Analysis:
    """For one set of points: a line for each draw and a column for each parameter, as quantiles of its distribution."""

    def __init__(self, names: Sequence[str], points: np.ndarray, confidence: float) -> None:
        self._names = names
        self._levels = ((1 - confidence) / 2, 0.5, (1 + confidence) / 2)
        degree = min(len(points) // (_DRAWS_PER_COEFFICIENT * len(names)), _HIGHEST_DEGREE)
        terms = hermevander(ndtri(points), max(degree, 1))[:, :, 1:]
        self._terms = terms - terms.mean(axis=0)
        self._fit = np.linalg.pinv(self._terms.reshape(len(points), -1)) if degree else None

    def interval(self, values: np.ndarray, *, of_complement: bool = False) -> DataInterval:
        """`values` has a line for each draw: one exact figure, or two independent estimates of it."""
        if missing := int((~np.isfinite(values)).any(axis=1).sum()):
            return DataInterval(
                Figure(None, note=f"There is no finite figure at {missing:,} of the {len(values):,} draws.")
            )
        found = self._interval(values)
        if not of_complement or (rest := found.figure.value) is None:
            return found
        return replace(found, figure=replace(found.figure, complement=1 - rest).flipped)

    def _interval(self, values: np.ndarray) -> DataInterval:
        size = float(np.abs(values).max())
        if np.ptp(values) <= _ROUNDING * size:
            return DataInterval(Figure(float(values[0, 0])))
        values = values / size
        means, noise, share = values.mean(axis=1), None, 0.0
        deviations = means - means.mean()
        if values.shape[1] == 2:
            share = _noise_in(means, errors := np.diff(values)[:, 0] / 2)
            # A figure may span decades, and the errors of its greatest draws must not move its least.
            if means.min() >= 0 and (seen := means > 0).sum() > 1:
                noise = _noise_in(logs := np.log(means[seen]), errors[seen] / means[seen])
                means[seen] = np.exp(_shrunk(logs, noise))
            else:
                means = _shrunk(means, noise := share)
            if noise > _MOSTLY_NOISE:
                return DataInterval(Figure(None, note=_HIDDEN), noise=noise)
        low, median, high = (size * np.quantile(means, self._levels, method="hazen")).tolist()
        note = "There are too few draws to tell the parameters apart. Raise --draws." if self._fit is None else None
        figure = Figure(median, note=note, below=median - low, above=high - median)
        return DataInterval(figure, self._shares(deviations, share), noise)

    def _shares(self, deviations: np.ndarray, noise: float) -> dict[str, float]:
        """First-order Sobol indices, from a sum of one polynomial in each parameter's normal score."""
        if len(self._names) == 1:
            return {self._names[0]: 1.0}
        if self._fit is None:
            return {}
        coefficients = (self._fit @ deviations).reshape(self._terms.shape[1:])
        parts = (self._terms * coefficients).sum(axis=2).var(axis=0)
        shares = parts / max(deviations.var() * (1 - noise), parts.sum())
        return {self._names[index]: float(shares[index]) for index in np.argsort(-shares, kind="stable")}


def _noise_in(figures: np.ndarray, errors: np.ndarray) -> float:
    """The share of their variance that is Monte Carlo error."""
    error = float(np.mean(errors**2))
    return error and error / max(float(figures.var(ddof=1)), error)


def _shrunk(figures: np.ndarray, noise: float) -> np.ndarray:
    """Monte Carlo error widens the spread of the draws. This is the spread of the true figures."""
    found: np.ndarray = figures.mean() + (figures - figures.mean()) * math.sqrt(1 - noise)
    return found
