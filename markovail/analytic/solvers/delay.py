"""A Markov chain that a timer of fixed length L only watches, as a hold-up does its part.

The timer has run out at t if it has run throughout [t - L, t]. So every reward at t is one of the plain chain at
t - L, and nothing need be inverted. Without this, `backup-power` takes nearly three times as long to solve.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from markovail.analytic.solvers.arrays import Flags, Floats, Ints, Rates
from markovail.analytic.solvers.process import Process
from markovail.analytic.solvers.quadrature import SAME_INSTANT
from markovail.analytic.solvers.stationary import reachable, within
from markovail.analytic.solvers.transient import propagate
from markovail.analytic.solvers.work import MOST_VISITS, STEP_OVERHEAD


@dataclass(frozen=True)
class Delayed:
    """As `markov_renewal.Curves`. The plain chain earns `early` up to the `length`, and `late` with that lag."""

    rates: Rates
    length: float
    early: Floats
    late: Floats
    summed: Flags

    def at(self, times: Floats, integrals: Floats | float = 0.0) -> tuple[Floats, Floats]:
        leak, passed = np.zeros(len(self.early)), times * (1 + SAME_INSTANT) >= self.length
        starts, which = np.unique(np.minimum(times, self.length), return_inverse=True)
        now, earned = (each[which] for each in propagate(self.rates, leak, self.early, starts))
        if passed.any():
            now[passed], more = propagate(self.rates, leak, self.late, np.maximum(times[passed] - self.length, 0))
            earned[passed] += more
        return np.where(self.summed, earned, now), np.zeros(now.shape)


def delayed(process: Process, rewards: Floats, impulses: Floats, summed: Flags) -> Delayed | None:
    """None unless the process is of this kind, and its length holds few enough moves."""
    timed, laws = process.outcomes < 0, [law for race in process.races for law in race.clocks]
    if len(laws) != 1 or not 0 < laws[0].shortest == laws[0].longest or not _only_watches(process):
        return None
    rates, length = process.rates(timed), laws[0].longest
    exits, running, spent = rates.sum(axis=1), process.sources[~timed], process.targets[~timed]
    if exits.max() * length * (rates.nnz * len(summed) + STEP_OVERHEAD) > MOST_VISITS / 10:
        return None
    early, at_the_end = rewards.astype(float), np.zeros(rewards.shape)
    np.add.at(early, process.sources[timed], process.weights[timed, None] * impulses[timed])
    at_the_end[running] = impulses[~timed]
    late = _after(rates, exits, length, early)
    late[running] = late[spent]
    late += process.rates(timed & ~process.keeps) @ _after(process.rates(process.keeps), exits, length, at_the_end)
    plain = reachable(sparse.csc_array(rates), np.ones(process.size, bool))
    return Delayed(within(sparse.csc_array(rates), plain), length, early[plain], late[plain], summed)


def _only_watches(process: Process) -> bool:
    """Whether the timer's end only marks the state as spent, until the chain leaves those in which the timer runs."""
    timed, runs = process.outcomes < 0, process.running >= 0
    running, spent = process.sources[~timed], process.targets[~timed]
    unmarked: Ints = np.arange(process.size)
    unmarked[spent] = running
    marked, sources, targets = unmarked != np.arange(process.size), process.sources[timed], process.targets[timed]
    if runs[0] or marked[0] or runs[spent].any() or not len(spent) == marked.sum() == runs.sum():
        return False
    inside = runs[unmarked[targets]]
    goes_on = (marked[targets] == (marked[sources] & inside)) & (process.keeps[timed] == (runs[sources] & inside))
    rates = sparse.csr_array((process.weights[timed], (sources, unmarked[targets])), (process.size,) * 2)
    return bool(goes_on.all()) and not (abs(rates[spent] - rates[running]) > 1e-13 * rates[running]).nnz


def _after(rates: Rates, exits: Floats, length: float, rewards: Floats) -> Floats:
    """From each state, the expected rewards at that time, by uniformisation. Nothing is subtracted."""
    speed = exits.max() or 1 / length
    jump, mean = sparse.csr_array(rates + sparse.diags_array(speed - exits)) / speed, speed * length
    counts = np.arange(int(mean + 15 * mean**0.5) + 40)
    total = np.zeros(rewards.shape)
    for weight in np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1)):
        total += weight * rewards
        rewards = jump @ rewards
    return total
