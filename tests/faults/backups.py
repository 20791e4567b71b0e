"""Faults for the exact side under rules 23 to 27, and plants that catch them. No right value comes from that side."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from markovail import model as m
from markovail.analytic.methods import mixed
from markovail.analytic.solvers.delay import Delayed
from markovail.analytic.solvers.fluid import Fluid
from markovail.analytic.statespace import backups, line, starts
from markovail.analytic.statespace.backups import Bridge, Starting, Waiting
from markovail.analytic.statespace.blocks import Blocks
from markovail.analytic.statespace.members import OwnChain
from markovail.analytic.statespace.pools import Pool
from markovail.analytic.statespace.rules import Line
from tests.analytic.unit_by_unit import UnitByUnit
from tests.faults.answers import Case
from tests.faults.exact import misread, subsystems
from tests.faults.seams import Seam, instead, returning
from tests.plants import unit

E, FITTER = m.Exponential, [m.Crew("fitter")]
PAIR = {"units": 2, "required": 1, "crew": "fitter"}


def like(plant, other):
    """A plant whose figures are those of another, which is followed unit by unit."""
    return Case(plant, UnitByUnit(other).values(3.0), {})


def long_run(plant, **values):
    return Case(plant, {m.Row(name): value for name, value in values.items()}, {})


def degrading():
    options = PAIR | {"capacity": 0.6, "repair_cost": 2.0}
    shared = {"crews": FITTER, "while_down": "idle", "economics": m.Economics(10)}
    moves = [m.Transition("good", "worn", E(0.3)), m.Transition("worn", "bad", E(0.4))]
    moves += [m.Transition("worn", "good", E(1), repair=True), m.Transition("bad", "worn", E(0.5), repair=True)]
    chained = m.Subsystem("a", chain=m.BareChain("good", ["good", "worn"], moves, {"worn": 0.7}), **options)
    staged = m.Subsystem("a", [m.Stage(E(0.3), E(1), 0.7), m.Stage(E(0.4), E(0.5))], **options)
    return like(*(m.Plant([own, unit("b", 0.1, 1)], **shared) for own in (chained, staged)))


def warm_pair():
    parts = [unit("a", 0.3, 1, crew="fitter", capacity=0.6), unit("b", 0.3, 1, capacity=0.6, crew="fitter")]
    pair = unit("a", 0.3, 1, standby=0.4, capacity=0.6, **PAIR)
    shared = {"crews": FITTER, "economics": m.Economics(10)}
    return like(m.Plant(parts, structure=m.Standby("a", ["b"], 0.4), **shared), m.Plant([pair], **shared))


def failed_starts():
    """The grid fails once, and nothing is repaired."""
    parts = [unit("grid", 1, None), *(unit(name, 0, None, start_failure=0.3) for name in "ab")]
    plant = m.Plant(parts, structure=m.Standby("grid", [m.Standby("a", ["b"])]))
    return long_run(plant, steady_unavailability=0.09)


def battery():
    plant = m.Plant([unit("a", 0.1, 0.5, capacity=0.8)], structure=m.HoldUp(2, "a"))
    down = math.exp(-1) / 6
    early = {m.Row("unavailability", 3.0): -down * math.expm1(-0.6), m.Row("failures", 1.9): 0.0}
    return Case(plant, long_run(plant, steady_unavailability=down, steady_throughput=0.8 * (1 - down))[1] | early, {})


def silo(before, after, size, **options):
    return m.Plant([before, after], structure=m.Series(["a", "silo", "b"]), tanks=[m.Tank("silo", size)], **options)


def surplus():
    empty = 0.8 / 11 / (math.exp(0.08 * 10) - 0.2)
    plant = silo(unit("a", 0.01, 0.1, capacity=1.5), unit("b", 0, 1), 10)
    return long_run(plant, steady_unavailability=empty, failure_frequency=0.1 * empty)


def by_chance():
    parts = [m.Subsystem("fixed", probability=0.3, units=2, required=1, capacity=0.6), unit("a", 0.1, 0.5)]
    return long_run(m.Plant(parts, while_down="idle"), steady_throughput=(0.49 + 0.42 * 0.6) / 1.2, mttf=9.1)


PLANTS = {
    "degrading": degrading,
    "warm pair": warm_pair,
    "failed starts": failed_starts,
    "battery": battery,
    "surplus tank": surplus,
    "waiting line": lambda: long_run(
        silo(unit("a", 0.01, 0.1), unit("b", 0.01, 0.1), 10, while_down="idle"), steady_throughput=0.31 / 0.361
    ),
    "by chance": by_chance,
}


@cache
def case(name):
    return PLANTS[name]()


def exits(change):
    return returning(OwnChain, "of", lambda own: own._replace(exits=tuple(tuple(map(change, e)) for e in own.exits)))


def all_running(real, blocks, block, *given):
    return real(blocks, m.Parallel(block.parts) if isinstance(block, m.Standby) else block, *given)


def one_round(real, starting, berths, ran, runs, shut):
    return np.where(ran.sum(axis=0) == 0, real(starting, berths, ran, runs, shut), len(starting.blocks))


# fmt: off
FAULTS = {
    "23 a subsystem's chain": {
        "repairs need no crew": ("degrading", misread(lambda plant: replace(plant, crews=[m.Crew("fitter", 9)]))),
        "repairs are failure clocks": ("degrading", exits(lambda way: way._replace(repair=False))),
        "repairs are free": ("degrading", subsystems(lambda _: {"repair_cost": 0.0})),
        "a state's capacity is ignored": ("degrading",
            subsystems(lambda s: {"chain": s.chain and replace(s.chain, capacity=())})),
        "failure clocks go on while the plant idles": ("degrading",
            Seam(Pool, "_exits", lambda real, pool, runs, index, _, mending: real(pool, runs, index, True, mending))),
    },
    "24 duty and standby": {
        "a waiting part wears at full speed": ("warm pair", instead(Waiting, "guard", lambda *given: given[-1])),
        "warm is cold": ("warm pair",
            Seam(Waiting, "guard", lambda real, own, *given: real(replace(own, speed=None), *given))),
        "a waiting part gives capacity": ("warm pair", Seam(Blocks, "capacity", all_running)),
        "starts never fail": ("failed starts", instead(Pool, "started", lambda _, __, runs, label: [(label, runs)])),
        "a failed start brings on no other": ("failed starts", Seam(Starting, "_starter", one_round)),
    },
    "25 hold-up": {
        "it is never whole again": ("battery", instead(Bridge, "settle", lambda *_: None)),
        "it is left out": ("battery", instead(backups, "hold_up_laws", lambda _: [])),
        "it can be spent from time 0": ("battery",
            Seam(Delayed, "at", lambda real, own, *given: real(replace(own, length=0.0), *given))),
        "it gives the whole demand": ("battery", instead(Blocks, "when_new", lambda *_: 1.0)),
    },
    "26 tanks": {
        "capacity is cut off before a tank": ("surplus tank",
            Seam(Blocks, "capacity", lambda real, own, block, numbers, *_, **__: real(own, block, numbers))),
        "an empty tank starves nothing": ("surplus tank", instead(line, "_held_back", lambda own, _: list(own))),
        "running dry is no stop": ("surplus tank",
            Seam(Fluid, "__init__", lambda real, *given: real(*given[:-1], 0 * given[-1]))),
        "a section with no flow wears": ("waiting line",
            Seam(Line, "standing_still", lambda real, own, *given: real(replace(own, idles=False), *given))),
    },
    "27 a fixed probability": {
        "all starts weigh the same": ("by chance",
            Seam(mixed, "starts_of", lambda real, plant: [(1 / 3, own) for _, own in real(plant)])),
        "a subsystem's units fail together": ("by chance",
            instead(starts, "_outcomes", lambda _, own: {0: 1 - own.probability, own.units: own.probability})),
    },
}
# fmt: on
