"""validate: the exact figures against simulated ones, and the verdict."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Unpack

from markovail import analytic, simulation
from markovail.analytic import DEFAULT_MAX_STATES, Exact
from markovail.figures import Solver, merged
from markovail.model import Figure, Plant, Row
from markovail.model.kinds import kinds_of
from markovail.opening import Parameters, SimulationOptions, Source, Times, is_long_to_follow, opened, rows_of
from markovail.parametric.runs import spare_events
from markovail.results.records import (
    check_record,
    estimate_record,
    figure_record,
    frequency_record,
    row_record,
    simulation_record,
    unseen_record,
)
from markovail.results.result import STATUSES, Record, ScenarioResult, present
from markovail.results.state_graph import StateGraph, state_graph
from markovail.simulation import Estimate, Settings
from markovail.studies.answer import Answer, solved_for
from markovail.studies.curve_times import grid, jumps
from markovail.studies.downtime import Downtime, downtime, is_shared
from markovail.studies.losses import check_group_by
from markovail.studies.twin_gap import Twin, twin_of
from markovail.validation import judge
from markovail.validation.results import Advice, Comparison, Judgement, KindComparison

_FEW_TIMES = 10  # too few to draw even a smooth curve through
_CURVE_STEPS = 60
_MOST_CURVE_STATES = 2000
_CURVE_SECONDS = 0.05  # of planned work for any one module


@dataclass(frozen=True, kw_only=True)
class Validation(Judgement, ScenarioResult):
    """The `verdict`, as a word and as a `sentence`, and a comparison for each figure."""

    command = "validate"

    tolerance: float
    exact: Exact
    twin: Twin
    downtime: Downtime
    answer: Answer
    graph: StateGraph | None
    curve: Mapping[Row, Figure]  # exact figures between the times asked for, for drawing

    def __repr__(self) -> str:
        return f"<Validation of {self.subject}: {self.sentence}>"

    @property
    def approximations(self) -> tuple[str, ...]:
        """Empty, unless some figures of the exact side are those of the plant's Markov twin."""
        return self.exact.approximations

    @property
    def exit_status(self) -> int:
        return STATUSES[self.verdict]

    def telling(self) -> list[Comparison]:
        """For each measure, its last figure if all agree, and otherwise the one furthest from agreeing."""
        chosen: dict[tuple[str, bool, bool], Comparison] = {}
        for each in self.comparisons:
            series = each.row.measure, each.row.time is None, each.row.since is None
            if _concern(each) >= _concern(chosen.get(series, each)):
                chosen[series] = each
        return list(chosen.values())

    def contents(self) -> Record:
        names = kinds_of(self.scenario.plant)
        return {
            "verdict": self.verdict,
            "sentence": self.sentence,
            **present(advice=self.advice and _advice_record(self.advice)),
            "states": self.exact.states,
            "approximations": self.approximations,
            "tolerance": self.tolerance,
            **simulation_record(self.simulated),
            **self.downtime.record(),
            **self.answer.record(),
            "kinds": [_kind_record(each) for each in self.kinds],
            **unseen_record(self.simulated, names),
            "results": [
                _record(each, self.exact.values[each.row])
                | self.twin.row_record(each.row)
                | check_record(each.estimate, names)
                | {"checked_by": each.checked_by}
                for each in self.comparisons
            ],
        }


def validate(
    source: Source,
    *,
    parameters: Parameters | None = None,
    times: Times | None = None,
    measures: Iterable[str] | None = None,
    per: float | str | None = None,
    group_by: str | None = None,
    max_states: int = DEFAULT_MAX_STATES,
    against: analytic.Against = "plant",
    interim: Callable[[Mapping[Row, Estimate]], None] | None = None,
    **options: Unpack[SimulationOptions],
) -> Validation:
    """Solve the plant exactly, simulate it, and say whether the two agree.

    `against` the "twin", the plant is simulated and its Markov twin solved, which tests the Markov assumption.
    `interim` is called with the estimates so far, before each round. `per` and `group_by` are as in `solve`.
    """
    settings = simulation.with_seed(Settings(**options))
    with opened(source, parameters=parameters, times=times) as scenario:
        plant = scenario.plant
        rows, solver = rows_of(scenario, measures, per=per), Solver(max_states)
        check_group_by(plant, group_by)
        scenario, exact, losses = solved_for(scenario, rows, bool(measures), solver, against)
        twin = twin_of(plant, exact, solver)
        judgement = judge(plant, exact, settings, twin=twin.values, time_unit=scenario.time_unit, interim=interim)
        run, bases = judgement.simulated, [each.basis for each in exact.values.values()]
        shares = downtime(plant, bases, settings, run.events) if is_shared(scenario) else Downtime()
        run, better = replace(run, events=run.events + shares.events), merged(exact, run).values
        figures = losses | {each.row: each.estimate.figure() for each in judgement.comparisons}
        figures |= {
            row: replace(each, note=each.note or figures[row].note)
            for row, each in better.items()
            if each.value is not None and each.basis != "twin"
        }
        return Validation(
            scenario,
            **vars(replace(judgement, simulated=run)),
            tolerance=settings.tolerance,
            exact=exact,
            twin=twin,
            downtime=shares,
            answer=Answer(scenario, figures, spare_events(settings, run.events), shares.shares, group_by=group_by),
            graph=state_graph(plant),
            curve=_curve(plant, exact, max_states),
        )


def _curve(plant: Plant, exact: Exact, max_states: int) -> Mapping[Row, Figure]:
    """Only where it is quick, since it serves only a drawing. Bounds and fits never are."""
    timed = {row: each.basis for row, each in exact.values.items() if row.time and row.since is None}
    times = {row.time or 0.0 for row in timed}
    if not times or exact.states > _MOST_CURVE_STATES or is_long_to_follow(plant):
        return {}
    if len(times) >= _FEW_TIMES and not jumps(plant, max(times)):
        return {}
    basis = "twin" if set(timed.values()) == {"twin"} else "exact"
    measures = {row.measure for row in timed} - {row.measure for row in timed if timed[row] != basis}
    rows = [Row(measure, time) for measure in sorted(measures) for time in grid(plant, max(times), _CURVE_STEPS)]
    against: analytic.Against = "twin" if basis == "twin" else "plant"
    found = analytic.solve_exact(plant, rows, max_states=max_states, against=against, seconds=_CURVE_SECONDS)
    return {row: each for row, each in found.values.items() if each.basis == basis}


def _concern(comparison: Comparison) -> tuple[bool, float]:
    is_open = comparison.verdict != "agrees" and comparison.exact is not None
    return comparison.verdict == "differs", comparison.within if is_open else float(comparison.verdict != "agrees") - 1


def _record(comparison: Comparison, exact: Figure) -> Record:
    estimate, solved = estimate_record(comparison.estimate), figure_record(exact)
    if exact.value is None and comparison.estimate.value is not None:
        solved["basis"] = "simulation"
    notes = dict.fromkeys(filter(None, (solved.pop("note", None), estimate.pop("note", None))))
    judged = present(margin=comparison.margin, verdict=comparison.verdict, note=" ".join(notes) or None)
    within = comparison.within if math.isfinite(comparison.within) else None
    return {**row_record(comparison.row), **solved, **estimate, **judged, "within": within}


def _advice_record(advice: Advice) -> Record:
    return {advice.setting: advice.value, **({"replications": None} if advice.frees_size else {})}


def _kind_record(kind: KindComparison) -> Record:
    return {**frequency_record(kind.simulated, kind.name), "exact": kind.exact, **present(twin=kind.twin)}
