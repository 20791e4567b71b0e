"""The ways to solve one module of a plant. The planner chooses among them, and none of them calls it."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

from markovail.analytic.measures import FirstStop
from markovail.analytic.outcomes import Siblings, SolvedModule
from markovail.analytic.results import PRECISION, Exact
from markovail.analytic.solvers.work import Budget
from markovail.analytic.statespace.limits import DEFAULT_MAX_STATES
from markovail.model import Basis, Plant, Row

_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Settings:
    max_states: int = DEFAULT_MAX_STATES
    precision: float = PRECISION  # the relative error at which a method stops refining
    seconds: float = math.inf  # the most work that it may plan, in rough CPU seconds
    budget: Budget | None = None  # of a fit, in which this plant only stands in for another
    times: frozenset[float] = frozenset()  # at which a curve of the first stop, or a fit's, must keep its digits
    known: dict[Hashable, Any] = field(default_factory=dict, compare=False)  # shared by all the methods of one plan

    def once(self, key: Hashable, work: Callable[[], _Found]) -> _Found:
        """Work that a module needs at each reading. The key tells all that it depends on, but for these settings."""
        if (key := (key, self.max_states, self.precision, self.seconds)) not in self.known:
            self.known[key] = work()
        return cast(_Found, self.known[key])

    def asking(self, rows: Sequence[Row]) -> Settings:
        return replace(self, times=frozenset(row.time for row in rows if row.time is not None))


@dataclass(frozen=True)
class Method:
    """The rows that it gets are all about the first stop, or none is.

    `applies` reads only the description. `cost` is the least work that gives a figure, in rough CPU seconds. It is
    counted and never timed, so that the choice is the same on any machine. `solve` gives each figure however wide, and
    raises `OutOfReach` if it has none. With `first_stop` and `curves` it can be read cheaply at any time, as a section
    and as a module. A method without them is sampled.
    """

    basis: Basis
    applies: Callable[[Plant, Sequence[Row]], bool]
    cost: Callable[[Plant, Sequence[Row], Settings], float]
    solve: Callable[[Plant, Sequence[Row], Settings], Exact]
    first_stop: Callable[[Plant, Settings], FirstStop] | None = None
    curves: Callable[[Plant, Siblings, Settings], SolvedModule] | None = None
    name: str = ""
