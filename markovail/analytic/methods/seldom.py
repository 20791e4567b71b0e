"""The first stop of redundant units that are independent and seldom stop, whatever their laws.

The units' renewal equations give w(t), the rate of all stops. Were stops a Poisson process, the reliability would be
exp(-∫ w) (Vesely's approximation). They are not: one stop makes another likelier while a unit
is still in repair, and less likely once worn units are new. With k(t) the excess of earlier stops given one at t,
the hazard of the first stop is w / (1 + k), to second order in k. The error is an estimate, and is a share of k.

The reference plants `site`, `bounded-lives` and `worn-pumps` cannot be validated without this: phases for each worn
unit take minutes.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from markovail.analytic.measures import Survival, about_first_stop, evaluate_mttf, evaluate_reliability
from markovail.analytic.methods import Method, Settings
from markovail.analytic.methods.units import shares_nothing, unit_of
from markovail.analytic.results import Exact
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.quadrature import Panels, nodes_of
from markovail.analytic.solvers.two_times import DOWN, FALLING, UP, at_least, counter_size
from markovail.model import Block, Law, Plant, Row, Subsystem
from markovail.model.features import ANY_LAW, COMMON_FEATURES, HOURS, SPARES, Reader
from markovail.model.structure import appearances_in, leaves_of

NAME = "the rate of stops, less those that follow one another"
READER = Reader("the method for seldom stops", ANY_LAW | COMMON_FEATURES - HOURS - SPARES)

CYCLES = 32  # of the slowest unit, after which all are taken to be in the long run
LAG_RATIO = 1.15  # from one lag between two stops to the next
DOUBT = 0.15  # the share of k that those lags, and the repairs in hand at the first stop, may get wrong
MOST_EXCESS = 0.3  # a k above this is no small correction


class ByHazard:
    """The hazard of the first stop and its error: at the nodes between these edges, and in a last row from then on.

    There is no figure past the time `reach`.
    """

    states: int

    def __init__(self, edges: Floats, hazards: Floats, reach: float = math.inf) -> None:
        self._horizon, self._late, self._reach = edges[-1], hazards[-1], reach
        self._hazards = Panels.through(edges[:-1], np.diff(edges), hazards[:-1].reshape(len(edges) - 1, -1, 2))

    def figures(self, rows: Sequence[Row], name: str) -> Exact:
        values = evaluate_reliability(self.survival, rows) | evaluate_mttf(self.mean_life, rows)
        fitted = {row: replace(each, basis="fitted") for row, each in values.items() if each.error}
        return Exact(values | fitted, self.states, name)

    def survival(self, times: Floats) -> Survival:
        later = np.outer(np.maximum(times - self._horizon, 0), self._late)
        total, error = (self._hazards.integral(np.minimum(times, self._horizon)) + later).T
        total[times > self._reach] = np.nan
        least = np.maximum(total - error, 0)
        return Survival(np.exp(-total), -np.expm1(-total), np.exp(-least) * -np.expm1(least - total))

    def mean_life(self) -> tuple[float, float]:
        """The mean time to the first stop, and its error."""
        panels = self._hazards
        times = nodes_of(np.append(panels.starts, self._horizon))
        totals = panels.integral(np.append(times, self._horizon))
        if self._reach < math.inf or self._late[1] > self._late[0] / 2:
            raise OutOfReach("the stops come too close together, or units keep in step for too long")
        if self._late[0] < 1e-290:
            return math.inf, 0.0
        alive = np.exp(-np.maximum(totals @ _LESS_ERROR, 0))
        early = Panels.through(panels.starts, panels.widths, alive[:-1].reshape(*times.shape, 2))
        mean, most = early.integral(np.array([self._horizon]))[0] + alive[-1] / (self._late @ _LESS_ERROR)
        return float(mean), float(most - mean)

    def mttf(self) -> float:
        return self.mean_life()[0]


class SeldomStop(ByHazard):
    def __init__(self, plant: Plant, settings: Settings) -> None:
        self._plant, self.states = plant, sum(2 * each.units for each in plant.subsystems)
        laws = {each.name: laws_of(each) for each in plant.subsystems}
        cycles = {name: life.mean + repair.mean for name, (life, repair) in laws.items()}
        span = np.array([min([*(settings.times - {0}), *cycles.values()]), CYCLES * max(cycles.values())])
        courses = {each.name: unit_of(each).course(span, ()) for each in plant.subsystems}
        horizon = min(span[1], *(course.reach for course in courses.values()))
        edges = np.unique(np.concatenate([span[1:], *(each.edges for each in courses.values())]).clip(0, horizon))
        times = nodes_of(edges).ravel()

        # A unit's columns are its chances of being down and up, and its rate of failing. A last row is its long run.
        limits = {name: np.array([repair.mean, life.mean, 1]) / cycles[name] for name, (life, repair) in laws.items()}
        curves = {name: np.vstack([each.at(times)[:, :3], limits[name]]) for name, each in courses.items()}
        rates = self._rate(curves)
        errors = 1e-6 * rates
        if noisy := {name: each.error(times)[:, :3] for name, each in courses.items() if each.error}:
            errors += (
                self._rate(curves | {n: curves[n] + np.pad(e, ((0, 1), (0, 0))) for n, e in noisy.items()}) - rates
            )
        errors[-1] += np.abs(rates[:-1][times > horizon / 2] - rates[-1]).max()

        shortest = min(span[0], *(law.mean for pair in laws.values() for law in pair)) / 20
        count = 3 * math.ceil(math.log(horizon / shortest, LAG_RATIO) / 3)
        lags = _Lags(np.append(0, np.geomspace(shortest, horizon, count)))
        tables = {name: lags.table(times, curves[name][:-1], repair) for name, (_, repair) in laws.items()}
        times = np.append(times, math.inf)
        excess, between, gross = lags.excess(self._combined(plant.tree, tables), times)
        # Stops come in bursts if units fail often within one long repair, and then the third order is as large.
        # Near the start, a repair in hand has more left to run than in the long run.
        failing = sum(each.units / cycles[each.name] for each in plant.subsystems)
        longest, usual = np.max([[own.moment(n + 1) / own.moment(n) for n in (2, 1)] for _, own in laws.values()], 0)
        doubt = DOUBT + gross + min(failing * longest / 6, 1) + 2 * np.minimum(usual / times, 1) ** 2
        errors += rates * (gross * doubt + between)
        hazards = np.column_stack([rates / (1 + np.maximum(excess, -MOST_EXCESS)), errors])
        super().__init__(edges, hazards, float(times[gross > MOST_EXCESS].min(initial=math.inf)))

    def _rate(self, curves: Mapping[str, Floats]) -> Floats:
        tables = {name: own.T[[1, 0, 2], None] for name, own in curves.items()}
        return self._combined(self._plant.tree, tables)[FALLING, 0]

    def _combined(self, block: Block, units: Mapping[str, Floats]) -> Floats:
        if isinstance(block, str):
            own = self._plant.subsystem(block)
            required, parts = own.needed, [units[block]] * own.units
        else:
            required, parts = block.required, [self._combined(part, units) for part in block.parts]
        return at_least(required, parts) if parts[1:] else parts[0]


_LESS_ERROR = np.array([[1.0, 1.0], [0.0, -1.0]])  # from a value and its error to it and its lower end


class _Lags:
    """Pairs of times: the later at every third of these edges, and the earlier by the middle of each cell below it."""

    def __init__(self, edges: Floats) -> None:
        self._edges, self._widths, self._lags = edges, np.diff(edges), (edges[:-1] + edges[1:]) / 2
        self._ends = edges[3::3]
        self._end, self._lag = np.nonzero(self._ends[:, None] > self._lags)

    def table(self, times: Floats, curves: Floats, repair: Law) -> Floats:
        """A unit at each pair of times, from its curves. Once a repair ends, the unit follows them from the start."""

        def read(at: Floats) -> Floats:
            return np.array([np.interp(at, times, curves[:, column]) for column in (0, 2)])

        # What is left of a repair: that of one in hand, and all of one that has just begun.
        in_hand = repair.survival(self._lags) * self._widths
        left = np.array([in_hand / in_hand.sum(), np.diff(repair.distribution(self._edges[1:]), prepend=0)]).T
        left[-1] += 1 - left.sum(axis=0)
        ended = np.tri(len(left), k=-1) + np.eye(len(left)) / 2
        down, failing = read(np.maximum(self._lags[:, None] - self._lags, np.diag(self._widths / 4))) * ended @ left
        down += (1 - ended) @ left
        later = self._ends[self._end]
        table = np.empty((3, 3, len(later)))
        table[DOWN:] = np.array([1 - down, down, failing]).transpose(2, 0, 1)[:, :, self._lag]
        table[DOWN:] *= read(later - self._lags[self._lag])[:, None]
        down, failing = read(later)
        table[UP] = np.array([1 - down, down, failing]) - table[DOWN]
        return np.maximum(table, 0)

    def excess(self, table: Floats, times: Floats) -> tuple[Floats, Floats, Floats]:
        """From a section's table: k at these times, what interpolation may miss, and k with no sign to its parts."""
        earlier, later = table[FALLING, :FALLING].sum(axis=0), table[:FALLING, FALLING].sum(axis=0)
        extra = (table[FALLING, FALLING] / np.maximum(later, 1e-300) - earlier) * (later > 0) * self._widths[self._lag]
        net, gross = np.bincount(self._end, extra), np.bincount(self._end, np.abs(extra))
        bends = np.abs(np.diff(net, 2, prepend=net[0], append=net[-1])) / 8
        return (
            np.interp(times, self._ends, net),
            np.interp(times, self._ends, bends),
            np.interp(times, self._ends, gross),
        )


