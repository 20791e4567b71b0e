"""What each of many changes, each to one subsystem, does to a figure; without solving the whole plant for any."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple, TypeVar

import numpy as np

from markovail.analytic.composition.demand import Demand
from markovail.analytic.composition.sampled import Sampled
from markovail.analytic.composition.swaps import Swaps
from markovail.analytic.methods import Settings
from markovail.analytic.methods.operating_time import with_mean_lives
from markovail.analytic.modules import Module, Tree
from markovail.analytic.outcomes import Siblings, SolvedModule, faces_of
from markovail.analytic.planner.choices import Planner, resting_on
from markovail.analytic.planner.course import for_module, sample
from markovail.analytic.solve import solve_exact
from markovail.analytic.solvers import OutOfReach
from markovail.model import Figure, Plant, Row, Subsystem
from markovail.model.figure import lowest_basis

SECONDS = 60.0  # of planned work for one module

Key = TypeVar("Key", bound=Hashable)
Change = Callable[[Plant, Subsystem], Plant]

_CURVES = {
    **dict.fromkeys(("availability", "unavailability"), "down"),
    **dict.fromkeys(("mean_availability", "mean_unavailability"), "downtime"),
    **dict.fromkeys(("steady_availability", "steady_unavailability"), "downtime"),
    **dict.fromkeys(("throughput", "steady_throughput", "unserved"), "shortfall"),
    **dict.fromkeys(("failures", "failure_frequency"), "stops"),
}


class Effect(NamedTuple):
    """A figure's `loss` after a change, and its `gain` by it. The loss is the figure's distance from the best."""

    loss: Figure
    gain: Figure


def effects(
    plant: Plant, row: Row, changes: Mapping[str, Mapping[Key, Change]], max_states: int
) -> dict[tuple[str, Key], Effect]:
    """Of these changes to each subsystem, by name. Those that need a solution of the whole plant are left out."""
    settings = Settings(max_states, seconds=SECONDS)
    with contextlib.suppress(OutOfReach):
        if row.measure in ("reliability", "unreliability") and not (plant.tanks or plant.shutdowns):
            if plant.up_when != "structure" or any(map(_can_come_back, plant.subsystems)):
                return dict(_by_section(plant, row, changes, settings))
            plant, row = replace(plant, while_down="run", overhaul=None), Row("availability", row.time)
        if row.measure in _CURVES:
            simpler = with_mean_lives(plant) if row.time is None else None
            return dict(_by_module(simpler or plant, row, changes, Planner(settings)))
    return {}


def _can_come_back(subsystem: Subsystem) -> bool:
    """Unless one can, a plant that is up has never been down."""
    return bool(subsystem.chain or subsystem.maintenance) or any(way.repair for way in subsystem.failures)


def _changed(module: Module, changes: Mapping[str, Mapping[Key, Change]]) -> Iterator[tuple[str, Key, int, Change]]:
    """Each change to a module, with its subsystem's place there."""
    for place, each in enumerate(module.plant.subsystems):
        yield from ((each.name, key, place, change) for key, change in changes.get(each.name, {}).items())


