"""A plant's own figures: solved where modest work reaches the margin, and simulated where it does not.

Every study gets its figures here, so none of them can fall back on another plant's.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from markovail import analytic, simulation
from markovail.analytic import Exact
from markovail.analytic.results import relative_errors
from markovail.model import Figure, Plant, Row
from markovail.simulation import Settings, Simulated

SEED = 0
"""Unless one is given, so that the same question gets the same answer."""

_SECONDS = 60.0  # of planned work, beyond which a method would take far longer than a simulation
_REMEMBERED = 64


@dataclass(frozen=True)
class Figures(Exact):
    """Each row's figure, on any basis. `simulated` is the run behind those that rest on simulation."""

    simulated: Simulated | None = None

    @property
    def simulated_because(self) -> tuple[str, ...]:
        causes = (each.cause for each in self.values.values() if each.cause and each.basis == "simulation")
        return tuple(dict.fromkeys(cause.clause for cause in causes))


class Solver:
    """Gives the figures of plant after plant, and remembers the latest solutions.

    `simulate` is True to simulate every row and False to simulate none. By default it is done where it is needed.
    """

    def __init__(self, max_states: int = analytic.DEFAULT_MAX_STATES, simulate: bool | None = None) -> None:
        self.max_states, self.simulate = max_states, simulate
        seconds = math.inf if simulate is False else _SECONDS
        solve = functools.partial(analytic.solve_exact, max_states=max_states, seconds=seconds)
        self._solve = functools.lru_cache(_REMEMBERED)(solve)

    def __reduce__(self) -> tuple[type[Solver], tuple[int, bool | None]]:
        """It goes to another process without what it remembers."""
        return Solver, (self.max_states, self.simulate)

    def solve(self, plant: Plant, rows: Sequence[Row], against: analytic.Against = "plant") -> Exact:
        """By the exact side alone. The twin is solved even where the plant is to be simulated."""
        if self.simulate and against == "plant":
            return Exact(dict.fromkeys(rows, Figure(None, absence="out_of_reach")), 0, "")
        return self._solve(plant, tuple(rows), against=against)

    def figures(self, plant: Plant, rows: Sequence[Row], settings: Settings) -> Figures:
        return self.completed(plant, self.solve(plant, rows), settings)

    def open_rows(self, exact: Exact, tolerance: float) -> list[Row]:
        """Those that are to be simulated: with no figure, or with one that is wider than its margin."""
        errors = {} if self.simulate is False else relative_errors(exact.values)
        return [row for row, error in errors.items() if error > tolerance and exact.values[row].basis != "twin"]

    def completed(self, plant: Plant, exact: Exact, settings: Settings) -> Figures:
        """The solution, with a simulated figure wherever that is the better."""
        if not (rows := self.open_rows(exact, settings.tolerance)):
            return Figures(exact.values, exact.states, exact.method, exact.approximations)
        return merged(exact, simulation.estimate(plant, rows, seeded(settings).for_figures()))


def merged(exact: Exact, run: Simulated) -> Figures:
    """Each row on the better of its two figures. One that was solved with no cause for doubt stays."""
    values = dict(exact.values)
    for row, estimate in run.estimates.items():
        if values[row].cause or values[row].absence == "out_of_reach":
            values[row] = _better(values[row], estimate.figure())
    bases = {each.basis for each in values.values()}
    methods = [exact.method] * (bases != {"simulation"}) + ["simulation"] * ("simulation" in bases)
    return Figures(values, exact.states, "; ".join(methods), simulated=run)


def seeded(settings: Settings) -> Settings:
    return replace(settings, seed=SEED) if settings.seed is None else settings


def are_apart(one: Figure, other: Figure) -> bool:
    """Whether their ranges rule each other out."""
    gap = one.minus(other)
    return gap.low > 0 or gap.high < 0


def _better(solved: Figure, simulated: Figure) -> Figure:
    """The narrower, unless the simulation rules the solved figure out."""
    wider = simulated.value is None or simulated.below + simulated.above >= solved.below + solved.above
    if solved.value is not None and wider and not are_apart(simulated, solved):
        return solved
    return replace(simulated, cause=solved.cause)
