"""Which estimator serves which rows, chosen from the plant's deductions and from small pilots."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from markovail.model import OVER_TIME, STEADY, Plant, Row
from markovail.simulation import task
from markovail.simulation.estimators import intervals, long_run
from markovail.simulation.estimators.estimator import Estimator
from markovail.simulation.estimators.excursions import Excursions, excursion_task
from markovail.simulation.estimators.long_run import Cycles
from markovail.simulation.estimators.over_time import OverTime
from markovail.simulation.estimators.tally import Tally
from markovail.simulation.estimators.warm_up import Windows, window_task
from markovail.simulation.execution.session import Session
from markovail.simulation.results import Estimate
from markovail.simulation.structural import analyse
from markovail.simulation.task import Played, Task

_PILOT, _PILOT_EVENTS = 2048, 1 << 15
_FREQUENT = 32  # returns to the start within a pilot, for cycles to be worth using
_RARELY_DOWN = 0.005  # below this, plain replications need over 4e7 for availability at an instant
_RARE_STOP, _VANISHING_DOWNTIME = 0.05, 1e-6
_SHORT_EXCURSION = 200  # events
_MEMORIES = 8  # in the first warm-up


class Plan:
    """The estimators for some rows of a plant, and the rows that need none. `paired` allows only those that pair."""

    def __init__(self, session: Session, plant: Plant, rows: Sequence[Row], paired: bool = False) -> None:
        self.session, self.paired = session, paired
        self.plant, self.deductions = plant, analyse(plant)
        self.may_bias = (
            not paired
            and session.settings.sampling == "auto"
            and task.is_memoryless(plant)
            and self.deductions.starts_up
            and self.deductions.can_stop
        )
        self.estimators: list[Estimator] = []
        self.settled = {row: estimate for row in rows if (estimate := self._known(row.measure))}
        open_rows = [row for row in rows if row not in self.settled]
        if over_time := tuple(row for row in open_rows if row.measure in OVER_TIME):
            self._plan_over_time(over_time)
        if steady := tuple(row for row in open_rows if row.measure not in OVER_TIME and row.measure != "mttf"):
            self._plan_long_run(steady)
        if Row("mttf") in open_rows:
            self._plan_first_stop()

    def _known(self, measure: str) -> Estimate | None:
        deductions = self.deductions
        if measure in OVER_TIME:
            return None
        if measure == "mttf":
            if not deductions.starts_up:
                return intervals.certain(0.0, "The plant starts down.")
            return Estimate(None, note="Infinite: the plant may never stop.") if deductions.may_never_stop else None
        if measure in STEADY and deductions.final_availability is not None:
            note = f"The plant is sure to end {'up' if deductions.final_availability else 'down'} for good."
            down = intervals.certain(1 - deductions.final_availability, note)
            return intervals.complement(down) if measure == "steady_availability" else intervals.share(down)
        if measure not in STEADY and not deductions.keeps_stopping:
            return Estimate(None, note="Undefined: the plant's stops may come to an end.")
        if deductions.ages_for_ever:
            cause = f"imperfect repair lets {deductions.ages_for_ever} age without limit"
            return Estimate(None, note=f"There may be no steady state: {cause}. Use the measures over time.")
        return None

    def _make(self, kind: type[Estimator], rows: tuple[Row, ...], asked: Task, **more: Any) -> Any:
        return kind(
            plant=self.plant,
            deductions=self.deductions,
            rows=rows,
            task=replace(asked, paired=self.paired),
            **more,
        )

    def _pilot(self, estimator: Estimator) -> Tally:
        return self.session.pilot(estimator, _PILOT, _PILOT_EVENTS)

    def _probe(self, asked: Task) -> Played:
        """One replication that ends at time 0, to read off what the plant is like when new."""
        return self.session.simulator_for(self.plant).play(asked, np.random.default_rng(0), 1, 10**6)

    def _plan_over_time(self, rows: tuple[Row, ...]) -> None:
        new = self._probe(Task((0.0,), log_lines=1)).log
        capacity = float(new["capacity"][0]) if self.plant.subsystems else 1.0
        plain: OverTime = self._make(
            OverTime, rows, Task(tuple(sorted({float(row.time or 0) for row in rows}))), first_capacity=capacity
        )
        horizon = plain.task.times[-1]
        if not (self.may_bias and horizon and (pilot := self._pilot(plain)).count):
            self.estimators.append(plain)
            return
        last = pilot.totals[plain.column(horizon, 0) :] / pilot.count
        trial = Tally()
        if last[task.DOWNTIME] / horizon < _RARELY_DOWN:
            trial = self._pilot(self._make(OverTime, rows, excursion_task(horizon)))
        if not trial.count or trial.cost > _SHORT_EXCURSION:
            self.estimators.append(plain)
            return
        # Over a long horizon a first stop is not rare, even for a plant that is rarely down.
        common = tuple(row for row in rows if row.measure == "reliability" and last[task.STOPPED] > 0.2)
        if rare := tuple(row for row in rows if row not in common):
            each = max(8, round(2 * pilot.cost / trial.cost))
            probe = self._probe(excursion_task(0.0))
            shape = {"each": each, "lines": pilot.cost + each * (trial.cost + 1)}
            rate = 1 / float(probe.endings[0, task.PAUSE])
            self.estimators.append(
                self._make(Excursions, rare, plain.task, leaving_rate=rate, first_capacity=capacity, **shape)
            )
        if common:
            self.estimators.append(replace(plain, rows=common))

    def _plan_long_run(self, rows: tuple[Row, ...]) -> None:
        if self.deductions.keeps_renewing and not self.paired:
            cycles = self._make(Cycles, rows, Task(to_return=self.deductions.renewal))
            pilot = self._pilot(cycles)
            if pilot.count >= _FREQUENT and pilot.wasted < pilot.events / 2:
                self.estimators.append(self._biased_if_rare(cycles, pilot))
                return
        settling = self._time_to_settle()
        if math.isinf(settling):
            note = "The plant changes for good so slowly that no warm-up within the budget gets past it."
            self.settled |= dict.fromkeys(rows, Estimate(None, note=note))
        else:
            self.estimators.append(
                self._make(Windows, rows, window_task(_MEMORIES * self.deductions.memory + settling))
            )

    def _time_to_settle(self) -> float:
        if (plant := self.deductions.settling) is None:
            return 0.0
        runs = Cycles(plant=plant, deductions=self.deductions, rows=(), task=Task(to_stop=True))
        pilot = self.session.pilot(runs, 256, self.session.settings.budget // 100 + _PILOT_EVENTS)
        return math.inf if pilot.cut else 2 * float(pilot.most[long_run.LENGTH])

    def _plan_first_stop(self) -> None:
        renewal = task.NEVER if self.paired or self.deductions.renewal != task.WHEN_NEW else task.WHEN_NEW
        runs = self._make(Cycles, (Row("mttf"),), Task(to_stop=True, to_return=renewal))
        self.estimators.append(self._biased_if_rare(runs, self._pilot(runs)) if self.may_bias else runs)

    def _biased_if_rare(self, cycles: Cycles, pilot: Tally) -> Cycles:
        if not self.may_bias or pilot.count < _FREQUENT:
            return cycles
        totals = pilot.totals
        rare = totals[long_run.STOPPING] < _RARE_STOP * pilot.count
        # Biased cycles start their time at the first failure, and so keep the digits of a very short outage.
        brief = not cycles.task.to_stop and totals[long_run.DOWN] < _VANISHING_DOWNTIME * totals[long_run.LENGTH]
        biased = replace(cycles, task=replace(cycles.task, biased=True))
        if rare or brief:
            return biased if self._pilot(biased).count >= _FREQUENT else cycles
        if cycles.task.to_stop or cycles.has_seen_slow_outages(pilot):
            return cycles
        # Stops are common, but a rare kind with a slow repair may still carry the downtime.
        trial = self._pilot(biased)
        return biased if trial.count and biased.has_seen_slow_outages(trial) else cycles
