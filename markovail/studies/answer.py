"""What a manager asks of any plant: how available it is, how much it delivers, and what causes the shortfall."""

from __future__ import annotations

import logging
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

from markovail import analytic
from markovail.figures import SEED, Solver
from markovail.model import LONG_RUN, Figure, Row, family_of, least_share
from markovail.opening import beside_the_point, is_long_to_follow, without
from markovail.results.prose import listed
from markovail.results.records import Work, derived_record
from markovail.results.result import Record, ScenarioResult, present
from markovail.scenarios import Scenario
from markovail.simulation import Settings
from markovail.simulation.task import SAME_INSTANT
from markovail.studies import downtime
from markovail.studies.losses import BY_BLOCK, THROUGHPUT, Losses, leaders_of, loss_rows, losses_of, mean_demand
from markovail.studies.safety import SafetyFigure, safety_figures
from markovail.tables.time_units import SECONDS

HOURS_A_YEAR = SECONDS["year"] / SECONDS["h"]

_UP, _DOWN, _MTTF = Row("steady_availability"), Row("steady_unavailability"), Row("mttf")
# What the study was not asked for gets little work: seconds of solving, and then a short simulation.
_SECONDS = 3.0
_SETTINGS = Settings(seed=SEED, workers=1, tolerance=0.05, max_events=5e6)
_WORK_IF_ASKED = 10  # times as much, for a safety figure or for losses that are grouped
_MOST_RUNS = 4  # which share the spare events
_MOST_DOWN_STATES = 50
_MOST_LEADS = 3
_OF_AN_INSTANT = ("availability", "unavailability")


