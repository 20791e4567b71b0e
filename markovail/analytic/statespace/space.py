"""The states of a plant of subsystems, many at a time: an array with a row for each part and a column for each state.

The rules are plain Python, in `pool` and `parts`. They are asked once for each different situation of a part, and
NumPy spreads the answers over the states, so small and large chains come from the same code.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from markovail.analytic.solvers.arrays import Flags, Floats, Ints
from markovail.analytic.statespace.labels import Term, steps
from markovail.analytic.statespace.parts import DOWN, IN_OVERHAUL, MODES, UP, OverhaulPart, Part, PoolPart, ShockPart
from markovail.analytic.statespace.rules import pools_of
from markovail.model import Block, Plant, Series, Subsystem

# Three thirds are the whole, though their sum may round to just under it.
FULL_CAPACITY = 1 - 1e-13


class Space:
    """The parts of a plant's state, and what passes between them. `blame` keeps what failed during an overhaul."""

    def __init__(self, plant: Plant, blame: bool = False) -> None:
        self._blocks = plant.blocks
        self._freezes = plant.while_down == "freeze"
        self._blame = blame
        self.pools = [PoolPart(pool) for pool in pools_of(plant)]
        self._shocks = [ShockPart(plant, i) for i, cause in enumerate(plant.common_causes) if steps(cause.failure)]
        self._overhaul = OverhaulPart(plant) if plant.overhaul else None
        self.parts: list[Part] = [*self.pools, *self._shocks, *([self._overhaul] if self._overhaul else [])]
        self.terms: dict[Term, int] = {}
        self._seats = {
            member.name: (row, index)
            for row, part in enumerate(self.pools)
            for index, member in enumerate(part.pool.members)
        }

    def subsystems_up(self, states: Ints) -> dict[str, Flags]:
        return {name: self.pools[row].up(states[row], index) > 0 for name, (row, index) in self._seats.items()}

    def up(self, states: Ints) -> Flags:
        up = _is_up(self._blocks, self.subsystems_up(states))
        return up & (states[-1] == 0) if self._overhaul else up

    def subsystem_capacities(self, states: Ints, plant: Plant) -> dict[str, Floats]:
        return {subsystem.name: self._given(states, subsystem) for subsystem in plant.subsystems}

    def _given(self, states: Ints, subsystem: Subsystem) -> Floats:
        row, index = self._seats[subsystem.name]
        part = self.pools[row]
        total = np.array([part.pool.capacity(runs, index, subsystem) for runs in part.states])
        return np.where(total < FULL_CAPACITY, total, 1.0)[states[row]] * part.up(states[row], index)

    def overhaul_cases(self, states: Ints) -> Ints:
        starts = self._overhaul.starts if self._overhaul else []
        return np.searchsorted(starts, states[-1], side="right") - 1

    def capacity(self, states: Ints, plant: Plant) -> Floats:
        """With the capacities of `plant`, which may differ from those of the plant that was explored."""
        up = self.subsystems_up(states)
        subsystems = {subsystem.name: subsystem for subsystem in plant.subsystems}

        def given(block: Block) -> Floats:
            if isinstance(block, str):
                return self._given(states, subsystems[block])
            total = given(block.parts[0])
            for other in block.parts[1:]:
                total = np.minimum(total, given(other)) if isinstance(block, Series) else total + given(other)
            return np.where(total < FULL_CAPACITY, total, 1.0) * _is_up(block, up)

        return given(self._blocks) * self.up(states)

    def label(self, state: Ints) -> str:
        phrases = [
            phrase for part, own in zip(self.parts, state.tolist(), strict=True) for phrase in part.describe(own)
        ]
        return ", ".join(phrases) or "all new"

    def moves(self, states: Ints) -> Ints:
        """Every move out of these states, as four rows: the state's column, the term, the part and its next state."""
        modes = np.where(self.up(states), UP, IN_OVERHAUL if self._overhaul else DOWN)
        found = []
        for row, part in enumerate(self.parts):
            situations, which = _situations(states[row], modes, len(MODES))
            answers = [part.moves(*situation) for situation in situations]
            flat = [(self.terms.setdefault(term, len(self.terms)), to) for moves in answers for term, to in moves]
            table = np.array(flat, np.int32).reshape(-1, 2).T
            sizes = np.array([len(moves) for moves in answers])
            counts = sizes[which]
            columns = np.repeat(np.arange(len(which), dtype=np.int32), counts)
            # Each state takes its situation's stretch of the table.
            picks = (np.cumsum(sizes)[which] - np.cumsum(counts))[columns] + np.arange(len(columns))
            found.append(np.stack([columns, table[0][picks], np.full_like(columns, row), table[1][picks]]))
        return np.concatenate(found, axis=1)

    def settle(self, states: Ints) -> None:
        """Finish what a move began, in place: deal shocks, judge up or down, then assign crews or start an overhaul."""
        self.deal_shocks(states)
        if self._overhaul:
            states[:, states[-1] == self._overhaul.finished] = 0
            self._start_overhauls(states, self._overhaul)
        for row, context in self._assignments(states):
            states[row] = _ask(self.pools[row].staffed, states[row], context)

    def deal_shocks(self, states: Ints) -> None:
        for own, shock in enumerate(self._shocks, len(self.pools)):
            fired = np.flatnonzero(states[own] == shock.fired)
            if fired.size:
                states[own, fired] = 0
                for row in {self._seats[name][0] for name in shock.cause.hits}:
                    struck = partial(_struck, self.pools[row], shock.cause.hits)
                    states[row, fired] = _ask(struck, states[row, fired], np.zeros_like(fired))

    def _start_overhauls(self, states: Ints, overhaul: OverhaulPart) -> None:
        stopped = np.flatnonzero(~self.up(states) & (states[-1] == 0))
        states[-1, stopped] = overhaul.starts[0]
        if overhaul.cases:
            worn = np.array([self.pools[row].worn(states[row, stopped], index) for row, index in self._seats.values()])
            for names, start in zip(overhaul.cases, overhaul.starts[1:], strict=True):
                listed = np.array([[name in names] for name in self._seats])
                states[-1, stopped[(worn == listed).all(axis=0)]] = start
        if not self._blame:
            states[:-1, stopped] = 0

    def _assignments(self, states: Ints) -> Iterator[tuple[int, Ints]]:
        """Share each crew's hands among its pools. Yields a pool's row and the context for `PoolPart.staffed`."""
        crewed = [(row, part, part.pool.crew) for row, part in enumerate(self.pools) if part.pool.crew]
        frozen = np.zeros(states.shape[1], np.int32)
        if crewed and self._freezes:
            frozen[~self.up(states)] = 1
        free = {crew.name: np.full_like(frozen, crew.size) for _, _, crew in crewed}
        kept = {row: part.in_hand(states[row], frozen) for row, part, crew in crewed if crew.order != "preemptive"}
        for row, _, crew in crewed:
            free[crew.name] -= kept.get(row, 0)
        for row, part, crew in crewed:
            taken = np.minimum(free[crew.name], part.wanted(states[row], frozen) - kept.get(row, 0))
            free[crew.name] -= taken
            yield row, 2 * (taken + kept.get(row, 0)) + frozen


