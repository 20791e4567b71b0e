"""Who is charged with the downtime, and with what the plant lacks ("Lost production" in the rules)."""

from __future__ import annotations

import math

from markovail.simulation.jit import inlined, inner
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.structure import capacity_at, capped, is_up, lack
from markovail.simulation.numba_engine.tables import Record, Tables


@inner
def blame(tables: Tables) -> None:
    down = 0
    for index in range(len(tables.subsystems)):
        down += not tables.subsystems[index].up
    for index in range(len(tables.subsystems)):
        if not tables.subsystems[index].up:
            _charge(tables, tables.accounts[len(tables.groups) + index].blame, 1 / down)


@inner
def hand_down(tables: Tables) -> None:
    plant, root, groups = tables.plant[0], tables.groups[0], len(tables.groups)
    when_new = math.inf if plant.first_joined else tables.accounts[0].when_new
    if plant.first_joined:
        for part in range(root.first_part + plant.first_joined, root.first_part + root.parts):
            when_new = min(when_new, tables.accounts[tables.parts[part]].when_new)
    rest = lack(when_new if lack(plant.demand, when_new) > 0 else plant.demand, plant.capacity)
    _charge(tables, plant.when_new_gauge, plant.shortfall - rest)
    tables.accounts[0].amount, meets_a_shutdown = rest, False
    for index in range(groups):
        if tables.accounts[index].amount:
            meets_a_shutdown |= _share_out(tables, index)
    for index in range(groups - 1, -1, -1):
        account = tables.accounts[index]
        if account.amount:
            account.kept = _kept_by(tables, index) if meets_a_shutdown else 1.0
            _charge(tables, account.gauge, account.amount * account.kept)
            account.amount = 0.0


@inlined
def _parts_of(tables: Tables, index: int) -> tuple[int, int]:
    """Of a line, only those that are joined to its end by empty tanks."""
    group = tables.groups[index]
    return group.first_part + (0 if index else tables.plant[0].first_joined), group.first_part + group.parts


@inlined
def _share_out(tables: Tables, index: int) -> bool:
    """Give a group's amount to its parts. Returns whether one of them is shut down."""
    first, end = _parts_of(tables, index)
    groups, total, meets_a_shutdown = len(tables.groups), _weigh(tables, tables.groups[index], first, end), False
    for part in range(first, end):
        if tables.shares[part]:
            tables.shares[part] /= total
            node, amount = tables.parts[part], tables.accounts[index].amount * tables.shares[part]
            if node < groups:
                tables.accounts[node].amount += amount
                continue
            shut_by = tables.subsystems[node - groups].shut_by
            tables.accounts[node].kept = 1.0 if shut_by == t.NONE else 0.0
            meets_a_shutdown |= shut_by != t.NONE
            payer = tables.accounts[node if shut_by == t.NONE else groups + len(tables.subsystems) + shut_by]
            _charge(tables, payer.gauge, amount)
    return meets_a_shutdown


@inlined
def _weigh(tables: Tables, group: Record, first: int, end: int) -> float:
    """Set `shares` to the weight of each part, and return their sum."""
    least, total = math.inf, 0.0
    for part in range(first, end):
        tables.shares[part] = capacity = capped(capacity_at(tables, tables.parts[part]))
        least = min(least, capacity)
    for part in range(first, end):
        if group.series:
            tables.shares[part] = 0.0 if lack(tables.shares[part], least) > 0 else 1.0
        else:
            tables.shares[part] = lack(capped(tables.accounts[tables.parts[part]].when_new), tables.shares[part])
        total += tables.shares[part]
    if total == 0:
        for part in range(first, end):
            tables.shares[part] = 0.0 if group.count < group.parts and is_up(tables, tables.parts[part]) else 1.0
            total += tables.shares[part]
    return total


@inlined
def _kept_by(tables: Tables, index: int) -> float:
    """Of what reaches a group, the share that is no shutdown's."""
    first, end = _parts_of(tables, index)
    kept = 0.0
    for part in range(first, end):
        kept += tables.shares[part] * tables.accounts[tables.parts[part]].kept
    return kept


@inner
def _charge(tables: Tables, index: int, rate: float) -> None:
    if index != t.NONE and rate > 0:
        plant, gauge = tables.plant[0], tables.gauges[index]
        if gauge.rate == 0:
            tables.gauges[plant.listed].listed = index
            plant.listed += 1
        gauge.rate += rate