@dataclass(frozen=True)
class Answer:
    """Always the plant's own figures, and never its twin's. What the study's `figures` lack is worked out when it is
    first read, with little work."""

    scenario: Scenario = field(repr=False)
    figures: Mapping[Row, Figure] = field(repr=False)
    spare_events: float = math.inf
    shares: Mapping[str, Figure] = field(default_factory=dict, repr=False)  # of the downtime, if the study has them
    asked: Collection[Row] = field(default=(), repr=False)  # beside those in `figures`
    group_by: str | None = None

    @property
    def may_simulate(self) -> bool:
        return self.spare_events >= _MOST_RUNS

    @cached_property
    def availability(self) -> Figure:
        """In the long run."""
        if self._has(_UP) or self._has(_DOWN):
            return self.figures[_UP] if self._has(_UP) else self.figures[_DOWN].flipped
        return (self._loss_figures if self.is_about_production else self._figures([_UP]))[_UP]

    @property
    def is_repaired(self) -> bool:
        """Whether anything is ever made good. If not, the plant has a life, and no long run to speak of."""
        plant = self.scenario.plant
        mended = (
            each.chain or each.maintenance or any(way.repair for way in each.failures) for each in plant.subsystems
        )
        return bool(plant.overhaul) or any(mended) or any(each.renews for each in plant.shutdowns)

    @property
    def is_about_production(self) -> bool:
        """Whether what the plant delivers says more than its being up, or the losses were asked for."""
        plant = self.scenario.plant
        is_stated = plant.has_capacities or bool(plant.shutdowns) or plant.up_when == "demand_met"
        return (is_stated and self.is_repaired) or self.group_by is not None

    @cached_property
    def leads(self) -> Mapping[Row, Figure]:
        """What opens the report in place of the usual figures, if the scenario says what it is about, as a fault tree
        does: its first measures, at the last time."""
        scenario = self.scenario
        is_static = all(each.probability is not None for each in scenario.plant.subsystems)
        names = () if self.is_about_production else scenario.measures or (_DOWN.measure,) * is_static
        last = max(
            (row.time for row in self.figures if row.time is not None), default=max(scenario.times or (), default=None)
        )
        rows = [Row(name, None if name in LONG_RUN else last) for name in names if name in LONG_RUN or last is not None]
        found = self._figures(rows := rows[:_MOST_LEADS])
        return {row: found[row] for row in rows}

    @cached_property
    def throughput(self) -> Figure:
        """In the long run."""
        return (self.figures if self._has(THROUGHPUT) else self._loss_figures)[THROUGHPUT]

    @cached_property
    def losses(self) -> Losses | None:
        """Where production is lost in the long run, if the report is about that and it can be worked out."""
        if not self.is_about_production:
            return None
        found = losses_of(self.scenario.plant, self._loss_figures, self.group_by or BY_BLOCK)
        return found.within(self.throughput.flipped) if found and found.total.basis == "simulation" else found

    @property
    def rough(self) -> list[Row]:
        """Of the figures that open the report, those that were not asked for and that their short run left wide."""
        if self.is_about_production:
            opening = {THROUGHPUT: self.throughput, _UP: self.availability}
        else:
            opening = dict(self.leads) or ({_UP: self.availability} if self.is_repaired else {_MTTF: self.mttf})
        return [
            row
            for row, each in opening.items()
            if not (self._has(row) or (row == _UP and self._has(_DOWN)))
            and each.basis == "simulation"
            and each.error > _SETTINGS.tolerance * each.size
        ]

    @property
    def yearly_demand(self) -> float:
        """In the units of the demand times those of time."""
        return mean_demand(self.scenario.plant) * year_of(self.scenario)

    @property
    def yearly_shortfall(self) -> tuple[Figure, Figure]:
        """The time down and the demand not met: LOLE and EENS, where the plant is up while it meets its demand."""
        time = self.availability.flipped.times(year_of(self.scenario))
        return time, self.throughput.flipped.times(self.yearly_demand)

    @cached_property
    def mttf(self) -> Figure:
        return self._figures([_MTTF])[_MTTF]

    @property
    def yearly_downtime(self) -> Figure:
        """In hours."""
        return self.availability.flipped.times(HOURS_A_YEAR)

    @cached_property
    def causes(self) -> dict[str, Figure]:
        """Each subsystem's share of the long-run downtime, or each state's in a bare chain, largest first."""
        if not (self.is_repaired and downtime.is_shared(self.scenario) and (total := self.availability.complement)):
            return {}
        shares = self._shares(total)
        return dict(sorted(shares.items(), key=lambda pair: -(pair[1].value or 0.0)))

    @property
    def main_causes(self) -> list[str]:
        return leaders_of(self.causes, self.causes.__getitem__)

    @cached_property
    def safety(self) -> tuple[SafetyFigure, ...]:
        asked = {row.measure for row in (*self.figures, *self.asked)}
        return safety_figures(self.scenario, asked, lambda row: self._figures([row], _WORK_IF_ASKED)[row])

    @property
    def notes(self) -> list[str]:
        """On what was asked for."""
        plant, rows = self.scenario.plant, (*self.figures, *self.asked)
        levels = dict.fromkeys(row.measure for row in rows if family_of(row.measure) == "capacity_at_least")
        above_demand = [
            f"{measure} asks for more than the demand, {plant.full_capacity:,.12g}. Capacity is cut off at the "
            "demand, so the figure is 0. Raise the demand to see what the plant could give."
            for measure in levels
            if least_share(plant, measure) > 1
        ]
        return above_demand + self._in_shutdowns()

    def record(self) -> Record:
        """The JSON keys of what applies: `safety`, `adequacy`, `losses`, and further `notes`."""
        record = present(safety=[each.record() for each in self.safety] or None)
        if self.is_about_production and self.scenario.plant.up_when == "demand_met":
            lole, eens = self.yearly_shortfall
            figures = derived_record(lole, "lole") | derived_record(eens, "eens")
            record["adequacy"] = {"year": year_of(self.scenario), **figures}
        record |= self.losses.record(self.yearly_demand) if self.losses else {}
        return record | ({"notes": [*self.scenario.notes, *self.notes]} if self.notes else {})

    @cached_property
    def _loss_figures(self) -> Mapping[Row, Figure]:
        """With the availability if that is lacking too, so that one solution or one run gives all."""
        rows = [*loss_rows(self.scenario.plant), *[_UP] * (not (self._has(_UP) or self._has(_DOWN)))]
        return self._figures(rows, _WORK_IF_ASKED if self.group_by else 1)

    def _in_shutdowns(self) -> list[str]:
        """Round times, such as whole years, are just when shutdowns begin."""
        rows = [*(row for row, each in self.figures.items() if not each.note), *self.asked]
        times = sorted({row.time for row in rows if row.measure in _OF_AN_INSTANT and row.time is not None})
        unit, found = self.scenario.time_unit, dict[str, None]()
        for time, shutdown in product(times, self.scenario.plant.shutdowns):
            late = time * (1 + SAME_INSTANT) - shutdown.start
            if late >= 0 and late % shutdown.every < shutdown.duration:
                when = f"{time:,.9g} {unit}" if unit else f"time {time:,.9g}"
                found[f"“{shutdown.name}” at {when}"] = None
        note = (
            f"A shutdown is under way: {listed(list(found), 3)}. The availability at such an instant shows the "
            "shutdown, and not how the plant usually runs; the mean availability has that."
        )
        return [note] if found else []

    def _has(self, row: Row) -> bool:
        return row in self.figures and self.figures[row].basis != "twin" and self.figures[row].value is not None

    def _figures(self, rows: Sequence[Row], work: int = 1) -> Mapping[Row, Figure]:
        if all(row in self.figures and self.figures[row].basis != "twin" for row in rows):
            return self.figures
        logging.getLogger(__name__).info("Working out the figures that open the report")
        plant = self.scenario.plant
        solved = analytic.solve_exact(plant, rows, seconds=work * _SECONDS)
        return (Solver().completed(plant, solved, self._settings(work)) if self.may_simulate else solved).values

    def _settings(self, work: int = 1) -> Settings:
        return replace(_SETTINGS, max_events=min(work * _SETTINGS.budget, self.spare_events // _MOST_RUNS))

    def _shares(self, total: float) -> Mapping[str, Figure]:
        plant = self.scenario.plant
        if chain := plant.chain:
            rows = {state: Row(f"state:{state}") for state in chain.states if state not in chain.up}
            if not 1 < len(rows) <= _MOST_DOWN_STATES:
                return dict.fromkeys(rows, Figure(1.0)) if len(rows) == 1 else {}
            found = self._figures(list(rows.values()))
            return {state: found[row].times(1 / total) for state, row in rows.items() if found[row].value is not None}
        if len(plant.subsystems) == 1:
            return {plant.subsystems[0].name: Figure(1.0)}
        settings = self._settings() if self.may_simulate else None
        return self.shares or downtime.downtime(plant, [self.availability.basis], settings).shares


def solved_for(
    scenario: Scenario, rows: Sequence[Row], is_named: bool, solver: Solver, against: analytic.Against
) -> tuple[Scenario, analytic.Exact, dict[Row, Figure]]:
    """The rows, less the usual ones that are beside the point, of which the scenario then has a note.

    Last come the losses for the answer, where solving for them apart would repeat much of the work.
    """
    plant = scenario.plant
    extra = [row for row in loss_rows(plant) if row not in rows] if is_long_to_follow(plant) else []
    found = solver.solve(plant, [*rows, *extra], against)
    losses = {row: each for row in extra if not (each := found.values[row]).cause and each.value is not None}
    if not (is_named or scenario.measures or solver.simulate):
        scenario, rows = without(scenario, rows, beside_the_point(plant, rows, found.values))
    return scenario, replace(found, values={row: found.values[row] for row in rows}), losses


def year_of(scenario: Scenario) -> float:
    """365 days in its time unit, or in hours if it has none. A demand that repeats about yearly has its own year."""
    year, profile = SECONDS["year"] / SECONDS[scenario.time_unit or "h"], scenario.plant.profile
    return profile.every if profile and scenario.time_unit and abs(profile.every / year - 1) < 0.01 else year


@dataclass(frozen=True)
class Study(ScenarioResult):
    """The result of a study that solves where it can, and simulates where it must."""

    work: Work = field(kw_only=True, repr=False)

    @cached_property
    def answer(self) -> Answer:
        """Long-run availability, downtime and its causes, with which the report opens."""
        return replace(self._answer(), spare_events=self.work.spare_events)

    def _answer(self) -> Answer:
        return Answer(self.scenario, {})
