"""A simulated value with its sources of error, which follow it through any formula by the delta method."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from markovail.simulation.estimators import intervals
from markovail.simulation.results import OFTEN_ENOUGH, Estimate
from markovail.simulation.task import GROUPS

Numbers = Any  # a float, or an array with one for each time
ROUNDING = 1e-12
_OUTLIER = 10.0  # times all the others together: one replication, in a sample that has begun to show its figure


def hidden_by(risk: float) -> float:
    """The most that can be expected of a Poisson count that comes out at 0."""
    return math.log(2 / risk)


@dataclass(frozen=True)
class Quantity:
    """Each module is sampled apart, and so has errors and allowances of its own. Any last axis is for times."""

    value: Numbers
    errors: np.ndarray  # [module, group]; their squares add up to the variance
    rise: np.ndarray  # [module]: how far one replication of a sort not yet seen could raise the value
    fall: np.ndarray
    blind: np.ndarray  # [module]: how far the kinds of event that were never met could move it
    groups: int  # the fewest that any module has
    bias: Numbers = 0.0  # that no number of replications takes away

    @staticmethod
    def ratio(
        top: np.ndarray,
        bottom: np.ndarray,
        count: int = 1,
        most: Numbers = math.inf,
        usual: Numbers = 0.0,
        worst: Numbers = 0.0,
        unmet: Numbers = 0.0,
        enough: float = OFTEN_ENOUGH,
        is_part: bool = False,
    ) -> Quantity:
        """Of the sums over the groups of `count` replications. The ratio lies between 0 and `most`.

        Until `enough` replications carry it, the sample says little about its tail, and one more might add the `worst`.
        After that, one more might add the `usual`. The kinds of event that were never met might add the `unmet`.
        """
        size, groups = float(bottom.sum()), len(bottom)
        value = top.sum(axis=0) / size
        errors = np.zeros((1, GROUPS, *value.shape))
        # By the jackknife, which sees the doubt in a ratio that hangs on one long replication.
        others = np.where(bottom < size, size - bottom, size) / math.sqrt(max(1, groups - 1) / groups)
        errors[0, :groups] = ((top - np.multiply.outer(bottom, value)).T / others).T
        variance, lesser = (errors[0] ** 2).sum(axis=0), np.minimum(value, np.maximum(most - value, 0.0))
        varies = variance > (ROUNDING * value) ** 2
        shown = (lesser**2 / enough >= variance) & varies
        if is_part and enough < math.inf:  # a module that is negligible many times over need not be known well
            outline = np.minimum(worst, np.maximum(usual, _OUTLIER * value * size))
            worst = np.where((value**2 > OFTEN_ENOUGH * variance) & varies, outline, worst)
        room = np.maximum(0.0, 1 - np.divide(value, most, out=np.zeros(value.shape), where=np.asarray(most) > 0))
        rise, fall = np.where(shown, usual, worst) * room / size, np.where(shown, 0.0, value / count)
        # A few long replications may make up most of the time, and then they all look alike whichever is left out.
        if (lumped := float(((bottom / size) ** 2).sum()) - 2 / groups) > 0:
            rise, fall = np.maximum(rise, lumped * value), np.maximum(fall, lumped * value)
        return Quantity(value, errors, rise[None], fall[None], np.broadcast_to(unmet / size, rise.shape)[None], groups)

    @staticmethod
    def across(value: Numbers, modules: Sequence[Quantity]) -> Quantity:
        """A value, from what each module's sample does to it."""
        parts = (
            np.concatenate([getattr(each, name) for each in modules]) for name in ("errors", "rise", "fall", "blind")
        )
        errors, rise, fall, blind = parts
        groups, bias = min(each.groups for each in modules), sum(each.bias for each in modules)
        return Quantity(value, errors, rise, fall, blind, groups, bias)

    def mapped(self, value: Numbers, slope: Numbers, steepest: Numbers = None) -> Quantity:
        """A function of it. The allowances reach beyond where the slope holds, so they take the `steepest`."""
        up = np.abs(slope if steepest is None else steepest)
        falls = np.asarray(slope) < 0
        rise, fall = np.where(falls, self.fall, self.rise) * up, np.where(falls, self.rise, self.fall) * up
        return Quantity(value, self.errors * slope, rise, fall, self.blind * up, self.groups, self.bias * up)

    def times(self, factor: Numbers, offset: Numbers = 0.0) -> Quantity:
        return self.mapped(offset + factor * self.value, factor)

    def settled(self, where: Numbers = True) -> Quantity:
        """With no error."""
        return self.mapped(self.value, 1.0 - np.asarray(where))

    def __add__(self, other: Quantity) -> Quantity:
        sums = (getattr(self, name) + getattr(other, name) for name in ("value", "errors", "rise", "fall", "blind"))
        value, errors, rise, fall, blind = sums
        return Quantity(value, errors, rise, fall, blind, min(self.groups, other.groups), self.bias + other.bias)

    def __sub__(self, other: Quantity) -> Quantity:
        return self + other.times(-1.0)

    def __mul__(self, other: Quantity) -> Quantity:
        return self.times(other.value) + other.mapped(0.0, self.value)

    def __getitem__(self, at: int) -> Quantity:
        parts = (each[..., at] for each in (self.errors, self.rise, self.fall, self.blind))
        errors, rise, fall, blind = parts
        bias = np.broadcast_to(self.bias, self.value.shape)[at]
        return Quantity(float(self.value[at]), errors, rise, fall, blind, self.groups, float(bias))

    def repeated(self, count: int) -> Quantity:
        """The same at each of so many times."""
        parts = (self.value, self.errors, self.rise, self.fall, self.blind)
        value, errors, rise, fall, blind = (np.multiply.outer(each, np.ones(count)) for each in parts)
        return Quantity(value, errors, rise, fall, blind, self.groups, self.bias)

    def inverse(self) -> Quantity:
        return self.mapped(1 / self.value, -1 / self.value / self.value) if self.value else self.mapped(math.inf, 0.0)

    @property
    def variance(self) -> Numbers:
        return (self.errors**2).sum(axis=(0, 1))

    def noise(self, risk: float) -> float:
        if not (variance := float(self.variance)):
            return 0.0 if self.groups > 1 or not (self.rise.any() or self.fall.any()) else math.inf
        return intervals.student(risk, self.groups) * math.sqrt(variance)

    def estimate(self, risk: float) -> Estimate:
        """Of a quantity that is never negative.

        The normal interval fails when few replications carry the value. So each end also allows for as many more as a
        Poisson count can hide, each of the size that the scatter shows, or that `rise` and `fall` say if that is more.
        Such counts are hidden in all the modules together, and not in each.
        """
        value, noise, hidden = max(0.0, float(self.value)), self.noise(risk), hidden_by(risk)
        typical = min(float(self.variance) / value, value) if value else 0.0
        below, above = (hidden * max(typical, float(each.max())) for each in (self.fall, self.rise))
        reach = noise + float(self.blind.sum() + self.bias)
        return Estimate(
            value,
            max(0.0, value - reach - below),
            max(value, self.value + reach + above),
            noise=noise,
            unseen=max(below, above),
        )

    def share(self, risk: float, rest: float | None = None) -> Estimate:
        """With its complement, which is the `rest` where that was worked out apart. The lesser keeps its digits."""
        rest = 1 - self.value if rest is None else rest
        if rest < self.value:
            return intervals.complement(self.mapped(rest, -1.0).estimate(risk))
        return intervals.share(self.estimate(risk))

    def biased_by(self, bias: Numbers) -> Quantity:
        return replace(self, bias=self.bias + bias)
