"""The laws that a life or a repair time can follow, each with all its facts. None can draw or solve.

Functions of time take a number or an array and return an array. NumPy and SciPy are imported only then.
"""

from __future__ import annotations

import math
import typing
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self

from markovail.errors import InputError, as_tuple, shown
from markovail.model.numbers import Derived, check_amount, formula_of

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray
    from scipy import special

    Floats = NDArray[np.float64]
    Complexes = NDArray[np.complex128]
else:

    class _OnFirstUse:
        def __init__(self, module: str) -> None:
            self._module = module

        def __getattr__(self, name: str) -> Any:
            import importlib

            if name.startswith("_"):
                raise AttributeError(name)
            setattr(self, name, found := getattr(importlib.import_module(self._module), name))
            return found

    np, special = _OnFirstUse("numpy"), _OnFirstUse("scipy.special")

PLAIN, DURATION, RATE = 0, 1, -1
"""The power of time in a key's unit."""


class _Law(ABC):
    """The law of a length X."""

    name: ClassVar[str]
    """As in a file's `law:`."""
    title: ClassVar[str]
    """As in a sentence."""
    keys: ClassVar[tuple[Mapping[str, int], ...]]
    """For each field, the keys of which exactly one states it, with their units. The field's own name is first."""

    if TYPE_CHECKING:
        _stated: dict[str, Any]

        @property
        def mean(self) -> float: ...

    @property
    def stated(self) -> dict[str, Any]:
        """The keys and numbers that the law was given by, such as {"shape": 2, "mean": 100}."""
        return dict(self._stated)

    def restated(self, **changes: Any) -> Self:
        """The law as if these keys had been given. Each replaces the one that stated the same field."""
        replaced = {key for group in self.keys if group.keys() & changes.keys() for key in group}
        return type(self)(**{key: value for key, value in self._stated.items() if key not in replaced}, **changes)

    def stretched(self, factor: float) -> Self:
        """The law of `factor` times X."""

        def stretch(value: Any, power: int) -> Any:
            return tuple(stretch(each, power) for each in value) if isinstance(value, tuple) else value * factor**power

        fields = (next(iter(group.items())) for group in self.keys)
        return self.restated(**{key: stretch(getattr(self, key), power) for key, power in fields if power})

    @property
    @abstractmethod
    def mean_formula(self) -> str:
        """The mean over the scenario's parameters. The part that is due to a shape is given as a number."""

    @abstractmethod
    def moment(self, order: float) -> float:
        """E[X ** order] for an order of 0 or more, and inf if that is beyond floating point."""

    @property
    @abstractmethod
    def cv(self) -> float:
        """The standard deviation over the mean, and 0 if X is always 0."""

    @property
    def shortest(self) -> float:
        return 0.0

    @property
    def longest(self) -> float:
        return math.inf

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        """The lengths that have a chance of their own, in rising order, and those chances."""
        return np.empty(0), np.empty(0)

    @abstractmethod
    def survival(self, times: ArrayLike) -> Floats:
        """P(X > t), with full relative precision where it is tiny."""

    @abstractmethod
    def distribution(self, times: ArrayLike) -> Floats:
        """P(X <= t), with full relative precision where it is tiny."""

    @abstractmethod
    def density(self, times: ArrayLike) -> Floats:
        """The slope of `distribution`. It leaves out the atoms."""

    def hazard(self, times: ArrayLike) -> Floats:
        """`density` over `survival`, and inf where nothing survives."""
        left = self.survival(times)
        return np.where(left > 0, self.density(times) / np.where(left > 0, left, 1), np.inf)

    @abstractmethod
    def inverse_survival(self, chances: ArrayLike) -> Floats:
        """The least length that X exceeds with at most this chance."""

    def survival_transform(self, s: ArrayLike) -> Complexes | None:
        """The Laplace transform of `survival` for Re s > 0, or None if the law has no longest length.

        E[exp(-s X)] is 1 less s times this.
        """
        return None

    def _state(self, **given: Any) -> dict[str, Any]:
        """Keep the keys that are given, which must be one for each field."""
        stated = {key: value for key, value in given.items() if value is not None}
        for group in self.keys:
            found = [key for key in group if key in stated]
            if not found:
                example = ", ".join(f"{next(iter(each))}=..." for each in self.keys)
                raise InputError(f"{' or '.join(group)} is missing.", f"Write {type(self).__name__}({example}).")
            if len(found) > 1:
                raise InputError(f"{found[0]} and {found[1]} cannot both be given.", "Keep one.", (found[1],))
        self._keep(_stated=stated)
        return stated

    def _keep(self, **fields: Any) -> None:
        self.__dict__.update(fields)


