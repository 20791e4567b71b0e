"""The tables that the compiled engine works on. In each, the description comes first and the state after it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

Record = Any  # one row of a table
NONE = -1

EXPONENTIAL, WEIBULL, LOGNORMAL, GAMMA, FIXED, UNIFORM, EMPIRICAL, ENDLESS = range(8)
RUNNING, WAITING, FAILED, SERVICED = range(4)  # a unit's status; the first two work
NO_JOB, QUEUED, IN_HAND, IN_DELAY = range(4)
SHORTFALL, BUSY, VISITS, STOCKOUT, FULL, EMPTY, BLAME, LOST, LOST_WHEN_NEW = range(9)  # as in `task.GAUGED`

# A clock runs on the calendar, or on operating time, which stands still while the plant does not run.
# So a stop pauses any number of clocks at no cost.
CALENDAR, OPERATING, UNSET = range(3)


def _table(indices: str = "", integers: str = "", reals: str = "", flags: str = "") -> np.dtype:
    # Indices are unsigned, which spares numba's test for a negative index at each use.
    groups = ((reals, "f8"), (indices, "u4"), (integers, "i4"), (flags, "?"))
    return np.dtype([(name, code) for names, code in groups for name in names.split()], align=True)


# Under forcing, a history has a `weight`, `depth` open episodes, and is the `generation`th branch off a natural one.
# The failure in hand has the `hazard`, is forced at the rate `urge`, and has a source, `top`, and an `entry` of rates.
# `learns` is the width of an entry of `lessons`, or 0.
# It `runs` while its structure is up, and has `stood` for the rest of the time. It is `intricate` if it has groups
# that are deferred, a demand that varies, shutdowns or tanks. In a line, only empty tanks follow `first_joined`.
PLANT = _table(
    indices="clocks leaves failure_base own_slot first_shock_slot first_lasting_slot first_order_slot "
    "readings first_sum tops learns context depth generation piece top own_entry",
    integers="overhaul_law to_return shortest_cycle counted_from span entry touched unsettled stale busy_crews lines "
    "pending pending_leaves step_slot step_leaves first_joined watched listed when_new_gauge",
    reals="window revenue overhaul_cost jitter delay read_at counting steps damage "
    "now operating stood stood_since full_from period demand awaited_at shortfall planned planned_at booked_planned "
    "since capacity downtime lost cost stops ticket outage_began wages paid metered_at "
    "booked_downtime booked_stops booked_lost booked_loss weight phase hazard urge tilt grain",
    flags="maintains freezes graded intricate bare up_by_demand metered blames hands_down followed to_stop scattered "
    "idles_unasked paired logging runs up stopped is_planned booked_stopped overhauling overhauled forced",
)
# A law's row also counts its kind of event, whose `position` in the counts it knows. Row NO_LAW counts nothing.
# A `direct` law is drawn straight from the generator. For a uniform law, shape is low and scale is high.
LAW = _table(
    indices="kind first count position", reals="shape scale mean fired counted exposure first_fired", flags="direct"
)
NO_LAW = 0
# A subsystem has a row for each stage or mode, or for each failure out of a state.
# A `direct` failure asks for its repair at once.
STAGE = _table(
    indices="failure",
    integers="repair spare delay",
    reals="capacity repair_cost every first damage count",  # count: units running at this level
    flags="direct",
)
# Its failure clocks go at its `pace`, which only one that `ages` can have below 1. It is `fixed` under rule 27.
SUBSYSTEM = _table(
    indices="first_unit units first_stage stages modes start_mode first_link links standby_queue leaves",
    integers="required crew maintenance_law start_law kijima working running overdue damaged shut_by",
    reals="unit_capacity speed start_failure rank age_limit maintenance_cost q load_sharing capacity pace",
    flags="chained fixed standby ages always_judged up urgent touched stale flows",
)
# What is seldom read of a subsystem: the `part` of a standby `block` that holds it, the sections that it idles with,
# its chain with a tree of its units' capacities, and its `probability` with the `chance` that is drawn in its place.
DETAIL = _table(integers="block part first_section sections first_state flow", reals="repair_cost probability chance")
# The `level` of a unit that follows a chain is its state.
UNIT = _table(
    indices="subsystem slot job_slot seat level mode status job job_kind job_law next_move next_repair",
    reals="job_left job_done place since speed age damage next_job_share",
    flags="overdue urgent",
)
# A unit's slots begin with one for each mode. The row of `lives` with the same index holds that clock's length, as the
# unit's ages at which it `began` and `ends`. The first slot also serves for the unit's maintenance.
LIFE = _table(indices="stream law", reals="began ends virtual_age")
# A slot's law has been exposed, at `speed`, since `began`. Its life had the age 0 at `born`.
# It is `marked` while it is due at this instant and has not fired. It is `plain` if `units.toggle` can play it.
# A unit's slot repeats its `subsystem`, its first `stage` and, if plain, the sum of its two `laws`. An event then need
# not wait for one load from memory after another.
SLOT = _table(
    indices="owner kind base law mode subsystem stage laws", reals="due began born speed", flags="marked plain"
)
CREW = _table(
    indices="first_seat seats leaves waiting waiting_urgent in_hand in_hand_urgent shift_slot first_change changes",
    integers="size busy busy_urgent at_work",
    reals="every cost visit_cost visits",
    flags="preemptive starts_on touched on_duty had_job",
)
# In `members`, a spare has a stack of its slots for orders, of which `on_order` are taken, and a ring of waiting units.
SPARE = _table(
    indices="law stream slots ring users head", integers="stock in_stock on_order waiting", reals="cost damage"
)
# Row k also holds the kth gauge that is `listed`.
GAUGE = _table(indices="kind subject listed", reals="least rate total booked")
# One that is `deferred` has links in place of a parent.
GROUP = _table(
    indices="flow leaves position",
    integers="parent required count first_link links first_part parts block",
    reals="capacity",
    flags="series deferred up",
)
# A standby block, which is the `part` of an `outer` one; or a hold-up, if it has a `length`.
# Here and below, a row's subsystems are lists[first : first + count].
BLOCK = _table(
    integers="group slot first count outer part running first_up",
    reals="speed length capacity",
    flags="switches whole spent",
)
SECTION = _table(integers="first count first_part end_part", reals="capacity flow", flags="flows")
TANK = _table(integers="slot", reals="size initial stored since net level", flags="as_new")
SHUTDOWN = _table(
    integers="slot law first count",
    reals="start every duration cost passed since",
    flags="renews lasts holds_off_overhaul",
)
# For each group, subsystem and shutdown: its gauges, the `amount` of a loss that reaches it, and the share it `kept`.
ACCOUNT = _table(integers="gauge blame", reals="when_new amount kept")
LINK = _table(indices="group position")
# Its subsystems are members[first : first + count], and the mode in which it fails each follows them.
SHOCK_SOURCE = _table(indices="law first count", reals="left age", flags="paused")
OVERHAUL_CASE = _table(indices="law first count")
STATE = _table(indices="law", integers="first_move failures repairs", reals="capacity damage", flags="up")
MOVE = _table(indices="target law stream")
NODE = _table(reals="key winner")  # the winner is a real so that it can be picked without a branch
SOURCE = _table(indices="position", integers="subsystem")  # one for each row of `stages`, and then each shock
CONTEXT = _table(reals="rate most")
PIECE = _table(reals="until density")
EPISODE = _table(indices="context", integers="entry", reals="damage weight", flags="forced")  # the reals as before it


class Tables(NamedTuple):
    """Every table of one plant, and the generator that it draws from."""

    plant: np.ndarray  # one row
    laws: np.ndarray
    values: np.ndarray  # of empirical laws, each sorted; and the changes of shift
    stages: np.ndarray
    subsystems: np.ndarray
    details: np.ndarray
    units: np.ndarray
    lives: np.ndarray
    slots: np.ndarray
    crews: np.ndarray
    spares: np.ndarray
    gauges: np.ndarray
    groups: np.ndarray
    links: np.ndarray
    parts: np.ndarray  # of each group, as nodes of the graph
    blocks: np.ndarray
    sections: np.ndarray
    tanks: np.ndarray
    shutdowns: np.ndarray
    steps: np.ndarray  # when demand changes, in its first two periods
    peaks: np.ndarray  # a tree of maxima, whose leaves are what is asked from then on
    accounts: np.ndarray  # empty unless a gauge needs them
    shares: np.ndarray  # of a loss, for each of `parts`
    shocks: np.ndarray
    cases: np.ndarray
    states: np.ndarray
    moves: np.ndarray
    members: np.ndarray  # lists of subsystems and units that other tables point into
    lists: np.ndarray  # more of those, which never change
    nodes: np.ndarray  # every tournament tree
    flows: np.ndarray  # every group's tree of capacities
    touched: np.ndarray  # subsystems changed at this instant
    stale: np.ndarray  # subsystems whose repairs are filed under the wrong urgency
    busy_crews: np.ndarray  # crews to assign at this instant
    due: np.ndarray  # slots that tie at this instant
    sources: np.ndarray
    contexts: np.ndarray  # empty if nothing is forced
    rates: np.ndarray
    pace: np.ndarray
    episodes: np.ndarray
    visits: np.ndarray  # `Lessons.contexts`
    lessons: np.ndarray
    times: np.ndarray  # at which the spans end
    sums: np.ndarray
    stream_names: np.ndarray
    streams: np.ndarray
    log: np.ndarray
    outages: np.ndarray
    rng: Any
