"""Faults that `benchmarks.stress` plants in a random plant's validation. Each says what verdict it got."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from unittest import mock

from benchmarks.calibrate import moved
from benchmarks.lesser import without
from markovail import model as m
from markovail.analytic import Exact
from markovail.figures import Solver
from markovail.model.kinds import kinds_of, law_of
from markovail.simulation import Settings, modules
from markovail.validation import Judgement, judge
from markovail.validation.comparison import goal_for

MOST_STATES = 2000


class Case(NamedTuple):
    plant: m.Plant
    exact: Exact
    right: Judgement  # against the true figures
    settings: Settings


def solved(plant: m.Plant, rows: Sequence[m.Row]) -> Exact:
    return Solver(MOST_STATES).solve(plant, rows)


def far_from(figures: Exact, others: Exact, tolerance: float) -> Exact:
    """Those of the figures that lie two of their margins or more from the others."""
    far = {}
    for row, target in goal_for(figures.values, tolerance).targets.items():
        gap = target.figure.less(other := others.values[row])
        if gap is not None and 0 < 2 * target.margin <= abs(gap) - other.error - target.figure.error:
            far[row] = target.figure
    return replace(figures, values=far)


def outcome(found: Judgement) -> str:
    return "false agrees" if any(each.verdict == "agrees" for each in found.comparisons) else found.verdict


def moved_figure(case: Case) -> str:
    """One figure is two margins off. Only a row that could agree is at risk, so one that did is moved."""
    rows = [each.row for each in case.right.comparisons if each.verdict == "agrees" and each.checked_by == "simulation"]
    if not (rows := [row for row in rows if case.exact.values[row].size > 1e-200]):
        return "nothing to move"
    draw = random.Random(case.settings.seed)
    row = draw.choice(rows)
    alone = replace(case.exact, values={row: case.exact.values[row]})
    return outcome(judge(case.plant, moved(alone, row, draw.choice((-1, 1)), case.settings.tolerance), case.settings))


def lost_rule(case: Case) -> str:
    """The exact side has lost any failure to start, or else the failure, shock or transition with the longest mean."""
    plant = case.plant
    kinds = [kind for kind in kinds_of(plant) if kind.change in ("failure", "start_failure", "shock", "transition")]
    lesser = without(plant, [max(kinds, key=lambda kind: law.mean if (law := law_of(plant, kind)) else 1e300)])
    wrong = far_from(solved(lesser, tuple(case.exact.values)), case.exact, case.settings.tolerance)
    return outcome(judge(plant, wrong, case.settings)) if wrong.values else "harmless"


def wrong_split(case: Case, on_both_sides: bool = False) -> str:
    """The simulator takes subsystems for independent though they share a crew or a store, or stop with the plant.

    If the exact side does so too, only the short run of the whole plant can tell, and it sees only a gross effect.
    """
    plant, tolerance = case.plant, case.settings.tolerance
    if len(plant.subsystems) < 2 or plant.overhaul or (loose := _uncoupled(plant)) == plant:
        return "nothing shared"
    apart = solved(loose, tuple(case.exact.values))
    figures = far_from(apart, case.exact, tolerance) if on_both_sides else far_from(case.exact, apart, tolerance)
    rows = {row: each for row, each in figures.values.items() if ":" not in row.measure}
    if not rows:
        return "harmless"
    real = modules.modules_of

    def modules_of(plant: m.Plant, *most: int) -> modules.Split:
        split = real(replace(plant, while_down="run"), *most)
        return modules.whole(plant) if split.is_whole else split

    shocks = mock.patch.object(modules, "ties", lambda plant: (set(each.hits) for each in plant.common_causes))
    with shocks, mock.patch.object(modules, "modules_of", modules_of):
        found = judge(plant, replace(figures, values=rows), case.settings)
    parted = {row for each in found.simulated.efforts if "part by part" in each.method for row in each.rows}
    if not (comparisons := tuple(each for each in found.comparisons if each.row in parted)):
        return "played whole"  # as it is once the split is refuted
    verdict = outcome(replace(found, comparisons=comparisons))
    return "unnoticed" if on_both_sides and verdict == "false agrees" else verdict


def _uncoupled(plant: m.Plant) -> m.Plant:
    """Each subsystem runs on whatever the plant does, with a crew and a store of its own. But the planted split keeps
    together those that a shock hits, and so they go on sharing."""
    hit = {name for cause in plant.common_causes for name in cause.hits}
    homes = {each.name: "the shock" if each.name in hit else each.name for each in plant.subsystems}
    subsystems, crews, spares = [], {}, {}
    for each in plant.subsystems:
        others = [other for other in plant.subsystems if homes[other.name] != homes[each.name]]
        if each.crew and any(other.crew == each.crew for other in others):
            name = f"{each.crew} of {homes[each.name]}"
            each, crews[name] = replace(each, crew=name), replace(plant.crew(each.crew), name=name)
        if each.spare and any(other.spare == each.spare for other in others):
            name = f"{each.spare} of {homes[each.name]}"
            each, spares[name] = replace(each, spare=name), replace(plant.spare(each.spare), name=name)
        subsystems.append(each)
    shared = {"crews": (*plant.crews, *crews.values()), "spares": (*plant.spares, *spares.values())}
    return replace(plant, subsystems=subsystems, while_down="run", **shared)


FAULTS: dict[str, Callable[[Case], str]] = {
    "moved figure": moved_figure,
    "lost rule": lost_rule,
    "wrong split": wrong_split,
    "wrong split on both sides": partial(wrong_split, on_both_sides=True),
}
