"""The parts of a plant's state: pools, shock clocks and the overhaul. Each numbers its own states, from 0 for new."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from itertools import accumulate

import numpy as np

from markovail.analytic.solvers.arrays import Ints
from markovail.analytic.statespace.labels import Term, steps
from markovail.analytic.statespace.rules import Pool, Run, Runs
from markovail.analytic.twin import overhaul_laws
from markovail.model import Plant

UP, DOWN, IN_OVERHAUL = MODES = range(3)


class PoolPart:
    """A pool's rules on numbered states, with the facts about each state at hand for whole arrays of them."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.states: list[Runs] = []
        self._numbers: dict[Runs, int] = {}
        self._runs: dict[Run, Run] = {}
        self._facts = array("i")
        self.number(pool.new())

    def __len__(self) -> int:
        return len(self.states)

    def number(self, runs: Runs) -> int:
        number = self._numbers.get(runs)
        if number is None:
            runs = tuple([self._runs.setdefault(run, run) for run in runs])  # a long queue's states share their runs
            number = self._numbers[runs] = len(self.states)
            self.states.append(runs)
            pool = self.pool
            self._facts.extend((*pool.demand(runs, False), *pool.demand(runs, True), *pool.up(runs), *pool.worn(runs)))
        return number

    def moves(self, state: int, mode: int) -> list[tuple[Term, int]]:
        if mode == IN_OVERHAUL:
            return []
        return [(term, self.number(runs)) for term, runs in self.pool.moves(self.states[state], mode == DOWN)]

    def staffed(self, state: int, context: int) -> int:
        """`context` is twice the number of hands, plus 1 if the plant is frozen."""
        return self.number(self.pool.staffed(self.states[state], bool(context % 2), context // 2))

    def describe(self, state: int) -> list[str]:
        return self.pool.describe(self.states[state])

    def in_hand(self, states: Ints, frozen: Ints) -> Ints:
        return self._fact(states, 2 * frozen)

    def wanted(self, states: Ints, frozen: Ints) -> Ints:
        return self._fact(states, 2 * frozen + 1)

    def up(self, states: Ints, member: int) -> Ints:
        return self._fact(states, 4 + member)

    def worn(self, states: Ints, member: int) -> Ints:
        return self._fact(states, 4 + len(self.pool.members) + member)

    def _fact(self, states: Ints, column: Ints | int) -> Ints:
        width = 4 + 2 * len(self.pool.members)
        return np.frombuffer(self._facts, np.intc).take(states * np.intp(width) + column)


class ShockPart:
    """The phase of a common cause's clock. The state `fired` lasts only until the shock has been dealt."""

    def __init__(self, plant: Plant, index: int) -> None:
        self.cause = plant.common_causes[index]
        self.fired = steps(self.cause.failure)
        self._term = Term(("common_causes", index, "failure"))
        self._modes = (UP, DOWN) if plant.while_down == "run" else (UP,)

    def __len__(self) -> int:
        return self.fired + 1

    def moves(self, state: int, mode: int) -> list[tuple[Term, int]]:
        return [(self._term, state + 1)] if mode in self._modes else []

    def describe(self, state: int) -> list[str]:
        return [f"{self.cause.name} in phase {state + 1}"] if state else []


class OverhaulPart:
    """Which overhaul is under way, and its phase. The state `finished` lasts only until all has been made new."""

    def __init__(self, plant: Plant) -> None:
        assert plant.overhaul is not None
        self.cases = [case.subsystems for case in plant.overhaul.by_failed]
        self._laws = overhaul_laws(plant)
        *self.starts, self.finished = accumulate((max(1, steps(law)) for _, law in self._laws), initial=1)

    def __len__(self) -> int:
        return self.finished + 1

    def moves(self, state: int, mode: int) -> list[tuple[Term, int]]:
        if mode != IN_OVERHAUL:
            return []
        case, phase = self._position(state)
        clock, law = self._laws[case]
        if phase + 1 < steps(law):
            return [(Term(clock), state + 1)]
        return [(Term(clock, charged=True), self.finished)] if steps(law) else []

    def describe(self, state: int) -> list[str]:
        if not state:
            return []
        case, phase = self._position(state)
        phrase = f"overhaul after {' and '.join(self.cases[case - 1])}" if case else "overhaul"
        return [f"{phrase} (phase {phase + 1})" if phase else phrase]

    def _position(self, state: int) -> tuple[int, int]:
        case = bisect_right(self.starts, state) - 1
        return case, state - self.starts[case]


Part = PoolPart | ShockPart | OverhaulPart
