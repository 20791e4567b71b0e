"""The exact figures of a plant, by the method that suits it."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from markovail.analytic.decision_diagram import TooWide
from markovail.analytic.first_stop import FirstStop
from markovail.analytic.independent import Independent
from markovail.analytic.measures import FIRST_STOP, evaluate, evaluate_first_stop
from markovail.analytic.overhaul import Renewal
from markovail.analytic.results import Exact
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.stationary import fate
from markovail.analytic.solvers.transient import propagate
from markovail.analytic.statespace.chain import Chain, build_chain, small_chain
from markovail.analytic.statespace.division import Division, runs_apart
from markovail.analytic.statespace.limits import DEFAULT_MAX_STATES, check_max_states
from markovail.analytic.twin import approximations, chain_plant, needs_renewal
from markovail.analytic.whole_chain import WholeChain
from markovail.model import Plant, Row

SMALL_CHAIN = 300  # states; a chain up to this size is always solved whole


def solve_exact(plant: Plant, rows: Iterable[Row], *, max_states: int = DEFAULT_MAX_STATES) -> Exact:
    """The figures of the plant, or of its Markov twin. Raises `TooManyStates`, an `InputError`, past `max_states`.

    A chain's states are remembered, so that plants that differ only in their numbers are quick to solve in a row.
    """
    check_max_states(max_states)
    asked = list(rows)
    if chain := small_chain(plant, SMALL_CHAIN, max_states):
        return solve_chain(chain, asked)
    if modules := in_modules(plant, max_states):
        method = f"{len(modules.modules):,} independent Markov chains, combined"
        return Exact(evaluate(modules, asked, plant.economics), modules.states, method, approximations(plant))
    if plant.subsystems and asked and all(row.measure in FIRST_STOP for row in asked):
        first = FirstStop(chain_plant(plant)[0], max_states)
        method = "Markov chain up to the first stop"
        return Exact(evaluate_first_stop(first, asked), first.states, method, approximations(plant))
    return solve_chain(build_chain(plant, max_states=max_states), asked)


def solve_chain(chain: Chain, rows: Iterable[Row]) -> Exact:
    """As `solve_exact`, on a chain that is already built."""
    plant = chain.plant
    if needs_renewal(plant):
        method = "Markov chain, with the renewal equation for the overhaul"
        return Exact(evaluate(Renewal(chain), list(rows), plant.economics), chain.size, method)
    values = evaluate(WholeChain(chain), list(rows), plant.economics)
    return Exact(values, chain.size, "Markov chain", chain.approximations)


def in_modules(plant: Plant, max_states: int) -> Independent | None:
    """The plant as independent modules, if it has several and they can be combined."""
    if not runs_apart(plant) or not Division(plant).divides():
        return None
    try:
        return Independent(chain_plant(plant)[0], max_states)
    except TooWide:
        return None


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
