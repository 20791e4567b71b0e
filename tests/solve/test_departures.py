"""The departed plants, and the search for a departure's limit."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from markovail import analytic
from markovail import model as m
from markovail.cli.commands import COMMANDS
from markovail.scenarios import Scenario, dump, load, load_text
from markovail.studies.depart import limits
from markovail.studies.depart.catalogue import DEPARTURES
from markovail.studies.depart.results import Effect, Limit
from tests.plants import plants_with_production_rules, random_plants, unit

LAWS = ("wear_out", "early_failures", "regular_repairs", "heavy_repairs")


def departed(plant, name, size=None):
    departure = DEPARTURES[name]
    return departure.apply(plant, departure.sizes.default if size is None and departure.sizes else size)


def exact(plant, measure):
    return analytic.solve_exact(plant, [m.Row(measure)]).values[m.Row(measure)].value


@given(random_plants())
def test_other_laws_keep_every_mean(plant):
    for name in LAWS:
        changed = departed(plant, name)
        assert changed != plant
        assert [law.mean for _, law in changed.laws()] == pytest.approx([law.mean for _, law in plant.laws()])


@pytest.mark.parametrize("name", [name for name in DEPARTURES if name != "while_down_freeze"])
def test_a_departed_scenario_loads_back_with_its_parameters(name):
    scenario = load("washing")
    saved = load_text(dump(scenario.with_plant(departed(scenario.plant, name))))
    assert saved.plant == departed(scenario.plant, name)
    assert saved.with_parameters({"mu1": 0.5}).plant.subsystems[0].stages[0].repair.mean == pytest.approx(2)


def test_a_common_cause_splits_a_pairs_rate_as_the_beta_factor_model_does():
    plant = departed(m.Plant([unit("pair", 0.01, 1, units=2, required=1), unit("fan", 0.5, 1)]), "common_cause", 0.1)
    assert [(cause.hits, cause.failure.rate) for cause in plant.common_causes] == [(("pair",), pytest.approx(0.001))]
    assert [each.stages[0].failure.rate for each in plant.subsystems] == pytest.approx([0.009, 0.5])


@pytest.mark.parametrize("name", ["screen", "cleaner", "decker"])
def test_a_common_cause_keeps_each_units_mean_life(name):
    def life(plant):
        return exact(m.Plant(plant.subsystems, structure=name, common_causes=plant.common_causes), "mttf")

    plant = load("washing").plant
    assert departed(plant, "common_cause", 0.3).common_causes
    assert life(departed(plant, "common_cause", 0.3)) == pytest.approx(life(plant), rel=1e-9)


def chain_of(up, *moves):
    """Each move is a source, a target and a rate, which is negative for one that is marked as a repair."""
    transitions = [m.Transition(a, b, m.Exponential(abs(rate)), repair=rate < 0) for a, b, rate in moves]
    return m.Plant(chain=m.BareChain(moves[0][0], up, transitions))


def test_a_chain_has_every_law_of_a_kind_changed_or_none():
    plant = chain_of(["ok"], ("ok", "leak", 1), ("ok", "jam", 2), ("leak", "ok", 3), ("jam", "ok", 4))
    assert [type(law) for _, law in departed(plant, "regular_repairs").laws()] == [m.Exponential] * 2 + [m.Fixed] * 2
    assert DEPARTURES["regular_repairs"].unreached(plant) is None
    assert departed(plant, "wear_out") == plant
    assert "a failure races" in DEPARTURES["wear_out"].unreached(plant)


@given(st.integers(2, 5), st.data())
def test_a_chain_that_counts_failed_units_departs_as_those_units_do(units, data):
    required, repairers = data.draw(st.integers(1, units - 1)), data.draw(st.integers(1, units))
    speed = data.draw(st.sampled_from([0, 0.25, 1]))
    moves = []
    for failed in range(units):
        running = min(units - failed, required)
        moves.append((str(failed), str(failed + 1), 0.01 * (running + speed * (units - failed - running))))
        moves.append((str(failed + 1), str(failed), -0.1 * min(failed + 1, repairers)))
    chain = chain_of([str(failed) for failed in range(units - required + 1)], *moves)
    (pool,), (crew,) = (getattr(departed(chain, "regular_repairs"), key) for key in ("subsystems", "crews"))
    assert (pool.units, pool.required, pool.standby, crew.size) == (
        units,
        required,
        speed if speed < 1 else None,
        repairers,
    )
    assert exact(departed(chain, "regular_repairs", 1), "mtbf") == pytest.approx(exact(chain, "mtbf"))


@pytest.mark.parametrize(
    "moves",
    [
        [("a", "b", 2), ("b", "a", -10), ("b", "c", 1), ("c", "a", -10)],  # the second repair mends both
        [("a", "b", 2), ("b", "a", -10), ("b", "c", 1), ("c", "b", -15)],  # no whole number of repairers
        [("a", "b", 2), ("b", "a", 10), ("b", "c", 1), ("c", "b", 10)],  # no marks
        [("a", "b", 2), ("b", "a", 10), ("b", "c", 1), ("c", "b", -10)],  # a mark is missing
    ],
)
def test_any_other_raced_repair_is_beyond_reach(moves):
    plant = chain_of(["a", "b"], *moves)
    for name in LAWS:
        assert (departed(plant, name), bool(DEPARTURES[name].unreached(plant))) == (plant, True)


@settings(max_examples=12)
@given(random_plants())
def test_every_departure_that_applies_gives_a_plant_that_can_be_saved(plant):
    for name, departure in DEPARTURES.items():
        if not (departure.obstacle(plant) or departure.unreached(plant)):
            changed = departed(plant, name)
            assert changed != plant
            assert load_text(dump(Scenario(changed))).plant == changed


@settings(max_examples=30)
@given(plants_with_production_rules())
def test_under_any_rule_a_departure_changes_the_plant_or_says_why_not(plant):
    plant = plant.written_out
    for name, departure in DEPARTURES.items():
        if not departure.obstacle(plant):
            changed = departed(plant, name)
            assert changed != plant or departure.unreached(plant)
            if name in LAWS and not plant.chain:
                assert [law.mean for _, law in changed.laws()] == pytest.approx([law.mean for _, law in plant.laws()])


def test_a_units_chain_departs_as_stages_do_unless_two_of_a_kind_race():
    moves = [("good", "worn", 1), ("worn", "out", 2), ("worn", "good", -3), ("out", "good", -4)]
    plant = m.Plant([m.Subsystem("fan", chain=chain_of(["good", "worn"], *moves).chain, units=2, required=1)])
    assert [type(law) for _, law in departed(plant, "wear_out").laws()] == [m.Gamma] * 2 + [m.Exponential] * 2
    assert departed(plant, "single_crew").subsystems[0].crew == "crew"
    assert "no shock can fail it" in DEPARTURES["common_cause"].unreached(plant)
    plant = m.Plant([m.Subsystem("fan", chain=chain_of(["good", "worn"], *moves, ("good", "out", 5)).chain)])
    assert departed(plant, "wear_out") == plant
    assert "two failures of fan race" in DEPARTURES["wear_out"].unreached(plant)
    assert DEPARTURES["regular_repairs"].unreached(plant) is None


def test_only_a_part_that_waits_can_fail_to_start():
    plant = m.Plant([unit("grid", 1, 1), unit("diesel", 1, 1)], structure=m.Standby("grid", ["diesel"]))
    assert [each.start_failure for each in departed(plant, "start_failure").subsystems] == [0, 0.05]


def test_a_tree_of_shared_blocks_gets_its_common_cause_at_once():
    block = m.Parallel(["a", "b"])
    for _ in range(60):
        block = m.Series([block, block])
    plant = m.Plant([unit("a", 1, 1), unit("b", 1, 1)], structure=block)
    assert [cause.hits for cause in departed(plant, "common_cause").common_causes] == [("a", "b")]


@pytest.mark.parametrize(
    ("outcomes", "limit"),
    [("hhffh", Limit(1, 2)), ("h?f?f", Limit(0, 2)), ("hhhh?", Limit(3, None)), ("fffff", Limit(None, 0))],
)
def test_the_limit_lies_between_a_size_that_holds_and_one_that_does_not(outcomes, limit):
    words = {"h": "holds", "f": "does_not_hold", "?": "inconclusive"}
    assert limits.bracket(range(5), 2, lambda size: words[outcomes[size]]) == limit


@pytest.mark.parametrize(
    ("low", "high", "outcome"),
    [(-1, 1, "holds"), (0.5, 1.5, "inconclusive"), (-math.inf, math.inf, "inconclusive"), (-3, -2, "does_not_hold")],
)
def test_an_interval_across_the_margin_settles_nothing(low, high, outcome):
    change = m.Figure(0.0, basis="simulation", below=-low, above=high)
    assert Effect(m.Row("mttf"), m.Figure(50.0), change, 1).outcome == outcome


def test_the_help_names_every_departure_with_its_default_size():
    text = next(each.help for each in COMMANDS["depart"].flags if each.key == "departures")
    for name, departure in DEPARTURES.items():
        assert (f"{name}={departure.sizes.default:g} ({departure.sizes.noun})" if departure.sizes else name) in text
