"""What a validation returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from markovail.model import Row
from markovail.simulation.results import CheckedBy, Estimate, Frequency, Simulated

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

    @property
    def checked_by(self) -> CheckedBy | None:
        """None if the simulated side was not asked."""
        return self.estimate.checked_by if self.verdict or self.estimate != Estimate(None) else None


@dataclass(frozen=True)
class KindComparison:
    """How often one kind of event comes, on each side. `exact` is None where the exact side cannot say."""

    name: str
    simulated: Frequency
    exact: float | None
    twin: float | None = None  # for a plant that is not Markov, where it is not the twin that is judged

    @property
    def differs(self) -> bool:
        found = self.simulated.estimate
        return self.exact is not None and not found.low * (1 - 1e-9) <= self.exact <= found.high * (1 + 1e-9)


@dataclass(frozen=True)
class Judgement:
    """The verdict of a run, as a word and as a sentence, with all that it rests on."""

    verdict: Verdict
    sentence: str
    comparisons: tuple[Comparison, ...]
    simulated: Simulated
    kinds: tuple[KindComparison, ...] = ()