@dataclass(frozen=True, init=False)
class Exponential(_Law):
    """A constant `rate`, or its reciprocal the `mean`. A rate of 0 never fires."""

    rate: float

    name = title = "exponential"
    keys = ({"rate": RATE, "mean": DURATION},)

    def __init__(self, rate: float | None = None, *, mean: float | None = None) -> None:
        self._state(rate=rate, mean=mean)
        if mean is not None:
            if check_amount(mean, "mean") == 0:
                remedy = "For no time at all, write {law: fixed, value: 0}."
                raise InputError("a mean of 0 is an infinite rate.", remedy, ("mean",))
            rate = Derived(1 / mean, f"1/({formula_of(mean)})")
        self._keep(rate=check_amount(rate, "rate"))

    @property
    def mean(self) -> float:
        return 1 / self.rate if self.rate else math.inf

    @property
    def mean_formula(self) -> str:
        return f"1/({formula_of(self.rate)})"

    def moment(self, order: float) -> float:
        return _exp(math.lgamma(1 + order) + order * math.log(self.mean)) if order else 1.0

    @property
    def cv(self) -> float:
        return 1.0

    @property
    def shortest(self) -> float:
        return 0.0 if self.rate else math.inf

    def survival(self, times: ArrayLike) -> Floats:
        return np.exp(-self._cumulative_hazard(times))

    def distribution(self, times: ArrayLike) -> Floats:
        return -np.expm1(-self._cumulative_hazard(times))

    def density(self, times: ArrayLike) -> Floats:
        return self.hazard(times) * self.survival(times)

    def hazard(self, times: ArrayLike) -> Floats:
        return np.where(_floats(times) < 0, 0.0, self.rate)

    def inverse_survival(self, chances: ArrayLike) -> Floats:
        return -_log(chances) / self.rate if self.rate else np.where(_floats(chances) < 1, np.inf, 0.0)

    def _cumulative_hazard(self, times: ArrayLike) -> Floats:
        return self.rate * _lengths(times) if self.rate else np.zeros(np.shape(times))


@dataclass(frozen=True, init=False)
class Weibull(_Law):
    """Given by `shape` or `cv`, and `scale` or `mean`. It wears out if `shape` is above 1, and dies young below."""

    shape: float
    scale: float

    name, title = "weibull", "Weibull"
    keys = ({"shape": PLAIN, "cv": PLAIN}, {"scale": DURATION, "mean": DURATION})

    def __init__(
        self,
        shape: float | None = None,
        scale: float | None = None,
        *,
        cv: float | None = None,
        mean: float | None = None,
    ) -> None:
        self._state(shape=shape, cv=cv, scale=scale, mean=mean)
        shape = check_amount(shape, "shape", positive=True) if cv is None else _weibull_shape(cv)
        if shape < 0.05:
            raise InputError(f"a shape of {shape:g} has no usable mean.", "Give 0.05 or more.", ("shape",))
        if mean is not None:
            size = check_amount(mean, "mean", positive=True) / math.gamma(1 + 1 / shape)
            scale = Derived(size, f"({formula_of(mean)})/gamma(1 + 1/({formula_of(shape)}))")
        self._keep(shape=shape, scale=check_amount(scale, "scale", positive=True))

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    @property
    def mean_formula(self) -> str:
        return f"({formula_of(self.scale)})*{self.mean / self.scale!r}"

    def moment(self, order: float) -> float:
        return _exp(order * math.log(self.scale) + math.lgamma(1 + order / self.shape))

    @property
    def cv(self) -> float:
        return _weibull_cv(self.shape)

    def survival(self, times: ArrayLike) -> Floats:
        return np.exp(-self._power(times, self.shape))

    def distribution(self, times: ArrayLike) -> Floats:
        return -np.expm1(-self._power(times, self.shape))

    def density(self, times: ArrayLike) -> Floats:
        left = self.survival(times)
        return np.where(left > 0, self.hazard(times), 0.0) * left

    def hazard(self, times: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return np.where(_floats(times) < 0, 0.0, self.shape / self.scale * self._power(times, self.shape - 1))

    def inverse_survival(self, chances: ArrayLike) -> Floats:
        return self.scale * np.abs(_log(chances)) ** (1 / self.shape)

    def _power(self, times: ArrayLike, exponent: float) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            return (_lengths(times) / self.scale) ** exponent


def _weibull_cv(shape: float) -> float:
    return math.sqrt(max(0.0, math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape))))


