"""The Kaplan-Meier estimate, which assumes no law, and the fitted laws set against it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from markovail.fitting.estimation import EXPONENTIAL, FAMILIES, LawFit
from markovail.fitting.sample import Floats, Sample, Tally

_POINTS = 150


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
    # A spell is watched from just after its entry, unless it ended at that very age.
    entry = np.where(sample.entry == sample.time, np.nextafter(sample.entry, -1), sample.entry)
    entry[sample.entry == 0] = -1
    at_risk = Tally.of(entry, sample.count).below(ended.time) - Tally.of(sample.time, sample.count).below(ended.time)
    return ended.time, ended.weight, at_risk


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
