"""Importance sampling: choose the next of the running exponential clocks with failures made likelier."""

from __future__ import annotations

import math

from markovail.simulation import task
from markovail.simulation.compiled import clocks
from markovail.simulation.compiled import tables as t
from markovail.simulation.compiled.jit import inlined, inner
from markovail.simulation.compiled.tables import Record, World
from markovail.simulation.task import MIXTURE


@inner
def choose_mixture(world: World) -> None:
    plant, pick = world.plant[0], world.rng.random()
    plant.mixture = 0
    while plant.mixture < len(MIXTURE) - 1 and pick >= MIXTURE[plant.mixture, 0]:
        pick -= MIXTURE[plant.mixture, 0]
        plant.mixture += 1
    for row in range(len(MIXTURE)):
        world.odds[row] = 1.0
    plant.pause = 0.0


@inner
def weight(world: World) -> float:
    odds = 0.0
    for row in range(len(MIXTURE)):
        odds += MIXTURE[row, 0] * world.odds[row]
    return 1 / odds


@inner
def choose_next(world: World, horizon: float) -> tuple[float, int]:
    """The time and the slot of the next event. The first comes at once, and its mean wait is kept apart."""
    plant = world.plant[0]
    count = _list_moves(world) if plant.is_chain else _list_clocks(world)
    if count == 0:
        return math.inf, plant.own_slot
    total, failures, focused = 0.0, 0, 0
    for number in range(count):
        total += world.choices[number].rate
        failures += world.choices[number].failure and not plant.stopped
        focused += world.choices[number].focus
    time = plant.now
    if plant.pause == 0:
        plant.pause = 1 / total
    else:
        time += _wait(world, total, horizon - time if failures else math.inf)
    pick, number = world.rng.random(), 0
    while number < count - 1:
        pick -= _chance(world.choices[number], plant.mixture, total, failures, focused)
        if pick < 0:
            break
        number += 1
    chosen = world.choices[number]
    for row in range(len(MIXTURE)):
        world.odds[row] *= _chance(chosen, row, total, failures, focused) / (chosen.rate / total)
    if plant.is_chain:
        plant.next_state = chosen.index
        return time, plant.own_slot
    return time, chosen.index


@inner
def fails_to_start(world: World, chance: float) -> bool:
    plant = world.plant[0]
    room = 0.0 if plant.stopped else (1 - chance) / 2
    fails = world.rng.random() < chance + MIXTURE[plant.mixture, 1] * room
    for row in range(len(MIXTURE)):
        added = MIXTURE[row, 1] * room
        world.odds[row] *= 1 + added / chance if fails else 1 - added / (1 - chance)
    return bool(fails)


@inner
def _wait(world: World, rate: float, time_left: float) -> float:
    """The wait for the next event, which is forced to fall within the time left as often as a failure is."""
    if time_left == math.inf or time_left <= 0:
        return float(world.rng.standard_exponential() / rate)
    in_time, force = -math.expm1(-rate * time_left), MIXTURE[world.plant[0].mixture, 1]
    pick = world.rng.random() / (force + (1 - force) * in_time)
    for row in range(len(MIXTURE)):
        world.odds[row] *= 1 - MIXTURE[row, 1] + (MIXTURE[row, 1] / in_time if pick < 1 else 0.0)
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
def _offer(world: World, count: int, index: int, rate: float, failure: bool, focus: bool) -> int:
    choice = world.choices[count]
    choice.index, choice.rate, choice.failure, choice.focus = index, rate, failure, focus
    return count + (rate > 0)


@inner
def _list_moves(world: World) -> int:
    state, count = world.states[world.plant[0].state], 0
    for index in range(state.first_move, state.first_move + state.moves):
        move = world.moves[index]
        count = _offer(world, count, move.target, world.laws[move.law].shape, move.away, False)
    return count


@inner
def _list_clocks(world: World) -> int:
    plant, count = world.plant[0], 0
    for index in range(len(world.slots)):
        slot = world.slots[index]
        if not (slot.base == t.CALENDAR or (slot.base == t.OPERATING and clocks.operating_runs(plant))):
            continue
        speed, focus = 1.0, False
        if slot.kind == task.SHOCK:
            law = int(world.shocks[slot.owner].law)
        elif slot.kind == task.OVERHAULED:
            law = int(plant.overhaul_in_hand)
        else:
            unit = world.units[slot.owner]
            subsystem = world.subsystems[unit.subsystem]
            if slot.kind == task.REPAIR:
                law = int(world.stages[subsystem.first_stage + unit.level - 1].repair)
            else:
                law = int(world.stages[subsystem.first_stage + unit.level].failure)
                speed = unit.speed if subsystem.ages else 1.0
                focus = unit.level > 0 or subsystem.working < subsystem.units
        failure = slot.kind == task.FAILURE or slot.kind == task.SHOCK
        count = _offer(world, count, index, world.laws[law].shape * speed, failure, focus)
    return count
