"""Bounds on the figures of a chain of which only some states are known.

The chain is followed until it leaves the known states. It is then *away* until it is next in state 0, and all that
is known of that spell is a bound on its mean length. So it is the *restarted* chain, which goes straight back to
state 0, with spells away put in. Each bound is the restarted chain's figure and the most that those spells can change
it; docs/methods/bounds.md has the argument. The idea is that of Muntz, de Souza e Silva and Goyal, IEEE Transactions on
Computers 38(12), 1989.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats, Rates
from markovail.analytic.solvers.stationary import reachable, shares_until_leak, with_restart, within
from markovail.analytic.solvers.transient import propagate
from markovail.analytic.solvers.work import MOST_VISITS

ALWAYS_WHOLE = 400  # states; a larger chain is first condensed
FEW_STEPS = 600  # past this, condensing pays only if nothing else can follow the chain over time
MOST_WHOLE = 800  # states of a chain that is followed over time although it is too stiff to condense
DECAYS = 12  # mean stays in the slowest state, by which a spell out of state 0 is about sure to have ended
MOST_CONDENSED = 20_000  # of a condensed chain
LEFT_OVER = 0.01  # what the end of a condensed chain may add to the time away
STRIDE = 8  # steps whose rewards are taken in one product


class Range(NamedTuple):
    """The truth lies from `below` under `centre` to `above` over it."""

    centre: Floats
    below: Floats
    above: Floats


@dataclass(frozen=True)
class Truncated:
    """The known states of a chain that starts in state 0, with something for each of them in every array."""

    rates: Rates
    escape: Floats  # the rate of leaving the known states
    away: Floats  # the sum over those ways out of the rate times a bound on the mean time away
    return_time: Floats  # a bound on the mean time until state 0
    leak: Floats  # the rate of ending for good
    rewards: Mapping[str, Floats]

    def until_leaving(self, states: Flags) -> Truncated:
        """The chain that ends when it leaves these states for another known one. They include state 0."""
        kept = reachable(self.rates, states)
        leak = self.leak + self.rates @ (~states).astype(float)
        return Truncated(
            within(self.rates, kept), self.escape[kept], self.away[kept], self.return_time[kept], leak[kept], {}
        )

    def condensed(self, over_time: bool) -> Truncated:
        """Unless this chain is small or stiff, a smaller one whose state is the number of steps since state 0.

        The steps are those of uniformisation. Given their number, the state has a known distribution whatever the
        times were, so its rewards can be replaced by their means. The last step leads away, so no bound is lost.
        The reference plant `shared-crew` has no bounds over time without this.
        """
        size = len(self.escape)
        if size <= ALWAYS_WHOLE:
            return self
        onward = sparse.csc_array(self.rates, copy=True)
        homeward = onward[:, [0]].toarray().ravel()
        where = onward[[0]].toarray().ravel()
        outflow = onward.sum(axis=1) + self.escape + self.leak
        speed = float(outflow[1:].max())
        expected = DECAYS * speed / outflow[1:].min()
        worth = MOST_CONDENSED / 2 if over_time and size > MOST_WHOLE else FEW_STEPS
        if expected > worth or expected * (onward.nnz + size) > MOST_VISITS / 20:
            return self
        onward.data[: onward.indptr[1]] = 0
        step = sparse.csr_array((onward.T + sparse.diags_array(speed - outflow)) / speed)
        columns = [np.ones(size), homeward, self.escape, self.away, self.return_time, self.leak]
        table = np.vstack([*columns, *self.rewards.values()])
        found, block = [table[:, :1].T], np.empty((STRIDE, size))
        first_rate, away = where.sum(), self.away[0] * speed
        while True:
            for row in block:
                row[:] = where
                where = step @ where
            found.append(block @ table.T)
            away += found[-1][:, 3].sum()
            left_over = speed * (where @ self.return_time)
            steps = STRIDE * len(found)
            if left_over <= LEFT_OVER * away + 1e-30 * first_rate:
                break
            if steps > MOST_CONDENSED or steps * step.nnz > MOST_VISITS / 10:
                break
        totals = np.vstack(found)
        totals = totals[totals[:, 0] > 0]
        masses = totals[:, 0]
        _, homeward, escape, aways, return_time, leak, *rewards = (totals / masses[:, None]).T
        escape[-1] += speed * where.sum() / masses[-1]
        aways[-1] += left_over / masses[-1]
        count = np.arange(1, len(masses))
        forward = np.append(first_rate, speed * masses[2:] / masses[1:-1])
        ends = np.concatenate([count - 1, count]), np.concatenate([count, 0 * count])
        rates = sparse.csc_array((np.concatenate([forward, homeward[1:]]), ends), (len(masses),) * 2)
        rates.eliminate_zeros()
        return Truncated(rates, escape, aways, return_time, leak, dict(zip(self.rewards, rewards, strict=True)))

    @cached_property
    def shares(self) -> Floats:
        """The long run of the chain that starts again whenever it escapes or leaks."""
        return shares_until_leak(self.rates, self.escape + self.leak)

    def restarted(self) -> Rates:
        """The rates with every escape leading to state 0."""
        return with_restart(self.rates, self.escape)


def _followed(rates: Rates, leak: Floats, rewards: Floats, times: Floats) -> tuple[Floats, Floats]:
    if len(leak) > MOST_WHOLE and rates.nnz > 2 * len(leak):  # a condensed chain is thinner
        raise OutOfReach("the likely states are too many, and their rates too unlike, to follow in time")
    return propagate(rates, leak, rewards, times)


class RewardBounds:
    """Bounds on rewards, none of them negative, for a chain that never leaks.

    `unseen` gives for each reward and state the rate of escape times a bound on the mean reward of the spell away.
    """

    def __init__(self, chain: Truncated, unseen: Mapping[str, Floats]) -> None:
        self._chain, self._unseen, self.names = chain, unseen, list(unseen)
        self._away = float(chain.shares @ chain.away)

    def long_run(self, name: str) -> Range:
        known, unseen = self._chain.shares @ self._chain.rewards[name], self._chain.shares @ self._unseen[name]
        return Range(*np.array([[known], [known * self._away / (1 + self._away)], [unseen]]))

    def over_time(self, times: Floats) -> tuple[dict[str, Range], dict[str, Range]]:
        """Each reward's rate at these times, if it is at most 1, and its integral. NaN where out of reach."""
        chain, names = self._chain, self.names
        columns = [chain.escape, chain.away, *(chain.rewards[name] for name in names), *self._unseen.values()]
        now, earned = _followed(chain.restarted(), chain.leak, np.column_stack(columns), times)
        escapes, away = earned[:, 0], earned[:, 1]
        # No state is ever likelier than its long-run share over that of state 0.
        at_home = chain.shares[0]
        rates, integrals = {}, {}
        for index, name in enumerate(names, 2):
            known, unseen = chain.shares @ chain.rewards[name], chain.shares @ self._unseen[name]
            peak = min(known / at_home, chain.rewards[name].max())
            integrals[name] = Range(earned[:, index], peak * away, earned[:, index + len(names)])
            # A delay moves a curve by its slope, and `known / (2 * at_home - 1)` bounds its total variation.
            delay = self._away / at_home * known / (2 * at_home - 1) if at_home > 0.5 else np.inf
            above = unseen / at_home + delay
            rates[name] = Range(now[:, index], np.minimum(peak * escapes, delay), np.minimum(escapes, above))
        return rates, integrals


