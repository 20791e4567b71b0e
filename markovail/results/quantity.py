"""A figure that may be exact or simulated, for studies whose reports show either in the same place."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from markovail.results.result import Record

if TYPE_CHECKING:
    from markovail.simulation.results import Estimate


class Quantity(NamedTuple):
    """`interval` is None if it is exact. `value` is None, with a `note`, if there is none."""

    value: float | None
    interval: tuple[float, float] | None = None
    note: str | None = None

    @classmethod
    def estimated(cls, estimate: Estimate) -> Quantity:
        if estimate.value is None:
            return cls(None, note=estimate.note)
        return cls(estimate.value, (estimate.low, estimate.high), estimate.note)

    @classmethod
    def around(cls, value: float | None, error: float, note: str | None = None) -> Quantity:
        """A figure that comes from bounded or fitted ones."""
        return cls(value, (value - error, value + error) if error and value is not None else None, note)

    @property
    def bounds(self) -> tuple[float, float]:
        """The interval, which for an exact figure has no width."""
        if self.value is None:
            return -math.inf, math.inf
        return self.interval or (self.value, self.value)

    def record(self, name: str, prefix: str | None = None) -> Record:
        """The value under `name`, and any interval under `name`_low and `name`_high, or after another prefix."""
        start = f"{name}_" if prefix is None else prefix
        ends = {f"{start}low": self.interval[0], f"{start}high": self.interval[1]} if self.interval else {}
        return {name: self.value, **ends}
