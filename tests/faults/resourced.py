"""Faults for the exact side under rules 13 to 18, and plants that catch them when followed unit by unit."""

from dataclasses import replace
from functools import cache

import numpy as np

from markovail import model as m
from markovail.analytic import restating
from markovail.analytic.statespace.members import Member
from markovail.analytic.statespace.pools import DELAYED, Pool
from markovail.analytic.statespace.resources import Shift, Store
from markovail.analytic.statespace.rewards import Rewards
from markovail.analytic.statespace.rules import Dispatch, Shock
from tests.analytic.resourced import DATES
from tests.analytic.unit_by_unit import UnitByUnit
from tests.faults.answers import Case
from tests.faults.exact import members, misread, subsystems, while_down
from tests.faults.seams import Seam, instead, returning
from tests.plants import unit

E = m.Exponential
MODES = [m.Mode("x", m.Gamma(2, 3), E(1)), m.Mode("y", E(0.3), E(0.5), repair_cost=7)]
PAIR = {"units": 2, "required": 1}
SEALS = [m.Spare("s", 1, E(0.4), 4)]
PLANTS = {
    "modes": {
        "subsystems": [
            m.Subsystem("a", modes=MODES, standby=0, start_failure=0.3, start_failure_mode="y", repair_cost=1, **PAIR)
        ],
        "common_causes": [m.CommonCause("flood", ["a"], E(0.1), "y")],
    },
    "spares": {"subsystems": [unit("a", 0.3, 1, spare="s", **PAIR), unit("b", 0.2, 2, spare="s")], "spares": SEALS},
    "surplus": {
        "subsystems": [unit("a", 0.3, 1, spare="s", **PAIR)],
        "spares": SEALS,
        "overhaul": m.Overhaul(E(1)),
    },
    "delay": {
        "subsystems": [unit("a", 0.3, 1, delay=E(0.7), **PAIR), unit("b", 0.2, 0.5)],
        "while_down": "freeze",
    },
    "hours": {
        "subsystems": [unit("a", 0.4, 1, crew="c"), unit("b", 0.5, 0.5, crew="c", capacity=0.3)],
        "structure": m.Parallel(["a", "b"]),
        "crews": [m.Crew("c", 1, "priority", hours=m.Hours(2, [(0.5, 1.5)]), cost=2, visit_cost=3)],
    },
    "load": {
        "subsystems": [unit("a", 0.2, 1, units=3, required=1, load_sharing=1.5, crew="c", capacity=20)],
        "crews": [m.Crew("c", 2, cost=2, visit_cost=3)],
        "demand": 50,
    },
}


@cache
def case(name):
    plant = m.Plant(**PLANTS[name], economics=m.Economics(10, 1))
    return Case(plant, UnitByUnit(plant, dates=DATES if name == "hours" else ()).values(3.0), {})


def ordering_for_each(real, store, user, state, count):
    found = real(store, user, state, count)
    room = sum(state.orders) + count <= 4  # so that the chain ends
    return found._replace(orders=(state.orders[0] + count,)) if room else found


def one_order_at_a_time(moves):
    return [(label._replace(copies=1), after) for label, after in moves]


def newest_first(real, store, user, state, count):
    found = real(store, user, state, count)
    return found._replace(line=found.line[len(state.line) :] + state.line)


def first_modes(each):
    return {"repairs": tuple(clock._replace(cost=each.repairs[0].cost) for clock in each.repairs)}


def skipping_delays(real, pool, unit):
    found = real(pool, unit)
    return found._replace(place=pool._job) if found.place == DELAYED else found


# fmt: off
FAULTS = {
    "13 modes": {
        "a repair renews every mode": ("modes", instead(Member, "wear_left", lambda *_: 0)),
        "a repair renews no mode": ("modes", instead(Member, "wear_left", lambda _, wear, level: wear)),
        "every mode has the first repair": ("modes", members(lambda each: {"repairs": each.repairs[:1] * 2})),
        "every mode has the first cost": ("modes", members(first_modes)),
        "a shock takes the first mode": ("modes", returning(Shock, "of", lambda shock: replace(shock, mode=None))),
        "a failed start takes the first mode": ("modes", members(lambda _: {"start_level": 1})),
    },
    "14 spares": {
        "no part is needed": ("spares", subsystems(lambda _: {"spare": None})),
        "there is one more in stock": ("spares", returning(Store, "of", lambda own: replace(own, base_stock=2))),
        "orders wait for each other": ("spares", returning(Store, "transitions", one_order_at_a_time)),
        "the latest to ask is served first": ("spares", Seam(Store, "asked", newest_first)),
        "orders are free": ("spares", instead(Rewards, "orders", lambda _: ())),
        "orders stop with the plant": ("spares",
            Seam(Store, "transitions", lambda real, own, state, down: () if down else real(own, state, down))),
        "an overhaul fills the store": ("surplus", instead(Store, "overhauled", lambda own, _: own.new())),
        "a surplus is not used up": ("surplus", Seam(Store, "asked", ordering_for_each)),
    },
    "15 delay": {
        "it is skipped": ("delay", Seam(Pool, "_with_part", skipping_delays)),
        "it goes on while frozen": ("delay", while_down("delay", "freeze", "idle")),
    },
    "16 hours": {
        "work goes on outside them": ("hours", instead(Shift, "guard", lambda _, space, states, moves: moves)),
        "jobs are taken in hand outside them": ("hours",
            Seam(Dispatch, "settle", lambda real, crew, *given: real(replace(crew, shift=None), *given))),
        "they start the wrong way round": ("hours", returning(Shift, "new", lambda on: not on)),
        "a crew is paid outside them": ("hours", instead(Rewards, "_worked_on", lambda own, crew: own._jobs(crew, 1))),
    },
    "17 load sharing": {
        "it is left out": ("load", subsystems(lambda _: {"load_sharing": 0})),
        "its power is 1": ("load", subsystems(lambda _: {"load_sharing": 1})),
        "it counts one unit too many": ("load", members(lambda each: {"loads": (*each.loads[1:], None)})),
    },
    "18 demand": {
        "it is left out": ("load", misread(lambda plant: replace(plant, demand=None))),
        "a level of capacity is taken as a share": ("load",
            instead(restating, "least_share", lambda _, measure: float(m.subject_of(measure)))),
    },
    "crews' money": {
        "jobs that wait are paid for": ("load", instead(Rewards, "_worked_on", lambda own, crew: own._jobs(crew, 0))),
        "each job is a visit": ("load", instead(Rewards, "visits", lambda own, before, after: [
            (crew.visit_cost, np.maximum(own._jobs(crew, 0)[after] - own._jobs(crew, 0)[before], 0))
            for crew in own._plant.crews])),
    },
}
# fmt: on