def laws_of(subsystem: Subsystem) -> tuple[Law, Law]:
    (way,) = subsystem.failures
    assert way.repair
    return way.failure, way.repair


def is_plain(subsystem: Subsystem) -> bool:
    """Whether each unit only fails and is repaired, at times that are not fixed, and has no other's help in that."""
    if len(subsystem.failures) != 1 or subsystem.maintenance:
        return False
    (way,) = subsystem.failures
    if not way.repair or way.inspection or way.delay or way.spare or way.failure.atoms[0].size:
        return False
    lasting = 0 < way.repair.mean < math.inf and way.failure.mean < math.inf
    return lasting and shares_nothing(Plant((replace(subsystem, crew=None),)))


def _most_jobs(block: Block, plant: Plant, crew: str) -> tuple[int, int]:
    """How many of the block's units can need this crew while the block is up, and how many there are."""
    if isinstance(block, str):
        own = plant.subsystem(block)
        return (own.units - own.needed, own.units) if own.crew == crew else (0, 0)
    parts = [_most_jobs(part, plant, crew) for part in block.parts]
    more = sorted(every - most for most, every in parts)[block.required :]
    return sum(most for most, _ in parts) + sum(more), sum(every for _, every in parts)


def _applies(plant: Plant, rows: Sequence[Row]) -> bool:
    """A crew ties nothing before the first stop if no job can have to wait by then."""
    return (
        about_first_stop(rows)
        and not (plant.common_causes or READER.unhandled(plant))
        and all(map(is_plain, plant.subsystems))
        and appearances_in(plant.tree) == len(plant.subsystems) == len(leaves_of(plant.tree))
        and all(_most_jobs(plant.tree, plant, crew.name)[0] <= crew.size for crew in plant.crews)
    )


def _cost(plant: Plant, rows: Sequence[Row], settings: Settings) -> float:
    def work(block: Block) -> float:
        if isinstance(block, str):
            own = plant.subsystem(block)
            return 0.008 + 1e-5 * own.units * counter_size(own.needed, own.units) ** 2
        return sum(work(part) + 1e-5 * counter_size(block.required, len(block.parts)) ** 2 for part in block.parts)

    return work(plant.tree)


def _solve(plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
    return SeldomStop(plant, settings.asking(rows)).figures(rows, NAME)


METHOD = Method("fitted", _applies, _cost, _solve, SeldomStop, name=NAME)
