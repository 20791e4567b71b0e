"""The Coxian law of a given order that is nearest to a given distribution function.

With its rates in falling order, a Coxian law can be any acyclic phase-type law (Cumani, Microelectronics and
Reliability 22(3), 1982). It is a mixture of the times to get through its first k phases, so for given rates the best
weights are a non-negative least-squares problem. Only the rates are searched for, by variable projection.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from markovail.analytic.solvers.arrays import Floats

PER_OCTAVE = 4  # points of the grid
KNOTS = (0.0, 0.15, 0.35, 0.6, 0.8, 0.92, 1.0)  # the logarithms of the phases' means are linear between these
MOMENT_WEIGHTS = (300.0, 30.0, 3.0)  # of the relative errors of the first moments, beside the whole curve's 1
MOST_TRIALS = 25


class Target(NamedTuple):
    """A distribution function on a `grid`, the size that an error is set against at each time, and its moments."""

    times: Floats
    ended: Floats
    scale: Floats
    moments: tuple[float, ...]


class Fit(NamedTuple):
    """The law ends after phase k with the chance `weights[k]`. `misfit` is the length of the scaled errors."""

    rates: Floats
    weights: Floats
    misfit: float


def grid(first: float, last: float) -> Floats:
    """Times from about `first` to `last`, each twice the one `PER_OCTAVE` places before it."""
    count = PER_OCTAVE * max(2, math.ceil(math.log2(last / first)))
    return last * 2.0 ** (np.arange(1 - count, 1) / PER_OCTAVE)


def nearest_coxian(target: Target, order: int, typical: float, guess: Floats | None = None) -> Fit:
    """`typical` is a length in the bulk of the law. `guess` is the rates of a fit of another order."""
    from scipy import optimize

    places = np.linspace(0, 1, order)
    knots = places if order <= len(KNOTS) else np.array(KNOTS)
    least, most = math.log(target.times[0] / order), math.log(max(target.times[-1], typical) * 100)

    def rates_at(point: Floats) -> Floats:
        return np.exp(-np.sort(np.clip(np.interp(places, knots, point), least, most)))

    def errors(point: Floats) -> Floats:
        if not np.isfinite(point).all():  # the search has overflowed, and must step back
            return np.full_like(errors(starts[0]), math.inf)
        # The slight pull on the point gives the search a slope where the errors have none.
        return np.append(_projected(target, rates_at(point))[1], 1e-7 * (point - math.log(typical)))

    starts = [
        math.log(typical / order) + shift + spread * (knots - 0.5)
        for shift in (0.0, 0.5, 1.2)
        for spread in (0.1, 1.5, 4.0, 8.0)
    ]
    starts.sort(key=lambda point: float(np.square(errors(point)).sum()))
    starts = starts[:1]
    if guess is not None:
        earlier = np.interp(knots, np.linspace(0, 1, len(guess)), -np.log(guess))
        starts.append(earlier + 0.7 * math.log(len(guess) / order))
    limits = {"ftol": 1e-2, "xtol": 1e-4, "gtol": 1e-15, "max_nfev": min(MOST_TRIALS, 2 + 300 // order)}
    with np.errstate(all="ignore"):
        searches = [optimize.least_squares(errors, start, **limits) for start in starts]
    rates = rates_at(min(searches, key=lambda search: search.cost).x)
    weights, left = _projected(target, rates)
    return Fit(rates, weights, float(np.linalg.norm(left)))


def _projected(target: Target, rates: Floats) -> tuple[Floats, Floats]:
    """The best weights for these rates, and the scaled errors that they leave."""
    from scipy import optimize

    curve = (
        (_passed(rates, target.times) - target.ended[:, None]) / target.scale[:, None] / math.sqrt(len(target.times))
    )
    rows = zip(_moments(rates), target.moments, MOMENT_WEIGHTS, strict=False)
    matrix = np.vstack([curve, *(weight * (own / wanted - 1) for own, wanted, weight in rows)])
    # Every row is homogeneous, so one more row for the sum fixes only the scale of the weights.
    sizes = np.sqrt(1 + np.square(matrix).sum(axis=0))
    system = np.vstack([matrix, np.ones(len(rates))]) / sizes
    try:
        weights = optimize.nnls(system, np.append(np.zeros(len(matrix)), 1.0), maxiter=30 * len(rates))[0] / sizes
    except RuntimeError:
        weights = 1 / sizes**2
    weights /= weights.sum()
    return weights, matrix @ weights


def _moments(rates: Floats) -> tuple[Floats, Floats, Floats]:
    """The first three moments of the time to get through each phase, from its cumulants."""
    first, second, third = (np.cumsum(rates**-power) for power in (1.0, 2.0, 3.0))
    return first, second + first**2, 2 * third + 3 * second * first + first**3


def _passed(rates: Floats, times: Floats) -> Floats:
    """The chance of being through each phase (column) by each time of a `grid`. Small chances keep their digits."""
    order, speed = len(rates), float(rates.max())
    halvings = max(0, math.ceil(math.log2(4 * speed * times[PER_OCTAVE - 1])))
    means = (speed * times[:PER_OCTAVE] / 2**halvings)[:, None, None]
    step = np.diag(np.append(1 - rates / speed, 1.0)) + np.diag(rates / speed, 1)
    matrices = np.eye(order + 1) + 0 * means
    for power in range(10, 0, -1):
        matrices = np.eye(order + 1) + means / power * (step @ matrices)
    matrices /= matrices.sum(axis=2, keepdims=True)
    rows = []
    for _ in range(halvings + len(times) // PER_OCTAVE):
        rows.append(matrices[:, 0])
        matrices = matrices @ matrices
        matrices[matrices < 1e-150] = 0  # processors are slow on numbers near underflow
    return np.cumsum(np.concatenate(rows[halvings:])[:, :0:-1], axis=1)[:, ::-1]
