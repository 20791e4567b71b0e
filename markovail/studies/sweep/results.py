"""What a sweep returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

from markovail.model import Row
from markovail.results import records
from markovail.results.result import DIFFERS, DONE, INCONCLUSIVE, Record, ScenarioResult, present

if TYPE_CHECKING:
    from markovail.analytic.results import Exact
    from markovail.results.records import Totals
    from markovail.simulation.results import Estimate
    from markovail.validation.results import Comparison, Verdict


@dataclass(frozen=True)
class Point:
    """One setting of the swept parameters: solved, simulated, or both. If it is no plant at all, `note` says why."""

    parameters: Mapping[str, float]
    exact: Exact | None = None
    estimates: Mapping[Row, Estimate] = field(default_factory=dict)
    comparisons: Mapping[Row, Comparison] = field(default_factory=dict)
    note: str | None = None

    def value(self, row: Row) -> float | None:
        """The exact figure, or else the estimate."""
        if self.exact:
            return self.exact.values[row].value
        return self.estimates[row].value if self.estimates else None

    def complement(self, row: Row) -> float | None:
        """1 - value to full precision, for a share."""
        if self.exact:
            return self.exact.values[row].complement
        rest = self.estimates[row].complement if self.estimates else None
        return rest.value if rest else None

    def note_on(self, row: Row) -> str | None:
        """Why the figure is missing or in doubt."""
        if self.exact:
            return self.exact.values[row].note
        return self.estimates[row].note if self.estimates else self.note

    def record(self, row: Row) -> Record:
        record = {"parameters": dict(self.parameters), **records.row_record(row)}
        if self.estimates:
            record |= records.estimate_record(self.estimates[row])
        if self.exact:
            record |= records.exact_record(self.exact.values[row])
        if comparison := self.comparisons.get(row):
            record |= present(margin=comparison.margin, verdict=comparison.verdict)
        return record | ({"exact": None, "note": self.note} if self.note else {})


@dataclass(frozen=True)
class Sweep(ScenarioResult):
    """`points` run through the grid of `axes`, the last axis fastest."""

    command: ClassVar[str] = "sweep"

    axes: Mapping[str, tuple[float, ...]]
    rows: tuple[Row, ...]
    points: tuple[Point, ...]
    lead: Row  # the figure that the summary shows
    totals: Totals | None
    simulated_because: tuple[str, ...]  # what keeps some points from an exact solution
    idle_options: tuple[str, ...]

    @property
    def verdict(self) -> Verdict | None:
        """Over all the points that were both solved and simulated; None if there are none."""
        found = {comparison.verdict for point in self.points for comparison in point.comparisons.values()}
        order: tuple[Verdict, ...] = ("differs", "inconclusive", "agrees")
        return next((verdict for verdict in order if verdict in found), "inconclusive" if found - {None} else None)

    @property
    def exit_status(self) -> int:
        return {"differs": DIFFERS, "inconclusive": INCONCLUSIVE}.get(self.verdict or "", DONE)

    def contents(self) -> Record:
        states = [point.exact.states for point in self.points if point.exact]
        return {
            **present(verdict=self.verdict),
            **records.variants_record(max(states, default=None), self.simulated_because, self.totals),
            "vary": self.axes,
            "points": len(self.points),
            "results": [point.record(row) for point in self.points for row in self.rows],
        }
