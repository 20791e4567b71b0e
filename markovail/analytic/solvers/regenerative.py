"""A Markov regenerative process: a chain in which at most one race of clocks with a memory runs at a time.

Whenever no clock has a past, the process starts afresh from its state. The long run comes from the chain embedded at
those moments, with no subtraction. Figures over time come from the Markov renewal equation, solved as a Laplace
transform. Choi, Kulkarni and Trivedi, Markov regenerative stochastic Petri nets, Performance Evaluation 20, 1994.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Complexes, Flags, Floats, Ints, Rates
from markovail.analytic.solvers.gth import without_diagonal
from markovail.analytic.solvers.laplace import DAMPING, FEWEST_TERMS, MOST_TERMS, invert
from markovail.analytic.solvers.stationary import fate, leaks_surely, reachable, shares_until_leak, within
from markovail.analytic.solvers.subordinated import TOO_LARGE, Race, Subordinated

USUAL_TAIL = 1e-24  # of each law, that is left out unless a figure turns out to be rarer than this over `MARGIN`
LEAST_TAIL = 1e-290
MARGIN = 1e-11
MOST_WORK = 3e10  # multiplications, for the times of one octave
MOST_SWEEPS = 300
MOST_JUMPS = 20_000
ROUNDING = 1e-8  # the most by which the chances of all states may miss a sum of 1
SAME_INSTANT = 1e-12
BATCH = 2_000_000  # numbers in hand at once

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Process:
    """Starts in state 0. Move i leads from `sources[i]` to `targets[i]`.

    If `outcomes[i]` is -1 the move comes at the rate `weights[i]`, and `keeps[i]` tells whether the race goes on
    through it. Otherwise it follows that outcome of its source's race, with the chance `weights[i]`.
    """

    races: Sequence[Race]
    running: Ints  # for each state, which race; -1 for none
    sources: Ints
    targets: Ints
    weights: Floats
    outcomes: Ints
    keeps: Flags

    @property
    def size(self) -> int:
        return len(self.running)

    def rates(self, moves: Flags) -> Rates:
        return sparse.csr_array((self.weights[moves], (self.sources[moves], self.targets[moves])), (self.size,) * 2)


class Limit(NamedTuple):
    """The long run: each state's share of time, each move's frequency, and each state's closed class or -1."""

    probabilities: Floats
    frequencies: Floats
    classes: Ints


class Kernel:
    """What can happen between one fresh start and the next.

    An *entry* is a start, a state and a slot. Slot 0 is the time spent in the state, and slot k + 1 the chance that
    the race ends there with outcome k. All else is linear in the entries.
    """

    def __init__(self, process: Process, tail: float, horizon: float = math.inf) -> None:
        self.process = process
        timed = process.outcomes < 0
        self.starts = np.union1d(np.append(process.targets[~process.keeps], 0), np.flatnonzero(process.running < 0))
        self.size = len(self.starts)
        kept, leak = process.rates(process.keeps), process.rates(timed & ~process.keeps).sum(axis=1)
        self._idle = np.flatnonzero(process.running < 0)
        self._exits = leak[self._idle]
        self.spells: list[Subordinated] = []
        self.firsts = [len(self._idle)]  # the first entry of each race
        entries = [np.stack([self._idle, self._idle, np.zeros_like(self._idle)])]
        for number, race in enumerate(process.races):
            own = np.flatnonzero(process.running == number)
            starts = np.flatnonzero(np.isin(own, self.starts))
            spell = Subordinated(race, kept[own][:, own], leak[own], starts, tail, horizon)
            self.spells.append(spell)
            self.firsts.append(self.firsts[-1] + len(spell.states) * (1 + race.chances.shape[1]))
            entries += [
                np.stack([own[spell.origins], own[spell.states], np.full(len(spell.states), slot)])
                for slot in range(1 + race.chances.shape[1])
            ]
        origins, self.states, self.slots = np.concatenate(entries, axis=1)
        self.origins = np.searchsorted(self.starts, origins)
        depth = int(self.slots.max()) + 1
        moves = np.arange(len(timed))
        by_slot = (process.weights, (process.sources * np.int64(depth) + process.outcomes + 1, moves))
        self.moves = sparse.csr_array(by_slot, (process.size * depth, len(moves)))[self.states * depth + self.slots]
        self.spent = self.slots == 0

        # The embedded chain's links, and the matrix that gives their chances from the entries.
        onward = self.moves.tocoo()
        fresh = ~process.keeps[onward.col]
        ends = np.searchsorted(self.starts, process.targets[onward.col[fresh]])
        keys, which = np.unique(self.origins[onward.row[fresh]] * np.int64(self.size) + ends, return_inverse=True)
        self.link_sources, self.link_targets = np.divmod(keys, self.size)
        self.to_links = sparse.csr_array((onward.data[fresh], (which, onward.row[fresh])), (len(keys), len(origins)))
        spent = np.flatnonzero(self.spent)
        self.to_lengths = sparse.csr_array(
            (np.ones(len(spent)), (self.origins[spent], spent)), (self.size, len(origins))
        )

    @cached_property
    def means(self) -> Floats:
        """The entries. A state that is never left counts as left for itself after a time of 1."""
        idle = 1 / np.where(self._exits > 0, self._exits, 1.0)
        return np.concatenate([idle, *(spell.means().ravel() for spell in self.spells)])

    def transforms(self, s: Complexes) -> Complexes:
        """The discounted entries, with a column for each s."""
        spells = (spell.transforms(s).reshape(len(s), -1).T for spell in self.spells)
        return np.concatenate([1 / np.add.outer(self._exits, s), *spells])

    def embedded(self, chances: Any) -> Rates:
        return sparse.csc_array((chances, (self.link_sources, self.link_targets)), (self.size,) * 2)

    def paid(self, rewards: Floats, impulses: Any) -> Any:
        """What a unit of each entry earns, from a rate for each state and an amount for each move."""
        rates = sparse.diags_array(self.spent.astype(float)) @ sparse.csr_array(rewards)[self.states]
        return sparse.csr_array(rates + self.moves @ impulses)


