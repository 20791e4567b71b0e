"""A clock that stands still while other things happen, and then goes on: a repair that is pre-empted or frozen.

On the clock's own time an interruption is one jump, from where it began to where it ends. The interruption is a
regenerative process in its turn, and is solved first. This is the completion time of Gaver, A waiting line with
interrupted service, including priorities, Journal of the Royal Statistical Society B 24(1), 1962, with matrices.
Seven machines with lognormal repairs and one pre-emptive fitter cannot be validated without this, nor three pairs with
fixed repairs.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Complexes, Flags, Floats, Ints
from markovail.analytic.solvers.gth import without_diagonal
from markovail.analytic.solvers.process import Process
from markovail.analytic.solvers.subordinated import MOST_NUMBERS, TOO_LARGE, Subordinated


class Interrupted:
    """One race of a process, with all that happens while it stands still. Each race has one outcome.

    Results are dense, by `starts` and entry. An entry is one of `states` with one of `slots`, as in a `Kernel`.
    """

    def __init__(self, process: Process, number: int, tail: float, horizon: float) -> None:
        self._race, self._tail, self._horizon = process.races[number], tail, horizon
        own, inside = np.flatnonzero(process.running == number), process.under == number
        self.starts: Ints = np.intersect1d(own, np.append(process.targets[~process.keeps], 0))
        self._rows = np.searchsorted(own, self.starts)
        idle = np.flatnonzero(inside & (process.running < 0))
        self._inner = [
            Interrupted(process, each, tail, horizon) for each in np.unique(process.running[inside]) if each >= 0
        ]
        starts = np.concatenate([idle, *(each.starts for each in self._inner)])
        states = np.concatenate([idle, *(each.states for each in self._inner)])
        slots = np.concatenate([0 * idle, *(each.slots for each in self._inner)])
        self.states: Ints = np.concatenate([own, own, states])
        self.slots: Ints = np.concatenate([0 * own, 0 * own + 1, slots])
        self._size = (len(starts) + len(self.starts)) * len(self.states)
        if self._size > MOST_NUMBERS / 10:
            raise OutOfReach(TOO_LARGE)

        def onward(moves: Flags) -> Any:
            """From the entries of an interruption to the states that these moves lead to."""
            both = sparse.vstack([process.rates(moves & timed), process.rates(moves & ~timed)], format="csr")
            return both[slots * process.size + states]

        timed, pauses = process.outcomes < 0, inside[process.targets] & ~process.keeps
        self._exits, self._idle_exits = (process.rates(timed).sum(axis=1)[each] for each in (own, idle))
        self._rates = process.rates(timed & process.keeps)[own][:, own]
        self._pauses = process.rates(timed & pauses)[own][:, starts].toarray()
        self._again = onward(pauses)[:, starts].toarray()
        self._back = onward(process.keeps)[:, own].toarray()
        leaving = ~process.keeps & ~np.isin(process.targets, states)
        self._out = onward(leaving).sum(axis=1)
        stays = process.keeps & (process.running[process.targets] == number)
        self._leak = process.rates(timed & ~stays & ~pauses).sum(axis=1)[own]

    @property
    def spells(self) -> list[Subordinated]:
        """This race and those within it, as they are used over time."""
        return [self._spell, *(spell for each in self._inner for spell in each.spells)]

    @property
    def work(self) -> float:
        """About how many multiplications `transforms` takes for each s."""
        own, inner = self._pauses.shape
        jumps = 8 * self._spell.counts * len(self.starts) * own * (own + 20) if inner else 0
        return self._spell.work + jumps + self._size * (50 + 2 * (own + inner)) + sum(each.work for each in self._inner)

    def means(self) -> Floats:
        if not self._idle_exits.all():
            raise OutOfReach("a clock with a memory can stand still for good")
        during = self._during([(1 / self._idle_exits)[None], *(each.means()[None] for each in self._inner)])[0]
        rates, leak = self._rates + sparse.csr_array(during @ self._back), self._leak + during @ self._out
        if not np.allclose(rates.sum(axis=1) + leak, self._exits, rtol=1e-10, atol=0):
            raise OutOfReach("a clock with a memory can stand still for too long")
        spell = Subordinated(self._race, without_diagonal(rates), leak, self._rows, self._tail, self._horizon)
        return self._joined(self._dense(spell, spell.means()[None]), during[None])[0]

    def transforms(self, s: Complexes) -> Complexes:
        during = self._during([1 / np.add.outer(s, self._idle_exits), *(each.transforms(s) for each in self._inner)])
        weights = self._spell.transforms(s)
        if not self._pauses.size:
            return self._joined(self._dense(self._spell, weights), during)
        # What an interruption discounts depends on s, so each s has a uniformised chain of its own.
        speed = self._exits.max()
        jump = (self._rates.toarray() + np.diag(speed - self._exits) + during @ self._back) / speed
        where = np.tile(np.eye(len(self._exits), dtype=complex)[self._rows], (len(s), 1, 1))
        own = np.zeros((len(s), 2, *where.shape[1:]), complex)
        for count in range(weights.shape[2]):
            own += weights[:, :, count, None, None] * where[:, None]
            where = where @ jump
        return self._joined(own, during)

    @cached_property
    def _spell(self) -> Subordinated:
        if not self._pauses.size:
            return Subordinated(self._race, self._rates, self._leak, self._rows, self._tail, self._horizon)
        alone, speed = sparse.csr_array((1, 1)), self._exits.max(keepdims=True)
        return Subordinated(self._race, alone, speed, np.zeros(1, int), self._tail, self._horizon, by_count=True)

    def _during(self, pieces: list[Any]) -> Any:
        """For each s and unit of time in each of the race's states, the entries of the interruptions that begin."""
        idle, *inner = pieces
        entries = np.zeros((len(idle), *self._again.T.shape), idle.dtype)
        row = column = idle.shape[1]
        entries[:, np.arange(row), np.arange(row)] = idle
        for piece in inner:
            entries[:, row : row + piece.shape[1], column : column + piece.shape[2]] = piece
            row, column = row + piece.shape[1], column + piece.shape[2]
        # Transposed, the matrix has dominant columns, so no rows are swapped and no zero is lost.
        matrices = np.eye(row) - (entries @ self._again).swapaxes(1, 2)
        try:
            visits = np.linalg.solve(matrices, np.broadcast_to(self._pauses.T, (len(idle), *self._pauses.T.shape)))
        except np.linalg.LinAlgError:
            raise OutOfReach("a clock with a memory can stand still for good") from None
        return visits.swapaxes(1, 2) @ entries

    def _dense(self, spell: Subordinated, pairs: Any) -> Any:
        own = np.zeros((len(pairs), 2, len(self.starts), len(self._exits)), pairs.dtype)
        own[:, :, np.searchsorted(self._rows, spell.origins), spell.states] = pairs
        return own

    @staticmethod
    def _joined(own: Any, during: Any) -> Any:
        return np.concatenate([own[:, 0], own[:, 1], own[:, 0] @ during], axis=2)
