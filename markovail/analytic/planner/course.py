"""The plan for every row but those of the first stop: module by module where the plant splits."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from markovail.analytic.composition.combination import Combination, only_composed
from markovail.analytic.composition.renewed import Renewed, renewals_of
from markovail.analytic.composition.sampled import Sampled
from markovail.analytic.measures import evaluate_course
from markovail.analytic.methods import Method, Settings, constant, fitted
from markovail.analytic.modules import Module, Tree, is_constant
from markovail.analytic.outcomes import Siblings, SolvedModule, faces_of
from markovail.analytic.planner.choices import (
    PATIENCE,
    Choice,
    Planner,
    already_planned,
    rank,
    resting_on,
    title,
    uncovered,
)
from markovail.analytic.results import Exact
from markovail.analytic.solvers import OutOfReach
from markovail.model import Figure, Plant, Row

FEW_MODULES = 8  # a plant of more is never quicker whole

_CONSTANT = replace(
    already_planned(lambda _: Exact({}, 0, "")).method,
    curves=lambda own, *_: constant.constant(own),
    name=constant.NAME,
)


def solve_course(planner: Planner, plant: Plant, rows: Sequence[Row]) -> Exact:
    """The plant is solved whole if that is quicker, and for the rows that its modules cannot give."""
    tree, composed = Tree(plant), {row for row in rows if only_composed(plant, row)}
    if not (tree.splits or composed):
        planner.progress(f"Solving {title(plant)}")
        return planner.in_turn(planner.choices(plant, rows), plant, rows)
    chosen: dict[Plant, Choice] = {}
    kinds = {each.pattern: each for each in reversed(tree.modules)}
    for pattern, module in kinds.items():
        if not (choice := for_module(planner, pattern, rows)):
            return Exact(dict.fromkeys(rows, Figure.out_of_reach(uncovered(module.plant))), 0, "")
        chosen[pattern] = choice
    if sum(each.cost_of_curves for each in chosen.values()) > PATIENCE:
        chosen = {pattern: _quicker(planner, pattern, rows, each, len(kinds)) for pattern, each in chosen.items()}
    all_have_curves = all(each.method.curves for each in chosen.values())
    basis = max((each.method.basis for each in chosen.values()), key=rank)
    cost = sum(each.cost_of_curves for each in chosen.values())
    few = len(tree.modules) <= FEW_MODULES
    inexact = sum(chosen[each.pattern].method.basis != "exact" for each in tree.modules)

    def goes_first(whole: Choice) -> bool:
        """A fit is made whole, since only the plant's own figure tells how close each module must be.

        So are bounds. But neither is if several modules need bounds.
        """
        if whole.method.basis == "exact":
            return few and (whole.cost < cost or not tree.splits)
        if whole.method.basis != basis:
            return False
        if basis == "bounded":
            return few and inexact == 1
        to_fit = [each.pattern for each in tree.modules if chosen[each.pattern].method.solve is fitted.METHOD.solve]
        return sum(fitted.needs_bounds(each, rows, planner.settings) for each in to_fit) < 2

    def wholes(methods: Sequence[Method]) -> Iterator[Choice]:
        """Each for the rows that it can give. Units that never change gain nothing by being solved together."""
        able = replace(planner, methods=() if all(map(is_constant, chosen)) else methods)
        for method, own_cost in able.choices(plant, rows):
            if method.basis == "fitted" or not composed:
                yield Choice(method, own_cost)
            elif len(composed) < len(rows):
                yield Choice(replace(method, solve=partial(_but_for, composed, method)), own_cost)

    worst = "exact" if all_have_curves else basis  # the modules' own curves may be close enough
    no_worse = [each for each in planner.methods if rank(each.basis) <= rank(worst) and (few or worst == "fitted")]
    ways = itertools.chain(
        filter(goes_first, wholes(no_worse)),
        [already_planned(partial(_combined, planner, tree, chosen), cost)],
        (each for each in wholes(planner.methods) if rank(each.method.basis) > rank(worst) or not goes_first(each)),
    )
    return planner.in_turn(ways, plant, rows, enough=0.0 if all_have_curves and inexact else math.inf)


def _quicker(planner: Planner, module: Plant, rows: Sequence[Row], choice: Choice, kinds: int) -> Choice:
    """For a module that would take over its share of the time: the quickest curves, on any basis."""
    if choice.cost_of_curves <= PATIENCE / kinds or module.shutdowns:
        return choice
    with_curves = replace(planner, methods=[each for each in planner.methods if each.curves])
    return min([choice, *with_curves.choices(module, rows)], key=lambda each: each.cost_of_curves)


def _but_for(lacks: Collection[Row], method: Method, plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
    own = [row for row in rows if row not in lacks]
    return method.solve(plant, own, settings) if own else Exact({}, 0, "")


def for_module(planner: Planner, module: Plant, rows: Sequence[Row]) -> Choice | None:
    """One that no exact method follows through its shutdowns may still be solved from one renewal to the next."""
    if is_constant(module):
        return Choice(_CONSTANT, 0.0)
    choice = _affordable(planner, module, rows)
    is_only_renewed = 0 < len(module.shutdowns) == len(renewals_of(module))
    if (choice and choice.method.basis == "exact") or not is_only_renewed:
        return choice
    exact = replace(planner, methods=[each for each in planner.methods if each.basis == "exact"])
    if not (between := _affordable(exact, replace(module, shutdowns=()), rows)):
        return choice

    def solve(siblings: Siblings, settings: Settings, own: Plant) -> SolvedModule:
        if own.shutdowns:
            raise OutOfReach("laws with a memory run on, and cost something, during a shutdown")
        with contextlib.suppress(OutOfReach):
            if between.method.curves:
                return between.method.curves(own, siblings, settings)
        if len(faces_of(own)) > 1:
            raise OutOfReach("a module that is known only as a whole stands in several places")
        return Sampled(own, partial(sample, exact, own))

    renewed = replace(between.method, curves=lambda own, *more: Renewed(own, own.shutdowns, partial(solve, *more)))
    return Choice(renewed, between.cost_of_curves)


def _affordable(planner: Planner, plant: Plant, rows: Sequence[Row]) -> Choice | None:
    """The first choice that is; failing that, the first of all."""
    first = None
    for choice in planner.choices(plant, rows):
        if choice.cost <= planner.allowed(choice.method).seconds:
            return choice
        first = first or choice
    return first


def _combined(planner: Planner, tree: Tree, chosen: Mapping[Plant, Choice], rows: Sequence[Row]) -> Exact:
    """A module whose method gives no curves is sampled, together with all that stands among its members."""
    solved: dict[Module, SolvedModule] = {}
    names: dict[str, None] = {}
    for like in tree.like_modules():
        module, method = like[0], chosen[like[0].pattern].method
        planner.progress(f"Solving {title(module.plant)}")
        try:
            if method.curves:
                solved |= dict.fromkeys(like, method.curves(module.pattern, module.siblings, planner.settings))
                names[method.name] = None
        except OutOfReach:
            if module.plant.shutdowns:  # it cannot be sampled through those
                raise
    structure, modules = tree.enclosing(each for each in tree.modules if each not in solved)
    opaque = [each for each in modules if each not in solved]
    if len(modules) == 1 == modules[0].copies:  # the whole plant's methods give the others
        rows = [row for row in rows if only_composed(tree.plant, row)]
    if not rows or any(each.plant.shutdowns for each in opaque):
        return Exact({}, 0, "")
    kinds = {each.pattern: each.plant for each in reversed(opaque)}
    sparing = replace(planner.settings, seconds=planner.settings.seconds / max(len(kinds), 1))
    solve = partial(sample, replace(planner, settings=sparing))
    sampled = {pattern: Sampled(plant, partial(solve, plant)) for pattern, plant in kinds.items()}
    solved |= {each: sampled[each.pattern] for each in opaque}
    whole = Combination(tree, {each: solved[each] for each in modules}, structure)
    planner.progress(f"Combining {len(whole.members):,} independent parts")
    values: dict[Row, Figure] = {}
    for timed in (True, False):  # a module's course may give its long run too
        found = evaluate_course(whole, [row for row in rows if (row.time is not None) == timed], tree.plant.economics)
        bases = {basis for each in sampled.values() for basis in each.bases}
        bases = (bases | {chosen[each.pattern].method.basis for each in modules if each not in opaque}) - {"exact"}
        for row, figure in found.items():
            # A rate is the slope of a module's figure, and bounds on a figure are no bounds on its slope.
            sloped = row.measure in ("failures", "profit") or (whole.in_step and not timed)
            values[row] = resting_on(["fitted"] if bases and sloped else bases, figure)
        for each in sampled.values():
            each.bases.clear()
    names |= {name: None for each in sampled.values() for name in each.methods}
    name = "; ".join(names)
    name = f"{len(whole.members):,} independent parts, combined ({name})" if whole.members[1:] else name
    return Exact(values, whole.size(planner.settings.max_states), name)


def sample(planner: Planner, plant: Plant, rows: Sequence[Row]) -> Exact:
    """However wide their ranges, since only the plant's must be narrow."""
    planner.progress(f"Solving {title(plant)}")
    return planner.in_turn(planner.choices(plant, rows), plant, rows, enough=math.inf)
