"""Two clocks that start together and both run out: a duty unit's life, and the repair of the unit that it relieved.

They are independent, so each chance is a product of their own, and nothing is subtracted. The reference plant
`standby-pair` has no exact figures without this. Phases take 25 times as long, and leave others like it over 2% wide.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from markovail.analytic.solvers.arrays import Complexes, Floats
from markovail.analytic.solvers.quadrature import MOST_PANELS, doubling, fit
from markovail.analytic.solvers.race import Length, Race
from markovail.analytic.solvers.subordinated import steep

_FIRST_RUNS, _SECOND_RUNS = np.array([[True, True, False], [True, False, True]])


class Abreast:
    """Stands in for a `Subordinated`. Only the second clock may have fixed lengths.

    The states are the first `count` of these: both clocks run, only the first does, and only the second does.
    """

    def __init__(self, race: Race, count: int, tail: float, horizon: float) -> None:
        self._clocks, self.origins, self.states = race.clocks, np.zeros(count, int), np.arange(count)
        alone = [Race([clock], tail) for clock in race.clocks]
        self.median = max(float(clock.inverse_survival(0.5)) for clock in race.clocks)
        self.end = min(max(each.end for each in alone), horizon)
        rising = np.concatenate([steep(each, horizon) for each in alone])
        edges = np.concatenate([doubling(self.end / 1000, self.end), rising, *(each.cells for each in alone)])
        edges = np.unique(np.minimum(edges, self.end))
        checks = np.unique(np.minimum([*rising, horizon / 8, horizon / 4, self.end], self.end))
        self._panels = fit(self._curves, edges, checks, len(edges) + MOST_PANELS)
        self._atoms, chances = race.clocks[1].atoms
        self._at_atoms = chances[:, None] * _factors(race.clocks[0], self._atoms, _FIRST_RUNS)[0] * _SECOND_RUNS
        self.work = self._panels.coefficients.size + 5000.0 * len(self._panels.starts) + 200 * len(self._atoms)

    def means(self) -> Floats:
        return self._assembled(self._panels.integral(np.array([self.end])), np.ones((1, len(self._atoms))))[0]

    def transforms(self, s: Complexes) -> Complexes:
        return self._assembled(self._panels.transform(s), np.exp(-np.outer(s, self._atoms)))

    def _assembled(self, smooth: Any, discounts: Any) -> Any:
        parts = smooth.reshape(len(smooth), 3, 3)
        parts[:, 2] += discounts @ self._at_atoms
        return parts[:, :, self.states]

    def _curves(self, times: Floats) -> Floats:
        first, first_ends = _factors(self._clocks[0], times, _FIRST_RUNS)
        second, second_ends = _factors(self._clocks[1], times, _SECOND_RUNS)
        return np.hstack([first * second, first_ends * second, first * second_ends])


def _factors(clock: Length, times: Floats, runs: Any) -> tuple[Floats, Floats]:
    """By time and state: the chance that the clock is as in that state, and the density of its ending there."""
    times = times[:, None]
    return np.where(runs, clock.survival(times), clock.distribution(times)), runs * clock.density(times)
