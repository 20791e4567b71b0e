"""A plant that starts at random, as the mean over its starts. Each is solved by a method that knows only one.

A grid with a standby diesel that is down with a fixed probability has no figure without this.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from markovail.analytic.measures import SPELLS, FirstStop, Survival
from markovail.analytic.methods import Method, Settings
from markovail.analytic.results import Exact, merged
from markovail.analytic.solvers.arrays import Floats
from markovail.analytic.statespace.starts import MOST_STARTS, all_working, count_starts, starts_of
from markovail.model import Figure, Plant, Row
from markovail.model.figure import lowest_basis

_SHARES = {"mean_up_time": Row("steady_availability"), "mean_down_time": Row("steady_unavailability")}
_MAY_SETTLE = Figure.absent("undefined", "Undefined: the plant may start in a way after which its stops do not go on.")


def over_starts(method: Method) -> Method:
    def cost(plant: Plant, rows: Sequence[Row], settings: Settings) -> float:
        return min(count_starts(plant), MOST_STARTS) * method.cost(all_working(plant), rows, settings)

    def solve(plant: Plant, rows: Sequence[Row], settings: Settings) -> Exact:
        starts = list(starts_of(plant))
        asked = list(dict.fromkeys([*rows, *(_SHARES[row.measure] for row in rows if row.measure in _SHARES)]))
        each = replace(settings, seconds=settings.seconds / len(starts))
        solved = [method.solve(own, asked, each) for _, own in starts]
        chances, figures = np.array([chance for chance, _ in starts]), [own.values for own in solved]
        given = [row for row in rows if all(row in own for own in figures)]
        found = merged(given, {row: _mixed(row, chances, figures) for row in given}, solved)
        return replace(found, method=f"{found.method}, for each of {len(starts):,} starts")

    def first_stop(plant: Plant, settings: Settings) -> FirstStop:
        assert method.first_stop is not None
        return _MixedFirstStop([(chance, method.first_stop(own, settings)) for chance, own in starts_of(plant)])

    return Method(
        method.basis,
        lambda plant, rows: method.applies(all_working(plant), rows),
        cost,
        solve,
        method.first_stop and first_stop,
        name=f"{method.name}, for each start",
    )


class _MixedFirstStop:
    def __init__(self, starts: Sequence[tuple[float, FirstStop]]) -> None:
        self._starts, self.states = starts, sum(own.states for _, own in starts)

    def survival(self, times: Floats) -> Survival:
        curves = [chance * np.array(np.broadcast_arrays(*own.survival(times))) for chance, own in self._starts]
        return Survival(*np.sum(curves, axis=0))

    def mttf(self) -> float | None:
        lives = [None if (life := own.mttf()) is None else chance * life for chance, own in self._starts]
        return None if None in lives else math.fsum(filter(None, lives))


def _mixed(row: Row, chances: Floats, starts: Sequence[Mapping[Row, Figure]]) -> Figure:
    """A spell's mean length is weighed by how many such spells each start has."""
    figures = [own[row] for own in starts]
    if absent := [each for each in figures if each.value is None]:
        certain = min(
            absent, key=lambda each: ("infinite", "undefined", "out_of_reach", "too_large").index(each.absence or "")
        )
        return _MAY_SETTLE if certain.absence == "undefined" and len(set(figures)) > 1 else certain
    values, errors = np.array([(each.value, each.error) for each in figures], float).T
    if row.measure in SPELLS:
        shares = [own[_SHARES[row.measure]] if row.measure in _SHARES else Figure(1.0) for own in starts]
        spells = chances * np.array([each.value for each in shares], float) / np.maximum(values, 1e-300)
        chances = spells / spells.sum() if spells.any() else chances
        slack = np.array([each.error / (each.value or 1.0) for each in shares]) + errors / np.maximum(values, 1e-300)
        error = float(chances @ (errors + slack * np.abs(values - chances @ values)))
        return Figure(float(chances @ values), basis=lowest_basis(*figures), below=error, above=error)
    means = {
        field: float(chances @ [getattr(each, field) for each in figures])
        for field in ("value", "complement", "turnover", "below", "above")
        if all(getattr(each, field) is not None for each in figures)
    }
    return Figure(**means, basis=lowest_basis(*figures))  # type: ignore[arg-type]
