"""One family fitted by maximum likelihood, with profile-likelihood intervals."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from markovail.fitting.families import EXPONENTIAL, Family
from markovail.fitting.likelihood import IMPOSSIBLE, Likelihood
from markovail.fitting.sample import Floats, Sample
from markovail.model import Law

Surface = Callable[[float, float], float]
"""A log-likelihood over the logarithms of the shape and the scale."""

_REACH = 40.0  # how far the logarithm of a scale is followed before it is called unbounded


class Interval(NamedTuple):
    """An estimate and its interval. `low` is 0, or `high` infinite, where the data set no bound."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class LawFit:
    """A fitted law. `covariance` is that of the logarithms of its `parameters`, which are named as in scenarios."""

    name: str
    law: Law
    parameters: Mapping[str, Interval]
    mean: Interval
    log_likelihood: float
    covariance: tuple[tuple[float, ...], ...]

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.log_likelihood


def fit_exponential(sample: Sample, likelihood: Likelihood, confidence: float) -> LawFit:
    def height(log_mean: float) -> float:
        return likelihood(EXPONENTIAL, 0.0, log_mean)

    peak = math.log(sample.exposure / sample.events)
    if len(likelihood.instants.time):
        peak = float(optimize.minimize_scalar(lambda at: -height(at), (peak, peak + 0.1), tol=1e-12).x)
    # Bartlett's correction, which is exact to first order for an uncensored sample.
    drop = special.chdtri(1, 1 - confidence) / 2 * (1 + 1 / (6 * sample.events))
    mean = _interval(height, peak, drop, sample.events**-0.5, (peak - _REACH, peak + _REACH))
    rate = Interval(1 / mean.value, 1 / mean.high, 1 / mean.low if mean.low else math.inf)
    law = EXPONENTIAL.law(1, mean.value)
    return LawFit(EXPONENTIAL.name, law, {"rate": rate}, mean, height(peak), ((1 / sample.events,),))


def fit_family(family: Family, sample: Sample, likelihood: Likelihood, confidence: float) -> LawFit | None:
    """None if the likelihood has no peak within the family's range of shapes."""
    surface: Surface = partial(likelihood.coarse(), family)
    log_shapes = math.log(family.shapes[0]), math.log(family.shapes[1])
    rough = _search(surface, math.log(sample.exposure / sample.events), log_shapes)
    covariance = None if rough is None else _covariance(surface, rough)
    if rough is None or covariance is None:
        return None
    rough = _polish(surface, rough, covariance)
    peak = _polish(partial(likelihood, family), rough, covariance)
    if not log_shapes[0] < peak[0] < log_shapes[1]:
        return None
    profiles = _Profiles(surface, rough, covariance, log_shapes, _drop(sample.events, confidence))
    law = family.law(math.exp(peak[0]), math.exp(peak[1]))
    intervals = _centred(profiles.shape(), math.exp(peak[0])), _centred(profiles.scale(), math.exp(peak[1]))
    return LawFit(
        family.name,
        law,
        dict(zip(family.names, intervals, strict=True)),
        intervals[1] if "mean" in family.names else _centred(profiles.scale(family.log_mean), law.mean),
        likelihood(family, *peak),
        tuple(map(tuple, covariance.tolist())),
    )


def _drop(events: int, confidence: float) -> float:
    """How far the log-likelihood falls at an interval's end.

    The usual chi-squared figure covers too seldom in small samples. This one is exact for the median of an uncensored
    lognormal sample, where it gives Student's interval, and tends to the usual one.
    """
    student = special.stdtrit(events - 1, (1 + confidence) / 2)
    return events / 2 * math.log1p(student**2 / (events - 1))


def _search(surface: Surface, log_mean: float, log_shapes: tuple[float, float]) -> Floats | None:
    bounds = np.array([log_shapes, (log_mean - _REACH, log_mean + _REACH)])
    point = np.array([0.0, log_mean])
    for size in (0.5, 0.05):  # a simplex can collapse short of the peak, so it is started twice
        simplex = point + size * np.array([[0, 0], [1, 0], [0, -1]])
        options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": math.inf, "maxfev": 2000}
        point = optimize.minimize(
            lambda at: -surface(*at), point, method="Nelder-Mead", bounds=bounds, options=options
        ).x
    inside = np.abs(bounds - point[:, None]).min() > 1e-3
    return point if inside and surface(*point) > IMPOSSIBLE else None


