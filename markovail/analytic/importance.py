"""Each subsystem's share of the long-run downtime."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from markovail.analytic.composition.logic import Logic
from markovail.analytic.composition.sampled import keeps_in_step
from markovail.analytic.methods import Settings, regenerative, renewal
from markovail.analytic.methods.chain import ChainModule
from markovail.analytic.methods.regenerative import RegenerativeModule
from markovail.analytic.methods.units import unit_of
from markovail.analytic.modules import Module, Tree
from markovail.analytic.outages import long_run_states, whole_of
from markovail.analytic.outcomes import Outcomes, down_or_up
from markovail.analytic.planner import solve_planned
from markovail.analytic.planner.choices import METHODS, Planner
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.statespace.limits import DEFAULT_MAX_STATES, check_max_states
from markovail.analytic.twin import has_chain
from markovail.model import Plant, Row

BATCH = 10_000_000  # numbers held for a diagram, over all the points in hand

_LONG_RUN = Row("steady_availability")
_UNSHARED = "no exact method shares out this plant's downtime"


def downtime_shares(plant: Plant, *, max_states: int = DEFAULT_MAX_STATES) -> dict[str, float]:
    """In the plant itself and never its Markov twin; none if there is no downtime. Raises `OutOfReach`."""
    check_max_states(max_states)
    tree = Tree(plant)
    if plant.shutdowns or plant.tanks or plant.up_when != "structure":
        raise OutOfReach("the plant can be down while no subsystem is")
    blame = _blame_apart(tree, max_states) or _blame_by_state(plant, max_states)
    total = math.fsum(blame.values())
    return {subsystem.name: blame[subsystem.name] / total for subsystem in plant.subsystems} if total else {}


class _LongRun(NamedTuple):
    table: Floats  # as from `_by_number_down`
    outcomes: Callable[[Sequence[str]], Outcomes]


def _blame_apart(tree: Tree, max_states: int) -> dict[str, float] | None:
    """Each kind of module is solved once, and one pass over the decision diagram does the rest.

    The mean of a product is the product of the means only if at most one factor is periodic.
    """
    modules, shown = tree.modules, {name for each in tree.modules for name in each.names}
    if shown != {each.name for each in tree.plant.subsystems} or len(modules) == 1 < len(shown):
        return None
    kinds = [(each.pattern, each.siblings, each.copies, each.needed) for each in modules]
    with contextlib.suppress(OutOfReach):
        if tree.runs_apart and sum(len(like) for like in tree.like_modules() if _is_periodic(like[0].pattern)) < 2:
            solved = {kind: _solved(each, max_states) for kind, each in dict(zip(kinds, modules, strict=True)).items()}
            outcomes = [solved[kind].outcomes(each.names) for kind, each in zip(kinds, modules, strict=True)]
            logic, tables = Logic(tree.structure, {}, outcomes), [solved[kind].table for kind in kinds]
            return _blame_in_modules([each.names for each in modules], logic, tables)
    return None


def _solved(module: Module, max_states: int) -> _LongRun:
    if module.names[1:]:
        if not (has_chain(module.pattern) or regenerative.METHOD.applies(module.pattern, ())):
            raise OutOfReach(_UNSHARED)
        kind = ChainModule if has_chain(module.pattern) else RegenerativeModule
        solved = kind(module.pattern, module.siblings, Settings(max_states))
        return _LongRun(_by_number_down(solved), solved.by_up.outcomes)
    down, up = _down_and_up(module, max_states)
    return _LongRun(np.array([[[0, down], [up, 0]], [[0, down], [0, 0]]]), lambda names: down_or_up(names[0]))


def _down_and_up(module: Module, max_states: int) -> tuple[float, float]:
    """The long-run shares of a module of one subsystem. Units that drift apart are down binomially."""
    (own,) = module.pattern.subsystems
    is_plain = own.failures and own.units == 1 and renewal.METHOD.applies(module.pattern, ())
    if is_plain and not _is_periodic(module.pattern):
        down, up = unit_of(own, module.pattern).mean()[:2]
        spare = module.copies - module.needed
        return special.bdtrc(spare, module.copies, down), special.bdtrc(module.needed - 1, module.copies, up)
    planner = Planner(Settings(max_states), methods=[each for each in METHODS if each.basis == "exact"])
    share = solve_planned(planner, whole_of(module), [_LONG_RUN]).values[_LONG_RUN]
    if share.value is None or share.complement is None:
        raise OutOfReach(_UNSHARED)
    return share.complement, share.value


def _is_periodic(module: Plant) -> bool:
    if renewal.METHOD.applies(module, ()):
        return unit_of(module.subsystems[0], module).periodic
    return keeps_in_step(module)


def _blame_by_state(plant: Plant, max_states: int) -> dict[str, float]:
    plant_up, up, means = long_run_states(plant, max_states)
    each = ~plant_up / np.maximum(1, sum(~flags for flags in up.values()))
    return dict(zip(up, means(np.column_stack([each * ~flags for flags in up.values()])).tolist(), strict=True))


def _blame_in_modules(members: Sequence[Sequence[str]], diagram: Logic, tables: Sequence[Floats]) -> dict[str, float]:
    """A moment with n subsystems down gives each 1/n, the integral of z^(n-1) from 0 to 1; and z^n splits by module."""
    blame = dict.fromkeys((name for names in members for name in names), 0.0)
    points, weights = legendre.leggauss(min(len(blame) // 2 + 1, int(4 * math.sqrt(len(blame))) + 8))
    points, weights = (points + 1) / 2, weights / 2
    stride = max(1, BATCH // diagram.nodes)
    for start in range(0, len(points), stride):
        z, weight = points[start : start + stride], weights[start : start + stride]
        weighted = [table @ z ** np.arange(table.shape[2])[:, None] for table in tables]
        totals = [own[0].sum(axis=0) for own in weighted]
        shares, scale = [own / total for own, total in zip(weighted, totals, strict=True)], np.prod(totals, axis=0)
        for names, own, ends in zip(members, shares, diagram.given([own[0] for own in shares]), strict=True):
            for name, with_it_down in zip(names, own[1:], strict=True):
                blame[name] += float((with_it_down * ends[:, 0]).sum(axis=0) @ (scale * weight / z))
    return blame


def _by_number_down(module: ChainModule | RegenerativeModule) -> Floats:
    """Long-run chances by outcome and by the number of members down: in all, then with each member down."""
    down = ~module.members_up
    table = np.zeros((1 + len(down), module.by_up.count, 1 + len(down)))
    for own, counted in zip(table, [True, *down], strict=True):
        np.add.at(own, (module.by_up.outcome, down.sum(axis=0)), module.fate.probabilities * counted)
    return table
