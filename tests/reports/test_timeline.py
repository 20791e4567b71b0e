"""Histories with fixed clocks, so that every spell is known."""

import numpy as np
import pytest

import markovail
from markovail.reports.pages.simulate.flows import panels
from markovail.reports.pages.simulate.timeline import Lane, spells


def fixed(life, repair, **more):
    return {"failure": {"law": "fixed", "value": life}, "repair": {"law": "fixed", "value": repair}, **more}


def history(end, **keys):
    result = markovail.simulate(keys, times=[end], measures=["failures"], trace=True, seed=1, replications=2)
    return result.scenario.plant, result.trace, end


def test_standby_takes_over_and_a_hold_up_bridges_until_it_runs_out():
    supply = {"duty": "grid", "standby": ["diesel"]}
    blocks = {"supply": supply, "ups": {"hold_up": 2, "of": "supply"}}
    lanes = spells(*history(30, subsystems={"grid": fixed(10, 9), "diesel": fixed(4, 50)}, blocks=blocks))
    conditions = [(0, "standby waits"), (10, "standby runs"), (14, "down"), (19, "standby waits"), (29, "down")]
    assert [(each.start, each.condition) for each in lanes[Lane("supply")]] == conditions
    assert lanes[Lane("ups")] == [(14, 16, "holding up"), (16, 19, "down"), (29, 30, "holding up")]
    assert lanes[Lane()] == [(16, 19, "down")]


def test_a_shutdown_has_its_lane_and_renews_a_unit_that_follows_a_chain():
    moves = [("good", "worn", 3), ("worn", "out", 4)]
    transitions = [{"from": a, "to": b, "after": {"law": "fixed", "value": time}} for a, b, time in moves]
    fan = {"chain": {"initial": "good", "up": ["good", "worn"], "transitions": transitions}}
    turnaround = {"name": "turnaround", "every": 10, "duration": 2, "renews": True}
    lanes = spells(*history(14, subsystems={"fan": fan}, shutdowns=[turnaround]))
    assert lanes[Lane("turnaround")] == [(10, 12, "shut down")]
    assert lanes[Lane("fan")] == [(3, 7, "degraded"), (7, 12, "down")]


def test_a_tanks_level_and_the_demand_are_drawn_from_time_0_to_the_end():
    subsystems = {"mill": fixed(10, 5, capacity=3), "kiln": fixed(100, 1, capacity=2)}
    keys = {"tanks": {"silo": {"size": 6}}, "structure": {"series": ["mill", "silo", "kiln"]}}
    flow, level = panels(*history(18, subsystems=subsystems, demand={"step": 16, "values": [2, 1]}, **keys))

    def at(points, *times):
        return np.interp(times, *zip(*points, strict=True)).tolist()

    assert at(level.values, 0, 10, 12, 14, 16, 18) == pytest.approx([6, 6, 2, 0, 1, 5])
    assert (at(flow.values, 1, 12, 14, 17), at(flow.limit, 1, 17)) == ([2, 2, 0, 2], [2, 1])
