"""Each state's probability, over time and in the long run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from markovail import analytic
from markovail.errors import InputError
from markovail.model import Plant
from markovail.results.result import Record

UNASKED_CHAIN = 2000  # states. They take a second solve, which a larger chain gets only on request
UNASKED_LIST = 200
MOST_LISTED = 10_000
MOST_FIGURES = 1_000_000  # listed
MOST_HELD = 50_000_000  # of the whole chain, at all times


@dataclass(frozen=True)
class StateProbability:
    """One state of the chain. A probability that is out of reach is NaN."""

    state: int
    label: str
    up: bool
    capacity: float
    long_run: float
    over_time: tuple[float, ...]


@dataclass(frozen=True)
class StateProbabilities:
    """The likeliest states of a chain of `size`, in its own order. `approximations` are those of these figures."""

    times: tuple[float, ...]
    listed: tuple[StateProbability, ...]
    size: int
    approximations: tuple[str, ...]

    def record(self) -> Record:
        return {
            "times": self.times,
            "approximations": self.approximations,
            "left_out": self.size - len(self.listed),
            "states": [vars(each) for each in self.listed],
        }


def check_states(states: int | None, times: Sequence[float]) -> None:
    most = min(MOST_LISTED, MOST_FIGURES // (len(times) + 1))
    if states is not None and not 0 <= states <= most:
        raise InputError(f"--states {states} is out of range.", f"With these times, give 0 to {most:,}.")


def state_probabilities(
    plant: Plant, times: Sequence[float], states: int | None, max_states: int, changes: tuple[str, ...] = ()
) -> StateProbabilities | None:
    """None if no state is wanted, or if none was asked for and the chain is large. `changes` made the plant."""
    if states == 0:
        return None
    chain = (
        analytic.build_chain(plant, max_states=max_states)
        if states
        else analytic.small_chain(plant, UNASKED_CHAIN, max_states)
    )
    if chain is None:
        return None
    if chain.size * len(times) > MOST_HELD:
        raise InputError(
            f"--states would follow {chain.size:,} states at {len(times):,} times.",
            f"Ask for at most {MOST_HELD // chain.size:,} with --times.",
        )
    long_run, over_time = analytic.long_run_probabilities(chain), analytic.state_probabilities(chain, times)
    peak = np.fmax(long_run, np.fmax.reduce(over_time, axis=0, initial=0.0))
    likeliest = np.sort(np.argsort(-peak, kind="stable")[: states or UNASKED_LIST])
    listed = tuple(
        StateProbability(
            state,
            chain.label(state),
            bool(chain.up[state]),
            float(chain.capacity[state]),
            float(long_run[state]),
            tuple(over_time[:, state].tolist()),
        )
        for state in likeliest.tolist()
    )
    return StateProbabilities(tuple(times), listed, chain.size, changes or chain.approximations)
