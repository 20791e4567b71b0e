"""The exact side: from a plant to its figures. docs/methods/exact.md has the methods."""

from markovail.analytic.frequencies import KindFrequencies, kind_frequencies
from markovail.analytic.importance import downtime_shares
from markovail.analytic.results import Exact, scales_of
from markovail.analytic.solve import (
    Against,
    check_against,
    long_run_probabilities,
    solve_chain,
    solve_exact,
    state_probabilities,
)
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.statespace.chain import Chain, Edge, build_chain, capped_chain, small_chain
from markovail.analytic.statespace.limits import DEFAULT_MAX_STATES, TooManyStates
from markovail.analytic.times import default_times
from markovail.analytic.twin import approximations, markov_twin

__all__ = [
    "DEFAULT_MAX_STATES",
    "Against",
    "Chain",
    "Edge",
    "Exact",
    "KindFrequencies",
    "OutOfReach",
    "TooManyStates",
    "approximations",
    "build_chain",
    "capped_chain",
    "check_against",
    "default_times",
    "downtime_shares",
    "kind_frequencies",
    "long_run_probabilities",
    "markov_twin",
    "scales_of",
    "small_chain",
    "solve_chain",
    "solve_exact",
    "state_probabilities",
]
