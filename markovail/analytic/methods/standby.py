"""Cold standby units that seldom run out, whatever their laws.

Take each place on duty to be filled at once, so that its failures are a renewal process, and let each start a repair
of its own. With s spares, the subsystem is down while over s repairs are in hand. The mean number of sets of s + 1
repairs in hand stands for that chance, and the rate at which such sets form for the rate of stops. Both are off by
about the chance of one more failure within those repairs, which is the estimate of the error.
Takács, Introduction to the Theory of Queues, 1962, chapter 3.

A site with fifty standby pairs cannot be validated without this: phases for each take minutes.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from markovail.analytic.composition.combination import Combination
from markovail.analytic.composition.sampled import DownOrUp, course_of
from markovail.analytic.measures import about_first_stop, evaluate_course
from markovail.analytic.methods import Method, Settings
from markovail.analytic.methods.seldom import CYCLES, READER, ByHazard, is_plain, laws_of
from markovail.analytic.modules import Tree
from markovail.analytic.outcomes import Course
from markovail.analytic.results import Exact
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.quadrature import Panels, edges_to, nodes_of
from markovail.analytic.solvers.semi_markov import Move, SemiMarkov
from markovail.analytic.solvers.volterra import over_time
from markovail.analytic.statespace.rules import busy_crews
from markovail.model import Law, Plant, Row, Subsystem
from markovail.model.structure import leaves_of

NAME = "the overlaps of repairs in standby"

LAG_RATIO = 1.2  # from one length of a repair in hand to the next, before each cell is halved
TAIL = 1e-20  # of a repair's law, that is left out
DOUBT = 2.0  # the relative error, over the chance of one more failure
LEAST_ERROR = 3e-4
MOST_CHANCE = 0.05  # of one more failure or of a failed start, above which stops are not seldom
LEAST_SCATTER = 0.15  # a life's coefficient of variation, below which the places keep in step for long
MOST_SPARES = 3

_DOWN, _STOPS, _COSTS, _FAILURES = range(4)


class _Curves(NamedTuple):
    """Values, then errors: each by curve, at the nodes between the `edges` and lastly in the long run."""

    edges: Floats
    table: Floats

    def panels(self, values: Floats) -> Panels:
        """From some columns by node."""
        return Panels.through(self.edges[:-1], np.diff(self.edges), values.reshape(len(self.edges) - 1, -1, 4))


def _curves(own: Subsystem, earliest: float, horizon: float) -> _Curves:
    """Cells of two widths, by Richardson's extrapolation."""
    (life, repair), spares = laws_of(own), own.units - own.needed
    shortest, longest = min(earliest, repair.mean), min(float(repair.inverse_survival(TAIL)), CYCLES * life.mean)
    renewals, starts = _renewal_function(life, shortest, max(horizon, longest))
    edges = edges_to(horizon, starts[starts > shortest / 256], np.array([repair.shortest, repair.longest]))
    count = math.ceil(math.log(1000 * longest / shortest, LAG_RATIO))
    wide = edges_to(
        longest, np.geomspace(shortest / 1000, longest, count), repair.atoms[0], np.array([repair.shortest])
    )
    lags = np.union1d(wide, (wide[1:] + wide[:-1]) / 2)

    # By time and lag: the failures of one place within that lag. Last come the long run, and then each lag as a time.
    times = nodes_of(edges).ravel()
    steady = lags / life.mean
    recent = renewals(times, 0)[:, None] - renewals(np.maximum(times[:, None] - lags, 0), 0)
    recent, rates = np.vstack([recent, steady]), np.append(renewals(times, 1), 1 / life.mean)
    fine, coarse = (_overlaps(own, renewals, lags[::step], recent[:, ::step], rates) for step in (1, 2))

    # Long repairs count the more, as they are the ones that failures overlap.
    reached = np.minimum(np.append(times, math.inf)[:, None], lags[1:])
    more = np.minimum(renewals(lags[1:], 0), renewals(np.append(times, longest), 0)[:, None])
    more += (own.needed - 1) * recent[:, 1:]
    weights = np.diff(-repair.survival(lags)) * reached * more**spares
    chance = (weights * more).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)
    # Failed starts can add several repairs at once, and the sets among too many are all counted.
    surplus = 1.5 * spares * (spares + 2) * (own.start_failure > 0)
    doubt = LEAST_ERROR + (DOUBT + surplus) * chance + DOUBT * fine[:, _DOWN]
    errors = doubt[:, None] * fine + np.abs(fine - coarse) / np.array([2, 2, 1, 2])
    return _Curves(edges, np.array([np.maximum(fine + (fine - coarse) / 3, 0), errors]))


