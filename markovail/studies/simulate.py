"""simulate: estimates without a chain, and how single histories spread around them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Unpack

from markovail import simulation
from markovail.errors import InputError
from markovail.model import Row
from markovail.model.kinds import Kind, kinds_of
from markovail.opening import (
    UNTIL_A_STOP,
    Parameters,
    SimulationOptions,
    Source,
    Times,
    default_times,
    is_long_to_follow,
    opened,
    rows_of,
    without,
)
from markovail.parametric.runs import spare_events
from markovail.results.records import (
    check_record,
    estimate_record,
    frequency_record,
    row_record,
    simulation_record,
    unseen_record,
)
from markovail.results.result import Record, ScenarioResult, present, status_of
from markovail.scenarios import Scenario
from markovail.simulation import Estimate, Event, Settings, Simulated, Spread
from markovail.simulation.settings import MOST_TRACED
from markovail.studies.answer import Answer
from markovail.studies.downtime import Downtime, downtime, is_shared
from markovail.studies.losses import check_group_by
from markovail.studies.uncertainty import Uncertainty, check_draws, simulated_uncertainty
from markovail.validation.advice import advice_for
from markovail.validation.results import Advice


@dataclass(frozen=True)
class Simulation(ScenarioResult):
    """`estimates` of each figure. `spread` and `trace` run from 0 to `horizon`, the last time."""

    command = "simulate"

    horizon: float | None
    simulated: Simulated = field(repr=False)
    spread: Spread | None = field(repr=False)
    trace: tuple[Event, ...] | None = field(repr=False)
    downtime: Downtime = field(repr=False)
    uncertainty: Uncertainty | None = field(repr=False)
    answer: Answer = field(repr=False)
    advice: Advice | None = None  # if some rows fell short, the budget that would do

    @property
    def exit_status(self) -> int:
        return status_of(self.answer.figures.values())

    @property
    def estimates(self) -> Mapping[Row, Estimate]:
        return self.simulated.estimates

    @property
    def trace_end(self) -> float | None:
        """The horizon, unless the trace was cut short at its limit."""
        return self.trace[-1].time if self.trace and len(self.trace) >= MOST_TRACED else self.horizon

    @property
    def percentiles(self) -> Mapping[Row, Mapping[int, Estimate]]:
        """P10, P50 and P90 of single histories, for each row of a period. P10 is the low value."""
        return self.spread.periods if self.spread else {}

    @cached_property
    def kind_names(self) -> Mapping[Kind, str]:
        return kinds_of(self.scenario.plant)

    def contents(self) -> Record:
        return {
            **simulation_record(self.simulated),
            **present(
                spread=self.spread and _spread_record(self.spread),
                uncertainty=self.uncertainty and self.uncertainty.record(),
            ),
            **self.downtime.record(),
            **self.answer.record(),
            "kinds": [frequency_record(each, self.kind_names[each.kind]) for each in self.simulated.frequencies],
            **unseen_record(self.simulated, self.kind_names),
            "results": [self._record(row) for row in self.estimates],
        }

    def _record(self, row: Row) -> Record:
        data = self.uncertainty.row_record(row) if self.uncertainty else {}
        short = {"precise": False} if row in self.simulated.shortfall else {}
        levels = {f"p{level}": each.value for level, each in self.percentiles.get(row, {}).items()}
        record = {**row_record(row), **estimate_record(self.estimates[row]), **levels, **data, **short}
        return record | check_record(self.estimates[row], self.kind_names)


def simulate(
    source: Source,
    *,
    parameters: Parameters | None = None,
    times: Times | None = None,
    measures: Iterable[str] | None = None,
    per: float | str | None = None,
    group_by: str | None = None,
    target: float | None = None,
    trace: bool = False,
    draws: int | None = None,
    **options: Unpack[SimulationOptions],
) -> Simulation:
    """Estimate each measure by simulation, on a plant of any size.

    `target` asks for the chance that one history's availability, or throughput, ends below it.
    `trace` keeps the events of one replication. `draws` is the number of draws of any uncertain parameters.
    `per` adds each period of that length, with its percentiles. `group_by` is as in `solve`.
    """
    settings = simulation.with_seed(Settings(**options))
    if target is not None and not 0 < target <= 1:
        raise InputError(f"--target {target} is out of range.", "Give a share above 0 and at most 1, such as 0.95.")
    with opened(source, parameters=parameters, times=times) as scenario:
        check_draws(scenario, draws=draws)
        plant = scenario.plant
        rows = rows_of(scenario, measures, per=per)
        if not (measures or scenario.measures) and is_long_to_follow(plant):
            scenario, rows = without(scenario, rows, ["availability", *UNTIL_A_STOP])
        check_group_by(plant, group_by)
        horizon = _horizon(scenario, rows, needed_by="--target" if target else "--trace" if trace else None)
        traced, spent, spread = None, 0, None
        if trace and horizon:
            traced, spent = simulation.trace_with_cost(plant, horizon, settings, MOST_TRACED)
        if horizon:
            simulated, spread = simulation.estimate_with_spread(plant, rows, horizon, settings, target)
        else:
            simulated = simulation.estimate(plant, rows, settings)
        shares = downtime(plant, ["simulation"], settings, simulated.events) if is_shared(scenario) else Downtime()
        uncertainty = simulated_uncertainty(scenario, simulated, settings, draws)
        spent += simulated.events + shares.events + (uncertainty.events if uncertainty else 0)
        figures = {row: each.figure() for row, each in simulated.estimates.items()}
        return Simulation(
            scenario,
            horizon=horizon,
            simulated=replace(simulated, events=spent),
            spread=spread,
            trace=traced,
            downtime=shares,
            answer=Answer(scenario, figures, spare_events(settings, spent), shares.shares, group_by=group_by),
            uncertainty=uncertainty,
            advice=advice_for((), simulated, settings),
        )


def _horizon(scenario: Scenario, rows: Iterable[Row], needed_by: str | None) -> float | None:
    """The last time. None if only the long run is asked for, unless a flag needs one."""
    last = max((row.time for row in rows if row.time), default=None)
    if last is None and needed_by:
        last = max(scenario.times or default_times(scenario))
        if not last:
            raise InputError(f"{needed_by} needs a time above 0.", "Give one with --times.")
    return last


def _spread_record(spread: Spread) -> Record:
    def percentiles(found: Mapping[int, Estimate], missed: Estimate | None = None) -> Record:
        levels = {f"p{level}": estimate_record(estimate) for level, estimate in found.items()}
        return {**levels, **present(below_target=missed and estimate_record(missed))}

    return {
        **present(horizon=spread.horizon, replications=spread.replications, target=spread.target),
        "availability": percentiles(spread.availability, spread.availability_missed),
        "throughput": percentiles(spread.throughput, spread.throughput_missed),
        **present(periods=[row_record(row) | percentiles(found) for row, found in spread.periods.items()] or None),
        "outages": {
            "count": spread.outages,
            "unfinished": spread.unfinished_outages,
            **{f"p{level}": length for level, length in spread.outage_percentiles.items()},
            "bins": [{"from": start, "to": end, "count": count} for start, end, count in spread.outage_bins],
        },
    }
