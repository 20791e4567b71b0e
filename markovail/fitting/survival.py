"""The estimates of Kaplan and Meier and of Turnbull, which assume no law, and the fitted laws set against them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from markovail.fitting.estimation import EXPONENTIAL, FAMILIES, LawFit
from markovail.fitting.sample import Floats, Sample, Tally

_POINTS = 150
_MOST_STEPS = 2000


@dataclass(frozen=True)
class SurvivalCurve:
    """The share still going just after each of `times`, by Kaplan and Meier and by each fitted law.

    `low` and `high` hold for each time alone. `positions` is the share ended, at the middle of each step, as drawn
    on probability paper. A large sample is thinned, keeping its tails.
    """

    times: tuple[float, ...]
    survival: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]
    positions: tuple[float, ...]
    fitted: Mapping[str, tuple[float, ...]]
    given_age: float
    """With late entry nothing is known below some age, and every share is of those that reached it."""
    method: str = "Kaplan-Meier"


def survival_curve(sample: Sample, fits: Sequence[LawFit], confidence: float) -> SurvivalCurve:
    return turnbull(sample, fits) if sample.inexact.any() else kaplan_meier(sample, fits, confidence)


def turnbull(sample: Sample, fits: Sequence[LawFit]) -> SurvivalCurve:
    """The self-consistent estimate for ends within intervals. It has no interval here: `low` and `high` repeat it.

    Each end is shared among the ages in its interval, the product-limit estimate is taken, and so on in turn. Past 300
    distinct upper limits, they are rounded up to as many.
    Turnbull, Journal of the Royal Statistical Society B 38, 1976.
    """
    ends, running = sample.where(sample.ended), sample.where(~sample.ended)
    times = np.unique(ends.time)
    times = times[np.unique(np.linspace(len(times) - 1, 0, 2 * _POINTS).astype(int))]
    last = np.searchsorted(times, ends.time)
    first = np.minimum(np.searchsorted(times, ends.lasted, side="right"), last)
    pairs, index = np.unique(first * len(times) + last, return_inverse=True)
    (first, last), weight = np.divmod(pairs, len(times)), np.bincount(index, ends.count)
    watched = _entries(sample).below(times) - Tally.of(running.time, running.count).below(times)
    survival = np.linspace(1, 0, len(times) + 2)[:-1]
    for _ in range(_MOST_STEPS):
        shares = weight / np.maximum(survival[first] - survival[last + 1], 1e-12)
        changes = np.bincount(first, shares, len(survival)) - np.bincount(last + 1, shares, len(survival))
        expected = -np.diff(survival) * np.cumsum(changes)[:-1]
        at_risk = np.maximum(watched - np.cumsum(expected) + expected, 1e-12)
        # Kept above 0, so that with late entry a lone early failure leaves a chance for the later ones.
        before, survival = survival, np.append(1.0, np.cumprod((1 - expected / at_risk).clip(1e-6, 1)))
        if np.abs(survival - before).max() < 1e-8:
            break
    kept = (times > 0) & (survival[1:] > 1e-5) & (-np.diff(survival) > 1e-6)
    shown, age = tuple(survival[1:][kept].tolist()), float(sample.entry.min())
    fitted = {fit.name: tuple(fitted_survival(fit, times[kept], age).tolist()) for fit in fits}
    positions = tuple(1 - share for share in shown)
    return SurvivalCurve(tuple(times[kept].tolist()), shown, shown, shown, positions, fitted, age, "Turnbull")


def kaplan_meier(sample: Sample, fits: Sequence[LawFit], confidence: float) -> SurvivalCurve:
    """The product-limit estimate, with Greenwood's variance on the scale log(-log S), which holds for large samples.

    Kaplan and Meier, Journal of the American Statistical Association 53(282), 1958.
    """
    times, ends, at_risk = _risk_table(sample)
    # With late entry, a lone early failure would take the curve to 0 for good; it is started after the last such.
    emptied = np.flatnonzero(at_risk[:-1] <= ends[:-1])
    first = int(emptied[-1]) + 1 if len(emptied) else 0
    age = float(times[first - 1] if first else sample.entry.min())
    times, ends, at_risk = times[first:], ends[first:], at_risk[first:]
    survival = np.cumprod(1 - ends / at_risk)
    positions = 1 - (survival + np.concatenate(([1.0], survival[:-1]))) / 2
    with np.errstate(all="ignore"):
        error = np.sqrt(np.cumsum(ends / (at_risk * (at_risk - ends)))) / -np.log(survival)
        power = np.exp(special.ndtri((1 + confidence) / 2) * np.nan_to_num(error))
    kept = _thinned(positions, times > 0)
    columns = (times, survival, survival**power, survival ** (1 / power), positions)
    times_kept, *shares = (tuple(column[kept].tolist()) for column in columns)
    fitted = {fit.name: tuple(fitted_survival(fit, times[kept], age).tolist()) for fit in fits}
    return SurvivalCurve(times_kept, shares[0], shares[1], shares[2], shares[3], fitted, age)


def _risk_table(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """Each time at which spells ended, how many did, and how many were being watched."""
    ended = Tally.of(sample.time[sample.ended], sample.count[sample.ended])
    at_risk = _entries(sample).below(ended.time) - Tally.of(sample.time, sample.count).below(ended.time)
    return ended.time, ended.weight, at_risk


def _entries(sample: Sample) -> Tally:
    """A spell is watched from just after its entry, unless it ended at that very age."""
    entry = np.where(sample.entry == sample.time, np.nextafter(sample.entry, -1), sample.entry)
    entry[sample.entry == 0] = -1
    return Tally.of(entry, sample.count)


def _thinned(positions: Floats, allowed: np.ndarray) -> np.ndarray:
    places = np.flatnonzero(allowed)
    if len(places) <= 2 * _POINTS:
        return places
    odds = special.logit(positions[places])
    by_odds = np.searchsorted(odds, np.linspace(odds[0], odds[-1], _POINTS)).clip(max=len(places) - 1)
    return places[np.union1d(by_odds, np.linspace(0, len(places) - 1, _POINTS).astype(int))]


def fitted_survival(fit: LawFit, times: Floats, age: float) -> Floats:
    """The chance of lasting to each time, having lasted to `age`."""
    family = FAMILIES[fit.name]
    shape, scale = (1.0, fit.mean.value) if family is EXPONENTIAL else (each.value for each in fit.parameters.values())
    with np.errstate(all="ignore"):
        logs = family.log_survival(np.log(np.append(times, age)) - math.log(scale), shape)
        return np.exp(logs[:-1] - logs[-1])