def _with_enough_tail(solve: Callable[[float], tuple[Result, float]], tail: float = USUAL_TAIL) -> Result:
    """`solve` gives a result and its rarest chance. It is asked again if the laws were cut off too early for that."""
    result, rarest = solve(tail)
    return result if tail <= max(MARGIN * rarest, LEAST_TAIL) else solve(max(MARGIN * rarest, LEAST_TAIL))[0]


def long_run(process: Process, rare: Flags) -> Limit:
    """The long run from state 0. The share of time in the `rare` states, and that in the rest, keep their digits."""

    def solve(tail: float) -> tuple[Limit, float]:
        limit = _long_run(Kernel(process, tail))
        return limit, min(limit.probabilities[part].sum() for part in (rare, ~rare) if part.any())

    # Where there is a way out for good, however unlikely, it is taken in the end.
    whole = csgraph.connected_components(process.rates(process.weights > 0), connection="strong")[0] == 1
    return _with_enough_tail(solve, USUAL_TAIL if whole else LEAST_TAIL)


def _long_run(kernel: Kernel) -> Limit:
    chances = without_diagonal(kernel.embedded(kernel.to_links @ kernel.means))
    met = reachable(chances, np.ones(kernel.size, bool))
    visits, classes = np.zeros(kernel.size), np.full(kernel.size, -1)
    visits[met], classes[met] = fate(within(chances, met))
    lasting = classes >= 0
    own = classes[lasting]
    lengths = np.bincount(own, (visits * (kernel.to_lengths @ kernel.means))[lasting])
    visits[lasting] *= (np.bincount(own, visits[lasting]) / np.maximum(lengths, 1e-305))[own]
    entries = visits[kernel.origins] * kernel.means
    size = kernel.process.size
    by_state = np.full(size, -1)
    np.maximum.at(by_state, kernel.states[kernel.means > 0], classes[kernel.origins[kernel.means > 0]])
    return Limit(
        np.bincount(kernel.states, entries * kernel.spent, size).astype(float), entries @ kernel.moves, by_state
    )


def mean_time_to(process: Process, goal: Flags) -> float | None:
    """The mean time until one of the `goal` states, which have no moves. None if it may never come."""
    if goal[0]:
        return 0.0

    def solve(tail: float) -> tuple[float | None, float]:
        kernel = Kernel(process, tail)
        chances = without_diagonal(kernel.embedded(kernel.to_links @ kernel.means))
        ended = goal[kernel.starts]
        met = reachable(chances, ~ended)
        rates, leak = within(chances, met), (chances @ ended.astype(float))[met]
        if not leaks_surely(rates, leak):
            return None, 0.0
        visits = shares_until_leak(rates, leak)
        flow = float(visits @ leak)
        return (float(visits @ (kernel.to_lengths @ kernel.means)[met]) / flow if flow > 1e-280 else math.inf), flow

    moves = process.rates(process.weights > 0)
    if not goal.any():
        return None
    sure = leaks_surely(within(moves.tocsc(), ~goal), (moves @ goal.astype(float))[~goal])
    mean = _with_enough_tail(solve, USUAL_TAIL if sure else LEAST_TAIL)
    if mean is None and sure and all(race.landmarks.size and race.chances.shape[1] == 1 for race in process.races):
        return math.inf  # every move is possible, so the chance of the goal has only underflowed
    return mean


