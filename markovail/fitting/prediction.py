"""The availability that a fleet would show over a window if the fitted laws were true."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from markovail import simulation
from markovail.fitting.ranking import Part
from markovail.fitting.records import Window
from markovail.simulation.settings import Settings

_EVENTS = 20_000_000
_HISTORIES_PER_UNIT = 200
_FEWEST_HISTORIES, _MOST_HISTORIES = 30, 400_000
_FLEETS = 10_000
_ENOUGH_TO_RESAMPLE = 1000
_LARGEST_RESAMPLED_FLEET = 2000


@dataclass(frozen=True)
class Prediction:
    """The range holds the availability of a fleet with the chance `confidence`. `percentiles` run from 0.5 to 99.5."""

    mean: float
    low: float
    high: float
    percentiles: tuple[float, ...]
    consistent: bool
    replications: int
    seed: int


def predict(parts: Sequence[Part], window: Window, settings: Settings) -> Prediction:
    """Simulate single units over the window, and make up fleets from their histories: a parametric bootstrap.

    The range leaves out the error in the fitted laws. Efron and Tibshirani, An Introduction to the Bootstrap, 1993.
    """
    seed = settings.seed or 0
    generator = np.random.default_rng([seed, len(parts)])
    fleets, mean, replications = np.zeros(_FLEETS), 0.0, 0
    for index, part in enumerate(parts):
        units = part.units or 1
        size = _histories(part, units, _EVENTS // len(parts))
        own = replace(settings, seed=(seed + index) % 2**128, replications=size)
        histories = simulation.horizon_availabilities(part.lone_unit(), window.length, own)
        fleets += _fleet_means(histories, units, generator) * units / window.units
        mean += float(histories.mean()) * units / window.units
        replications += size
    tail = (1 - settings.confidence) / 2
    low, high = np.quantile(fleets.clip(0, 1), [tail, 1 - tail]).tolist()
    percentiles = np.quantile(fleets.clip(0, 1), (np.arange(100) + 0.5) / 100)
    consistent = low - 1e-12 <= window.availability <= high + 1e-12
    return Prediction(mean, low, high, tuple(percentiles.tolist()), consistent, replications, seed)


def _histories(part: Part, units: int, events: int) -> int:
    """Enough that their own error is a small part of a fleet's spread, as far as the budget allows."""
    events_each = 1 + 2 * part.lives.ranking.events / units
    wanted = min(max(_HISTORIES_PER_UNIT * units, _FLEETS), _MOST_HISTORIES)
    return int(max(min(wanted, events / events_each), _FEWEST_HISTORIES))


def _fleet_means(histories: np.ndarray, units: int, generator: np.random.Generator) -> np.ndarray:
    """The availability of many fleets, with a spread widened by the error in the histories' own mean."""
    mean, widening = histories.mean(), math.sqrt(1 + units / len(histories))
    if len(histories) < _ENOUGH_TO_RESAMPLE or units > _LARGEST_RESAMPLED_FLEET:
        # Either way a fleet sees so many outages that its mean is close to normal.
        scores = special.stdtrit(len(histories) - 1, generator.permutation(_FLEETS) / _FLEETS + 0.5 / _FLEETS)
        return mean + widening * scores * histories.std(ddof=1) / math.sqrt(units)
    total = np.zeros(_FLEETS)
    for _ in range(units):
        total += generator.choice(histories, _FLEETS)
    return mean + widening * (total / units - mean)
