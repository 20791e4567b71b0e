"""How often each kind of event happens."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from markovail.analytic.modules import Tree
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.stationary import fate
from markovail.analytic.solvers.transient import propagate
from markovail.analytic.statespace.chain import build_chain
from markovail.analytic.statespace.limits import DEFAULT_MAX_STATES, check_max_states
from markovail.analytic.statespace.starts import starts_of
from markovail.analytic.twin import chain_plant
from markovail.model import Plant
from markovail.model.kinds import Kind, kinds_of


@dataclass(frozen=True)
class KindFrequencies:
    """Every kind of `kinds_of(plant)`: its expected number `by_time`, for each of `times`, and its `long_run` rate.

    `approximations` lists where the chain departs from the plant, and is empty if the figures are the plant's own. A
    Markov twin has no maintenance, so that kind is 0 there.
    """

    times: tuple[float, ...]
    by_time: Mapping[Kind, tuple[float, ...]]
    long_run: Mapping[Kind, float]
    approximations: tuple[str, ...]


def kind_frequencies(
    plant: Plant, times: Iterable[float], *, max_states: int = DEFAULT_MAX_STATES
) -> KindFrequencies | None:
    """The frequencies in the plant's chain, or in its Markov twin's. None if they are out of reach.

    A kind's rate in each state is a reward, so these are Markov reward measures with the solvers' own errors.
    """
    check_max_states(max_states)
    points = np.array(list(times), float)
    markov, changes = chain_plant(plant)
    figures = dict.fromkeys(kinds_of(plant), np.zeros(len(points) + 1))
    solved: dict[Plant, dict[Kind, Floats]] = {}
    try:
        for module in Tree(markov).modules:
            if not kinds_of(pattern := module.pattern):
                continue
            if pattern not in solved:
                solved[pattern] = defaultdict(lambda: np.zeros(len(points) + 1))
                for chance, start in starts_of(pattern):
                    for kind, own in _in_chain(start, points, max_states).items():
                        solved[pattern][kind] += chance * own
            real = dict(zip(kinds_of(pattern), kinds_of(module.plant), strict=True))
            figures |= {real[kind]: module.copies * own for kind, own in solved[pattern].items()}
    except OutOfReach:
        return None
    by_time = {kind: tuple(own[:-1].tolist()) for kind, own in figures.items()}
    long_run = {kind: float(own[-1]) for kind, own in figures.items()}
    return KindFrequencies(tuple(points.tolist()), by_time, long_run, changes)


def _in_chain(plant: Plant, times: Floats, max_states: int) -> dict[Kind, Floats]:
    """For each kind that can happen, its number by each time and then its long-run rate."""
    chain = build_chain(plant, max_states=max_states)
    if not (rates := chain.firing_rates()):
        return {}
    rewards = np.column_stack(list(rates.values()))
    numbers = [propagate(chain.rates, np.zeros(chain.size), rewards, times)[1]] if times.size else []
    figures = np.vstack([*numbers, fate(chain.rates).probabilities @ rewards])
    if np.isnan(figures).any():
        raise OutOfReach
    return dict(zip(rates, figures.T, strict=True))
