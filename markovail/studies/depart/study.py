"""Tries each departure at its stated sizes, then at others to find where the Markov figure stops holding."""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

from markovail import analytic
from markovail.errors import InputError
from markovail.figures import Solver
from markovail.model import Plant, Row
from markovail.opening import Parameters, SimulationOptions, Source, Times, named_measures, opened, rows_of
from markovail.parametric.runs import Runs, solving
from markovail.scenarios import Scenario
from markovail.simulation import Progress, Settings
from markovail.studies.depart.catalogue import AS_WRITTEN, READER
from markovail.studies.depart.choices import Asked, Choice, choose, named_departures
from markovail.studies.depart.limits import bracket, narrowed
from markovail.studies.depart.results import (
    HORIZONS,
    Departed,
    Departures,
    Effect,
    Finding,
    Horizon,
    Limit,
    Outcome,
    horizon_of,
    outcome_of,
)
from markovail.studies.depart.sentences import sentence, subject_of
from markovail.studies.depart.trials import Trials

USUAL_MEASURES = ("steady_availability", "availability")
DEPARTED_STATES = 20_000  # a departed plant with a larger chain is simulated, unless max_states says otherwise
EVENTS = 3e8

_BASELINE_SHARE = 1 / 3  # of the budget, for a baseline that must be simulated
_SEARCH_SHARE = 1 / 3  # of the budget, for the sizes that are not reported
_HORIZON_SHARES = {"long_run": 0.8, "transient": 0.2}  # short replications cost several times as much an event

_Budgets = Mapping[tuple[Horizon, bool], float]
"""The events for one size of one departure, by horizon and by whether that size only serves the search."""


def depart(
    source: Source,
    *,
    departures: Asked | None = None,
    parameters: Parameters | None = None,
    times: Times | None = None,
    measures: Iterable[str] | None = None,
    max_states: int | None = None,
    against: analytic.Against = "plant",
    **options: Unpack[SimulationOptions],
) -> Departures:
    """Relax the Markov assumptions one at a time, keeping the means, and say whether the Markov figure holds.

    `departures` lists names, or maps each to a size or to several. A scenario that is not Markov is its own baseline,
    and only what it still assumes is relaxed. `against` the "twin", the baseline is its Markov twin, and the plant as
    written is one more departure.
    """
    settings = Settings(**options)
    with opened(source, parameters=parameters, times=times) as scenario:
        READER.check(scenario.plant)
        analytic.check_against(against)
        named = named_departures(departures)
        usual = USUAL_MEASURES + ("steady_throughput",) * scenario.plant.has_capacities
        asked = rows_of(scenario, named_measures(measures) or usual)
        solver = Solver(analytic.DEFAULT_MAX_STATES if max_states is None else max_states)
        twin, changes = analytic.markov_twin(scenario.plant)
        as_twin = bool(changes) and (against == "twin" or AS_WRITTEN in named)
        baseline, is_markov = twin if as_twin else scenario.plant, as_twin or not changes
        choices, left_out = choose(scenario.plant, baseline, not as_twin, named, asked)
        horizons = {horizon_of(row) for row in asked}
        most_runs = 1 + len(horizons) * sum(len({*each.sizes, *each.rungs}) for each in choices)
        runs = Runs(_without_counts_of_events(settings), most_runs)
        markov = (
            solver.solve(scenario.plant, asked, "twin") if as_twin else _own(solver, baseline, asked, runs, settings)
        )
        rows = _rows_by_horizon(markov)
        trials = Trials(baseline, markov, runs, settings.tolerance, max_states or DEPARTED_STATES)
        budgets = _budgets(_whole_budget(settings) - getattr(runs.totals(), "events", 0), choices, rows)
        searches = [
            _Search(scenario, baseline, choice, rows, trials, budgets, subject_of(is_markov)) for choice in choices
        ]
        found = [departed for search in solving(searches, settings) for departed in search.departed() if rows]
    found.sort(key=lambda each: [finding.largest.weight[0] for finding in each.findings.values()], reverse=True)
    return Departures(
        scenario, markov, settings.tolerance, tuple(found), left_out, is_markov, work=runs.work(options, used=options)
    )


def _own(solver: Solver, plant: Plant, rows: Sequence[Row], runs: Runs, settings: Settings) -> analytic.Exact:
    """The plant's figures. Their ranges widen every change, so they are sought to half the tolerance."""
    budget = _BASELINE_SHARE * _whole_budget(settings)
    settings = replace(runs.each, tolerance=settings.tolerance / 2, max_events=max(budget, 1))
    return runs.count(solver.figures(plant, rows, settings))


def _without_counts_of_events(settings: Settings) -> Settings:
    """The study counts its progress in departures, since nobody knows how many runs each will take."""

    def progress(report: Progress) -> None:
        if settings.progress and report.stage == "compiling":
            settings.progress(report)

    return replace(settings, progress=progress)


