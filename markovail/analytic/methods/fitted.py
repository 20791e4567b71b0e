"""The basis `fitted`: phase-type laws of rising order stand in for the plant's own, until its figures settle.

The reference plant `bus-depot` cannot be validated without this.
"""

from __future__ import annotations

import bisect
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import groupby, product
from typing import NamedTuple

import numpy as np

from markovail.analytic.measures import FIRST_STOP, about_first_stop
from markovail.analytic.methods import Method, Settings, bounded, fluid
from markovail.analytic.methods.anchors import ANCHORS, at_level, level_of
from markovail.analytic.methods.phased import solve_phased
from markovail.analytic.methods.units import shares_nothing
from markovail.analytic.modules import Tree, critical
from markovail.analytic.results import Exact, cause_of, relative_errors
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.work import Budget
from markovail.analytic.statespace.chain import small_chain
from markovail.analytic.statespace.clocks import MOST_STATES, SECONDS_PER_STATE, covered, least_states, until_first_stop
from markovail.analytic.statespace.dates import dated_clocks, dates_in
from markovail.analytic.statespace.grids import Grids
from markovail.analytic.statespace.members import key_of
from markovail.analytic.statespace.phases import ORDERS, TAIL, Span, is_widened, stand_in, survival
from markovail.analytic.twin import (
    all_laws,
    has_chain,
    hold_up_laws,
    law_name,
    overhaul_laws,
    phases,
    replace_laws,
    starts_at_random,
    transition_key,
    without_tanks,
)
from markovail.errors import Key
from markovail.model import Block, Exponential, Figure, Fixed, Gamma, Law, Plant, Row, Subsystem
from markovail.model.features import ANY_LAW, EVERY_RULE, Reader
from markovail.model.figure import Cause
from markovail.model.structure import leaves_of, nodes_in

READER = Reader("the phase-type fit", EVERY_RULE - {"Subsystem.maintenance"} | ANY_LAW)

UNSEEN = 3e-4  # of a figure, added to each error: no fit looks far into a law's tails, so all orders may miss them
NEARLY_FIXED = 0.15  # a life's coefficient of variation, below which units can keep in step
TOO_WIDE = 4.0  # any law's, above which its tails are too long to follow
LEAST_TRIALS = 4
FEW_STATES = 5000  # of a chain that is built only to tell how large the others will be
SECONDS_PER_MODULE, SECONDS_PER_DATE = 0.01, 4e-4
DEAR = 0.4  # seconds for one order, past which figures at a time are taken as multiples of the long run's
MOST_TANKS = 3  # more leave too few cells to each
UNMATCHED = 0.3  # a misfit above which not even the variance is matched
STALLED = 0.9  # a ratio of misfits above this counts as this
HIGHEST_DEGREE = 3  # of extrapolation
SLOWEST = 1 / (math.sqrt(2) - 1)  # an error in 1/sqrt(order), as at a kink, over its fall since half the order
_IN_STEP = "{} lets events keep in step, which phases cannot show"


_Solver = Callable[[Plant, Sequence[Row], Settings], Exact]


class Trial(NamedTuple):
    """One row's figure with the laws of one order, and each law's misfit."""

    order: int
    figure: Figure
    misfits: Floats
    unseen: float  # the relative error that no change of order would show


def _modules(plant: Plant, rows: Sequence[Row]) -> list[tuple[tuple[str, ...], Plant]]:
    """The parts that are solved one by one. Up to the first stop the plant is one, and so is a line with a tank."""
    if not about_first_stop(rows) and not plant.tanks:
        return _apart(plant)
    return [(tuple(each.name for each in plant.subsystems), plant)]


@lru_cache(maxsize=4)
def _apart(plant: Plant) -> list[tuple[tuple[str, ...], Plant]]:
    return [(module.names, module.pattern) for module in Tree(plant).modules]


