"""The laws that a life or a repair time can follow. Each knows its mean; none can draw or solve."""

from __future__ import annotations

import math
from dataclasses import dataclass

from markovail.errors import InputError
from markovail.model.numbers import check_amount


@dataclass(frozen=True)
class Exponential:
    """A constant rate. A rate of 0 never fires."""

    rate: float

    def __post_init__(self) -> None:
        check_amount(self.rate, "rate")

    @property
    def mean(self) -> float:
        return 1 / self.rate if self.rate else math.inf


@dataclass(frozen=True)
class Weibull:
    """Wears out if `shape` is above 1, and dies young if it is below."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        check_amount(self.shape, "shape", positive=True)
        if self.shape < 0.05:
            raise InputError(f"a shape of {self.shape:g} has no usable mean.", "Give 0.05 or more.", ("shape",))
        check_amount(self.scale, "scale", positive=True)

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)


@dataclass(frozen=True)
class Lognormal:
    """`sigma` is the standard deviation of the logarithm."""

    sigma: float
    median: float

    def __post_init__(self) -> None:
        check_amount(self.sigma, "sigma", positive=True, most=10)
        check_amount(self.median, "median", positive=True)

    @property
    def mean(self) -> float:
        return self.median * math.exp(self.sigma**2 / 2)


@dataclass(frozen=True)
class Gamma:
    """With a whole `shape`, that many exponential steps in a row."""

    shape: float
    mean: float

    def __post_init__(self) -> None:
        check_amount(self.shape, "shape", positive=True)
        check_amount(self.mean, "mean", positive=True)


@dataclass(frozen=True)
class Fixed:
    """Always the same length, which may be 0."""

    value: float

    def __post_init__(self) -> None:
        check_amount(self.value, "value")

    @property
    def mean(self) -> float:
        return self.value


@dataclass(frozen=True)
class Uniform:
    """Any length from `low` to `high`, all equally likely."""

    low: float
    high: float

    def __post_init__(self) -> None:
        check_amount(self.low, "low")
        check_amount(self.high, "high")
        if self.high <= self.low:
            raise InputError(
                f"high ({self.high:g}) is not above low ({self.low:g}).",
                "Raise high, or write {law: fixed, value: ...} for one length.",
                ("high",),
            )

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2


@dataclass(frozen=True)
class Empirical:
    """One of the given lengths, all equally likely."""

    values: tuple[float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", tuple(self.values))
        if not self.values:
            raise InputError("there are no values.", "List at least one observed length.", ("values",))
        for index, value in enumerate(self.values):
            check_amount(value, "values", index)

    @property
    def mean(self) -> float:
        return math.fsum(self.values) / len(self.values)


Law = Exponential | Weibull | Lognormal | Gamma | Fixed | Uniform | Empirical


def check_law(law: Law, *key: str | int) -> None:
    """Refuse a bare number, or anything else, in the place of a law."""
    if not isinstance(law, Law):
        raise InputError(f"{law!r} is not a law.", "Give one, such as Exponential(rate=0.01).", key)
