"""A semi-Markov process over time through its Laplace transforms, where marching through time would be slow.

In transforms the renewal equations are a small linear system for each s. A damped Fourier series under a smooth window
leads back to time, and a second series with fewer terms tells its error. Abate and Whitt, Queueing Systems 10, 1992.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from markovail.analytic.solvers.arrays import Complexes, Floats, Ints
from markovail.analytic.solvers.laplace import DAMPING, FEWEST_TERMS, series_weights, window
from markovail.analytic.solvers.mappings import eliminate
from markovail.analytic.solvers.quadrature import NODES, TO_COEFFICIENTS, WEIGHTS, Panels, legendre_moments, nodes_of
from markovail.analytic.solvers.race import Length, Race
from markovail.analytic.solvers.semi_markov import CURVE_ERROR, Jumps, SemiMarkov

DEPTH = 64  # octaves below a time, beyond which a law has no part in the curves at that time
AMPLE_HARMONICS, MOST_HARMONICS = 2**17, 2**19
INTERPOLATED = 2e-5  # of a curve's mean: what splines through the transforms and through the series may miss
PER_CYCLE = 64  # the fewest harmonics for each cycle of the process


def by_octaves(process: SemiMarkov, horizon: float) -> Panels | None:
    """The curves to full precision, or None unless they are smooth. It takes a few milliseconds.

    Each octave of time has its own series. All laws are read on the same panels, two to an octave, so the matrices
    that lead to the transforms and back are the same for each octave and each unit. The 300 worn items of the
    reference plant `site` would take twenty times as long without this.
    """
    first, earliest = process.stays[process.start], min(process.earliest, horizon)
    if not process.recurs or first.kinks != [0]:
        return None
    # The curves begin once the first stay has had a chance of ending that could be seen at the earliest time.
    tops = np.exp2(np.arange(-DEPTH, 0) + math.ceil(math.log2(earliest)))
    ended = sum(clock.distribution(np.append(tops, earliest)) for clock in first.clocks)
    unseen = tops[np.asarray(ended)[:-1] < CURVE_ERROR * np.asarray(ended)[-1]]
    if not unseen.size:
        return None
    powers = np.arange(math.log2(unseen[-1]) + 1, math.ceil(math.log2(horizon)) + 1)
    harmonics, _, _, inverting = _matrices()
    s = harmonics[:, None] / np.exp2(powers)
    span = powers[0], powers[-1], earliest
    stays = {state: _in_octaves(tuple(own.clocks), *span) for state, own in enumerate(process.stays) if own.clocks}
    spectra = _spectra(process, stays, _entries(process, stays, s)) / np.exp2(powers)[:, None]
    fine, coarse = (inverting @ spectra.reshape(len(s), -1)).real.reshape(2, 2, NODES, len(powers), -1)
    values, errors = (each.transpose(2, 0, 1, 3).reshape(2 * len(powers), NODES, -1) for each in (fine, fine - coarse))
    edges = _half_octaves(powers[0] - 1, powers[-1])
    panels = Panels.through(edges[:-1], np.diff(edges), values)
    # Later periods alias in, by up to this much of a curve's damped mean.
    aliased = math.exp(-DAMPING / 2) * np.repeat(np.abs(spectra[0] * harmonics[0]), 2, axis=0)
    errors = 2 * np.abs(errors).max(axis=1) + np.abs(panels.coefficients[:, -2:]).sum(axis=1) + aliased
    # Before the earliest time only the integrals count, and in those an error at a kink all but cancels.
    before = 100 * (edges[1:] <= earliest) / panels.widths
    sizes = np.maximum(values.min(axis=1), np.outer(before, panels.integral(np.array([earliest]))))
    if not (errors <= 10 * CURVE_ERROR * sizes)[edges[:-1] < horizon].all():
        return None
    new = np.zeros((1, *values.shape[1:]))
    new[0, 0, process.start] = 1
    return Panels(np.append(0, edges[:-1]), np.append(edges[0], panels.widths), np.vstack([new, panels.coefficients]))


def _half_octaves(first: float, last: float) -> Floats:
    return np.outer(np.exp2(np.arange(first, last + 1)), [1, 1.5]).ravel()[:-1]


@cache
def _matrices() -> tuple[Complexes, Floats, Ints, Complexes]:
    """For the octave that ends at 1: each s; from a law's panels to its transform, with the coefficients that this
    reads; and from a transform to the nodes, by all the terms and by three quarters of them."""
    s = (DAMPING + 2j * np.pi * np.arange(FEWEST_TERMS, dtype=complex)) / 4
    edges = _half_octaves(-DEPTH, 1)
    moments = legendre_moments(np.outer(s, np.diff(edges) / 2)) * np.exp(-np.outer(s, edges[:-1]))[:, :, None] / 2
    moments = moments.reshape(len(s), -1)
    read = np.flatnonzero(np.abs(moments).max(axis=0) > 1e-13)
    times = nodes_of(_half_octaves(-1, 0)).ravel()
    inverting = np.zeros((2, len(times), len(s)), complex)
    for own, terms in zip(inverting, (len(s), 3 * len(s) // 4), strict=True):
        own[:, :terms] = [series_weights(terms, 4.0, DAMPING, time) for time in times]
    return s, np.vstack([moments.real, moments.imag])[:, read], read, inverting.reshape(-1, len(s))


@lru_cache(maxsize=128)  # many units have one law of repair
def _in_octaves(clocks: tuple[Length, ...], first: float, last: float, earliest: float) -> Complexes:
    """The transforms of `Race.curves` and atoms, by s, octave and curve. NaN if the panels cannot follow the laws."""
    stay, powers, (harmonics, transforming, read, _) = Race(clocks), np.arange(first, last + 1), _matrices()
    s = harmonics[:, None] / np.exp2(powers)
    if len(clocks) == 1 and clocks[0].longest < math.inf:
        lasting = np.asarray(clocks[0].survival_transform(s))
        return np.stack([lasting, 1 - s * lasting], axis=-1)
    edges = _half_octaves(first - DEPTH, last + 1)
    masses = TO_COEFFICIENTS @ stay.curves(nodes_of(edges)) * np.diff(edges)[:, None, None]
    totals = np.cumsum(masses[:, 0], axis=0)
    totals = np.maximum(totals, totals[np.searchsorted(edges, earliest) - 1])
    smooth = stay.kinks == [0] and (np.abs(masses[:, -2:]).sum(axis=1) + masses[0, 0] <= CURVE_ERROR * totals).all()
    windows = masses.reshape(-1, masses.shape[2])[np.add.outer(read, 2 * NODES * np.arange(len(powers)))]
    real, imaginary = (transforming @ windows.reshape(len(read), -1)).reshape(2, *s.shape, -1)
    return real + 1j * imaginary if smooth else np.full(real.shape, np.nan, complex)


def _entries(process: SemiMarkov, stays: dict[int, Complexes], s: Complexes) -> dict[int, Any]:
    """The transform of the entries into each state, from those of each stay's survival and of its ends."""
    exits = {state: {-1: s * own[..., 0]} for state, own in stays.items()}
    for state, own in stays.items():
        for column, target in enumerate(process.targets[process.exits[state]].tolist(), 1):
            if target != state:
                exits[state][target] = exits[state].get(target, 0) + own[..., column]
    counts: dict[int, list[Any]] = {state: [float(state == other) for other in stays] for state in stays}
    with np.errstate(all="ignore"):
        eliminate(exits, counts, process.start, lambda value: value)
        return {state: own / exits[process.start][-1] for state, own in zip(stays, counts[process.start], strict=True)}