def _unphased(plant: Plant, rows: Sequence[Row]) -> dict[Key, Law]:
    """The laws that need a stand-in: not a repair that ends on a date, nor, beside others, those of lone units.

    The time to cross a tank counts as one, unless the long run of a fluid queue will do.
    """
    dated = {each.clock for each in dated_clocks(plant)}
    laws = {key: law for key, law in all_laws(plant) if key not in dated and phases(law) is None}
    levels: dict[Key, Law] = {
        ("tanks", tank.name, "level"): Fixed(tank.size / plant.full_capacity) for tank in plant.tanks if tank.size
    }
    if len(levels) > 1 or not laws or any(row.time for row in rows):
        laws |= levels
    lone = _lone(plant, rows)
    return {key: law for key, law in laws.items() if key[:2] not in lone} or laws


def _lone(plant: Plant, rows: Sequence[Row]) -> set[Key]:
    modules = _modules(plant, rows)
    return {("subsystems", names[0]) for names, module in modules if modules[1:] and shares_nothing(module)}


def _applies(plant: Plant, rows: Sequence[Row]) -> bool:
    laws = _unphased(plant, rows)
    fitted = {key[:2] for key in laws}
    kept = _lone(plant, rows) - fitted
    others = (module for names, module in _modules(plant, rows) if ("subsystems", names[0]) not in kept)
    if plant.chain or starts_at_random(plant):  # the regenerative method is exact for any bare chain
        return False
    if plant.tanks:
        markov = has_chain(without_tanks(replace_laws(plant, dict.fromkeys(laws, Exponential(1)))))
        return bool(rows and laws) and markov and sum(tank.size > 0 for tank in plant.tanks) <= MOST_TANKS
    return bool(rows and fitted) and all(covered(module, READER) for module in others)


def _cost(plant: Plant, rows: Sequence[Row], settings: Settings) -> float:
    """That of the first order that can give a figure: one with enough phases to match the narrowest life."""
    if (combining := (LEAST_TRIALS - 1) * _combining(plant, rows)) > settings.seconds:
        return combining
    laws = _unphased(plant, rows)
    narrowest = min((max(law.cv, NEARLY_FIXED) for key, law in laws.items() if _is_life(plant, key)), default=1.0)
    order = next((each for each in ORDERS[LEAST_TRIALS - 1 :] if each * narrowest**2 > 1.5), ORDERS[-1])
    seconds, solve = _work(_with_order(plant, laws, order), rows, settings, _cells(laws, order))
    if solve is solve_phased and seconds < settings.seconds:
        states = _foretold(plant, laws, rows, order)
        seconds = max(seconds, states * (_per_state(plant, rows) if states <= MOST_STATES else SECONDS_PER_STATE))
    return 0.2 + seconds + combining


def needs_bounds(plant: Plant, rows: Sequence[Row], settings: Settings) -> bool:
    """Whether a plant that can be fitted has too many states for the lowest orders."""
    laws, order = _unphased(plant, rows), ORDERS[LEAST_TRIALS - 1]
    return _work(_with_order(plant, laws, order), rows, settings, _cells(laws, order))[1] is bounded.METHOD.solve


def _with_order(plant: Plant, laws: Collection[Key], order: int) -> Plant:
    return replace_laws(plant, dict.fromkeys(laws, Gamma(order, 1.0)))


def _foretold(plant: Plant, laws: Collection[Key], rows: Sequence[Row], order: int) -> float:
    """The states of the largest chain at this order, from those with 2 and 3 phases; or 0 if bounds can stand in.

    They are a polynomial in the order, so they go on growing by at least the same power of it.
    """
    if plant.shutdowns or bounded.METHOD.applies(_with_order(plant, laws, order), rows):
        return 0.0
    sizes = []
    for low in ORDERS[:2]:
        modules = {module for _, module in _modules(_with_order(plant, laws, low), rows)}
        largest = max(modules, key=lambda each: least_states(each, rows))
        chain = small_chain(until_first_stop(largest) if about_first_stop(rows) else largest, FEW_STATES)
        sizes.append((low, chain.size if chain else FEW_STATES))
    (low, fewer), (high, more) = sizes
    return float(more * (order / high) ** (math.log(more / fewer) / math.log(high / low)))


