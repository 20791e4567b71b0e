"""Stops come in bouts: while one side of a redundant block is down, each failure of the other stops the plant."""

from __future__ import annotations

from typing import NamedTuple


class Bout(NamedTuple):
    span: float  # how long one part stays down; infinite if it is never repaired
    rate: float  # at which the other parts fail meanwhile
    outage: float  # how long each of those stops lasts

    def stops(self, within: float) -> float:
        return 1 + min(self.span, within) * self.rate if self.rate else 1.0

    def downtime(self, within: float) -> float:
        return min(self.span, within, self.stops(within) * self.outage)


NO_BOUT = Bout(0.0, 0.0, 0.0)
