"""What is known about an uncertain parameter. Each kind has a `central` value and a `quantile` function.

A kind's fields are its keys in a scenario file, and `distribution` is its name there.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import ClassVar

from markovail.errors import InputError
from markovail.model.numbers import LARGEST, check_amount

_STANDARD = NormalDist()


class _Centred:
    centre: ClassVar[str]  # the key that states the central value

    @property
    def central(self) -> float:
        return float(getattr(self, self.centre))


@dataclass(frozen=True)
class Range:
    """Anywhere from `low` to `high`, all equally likely. The central `value` is by default the midpoint."""

    distribution: ClassVar[str] = "uniform"
    low: float
    high: float
    value: float | None = None

    def __post_init__(self) -> None:
        _check_order(self.low, self.central, self.high, "value")

    @property
    def central(self) -> float:
        return (self.low + self.high) / 2 if self.value is None else self.value

    def quantile(self, share: float) -> float:
        return self.low + share * (self.high - self.low)


@dataclass(frozen=True)
class Interval(_Centred):
    """An estimate above 0 with its confidence interval, as `fit` writes it.

    Each side is lognormal, with its own spread: `value` is the median, and `low` and `high` are met exactly.
    """

    distribution: ClassVar[str] = "interval"
    centre = "value"
    value: float
    low: float
    high: float
    confidence: float = 0.95

    def __post_init__(self) -> None:
        check_amount(self.low, "low", positive=True)
        _check_order(self.low, self.value, self.high, "value")
        if not 0.5 <= self.confidence <= 0.999999:
            raise InputError(
                f"{self.confidence:g} is out of range.", "Give 0.5 or more and below 1, such as 0.95.", ("confidence",)
            )

    def quantile(self, share: float) -> float:
        reach = _score(share) / _score((1 + self.confidence) / 2)
        spread = math.log((self.high if reach > 0 else self.low) / self.value)
        return self.value * math.exp(min(spread * abs(reach), math.log(LARGEST)))


@dataclass(frozen=True)
class Triangular(_Centred):
    """From `low` to `high`, and most likely at `mode`."""

    distribution: ClassVar[str] = "triangular"
    centre = "mode"
    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        _check_order(self.low, self.mode, self.high, "mode")

    def quantile(self, share: float) -> float:
        width = self.high - self.low
        if share * width <= self.mode - self.low:
            return self.low + math.sqrt(share * width * (self.mode - self.low))
        return self.high - math.sqrt((1 - share) * width * (self.high - self.mode))


@dataclass(frozen=True)
class Normal(_Centred):
    """Cut off at 0 where the mean is above 0, since no rate or time is negative."""

    distribution: ClassVar[str] = "normal"
    centre = "mean"
    mean: float
    sd: float

    def __post_init__(self) -> None:
        check_amount(self.sd, "sd", positive=True)

    def quantile(self, share: float) -> float:
        if self.mean <= 0:
            return self.mean + self.sd * _score(share)
        cut = _STANDARD.cdf(-self.mean / self.sd)
        return max(0.0, self.mean + self.sd * _score(cut + share * (1 - cut)))


@dataclass(frozen=True)
class Lognormal(_Centred):
    """`sigma` is the standard deviation of the logarithm."""

    distribution: ClassVar[str] = "lognormal"
    centre = "median"
    median: float
    sigma: float

    def __post_init__(self) -> None:
        check_amount(self.median, "median", positive=True)
        check_amount(self.sigma, "sigma", positive=True, most=10)

    def quantile(self, share: float) -> float:
        return self.median * math.exp(self.sigma * _score(share))


@dataclass(frozen=True)
class Gamma(_Centred):
    """For a rate estimated from failures in a known time, `shape` is their number."""

    distribution: ClassVar[str] = "gamma"
    centre = "mean"
    shape: float
    mean: float

    def __post_init__(self) -> None:
        check_amount(self.shape, "shape", positive=True)
        check_amount(self.mean, "mean", positive=True)

    def quantile(self, share: float) -> float:
        from scipy.special import gammaincinv

        return float(gammaincinv(self.shape, _inside(share))) * self.mean / self.shape


@dataclass(frozen=True)
class Beta(_Centred):
    """For a probability or a share."""

    distribution: ClassVar[str] = "beta"
    centre = "mean"
    mean: float
    sd: float

    def __post_init__(self) -> None:
        check_amount(self.mean, "mean", positive=True, most=1)
        check_amount(self.sd, "sd", positive=True)
        if self.sd >= (widest := math.sqrt(self.mean * (1 - self.mean))):
            raise InputError(f"no share with this mean has an sd of {self.sd:g}.", f"Keep below {widest:g}.", ("sd",))

    def quantile(self, share: float) -> float:
        from scipy.special import betaincinv

        size = self.mean * (1 - self.mean) / self.sd**2 - 1
        # SciPy's inverse is wrong where one shape is exactly 1,000 and the other is large, but right one ulp away.
        shapes = (
            math.nextafter(each, 0) if each == 1000 else each for each in (self.mean * size, (1 - self.mean) * size)
        )
        return float(betaincinv(*shapes, share))


Uncertain = Range | Interval | Triangular | Normal | Lognormal | Gamma | Beta


def _inside(share: float) -> float:
    """A sampler may give exactly 0 or 1, where an unbounded quantile is infinite."""
    return min(max(share, 1e-15), 1 - 1e-15)


def _score(share: float) -> float:
    return _STANDARD.inv_cdf(_inside(share))


def _check_order(low: float, central: float, high: float, key: str) -> None:
    check_amount(abs(low), "low")
    check_amount(abs(high), "high")
    if not low < high:
        raise InputError(
            f"high ({high:g}) is not above low ({low:g}).", "Swap them, or give a plain number.", ("high",)
        )
    if not low <= central <= high:
        raise InputError(f"{central:g} is outside {low:g} to {high:g}.", "Put it between low and high.", (key,))