def _per_state(plant: Plant, rows: Sequence[Row]) -> float:
    """Seconds. The long run is quick to find, unless the chain has dates or goes round the phases of long lives."""
    is_worn = any(_is_life(plant, key) and phases(law) not in (0, 1) for key, law in plant.laws())
    is_slow = is_worn or any(row.time for row in rows) or dated_clocks(plant) or plant.shutdowns
    return SECONDS_PER_STATE / (1 if is_slow else 4)


def _combining(plant: Plant, rows: Sequence[Row]) -> float:
    """The seconds that each order takes to follow several modules through their dates, however small their chains."""
    others, last = len(_modules(plant, rows)) - 1, max((row.time or 0.0 for row in rows), default=0.0)
    return others and SECONDS_PER_MODULE * others + SECONDS_PER_DATE * dates_in(plant, last)


def _cells(laws: Collection[Key], order: int) -> int:
    return order * any(key[0] == "tanks" for key in laws)


def _work(phased: Plant, rows: Sequence[Row], settings: Settings, cells: int) -> tuple[float, _Solver]:
    """The least seconds that a plant with phases takes, and the method: whole chains if they fit, or bounds."""
    if cells:
        return fluid.celled_seconds(phased, cells, settings), partial(fluid.solve_celled, cells)
    if phased.tanks:
        return fluid.METHOD.cost(phased, rows, settings), fluid.METHOD.solve
    states = [least_states(module, rows) for module in {module for _, module in _modules(phased, rows)}]
    losses = any(row.measure.startswith("lost") for row in rows)
    if max(states) > min(settings.max_states, MOST_STATES) and not losses and bounded.METHOD.applies(phased, rows):
        return bounded.METHOD.cost(phased, rows, settings), bounded.METHOD.solve
    return _per_state(phased, rows) * sum(states) + _combining(phased, rows), solve_phased


