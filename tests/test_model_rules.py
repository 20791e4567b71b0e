"""What the model itself says of copies, demand, shutdowns, standby blocks and tanks."""

import pickle
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import markovail as mv
from markovail import model as m


def item(name, **options):
    return m.Subsystem(name, failure=m.Exponential(0.01), repair=m.Exponential(0.1), **options)


def items(names, **options):
    return [item(name, **options) for name in names.split()]


TRAIN = m.Series(["pump", "cooler"], name="train")


def test_copies_take_their_patterns_place():
    plant = m.Plant(
        items("inlet pump cooler"),
        structure=m.Series(["inlet", m.Copies(2, TRAIN, 1, name="trains")]),
        common_causes=[m.CommonCause("surge", ["pump"], m.Exponential(1e-4))],
        shutdowns=[m.Shutdown("wash", 100, 1, stops=["train 2"])],
    ).written_out
    names = ["inlet", "train 1/pump", "train 2/pump", "train 1/cooler", "train 2/cooler"]
    assert [each.name for each in plant.subsystems] == names
    assert list(plant.blocks) == ["train 1", "train 2", "trains"]
    assert plant.common_causes[0].hits == ("train 1/pump", "train 2/pump")
    assert plant.stopped_by(plant.shutdowns[0]) == ("train 2/pump", "train 2/cooler")
    assert plant.written_out is plant


def test_copies_within_copies_and_in_two_places_have_names_of_their_own():
    bank = m.Copies(2, "pump", 1, name="bank")
    plant = m.Plant(items("pump"), structure=m.Series([m.Copies(2, bank, 1), m.Copies(1, bank, 1)])).written_out
    assert [each.name for each in plant.subsystems] == [f"bank {i}/pump {j}" for i in (1, 2, 3) for j in (1, 2)]


def multiplied(levels):
    block = "pump"
    for level in range(levels):
        block = m.Copies(100, block, 1, name=f"level {level}")
    return block


SILO = [m.Tank("silo", 10)]
REFUSED = {
    "come to 1,000,000 units": lambda: m.Plant(items("pump"), structure=multiplied(9)),
    "pump is copied": lambda: m.Plant(items("pump"), structure=m.Series(["pump", m.Copies(2, "pump", 1)])),
    "no demand is given from 0 to 7": lambda: m.Demand(24, [(7, 1)]),
    "-1 is negative": lambda: m.Demand(24, [(0, -1)]),
    "3 does not come after 7": lambda: m.Demand(24, [(0, 1), (7, 2), (3, 1)]),
    "overlap the next": lambda: m.Shutdown("wash", 10, 10),
    "above the size": lambda: m.Tank("silo", 1, 2),
    "at the end": lambda: m.Plant(items("a"), structure=m.Series(["a", "silo"]), tanks=SILO),
    "nothing before it": lambda: m.Plant(items("a"), structure=m.Series(["silo", "a"]), tanks=SILO),
    "not directly": lambda: m.Plant(items("a b"), structure=m.Parallel(["a", "silo", "b"]), tanks=SILO),
    "not in the structure": lambda: m.Plant(items("a b"), tanks=SILO),
    "c would wait in one place": lambda: m.Plant(items("a c"), structure=m.Series([m.Standby("a", ["c"]), "c"])),
    "no meaning with hot standby": lambda: m.Plant(items("a b", start_failure=0.1), structure=m.Standby("a", ["b"])),
    "failure has no meaning beside a probability": lambda: item("a", probability=0.1),
    "names both a shutdown and a subsystem": lambda: m.Plant(items("a"), shutdowns=[m.Shutdown("a", 9, 1)]),
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_has_no_meaning_is_refused(words):
    with pytest.raises(mv.InputError, match=words):
        REFUSED[words]()


_DATES = st.integers(2, 12).flatmap(
    lambda every: st.tuples(st.just(every), st.integers(1, every - 1), st.integers(0, 20))
)


@given(_DATES, _DATES, st.sampled_from([1, 0.1, 730]))
def test_shutdowns_are_refused_just_when_they_would_overlap(one, other, unit):
    def hours(every, duration, first):
        return {start + hour for start in range(first, 400, every) for hour in range(duration)}

    shutdowns = [m.Shutdown(name, e * unit, d * unit, first=f * unit) for name, (e, d, f) in (("x", one), ("y", other))]
    if hours(*one) & hours(*other):
        with pytest.raises(mv.InputError, match="y will overlap x"):
            m.Plant(items("a"), shutdowns=shutdowns)
    else:
        assert len(m.Plant(items("a"), shutdowns=shutdowns).shutdowns) == 2


def test_a_change_of_demand_scales_its_profile():
    plant = m.Plant(items("a"), demand=m.Demand(24, [(0, 50), (7, 200)]))
    assert (plant.demand, plant.profile.shares) == (200, (0.25, 1))
    assert (replace(plant, demand=400).full_capacity, replace(plant, demand=400).profile) == (400, plant.profile)


def test_tanks_cut_the_line_into_sections():
    tanks = [m.Tank("late", 1), m.Tank("early", 2)]
    plant = m.Plant(items("a b c d"), structure=m.Series(["a", "early", "b", "c", "late", "d"]), tanks=tanks)
    assert plant.sections == ("a", m.Series(["b", "c"]), "d")
    assert [tank.name for tank in plant.tanks_in_line] == ["early", "late"]


def test_a_block_that_is_shared_is_walked_once():
    block = "a"
    for level in range(80):
        block = m.Parallel([block, block], name=f"gate {level}")
    plant = m.Plant(items("a"), structure=block)
    again = pickle.loads(pickle.dumps(plant))
    assert (again == plant, hash(again) == hash(plant), m.appearances_in(block)) == (True, True, 2**80)
    assert "Parallel.name" in m.features_of(plant)


def test_periods_run_up_to_the_last_time():
    rows = m.rows_for(m.Plant(items("a")), [25], ["throughput", "availability"], per=10)
    periods = [m.Row("throughput", end, start) for start, end in ((0, 10), (10, 20), (20, 25))]
    assert rows == (m.Row("throughput", 25), *periods, m.Row("availability", 25))
    assert m.plain_name(rows[2], "h") == "Mean throughput from 10 to 20 h"
