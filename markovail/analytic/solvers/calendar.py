"""A Markov chain that also jumps on dates of a calendar: a multiphase Markov model, as in IEC 61508-6, annex B.

Between dates the chain runs by its rates, and on a date each state moves to others. From some date on, the calendar
repeats. The long run is that of the chain seen once a period, averaged over the period. Nothing is subtracted.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats, Ints, Rates
from markovail.analytic.solvers.gth import without_diagonal
from markovail.analytic.solvers.quadrature import MOST_PANELS, SAME_INSTANT, fit, sum_over
from markovail.analytic.solvers.squaring import Powers, Squares
from markovail.analytic.solvers.stationary import earned_until, fate_among
from markovail.analytic.solvers.uniformisation import SETTLED, mixed, poisson_window, speed_of, steps_for
from markovail.analytic.solvers.work import BATCH, DENSE_ADVANTAGE, MOST_VISITS, STEP_OVERHEAD, Budget

MOST_DATES = 100_000  # in a period, or up to a time where there is no period
TINY, ALWAYS_SMALL, MOST_SMALL = 30, 300, 1200  # states
_MOST_VISITS = MOST_VISITS / 5
ROUGHLY_SETTLED = 1e-7  # for a chain that only approximates a plant
AREA_TOLERANCE = 1e-8
CACHED = 20_000  # numbers that a processor keeps at hand

NO_COMMON_PERIOD = "the plant's periods have no common multiple that is short"
TOO_MANY_DATES = "the calendar has too many dates before it repeats"
_TOO_LARGE = "the chain is too large to follow from date to date for so long"

Due = tuple[int, ...]
"""Which series of dates fall on one date."""


class Jump(NamedTuple):
    """For each state, the chance that a date takes it to each, and what that earns of each reward."""

    chances: Rates
    amounts: Floats
    leak: Floats | None = None  # the chance that it ends there


class Stretch(NamedTuple):
    """The time from one date, whose jump comes first, to the next."""

    start: float
    length: float
    due: Due


@dataclass(frozen=True)
class Calendar:
    """Series of dates, each given by its first and its interval. `period` is infinite if they never repeat."""

    series: Sequence[tuple[float, float]]
    period: float

    @property
    def origin(self) -> float:
        """From here on the dates repeat."""
        return max(first for first, _ in self.series) if self.period < math.inf else math.inf

    def stretches(self, start: float, end: float) -> list[Stretch]:
        """From `start` up to, but without, `end`. Dates that differ only by rounding are one."""
        if sum(max(end - max(first, start), 0) / every for first, every in set(self.series)) > MOST_DATES:
            raise OutOfReach(TOO_MANY_DATES)
        dates = sorted(
            (first + count * every, index)
            for index, (first, every) in enumerate(self.series)
            for count in range(max(0, math.floor((start - first) / every)), math.floor((end - first) / every) + 1)
        )
        merged: list[tuple[float, list[int]]] = [(start, [])]
        for date, index in dates:
            if start <= date * (1 + SAME_INSTANT) < end:
                if date > merged[-1][0] * (1 + SAME_INSTANT):
                    merged.append((date, []))
                merged[-1][1].append(index)
        ends = [*(date for date, _ in merged[1:]), end]
        return [
            Stretch(date, later - date, tuple(sorted(due))) for (date, due), later in zip(merged, ends, strict=True)
        ]

    @cached_property
    def cycle(self) -> list[Stretch]:
        """The first period."""
        if self.period == math.inf:
            raise OutOfReach(TOO_MANY_DATES)
        return self.stretches(self.origin, self.origin + self.period)

    def place(self, times: Floats) -> tuple[Floats, Ints, Floats]:
        """For times from the origin on: the periods that are over, the stretch of the cycle, and the time into it."""
        periods = np.floor((times * (1 + SAME_INSTANT) - self.origin) / self.period)
        return periods, *_place(self.cycle, times - periods * self.period, SAME_INSTANT * times)

    def edges(self, start: float, end: float, shortest: float) -> Floats:
        """Edges of panels: the dates, and after each a row of widths that grow from `shortest`."""
        stretches = self.stretches(start, end)
        starts, lengths = np.array([each[:2] for each in stretches]).T
        steps = np.append(0, shortest * 4.0 ** np.arange(30))
        return np.append(np.add.outer(starts, steps)[steps < 0.7 * lengths[:, None]], end)

    def area(self, curve: Callable[[Floats], Floats], horizon: float, most_times: float, settles: bool) -> float:
        """Under a curve from 0 to 1 that is smooth between dates, up to the horizon or a little beyond.

        The area of one period is a smooth function of its number, so far periods are summed from a few of them.
        A curve that `settles` may come to have one shape in every period, and is then read only at their starts.
        """

        def areas(starts: Floats, edges: Floats) -> Floats:
            def lifted(offsets: Floats) -> Floats:  # so that a far tail is not asked for its own digits
                nonlocal most_times
                if (most_times := most_times - len(offsets) * len(starts)) < 0:
                    raise OutOfReach(TOO_MANY_DATES)
                return 0.01 + curve(np.add.outer(offsets, starts).ravel()).reshape(len(offsets), -1)

            panels = fit(lifted, edges, edges[-1:], len(edges) + MOST_PANELS, AREA_TOLERANCE)
            return panels.integral(edges[-1:])[0] - 0.01 * edges[-1]

        lead = min(self.origin, horizon)
        area = areas(np.zeros(1), self.edges(0, lead, math.inf))[0] if lead else 0.0
        if lead == horizon:
            return area
        edges = self.edges(lead, lead + self.period, math.inf) - lead
        count = math.ceil((horizon - lead) / self.period)
        if settles and count > 16:
            starts = lead + self.period * np.array([0, 1, 2, 3, round(math.sqrt(count)), count // 8])
            own, heights = areas(starts, edges), curve(starts)
            if np.allclose(own[3:] * heights[2], own[2] * heights[3:], rtol=0.01 * AREA_TOLERANCE, atol=0):
                later = sum_over(lambda numbers: curve(starts[2] + numbers * self.period), count, AREA_TOLERANCE)
                return area + own[:2].sum() + later * own[2] / max(heights[2], 1e-300)
        return area + sum_over(lambda numbers: areas(lead + numbers * self.period, edges), count, AREA_TOLERANCE)


def common_period(periods: Sequence[float]) -> float:
    """The least common multiple, which must be of whole numbers of a moderate size."""
    ratios = [Fraction(period / periods[0]).limit_denominator(100_000) for period in periods]
    multiple = math.lcm(*(ratio.numerator for ratio in ratios))
    close = all(math.isclose(a * periods[0], b, rel_tol=1e-13) for a, b in zip(ratios, periods, strict=True))
    if not close or multiple > 1e9:
        raise OutOfReach(NO_COMMON_PERIOD)
    return float(periods[0] * multiple)


def _place(stretches: Sequence[Stretch], times: Floats, slack: Floats) -> tuple[Ints, Floats]:
    starts = np.array([each.start for each in stretches])
    which = np.maximum(np.searchsorted(starts, times + slack, side="right") - 1, 0)
    return which, np.where(times - starts[which] > 2 * slack, times - starts[which], 0)


def dated_chain(
    rates: Rates, leak: Floats, rewards: Floats, calendar: Calendar, jump: Callable[[Due], Jump], budget: Budget | None
) -> SmallChain | LargeChain:
    """The chain from state 0, by whichever method is quicker. The other arguments are as in `transient.propagate`."""
    size, period = len(leak), min(calendar.period, 100 * max(every for _, every in calendar.series))
    dates = sum(period / every for _, every in set(calendar.series))
    stepping = 10 * dates * steps_for(speed_of(rates, leak) * period / dates) * (rates.nnz + STEP_OVERHEAD)
    squaring = (40 + dates) * size**3 / DENSE_ADVANTAGE
    if size > ALWAYS_SMALL and (size > MOST_SMALL or squaring > min(stepping, budget.visits if budget else math.inf)):
        return LargeChain(rates, leak, rewards, calendar, jump, budget)
    if budget:
        budget.spend(squaring)
    return SmallChain(rates, leak, rewards, calendar, jump)


class _Dated:
    """Rows of chances have one more state, the last, for what has leaked."""

    def __init__(
        self, rates: Rates, leak: Floats, rewards: Floats, calendar: Calendar, jump: Callable[[Due], Jump]
    ) -> None:
        self.calendar, self._rates, self._leak, self._rewards, self._jump = calendar, rates, leak, rewards, cache(jump)
        self._size, self._shown = len(leak) + 1, rewards
        self._arrivals: dict[int, tuple[Rates, Jump]] = {}  # by the jump's id, since many dates may have one

    def _jumped(self, where: Floats, due: Due) -> tuple[Floats, Floats]:
        if id(jump := self._jump(due)) not in self._arrivals:
            moves, size = jump.chances.tocoo(), self._size
            leak = np.append(np.zeros(size - 1) if jump.leak is None else jump.leak, 1.0)
            ends = np.append(moves.col, np.full(size, size - 1)), np.append(moves.row, np.arange(size))
            self._arrivals[id(jump)] = sparse.csr_array((np.append(moves.data, leak), ends), (size, size)), jump
        return (self._arrivals[id(jump)][0] @ where.T).T, where[..., :-1] @ jump.amounts


class SmallChain(_Dated):
    """By dense matrices and their squares. The error is rounding only, whatever the stiffness or the horizon."""

    def showing(self, rewards: Floats) -> SmallChain:
        """The chain with other rewards, of which only the rates are to be read. It keeps what has been worked out."""
        other = copy.copy(self)
        other._shown = rewards
        return other

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """The rate of each reward at each time, and what has been earned by then."""
        now, earned = (np.empty((len(times), each.shape[1])) for each in (self._shown, self._rewards))
        early = times * (1 + SAME_INSTANT) < self.calendar.origin
        if early.any():
            stretches = self.calendar.stretches(0, times[early].max() * (1 + 3 * SAME_INSTANT) + 1e-300)
            which, offsets = _place(stretches, times[early], SAME_INSTANT * times[early])
            now[early], earned[early] = self._read(np.eye(1, self._size), stretches, 0 * which, which, offsets)
        if not early.all():
            periods, which, offsets = self.calendar.place(times[~early])
            counts, rows = np.unique(periods, return_inverse=True)
            first, before = self._at_origin
            where, gained = np.tile(first, (len(counts), 1)), np.zeros((len(counts), 1))
            if counts.any():
                where, gained = self._periods.advance(where, counts)
            now[~early], since = self._read(where, self.calendar.cycle, rows, which, offsets)
            earned[~early] = before + gained[rows] + since
        return now, earned

    def means(self) -> Floats:
        """The long-run mean of each reward, with a row for the part of each closed class."""
        return self._limits @ self._period[1] / self.calendar.period

    def in_the_long_run(self, phases: Floats) -> Floats:
        """The rate of each reward at these times into a late period."""
        _, which, offsets = self.calendar.place(self.calendar.origin + phases)
        return self._read(self._limits.sum(axis=0)[None], self.calendar.cycle, 0 * which, which, offsets)[0]

    def until_leak(self) -> Floats | None:
        """All that is earned before the chain leaks; None if it may never."""
        chances, gained = self._embedded
        return earned_until(chances, np.arange(self._size + 1) == self._size, gained)

    @cached_property
    def _squares(self) -> Squares:
        return Squares(self._rates, self._leak, self._rewards)

    def _walk(
        self, where: Floats, stretches: Sequence[Stretch], visit: Callable[[int, Floats, Floats], None] | None = None
    ) -> tuple[Floats, Floats]:
        """Each row after these stretches, and what it has earned. `visit` sees the same just after each jump."""
        size, earned = self._size, np.zeros((len(where), self._rewards.shape[1]))
        lengths, which, counts = np.unique(
            [float(f"{each.length:.13g}") for each in stretches], return_inverse=True, return_counts=True
        )
        # A length that comes often is worth a matrix of its own. Any other takes a product for each binary digit.
        often = np.flatnonzero((counts * len(where) > 8) | (size <= TINY))[: 10 * BATCH // size**2]
        products = len(stretches) + 25 * (len(stretches) - counts[often].sum())
        if products * (len(where) * size**2 / DENSE_ADVANTAGE + STEP_OVERHEAD) + len(often) * size**3 > _MOST_VISITS:
            raise OutOfReach(_TOO_LARGE)
        for index, (stretch, kind) in enumerate(zip(stretches, which.tolist(), strict=True)):
            where, amounts = self._jumped(where, stretch.due)
            earned = earned + amounts
            if visit:
                visit(index, where, earned)
            if lengths[kind] in self._matrices or kind in often:
                moved, gained = self._matrix(float(lengths[kind]))
                where, earned = where @ moved, earned + where @ gained
            else:
                where, gained = self._squares.advance(where, np.full(len(where), stretch.length))
                earned = earned + gained
        return where, earned

    @cached_property
    def _matrices(self) -> dict[float, tuple[Floats, Floats]]:
        return {}

    def _matrix(self, length: float) -> tuple[Floats, Floats]:
        if length not in self._matrices:
            self._matrices[length] = self._squares.advance(np.eye(self._size), np.full(self._size, length))
        return self._matrices[length]

    def _read(
        self, where: Floats, stretches: Sequence[Stretch], rows: Ints, which: Ints, offsets: Floats
    ) -> tuple[Floats, Floats]:
        """As `at`, for each of `rows` at its offset into its stretch."""
        if len(rows) * self._size**2 > _MOST_VISITS:
            raise OutOfReach(_TOO_LARGE)
        keys, places = np.unique(which * len(where) + rows, return_inverse=True)
        bounds = np.searchsorted(keys, np.arange(len(stretches) + 1) * len(where))
        starts, before = np.empty((len(keys), self._size)), np.empty((len(keys), self._rewards.shape[1]))

        def visit(index: int, chances: Floats, earned: Floats) -> None:
            own = slice(bounds[index], bounds[index + 1])
            starts[own], before[own] = chances[keys[own] % len(where)], earned[keys[own] % len(where)]

        self._walk(where, stretches[: which.max() + 1], visit)
        now, earned = (np.empty((len(rows), each.shape[1])) for each in (self._shown, self._rewards))
        for own in np.array_split(np.arange(len(rows)), 1 + len(rows) // max(100, CACHED // self._size)):
            chances, since = self._squares.advance(starts[places[own]], offsets[own])
            now[own], earned[own] = chances[:, :-1] @ self._shown, before[places[own]] + since
        return now, earned

    @cached_property
    def _at_origin(self) -> tuple[Floats, Floats]:
        return self._walk(np.eye(1, self._size), self.calendar.stretches(0, self.calendar.origin))

    @cached_property
    def _period(self) -> tuple[Floats, Floats]:
        moved, gained = self._walk(np.eye(self._size), self.calendar.cycle)
        return moved / moved.sum(axis=1, keepdims=True), gained

    @cached_property
    def _periods(self) -> Powers:
        return Powers(*self._period)

    @cached_property
    def _embedded(self) -> tuple[Rates, Floats]:
        """The chain seen once a period, after one more state for time 0; and what each step earns."""
        (moved, gained), (first, before) = self._period, self._at_origin
        chances = np.pad(np.vstack([first, moved]), ((0, 0), (1, 0)))
        return without_diagonal(sparse.csc_array(chances)), np.vstack([before, gained])

    @cached_property
    def _limits(self) -> Floats:
        """The chances at the start of a late period, with a row for each closed class."""
        probabilities, classes = fate_among(self._embedded[0])
        return (probabilities * (classes == np.arange(classes.max() + 1)[:, None]))[:, 1:]


class _Followed(NamedTuple):
    """One stretch of a large chain: what was earned before it, and the rewards after each uniformised step."""

    stretch: Stretch
    before: Floats
    paid: Floats


class LargeChain(_Dated):
    """By uniformisation from date to date, until a period leaves the chances as they were but for what leaks.

    That is a test and not a bound. The methods are those of `SmallChain`.
    """

    def __init__(
        self,
        rates: Rates,
        leak: Floats,
        rewards: Floats,
        calendar: Calendar,
        jump: Callable[[Due], Jump],
        budget: Budget | None,
    ) -> None:
        super().__init__(rates, leak, rewards, calendar, jump)
        self._speed = speed_of(rates, leak)
        stay = sparse.diags_array(self._speed - rates.sum(axis=1) - leak)
        self._inflow = sparse.csr_array((rates + stay).T / self._speed)
        self._pay = sparse.csr_array(np.column_stack([rewards, leak]).T)
        self._where, self._earned = np.eye(1, len(leak))[0], np.zeros(rewards.shape[1] + 1)
        self._followed: list[_Followed] = []
        self._reached, self._work = 0.0, 0.0
        # A period that is followed in part: its first stretch, the chances and earnings before it, and those since.
        self._begun: tuple[int, Floats, Floats, Floats] | None = None
        self._budget, self._settles = budget, ROUGHLY_SETTLED if budget else SETTLED
        self._last: tuple[int, Floats, float] | None = None  # the settled period: its first stretch, earnings and loss

    def showing(self, rewards: Floats) -> LargeChain:
        def jump(due: Due) -> Jump:
            return self._jump(due)._replace(amounts=0 * rewards)

        return LargeChain(self._rates, self._leak, rewards, self.calendar, jump, self._budget)

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        self._follow(times.max() * (1 + 3 * SAME_INSTANT))
        later = np.zeros(len(times))
        if self._last:
            first, gained, loss = self._last
            start = self._followed[first].stretch.start
            later = np.maximum(np.floor((times * (1 + SAME_INSTANT) - start) / self.calendar.period), 0)
        shifted = times - later * self.calendar.period if self._last else times
        which, offsets = _place([each.stretch for each in self._followed], shifted, SAME_INSTANT * times)
        now, earned = self._read(which, offsets)
        if self._last:
            decay = later[:, None] * math.log1p(-min(loss, 1 - 1e-16))
            periods = -np.expm1(decay) / loss if loss else later[:, None]
            before = self._opening
            now, earned = (
                now * np.exp(decay),
                np.where(later[:, None] > 0, before + periods * gained + (earned - before) * np.exp(decay), earned),
            )
        return now[:, :-1], earned[:, :-1]

    def means(self) -> Floats:
        return self._settled()[1][None, :-1] / self.calendar.period

    def in_the_long_run(self, phases: Floats) -> Floats:
        first = self._settled()[0]
        _, which, offsets = self.calendar.place(self.calendar.origin + phases)
        return self._read(first + which, offsets)[0][:, :-1]

    def until_leak(self) -> Floats | None:
        _, gained, loss = self._settled()
        return (self._opening + gained / loss)[:-1] if loss else None

    def _settled(self) -> tuple[int, Floats, float]:
        self.calendar.cycle  # noqa: B018  (refuses a calendar that never repeats)
        self._follow(math.inf)
        assert self._last is not None
        return self._last

    def _follow(self, time: float) -> None:
        calendar = self.calendar
        while self._reached <= time and not self._last:
            if self._reached < calendar.origin:
                end = min(calendar.origin, 1.01 * time + 1e-300)
                self._pass(calendar.stretches(self._reached, end))
                self._reached = end
                continue
            self._begun = self._begun or (len(self._followed), self._where, self._earned, 0 * self._earned)
            first, where, self._opening, gained = self._begun
            shift = self._reached - calendar.origin
            rest = [each._replace(start=each.start + shift) for each in calendar.cycle[len(self._followed) - first :]]
            gained = gained + self._pass(needed := [each for each in rest if each.start <= time])
            self._begun = (first, where, self._opening, gained) if len(needed) < len(rest) else None
            if self._begun:
                return
            self._reached += calendar.period
            if (left := self._where.sum()) < 1e-280:
                self._last = first, gained, 1.0
            elif (np.abs(self._where * (where.sum() / left) - where) <= self._settles * where + 1e-100 * left).all():
                self._last = first, gained, gained[-1] / where.sum()

    def _pass(self, stretches: Sequence[Stretch]) -> Floats:
        """Follow the chain through these stretches, and return what it earns in them."""
        steps = [steps_for(self._speed * each.length) + 40 for each in stretches]
        work = sum(steps) * (self._inflow.nnz + self._pay.nnz + 2 * self._size + STEP_OVERHEAD)
        if self._work + work > _MOST_VISITS / (4 if self._budget else 1):
            raise OutOfReach(_TOO_LARGE)
        if self._budget:
            self._budget.spend(work)
        self._work += work
        gained = np.zeros_like(self._earned)
        for stretch, count in zip(stretches, map(int, steps), strict=True):
            where, amounts = self._jumped(np.append(self._where, 0), stretch.due)
            where, gained = where[:-1], gained + np.append(amounts, where[-1])
            first, weights = poisson_window(self._speed * stretch.length)
            paid, self._where = np.empty((count, len(gained))), np.zeros_like(where)
            for step in range(count):
                paid[step] = self._pay @ where
                if first <= step < first + len(weights):
                    self._where += weights[step - first] * where
                where = self._inflow @ where
                if not step % 16:
                    where[where < 1e-250] = 0  # processors are slow on numbers near underflow
            self._followed.append(_Followed(stretch, self._earned + gained, paid))
            gained = gained + mixed(paid, self._speed, np.array([stretch.length]))[1][0]
        self._earned = self._earned + gained
        return gained

    def _read(self, which: Ints, offsets: Floats) -> tuple[Floats, Floats]:
        now, earned = np.empty((2, len(which), len(self._earned)))
        for index in np.unique(which):
            own, followed = which == index, self._followed[index]
            now[own], since = mixed(followed.paid, self._speed, offsets[own])
            earned[own] = followed.before + since
        return now, earned