def _spectra(process: SemiMarkov, stays: dict[int, Complexes], entries: dict[int, Any]) -> Complexes:
    found = np.zeros((*entries[process.start].shape, process.size + len(process.moves)), complex)
    for state, own in stays.items():
        found[..., process.columns(state)] = entries[state][..., None] * own
    return found


def series_reach(process: SemiMarkov) -> float:
    """How far `by_series` can go."""
    return MOST_HARMONICS / PER_CYCLE * process.cycle if process.recurs and process.cycle < math.inf else 0.0


def by_series(process: SemiMarkov, jumps: Jumps, start: float, end: float, asked: Floats) -> tuple[Panels, Floats]:
    """The curves from `start` to `end`, which is at most twice as late, and the errors of a `Transient`.

    This is for hundreds of cycles that keep in step, as under maintenance by age in the reference plant
    `thirty-years`. All that follows at once on an entry at a fixed time is left out of the series, and added in time.
    """
    from scipy import fft, ndimage

    fewest = 2 ** math.ceil(math.log2(PER_CYCLE * (1 + end / process.cycle)))
    count = max(fewest, min(8 * fewest, AMPLE_HARMONICS))
    period, damping = 2.1 * end, 2 * DAMPING / 3
    s, step = (damping + 2j * np.pi * np.arange(count, dtype=complex)) / period, period / (2 * count)
    whole, fixed = {}, {}
    for state, stay in enumerate(process.stays):
        if stay.clocks:
            fixed[state] = np.zeros((count, 1 + len(stay.clocks)), complex)
            for length, index, chance in stay.atoms:
                fixed[state][:, 1 + index] += chance * np.exp(-s * length)
            whole[state] = _transforms(stay, s, period) + fixed[state]
            fixed[state][:, 0] = (1 - fixed[state].sum(axis=1)) / s
    every, timed = _entries(process, whole, s), _entries(process, fixed, s)
    spectra = _spectra(process, whole, {state: every[state] - timed[state] for state in whole})

    even = np.linspace(start, end, math.ceil((end - start) / step / 16) + 1)
    # A time that is asked for gets a narrow panel, so that its error is its own.
    edges, times = _edges(process, jumps, np.union1d(even, np.add.outer(asked, [-step, step]).clip(start, end)))
    values, errors = _after_jumps(process, jumps, times), np.zeros((2, len(edges) - 1, spectra.shape[1]))
    growth = np.exp(damping / period * step * np.arange(count)) / step
    # A stay that is shorter than a step makes a peak which is higher than the series can show.
    peaked = 8 * max(1, step / min(stay.spread[0] for stay in process.stays if stay.spread[0]))
    windows = window(count) / 2, window(3 * count // 4) / 2
    for column in np.flatnonzero(spectra[0]):
        fine, coarse = (fft.irfft(spectra[: len(own), column] * own, 2 * count)[:count] * growth for own in windows)
        values[:, column] += ndimage.map_coordinates(fine, [times / step], mode="nearest")
        changes, places = np.abs(fine - coarse), (times / step + 0.5).astype(int).reshape(-1, NODES)
        errors[0, :, column] = ndimage.uniform_filter1d(changes, 5)[places] @ WEIGHTS * 1.25
        errors[1, :, column] = ndimage.maximum_filter1d(changes, 5)[places].max(axis=1) * peaked
    panels = Panels.through(edges[:-1], np.diff(edges), values.reshape(len(edges) - 1, NODES, -1))
    errors += np.abs(panels.coefficients[:, -2:]).sum(axis=1) + INTERPOLATED * process.limit.curves
    panels.coefficients[:, -2:] = 0  # they are no more than the error, and whoever integrates would split for them
    return panels, errors


def _transforms(stay: Race, s: Complexes, period: float) -> Complexes:
    """Of `Race.curves`. A stay is short beside the period, so they change little from one s to the next."""
    from scipy.interpolate import make_interp_spline

    if not stay.end:
        return np.zeros((len(s), 1 + len(stay.clocks)), complex)
    panels = Panels.through(stay.cells[:-1], np.diff(stay.cells), stay.curves(nodes_of(stay.cells)))
    span = min(stay.end, *(float(clock.inverse_survival(1e-6)) for clock in stay.clocks))
    stride = int(np.clip(period / span / 64, 1, len(s) / 64))
    known = np.arange(-5 * stride, len(s) + 5 * stride, stride)
    found = np.vstack([panels.transform(s[0] + (s[1] - s[0]) * own) for own in np.array_split(known, 16)])
    return np.asarray(make_interp_spline(known, found, k=5)(np.arange(len(s))))


def _edges(process: SemiMarkov, jumps: Jumps, even: Floats) -> tuple[Floats, Floats]:
    """The `even` edges, with those that a stay needs after each entry at a fixed time; and all the nodes."""
    edges: list[Sequence[float] | Floats] = [even]
    for stay, (times, _) in zip(process.stays, process.entries(jumps), strict=True):
        seen = (stay.cells <= stay.memory) & (stay.curves(stay.cells + 1e-300)[:, 0] < 1 - 1e-7)
        edges.append(np.add.outer(times, np.union1d(stay.cells[seen], stay.kinks)).ravel())
    found = np.unique(np.clip(np.concatenate(edges), even[0], even[-1]))
    found = found[np.diff(found, append=math.inf) > 1e-12 * found]
    return found, nodes_of(found).ravel()


def _after_jumps(process: SemiMarkov, jumps: Jumps, times: Floats) -> Floats:
    """At these rising times, the curves of the stays that begin at fixed times."""
    values = np.zeros((len(times), process.size + len(process.moves)))
    for state, (stay, entries) in enumerate(zip(process.stays, process.entries(jumps), strict=True)):
        for time, chance in zip(*entries, strict=True):
            first, last = np.searchsorted(times, [time, time + stay.memory])
            if last > first:
                values[first:last, process.columns(state)] += chance * stay.curves(times[first:last] - time)
    return values
