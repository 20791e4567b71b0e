"""The chance that given subsystems are down together, with all that ties them: crews, spares, shocks and stops."""

from __future__ import annotations

import contextlib
import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from markovail.analytic.composition.sampled import keeps_in_step
from markovail.analytic.methods import bounded, calendar, regenerative
from markovail.analytic.methods.operating_time import with_mean_lives
from markovail.analytic.modules import Module, Tree
from markovail.analytic.solve import solve_exact, state_probabilities
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Flags, Floats
from markovail.analytic.solvers.regenerative import long_run
from markovail.analytic.statespace.chain import build_chain
from markovail.analytic.statespace.dates import DatedStates
from markovail.analytic.statespace.likely import LikelyStates
from markovail.analytic.statespace.limits import NoChain, TooManyStates
from markovail.analytic.structures import folded
from markovail.analytic.twin import has_chain
from markovail.analytic.whole_chain import lasting_fate
from markovail.model import Cause, Figure, HoldUp, Parallel, Plant, Row, Series, Standby
from markovail.model.figure import lowest_basis
from markovail.model.structure import groups_in, leaves_of

SECONDS = 5.0  # of planned work for one set
MOST_STATES = 150_000  # of a module, past which its likely states give bounds

Means = Callable[[Floats], Floats]
"""From rewards by state and column to the mean of each column."""

_NO_STATES = "no exact method gives the chances of this plant's states"


def long_run_states(plant: Plant, max_states: int) -> tuple[Flags, Mapping[str, Flags], Means]:
    """By state, whether the plant is up and whether each subsystem is. Raises `OutOfReach` or `NoChain`."""
    if has_chain(plant := with_mean_lives(plant) or plant):
        chain = build_chain(plant, max_states=max_states, blame=True)
        return chain.up, chain.subsystems_up(), partial(np.dot, lasting_fate(chain).probabilities)
    if not plant.overhaul and calendar.METHOD.applies(plant, ()):
        space = DatedStates(plant, max_states)
        return space.up, space.subsystems_up(), lambda own: calendar.followed(space, own, costs=-1).means().sum(axis=0)
    if not plant.overhaul and regenerative.METHOD.applies(plant, ()):
        whole = regenerative.Regenerative(plant, max_states)
        chances = long_run(whole.process, ~whole.states.up).probabilities
        return whole.states.up, whole.states.subsystems_up(), partial(np.dot, chances)
    raise OutOfReach(_NO_STATES)


def whole_of(module: Module) -> Plant:
    """With all its copies."""
    if module.copies == 1:
        return module.plant
    own = replace(module.plant.subsystems[0], units=module.copies, required=module.needed)
    return replace(module.plant, subsystems=(own,))