def _rows_by_horizon(markov: analytic.Exact) -> dict[Horizon, list[Row]]:
    known = [row for row, each in markov.values.items() if each.value is not None]
    if not known:
        row, figure = next(iter(markov.values.items()))
        if figure.absence != "out_of_reach":
            raise InputError(f"the baseline gives no {row.measure} to depart from. {figure.note}", "Ask for another.")
    rows = {horizon: [row for row in known if horizon_of(row) == horizon] for horizon in HORIZONS}
    return {horizon: own for horizon, own in rows.items() if own}


def _whole_budget(settings: Settings) -> float:
    return settings.budget if settings.max_events or settings.replications else min(settings.budget, EVENTS)


def _budgets(events: float, choices: list[Choice], horizons: Collection[Horizon]) -> _Budgets:
    reported = sum(len(each.sizes) for each in choices)
    others = sum(len(each.rungs) - len(each.sizes) for each in choices if each.rungs)
    sizes = {False: (1 - _SEARCH_SHARE) / max(reported, 1), True: _SEARCH_SHARE / max(others, 1)}
    total = sum(_HORIZON_SHARES[horizon] for horizon in horizons)
    return {
        (horizon, rough): events * share * _HORIZON_SHARES[horizon] / total
        for horizon in horizons
        for rough, share in sizes.items()
    }


class _Search:
    """One departure, at as many sizes as it takes."""

    def __init__(
        self,
        scenario: Scenario,
        baseline: Plant,
        choice: Choice,
        rows: Mapping[Horizon, list[Row]],
        trials: Trials,
        budgets: _Budgets,
        subject: str,
    ) -> None:
        self._subject = subject
        self._scenario, self._baseline, self._choice, self._rows = scenario, baseline, choice, rows
        self._trials, self._budgets = trials, budgets
        self._tried: dict[tuple[Horizon, float | None], list[Effect]] = {}
        self._unreached = choice.departure.unreached(baseline)

    def departed(self) -> list[Departed]:
        limits = {horizon: self._limit(horizon) for horizon in self._rows}
        return [self._at(size, limits) for size in self._choice.sizes]

    def _at(self, size: float | None, limits: Mapping[Horizon, Limit]) -> Departed:
        departure, scenario, plant = self._choice.departure, self._scenario, self._plant(size)
        title, key = departure.title_at(size), f"{scenario.key}-{departure.name}"
        findings = {each: Finding(tuple(self._effects(each, size)), limits[each]) for each in self._rows}
        if self._unreached and plant == self._baseline:
            said = f"{title}: cannot tell, since {self._unreached}."
            return Departed(departure.name, size, title, None, findings, said, self._unreached)
        changed = scenario.with_plant(plant, name=f"{scenario.name}: {title}")
        changed = replace(changed, key=key if size is None else f"{key}-{size:.12g}")
        remark = f"Only part was changed: {self._unreached}." if self._unreached else departure.reading(self._baseline)
        said = " ".join(filter(None, (sentence(title, departure.sizes, findings, self._subject), remark)))
        return Departed(departure.name, size, title, changed, findings, said, self._unreached)

    def _plant(self, size: float | None) -> Plant:
        return self._choice.departure.apply(self._baseline, size or 0.0)

    def _effects(self, horizon: Horizon, size: float | None) -> list[Effect]:
        if (horizon, size) not in self._tried:
            effects = self._measured(horizon, size)
            self._tried[horizon, size] = [replace(each, is_partial=bool(self._unreached)) for each in effects]
        return self._tried[horizon, size]

    def _measured(self, horizon: Horizon, size: float | None) -> list[Effect]:
        plant, rows, rough = self._plant(size), self._rows[horizon], size not in self._choice.sizes
        if self._unreached and plant == self._baseline:
            return self._trials.untried(rows)
        logging.getLogger(__name__).info("Trying: %s", self._choice.departure.title_at(size))
        # A twin keeps its inspections, and its exact figures only approximate them. Simulating both plants keeps
        # that error out of the departure's effect.
        paired = self._choice.departure.name != AS_WRITTEN and self._trials.baseline_is_rough
        solved = None if paired else self._trials.solved(plant, rows)
        return solved or self._trials.simulated(plant, rows, self._budgets[horizon, rough], rough=rough, paired=paired)

    def _outcome(self, horizon: Horizon, size: float) -> Outcome:
        return outcome_of(self._effects(horizon, size))

    def _solved_outcome(self, horizon: Horizon, size: float) -> Outcome:
        trials = self._trials
        effects = None if trials.baseline_is_rough else trials.solved(self._plant(size), self._rows[horizon])
        return outcome_of(effects) if effects else "inconclusive"

    def _limit(self, horizon: Horizon) -> Limit:
        departure, sizes, rungs = self._choice
        if departure.sizes is None or self._unreached:
            return Limit()
        mildest = next(rung for rung in rungs if rung in sizes)
        limit = bracket(rungs, mildest, partial(self._outcome, horizon))
        return limit if departure.sizes.whole else narrowed(limit, partial(self._solved_outcome, horizon))
