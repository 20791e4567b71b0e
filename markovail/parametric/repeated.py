"""What the studies that look at many variants of one plant have in common."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal

from markovail import analytic
from markovail.model import Plant, Row

_REMEMBERED = 64
_LEADS = ("steady_availability", "availability", "reliability", "mttf")


class RepeatedSolver:
    """Solves plant after plant, and remembers the latest answers. The exact side itself reuses a chain's states."""

    def __init__(self, max_states: int = analytic.DEFAULT_MAX_STATES) -> None:
        self.max_states = max_states
        self._solve = functools.lru_cache(_REMEMBERED)(functools.partial(analytic.solve_exact, max_states=max_states))

    def solve(self, plant: Plant, rows: Sequence[Row]) -> analytic.Exact:
        return self._solve(plant, tuple(rows))

    def own(self, plant: Plant, rows: Sequence[Row], worst: Literal["exact", "fitted"] = "fitted") -> analytic.Exact:
        """The plant's own figures. A row for which there is only the Markov twin's is out of reach."""
        return self._solve(plant, tuple(rows), worst=worst)

    def unless_simulated(self, plant: Plant, rows: Sequence[Row]) -> analytic.Exact | None:
        """As `own`; or None for a plant that has no chain and lacks some figure, which must then be simulated."""
        if not analytic.approximations(plant):
            return self.own(plant, rows)
        try:
            return found if (found := self.own(plant, rows)).complete else None
        except analytic.TooManyStates:
            return None

    def solve_twin(self, plant: Plant, rows: Sequence[Row]) -> analytic.Exact:
        return self._solve(plant, tuple(rows), against="twin")


@contextmanager
def offering_simulation() -> Iterator[None]:
    """Past the limit on states, the way out is the command's own --simulate."""
    try:
        yield
    except analytic.TooManyStates as error:
        raise analytic.TooManyStates(error.cause, "Raise --max-states, or add --simulate.") from None


def lead_row(rows: Sequence[Row], named: Sequence[str], figures: Callable[[Row], Iterable[float | None]]) -> Row:
    """The row for a summary: the first measure named, or else the first of the usual ones that says something."""
    last = {row.measure: row for row in rows}
    if named:
        return last[rows[0].measure]
    usual = [last[measure] for measure in _LEADS if measure in last] or [rows[-1]]
    return next((row for row in usual if set(figures(row)) - {None, 0, 1}), usual[0])
