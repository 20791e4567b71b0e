"""Importance sampling: choose the next of the running exponential clocks with failures made likelier."""

from __future__ import annotations

import math

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner
from markovail.simulation.numba_engine import clocks
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.tables import Record, Tables
from markovail.simulation.task import MIXTURE


@inner
def choose_mixture(tables: Tables) -> None:
    plant, pick = tables.plant[0], tables.rng.random()
    plant.mixture = 0
    while plant.mixture < len(MIXTURE) - 1 and pick >= MIXTURE[plant.mixture, 0]:
        pick -= MIXTURE[plant.mixture, 0]
        plant.mixture += 1
    for row in range(len(MIXTURE)):
        tables.odds[row] = 1.0
    plant.pause = 0.0


@inner
def weight(tables: Tables) -> float:
    odds = 0.0
    for row in range(len(MIXTURE)):
        odds += MIXTURE[row, 0] * tables.odds[row]
    return 1 / odds


@inner
def choose_next(tables: Tables, horizon: float) -> tuple[float, int]:
    """The time and the slot of the next event. The first comes at once, and its mean wait is kept apart."""
    plant = tables.plant[0]
    count = _list_moves(tables) if plant.is_chain else _list_clocks(tables)
    if count == 0:
        return math.inf, plant.own_slot
    total, failures, focused = 0.0, 0, 0
    for number in range(count):
        total += tables.choices[number].rate
        failures += tables.choices[number].failure and not plant.stopped
        focused += tables.choices[number].focus
    time = plant.now
    if plant.pause == 0:
        plant.pause = 1 / total
    else:
        time += _wait(tables, total, horizon - time if failures else math.inf)
    pick, number = tables.rng.random(), 0
    while number < count - 1:
        pick -= _chance(tables.choices[number], plant.mixture, total, failures, focused)
        if pick < 0:
            break
        number += 1
    chosen = tables.choices[number]
    for row in range(len(MIXTURE)):
        tables.odds[row] *= _chance(chosen, row, total, failures, focused) / (chosen.rate / total)
    if plant.is_chain:
        plant.next_state = chosen.index
        return time, plant.own_slot
    return time, chosen.index


@inner
def fails_to_start(tables: Tables, chance: float) -> bool:
    plant = tables.plant[0]
    room = 0.0 if plant.stopped else (1 - chance) / 2
    fails = tables.rng.random() < chance + MIXTURE[plant.mixture, 1] * room
    for row in range(len(MIXTURE)):
        added = MIXTURE[row, 1] * room
        tables.odds[row] *= 1 + added / chance if fails else 1 - added / (1 - chance)
    return bool(fails)


@inner
def _wait(tables: Tables, rate: float, time_left: float) -> float:
    """The wait for the next event, which is forced to fall within the time left as often as a failure is."""
    if time_left == math.inf or time_left <= 0:
        return float(tables.rng.standard_exponential() / rate)
    in_time, force = -math.expm1(-rate * time_left), MIXTURE[tables.plant[0].mixture, 1]
    pick = tables.rng.random() / (force + (1 - force) * in_time)
    for row in range(len(MIXTURE)):
        tables.odds[row] *= 1 - MIXTURE[row, 1] + (MIXTURE[row, 1] / in_time if pick < 1 else 0.0)
    return -math.log1p(-pick * in_time) / rate if pick < 1 else math.inf


@inlined
def _chance(choice: Record, row: int, total: float, failures: int, focused: int) -> float:
    force = MIXTURE[row, 1] if failures else 0.0
    chance = (1 - force) * choice.rate / total
    if choice.failure and failures:
        focus = MIXTURE[row, 2] if focused else 0.0
        chance += force * ((1 - focus) / failures + (focus / focused if choice.focus else 0.0))
    return chance


@inlined
def _offer(tables: Tables, count: int, index: int, rate: float, failure: bool, focus: bool) -> int:
    choice = tables.choices[count]
    choice.index, choice.rate, choice.failure, choice.focus = index, rate, failure, focus
    return count + (rate > 0)


@inner
def _list_moves(tables: Tables) -> int:
    state, count = tables.states[tables.plant[0].state], 0
    for index in range(state.first_move, state.first_move + state.moves):
        move = tables.moves[index]
        count = _offer(tables, count, move.target, tables.laws[move.law].shape, move.away, False)
    return count


@inner
def _list_clocks(tables: Tables) -> int:
    plant, count = tables.plant[0], 0
    for index in range(len(tables.slots)):
        slot = tables.slots[index]
        if not (slot.base == t.CALENDAR or (slot.base == t.OPERATING and clocks.operating_runs(plant))):
            continue
        speed, focus = 1.0, False
        if slot.kind == task.SHOCK:
            law = int(tables.shocks[slot.owner].law)
        elif slot.kind == task.OVERHAULED:
            law = int(plant.overhaul_in_hand)
        else:
            unit = tables.units[slot.owner]
            subsystem = tables.subsystems[unit.subsystem]
            if slot.kind == task.REPAIR:
                law = int(tables.stages[subsystem.first_stage + unit.level - 1].repair)
            else:
                law = int(tables.stages[subsystem.first_stage + unit.level].failure)
                speed = unit.speed if subsystem.ages else 1.0
                focus = unit.level > 0 or subsystem.working < subsystem.units
        failure = slot.kind == task.FAILURE or slot.kind == task.SHOCK
        count = _offer(tables, count, index, tables.laws[law].shape * speed, failure, focus)
    return count
