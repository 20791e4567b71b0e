"""The facts about a plant that decide how it is simulated."""

from __future__ import annotations

from dataclasses import dataclass

from markovail.model import Plant
from markovail.simulation.structural.bouts import NO_BOUT, Bout


@dataclass(frozen=True, kw_only=True)
class Deductions:
    """Where a fact is hard to know, it errs towards "may vary", which only widens an interval."""

    starts_up: bool = True
    random: bool  # false if every replication is the same
    calm_until: float  # nothing can happen before this time
    can_stop: bool
    may_never_stop: bool  # so that the mean time to the first stop is infinite
    final_availability: float | None  # 0 or 1, if the plant is sure to end up down, or up, for good
    keeps_stopping: bool  # false if the stops may come to an end, which leaves spells without a mean
    ages_for_ever: str | None = None  # a subsystem whose virtual age grows without limit
    renewal: int  # a task's `to_return` at which the plant starts afresh
    keeps_renewing: bool  # whether it is sure to do so again and again
    longest_outage: float  # the reach of the slowest way back up
    longest_calm: float = 0.0  # the reach of a bare chain's slowest up state
    longest_life: float = 0.0  # the reach of the slowest unit's life
    failure_rate: float = 0.0  # of all units together, roughly, while they all run
    bouts: tuple[Bout, ...] = ()
    near_misses: Bout = NO_BOUT  # failures that come and go, with the plant up, during the slowest repair
    memory: float  # how long the slowest part takes to forget its start
    settling: Plant | None = None  # a plant whose first stop is this one's last change that cannot be undone

    def worst_bout(self, within: float) -> tuple[float, float]:
        """The most stops, and the most downtime, that one rare failure could bring about within this time."""
        stops = max((bout.stops(within) for bout in self.bouts), default=1.0)
        downtime = max((bout.downtime(within) for bout in self.bouts), default=0.0)
        return stops, max(downtime, min(self.longest_outage, within))
