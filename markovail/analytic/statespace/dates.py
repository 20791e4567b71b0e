"""A plant's states and moves, where some clocks fire on the dates of a calendar and the rest have phases."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy import sparse

from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats, Rates
from markovail.analytic.solvers.calendar import MOST_DATES, Calendar, Due, common_period
from markovail.analytic.solvers.stationary import reachable, within
from markovail.analytic.statespace.clocks import MOST_STATES, labelled
from markovail.analytic.statespace.grids import Gridded
from markovail.analytic.statespace.labels import ending
from markovail.analytic.statespace.members import key_of
from markovail.analytic.statespace.resources import Shift
from markovail.analytic.statespace.rewards import RatedStates, total
from markovail.analytic.statespace.rules import Dating, busy_crews, translate
from markovail.analytic.statespace.shutdowns import Shutdowns, Turn, with_shutdowns
from markovail.analytic.twin import all_laws, phases, replace_laws, shifts
from markovail.errors import Key
from markovail.model import Exponential, Fixed, Plant

NO_LENGTH = 1e-9  # of its period; a repair that is shorter may tie with the inspection that starts it

# What fires on one date does so in these steps. Crews are assigned before the last, and again after it (rule 12).
# A tick ends once the shift has closed, and after a failure is found, unless that would pre-empt the job.
REPAIRS, CLOSINGS, EARLY_TICKS, INSPECTIONS, TICKS, ENDS, BEGINNINGS, OPENINGS, STEPS, INSTANT_REPAIRS = range(10)


class DatedClock(NamedTuple):
    """A clock that fires at `first` and each `every` after, for as long as it has anything to do."""

    clock: Key
    first: float
    every: float
    step: int = INSPECTIONS


def dated_clocks(plant: Plant) -> list[DatedClock]:
    """In the order in which they fire on one date.

    A crew is assigned only after all the inspections of an instant. Holding them in its own order comes to the same.
    """
    busy, timed = busy_crews(plant), shifts(plant)
    clocks = []
    for position in _inspected_in_turn(plant):
        each = plant.subsystems[position]
        prompt = (
            each.crew not in busy and each.crew not in timed and plant.while_down != "freeze" and not each.stages[1:]
        )
        for index, mode in enumerate(each.failures):
            if tests := mode.inspection:
                clocks.append(DatedClock(key_of(each, index, "inspection"), tests.start, tests.every))
                # A repair that starts on a date and never waits ends on one too, if its length is fixed.
                waits = mode.spare or mode.delay or not prompt
                if isinstance(mode.repair, Fixed) and mode.repair.value <= tests.every and not waits:
                    step = REPAIRS if mode.repair.value > NO_LENGTH * tests.every else INSTANT_REPAIRS
                    ends = tests.start + mode.repair.value
                    clocks.append(DatedClock(key_of(each, index, "repair"), ends, tests.every, step))
    for crew, hours in timed.items():
        for turn, time in enumerate(hours.changes):
            opens = turn % 2 == hours.starts_on
            clocks.append(DatedClock(Shift.clock(crew, opens), time, hours.every, OPENINGS if opens else CLOSINGS))
    clocks += [each for key, law in plant.laws() if isinstance(law, Gridded) for each in _ticks(plant, key, law)]
    for index, own in enumerate(plant.shutdowns):
        clocks.append(DatedClock(("shutdowns", index), own.start, own.every, BEGINNINGS))
        clocks.append(DatedClock(("shutdowns", index), own.start + own.duration, own.every, ENDS))
    if (profile := plant.profile) and plant.up_when == "demand_met":
        steps = (at for at, level in enumerate(profile.shares) if level != profile.shares[at - 1])
        clocks += [
            DatedClock(("demand", at), profile.starts[at] or profile.every, profile.every, STEPS) for at in steps
        ]
    return sorted(dict.fromkeys(clocks), key=lambda each: each.step)


def dates_in(plant: Plant, length: float) -> float:
    """About how many different dates come in so long a time."""
    return sum(length / every for _, every in {(each.first, each.every) for each in dated_clocks(plant)})


def calendar_of(clocks: Sequence[DatedClock]) -> Calendar:
    series = [(each.first, each.every) for each in clocks]
    try:
        period = common_period(list(dict.fromkeys(every for _, every in series)))
    except OutOfReach:
        period = math.inf
    return Calendar(series, period if sum(period / every for _, every in set(series)) <= MOST_DATES else math.inf)


def _ticks(plant: Plant, key: Key, law: Gridded) -> Iterator[DatedClock]:
    """A lead time's come at all hours, and a repair's only in those of its crew."""
    if key[0] == "spares":
        yield DatedClock(key, law.first or law.step, law.step, REPAIRS)
        return
    crew = plant.crew(plant.subsystem(str(key[1])).crew or "")
    assert crew.hours is not None
    for start, end in crew.hours.spans:
        for time in np.linspace(start, end, round((end - start) / law.step) + 1)[1:].tolist():
            yield DatedClock(key, time, crew.hours.every, REPAIRS)
            yield DatedClock(ending(key), time, crew.hours.every, EARLY_TICKS if crew.order == "preemptive" else TICKS)


def _inspected_in_turn(plant: Plant) -> list[int]:
    ranked = {name for name, crew in busy_crews(plant).items() if crew.order != "fifo"}
    ranks = [rank * (each.crew in ranked) for each, rank in zip(plant.subsystems, plant.priorities, strict=True)]
    inspected = [at for at, each in enumerate(plant.subsystems) if any(mode.inspection for mode in each.failures)]
    return sorted(inspected, key=ranks.__getitem__)


def _check_turns(plant: Plant) -> None:
    """Parts go to the units that are found together in file order, so a crew's order must not be another."""
    for spare in plant.spares:
        turns = [
            position
            for position in _inspected_in_turn(plant)
            if any(mode.inspection and mode.spare == spare.name for mode in plant.subsystems[position].failures)
        ]
        if turns != sorted(turns):
            raise OutOfReach(
                f"failures that are found together take {spare.name} in one order and their crew in another"
            )


