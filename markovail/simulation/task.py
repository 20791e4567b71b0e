"""What an engine is asked to play, and what it hands back. Both engines speak only this."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from markovail.model import Exponential, HoldUp, Plant, Spare, Subsystem
from markovail.model.features import EVERY_RULE, Reader
from markovail.model.kinds import Kind, kinds_of
from markovail.model.structure import groups_in

READER = Reader(
    "the simulator",
    EVERY_RULE | {"Exponential", "Weibull", "Lognormal", "Gamma", "Fixed", "Uniform", "Empirical"},
)

# What happened, in a log. Those up to MAINTAINED happen to a unit, and those up to DELAYED are about a failure.
FAILURE, START_FAILURE, REPAIR, FOUND, DELAYED, MAINTENANCE, MAINTAINED = range(7)
SHOCK, OVERHAUL, OVERHAULED, TRANSITION, ORDER, DELIVERY, SHIFT = range(7, 14)
CHANGEOVER, HOLD_UP, RESTORED, TANK_FULL, TANK_EMPTY = range(14, 19)
RESTART, SHUTDOWN, RAN_OUT, DEMAND_STEP, TANK_FLOW = range(19, 24)  # in a tie these come last, in this order
BEGIN, MENDED = range(24, 26)  # MENDED is the clock of a chain's repairs, and is logged as a TRANSITION
KIND_NAMES = (
    "failure", "start_failure", "repair", "found", "delayed", "maintenance", "maintained",
    "shock", "overhaul", "overhauled", "transition", "order", "delivery", "shift",
    "changeover", "hold_up", "restored", "tank_full", "tank_empty",
    "restart", "shutdown", "ran_out", "demand_step", "tank_flow", "start",
)  # fmt: skip

LOG_LINE = np.dtype(
    [
        ("time", "f8"),
        ("kind", "i4"),
        ("subject", "i4"),  # a unit, a common cause, a state, a spare, a crew, a group, a shutdown or a tank
        ("level", "i4"),  # of a unit; the parts on order; the unit that enters a state; the part that runs, or -1
        ("mode", "u1"),  # of a failure
        ("stored", "f8"),  # in a tank, as a share of the peak demand times time
        ("filling", "f8"),  # its net flow from now on
        # The rest holds once the instant is settled.
        ("up", "?"),
        ("capacity", "f8"),
        ("cost", "f8"),  # so far in this replication, but for the crews' time
        ("wages", "f8"),  # what the crews cost for each unit of time
        ("weight", "f8"),
    ],
    align=True,
)

# What is read of each span between two times. DOWN and SHORT hold at its end, and the rest add up over it.
# All are 0 for a perfect plant, which keeps the digits of rare failures.
# SHORT is the demand that is not met, as a share of the peak, and LOST is that over time. STOPPED is a first stop.
DOWN, SHORT, DOWNTIME, STOPPED, STOPS, LOST, LOSS = range(7)
LENGTH = 7  # of the natural history: span by span if the task has `jitter`, and otherwise all with the first
PLANNED = 8  # stops, which STOPPED and STOPS leave out
READINGS = 9  # a task's gauges follow these

# A gauge totals the time below a capacity, a crew's share at work over time, its visits, or the time with no part or
# with a tank at a bound. The last three total a part of DOWNTIME or of LOST, and cost nothing while that stands still.
GAUGED = (
    "capacity_at_least", "crew_busy", "crew_visits", "stockout", "tank_full", "tank_empty",
    "blame", "lost", "lost_when_new",
)  # fmt: skip

GROUPS = 64
"""Replications are usually summed in at most so many groups, whose scatter gives every interval."""

# What is kept of each kind of event: how often it fired, how long its clock ran, and when it first fired.
# The clock of a maintenance, an overhaul or a shutdown is its duration. A failure to start is exposed once a try.
FIRED, EXPOSURE, FIRST = range(3)

# When a replication counts as back at its start.
NEVER, WHEN_NEW, WHEN_OVERHAULED = range(3)

SAME_INSTANT = 1e-12  # rule 12: times this close, relative to their size, tie
NEARLY_FULL = 1 - 1e-12  # rule 8: a capacity this close to another meets it
WORN_THROUGH = 1e-6  # rule 11: an age this close to the longest life that a law allows has reached it
# Near underflow each engine would round in its own way. So a gamma life that has outlived these odds goes on as an
# exponential one, and a failure with a lower hazard is not forced.
FAR_TAIL = 1e-280

# After a scattered start a unit does only part of its first job, if that has a memory and comes before this share of
# `jitter`. Any other would put nothing out of step, and would bias the figures that are read later.
SCATTERED_JOBS = 0.25

# Outage lengths are counted in bins of equal width in log2; the first and last take all beyond.
BINS_PER_DOUBLING, OUTAGE_BINS = 8, 2048

MOST_EPISODES = 32  # that can be open at once; nothing is forced beyond that
FORCED_START_FAILURE = 0.5  # the least chance that a start fails, when the failure that calls for it was forced

# What a pilot learns of each context: the time spent in it, with and without weight and density, and the episodes that
# opened it, with and without weight.
WEIGHTED_SPAN, SPAN, FLUX, VISITS = range(4)
CONTEXT_LESSONS = 4
# And of each source in each context: its natural failures, the tries at forcing it, and the events that they took.
# What its episodes added to each of the first `MOST_AIMS` readings follows.
NATURAL, TRIES, WORK, YIELDS = range(4)
MOST_AIMS = 16

# Under common random numbers, each unit draws from its own stream for each of these purposes.
FOR_LIFE, FOR_REPAIR, FOR_MAINTENANCE, FOR_START = range(4)
FOR_DELAY = FOR_START
PURPOSES = 4  # for each mode; a unit that follows a chain has a stream for each transition


@dataclass(frozen=True, eq=False)
class Forcing:
    """How often a history branches into a forced failure. docs/methods/rare-events.md has the method.

    A source is forced at its rate in the present context, times the history's weight and the density of the moment.
    """

    rates: np.ndarray  # [context, source]
    most: np.ndarray  # for each context, a limit on that product, which bounds the work of any one history
    pace: tuple[tuple[float, float], ...]  # each density, as (until, density); the last holds for ever
    tops: int  # contexts at each level, told apart by the source of the last episode
    learns: bool = False
    grain: float = 2.0  # an episode's level is the number that are open, and 1 for so much damage beyond that number


@dataclass(frozen=True)
class Task:
    """A replication ends after the last of `times`, at a stop if `to_stop`, or on its return, whichever is first.

    With no `times`, all of it is one span.
    """

    times: tuple[float, ...] = ()
    to_stop: bool = False
    to_return: int = NEVER
    shortest_cycle: int = 1  # events; an earlier return to the all-new state does not end the replication
    jitter: float = 0.0  # each replication delays all its times by a uniform share of this
    counted_from: int = -1  # the time after which kinds of event are counted, by position; by default all along
    scattered: bool = False  # units and shocks start at random ages, and not new
    forcing: Forcing | None = None
    paired: bool = False  # common random numbers
    log_lines: int = 0  # room for a log; play ends early when it is full
    keeps_histories: bool = False  # whether to hand back each replication's downtime, and the lengths of outages
    gauges: tuple[str, ...] = ()  # measures, each of a family in GAUGED, that need a reading of their own
    chances: tuple[tuple[int, float], ...] = ()  # subsystems of rule 27 by position, each drawn with another chance
    groups: int = GROUPS  # at most; with as many as there are replications, the sums are those of single histories

    @property
    def readings(self) -> int:
        return READINGS + len(self.gauges)

    def blank_lessons(self) -> Lessons:
        contexts, sources = self.forcing.rates.shape if self.forcing and self.forcing.learns else (0, 0)
        return Lessons(
            np.zeros((contexts, CONTEXT_LESSONS)), np.zeros((contexts, sources, YIELDS + min(self.readings, MOST_AIMS)))
        )


class Lessons(NamedTuple):
    """What a pilot learns of where forcing pays."""

    contexts: np.ndarray
    entries: np.ndarray


class Played(NamedTuple):
    """The groups of replications that were completed. All else includes one that was cut short."""

    sums: np.ndarray  # [group, span, reading], weighted
    sizes: np.ndarray  # the replications in each group
    counts: np.ndarray  # [group, kind of event], in the natural histories alone
    kinds: np.ndarray  # [kind of event, (FIRED, EXPOSURE, FIRST)]
    events: int
    wasted: int  # events of the replication that was cut short
    log: np.ndarray
    histories: np.ndarray  # [replication, (in an unplanned outage at its end, downtime, capacity lost)]
    outages: np.ndarray  # the bins of the lengths of the unplanned ones
    lessons: Lessons


class Simulator(Protocol):
    """An engine, set up for one plant."""

    plant: Plant

    def play(
        self, task: Task, rng: np.random.Generator, count: int, max_events: int, halt: np.ndarray | None = None
    ) -> Played:
        """Play `count` replications, or fewer if the events run out or another thread sets `halt[0]`."""


def is_memoryless(plant: Plant) -> bool:
    """Whether every clock is exponential. Then no two tie, and the running ones say all about the future."""
    timed = follows_calendar(plant) or any(each.maintenance for each in plant.subsystems)
    timed = timed or bool(plant.tanks) or _has_hold_up(plant)
    return not timed and all(isinstance(law, Exponential) for _, law in plant.laws())


def follows_calendar(plant: Plant) -> bool:
    inspected = any(mode.inspection for each in plant.subsystems for mode in each.failures)
    dated = bool(plant.shutdowns) or (plant.profile is not None and min(plant.profile.shares) < 1)
    return inspected or dated or any(crew.hours and crew.hours.changes for crew in plant.crews)


def _has_hold_up(plant: Plant) -> bool:
    return any(isinstance(each, HoldUp) and each.length for each in groups_in(plant.tree))


def demand_steps(plant: Plant) -> tuple[np.ndarray, np.ndarray]:
    """When demand changes in its first two periods, and to what share of the peak. Empty if it never does."""
    if plant.profile is None or min(plant.profile.shares) == 1:
        return np.zeros(0), np.zeros(0)
    changes = np.diff(plant.profile.shares, prepend=-1) != 0
    starts, shares = np.array(plant.profile.starts)[changes], np.array(plant.profile.shares)[changes]
    return np.concatenate([starts, starts + plant.profile.every]), np.tile(shares, 2)


def idles_unasked(plant: Plant) -> bool:
    """Whether a step to no demand stops the failure clocks of a line."""
    return plant.while_down == "idle" and plant.profile is not None and min(plant.profile.shares) == 0


def asked_until(plant: Plant, time: float) -> float:
    """The demand over [0, time], as a share of the peak times time."""
    if plant.profile is None:
        return time
    edges = [*plant.profile.starts, plant.profile.every]
    totals = np.concatenate([[0.0], np.cumsum(np.diff(edges) * plant.profile.shares)])
    periods, rest = divmod(time, plant.profile.every)
    return float(periods * totals[-1] + np.interp(rest, edges, totals))


def mean_asked(plant: Plant) -> float:
    """The long-run demand, as a share of the peak."""
    return asked_until(plant, plant.profile.every) / plant.profile.every if plant.profile else 1.0


def stream_of(*owner: str | int) -> int:
    """The first of an owner's random streams. It goes by name, so that two designs pair what they have in common."""
    return int.from_bytes(hashlib.blake2b(repr(owner).encode(), digest_size=7).digest())