def _weibull_shape(cv: float) -> float:
    from scipy.optimize import brentq

    if not 1e-3 <= check_amount(cv, "cv", positive=True) <= 1e3:
        raise InputError(f"{cv:g} is out of range.", "Give 0.001 to 1000. For no spread, use law: fixed.", ("cv",))
    return 1.0 if cv == 1 else float(brentq(lambda shape: _weibull_cv(shape) - cv, 0.05, 1e4, xtol=1e-15))


@dataclass(frozen=True, init=False)
class Lognormal(_Law):
    """Given by `sigma` (the standard deviation of the logarithm) or `cv`, and `median` or `mean`."""

    sigma: float
    median: float

    name = title = "lognormal"
    keys = ({"sigma": PLAIN, "cv": PLAIN}, {"median": DURATION, "mean": DURATION})

    def __init__(
        self,
        sigma: float | None = None,
        median: float | None = None,
        *,
        cv: float | None = None,
        mean: float | None = None,
    ) -> None:
        self._state(sigma=sigma, cv=cv, median=median, mean=mean)
        if cv is not None:
            check_amount(cv, "cv", positive=True, most=1e3)
            sigma = Derived(math.sqrt(math.log1p(cv**2)), f"sqrt(log(1 + ({formula_of(cv)})**2))")
        sigma = check_amount(sigma, "sigma", positive=True, most=10)
        if mean is not None:
            size = check_amount(mean, "mean", positive=True) / math.exp(sigma**2 / 2)
            median = Derived(size, f"({formula_of(mean)})/exp(({formula_of(sigma)})**2/2)")
        self._keep(sigma=sigma, median=check_amount(median, "median", positive=True))

    @property
    def mean(self) -> float:
        return self.median * math.exp(self.sigma**2 / 2)

    @property
    def mean_formula(self) -> str:
        return f"({formula_of(self.median)})*{self.mean / self.median!r}"

    def moment(self, order: float) -> float:
        return _exp(order * math.log(self.median) + (order * self.sigma) ** 2 / 2)

    @property
    def cv(self) -> float:
        return math.sqrt(math.expm1(self.sigma**2))

    def survival(self, times: ArrayLike) -> Floats:
        return special.ndtr(-self._scores(times))

    def distribution(self, times: ArrayLike) -> Floats:
        return special.ndtr(self._scores(times))

    def density(self, times: ArrayLike) -> Floats:
        return np.exp(-(self._scores(times) ** 2) / 2) / (math.sqrt(2 * math.pi) * self.sigma * self._divisors(times))

    def hazard(self, times: ArrayLike) -> Floats:
        scaled_tail = special.erfcx(np.minimum(self._scores(times), 1e100) / math.sqrt(2))
        return math.sqrt(2 / math.pi) / self.sigma / self._divisors(times) / scaled_tail

    def inverse_survival(self, chances: ArrayLike) -> Floats:
        return self.median * np.exp(-self.sigma * special.ndtri(_floats(chances)))

    def _scores(self, times: ArrayLike) -> Floats:
        return _log(_lengths(times) / self.median) / self.sigma

    def _divisors(self, times: ArrayLike) -> Floats:
        return np.where(_floats(times) > 0, times, 1.0)


