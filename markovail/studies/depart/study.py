"""Tries each departure at its stated sizes, then at others to find where the Markov figure stops holding."""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Unpack

from markovail import analytic
from markovail.figures import Solver
from markovail.model import Plant, Row
from markovail.opening import Parameters, SimulationOptions, Source, Times, named_measures, opened, rows_of
from markovail.parametric.runs import Runs, solving
from markovail.scenarios import Scenario
from markovail.simulation import Progress, Settings
from markovail.studies.depart.catalogue import AS_WRITTEN, READER
from markovail.studies.depart.choices import Asked, Choice, choose
from markovail.studies.depart.limits import bracket, narrowed
from markovail.studies.depart.results import (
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
from markovail.studies.differences import is_often_down

USUAL_MEASURES = ("steady_availability", "availability")
DEPARTED_STATES = 20_000  # a departed plant with a larger chain is simulated, unless max_states says otherwise
EVENTS = 3e8

_BASELINE_SHARES = 1 / 20, 1 / 3  # of the budget, for a baseline that must be simulated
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
        named = dict(departures) if isinstance(departures, Mapping) else dict.fromkeys(departures or ())
        usual = USUAL_MEASURES + ("steady_throughput",) * scenario.plant.has_capacities
        asked = rows_of(scenario, named_measures(measures) or usual)
        solver = Solver(analytic.DEFAULT_MAX_STATES if max_states is None else max_states)
        twin, changes = analytic.markov_twin(scenario.plant)
        as_twin = bool(changes) and (against == "twin" or AS_WRITTEN in named)
        baseline, is_markov = twin if as_twin else scenario.plant, as_twin or not changes
        choices, left_out = choose(scenario.plant, baseline, not as_twin, named, asked)
        horizons = {horizon_of(row) for row in asked}
        most_runs = len(_BASELINE_SHARES) + len(horizons) * sum(len({*each.sizes, *each.rungs}) for each in choices)
        runs = Runs(_without_counts_of_events(settings), most_runs)
        markov = (
            solver.solve(scenario.plant, asked, "twin") if as_twin else _own(solver, baseline, asked, runs, settings)
        )
        trials = Trials(baseline, markov, runs, max_states or DEPARTED_STATES)
        budgets = _budgets(_whole_budget(settings) - getattr(runs.totals(), "events", 0), choices, trials.rows)
        found = [
            departed
            for choice in solving(choices if trials.rows else [], settings)
            for departed in _tried(scenario, choice, trials, budgets, subject_of(is_markov))
        ]
    found.sort(key=lambda each: [finding.largest.weight[0] for finding in each.findings.values()], reverse=True)
    return Departures(
        scenario, markov, settings.tolerance, tuple(found), left_out, is_markov, work=runs.work(options, used=options)
    )


def _own(solver: Solver, plant: Plant, rows: Sequence[Row], runs: Runs, settings: Settings) -> analytic.Exact:
    """The plant's figures, sought to half the tolerance. Their ranges widen every change that is not paired, so only a
    plant that is too seldom down for pairing is worth its whole share of the budget."""
    for share in _BASELINE_SHARES:
        own = replace(runs.each, tolerance=settings.tolerance / 2, max_events=max(share * _whole_budget(settings), 1))
        found = runs.count(solver.figures(plant, rows, own))
        if not (found.simulated and found.simulated.shortfall) or is_often_down(found.values):
            break
    return found


def _without_counts_of_events(settings: Settings) -> Settings:
    """The study counts its progress in departures, since nobody knows how many runs each will take."""

    def progress(report: Progress) -> None:
        if settings.progress and report.stage == "compiling":
            settings.progress(report)

    return replace(settings, progress=progress)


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


def _tried(scenario: Scenario, choice: Choice, trials: Trials, budgets: _Budgets, subject: str) -> Iterator[Departed]:
    """One departure at each size that is reported, and at as many others as it takes to find its limits."""
    (departure, sizes, rungs), baseline = choice, trials.baseline
    plant_at, unreached = cache(lambda size: departure.apply(baseline, size or 0.0)), departure.unreached(baseline)

    @cache
    def effects(horizon: Horizon, size: float | None) -> list[Effect]:
        if unreached and plant_at(size) == baseline:
            return trials.untried(horizon)
        logging.getLogger(__name__).info("Trying: %s", departure.title_at(size))
        rough = size not in sizes
        found = trials.effects(plant_at(size), horizon, budgets[horizon, rough], rough, departure.name == AS_WRITTEN)
        return [replace(each, is_partial=bool(unreached)) for each in found]

    def limit(horizon: Horizon) -> Limit:
        def solved_outcome(size: float) -> Outcome:
            found = None if trials.baseline_is_rough else trials.solved(plant_at(size), horizon)
            return outcome_of(found) if found else "inconclusive"

        if departure.sizes is None or unreached:
            return Limit()
        mildest = next(rung for rung in rungs if rung in sizes)
        found = bracket(rungs, mildest, lambda size: outcome_of(effects(horizon, size)))
        return found if departure.sizes.whole else narrowed(found, solved_outcome)

    limits = {horizon: limit(horizon) for horizon in trials.rows}
    for size in sizes:
        title, key = departure.title_at(size), f"{scenario.key}-{departure.name}"
        findings = {horizon: Finding(tuple(effects(horizon, size)), own) for horizon, own in limits.items()}
        if unreached and plant_at(size) == baseline:
            changed, said = None, f"{title}: cannot tell, since {unreached}."
        else:
            changed = scenario.with_plant(plant_at(size), name=f"{scenario.name}: {title}")
            changed = replace(changed, key=key if size is None else f"{key}-{size:.12g}")
            remark = f"Only part was changed: {unreached}." if unreached else departure.reading(baseline)
            said = " ".join(filter(None, (sentence(title, departure.sizes, findings, subject), remark)))
        yield Departed(departure.name, size, title, changed, findings, said, unreached)
