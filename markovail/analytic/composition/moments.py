"""The plant at one moment, from its modules' chances and rates at that moment. Many moments are taken at once."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np

from markovail.analytic.composition.demand import Demand, excess
from markovail.analytic.composition.diagram import Diagram, Shown
from markovail.analytic.composition.logic import Logic
from markovail.analytic.curves import BLAME, DROPS, LEVELS, UP, of_capacity
from markovail.analytic.modules import Module, Tree
from markovail.analytic.outcomes import DOWN, Layout, Outcomes, SolvedModule
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats, Ints
from markovail.analytic.statespace.losses import by_name
from markovail.analytic.structures import capacities, when_new
from markovail.model import AtLeast, Block, names_in
from markovail.model.structure import appearances_in

MOST_FATES = 1000  # combinations of the modules' closed classes
MOST_WORK = 2e7  # branches of the diagrams that are built for instants at which modules change

Columns = Mapping[SolvedModule, Floats]
"""For each kind of module, what its `Course` gives: a row for each case."""

_OF_BEING_UP = {"up", "down", "uptime", "downtime", "stops"}


class Moment:
    """Being up is a matter of `Logic`, and capacity one of a `Diagram`. A `detail` says what the modules show."""

    def __init__(self, tree: Tree, solved: Mapping[Module, SolvedModule], structure: Block) -> None:
        self._tree, self._structure, self.demand = tree, structure, Demand(tree.plant)
        self._votes = {m.names[0]: AtLeast(m.needed, m.names * m.copies) for m in solved if m.copies > 1}
        self.members = [module for module in solved for _ in range(module.copies)]
        self._modules = [solved[module] for module in self.members]
        self.copies = Counter(self._modules)
        self._outcomes: dict[int, list[Outcomes]] = {}
        self._layouts: dict[int, dict[SolvedModule, Layout]] = {}
        self._diagrams: dict[int, Diagram] = {}

    def detail_for(self, names: Collection[str]) -> int:
        """The least that will do for these curves."""
        if self.demand.must_be_met and not _OF_BEING_UP.isdisjoint(names):
            return DROPS if "stops" in names else LEVELS
        return LEVELS if of_capacity(names) and self._only_level is None else UP

    def diagram_for(self, detail: int, names: Collection[str] = ("stops",)) -> Diagram | Logic:
        """The widest that these curves need."""
        return self._diagram(LEVELS if detail == DROPS and "stops" not in names else detail) if detail else self._logic

    @cached_property
    def has_capacity(self) -> bool:
        """Whether the plant's capacity can be followed."""
        with contextlib.suppress(OutOfReach):
            return self._only_level is not None or bool(self._diagram(LEVELS))
        return False

    def curves(self, names: Sequence[str], found: Columns, levels: Floats, detail: int) -> Floats:
        """By level of demand, case and curve. `falls` is the rate of all the modules' falls together."""
        layouts, curves = self._layout(detail), dict[str, Floats]()
        if "costs" in names:
            curves["costs"] = np.sum([n * found[m][:, layouts[m].cost] for m, n in self.copies.items()], axis=0)
        if "falls" in names:
            curves["falls"] = np.sum([own[:, layouts[m].falls].sum(axis=1) for m, own in found.items()], axis=0)
        graded = of_capacity(names) | (_OF_BEING_UP.intersection(names) if self.demand.must_be_met else set())
        graded = graded if detail else set()
        if plain := set(names) - graded - curves.keys():
            chances = self._columns(found, detail, "chances")
            if plain != {"stops"}:
                heights = np.array([DOWN, self._only_level or 0.0])
                curves |= self.demand.curves(plain, heights, self._logic.ends(chances), levels)
            if "stops" in plain:
                curves["stops"] = self._logic.stop_rate(chances, self._columns(found, detail, "falls"))
        if graded:
            diagram = self._diagram(LEVELS if detail == DROPS and "stops" not in names else detail)
            ends, fall = (
                diagram.ends(self._columns(found, detail, "all" if "stops" in graded else "graded")),
                diagram.fall,
            )
            own = self.demand.curves(graded, diagram.heights[0, ~fall], ends[~fall], levels)
            if "stops" in graded:
                own["stops"] = self.demand.stop_rates(diagram.heights[:, fall], ends[fall], levels)
            curves |= {name: own[name] for name in graded}
        shape = len(levels), len(next(iter(found.values())))
        return np.stack([np.broadcast_to(curves[name], shape) for name in names], axis=-1)

    def deciding(self, found: Columns, detail: int) -> dict[SolvedModule, Floats]:
        """The chances of the outcomes that decide whether the plant is up, by outcome and case."""
        layouts = self._layout(detail)
        return {m: own[:, layouts[m].graded if detail == DROPS else layouts[m].chances].T for m, own in found.items()}

    def stop_chances(self, changes: Columns, levels: Floats, detail: int) -> Floats:
        """From each module's chances by `deciding` outcome before, after, and case; and the demand before and after."""
        if detail != DROPS:
            return self._logic.stop_chance([changes[module] for module in self._modules])
        cases, moving = defaultdict(list), [own.sum(axis=(0, 1)) > np.trace(own) for own in changes.values()]
        for case, which in enumerate(np.transpose(moving)):
            cases[which.tobytes()].append(case)
        stops, work = np.zeros(levels.shape[1]), 0
        for own in cases.values():
            pairs = {module: np.argwhere(change[..., own].any(axis=2)) for module, change in changes.items()}
            shown = zip(self._shown(DROPS), self._modules, strict=True)
            diagram = Diagram(self._structure, self._votes, [_rows(each, pairs[module]) for each, module in shown])
            if (work := work + diagram.nodes) > MOST_WORK:
                raise OutOfReach("the plant's capacity changes at too many fixed instants")
            ends = diagram.ends([changes[module][*pairs[module].T][:, own] for module in self._modules])
            up = diagram.heights[:, :, None] >= self.demand.needed(levels[:, None, own])
            stops[own] = (ends * (up[0] & ~up[1])).sum(axis=0)
        return stops

    def can_always_stop(self) -> bool:
        """In every combination of closed classes. If there are too many, a few may show that it cannot."""
        kinds = {module: list({each.tobytes(): each for each in module.fates()}.values()) for module in self.copies}
        options, layouts = [kinds[module] for module in self._modules], self._layout(UP)
        few = math.prod(map(len, options)) <= MOST_FATES
        tried = itertools.product(*options) if few else ([own[end] for own in options] for end in (0, -1))
        tables = list(zip(self._modules, (np.array(own, float).T for own in zip(*tried, strict=True)), strict=True))
        if not any(own[layouts[module].falls].any() for module, own in tables):
            return False
        chances, flows = ([own[layouts[module][side]] for module, own in tables] for side in (0, 1))
        if (always := bool(self._logic.stop_rate(chances, flows, possible=True).all())) and not few:
            raise OutOfReach("the plant can end up in too many different ways")
        return always

    @cached_property
    def losers(self) -> list[str]:
        """The curves that `losses` gives."""
        plant = self._tree.plant
        names = [*plant.blocks, *(each.name for each in plant.subsystems), *(each.name for each in plant.shutdowns)]
        return ["lost_when_new", *(f"lost:{name}" for name in names)]

    def losses(self, found: Columns, times: Floats, levels: Floats, weights: Floats) -> Floats:
        """Summed with these weights by rising level and case. Each case is at its time in the shutdowns' periods."""
        plant, diagram, chances = self._tree.plant, self._diagram(BLAME), self._columns(found, BLAME, "graded")
        capacity, new = np.maximum(diagram.heights[0], 0), when_new(plant.tree, plant)
        lacking = excess(-levels[::-1], weights[::-1], -np.maximum(capacity, new))
        loss = excess(-np.minimum(levels[::-1], new), weights[::-1], -capacity)
        inner = {}
        for member, shares, own in zip(self.members, self._columns(found, BLAME, "shares"), chances, strict=True):
            for name in (name for name in member.names if not isinstance(self._tree.opened(name), str)):
                used, shares = np.split(shares, [appearances_in(self._tree.opened(name)) * len(own)])
                inner[name] = used.reshape(-1, *own.shape)
        reached, names = np.array(diagram.handed_down(chances, loss, inner)), list(names_in(plant.tree))
        totals = {}
        for each in plant.shutdowns:
            stopped = np.isin(names, plant.stopped_by(each))
            shut = np.outer(stopped, (times - each.start) % each.every < each.duration)
            totals[each.name], reached[shut] = reached[shut].sum(), 0
        totals |= by_name(plant.tree, list(reached.sum(axis=1)))
        lost = (totals.get(name.removeprefix("lost:"), 0.0) for name in self.losers[1:])
        return np.array([(lacking * diagram.ends(chances)).sum(), *lost])

    @cached_property
    def _only_level(self) -> float | None:
        """The plant's capacity whenever it is up, if it has only one."""
        levels = capacities(self._tree.plant.tree, self._tree.plant)
        return None if len(levels) > 1 else min(levels)

    @cached_property
    def _logic(self) -> Logic:
        return Logic(self._structure, self._votes, self._shown(UP))

    def _diagram(self, detail: int) -> Diagram:
        if detail not in self._diagrams:
            tree, shown = self._tree, [_rows(each, None, detail == DROPS) for each in self._shown(detail)]
            if detail != BLAME:
                self._diagrams[detail] = Diagram(self._structure, self._votes, shown)
            elif self._structure is tree.structure:
                self._diagrams[detail] = Diagram(
                    tree.blocks, self._votes, shown, lambda block: when_new(tree.opened(block), tree.plant)
                )
            else:
                raise OutOfReach("a module is known only as a whole, so its losses cannot be shared out")
        return self._diagrams[detail]

    def _shown(self, detail: int) -> list[Outcomes]:
        if detail not in self._outcomes:
            pairs = zip(self.members, self._modules, strict=True)
            self._outcomes[detail] = [own.outcomes(each.names, detail) for each, own in pairs]
        return self._outcomes[detail]

    def _layout(self, detail: int) -> dict[SolvedModule, Layout]:
        if detail not in self._layouts:
            views = zip(self._modules, self._shown(UP), self._shown(detail), strict=True)
            self._layouts[detail] = {module: Layout.of(plain, graded) for module, plain, graded in views}
        return self._layouts[detail]

    def _columns(self, found: Columns, detail: int, which: str) -> list[Floats]:
        """For each member in turn, by column and case."""
        layouts = self._layout(detail)
        tables = {m: np.ascontiguousarray(own[:, getattr(layouts[m], which)].T) for m, own in found.items()}
        return [tables[module] for module in self._modules]


def _rows(outcomes: Outcomes, pairs: Ints | None, with_falls: bool = False) -> Shown:
    """A row for each of these pairs of outcomes; or else for each outcome, and then perhaps for each fall."""
    each = np.arange(outcomes.count)[:, None]
    if pairs is None:
        pairs = np.vstack([np.tile(each, 2), outcomes.falls]) if with_falls else each
    fall = (np.arange(len(pairs)) >= outcomes.count) & with_falls
    return Shown({name: own[pairs.T] for name, own in outcomes.heights.items()}, fall)