@dataclass(frozen=True, init=False)
class Gamma(_Law):
    """Given by `shape` or `cv`, and `mean`. With a whole `shape`, that many exponential steps in a row."""

    shape: float
    mean: float

    name = title = "gamma"
    keys = ({"shape": PLAIN, "cv": PLAIN}, {"mean": DURATION})

    def __init__(self, shape: float | None = None, mean: float | None = None, *, cv: float | None = None) -> None:
        self._state(shape=shape, cv=cv, mean=mean)
        if cv is not None:
            steps = 1 / check_amount(cv, "cv", positive=True, most=1e3) ** 2
            # A cv of 1/sqrt(3) means three whole steps, which the exact side can solve; rounding must not hide that.
            whole = math.isclose(steps, round(steps), rel_tol=1e-12)
            shape = Derived(round(steps) if whole else steps, f"1/({formula_of(cv)})**2")
        self._keep(shape=check_amount(shape, "shape", positive=True), mean=check_amount(mean, "mean", positive=True))

    @property
    def mean_formula(self) -> str:
        return formula_of(self.mean)

    def moment(self, order: float) -> float:
        whole, part = divmod(order, 1)
        rest = float(special.poch(self.shape + whole, part)) * (self.mean / self.shape) ** part if part else 1.0
        return rest * math.prod(self.mean * (1 + step / self.shape) for step in range(int(whole)))

    @property
    def cv(self) -> float:
        return 1 / math.sqrt(self.shape)

    def survival(self, times: ArrayLike) -> Floats:
        return special.gammaincc(self.shape, self._scaled(times))

    def distribution(self, times: ArrayLike) -> Floats:
        return special.gammainc(self.shape, self._scaled(times))

    def density(self, times: ArrayLike) -> Floats:
        x = np.minimum(self._scaled(times), 1e300)
        standard = np.exp(special.xlogy(self.shape - 1, x) - x - math.lgamma(self.shape))
        return np.where(_floats(times) < 0, 0.0, standard * (self.shape / self.mean))

    def hazard(self, times: ArrayLike) -> Floats:
        """Where the survival underflows, by Legendre's continued fraction for the incomplete gamma function."""
        far = self.survival(times) < 1e-280
        x = np.where(far, np.minimum(self._scaled(times), 1e300), 2 * self.shape + 1e3)
        rest = np.zeros_like(x)
        for n in range(20, 0, -1):
            rest = n * (self.shape - n) / (x + 2 * n + 1 - self.shape + rest)
        return np.where(far, (x + 1 - self.shape + rest) / x * (self.shape / self.mean), super().hazard(times))

    def inverse_survival(self, chances: ArrayLike) -> Floats:
        return special.gammainccinv(self.shape, _floats(chances)) * (self.mean / self.shape)

    def _scaled(self, times: ArrayLike) -> Floats:
        return _lengths(times) * (self.shape / self.mean)


@dataclass(frozen=True, init=False)
class Uniform(_Law):
    """Any length from `low` to `high`, all equally likely."""

    low: float
    high: float

    name = title = "uniform"
    keys = ({"low": DURATION}, {"high": DURATION})

    def __init__(self, low: float, high: float) -> None:
        self._state(low=low, high=high)
        self._keep(low=check_amount(low, "low"), high=check_amount(high, "high"))
        if high <= low:
            raise InputError(
                f"high ({high:g}) is not above low ({low:g}).",
                "Raise high, or write {law: fixed, value: ...} for one length.",
                ("high",),
            )

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def mean_formula(self) -> str:
        return f"(({formula_of(self.low)}) + ({formula_of(self.high)}))/2"

    def moment(self, order: float) -> float:
        share = (self.high - self.low) / self.high
        rise = -math.expm1((order + 1) * math.log1p(-share)) if share < 1 else 1.0
        return _exp(order * math.log(self.high)) * rise / (share * (order + 1))

    @property
    def cv(self) -> float:
        return (self.high - self.low) / math.sqrt(12) / self.mean

    @property
    def shortest(self) -> float:
        return self.low

    @property
    def longest(self) -> float:
        return self.high

    def survival(self, times: ArrayLike) -> Floats:
        return np.clip((self.high - _floats(times)) / (self.high - self.low), 0, 1)

    def distribution(self, times: ArrayLike) -> Floats:
        return np.clip((_floats(times) - self.low) / (self.high - self.low), 0, 1)

    def density(self, times: ArrayLike) -> Floats:
        return ((self.low <= _floats(times)) & (_floats(times) < self.high)) / (self.high - self.low)

    def inverse_survival(self, chances: ArrayLike) -> Floats:
        return self.high - _floats(chances) * (self.high - self.low)

    def survival_transform(self, s: ArrayLike) -> Complexes:
        s, width = np.asarray(s), self.high - self.low
        z = s * width
        small = np.abs(z) < 0.5  # where (z - 1 + exp(-z)) / z**2 cancels, its series takes over
        near, far = np.where(small, z, 0), np.where(small, 1, z)
        series = sum((-near) ** n / math.factorial(n + 2) for n in range(15))
        ramp = np.where(small, series, (1 + np.expm1(-far) / far) / far)
        return -np.expm1(-s * self.low) / s + np.exp(-s * self.low) * width * ramp


