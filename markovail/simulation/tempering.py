"""The chance that a module of fixed probabilities is down, however small, by sequential Monte Carlo.

A replication is a population of draws of every unit. Its probabilities are first raised to a power below 1, at which
the module is often down, and the draws in which it is up are dropped. The power then goes back to 1 in steps. At each,
the draws are weighted, resampled, and stirred by drawing some units again wherever the module then stays down. The
product of the mean weights is unbiased (Del Moral, Doucet and Jasra, J. Royal Statistical Society B 68, 2006).
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from markovail.model import Plant
from markovail.simulation import task as tasks
from markovail.simulation.structural.tree import tree_of
from markovail.simulation.task import Played, Task

_POPULATION, _PILOT = 256, 2048  # draws
_OFTEN = 0.02  # a chance that needs no tempering
_FIRST_CHANCE = 0.3  # of being down, at the first power
_EVEN = 0.7  # the effective share of the draws, after the weights of one step
_TAKEN = 0.6  # of the new draws of some units, which should leave the module down
_MOST_PARTS = 32
_STATES_AT_ONCE = 1 << 22


class _Stage(NamedTuple):
    chances: np.ndarray  # of each unit
    parts: int  # in which the units are drawn again before the next


class Tempering:
    """Stands in for an engine. A pilot, which is thrown away, sets its steps."""

    def __init__(self, plant: Plant, rng: np.random.Generator) -> None:
        self.plant = plant
        chances, self._gates, self._top = tree_of(plant)
        self._stages = self._steps_to(chances, rng)
        inputs = sum(len(parts) for _, parts in self._gates)
        work = sum(1 + len(chances) / 24 + inputs * (1 + each.parts) / 4000 for each in self._stages)
        self._cost = math.ceil(_POPULATION * work)  # as many events as would take about as long

    def describe(self) -> tuple[str, str]:
        if len(self._stages) == 1:
            return "draws of the units", f"Each replication draws every fixed probability {_POPULATION} times."
        return (
            "tempered draws of the units",
            f"Each replication draws every fixed probability {_POPULATION} times, at first with failures made likely. "
            "Those draws are weighted back to the true probabilities in steps.",
        )

    def play(
        self, task: Task, rng: np.random.Generator, count: int, max_events: int, halt: np.ndarray | None = None
    ) -> Played:
        sizes = tasks.group_sizes(count, task.groups)
        sizes = sizes[np.cumsum(sizes) * self._cost <= max_events]
        done, most = int(sizes.sum()), max(1, _STATES_AT_ONCE // _POPULATION // len(self._stages[0].chances))
        found = [self._populations(min(most, done - at), rng) for at in range(0, done, most)]
        down = np.add.reduceat(np.concatenate(found), np.cumsum(sizes) - sizes)[:, None] if done else np.zeros((0, 1))
        sums = np.zeros((len(sizes), len(task.times), task.readings))
        sums[..., tasks.DOWN] = sums[..., tasks.SHORT] = down
        sums[..., tasks.DOWNTIME] = sums[..., tasks.LOST] = down * np.diff(task.times, prepend=0.0)
        sums[..., tasks.LOSS] = tasks.dearest_time(self.plant) * sums[..., tasks.LOST]
        sums[:, 0, tasks.STOPPED], sums[:, 0, tasks.LENGTH] = down[:, 0], sizes * task.times[-1]
        kinds, log, nothing = np.zeros((0, 3)), np.zeros(0, tasks.LOG_LINE), np.zeros(0)
        counts = np.zeros((len(sizes), 0))
        return Played(sums, sizes, counts, kinds, done * self._cost, 0, log, nothing, nothing, task.blank_lessons())

    def _populations(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The estimate from each of so many, which are played side by side."""
        states = _drawn(self._stages[0].chances, count * _POPULATION, rng)
        weights = self._is_down(states).reshape(count, -1) * 1.0
        found: np.ndarray = weights.mean(axis=1)
        for stage, following in zip(self._stages, self._stages[1:], strict=False):
            states, _ = self._stirred(_resampled(states, weights, rng), stage, rng)
            weights = _odds(states, stage.chances, following.chances).reshape(count, -1)
            found *= weights.mean(axis=1)
        return found

    def _is_down(self, states: np.ndarray) -> np.ndarray:
        """For each column of events that have come about, as truths or as packed bits."""
        bits = np.packbits(states, axis=1) if states.dtype == bool else states
        nodes = [int.from_bytes(each.tobytes()) for each in bits]  # on a few hundred draws, NumPy is the slower
        for fatal, parts in self._gates:
            inputs = map(nodes.__getitem__, parts)
            if fatal in (1, len(parts)):
                nodes.append(functools.reduce(operator.or_ if fatal == 1 else operator.and_, inputs))
                continue
            at_least = [-1] + [0] * fatal  # none, one, two and so on
            for each in inputs:
                at_least[1:] = [more | fewer & each for fewer, more in itertools.pairwise(at_least)]
            nodes.append(at_least[-1])
        found = np.frombuffer(nodes[self._top].to_bytes(bits.shape[1]), np.uint8)
        return np.unpackbits(found, count=states.shape[1]).view(bool) if states.dtype == bool else found

    def _stirred(self, states: np.ndarray, stage: _Stage, rng: np.random.Generator) -> tuple[np.ndarray, float]:
        """After Metropolis moves, which leave the law of the draws that are down as it is; and the share taken."""
        bits, fresh = (np.packbits(each, axis=1) for each in (states, _drawn(stage.chances, states.shape[1], rng)))
        taken = []
        for events in np.array_split(rng.permutation(len(states)), stage.parts):
            changes = bits[events] ^ fresh[events]
            bits[events] = fresh[events]
            taken.append(self._is_down(bits))
            bits[events] ^= changes & ~taken[-1]
        return np.unpackbits(bits, axis=1).view(bool), float(np.unpackbits(np.array(taken)).mean())

    def _steps_to(self, chances: np.ndarray, rng: np.random.Generator) -> list[_Stage]:
        def share_down(power: float) -> float:
            return float(self._is_down(_drawn(chances**power, _PILOT, rng)).mean())

        if share_down(1.0) >= _OFTEN or not share_down(1e-9):
            return [_Stage(chances, 0)]
        power = _greatest(lambda each: share_down(each) >= _FIRST_CHANCE, 1e-9)
        states = _drawn(chances**power, _PILOT, rng)
        stages, weights, parts = [], self._is_down(states) * 1.0, min(len(chances), 4)
        while power < 1:
            states, now = _resampled(states, weights[None], rng), chances**power
            stages.append(_Stage(now, parts))
            states, taken = self._stirred(states, stages[-1], rng)
            parts = min(parts * (1 + (taken < _TAKEN)), len(chances), _MOST_PARTS)

            def is_even(each: float, states: np.ndarray = states, now: np.ndarray = now) -> bool:
                odds = _odds(states, now, chances**each)
                return bool(odds.any() and (odds / odds.max()).mean() ** 2 >= _EVEN * ((odds / odds.max()) ** 2).mean())

            power = min(1.0, max(power * 1.01, _greatest(is_even, power)))
            weights = _odds(states, now, chances**power)
        return [*stages, _Stage(chances, 0)]


