"""What is learnt from drawing the uncertain parameters many times."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from markovail.model import Row
from markovail.results.records import row_record
from markovail.results.result import Record, present


@dataclass(frozen=True)
class DataInterval:
    """The range of one figure that is due to the data. Its ends are None, with a `note`, if it has none."""

    low: float | None = None
    median: float | None = None
    high: float | None = None
    shares: Mapping[str, float] = field(default_factory=dict)  # of the variance, by parameter, largest first
    complement: DataInterval | None = None  # for 1 - value, where that keeps more digits
    noise: float | None = None  # the share of the draws' variance that was Monte Carlo error, and was taken out
    note: str | None = None


@dataclass(frozen=True)
class Uncertainty:
    """Each interval holds its figure with the chance `confidence`, given what is stated about the parameters."""

    intervals: Mapping[Row, DataInterval]
    confidence: float
    draws: int
    seed: int
    events: int = 0  # spent on the draws, if they were simulated
    note: str | None = None

    @property
    def focus(self) -> Row | None:
        """What the advice is about: long-run availability if the data move it, or else the last that they do."""
        moved = [row for row, interval in self.intervals.items() if interval.shares]
        return next((row for row in moved if row.measure == "steady_availability"), moved[-1] if moved else None)

    @property
    def measure_first(self) -> str | None:
        """The parameter whose true value would narrow the interval of the `focus` most."""
        return next(iter(self.intervals[self.focus].shares)) if self.focus else None

    def row_record(self, row: Row) -> Record:
        """`data_low` and `data_high`, for a row of a command's `results`."""
        interval = self.intervals.get(row)
        return {"data_low": interval.low, "data_high": interval.high} if interval else {}

    def record(self) -> Record:
        """The value of the JSON key `uncertainty`."""
        results = [
            row_record(row)
            | {"low": each.low, "median": each.median, "high": each.high, "variance_shares": each.shares}
            | present(monte_carlo_share=each.noise, note=each.note)
            for row, each in self.intervals.items()
        ]
        return {
            "confidence": self.confidence,
            "draws": self.draws,
            "seed": self.seed,
            "measure_first": self.measure_first,
            **present(events=self.events or None, note=self.note),
            "results": results,
        }
