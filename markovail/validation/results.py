"""What a validation returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from markovail.model import Row
from markovail.simulation.results import Estimate, Simulated

Verdict = Literal["agrees", "differs", "inconclusive"]
RowVerdict = Literal["agrees", "differs", "inconclusive", "unchecked"]


@dataclass(frozen=True)
class Comparison:
    """One row, exact against simulated. `verdict` is None, with a `note`, if there is no exact figure to compare."""

    row: Row
    exact: float | None
    estimate: Estimate
    margin: float | None
    difference: Estimate | None  # simulated less exact, taken between complements where those keep more digits
    verdict: RowVerdict | None
    note: str | None = None


@dataclass(frozen=True)
class Judgement:
    """The verdict of a run, as a word and as a sentence, with all that it rests on."""

    verdict: Verdict
    sentence: str
    comparisons: tuple[Comparison, ...]
    simulated: Simulated
