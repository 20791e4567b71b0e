"""What the page shows of a plant as it is edited: its outline, figures and curves. Run in a worker."""

from __future__ import annotations

import functools
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import markovail
from markovail.model import Row
from markovail.opening import rows_of
from markovail.reports import bases, charts, losses, wording
from markovail.reports.answer import key_figures, main_cause, tile
from markovail.reports.charts import Curve
from markovail.reports.document import Block, KeyFigure, Pareto
from markovail.studies.answer import Answer
from markovail.studies.curve_times import grid
from markovail.tables.time_units import SECONDS
from markovail.web.draft import Draft
from markovail.web.sliders import Slider, sliders_of
from markovail.web.studies import reporting
from markovail.web.workers import Emit

if TYPE_CHECKING:
    from markovail.studies.solve.results import Solution

LIMITS = ("max_states", "max_events")
"""The page's options that bear on a solution."""

_WORTH_SHOWING = 0.05  # CPU seconds for the long run, beyond which it does not wait for the curves
_DRAWN_TO = 0.1  # the tolerance of a curve, whose range is drawn with it. 2% would take 20 times as long
_FEW, _MANY = 10, 40  # steps of a curve. Each is costly where the plant is fitted or simulated


@dataclass(frozen=True)
class Outline:
    """What can be told of a draft without solving it, or moving a slider."""

    draft: Draft
    name: str
    description: str
    notes: tuple[str, ...]
    sliders: tuple[Slider, ...]
    has_subsystems: bool
    labels: tuple[str, ...]  # their keys


@dataclass(frozen=True)
class Figures:
    """`curves` come only once it `is_whole`. `twin` has the Markov twin's, for a plant that is not Markov."""

    draft: Draft
    leads: tuple[KeyFigure, ...]
    numbers: Mapping[str, float]  # of each parameter and each moved slider
    time_unit: str | None
    horizon: float
    seconds: float
    remarks: tuple[Block, ...] = ()
    curves: Mapping[str, Curve] = field(default_factory=dict)
    twin: Mapping[str, Curve] = field(default_factory=dict)
    is_whole: bool = False
    is_about_production: bool = False
    ends_down: bool = False  # for want of a repair. The long run then says nothing of the plant

    def length_of(self, other: Figures) -> float:
        """The other's unit of time, in this one's."""
        return SECONDS[other.time_unit] / SECONDS[self.time_unit] if other.time_unit and self.time_unit else 1.0

    def horizon_for(self, other: Figures) -> float:
        return self.horizon / self.length_of(other)


class Cause(NamedTuple):
    """The `main` one of the downtime or the loss, if there is any; and a loss in `detail`."""

    draft: Draft
    main: Sequence[KeyFigure]
    detail: Sequence[Block]


def solve(draft: Draft, limits: Mapping[str, Any], is_outlined: bool, emit: Emit, horizon: float = 0.0) -> None:
    """Emits the outline unless it is known, and then all else. The curves end at `horizon`, or at the last time."""
    if not is_outlined:
        emit(_outline(draft.unmoved))
    started, scenario = time.process_time(), draft.scenario()
    draws = 0 if scenario.uncertain else None
    solved = functools.partial(markovail.solve, scenario, draws=draws, progress=reporting(emit), **limits)
    plant, unit, is_production = scenario.plant, scenario.time_unit, Answer(scenario, {}).is_about_production
    has_calendar = bool(plant.profile or plant.shutdowns)
    is_static = all(each.probability is not None for each in plant.subsystems) and not has_calendar
    last = 0.0 if is_static else max(row.time or 0.0 for row in rows_of(scenario, ["availability"]))
    others = ["steady_throughput"] if is_production else [] if is_static else (scenario.measures or ["mttf"])[:3]
    long_run = solved(measures=[*dict.fromkeys(["steady_availability", *others])], times=[last])
    leads, horizon = _leads(long_run.answer), horizon or last
    ends_down = long_run.answer.availability.high == 0 and not long_run.answer.leads
    numbers, seconds = {**scenario.overrides, **scenario.parameters}, time.process_time() - started
    figures = Figures(
        draft, leads, numbers, unit, horizon, seconds, is_about_production=is_production, ends_down=ends_down
    )
    if is_slow := figures.seconds > _WORTH_SHOWING:
        emit(figures)
        emit(_cause(draft, long_run.answer))
    over_time = long_run
    if not is_static:
        steps = _FEW if {each.basis for each in long_run.figures.values.values()} & {"fitted", "simulation"} else _MANY
        is_jagged = plant.profile and plant.up_when == "demand_met"  # with more jumps than a curve has points
        wanted = {
            "mean_availability" if is_jagged else "availability": True,
            "reliability": not (is_production and has_calendar),  # it says little there, and takes most of the time
            "throughput": plant.has_capacities or is_production,
            "profit": plant.economics,
        }
        measures = [measure for measure, is_wanted in wanted.items() if is_wanted]
        over_time = solved(measures=measures, times=grid(plant, horizon, steps), tolerance=_DRAWN_TO)
        curves = {measure: charts.by_time(over_time.figures.values, measure) for measure in measures}
        twins = {
            measure: charts.by_time(over_time.twin.values, measure) for measure in measures if over_time.twin.values
        }
        figures = replace(figures, curves=curves, twin=twins)
    emit(replace(figures, seconds=time.process_time() - started, remarks=_remarks(long_run, over_time), is_whole=True))
    if not is_slow:
        emit(_cause(draft, long_run.answer))


def _leads(answer: Answer) -> tuple[KeyFigure, ...]:
    """What a report opens with, and the time to the first failure where there is room."""
    leads = {each.label: each for each in key_figures(answer)}
    if len(leads) < 3 and not (answer.leads or answer.is_about_production):
        first = tile(answer, Row("mttf"), answer.mttf)
        leads.setdefault(first.label, first)
    return tuple(leads.values())


def _cause(draft: Draft, answer: Answer) -> Cause:
    bars = [each for each in losses.losses_section(answer).blocks if isinstance(each, Pareto)]
    return Cause(draft, main_cause(answer), bars)


def _outline(draft: Draft) -> Outline:
    scenario = draft.scenario()
    return Outline(
        draft,
        scenario.name,
        scenario.description,
        scenario.notes,
        sliders_of(scenario, draft.contents()),
        not scenario.plant.chain,
        tuple(dict.fromkeys(key for each in scenario.stated.subsystems for key, _ in each.labels)),
    )


def _remarks(long_run: Solution, over_time: Solution) -> tuple[Block, ...]:
    unit, values = long_run.scenario.time_unit, {**long_run.figures.values, **over_time.figures.values}
    return (
        *bases.twin_comparison(long_run.figures.values, long_run.twin, unit),
        *bases.remarks(values.values()),
        *wording.note_list({row: each.note for row, each in values.items() if each.value is None}, unit),
    )
