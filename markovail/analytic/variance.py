"""How much a plain simulation of a chain must scatter, if the chain is the truth.

A sample that has missed something rare and large looks more precise than it is. These figures say how imprecise.
They are needed to a digit or two only.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from scipy import linalg, sparse

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats, Rates
from markovail.analytic.solvers.stationary import fate
from markovail.analytic.solvers.transient import propagate
from markovail.analytic.statespace.chain import Chain
from markovail.analytic.whole_chain import WholeChain
from markovail.model import STEADY, Row, family_of, least_share

_MARK = 1e-14  # the chance of a mark in a whole history, which is too small to change it


def standard_deviations(chain: Chain, rows: Iterable[Row]) -> dict[Row, float]:
    """Of one history's figure, for a measure over time. In the long run, of the figure from one unit of time.

    A chance at an instant is left out, since its interval is exact without this. So is a row that is out of reach.
    """
    asked = list(rows)
    found = _over_time(chain, [row for row in asked if row.time])
    try:
        found |= _long_run(chain, [row for row in asked if row.time is None and row.measure != "mttf"])
        found |= _first_stop(chain) if Row("mttf") in asked else {}
    except (OutOfReach, np.linalg.LinAlgError):
        pass
    return {row: each for row, each in found.items() if math.isfinite(each)}


def _over_time(chain: Chain, rows: list[Row]) -> dict[Row, float]:
    down = (~chain.up).astype(float)
    found, revenue = {}, chain.plant.economics.revenue if chain.plant.economics else 0.0
    rewards: dict[tuple[str, ...], Floats | None] = {
        ("mean_availability", "mean_unavailability"): down,
        ("throughput", "profit"): 1 - chain.capacity,
        ("failures",): None,
    }
    known: dict[bytes, Floats] = {}
    times = np.unique([row.time or 0.0 for row in rows])
    for measures, reward in rewards.items():
        for row in (row for row in rows if row.measure in measures):
            key = b"" if reward is None else reward.tobytes()
            if key not in known:
                known[key] = _accumulated(chain, reward, times)
            factor = {"failures": 1.0, "profit": revenue}.get(row.measure, 1 / (row.time or 1.0))
            found[row] = factor * float(known[key][np.searchsorted(times, row.time or 0.0)])
    return found


def _accumulated(chain: Chain, reward: Floats | None, times: Floats) -> Floats:
    """The standard deviation of a reward earned up to each time; with none, of the number of stops.

    The chain is marked, very rarely, in proportion to the reward. What it earns once marked is then that chance times
    half the second moment (for a count, the factorial one). Only the last step subtracts.
    """
    size, up, down = chain.size, chain.up.astype(float), (~chain.up).astype(float)
    if reward is None:
        marks = sparse.diags_array(up) @ chain.rates @ sparse.diags_array(down)
        rate = chain.stop_rate
    else:
        mostly = propagate(chain.rates, np.zeros(size), reward[:, None], times[-1:])[1][0, 0] > times[-1] / 2
        rate = 1 - reward if mostly else reward  # it varies just as much, and its mean hides less of that
        marks = sparse.diags_array(rate)
    if not rate.any():
        return np.zeros(len(times))
    chance = _MARK / (rate.max() * times[-1])
    both = sparse.csc_array(sparse.block_array([[chain.rates, chance * marks], [None, chain.rates]]))
    mean, marked = propagate(both, np.zeros(2 * size), linalg.block_diag(rate, rate).T, times)[1].T
    return np.sqrt(np.maximum(0.0, 2 * marked / chance + mean * (reward is None) - mean * mean))


def _long_run(chain: Chain, rows: list[Row]) -> dict[Row, float]:
    if not rows:
        return {}
    shares, classes = fate(chain.rates)
    up, down = chain.up.astype(float), (~chain.up).astype(float)
    stops, found = np.outer(up, down), {}
    rate = float(shares @ chain.stop_rate)
    spells = {"mtbf": np.ones(chain.size), "mean_up_time": up, "mean_down_time": down}
    for row in rows:
        if (share := _share_of(chain, row.measure)) is not None:
            lesser = share if shares @ share < 0.5 else 1 - share
            found[row] = _time_average(chain.rates, shares, classes, lesser, np.zeros_like(stops))
            if row.measure == "profit_rate" and chain.plant.economics:  # as for profit, the revenue's part
                found[row] *= chain.plant.economics.revenue
        elif row.measure == "failure_frequency":
            found[row] = _time_average(chain.rates, shares, classes, np.zeros(chain.size), stops)
        elif row.measure in spells and rate > 0:
            spell = float(shares @ spells[row.measure]) / rate
            found[row] = _time_average(chain.rates, shares, classes, spells[row.measure], -spell * stops) / rate
    return found


def _share_of(chain: Chain, measure: str) -> Floats | None:
    """What each state gives to a measure that is a mean over time."""
    if measure in STEADY:
        return chain.reward("up")
    if measure in ("steady_throughput", "profit_rate"):
        return chain.capacity
    if family_of(measure) == "capacity_at_least":
        return (chain.capacity >= least_share(chain.plant, measure)).astype(float)
    return chain.reward(measure) if family_of(measure) in ("state", "stockout") else None


def _first_stop(chain: Chain) -> dict[Row, float]:
    """From the second moment of a phase-type law. One unit of time holds 1/mttf runs to the first stop."""
    method = WholeChain(chain)
    mttf = method.mttf()
    if not mttf or math.isinf(mttf):
        return {}
    _, rates, leak = method.first_spell
    stays = np.linalg.inv(np.diag(rates.sum(axis=1) + leak) - rates.toarray())
    return {Row("mttf"): math.sqrt(max(0.0, 2 * float(stays[0] @ stays.sum(axis=1)) - mttf * mttf) * mttf)}


def _time_average(rates: Rates, shares: Floats, classes: np.ndarray, reward: Floats, jumps: Floats) -> float:
    """The root of the asymptotic variance of a reward, earned by the time and at jumps, from Poisson's equation.

    Whitt, Asymptotic formulas for Markov processes with applications to simulation, Operations Research 40(2), 1992.
    """
    dense, variance = rates.toarray(), 0.0
    for number in range(classes.max() + 1):
        members: Flags = classes == number
        within, paid, weights = dense[members][:, members], jumps[members][:, members], shares[members]
        if len(weights) < 2 or not weights.any():
            continue
        earning = reward[members] + (within * paid).sum(axis=1)
        excess, others = earning - weights @ earning / weights.sum(), np.arange(len(weights)) != weights.argmax()
        values = np.zeros(len(weights))  # what each state is worth, beside the likeliest
        values[others] = np.linalg.solve((np.diag(within.sum(axis=1)) - within)[others][:, others], excess[others])
        variance += float(weights @ (within * (values - values[:, None] + paid) ** 2).sum(axis=1))
    return math.sqrt(variance)
