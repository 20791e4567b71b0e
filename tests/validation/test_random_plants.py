"""On random plants, simulation agrees with the exact side wherever that is exact.

Each plant's intervals hold together with a chance of 99.999%, so the false-alarm rate of the file is under 0.1%.
"""

from dataclasses import replace

from hypothesis import given, reject, settings

from markovail import analytic
from markovail import model as m
from markovail.simulation import Settings
from markovail.validation import judge
from tests.plants import (
    ANY_LAW,
    MARKOV,
    PHASED,
    inspected_plants,
    plants_with_later_rules,
    plants_with_one_repairer,
    random_chains,
    random_plants,
    unit,
)

FIXED_SIZE = Settings(seed=17, confidence=0.99999, replications=6000, max_events=1e6, workers=1, engine="compiled")
LONGER = replace(FIXED_SIZE, replications=15_000, max_events=3e6)


def assert_intervals_hold(plant, times, measures=None, options=FIXED_SIZE):
    exact = analytic.solve_exact(plant, m.rows_for(plant, times, measures))
    if any(each.absence == "out_of_reach" for each in exact.values.values()):
        reject()
    judgement = judge(plant, exact, options)
    compared = [each for each in judgement.comparisons if each.difference]
    assert [each.row for each in compared] == [row for row, each in exact.values.items() if each.value is not None]
    assert len(compared) >= len(times)
    for each in compared:
        slack = 1e-7 * each.margin + 1e-13 + exact.values[each.row].error
        assert each.difference.low - slack <= 0 <= each.difference.high + slack, each
    assert judgement.verdict != "differs"
    # An interval that is wide enough holds anything; 15 margins are 30% of the scale.
    assert sum(each.estimate.half_width <= 15 * each.margin for each in compared) >= len(compared) / 3
    return judgement


@settings(max_examples=40)
@given(random_plants(MARKOV) | random_plants(PHASED, most_subsystems=2, most_units=2))
def test_plants(plant):
    assert_intervals_hold(plant, [0, 2, 12])


@settings(max_examples=15)
@given(plants_with_later_rules(MARKOV, most_subsystems=2, most_units=2))
def test_rules_13_to_18_and_the_further_measures(plant):
    measures = [name for name in m.MEASURES if ":" not in name] + ["capacity_at_least:0.4", "stockout:part"]
    measures += [f"{family}:{crew.name}" for crew in plant.crews for family in ("crew_busy", "crew_visits")]
    assert_intervals_hold(plant, [0, 12], measures)


@given(random_chains(MARKOV) | random_chains(PHASED))
def test_bare_chains(plant):
    assert_intervals_hold(plant, [0, 1, 5])


@settings(max_examples=12)
@given(plants_with_one_repairer(ANY_LAW) | random_chains(ANY_LAW) | inspected_plants())
def test_one_memory_at_a_time_and_inspections(plant):
    assert_intervals_hold(plant, [0, 2.1, 12.3])


def made_rare(plant):
    def rarer(part):
        return replace(part, failure=m.Exponential(part.failure.rate / 1000))

    subsystems = [
        replace(each, stages=[replace(rarer(stage), repair=stage.repair or m.Exponential(1)) for stage in each.stages])
        for each in plant.subsystems
    ]
    return replace(plant, subsystems=subsystems, common_causes=[rarer(cause) for cause in plant.common_causes])


@settings(max_examples=20)
@given(random_plants(MARKOV, most_subsystems=2).map(made_rare))
def test_rarely_failing_plants_under_importance_sampling(plant):
    judgement = assert_intervals_hold(plant, [2, 300])
    assert judgement.simulated.efforts[0].effective_sample_size > 0


def test_a_run_of_fixed_size_does_not_take_one_order_of_three_failures_for_all():
    worn = m.Subsystem("worn", [m.Stage(m.Exponential(2.5e-4), m.Exponential(rate)) for rate in (1, 2)])
    pair = unit("pair", 2.5e-4, 0.5, units=2, required=1, standby=0, start_failure=0.2)
    plant = m.Plant([worn, pair], structure=m.Parallel(["worn", "pair"]))
    judgement = judge(plant, analytic.solve_exact(plant, m.rows_for(plant, [2, 300])), LONGER)
    assert all(each.difference.low <= 0 <= each.difference.high for each in judgement.comparisons if each.difference)
    assert any(0 < each.within < 0.5 for each in judgement.comparisons)  # an interval wide enough holds anything


def test_forcing_does_not_add_to_what_a_new_plant_loses():
    stages = [m.Stage(m.Exponential(1e-4), m.Exponential(1), 0.6), m.Stage(m.Exponential(7e-5), m.Exponential(2))]
    assert_intervals_hold(m.Plant([m.Subsystem("small", stages, capacity=0.4)]), [2, 300], options=LONGER)