class _Discrete(_Law):
    """One of a list of lengths, all equally likely."""

    @property
    @abstractmethod
    def _values(self) -> tuple[float, ...]: ...

    @property
    def mean_formula(self) -> str:
        return formula_of(self.mean)

    def moment(self, order: float) -> float:
        try:
            return math.fsum(float(value) ** order for value in self._values) / len(self._values)
        except OverflowError:
            return math.inf

    @property
    def cv(self) -> float:
        mean = self.mean
        return math.dist(self._values, [mean] * len(self._values)) / math.sqrt(len(self._values)) / (mean or 1)

    @property
    def shortest(self) -> float:
        return min(self._values)

    @property
    def longest(self) -> float:
        return max(self._values)

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        lengths, counts = np.unique(_floats(self._values), return_counts=True)
        return lengths, counts / len(self._values)

    def survival(self, times: ArrayLike) -> Floats:
        return (len(self._values) - self._ended(times)) / len(self._values)

    def distribution(self, times: ArrayLike) -> Floats:
        return self._ended(times) / len(self._values)

    def density(self, times: ArrayLike) -> Floats:
        return np.zeros(np.shape(times))

    def inverse_survival(self, chances: ArrayLike) -> Floats:
        lengths = self.atoms[0]
        return lengths[np.searchsorted(-self.survival(lengths), -_floats(chances))]

    def survival_transform(self, s: ArrayLike) -> Complexes:
        s = np.asarray(s)
        return -sum(chance * np.expm1(-s * length) for length, chance in zip(*self.atoms, strict=True)) / s

    def _ended(self, times: ArrayLike) -> Any:
        return np.searchsorted(np.sort(_floats(self._values)), _floats(times), side="right")


@dataclass(frozen=True, init=False)
class Fixed(_Discrete):
    """Always the same length, which may be 0."""

    value: float

    name = title = "fixed"
    keys = ({"value": DURATION},)

    def __init__(self, value: float) -> None:
        self._state(value=value)
        self._keep(value=check_amount(value, "value"))

    @property
    def mean(self) -> float:
        return self.value

    @property
    def _values(self) -> tuple[float, ...]:
        return (self.value,)


@dataclass(frozen=True, init=False)
class Empirical(_Discrete):
    """One of the given lengths, all equally likely."""

    values: tuple[float, ...]

    name = title = "empirical"
    keys = ({"values": DURATION},)

    def __init__(self, values: Iterable[float]) -> None:
        listed = as_tuple(values, object, "values", "Empirical([4, 6.5, 12])")
        if not listed:
            raise InputError("there are no values.", "List at least one observed length.", ("values",))
        self._keep(**self._state(values=tuple(check_amount(each, "values", at) for at, each in enumerate(listed))))

    @property
    def mean(self) -> float:
        return math.fsum(self.values) / len(self.values)

    @property
    def _values(self) -> tuple[float, ...]:
        return self.values


Law = Exponential | Weibull | Lognormal | Gamma | Fixed | Uniform | Empirical

LAWS: dict[str, type[Law]] = {law.name: law for law in typing.get_args(Law)}


def check_law(law: Law, *key: str | int) -> None:
    """Refuse a bare number, or anything else, in the place of a law."""
    if not isinstance(law, Law):
        remedy = "Give one, such as Exponential(rate=0.01), Exponential(mean=100) or Weibull(shape=2, mean=100)."
        raise InputError(f"{shown(law)} is not a law.", remedy, key)


def _floats(numbers: ArrayLike) -> Floats:
    return np.asarray(numbers, float)


def _lengths(times: ArrayLike) -> Floats:
    return np.maximum(_floats(times), 0.0)


def _log(numbers: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(_floats(numbers))


def _exp(power: float) -> float:
    try:
        return math.exp(power)
    except OverflowError:
        return math.inf
