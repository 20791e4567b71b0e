"""The one pass of `rank` against enumeration, and against each changed plant solved whole."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings

import markovail as mv
from markovail import model as m
from markovail.analytic import DEFAULT_MAX_STATES, solve_exact
from markovail.analytic.changes import effects
from markovail.studies.rank import improvements
from markovail.studies.rank.worths import loss_of
from tests.plants import PRODUCTION_RULES, plants_with_production_rules, unit
from tests.studies.test_rank import figures
from tests.trees.test_cuts import SEEDS, random_tree, stops, subsets

CHANGES = {
    "removal": improvements.without_failures,
    "failures": improvements.with_half_the_failures,
    "repairs": improvements.with_half_the_repair_time,
}


@settings(max_examples=30)
@given(SEEDS)
def test_random_trees_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    chances = {name: float(10 ** -rng.uniform(0.1, 6)) for name in "abcdefg"[: rng.integers(1, 8)]}
    plant = random_tree(rng, chances)
    down = [own for own in subsets(chances) if stops(plant, own)]

    def top(**held):
        return sum(math.prod(p if name in own else 1 - p for name, p in (chances | held).items()) for own in down)

    result = mv.rank(plant)
    for name, chance in chances.items():
        never, always = top(**{name: 0.0}), top(**{name: 1.0})
        critical = (own for own in down if name in own and own - {name} not in down)
        birnbaum = sum(math.prod(p if e in own else 1 - p for e, p in chances.items() if e != name) for own in critical)
        expected = {
            "birnbaum": birnbaum,
            "fussell-vesely": birnbaum * chance / top(),
            "raw": always / top(),
            "rrw": top() / never if never else math.inf,
        }
        assert {key: figures(result, key)[name] for key in expected} == pytest.approx(expected, rel=1e-8, abs=0)


def plant_with(**options):
    pumps = unit("pumps", 0.01, m.Fixed(8), units=3, required=2, capacity=30, **options)
    fans = unit("fans", m.Weibull(2, 50), m.Lognormal(1, mean=4), capacity=60)
    structure = m.Parallel([m.Series(["pumps", "valve"]), "fans"])
    return m.Plant([pumps, fans, unit("valve", 0.02, 1)], structure=structure, crews=[m.Crew("c")], demand=100)


MARKOV = replace(plant_with(), subsystems=[unit(name, 0.01, 0.2, capacity=60) for name in ("pumps", "valve", "fans")])


@pytest.mark.parametrize(
    ("plant", "row"),
    [
        (plant_with(), m.Row("steady_unavailability")),
        (plant_with(standby=0.0, crew="c"), m.Row("steady_throughput")),
        (plant_with(inspection=m.Inspection(30)), m.Row("failure_frequency")),
        (MARKOV, m.Row("unserved", 50)),
        (MARKOV, m.Row("failures", 50)),
        (replace(MARKOV, structure=m.Series(["valve", m.Parallel(["pumps", "fans"])])), m.Row("reliability", 50)),
        (replace(MARKOV, up_when="demand_met"), m.Row("unavailability", 5)),
        (replace(MARKOV, profile=m.Demand(24, ((0, 50), (8, 100)))), m.Row("throughput", 30)),
        (
            replace(MARKOV, shutdowns=[m.Shutdown("wash", every=40, duration=3, stops=["fans"])]),
            m.Row("steady_throughput"),
        ),
    ],
)
def test_one_pass_gives_the_gains_of_whole_plants(plant, row):
    found, sign = (
        effects(plant, row, {"pumps": CHANGES}, DEFAULT_MAX_STATES),
        -1 if row.measure in m.LESS_IS_BETTER else 1,
    )
    before = solve_exact(plant, [row]).values[row].value
    for key, change in CHANGES.items():
        after = solve_exact(change(plant, plant.subsystem("pumps")), [row]).values[row].value
        assert found["pumps", key].gain.value == pytest.approx(sign * (after - before), rel=1e-5, abs=1e-12)


def test_like_units_in_unlike_numbers_have_their_own_shares_of_the_downtime():
    plant = m.Plant([unit(str(units), 0.01, m.Fixed(1), units=units, required=1) for units in (2, 3)])
    assert figures(mv.rank(plant), "downtime")["3"] == pytest.approx(1 / 102, rel=1e-3)


@settings(max_examples=8, phases=[Phase.generate])
@given(plants_with_production_rules(rules=[each for each in PRODUCTION_RULES if each != "tank"]))
def test_one_pass_on_plants_that_mix_the_rules(plant):
    plant, first = replace(plant, while_down="run", overhaul=None), plant.subsystems[0]
    for row in (m.Row("steady_throughput"), m.Row("unavailability", 7.3), m.Row("reliability", 7.3)):
        for (_, key), found in effects(plant, row, {first.name: CHANGES}, 2000).items():
            whole = solve_exact(CHANGES[key](plant, first), [row], max_states=2000).values[row]
            if whole.value is not None and whole.basis == found.loss.basis == "exact":
                assert found.loss.value == pytest.approx(loss_of(row, whole).value, rel=1e-5, abs=1e-11)
