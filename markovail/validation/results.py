"""What a validation returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from markovail.model import Row
from markovail.simulation.results import CheckedBy, Estimate, Frequency, Simulated

Verdict = Literal["agrees", "differs", "inconclusive"]


@dataclass(frozen=True)
class Comparison:
    """One row, exact against simulated. `exact` is None, with a `note`, if the exact side has no value."""

    row: Row
    exact: float | None
    estimate: Estimate
    margin: float | None
    difference: Estimate | None  # simulated less exact, taken between complements where those keep more digits
    verdict: Verdict
    note: str | None = None
    within: float = math.inf  # the smallest tolerance at which it would agree
    is_loose: bool = False  # whether the solved figure's own range is too wide for any run to confirm it

    @property
    def checked_by(self) -> CheckedBy | None:
        """None if the simulated side was not asked."""
        return self.estimate.checked_by if self.margin is not None or self.estimate != Estimate(None) else None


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
class Advice:
    """What would take an open run to its tolerance: `setting`, a field of `Settings`, raised to `value`."""

    setting: Literal["max_events", "tolerance"]
    value: float
    frees_size: bool = False  # whether `replications` must be left out too
    is_measured: bool = True  # false if the run saw too little to say what is needed

    @property
    def sentence(self) -> str:
        if self.setting == "tolerance":
            return f"No affordable run would confirm every figure as closely as asked (try --tolerance {self.value:g})."
        events = f"{self.value:.0e}".replace("e+0", "e").replace("e+", "e")
        option = f"--max-events {events}{', without --replications' * self.frees_size}"
        if not self.is_measured:
            return f"Too little was seen to say how long a run is needed; try a larger budget ({option})."
        return f"A longer run would reach the tolerance ({option})."


@dataclass(frozen=True)
class Judgement:
    """The verdict of a run, as a word and in words, with all that it rests on."""

    verdict: Verdict
    finding: str  # the sentence without its advice, so it names no flag
    comparisons: tuple[Comparison, ...]
    simulated: Simulated
    kinds: tuple[KindComparison, ...] = ()
    advice: Advice | None = None

    @property
    def sentence(self) -> str:
        return f"{self.finding} {self.advice.sentence}" if self.advice else self.finding
