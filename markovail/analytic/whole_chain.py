"""A plant solved through its whole chain."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property

import numpy as np

from markovail.analytic.curves import is_instant
from markovail.analytic.measures import History, Survival
from markovail.analytic.solvers.arrays import Floats, Rates
from markovail.analytic.solvers.stationary import Fate, earned_until, fate, reachable, within
from markovail.analytic.solvers.transient import propagate
from markovail.analytic.solvers.work import Budget
from markovail.analytic.statespace.cells import Celled
from markovail.analytic.statespace.chain import Chain
from markovail.analytic.twin import overhaul_laws


def lasting_fate(chain: Chain | Celled, whole: Fate | None = None) -> Fate:
    """The chain's long run, less the very short time that stands in it for an overhaul of no length."""
    probabilities, classes = whole or fate(chain.rates)
    if instant := [case for case, (_, law) in enumerate(overhaul_laws(chain.plant)) if not law.mean]:
        assert isinstance(chain, Chain)  # a line has no overhaul
        probabilities = probabilities * ~np.isin(chain.overhaul_cases(), instant)
        probabilities /= probabilities.sum()
    return Fate(probabilities, classes)


class WholeChain:
    """Every measure, straight from the chain's rates."""

    def __init__(self, chain: Chain | Celled, budget: Budget | None = None) -> None:
        self.chain, self.budget, self.states = chain, budget, chain.size

    def history(self, times: Floats, wanted: Collection[str]) -> History:
        curves = sorted(wanted)
        rewards = np.column_stack([self.chain.reward(curve) for curve in curves])
        now, earned = propagate(self.chain.rates, np.zeros(self.chain.size), rewards, times, self.budget)
        means = np.divide(earned, times[:, None], out=now.copy(), where=times[:, None] > 0)
        return {curve: (now if is_instant(curve) else means)[:, index] for index, curve in enumerate(curves)}

    def recurs(self, stop_rate: float) -> bool:
        classes = self._fate.classes
        return len(np.unique(classes[(classes >= 0) & (self.chain.stop_rate > 0)])) == classes.max() + 1

    def steady(self, wanted: Collection[str]) -> dict[str, float]:
        """An overhaul of no length takes no time, but has its cost."""
        lasting = lasting_fate(self.chain, self._fate).probabilities
        paying = self._fate.probabilities / self._fate.probabilities[lasting > 0].sum()
        return {curve: float((paying if curve == "costs" else lasting) @ self.chain.reward(curve)) for curve in wanted}

    @cached_property
    def _fate(self) -> Fate:
        return fate(self.chain.rates)

    def survival(self, times: Floats) -> Survival:
        if not self.chain.up[0]:
            return Survival(np.zeros(len(times)), np.ones(len(times)))
        rates, leak = self._while_up
        now, earned = propagate(rates, leak, np.column_stack([np.ones(len(leak)), leak]), times, self.budget)
        return Survival(now[:, 0], earned[:, 1])

    @cached_property
    def _while_up(self) -> tuple[Rates, Floats]:
        states = reachable(self.chain.rates, self.chain.up)
        return within(self.chain.rates, states), self.chain.stop_rate[states]

    def mttf(self) -> float | None:
        chain = self.chain
        found = earned_until(chain.rates, ~chain.up, np.ones((chain.size, 1))) if chain.up[0] else np.zeros(1)
        return None if found is None else found.item()
