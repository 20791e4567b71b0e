"""compare: differences from the first option, on one footing, and which options cannot be told apart."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import markovail as mv
from markovail.studies.compare.alignment import names_of
from tests.command_line import markovail


def pump(life=90, repair=10, name="Plant", **keys):
    return {"name": name, "subsystems": {"pump": {"failure": {"mean": life}, "repair": {"mean": repair}}}, **keys}


def rows_of(result, name):
    return {(row["measure"], row["time"], row.get("since")): row for row in result.records() if row["scenario"] == name}


def test_each_row_has_its_difference_from_the_first():
    result = mv.compare(
        pump(name="a"), pump(190, name="b"), pump(40, name="c"), measures=["steady_availability", "mttf"]
    )
    assert list(result.to_frame()["difference"]) == pytest.approx([0, 0, 0.05, 100, -0.1, -50])
    assert [row["distinct"] for row in result.records()] == [False, False, True, True, True, True]
    assert "b has the highest long-run availability: 0.950000, which is 0.05 above that of a." in str(result)
    assert mv.compare([pump(name="a"), pump(190, name="b")], measures="steady_unavailability").best.name == "b"


def test_options_that_differ_only_far_beyond_the_nines_are_told_apart():
    result = mv.compare(pump(1e15, 2, "a"), pump(1e15, 1, "b"), measures=["steady_availability"])
    assert (result.best.name, result.tied) == ("b", [])
    assert result.records()[1]["difference"] == pytest.approx(1e-15, rel=1e-6, abs=0)


def test_one_plant_in_two_time_units_has_no_differences():
    money = {"economics": {"revenue": "5 /h"}, "demand": 7}
    hours, days = (pump("90 h", "10 h", unit, time_unit=unit, **money) for unit in "hd")
    measures = ["mttf", "failure_frequency", "profit_rate", "profit", "unserved", "failures", "availability"]
    result = mv.compare(hours, days | {"times": [5]}, measures=measures, per="2 d")
    first, second = rows_of(result, "h"), rows_of(result, "d")
    assert ("unserved", 120, 96) in first
    assert [row["exact"] for row in second.values()] == pytest.approx([row["exact"] for row in first.values()])
    assert not any(row["distinct"] for row in second.values())


def test_amounts_are_not_compared_across_both_demands_and_time_units():
    hours, days = pump(name="h", time_unit="h", demand=100), pump(name="d", time_unit="d", demand=2400)
    result = mv.compare(hours, days, measures=["unserved"], times=[24])
    assert result.records()[1]["difference"] is None
    assert any("mean demand is 100 in h and 2,400 in d" in note for note in result.notes)


def test_without_a_common_time_unit_only_shares_are_compared():
    both = pump(name="a", time_unit="h"), pump(40, name="b", times=[5])
    assert {row["measure"] for row in mv.compare(*both).records()} == {"steady_availability", "steady_unavailability"}
    for keywords in ({"measures": ["mttf"]}, {"times": [1]}, {"per": 1}):
        with pytest.raises(mv.InputError, match="time_unit"):
            mv.compare(*both, **keywords)


def test_a_measure_that_one_option_lacks_is_left_out_by_default_and_null_if_named():
    both = pump(name="a", times=[5], economics={"revenue": 1}), pump(name="b")
    assert ("profit", 5, None) not in rows_of(mv.compare(*both), "a")
    assert [row["exact"] is None for row in mv.compare(*both, measures=["profit"]).records()] == [False, True]
    with pytest.raises(mv.InputError, match="Did you mean profit"):
        mv.compare(*both, measures=["proft"])


def test_the_same_file_twice_is_one_plant(tmp_path):
    found = markovail("compare", "washing", "washing", "--measure", "mttf", "--json", "--out", tmp_path).json
    assert (found["scenarios"], found["tied"]) == (["washing", "washing (2)"], ["washing (2)"])
    assert [(row["difference"], row["distinct"]) for row in found["results"]] == [(0, False)] * 2
    assert markovail("compare", "washing", "--out", tmp_path).status == 2
    assert "markovail compare" in markovail("solve", "washing", "printing", "--out", tmp_path).stderr


def test_common_random_numbers_tell_apart_what_separate_runs_cannot():
    """Each check fails by chance at most once in 1,000, as that is the risk of all the intervals."""
    options = {"simulate": True, "confidence": 0.999, "tolerance": 0.1, "workers": 1, "max_events": 3e6}
    result = mv.compare(pump(name="a"), pump(repair=10.2, name="b"), measures=["steady_availability"], **options)
    first, second = result.records()
    assert first["low"] < second["high"]
    assert second["paired"]
    assert second["difference_low"] <= 90 / 100.2 - 0.9 <= second["difference_high"] < 0


@given(st.lists(st.sampled_from(["a", "b", "a (2)"]), min_size=2, max_size=6))
def test_every_option_gets_a_name_of_its_own(keys):
    plant = mv.load(pump()).plant
    assert len(set(names_of([mv.Scenario(plant, key=key) for key in keys]))) == len(keys)


def test_the_report_goes_by_titles_that_tell_options_apart_and_the_record_by_files():
    keys, titles = ("base", "copy", "four"), ("Works", "Works", "Four trains")
    options = [
        mv.Scenario(mv.load(pump(life)).plant, key=key, name=title)
        for life, key, title in zip((90, 40, 190), keys, titles, strict=True)
    ]
    result = mv.compare(options, measures=["steady_availability"])
    assert "Four trains has the highest long-run availability: 0.950000, which is 0.05 above that of base." in " ".join(
        str(result).split()
    )
    assert (result.to_dict()["scenarios"], result.to_dict()["best"]) == (list(keys), "four")
