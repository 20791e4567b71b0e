"""The four families of laws that are fitted. Each has a shape and a scale, and works on times divided by the scale."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from markovail.fitting.sample import Floats
from markovail.model import Exponential, Gamma, Law, Lognormal, Weibull

Curve = Callable[[Floats, float], Floats]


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