def _solve(plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
    search = _searched(plant, rows, settings)
    values = {row: search.values.get(row) or Figure.out_of_reach(search.cause) for row in rows}
    name = "ever finer grids of time" if search.grids.keys else "phase-type laws of rising order"
    return Exact(values, search.states, f"{name} ({search.method})")


def _searched(plant: Plant, rows: Sequence[Row], settings: Settings) -> _Search:
    search = _Search(plant, rows, settings)
    waiting = set(rows)
    # No figure comes of fewer than `LEAST_TRIALS` orders, so the dearest of those goes first: it may be out of reach.
    for order in (*reversed(ORDERS[:LEAST_TRIALS]), *ORDERS[LEAST_TRIALS:]):
        waiting = search.refine([row for row in rows if row in waiting], order)
        if dear := search.dear_over_time(waiting):
            own = tuple(dict.fromkeys(ANCHORS[row.measure] for row in rows if row.measure in ANCHORS))
            lasting = settings.once((plant, own), partial(_searched, plant, own, settings))
            waiting -= {row for row in dear if search.anchor(row, lasting)}
    return search


METHOD = Method("fitted", _applies, _cost, _solve)


class _Search:
    """The figures so far, and the work that is left to raise their order."""

    def __init__(self, plant: Plant, rows: Sequence[Row], settings: Settings) -> None:
        self._plant, self._laws = plant, _unphased(plant, rows)
        most, budget = min(settings.max_states, MOST_STATES), Budget(settings.seconds)
        self._settings = replace(settings.asking(rows), max_states=most, budget=budget)
        self._share = replace(self._settings, seconds=settings.seconds / LEAST_TRIALS)  # bounds use all they are given
        self._left = settings.seconds  # for building chains
        for key, law in self._laws.items():
            _check_law(plant, key, law)
        self.grids = Grids(plant, self._laws, bool(dated_clocks(plant)))
        _check_widening(plant, {key: law for key, law in self._laws.items() if key not in self.grids.keys})
        _check_reserves(plant)
        self._widened = bool(self.grids.keys) or any(
            is_widened(law, Span() if _is_life(plant, key) else None) for key, law in self._laws.items()
        )
        self._in_a_row = {key: law.mean * _in_a_row(plant, key) for key, law in self._laws.items()}
        self._trials: dict[Row, list[Trial]] = defaultdict(list)
        self._spans = {row: span for own, span in _spans(plant, self._laws, rows) for row in own}
        self.values: dict[Row, Figure] = {}
        self.states, self.method = 0, ""
        self.cause = Cause("not_settled", f"laws of up to {ORDERS[-1]} phases do not settle the figure")

    def refine(self, rows: Sequence[Row], order: int) -> set[Row]:
        """Solve these rows with laws of this order, and return those for which a higher one may pay."""
        groups: dict[Plant, dict[Row, Floats]] = defaultdict(dict)
        for span, own in groupby(rows, self._spans.__getitem__):
            fits = {key: self._stand_in(key, law, order, span.get(key)) for key, law in self._laws.items()}
            phased = replace_laws(self._plant, {key: law for key, (law, _) in fits.items()})
            for row in own:
                groups[phased][row] = np.array([misfit for _, misfit in fits.values()])
        going = set()
        for phased, misfits in groups.items():
            found, stand_ins = dict(self._solved(phased, list(misfits), order)), dict(all_laws(phased))
            tails = _missed_repairs(self._plant, self._laws, stand_ins) + _missed_outages(
                self._plant, self._laws, stand_ins
            )
            for row, figure in (found | _with_missed_lives(self._plant, self._laws, stand_ins, found)).items():
                if figure.absence == "out_of_reach":
                    self.cause = figure.cause or self.cause
                    continue
                trial = self._trial(row, order, figure, misfits[row], tails[int(row.measure in FIRST_STOP)])
                bisect.insort(self._trials[row], trial, key=lambda each: each.order)
                if estimate := _estimate(self._trials[row], self._widened):
                    self.values[row] = estimate
                if not estimate or (estimate.value is not None and not _has_stalled(self._trials[row], estimate)):
                    going.add(row)
        errors = relative_errors(self.values)
        # Two low orders can agree by chance, so while chains are small the figures go closer than was asked.
        aim = self._settings.precision / (4 if self.states * SECONDS_PER_STATE < 0.2 and order < 16 else 1)
        return {row for row in going if errors.get(row, math.inf) > aim}

    def dear_over_time(self, rows: Collection[Row]) -> list[Row]:
        """Those that an anchor may narrow. A life has other stand-ins over time than in the long run."""
        is_dear = self.states * SECONDS_PER_STATE > DEAR and self.method != bounded.NAME
        if not is_dear or self._plant.tanks or any(_is_life(self._plant, key) for key in self._laws):
            return []
        return [row for row in rows if row.measure in ANCHORS and row in self.values]

    def anchor(self, row: Row, lasting: _Search) -> bool:
        """Narrow a figure by its ratio to one of the long run. Returns whether higher orders would add little."""
        anchor, ratios = ANCHORS[row.measure], []
        levels = {each.order: level_of(anchor, each.figure) for each in lasting._trials[anchor]}
        for each in self._trials[row]:
            if not (own := level_of(row, each.figure)) or not (other := levels.get(each.order)):
                return False
            ratio = own[0] / other[0]
            ratios.append(each._replace(figure=Figure(ratio, above=ratio * (own[1] + other[1]))))
        found = _estimate(ratios, self._widened)
        if not (found and found.value and anchor in lasting.values):
            return False
        level, error = level_of(anchor, lasting.values[anchor]) or (0.0, math.inf)
        share = found.error / found.value
        figure = at_level(row, self.values[row], found.value * level, (1 + share) * (1 + error) - 1)
        if not (figure.error < self.values[row].error and figure.size > 0):
            return False
        self.values[row] = figure
        return share <= max(error, self._settings.precision - error)

    def _stand_in(self, key: Key, law: Law, order: int, span: Span | None) -> tuple[Law, float]:
        return (self.grids.stand_in(key, law, order), 0.0) if key in self.grids.keys else stand_in(law, order, span)

    def _solved(self, plant: Plant, rows: list[Row], order: int) -> Mapping[Row, Figure]:
        """The lowest orders come after a dearer one, which is lost without them, so they need no work to be left."""
        is_due = order in ORDERS[: LEAST_TRIALS - 1]
        seconds, solve = _work(plant, rows, self._settings, _cells(self._laws, order))
        if seconds > self._left and not is_due:
            self.cause = Cause("too_much_work", f"laws of {order} phases make too large a chain")
            return {}
        try:
            found = solve(plant, rows, self._share if solve is bounded.METHOD.solve else self._settings)
        except OutOfReach as error:
            self.cause = Cause(cause_of(error).kind, f"{cause_of(error).clause}, with laws of {order} phases")
            return {}
        spent = seconds if plant.tanks else _per_state(plant, rows) * found.states + _combining(plant, rows)
        self._left = max(self._left - spent, 0.0)
        if found.states:
            self.states, self.method = max(self.states, found.states), found.method
        return found.values

    def _trial(self, row: Row, order: int, figure: Figure, misfits: Floats, tails: float) -> Trial:
        """Phases blur each law's corners, at all orders alike, and a figure shows that until the start is forgotten."""
        blurs = [0.0]
        for (key, law), misfit in zip(self._laws.items(), misfits.tolist(), strict=True):
            if row.time and key not in self.grids.keys:
                is_life = _is_life(self._plant, key)
                blur, length = _blur(is_life, law, order, misfit), self._in_a_row[key]
                if row.measure == "reliability" and is_life and 0 < (figure.value or 0.0) < 0.5:
                    # The misfit sets an error against the root of the chance, and no phases follow a far tail.
                    blur = 2 * (blur / math.sqrt(figure.size) + TAIL / figure.size)
                    length *= max(each.units for each in self._plant.subsystems)
                blurs.append(blur * min(1.0, 2 * length / row.time) ** 4)
        return Trial(order, figure, misfits, UNSEEN + max(blurs) + tails)


def _with_missed_lives(
    plant: Plant, laws: Mapping[Key, Law], stand_ins: Mapping[Key, Law], found: Mapping[Row, Figure]
) -> dict[Row, Figure]:
    """Each small reliability, wider by twice the error that comes of one life which lasts all that time."""
    small = {row: each for row, each in found.items() if row.measure == "reliability" and (each.complement or 0) > 0.5}
    times, sizes, errors = np.array([(row.time, e.size, e.error) for row, e in small.items()], float).reshape(-1, 3).T
    for key in (key for key in laws if small and _is_life(plant, key)):
        fitted = survival(stand_ins[key], times)
        errors += 2 * np.abs(laws[key].survival(times) - fitted) * np.minimum((sizes + 1e-300) / (fitted + 1e-300), 1)
    return {row: replace(small[row], above=error) for row, error in zip(small, errors.tolist(), strict=True)}


def _missed_repairs(plant: Plant, laws: Mapping[Key, Law], stand_ins: Mapping[Key, Law]) -> Floats:
    """Twice the relative error in the time for which one repair outlasts enough failures to stop the plant; and
    likewise in the number of such repairs.

    The more failures that takes, the further out in the repair's tail, where all orders may fall short alike.
    """
    missed = np.zeros(2)
    for key, law in laws.items():
        if key[-1] != "repair" or law.longest < math.inf or is_widened(law, None):
            continue
        if (own := plant.subsystem(str(key[1]))).crew and not plant.crew(own.crew).hours:
            more = math.ceil(_least_cut(plant.tree, plant, own) / plant.crew(own.crew).size) - 1
            times = np.geomspace(law.mean / 10, float(law.inverse_survival(1e-30)), 60)
            lives = [way.failure for way in own.failures]
            fresh = own.standby is not None and len(lives) == 1
            failed = lives[0].distribution(times) if fresh else times * sum(1 / life.mean for life in lives)
            weights = (-np.expm1(-own.needed * failed)) ** more * np.array([times, np.ones(len(times))])
            true, fitted = weights @ law.survival(times), weights @ survival(stand_ins[key], times)
            missed = np.maximum(missed, 2 * np.abs(true - fitted) / np.maximum(fitted, 1e-300) * (more > 1))
    return missed


def _missed_outages(plant: Plant, laws: Mapping[Key, Law], stand_ins: Mapping[Key, Law]) -> float:
    """Twice the relative error in the chance that a repair, or a wait for one, outlasts a reserve or twice that."""
    missed = [0.0]
    for (_, length, covers), (key, law) in product(_reserves(plant), laws.items()):
        if (
            key[0] not in ("structure", "tanks")
            and not _is_life(plant, key)
            and (key[0] != "subsystems" or key[1] in covers)
        ):
            times = length * np.array([1.0, 2.0])
            true, fitted = law.survival(times).sum(), survival(stand_ins[key], times).sum()
            missed.append(2 * abs(true - fitted) / max(fitted, 1e-300))
    return max(missed)


def _reserves(plant: Plant) -> Iterator[tuple[str, float, list[str]]]:
    """Each hold-up and tank, about how long it lasts, and the subsystems whose outages it bridges."""
    for key, _, block in hold_up_laws(plant):
        yield law_name(plant, key), block.length, leaves_of(block)
    for tank, section in zip(plant.tanks_in_line, plant.sections, strict=False):
        if tank.size:
            yield f"tank {tank.name}", tank.size / plant.full_capacity, leaves_of(section)


def _least_cut(block: Block, plant: Plant, own: Subsystem) -> int:
    """The fewest jobs for a subsystem's crew with which the block is down, by way of that subsystem if it holds it."""
    cuts: dict[Block, tuple[bool, int]] = {}  # whether it is without that subsystem, and the jobs
    for node in nodes_in(block):
        if isinstance(node, str):
            other = next((each for each in plant.subsystems if each.name == node), None)
            cuts[node] = other is not own, other.units - other.needed + 1 if other and other.crew == own.crew else 0
        else:
            least = sorted(cuts[part] for part in node.parts)[: len(node.parts) - node.required + 1]
            cuts[node] = least[0][0], sum(jobs for _, jobs in least)
    return cuts[block][1]


def _in_a_row(plant: Plant, key: Key) -> float:
    """About how many of these lengths follow each other without a break: a busy crew goes from job to job."""
    if key[-1] != "repair" or not (crew := plant.subsystem(str(key[1])).crew):
        return 1.0
    ways = [(each.units, way) for each in plant.subsystems if each.crew == crew for way in each.failures]
    load = sum(units * way.repair.mean / way.failure.mean for units, way in ways if way.repair and way.failure.mean)
    return math.exp(min(load / plant.crew(crew).size, 100))


def _has_stalled(trials: Sequence[Trial], estimate: Figure) -> bool:
    """Whether most of the error is blur, which higher orders hardly lessen."""
    return trials[-1].unseen > 0.8 * max(trials[-2].unseen, estimate.error / (estimate.size or 1.0))


def _blur(is_life: bool, law: Law, order: int, misfit: float) -> float:
    """The most by which a stand-in was seen to move a figure within two mean lengths of the start, and some more."""
    if not is_life and is_widened(law, None):
        spread = 0.0 if law.atoms[0].size else law.cv
        return 0.4 * (math.sqrt(spread**2 + 1 / order) - spread)  # what widening adds to its spread
    if law.longest < math.inf:
        return 1.0 if is_life else 4 * misfit
    return 2 * misfit


def _is_life(plant: Plant, key: Key) -> bool:
    """Repairs that race each other count as lives, since to widen them would change which wins."""
    if key[0] == "subsystems" and (chain := plant.subsystem(str(key[1])).chain):
        move = chain.transitions[int(key[-1])]
        return not move.repair or sum(each.repair and each.source == move.source for each in chain.transitions) > 1
    return key[-1] == "failure"


def _check_law(plant: Plant, key: Key, law: Law) -> None:
    """Refuse a law for which all orders could agree on a wrong figure."""
    what = f"the {law.title} {law_name(plant, key)}"
    if _is_life(plant, key) and (law.cv < NEARLY_FIXED or len(law.atoms[0])):
        raise OutOfReach(_IN_STEP.format(what))
    if not law.mean:
        raise OutOfReach(f"{what} takes no time, which phases cannot show")
    if law.cv > TOO_WIDE:
        raise OutOfReach(f"no phase-type law comes close to {what}")


def _check_widening(plant: Plant, laws: Mapping[Key, Law]) -> None:
    """Widening must add little to the scatter of the time at which a length ends, or every order hides that time."""
    widened = {key: law for key, law in laws.items() if is_widened(law, None) and not _is_life(plant, key)}
    for keys, scatter in _stretches(plant):
        own = [key for key in keys if key in widened]
        if sum(widened[key].mean for key in own) > scatter:
            longest = max(own, key=lambda key: widened[key].mean)
            raise OutOfReach(_IN_STEP.format(f"the {widened[longest].title} {law_name(plant, longest)}"))


def _stretches(plant: Plant) -> Iterator[tuple[list[Key], float]]:
    """The lengths that follow one another after a failure, and the standard deviation of the time to that failure."""
    stopping = critical(plant) if plant.while_down != "run" else set()  # all else stands still through their repairs
    to_a_stop = _first_failure(plant, stopping)
    for each in plant.subsystems:
        least = to_a_stop if each.name in stopping else math.inf
        for at, move in enumerate(each.chain.transitions if each.chain else ()):
            if move.repair:
                yield [transition_key(each, at)], min(least, *_scatters(each))
        for at, way in enumerate(each.failures):
            keys = [key_of(each, at, "delay"), key_of(each, at, "repair"), ("spares", way.spare or "", "lead_time")]
            yield keys, min(least, _scatters(each)[at if each.modes else 0])
    to_any = _first_failure(plant, [each.name for each in plant.subsystems])
    yield from (([key], to_any) for key, _ in overhaul_laws(plant))
    yield from (([key], _first_failure(plant, leaves_of(block))) for key, _, block in hold_up_laws(plant))


def _scatters(own: Subsystem) -> list[float]:
    """Of a unit's life: for each mode, or else for all its stages or states together."""
    lives = [way.failure for way in own.failures]
    lives += [move.after for move in own.chain.transitions if not move.repair] if own.chain else []
    scatters = [life.cv * life.mean if life.mean < math.inf else math.inf for life in lives]
    return scatters if own.modes else [math.hypot(*scatters) if lives else math.inf]


def _first_failure(plant: Plant, names: Collection[str]) -> float:
    """Roughly the scatter of the time until any unit of these subsystems fails."""
    races = [(each.units, own) for each in plant.subsystems if each.name in names for own in _scatters(each)]
    shocks = (cause.failure for cause in plant.common_causes if not set(cause.hits).isdisjoint(names))
    races += [(1, law.cv * law.mean) for law in shocks if law.mean < math.inf]
    rate = sum(count / scatter if scatter else math.inf for count, scatter in races)
    return 1 / rate if rate else math.inf


def _check_reserves(plant: Plant) -> None:
    """Whether a nearly fixed length outlasts a reserve is nearly certain, and with phases it might be near even."""
    for name, _, _ in _reserves(plant):
        if dated_clocks(plant) or plant.shutdowns:
            raise OutOfReach(f"the {name} races the dates of a calendar")
        for key, law in plant.laws():
            if phases(law) is None and (is_widened(law, None) or law.longest < math.inf):
                raise OutOfReach(f"the {name} races the {law.title} {law_name(plant, key)}")


def _spans(plant: Plant, laws: dict[Key, Law], rows: Sequence[Row]) -> Iterator[tuple[list[Row], dict[Key, Span]]]:
    """The rows of early times, of later ones and of the long run, each with the lengths at which the laws matter.

    A spare that is as new when it starts stops the plant only by failing within a repair, so such short lives count.
    Under a shared load, so do lives longer than the last time.
    """
    lives = [key for key in laws if _is_life(plant, key)]
    turn = min((laws[key].mean for key in lives), default=0.0)
    repairs: dict[Key, float] = {}
    speeds: dict[Key, float] = {}
    for each in plant.subsystems:
        returns = [mode.repair.mean for mode in each.failures if mode.repair]
        for key in (key_of(each, position, "failure") for position in range(len(each.failures))):
            speeds[key] = each.units**each.load_sharing
            if each.standby is not None and returns:
                repairs[key] = min(returns)
    groups: dict[bool | None, list[Row]] = defaultdict(list)
    for row in rows:
        groups[None if row.time is None else row.time < turn].append(row)
    for own in groups.values():
        times = [row.time for row in own if row.time] or [math.inf]
        yield (
            own,
            {key: Span(min(repairs.get(key, math.inf), *times), max(times) * speeds.get(key, 1)) for key in lives},
        )


def _estimate(trials: Sequence[Trial], widened: bool) -> Figure | None:
    """The figure and its error from the trials so far, or None if they are too few.

    A positive figure is followed by its logarithm, since a tiny chance can be off by a large factor.
    """
    last = trials[-1].figure
    if len(trials) < LEAST_TRIALS or trials[-2].misfits.max() > UNMATCHED:
        return None
    if any(trial.figure.value is None for trial in trials):
        return replace(last, basis="fitted") if all(trial.figure == last for trial in trials) else None
    flipped = last.complement is not None and last.complement < 0.5
    figures = np.array([trial.figure.complement if flipped else trial.figure.value for trial in trials], float)
    logarithmic = last.turnover is None and (figures > 0).all()
    series, error = np.log(figures) if logarithmic else figures, 0.0
    if widened:
        series, error = _extrapolated(np.array([trial.order for trial in trials]), series)
    error = max(error, _by_misfit(np.array([trial.misfits for trial in trials[-len(series) :]]), series))
    best = float(series[-1])
    if logarithmic:
        vanishing = error > 1 and (np.diff(figures[-LEAST_TRIALS:]) < 0).all()
        best = math.exp(min(best, 0.0 if last.complement is not None else 700.0))
        error = float(figures[-2]) if vanishing else best * math.expm1(min(error, 700.0))
    error += last.error + trials[-1].unseen * max(last.size, 0.0 if last.turnover else best)
    value, complement = (1 - best, best) if flipped else (best, None if last.complement is None else 1 - best)
    return replace(last, value=value, complement=complement, basis="fitted", below=error, above=error)


def _by_misfit(misfits: Floats, figures: Floats) -> float:
    """Twice the error if it is in proportion to the misfit, by the worst of the recent trials.

    Trials whose laws are much alike tell little, so the recent ones reach back to where the misfit was double.
    """
    live = misfits[-1] > max(UNSEEN / 10, misfits[-1].max() / 30)
    falls = (misfits[-1, live] / misfits[:-1, live]).max(axis=1, initial=0.0)
    first = max(0, min(np.flatnonzero(falls <= 0.5).max(initial=0), len(figures) - LEAST_TRIALS))
    factors = 2 * np.minimum(falls, STALLED) / (1 - np.minimum(falls, STALLED))
    factors[-2:] = np.maximum(factors[-2:], (0.5, 2.0))  # two orders can agree by chance
    return float((factors * np.abs(figures[:-1] - figures[-1]))[first:].max())


def _extrapolated(orders: Floats, figures: Floats) -> tuple[Floats, float]:
    """Richardson's extrapolation to an infinite order, of the degree that has moved least in its last two steps."""
    candidates = []
    for degree in range(min(HIGHEST_DEGREE, len(orders) - 3) + 1):
        if degree:
            figures = figures[1:] + np.diff(figures) / (orders[degree:] / orders[:-degree] - 1)
        candidates.append((figures, SLOWEST * float(np.abs(figures[-3:-1] - figures[-1]).max())))
    return min(candidates, key=lambda candidate: candidate[1])
