"""The chain that runs while one clock with a memory does, averaged over that clock's law.

With Q the chain's generator, S the clock's survival and f its density, a Markov regenerative process needs the
integrals of exp(Qt) S(t) and exp(Qt) f(t), and their Laplace transforms. Only the entries that can be reached are
held, so a long queue costs little. exp(Qt) is a sum of non-negative terms, and each entry is integrated to 1e-11 of
itself, so a rare entry keeps its digits. German, Performance Analysis of Communication Systems, Wiley, 2000.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse, special

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Complexes, Floats, Ints, Rates
from markovail.analytic.solvers.quadrature import NODES, doubling, fit
from markovail.analytic.solvers.race import Race
from markovail.analytic.solvers.work import DENSE_ADVANTAGE

MOST_NUMBERS = 40_000_000  # in any one table
MOST_COUNTS = 3000  # of jumps of the uniformised chain; more are taken by squaring
FEW_COUNTS = 200  # up to so many are never worth squaring
SOONEST = 1 / 64
_LENGTHS = np.exp2(np.arange(-3600, 3600) / 4)
TOO_LARGE = "the regenerative process is too large for the spread of its laws"


class Subordinated:
    """A race, and the chain that goes on under it from each of the states in which it can start.

    `rates` keep the race going, and `leak` is each state's rate of breaking it off. The law is cut off where less
    than `tail` of it is left, or at `horizon`. Results have an entry for each pair of `origins` and `states`;
    or, `by_count`, for each count of jumps of the uniformised chain.
    """

    def __init__(
        self, race: Race, rates: Rates, leak: Floats, starts: Ints, tail: float, horizon: float, by_count: bool = False
    ) -> None:
        self.race, self._by_count = race, by_count
        self._rates, self._leak = sparse.csr_array(rates), leak
        self._exits = self._rates.sum(axis=1) + leak
        left = race.survival(_LENGTHS)
        self.median = float(_LENGTHS[np.argmax(left <= left[0] / 2)])
        spent = left <= tail * np.minimum(1, self.median / np.maximum(_LENGTHS, self.median))
        if not spent.any():
            raise OutOfReach("the tail of a law is too long for floating point")
        self.end = min(float(_LENGTHS[np.argmax(spent)]), horizon)
        self._speed = float(self._exits.max()) or 1 / self.end
        self._jump = sparse.csr_array((self._rates + sparse.diags_array(self._speed - self._exits)) / self._speed)
        jumps = _jumps(self._speed * self.end, tail)
        self._pairs = _pairs(self._rates, starts, jumps)
        self.origins, self.states = np.divmod(self._pairs, len(leak))
        self._origin_rows = np.searchsorted(starts, self.origins)
        # Where there are fewer counts of jumps than pairs, it is the chance of each count that is integrated.
        self._by_jumps = by_count or jumps <= max(FEW_COUNTS, min(len(self._pairs), MOST_COUNTS))
        self.counts = jumps
        self._powers = self._powers_up_to(jumps if self._by_jumps else _jumps(1.0, 1e-290))
        self._width = jumps if self._by_jumps else len(self._pairs)

        self.atoms, self.chances = (each[race.fixed[0] <= self.end] for each in race.fixed)
        self._at_atoms = self._basis(self.atoms)
        scale = min(self.median, 1 / self._speed, self.end / 1000)
        # A density may be infinite at 0, so it is taken as flat over a first panel too short to move the mean.
        short = scale * np.exp2(np.arange(-50.0, 1.0))
        first = short[max(0, np.sum(short * race.early(short).sum(axis=1) <= 1e-14 * scale) - 1)]
        edges = doubling(first, self.end)
        # A rare early ending must keep its digits wherever a few in a row could fill the times that a horizon is for.
        rising = steep(race, horizon)
        marks = np.concatenate([race.landmarks[race.landmarks > edges[1]], self.atoms, rising])
        edges = np.union1d(edges, marks[marks < self.end])
        self._first = edges[1]
        self._outcomes = len(race.clocks) if race.landmarks.size else 0
        if len(edges) * NODES * self._width * (1 + self._outcomes) > MOST_NUMBERS / 2:
            raise OutOfReach(TOO_LARGE)
        checks = np.union1d(np.minimum(np.append(rising, horizon / np.array([8, 6, 4, 3])), self.end), self.end)
        self._panels = fit(self._curves, edges, checks, most_panels=len(edges) + self._spare_panels())

    @property
    def work(self) -> float:
        """About how many multiplications `transforms` takes for each s."""
        spreading = self._powers.size * (1 + self.chances.shape[1]) if self._by_jumps else 0
        panels = self._panels.coefficients.size + 5000.0 * len(self._panels.starts)
        return panels + spreading + (200 + 10 * self._width) * len(self.atoms)

    def means(self) -> Floats:
        """A row for the mean time in each state, then one for each outcome's chance of coming there."""
        smooth = self._panels.integral(np.array([self.end]))
        means = np.maximum(self._assembled(smooth, np.ones((1, len(self.atoms))))[0], 0)
        ended = np.bincount(self.origins, means[0] * self._leak[self.states] + means[1:].sum(axis=0))
        if np.abs(ended[self.origins] - 1).max() > 1e-9:
            raise OutOfReach("a law is too wide or too narrow to be integrated")
        return means

    def transforms(self, s: Complexes) -> Complexes:
        """For each s, the same discounted by exp(-st)."""
        return self._assembled(self._panels.transform(s), np.exp(-np.outer(s, self.atoms)))

    @cached_property
    def at_atoms(self) -> Floats:
        """exp(Qt), with a row for each atom."""
        return self._at_atoms @ self._powers if self._by_jumps else self._at_atoms

    def _assembled(self, smooth: Any, discounts: Any) -> Any:
        parts = np.zeros((len(smooth), 1 + self.chances.shape[1], self._width), smooth.dtype)
        parts[:, : 1 + self._outcomes] = smooth.reshape(len(smooth), -1, self._width)
        for outcome, chances in enumerate(self.chances.T, 1):
            parts[:, outcome] += (discounts * chances) @ self._at_atoms
        if self._by_count or not self._by_jumps:
            return parts
        flat = parts.reshape(-1, self._width)
        spread = flat.real.copy() @ self._powers
        if np.iscomplexobj(flat):
            spread = spread + 1j * (flat.imag.copy() @ self._powers)
        return spread.reshape(*parts.shape[:2], -1)

    def _spare_panels(self) -> int:
        return min(1000, MOST_NUMBERS // (2 * NODES * self._width * (1 + self._outcomes)))

    def _curves(self, times: Floats) -> Floats:
        weights = self.race.curves(times)[:, : 1 + self._outcomes]
        if self._outcomes:
            weights[times < self._first, 1:] = self.race.early(np.array([self._first])) / self._first
        return (weights[:, :, None] * self._basis(times)[:, None]).reshape(len(times), -1)

    def _basis(self, times: Floats) -> Floats:
        """exp(Qt), with a row for each time; or the chance of each count of jumps, if that stands for it."""
        if self._by_jumps:
            return _poisson(self._speed * times, self._width)
        rests = np.fmod(times, self._step)
        wholes = (times - rests) / self._step
        values = _poisson(self._speed * rests, len(self._powers)) @ self._powers
        for square in self._squares:
            odd = np.fmod(wholes, 2) == 1
            if isinstance(square, np.ndarray):
                rows = np.zeros((odd.sum(), self._origin_rows[-1] + 1, len(square)))
                rows[:, self._origin_rows, self.states] = values[odd]
                values[odd] = (rows.reshape(-1, len(square)) @ square).reshape(rows.shape)[
                    :, self._origin_rows, self.states
                ]
            else:
                values[odd] = values[odd] @ square
            values[values < 1e-305] = 0  # processors are slow on numbers near underflow
            wholes = np.floor(wholes / 2)
        return values

    @property
    def _step(self) -> float:
        return 2.0 ** -math.ceil(math.log2(self._speed))

    @cached_property
    def _squares(self) -> list[Any]:
        """exp(Qt), dense or on the pairs, for 1, 2, 4, ... steps. Each row is scaled to 1 with what has leaked."""
        size = len(self._leak)
        jump = sparse.block_array([[self._jump, self._leak[:, None] / self._speed], [None, np.ones((1, 1))]]).tocsr()
        power = sparse.eye_array(size + 1, format="csr")
        moved = 0 * power
        for weight in _poisson(np.array([self._speed * self._step]), len(self._powers))[0]:
            term = weight * power
            moved, power = moved + term, power @ jump
            if not (term > 1e-17 * moved).nnz:
                break
        squares: list[Any] = []
        dense = (self._origin_rows[-1] + 1) * size < 4 * len(self._pairs)
        count = math.floor(math.log2(self.end) - math.log2(self._step)) + 1
        while len(squares) < count:
            moved = sparse.csr_array(sparse.diags_array(1 / moved.sum(axis=1)) @ moved)
            moved.data[moved.data < 1e-305] = 0
            moved.eliminate_zeros()
            squares.append(moved[:size, :size].toarray() if dense else self._lifted(moved[:size, :size]))
            if sum(square.size for square in squares) > MOST_NUMBERS / 2:
                raise OutOfReach(TOO_LARGE)
            # A matrix that has filled in is some twenty times quicker to square as a dense one.
            is_full = DENSE_ADVANTAGE * (moved.nnz / (size + 1)) ** 2 > (size + 1) ** 2
            moved = np.linalg.matrix_power(moved.toarray(), 2) if is_full else moved @ moved
        return squares

    def _powers_up_to(self, count: int) -> Floats:
        if count * len(self._pairs) > MOST_NUMBERS:
            raise OutOfReach(TOO_LARGE)
        onward = self._lifted(self._jump).T.tocsr()
        powers = np.empty((count, len(self._pairs)))
        powers[0] = self.origins == self.states
        for index in range(1, count):
            powers[index] = onward @ powers[index - 1]
            powers[index, powers[index] < 1e-290] = 0
        return powers

    def _lifted(self, matrix: Any) -> Any:
        """A matrix among states, as one among the pairs that share an origin."""
        if np.diff(matrix.indptr)[self.states].sum() > MOST_NUMBERS / 4:
            raise OutOfReach(TOO_LARGE)
        moves = matrix[self.states].tocoo()
        keys = self.origins[moves.row] * len(self._leak) + moves.col
        places = np.minimum(np.searchsorted(self._pairs, keys), len(self._pairs) - 1)
        held = self._pairs[places] == keys
        return sparse.csr_array((moves.data[held], (moves.row[held], places[held])), (len(self._pairs),) * 2)


def steep(race: Race, horizon: float) -> Floats:
    """Lengths from `SOONEST` of the horizon on, between which the chance of having ended grows some hundredfold."""
    if horizon == math.inf:
        return np.empty(0)
    lengths = np.geomspace(SOONEST * horizon, horizon, 2000)
    powers = np.log(np.maximum(race.early(lengths).sum(axis=1), 1e-290)) // 6
    return lengths[1:][np.diff(powers) > 0]


def _pairs(rates: Any, starts: Ints, most_steps: int) -> Ints:
    """Each start with each state that it can reach in so many steps, as sorted keys."""
    links = rates.astype(bool)
    found = frontier = sparse.csr_array((np.ones(len(starts), bool), (starts, starts)), rates.shape)
    for _ in range(most_steps):
        frontier = (frontier @ links) > found
        if not frontier.nnz:
            break
        found = found + frontier
        if found.nnz > MOST_NUMBERS / 20:
            raise OutOfReach(TOO_LARGE)
    entries = found.tocoo()
    return np.sort(entries.row.astype(np.int64) * rates.shape[0] + entries.col)


def _jumps(mean: float, tail: float) -> int:
    """How many counts of jumps, from 0, leave out less than `tail` of a Poisson law."""
    if mean > MOST_COUNTS:
        return 10**9
    counts = np.arange(2 * MOST_COUNTS)
    return int(np.argmax(special.pdtrc(counts, mean) <= max(tail, 1e-290))) + 2


def _poisson(means: Floats, count: int) -> Floats:
    counts = np.arange(count)
    logarithms = special.xlogy(counts, means[:, None]) - means[:, None] - special.gammaln(counts + 1)
    return np.exp(logarithms, where=logarithms > -690, out=np.zeros_like(logarithms))
