"""The sources of failure that can be forced, and how far from new each leaves the plant.

Damage is 0 in a new plant, and a rarer failure does more of it. An episode opens when damage rises, and closes when it
is back where it was. So no number of everyday repairs closes the episode of a rare failure.
"""

from __future__ import annotations

import math
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from markovail import model as m

_MOST_DAMAGE = 60


def has_hazard(law: m.Law | None) -> bool:
    """Whether a clock ends with a density, so that forcing it has a weight."""
    if isinstance(law, m.Fixed | m.Empirical) or law is None:
        return False
    return law.mean < math.inf and law.shortest < law.longest


class Source(NamedTuple):
    """A stage or a mode of a subsystem, the nth failure out of whichever state its chain is in, or a shock."""

    subsystem: int | None  # by position
    position: int  # of the stage, mode, failure or common cause
    law: m.Law | None  # a chain's depends on the state, and this is one of them that has a hazard

    @property
    def forcible(self) -> bool:
        return has_hazard(self.law)


Moves = list[tuple[int, int]]
"""Transitions out of one state: each one's position, and the state that it enters."""


class Races(NamedTuple):
    """For each state of a chain, its failure clocks and its repairs."""

    failures: list[Moves]
    repairs: list[Moves]


class Sources:
    def __init__(self, plant: m.Plant) -> None:
        self.plant, self.chain = plant, plant.chain
        self.races = {each.name: self._races_of(each.chain) for each in plant.subsystems if each.chain}
        self.all: list[Source] = []
        self.first: dict[str, int] = {}  # where each subsystem's begin
        for at, each in enumerate(plant.subsystems):
            self.first[each.name] = len(self.all)
            self.all += (Source(at, position, law) for position, law in enumerate(self._lives_of(each)))
        self.all += (Source(None, position, each.failure) for position, each in enumerate(plant.common_causes))
        self._shortest = min((each.law.mean for each in self.all if each.law), default=1.0)
        self._damages: dict[int, list[float]] = {}  # copies share their chain

    @property
    def rarest(self) -> float:
        """The damage that the rarest failure does."""
        means = (each.law.mean for each in self.all if each.law and each.law.mean < math.inf)
        return _rarity(max(means, default=0.0), self._shortest)

    @property
    def leaving(self) -> list[Moves]:
        """The failures out of each state, if the plant is a bare chain."""
        return self.races[self.plant.subsystems[0].name].failures if self.chain else []

    @property
    def state_damage(self) -> list[float]:
        """Likewise the damage of each state."""
        return self.damages_of(self.plant.subsystems[0]) if self.chain else []

    def damage(self, subsystem: m.Subsystem, position: int) -> float:
        """Of a unit that has failed in this mode, or down to this stage."""
        lives = subsystem.failures[position if subsystem.modes else 0 : position + 1]
        return sum(_rarity(each.failure.mean, self._shortest) for each in lives)

    def damage_of_order(self, spare: m.Spare) -> float:
        """More than the stages under a failure that places one, so that their repair does not end its episode."""
        ways = ((each, at, mode) for each in self.plant.subsystems for at, mode in enumerate(each.failures))
        staged = ((each, at) for each, at, mode in ways if each.stages and at and mode.spare == spare.name)
        return 1 + max((self.damage(each, at - 1) for each, at in staged), default=0.0)

    def damages_of(self, subsystem: m.Subsystem) -> list[float]:
        """Of each state of its chain: the rarity of the likeliest way to it."""
        assert subsystem.chain is not None
        if id(subsystem.chain) not in self._damages:
            self._damages[id(subsystem.chain)] = self._shortest_paths(subsystem.chain, self.races[subsystem.name])
        return self._damages[id(subsystem.chain)]

    def _races_of(self, chain: m.BareChain) -> Races:
        """In a bare chain all transitions run as one race, unless a shutdown tells repairs from the rest."""
        number, apart = {state: at for at, state in enumerate(chain.states)}, not self.chain or self.plant.shutdowns
        races = Races([[] for _ in number], [[] for _ in number])
        for position, move in enumerate(chain.transitions):
            race = races.repairs if move.repair and apart else races.failures
            race[number[move.source]].append((position, number[move.target]))
        return races

    def _lives_of(self, subsystem: m.Subsystem) -> list[m.Law | None]:
        if (chain := subsystem.chain) is None:
            return [mode.failure for mode in subsystem.failures]
        leaving = [[chain.transitions[at].after for at, _ in moves] for moves in self.races[subsystem.name].failures]
        return [next(filter(has_hazard, laws), None) for laws in zip_longest(*leaving)]

    def _shortest_paths(self, chain: m.BareChain, races: Races) -> list[float]:
        from scipy import sparse
        from scipy.sparse import csgraph

        steps: dict[tuple[int, int], float] = {}
        for state, (failures, repairs) in enumerate(zip(*races, strict=True)):
            means = [chain.transitions[position].after.mean for position, _ in failures + repairs]
            for mean, (_, target) in zip(means, failures + repairs, strict=True):
                rarity = _rarity(mean, min(means) if self.chain else self._shortest)
                steps[state, target] = min(rarity, steps.get((state, target), math.inf))
        ends = np.array(list(steps), dtype=np.int32).reshape(-1, 2).T
        graph = sparse.csr_array((np.array(list(steps.values())), tuple(ends)), shape=(len(chain.states),) * 2)
        return list(np.nan_to_num(csgraph.dijkstra(graph, indices=0), posinf=1e9).tolist())


def _rarity(mean: float, shortest: float) -> float:
    if mean <= shortest:
        return 1.0
    return 1.0 + math.floor(min(math.log2(mean / shortest) if shortest else math.inf, _MOST_DAMAGE))
