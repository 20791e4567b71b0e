"""A chain over time, by whichever method is quicker for its size and stiffness."""

from __future__ import annotations

import math

import numpy as np

from markovail.analytic.arrays import Floats, Rates
from markovail.analytic.squaring import by_squaring
from markovail.analytic.uniformisation import Uniformised, speed_of, steps_for

ALWAYS_SQUARED = 150  # states
MOST_SQUARED = 5000

# Work is counted in transitions visited, never timed, so that the method and its figures are the same on any machine.
MOST_WORK = 4e10
STEP_OVERHEAD = 15_000
DENSE_ADVANTAGE = 20  # multiplications of a dense product in the time of one visit
LEAST_STEPS = 2000  # allowed however large the chain is
MOST_RECORDED = 50_000_000  # rewards, over all steps


def propagate(rates: Rates, leak: Floats, rewards: Floats | None, times: Floats) -> tuple[Floats, Floats]:
    """The expected rate of reward at each time, and its integral up to then, from state 0.

    `leak` is each state's rate of leaving for good. `rewards` has a row for each state and a column for each kind,
    none negative; None stands for the states' own probabilities. Both results have a row for each time, which is
    NaN if that time is out of reach.
    """
    size = len(leak)
    if size <= ALWAYS_SQUARED:
        return by_squaring(rates, leak, rewards, times)
    step_work = rates.nnz + 5 * size + STEP_OVERHEAD
    most_steps = min(
        max(MOST_WORK / step_work, LEAST_STEPS), MOST_RECORDED / (size if rewards is None else rewards.shape[1])
    )
    if size > MOST_SQUARED:
        return Uniformised(rates, leak, rewards).solve(times, most_steps)
    mean_steps = speed_of(rates, leak) * times.max()
    squaring_work = math.log2(2 + 2 * mean_steps) * size**3 / DENSE_ADVANTAGE + 30 * size * step_work
    affordable = min(most_steps, squaring_work / step_work)
    if steps_for(mean_steps) > affordable:
        affordable /= 4  # worth a try even so, since the chain may settle early
    now, earned = Uniformised(rates, leak, rewards).solve(times, affordable)
    return by_squaring(rates, leak, rewards, times) if np.isnan(now).any() else (now, earned)
