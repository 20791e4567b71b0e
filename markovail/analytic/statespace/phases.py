"""Phase-type laws that stand in for other laws."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.coxian import Fit, Target, grid, nearest_coxian
from markovail.analytic.twin import phases
from markovail.model import Fixed, Gamma, Law

ORDERS = (2, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64)
NARROW = 0.3  # a coefficient of variation below this takes too many phases to match, so the law is widened
CLOSE_ENOUGH = 2e-5  # a misfit past which more phases are not worth their states
TAIL = 1e-4  # errors in chances below this count as if the chance were this


@dataclass(frozen=True, init=False)
class Coxian(Gamma):
    """A gamma law's row of phases, but each has its own rate, and its own chance in `exits` of being the last."""

    rates: tuple[float, ...]
    exits: tuple[float, ...]

    def __init__(self, rates: Floats, weights: Floats) -> None:
        """The law ends after phase k with the chance `weights[k]`."""
        order = int(np.flatnonzero(weights)[-1]) + 1
        rates, weights = rates[:order], weights[:order]
        reached = np.cumsum(weights[::-1])[::-1]
        super().__init__(order, float(reached @ (1 / rates)))
        self._keep(rates=tuple(rates.tolist()), exits=tuple((weights / reached).tolist()))


def _as_coxian(law: Law | None) -> Coxian:
    assert law is not None
    order = phases(law) or 1
    if isinstance(law, Coxian):
        return law
    return Coxian(np.full(order, order / law.mean), np.append(np.zeros(order - 1), 1.0))


def ending_rates(law: Law | None) -> Floats:
    """The rate at which a phase-type law ends, in each of its phases."""
    coxian = _as_coxian(law)
    return np.multiply(coxian.rates, coxian.exits)


def mean_remaining(law: Law | None) -> Floats:
    """The mean time that a phase-type law has left to run, from each of its phases."""
    coxian, left = _as_coxian(law), [0.0]
    for rate, ends in zip(coxian.rates[::-1], coxian.exits[::-1], strict=True):
        left.append(1 / rate + (1 - ends) * left[-1])
    return np.array(left[:0:-1])


class Span(NamedTuple):
    """The lengths at which a law matters: from `first`, where its chance of ending must keep its digits, to `last`."""

    first: float = math.inf
    last: float = math.inf


def is_narrow(law: Law) -> bool:
    return law.cv < NARROW


def stand_in(law: Law, order: int, span: Span) -> tuple[Law, float]:
    """A law of about `order` phases, and its misfit.

    A narrow law X is first widened to X G, where G is a gamma law of mean 1 and that order. Figures then differ from
    the true ones by a series in 1/order, which extrapolation removes.
    """
    if isinstance(law, Fixed):
        return Gamma(order, law.mean), 0.0
    whole = is_narrow(law) or law.survival(span.last) < 0.01
    first = span.first if law.distribution(span.first) < 0.1 else math.inf
    unit = law.mean
    scaled = Span(first / unit, math.inf if whole else span.last / unit)
    rates, weights, misfit = _fitted(_standard(law), order, scaled)
    if whole:
        rates = rates * (weights @ np.cumsum(1 / rates))
    return Coxian(rates / unit, weights), misfit


def _standard(law: Law) -> Law:
    """The law with a mean of 1, rounded so that laws of one shape are fitted once."""
    unit = law.stretched(1 / law.mean)
    fields = {name: getattr(unit, name) for name in (next(iter(group)) for group in law.keys)}
    return unit.restated(**{name: float(f"{x:.12g}") if isinstance(x, float) else x for name, x in fields.items()})


@lru_cache(maxsize=1024)
def _fitted(law: Law, order: int, span: Span) -> Fit:
    earlier = _fitted(law, ORDERS[ORDERS.index(order) - 1], span) if order > ORDERS[0] else None
    guess = earlier.rates if earlier else None
    if is_narrow(law):
        return nearest_coxian(_widened(law, order), order + 2 + order // 4, 1.0, guess)
    if earlier and earlier.misfit < CLOSE_ENOUGH:
        return earlier
    return nearest_coxian(_target(law, span), order, min(1.0, 2 * span.last), guess)


def _target(law: Law, span: Span) -> Target:
    """Errors are weighed as by Anderson and Darling, and from `span.first` on also against the chance itself."""
    most = float(law.distribution(span.last))
    early = max(float(law.distribution(span.first)), most * 1e-6)
    start = float(law.inverse_survival(1 - min(most * 1e-3, early / 30))) or min(1.0, span.last) * 1e-3
    end = min(span.last, 1.5 * float(law.inverse_survival(TAIL / 100)))
    times = grid(max(min(start, end / 16), end * 1e-12), end)
    ended = law.distribution(times)
    scale = np.sqrt((ended + TAIL * most) * (most * law.survival(times) + TAIL * most))
    scale = np.minimum(scale, 3 * np.maximum(ended, early))
    return Target(times, ended, scale, (1.0, law.moment(2), law.moment(3)) if math.isinf(span.last) else ())


def _widened(law: Law, order: int) -> Target:
    lengths, chances = law.atoms
    if not len(lengths):
        scores = np.linspace(-5, 5, 41)
        lengths, chances = law.inverse_survival(special.ndtr(scores)), np.exp(-(scores**2) / 2)
    times, noise = grid(1 / 16, 8.0), Gamma(order, 1.0)
    ended = noise.distribution(times[:, None] / np.maximum(lengths, 1e-9)) @ chances / chances.sum()
    scale = np.sqrt((ended + TAIL) * (1 - ended + TAIL))
    return Target(times, ended, scale, tuple(law.moment(power) * noise.moment(power) for power in (1, 2, 3)))