def runs_by_dates(plant: Plant) -> bool:
    """Whether some clocks fire on dates, and all others have phases."""
    dated = {each.clock for each in dated_clocks(plant)}
    return bool(dated) and all(key in dated or phases(law) is not None for key, law in all_laws(plant))


class DatedStates(RatedStates):
    """For a plant that `runs_by_dates`. Raises `TooManyStates`.

    The graph also has the states within a date. Only those that last are kept, and `size` counts them.
    """

    reach = math.inf
    """Shutdowns that never repeat are known up to this time."""

    def __init__(self, plant: Plant, max_states: int) -> None:
        _check_turns(plant)
        self.clocks = dated_clocks(plant)
        self._explore(plant, max_states, frozenset())
        if unlike := frozenset(self._found_in_turn()):
            self._explore(plant, max_states, unlike)
        self._lasts = self._lasting()
        super().__init__(plant, self.graph, self.numbers, np.flatnonzero(self._lasts))

    def _explore(self, plant: Plant, max_states: int, numbered: frozenset[str]) -> None:
        dated = {each.clock for each in self.clocks}
        # The rules need a law with phases to give a repair's moves. Its rate is never read.
        marked = replace_laws(plant, {key: Exponential(1) for key, law in plant.laws() if phases(law) is None})
        dating = Dating(shifts=True, numbered=numbered)
        net, values = translate(marked, dating)
        if plant.shutdowns:
            net = with_shutdowns(net, plant, self._turns)
            dated |= {Shutdowns.clock(turn) for _, turn in self._turns}
        graph = labelled(marked, max_states, MOST_STATES, net=net)
        super().__init__(plant, graph, values)
        self._costs = self.rewards.move_costs(visits=False)
        self._timed = np.array([label.clock not in dated for label in graph.labels], bool)[graph.labelled]
        rates = [
            values.chance(own) if own.clock in dated and not own.phase else values.rate(own) for own in graph.labels
        ]
        self._weights = np.array(rates, float)[graph.labelled]
        self._firings: dict[tuple[frozenset[Key], int], tuple[Rates, Floats]] = {}
        self._jumps: dict[tuple[tuple[Key, int], ...], tuple[Rates, Floats]] = {}

    @cached_property
    def calendar(self) -> Calendar:
        return calendar_of(self.clocks)

    @cached_property
    def _turns(self) -> list[tuple[frozenset[int], Turn]]:
        """Each way in which shutdowns end and begin on one date, with those that are under way before it."""
        clocks = [each for each in self.clocks if each.step in (ENDS, BEGINNINGS)]
        calendar, found, held = calendar_of(clocks), dict[tuple[frozenset[int], Turn], None](), frozenset[int]()
        endless = MOST_DATES / 4 / sum(1 / each.every for each in clocks)
        for stretch in calendar.stretches(
            0, calendar.origin + calendar.period if calendar.period < math.inf else endless
        ):
            if turn := frozenset(int(clocks[at].clock[1]) for at in stretch.due):
                found[held, turn], held = None, held ^ turn
        self.reach = math.inf if calendar.period < math.inf else endless
        return list(found)

    @property
    def running(self) -> Flags:
        """Where the structure is up, whatever the demand."""
        return self.graph.up[self._lasts]

    @property
    def move_rates(self) -> Floats:
        return self._weights * self._timed

    def _found_in_turn(self) -> list[str]:
        """The subsystems in which it matters which of two hidden failures is found first."""
        inspections = [each.clock for each in self.clocks if each.step == INSPECTIONS]
        keys = {str(name): frozenset(own) for name, own in groupby(inspections, key=lambda key: key[1])}
        return [name for name, own in keys.items() if (self._fired(own)[0] != self._fired(own, -1)[0]).nnz]

    def _lasting(self) -> Flags:
        """It is worth leaving out the others only if there are ticks, half-way through which most states are."""
        everywhere = np.ones(self.size, bool)
        if not any(each.step in (TICKS, EARLY_TICKS) for each in self.clocks):
            return everywhere
        links = sparse.csc_array((self.move_rates, (self.graph.sources, self.graph.targets)), (self.size,) * 2)
        dates = self.calendar.stretches(0, self.calendar.origin) + self.calendar.cycle
        for due in {self.named(each.due) for each in dates}:
            links = links + self._jump(due)[0]
        return reachable(sparse.csc_array(links), everywhere)

    def named(self, due: Due) -> tuple[tuple[Key, int], ...]:
        """Shutdowns turn together. A step in demand moves nothing."""
        clocks = [self.clocks[at] for at in due if self.clocks[at].step != STEPS]
        turn = Shutdowns.clock(frozenset(int(each.clock[1]) for each in clocks if each.step in (ENDS, BEGINNINGS)))
        return tuple(dict.fromkeys((turn, ENDS) if e.step in (ENDS, BEGINNINGS) else (e.clock, e.step) for e in clocks))

    def _fired(self, clocks: frozenset[Key], direction: int = 1) -> tuple[Rates, Floats]:
        """The chance of each state from each, and the mean cost but for visits, once these clocks have fired.

        Inspections take units in turn, in either `direction`. A store has one move for all its orders, and the
        shutdowns one for the date.
        """
        if (clocks, direction) not in self._firings:
            graph, size = self.graph, len(self.graph.up)
            moves = np.flatnonzero(np.array([label.clock in clocks for label in graph.labels], bool)[graph.labelled])
            if all(clock[-1] == "inspection" for clock in clocks):
                moves = moves[::direction][np.unique(graph.sources[moves[::direction]], return_index=True)[1]]
            sources = graph.sources[moves]
            totals = np.bincount(sources, self._weights[moves], size)
            chances = self._weights[moves] / totals[sources]
            step = sparse.csr_array((chances, (sources, graph.targets[moves])), (size, size))
            step = sparse.csr_array(step + sparse.diags_array((totals == 0).astype(float)))
            paid = np.bincount(sources, chances * self._costs[moves], size).astype(float)
            while not any(clock[0] in ("spares", "shutdowns") for clock in clocks) and (step @ totals).any():
                step, paid = step @ step, paid + step @ paid
            self._firings[clocks, direction] = step, paid
        return self._firings[clocks, direction]

    def _jump(self, due: tuple[tuple[Key, int], ...]) -> tuple[Rates, Floats]:
        """Among all the graph's states, for these clocks, each with its step."""
        if due not in self._jumps:
            size = len(self.graph.up)
            whole, costs = sparse.eye_array(size, format="csr"), np.zeros(size)
            for _, clocks in groupby(due, key=lambda own: own[1] == INSTANT_REPAIRS):
                moved, paid = sparse.eye_array(size, format="csr"), np.zeros(size)
                for _, together in groupby(clocks, key=lambda own: (own[1], own[0][:2])):
                    step, more = self._fired(frozenset(clock for clock, _ in together))
                    moved, paid = moved @ step, paid + moved @ more
                pairs = moved.tocoo()
                visits = total(self.rewards.visits(pairs.row, pairs.col), pairs.nnz)
                whole, costs = whole @ moved, costs + whole @ (paid + np.bincount(pairs.row, pairs.data * visits, size))
            self._jumps[due] = whole, costs
        return self._jumps[due]

    def jump(self, due: Due) -> tuple[Rates, Floats]:
        """The chance of each state from each, and the mean cost, once these of the `clocks` have fired."""
        moved, costs = self._jump(self.named(due))
        return within(moved, self._lasts), costs[self._lasts]