class LeakBounds:
    """Bounds on the time until a chain leaks: at worst every escape is a leak, and at best none leaks while away."""

    def __init__(self, chain: Truncated) -> None:
        self._chain = chain

    def mean(self) -> tuple[float, float]:
        """The least and the most. The most is infinite if no leak is known."""
        chain = self._chain
        flow, escape, away = (chain.shares @ each for each in (chain.leak, chain.escape, chain.away))
        with np.errstate(divide="ignore", over="ignore"):
            return float(1 / (flow + escape)), float((1 + away) / flow)

    def survival(self, times: Floats) -> tuple[Range, Range]:
        """The chance of no leak by each time, and its complement. NaN where out of reach."""
        chain, ones = self._chain, np.ones(len(self._chain.leak))
        now, earned = _followed(chain.restarted(), chain.leak, np.column_stack([ones, chain.leak, chain.away]), times)
        alive, leaked, away = now[:, 0], earned[:, 1], earned[:, 2]
        sooner = chain.leak + chain.escape
        now, earned = _followed(chain.rates, sooner, np.column_stack([ones, sooner]), times)
        fewer = np.maximum(np.where(leaked < 0.5, earned[:, 1] - leaked, alive - now[:, 0]), 0.0)
        more = np.minimum(away * (chain.shares @ chain.leak), chain.shares @ chain.away) / chain.shares[0]
        return Range(alive, fewer, more), Range(leaked, more, fewer)
