"""A Markov regenerative process over time: the Markov renewal equation, solved as a Laplace transform and inverted.

Times are taken an octave at a time. Each value comes with its error, which is an estimate and not a bound.
Çinlar, Introduction to Stochastic Processes, 1975, chapter 10.
"""

from __future__ import annotations

import heapq
import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Complexes, Flags, Floats, Ints
from markovail.analytic.solvers.laplace import DAMPING, FEWEST_TERMS, GOAL, MOST_TERMS, inverse
from markovail.analytic.solvers.process import Process
from markovail.analytic.solvers.quadrature import SAME_INSTANT
from markovail.analytic.solvers.regenerative import USUAL_TAIL, Kernel, with_enough_tail
from markovail.analytic.solvers.semi_markov import MOST_JUMPS
from markovail.analytic.solvers.subordinated import SOONEST, TOO_LARGE, Subordinated
from markovail.analytic.solvers.work import BATCH, MOST_VISITS

MOST_SWEEPS = 300
MOST_ELIMINATED = 3000  # states
ALWAYS_KEPT = 100  # states; of more, those that are too unlikely to matter are left out
LEFT_OUT = 1e-8  # the chance of ever entering those, relative to the smallest figure
MOST_LOST = 1e-8  # the most by which the chances of all states may miss a sum of 1
NOISE = 1e-10  # what rounding may leave at the end of an octave, relative to a curve's early mean
STEEP = 1e-2  # of a rising curve's early mean: a value below this has too few digits
_DAMPINGS = DAMPING * np.sqrt(2) ** np.arange(12)  # among which a saddle point is sought


