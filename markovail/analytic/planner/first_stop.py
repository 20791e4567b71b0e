"""The plan for reliability and the mean time to the first stop: section by section, each to its share of the error."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain
from typing import TypeVar

import numpy as np

from markovail.analytic.composition.sampled import SampledSection
from markovail.analytic.composition.series import FEW_SECTIONS, InSeries
from markovail.analytic.measures import FirstStop, Survival
from markovail.analytic.methods import Method, calendar, regenerative
from markovail.analytic.methods.chain import METHOD as BY_CHAIN
from markovail.analytic.modules import Module, sections_of, stops_as_one, with_constant_rate
from markovail.analytic.planner.choices import (
    PATIENCE,
    RATHER_WHOLE,
    SAMPLES,
    WORTH,
    Choice,
    Planner,
    already_planned,
    resting_on,
    title,
    too_slow,
    uncovered,
)
from markovail.analytic.results import Exact, Unsolved, cause_of, merged, relative_errors
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.model import Cause, Figure, Plant, Row

_BY_STATES = (BY_CHAIN, regenerative.METHOD)
_Reading = TypeVar("_Reading")


def solve_first_stop(planner: Planner, plant: Plant, rows: Sequence[Row]) -> Exact:
    """The mean of a plant with few states is one linear system, where its sections' curves would need an integral."""
    planner.progress("Solving the time to the first stop")
    if plant.profile and plant.up_when == "structure" and not plant.tanks:
        plant = replace(plant, profile=None)
    if plant.tanks or not stops_as_one(plant):
        return planner.in_turn(planner.choices(plant, rows), plant, rows)
    sections, rate = sections_of(plant)
    few = replace(planner.settings, max_states=min(RATHER_WHOLE, planner.settings.max_states))
    whole = replace(planner, settings=few, methods=[each for each in planner.methods if each in _BY_STATES])
    mean = [row for row in rows if row.time is None and sections]
    if not mean or not (found := whole.in_turn(whole.choices(plant, mean), plant, mean)).complete:
        return _by_sections(planner, plant, sections, rate, rows)
    timed = [row for row in rows if row not in mean]
    rest = _by_sections(planner, plant, sections, rate, timed) if timed else found
    return merged(rows, {**found.values, **rest.values}, [rest, found])


def _by_sections(planner: Planner, plant: Plant, sections: Sequence[Module], rate: float, rows: Sequence[Row]) -> Exact:
    """Sections that have no curve are sampled. But one alone is better solved with the rate, which adds no states.

    What the sections cannot give, such as a mean over too many inspections, is asked of the whole plant.
    """
    if len(sections) != 1:
        apart = already_planned(partial(_in_series, planner, sections, rate))
        return planner.in_turn(chain([apart], planner.choices(plant, rows)), plant, rows, enough=math.inf)
    with_curves = replace(planner, methods=[each for each in planner.methods if each.first_stop])
    refining = replace(planner, methods=[each for each in planner.methods if not each.first_stop])
    by_curves = already_planned(partial(_in_series, with_curves, sections, rate))
    reduced = with_constant_rate(sections[0].plant, rate)
    own = reduced if any(refining.choices(reduced, rows)) else plant  # bounds need the repairs that a section lacks
    return planner.in_turn(chain([by_curves], refining.choices(own, rows)), own, rows)


