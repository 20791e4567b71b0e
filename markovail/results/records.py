"""The JSON keys that several commands share."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from markovail.results.result import Record, present

if TYPE_CHECKING:
    from markovail.model import Figure, Row
    from markovail.model.kinds import Kind
    from markovail.simulation.results import Estimate, Frequency, Simulated
    from markovail.simulation.settings import Settings


@dataclass(frozen=True)
class Totals:
    """What a study's simulations took in all. Every interval of theirs holds at once, with the chance `confidence`."""

    engine: str
    seed: int
    confidence: float
    runs: int
    replications: int
    events: int
    witnessed: int
    short_runs: int  # that spent their budget before their intervals were as narrow as wanted

    def record(self) -> Record:
        return dataclasses.asdict(self)


@dataclass(frozen=True)
class Work:
    """How a study's figures were worked out."""

    states: int | None = None  # of the largest plant that was solved
    totals: Totals | None = None
    simulated_because: tuple[str, ...] = ()
    idle_options: tuple[str, ...] = ()  # the flags that it had no use for, having simulated nothing
    spare_events: float = math.inf  # what --max-events or --no-simulate leaves for the figures that open its report
    settings: Settings | None = dataclasses.field(default=None, compare=False)  # of the whole study

    @property
    def fell_short(self) -> bool:
        """Whether a larger budget would narrow any interval."""
        return bool(self.totals and self.totals.short_runs)

    def record(self) -> Record:
        return {
            **present(states=self.states),
            "approximations": [],
            **present(simulated_because=self.simulated_because or None),
            **(self.totals.record() if self.totals else {}),
        }


def row_record(row: Row) -> Record:
    """`measure` and `time`, which is null in the long run; and for a period its start, `since`."""
    return {"measure": row.measure, "time": row.time, **present(since=row.since)}


def figure_record(figure: Figure) -> Record:
    """`exact` with its `basis`, that basis's range, and the `note` that says why if it is null or fell short."""
    record: Record = {"exact": figure.value, "basis": figure.basis}
    if figure.basis == "simulation":
        record |= {"exact": None, "estimate": figure.value, "low": figure.low, "high": figure.high}
    elif figure.value is not None and figure.basis == "bounded":
        record |= {"exact_low": figure.low, "exact_high": figure.high}
    elif figure.value is not None and figure.basis == "fitted":
        record["error"] = figure.error
    return record | present(note=figure.note)


def derived_record(figure: Figure, name: str, prefix: str | None = None) -> Record:
    """The value under `name`, and any range under `name`_low and `name`_high, or after another prefix."""
    start = f"{name}_" if prefix is None else prefix
    ranged = figure.value is not None and (figure.error or figure.basis == "simulation")
    return {name: figure.value} | ({f"{start}low": figure.low, f"{start}high": figure.high} if ranged else {})


def estimate_record(estimate: Estimate) -> Record:
    """`estimate`, `low` and `high`, and a `note` that says why if any is null."""
    unbounded = not (math.isfinite(estimate.low) and math.isfinite(estimate.high))
    note = estimate.note or ("Too little was seen to bound the interval." if unbounded else None)
    return {"estimate": estimate.value, "low": estimate.low, "high": estimate.high, **present(note=note)}


def simulation_record(simulated: Simulated) -> Record:
    """How a run was made, and what it took."""
    methods = [
        present(
            method=effort.method,
            measures=list(dict.fromkeys(row.measure for row in effort.rows)),
            replications=effort.replications,
            events=effort.events,
            effective_sample_size=effort.effective_sample_size,
        )
        for effort in simulated.efforts
    ]
    return {
        "engine": simulated.engine,
        "seed": simulated.seed,
        "confidence": simulated.confidence,
        "replications": simulated.replications,
        "events": simulated.events,
        "witnessed": simulated.witnessed,
        "methods": methods,
    }


def frequency_record(frequency: Frequency, name: str) -> Record:
    """One line of `kinds`. `time` is null for a long-run rate."""
    counts = {"kind": name, "time": frequency.time, "fired": frequency.fired, "exposure": frequency.exposure}
    return {**counts, **estimate_record(frequency.estimate)}


def unseen_record(simulated: Simulated, names: Mapping[Kind, str]) -> Record:
    """`unseen`: the kinds of event whose clocks ran and never fired."""
    return {"unseen": [names[kind] for kind in simulated.unseen]}


def check_record(estimate: Estimate, names: Mapping[Kind, str]) -> Record:
    """How a row was checked, and the kinds of event that hold it up."""
    doubts = [names[kind] for kind in estimate.doubts]
    return {"checked_by": estimate.checked_by, **present(doubts=doubts or None)}