def _greatest(holds: Callable[[float], bool], low: float) -> float:
    """Roughly the greatest power from `low` to 1 at which something holds."""
    high = 1.0
    if holds(high):
        return high
    while high > 1.01 * low:
        middle = math.sqrt(low * high)
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def _drawn(chances: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """[unit, draw]. The rarer state is scattered as a Poisson process, which is quick, and exact for any chance."""
    rarer = np.minimum(chances, 1 - chances)
    hits = rng.poisson(-count * np.log1p(-rarer))
    states = np.zeros((len(chances), count), bool)
    states.ravel()[np.repeat(count * np.arange(len(chances)), hits) + rng.integers(count, size=hits.sum())] = True
    states[chances > rarer] ^= True
    return states


def _odds(states: np.ndarray, drawn: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """How much likelier each draw is with the `wanted` chances than with those that it was `drawn` with."""
    moved = drawn != wanted
    if_up, if_down = np.zeros((2, len(drawn)))
    if_up[moved] = np.log1p(-wanted[moved]) - np.log1p(-drawn[moved])
    if_down[moved] = np.log(wanted[moved]) - np.log(drawn[moved])
    found: np.ndarray = np.exp(if_up.sum() + (if_down - if_up).astype(np.float32) @ states.astype(np.float32))
    return found


def _resampled(states: np.ndarray, weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Systematically, within each population, which is a row of the weights."""
    count, size = weights.shape
    reached = np.where(weights.any(axis=1, keepdims=True), weights, 1.0).cumsum(axis=1)
    taken = np.minimum(size, np.floor(size * (reached / reached[:, -1:]) + rng.random((count, 1))))
    return states.take(np.repeat(np.arange(count * size), np.diff(taken, prepend=0).astype(int).ravel()), axis=1)
