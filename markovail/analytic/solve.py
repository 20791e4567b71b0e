"""The exact figures of a plant, by the method that suits it."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from markovail.analytic.arrays import Floats
from markovail.analytic.chain import Chain, build_chain
from markovail.analytic.limits import DEFAULT_MAX_STATES, OutOfReach
from markovail.analytic.long_run import fate
from markovail.analytic.measures import evaluate
from markovail.analytic.results import Exact
from markovail.analytic.transient import propagate
from markovail.analytic.whole import WholeChain
from markovail.model import Plant, Row


def solve_exact(plant: Plant, rows: Iterable[Row], *, max_states: int = DEFAULT_MAX_STATES) -> Exact:
    """The figures of the plant, or of its Markov twin. Raises `TooManyStates`, an `InputError`, past `max_states`."""
    return solve_chain(build_chain(plant, max_states=max_states), rows)


def solve_chain(chain: Chain, rows: Iterable[Row]) -> Exact:
    """As `solve_exact`, on a chain that is already built."""
    values = evaluate(WholeChain(chain), list(rows), chain.plant.economics)
    return Exact(values, chain.size, "Markov chain", chain.approximations)


def state_probabilities(chain: Chain, times: Iterable[float]) -> Floats:
    """A row for each time and a column for each state. The row of a time that is out of reach is NaN."""
    points = np.array(list(times), float)
    if not points.size:
        return np.empty((0, chain.size))
    return propagate(chain.rates, np.zeros(chain.size), None, points)[0]


def long_run_probabilities(chain: Chain) -> Floats:
    """Each state's share of the long run that follows the initial state. All NaN if that is out of reach."""
    try:
        return fate(chain.rates).probabilities
    except OutOfReach:
        return np.full(chain.size, np.nan)
