"""What `depart` returns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

from markovail.model import Row
from markovail.results.records import row_record
from markovail.results.result import Record, ScenarioResult, present

if TYPE_CHECKING:
    from markovail.analytic.results import Exact
    from markovail.results.records import Totals
    from markovail.scenarios import Scenario

Outcome = Literal["holds", "does_not_hold", "inconclusive"]
Horizon = Literal["long_run", "transient"]
Method = Literal["exact", "bounded", "fitted", "simulated", "simulated with common random numbers"]

HORIZONS: tuple[Horizon, ...] = ("long_run", "transient")


def horizon_of(row: Row) -> Horizon:
    return "long_run" if row.time is None else "transient"


@dataclass(frozen=True)
class Effect:
    """How far a departure moves one figure. `low` and `high` bound the `change`, and equal it if it is exact."""

    row: Row
    markov: float
    change: float | None
    low: float
    high: float
    margin: float
    method: Method
    note: str | None = None

    @property
    def value(self) -> float | None:
        """The figure under the departure."""
        return None if self.change is None else self.markov + self.change

    @property
    def outcome(self) -> Outcome:
        if -self.margin <= self.low and self.high <= self.margin:
            return "holds"
        return "does_not_hold" if self.low > self.margin or self.high < -self.margin else "inconclusive"

    @property
    def weight(self) -> tuple[float, float]:
        """In margins: the change if its interval rules out 0, so that noise outranks no effect, then the change."""
        size = self.in_margins(abs(self.change or 0.0))
        return 0.0 if self.low <= 0 <= self.high else size, size

    def in_margins(self, change: float) -> float:
        return change / self.margin if self.margin else change and math.copysign(math.inf, change)

    def record(self) -> Record:
        figures = {"markov": self.markov, "value": self.value, "change": self.change}
        bounds = {"change_low": self.low, "change_high": self.high, "margin": self.margin}
        judged = {"outcome": self.outcome, "method": self.method}
        return row_record(self.row) | figures | bounds | judged | present(note=self.note)


def outcome_of(effects: Iterable[Effect]) -> Outcome:
    """The Markov model holds only if every one of its figures does."""
    outcomes = {effect.outcome for effect in effects}
    worst_first: tuple[Outcome, ...] = ("does_not_hold", "inconclusive")
    return next((outcome for outcome in worst_first if outcome in outcomes), "holds")


@dataclass(frozen=True)
class Limit:
    """Where the Markov figure stops holding. Either size is None if none such was found."""

    holds_to: float | None = None
    fails_from: float | None = None


@dataclass(frozen=True)
class Finding:
    """What a departure does in the long run, or over time."""

    effects: tuple[Effect, ...]
    limit: Limit

    @property
    def outcome(self) -> Outcome:
        return outcome_of(self.effects)

    @property
    def largest(self) -> Effect:
        """The figure that decides the outcome."""
        outcome = self.outcome
        return max((each for each in self.effects if each.outcome == outcome), key=lambda each: each.weight)

    def record(self) -> Record:
        return self.largest.record() | {"holds_to": self.limit.holds_to, "fails_from": self.limit.fails_from}


@dataclass(frozen=True)
class Departed:
    """One departure at one size. `scenario` is the departed plant, which any other study takes."""

    name: str
    size: float | None
    title: str
    scenario: Scenario
    findings: Mapping[Horizon, Finding]
    sentence: str

    @property
    def effects(self) -> list[Effect]:
        return [effect for finding in self.findings.values() for effect in finding.effects]


@dataclass(frozen=True)
class Departures(ScenarioResult):
    """`departures` come largest effect first: in the long run, and among equals over time."""

    command: ClassVar[str] = "depart"

    markov: Exact
    tolerance: float
    departures: tuple[Departed, ...]
    not_applicable: Mapping[str, str]
    """The reason for each departure that was left out."""
    totals: Totals | None
    is_markov: bool = True
    """Whether the baseline, whose figures are `markov`, is a Markov model: the scenario or its twin."""

    def ranked(self, horizon: Horizon) -> list[Departed]:
        """Largest effect first, in the long run or over time."""
        studied = [each for each in self.departures if horizon in each.findings]
        return sorted(studied, key=lambda each: each.findings[horizon].largest.weight[0], reverse=True)

    def contents(self) -> Record:
        departures = [
            {"departure": each.name, "size": each.size, "title": each.title, "sentence": each.sentence}
            | {str(horizon): finding.record() for horizon, finding in each.findings.items()}
            for each in self.departures
        ]
        return {
            "states": self.markov.states,
            "approximations": self.markov.approximations,
            "baseline": "twin" if self.markov.approximations else "plant",
            "tolerance": self.tolerance,
            **(self.totals.record() if self.totals else {}),
            "departures": departures,
            "not_applicable": [{"departure": name, "reason": why} for name, why in self.not_applicable.items()],
            "results": [
                {"departure": each.name, "size": each.size} | effect.record()
                for each in self.departures
                for effect in each.effects
            ],
        }
