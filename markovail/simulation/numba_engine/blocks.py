"""The groups that are deferred: shared blocks, duty and standby, and hold-ups (rules 24 and 25).

One queue holds three kinds of work, in this order: groups are passed on, innermost first; standby blocks change over,
outermost first; and hold-ups are set going or made whole.
"""

from __future__ import annotations

import math

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner
from markovail.simulation.numba_engine import clocks, pacing, structure, trees, units
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.logbook import note
from markovail.simulation.numba_engine.tables import Record, Tables


@inner
def settle(tables: Tables) -> bool:
    """Work off the queue. Returns True early if a start has failed, so that its subsystem is judged first."""
    plant = tables.plant[0]
    while trees.least(tables, plant.pending) < math.inf:
        key, index = trees.least(tables, plant.pending), trees.winner(tables, plant.pending)
        trees.change(tables, plant.pending, plant.pending_leaves, index, math.inf)
        if key <= 0:
            _pass_on(tables, index)
        elif key <= len(tables.groups):
            _change_over(tables, tables.groups[index].block)
            if plant.touched:
                return True
        else:
            _follow_hold_up(tables, tables.blocks[tables.groups[index].block])
    return False


@inlined
def _pass_on(tables: Tables, index: int) -> None:
    plant, group = tables.plant[0], tables.groups[index]
    up, capacity = group.count >= group.required, tables.flows[group.flow + 1]
    if group.block != t.NONE:
        block, key = tables.blocks[group.block], math.inf
        if block.length:
            key = 1.0 + len(tables.groups) + index
            if not (up or block.spent):
                up, capacity = True, block.capacity
        else:
            block.first_up = t.NONE
            for part in range(group.parts):
                if structure.is_up(tables, tables.parts[group.first_part + part]):
                    block.first_up, capacity = part, tables.flows[group.flow + group.leaves + part]
                    break
            if block.switches and block.first_up != block.running:
                key = 1.0 + index
        trees.change(tables, plant.pending, plant.pending_leaves, index, key)
    capacity = structure.cut_off(plant, capacity) * up if plant.graded else 1.0 * up
    change = int(up) - int(group.up)
    if change != 0 or capacity != group.capacity:
        group.up, group.capacity = up, capacity
        structure.pass_up(tables, group.first_link, group.links, change, capacity)


@inlined
def _change_over(tables: Tables, index: int) -> None:
    block = tables.blocks[index]
    before, part = block.running, block.first_up
    block.running = part
    if part != before:
        note(tables, task.CHANGEOVER, block.group, part)
    starts = t.NONE < before < part and _runs(tables, block.outer, block.part)
    if starts:
        for member in range(block.first, block.first + block.count):
            within = tables.details[tables.lists[member]].block
            while within != index:
                tables.blocks[within].running = tables.blocks[within].first_up
                within = tables.blocks[within].outer
    for member in range(block.first, block.first + block.count):
        position = tables.lists[member]
        pacing.set_pace(tables, position)
        if starts and _runs(tables, tables.details[position].block, tables.details[position].part):
            units.start_up(tables, tables.subsystems[position])


@inner
def _runs(tables: Tables, index: int, part: int) -> bool:
    """Whether this part of a standby block runs, and so do all that hold it."""
    while index != t.NONE:
        block = tables.blocks[index]
        if block.running != part:
            return False
        index, part = block.outer, block.part
    return True


@inlined
def _follow_hold_up(tables: Tables, block: Record) -> None:
    up = tables.groups[block.group].count > 0
    tables.plant[0].damage += int(block.whole) - int(up)
    if up:
        _make_whole(tables, block)
        return
    block.whole = False
    if not block.spent and tables.slots[block.slot].base == t.UNSET:
        note(tables, task.HOLD_UP, block.group, 0)
        clocks.restart(tables, block.slot, task.RAN_OUT, t.NO_LAW, t.CALENDAR, block.length)


@inner
def _make_whole(tables: Tables, block: Record) -> None:
    if not block.whole:
        note(tables, task.RESTORED, block.group, 0)
    block.whole, block.spent = True, False
    clocks.stop(tables, block.slot)


@inner
def spend(tables: Tables, block: Record) -> None:
    block.spent = True
    clocks.stop(tables, block.slot)
    structure.defer(tables, block.group)


@inlined
def renew(tables: Tables) -> None:
    """The first part that is up will run with no start."""
    for index in range(len(tables.blocks)):
        block = tables.blocks[index]
        block.running = t.NONE
        if block.length:
            _make_whole(tables, block)
        structure.defer(tables, block.group)