class Curves:
    """Expected rewards over time: each column is a rate at t, or, where `summed`, its integral up to t.

    `rewards` has a row for each state, and `impulses` one for each move. None is negative.
    """

    def __init__(self, process: Process, rewards: Floats, impulses: Any, summed: Flags) -> None:
        self.process, self.rewards, self.impulses, self.summed = process, rewards, sparse.csr_array(impulses), summed
        self._octaves: dict[float, _Octave] = {}
        self._kernels: dict[float, Kernel] = {}

    def at(self, times: Floats) -> Floats:
        """A row for each time, NaN where the series did not converge."""
        values = np.empty((len(times), len(self.summed)))
        periods = 4 * np.exp2(np.ceil(np.log2(np.where(times > 0, times, 1)))) * (times > 0)
        for period in np.unique(periods):
            own = periods == period
            try:
                values[own] = self._octave(period).at(times[own]) if period else self._at_start()
            except OutOfReach:
                values[own] = np.nan
        return values

    def kernel(self, tail: float, horizon: float) -> Kernel:
        """A kernel that was not cut off by its horizon serves any later one."""
        known = self._kernels.get(tail)
        if known is None:
            known = Kernel(self.process, tail, horizon)
            if all(spell.end < horizon for spell in known.spells):
                self._kernels[tail] = known
        return known

    def _octave(self, period: float) -> _Octave:
        def solve(tail: float) -> tuple[_Octave, float]:
            octave = _Octave(self, self.kernel(tail, 0.75 * period), period)
            return octave, octave.rarest

        if period not in self._octaves:
            self._octaves[period] = _with_enough_tail(solve)
        return self._octaves[period]

    def _at_start(self) -> Floats:
        values = self.rates[0] * ~self.summed
        if self.process.running[0] >= 0:
            values = values + _Jumps(self, self.kernel(USUAL_TAIL, 1.0), 0.0).at(np.zeros(1))[0]
        return np.maximum(values, 0)

    @cached_property
    def rates(self) -> Floats:
        """Each state's rate of reward, with that of the moves that come at a rate."""
        process = self.process
        timed = np.flatnonzero(process.outcomes < 0)
        by_source = (process.weights[timed], (process.sources[timed], timed))
        return self.rewards + sparse.csr_array(by_source, (process.size, len(process.weights))) @ self.impulses


