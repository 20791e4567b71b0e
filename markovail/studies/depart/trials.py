"""Measures how far a departed plant's figures are from the baseline's: solved if it can be, and else simulated."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from markovail import analytic, simulation
from markovail.analytic import Exact
from markovail.errors import InputError
from markovail.model import Figure, Plant, Row
from markovail.parametric.runs import Runs
from markovail.simulation import Estimate
from markovail.simulation.scales import NEGLIGIBLE, margins_from
from markovail.studies.depart.results import HORIZONS, Effect, Horizon, horizon_of, outcome_of
from markovail.studies.differences import is_often_down, paired

_SECONDS = 1.0  # of planned work for each departed plant, of which there are many
_ROUNDING = 1e-7  # of a figure, below which an exact change is none
_PRECISION = 0.1  # of a change that is far beyond its margin
_MOST_GROWTH = 3.0  # asked for at a time, since a run gives up on a row that asks for more than its budget


class Trials:
    """`markov` holds the figures of the `baseline` that departed plants are set against."""

    def __init__(self, baseline: Plant, markov: Exact, runs: Runs, max_states: int) -> None:
        self.baseline, self._markov, self._runs = baseline, markov.values, runs
        # The stage that is shown is the departure, and not each of its many solutions.
        self._solve = partial(analytic.solve_exact, max_states=max_states, seconds=_SECONDS, progress=lambda _: None)
        sizes = {row: each.size for row, each in markov.values.items() if each.value is not None}
        row, first = next(iter(markov.values.items()))
        if not sizes and first.absence != "out_of_reach":
            raise InputError(f"the baseline gives no {row.measure} to depart from. {first.note}", "Ask for another.")
        self.rows = {each: own for each in HORIZONS if (own := [row for row in sizes if horizon_of(row) == each])}
        self._margins = margins_from(sizes, runs.each.tolerance)
        # A twin keeps its inspections, and its exact figures only approximate them.
        self.baseline_is_rough = bool(markov.approximations and analytic.approximations(baseline))

    def solved(self, plant: Plant, horizon: Horizon) -> list[Effect] | None:
        """None unless little work solves the plant to well within the margins."""
        found = self._solve(plant, self.rows[horizon]).values
        if all(each.value is not None and each.error <= NEGLIGIBLE * self._margins[row] for row, each in found.items()):
            return [self._less_markov(row, each) for row, each in found.items()]
        return None

    def untried(self, horizon: Horizon) -> list[Effect]:
        return [self._effect(row, Figure(None, absence="out_of_reach")) for row in self.rows[horizon]]

    def effects(self, plant: Plant, horizon: Horizon, budget: float, rough: bool, as_written: bool) -> list[Effect]:
        """If `rough`, only the outcome is wanted and not the change's size.

        Where the baseline's own figure has an error, playing both plants keeps that out of the change. But only a run
        of one plant can force rare stops.
        """
        rows, must_pair = self.rows[horizon], self.baseline_is_rough and not as_written
        if solved := None if must_pair else self.solved(plant, horizon):
            return solved
        settings = replace(self._runs.each, max_events=max(budget, 1))
        if rough and settings.engine == "auto":  # the size that is reported has the witness
            settings = replace(settings, engine="compiled")
        is_simulated = any(self._markov[row].basis == "simulation" for row in rows)
        is_paired = must_pair or (is_simulated and is_often_down(self._markov))
        effect = partial(self._effect, is_paired=True) if is_paired else self._less_markov

        def goal(estimates: Mapping[Row, Estimate]) -> dict[Row, float]:
            growths = _growths([effect(row, each.figure()) for row, each in estimates.items()], rough)
            return growths if is_paired else {row: min(each, _MOST_GROWTH) for row, each in growths.items()}

        if is_paired:
            found = paired([plant, self.baseline], rows, self._runs, goal=goal, settings=settings)
        else:
            estimates = self._runs.add(simulation.run(plant, rows, settings, goal)).estimates
            found = {row: estimates[row].figure() for row in rows}
        return [effect(row, each) for row, each in found.items()]

    def _less_markov(self, row: Row, found: Figure) -> Effect:
        own = self._markov[row]
        change = found.minus(replace(own, basis="exact") if own.basis == "twin" else own)
        if change.basis == "exact":
            change = Figure(change.value if abs(change.value or 0.0) > _ROUNDING * found.size else 0.0)
        return self._effect(row, replace(change, note=found.note))

    def _effect(self, row: Row, change: Figure, is_paired: bool = False) -> Effect:
        return Effect(row, self._markov[row], change, self._margins[row], is_paired)


def _growths(effects: list[Effect], rough: bool) -> dict[Row, float]:
    """The stopping rule: the outcome is settled and, unless `rough`, the changes are known well enough to rank."""
    is_open = outcome_of(effects) == "inconclusive"
    largest: dict[str, float] = {}
    for each in effects:
        largest[each.row.measure] = max(largest.get(each.row.measure, 0.0), abs(each.change.value or 0.0))
    growths = {}
    for each in effects:
        half_width = (each.change.below + each.change.above) / 2 if each.change.value is not None else math.inf
        wanted = math.inf if rough else max(each.margin / 2, _PRECISION * largest[each.row.measure])
        growth = 0.0 if half_width <= wanted else (half_width / wanted) ** 2 if wanted else math.inf
        if is_open and each.outcome == "inconclusive":  # until its interval clears the margin's edge
            gap = abs(abs(each.change.value or 0.0) - each.margin)
            growth = max(growth, 2.0, (half_width / gap) ** 2 if gap else math.inf)
        growths[each.row] = growth
    return growths
