"""How short, how long and how variable a law's lengths can be."""

from __future__ import annotations

import math

from markovail import model as m


def bounds(law: m.Law) -> tuple[float, float]:
    """The shortest and the longest length that a law allows."""
    match law:
        case m.Exponential(0):
            return math.inf, math.inf
        case m.Fixed(value):
            return value, value
        case m.Uniform(low, high):
            return low, high
        case m.Empirical(values):
            return min(values), max(values)
    return 0.0, math.inf


def ends(law: m.Law | None) -> bool:
    return law is not None and law.mean < math.inf


def is_random(law: m.Law) -> bool:
    shortest, longest = bounds(law)
    return shortest != longest


def has_memory(law: m.Law) -> bool:
    return not (isinstance(law, m.Exponential) or (isinstance(law, m.Weibull | m.Gamma) and law.shape == 1))


def reach(law: m.Law | None) -> float:
    """The mean length of the spell that a random moment falls in, E[X²] / E[X]. Long tails count heavily in it."""
    match law:
        case None:
            return math.inf
        case m.Weibull(shape, scale):
            return scale * math.exp(math.lgamma(1 + 2 / shape) - math.lgamma(1 + 1 / shape))
        case m.Lognormal(sigma, _):
            return law.mean * math.exp(sigma**2)
        case m.Gamma(shape, mean):
            return mean * (1 + 1 / shape)
        case m.Exponential():
            return 2 * law.mean
    return bounds(law)[1]
