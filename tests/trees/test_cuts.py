"""Minimal cut sets against enumeration, and their chances in plants whose subsystems are tied."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import markovail as mv
from markovail import model as m
from markovail.analytic.composition import binary
from markovail.analytic.cut_sets import CutSets
from markovail.studies.cuts import study
from tests.command_line import markovail
from tests.plants import unit
from tests.trees.random_trees import is_up, random_structure

SEEDS = st.integers(0, 2**32 - 1)


def subsets(names):
    return (frozenset(own) for size in range(len(names) + 1) for own in combinations(names, size))


def minimal(names, stops):
    return {own for own in subsets(names) if stops(own) and not any(stops(own - {name}) for name in own)}


def random_tree(rng, chances):
    subsystems = [m.Subsystem(name, probability=chance) for name, chance in chances.items()]
    return m.Plant(subsystems, structure=random_structure(rng, list(chances), rng.integers(1, 10)))


def stops(plant, down):
    return not is_up(plant.tree, {e.name: e.name not in down and e.probability != 1 for e in plant.subsystems})


def listed(result):
    return {", ".join(each.subsystems): each.probability.value for each in result.cut_sets}


@settings(max_examples=60)
@given(SEEDS)
def test_random_trees_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    chances = {name: float(10 ** -rng.uniform(0, 6)) for name in "abcdefgh"[: rng.integers(1, 9)]}
    plant = random_tree(rng, chances | {"off": 0.0, "on": 1.0} if rng.random() < 0.3 else chances)
    expected = minimal(chances, lambda down: stops(plant, down))
    found = mv.cuts(plant, top=5)
    assert found.by_order == Counter(map(len, expected))
    assert {frozenset(each.subsystems) for each in found.single_points} == {own for own in expected if len(own) == 1}
    likeliest = sorted(expected, key=lambda own: -math.prod(map(chances.get, own)))[:5]
    assert [frozenset(each.subsystems) for each in found.cut_sets] == likeliest
    states = (own for own in subsets(chances) if stops(plant, own))
    total = sum(math.prod(p if name in own else 1 - p for name, p in chances.items()) for own in states)
    assert found.figure.value == pytest.approx(total, rel=1e-12, abs=0)
    assert [each.share * total for each in found.cut_sets] == pytest.approx(
        [math.prod(map(chances.get, own)) for own in likeliest], rel=1e-9, abs=0
    )


@given(SEEDS)
def test_the_sets_that_another_plant_survives(seed):
    rng, chances = np.random.default_rng(seed), dict.fromkeys("abcdef", 0.1)
    plant, other = random_tree(rng, chances), random_tree(rng, chances)
    expected = {own for own in minimal(chances, lambda down: stops(plant, down)) if not stops(other, own)}
    found = CutSets(plant, unless=other)
    assert found.by_order == Counter(map(len, expected))
    assert sorted(map(sorted, found.likeliest(chances, 100))) == sorted(map(sorted, expected))


@given(SEEDS)
def test_sets_that_leave_the_demand_unmet(seed):
    rng = np.random.default_rng(seed)
    sizes = {name: int(rng.integers(2, 12)) for name in "abcdef"}
    subsystems = [m.Subsystem(name, probability=0.1, capacity=size) for name, size in sizes.items()]
    plant = m.Plant(subsystems, structure=random_structure(rng, list(sizes), 4), demand=6, up_when="demand_met")

    def capacity(block, down):
        if isinstance(block, str):
            return sizes[block] * (block not in down)
        parts = [capacity(part, down) for part in block.parts]
        return min(parts) if isinstance(block, m.Series) else sum(parts) * (np.count_nonzero(parts) >= block.required)

    expected = minimal(sizes, lambda down: capacity(plant.tree, down) < 6)
    assert set(map(frozenset, CutSets(plant).likeliest({}, 100))) == expected


def test_billions_are_counted_exactly():
    banks = [[f"{bank} {number}" for number in range(30)] for bank in range(15)]
    structure = m.Parallel([m.AtLeast(29, bank) for bank in banks])
    plant = m.Plant([m.Subsystem(name, probability=0.01) for bank in banks for name in bank], structure=structure)
    assert CutSets(plant).by_order == {30: 435**15}


PAIR = m.Plant(
    [unit("a", 0.01, 1), unit("b", 0.01, 1), unit("c", 3e-4, 1), unit("fans", 1e-3, 1, units=2, required=1)],
    structure=m.Series([m.Parallel(["a", "b"]), "c", "fans"]),
)


def test_a_set_s_chance_counts_a_shared_crew():
    crewed = [replace(each, crew="fitter" if each.name in "ab" else None) for each in PAIR.subsystems]
    found = mv.cuts(replace(PAIR, subsystems=crewed, crews=[m.Crew("fitter")]))
    assert listed(found) == pytest.approx({"c": 3e-4 / 1.0003, "a, b": 2e-4 / 1.0202, "fans": (1e-3 / 1.001) ** 2})
    assert [each.subsystems for each in found.single_points] == [("c",)]


def test_a_module_with_too_many_states_gives_bounds_that_hold_the_exact_chances():
    pairs = [unit(f"s{at}", 0.002 * at, 1, units=2, required=1, crew="fitter") for at in range(1, 5)]
    plant = m.Plant(pairs, crews=[m.Crew("fitter")])
    exact, close = listed(mv.cuts(plant)), mv.cuts(plant, max_states=600, simulate=False).cut_sets
    for each in close:
        own = each.probability
        assert own.basis == "bounded"
        assert 0.9 * own.high < own.low <= exact[each.subsystems[0]] <= own.high


def test_a_line_of_worn_machines_that_waits_for_each_repair():
    worn = [
        m.Subsystem(name, failure=m.Weibull(2, mean=100), repair=m.Lognormal(1, mean=len(name))) for name in ("a", "bb")
    ]
    assert listed(mv.cuts(m.Plant(worn, while_down="freeze"))) == pytest.approx({"a": 1 / 103, "bb": 2 / 103})


def test_a_shock_is_a_single_point_of_failure_and_makes_its_set_the_likeliest(tmp_path):
    found = mv.cuts(replace(PAIR, common_causes=[m.CommonCause("flood", ["a", "b"], m.Exponential(0.01))]), top=1)
    assert (found.common_causes, list(listed(found))) == (("flood",), ["a, b"])
    assert "c and flood are single points of failure" in " ".join(str(found).split())
    assert "fault-tree" in " ".join(path.name for path in found.save(tmp_path).parent.rglob("*.svg"))


def test_where_a_stop_halts_the_others_the_sets_share_out_the_downtime():
    found = mv.cuts(replace(PAIR, while_down="idle"))
    assert sum(each.share for each in found.cut_sets) == pytest.approx(1)


def test_standby_blocks_hold_ups_and_shutdowns():
    structure = m.Series([m.Standby("a", ["b"]), m.HoldUp(2, "c"), "fans"])
    found = mv.cuts(replace(PAIR, structure=structure, shutdowns=[m.Shutdown("yearly", every=8760, duration=100)]))
    assert listed(found)["a, b"] == pytest.approx(0.01**2 / 2 / (1 + 0.01 + 0.01**2 / 2), rel=0.02)
    assert listed(found)["c"] == pytest.approx(3e-4 / 1.0003)
    assert not found.single_points
    assert [each.share is None for each in found.cut_sets] == [True, False, False]


def test_tested_units_are_down_together_more_often_than_apart():
    tested = [unit(name, 1e-6, m.Fixed(0), inspection=m.Inspection(100)) for name in "ab"]
    assert listed(mv.cuts(m.Plant(tested, structure=m.Parallel(["a", "b"])))) == {"a, b": pytest.approx(1e-8 / 3, 1e-3)}


def test_the_command(tmp_path):
    run = markovail("cuts", "uncaser", "--top", 2, "--json", "--out", tmp_path)
    assert (run.status, run.json["by_order"], len(run.json["cut_sets"])) == (0, {"1": run.json["count"]}, 2)
    first = run.json["cut_sets"][0]
    assert first["subsystems"] == ["air_pressure_regulator"]
    assert first["probability"] == pytest.approx(0.00019 / 0.02 * 0.9764648040)


def test_a_set_that_only_a_shock_makes_likely_is_found_or_the_report_says_that_it_may_not_be(monkeypatch):
    """One crew ties all, so nothing but its own chance tells the last pair from the 27 others."""
    subsystems = [replace(unit(name, 1e-3 if name < "g" else 1e-6, 1), crew="fitter") for name in "abcdefgh"]
    plant = m.Plant(
        subsystems,
        structure=m.AtLeast(7, list("abcdefgh")),
        crews=[m.Crew("fitter", 1, "priority")],
        common_causes=[m.CommonCause("flood", ("g", "h"), m.Exponential(1e-4))],
    )
    found = mv.cuts(plant, top=2)
    assert (found.cut_sets[0].subsystems, found.note) == (("g", "h"), None)
    monkeypatch.setattr(study, "_MOST_TRIED", 0)
    assert "a likelier set may be missing" in " ".join(str(mv.cuts(plant, top=2)).split())


def test_a_structure_past_the_limit_has_no_count_and_says_why(monkeypatch):
    monkeypatch.setattr(binary, "ROOMS", ())
    found = mv.cuts(replace(PAIR, structure=m.AtLeast(2, ["a", "b", m.Series(["a", "c"]), "fans"])))
    assert (found.exit_status, found.to_dict()["count"]) == (3, None)
    assert "share too many parts" in " ".join(str(found).split())


def test_past_the_limit_rank_does_not_simulate_hundreds_of_changes_unasked(monkeypatch):
    monkeypatch.setattr(binary, "ROOMS", ())
    names = [f"event {number}" for number in range(110)]
    structure = m.AtLeast(2, [m.Series(names[:60]), m.Series(names[50:]), names[0]])
    found = mv.rank(m.Plant([m.Subsystem(name, probability=1e-3) for name in names], structure=structure))
    assert (found.exit_status, found.work.totals) == (3, None)
    assert "share too many parts. To simulate each of the 330 changes" in " ".join(str(found).split())


@pytest.mark.parametrize(
    ("options", "message"),
    [({"measures": ["mttf"]}, "one chance"), ({"times": [1, 2]}, "one time"), ({"top": 0}, "whole number")],
)
def test_refusals(options, message):
    with pytest.raises(mv.InputError, match=message):
        mv.cuts(PAIR, **options)
