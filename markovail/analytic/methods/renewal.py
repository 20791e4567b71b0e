"""Units that share nothing, with any laws: each by its renewal equations, and the structure over them.

The first stop follows only where no stop ever ends. docs/methods/renewal.md has the equations and their errors.
Without this, the reference plants `site` and `compressor-train` have no exact figures.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from markovail.analytic.composition.combination import Combination
from markovail.analytic.composition.renewed import Renewed, renewals_of
from markovail.analytic.composition.series import area_under
from markovail.analytic.curves import ERROR
from markovail.analytic.measures import Survival, about_first_stop, evaluate_course, evaluate_first_stop
from markovail.analytic.methods import Method, Settings, calendar, chain
from markovail.analytic.methods.constant import constant
from markovail.analytic.methods.paused import PausedUnit
from markovail.analytic.methods.units import Unit, can_pause, shares_nothing, unit_of
from markovail.analytic.modules import Module, Tree, is_constant, is_rich
from markovail.analytic.outcomes import Siblings, SolvedModule
from markovail.analytic.results import Exact
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.twin import has_chain
from markovail.model import Plant, Row, Subsystem
from markovail.model.features import ANY_LAW, COMMON_FEATURES, SHUTDOWNS, Reader

NAME = "Renewal equations"
SECONDS_PER_UNIT = 0.005
READER = Reader("the renewal equations", ANY_LAW | COMMON_FEATURES - {"Subsystem.chain"})
_UNIT_READER = Reader(READER.name, READER.handles | SHUTDOWNS)


def combination(tree: Tree, settings: Settings) -> Combination:
    """For a plant whose modules are lone units or have laws with phases."""
    solved: dict[Module, SolvedModule] = {}
    for like in tree.like_modules():
        pattern, methods = like[0].pattern, (METHOD, chain.METHOD, calendar.METHOD)
        if is_constant(pattern):
            solved |= dict.fromkeys(like, constant(pattern))
        elif curves := next((each.curves for each in methods if each.applies(pattern, ())), None):
            solved |= dict.fromkeys(like, curves(pattern, like[0].siblings, settings))
        else:
            raise OutOfReach("a module is neither a lone unit nor a Markov chain")
    # A fit's lone units are the same at every order, and for every group of its rows.
    units = [each for each in solved.values() if isinstance(each, Unit) and settings.budget and settings.times]
    spans: dict[SolvedModule, Floats] = dict.fromkeys(units, np.array(sorted(settings.times)))
    return Combination(tree, {each: solved[each] for each in tree.modules}, spans=spans)


class DownForGood:
    """The first stop of a plant that stays down: its reliability is its availability."""

    def __init__(self, plant: Plant, settings: Settings) -> None:
        self._plant, self._whole = plant, combination(Tree(plant), settings)
        self.states = self._whole.size(settings.max_states)

    def survival(self, times: Floats, span: Floats | None = None) -> Survival:
        found = self._whole.history(times, ("up", "down"), span)
        return Survival(
            found["up"], found["down"], found["up"] * found[ERROR + "down"] + found["down"] * found[ERROR + "up"]
        )

    def mttf(self) -> float | None:
        if self._whole.steady(["uptime"])["uptime"]:
            return None
        if not any(each.failures for each in self._plant.subsystems):
            return 0.0
        ages = [each.maintenance.age for each in self._plant.subsystems if each.maintenance]
        lengths = [*ages, *(law.mean for _, law in self._plant.laws() if law.mean < math.inf)]
        span = np.full(2, max(lengths))

        def survival(times: Floats) -> Survival:
            span[1] = max(span[1], times.max())
            return self.survival(times, span)

        return area_under(survival, [self._plant], max(lengths))[0]


def _is_unit(module: Plant) -> bool:
    """A unit that has phases or modes is quicker by these equations than by its chain."""
    return shares_nothing(module) and not _UNIT_READER.unhandled(module) and is_rich(module)


def _stays_down(subsystem: Subsystem) -> bool:
    returns = [each.repair for each in subsystem.modes or subsystem.stages[-1:]]
    returns.append(subsystem.maintenance.duration if subsystem.maintenance else None)
    return not subsystem.chain and all(law is None or law.mean == math.inf for law in returns)


def _applies(plant: Plant, rows: Sequence[Row]) -> bool:
    if not about_first_stop(rows):
        return plant.while_down == "run" and not plant.overhaul and _is_unit(plant)
    if not all(map(_stays_down, plant.subsystems)) or has_chain(plant):
        return False
    if plant.shutdowns or plant.tanks or plant.up_when != "structure":
        return False
    return all(is_constant(e.plant) or _is_unit(e.plant) or has_chain(e.plant) for e in Tree(plant).modules)


def _solve(plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
    if about_first_stop(rows):
        until = DownForGood(plant, settings)
        return Exact(evaluate_first_stop(until, rows), until.states, NAME)
    whole = combination(Tree(plant), settings)
    return Exact(evaluate_course(whole, rows, plant.economics), whole.size(settings.max_states), NAME)


def _curves(plant: Plant, siblings: Siblings, settings: Settings) -> SolvedModule:
    renewals = renewals_of(plant)
    return Renewed(plant, renewals, _unit) if renewals else _unit(plant)


def _unit(plant: Plant) -> SolvedModule:
    if not plant.shutdowns:
        return unit_of(plant.subsystems[0], plant)
    if not can_pause(plant.subsystems[0]):
        raise OutOfReach("a unit that does more than fail and be repaired has costs during a shutdown")
    return PausedUnit(plant)


METHOD = Method(
    "exact", _applies, lambda plant, *_: SECONDS_PER_UNIT * len(plant.subsystems), _solve, DownForGood, _curves, NAME
)