def _in_series(planner: Planner, found: Sequence[Module], rate: float, rows: Sequence[Row]) -> Exact:
    """Each section starts with its first method. It takes the next only while the plant's figure is too wide for it."""
    if len(found) == 1 and not rate:
        return planner.in_turn(planner.choices(found[0].plant, rows), found[0].plant, rows)
    wanted = planner.settings.precision
    kinds, counts = {each.pattern: each for each in reversed(found)}, Counter(each.pattern for each in found)
    copies = {_Section(planner, kinds[pattern], rows, len(kinds)): count for pattern, count in counts.items()}
    firsts = [each.upcoming for each in copies if each.upcoming]
    cost = sum(each.cost * (1 if each.method.first_stop else SAMPLES) for each in firsts)
    fits = [each.cost * SAMPLES for each in firsts if not each.method.first_stop]  # a simulation may be far quicker
    allowed = planner.settings.seconds * max([1, *(WORTH[each.method.basis] for each in firsts)])
    if cost > allowed or (len(fits) > FEW_SECTIONS and sum(fits) > 2 * PATIENCE and allowed < math.inf):
        return Exact(dict.fromkeys(rows, Figure.out_of_reach(too_slow(cost))), 0, "")
    whole = InSeries(copies, rate, list(kinds), dated=calendar.METHOD in planner.methods)
    values = whole.figures(rows)
    while True:
        errors = relative_errors({row: each for row, each in values.items() if each.value is not None})
        if (excess := max(errors.values(), default=0.0) / wanted) <= 1:
            break
        worst = max(errors, key=errors.__getitem__)
        shares = whole.over_their_shares(worst.time or values[worst].value or 0.0, excess)
        over = {each: each.upcoming for each in copies if each in shares and each.upcoming}
        if not over or sum(each.cost / planner.allowed(each.method).seconds for each in over.values()) > 1:
            break
        for each in over:
            each.refine(max(shares[each], wanted), 1 / len(over))
        values |= whole.figures([row for row, error in errors.items() if error > wanted])
    methods = [method for each in copies for method in each.taken.values()]
    values = {row: resting_on((method.basis for method in methods), each) for row, each in values.items()}
    names = dict.fromkeys(name for each in copies for name in each.names())
    name = f"Sections in series up to the first stop ({'; '.join(names)})" if copies else "A constant rate of stops"
    if all(each.absence == "out_of_reach" for each in values.values()):
        return Exact(values, 0, "")
    return Exact(values, sum(each.states * count for each, count in copies.items()) or 2, name)


class _Section:
    """A first stop by the narrowest of the methods that it has `taken`. Where they all fail, it takes the next."""

    def __init__(self, planner: Planner, module: Module, rows: Sequence[Row], kinds: int) -> None:
        self._planner, self._module, self._rows, self._kinds = planner, module, rows, kinds
        self._choices = planner.choices(module.pattern, rows, kinds)
        self.taken: dict[FirstStop, Method] = {}
        self._cause: Cause | None = None

    @cached_property
    def upcoming(self) -> Choice | None:
        """The next method that it can afford."""
        for choice in self._choices:
            if choice.cost <= self._planner.allowed(choice.method).seconds:
                return choice
            self._cause = self._cause or too_slow(choice.cost)
        return None

    def refine(self, precision: float = 0.0, share: float = 0.0) -> None:
        """Take the next method. If it refines its figures, it goes to this `precision` in this `share` of the time."""
        planner, module = self._planner, self._module
        if not self.upcoming:
            raise Unsolved(self._cause or uncovered(module.plant))
        method, cost = self.upcoming
        del self.upcoming
        planner.progress(f"Solving the time to the first stop of {title(module.plant)}")
        if not method.first_stop:
            allowed = planner.allowed(method, share or 1 / self._kinds)
            settings = replace(allowed, precision=precision or allowed.precision, seconds=max(allowed.seconds, cost))
            sampled = SampledSection(module.plant, lambda rows: method.solve(module.plant, rows, settings), self._rows)
            self.taken[sampled] = method
            return
        try:
            self.taken[method.first_stop(module.pattern, planner.settings.asking(self._rows))] = method
        except OutOfReach as error:
            self._cause = self._cause or cause_of(error)

    def survival(self, times: Floats) -> Survival:
        while True:
            table = np.array([np.broadcast_arrays(*each) for each in self._read(lambda own: own.survival(times))])
            errors = np.where(np.isnan(table.sum(axis=1)), np.inf, np.minimum(table[:, 2], 1))
            if np.isfinite(errors.min(axis=0)).all() or not self.upcoming:
                return Survival(*table[errors.argmin(axis=0), :, np.arange(len(times))].T)
            self.refine()

    def mttf(self) -> float | None:
        return self._read(lambda own: own.mttf(), most=1)[0]

    @property
    def states(self) -> int:
        return max((each.states for each in self.taken), default=0)

    def names(self) -> list[str]:
        return [
            n for own, by in self.taken.items() for n in (own.methods if isinstance(own, SampledSection) else [by.name])
        ]

    def _read(self, read: Callable[[FirstStop], _Reading], most: int | None = None) -> list[_Reading]:
        found: list[_Reading] = []
        while not found:
            if not self.taken:
                self.refine()
            for each in list(self.taken)[:most]:
                try:
                    found.append(read(each))
                except OutOfReach as error:
                    self._cause = self._cause or cause_of(error)
                    del self.taken[each]
        return found
