"""Repairs, maintenance and delays: when their clocks run, with and without a crew (rules 4, 5, 15 and 16).

Under `freeze`, a job that is not urgent runs on operating time, so a stop pauses it untouched. A crew keeps such jobs
on its books while frozen, and at the restart gives up only those that have lost their place.
"""

from __future__ import annotations

import math

import numpy as np

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner, seldom
from markovail.simulation.numba_engine import clocks, draws, trees
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.tables import Record, Tables

_RANK_STEP = 2.0**36  # above any ticket, so that one real orders jobs by priority and then by arrival


@inlined
def request(tables: Tables, unit: Record, subsystem: Record, kind: int, law: int, length: float) -> None:
    unit.urgent, unit.job_law, unit.job_done = _is_urgent(unit, subsystem), law, 0.0
    if seldom(unit.next_job_share < 1):
        early = tables.plant[0].now < task.SCATTERED_JOBS * tables.plant[0].jitter
        length *= unit.next_job_share if early and tables.laws[law].kind != t.EXPONENTIAL else 1.0
        unit.next_job_share = 1.0
    if seldom(subsystem.crew != t.NONE):
        _join_queue(tables, unit, subsystem, kind, length)
    else:
        unit.job = t.IN_HAND
        clocks.start(tables, unit.job_slot, kind, unit.job_law, _base_of(tables, unit), length)


@inner
def ask(tables: Tables, unit: Record, kind: int, law: int, length: float) -> None:
    """`request`, as a call."""
    request(tables, unit, tables.subsystems[unit.subsystem], kind, law, length)


@inner
def delay(tables: Tables, unit: Record, law: int, length: float) -> None:
    """A delay is frozen as a job is, and needs no crew."""
    unit.job, unit.job_law, unit.urgent = t.IN_DELAY, law, tables.subsystems[unit.subsystem].urgent
    unit.job_done = 0.0
    clocks.restart(tables, unit.job_slot, task.DELAYED, law, _base_of(tables, unit), length)


@inner
def draw_again(tables: Tables, unit: Record) -> None:
    """The rest of its job or delay, if that is running, given how much of it is done."""
    slot = tables.slots[unit.job_slot]
    is_job = slot.kind == task.REPAIR or slot.kind == task.MAINTAINED or slot.kind == task.DELAYED
    if is_job and slot.base != t.UNSET and tables.laws[slot.law].kind <= t.LOGNORMAL:
        rest = draws.invert(tables, slot.law, 1 - tables.rng.random(), _done(tables, unit))
        slot.due = clocks.time_on(tables.plant[0], slot.base) + max(0.0, rest)
        trees.change(
            tables, clocks.tree_of(tables.plant[0], slot.base), tables.plant[0].leaves, unit.job_slot, slot.due
        )


@inlined
def _done(tables: Tables, unit: Record) -> float:
    """How long its job has run, if it is running now."""
    slot = tables.slots[unit.job_slot]
    return unit.job_done + (clocks.time_on(tables.plant[0], slot.base) - slot.born)


@inlined
def has_job(tables: Tables, crew: Record) -> bool:
    return bool(crew.busy > 0 or trees.least(tables, crew.waiting) < math.inf)


@inlined
def finish(tables: Tables, unit: Record, subsystem: Record) -> None:
    """Take a job off the books, done or not. The caller sees to its clock."""
    if seldom(subsystem.crew != t.NONE):
        _refile(tables, unit, t.NO_JOB, unit.urgent)
        call_crew(tables, subsystem.crew)
    else:
        unit.job = t.NO_JOB


@inlined
def _is_urgent(unit: Record, subsystem: Record) -> bool:
    """Whether a job goes on while the plant is frozen."""
    return subsystem.urgent and unit.status >= t.FAILED


@inlined
def _base_of(tables: Tables, unit: Record) -> int:
    return t.OPERATING if tables.plant[0].freezes and not unit.urgent else t.CALENDAR


@inner
def _join_queue(tables: Tables, unit: Record, subsystem: Record, kind: int, length: float) -> None:
    plant = tables.plant[0]
    clocks.stop(tables, unit.job_slot)
    plant.ticket += 1
    unit.job_kind, unit.job_left, unit.place = kind, length, subsystem.rank * _RANK_STEP + plant.ticket
    _refile(tables, unit, t.QUEUED, unit.urgent)
    call_crew(tables, subsystem.crew)


@inner
def _refile(tables: Tables, unit: Record, job: int, urgent: bool) -> None:
    """Change the state of a crew's job, in its counts and in its trees. Jobs in hand are kept last first."""
    crew, freezes = tables.crews[tables.subsystems[unit.subsystem].crew], tables.plant[0].freezes
    crew.busy += int(job == t.IN_HAND) - int(unit.job == t.IN_HAND)
    crew.busy_urgent += int(job == t.IN_HAND and urgent) - int(unit.job == t.IN_HAND and unit.urgent)
    unit.job, unit.urgent = job, urgent
    waiting = unit.place if job == t.QUEUED else math.inf
    in_hand = -unit.place if job == t.IN_HAND else math.inf
    trees.change(tables, crew.waiting, crew.leaves, unit.seat, waiting)
    if freezes or crew.preemptive:
        trees.change(tables, crew.in_hand, crew.leaves, unit.seat, math.inf if urgent else in_hand)
    if freezes:
        trees.change(tables, crew.waiting_urgent, crew.leaves, unit.seat, waiting if urgent else math.inf)
        trees.change(tables, crew.in_hand_urgent, crew.leaves, unit.seat, in_hand if urgent else math.inf)


