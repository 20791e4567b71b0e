"""Branches into forced failures, and the weights of the episodes that failures open (docs/methods/rare-events.md)."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner, seldom
from markovail.simulation.numba_engine import chains, clocks, draws, jobs, readings
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.tables import Tables


@inner
def begin(tables: Tables) -> None:
    plant = tables.plant[0]
    plant.depth = plant.piece = 0
    plant.phase = 1 - tables.rng.random()
    _find_context(tables)


@inlined
def _find_context(tables: Tables) -> None:
    plant = tables.plant[0]
    if seldom(plant.bare):
        plant.context = tables.units[0].level
    elif plant.depth:
        plant.context = tables.episodes[plant.depth - 1].context
    else:
        plant.context = 0


@inlined
def _leverage(tables: Tables) -> float:
    """What the rates of the present context are multiplied by."""
    plant = tables.plant[0]
    found = min(plant.weight * tables.pace[plant.piece].density, tables.contexts[plant.context].most)
    return found * (plant.depth < task.MOST_EPISODES)


@inner
def next_try(tables: Tables, limit: float) -> float:
    """When a failure is next forced, or infinity if that is not before the limit. Tries come evenly in their rate."""
    plant, time = tables.plant[0], tables.plant[0].now
    while limit < math.inf:
        piece, rate = tables.pace[plant.piece], _leverage(tables) * tables.contexts[plant.context].rate
        span = max(0.0, min(piece.until, limit) - time)
        is_due = rate * span > plant.phase
        if is_due:
            span = plant.phase / rate
        if seldom(plant.learns):
            _visit(tables, task.WEIGHTED_SPAN, span * plant.weight * piece.density)
            _visit(tables, task.SPAN, span)
        if is_due:
            plant.phase = 1.0
            return float(time + span)
        plant.phase -= rate * span
        if piece.until >= limit:
            break
        time = piece.until
        plant.piece += 1
    return math.inf


@inner
def pick(tables: Tables) -> int:
    """Choose a source by its rate, and one of its units. Returns the slot to fire, or NONE if that cannot fail now."""
    plant = tables.plant[0]
    first, column = plant.context * len(tables.sources), 0
    rest = tables.contexts[plant.context].rate * tables.rng.random()
    for each in range(len(tables.sources)):
        if tables.rates[first + each]:
            column, rest = each, rest - tables.rates[first + each]
            if rest < 0:
                break
    learn(tables, first + column, task.TRIES, 1.0)
    learn(tables, first + column, task.WORK, 1.0)
    source = tables.sources[column]
    position: Any = np.int64(source.position)  # signed, as NONE is
    if source.subsystem == t.NONE:
        index, law = plant.first_shock_slot + position, tables.shocks[position].law
    else:
        subsystem = tables.subsystems[source.subsystem]
        unit = tables.units[subsystem.first_unit + int(tables.rng.random() * subsystem.units)]
        index, law = unit.slot + position * (subsystem.modes > 1), tables.stages[column].failure
        if subsystem.chained:
            if position >= chains.state_of(tables, unit).failures:
                return t.NONE
            law = tables.moves[chains.state_of(tables, unit).first_move + position].law
        elif unit.status >= t.FAILED or tables.slots[index].law != law:
            return t.NONE
    base = tables.slots[index].base
    if not (base == t.CALENDAR or (base == t.OPERATING and clocks.operating_runs(plant))):
        return t.NONE
    _weigh(tables, index, column, law)
    return index if task.FAR_TAIL < plant.hazard < math.inf else t.NONE


@inner
def force(tables: Tables, index: int) -> None:
    """In a new branch, make the clock that was picked the one to fire. Its jobs end at times of its own."""
    plant, slot = tables.plant[0], tables.slots[index]
    plant.forced, plant.counting, plant.own_entry = True, 0.0, plant.entry
    plant.generation += 1
    plant.phase = 1 - tables.rng.random()
    for number in range(len(tables.units)):
        if tables.units[number].job != t.NO_JOB:
            jobs.draw_again(tables, tables.units[number])
    if slot.kind == task.TRANSITION:
        unit = tables.units[slot.owner]
        unit.next_move = chains.state_of(tables, unit).first_move + tables.sources[plant.top].position
    elif slot.kind == task.MAINTENANCE:  # a unit's one clock stood for its maintenance, which the failure forestalls
        slot.kind = task.FAILURE


@inner
def expect(tables: Tables, index: int) -> None:
    """Before a clock fires by itself: if it is a failure's, work out how likely that was to be forced.

    Clocks that tie are given as NONE. Only lengths with atoms tie, and those are never forced.
    """
    plant, slot = tables.plant[0], tables.slots[max(index, 0)]
    plant.entry, plant.urge, plant.top = t.NONE, 0.0, 0
    if index == t.NONE:
        return
    if slot.kind == task.SHOCK:
        column, law = len(tables.stages) + slot.owner, slot.law
    elif slot.kind == task.FAILURE or slot.kind == task.TRANSITION or slot.kind == task.MAINTENANCE:
        unit = tables.units[slot.owner]
        first = np.int64(tables.subsystems[unit.subsystem].first_stage)
        column, law = first + unit.level + slot.mode, slot.law
        if slot.kind == task.TRANSITION:
            column = first + unit.next_move - chains.state_of(tables, unit).first_move
            law = tables.moves[unit.next_move].law
        elif slot.kind == task.MAINTENANCE:
            plant.top = column
            return
    else:
        return
    readings.book(tables, plant.now)
    _weigh(tables, index, column, law)
    learn(tables, plant.entry, task.NATURAL, 1.0)


@inner
def _weigh(tables: Tables, index: int, column: int, law: int) -> None:
    """Set the rate at which this clock is forced and, if it is at all, its own hazard."""
    plant, slot, source = tables.plant[0], tables.slots[index], tables.sources[column]
    plant.entry, plant.top = plant.context * len(tables.sources) + column, column
    plant.urge = _leverage(tables) * tables.rates[plant.entry]
    if not plant.urge:
        return
    now = clocks.time_on(plant, slot.base)
    age = now - slot.born
    if source.subsystem != t.NONE:
        subsystem, unit = tables.subsystems[source.subsystem], tables.units[slot.owner]
        plant.urge /= subsystem.units
        if subsystem.ages:
            life = tables.lives[index]
            age = life.virtual_age + (unit.age - life.began) + (now - unit.since) * unit.speed
    plant.hazard = slot.speed * draws.hazard(tables.laws[law], age)


@inner
def follow(tables: Tables, damage: float) -> bool:
    """Open or close episodes, after an instant that began with so much damage. False if that ends this branch."""
    plant = tables.plant[0]
    if plant.generation:
        learn(tables, plant.own_entry, task.WORK, 1.0)
    opens = plant.damage > damage or (plant.bare and plant.urge > 0)
    if opens and plant.depth < task.MOST_EPISODES:
        _open(tables, damage if plant.damage > damage else -1.0)
    elif plant.forced:
        return False
    while plant.depth and plant.damage <= tables.episodes[plant.depth - 1].damage:
        readings.book(tables, plant.now)
        plant.depth -= 1
        if tables.episodes[plant.depth].forced:
            return False
        plant.weight = tables.episodes[plant.depth].weight
    plant.forced, plant.tilt = False, 1.0
    _find_context(tables)
    if seldom(plant.learns) and opens:
        _visit(tables, task.FLUX, plant.weight)
        _visit(tables, task.VISITS, 1.0)
    return True


@inlined
def _open(tables: Tables, damage: float) -> None:
    plant, episode = tables.plant[0], tables.episodes[tables.plant[0].depth]
    episode.damage, episode.weight, episode.forced = damage, plant.weight, plant.forced
    plant.depth += 1
    level = plant.depth + int(max(0.0, plant.damage - plant.depth) / plant.grain)
    level = min(level, (len(tables.contexts) - 1) // plant.tops)
    episode.entry, episode.context = plant.entry, (level - 1) * plant.tops + 1 + plant.top % plant.tops
    if plant.urge and plant.hazard < math.inf:
        plant.weight *= plant.hazard / (plant.hazard + plant.urge * plant.tilt)


@inlined
def learn(tables: Tables, entry: int, what: int, amount: float) -> None:
    if seldom(tables.plant[0].learns):
        tables.lessons[entry * tables.plant[0].learns + what] += amount


@inlined
def _visit(tables: Tables, what: int, amount: float) -> None:
    tables.visits[tables.plant[0].context * task.CONTEXT_LESSONS + what] += amount
