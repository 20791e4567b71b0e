"""The exact side's entrances: a plant's figures, and a chain's."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from markovail.analytic.curves import is_loss
from markovail.analytic.methods import Settings
from markovail.analytic.methods.chain import METHOD as BY_CHAIN
from markovail.analytic.methods.chain import figures
from markovail.analytic.planner import solve_planned
from markovail.analytic.planner.choices import Planner
from markovail.analytic.restating import restated
from markovail.analytic.results import PRECISION, Exact, merged
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.stationary import fate
from markovail.analytic.solvers.transient import propagate
from markovail.analytic.statespace.chain import Chain, build_chain
from markovail.analytic.statespace.limits import DEFAULT_MAX_STATES, check_max_states
from markovail.analytic.statespace.rules import READER
from markovail.analytic.twin import is_markov, markov_twin
from markovail.errors import InputError, suggest
from markovail.model import Cause, Figure, Plant, Row, check_measure

_LOG = logging.getLogger(__name__)
_AS_RATES = replace(BY_CHAIN, applies=lambda *_: True)
"""A twin keeps its inspections and hours, which only its chain reads as rates."""
_NO_TWIN = Cause("no_method", "a twin's inspections and hours are not followed through shutdowns or a varying demand")

Against = Literal["plant", "twin"]


def solve_exact(
    plant: Plant,
    rows: Iterable[Row],
    *,
    max_states: int = DEFAULT_MAX_STATES,
    against: Against = "plant",
    seconds: float = math.inf,
    precision: float = PRECISION,
    progress: Callable[[str], None] = _LOG.info,
) -> Exact:
    """Each row's own figure, as narrow as can be had; or, `against` the "twin", the Markov twin's.

    A figure that is out of reach, or wider than `precision`, has a `cause`. No work is begun that is planned to take
    more than about so many CPU `seconds`. `progress` is told, in a phrase, what is being solved. A chain's states are
    remembered, so that plants that differ only in their numbers are quick to solve in a row.
    """
    check_max_states(max_states)
    check_against(against)
    asked = list(dict.fromkeys(rows))
    READER.check(plant)
    for measure in {row.measure for row in asked if ":" in row.measure}:
        check_measure(plant, measure)
    planner = Planner(Settings(max_states, precision, seconds), progress)

    def solve(own: Plant, basic: Sequence[Row]) -> Exact:
        twin, changes = markov_twin(own) if against == "twin" else (own, ())
        if not changes:
            return solve_planned(planner, own, basic)
        undated = replace(twin, shutdowns=(), profile=None)
        if not is_markov(undated) and undated != twin:
            return Exact(dict.fromkeys(basic, Figure.out_of_reach(_NO_TWIN)), 0, "").as_twin(changes)
        fitting = planner if is_markov(undated) else replace(planner, methods=[_AS_RATES])
        return solve_planned(fitting, twin, basic).as_twin(changes)

    return restated(solve, plant, asked)


def check_against(against: Against) -> None:
    if against not in get_args(Against):
        raise InputError(f"--against {against} is not known.", suggest(str(against), get_args(Against)))


def solve_chain(chain: Chain, rows: Iterable[Row]) -> Exact:
    """The figures of a chain that is already built, which may be that of the plant's Markov twin."""

    def solve(plant: Plant, basic: Sequence[Row]) -> Exact:
        most = max(chain.size, DEFAULT_MAX_STATES)  # another plant differs only in its costs
        own = chain if plant is chain.plant else build_chain(plant, max_states=most)
        found = figures(own, [row for row in basic if not is_loss(row.measure)])
        if rest := [row for row in basic if row not in found.values]:
            return merged(basic, {**found.values, **(more := solve_exact(plant, rest)).values}, [found, more])
        return found

    return restated(solve, chain.plant, list(rows), whole=True)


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