class Curves:
    """Expected rewards over time: each column is a rate at t, or, where `summed`, its integral up to t.

    `rewards` has a row for each state, and `impulses` one for each move. None is negative.
    """

    def __init__(self, process: Process, rewards: Floats, impulses: Any, summed: Flags) -> None:
        self.process, self.rewards, self.impulses, self.summed = process, rewards, sparse.csr_array(impulses), summed
        self._octaves: dict[float, _Octave] = {}
        self._kernels: dict[float, Kernel] = {}

    def at(self, times: Floats, integrals: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """The values and their errors, with a row for each time. NaN where they are out of reach.

        Values that only go into these `integrals` of the curves need fewer digits, the earlier they are.
        """
        values, errors = np.zeros((2, len(times), len(self.summed)))
        periods = 4 * np.exp2(np.ceil(np.log2(np.where(times > 0, times, 1)))) * (times > 0)
        for period in np.unique(periods)[::-1]:
            own = periods == period
            try:
                if period:
                    values[own], errors[own] = self._octave(period).at(times[own], 2 * GOAL * integrals / period)
                else:
                    values[own] = self._at_start()
            except OutOfReach:
                values[own] = np.nan
        return values, errors

    @cached_property
    def rates(self) -> Floats:
        """Each state's rate of reward, with that of the moves that come at a rate."""
        process = self.process
        timed = np.flatnonzero(process.outcomes < 0)
        by_source = (process.weights[timed], (process.sources[timed], timed))
        return self.rewards + sparse.csr_array(by_source, (process.size, len(process.weights))) @ self.impulses

    def shares(self, rates: Floats, period: float) -> Floats:
        """Rates of reward as chances: over the greatest that each could be, or as a count of moves in the period."""
        most = np.maximum(self.rewards.max(axis=0), self.impulses.sum(axis=0).clip(max=1) / period)
        return np.divide(rates, most, out=np.ones_like(rates), where=most > 0)

    def _kernel(self, tail: float, period: float, rough: bool = False) -> Kernel:
        """Laws are cut off where the damping hides it. A `rough` kernel may have been made for later times."""
        horizon, known = 0.75 * period, self._kernels.get(tail)
        if known and rough and horizon <= known.horizon:
            return known
        if (
            known
            and known.reach < min(horizon, known.horizon)
            and all(s.median < SOONEST * horizon for s in known.spells)
        ):
            return known
        self._kernels[tail] = Kernel(self.process, tail, horizon)
        return self._kernels[tail]

    def _octave(self, period: float) -> _Octave:
        def solve(tail: float) -> tuple[_Octave, float]:
            whole = self.process.size <= ALWAYS_KEPT or self.process.interrupts
            curves = self if whole else self._likely(tail, period)
            octave = _Octave(curves, curves._kernel(tail, period), period, 0.0 if whole else LEFT_OUT)
            return octave, octave.rarest

        if period not in self._octaves:
            self._octaves[period] = with_enough_tail(solve)
        return self._octaves[period]

    def _likely(self, tail: float, period: float) -> Curves:
        """Without the states that are too seldom entered by t = period / 4.

        The count of entries up to t is at most e times that count discounted at the rate 1 / t.
        """
        kernel = self._kernel(tail, period, rough=True)
        equation = _Equation(kernel, 4 / period)
        early = equation.entries(DAMPING / period) @ kernel.paid(self.rewards, self.impulses) * DAMPING / period
        entered = np.bincount(self.process.targets, equation.entries(4 / period) @ kernel.moves, self.process.size)
        order = np.argsort(entered)
        kept = np.ones(self.process.size, bool)
        kept[order[math.e * np.cumsum(entered[order]) < LEFT_OUT * self.shares(early, period).min()]] = False
        process, states, moves = self.process.among(kept)
        return Curves(process, np.pad(self.rewards[states], ((0, 1), (0, 0))), self.impulses[moves], self.summed)

    def _at_start(self) -> Floats:
        values = self.rates[0] * ~self.summed
        if self.process.running[0] >= 0:
            values = values + _Jumps(self, Kernel(self.process, USUAL_TAIL, 1.0), 0.0).at(np.zeros(1))[0]
        return np.maximum(values, 0)


class _Equation:
    """The discounted number of fresh starts in each state, for any s whose real part is at least `discount`.

    The paths between returns to state 0 are summed by sweeps, or, where that is slow, the states are eliminated.
    """

    def __init__(self, kernel: Kernel, discount: float) -> None:
        self._kernel = kernel
        chances = kernel.to_links @ kernel.transforms(np.array([discount], complex))[:, 0].real
        self.sweeps, self.work = 0, 2.0 * kernel.size**3 + 150.0 * kernel.size**2
        onward = self._onward(chances)
        visits = step = np.eye(1, kernel.size)[0]
        for sweeps in range(1, MOST_SWEEPS):
            step = onward @ step
            visits = visits + step
            # Any other s only shrinks each path, so as many sweeps serve for all.
            if (step <= 1e-17 * visits + 1e-290).all():
                work = 60.0 * sweeps * (len(chances) + kernel.size)
                if work < self.work or kernel.size < 30:
                    self.sweeps, self.work = sweeps, work
                break
        if not self.sweeps and kernel.size > MOST_ELIMINATED:
            raise OutOfReach(TOO_LARGE)

    def visits(self, chances: Complexes) -> Complexes:
        """From the links' transforms, with a column for each s. After sweeps, each column lacks a common factor."""
        kernel = self._kernel
        size, count = kernel.size, chances.shape[1]
        visits = np.zeros((size, count), complex)
        visits[0] = 1
        if self.sweeps:
            links = np.arange(len(chances))
            arrivals = sparse.csr_array((np.ones(len(links)), (kernel.link_targets, links)), (size, len(links)))
            for _ in range(self.sweeps):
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

    def real_visits(self, chances: Floats) -> Floats:
        """For one real chance on each link."""
        kernel = self._kernel
        visits = np.eye(1, kernel.size)[0]
        if not self.sweeps:
            matrix = sparse.eye_array(kernel.size) - kernel.embedded(chances).T
            return np.abs(np.atleast_1d(spsolve(matrix.tocsc(), visits, permc_spec="NATURAL", use_umfpack=False)))
        onward = self._onward(chances)
        for _ in range(self.sweeps):
            visits = onward @ visits
            visits[0] = 1
        back = (visits[kernel.link_sources] * chances)[kernel.link_targets == 0].sum()
        return visits / max(1 - back, 1e-16)

    def entries(self, discount: float) -> Floats:
        """The discounted total of each entry of the kernel."""
        entries = np.maximum(self._kernel.transforms(np.array([discount], complex))[:, 0].real, 0)
        return self.real_visits(self._kernel.to_links @ entries)[self._kernel.origins] * entries

    def _onward(self, chances: Floats) -> Any:
        kernel, chances = self._kernel, np.maximum(chances, 0) * (self._kernel.link_targets > 0)
        if kernel.size > ALWAYS_KEPT:
            return kernel.embedded(chances).T.tocsr()
        dense = np.zeros((kernel.size, kernel.size))
        dense[kernel.link_targets, kernel.link_sources] = chances
        return dense


class _Octave:
    """The curves from an eighth to a quarter of `period`."""

    def __init__(self, curves: Curves, kernel: Kernel, period: float, left_out: float) -> None:
        self._curves, self._kernel, self._period, self._left_out = curves, kernel, period, left_out
        self._paid = kernel.paid(curves.rewards, curves.impulses).T.tocsr()
        self._spectra: dict[tuple[complex, int], Complexes] = {}
        discount = DAMPING / period
        self._equation = _Equation(kernel, discount)
        work = self._equation.work + kernel.work + 30 * self._paid.nnz
        if 2 * FEWEST_TERMS * work > MOST_VISITS:
            raise OutOfReach(TOO_LARGE)
        self._most_terms = min(MOST_TERMS, max(2 * FEWEST_TERMS, 2 ** math.floor(math.log2(MOST_VISITS / 4 / work))))
        entries = kernel.transforms(np.array([discount], complex))[:, 0].real
        self._lengths = kernel.to_lengths @ entries
        # Fresh starts per unit of time, in the state that has most.
        self._cycles = float(self._equation.real_visits(kernel.to_links @ entries).max()) * discount

        # A curve's early mean tells the size of its rounding errors, and how steeply it grows.
        near, nearer = self._damped_mean(discount), self._damped_mean(2 * discount)
        self._floor = near
        shares = curves.shares(near * np.where(curves.summed, discount, 1.0), period)
        self.rarest = float(shares.min()) / max(1.0, period * self._cycles)
        # Later periods alias in. A rare curve that grows as a high power of time needs them damped harder.
        powers = np.log2(np.maximum(near, 1e-300) / np.maximum(nearer, 1e-300))
        self._rising = powers > DAMPING / 8  # so steeply that the saddle point is beyond the usual damping
        room = np.log(np.where(curves.summed, 1.25 * DAMPING, 1.0) / np.maximum(shares, 1e-300))
        self._growth = np.minimum(powers * math.log(9), room)  # by the next period, as a logarithm
        needed = self._growth + 20
        # The others keep the usual damping, since a harder one would magnify their rounding.
        harder = (shares > 0) & (needed > DAMPING)
        self._dampings = np.where(harder, needed[harder].max(initial=0), DAMPING)

    def at(self, times: Floats, enough: Floats | float) -> tuple[Floats, Floats]:
        values, errors = np.empty((2, len(times), len(self._floor)))
        possible = times[:, None] * (1 + SAME_INSTANT) >= self._onsets
        for damping in np.unique(self._dampings):
            own, s = np.flatnonzero(self._dampings == damping), damping / self._period
            noise = NOISE * np.outer(np.exp(s * times - DAMPING / 4), self._damped_mean(s)[own])
            noise = np.maximum(noise, NOISE * self._floor[own] * (damping > DAMPING))
            noise[~possible[:, own]] = np.inf  # so that no terms are spent on what is known to be 0
            series = self._ringing, self._most_terms, np.broadcast_to(enough, len(self._floor))[own]
            values[:, own], errors[:, own] = self._inverted(times, own, damping, noise, *series)
        for place, column in np.argwhere((values < STEEP * self._floor) & self._rising & possible & (errors > enough)):
            value, error = self._on_steep_rise(float(times[place]), column)
            if error < errors[place, column]:
                values[place, column], errors[place, column] = value, error
        return values * possible, np.where(possible, errors + self._left_out * self._floor, 0.0)

    @cached_property
    def _onsets(self) -> Floats:
        """For each curve, a time before which it is exactly 0, since no race ends sooner than its shortest length."""
        kernel = self._kernel
        shortest = np.array([*(race.shortest for race in kernel.process.races), 0.0])
        waits = shortest[kernel.process.running[kernel.states]] * ~kernel.spent
        links, paid = kernel.to_links.tocoo(), self._paid.tocoo()
        lengths, onsets = np.full(links.shape[0], np.inf), np.full(paid.shape[0], np.inf)
        np.minimum.at(lengths, links.row, waits[links.col])
        first = csgraph.dijkstra(kernel.embedded(lengths + 1e-300), indices=0)
        np.minimum.at(onsets, paid.row, (first[kernel.origins] + waits)[paid.col])
        return np.where(np.isinf(onsets), 0.0, onsets)

    def _on_steep_rise(self, time: float, column: int) -> tuple[float, float]:
        """A value that is lost beside the later ones, inverted again with the damping at its saddle point.

        That is the real s at which s F(s) exp(st) is least, and this least is a bound on a curve that rises.
        """
        s, means = _DAMPINGS / self._period, self._damped_means[:, column]
        bounds = np.where(means > 1e-270, means * np.exp(s * time), np.inf)
        best, times = int(np.argmin(bounds)), np.array([time])
        if math.isinf(bounds[best]):
            return 0.0, math.inf
        noise = 30 * NOISE * bounds[None, [best]]  # so hard a damping magnifies the errors of the laws' panels too
        most_terms = min(self._most_terms, 16 * FEWEST_TERMS)
        value, error = self._inverted(times, np.array([column]), _DAMPINGS[best], noise, 0.0, most_terms, 0.0)
        return value.item(), error.item()

    def _inverted(
        self,
        times: Floats,
        columns: Ints,
        damping: float,
        noise: Floats,
        frequency: float,
        most_terms: int,
        enough: Floats | float,
    ) -> tuple[Floats, Floats]:
        values, errors = inverse(
            lambda s: self._remainder(s)[:, columns],
            self._period,
            times,
            known=self._jumps.at(times)[:, columns],
            noise=noise,
            frequency=frequency,
            most_terms=most_terms,
            damping=damping,
            enough=enough,
        )
        return values, errors + (self._floor * np.exp(self._growth - damping))[columns]

    def _damped_mean(self, s: float) -> Floats:
        """s F(s), for each curve."""
        return np.abs(s * self._transforms(np.array([s], complex))[0])

    @cached_property
    def _damped_means(self) -> Floats:
        return np.array([self._damped_mean(s) for s in _DAMPINGS / self._period])

    @cached_property
    def _jumps(self) -> _Jumps:
        return _Jumps(self._curves, self._kernel, self._period / 2)

    def _remainder(self, s: Complexes) -> Complexes:
        key = complex(s[0]), len(s)
        if key not in self._spectra:
            stride = max(1, BATCH // max(len(self._kernel.slots), len(self._jumps.dates), len(self._jumps.corners)))
            pieces = (s[start : start + stride] for start in range(0, len(s), stride))
            self._spectra[key] = np.vstack([self._transforms(own) - self._jumps.transforms(own) for own in pieces])
        return self._spectra[key]

    def _transforms(self, s: Complexes) -> Complexes:
        kernel = self._kernel
        entries = kernel.transforms(s)
        visits = self._equation.visits(kernel.to_links @ entries)
        # The chances of all states sum to 1. This stands in for the one pivot in which digits would cancel.
        total = s * (visits * (kernel.to_lengths @ entries)).sum(axis=0)
        if not self._equation.sweeps and np.abs(total - 1).max() > MOST_LOST:
            raise OutOfReach("the time holds too many cycles of the regenerative process")
        rates = (self._paid @ (visits[kernel.origins] * entries) / total).T
        return rates / np.where(self._curves.summed, s[:, None], 1)

    @cached_property
    def _ringing(self) -> float:
        """The frequency of any cycle whose length is so nearly fixed that it may still be in step at these times.

        With each link's transform replaced by its modulus, the paths are followed for as long as they keep a phase.
        """
        kernel, period = self._kernel, self._period
        slowest = max(2 * self._cycles, 2 * np.pi * FEWEST_TERMS / (4 * period))
        fastest = max((2 * np.pi / spell.median for spell in kernel.spells if spell.end > 1e-200), default=0.0)
        if fastest <= slowest:
            return 0.0
        frequencies = np.geomspace(slowest, fastest, 2 + int(2 * math.log2(fastest / slowest)))
        moduli = np.abs(kernel.to_links @ kernel.transforms(DAMPING / period + 1j * frequencies))
        ringing = 0.0
        for frequency, chances in zip(frequencies, moduli.T, strict=True):
            steps = self._equation.real_visits(chances) * np.bincount(kernel.link_sources, chances, kernel.size)
            lasting = steps @ self._lengths
            if steps.sum() > 4 and lasting > period / 250:
                ringing = max(ringing, min(2 * frequency, 2 * np.pi * steps.sum() / lasting))
        return ringing


class _Jumps:
    """The steps in the curves, which come from rows of fixed lengths since time 0.

    A Fourier series would give the middle of a step, so they are taken out of the transforms and put back in time.
    So are the corners where a fixed length ends that began with the very first move, on which it is slow.
    """

    def __init__(self, curves: Curves, kernel: Kernel, horizon: float) -> None:
        process, self._summed = curves.process, curves.summed
        dates, rises, amounts = [], [], []
        rates = curves.rates
        ends: dict[int, list[tuple[float, Ints, Floats, Floats, Floats]]] = {}

        def endings(state: int) -> list[tuple[float, Ints, Floats, Floats, Floats]]:
            spell = kernel.spells[process.running[state]]
            assert isinstance(spell, Subordinated)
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

        stepped = process.running[0] >= 0 and process.races[process.running[0]].atoms
        if stepped and process.interrupts:
            raise OutOfReach("a fixed length runs from time 0, and clocks can stand still")
        waiting, queue = {(0.0, 0): 1.0}, [(0.0, 0)] if stepped else []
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
                raise OutOfReach("too many fixed lengths follow each other")

        firsts = np.flatnonzero((process.sources == 0) & (process.running[0] < 0) & (not process.interrupts))
        self._leaving, corners = process.weights[firsts].sum() or 1.0, []
        for state, rate in zip(process.targets[firsts], process.weights[firsts], strict=True):
            for atom, _, _, rise, amount in endings(state) if process.running[state] >= 0 else ():
                if horizon / 16 < atom < horizon:
                    corners.append((atom, *(rate * np.where(self._summed, amount, rise))))
                    dates.append(atom)  # where a count has a corner, its rate has a step
                    rises.append(rate * amount * ~self._summed)
                    amounts.append(0 * amount)
        self.corners, self._slopes = np.hsplit(np.reshape(corners, (-1, 1 + len(self._summed))), [1])
        self.dates = np.array(dates)
        self._rises = np.reshape(rises, (len(dates), len(self._summed)))
        self._amounts = np.reshape(amounts, self._rises.shape)
        if self._amounts[:, ~self._summed].any():
            raise OutOfReach("an event at a fixed time has no rate")

    def at(self, times: Floats) -> Floats:
        passed = self.dates <= times[:, None] * (1 + SAME_INSTANT)
        since = np.maximum(times[:, None] - self.dates, 0)
        bent = -np.expm1(-self._leaving * np.maximum(times[:, None] - self.corners.T, 0)) @ self._slopes / self._leaving
        return bent + np.where(self._summed, since @ self._rises + passed @ self._amounts, passed @ self._rises)

    def transforms(self, s: Complexes) -> Complexes:
        steps = np.exp(-np.outer(s, self.dates)) / s[:, None]
        rises = steps @ self._rises
        bent = np.exp(-np.outer(s, self.corners)) @ self._slopes / (s * (s + self._leaving))[:, None]
        return bent + np.where(self._summed, rises / s[:, None] + steps @ self._amounts, rises)
