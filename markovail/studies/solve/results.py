"""What `solve` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING

from markovail.errors import check_type
from markovail.model import Figure, Row
from markovail.results.records import figure_record, row_record, simulation_record
from markovail.results.result import Record, present, status_of
from markovail.studies.answer import Answer, Study
from markovail.studies.twin_gap import Twin

if TYPE_CHECKING:
    from markovail.analytic.symbolic.formulas import ClosedForm
    from markovail.figures import Figures
    from markovail.results.state_graph import StateGraph
    from markovail.studies.solve.methods import MethodCheck
    from markovail.studies.solve.states import StateProbabilities
    from markovail.studies.uncertainty import Uncertainty


@dataclass(frozen=True)
class Solution(Study):
    """The `figures`, always by the default method, and whatever else was asked for."""

    command = "solve"

    figures: Figures = field(repr=False)
    state_probabilities: StateProbabilities | None = field(repr=False)
    method_check: MethodCheck | None = field(repr=False)
    formulas: tuple[ClosedForm, ...]
    uncertainty: Uncertainty | None = field(repr=False)
    graph: StateGraph | None = field(repr=False)
    twin: Twin = field(repr=False, default_factory=Twin)
    group_by: str | None = None
    beside: Mapping[Row, Figure] = field(repr=False, default_factory=dict)  # solved for the answer alone

    @property
    def approximations(self) -> tuple[str, ...]:
        """Empty, unless the figures are those of the Markov twin, as was asked."""
        return self.figures.approximations

    @property
    def exit_status(self) -> int:
        return status_of(self.figures.values.values())

    def value(self, measure: str, time: float | None = None, since: float | None = None) -> float | None:
        """One figure, on whatever basis; with `since`, that of a period. Raises KeyError if it was not asked for."""
        check_type(measure, str, "measure", '.value("mttf")')
        check_type(time, Real | None, "time", '.value("availability", 100)')
        check_type(since, Real | None, "since", '.value("throughput", 17520, since=8760)')
        return self.figures.values[Row(measure, time, since)].value

    def records(self) -> list[Record]:
        return [self._record(row) for row in self.figures.values]

    def _answer(self) -> Answer:
        return Answer(self.scenario, {**self.beside, **self.figures.values}, group_by=self.group_by)

    def contents(self) -> Record:
        check = self.method_check
        contents: Record = {"states": self.figures.states, "approximations": self.approximations}
        contents |= {"method": check.method, **check.record()} if check else {"method": "default"}
        contents["solved_by"] = self.figures.method
        if run := self.figures.simulated:
            contents |= present(simulated_because=self.work.simulated_because or None) | simulation_record(run)
        contents |= self.answer.record() | {"results": self.records()}
        if self.formulas:
            contents["formulas"] = [formula.record() for formula in self.formulas]
        if self.uncertainty:
            contents["uncertainty"] = self.uncertainty.record()
        if self.state_probabilities:
            contents["state_probabilities"] = self.state_probabilities.record()
        return contents

    def _record(self, row: Row) -> Record:
        record = row_record(row) | figure_record(self.figures.values[row]) | self.twin.row_record(row)
        if self.method_check and row in self.method_check.values:
            record |= self.method_check.values[row].record()
        return record | (self.uncertainty.row_record(row) if self.uncertainty else {})
