"""Which methods a module can take, in what order, and how long each may run."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple, get_args

from markovail.analytic.measures import about_first_stop
from markovail.analytic.methods import (
    Method,
    Settings,
    bounded,
    calendar,
    chain,
    fitted,
    fluid,
    regenerative,
    renewal,
    seldom,
    standby,
)
from markovail.analytic.methods.mixed import over_starts
from markovail.analytic.methods.restarted import only_restarts, through_shutdown
from markovail.analytic.results import EXACT, Exact, cause_of, merged, relative_errors
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.statespace.dates import dated_clocks
from markovail.analytic.twin import hold_up_laws, keeps_age, starts_at_random
from markovail.model import Basis, Cause, Figure, Plant, Row

METHODS = (
    chain.METHOD,
    renewal.METHOD,
    regenerative.METHOD,
    calendar.METHOD,
    fluid.METHOD,
    bounded.METHOD,
    seldom.METHOD,
    standby.METHOD,
    fitted.METHOD,
)

RATHER_WHOLE = 300  # states; a plant of no more is quicker to solve than to take apart
TRIFLING = 0.005  # seconds; to cost the other methods would take longer
SAMPLES = 8  # times that a method is run, if a module's curves must be sampled from its figures
PATIENCE = 10.0  # seconds, for all modules or sections together; past them quicker curves go first, on any basis
WORTH = {"exact": 3.0, "bounded": 1.0, "fitted": 0.1}
"""Of the seconds allowed. A chain within the default limit on states is worth its time, and a fit no more than a
simulation."""


class Choice(NamedTuple):
    method: Method
    cost: float

    @property
    def cost_of_curves(self) -> float:
        return self.cost * (1 if self.method.curves else SAMPLES)


@dataclass(frozen=True)
class Planner:
    settings: Settings
    progress: Callable[[str], None] = lambda _: None
    methods: Sequence[Method] = METHODS

    def choices(self, plant: Plant, rows: Sequence[Row], sections: int = 1) -> Iterator[Choice]:
        """The methods that apply: the best basis first, and within a basis the quickest. Later ones are not costed yet.

        For the first stop, as one of so many `sections`, all methods that give it as a curve come before the others.
        """

        def tier(method: Method) -> int:
            return -1 if method.first_stop and about_first_stop(rows) else rank(method.basis)

        def order(choice: Choice) -> tuple[float, int, float]:
            wait = max(choice.cost, PATIENCE / sections) if about_first_stop(rows) else 0.0
            return wait, rank(choice.method.basis), choice.cost_of_curves

        known = list(self.methods)
        if only_restarts(plant, rows):
            known = [through_shutdown(each) if each.first_stop else each for each in known]
        if starts_at_random(plant):  # a method that takes the plant as it is needs no starts
            known = [each if each.applies(plant, rows) else over_starts(each) for each in known]
        for _, methods in groupby(sorted(known, key=tier), tier):
            dearer = []
            for method in (each for each in methods if each.applies(plant, rows)):
                choice = Choice(method, method.cost(plant, rows, self.settings))
                if method.basis == "exact" and choice.cost_of_curves <= TRIFLING:
                    yield choice
                else:
                    dearer.append(choice)
            yield from sorted(dearer, key=order)

    def allowed(self, method: Method, share: float = 1.0) -> Settings:
        seconds = self.settings.seconds * share * WORTH[method.basis]
        return replace(self.settings, seconds=seconds)

    def in_turn(self, choices: Iterable[Choice], plant: Plant, rows: Sequence[Row], enough: float = 0.0) -> Exact:
        """Each row by the first method that gives it narrowly `enough`; failing that, the narrowest that any gave."""
        best: dict[Row, Figure] = {}
        causes: dict[Row, Cause] = {}  # why the first method that tried a row did not settle it
        used, waiting = [], list(rows)
        for method, cost in choices:
            settings, own = self.allowed(method), waiting
            if cost > settings.seconds:  # the long run alone may still be cheap
                causes = dict.fromkeys(waiting, too_slow(cost)) | causes
                own = [row for row in waiting if row.time is None]
                if not own or method.cost(plant, own, settings) > settings.seconds:
                    continue
            try:
                found = method.solve(plant, own, settings)
            except OutOfReach as error:
                causes = dict.fromkeys(own, cause_of(error)) | causes
                continue
            causes = {row: each.cause for row, each in found.values.items() if each.cause} | causes
            given = {row: each for row, each in found.values.items() if each.absence != "out_of_reach"}
            if better := {row: each for row, each in given.items() if row not in best or each.error < best[row].error}:
                used.append(found)
            errors = relative_errors(best := best | better)
            waiting = [row for row in waiting if row not in best or errors[row] > max(enough, settings.precision)]
            if not waiting:
                break
        for row in waiting:
            if row not in best:
                best[row] = Figure.out_of_reach(causes.get(row) or uncovered(plant))
            elif not best[row].cause:
                best[row] = replace(best[row], cause=causes.get(row))
        return merged(rows, best, used)


def already_planned(solve: Callable[[Sequence[Row]], Exact], cost: float = 0.0) -> Choice:
    """A plan that takes its turn among the methods."""
    return Choice(Method("exact", lambda *_: True, lambda *_: cost, lambda _, rows, __: solve(rows)), cost)


def rank(basis: Basis) -> int:
    return get_args(Basis).index(basis)


def resting_on(bases: Iterable[Basis], figure: Figure) -> Figure:
    """A figure that is made from others has the worst of their bases, however little that one shows in it."""
    basis: Basis = max(bases, key=rank, default="exact")
    if figure.value is None or basis == "exact":
        return figure
    least = 0.0 if figure.error else EXACT * figure.size
    return replace(figure, basis=basis, below=max(figure.below, least), above=max(figure.above, least))


def too_slow(cost: float) -> Cause:
    return Cause("too_much_work", f"the methods that apply would take {cost:,.0f} seconds or more")


def uncovered(plant: Plant) -> Cause:
    """Why no method applies."""
    if sum(tank.size > 0 for tank in plant.tanks) > 1:
        return Cause("no_method", "the levels of several tanks depend on each other")
    if plant.tanks and (plant.profile or plant.shutdowns or dated_clocks(plant)):
        return Cause("no_method", "the level of a tank depends on the dates of a calendar")
    for each in plant.subsystems:
        if keeps_age(each):
            return Cause("no_method", f"repair only partly renews {each.name}")
        if each.maintenance:
            return Cause("no_method", f"the maintenance of {each.name} by age depends on other units or failure modes")
    if hold_up_laws(plant):
        return Cause("no_method", "a hold-up runs beside dates, or beside other laws with a memory")
    if plant.shutdowns:
        return Cause("no_method", "laws with a memory run on through shutdowns")
    return Cause("no_method", "several laws with a memory run at once")


def title(plant: Plant) -> str:
    first, *others = (each.name for each in plant.subsystems)
    return f"{first} and {len(others):,} more" if others[1:] else " and ".join([first, *others])
