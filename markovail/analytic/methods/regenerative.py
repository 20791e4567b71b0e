"""A plant in which at most one clock with a memory runs at a time, as a Markov regenerative process.

The reference plants `pump-station` and `disk-array` have no exact figures without this.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property, partial

import numpy as np

from markovail.analytic.composition.sampled import EXACT_TOLERANCE, MORE_PANELS, keeps_in_step
from markovail.analytic.curves import BLAME, ERROR, UP, detail_of, is_instant
from markovail.analytic.measures import (
    History,
    Survival,
    about_first_stop,
    evaluate_course,
    evaluate_first_stop,
)
from markovail.analytic.methods import Method, Settings
from markovail.analytic.outcomes import Course, Moves, Siblings, StateModule
from markovail.analytic.results import Exact
from markovail.analytic.solvers import OutOfReach, regenerative
from markovail.analytic.solvers.arrays import Flags, Floats
from markovail.analytic.solvers.delay import Delayed, delayed
from markovail.analytic.solvers.markov_renewal import Curves
from markovail.analytic.solvers.process import Process
from markovail.analytic.solvers.quadrature import NODES, WEIGHTS, Panels, doubling, fit, nodes_of
from markovail.analytic.solvers.subordinated import TOO_LARGE
from markovail.analytic.statespace.clocks import (
    SECONDS_PER_STATE,
    covered,
    is_worn_pair,
    least_states,
    one_memory,
    soon_has_several_memories,
    until_first_stop,
)
from markovail.analytic.statespace.rewards import States
from markovail.analytic.statespace.rules import IN_THE_NET
from markovail.analytic.twin import all_laws, phases
from markovail.model import Law, Plant, Row
from markovail.model.features import HOURS, Reader

NAME = "Markov regenerative process"
_ON_DATES = {"Subsystem.maintenance", "Subsystem.inspection", "Mode.inspection"}
READER = Reader("the regenerative method", IN_THE_NET - HOURS - _ON_DATES)


class Regenerative:
    """Every measure but the first stop's. Raises `SeveralMemories` or `TooManyStates`."""

    def __init__(self, plant: Plant, max_states: int) -> None:
        self.states, self.process, self.costs = one_memory(plant, max_states)
        self._stops = self.states.up[self.process.sources] & ~self.states.up[self.process.targets]

    def history(self, times: Floats, wanted: Collection[str]) -> History:
        names = sorted(wanted)
        rewards = np.column_stack([self.states.reward(name) for name in names])
        impulses = np.column_stack([self._impulses(name) for name in names])
        summed = np.array([not is_instant(name) for name in names])
        values, errors = _curves(self.process, rewards, impulses, summed).at(times)
        lengths = np.where(summed & (times[:, None] > 0), times[:, None], 1)
        if not times.all():  # a mean is the value at 0, and no rate stands for an event at that very instant
            start, _ = Curves(self.process, rewards, 0 * impulses, summed & False).at(np.zeros(1))
            values[times == 0] = np.where(summed & (values[times == 0] > 0), np.nan, start)
        columns = np.hstack([values / lengths, errors / lengths]).T
        return dict(zip([*names, *(ERROR + name for name in names)], columns, strict=True))

    def recurs(self, stop_rate: float) -> bool:
        _, frequencies, classes = self._limit
        return len(set(classes[self.process.sources[self._stops & (frequencies > 0)]])) == classes.max() + 1

    def steady(self, wanted: Collection[str]) -> dict[str, float]:
        probabilities, frequencies, _ = self._limit
        return {
            name: float(probabilities @ self.states.reward(name) + frequencies @ self._impulses(name))
            for name in wanted
        }

    @cached_property
    def _limit(self) -> regenerative.Limit:
        return regenerative.long_run(self.process, ~self.states.up)

    def _impulses(self, curve: str) -> Floats:
        return self.costs if curve == "costs" else (self._stops & (curve == "stops")).astype(float)


