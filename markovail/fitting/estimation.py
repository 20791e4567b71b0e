"""Four families of laws, fitted by maximum likelihood with censoring and late entry, with profile-likelihood intervals.

Meeker and Escobar, Statistical Methods for Reliability Data, Wiley, 1998.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from markovail.fitting.sample import Floats, Sample, Tally
from markovail.model import Exponential, Gamma, Law, Lognormal, Weibull

Curve = Callable[[Floats, float], Floats]

IMPOSSIBLE = -1e300
"""Stands for a likelihood of 0, since optimisers cannot subtract infinities."""

_BINS = 500

Surface = Callable[[float, float], float]
"""A log-likelihood over the logarithms of the shape and the scale."""

_REACH = 40.0  # how far the logarithm of a scale is followed before it is called unbounded


@dataclass(frozen=True)
class Family:
    """The curves take z = log(time / scale) and the shape. `log_density` is that of z.

    `names` are the keys of the shape and the scale in a scenario file. `shapes` is the range that is searched.
    """

    name: str
    names: tuple[str, ...]
    shapes: tuple[float, float]
    log_density: Curve
    log_survival: Curve
    log_mean: Callable[[float], float]  # at a scale of 1
    law: Callable[[float, float], Law]


def _weibull_density(z: Floats, shape: float) -> Floats:
    return math.log(shape) + shape * z - np.exp(shape * z)


def _weibull_survival(z: Floats, shape: float) -> Floats:
    return -np.exp(shape * z)


def _gamma_density(z: Floats, shape: float) -> Floats:
    return shape * math.log(shape) - shape - math.lgamma(shape) + shape * (z - np.expm1(z))


def _gamma_survival(z: Floats, shape: float) -> Floats:
    x = shape * np.exp(z)
    result = np.log(special.gammaincc(shape, x))
    # Where the tail underflows, the first term of its continued fraction is close.
    far = result < -600
    result[far] = _gamma_density(z[far], shape) - np.log(x[far] + 1 - shape)
    return result


EXPONENTIAL = Family(
    "exponential",
    ("rate",),
    (1, 1),
    _weibull_density,
    _weibull_survival,
    lambda shape: 0.0,
    lambda shape, scale: Exponential(1 / scale),
)
WEIBULL = Family(
    "weibull",
    ("shape", "scale"),
    (0.05, 1e4),
    _weibull_density,
    _weibull_survival,
    lambda shape: math.lgamma(1 + 1 / shape),
    Weibull,
)
LOGNORMAL = Family(
    "lognormal",
    ("sigma", "median"),
    (1e-4, 10),
    lambda z, sigma: -0.5 * (z / sigma) ** 2 - math.log(sigma * math.sqrt(2 * math.pi)),
    lambda z, sigma: special.log_ndtr(-z / sigma),
    lambda sigma: sigma**2 / 2,
    Lognormal,
)
GAMMA = Family("gamma", ("shape", "mean"), (1e-3, 1e7), _gamma_density, _gamma_survival, lambda shape: 0.0, Gamma)

FAMILIES = {family.name: family for family in (EXPONENTIAL, WEIBULL, LOGNORMAL, GAMMA)}


@dataclass(frozen=True)
class Likelihood:
    """Each tally holds logarithms of times.

    An end adds its density, a spell that goes on adds its chance of lasting, and a late entry takes that chance away.
    An end at time 0 has no density; it adds the chance of ending within the sample's resolution.
    """

    ends: Tally
    survivals: Tally
    entries: Tally
    instants: Tally

    @classmethod
    def of(cls, sample: Sample) -> Likelihood:
        def logs(times: np.ndarray, chosen: np.ndarray) -> Tally:
            return Tally.of(np.log(times[chosen]), sample.count[chosen])

        positive = sample.time > 0
        return cls(
            logs(sample.time, sample.ended & positive),
            logs(sample.time, ~sample.ended & positive),
            logs(sample.entry, sample.entry > 0),
            logs(np.full(len(positive), sample.resolution), sample.ended & ~positive),
        )

    def __call__(self, family: Family, log_shape: float, log_scale: float) -> float:
        shape = math.exp(log_shape)
        with np.errstate(all="ignore"):
            total = _sum(self.ends, family.log_density(self.ends.time - log_scale, shape) - self.ends.time)
            for sign, tally in ((1, self.survivals), (-1, self.entries)):
                if len(tally.time):
                    term = _sum(tally, family.log_survival(tally.time - log_scale, shape))
                    if sign < 0 and term < -1e9 * self.ends.weight.sum():
                        return IMPOSSIBLE  # the two sums would cancel to nothing but rounding error
                    total += sign * term
            if len(self.instants.time):
                lasting = family.log_survival(self.instants.time - log_scale, shape)
                total += _sum(self.instants, np.log(-np.expm1(lasting)))
        return max(total, IMPOSSIBLE) if math.isfinite(total) else IMPOSSIBLE

    def coarse(self) -> Likelihood:
        """Nearly the same function, at a cost that does not grow with the sample. It is itself, for a small one."""
        tallies = {name: getattr(self, name) for name in ("ends", "survivals", "entries")}
        large = {name: _binned(tally) for name, tally in tallies.items() if len(tally.time) > 2 * _BINS}
        return replace(self, **large) if large else self


def _sum(tally: Tally, terms: np.ndarray) -> float:
    return float((tally.weight * terms).sum())


def _binned(tally: Tally) -> Tally:
    """Neighbours merged at their mean, in bins that are narrow both in time and in rank."""
    by_time = (tally.time - tally.time[0]) * (_BINS / (tally.time[-1] - tally.time[0]))
    bins = by_time.astype(int) + np.arange(len(tally.time)) * _BINS // len(tally.time)
    weight = np.bincount(bins, tally.weight).astype(float)
    filled = weight > 0
    return Tally(np.bincount(bins, tally.weight * tally.time)[filled] / weight[filled], weight[filled])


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
    """The maximum-likelihood mean is the time watched over the ends seen. Its interval is a likelihood-ratio one."""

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
    """Maximum likelihood by the Nelder-Mead simplex, then Newton's steps. None if no shape in the range is a peak.

    The intervals are profile-likelihood ones. Their coverage is approximate, and is measured in docs/speed.md.
    """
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