def _is_up(block: Block, up: Mapping[str, Flags]) -> Flags:
    if isinstance(block, str):
        return up[block]
    count = _is_up(block.parts[0], up).astype(np.int32)
    for part in block.parts[1:]:
        count += _is_up(part, up)
    return count >= block.required


def _struck(part: PoolPart, hits: tuple[str, ...], state: int, _: int) -> int:
    return part.number(part.pool.struck(part.states[state], hits))


def _ask(rule: Callable[[int, int], int], states: Ints, contexts: Ints) -> Ints:
    """`rule(state, context)` for each pair, asked once for each different one."""
    situations, which = _situations(states, contexts, int(contexts.max()) + 1)
    return np.array([rule(*situation) for situation in situations], np.int32)[which]


def _situations(states: Ints, contexts: Ints, kinds: int) -> tuple[list[tuple[int, int]], Ints]:
    """The different (state, context) pairs, and which of them each entry is."""
    codes = states * np.int64(kinds) + contexts
    if codes.max() < 4 * len(codes) + 1000:  # counting is quicker than sorting
        present = np.bincount(codes) > 0
        different, which = np.flatnonzero(present), (np.cumsum(present) - 1)[codes]
    else:
        different, which = np.unique(codes, return_inverse=True)
    return [divmod(code, kinds) for code in different.tolist()], which