class RegenerativeModule(StateModule[States]):
    """Its moves must have finite rates and settle, and its states must tell what failed. Any other is sampled."""

    def __init__(self, plant: Plant, siblings: Siblings, settings: Settings) -> None:
        states, self._process, self._costs = one_memory(plant, settings.max_states)
        if self._process.running[0] >= 0 or keeps_in_step(plant) or plant.overhaul:
            raise OutOfReach("the module has an overhaul, or a life with a memory")
        super().__init__(states, siblings)
        self._laws = [law for _, law in all_laws(plant)]

    @property
    def moves(self) -> Moves:
        return Moves(self._process.sources, self._process.targets, self._process.weights)

    def course(self, times: Floats, wanted: Collection[str]) -> Course:
        rewards, impulses = self._columns(wanted)
        curves = _curves(self._process, rewards, impulses, np.zeros(rewards.shape[1], bool))
        precise = Course(lambda at: curves.at(at)[0], np.zeros(1), error=lambda at: curves.at(at)[1])
        if all(map(is_instant, wanted)) or not times.any():
            return precise
        ends = {end for law in self._laws for end in (law.shortest, law.longest, *law.atoms[0]) if 0 < end < np.inf}
        edges = doubling(min(law.mean for law in self._laws if law.mean), times[-1])
        edges = np.union1d(edges, np.minimum(np.outer(sorted(ends), [1, 2, 3]), times[-1]))
        if np.isnan(curves.at(times[-1:])[0]).any():  # which the many early times would take long to find out
            raise OutOfReach(TOO_LARGE)
        later = times[times > 0]
        lately = curves.at(nodes_of(later[0] * np.array([0.5, 1]))[0])[0]  # no integral is less than this part of it
        early = partial(curves.at, integrals=np.nan_to_num(later[0] / 4 * WEIGHTS @ lately))
        panels = fit(lambda at: early(at)[0], edges, later, len(edges) + MORE_PANELS, EXACT_TOLERANCE)
        nodes = nodes_of(np.append(panels.starts, times[-1]))
        errors = WEIGHTS / 2 @ early(nodes.ravel())[1].reshape(*nodes.shape, -1)
        flat = Panels.through(panels.starts, panels.widths, errors[:, None].repeat(NODES, axis=1))
        return Course(panels.at, panels.starts, precise=precise, error=flat.at)

    def mean(self, wanted: Collection[str] = ()) -> Floats:
        rewards, impulses = self._columns(wanted)
        return self.fate.probabilities @ rewards + self.fate.frequencies @ impulses

    def fates(self) -> list[Flags]:
        (rewards, impulses), (_, frequencies, classes) = self._columns(()), self.fate
        taken = np.where(frequencies > 0, classes[self._process.sources], -1)
        ends = range(classes.max() + 1)
        return [((classes == own) @ rewards + (taken == own) @ impulses)[:-1] > 0 for own in ends]

    @cached_property
    def fate(self) -> regenerative.Limit:
        return regenerative.long_run(self._process, self.members_up.sum(axis=0) == 0)

    def _columns(self, wanted: Collection[str]) -> tuple[Floats, Floats]:
        """What each state and each move gives to the columns of a `Course`."""
        detail, moves = detail_of(wanted), len(self._costs)
        by_state, by_move = [], []
        for own in dict.fromkeys((UP, detail)):
            view = self.view(own)
            by_state.append(np.pad(view.chances, ((0, 0), (0, len(view.falls)))))
            by_move.append(np.zeros((moves, view.count + len(view.falls))))
            by_move[-1][view.falling, view.count + view.kinds] = 1
        by_state.insert(1, self.chain.reward("costs")[:, None])
        by_move.insert(1, self._costs[:, None])
        rewards, impulses = np.hstack(by_state + (self.shares() if detail == BLAME else [])), np.hstack(by_move)
        return rewards, np.pad(impulses, ((0, 0), (0, rewards.shape[1] - impulses.shape[1])))


class RegenerativeFirstStop:
    """Reliability and mean time to failure. It is enough that the plant has one memory for as long as it is up."""

    def __init__(self, plant: Plant, settings: Settings) -> None:
        whole = Regenerative(until_first_stop(plant), settings.max_states)
        self.states, self._up, self._process = whole.states.size, whole.states.up, whole.process
        if not self._up[self._process.sources].all():  # a plant that is only short of demand goes on
            if self._process.interrupts:
                raise OutOfReach("a clock with a memory stands still in a plant that can fall short of demand")
            self._process, kept, _ = self._process.among(self._up)
            self._up = np.append(self._up[kept] & self._up[0], False)
        shares, moves = np.column_stack([self._up, ~self._up]).astype(float), len(self._process.sources)
        self._asked = settings.times
        self._both, self._alive = (
            Curves(self._process, shares[:, :n], np.zeros((moves, n)), np.zeros(n, bool)) for n in (2, 1)
        )

    def survival(self, times: Floats) -> Survival:
        """The digits of a tiny chance of a stop are dear, and no integral needs them."""
        if not self._up[0]:
            return Survival(np.zeros(len(times)), np.ones(len(times)))
        if not self._asked.issuperset(times.tolist()):
            alive, error = (each[:, 0] for each in self._alive.at(times))
            return Survival(np.minimum(alive, 1), np.maximum(1 - alive, 0), error)
        (alive, stopped), (of_alive, of_stopped) = (each.T for each in self._both.at(times))
        return Survival(alive, stopped, alive * of_stopped + stopped * of_alive)

    def mttf(self) -> float | None:
        return regenerative.mean_time_to(self._process, ~self._up)


def _curves(process: Process, rewards: Floats, impulses: Floats, summed: Flags) -> Delayed | Curves:
    return delayed(process, rewards, impulses, summed) or Curves(process, rewards, impulses, summed)


def _has_memory(law: Law | None) -> bool:
    return law is not None and phases(law) is None


def _applies(plant: Plant, rows: Sequence[Row]) -> bool:
    """Only all the states can tell for sure. Most other plants have two lives with a memory running from the start, or
    a spare's life beside a repair, or show two such clocks among their first states."""
    worn = sum(
        (each.needed if each.standby == 0 else each.units) + (each.units > each.needed and _has_memory(mode.repair))
        for each in plant.subsystems
        for mode in each.modes or each.stages[:1]
        if _has_memory(mode.failure)
    )
    followed = until_first_stop(plant) if about_first_stop(rows) else plant
    lone = worn <= 1 or is_worn_pair(followed)
    has_memory = any(_has_memory(law) for _, law in all_laws(plant))
    return lone and has_memory and covered(plant, READER) and not soon_has_several_memories(followed)


def _cost(plant: Plant, rows: Sequence[Row], settings: Settings) -> float:
    seconds = SECONDS_PER_STATE * least_states(plant, rows)
    if about_first_stop(rows):
        return 0.5 + seconds
    return 0.5 + 20 * seconds if any(row.time for row in rows) else 0.1 + 5 * seconds


def _solve(plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
    if about_first_stop(rows):
        until = RegenerativeFirstStop(plant, settings.asking(rows))
        return Exact(evaluate_first_stop(until, rows), until.states, f"{NAME}, up to the first stop")
    whole = Regenerative(plant, settings.max_states)
    return Exact(evaluate_course(whole, rows, plant.economics), whole.states.size, NAME)


METHOD = Method("exact", _applies, _cost, _solve, RegenerativeFirstStop, RegenerativeModule, NAME)