def users_of(plant: Plant, spare: Spare) -> int:
    """How many units can ask for its parts."""
    return sum(each.units for each in plant.subsystems if any(mode.spare == spare.name for mode in each.failures))


def dearest_time(plant: Plant) -> float:
    """The most that a unit of time can cost, in revenue lost and crews at work."""
    return (plant.economics.revenue if plant.economics else 0.0) + sum(crew.cost * crew.size for crew in plant.crews)


def kind_positions(plant: Plant) -> dict[Kind, int]:
    """Where each kind of event stands in `Played.counts`."""
    return {kind: position for position, kind in enumerate(kinds_of(plant))}


def group_sizes(count: int, most: int = GROUPS) -> np.ndarray:
    groups = min(count, most)
    return (count + np.arange(groups)) // max(1, groups)


def least_events(plant: Plant, task: Task) -> int:
    """What a replication is charged at least: setting up many units is work too. So is each branch of it."""
    clocks = sum(each.units * (len(each.modes) or 1) for each in plant.subsystems)
    return 1 + (clocks + sum(each.stock for each in plant.spares) + len(task.gauges)) // 8


def is_graded(plant: Plant) -> bool:
    """Whether capacities say more than up or down: before a tank, or where a part can be up at less than full."""
    starts_down = any(each.chain and each.chain.initial not in each.chain.up for each in plant.subsystems)
    reduced = any(_least_capacity(plant, each) < NEARLY_FULL for each in plant.subsystems)
    return reduced or bool(plant.tanks) or (starts_down and _has_hold_up(plant))


def _least_capacity(plant: Plant, subsystem: Subsystem) -> float:
    factors = [stage.capacity for stage in subsystem.stages[:-1]]
    factors += [plant.state_factor(subsystem, state) for state in subsystem.chain.up] if subsystem.chain else []
    return subsystem.needed * plant.unit_share(subsystem) * min([1.0, *factors])