def _renewal_function(life: Law, earliest: float, horizon: float) -> tuple[Callable[[Floats, int], Floats], Floats]:
    """It, or its derivative of some order, as cubics that are quick to read; and where its panels start."""
    from scipy.interpolate import CubicHermiteSpline

    found = over_time(SemiMarkov(1, [Move(0, 0, life)], earliest=earliest), horizon)
    if found.reach < horizon:
        raise OutOfReach("too many lives fit into the time")
    panels = replace(found.panels, coefficients=found.panels.coefficients[:, :, 1:])
    times = np.append(0, nodes_of(edges_to(horizon, panels.starts)))
    cubics = CubicHermiteSpline(times, panels.integral(times)[:, 0], np.maximum(panels.at(times)[:, 0], 0))
    return lambda at, order: np.maximum(cubics(at, order), 0), panels.starts


def _overlaps(
    own: Subsystem, renewals: Callable[[Floats, int], Floats], lags: Floats, recent: Floats, rates: Floats
) -> Floats:
    """The curves by time, from one place's `recent` failures by time and lag, and its `rates` of failure.

    Lists are polynomials, with a term for each size of a set of repairs in hand. Failed starts add to the repairs that
    a failure begins.
    """
    repair, size = laws_of(own)[1], own.units - own.needed + 1
    widths, middles = np.diff(lags), (lags[1:] + lags[:-1]) / 2
    begun = [0.0] + [
        sum(math.comb(last, count - 1) * own.start_failure**last for last in range(count - 1, size))
        for count in range(1, size + 1)
    ]
    lasting = [each * repair.survival(middles) ** count for count, each in enumerate(begun)]
    # By a set's oldest failure, so long ago, and by the next one in it.
    following = -np.diff(renewals(np.maximum(middles[:, None] - lags, 0), 0))
    straight = np.diff(renewals(lags, 0)) / widths
    held, forming = [0 * middles], [0 * middles]
    for count in range(1, size + 1):
        later = range(1, count)
        held.append(lasting[count] + sum(lasting[count - n] * (following @ held[n]) for n in later))
        onward = (lasting[count - n] * (following @ forming[n] + straight * begun[n]) for n in later)
        forming.append(sum(onward, 0 * middles))

    failures = np.diff(recent)
    place = [np.ones(len(rates)), *(failures @ each for each in held[1:])]
    forms = [failures @ each + rates * first for each, first in zip(forming, begun, strict=True)]
    others = _power(place, own.needed - 1)
    ended = failures @ (np.diff(-repair.survival(lags)) / widths)
    costs = (own.failures[0].repair_cost or 0.0) * begun[1] * ended
    down, stops = _product(place, others)[-1], _product(forms, others)[-1]
    return np.column_stack([down, own.needed * stops, own.needed * costs, own.needed * rates])


def _product(one: Sequence[Floats], other: Sequence[Floats]) -> list[Floats]:
    """Of polynomials, up to the degree that they have."""
    return [np.sum([one[n] * other[count - n] for n in range(count + 1)], axis=0) for count in range(len(one))]


