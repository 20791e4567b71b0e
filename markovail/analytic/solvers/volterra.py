"""A semi-Markov process of a few states over time, from its Markov renewal equations.

With e_i the density of entries into state i, and Q_m and S_i the laws of its moves and of its stay,

    flow_m(t) = integral of e_i(t - x) dQ_m(x),    chance_i(t) = integral of e_i(t - x) S_i(x) dx,

and e_j is the sum of the flows into j. Entries at fixed times are followed one by one. The rest are found by
collocation, one panel after another, and each panel is split until its polynomials are right to `CURVE_ERROR`. The
integrals are cut at the edges of both factors, so a short stay costs no short panels. Nothing is subtracted.
Brunner, Collocation Methods for Volterra Integral and Related Functional Differential Equations, 2004.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats, Ints
from markovail.analytic.solvers.fourier import by_octaves, by_series, series_reach
from markovail.analytic.solvers.quadrature import (
    NODES,
    POINTS,
    SAME_INSTANT,
    TO_COEFFICIENTS,
    WEIGHTS,
    Panels,
    distinct,
)
from markovail.analytic.solvers.race import Race
from markovail.analytic.solvers.semi_markov import CURVE_ERROR, MOST_JUMPS, Jumps, SemiMarkov

LOOSEST = 1e-7  # the most chance that may be lost where floating point cannot resolve a singular density
TROUGH = 1e-4  # a curve under this share of its earlier peak is judged beside that
MOST_POINTS = 1e8  # of quadrature, about ten seconds
PANEL_OVERHEAD = 20_000

_SHARES = (POINTS + 1) / 2
# Gauss's nodes leave a gap at each end of a panel, where a jump could hide, so two more points look there.
_TARGETS = np.append(_SHARES, [1e-6, 1 - 1e-6])
_AT_NODES, _AT_ENDS = np.split(legendre.legvander(2 * _TARGETS - 1, NODES - 1), [NODES])


@dataclass(frozen=True)
class Transient:
    """From time 0 to `reach`: a curve for each state's chance, then one for each move's flow, which omits `jumps`."""

    panels: Panels
    jumps: Jumps
    kinks: Floats  # edges of panels at which a curve is known not to be smooth
    reach: float
    errors: Floats | None = None  # beyond the relative `CURVE_ERROR`: in the mean and at worst, by panel and curve


def over_time(process: SemiMarkov, horizon: float, asked: Sequence[float] = ()) -> Transient:
    """As far towards the horizon as modest work allows: by transforms if the curves are smooth, and else by marching.

    Where the march would take too long, a Fourier series goes on from where it stopped, with a larger error. It
    is least at the times that are `asked` for.
    """
    jumps, horizon = process.jumps(horizon * (1 + 1e-6))
    if smooth := by_octaves(process, horizon):
        return Transient(smooth, jumps, np.empty(0), horizon)
    found = _March(process, jumps, horizon).run()
    assert found.errors is not None
    pieces, reach = [(found.panels, found.errors)], found.reach
    if reach < (last := min(horizon, series_reach(process))) and reach > process.cycle:
        ends = np.geomspace(reach, last, math.ceil(math.log2(last / reach)) + 1)
        pieces += [by_series(process, jumps, start, end, np.array(asked)) for start, end in pairwise(ends.tolist())]
        reach = last
    panels, errors = zip(*pieces, strict=True)
    return Transient(Panels.joined(panels), jumps, found.kinks, reach, np.hstack(errors))


def noise(process: SemiMarkov, panels: Panels) -> Floats:
    """The errors that a march allows where a curve is tiny, or far below its earlier peak."""
    means, ends = np.abs(panels.coefficients[:, 0]), (panels.starts + panels.widths)[:, None]
    peaks, totals = np.maximum.accumulate(means), np.cumsum(means * panels.widths[:, None], axis=0)
    chances = TROUGH * peaks + process.floors
    flows = TROUGH * totals / ends + process.floors / np.maximum(ends, min(process.earliest, ends[-1, 0]))
    # A curve that is exactly 0 is truly so, unless a long stay has been cut off by then.
    cut = min((stay.memory for stay in process.stays if stay.end not in stay.kinks), default=math.inf)
    doubtful = np.where(ends > cut, peaks, np.abs(panels.coefficients).max(axis=1)) > 0
    return np.array(
        [2 * CURVE_ERROR * np.where(np.arange(means.shape[1]) < process.size, chances, flows) * doubtful] * 2
    )


class _March:
    """The solution so far, and the step that adds a panel to it."""

    def __init__(self, process: SemiMarkov, jumps: Jumps, horizon: float) -> None:
        self.process, self.jumps, self.horizon = process, jumps, horizon
        self.entries = process.entries(jumps)
        self.forced = distinct(np.append(jumps.times[jumps.times > 0], horizon))
        self.kinks, self.orders = self._kinks()
        self.into = (process.targets == np.arange(process.size)[:, None]).astype(float)
        most = int(MOST_POINTS / PANEL_OVERHEAD) + 2
        self.starts, self.widths, self.lost = np.zeros((3, most))
        self.coefficients = np.zeros((most, NODES, process.size + len(process.moves)))
        self.entering = np.zeros((process.size, NODES, most))  # the coefficients of each e_i
        self.at_nodes = np.zeros((process.size, most, NODES))  # and its values, the last node first
        self.peaks = np.zeros(self.coefficients.shape[2])
        self.count, self.work = 0, 0.0

    def run(self) -> Transient:
        size = self.process.size
        now, width = 0.0, min(stay.spread[0] or math.inf for stay in self.process.stays)
        ends: list[float] = []  # of the panels to come, the nearest last
        while now < self.horizon and not self._too_slow(now):
            if not ends:
                forced = self.forced[np.searchsorted(self.forced, now, side="right")]
                ends.append(forced if now + 1.2 * width > forced else now + width)
            values = self._solved(now, ends[-1] - now)
            coefficients = TO_COEFFICIENTS @ values[:NODES]
            excess = self._excess(values, coefficients, now, ends[-1] - now)
            if not excess <= 1:
                if (middle := self._split(now, ends[-1])) is not None:
                    ends.append(middle)
                    continue
                self.lost[self.count] = (ends[-1] - now) * np.abs(values[:NODES, size:]).max(initial=0)
                if not self.lost[self.count] < LOOSEST:
                    break
            elif abs(coefficients[0, :size].sum() - 1) > LOOSEST:
                break
            growth = min(4.0, 0.85 * float(np.clip(excess, 1e-9, 1)) ** (-1 / 11))
            width = max(ends[-1] - now, width / 4 if ends[-1] in self.kinks else 0) * growth
            self._keep(now, ends[-1] - now, coefficients)
            now = ends.pop()
            if self._settled(now):
                self._keep(now, self.horizon - now, np.outer(np.eye(NODES)[0], self.process.limit.curves))
                now = self.horizon
        if not self.count:
            raise OutOfReach("a law is too sharp for the renewal equations")
        panels = Panels(*(own[: self.count].copy() for own in (self.starts, self.widths, self.coefficients)))
        kinks = np.intersect1d(panels.starts, np.append(self.kinks, self.forced))
        errors, lost = noise(self.process, panels), self.lost[: self.count, None]
        errors[..., :size] += 2 * np.cumsum(lost, axis=0)
        errors[..., size:] += 2 * lost / panels.widths[:, None]
        return Transient(panels, self.jumps, kinks, now, errors)

    def _too_slow(self, now: float) -> bool:
        """Whether the work is spent; or would be at this pace, while a series can do the rest."""
        if self.work > MOST_POINTS / 10 and now > self.process.cycle and self.horizon <= series_reach(self.process):
            return self.work * self.horizon / now >= MOST_POINTS
        return self.work >= MOST_POINTS

    def _keep(self, start: float, width: float, coefficients: Floats) -> None:
        size, index = self.process.size, self.count
        if width > 0:
            self.starts[index], self.widths[index], self.coefficients[index] = start, width, coefficients
            self.entering[:, :, index] = self.into @ coefficients[:, size:].T
            self.at_nodes[:, index] = self.entering[:, :, index] @ _AT_NODES[::-1].T
            self.peaks = np.maximum(self.peaks, coefficients[0] * np.where(np.arange(len(self.peaks)) < size, 1, width))
            self.count += 1

    def _excess(self, values: Floats, coefficients: Floats, start: float, width: float) -> float:
        """The error over what is allowed. A chance must be right at every point, and a flow in its integral."""
        size = self.process.size
        missed = np.abs(values[NODES:] - _AT_ENDS @ coefficients).max(axis=0)
        errors = np.abs(coefficients[-2:]).sum(axis=0) + missed / 20
        # A narrow peak far from time 0 is known no better than the time itself.
        errors -= min(1e-14 * start / width, LOOSEST) * np.abs(coefficients[1:]).sum(axis=0)
        errors[size:] *= width
        levels = np.append(values[:, :size].min(axis=0), width * coefficients[0, size:])
        return float(
            (errors / np.maximum(levels, np.maximum(TROUGH * self.peaks, self.process.floors))).max() / CURVE_ERROR
        )

    def _split(self, start: float, end: float) -> float | None:
        """At the sharpest kink inside, or else nearer the start, where a singular density would be."""
        first, last = np.searchsorted(self.kinks, [start * (1 + SAME_INSTANT), end * (1 - SAME_INSTANT)], side="right")
        if last > first:
            inside = self.kinks[first:last]
            return float(inside[np.lexsort((np.abs(inside - (start + end) / 2), self.orders[first:last]))[0]])
        if end - start <= 1e-14 * end + 1e-280:
            return None
        return start + (end - start) / (3 if start in self.kinks else 2)

    def _settled(self, now: float) -> bool:
        """Whether every curve has been at its limit for the last half of the time so far."""
        if now < self.jumps.times.max(initial=0) or not self.widths[self.count - 1] > 2 * self.process.cycle:
            return False
        limit = self.process.limit.curves
        late = self.coefficients[np.searchsorted(self.starts[: self.count], now / 2, side="right") - 1 : self.count]
        return bool((np.abs(late[:, 0] - limit) + np.abs(late[:, 1:]).sum(axis=1) <= 2 * CURVE_ERROR * limit).all())

    def _solved(self, start: float, width: float) -> Floats:
        """Every curve at the `_TARGETS` of the next panel."""
        process, offsets = self.process, width * _TARGETS
        self.starts[self.count], self.widths[self.count] = start, width
        self.work += PANEL_OVERHEAD
        known = np.zeros((len(offsets), len(self.peaks)))
        coupling = np.zeros((*known.shape, process.size, NODES))
        for state, stay in enumerate(process.stays):
            columns = process.columns(state)
            times, chances = self.entries[state]
            near = slice(np.searchsorted(times, start - stay.end), np.sum(times <= start * (1 + SAME_INSTANT)))
            if near.stop > near.start:
                lengths = np.maximum(start - times[near], 0)[:, None] + offsets
                known[:, columns] += np.einsum("a,atk->tk", chances[near], stay.curves(lengths))
                self.work += 2 * lengths.size
            if self.into[state].any():
                for pieces in (self._spread_pieces, self._atom_pieces)[: 1 + bool(stay.atoms)]:
                    past, own = self._summed(state, *pieces(stay, offsets))
                    known[:, columns] += past
                    coupling[:, columns, state] += own @ TO_COEFFICIENTS
        size = process.size * NODES
        matrix = np.einsum("jm,tmin->jtin", self.into, coupling[:NODES, process.size :]).reshape(size, size)
        given = (self.into @ known[:NODES, process.size :].T).ravel()
        try:
            entering = np.linalg.solve(np.eye(size) - matrix, given)
        except np.linalg.LinAlgError:
            return np.full_like(known, np.nan)
        return known + coupling.reshape(*known.shape, size) @ entering

    def _spread_pieces(self, stay: Race, offsets: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """Gauss's rule wherever a panel meets a cell: the target, the panel, the places in it, and the weights.

        Lengths are counted from the panel's start, and a piece is measured by the narrower of the two, so that a
        tiny panel or cell far from time 0 keeps its digits.
        """
        start = self.starts[self.count]
        first = max(0, int(np.searchsorted(self.starts[: self.count + 1], start - stay.memory, side="right")) - 1)
        panels, targets = (own.ravel() for own in np.mgrid[first : self.count + 1, : len(offsets)])
        lags, widths = (start - self.starts[panels]) + offsets[targets], self.widths[panels]
        lowest = np.maximum(np.searchsorted(stay.cells, lags - widths, side="right") - 1, 0)
        lowest = np.minimum(lowest, np.maximum(np.searchsorted(stay.cells, lags) - 1, 0))
        counts = np.maximum(np.minimum(np.searchsorted(stay.cells, lags), len(stay.cells) - 1) - lowest, 0)
        cells = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts - lowest, counts)
        panels, targets, lags, widths = (np.repeat(own, counts) for own in (panels, targets, lags, widths))
        low, high = stay.cells[cells], stay.cells[cells + 1]
        shortest, latest = np.maximum(low, lags - widths), np.minimum(widths, lags - low)
        spans = np.where(widths < high - low, latest - np.maximum(lags - high, 0), np.minimum(high, lags) - shortest)
        spans = np.maximum(spans, 0)[:, None]
        weights = stay.curves(shortest[:, None] + spans * _SHARES + 1e-300) * (spans * WEIGHTS / 2)[:, :, None]
        return targets, panels, (latest[:, None] - spans * _SHARES) / widths[:, None], weights

    def _atom_pieces(self, stay: Race, offsets: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """As `_spread_pieces`, with one point for each length that has a chance of its own."""
        atoms = np.array(stay.atoms).reshape(-1, 3)
        shifts = self.starts[self.count] - atoms[:, :1]
        which, targets = np.nonzero(shifts + offsets > 0)
        shifts = shifts[which, 0]
        panels = np.searchsorted(self.starts[: self.count + 1], shifts + offsets[targets], side="right") - 1
        weights = np.zeros((len(which), 1, 1 + len(stay.clocks)))
        weights[np.arange(len(which)), 0, 1 + atoms[which, 1].astype(int)] = atoms[which, 2]
        places = ((shifts - self.starts[panels]) + offsets[targets]) / self.widths[panels]
        return targets, panels, places[:, None], weights

    def _summed(
        self, state: int, targets: Ints, panels: Ints, places: Floats, weights: Floats
    ) -> tuple[Floats, Floats]:
        """By target and curve: what the past gives, and what each coefficient of the new panel would."""
        self.work += places.size
        places = 2 * np.clip(places, 0, 1) - 1
        past, sender = panels < self.count, (targets == np.arange(len(_TARGETS))[:, None]).astype(float)
        # Most pieces are whole panels, whose values are at hand.
        entering = self.at_nodes[state, panels, : places.shape[1]]
        cut = past & (np.abs(places[:, 0] - places[:, -1] - 2 * POINTS[-1]) > 1e-14)
        entering[cut] = legendre.legval(places[cut], self.entering[state][:, panels[cut], None], tensor=False)
        basis = weights[~past].transpose(0, 2, 1) @ legendre.legvander(places[~past], NODES - 1)
        return sender @ (entering[:, None] @ weights)[:, 0], np.tensordot(sender[:, ~past], basis, 1)

    def _kinks(self) -> tuple[Floats, Ints]:
        """Times at which a curve may not be smooth, each with how many densities have smoothed it since."""
        process = self.process
        waiting = [(0, time, state) for state, (times, _) in enumerate(self.entries) for time in times.tolist()]
        heapq.heapify(waiting)
        seen: dict[tuple[str, int], tuple[int, float]] = {}
        for _ in range(MOST_JUMPS):
            if not waiting or len(waiting) > 5 * MOST_JUMPS:
                break
            order, time, state = heapq.heappop(waiting)
            if (key := (f"{time:.11e}", state)) in seen or time >= self.horizon or order > 4:
                continue
            seen[key] = order, time
            stay, targets = process.stays[state], process.targets[process.exits[state]].tolist()
            for length, index, _ in stay.atoms if order else ():
                heapq.heappush(waiting, (order, time + length, targets[index]))
            for target in (target for target, spread in zip(targets, stay.spread[1:], strict=True) if spread):
                for length in stay.kinks:
                    heapq.heappush(waiting, (order + 1, time + length, target))
        orders, kinks = np.array(list(seen.values())).T
        kinks, first = np.unique(kinks, return_index=True)
        return kinks, orders[first].astype(np.intp)
