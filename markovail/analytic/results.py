"""What the exact side returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from markovail.model import Row

Absence = Literal["infinite", "undefined", "too_large", "out_of_reach"]
"""Why a figure has no value. One that is too large is finite, but beyond floating point."""

Basis = Literal["exact", "bounded", "fitted", "twin"]
"""What a figure rests on, best first."""


@dataclass(frozen=True)
class ExactValue:
    """One figure. If `value` is None, `absence` says why to a program, and `note` to a reader."""

    value: float | None
    complement: float | None = None  # 1 - value to full relative precision, for every share
    turnover: float | None = None  # revenue plus costs, for profit
    note: str | None = None
    absence: Absence | None = None
    basis: Basis = "exact"
    below: float = 0.0  # how far below `value` the truth may lie: a bound if `bounded`, an estimate if `fitted`
    above: float = 0.0  # likewise above. Distances keep their digits for a share near 1, as its ends would not

    @classmethod
    def absent(cls, absence: Absence, note: str) -> ExactValue:
        return cls(None, note=note, absence=absence)

    def less(self, other: ExactValue) -> float | None:
        """This figure less another, taken between the complements where those keep more digits."""
        if self.value is None or other.value is None:
            return None
        if self.complement is not None and other.complement is not None and self.complement < self.value:
            return other.complement - self.complement
        return self.value - other.value

    @property
    def error(self) -> float:
        """How far off `value` may be, to either side."""
        return max(self.below, self.above)

    @property
    def size(self) -> float:
        """What an error is set against: a share's lesser side, a profit's turnover, and otherwise the figure."""
        if self.turnover is not None:
            return self.turnover
        return abs(self.value or 0.0) if self.complement is None else min(self.value or 0.0, self.complement)


@dataclass(frozen=True)
class Exact:
    """A plant's figures, each with its basis. `approximations` is empty unless some are the Markov twin's."""

    values: Mapping[Row, ExactValue]
    states: int
    method: str
    approximations: tuple[str, ...] = ()

    @property
    def complete(self) -> bool:
        """Whether no row is out of reach."""
        return all(each.absence != "out_of_reach" for each in self.values.values())

    def as_twin(self, changes: tuple[str, ...]) -> Exact:
        """These figures, known to be those of a twin with these changes."""
        values = {row: replace(each, basis="twin") for row, each in self.values.items()}
        return replace(self, values=values, approximations=changes)
