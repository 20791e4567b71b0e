"""A fluid queue: a level that rises or falls at a rate set by the state of a chain, between 0 and a size.

The model is that of Anick, Mitra and Sondhi (Bell System Technical Journal 61(8), 1982). Their sum of exponentials
overflows for a large size and breaks down at zero mean drift. So here a thin layer of levels is solved by its series,
and doubled until it is the whole: for each state in which the level enters it, the chance of each way out and what is
earned meanwhile. Doubling subtracts nothing, so a rare figure keeps its digits. That leaves a chain of what happens at
the two ends. With a discount the same steps give Laplace transforms, and so the course over time.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from markovail.analytic.solvers.arrays import Complexes, Flags, Floats, Ints, Rates
from markovail.analytic.solvers.gth import without_diagonal
from markovail.analytic.solvers.laplace import DAMPING, FEWEST_TERMS, MOST_TERMS, inverse
from markovail.analytic.solvers.quadrature import SAME_INSTANT
from markovail.analytic.solvers.stationary import earned_until, fate, reachable, within
from markovail.analytic.solvers.transient import propagate
from markovail.analytic.solvers.work import BATCH

EMPTY, BETWEEN, FULL = range(3)
THIN, TERMS = 1 / 32, 9  # the most moves that are expected across the first layer; its series is then right to rounding
NOISE = 1e-11  # what rounding may leave in an inversion, relative to a curve's early mean; over ten times the most seen
MOST_WORK = 1e11  # multiplications, to which an inversion may refine its series


class Fluid:
    """From state 0 at this `level`. `rates` hold while the level rests `EMPTY`, lies `BETWEEN`, and rests `FULL`.

    `rewards` are rates by those three, by state and by kind. `on_emptying` is earned, by state, as the level reaches 0.

    A *node* is a state at one of three levels: 0, the start or else the middle, and the size. In a node the level
    either rests, or sets out across the layer to the next.
    """

    def __init__(
        self, rates: list[Rates], drift: Floats, size: float, level: float, rewards: Floats, on_emptying: Floats
    ) -> None:
        self._met = met = reachable(sparse.csc_array(sum(rates)), np.ones(len(drift), bool))
        self._rates = [sparse.csr_array(within(sparse.csc_array(own), met)) for own in rates]
        self._drift, self._rewards, self._on_emptying = drift[met], rewards[:, met], on_emptying[met]
        self._size, self._level, self.states = size, level, int(met.sum())
        drift, between = self._drift, self._rates[BETWEEN]
        self._rests = np.array([drift <= 0, drift == 0, drift >= 0])
        self._first = EMPTY if level == 0 else FULL if level == size else BETWEEN
        middle = level if self._first == BETWEEN else size / 2
        self._depths = middle, size - middle
        self._moving = np.concatenate([np.flatnonzero(drift > 0), np.flatnonzero(drift < 0)])
        self._rising = np.count_nonzero(drift > 0)
        moves_again = np.zeros(self.states, bool)
        if self._moving.size:
            moves_again = np.isfinite(csgraph.dijkstra(between.T, indices=self._moving, unweighted=True, min_only=True))
        # Once the level never moves again it is of no account, so such states go to the middle nodes.
        self._pausing, self._stuck = np.flatnonzero(moves_again & (drift == 0)), np.flatnonzero(~moves_again)

    @property
    def at_start(self) -> Floats:
        """The rates of reward at time 0."""
        rates: Floats = self._rewards[self._first if self._rests[self._first, 0] else BETWEEN, 0]
        return rates

    def work(self, discounted: bool) -> float:
        """About how many multiplications the long run takes, or one term of an inversion."""
        fastest = (self._rates[BETWEEN].sum(axis=1)[self._moving] / np.abs(self._drift[self._moving])).max(initial=0)
        layers = (TERMS + 2 * math.log2(2 + self._size * fastest / THIN)) * (1 + (self._first == BETWEEN))
        nodes = self.states + len(self._pausing) + len(self._stuck) + 2 * len(self._moving)
        return (1 + 3 * discounted) * (layers * (len(self._moving) + 8.0) ** 3 + len(self._pausing) ** 3 + nodes**3 / 2)

    def long_run(self) -> Floats:
        """For each closed class that can be reached: its chance, and then the mean rate of each reward in it."""
        _, links, gains = self._embedded
        weights, classes = fate(links)
        found = []
        for members in (classes == number for number in range(classes.max() + 1)):
            earned = weights[members] @ gains[members]
            found.append([weights[members].sum(), *(earned[1:] / (earned[0] or 1.0))])
        return np.array(found)

    def mean_time_to(self, ended: Flags) -> float | None:
        """Until it rests in one of these, which are by region and state. None if it may never."""
        nodes, links, gains = self._embedded
        ends = (ended[:, self._met] & self._rests).ravel()[nodes]
        found = np.zeros(1) if ends[0] else earned_until(links, ends, gains[:, :1])
        return None if found is None else found.item()

    def over_time(self, times: Floats, summed: Flags) -> tuple[Floats, Floats]:
        """Each rate of reward at times above 0, or where `summed` its integral; and their errors, as estimates."""
        values, errors = np.zeros((2, len(times), len(summed)))
        for own in octaves(times):
            values[own], errors[own] = self._inverted(times[own], summed)
        soonest = self._level / -self._drift.min() if self._drift.min() < 0 else math.inf if self._level else 0.0
        only_empty = ~self._rewards[BETWEEN:].any(axis=(0, 1))
        possible = ~only_empty | (times[:, None] * (1 + SAME_INSTANT) >= soonest)
        return values * possible, errors * possible

    def _inverted(self, times: Floats, summed: Flags) -> tuple[Floats, Floats]:
        period, (date, rise, amount) = 4 * times.max(), self._arrival

        def transforms(s: Complexes) -> Complexes:
            stride = max(1, BATCH // (len(self._embedded[0]) + len(summed)) ** 2 // 4)
            rates = np.vstack([self._discounted(s[at : at + stride]) for at in range(0, len(s), stride)])
            return rates / np.where(summed, s[:, None], 1)

        def smooth(s: Complexes) -> Complexes:
            step = (np.exp(-s * date) / s)[:, None]
            return transforms(s) - step * np.where(summed, rise / s[:, None] + amount, rise)

        s = np.array([DAMPING, 1], complex) / period
        early, late = np.abs(s[:, None] * transforms(s))
        since = times[:, None] - date
        known = np.where(summed, rise * since + amount, rise) * (since >= -SAME_INSTANT * date)
        noise = np.broadcast_to(NOISE * early + 10 * math.exp(-DAMPING) * late, known.shape)
        most = int(np.clip(MOST_WORK / self.work(discounted=True), 2 * FEWEST_TERMS, MOST_TERMS / 8))
        return inverse(smooth, period, times, known=known, noise=noise, frequency=0.0, most_terms=most, damping=DAMPING)

    @cached_property
    def _arrival(self) -> tuple[float, Floats, Floats]:
        """When a level that keeps its first drift reaches an end, the step in each rate then, and what that earns.

        A Fourier series would give the middle of a step, so this is taken out of the transforms.
        """
        drift, kinds = self._drift[0], self._on_emptying.shape[1]
        if self._rests[self._first, 0]:
            return 0.0, np.zeros(kinds), np.zeros(kinds)
        date = (self._size * (drift > 0) - self._level) / drift
        alike, between = np.abs(self._drift / drift - 1) <= SAME_INSTANT, sparse.csc_array(self._rates[BETWEEN])
        leak = (between @ (~alike).astype(float))[alike]
        chances = propagate(within(between, alike), leak, None, np.array([date]))[0][0, : len(leak)]
        rises = self._rewards[FULL if drift > 0 else EMPTY] - self._rewards[BETWEEN]
        return date, chances @ rises[alike], chances @ self._on_emptying[alike] * (drift < 0)

    def _discounted(self, s: Complexes) -> Complexes:
        """The transform of each rate of reward, with a row for each s."""
        nodes = self._embedded[0]
        places = np.full(3 * self.states, len(nodes))  # a last place for the nodes that are never met
        places[nodes] = np.arange(len(nodes))
        links = np.zeros((len(s), len(nodes) + 1, len(nodes) + 1), complex)
        links[:, :-1, :-1] = self._resting[nodes][:, nodes].toarray()
        gains = np.tile(np.pad(self._gains[nodes], ((0, 1), (0, 0))).astype(complex), (len(s), 1, 1))
        for sources, targets, chances, earned in self._crossings(s):
            links[:, places[sources, None], places[targets]], gains[:, places[sources]] = chances, earned
        gains[:, :, 0] *= s[:, None]
        transforms: Complexes = _passed(links[:, :-1, :-1], gains[:, :-1])[:, 0, 1:]
        return transforms

    @cached_property
    def _resting(self) -> Any:
        """The rates out of the nodes in which the level rests."""
        rows = (
            sparse.diags_array(own.astype(float)) @ rates for own, rates in zip(self._rests, self._rates, strict=True)
        )
        return sparse.block_diag(list(rows), format="csr")

    @cached_property
    def _gains(self) -> Floats:
        """By node, the rate at which time passes and then those of the rewards."""
        return np.pad(self._rewards.reshape(3 * self.states, -1), ((0, 0), (1, 0)), constant_values=1.0)

    @cached_property
    def _embedded(self) -> tuple[Ints, Rates, Floats]:
        """The nodes that are met, the start first; the rates or chances between them; and what each gains."""
        links, gains = self._resting, self._gains.copy()
        for sources, targets, chances, earned in self._crossings(np.zeros(1)):
            rows, columns = np.nonzero(chances[0])
            links = links + sparse.csr_array(
                (chances[0, rows, columns], (sources[rows], targets[columns])), links.shape
            )
            gains[sources] = earned[0]
        links = without_diagonal(links)
        nodes = csgraph.breadth_first_order(links, self._first * self.states, True, False)
        return nodes, sparse.csc_array(links[:, nodes][nodes]), gains[nodes]

    def _crossings(self, s: Any) -> Iterator[tuple[Ints, Ints, Any, Any]]:
        """For each layer: the nodes that set out across it, those that they reach, the chances, and the gains."""
        if not (count := len(self._moving)):
            return
        rising, exits = np.arange(count) < self._rising, count + len(self._stuck)
        moves = self._while_moving(s)
        layers = {depth: _layer(moves, self._drift[self._moving], depth, s, exits) for depth in set(self._depths)}
        for floor, depth in enumerate(self._depths):
            chances, earned = layers[depth][..., :exits], layers[depth][..., exits:].copy()
            if floor == EMPTY:
                earned[..., 1:] += chances[..., self._rising : count] @ self._on_emptying[self._moving[self._rising :]]
            targets = np.append((floor + rising) * self.states + self._moving, BETWEEN * self.states + self._stuck)
            yield (floor + ~rising) * self.states + self._moving, targets, chances, earned

    def _while_moving(self, s: Any) -> Any:
        """By s and by state with a drift: the rates to those, to those that are stuck, and of the gains.

        What follows a move to a state with no drift counts at once, since the level stands still meanwhile.
        """
        rates, pausing, ends = self._rates[BETWEEN], self._pausing, np.append(self._moving, self._stuck)
        gains = self._gains[BETWEEN * self.states : FULL * self.states]
        own, later = (np.hstack([rates[rows][:, ends].toarray(), gains[rows]]) for rows in (self._moving, pausing))
        leaving = np.add.outer(s, later[:, : len(ends)].sum(axis=1))[..., None]
        outs = np.concatenate([leaving, np.broadcast_to(later, (len(s), *later.shape))], axis=2)
        among = np.broadcast_to(rates[pausing][:, pausing].toarray(), (len(s), len(pausing), len(pausing)))
        return own + rates[self._moving][:, pausing].toarray() @ _passed(among, outs)[..., 1:]


def octaves(times: Floats) -> Iterator[Flags]:
    """The times above 0, in groups that one inversion serves."""
    left = times > 0
    while left.any():
        yield (own := left & (2 * times >= times[left].max()))
        left = left & ~own


def _passed(links: Any, outs: Any) -> Any:
    """By s and state, the total of each of the `outs` until the chain is left. The first is the rate of leaving it.

    This is GTH elimination by halves: a state's total rate is always a sum, and the diagonal of `links` is ignored.
    """
    if not (half := links.shape[1] // 2):
        return outs / outs[..., :1]
    onward, back = links[:, :half, half:], links[:, half:, :half]
    leaving = outs[:, :half, :1] + onward.sum(axis=2, keepdims=True)
    first = _passed(links[:, :half, :half], np.concatenate([leaving, onward, outs[:, :half]], axis=2))
    to_rest, direct = np.split(first[..., 1:], [onward.shape[2]], axis=2)
    rest = _passed(links[:, half:, half:] + back @ to_rest, outs[:, half:] + back @ direct)
    return np.concatenate([direct + to_rest @ rest, rest], axis=1)


def _layer(moves: Any, drift: Floats, depth: float, s: Any, exits: int) -> Any:
    """Rising states enter at the bottom and leave at the top, and falling ones the other way; they come in that order.

    For each state of entry the columns are as in `moves`: the chance of each of the `exits`, the time, the rewards.
    """
    count, rising = len(drift), int(np.count_nonzero(drift > 0))
    up, down, across = slice(rising), slice(rising, count), np.arange(count)

    def total(rows: Any) -> Any:
        """The chance of some exit, or else of the discount's end. This is where 1 less a chance would lose digits."""
        return rows[..., :exits].sum(axis=2, keepdims=True) + s[:, None, None] * rows[..., exits : exits + 1]

    def without(rows: Any, columns: slice) -> Any:
        rest = rows.copy()
        rest[..., columns] = 0
        return rest

    moves = moves.copy()
    moves[:, across, across] = 0
    moves[:, across, across] = -total(moves)[..., 0]
    doublings = max(0, math.ceil(math.log2(depth * np.abs(moves[:, across, across] / drift).max() / THIN + 1e-300)))
    change = term = moves * (-math.ldexp(depth, -doublings) / drift)[:, None]
    step = term[..., :count]
    for order in range(2, TERMS + 1):
        term = step @ term / order
        change = change + term
    # `change` takes what awaits each state from the bottom of the thin layer to its top.
    change[:, across, across] += 1
    known = -change[:, up]
    known[..., up] = np.eye(rising)
    entered = np.linalg.solve(change[:, up, up], known)
    layer = np.concatenate([entered, without(change[:, down], up) + change[:, down, up] @ entered], axis=1)
    layer = layer if np.iscomplexobj(layer) else np.maximum(layer, 0)
    for _ in range(doublings):
        # What awaits a level that crosses the middle, on its way up and on its way down.
        downward = without(layer[:, down], up)
        direct = without(layer[:, up], down) + layer[:, up, down] @ downward
        upward = _passed(layer[:, up, down] @ layer[:, down, up], np.concatenate([total(direct), direct], axis=2))[
            ..., 1:
        ]
        downward += layer[:, down, up] @ upward
        from_bottom = without(layer[:, up], up) + layer[:, up, up] @ upward
        layer = np.concatenate([from_bottom, without(layer[:, down], down) + layer[:, down, down] @ downward], axis=1)
        layer /= total(layer)
        layer[np.abs(layer) < 1e-300] = 0  # processors are slow on numbers near underflow
    return layer