class Outages:
    """`row` is an unavailability: at a time, up to it, or in the long run. The plant has no shutdowns."""

    def __init__(self, plant: Plant, row: Row, max_states: int) -> None:
        if plant.while_down == "run" and not plant.overhaul:
            plant = _unbuffered(plant)
        self._plant, self._row, self._max_states = plant, row, max_states
        self._tree = Tree(plant)
        self._homes = {each.name: module for module in self._tree.modules for each in module.plant.subsystems}
        self._known: dict[tuple[object, ...], Figure] = {}
        self._states = cache(self._states_of)
        self.solutions = 0  # that were made for one set alone

    @cached_property
    def tied(self) -> list[list[str]]:
        """The sets of subsystems that are not independent."""
        names = ([each.name for each in module.plant.subsystems] for module in self._tree.modules)
        return [own for own in names if own[1:]]

    @property
    def are_independent(self) -> bool:
        """Whether the chance of any set is the product of its members'."""
        return not self.tied and self._multiply(self._tree.modules)

    def ceilings(self, chances: Mapping[str, float], order: int) -> dict[str, float]:
        """For these members, factors whose product is no less than the chance of any set of up to this order.

        Members that are tied are down together no more than any one of them is, and so than their geometric mean.
        """
        if not self._multiply(self._tree.modules) or not chances.keys() <= self._homes.keys():
            return {name: chance ** (1 / order) for name, chance in chances.items()}
        sizes = {name: min(len(names), order) for names in self.tied for name in names}
        return {name: chance ** (1 / sizes.get(name, 1)) for name, chance in chances.items()}

    def together(self, names: Sequence[str]) -> Figure:
        """Of subsystems or blocks."""
        blocks = [self._plant.blocks.get(name, name) for name in names]
        by_module = defaultdict(list)
        for leaf in (leaf for block in blocks for leaf in leaves_of(block)):
            by_module[self._homes[leaf]].append(leaf)
        if all(isinstance(each, str) for each in blocks) and self._multiply(by_module):
            return _product([self._within(module, own) for module, own in by_module.items()])
        if any(map(self._is_bound, by_module)):
            return Figure.out_of_reach(Cause("no_method", _NO_STATES))
        around = self._tree.around([leaf for own in by_module.values() for leaf in own])
        return self._solved(replace(around, structure=Parallel(tuple(blocks))))

    def _multiply(self, modules: Collection[Module]) -> bool:
        """The mean of a product is the product of the means if at most one factor moves."""
        if self._row.measure == "unavailability":
            return True
        moving = [each.plant for each in modules if any(own.probability is None for own in each.plant.subsystems)]
        return sum(self._row.time is not None or keeps_in_step(each) for each in moving) < 2

    def _is_bound(self, module: Module) -> bool:
        """Whether the structure has a say in what its units do, so that no other can stand in for it."""
        return not self._tree.runs_apart or any(isinstance(each, Standby) for each in groups_in(module.plant.tree))

    def _within(self, module: Module, names: Sequence[str]) -> Figure:
        first = self._plant.subsystem(names[0])
        if first.probability is not None and first.units == len(names) == 1:
            return Figure(float(first.probability))
        places = tuple(place for place, each in enumerate(module.plant.subsystems) if each.name in names)
        if (key := (module.pattern, module.copies, module.needed, places)) not in self._known:
            shared = self._is_bound(module) or module.plant.subsystems[1:]
            found = self._states(module)(names) if shared else Figure(None)
            if found.value is None and not self._is_bound(module):
                found = self._solved(replace(whole_of(module), structure=Parallel(tuple(names))))
            self._known[key] = found
        return self._known[key]

    def _solved(self, plant: Plant) -> Figure:
        self.solutions += 1
        return solve_exact(plant, [self._row], max_states=self._max_states, seconds=SECONDS).values[self._row]

    def _states_of(self, module: Module) -> Callable[[Sequence[str]], Figure]:
        """The module is solved once, state by state, for all its sets."""
        try:
            up, means, unseen = _by_state(module.plant, self._row, self._max_states)
        except (NoChain, OutOfReach) as refusal:
            cause = refusal.why if isinstance(refusal, NoChain) else Cause("no_method", str(refusal))
            return lambda _: Figure.out_of_reach(cause)

        is_dear = not has_chain(module.plant)

        def chance(names: Sequence[str]) -> Figure:
            self.solutions += is_dear
            value = float(means(np.all([~up[name] for name in names], axis=0).astype(float)[:, None])[0])
            if not math.isfinite(value):
                return Figure.out_of_reach(Cause("not_settled", _NO_STATES))
            return Figure(value, basis="bounded" if unseen else "exact", below=value * unseen, above=unseen)

        return chance


def _by_state(plant: Plant, row: Row, max_states: int) -> tuple[Mapping[str, Flags], Means, float]:
    """Whether each subsystem is up by state, the means over those states, and the most time that is spent in others."""
    if row.time is not None:
        if row.measure != "unavailability" or not has_chain(plant):
            raise OutOfReach(_NO_STATES)
        whole = build_chain(plant, max_states=max_states, blame=True)
        return whole.subsystems_up(), partial(np.dot, state_probabilities(whole, [row.time])[0]), 0.0
    can_bound = bounded.METHOD.applies(plant, [row]) and not plant.overhaul
    most = min(max_states, MOST_STATES) if can_bound else max_states
    with contextlib.suppress(*[TooManyStates] * can_bound):
        return *long_run_states(plant, most)[1:], 0.0
    likely, found = LikelyStates(plant, most), None
    with contextlib.suppress(OutOfReach):
        for flow in bounded.FIRST_FLOW * 0.1 ** np.arange(12):
            found = likely.explore(flow), likely.subsystems_up()
    if found is None:
        raise OutOfReach(_NO_STATES)
    chain, up = found
    return up, partial(np.dot, chain.shares), float(chain.shares @ chain.away)


def _unbuffered(plant: Plant) -> Plant:
    """Where units run on through a stop, neither a tank nor the demand has any effect on them."""
    tanks = {each.name for each in plant.tanks}
    tree = Series(tuple(each for each in plant.tree.parts if each not in tanks)) if tanks else plant.tree  # type: ignore[union-attr]
    if not any(isinstance(each, Standby) for each in groups_in(tree)):
        tree = folded(
            tree,
            lambda name: name,
            lambda group, parts: Series(tuple(parts)) if isinstance(group, HoldUp) else group.with_parts(parts),
        )
    return replace(plant, structure=tree, tanks=(), profile=None, up_when="structure")


def _product(factors: Sequence[Figure]) -> Figure:
    if missing := [each for each in factors if each.value is None]:
        return missing[0]
    value, low, high = (math.prod(max(getattr(each, end), 0.0) for each in factors) for end in ("value", "low", "high"))
    return Figure(value, basis=lowest_basis(Figure(1.0), *factors), below=value - low, above=high - value)