@inlined
def call_crew(tables: Tables, index: int) -> None:
    """Have a crew assigned when this instant is settled."""
    plant = tables.plant[0]
    if not tables.crews[index].touched:
        tables.crews[index].touched = True
        tables.busy_crews[plant.busy_crews] = index
        plant.busy_crews += 1


@inner
def refile_stale(tables: Tables, ran: bool) -> None:
    """Urgency counts only while the plant is frozen, so it is brought up to date only then."""
    plant = tables.plant[0]
    for position in range(plant.stale):
        subsystem = tables.subsystems[tables.stale[position]]
        subsystem.stale = False
        if subsystem.urgent == subsystem.up:
            subsystem.urgent = not subsystem.up
            for index in range(subsystem.first_unit, subsystem.first_unit + subsystem.units):
                if tables.units[index].job != t.NO_JOB and tables.units[index].status >= t.FAILED:
                    _change_urgency(tables, tables.units[index], subsystem, ran)
    plant.stale = 0


@inlined
def _change_urgency(tables: Tables, unit: Record, subsystem: Record, ran: bool) -> None:
    if subsystem.crew == t.NONE or unit.job == t.IN_DELAY:
        unit.urgent = subsystem.urgent
    else:
        if unit.job == t.IN_HAND and subsystem.urgent and not ran:
            _put_down(tables, unit)  # it was frozen, so it has to win its crew again
        _refile(tables, unit, unit.job, subsystem.urgent)
        call_crew(tables, subsystem.crew)
    if tables.slots[unit.job_slot].base != t.UNSET:
        kind, left = tables.slots[unit.job_slot].kind, clocks.remaining(tables, unit.job_slot)
        unit.job_done = _done(tables, unit)
        clocks.start(tables, unit.job_slot, kind, unit.job_law, _base_of(tables, unit), left)


@inner
def assign_crews(tables: Tables, ran: bool) -> None:
    plant = tables.plant[0]
    frozen, restarts = plant.freezes and not plant.runs, plant.freezes and plant.runs and not ran
    for position in range(plant.busy_crews):
        crew = tables.crews[tables.busy_crews[position]]
        crew.touched = False
        if seldom(crew.changes) and not _keep_hours(tables, crew, frozen):
            continue
        while restarts and crew.busy > crew.size:
            _put_down(tables, _first_in(tables, crew, crew.in_hand))
        queue = crew.waiting_urgent if frozen else crew.waiting
        while trees.least(tables, queue) < math.inf:
            if (crew.busy_urgent if frozen else crew.busy) == crew.size:
                last = crew.in_hand
                if frozen or (crew.preemptive and trees.least(tables, crew.in_hand_urgent) < trees.least(tables, last)):
                    last = crew.in_hand_urgent
                if not ((crew.preemptive or restarts) and trees.least(tables, queue) < -trees.least(tables, last)):
                    break
                _put_down(tables, _first_in(tables, crew, last))
            _take_up(tables, _first_in(tables, crew, queue))
    plant.busy_crews = 0


@inner
def _keep_hours(tables: Tables, crew: Record, frozen: bool) -> bool:
    """Whether a crew with hours has work to do now. It looks at the calendar only while it has a job."""
    plant = tables.plant[0]
    while frozen and trees.least(tables, crew.in_hand) < math.inf:  # the restart may come out of hours
        _put_down(tables, _first_in(tables, crew, crew.in_hand))
    if not has_job(tables, crew):
        clocks.stop(tables, crew.shift_slot)
        return False
    if tables.slots[crew.shift_slot].base == t.UNSET:
        after = plant.now * (1 + plant.window)
        start, passed = np.floor(after / crew.every) * crew.every, 0
        while passed < crew.changes and tables.values[crew.first_change + passed] <= after - start:
            passed += 1
        wait = max(0.0, start + tables.values[crew.first_change + passed] - plant.now)
        clocks.restart(tables, crew.shift_slot, task.SHIFT, t.NO_LAW, t.CALENDAR, wait)
        if crew.on_duty != (crew.starts_on == (passed % 2 == 0)):
            _change_shift(tables, crew)
    return bool(crew.on_duty)


@inlined
def _change_shift(tables: Tables, crew: Record) -> None:
    crew.on_duty = not crew.on_duty
    for seat in range(crew.first_seat, crew.first_seat + crew.seats):
        unit = tables.units[tables.members[seat]]
        if unit.job == t.IN_HAND and crew.on_duty:
            clocks.restart(tables, unit.job_slot, unit.job_kind, unit.job_law, _base_of(tables, unit), unit.job_left)
        elif unit.job == t.IN_HAND:
            _pause(tables, unit)


@inlined
def _first_in(tables: Tables, crew: Record, tree: int) -> Record:
    return tables.units[tables.members[crew.first_seat + trees.winner(tables, tree)]]


@inlined
def _take_up(tables: Tables, unit: Record) -> None:
    clocks.start(tables, unit.job_slot, unit.job_kind, unit.job_law, _base_of(tables, unit), unit.job_left)
    _refile(tables, unit, t.IN_HAND, unit.urgent)


@inlined
def _pause(tables: Tables, unit: Record) -> None:
    if tables.slots[unit.job_slot].base != t.UNSET:  # out of hours it stands still already
        unit.job_left, unit.job_done = clocks.remaining(tables, unit.job_slot), _done(tables, unit)
        clocks.stop(tables, unit.job_slot)


@inner
def _put_down(tables: Tables, unit: Record) -> None:
    _pause(tables, unit)
    _refile(tables, unit, t.QUEUED, unit.urgent)
