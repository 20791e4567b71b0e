"""What `compare` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from markovail.analytic.results import EXACT
from markovail.model import LESS_IS_BETTER, Figure, Row
from markovail.results import records
from markovail.results.result import Record, Result, present, status_of
from markovail.scenarios import Scenario
from markovail.studies.answer import Answer
from markovail.studies.losses import Losses


class Difference(NamedTuple):
    """One figure less another of about this `size`, with its range."""

    figure: Figure
    is_paired: bool = False  # simulated on common random numbers
    size: float = 0.0

    @property
    def is_distinct(self) -> bool:
        """Whether its range leaves out 0, by more than the last digits of an exact figure."""
        return self.figure.low > EXACT * self.size or self.figure.high < -EXACT * self.size

    def record(self) -> Record:
        if (found := self.figure).value is None:
            return {"difference": None}
        ends = {"difference_low": found.low, "difference_high": found.high}
        return {
            "difference": found.value,
            **ends,
            "distinct": self.is_distinct,
            **present(paired=self.is_paired or None),
        }


@dataclass(frozen=True)
class Option:
    """One scenario's `figures` and their `differences` from the first's, all in the time unit of the first."""

    name: str
    title: str  # in reports
    scenario: Scenario = field(repr=False)
    figures: Mapping[Row, Figure] = field(repr=False)
    differences: Mapping[Row, Difference] = field(repr=False)
    same_as: str | None = None  # an earlier option that is the same plant

    def less(self, other: Option, row: Row) -> Difference:
        """By the narrower of two ways: directly, or through their differences from the first."""
        ways = (
            self.figures[row].minus(other.figures[row]),
            self.differences[row].figure.minus(other.differences[row].figure),
        )
        return Difference(min(ways, key=lambda each: each.high - each.low), size=self.figures[row].size)


@dataclass(frozen=True)
class Choice(Result):
    """The `options`, in the order given. `best` and `tied` are by the row that is the `lead`."""

    command = "compare"

    options: tuple[Option, ...]
    lead: Row
    remarks: tuple[str, ...]
    group_by: str | None = field(repr=False)
    work: records.Work = field(repr=False)

    @property
    def subject(self) -> str:
        return " vs ".join(each.name for each in self.options)

    @property
    def inputs(self) -> Mapping[str, Scenario]:
        return {each.name: each.scenario for each in self.options}

    @property
    def time_unit(self) -> str | None:
        return self.options[0].scenario.time_unit

    @property
    def exit_status(self) -> int:
        return max(status_of(each.figures.values()) for each in self.options)

    @property
    def best(self) -> Option | None:
        """Of equals, the first. None if fewer than two have a figure."""
        known = [each for each in self.options if each.figures[self.lead].value is not None]
        if len(known) < 2:
            return None
        best, sign = known[0], -1 if self.lead.measure in LESS_IS_BETTER else 1
        for each in known[1:]:
            gain = each.less(best, self.lead)
            best = each if sign * (gain.figure.value or 0.0) > EXACT * gain.size else best
        return best

    @property
    def tied(self) -> list[Option]:
        """Those that cannot be told from the best."""
        others = (each for each in self.options if each is not self.best and each.figures[self.lead].value is not None)
        return [each for each in others if self.best and not each.less(self.best, self.lead).is_distinct]

    @property
    def notes(self) -> list[str]:
        titles = {each.name: each.title for each in self.options}
        notes = [f"{each.title} is the same plant as {titles[each.same_as]}." for each in self.options if each.same_as]
        for name, answer in self._answers.items():
            notes += [*answer.scenario.notes, *(f"{titles[name]}: {note}" for note in answer.notes)]
        return list(dict.fromkeys([*self.remarks, *notes]))

    @property
    def losses(self) -> dict[str, Losses]:
        """Where each option loses production, of those for which that is the question."""
        return {name: answer.losses for name, answer in self._answers.items() if answer.losses}

    def value(self, scenario: str, measure: str, time: float | None = None, since: float | None = None) -> float | None:
        """One option's figure. Raises KeyError if there is no such option, or the row was not asked for."""
        return {each.name: each for each in self.options}[scenario].figures[Row(measure, time, since)].value

    def contents(self) -> Record:
        first, best = self.options[0], self.best
        losses = [
            {"scenario": name, **line}
            for name, found in self.losses.items()
            for line in found.record(self._answers[name].yearly_demand)["losses"]
        ]
        return {
            "scenario": first.name,
            "scenarios": [each.name for each in self.options],
            **present(time_unit=self.time_unit, set=first.scenario.overrides or None, notes=self.notes or None),
            **self.work.record(),
            "lead": records.row_record(self.lead),
            "best": best and best.name,
            "tied": [each.name for each in self.tied],
            "results": self.records(),
            **present(losses=losses or None),
        }

    def records(self) -> list[Record]:
        return [
            {"scenario": each.name}
            | records.row_record(row)
            | records.figure_record(figure)
            | each.differences[row].record()
            for each in self.options
            for row, figure in each.figures.items()
        ]

    @cached_property
    def _answers(self) -> dict[str, Answer]:
        spare = self.work.spare_events / len(self.options)
        return {
            each.name: Answer(each.scenario, {}, spare, asked=each.figures, group_by=self.group_by)
            for each in self.options
        }
