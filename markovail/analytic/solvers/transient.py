"""A chain over time, by whichever method is quicker for its size and stiffness."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from markovail.analytic.solvers.arrays import Floats, Rates
from markovail.analytic.solvers.krylov import MOST_FACTORED, by_krylov
from markovail.analytic.solvers.squaring import by_squaring
from markovail.analytic.solvers.uniformisation import Uniformised, speed_of, steps_for
from markovail.analytic.solvers.work import BATCH, DENSE_ADVANTAGE, MOST_VISITS, STEP_OVERHEAD, Budget

ALWAYS_SQUARED, RATHER_SQUARED, MOST_SQUARED = 150, 2500, 5000  # states
MOST_KRYLOV = 2_000_000  # states; the method holds about 120 numbers for each

KRYLOV_STEPS = 60_000  # past so many steps of uniformisation the Krylov method is far quicker
LEAST_STEPS = 2000  # allowed however large the chain is
ROUGHLY_SQUARED, ROUGH_WORK = 400, 3e8


def propagate(
    rates: Rates, leak: Floats, rewards: Floats | None, times: Floats, budget: Budget | None = None
) -> tuple[Floats, Floats]:
    """The expected rate of reward at each time, and its integral up to then, from state 0.

    `leak` is each state's rate of leaving for good. `rewards` has a row for each state and a column for each kind,
    none negative; None stands for the states' own probabilities. Both results have a row for each time, and are
    NaN where they are out of reach. With a fit's `budget`, six digits will do and the Krylov method starts sooner.
    """
    size = len(leak)
    if size <= ALWAYS_SQUARED:
        return by_squaring(rates, leak, rewards, times)
    methods: list[Callable[..., tuple[Floats, Floats]]] = [by_krylov] if RATHER_SQUARED < size <= MOST_KRYLOV else []
    methods += [by_squaring] if size <= MOST_SQUARED else []
    steps = _steps_to_try(rates, leak, rewards, times)
    if budget and size > ROUGHLY_SQUARED:
        methods = [partial(by_krylov, budget=budget), partial(_uniformised, 10 * ROUGH_WORK)]
        if size > MOST_FACTORED:  # the Krylov method must then iterate, and is the slower
            methods.reverse()
        methods += [by_squaring] if size <= 3 * ROUGHLY_SQUARED else []
        steps = _steps_within(ROUGH_WORK, rates, leak, times)
    now, earned = Uniformised(rates, leak, rewards).solve(times, steps)
    for method in methods:
        if (missing := np.isnan(now + earned).any(axis=1)).any():
            now[missing], earned[missing] = method(rates, leak, rewards, times[missing])
    return now, earned


def _uniformised(
    work: float, rates: Rates, leak: Floats, rewards: Floats | None, times: Floats
) -> tuple[Floats, Floats]:
    return Uniformised(rates, leak, rewards).solve(times, _steps_within(work, rates, leak, times))


def _steps_within(work: float, rates: Rates, leak: Floats, times: Floats) -> float:
    """Enough steps of uniformisation for the times that this much work can reach, or for a quick chain to settle."""
    most = work / (rates.nnz + 5 * len(leak) + STEP_OVERHEAD)
    needs = [1.3 * steps_for(mean) for mean in speed_of(rates, leak) * times]
    return max([LEAST_STEPS / 2, *(need for need in needs if need <= most)])


def _steps_to_try(rates: Rates, leak: Floats, rewards: Floats | None, times: Floats) -> float:
    """How many steps of uniformisation are worth taking before another method is quicker."""
    size = len(leak)
    step_work = rates.nnz + 5 * size + STEP_OVERHEAD
    means = speed_of(rates, leak) * times
    if size <= RATHER_SQUARED:
        steps = math.log2(2 + 2 * means.max()) * size**3 / DENSE_ADVANTAGE / step_work + 30 * size
    else:
        steps = max(min(MOST_VISITS / step_work, KRYLOV_STEPS), LEAST_STEPS)
    steps = min(steps, 25 * BATCH / (size if rewards is None else rewards.shape[1]))
    # Where the last time is too far off, a shorter try is still worth it, since the chain may settle early.
    return steps if steps_for(means.max()) <= steps else max(steps / 10, min(steps, LEAST_STEPS))
