"""The facts about a plant that decide how it is simulated."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from markovail.model import Plant
from markovail.model.kinds import Kind


@dataclass(frozen=True, kw_only=True)
class Deductions:
    """Where a fact is hard to know, it errs towards "may vary", which only widens an interval."""

    starts_up: bool = True  # false if it is sure to start down
    ever_up: bool = True
    random: bool  # false if every replication is the same
    calm_until: float  # nothing random can happen before this time; below 0 if the start itself is random
    can_stop: bool  # whether it can ever be down
    can_fail: bool  # whether it can go from up to down, other than by a shutdown
    first_stop: tuple[float, float] = (0.0, math.inf)  # it comes no sooner and no later than these
    may_never_stop: bool  # so that the mean time to the first stop is infinite
    final_availability: float | None  # 0 or 1, if the plant is sure to end up down, or up, for good
    keeps_stopping: bool  # false if the stops, planned or not, may come to an end, which leaves spells without a mean
    stops_end: bool  # whether those that are not planned are sure to
    final_capacities: tuple[float, float] = (0.0, 1.0)  # no share of demand outside these is met in the long run
    ages_for_ever: str | None = None  # a subsystem whose virtual age grows without limit
    renewal: int  # a task's `to_return` at which the plant starts afresh
    keeps_renewing: bool  # whether it is sure to do so again and again
    longest_outage: float  # the reach of the slowest way back up
    longest_spell: float  # likewise for a unit's or a store's way back to new, or a chain's stay away from its start
    hides_stops: bool = False  # whether a stop may need an outage of rare length, which no forcing brings on
    kinds: Mapping[Kind, float | None] = field(default_factory=dict)  # each with its rate, if that is constant
    repeats: bool = False  # whether its one history is sure to show all its phases within `memory`
    memory: float  # how long the slowest part takes to forget its start
    aftermath: float  # how long one event can keep the plant from its usual course
    longest_run: float = math.inf  # the reach of the time to the first stop
    settling: Plant | None = None  # a plant whose first stop is this one's last change that cannot be undone
