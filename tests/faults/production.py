"""Faults for the exact side under rules 20 to 22 and in lost production. The right values come from enumeration."""

from dataclasses import replace
from functools import cache

import numpy as np

from markovail import model as m
from markovail.analytic.composition import combination, diagram, moments
from markovail.analytic.composition.demand import Demand
from markovail.analytic.methods import restarted
from markovail.analytic.methods.calendar import CalendarFirstStop
from markovail.analytic.planner import first_stop
from markovail.analytic.statespace import dates
from markovail.analytic.statespace.losses import Claim
from markovail.analytic.statespace.shutdowns import Shutdowns
from tests.analytic.by_enumeration import Enumerated
from tests.faults.answers import Case
from tests.faults.seams import Seam, after, instead, returning
from tests.plants import unit

DAILY = m.Demand(12, [(0, 40), (5, 100), (8, 55)])
SERVICE = m.Shutdown("service", 24, 3, first=4, stops=["a"], renews=True, cost=7)
TURNAROUND = m.Shutdown("turnaround", 24, 3, first=4, renews=True)


def trains(**rules):
    """Two trains that together just exceed the demand, in series with an inlet."""
    parts = [unit("a", 0.1, 0.3, capacity=70), unit("b", 0.05, 0.5, capacity=50), unit("inlet", 0.02, 1)]
    structure = m.Series(["inlet", m.Parallel(["a", "b"], name="trains")])
    return m.Plant(parts, structure=structure, economics=m.Economics(2), **{"demand": 100} | rules)


PLANTS = {
    "shortfalls": (trains(demand=DAILY, up_when="demand_met"), "mean_unavailability failures reliability"),
    "daily load": (trains(demand=DAILY), "throughput unserved lost:a"),
    "service": (trains(shutdowns=[SERVICE]), "failures profit mttf lost:service"),
    "turnaround": (trains(shutdowns=[TURNAROUND]), "reliability"),
    "blame": (trains(), "lost:a lost:inlet"),
    "too small": (trains(demand=130), "lost_when_new lost:trains"),
}


@cache
def case(name):
    plant, measures = PLANTS[name]
    return Case(plant, {row: Enumerated(plant, 24).value(row) for row in m.rows_for(plant, [40], measures.split())}, {})


def shutdowns(**changes):
    def wrapper(real, net, plant, turns):
        return real(net, replace(plant, shutdowns=[replace(each, **changes) for each in plant.shutdowns]), turns)

    return Seam(dates, "with_shutdowns", wrapper)


def dated(change):
    return returning(combination, "dates_of", change)


def jumps_never_planned(real, own, due, step):
    jump = real(own, due, step)
    chances, leak = own._without_stops(jump.chances)
    return jump._replace(chances=chances, leak=jump.leak + leak)


def equal_claims(real, group, *given):
    claim = real(group, *given)
    return Claim(claim.rank, np.ones_like(claim.amount))


# fmt: off
FAULTS = {
    "20 up while demand is met": {
        "a shortfall is up": ("shortfalls", returning(Demand, "needed", np.zeros_like)),
        "a fall in capacity is no stop": ("shortfalls", returning(Demand, "stop_rates", np.zeros_like)),
    },
    "21 a demand that varies": {
        "it stays at its peak": ("daily load", returning(Demand, "at", np.ones_like)),
        "a step up is no stop": ("shortfalls",
            returning(Demand, "cells", lambda cells: cells._replace(rises=0 * cells.rises))),
        "a step up is no first stop": ("shortfalls",
            Seam(CalendarFirstStop, "_jump_of", lambda real, own, due, _: real(own, due, None))),
        "losses are shares of the peak": ("daily load", instead(Demand, "mean", lambda _: 1.0)),
    },
    "22 shutdowns": {
        "nothing is renewed": ("service", shutdowns(renews=False)),
        "nothing is stopped": ("service", instead(Shutdowns, "shuts", lambda *_: {})),
        "a planned stop is a failure, and costs nothing": ("service", dated(lambda own: own[:0])),
        "a planned stop is the first": ("service", Seam(CalendarFirstStop, "_jump_of", jumps_never_planned)),
        "a service cannot hide a failure": ("service", instead(first_stop, "stops_as_one", lambda _: True)),
        "a turnaround is a pause to the first stop": ("turnaround",
            after(restarted._Restarted, "__init__",
                  lambda own, _, shutdown: vars(own).update(_shutdown=replace(shutdown, renews=False)))),
        "its loss is its parts'": ("service",
            Seam(moments.Moment, "losses", lambda real, own, found, times, *rest: real(own, found, 0 * times, *rest))),
    },
    "lost production": {
        "parallel parts share equally": ("blame", Seam(diagram.Claim, "of", equal_claims)),
        "a series blames all its parts": ("blame", Seam(diagram.Claim, "of", lambda real, group, *given: (
            real(group, *given)._replace(rank=0 * given[1]) if isinstance(group, m.Series) else real(group, *given)))),
        "what is lacking when new is handed down": ("too small", instead(moments, "when_new", lambda *_: 1.0)),
    },
}
# fmt: on