def _by_module(
    plant: Plant, row: Row, changes: Mapping[str, Mapping[Key, Change]], planner: Planner
) -> Iterator[tuple[tuple[str, Key], Effect]]:
    @cache
    def solved(pattern: Plant, siblings: Siblings) -> SolvedModule | None:
        if choice := for_module(planner, pattern, [row]):
            with contextlib.suppress(OutOfReach):
                if choice.method.curves:
                    return choice.method.curves(pattern, siblings, planner.settings)
        whole = len(faces_of(pattern)) == 1 and not pattern.shutdowns
        return Sampled(pattern, partial(sample, planner, pattern)) if whole else None

    @cache
    def swapped(pattern: Plant, siblings: Siblings, place: int, change: Change) -> SolvedModule | None:
        return solved(change(pattern, pattern.subsystems[place]), siblings)

    if not (tree := Tree(plant)).splits:
        return
    structure, modules = tree.enclosing(each for each in tree.modules if not solved(each.pattern, each.siblings))
    bases = {each: own for each in modules if (own := solved(each.pattern, each.siblings))}
    if len(bases) < len(modules) or len(modules) == 1 == modules[0].copies:
        return
    swaps = {
        module: {
            (name, key): own
            for name, key, place, change in _changed(module, changes)
            if (own := swapped(module.pattern, module.siblings, place, change))
        }
        for module in modules
    }
    whole = Swaps(tree, bases, structure, {module: list(own.values()) for module, own in swaps.items()})
    found, scale = whole.losses(_CURVES[row.measure], row.time), _scale(plant, row)
    used = [*bases.values(), *(each for own in swaps.values() for each in own.values())]
    # What the other modules' errors do to a gain is not followed, so no range here is certain.
    is_rough = any(each.bases - {"exact"} for each in used if isinstance(each, Sampled))
    for module, keys in swaps.items():
        for key, (loss, gain, error) in zip(keys, found[module], strict=True):
            figures = (Figure(value, below=error * is_rough, above=error * is_rough) for value in (loss, gain))
            yield key, Effect(*(_fitted_if(is_rough, each.times(scale)) for each in figures))


def _fitted_if(is_rough: bool, figure: Figure) -> Figure:
    return resting_on(["fitted"] if is_rough else [], figure)


def _scale(plant: Plant, row: Row) -> float:
    """From the mean of a curve to the row's figure."""
    if row.measure in ("failures", "unserved"):
        return (row.time or 0.0) * (plant.full_capacity if row.measure == "unserved" else 1.0)
    if _CURVES[row.measure] != "shortfall" or not (demand := Demand(plant)).varies:
        return 1.0
    if row.time is None:
        return 1 / demand.mean
    dates = np.concatenate([[0], demand.steps(row.time)[0], [row.time]])
    asked = float(demand.at(dates[:-1]) @ np.diff(dates)) / row.time if row.time else float(demand.levels[0])
    return 1 / asked if asked else 0.0


def _by_section(
    plant: Plant, row: Row, changes: Mapping[str, Mapping[Key, Change]], settings: Settings
) -> Iterator[tuple[tuple[str, Key], Effect]]:
    """Until the first stop, reliability is the product of that of the sections in series."""
    lasting = Row("reliability", row.time)

    @cache
    def solved(section: Plant) -> Figure:
        return solve_exact(section, [lasting], max_states=settings.max_states, seconds=SECONDS).values[lasting]

    sections = Tree(replace(plant, while_down="run", overhaul=None)).sections()
    figures = [solved(each.pattern) for each in sections] if sections[1:] else []
    if not figures or any(each.value is None for each in figures):
        return
    for section, own, (alive, stopped) in zip(sections, figures, _of_the_others(figures), strict=True):
        for name, key, place, change in _changed(section, changes):
            if (new := solved(change(section.pattern, section.pattern.subsystems[place]))).value is not None:
                rest = new.flipped.times(alive)
                found = replace(rest, value=stopped + (rest.value or 0.0)), new.minus(own).times(alive)
                is_rough = lowest_basis(new, *figures) != "exact"
                yield (name, key), Effect(*(_fitted_if(is_rough, each) for each in found))


def _of_the_others(figures: Sequence[Figure]) -> Iterator[tuple[float, float]]:
    """For each share, the product of all the others, and its complement."""
    alive, stopped = np.array([(each.value, each.complement) for each in figures]).T
    with np.errstate(divide="ignore"):
        logs = np.where(alive > 0.5, np.log1p(-stopped), np.log(alive))
    total = np.append(0, np.cumsum(logs)[:-1]) + np.append(np.cumsum(logs[::-1])[-2::-1], 0)
    return zip(np.exp(total).tolist(), (-np.expm1(total)).tolist(), strict=True)
