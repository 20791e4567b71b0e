"""A plant of independent modules: each is solved alone, and the structure combines them."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property

import numpy as np

from markovail.analytic.decision_diagram import Diagram, Places, TooWide
from markovail.analytic.first_stop import FirstStop
from markovail.analytic.measures import INSTANT, History, LongRun
from markovail.analytic.module import Module, Siblings, View, siblings_of
from markovail.analytic.solvers import OutOfReach
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.solvers.quadrature import doubling, fit
from markovail.analytic.solvers.transient import propagate
from markovail.analytic.statespace.chain import build_chain
from markovail.analytic.statespace.division import Division
from markovail.analytic.statespace.limits import TooManyStates
from markovail.analytic.whole_chain import WholeChain
from markovail.model import Plant

BATCH = 2_000_000  # numbers in one layer of a diagram, over all the times in hand
MOST_FATES = 1000  # combinations of the modules' closed classes
_OF_CAPACITY = {"capacity", "shortfall"}


class Independent:
    """For a plant that has a chain and `runs_apart`. Raises `TooManyStates` for a module, or `TooWide`."""

    def __init__(self, plant: Plant, max_states: int) -> None:
        self._plant, self._max_states = plant, max_states
        self._places = Places(plant.blocks)
        kinds: dict[tuple[Plant, Siblings], Module] = {}
        self.names: list[tuple[str, ...]] = []
        self.modules: list[Module] = []
        for names, piece in Division(plant).modules():
            kind = piece, siblings_of(names, self._places)
            if kind not in kinds:
                kinds[kind] = Module(build_chain(piece, max_states=max_states), kind[1])
            self.names.append(names)
            self.modules.append(kinds[kind])
        self._copies = Counter(self.modules)
        self.diagram = self._diagram(lambda module: module.by_up)

    @property
    def states(self) -> int:
        """Of the whole chain, or, if that is past the limit, of the modules' chains together."""
        sizes = [module.chain.size for module in self.modules]
        return math.prod(sizes) if sum(map(math.log, sizes)) <= math.log(self._max_states + 0.5) else sum(sizes)

    def history(self, times: Floats, wanted: Collection[str]) -> History:
        history: dict[str, Floats] = {}
        if _OF_CAPACITY & set(wanted) and self._capacity_diagram is None:
            history.update(self._from_whole_chain(times, _OF_CAPACITY))
            wanted = set(wanted) - _OF_CAPACITY
        means = sorted(set(wanted) - set(INSTANT))
        if not wanted:
            return history
        # Means are integrated on nodes of their own; at time 0 a mean is the value there.
        now = self._curves(sorted(wanted), times)
        history.update(zip(sorted(wanted), now.T, strict=True))
        later = times > 0
        if means and later.any():
            fastest = sum(n * module.chain.rates.sum(axis=1).max() for module, n in self._copies.items())
            edges = doubling(1 / fastest if fastest else math.inf, times[-1])
            integrals = fit(lambda at: self._curves(means, at), edges, times[later]).integral(times[later])
            for curve, integral in zip(means, integrals.T, strict=True):
                history[curve][later] = integral / times[later]
        return history

    def long_run(self) -> LongRun:
        found = {module: module.fate.probabilities[None] @ module.by_up.rewards for module in self._copies}
        chances, flows = self._split(found)
        ends = self.diagram.ends(chances)[:, 0]
        stop_rate = self.diagram.stop_rate(chances, flows).item()
        return LongRun(ends[self.diagram.up].sum(), ends[~self.diagram.up].sum(), stop_rate, self._recurring())

    def survival(self, times: Floats) -> tuple[Floats, Floats]:
        return self._first_stop().survival(times)

    def mttf(self) -> float | None:
        return self._first_stop().mttf()

    def _first_stop(self) -> FirstStop:
        if isinstance(self._first_stop_or_refusal, TooManyStates):
            raise OutOfReach(
                f"Out of reach: this needs the whole chain, which has more than {self._max_states:,} states. "
                + self._first_stop_or_refusal.remedy
            )
        return self._first_stop_or_refusal

    @cached_property
    def _first_stop_or_refusal(self) -> FirstStop | TooManyStates:
        try:
            return FirstStop(self._plant, self._max_states)
        except TooManyStates as refusal:
            return refusal.with_traceback(None)

    def _from_whole_chain(self, times: Floats, wanted: Collection[str]) -> History:
        try:
            return WholeChain(build_chain(self._plant, max_states=self._max_states)).history(times, wanted)
        except TooManyStates:
            return {}

    def _diagram(self, view: Callable[[Module], View]) -> Diagram:
        return Diagram(
            self._places, [view(m).outcomes(names) for m, names in zip(self.modules, self.names, strict=True)]
        )

    @cached_property
    def _capacity_diagram(self) -> Diagram | None:
        try:
            return self._diagram(lambda module: module.by_capacity)
        except TooWide:
            return None

    def _curves(self, names: Sequence[str], times: Floats) -> Floats:
        """The value at each time of each curve, or of the rate whose mean it is."""
        by_capacity = self._capacity_diagram if _OF_CAPACITY & set(names) else None
        found = {}
        for module in self._copies:
            rewards = [module.by_up.rewards, module.chain.cost_rate[:, None]]
            rewards += [module.by_capacity.rewards] if by_capacity else []
            found[module] = propagate(module.chain.rates, np.zeros(module.chain.size), np.hstack(rewards), times)[0]
        stride = max(1, BATCH // max(self.diagram.width, by_capacity.width if by_capacity else 0))
        batches = (
            {m: own[start : start + stride] for m, own in found.items()} for start in range(0, len(times), stride)
        )
        return np.vstack([self._combined(names, batch, by_capacity) for batch in batches])

    def _combined(self, names: Sequence[str], found: Mapping[Module, Floats], by_capacity: Diagram | None) -> Floats:
        widths = {module: module.by_up.rewards.shape[1] for module in found}
        chances, flows = self._split({module: own[:, : widths[module]] for module, own in found.items()})
        curves = {"costs": sum(n * found[module][:, widths[module]] for module, n in self._copies.items())}
        if {"up", "down", "uptime", "downtime"} & set(names):
            ends = self.diagram.ends(chances)
            curves["up"] = curves["uptime"] = self.diagram.up @ ends
            curves["down"] = curves["downtime"] = ~self.diagram.up @ ends
        if "stops" in names:
            curves["stops"] = self.diagram.stop_rate(chances, flows)
        if by_capacity:
            ends = by_capacity.ends([found[module][:, widths[module] + 1 :].T for module in self.modules])
            curves["capacity"], curves["shortfall"] = by_capacity.capacity @ ends, (1 - by_capacity.capacity) @ ends
        return np.column_stack([curves[name] for name in names])

    def _split(self, found: Mapping[Module, Floats]) -> tuple[list[Floats], list[Floats]]:
        """From each kind's expected `by_up.rewards`, a row for each case, to each module's chances and flows."""
        turned = {module: np.split(np.ascontiguousarray(own.T), [module.by_up.count]) for module, own in found.items()}
        return [turned[module][0] for module in self.modules], [turned[module][1] for module in self.modules]

    def _recurring(self) -> bool:
        """Whether the plant can stop in every combination of closed classes that its modules may end in."""
        options = []
        for module in self.modules:
            classes = module.fate.classes
            own = [(classes == number) @ module.by_up.rewards > 0 for number in range(classes.max() + 1)]
            options.append(list({each.tobytes(): each for each in own}.values()))
        if math.prod(map(len, options)) > MOST_FATES:
            raise OutOfReach("Out of reach: the plant can end up in too many different ways.")
        tables = [np.array(own, float).T for own in zip(*itertools.product(*options), strict=True)]
        chances = [table[: module.by_up.count] for module, table in zip(self.modules, tables, strict=True)]
        flows = [table[module.by_up.count :] for module, table in zip(self.modules, tables, strict=True)]
        return bool(self.diagram.stop_rate(chances, flows, possible=True).all())
