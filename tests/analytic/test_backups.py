"""Rules 23 to 26: the reference cases, what must change nothing, and a hold-up as one module among others."""

import csv
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import markovail
from markovail import model as m
from markovail.analytic import solve_exact
from markovail.analytic.methods import regenerative
from tests.analytic.figures import close, figure, numbers
from tests.analytic.methods import by
from tests.plants import random_plants, reference_path, unit

RATES = st.sampled_from([1e-4, 0.02, 0.3, 2.0])


@pytest.mark.parametrize("name", ["degraded", "grid-and-diesel", "battery", "tank"])
def test_the_reference_cases_are_exact_in_every_row(name):
    path = reference_path(f"production/{name}")
    with path.with_name("expected.csv").open(encoding="utf-8") as table:
        right = {line["measure"]: float(line["value"]) for line in csv.DictReader(table) if line["scenario"] == name}
    usual, asked = markovail.solve(path), markovail.solve(path, measures=list(right))
    assert {measure: asked.value(measure) for measure in right} == close(right, 1e-8)
    assert {(each.basis, each.absence) for each in usual.figures.values.values()} == {("exact", None)}


def solved(plant):
    return numbers(solve_exact(plant, m.rows_for(plant, [7.0])).values)


@settings(max_examples=10)
@given(random_plants(most_subsystems=2))
def test_a_hold_up_of_0_changes_nothing(plant):
    assert solved(replace(plant, structure=m.HoldUp(0, plant.tree))) == close(solved(plant), 1e-8)


@settings(max_examples=15)
@given(RATES, RATES, st.sampled_from([0, 0.4]), st.sampled_from([0, 0.1]), st.sampled_from([None, "fitter"]))
def test_two_like_parts_as_duty_and_standby_are_a_standby_pair(failure, repair, speed, start_failure, crew):
    own, shared = {"crew": crew, "repair_cost": 3}, {"crews": [m.Crew("fitter")], "economics": m.Economics(10)}
    pair = unit("a", failure, repair, units=2, required=1, standby=speed, start_failure=start_failure, **own)
    parts = [unit("a", failure, repair, **own), unit("b", failure, repair, start_failure=start_failure, **own)]
    block = m.Plant(parts, structure=m.Standby("a", ["b"], speed), **shared)
    assert solved(block) == close(solved(m.Plant([pair], **shared)), 1e-8)


def test_a_battery_shares_a_loss_with_the_part_beside_it():
    parts = [unit("grid", 0.1, 0.5, capacity=0.8), unit("ups", 0.01, 0.2, units=2, required=1, capacity=0.5)]
    plant = m.Plant(parts, structure=m.Series([m.HoldUp(2, "grid"), "ups"]))
    spent, q = math.exp(-1) / 6, 1 / 21
    by_ups = 0.3 * 2 * q * (1 - q) * (1 - spent) + 0.8 * q * q * (1 - spent / 2)
    right = {"lost:grid": 0.8 * spent * (1 - q * q / 2), "lost:ups": by_ups, "lost_when_new": 0.2}
    found = solve_exact(plant, m.rows_for(plant, [], list(right))).values
    assert {(row.measure, each.basis): each.value for row, each in found.items()} == close(
        {(measure, "exact"): value for measure, value in right.items()}, 1e-9
    )


def test_a_battery_as_a_module_gives_the_figures_of_the_whole_plant(monkeypatch):
    parts = [
        unit("grid", 0.05, 0.5, repair_cost=2),
        unit("diesel", 0.1, 0.2, start_failure=0.2, capacity=0.6),
        unit("fans", 0.02, 0.3, units=2, required=1, capacity=0.7),
    ]
    structure = m.Series([m.HoldUp(1.5, m.Standby("grid", ["diesel"])), "fans"])
    plant = m.Plant(parts, structure=structure, up_when="demand_met", economics=m.Economics(10))
    rows = m.rows_for(
        plant, [1.0, 2.5, 64.0], ["availability", "failures", "throughput", "profit", "mtbf", "profit_rate"]
    )
    found = solve_exact(plant, rows)
    assert "independent parts" in found.method
    assert {each.basis for each in found.values.values()} == {"exact"}
    monkeypatch.setattr(regenerative, "delayed", lambda *_: None)  # so that the whole is solved by transforms
    assert numbers(found.values) == close(numbers(by(regenerative, plant, rows)), 1e-7)


def test_an_overhaul_after_a_battery_runs_out_is_lost_through_what_failed():
    parts = [unit("grid", 0.1, 0.5), unit("pipe", 1e-9, 1)]
    plant = m.Plant(parts, structure=m.Series([m.HoldUp(2, "grid"), "pipe"]), overhaul=m.Overhaul(m.Exponential(1)))
    assert figure(plant, "lost:grid").value == close(figure(plant, "steady_unavailability").value, 1e-3)


def test_a_plant_with_the_states_of_an_earlier_one_has_its_own_capacity_when_new():
    for capacity in (0.5, 0.9):
        plant = m.Plant([unit("grid", 0.1, 0.5, capacity=capacity)], structure=m.HoldUp(2, "grid"))
        assert figure(plant, "steady_throughput").value == close(capacity * (1 - math.exp(-1) / 6))
        parts = [unit("mill", 0.1, 0.5, capacity=1.5), unit("kiln", 0.1, 0.5, capacity=capacity)]
        line = m.Plant(parts, structure=m.Series(["mill", "silo", "kiln"]), tanks=[m.Tank("silo", 2)])
        assert figure(line, "lost_when_new").value == close(1 - capacity)


def test_the_crew_of_a_standby_block_is_as_busy_within_a_larger_plant():
    parts = [unit("grid", 0.03, 0.2), unit("diesel", 0.05, 0.1, start_failure=0.1, crew="fitter")]
    alone = m.Plant(parts, structure=m.Standby("grid", ["diesel"]), crews=[m.Crew("fitter")])
    larger = replace(alone, subsystems=[*parts, unit("ups", 0.02, 0.2)], structure=m.Series([alone.tree, "ups"]))
    assert figure(larger, "crew_busy:fitter").value == close(figure(alone, "crew_busy:fitter").value)