def _power(terms: Sequence[Floats], count: int) -> list[Floats]:
    if not count:
        return [terms[0], *(0 * each for each in terms[1:])]
    half = _power(terms, count // 2)
    return _product(_product(half, half), terms) if count % 2 else _product(half, half)


class StandbyModule(DownOrUp):
    periodic = False

    def __init__(self, plant: Plant) -> None:
        self.plant, (self._own,) = plant, plant.subsystems
        self.states = self._own.units + 1
        self._long_run: Floats | None = None  # any course gives it too

    def course(self, times: Floats, wanted: Collection[str]) -> Course:
        """Each panel's error is a constant share of its curves."""
        horizon = float(times.max()) or 1.0
        curves = _curves(self._own, float(times[times > 0].min(initial=horizon)), horizon)
        self._long_run = _with_up(curves.table[:, -1])
        values, errors = (curves.panels(each[:-1]) for each in curves.table)
        slips = errors.coefficients[:, 0] + np.abs(values.coefficients[:, -2:]).sum(axis=1)
        shares = slips / np.maximum(values.coefficients[:, 0], 1e-300)

        def read(at: Floats) -> Floats:
            found = np.maximum(values.at(at), 0) * (at > 0)[:, None]
            return _with_up(np.array([found, found * shares[np.searchsorted(values.starts, at, side="right") - 1]]))

        return course_of(read, values.starts)

    def means(self, wanted: Collection[str]) -> Floats:
        if self._long_run is None:
            length = laws_of(self._own)[1].mean
            self._long_run = _with_up(_curves(self._own, length, length / 1000).table[:, -1])
        return self._long_run


def _with_up(table: Floats) -> Floats:
    """As a `DownOrUp` has its curves."""
    found = table[..., [_DOWN, _DOWN, _STOPS, _COSTS]]
    found[0, ..., 1] = 1 - found[0, ..., 1]
    return found


class StandbyStop(ByHazard):
    """The rate of all stops stands for the hazard of the first. One stop tells the age of the units on duty, which
    moves the next by about the share of failures that are stops."""

    def __init__(self, plant: Plant, settings: Settings) -> None:
        (own,) = plant.subsystems
        life, self.states = laws_of(own)[0], own.units + 1
        curves = _curves(own, min([*(settings.times - {0}), life.mean]), CYCLES * life.mean)
        (_, rates, _, failures), errors = curves.table[0].T, curves.table[1, :, _STOPS]
        errors = errors + max(1, life.cv**2) * own.needed * rates**2 / np.maximum(failures, rates + 1e-300)
        late = nodes_of(curves.edges).ravel() > curves.edges[-1] / 2
        errors[-1] += np.abs(rates[:-1][late] - rates[-1]).max()
        super().__init__(curves.edges, np.column_stack([rates, errors]))


def _applies(plant: Plant, rows: Sequence[Row]) -> bool:
    """Up to the first stop, a crew needs only a hand for each spare."""
    own, *others = plant.subsystems
    spares = own.units - own.needed
    if others or own.standby != 0 or not 0 < spares <= MOST_SPARES or plant.common_causes or READER.unhandled(plant):
        return False
    if not is_plain(replace(own, standby=None, start_failure=0.0)) or leaves_of(plant.tree) != [own.name]:
        return False
    if about_first_stop(rows):
        is_free = all(crew.size >= spares for crew in plant.crews)
    else:
        is_paid = any(crew.cost or crew.visit_cost for crew in plant.crews)
        is_free = plant.while_down == "run" and not (plant.overhaul or busy_crews(plant) or is_paid)
    life, repair = laws_of(own)
    is_smooth = life.shortest == 0 and life.longest == math.inf and life.cv >= LEAST_SCATTER
    longest = repair.moment(3) / repair.moment(2)
    chance = max(own.needed * max(longest / life.mean, float(life.distribution(longest))), own.start_failure)
    return is_free and is_smooth and not repair.distribution(0.0) and chance <= MOST_CHANCE


def _solve(plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
    if about_first_stop(rows):
        return StandbyStop(plant, settings.asking(rows)).figures(rows, NAME)
    tree = Tree(plant)
    (module,) = tree.modules
    whole = Combination(tree, {module: StandbyModule(module.plant)})
    values = evaluate_course(whole, rows, plant.economics)
    fitted = {row: replace(each, basis="fitted") for row, each in values.items() if each.error}
    return Exact(values | fitted, whole.size(settings.max_states), NAME)


METHOD = Method("fitted", _applies, lambda *_: 0.02, _solve, StandbyStop, lambda plant, *_: StandbyModule(plant), NAME)