def _covariance(surface: Surface, peak: Floats) -> Floats | None:
    """The inverse of the curvature at the peak; None on a ridge."""
    top = surface(*peak)

    def fall(step: Floats) -> float:
        return 2 * top - surface(*(peak + step)) - surface(*(peak - step))

    steps = np.diag([1e-2, 1e-2])
    for axis in range(2):
        while fall(steps[axis]) > 1e-2 and steps[axis, axis] > 1e-10:
            steps[axis] /= 3
    first, second = fall(steps[0]), fall(steps[1])
    cross = (fall(steps[0] + steps[1]) - fall(steps[0] - steps[1])) / 4
    if not (first > 0 and 0 < first * second - cross * cross < math.inf):
        return None
    return steps @ np.linalg.inv([[first, cross], [cross, second]]) @ steps


def _polish(surface: Surface, point: Floats, covariance: Floats) -> Floats:
    """Newton's steps with a known curvature: few evaluations, and all the digits."""
    axes = np.linalg.cholesky(covariance).T
    size = 1e-4 / max(np.abs(axes).max(), 1e-2)
    for _ in range(8):
        slope = (
            np.array([surface(*(point + size * axis)) - surface(*(point - size * axis)) for axis in axes]) / size / 2
        )
        if np.abs(slope).max() > 10:
            break
        point = point + slope @ axes
        if np.abs(slope).max() < 1e-3:
            break
    return point


@dataclass(frozen=True)
class _Profiles:
    """Intervals for one quantity, with the other parameter at its best for each value tried."""

    surface: Surface
    peak: Floats
    covariance: Floats
    log_shapes: tuple[float, float]
    drop: float

    @property
    def _log_scales(self) -> tuple[float, float]:
        return self.peak[1] - _REACH, self.peak[1] + _REACH

    def shape(self) -> Interval:
        def height(log_shape: float) -> float:
            return self._highest(lambda log_scale: self.surface(log_shape, log_scale), 1, self._log_scales)

        return _interval(height, self.peak[0], self.drop, math.sqrt(self.covariance[0, 0]), self.log_shapes)

    def scale(self, log_factor: Callable[[float], float] = lambda shape: 0.0) -> Interval:
        """For the scale times a factor that depends on the shape, such as the mean."""

        def height(log_value: float) -> float:
            return self._highest(lambda at: self.surface(at, log_value - log_factor(math.exp(at))), 0, self.log_shapes)

        centre = self.peak[1] + log_factor(math.exp(self.peak[0]))
        return _interval(
            height, centre, self.drop, math.sqrt(self.covariance[1, 1]), (centre - _REACH, centre + _REACH)
        )

    def _highest(self, curve: Callable[[float], float], axis: int, limits: tuple[float, float]) -> float:
        """The top of the hill on which the fitted value stands."""
        error = math.sqrt(self.covariance[axis, axis])
        curve = cache(curve)
        middle, step = float(self.peak[axis]), min(error, 0.5)
        while True:
            left, right = max(middle - step, limits[0]), min(middle + step, limits[1])
            best = max((middle, left, right), key=curve)
            if best == middle and (curve(middle) > IMPOSSIBLE or (left, right) == limits):
                break
            middle, step = best, 2 * step
        with np.errstate(all="ignore"):
            top = optimize.minimize_scalar(
                lambda at: -curve(at), bounds=(left, right), method="bounded", options={"xatol": min(error, 1) / 1e3}
            )
        return max(-top.fun, curve(middle))


def _interval(
    height: Callable[[float], float], peak: float, drop: float, error: float, limits: tuple[float, float]
) -> Interval:
    """Where a curve over a logarithm has fallen by `drop` on each side of its peak."""
    top = height(peak)

    @cache
    def beyond(at: float) -> float:  # nearly a straight line, so that its root is found in a few steps
        return math.sqrt(min(max(top - height(at), 0), 1e4)) - math.sqrt(drop)

    def end(limit: float, unbounded: float) -> float:
        inner, step = peak, math.copysign(min(2.2 * error, 1), limit - peak)
        while inner != limit:
            outer = peak + step if abs(step) < abs(limit - peak) else limit
            if beyond(outer) > 0:
                return math.exp(optimize.brentq(beyond, inner, outer, xtol=min(error, 1) / 1e5))
            inner, step = outer, 2 * step
        return unbounded

    return Interval(math.exp(peak), end(limits[0], 0.0), end(limits[1], math.inf))


def _centred(interval: Interval, value: float) -> Interval:
    """An interval from the coarse likelihood, moved to the peak of the full one."""
    return Interval(value, interval.low * value / interval.value, interval.high * value / interval.value)
