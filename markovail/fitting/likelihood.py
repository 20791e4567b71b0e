"""The log-likelihood of a sample, with censoring and late entry."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from markovail.fitting.families import Family
from markovail.fitting.sample import Sample, Tally

IMPOSSIBLE = -1e300
"""Stands for a likelihood of 0, since optimisers cannot subtract infinities."""

_BINS = 500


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