class _Octave:
    """The curves from an eighth to a quarter of `period`."""

    def __init__(self, curves: Curves, kernel: Kernel, period: float) -> None:
        self._curves, self._kernel, self._period = curves, kernel, period
        self._paid = kernel.paid(curves.rewards, curves.impulses).T.tocsr()
        self._spectra: dict[tuple[complex, int], Complexes] = {}
        s = np.array([1, 2], complex) * DAMPING / period
        entries = kernel.transforms(s[:1])[:, 0].real
        self._lengths = kernel.to_lengths @ entries
        self._sweeps, work = self._plan(kernel.to_links @ entries)
        work += sum(spell.work for spell in kernel.spells) + 30 * (kernel.to_links.nnz + self._paid.nnz)
        self._most_terms = min(MOST_TERMS, 2 ** math.floor(math.log2(MOST_WORK / work)))
        if self._most_terms < 2 * FEWEST_TERMS:
            raise OutOfReach(TOO_LARGE)

        # A curve's early mean tells the size of its rounding errors, and how steeply it grows.
        near, nearer = (np.abs(each * self._transforms(each[None])[0]) for each in s)
        self._floor = near
        most = np.maximum(curves.rewards.max(axis=0), curves.impulses.sum(axis=0).clip(max=1) / period)
        shares = (near / np.where(curves.summed, period / DAMPING, 1.0))[most > 0] / most[most > 0]
        self.rarest = float(shares.min(initial=1.0)) / max(1.0, period * self._cycles())
        # Later periods alias in. A rare curve that grows as a high power of time needs them damped harder.
        powers = np.log2(np.maximum(near, 1e-300) / np.maximum(nearer, 1e-300))[most > 0]
        needed = np.minimum(powers * math.log(9), -np.log(np.maximum(shares, 1e-300))) + 20
        self._damping = float(needed[shares > 0].max(initial=DAMPING))

    def at(self, times: Floats) -> Floats:
        values = invert(
            self._remainder,
            self._period,
            times,
            known=self._jumps.at(times),
            floor=self._floor,
            frequency=self._ringing,
            most_terms=self._most_terms,
            damping=self._damping,
        )
        return np.where(values < 1e-10 * self._floor, 0.0, values)

    @cached_property
    def _jumps(self) -> _Jumps:
        return _Jumps(self._curves, self._kernel, self._period / 2)

    def _remainder(self, s: Complexes) -> Complexes:
        key = complex(s[0]), len(s)
        if key not in self._spectra:
            stride = max(1, BATCH // max(len(self._kernel.slots), len(self._jumps.dates)))
            pieces = (s[start : start + stride] for start in range(0, len(s), stride))
            self._spectra[key] = np.vstack([self._transforms(own) - self._jumps.transforms(own) for own in pieces])
        return self._spectra[key]

    def _transforms(self, s: Complexes) -> Complexes:
        kernel = self._kernel
        entries = kernel.transforms(s)
        visits = self._visits(kernel.to_links @ entries)
        # The chances of all states sum to 1. This stands in for the one pivot in which digits would cancel.
        total = s * (visits * (kernel.to_lengths @ entries)).sum(axis=0)
        if not self._sweeps and np.abs(total - 1).max() > ROUNDING:
            raise OutOfReach("Out of reach: the time holds too many cycles of the regenerative process.")
        rates = (self._paid @ (visits[kernel.origins] * entries) / total).T
        return rates / np.where(self._curves.summed, s[:, None], 1)

    def _plan(self, chances: Floats) -> tuple[int, float]:
        """How many sweeps sum the paths between returns to state 0, or 0 if elimination is quicker; and the work."""
        kernel = self._kernel
        eliminating = 2.0 * kernel.size**3 + 150.0 * kernel.size**2
        sweep = 60.0 * (len(chances) + kernel.size)
        onward = kernel.embedded(np.maximum(chances, 0) * (kernel.link_targets > 0)).T.tocsr()
        visits = step = np.eye(1, kernel.size)[0]
        for sweeps in range(1, MOST_SWEEPS):
            step = onward @ step
            visits = visits + step
            # Discounting at a complex s only shrinks each path, so as many sweeps serve every s.
            if (step <= 1e-17 * visits + 1e-290).all():
                if sweeps * sweep < eliminating or kernel.size < 30:
                    return sweeps, sweeps * sweep
                break
        return 0, eliminating

    def _visits(self, chances: Complexes) -> Complexes:
        """The discounted number of fresh starts in each state, with a column for each s, but for a common factor."""
        kernel = self._kernel
        size, count = kernel.size, chances.shape[1]
        visits = np.zeros((size, count), complex)
        visits[0] = 1
        if self._sweeps:
            links = np.arange(len(chances))
            arrivals = sparse.csr_array(
                (1.0 * (kernel.link_targets > 0), (kernel.link_targets, links)), (size, len(links))
            )
            for _ in range(self._sweeps):
                visits = arrivals @ (visits[kernel.link_sources] * chances)
                visits[0] = 1
            return visits
        stride = max(1, BATCH // size**2)
        for start in range(0, count, stride):
            own = slice(start, start + stride)
            matrices = np.tile(np.eye(size, dtype=complex), (chances[:, own].shape[1], 1, 1))
            matrices[:, kernel.link_targets, kernel.link_sources] -= chances[:, own].T
            visits[:, own] = np.linalg.solve(matrices, visits[:, own].T[:, :, None])[:, :, 0].T
        return visits

    def _real_visits(self, chances: Floats) -> Floats:
        """As `_visits` for one real s, with no common factor left."""
        kernel = self._kernel
        if not self._sweeps:
            matrix = sparse.eye_array(kernel.size) - kernel.embedded(chances).T
            return np.abs(np.atleast_1d(spsolve(matrix.tocsc(), np.eye(1, kernel.size)[0])))
        visits = self._visits(chances[:, None].astype(complex))[:, 0].real
        back = (visits[kernel.link_sources] * chances)[kernel.link_targets == 0].sum()
        return visits / max(1 - back, 1e-16)

    @cached_property
    def _usual_visits(self) -> Floats:
        s = np.array([DAMPING / self._period], complex)
        return self._real_visits(self._kernel.to_links @ self._kernel.transforms(s)[:, 0].real)

    def _cycles(self) -> float:
        """Fresh starts per unit of time in the state that has most."""
        return float(self._usual_visits.max()) * DAMPING / self._period

    @cached_property
    def _ringing(self) -> float:
        """The frequency of any cycle whose length is so nearly fixed that it may still be in step at these times.

        With each link's transform replaced by its modulus, the paths are followed for as long as they keep a phase.
        """
        kernel, period = self._kernel, self._period
        slowest = max(2 * self._cycles(), 2 * np.pi * FEWEST_TERMS / (4 * period))
        fastest = max((2 * np.pi / spell.median for spell in kernel.spells if spell.end > 1e-200), default=0.0)
        if fastest <= slowest:
            return 0.0
        frequencies = np.geomspace(slowest, fastest, 2 + int(2 * math.log2(fastest / slowest)))
        moduli = np.abs(kernel.to_links @ kernel.transforms(DAMPING / period + 1j * frequencies))
        ringing = 0.0
        for frequency, chances in zip(frequencies, moduli.T, strict=True):
            steps = self._real_visits(chances) * np.bincount(kernel.link_sources, chances, kernel.size)
            lasting = steps @ self._lengths
            if steps.sum() > 4 and lasting > period / 250:
                ringing = max(ringing, min(2 * frequency, 2 * np.pi * steps.sum() / lasting))
        return ringing


class _Jumps:
    """The steps in the curves, which come from rows of fixed lengths since time 0.

    A Fourier series would give the middle of a step, so they are taken out of the transforms and put back in time.
    """

    def __init__(self, curves: Curves, kernel: Kernel, horizon: float) -> None:
        process, self._summed = curves.process, curves.summed
        dates, rises, amounts = [], [], []
        rates = curves.rates
        ends: dict[int, list[tuple[float, Ints, Floats, Floats, Floats]]] = {}

        def endings(state: int) -> list[tuple[float, Ints, Floats, Floats, Floats]]:
            spell = kernel.spells[process.running[state]]
            count, first = len(spell.states), kernel.firsts[process.running[state]]
            own = np.flatnonzero(kernel.starts[kernel.origins[first : first + count]] == state)
            entries = (first + count * np.arange(1, spell.chances.shape[1] + 1)[:, None] + own).ravel()
            found = []
            for atom, chances, where in zip(spell.atoms, spell.chances, spell.at_atoms, strict=True):
                flows = np.outer(chances, where[own]).ravel() @ kernel.moves[entries]
                moves = np.flatnonzero(flows)
                rise = flows[moves] @ (rates[process.targets[moves]] - rates[process.sources[moves]])
                found.append((atom, process.targets[moves], flows[moves], rise, flows @ curves.impulses))
            return found

        waiting, queue = {(0.0, 0): 1.0}, [(0.0, 0)] if process.running[0] >= 0 else []
        while queue:
            now, state = heapq.heappop(queue)
            chance = waiting.pop((now, state))
            if state not in ends:
                ends[state] = endings(state)
            for atom, targets, flows, rise, amount in ends[state]:
                if (date := float(f"{now + atom:.15g}")) > horizon:
                    break
                dates.append(date)
                rises.append(chance * rise)
                amounts.append(chance * amount)
                for target, flow in zip(targets.tolist(), (chance * flows).tolist(), strict=True):
                    if process.running[target] >= 0 and flow > USUAL_TAIL:
                        if (date, target) not in waiting:
                            heapq.heappush(queue, (date, target))
                        waiting[date, target] = waiting.get((date, target), 0.0) + flow
            if len(dates) > MOST_JUMPS:
                raise OutOfReach("Out of reach: too many fixed lengths follow each other.")
        self.dates = np.array(dates)
        self._rises = np.reshape(rises, (len(dates), len(self._summed)))
        self._amounts = np.reshape(amounts, self._rises.shape)
        if self._amounts[:, ~self._summed].any():
            raise OutOfReach("Out of reach: an event at a fixed time has no rate.")

    def at(self, times: Floats) -> Floats:
        passed = self.dates <= times[:, None] * (1 + SAME_INSTANT)
        since = np.maximum(times[:, None] - self.dates, 0)
        return np.where(self._summed, since @ self._rises + passed @ self._amounts, passed @ self._rises)

    def transforms(self, s: Complexes) -> Complexes:
        steps = np.exp(-np.outer(s, self.dates)) / s[:, None]
        rises = steps @ self._rises
        return np.where(self._summed, rises / s[:, None] + steps @ self._amounts, rises)
